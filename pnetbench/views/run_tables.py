"""Tables of single runs: a list of them, and each problem against each solver."""

import math
from collections.abc import Sequence
from statistics import median

from pnetbench.bench.grouping import by_problem, by_solver, grouped, solver_names
from pnetbench.bench.judging.costs import Cost, cost_title
from pnetbench.bench.judging.mixtures import several_machines
from pnetbench.bench.judging.outcomes import Outcome, stand_in_note
from pnetbench.bench.record import FAULTS, STATISTIC, Row, Status
from pnetbench.views.study import Study
from pnetbench.views.suite_table import count_text
from pnetbench.views.summary_notes import had_the_same_rules
from pnetbench.views.table import Column, Table

_CLAIMS = {True: "yes", False: "no", None: ""}
NOT_RETURNED = "†"
_LEAST = "The cost of success, with the least in bold."
_SIGNS = {  # Each is explained only where a cell has it.
    "(": "Repeats show as median (range).",
    "/": "Where not all repeats reached it, a fraction says how many did.",
    NOT_RETURNED: f"{NOT_RETURNED} marks a run that reached it, but did not return such a point.",
}


def rows_table(title: str, rows: Sequence[Row]) -> Table:
    columns = [Column("problem", left=True, heads=True), Column("NF")]
    columns += [Column("solver", left=True, wraps=True), Column("finding", left=True)]
    columns += [Column("claim", left=True), *map(Column, ("NFV", "NFG", "F", "G", "seconds"))]
    lines = [
        [
            row.case.full_label,
            count_text(row.case.nf or None),
            row.case.solver,
            finding_of(row),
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


def matrix_table(study: Study, outcomes: Sequence[Outcome]) -> Table:
    cost = study.costs.measure(study.cost)
    solvers, lines, best = solver_names(outcomes), [], set()
    is_fair = True
    for number, family in enumerate(grouped(outcomes, lambda o: o.case.family).values()):
        case, runs = family[0].case, by_solver(family)
        cells = [_matrix_cell(runs.get(name, []), cost) for name in solvers]
        least = min((middle for _, middle in cells if middle is not None), default=math.nan)
        if had_the_same_rules(by_problem(o for o in family if not o.skipped), study.criterion):
            best |= {(number, i) for i, (_, mid) in enumerate(cells, start=2) if mid == least}
        else:
            is_fair = False
        name = " ".join([case.title, *case.variation.kinds])
        lines.append([name, count_text(case.nf or None), *(text for text, _ in cells)])
    columns = [Column("problem", left=True), Column("NF"), *map(Column, solvers)]
    signs = {sign for line in lines for cell in line[2:] for sign in cell}
    keys = [key for sign, key in _SIGNS.items() if sign in signs]
    keys += [] if is_fair else ["Nothing is in bold where the solvers' rules differ."]
    rows, title = [outcome.row for outcome in outcomes], cost_title(study.cost)
    title = title if study.cost.startswith(STATISTIC) else title.capitalize()
    caveats = [*stand_in_note(outcomes), *several_machines(rows if study.cost == "time" else [])]
    return Table(
        f"{title} on each problem: {study.criterion.title_for(rows)}",
        columns,
        lines,
        [" ".join([_LEAST, *keys, *caveats, *study.left_out]), *study.cost_notes],
        best=frozenset(best),
    )


def _matrix_cell(runs: list[Outcome], cost: Cost) -> tuple[str, float | None]:
    spent = [value for run in runs if run.reached and (value := cost(run)) is not None]
    if not spent:
        return runs[0].finding if runs else "–", None
    text = short_number(median(spent))
    if len(runs) > 1:
        text += f" ({short_number(min(spent))}–{short_number(max(spent))})"
    if len(spent) < len(runs):
        text += f" {len(spent)}/{len(runs)}"
    if any(run.reached and not run.solved for run in runs):
        text += NOT_RETURNED
    return text, median(spent)


def short_number(value: float) -> str:
    """Three digits, or all of those before the point."""
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def finding_of(row: Row) -> str:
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
    return [f"{solver} on {_some(labels)}: {cause}" for (solver, cause), labels in causes.items()]


def _some(labels: list[str]) -> str:
    return f"{labels[0]} and {len(labels) - 1} more" if len(labels) > 1 else labels[0]
