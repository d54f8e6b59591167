"""Who solved what, and at what cost: a line for each solver, on problems that all of them ran."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pnetbench.records.grouping import solver_names
from pnetbench.render.table import Column, Table, counted
from pnetbench.report import summary_notes
from pnetbench.report.curves import Contest, contests
from pnetbench.report.mixtures import several_machines
from pnetbench.report.outcomes import Outcome
from pnetbench.report.run_tables import key_sentences, number_text, short_number
from pnetbench.report.statistics import Averaging, median_cost
from pnetbench.report.study import MOST_CONTESTS, Part, Study, what_sets_apart
from pnetbench.reproduce.matches import count_text

_SUCCESSES, _AVERAGES, _TOTALS = (
    ("solved", "by f", "reached"),
    ("mean", "median"),
    ("NFV", "NFG", "seconds"),
)
_HEADS = ("solved", "by f", "wrong", "reached", "NFV", "NFG", *_AVERAGES, "seconds")
# The one definition of the columns, for --help, the page, and tables that are saved.
COLUMN_KEYS = {
    "solved": "the point returned meets the gradient tolerance",
    "by f": "it passes Moré and Wild's test: f has made nearly all of the best decrease",
    "wrong": "success was claimed, but the run is not solved",
    "reached": "some point on the way passed the test in the title",
    "NFV": "function values up to that point, or else to the end, added over the problems",
    "NFG": "gradients likewise",
    "mean": "the cost's shifted geometric mean, with a penalty for each run that has not reached",
    "median": "the cost's median, or – if half of the runs or more have not reached",
    "seconds": "time, added as NFV is",
}
OWN_WORD_KEYS = {  # Where no row was judged by the harness.
    "solved": "the file says so, by its own test",
    "NFV": "function values, added over the problems",
    "mean": "the cost's shifted geometric mean, with a penalty for each run that is not solved",
    "median": "the cost's median, or – if half of the runs or more are not solved",
}
HESSIAN_KEY = (
    "A pattern is free, and each Hessian is charged the gradients that it would cost by "
    "differences."
)
BOLD_KEY = "The best is in bold, but a total only if no other solver succeeded more often."

_Line = dict[str, float | None]  # One solver's figures. None is one that the files do not give.


@dataclass(frozen=True)
class _Counterparts:
    """Each run as the test on the gradient, and the test on f, find it. By the row's id."""

    gradient: dict[int, Outcome]
    f: dict[int, Outcome]


def summary_tables(study: Study) -> list[Table]:
    """Return a table for each part of the study, or several if its solvers met other problems."""
    tests = study.criterion.with_counterpart()
    both = _Counterparts(*({id(o.row): o for o in study.judged(test)} for test in tests))
    return [table for part in study.parts for table in _tables_of(part, study, both)]


def summary_key(tables: Sequence[Table]) -> str:
    """Define the columns that have any figure. Only rows that the harness judged have `wrong`."""
    rows = [row for table in tables for row in table.rows]
    keys = {h: key for h, key in COLUMN_KEYS.items() if any(r[1 + _HEADS.index(h)] for r in rows)}
    notes = (note for table in tables for note in table.notes)
    if "wrong" not in keys:
        keys |= {head: OWN_WORD_KEYS[head] for head in keys if head in OWN_WORD_KEYS}
    elif any(note.startswith(summary_notes.OWN_CLAIM) for note in notes):
        keys["solved"] += ", or where success is the solver's own claim, only that"
    has_star = any(row[0].endswith(summary_notes.GIVEN_STRUCTURE) for row in rows)
    more = [BOLD_KEY] * any(table.best for table in tables) + [HESSIAN_KEY] * has_star
    return " ".join([*key_sentences(keys), *more])


def _tables_of(part: Part, study: Study, both: _Counterparts) -> list[Table]:
    everyone = len(solver_names(o for o in part.outcomes if not o.skipped))
    found = sorted(contests(part.outcomes), key=lambda contest: len(contest.solvers) < everyone)
    shown = found[:MOST_CONTESTS]
    tables = [_summary(contest, part, study, both) for contest in shown]
    *others, last = tables or [Table(part.title, [], [])]
    left_out = [*summary_notes.not_shown(part, shown), *study.left_out]
    return [*others, last.with_notes(*[" ".join(left_out)] * bool(left_out))]


