"""How far a count may move before the gate reports it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pnetbench.errors import InputError
from pnetbench.problems.cutest import named_among
from pnetbench.problems.suites import APPLIED, SUITES, parse_problems
from pnetbench.records.record import Case, as_recorded

_FORM = re.compile(
    r"(?:(?P<target>[^=]+|cutest:.+)=)?\s*(?P<amount>\d+(?:\.\d*)?|\.\d+)\s*(?P<percent>%?)"
)


@dataclass(frozen=True)
class Slack:
    amount: float = 0.0
    relative: bool = False
    suite: str | None = None
    problems: frozenset[int | str] | None = None

    def allows(self, old: int, new: int) -> bool:
        return abs(new - old) <= self.allowance(old)

    def allowance(self, old: int) -> float:
        return self.amount * old / 100 if self.relative else self.amount

    def covers(self, case: Case) -> bool:
        named = self.problems is None or any(
            case.problem == problem or named_among([case], str(problem))
            for problem in self.problems
        )
        return named and self.suite in (None, case.suite)


def parse_slack(text: str) -> Slack:
    """Read a slack such as "5%", "20", "10=5%", "tnets:10-12=20" or "cutest:ROSENBR=3"."""
    found = _FORM.fullmatch(text.strip())
    if not found:
        raise InputError(f"slack {text!r} is not of the form 5%, 20, 10=5% or tnets:10=20")
    amount, relative = float(found["amount"]), bool(found["percent"])
    if not relative and not amount.is_integer():
        raise InputError(f"slack {text!r} must be a whole count, or a share such as 5%")
    target = (found["target"] or "").strip()
    suite, _, rest = target.partition(":")
    if suite in SUITES:
        return Slack(amount, relative, suite, frozenset(parse_problems(rest)) if rest else None)
    if suite == APPLIED:
        names = frozenset[int | str](rest.split(",")) if rest else None
        return Slack(amount, relative, suite, names)
    if ":" in target or target.endswith(".py"):
        return Slack(amount, relative, None, frozenset([as_recorded(target)]))
    return Slack(amount, relative, None, frozenset(parse_problems(target)) if target else None)


def slack_for(case: Case, slacks: Iterable[Slack]) -> Slack:
    """Return the most specific slack that covers a case; of two as specific, the later."""
    covering = [Slack(), *(slack for slack in slacks if slack.covers(case))]
    return sorted(covering, key=lambda s: (s.problems is not None, s.suite is not None))[-1]
