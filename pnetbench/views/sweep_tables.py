"""Who solved what, and at what cost."""

from collections.abc import Sequence

from pnetbench.bench.catalog.suites import SUITES
from pnetbench.bench.judging.profiles import solver_names
from pnetbench.bench.record import Row, Status, total
from pnetbench.views.suite_table import count_text
from pnetbench.views.table import Column, Table

FAULTS = (Status.ERROR, Status.CRASHED, Status.TIMEOUT)
_CLAIMS = {True: "yes", False: "no", None: ""}


def summary_tables(rows: Sequence[Row]) -> list[Table]:
    """One for each suite, with a line for each solver."""
    suites = dict.fromkeys(row.case.suite for row in rows)
    return [_summary(suite, [row for row in rows if row.case.suite == suite]) for suite in suites]


def rows_table(title: str, rows: Sequence[Row]) -> Table:
    columns = [Column("problem", left=True, wraps=True), Column("NF")]
    columns += [Column("solver", left=True, wraps=True), Column("finding", left=True)]
    columns += [Column("claim", left=True), *map(Column, ("NFV", "NFG", "F", "G"))]
    columns += [Column("seconds", optional=True)]
    lines = [
        [
            row.case.label,
            str(row.case.nf),
            row.case.solver,
            finding(row),
            _CLAIMS[row.claimed],
            count_text(row.nfv),
            count_text(row.nfg),
            number_text(row.f, ".5g"),
            number_text(row.g, ".0e"),
            number_text(row.seconds, ".3f"),
        ]
        for row in rows
    ]
    return Table(title, columns, lines, _notes(rows))


def finding(row: Row) -> str:
    return row.status or (Status.SOLVED if row.solved else Status.UNSOLVED)


def number_text(value: float | None, style: str) -> str:
    return "" if value is None or value != value else format(value, style)


def _notes(rows: Sequence[Row]) -> list[str]:
    """What went wrong, once for each solver and cause."""
    causes: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if row.status in (*FAULTS, Status.SKIPPED):
            causes.setdefault((row.case.solver, row.message or ""), []).append(row.case.label)
        elif row.violation and not row.solved:
            cause = "The point returned is outside the bounds."
            causes.setdefault((row.case.solver, cause), []).append(row.case.label)
    return [
        f"{solver} on {labels[0]}{f' and {len(labels) - 1} more' * (len(labels) > 1)}: {message}"
        for (solver, message), labels in causes.items()
    ]


def _summary(suite: str, rows: list[Row]) -> Table:
    columns = [Column("solver", left=True, wraps=True)]
    columns += map(Column, ("solved", "claimed", "wrongly", "NFV", "NFG", "seconds"))
    lines, skipped = [], []
    for name in solver_names(rows):
        ran = [row for row in rows if row.case.solver == name and row.status is not Status.SKIPPED]
        if ran:
            lines.append([name, *_totals(ran)])
        else:
            skipped.append(name)
    notes = [f"Skipped, since they take no bounds: {', '.join(skipped)}."] if skipped else []
    count = len({row.case.instance for row in rows})
    title = f"{suite.upper() if suite in SUITES else suite}: {count} problem{'s' * (count > 1)}"
    return Table(title, columns, lines, notes)


def _totals(rows: list[Row]) -> list[str]:
    claimed = [row for row in rows if (row.claimed if row.status else row.solved)]
    times = [row.seconds for row in rows if row.seconds is not None]
    return [
        f"{sum(row.solved for row in rows)}/{len(rows)}",
        str(len(claimed)),
        str(sum(not row.solved for row in claimed)),
        str(total(rows, "nfv")),
        str(total(rows, "nfg")),
        f"{sum(times):.2f}" if times else "",
    ]