def _summary(contest: Contest, part: Part, study: Study, both: _Counterparts) -> Table:
    runs = {name: [problem[name] for problem in contest.problems] for name in contest.solvers}
    cost = study.costs.measure(study.cost)
    averaging = Averaging.of(study.cost, cost, contest.problems)
    lines = []
    for name, own in runs.items():
        has_cost = name not in study.costs.lacking(study.cost)
        averages = (averaging.mean(own, cost), median_cost(own, cost)) if has_cost else (None, None)
        lines.append(_counts(own, both) | dict(zip(_AVERAGES, averages, strict=True)))
    marks = (
        summary_notes.GIVEN_STRUCTURE * any(o.row.given_structure for o in own)
        for own in runs.values()
    )
    texts = [
        [name + mark, *(_text(head, line[head], len(contest.problems)) for head in _HEADS)]
        for name, mark, line in zip(runs, marks, lines, strict=True)
    ]
    rows = [outcome.row for outcome in contest.outcomes]
    is_fair = summary_notes.had_the_same_rules(contest.problems, study.criterion)
    unfit = _TOTALS[-1:] + _AVERAGES * (study.cost == "time") if several_machines(rows) else ()
    best = _best_cells(lines, [sum(o.reached for o in own) for own in runs.values()], unfit)
    by_f = [both.f[id(row)] for row in rows]
    return Table(
        _title(contest, part, study),
        [Column("solver", left=True, wraps=True), *map(Column, _HEADS)],
        texts,
        summary_notes.notes_on(contest, part, study, averaging, by_f),
        best=best if is_fair else frozenset(),
    )


def _title(contest: Contest, part: Part, study: Study) -> str:
    rows = [outcome.row for outcome in contest.outcomes]
    problems = counted(len({row.case.family for row in rows}), "problem")
    seeds = len({row.case.variation.seed for row in rows})
    which = problems + what_sets_apart(rows, part.rows) + f", {seeds} seeds" * (seeds > 1)
    return f"{part.title}: {which}; {study.criterion.title_for(rows)}"


def _counts(runs: list[Outcome], both: _Counterparts) -> _Line:
    by_gradient, by_f = ([test[id(run.row)] for run in runs] for test in (both.gradient, both.f))
    checked = any(run.case.is_judged for run in runs)
    has_f = checked or not all(math.isnan(run.row.f) for run in runs)
    return {
        "solved": sum(o.solved for o in by_gradient),
        "by f": sum(o.solved for o in by_f) if has_f else None,
        "wrong": sum(bool(o.row.claimed) and not o.solved for o in by_gradient)
        if checked
        else None,
        "reached": sum(run.reached for run in runs) if checked else None,
        **{head: _total(runs, head.lower()) for head in _TOTALS},
    }


def _total(runs: list[Outcome], cost: str) -> float | None:
    """Add up a cost, or return None if a success lacks it, since the total would flatter."""
    known = [value for run in runs if (value := getattr(run, cost)) is not None]
    is_whole = known and not any(run.reached and getattr(run, cost) is None for run in runs)
    return sum(known) if is_whole else None


def _text(head: str, figure: float | None, runs: int) -> str:
    if figure is None:
        return ""
    if head in _SUCCESSES:
        return f"{figure}/{runs}"
    if head in _AVERAGES:
        return short_number(figure) if figure < math.inf else "–"
    return _seconds_text(figure) if head == "seconds" else count_text(round(figure))


def _seconds_text(seconds: float) -> str:
    """Write seconds with two decimals, or with as many more as it takes to show two digits."""
    if not 0 < seconds < 0.1:
        return number_text(seconds, ".2f" if seconds < 1e7 else ".3g")
    return f"{seconds:.{1 - math.floor(math.log10(seconds))}f}"


def _best_cells(
    lines: list[_Line], successes: list[int], unfit: Sequence[str]
) -> frozenset[tuple[int, int]]:
    """Return the cells to set in bold.

    Giving up is cheap, so the least total is bold only for a solver that succeeded most.
    """
    best = set()
    for head in (head for head in (*_SUCCESSES, *_AVERAGES, *_TOTALS) if head not in unfit):
        sign = -1 if head in _SUCCESSES else 1
        # A total of 0 is a cost that the solver does not have.
        known = {i: sign * v for i, line in enumerate(lines) if (v := line[head]) and v < math.inf}
        winners = [i for i in known if known[i] == min(known.values())]
        has_rivals = sum(line[head] is not None for line in lines) > 1
        best |= {
            (i, 1 + _HEADS.index(head))
            for i in winners
            if has_rivals and (head not in _TOTALS or successes[i] == max(successes))
        }
    return frozenset(best)
