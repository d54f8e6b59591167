"""Who solved what, and at what cost: a table for each suite, with a line for each solver."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from pnetbench.bench.grouping import by_solver, grouped
from pnetbench.bench.judging.criteria import (
    BY_GRADIENT,
    SAME_F_DIGITS,
    Criterion,
    Outcome,
    fallback_note,
    near_misses,
)
from pnetbench.bench.judging.mixtures import mixtures
from pnetbench.bench.options import FREE_HESSIANS
from pnetbench.bench.problems.suites import SUITES
from pnetbench.bench.record import ENDED_BY_CHARGE, FAULTS, TAKES_NO_BOUNDS, Case, Row, Status
from pnetbench.views.run_tables import number_text
from pnetbench.views.suite_table import count_text
from pnetbench.views.table import Column, Table, counted

_KEYS = {
    "solved": "Solved: the point returned meets the gradient tolerance.",
    "by f": "By f: it passes Moré and Wild's test on f.",
    "wrong": "Wrong: success was claimed, but the run is not solved.",
    "reached": "Reached: some point on the way met the tolerance. Costs are counted up to that "
    "point, or else to the end.",
    "mean": "Mean: the geometric mean of NFG.",
}
_OWN_CLAIM = "Success is the solver's own claim, which the harness has not checked"
GIVEN_STRUCTURE = "*"
_HEADS = ("solved", "by f", "wrong", "reached", "NFV", "NFG", "mean", "seconds")


@dataclass(frozen=True)
class _Line:
    """One solver's figures. None is a figure that the files do not give."""

    runs: int
    solved: int
    by_f: int | None
    wrong: int | None
    reached: int | None
    nfv: int | None
    nfg: int | None
    mean: float | None
    seconds: float | None

    def texts(self) -> list[str]:
        def share(count: int | None) -> str:
            return "" if count is None else f"{count}/{self.runs}"

        successes = (
            share(self.solved),
            share(self.by_f),
            count_text(self.wrong),
            share(self.reached),
        )
        costs = count_text(self.nfv), count_text(self.nfg), number_text(self.mean, ".0f")
        return [*successes, *costs, _seconds_text(self.seconds)]


def summary_tables(rows: Sequence[Row], criterion: Criterion = BY_GRADIENT) -> list[Table]:
    """One for each suite and kind of variation."""
    groups = grouped(rows, lambda row: suite_title(row.case))
    return [_summary(group, criterion) for group in groups.values()]


def summary_key(tables: Sequence[Table]) -> str:
    """For the columns that have any figure. Only rows that the harness judged have `wrong`."""
    rows = [row for table in tables for row in table.rows]
    keys = {
        head: key for head, key in _KEYS.items() if any(r[1 + _HEADS.index(head)] for r in rows)
    }
    if "wrong" not in keys:
        keys["solved"] = "Solved: the file says so, by its own test."
    elif any(note.startswith(_OWN_CLAIM) for table in tables for note in table.notes):
        keys["solved"] += " Where success is the solver's own claim, it means only that."
    return " ".join(keys.values())


def suite_title(case: Case) -> str:
    suite = case.suite.upper() if case.suite in SUITES else case.suite
    return ", ".join([suite, *case.variation.kinds])


def _summary(rows: list[Row], criterion: Criterion) -> Table:
    ran = [row for row in rows if row.status is not Status.SKIPPED]
    tests = criterion.with_counterpart()
    by_gradient, by_f = (by_solver(test.judged(ran)) for test in tests)
    chosen = (by_gradient, by_f)[tests.index(criterion)]
    lines = [_line(own, by_f[name], chosen[name]) for name, own in by_gradient.items()]
    columns = [Column("solver", left=True, wraps=True), *map(Column, _HEADS)]
    marked = {row.case.solver for row in ran if row.given_structure}
    names = [name + GIVEN_STRUCTURE * (name in marked) for name in by_gradient]
    texts = [[name, *line.texts()] for name, line in zip(names, lines, strict=True)]
    notes = [*_rules(ran), *_notes(ran, by_gradient), *fallback_note(ran, criterion)]
    if marked:
        notes.append(
            f"{GIVEN_STRUCTURE} was given the Hessian or its pattern. The pattern is free, and "
            "each Hessian is charged the gradients that it would cost by differences."
        )
    notes += [*_charge_notes(ran, by_gradient), *_skipped(rows), *mixtures(rows)]
    return Table(_title(rows), columns, texts, notes, best=_best_figures(lines, criterion))


def _charge_notes(rows: list[Row], by_gradient: dict[str, list[Outcome]]) -> list[str]:
    """A failure that our own charge causes must not pass for the solver's."""
    failures = (o.row for own in by_gradient.values() for o in own if not o.solved)
    ended = Counter(row.case.solver for row in failures if row.message == ENDED_BY_CHARGE)
    free = dict.fromkeys(row.case.solver for row in rows if row.case.options.get(FREE_HESSIANS))
    notes = [f"Not charged for Hessians: {', '.join(free)}."] if free else []
    if ended:
        counts = ", ".join(f"{name} {count}" for name, count in ended.items())
        advice = "" if free else f" The solver option {FREE_HESSIANS}=true lifts it."
        notes.insert(0, f"Ended by that charge alone, with calls to spare: {counts}.{advice}")
    return notes


