"""Comparing two records: a verdict for each row, and one for all the rows together."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from pnetbench.engine.dependence import Mismatch
from pnetbench.errors import InputError, flag
from pnetbench.gate.paths import ChangedSteps, open_alike
from pnetbench.gate.rounding import NoisyRuns, Pooled, Shift, pooled
from pnetbench.gate.slack import Slack, slack_for
from pnetbench.gate.verdicts import (
    GATED_COUNTS,
    TOTAL_OF,
    Finding,
    Pair,
    Verdict,
    figure_of,
    judge,
    moved_counts,
    reaches,
)
from pnetbench.records.provenance import COMPILED
from pnetbench.records.record import FAULTS, Case, Record, Row, Status
from pnetbench.reproduce.spread import shipped_spread
from pnetbench.solver.core.options import LIMITS

_ONLY_REBUILT = Mismatch(differing=frozenset([COMPILED]))

MOST_TRIED = 50  # Among the rows with one key.

Key = Callable[[Case], Hashable]
Test = Callable[[Case, Case], bool]


@dataclass(frozen=True)
class Comparison:
    findings: list[Finding]
    releases: tuple[str | None, str | None] = (None, None)  # Of pnet-bench, where recorded.
    changed_steps: Sequence[ChangedSteps] = ()  # One for each solver whose path has changed.
    random_solvers: Sequence[str] = ()  # Those that did not repeat their own run.
    opening_alike: Sequence[str] = ()  # Those whose every row begins with the bits that it did.
    exact: bool = False

    def count(self, *verdicts: Verdict) -> int:
        return sum(finding.verdict in verdicts for finding in self.findings)

    @property
    def comparable(self) -> bool:
        return self.count(Verdict.NOT_COMPARABLE, Verdict.MISSING) < len(self.findings)

    @property
    def mixes_arithmetics(self) -> bool:
        """Whether any row has one arithmetic on the old side, and the other on the new."""
        pairs = (finding.pair for finding in self.findings if finding.pair)
        return any("math" in pair.old.case.differences(pair.new.case) for pair in pairs)

    @cached_property
    def pairs(self) -> list[Pair]:
        """The rows that could be compared."""
        return [f.pair for f in self.findings if f.pair and f.verdict is not Verdict.NOT_COMPARABLE]

    @property
    def only_faults(self) -> bool:
        """Whether every run on both sides broke off.

        Two lists of errors may well agree, but that shows nothing.
        """
        return only_faults([row for pair in self.pairs for row in (pair.old, pair.new)])

    @property
    def mismatch(self) -> Mismatch:
        """The mismatch among the libraries that any of the rows depends on."""
        mismatches = {pair.mismatch for pair in self.pairs}
        return Mismatch(
            frozenset().union(*(mismatch.differing for mismatch in mismatches)),
            frozenset().union(*(mismatch.unrecorded for mismatch in mismatches)),
            any(mismatch.assumed for mismatch in mismatches),
        )

    @cached_property
    def pooled_changes(self) -> list[Pooled]:
        """The counts that have moved together by more than rounding explains."""
        pools = (pooled(count, self._shifts(count)) for count in GATED_COUNTS)
        changes = {pool.figure: pool for pool in pools if pool and pool.is_change}
        # A cost to the tolerance that moves as its total does is no further news.
        rose = {name: pool.size > 0 for name, pool in changes.items()}
        return [pool for n, pool in changes.items() if rose[n] != rose.get(TOTAL_OF.get(n, ""))]

    def fails(self, strict: bool) -> bool:
        return self.fails_together(strict) or any(f.fails(strict) for f in self.findings)

    def fails_together(self, strict: bool) -> bool:
        """Whether the rows fail as a whole, whatever the verdict on each."""
        return self.only_faults or any(strict or pool.size > 0 for pool in self.pooled_changes)

    def given(self, measured: Mapping[int, NoisyRuns]) -> "Comparison":
        """Judge again, with noisy runs for the findings at these places."""
        findings = [
            judge(finding.pair, measured[place]) if finding.pair and place in measured else finding
            for place, finding in enumerate(self.findings)
        ]
        return replace(self, findings=findings)

    def with_steps_changed(self, changes: Sequence[ChangedSteps]) -> "Comparison":
        """Judge again, with no allowance for rounding in the rows of those solvers."""
        solvers = {change.case.solver for change in changes}
        findings = [
            judge(replace(f.pair, steps_changed=True)) if f.pair and f.case.solver in solvers else f
            for f in self.findings
        ]
        return replace(self, findings=findings, changed_steps=changes)

    def _shifts(self, count: str) -> Iterator[Shift]:
        """Return the shift of each row that passes on both sides, less what the slack allows."""
        for finding in self.findings:
            pair, runs = finding.pair, finding.rounding
            if not (pair and isinstance(runs, NoisyRuns)):
                continue
            if not all(reaches(r) if count in TOTAL_OF else r.solved for r in (pair.old, pair.new)):
                continue
            if shift := runs.shift(pair.old, pair.new, count):
                before = figure_of(pair.old, count)
                allowed = math.log1p(pair.slack.allowance(before) / (before + 1))
                beyond = max(abs(shift.size) - allowed, 0.0)
                yield shift._replace(size=math.copysign(beyond, shift.size))


def only_faults(rows: Sequence[Row]) -> bool:
    """Whether every row that ran ended in an error, a crash or a timeout."""
    ran = [row for row in rows if row.status is not Status.SKIPPED]
    return bool(ran) and all(row.status in FAULTS for row in ran)


def compare(
    old: Record,
    new: Record,
    slacks: Sequence[Slack] = (),
    allow_rounding: bool = False,
    exact: bool = False,
) -> Comparison:
    """Judge every row, running nothing. Rounding is allowed for only where its range is known."""
    if exact and allow_rounding:
        raise InputError(
            f"{flag('exact')} and {flag('allow_rounding')} contradict each other; choose one"
        )
    mismatch, findings = replace(Mismatch.between(old, new), assumed=allow_rounding), []
    partners = pair_rows(old.rows, new.rows)
    alike = _opening_alike(partners)
    for before, after in partners:
        if before is None or after is None:
            findings.append(_unpaired(before, after))
            continue
        relevant = mismatch.of_rows(before, after)
        # Any edit changes a library's hash. Other rounding would show in the openings too.
        if exact or (relevant == _ONLY_REBUILT and after.case.solver in alike):
            relevant = Mismatch()
        slack = slack_for(before.case, slacks)
        findings.append(_judged(Pair(before, after, slack, relevant, exact=exact)))
    return Comparison(findings, (old.release, new.release), opening_alike=alike, exact=exact)


def _judged(pair: Pair) -> Finding:
    finding = judge(pair)
    if not (finding.may_be_rounding and pair.mismatch.keeps_ties):
        return finding
    # The shipped spread is that of another math library, and knows only totals.
    goes_beyond = pair.claim_changed or TOTAL_OF.keys() & moved_counts(pair.old, pair.new)
    spread = None if goes_beyond else shipped_spread(pair.case)
    return judge(pair, spread) if spread else finding


def _opening_alike(partners: Sequence[tuple[Row | None, Row | None]]) -> list[str]:
    found: dict[str, bool] = {}
    for old, new in partners:
        if old and new and old.path and new.path and old.case.comparable_with(new.case):
            solver = new.case.solver
            found[solver] = found.get(solver, True) and open_alike(old.path, new.path)
    return [solver for solver, is_alike in found.items() if is_alike]


def _unpaired(old: Row | None, new: Row | None) -> Finding:
    if old is not None:
        return Finding(old.case, Verdict.MISSING, ["not among the new rows"])
    assert new is not None
    return Finding(new.case, Verdict.NOT_COMPARABLE, ["only among the new rows"])


def _steps(case: Case) -> Hashable:
    settings = [item for item in case.options.items() if item[0] not in LIMITS]
    return case.instance, case.method, frozenset(settings)


# From the most alike to the least. Text that names no solver most likely came from PNET.
_PASSES: list[tuple[Key, Test]] = [
    (lambda case: case.key, lambda a, b: True),
    (_steps, Case.comparable_with),
    (
        lambda case: case.instance,
        lambda a, b: "pnet" in (a.solver, b.solver) and a.comparable_with(b),
    ),
    (lambda case: case.instance, Case.comparable_with),
    (lambda case: (case.suite, case.problem), lambda a, b: True),
]


def pair_rows(old: list[Row], new: list[Row]) -> list[tuple[Row | None, Row | None]]:
    """Return each old row with its partner, and then the new rows left over. Each is used once."""
    partners: dict[int, Row] = {}
    waiting = dict(enumerate(new))
    for key, test in _PASSES:
        queues: dict[Hashable, deque[int]] = defaultdict(deque)
        for number, row in waiting.items():
            queues[key(row.case)].append(number)
        for index, row in enumerate(old):
            if index in partners or not waiting:
                continue
            queue = queues[key(row.case)]
            found = next(
                (n for n in islice(queue, MOST_TRIED) if test(row.case, new[n].case)), None
            )
            if found is not None:
                queue.remove(found)
                partners[index] = waiting.pop(found)
    pairs: list[tuple[Row | None, Row | None]] = [(r, partners.get(i)) for i, r in enumerate(old)]
    return pairs + [(None, row) for row in waiting.values()]
