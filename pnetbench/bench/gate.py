"""The gate's policy: what is rerun, for how long, and when rounding is measured."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pnetbench.bench.catalog.cutest import CUTEST
from pnetbench.bench.catalog.dependence import libraries_of
from pnetbench.bench.catalog.peer_options import PeerOptionError
from pnetbench.bench.catalog.problems import APPLIED, USER, require_arithmetic
from pnetbench.bench.catalog.solvers import check_solver, is_ready
from pnetbench.bench.catalog.suites import SUITES, suite_case
from pnetbench.bench.judging.compare import Comparison
from pnetbench.bench.judging.rounding import NoisyRuns, noisy_cases
from pnetbench.bench.judging.verdicts import Finding
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Case, Record, Row
from pnetbench.errors import InputError
from pnetbench.solver.core.options import METHODS

# Runs cases, under a title for a progress bar, and returns their rows in the same order.
Runner = Callable[[Sequence[Case], str], list[Row]]
Warn = Callable[[str], None]

# A run is taken to hang after these seconds, plus this many times its recorded time.
LEAST_TIMEOUT, SLOWER = 30, 20
FIRST_SEEDS = range(1, 21)
# Twenty runs can miss an outcome that comes one time in twenty. So if only a few rows look
# changed, which chance could explain, they get more.
FURTHER_SEEDS, FEW_CHANGES = range(21, 101), 3
MOST_MEASURED_BY_COMPARE = 100  # Rows. Its users do not expect to wait.


class Gate:
    def __init__(self, run: Runner, warn: Warn, timeout: float | None = None) -> None:
        self._run, self._warn, self._timeout = run, warn, timeout

    def rerun(self, baseline: Record) -> Record:
        """The baseline's cases, as today's code solves them. Raises InputError."""
        cases = [_runnable(row.case) for row in baseline.rows]
        self._check_solvers(cases)
        timed = [self._timed(case, row) for case, row in zip(cases, baseline.rows, strict=True)]
        finished = zip(self._run(timed, "Solving"), cases, strict=True)
        rows = [replace(row, case=case) for row, case in finished]
        return Record(rows, provenance(libraries_of([*baseline.rows, *rows])))

    def with_rounding_measured(self, comparison: Comparison, after_rerun: bool) -> Comparison:
        """Judge again, with noisy runs, the rows that moved between machines that differ.

        Unless the new rows have just been rerun, the user's files are not run, and only so many
        rows are measured.
        """
        doubts = [place for place, f in enumerate(comparison.findings) if f.may_be_rounding]
        if not after_rerun:
            doubts = [place for place in doubts if _is_built_in(comparison.findings[place].case)]
            doubts = doubts[:MOST_MEASURED_BY_COMPARE]
        comparison = self._measured(comparison, doubts, FIRST_SEEDS, after_rerun)
        changes = [place for place in doubts if comparison.findings[place].is_change]
        if len(changes) <= FEW_CHANGES and not comparison.pooled_changes:
            comparison = self._measured(comparison, changes, FURTHER_SEEDS, after_rerun)
        return comparison.without_lone_outlier()

    def _measured(
        self, comparison: Comparison, places: list[int], seeds: range, after_rerun: bool
    ) -> Comparison:
        if not places:
            return comparison
        findings = {place: comparison.findings[place] for place in places}
        cases = [case for f in findings.values() for case in self._noisy_cases(f, seeds)]
        rows, measured = iter(self._run(cases, "Measuring rounding")), {}
        for place, finding in findings.items():
            earlier = finding.rounding.rows if isinstance(finding.rounding, NoisyRuns) else []
            measured[place] = NoisyRuns(earlier + [next(rows) for _ in seeds], after_rerun)
        return comparison.given(measured)

    def _noisy_cases(self, finding: Finding, seeds: range) -> list[Case]:
        assert finding.pair is not None
        case = self._timed(_runnable(finding.case), finding.pair.old)
        return noisy_cases(case, finding.pair.mismatch, finding.pair.new.nfg != 0, seeds)

    def _timed(self, case: Case, recorded: Row) -> Case:
        """Our methods on the published suites need no timeout: their own limits end them."""
        usual = LEAST_TIMEOUT + round(SLOWER * (recorded.seconds or 0)) if case.is_judged else None
        return replace(case, timeout=self._timeout or case.timeout or usual)

    def _check_solvers(self, cases: Sequence[Case]) -> None:
        distinct = {(case.solver, frozenset(case.options.items())): case for case in cases}
        for case in distinct.values():
            try:
                check_solver(case.method, case.options)
            except PeerOptionError as error:  # The first release let these through.
                self._warn(f"{error}. It is passed on unchecked, as when it was recorded.")


def _runnable(case: Case) -> Case:
    if case.suite not in (*SUITES, APPLIED, CUTEST, USER):
        raise InputError("its rows come from another program, so they cannot be rerun")
    if case.math is None and isinstance(case.problem, int):  # Published, or classic text.
        return suite_case(case.suite, case.problem, case.nf)
    if case.method not in METHODS and not case.is_judged:
        raise InputError(f"the row for {case.solver} has no budget, so it cannot be rerun")
    require_arithmetic(case.suite, case.name, case.math)
    return case


def _is_built_in(case: Case) -> bool:
    """Whether it can be run here with none of the user's files."""
    solver_is_here = case.is_our_method or (case.is_judged and is_ready(case.method))
    return solver_is_here and case.suite in (*SUITES, APPLIED, CUTEST)
