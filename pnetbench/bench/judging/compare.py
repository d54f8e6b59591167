"""Comparing two records: a verdict for each row, and one for all the rows together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pnetbench.bench.catalog.dependence import Mismatch, libraries_of
from pnetbench.bench.judging.pairing import pair_rows
from pnetbench.bench.judging.rounding import NoisyRuns, Pooled, Shift, pooled
from pnetbench.bench.judging.slack import Slack, slack_for
from pnetbench.bench.judging.spread import same_minimum, shipped_spread
from pnetbench.bench.judging.verdicts import (
    IMPROVEMENTS,
    REGRESSIONS,
    Finding,
    Pair,
    Verdict,
    judge,
)
from pnetbench.bench.record import COUNTS, FAULTS, Record, Row

# A sensitive row takes a rare turn about once in 200 times, so it takes several to expect one.
MANY_SENSITIVE = 5


@dataclass(frozen=True)
class Comparison:
    findings: list[Finding]
    releases: tuple[str | None, str | None] = (None, None)  # Of pnet-bench, where recorded.

    def count(self, *verdicts: Verdict) -> int:
        return sum(finding.verdict in verdicts for finding in self.findings)

    @property
    def comparable(self) -> bool:
        return self.count(Verdict.NOT_COMPARABLE, Verdict.MISSING) < len(self.findings)

    @cached_property
    def pairs(self) -> list[Pair]:
        """The rows that could be compared."""
        return [f.pair for f in self.findings if f.pair and f.verdict is not Verdict.NOT_COMPARABLE]

    @property
    def nothing_solved(self) -> bool:
        """Two sides that only fail may well agree, but that shows nothing."""
        return not any(pair.old.solved or pair.new.solved for pair in self.pairs)

    @property
    def mismatch(self) -> Mismatch:
        """Among the libraries that any of the rows depends on."""
        mismatches = {pair.mismatch for pair in self.pairs}
        return Mismatch(
            frozenset().union(*(mismatch.differing for mismatch in mismatches)),
            frozenset().union(*(mismatch.unrecorded for mismatch in mismatches)),
        )

    @cached_property
    def pooled_changes(self) -> list[Pooled]:
        """The counts that have moved together by more than rounding explains."""
        pools = (pooled(count, self._shifts(count)) for count in COUNTS)
        return [pool for pool in pools if pool and pool.is_change]

    def fails(self, strict: bool) -> bool:
        if self.nothing_solved or any(strict or pool.size > 0 for pool in self.pooled_changes):
            return True
        return self.count(*REGRESSIONS, *(IMPROVEMENTS if strict else ())) > 0

    def given(self, measured: Mapping[int, NoisyRuns]) -> "Comparison":
        """Judged again, with noisy runs for the findings at these places."""
        findings = [
            judge(finding.pair, measured[place]) if finding.pair and place in measured else finding
            for place, finding in enumerate(self.findings)
        ]
        return replace(self, findings=findings)

    def without_lone_outlier(self) -> "Comparison":
        """Among many sensitive rows, one may well take a turn that no noisy run of it took."""
        sensitive = [
            finding
            for finding in self.findings
            if isinstance(finding.rounding, NoisyRuns) and finding.rounding.is_sensitive
        ]
        changes = [finding for finding in self.findings if finding.is_change]
        if len(sensitive) < MANY_SENSITIVE or len(changes) != 1:
            return self
        [lone] = changes
        if not (any(lone is finding for finding in sensitive) and _is_rare_turn(lone)):
            return self
        details = [*lone.details, "a lone outlier"]
        excused = replace(lone, verdict=Verdict.WITHIN_ROUNDING, details=details)
        return replace(self, findings=[excused if f is lone else f for f in self.findings])

    def _shifts(self, count: str) -> Iterator[Shift]:
        """Of the rows that both sides solve, less whatever the slack allows."""
        for finding in self.findings:
            pair, runs = finding.pair, finding.rounding
            if not (pair and isinstance(runs, NoisyRuns) and pair.old.solved and pair.new.solved):
                continue
            if shift := runs.shift(pair.old, pair.new, count):
                before = getattr(pair.old, count)
                allowed = math.log1p(pair.slack.allowance(before) / (before + 1))
                beyond = max(abs(shift.size) - allowed, 0.0)
                yield shift._replace(size=math.copysign(beyond, shift.size))


def compare(old: Record, new: Record, slacks: Sequence[Slack] = ()) -> Comparison:
    """Without running anything. Rounding is allowed for only where the package knows its range."""
    mismatch, findings = Mismatch.between(old, new), []
    for before, after in pair_rows(old.rows, new.rows):
        if before is None or after is None:
            findings.append(_unpaired(before, after))
            continue
        relevant = mismatch.among(libraries_of([before, after]))
        finding = judge(pair := Pair(before, after, slack_for(before.case, slacks), relevant))
        if finding.may_be_rounding and (spread := shipped_spread(pair.case)):
            finding = judge(pair, spread)
        findings.append(finding)
    return Comparison(findings, (old.release, new.release))


def _is_rare_turn(finding: Finding) -> bool:
    """An unlucky old run, another local minimum, or the same minimum just short of the tolerance.

    A higher count is none of these, and nor is a failure at another f.
    """
    assert finding.pair is not None and finding.rounding is not None
    old, new = finding.pair.old, finding.pair.new
    if finding.verdict in IMPROVEMENTS:
        return True
    if finding.verdict is Verdict.NEWLY_FAILING:
        return new.status not in FAULTS and same_minimum(old.f, new.f)
    risen = [count for count in COUNTS if (getattr(new, count) or 0) > (getattr(old, count) or 0)]
    return new.status not in FAULTS and all(finding.rounding.explains(old, new, c) for c in risen)


def _unpaired(old: Row | None, new: Row | None) -> Finding:
    if old is not None:
        return Finding(old.case, Verdict.MISSING, ["not among the new rows"])
    assert new is not None
    return Finding(new.case, Verdict.NOT_COMPARABLE, ["only among the new rows"])
