import pytest

import pnetbench
from tests.browser import CHROMIUM, DESKTOP, PHONE, chromium, visit
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def browser():
    """Playwright runs an event loop, which other modules' tests must not find running."""
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with chromium() as launched:
        yield launched


@pytest.fixture
def read(browser):
    """Opens a page. Any error of its scripts, or breach of its content policy, fails the test."""
    contexts, errors = [], []

    def opened(file, address="", phone=False):
        contexts.append(browser.new_context(viewport=PHONE if phone else DESKTOP, has_touch=phone))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda message: errors.append(message.text))
        return visit(page, file, address)

    yield opened
    for context in contexts:
        context.close()
    assert errors == []


def _page_of(name, tmp_path_factory):
    results = pnetbench.load(ROOT / "results" / name)
    return results, results.report(tmp_path_factory.mktemp("page") / "report.html")[0]


@pytest.fixture(scope="session")
def cutest(tmp_path_factory):
    """The results and the page of seven or more solvers on 405 problems."""
    return _page_of("cutest.csv", tmp_path_factory)


@pytest.fixture(scope="session")
def peers(tmp_path_factory):
    """Likewise for 15 solvers on 44 problems."""
    return _page_of("peers.json", tmp_path_factory)


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """Likewise for three solvers on two suites, with repeats, two sizes, and many failures."""
    solvers = ["pnet-plus", "L-BFGS-B", "TNC"]
    results = pnetbench.run(solvers, "3,5,7", nf=[10, 20], budget=45, perturb=True, seeds=2)
    return results, results.report(tmp_path_factory.mktemp("page") / "report.html")[0]
