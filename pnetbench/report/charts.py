"""Which figures a study calls for. Each is drawn only when it is saved."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from pnetbench.errors import listed
from pnetbench.records.grouping import by_problem
from pnetbench.records.record import STATISTIC
from pnetbench.render.table import counted
from pnetbench.report.costs import cost_title, per_variable
from pnetbench.report.criteria import Criterion
from pnetbench.report.curves import (
    GRADIENT_FLOOR,
    Contest,
    Curve,
    contests,
    data_profile,
    log_ratios,
    mean_costs_by_size,
    performance_profile,
)
from pnetbench.report.mixtures import several_machines
from pnetbench.report.outcomes import Outcome, stand_in_note
from pnetbench.report.study import MOST_CONTESTS, Study, suite_title, what_sets_apart
from pnetbench.report.summary_notes import had_the_same_rules

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pnetbench.report.figures import Artist


@dataclass(frozen=True)
class Profile:
    name: str  # For its file.
    problems: str  # Which ones it covers, in words.
    test: str  # With any caveat.
    x_label: str
    curves: Mapping[str, Curve]


def study_profiles(study: Study) -> Iterator[Profile]:
    for tag, contest in _numbered(study.outcomes):
        for cost in study.offered_costs:
            if curves := performance_profile(contest, study.costs.for_ratios(cost)):
                word = re.sub(r"[^\w-]+", "_", cost.removeprefix(STATISTIC))
                yield Profile(
                    f"performance-{word}{tag}",
                    _coverage(contest, study),
                    _test(study, study.criterion, contest.outcomes, cost),
                    f"{cost_title(cost)}, as a multiple of the best",
                    curves,
                )
    spent, label = study.costs.for_ratios(study.data_cost), cost_title(study.data_cost)
    if study.per_variable:
        spent, label = per_variable(spent), f"{label}, in units of n + 1"
    for test in study.criterion.with_companions(study.tests_on_f):
        for tag, contest in _numbered(study.judged(test)):
            yield Profile(
                f"data-{test.tag}{tag}",
                _coverage(contest, study),
                _test(study, test, contest.outcomes, study.data_cost),
                label,
                data_profile(contest, spent),
            )


def study_figures(study: Study, artist: "Artist") -> dict[str, Callable[[], "Figure"]]:
    """Return a function that draws each figure, by the name of its file."""
    figures: dict[str, Callable[[], Figure]] = {
        p.name: partial(artist.profile, p.curves, f"{p.problems}; {p.test}", p.x_label)
        for p in study_profiles(study)
    }
    if study.pair:
        (first, second), cost = study.pair, study.cost.removeprefix(STATISTIC)
        own = [outcome for outcome in study.outcomes if outcome.case.solver in study.pair]
        ratios = log_ratios(own, first, second, study.costs.for_ratios(study.cost))
        test = _test(study, study.criterion, own, study.cost)
        title = f"{counted(len(ratios), 'problem')} that either passed; {test}"
        figures["log-ratio"] = partial(artist.log_ratio, ratios, first, second, cost, title)
    if by_size := _costs_by_size(study, study.outcomes):
        test = _test(study, study.criterion, study.outcomes, "time")
        title = f"Geometric means over the problems that a solver passed at every size; {test}"
        figures["cost-by-size"] = partial(artist.cost_by_size, by_size, title)
    return figures | dict(_convergence_figures(study, artist))


def _convergence_figures(
    study: Study, artist: "Artist"
) -> Iterator[tuple[str, Callable[[], "Figure"]]]:
    for number, start in enumerate(range(0, len(study.panels), artist.most_panels), start=1):
        page = study.panels[start : start + artist.most_panels]
        which = f"Problems {start + 1} to {start + len(page)} of {len(study.traced):,}"
        undrawn = listed(name for panel in page for name in panel.undrawn)
        title = which + (f". No curve is recorded for {undrawn}" if undrawn else "")
        cut = f". Cut off at {GRADIENT_FLOOR:g} of the tolerance"
        for name, label, panels, more in (
            ("convergence", "f − lowest f", [(p.title, p.f) for p in page], ""),
            (
                "convergence-gradient",
                "projected gradient",
                [(p.title, p.gradient) for p in page],
                cut,
            ),
        ):
            if any(curves for _, curves in panels):
                yield f"{name}-{number}", partial(artist.convergence, panels, label, title + more)


def _costs_by_size(study: Study, outcomes: Sequence[Outcome]) -> dict[str, dict[str, Curve]]:
    return {
        label: curves
        for label, cost in (("gradients", "gradients"), ("seconds", "time"))
        if (curves := mean_costs_by_size(outcomes, study.costs.for_ratios(cost)))
    }


def _coverage(contest: Contest, study: Study) -> str:
    rows = [next(iter(problem.values())).row for problem in contest.problems]
    suites = " and ".join(dict.fromkeys(suite_title(row.case) for row in rows))
    everyone = len({row.case.instance for row in study.rows})
    problems = counted(len(rows), "problem")
    if len(rows) < everyone:  # As when a solver takes no bounds.
        ran = f" that {counted(len(contest.solvers), 'solver')} ran"
        problems += what_sets_apart(rows, study.rows) or ran
    return f"{suites}: {problems}"


def _test(study: Study, test: Criterion, outcomes: Sequence[Outcome], cost: str) -> str:
    """Return the test in words, and whatever else a reader of the figure must know."""
    rows = [outcome.row for outcome in outcomes]
    times = (
        ["Times may be from different processors."]
        if cost == "time" and several_machines(rows)
        else []
    )
    is_fair = had_the_same_rules(by_problem(o for o in outcomes if not o.skipped), test)
    rules = [] if is_fair else ["The solvers' rules differ."]
    caveats = " ".join([*stand_in_note(outcomes), *rules, *times, *study.left_out])
    return test.title_for(rows) + (caveats and f". {caveats}")


def _numbered(outcomes: Sequence[Outcome]) -> list[tuple[str, Contest]]:
    """Give each group its part of a file name, which has a number only if there are several."""
    groups = contests(outcomes)[:MOST_CONTESTS]
    return [(f"-{n}" if len(groups) > 1 else "", group) for n, group in enumerate(groups, start=1)]
