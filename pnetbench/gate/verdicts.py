"""The verdict on one row of an old record, given its partner in a new one.

The cost to reach the tolerance is gated beside the totals, since every table ranks by it, and a
solver that runs on to its budget has the same totals however late it gets there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

from pnetbench.engine.dependence import Mismatch
from pnetbench.gate.slack import Slack
from pnetbench.records.record import COUNTS, FAULTS, Case, Reached, Row, Status
from pnetbench.records.traces import first_at_most
from pnetbench.reproduce.spread import F_ROUNDING, SAME_MINIMUM, same_minimum

TOTAL_OF = {"nfv_to_tolerance": "nfv", "nfg_to_tolerance": "nfg"}
GATED_COUNTS = (*COUNTS, *TOTAL_OF)


class Verdict(StrEnum):
    UNCHANGED = "unchanged"
    WITHIN_ROUNDING = "within rounding"
    BETTER = "better"
    MIXED = "mixed"
    NEWLY_SOLVED = "newly solved"
    OTHER_CLAIM = "other claim"
    WORSE = "worse"
    NEWLY_FAILING = "newly failing"
    MISSING = "missing"
    NOT_COMPARABLE = "not comparable"


REGRESSIONS = (Verdict.WORSE, Verdict.NEWLY_FAILING, Verdict.MISSING)
IMPROVEMENTS = (Verdict.BETTER, Verdict.MIXED, Verdict.NEWLY_SOLVED, Verdict.OTHER_CLAIM)
_CLAIMS = {True: "claims success", False: "admits failure", None: "claims nothing"}


class Rounding(Protocol):
    """What is known of how rounding alone moves a row."""

    def explains(self, old: Row, new: Row, figure: str) -> bool: ...
    def explains_ending(self, old: Row, new: Row) -> bool: ...
    def explains_claim(self, old: Row, new: Row) -> bool: ...


@dataclass(frozen=True)
class Pair:
    old: Row
    new: Row
    slack: Slack
    mismatch: Mismatch  # Among the libraries that these rows depend on. If empty, bits must agree.
    steps_changed: bool = False  # The solver's path has changed, so rounding excuses no count.
    exact: bool = False  # The user wants not even the last digits of an F near 0 excused.

    @property
    def case(self) -> Case:
        """The side that says more about the run."""
        return self.old.case if self.new.case.unnamed else self.new.case

    @property
    def claim_changed(self) -> bool:
        """Whether the solver says something else of its run.

        Only judged runs that ended have a claim.
        """
        rows = self.old, self.new
        both_have_one = all(row.case.is_judged and _has_figures(row) for row in rows)
        return both_have_one and self.old.claimed != self.new.claimed

    @property
    def reach_changed(self) -> bool:
        """Whether only one of the two met the tolerance on its way, though both ended alike."""
        both = {reaches(row) for row in (self.old, self.new) if row.status is not Status.TIMEOUT}
        return self.old.solved == self.new.solved and both == {True, False}

    @property
    def newly_broken(self) -> bool:
        """A new error or crash. Even if a last bit sets it off, it is a bug."""
        broken = (Status.ERROR, Status.CRASHED)
        return self.new.status in broken and self.old.status not in broken


@dataclass(frozen=True)
class Finding:
    case: Case
    verdict: Verdict
    details: Sequence[str] = ()
    pair: Pair | None = None
    rounding: Rounding | None = None  # What the verdict rests on.

    @property
    def is_change(self) -> bool:
        return self.pair is not None and self.verdict in (*REGRESSIONS, *IMPROVEMENTS)

    def fails(self, strict: bool) -> bool:
        return self.verdict in REGRESSIONS or (strict and self.verdict in IMPROVEMENTS)

    @property
    def may_be_rounding(self) -> bool:
        """A change between machines that differ, with nothing yet known of the row's rounding."""
        if self.pair is None or self.rounding or not self.pair.mismatch:
            return False
        if self.pair.newly_broken or self.pair.steps_changed:
            return False
        return self.is_change and Status.TIMEOUT not in (self.pair.old.status, self.pair.new.status)


def judge(pair: Pair, rounding: Rounding | None = None) -> Finding:
    if differences := pair.old.case.differences(pair.new.case):
        details = [f"other {', '.join(differences)}"]
        return Finding(pair.old.case, Verdict.NOT_COMPARABLE, details, pair)
    old, new = pair.old, pair.new
    if pair.newly_broken:
        verdict = Verdict.NEWLY_FAILING if old.solved else Verdict.WORSE
        return Finding(pair.case, verdict, [_new_ending(old, new)], pair)
    if pair.reach_changed and _has_figures(old) == _has_figures(new):
        change = "now reaches" if reaches(new) else "no longer reaches"
        verdict, details = _by_ending(old, new, rounding), [f"{change} the tolerance on its way"]
    elif old.solved == new.solved and _has_figures(old) == _has_figures(new):
        verdict, details = _by_figures(pair, rounding)
    else:
        verdict, details = _by_ending(old, new, rounding), [_new_ending(old, new)]
    if pair.claim_changed:
        details.append(f"{_CLAIMS[old.claimed]} → {_CLAIMS[new.claimed]}")
        verdict = _with_claim(verdict, old, new, rounding)
    return Finding(pair.case, verdict, details, pair, rounding)


def _with_claim(verdict: Verdict, old: Row, new: Row, rounding: Rounding | None) -> Verdict:
    if verdict in REGRESSIONS:
        return verdict
    if rounding and rounding.explains_claim(old, new):
        return Verdict.WITHIN_ROUNDING if verdict is Verdict.UNCHANGED else verdict
    if new.claimed and not new.solved:
        return Verdict.WORSE
    return verdict if verdict in IMPROVEMENTS else Verdict.OTHER_CLAIM


