"""Tables of single runs: a list of them, and each problem against each solver."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from statistics import median

from pnetbench.records.grouping import by_problem, by_solver, grouped, solver_names
from pnetbench.records.options import FREE_HESSIANS
from pnetbench.records.record import ENDED_BY_CHARGE, FAULTS, STATISTIC, Row, Status
from pnetbench.render.table import Column, Table
from pnetbench.report.costs import Cost, cost_title
from pnetbench.report.merging import run_of
from pnetbench.report.mixtures import several_machines
from pnetbench.report.outcomes import SAME_F_DIGITS, Outcome, near_misses, stand_in_note
from pnetbench.report.study import Part, Study
from pnetbench.report.summary_notes import had_the_same_rules
from pnetbench.reproduce.matches import count_text

_CLAIMS = {True: "yes", False: "no", None: ""}
NOT_RETURNED = "†"
_LEAST = "The cost of success, with the least in bold."
_SIGNS = {  # Each is explained only where a cell has it.
    "(": "Repeats show as median (range).",
    "/": "Where not all repeats reached it, a fraction says how many did.",
    NOT_RETURNED: f"{NOT_RETURNED} marks a run that reached it, but did not return such a point.",
}

# The findings on a run that has failed, with what each means.
CAUSES: dict[str, str] = {
    Status.UNSOLVED: "the solver ended the run itself",
    Status.BUDGET: "it ran out of calls",
    Status.TIMEOUT: "it ran out of time",
    Status.ERROR: "it raised an exception",
    Status.CRASHED: "its process died",
}
REACHED_ANYWAY = "yet reached"
FAILURE_KEYS = {
    "failed": "the point returned does not pass the test in the title",
    **CAUSES,
    REACHED_ANYWAY: "those of the failed runs that passed it at some point on the way",
}
_NEAR_MISS = f"Failed, but with a solved run's f to {SAME_F_DIGITS} digits or more"
_BY_CHARGE = "Ended by the charge for Hessians alone, with calls to spare"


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
        telling = [run for run in runs if run.reached] or runs
        return telling[0].finding if runs else "–", None
    text = short_number(median(spent))
    if len(runs) > 1:
        text += f" ({short_number(min(spent))}–{short_number(max(spent))})"
    if len(spent) < len(runs):
        text += f" {len(spent)}/{len(runs)}"
    if any(run.reached and not run.solved for run in runs):
        text += NOT_RETURNED
    return text, median(spent)


def short_number(value: float) -> str:
    """Write a number with three digits, or with all of those before the point."""
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def finding_of(row: Row) -> str:
    return row.status or (Status.SOLVED if row.solved else Status.UNSOLVED)


def number_text(value: float | None, style: str) -> str:
    return "" if value is None or value != value else format(value, style)


def _notes(rows: Sequence[Row]) -> list[str]:
    """Return what went wrong, once for each solver and cause."""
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


def failure_tables(study: Study) -> list[Table]:
    """Return a table for each part that has a failure, unless the files give no cause at all."""
    return [table for part in study.parts if (table := _failures(part, study))]


def failure_key(tables: Iterable[Table]) -> str:
    heads = {column.title for table in tables for column in table.columns}
    return " ".join(key_sentences({h: key for h, key in FAILURE_KEYS.items() if h in heads}))


def key_sentences(keys: Mapping[str, str]) -> list[str]:
    return [f"{head[0].upper()}{head[1:]}: {words}." for head, words in keys.items()]


def excuses_of(row: Row, near: Collection[tuple[object, str]]) -> list[str]:
    """Return why a failure may not be the solver's own. `near` is from `near_misses`."""
    return [_NEAR_MISS] * (run_of(row) in near) + [_BY_CHARGE] * (row.message == ENDED_BY_CHARGE)


def _failures(part: Part, study: Study) -> Table | None:
    """Account for every run: those that the test passes, and the others by their findings."""
    ran = [outcome for outcome in part.outcomes if not outcome.skipped]
    failed = [outcome for outcome in ran if not outcome.solved]
    notes = _failure_notes(part, failed)
    if not notes and not any(outcome.case.is_judged for outcome in failed):
        return None
    counts = Counter((outcome.case.solver, outcome.finding) for outcome in failed)
    counts.update((outcome.case.solver, REACHED_ANYWAY) for outcome in failed if outcome.reached)
    heads = [head for head in FAILURE_KEYS if any(head == found for _, found in counts)]
    lines = []
    for name, own in study.in_order(by_solver(ran)).items():
        solved = sum(outcome.solved for outcome in own)
        shares = [f"{count}/{len(own)}" for count in (solved, len(own) - solved)]
        lines.append([name, *shares, *(str(counts[name, head]) for head in heads)])
    columns = [Column("solver", left=True, wraps=True)]
    columns += map(Column, [study.criterion.column, "failed", *heads])
    title = f"Failures, {part.title}: {study.criterion.title_for(part.rows)}"
    return Table(title, columns, lines, notes)


def _failure_notes(part: Part, failed: list[Outcome]) -> list[str]:
    """Return notes on the causes.

    A failure that rounding or our own charge causes must not pass for the solver's.
    """
    near = near_misses(part.rows)
    has_free = any(row.case.options.get(FREE_HESSIANS) for row in part.rows)
    advice = "" if has_free else f" The solver option {FREE_HESSIANS}=true lifts it."
    sentences = [
        _tally(_NEAR_MISS, (o for o in failed if run_of(o.row) in near)),
        _tally(_BY_CHARGE, (o for o in failed if o.row.message == ENDED_BY_CHARGE), advice),
    ]
    return list(filter(None, sentences))


def _tally(words: str, outcomes: Iterable[Outcome], more: str = "") -> str:
    counts = Counter(outcome.case.solver for outcome in outcomes).items()
    return f"{words}: {', '.join(f'{name} {n}' for name, n in counts)}.{more}" if counts else ""
