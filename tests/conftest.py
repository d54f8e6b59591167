import gc
import sys
from collections import Counter

import pytest
from click.testing import CliRunner
from hypothesis import settings

from pnetbench.cli import main
from pnetbench.errors import is_installed
from pnetbench.solver.core.compiling import compile_from_now_on
from pnetbench.solvers.second_order import galahad_options
from pnetbench.usercode import processes

MISSING = "this peer is not installed: "

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
compile_from_now_on()  # The tests solve enough for that to pay.
if is_installed("galahad"):
    galahad_options()  # It must load OpenMP before scikit-learn does.
gc.set_threshold(50_000)  # With so many libraries loaded, frequent collections slow every test.


def pytest_addoption(parser):
    parser.addoption("--every-peer", action="store_true", help="Skip no test for lack of a peer.")


def pytest_runtest_setup(item):
    for package in (package for mark in item.iter_markers("needs") for package in mark.args):
        if package and not is_installed(package) and not item.config.getoption("every_peer"):
            pytest.skip(f"{MISSING}{package}")


def pytest_terminal_summary(terminalreporter):
    reasons = (report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    missing = Counter(reason.partition(MISSING)[2] for reason in reasons if MISSING in reason)
    if missing:
        counts = ", ".join(f"{package} {count}" for package, count in sorted(missing.items()))
        terminalreporter.write_line(f"Tests skipped for lack of a peer: {counts}.")


@pytest.fixture(autouse=True, scope="session")
def cutest_cache(tmp_path_factory):
    """The tests leave the user's own alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CUTEST_PROBLEMS_CACHE", str(tmp_path_factory.mktemp("cutest")))
        yield


@pytest.fixture(autouse=True)
def forked_children(request, monkeypatch):
    """Only Linux can safely copy a process that has loaded these libraries."""
    if sys.platform == "linux" and not request.node.get_closest_marker("new_interpreters"):
        from tests.forked import AS_SUBPROCESS

        monkeypatch.setattr(processes, "subprocess", AS_SUBPROCESS)


@pytest.fixture(autouse=True)
def no_mastsif(monkeypatch):
    monkeypatch.delenv("MASTSIF", raising=False)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and insists on its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(params=["pnet", "pnet-plus"])
def method(request):
    return request.param
