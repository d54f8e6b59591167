"""The gate's policy: what is rerun, for how long, and when rounding is measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from luksan_vlcek.arithmetic import ORIGINAL, SYSTEM
from pnetbench.engine.dependence import libraries_of
from pnetbench.errors import InputError, flag
from pnetbench.gate import paths
from pnetbench.gate.compare import Comparison, compare
from pnetbench.gate.rounding import (
    COUNT_SEEDS,
    FURTHER_SEEDS,
    PATH_SEEDS,
    NoisyRuns,
    noisy_cases,
)
from pnetbench.gate.verdicts import Finding, Pair, Verdict, moved_counts
from pnetbench.problems.cutest import CUTEST, definition_of, looked_up
from pnetbench.problems.loading import require_arithmetic
from pnetbench.problems.noise import NoisyCase
from pnetbench.problems.suites import APPLIED, SUITES, suite_case
from pnetbench.records.grouping import grouped
from pnetbench.records.provenance import provenance
from pnetbench.records.record import USER, Case, Record, Row
from pnetbench.solver.core.options import METHODS
from pnetbench.solvers.registry import check_solver, is_ready
from pnetbench.usercode.sources import is_in_python, using

# Runs cases, under a title for a progress bar, and returns their rows in the same order.
Runner = Callable[[Sequence[Case], str], list[Row]]

# A run is taken to hang after these seconds, plus this many times its recorded time.
LEAST_TIMEOUT, SLOWER = 30, 20
# Twenty runs miss a turn that one run in fifty takes, and a file has many rows. So where only a
# few rows stand between a check and a pass, they get more.
MOST_RERUN_FURTHER = 2
MOST_MEASURED_BY_COMPARE = 100  # Rows. Its users do not expect to wait.
MOST_REPEATED = 3  # Rows of each solver, to see whether it is random.


class Gate:
    def __init__(self, run: Runner, timeout: float | None = None) -> None:
        self._run, self._timeout = run, timeout

    def rerun(self, baseline: Record) -> Record:
        """Run the baseline's cases with today's code. Raises InputError."""
        if all(row.case.math for row in baseline.rows):
            return self._rerun_in(None, baseline)
        # Classic text does not name its arithmetic, so it is taken for the one that it fits best.
        original = self._rerun_in(ORIGINAL, baseline)
        if _unchanged(baseline, original) == len(baseline.rows):
            return original
        system = self._rerun_in(SYSTEM, baseline)
        return max(system, original, key=partial(_unchanged, baseline))

    def _rerun_in(self, math: str | None, baseline: Record) -> Record:
        cases = [_runnable(row.case, math) for row in baseline.rows]
        timed = [self._timed(case, row) for case, row in zip(cases, baseline.rows, strict=True)]
        self.check_solvers(timed)
        finished = zip(self._run(timed, "Solving"), cases, strict=True)
        rows = [replace(row, case=case) for row, case in finished]
        return Record(rows, provenance(libraries_of([*baseline.rows, *rows])))

    def with_rounding_measured(self, comparison: Comparison, after_rerun: bool) -> Comparison:
        """Judge again the rows that moved between machines that differ: by path, then by counts.

        Unless the new rows have just been rerun, the user's files are not run, and only so many
        rows are measured.
        """
        if after_rerun:
            comparison = replace(comparison, random_solvers=self._random_solvers(comparison))
        comparison = comparison.with_steps_changed(self._changed_steps(comparison, after_rerun))
        return self._with_counts_measured(comparison, after_rerun)

    def _random_solvers(self, comparison: Comparison) -> list[str]:
        """Name the solvers that give another row when a few changed cases are run again."""
        changed = [f.pair for f in comparison.findings if f.pair and f.is_change]
        suspects = [p for p in changed if p.new.path and not _is_built_in(p.case)]
        by_solver = grouped(suspects, lambda pair: pair.case.solver).values()
        pairs = [pair for group in by_solver for pair in group[:MOST_REPEATED]]
        again = self._run([self._case_of(pair) for pair in pairs], "Repeating") if pairs else []
        differing = (p for p, row in zip(pairs, again, strict=True) if row.path != p.new.path)
        return list(dict.fromkeys(pair.case.solver for pair in differing))

    def _changed_steps(self, comparison: Comparison, after_rerun: bool) -> list[paths.ChangedSteps]:
        moved = {f.case.solver for f in comparison.findings if _counts_moved(f)}
        pairs = [p for p in comparison.pairs if p.case.solver in moved and _may_part(p)]
        if not after_rerun:
            pairs = [pair for pair in pairs if _is_built_in(pair.case)][:MOST_MEASURED_BY_COMPARE]
        by_solver = grouped(self._partings(pairs, after_rerun), lambda p: p.case.solver)
        return list(filter(None, map(paths.changed_steps, by_solver.values())))

    def _partings(self, pairs: list[Pair], after_rerun: bool) -> Iterator[paths.Parting]:
        cases = []
        for pair in pairs:
            plain_run = [] if after_rerun else [self._case_of(pair)]
            noisy = [replace(c, rough_values=True) for c in self._noisy_cases(pair, PATH_SEEDS)]
            enough = paths.deciding_call(pair.old.path or (), pair.new.path or ()) + 1
            cases += [
                replace(c, budget=c.budget and min(c.budget, enough)) for c in (*plain_run, *noisy)
            ]
        found = (row.path or () for row in (self._run(cases, "Comparing paths") if cases else []))
        for pair in pairs:
            old, new = pair.old.path or (), pair.new.path or ()
            plain = new if after_rerun else next(found)
            yield paths.parting(pair.case, old, new, plain, [next(found) for _ in PATH_SEEDS])

    def _with_counts_measured(self, comparison: Comparison, after_rerun: bool) -> Comparison:
        doubts = [place for place, f in enumerate(comparison.findings) if f.may_be_rounding]
        if not after_rerun:
            doubts = [place for place in doubts if _is_built_in(comparison.findings[place].case)]
            doubts = doubts[:MOST_MEASURED_BY_COMPARE]
        runs = self._noisy_rows(comparison, doubts, COUNT_SEEDS)
        judged = comparison.given({p: NoisyRuns(runs[p], after_rerun) for p in doubts})
        left = [place for place, finding in enumerate(judged.findings) if finding.is_change]
        if len(left) > MOST_RERUN_FURTHER or not set(left) <= set(doubts):
            return judged
        further = self._noisy_rows(comparison, left, FURTHER_SEEDS)
        return judged.given({p: NoisyRuns(runs[p] + further[p], after_rerun) for p in left})

    def _noisy_rows(
        self, comparison: Comparison, places: list[int], seeds: range
    ) -> dict[int, list[Row]]:
        pairs = [pair for place in places if (pair := comparison.findings[place].pair)]
        cases = [case for pair in pairs for case in self._noisy_cases(pair, seeds)]
        rows = iter(self._run(cases, "Measuring rounding") if cases else [])
        return {place: [next(rows) for _ in seeds] for place in places}

    def _noisy_cases(self, pair: Pair, seeds: range) -> list[NoisyCase]:
        return noisy_cases(self._case_of(pair), pair.mismatch, pair.new.nfg != 0, seeds)

    def _case_of(self, pair: Pair) -> Case:
        return self._timed(_runnable(pair.case, pair.old.case.math), pair.old)

    def _timed(self, case: Case, recorded: Row) -> Case:
        """Give a case its timeout.

        Our methods on the published suites need no timeout: their own limits end them.
        """
        usual = LEAST_TIMEOUT + round(SLOWER * (recorded.seconds or 0)) if case.is_judged else None
        return replace(case, timeout=self._timeout or case.timeout or usual)

    def check_solvers(self, cases: Sequence[Case]) -> None:
        distinct = {(case.method, frozenset(case.options.items())): case for case in cases}
        for case in distinct.values():
            check_solver(case.method, case.options, case.timeout)


def _unchanged(old: Record, new: Record) -> int:
    return compare(old, new, exact=True).count(Verdict.UNCHANGED)


def _runnable(case: Case, math: str | None) -> Case:
    """Return the case to run for a row. `math` is for one that does not name its arithmetic."""
    if case.suite not in (*SUITES, APPLIED, CUTEST, USER):
        raise InputError("its rows come from another program, so they cannot be rerun")
    if is_in_python(str(case.problem)):
        raise InputError(
            f"problem {case.name!r} cannot be rerun, since it was an object of the Python program "
            "that ran it; define it in a file, and run that"
        )
    if is_in_python(case.method):
        raise InputError(
            f"solver {case.solver!r} cannot be rerun, since it was a function of the Python "
            f"program that ran it; define it in a file, and name that with {flag('solver')}"
        )
    if case.suite == CUTEST and case.parameters is None:
        raise InputError(
            f"the row for {case.name} has no SIF parameters, so it cannot be rerun; record the "
            "baseline afresh with `pnet-bench run`"
        )
    if case.suite == CUTEST:
        with using(case.sources):
            definition_of(str(case.problem))  # Raises if it is no longer there.
    if case.math is None and isinstance(case.problem, int):  # Published, or classic text.
        case = suite_case(case.suite, case.problem, case.nf, math=math or SYSTEM)
    if case.method not in METHODS and not case.is_judged:
        raise InputError(f"the row for {case.solver} has no budget, so it cannot be rerun")
    require_arithmetic(case.suite, case.name, case.math)
    return case


def _counts_moved(finding: Finding) -> bool:
    """Whether there is anything for rounding to explain, the shipped spread's rows included."""
    pair = finding.pair
    if pair is None or finding.verdict in (Verdict.UNCHANGED, Verdict.NOT_COMPARABLE):
        return False
    return finding.is_change or bool(moved_counts(pair.old, pair.new))


def _may_part(pair: Pair) -> bool:
    old, new = pair.old.path, pair.new.path
    return bool(pair.mismatch and old and new and paths.may_part(old, new))


def _is_built_in(case: Case) -> bool:
    """Whether it can be run here with none of the user's files."""
    solver_is_here = case.is_our_method or (case.is_judged and is_ready(case.method))
    definition = case.parameters is not None and looked_up(str(case.problem))
    is_translated = bool(definition and not definition.path)
    return solver_is_here and (case.suite in (*SUITES, APPLIED) or is_translated)
