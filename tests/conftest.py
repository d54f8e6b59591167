import gc
from contextlib import closing

import pytest
from click.testing import CliRunner
from hypothesis import settings

from pnetbench.bench.running.sandbox import Session
from pnetbench.cli import main
from pnetbench.solver.core.compiling import compile_from_now_on
from tests.workers import KeptWorkers, runs_only_our_code

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
compile_from_now_on()  # The tests solve enough for that to pay.
gc.set_threshold(50_000)  # With so many libraries loaded, frequent collections slow every test.


@pytest.fixture(autouse=True, scope="session")
def cutest_cache(tmp_path_factory):
    """The tests leave the user's own alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CUTEST_PROBLEMS_CACHE", str(tmp_path_factory.mktemp("cutest")))
        yield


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


@pytest.fixture(scope="session")
def kept_workers():
    with closing(KeptWorkers()) as workers:
        yield workers


@pytest.fixture
def warm_workers(kept_workers, monkeypatch):
    """For a test that needs rows from `run` or `check`, and is not about their processes."""
    in_its_own = Session.run

    def run(session, case):
        return (kept_workers.run if runs_only_our_code(case) else in_its_own)(session, case)

    monkeypatch.setattr(Session, "run", run)


@pytest.fixture(params=["pnet", "pnet-plus"])
def method(request):
    return request.param