def _by_ending(old: Row, new: Row, rounding: Rounding | None) -> Verdict:
    if rounding and rounding.explains_ending(old, new):
        return Verdict.WITHIN_ROUNDING
    if old.solved != new.solved:
        return Verdict.NEWLY_SOLVED if new.solved else Verdict.NEWLY_FAILING
    if _has_figures(old) == _has_figures(new):
        return Verdict.BETTER if reaches(new) else Verdict.WORSE
    return Verdict.BETTER if _has_figures(new) else Verdict.WORSE


def _by_figures(pair: Pair, rounding: Rounding | None) -> tuple[Verdict, list[str]]:
    old, new = pair.old, pair.new
    moved = _moved_figures(old, new)
    details = [_change(old, new, figure) for figure in moved]
    if old.ending != new.ending or (new.status in FAULTS and old.message != new.message):
        details.append(_new_ending(old, new))
    beyond = [figure for figure in moved if not _within_slack(pair, figure)]
    if not beyond:
        return Verdict.UNCHANGED, [*details, "within slack"] if moved else details
    if "f" in beyond and _is_same_answer(pair, by_another_path=moved != ["f"]):
        beyond.remove("f")
    if rounding:
        beyond = [figure for figure in beyond if not rounding.explains(old, new, figure)]
    if beyond:
        return _direction(old, new, moved, beyond), details
    if old.solved and not same_minimum(old.f, new.f):
        details.append("another local minimum")
    return Verdict.WITHIN_ROUNDING, details


def _direction(old: Row, new: Row, moved: list[str], beyond: list[str]) -> Verdict:
    """Return whether a row that has moved is worse, better or mixed.

    A count that rose by too little to be a regression still forbids the word "better".
    """
    risen = {figure for figure in moved if figure_of(new, figure) > figure_of(old, figure)}
    if risen & set(beyond):
        return Verdict.WORSE
    return Verdict.MIXED if risen - {"f"} else Verdict.BETTER


def _is_same_answer(pair: Pair, by_another_path: bool) -> bool:
    """Whether a change in f is too small to mean anything."""
    old, change = pair.old, abs(pair.new.f - pair.old.f)
    # A problem whose f starts below 1 is held to its own scale.
    first = first_at_most(old.f_trace, math.inf)
    scale = min(abs(first.value), 1.0) if first else 1.0
    if by_another_path or pair.mismatch:
        # Two runs that meet the tolerance stop at different points beside the minimum.
        share = max(SAME_MINIMUM, old.tolerance or 0) if by_another_path else SAME_MINIMUM
        return change <= share * max(abs(old.f), scale)
    # Near a minimum of 0, f is what rounding leaves of far larger terms.
    return not pair.exact and abs(old.f) <= SAME_MINIMUM * scale and change <= F_ROUNDING * scale


def _new_ending(old: Row, new: Row) -> str:
    cause = f": {new.message}" if not new.solved and new.message else ""
    return f"{old.ending} → {new.ending}{cause}"


def _has_figures(row: Row) -> bool:
    return row.status not in FAULTS and not math.isnan(row.f)


def _moved_figures(old: Row, new: Row) -> list[str]:
    if Status.TIMEOUT in (old.status, new.status):  # How far it got is a matter of the clock.
        return []
    moved = moved_counts(old, new)
    # f is compared at the precision of the coarser file; a tie in its last place rounds either way.
    error = max(old.f_error, new.f_error)
    if abs(new.f - old.f) > (error + 1e-14 * abs(old.f) if error else 0):
        moved.append("f")
    return moved


def _within_slack(pair: Pair, figure: str) -> bool:
    if figure == "f":  # Other counts mean another last step, so f has to be let move a little.
        return pair.slack.amount > 0 and same_minimum(pair.old.f, pair.new.f)
    return pair.slack.allows(figure_of(pair.old, figure), figure_of(pair.new, figure))


def _change(old: Row, new: Row, figure: str) -> str:
    if figure != "f":
        return f"{figure_title(figure)} {figure_of(old, figure)} → {figure_of(new, figure)}"
    if math.isclose(old.f, new.f, rel_tol=1e-5):
        return f"F {new.f - old.f:+.1e}"
    return f"F {old.f:.6g} → {new.f:.6g}"


def figure_of(row: Row, name: str) -> Any:
    """Return f or one of the gated counts, or None if the row does not have it."""
    if name not in TOTAL_OF:
        return getattr(row, name)
    return getattr(_first_pass(row) or row, TOTAL_OF[name]) if reaches(row) else None


def figure_title(name: str) -> str:
    return f"{TOTAL_OF[name].upper()} to tolerance" if name in TOTAL_OF else name.upper()


def reaches(row: Row) -> bool | None:
    """Return whether a run met its tolerance at any point, or None if that was not recorded."""
    return None if row.reached is None else row.solved or _first_pass(row) is not None


def moved_counts(old: Row, new: Row) -> list[str]:
    """Return the counts that differ, without any that only repeats a total."""
    both = {name: (figure_of(old, name), figure_of(new, name)) for name in GATED_COUNTS}
    return [
        name
        for name, (before, after) in both.items()
        if None not in (before, after) and before != after
        if name not in TOTAL_OF or both[name] != both[TOTAL_OF[name]]
    ]


def _first_pass(row: Row) -> Reached | None:
    return next((mark for mark in row.reached or () if mark.accuracy <= (row.tolerance or 0)), None)
