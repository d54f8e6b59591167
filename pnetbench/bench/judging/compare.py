"""The gate: a verdict for each row of an old record, given a new one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from pnetbench.bench.catalog.suites import uses_math_library
from pnetbench.bench.judging.slack import Slack, slack_for
from pnetbench.bench.judging.spread import F_ROUNDING, Spread, same_minimum
from pnetbench.bench.record import COUNTS, FAULTS, UNKNOWN_SOLVER, Case, Record, Row, Status
from pnetbench.solver.core.options import METHODS

SpreadSource = Callable[[Case], Spread | None]


class Verdict(StrEnum):
    UNCHANGED = "unchanged"
    WITHIN_ROUNDING = "within rounding"
    BETTER = "better"
    NEWLY_SOLVED = "newly solved"
    WORSE = "worse"
    NEWLY_FAILING = "newly failing"
    MISSING = "missing"
    NOT_COMPARABLE = "not comparable"


REGRESSIONS = (Verdict.WORSE, Verdict.NEWLY_FAILING, Verdict.MISSING)
IMPROVEMENTS = (Verdict.BETTER, Verdict.NEWLY_SOLVED)


@dataclass(frozen=True)
class Finding:
    case: Case
    verdict: Verdict
    details: Sequence[str] = ()
    used_spread: bool = False
    lacked_spread: bool = False  # Rounding may be the cause, but no spread is known.


@dataclass(frozen=True)
class Comparison:
    findings: list[Finding]
    same_library: bool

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
        findings.append(_judge(before, after, slack, None if exact else spread_of))
    return Comparison(findings, same_library)


def pair_rows(old: list[Row], new: list[Row]) -> list[tuple[Row | None, Row | None]]:
    """Match rows of the same problem, the most alike first. Each row is used once."""
    waiting: dict[object, list[Row]] = {}
    for row in new:
        waiting.setdefault((row.case.suite, row.case.problem), []).append(row)
    partners: dict[int, Row] = {}
    for likeness in range(4):
        for index, row in enumerate(old):
            candidates = waiting.get((row.case.suite, row.case.problem), [])
            ranks = [_unlikeness(row.case, other.case) for other in candidates]
            if index not in partners and likeness in ranks:
                partners[index] = candidates.pop(ranks.index(likeness))
    pairs: list[tuple[Row | None, Row | None]] = [(r, partners.get(i)) for i, r in enumerate(old)]
    return pairs + [(None, row) for rows in waiting.values() for row in rows]


def _unlikeness(a: Case, b: Case) -> int:
    if a.differences(b):
        return 3
    # Text that names no solver most likely came from PNET.
    return 0 if a.key == b.key else 1 if "pnet" in (a.solver, b.solver) else 2


def _may_round_differently(case: Case) -> bool:
    """Our methods add in a fixed order; a peer's sums depend on its build."""
    return uses_math_library(case) or case.method not in (*METHODS, UNKNOWN_SOLVER)


def _unpaired(old: Row | None, new: Row | None) -> Finding:
    if old is not None:
        return Finding(old.case, Verdict.MISSING, ["not among the new rows"])
    assert new is not None
    return Finding(new.case, Verdict.NOT_COMPARABLE, ["only among the new rows"])


def _judge(old: Row, new: Row, slack: Slack, spread_of: SpreadSource | None) -> Finding:
    case = old.case if new.case.solver == UNKNOWN_SOLVER else new.case
    if differences := old.case.differences(new.case):
        return Finding(old.case, Verdict.NOT_COMPARABLE, [f"other {', '.join(differences)}"])
    if old.solved != new.solved:
        verdict = Verdict.NEWLY_SOLVED if new.solved else Verdict.NEWLY_FAILING
        return Finding(case, verdict, [f"{old.ending} → {new.ending}"])
    if _has_figures(old) != _has_figures(new):
        verdict = Verdict.BETTER if _has_figures(new) else Verdict.WORSE
        return Finding(case, verdict, [f"{old.ending} → {new.ending}"])
    moved = _moved_figures(old, new)
    details = [_change(old, new, figure) for figure in moved]
    if old.ending != new.ending:
        details.append(f"{old.ending} → {new.ending}")
    beyond = [figure for figure in moved if not _within_slack(old, new, figure, slack)]
    if not beyond:
        return Finding(case, Verdict.UNCHANGED, [*details, "within slack"] if moved else details)
    spread = spread_of(case) if spread_of else None
    if spread_of:
        beyond = [figure for figure in beyond if not _within_rounding(old, new, figure, spread)]
    if not beyond:
        verdict = Verdict.WITHIN_ROUNDING
        if not same_minimum(old.f, new.f):
            details.append("another local minimum")
    else:
        rose = any(getattr(new, figure) > getattr(old, figure) for figure in beyond)
        verdict = Verdict.WORSE if rose else Verdict.BETTER
    lacked = spread_of is not None and spread is None and bool(beyond)
    return Finding(case, verdict, details, spread is not None, lacked)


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
