"""Who solved what, and at what cost."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from statistics import geometric_mean, median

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
from pnetbench.bench.judging.profiles import COSTS, grouped, solver_names
from pnetbench.bench.record import FAULTS, Row, Status
from pnetbench.views.suite_table import count_text
from pnetbench.views.table import Column, Table

_CLAIMS = {True: "yes", False: "no", None: ""}
MATRIX_KEY = (
    "The cost of success, with the least in bold. Repeats show as median (range), and how many "
    "succeeded if not all did."
)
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
    columns = [Column("problem", left=True, heads=True), Column("NF")]
    columns += [Column("solver", left=True, wraps=True), Column("finding", left=True)]
    columns += [Column("claim", left=True), *map(Column, ("NFV", "NFG", "F", "G", "seconds"))]
    lines = [
        [
            row.case.full_label,
            count_text(row.case.nf or None),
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


def matrix_table(rows: Sequence[Row], cost: str) -> Table:
    """Each problem against each solver. The rows have been judged."""
    solvers, lines, best = solver_names(rows), [], set()
    for number, family in enumerate(grouped(rows, lambda row: row.case.family).values()):
        case, runs = family[0].case, _by_solver(family)
        cells = [_matrix_cell(runs.get(name, []), cost) for name in solvers]
        least = min((middle for _, middle in cells if middle is not None), default=math.nan)
        best |= {(number, i) for i, (_, middle) in enumerate(cells, start=2) if middle == least}
        name = " ".join([case.title, *case.variation.kinds])
        lines.append([name, count_text(case.nf or None), *(text for text, _ in cells)])
    columns = [Column("problem", left=True), Column("NF"), *map(Column, solvers)]
    return Table(
        f"{cost.capitalize()} on each problem", columns, lines, [MATRIX_KEY], best=frozenset(best)
    )


def _matrix_cell(runs: list[Row], cost: str) -> tuple[str, float | None]:
    spent = [value for row in runs if row.solved and (value := COSTS[cost](row))]
    if not spent:
        return finding(runs[0]) if runs else "–", None
    middle, low, high = (
        f"{v:.3g}" if v < 100 else f"{v:.0f}" for v in (median(spent), min(spent), max(spent))
    )
    spread = f" ({low}–{high})" * (len(runs) > 1)
    return middle + spread + f" {len(spent)}/{len(runs)}" * (len(spent) < len(runs)), median(spent)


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
            outside = math.isfinite(row.violation)
            cause = (
                f"The point returned is {'outside the bounds' if outside else 'NaN or infinite'}."
            )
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
    notes = [
        *_claims_note(by_gradient),
        *_near_miss_note(by_gradient),
        *fallback_note(ran, criterion),
    ]
    if skipped := [name for name in _by_solver(rows) if name not in by_gradient]:
        notes.append(f"Skipped, since they take no bounds: {', '.join(skipped)}.")
    return Table(_title(rows), columns, lines, notes, best=_best_figures(lines, criterion))


def _best_figures(lines: list[list[str]], criterion: Criterion) -> frozenset[tuple[int, int]]:
    """Giving up is cheap, so costs compete only among the solvers that succeeded most."""

    def lowest(rows: Iterable[int], column: int, key: Callable[[str], float]) -> list[int]:
        values = {row: key(lines[row][column]) for row in rows if lines[row][column]}
        least = min(values.values(), default=None)
        return [row for row, value in values.items() if value == least]

    every = range(len(lines)) if len(lines) > 1 else []
    winners = {
        column: lowest(every, column, lambda text: -float(Fraction(text))) for column in (1, 2)
    }
    contenders = winners[2 if criterion.tau else 1]
    winners |= {column: lowest(contenders, column, float) for column in range(4, 8)}
    return frozenset((row, column) for column, rows in winners.items() for row in rows)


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
    wrong = sum(bool(row.claimed) and not row.solved for row in by_gradient)
    checked = not all(row.is_own_claim for row in by_gradient)
    has_f = checked or not all(math.isnan(row.f) for row in by_f)
    return [solved[0], solved[1] * has_f, str(wrong) * checked]


def _costs(rows: list[Row]) -> list[str]:
    def known(cost: str) -> list[float]:
        """None at all if a success lacks it, since the total would flatter."""
        if any(row.solved and getattr(row, cost) is None for row in rows):
            return []
        return [value for row in rows if (value := getattr(row, cost)) is not None]

    values, gradients, times = map(known, ("nfv", "nfg", "seconds"))
    return [
        str(sum(values)) if values else "",
        str(sum(gradients)) if gradients else "",
        f"{geometric_mean(max(count, 1) for count in gradients):.0f}" if gradients else "",
        f"{sum(times):.2f}" if times else "",
    ]


def _claims_note(by_solver: dict[str, list[Row]]) -> list[str]:
    names = [name for name, own in by_solver.items() if any(row.is_own_claim for row in own)]
    note = (
        f"Success is the solver's own claim, which the harness has not checked: {', '.join(names)}."
    )
    return [note] if names else []


def _near_miss_note(by_solver: dict[str, list[Row]]) -> list[str]:
    misses = near_misses([row for own in by_solver.values() for row in own])
    counts = ", ".join(f"{name} {n}" for name, n in Counter(name for _, name in misses).items())
    note = f"Unsolved, but with a solved run's f to {SAME_F_DIGITS} digits or more: {counts}."
    return [note] if misses else []
