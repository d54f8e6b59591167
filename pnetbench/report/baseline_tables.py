"""Each solver against a baseline, and the problems on which solvers part ways."""

from collections import Counter
from collections.abc import Sequence

from pnetbench.records.grouping import by_problem, solver_names
from pnetbench.records.record import STATISTIC, Case
from pnetbench.render.table import Column, Table
from pnetbench.report.costs import cost_title
from pnetbench.report.mixtures import mixtures, several_machines
from pnetbench.report.outcomes import stand_in_note
from pnetbench.report.statistics import (
    SAME_MINIMUM,
    Duel,
    figures_by_solver,
    mean_ratio,
    ratio_interval,
    virtual_best,
)
from pnetbench.report.study import Part, Study
from pnetbench.report.summary_notes import had_the_same_rules
from pnetbench.reproduce.matches import count_text

VIRTUAL_BEST, INTERVAL = "(virtual best)", "95% interval"
BASELINE_KEY = (
    "A line covers the problems that its solver and the baseline both ran. A ratio is the "
    "geometric mean of its cost over the baseline's, where both reached the test; the interval is "
    "by Student's t over problems. Wins, ties and losses are by that cost. Only it, and only base, "
    "count the problems that just one of the two reached. The virtual best takes the cheapest "
    "solver on each problem."
)


def baseline_tables(study: Study) -> list[Table]:
    return [_against_baseline(part, study) for part in study.parts if study.baseline]


def headline_tables(study: Study) -> list[Table]:
    """Return the gist of the tables against the baseline, side by side in one."""
    costs = dict.fromkeys([study.cost, *["time"] * study.costs.is_known("time")])
    has_one_suite = len({part.suite for part in study.parts}) == 1
    columns, lines = [Column("solver", left=True, wraps=True)], {n: [n] for n in study.solvers}
    caveats: list[str] = []
    for part in study.parts:
        title = ", ".join(part.classes) if has_one_suite and part.classes else part.title
        columns += [Column(title, wraps=True), *(Column(c.removeprefix(STATISTIC)) for c in costs)]
        duels = [_duels(part, study, cost) for cost in costs]
        caveats += _caveats(part, study, duels[0])
        for name, line in lines.items():
            own = [each.get(name) for each in duels]
            line += [f"{own[0].successes}/{own[0].problems}" if own[0] else "", *map(_ratio, own)]
    key = (
        "A fraction counts the problems on which a solver passed that test at some point, among "
        f"those that it and {study.baseline} both ran. Costs are multiples of {study.baseline}'s, "
        "as geometric means where both passed."
    )
    suites = " and ".join(dict.fromkeys(part.suite for part in study.parts))
    title = f"Against {study.baseline}, {suites}: {study.criterion.title_for(study.rows)}"
    return [Table(title, columns, list(lines.values()), [" ".join([key, *dict.fromkeys(caveats)])])]


def only_one_tables(study: Study) -> list[Table]:
    """Return, for each part, the names of the problems that only one of two solvers passed."""
    tables = []
    for part in study.parts:
        names = _problem_names([outcome.case for outcome in part.outcomes])
        notes = [
            f"{passed} but not {failed}: {', '.join(names[key] for key in keys)}."
            for name, duel in _duels(part, study, study.cost).items()
            for passed, failed, keys in (
                (name, study.baseline, duel.only_own),
                (study.baseline, name, duel.only_baseline),
            )
            if keys and name != VIRTUAL_BEST
        ]
        title = f"Reached by only one, {part.title}: {study.criterion.title_for(part.rows)}"
        tables += [Table(title, [], [], notes)] if notes else []
    return tables


def minima_tables(study: Study) -> list[Table]:
    """Return the list of what --same-minimum has left out, if anything."""
    lines = [
        [
            case.full_label,
            count_text(case.nf or None),
            f"{lowest:.6g}",
            f"{highest:.6g}",
            case.solver,
        ]
        for case, lowest, highest in study.other_minima
    ]
    columns = [
        Column("problem", left=True, wraps=True),
        *map(Column, ("NF", "lowest f", "highest f")),
    ]
    columns.append(Column("lowest by", left=True, wraps=True))
    title = f"Left out for several minima: {study.criterion.title_for(study.rows)}"
    note = f"The runs that passed differ in f by over {SAME_MINIMUM:g} of max(|f|, 1)."
    return [Table(title, columns, lines, [note])] if lines else []


