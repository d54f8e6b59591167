"""The gate, for a test suite."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from pnetbench.bench.gate.slack import parse_slack
from pnetbench.notebook import keywords
from pnetbench.notebook.events import Notebook
from pnetbench.views.comparison_table import comparison_table
from pnetbench.views.terminal import plain_text
from pnetbench.workflows import checking


@dataclass(frozen=True, repr=False)
class CheckResult:
    """True if the check passed. It prints as the table that `pnet-bench check` shows."""

    passed: bool
    _table: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._table


@keywords.entrance
def check(
    path: str | os.PathLike[str],
    strict: bool = False,
    *,
    allow_rounding: bool = False,
    exact: bool = False,
    solver: str | os.PathLike[str] | Iterable[str] | None = None,
    slack: str | int | Iterable[str] | None = None,
    timeout: float | None = None,
    jobs: int = 1,
) -> CheckResult:
    """Rerun what a result file records, and compare, as `pnet-bench check` does.

    With `strict`, improvements fail too. With `allow_rounding`, rows are judged as on another
    machine, and with `exact` no rounding is allowed for. `solver` says where the baseline's solver
    is now. `slack`, such as "5%" or 20, lets counts move. A file that cannot be read or rerun
    raises ValueError.
    """
    file = keywords.path("path", path)
    terms = checking.Terms(
        slacks=list(map(parse_slack, keywords.texts("slack", slack))),
        allow_rounding=bool(allow_rounding),
        exact=bool(exact),
        moves=keywords.texts("solver", solver or None),
        timeout=keywords.positive("timeout", timeout),
        jobs=keywords.count("jobs", jobs),
        isolate=True,
    )
    comparison = checking.check(file, terms, Notebook()).comparison
    table = comparison_table(f"{file} → now", comparison, every_row=False, strict=strict)
    return CheckResult(comparison.comparable and not comparison.fails(strict), plain_text(table))
