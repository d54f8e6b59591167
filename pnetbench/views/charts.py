"""Which figures a study calls for. Each is drawn only when it is saved."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from pnetbench.bench.judging import profiles
from pnetbench.bench.judging.costs import cost_title, per_variable
from pnetbench.bench.judging.criteria import Outcome
from pnetbench.bench.judging.profiles import Contest, Curve
from pnetbench.bench.record import STATISTIC
from pnetbench.views.study import MOST_CONTESTS, Study
from pnetbench.views.summary_tables import suite_title
from pnetbench.views.table import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pnetbench.views.figures import Artist


@dataclass(frozen=True)
class Profile:
    name: str  # For its file.
    problems: str  # Which ones it covers, in words.
    x_label: str
    curves: Mapping[str, Curve]


def study_profiles(study: Study) -> Iterator[Profile]:
    for tag, contest in _numbered(study.outcomes):
        for cost in study.offered_costs:
            if curves := profiles.performance_profile(contest, study.ratio_cost(cost)):
                label = f"{cost_title(cost)}, as a multiple of the best"
                word = re.sub(r"[^\w-]+", "_", cost.removeprefix(STATISTIC))
                yield Profile(
                    f"performance-{word}{tag}", _coverage(contest, bool(tag)), label, curves
                )
    spent, label = study.ratio_cost(study.data_cost), cost_title(study.data_cost)
    if study.per_variable:
        spent, label = per_variable(spent), f"{label}, in units of n + 1"
    for test in study.criterion.with_companions(study.tests_on_f):
        for tag, contest in _numbered(test.judged(study.rows)):
            name = f"data-{test.tag}{tag}"
            yield Profile(
                name, _coverage(contest, bool(tag)), label, profiles.data_profile(contest, spent)
            )


def study_figures(study: Study, artist: "Artist") -> dict[str, Callable[[], "Figure"]]:
    """By the names of their files."""
    figures: dict[str, Callable[[], Figure]] = {
        p.name: partial(artist.profile, p.curves, p.problems, p.x_label)
        for p in study_profiles(study)
    }
    if study.pair:
        first, second = study.pair
        ratios = profiles.log_ratios(study.outcomes, first, second, study.ratio_cost(study.cost))
        cost = study.cost.removeprefix(STATISTIC)
        figures["log-ratio"] = partial(artist.log_ratio, ratios, first, second, cost)
    if by_size := costs_by_size(study, study.outcomes):
        figures["cost-by-size"] = partial(artist.cost_by_size, by_size)
    for number, start in enumerate(range(0, len(study.panels), artist.most_panels), start=1):
        page = study.panels[start : start + artist.most_panels]
        for name, label, panels in (
            ("convergence", "f − lowest f", [(p.title, p.f) for p in page]),
            ("convergence-gradient", "projected gradient", [(p.title, p.gradient) for p in page]),
        ):
            if any(curves for _, curves in panels):
                figures[f"{name}-{number}"] = partial(artist.convergence, panels, label)
    return figures


def costs_by_size(study: Study, outcomes: Sequence[Outcome]) -> dict[str, dict[str, Curve]]:
    return {
        label: curves
        for label, cost in (("gradients", "gradients"), ("seconds", "time"))
        if (curves := profiles.mean_costs_by_size(outcomes, study.ratio_cost(cost)))
    }


def _coverage(contest: Contest, among_others: bool) -> str:
    cases = [next(iter(problem.values())).case for problem in contest.problems]
    suites = " and ".join(dict.fromkeys(map(suite_title, cases)))
    # A solver that takes no bounds splits the problems into those with bounds and the rest.
    which = f" that {counted(len(contest.solvers), 'solver')} ran" if among_others else ""
    return f"{suites}: {counted(len(cases), 'problem')}{which}"


def _numbered(outcomes: Sequence[Outcome]) -> list[tuple[str, Contest]]:
    """A number goes into the file names only where there is more than one group."""
    groups = profiles.contests(outcomes)[:MOST_CONTESTS]
    return [(f"-{n}" if len(groups) > 1 else "", group) for n, group in enumerate(groups, start=1)]
