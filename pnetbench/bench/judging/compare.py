"""The gate: a verdict for each row of an old record, given a new one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from pnetbench.bench.catalog.suites import uses_math_library
from pnetbench.bench.judging.pairing import pair_rows
from pnetbench.bench.judging.slack import Slack, slack_for
from pnetbench.bench.judging.spread import F_ROUNDING, SAME_MINIMUM, Spread, same_minimum
from pnetbench.bench.record import COUNTS, FAULTS, Case, Record, Row, Status

SpreadSource = Callable[[Case], Spread | None]


class Verdict(StrEnum):
    UNCHANGED = "unchanged"
    WITHIN_ROUNDING = "within rounding"
    BETTER = "better"
    MIXED = "mixed"
    NEWLY_SOLVED = "newly solved"
    WORSE = "worse"
    NEWLY_FAILING = "newly failing"
    MISSING = "missing"
    NOT_COMPARABLE = "not comparable"


REGRESSIONS = (Verdict.WORSE, Verdict.NEWLY_FAILING, Verdict.MISSING)
IMPROVEMENTS = (Verdict.BETTER, Verdict.MIXED, Verdict.NEWLY_SOLVED)


@dataclass(frozen=True)
class Finding:
    case: Case
    verdict: Verdict
    details: Sequence[str] = ()
    used_spread: bool = False
    lacked_spread: bool = False  # Rounding may be the cause, but no spread is known.
    other_solver: str | None = None  # The new side's, where classic text gives it another name.


@dataclass(frozen=True)
class Comparison:
    findings: list[Finding]
    same_library: bool
    releases: tuple[str | None, str | None] = (None, None)  # Of pnet-bench, where recorded.

    def count(self, *verdicts: Verdict) -> int:
        return sum(finding.verdict in verdicts for finding in self.findings)

    @property
    def comparable(self) -> bool:
        return self.count(Verdict.NOT_COMPARABLE, Verdict.MISSING) < len(self.findings)

    def fails(self, strict: bool) -> bool:
        return self.count(*REGRESSIONS, *(IMPROVEMENTS if strict else ())) > 0


def compare(
    old: Record, new: Record, spread_of: SpreadSource, slacks: Sequence[Slack] = ()
) -> Comparison:
    same_library = old.fingerprint is not None and old.fingerprint == new.fingerprint
    findings = []
    for before, after in pair_rows(old.rows, new.rows):
        if before is None or after is None:
            findings.append(_unpaired(before, after))
            continue
        exact = same_library or not _may_round_differently(before.case)
        slack = slack_for(before.case, slacks)
        finding = _judge(before, after, slack, None if exact else spread_of)
        findings.append(_named(finding, before, after))
    return Comparison(findings, same_library, (old.release, new.release))


def _may_round_differently(case: Case) -> bool:
    """Our methods add in a fixed order; a peer's sums depend on its build."""
    return uses_math_library(case) or not case.is_our_method


def _unpaired(old: Row | None, new: Row | None) -> Finding:
    if old is not None:
        return Finding(old.case, Verdict.MISSING, ["not among the new rows"])
    assert new is not None
    return Finding(new.case, Verdict.NOT_COMPARABLE, ["only among the new rows"])


def _judge(old: Row, new: Row, slack: Slack, spread_of: SpreadSource | None) -> Finding:
    case = old.case if new.case.unnamed else new.case
    if differences := old.case.differences(new.case):
        return Finding(old.case, Verdict.NOT_COMPARABLE, [f"other {', '.join(differences)}"])
    if old.solved != new.solved:
        verdict = Verdict.NEWLY_SOLVED if new.solved else Verdict.NEWLY_FAILING
        return Finding(case, verdict, [_new_ending(old, new)])
    if _has_figures(old) != _has_figures(new):
        verdict = Verdict.BETTER if _has_figures(new) else Verdict.WORSE
        return Finding(case, verdict, [_new_ending(old, new)])
    moved = _moved_figures(old, new)
    details = [_change(old, new, figure) for figure in moved]
    if old.ending != new.ending or (new.status in FAULTS and old.message != new.message):
        details.append(_new_ending(old, new))
    beyond = [figure for figure in moved if not _within_slack(old, new, figure, slack)]
    if not beyond:
        return Finding(case, Verdict.UNCHANGED, [*details, "within slack"] if moved else details)
    if "f" in beyond and _both_about_zero(old, new):
        beyond.remove("f")
    spread = spread_of(case) if spread_of and beyond else None
    if spread_of:
        beyond = [figure for figure in beyond if not _within_rounding(old, new, figure, spread)]
    if not beyond:
        verdict = Verdict.WITHIN_ROUNDING
        if not same_minimum(old.f, new.f):
            details.append("another local minimum")
    else:
        verdict = _direction(old, new, moved, beyond)
    lacked = spread_of is not None and spread is None and bool(beyond)
    return Finding(case, verdict, details, spread is not None, lacked)


def _direction(old: Row, new: Row, moved: list[str], beyond: list[str]) -> Verdict:
    """A count that rose by too little to be a regression still forbids the word "better"."""
    risen = {figure for figure in moved if getattr(new, figure) > getattr(old, figure)}
    if risen & set(beyond):
        return Verdict.WORSE
    return Verdict.MIXED if risen & set(COUNTS) else Verdict.BETTER


def _named(finding: Finding, old: Row, new: Row) -> Finding:
    if (old.case.unnamed or new.case.unnamed) and old.case.solver != new.case.solver:
        return replace(finding, case=old.case, other_solver=new.case.solver)
    return finding


def _new_ending(old: Row, new: Row) -> str:
    cause = f": {new.message}" if new.status in FAULTS and new.message else ""
    return f"{old.ending} → {new.ending}{cause}"


def _both_about_zero(old: Row, new: Row) -> bool:
    """Near a minimum of 0, f is what rounding leaves of far larger terms."""
    scale = min(abs(old.history[0][1]), 1.0) if old.history else 1.0
    return abs(old.f) <= SAME_MINIMUM * scale and abs(new.f - old.f) <= F_ROUNDING * scale


def _has_figures(row: Row) -> bool:
    return row.status not in FAULTS and not math.isnan(row.f)


def _moved_figures(old: Row, new: Row) -> list[str]:
    if Status.TIMEOUT in (old.status, new.status):  # How far it got is a matter of the clock.
        return []
    moved = []
    for count in COUNTS:
        before, after = getattr(old, count), getattr(new, count)
        if None not in (before, after) and before != after:
            moved.append(count)
    # f is compared at the precision of the coarser file; a tie in its last place rounds either way.
    error = max(old.f_error, new.f_error)
    if abs(new.f - old.f) > (error + 1e-14 * abs(old.f) if error else 0):
        moved.append("f")
    return moved


def _within_slack(old: Row, new: Row, figure: str, slack: Slack) -> bool:
    if figure == "f":  # Other counts mean another last step, so f has to be let move a little.
        return slack.amount > 0 and same_minimum(old.f, new.f)
    return slack.allows(getattr(old, figure), getattr(new, figure))


def _within_rounding(old: Row, new: Row, figure: str, spread: Spread | None) -> bool:
    if figure == "f" and math.isclose(old.f, new.f, rel_tol=F_ROUNDING):
        return True
    return spread is not None and spread.explains(old, new, figure)


def _change(old: Row, new: Row, figure: str) -> str:
    if figure != "f":
        return f"{figure.upper()} {getattr(old, figure)} → {getattr(new, figure)}"
    if math.isclose(old.f, new.f, rel_tol=1e-5):
        return f"F {new.f - old.f:+.1e}"
    return f"F {old.f:.6g} → {new.f:.6g}"
