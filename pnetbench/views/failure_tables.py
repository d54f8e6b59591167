"""Why runs did not pass the test: a count for each solver and cause."""

from collections import Counter
from collections.abc import Collection, Iterable

from pnetbench.bench.grouping import by_solver, run_of
from pnetbench.bench.judging.outcomes import SAME_F_DIGITS, Outcome, near_misses
from pnetbench.bench.options import FREE_HESSIANS
from pnetbench.bench.record import ENDED_BY_CHARGE, FAULTS, Row, Status
from pnetbench.views.splitting import Part
from pnetbench.views.study import Study
from pnetbench.views.table import Column, Table

# By the row's own status, with what each means.
CAUSES = {
    Status.UNSOLVED: ("stopped", "the solver ended the run itself"),
    Status.SOLVED: ("elsewhere", "it met its own tolerance, but not this test"),
    Status.BUDGET: ("budget", "it ran out of calls"),
    Status.TIMEOUT: ("timeout", "it ran out of time"),
    Status.ERROR: ("error", "it raised an exception"),
    Status.CRASHED: ("crashed", "its process died"),
}
_NEAR_MISS = f"Failed, but with a solved run's f to {SAME_F_DIGITS} digits or more"
_BY_CHARGE = "Ended by the charge for Hessians alone, with calls to spare"


def failure_tables(study: Study) -> list[Table]:
    """Return a table for each part that has a failure, unless the files give no cause at all."""
    return [table for part in study.parts if (table := _failures(part, study))]


def failure_key(tables: Iterable[Table]) -> str:
    heads = {column.title for table in tables for column in table.columns}
    return " ".join(
        f"{head.capitalize()}: {words}." for head, words in CAUSES.values() if head in heads
    )


def excuses_of(row: Row, near: Collection[tuple[object, str]]) -> list[str]:
    """Return why a failure may not be the solver's own. `near` is from `near_misses`."""
    return [_NEAR_MISS] * (run_of(row) in near) + [_BY_CHARGE] * (row.message == ENDED_BY_CHARGE)


def cause_of(row: Row) -> str:
    return CAUSES[row.status or (Status.SOLVED if row.solved else Status.UNSOLVED)][0]


def _failures(part: Part, study: Study) -> Table | None:
    ran = [outcome for outcome in part.outcomes if not outcome.skipped]
    notes = _notes(part, ran)
    if not notes and not any(o.case.is_judged and not o.reached for o in ran):
        return None
    solvers = study.in_order(by_solver(ran))
    counts = {
        n: Counter(cause_of(o.row) for o in own if not o.reached) for n, own in solvers.items()
    }
    heads = [head for head, _ in CAUSES.values() if any(own[head] for own in counts.values())]
    lines = [
        [name, f"{own.total()}/{len(solvers[name])}", *(str(own[head]) for head in heads)]
        for name, own in counts.items()
    ]
    columns = [Column("solver", left=True, wraps=True), *map(Column, ["failed", *heads])]
    title = f"Failures, {part.title}: {study.criterion.title_for(part.rows)}"
    return Table(title, columns, lines, notes)


def _notes(part: Part, ran: list[Outcome]) -> list[str]:
    """A failure that rounding or our own charge causes must not pass for the solver's."""
    failed, near = [o for o in ran if not o.reached], near_misses(part.rows)
    has_free = any(outcome.case.options.get(FREE_HESSIANS) for outcome in ran)
    advice = "" if has_free else f" The solver option {FREE_HESSIANS}=true lifts it."
    sentences = [
        _tally(
            _NEAR_MISS,
            (o for o in failed if run_of(o.row) in near),
        ),
        _tally(
            _BY_CHARGE,
            (o for o in failed if o.row.message == ENDED_BY_CHARGE),
            advice,
        ),
        _tally(
            "Passed, and then ended in an error, crash or timeout",
            (o for o in ran if o.reached and o.row.status in FAULTS),
        ),
    ]
    return list(filter(None, sentences))


def _tally(words: str, outcomes: Iterable[Outcome], more: str = "") -> str:
    counts = Counter(outcome.case.solver for outcome in outcomes).items()
    return f"{words}: {', '.join(f'{name} {n}' for name, n in counts)}.{more}" if counts else ""