def _duels(part: Part, study: Study, cost: str) -> dict[str, Duel]:
    """Set each solver against the baseline.

    The baseline's own comes first, and the virtual best's last.
    """
    figures = study.in_order(figures_by_solver(part.outcomes, study.costs.for_ratios(cost)))
    figures = {n: own for n, own in figures.items() if n not in study.costs.lacking(cost)}
    if study.baseline not in figures:
        return {}
    baseline = figures[study.baseline]
    ordered = {study.baseline: baseline} | figures | {VIRTUAL_BEST: virtual_best(figures.values())}
    return {name: Duel(own, baseline) for name, own in ordered.items()}


def _against_baseline(part: Part, study: Study) -> Table:
    title = f"Against {study.baseline}, {part.title}: {study.criterion.title_for(part.rows)}"
    if not (duels := _duels(part, study, study.cost)):
        return Table(title, [], [], [f"{study.baseline} ran none of these problems."])
    times = _duels(part, study, "time") if study.cost != "time" else {}
    lines = [
        [name, *_cells(duel, name == study.baseline), *[_ratio(times.get(name))] * bool(times)]
        for name, duel in duels.items()
    ]
    passed = "reached" if any(row.case.is_judged for row in part.rows) else "solved"
    heads = [passed, study.cost.removeprefix(STATISTIC), INTERVAL, "wins", "ties", "losses"]
    heads += ["only it", "only base", *["time"] * bool(times)]
    columns = [Column("solver", left=True, heads=True), *map(Column, heads)]
    caveats = _caveats(part, study, duels)
    return Table(title, columns, lines, [" ".join(caveats)] if caveats else [])


def _cells(duel: Duel, is_baseline: bool) -> list[str]:
    counts = *duel.wins_ties_losses, len(duel.only_own), len(duel.only_baseline)
    ends = ratio_interval(duel.logarithms) if len(duel.logarithms) > 1 and not is_baseline else ()
    return [
        f"{duel.successes}/{duel.problems}",
        _ratio(duel),
        "–".join(map(ratio_text, ends)),
        *("" if is_baseline else str(count) for count in counts),
    ]


def _ratio(duel: Duel | None) -> str:
    return ratio_text(mean_ratio(duel.logarithms)) if duel and duel.logarithms else ""


def ratio_text(ratio: float) -> str:
    if not 0.1 <= ratio < 1e6:
        return f"{ratio:.2g}"
    return f"{ratio:.2f}" if ratio < 100 else f"{ratio:.0f}"


def _caveats(part: Part, study: Study, duels: dict[str, Duel]) -> list[str]:
    ran = [outcome for outcome in part.outcomes if not outcome.skipped]
    lacking = [name for name in solver_names(ran) if name not in duels]
    is_fair = had_the_same_rules(by_problem(ran), study.criterion)
    has_repeats = len({outcome.case.variation.seed for outcome in ran}) > 1
    found = {
        f"Left out, for lack of {cost_title(study.cost)}: {', '.join(lacking)}.": lacking,
        "The solvers' tolerances or budgets differ.": not is_fair,
        "Repeats count as one problem, at their median, and as passed if most did.": has_repeats,
    }
    warnings = [*stand_in_note(ran), *several_machines(part.rows), *mixtures(part.rows)]
    return [*(sentence for sentence, holds in found.items() if holds), *warnings, *study.left_out]


def _problem_names(cases: Sequence[Case]) -> dict[object, str]:
    """Name each problem, with its size if it was run at several."""
    sizes = Counter(label for label, _ in {(case.label, case.nf) for case in cases})
    return {c.family: c.label + f" (NF = {c.nf})" * (sizes[c.label] > 1) for c in cases}