def _skipped(rows: list[Row]) -> list[str]:
    reasons = grouped((r for r in rows if r.status is Status.SKIPPED), lambda r: r.message)
    runs, notes = Counter(row.case.solver for row in rows), []
    for reason, own in reasons.items():
        counts = Counter(row.case.solver for row in own).items()
        names = ", ".join(name if n == runs[name] else f"{name} on {n}" for name, n in counts)
        bounds = reason in (None, TAKES_NO_BOUNDS)
        notes.append(
            f"Skipped, since they take no bounds: {names}."
            if bounds
            else f"Skipped: {names}. {reason}"
        )
    return notes


def _line(by_gradient: list[Outcome], by_f: list[Outcome], chosen: list[Outcome]) -> _Line:
    """`chosen` is whichever of the other two the costs are taken from."""
    checked = any(outcome.case.is_judged for outcome in chosen)
    has_f = checked or not all(math.isnan(outcome.row.f) for outcome in chosen)
    values, gradients, times = (_known(chosen, cost) for cost in ("nfv", "nfg", "seconds"))
    return _Line(
        runs=len(chosen),
        solved=sum(o.solved for o in by_gradient),
        by_f=sum(o.solved for o in by_f) if has_f else None,
        wrong=sum(bool(o.row.claimed) and not o.solved for o in by_gradient) if checked else None,
        reached=sum(o.reached for o in chosen) if checked else None,
        nfv=round(sum(values)) if values else None,
        nfg=round(sum(gradients)) if gradients else None,
        mean=geometric_mean(max(count, 1) for count in gradients) if any(gradients) else None,
        seconds=sum(times) if times else None,
    )


def _known(outcomes: list[Outcome], cost: str) -> list[float]:
    """None at all if a success lacks it, since the total would flatter."""
    if any(o.reached and getattr(o, cost) is None for o in outcomes):
        return []
    return [value for o in outcomes if (value := getattr(o, cost)) is not None]


def _seconds_text(seconds: float | None) -> str:
    """Two decimals, or as many more as it takes to show two digits."""
    if seconds is None or not 0 < seconds < 0.1:
        return number_text(seconds, ".2f" if (seconds or 0) < 1e7 else ".3g")
    return f"{seconds:.{1 - math.floor(math.log10(seconds))}f}"


def _best_figures(lines: list[_Line], criterion: Criterion) -> frozenset[tuple[int, int]]:
    """Giving up is cheap, so costs compete only among the solvers that succeeded most."""

    def lowest(among: Iterable[int], key: Callable[[_Line], float | None]) -> list[int]:
        values = {i: value for i in among if (value := key(lines[i])) is not None}
        return [i for i, value in values.items() if value == min(values.values())]

    every = range(len(lines)) if len(lines) > 1 else []
    winners = {
        "solved": lowest(every, lambda line: -line.solved / line.runs),
        "by f": lowest(every, lambda line: None if line.by_f is None else -line.by_f / line.runs),
    }
    contenders = winners[criterion.column]
    # A count of 0 is a cost that the solver does not have.
    winners["NFV"] = lowest(contenders, lambda line: line.nfv or None)
    winners["NFG"] = lowest(contenders, lambda line: line.nfg or None)
    winners["mean"] = lowest(contenders, lambda line: line.mean)
    winners["seconds"] = lowest(contenders, lambda line: line.seconds or None)
    return frozenset((i, 1 + _HEADS.index(head)) for head, best in winners.items() for i in best)


def _title(rows: list[Row]) -> str:
    problems = counted(len({row.case.family for row in rows}), "problem")
    seeds = len({row.case.variation.seed for row in rows})
    title = f"{suite_title(rows[0].case)}: {problems}"
    return f"{title}, {seeds} seeds" if seeds > 1 else title


def _rules(rows: list[Row]) -> list[str]:
    """With the solvers that each applied to, if they differ."""
    sentences = []
    for rules, own in grouped((r for r in rows if r.case.is_judged), _rules_of).items():
        who = f" for {', '.join(by_solver(own))}" if len(own) < len(rows) else ""
        sentences.append(f"{rules}{who}.")
    return [" ".join(sentences)] if sentences else []


def _rules_of(row: Row) -> str:
    case = row.case
    tolerance = f"{case.tol or 0:g}"
    if case.rtol:
        relative = f"{case.rtol:g} times the gradient at the start,"
        tolerance = f"{tolerance} or, if larger, {relative}" if case.tol else relative
    budget = case.budget_rule or f"{case.budget:,}"
    return f"Tolerance {tolerance} and a budget of {budget} calls of f and of g"


def _notes(rows: list[Row], by_gradient: dict[str, list[Outcome]]) -> list[str]:
    def tally(names: Iterable[str]) -> str:
        return ", ".join(f"{name} {count}" for name, count in Counter(names).items())

    solved = {(o.case.instance, name) for name, own in by_gradient.items() for o in own if o.solved}
    lists = {
        "Ended in an error, crash or timeout": tally(
            row.case.solver for row in rows if row.status in FAULTS
        ),
        "Judged by differences of f, since they have no gradient": ", ".join(
            dict.fromkeys(row.case.label for row in rows if row.judged_by)
        ),
        _OWN_CLAIM: ", ".join(
            dict.fromkeys(row.case.solver for row in rows if not row.case.is_judged)
        ),
        f"Unsolved, but with a solved run's f to {SAME_F_DIGITS} digits or more": tally(
            run[1] for run in near_misses(rows) if run not in solved
        ),
    }
    return [f"{words}: {names}." for words, names in lists.items() if names]
