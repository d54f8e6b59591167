"""The gate, for a test suite."""

import os
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from pnetbench.bench.gate.compare import compare
from pnetbench.bench.gate.relocation import relocated
from pnetbench.bench.gate.reruns import Gate
from pnetbench.bench.record import Case, Row
from pnetbench.bench.running.engines import choose_engine
from pnetbench.bench.user_code import also_looking_in
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.reading import read_record
from pnetbench.views.comparison_table import comparison_table
from pnetbench.views.terminal import plain_text


@dataclass(frozen=True, repr=False)
class CheckResult:
    """True if the check passed. It prints as the table that `pnet-bench check` shows."""

    passed: bool
    _table: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._table


def check(
    path: str | os.PathLike[str],
    strict: bool = False,
    *,
    allow_rounding: bool = False,
    exact: bool = False,
    solver: str | os.PathLike[str] | None = None,
) -> CheckResult:
    """Rerun what a result file records, and compare, as `pnet-bench check` does.

    With `strict`, improvements fail too. With `allow_rounding`, rows are judged as on another
    machine, and with `exact` no rounding is allowed for. `solver` says where the baseline's solver
    is now, as `--solver` does. A file that cannot be read or rerun raises ValueError.
    """
    path = Path(path)
    baseline, gate = read_record(path), Gate(_run, lambda text: warnings.warn(text, stacklevel=5))
    with also_looking_in(path.parent), as_input_error(f"{path}: "):
        if not baseline.rows:
            raise InputError("it has no rows")
        baseline = relocated(baseline, [os.fspath(solver)] if solver else [])
        comparison = compare(baseline, gate.rerun(baseline), (), allow_rounding, exact)
        comparison = gate.with_rounding_measured(comparison, after_rerun=True)
    table = comparison_table(f"{path} → now", comparison, every_row=False, strict=strict)
    return CheckResult(comparison.comparable and not comparison.fails(strict), plain_text(table))


def _run(cases: Sequence[Case], title: str) -> list[Row]:
    engine = choose_engine(jobs=1, isolate=any(case.timeout for case in cases))
    with closing(engine(cases)) as finished:
        rows = dict(finished)
    return [rows[position] for position in range(len(cases))]
