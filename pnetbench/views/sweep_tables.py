"""Who solved what, and at what cost."""

from collections import Counter
from collections.abc import Sequence
from statistics import geometric_mean

from pnetbench.bench.catalog.suites import SUITES
from pnetbench.bench.judging.criteria import (
    BY_F,
    BY_GRADIENT,
    SAME_F_DIGITS,
    Criterion,
    fallback_note,
    judged,
    near_misses,
)
from pnetbench.bench.judging.profiles import grouped
from pnetbench.bench.record import FAULTS, Row, Status, total
from pnetbench.views.suite_table import count_text
from pnetbench.views.table import Column, Table

_CLAIMS = {True: "yes", False: "no", None: ""}
SUMMARY_KEY = (
    "solved: the gradient met the tolerance. by f: Moré and Wild's test on f was met. wrong: "
    "success claimed without being solved. Costs run until success, or to the end of a run "
    "without it; mean is the geometric mean of NFG."
)


def summary_tables(rows: Sequence[Row], criterion: Criterion = BY_GRADIENT) -> list[Table]:
    """One for each suite and kind of variation, with a line for each solver."""
    groups = grouped(rows, lambda row: (row.case.suite, *row.case.variation.kinds))
    return [_summary(group, criterion) for group in groups.values()]


def rows_table(title: str, rows: Sequence[Row]) -> Table:
    columns = [Column("problem", left=True, wraps=True), Column("NF")]
    columns += [Column("solver", left=True, wraps=True), Column("finding", left=True)]
    columns += [Column("claim", left=True), *map(Column, ("NFV", "NFG", "F", "G"))]
    columns += [Column("seconds", optional=True)]
    lines = [
        [
            row.case.full_label,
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


def _summary(rows: list[Row], criterion: Criterion) -> Table:
    columns = [Column("solver", left=True, wraps=True)]
    columns += map(Column, ("solved", "by f", "wrong", "NFV", "NFG", "mean", "seconds"))
    ran = [row for row in rows if row.status is not Status.SKIPPED]
    by_gradient = _by_solver(judged(ran, Criterion(tol=criterion.tol)))
    by_f = _by_solver(judged(ran, criterion if criterion.tau else BY_F))
    lines = [
        [name, *_successes(own, by_f[name]), *_costs(by_f[name] if criterion.tau else own)]
        for name, own in by_gradient.items()
    ]
    notes = [*_near_miss_note(by_gradient), *fallback_note(ran, criterion)]
    if skipped := [name for name in _by_solver(rows) if name not in by_gradient]:
        notes.append(f"Skipped, since they take no bounds: {', '.join(skipped)}.")
    return Table(_title(rows), columns, lines, notes)


def _by_solver(rows: Sequence[Row]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: row.case.solver)


def _title(rows: list[Row]) -> str:
    case = rows[0].case
    suite = case.suite.upper() if case.suite in SUITES else case.suite
    count = len({row.case.family for row in rows})
    seeds = len({row.case.variation.seed for row in rows})
    title = f"{', '.join([suite, *case.variation.kinds])}: {count} problem{'s' * (count > 1)}"
    return title + f", {seeds} seeds" * (seeds > 1)


def _successes(by_gradient: list[Row], by_f: list[Row]) -> list[str]:
    solved = [f"{sum(row.solved for row in rows)}/{len(rows)}" for rows in (by_gradient, by_f)]
    return [*solved, str(sum(bool(row.claimed) and not row.solved for row in by_gradient))]


def _costs(rows: list[Row]) -> list[str]:
    times = [row.seconds for row in rows if row.seconds is not None]
    gradients = [max(row.nfg, 1) for row in rows if row.nfg is not None]
    return [
        str(total(rows, "nfv")) if any(row.nfv is not None for row in rows) else "",
        str(total(rows, "nfg")) if gradients else "",
        f"{geometric_mean(gradients):.0f}" if gradients else "",
        f"{sum(times):.2f}" if times else "",
    ]


def _near_miss_note(by_solver: dict[str, list[Row]]) -> list[str]:
    misses = near_misses([row for own in by_solver.values() for row in own])
    counts = ", ".join(f"{name} {n}" for name, n in Counter(name for _, name in misses).items())
    note = f"Unsolved, but with a solved run's f to {SAME_F_DIGITS} digits or more: {counts}."
    return [note] if misses else []
