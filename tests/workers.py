"""Workers kept from test to test, since starting one takes far longer than a small run."""

from pnetbench.bench.problems.loading import USER
from pnetbench.bench.running.sandbox import Sandbox, worker_for
from tests.helpers import ROOT


def runs_only_our_code(case):
    """Such a case needs no file from the test's folder, and shares a worker in a sweep too."""
    return not worker_for(case) and case.suite != USER


class KeptWorkers:
    """Two that take turns, so that a check never runs in the process that has just made its rows.

    They serve one job at a time.
    """

    def __init__(self):
        self._sweep, self._current, self._other = None, None, None

    def run(self, session, case):
        if session != self._sweep:
            self._sweep, self._current, self._other = session, self._other, self._current
        self._current = self._current or Sandbox(str(ROOT))
        row = self._current.run(case)
        if not self._current.alive:
            self._current.close()
            self._current = None
        return row

    def close(self):
        for worker in filter(None, (self._current, self._other)):
            worker.close()
