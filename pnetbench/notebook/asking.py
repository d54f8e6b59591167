"""The groups of keywords that several entrances share, checked and put together."""

from typing import Any

from luksan_vlcek import MAX_NF
from pnetbench.bench.problems.cutest import OBJECTIVES, SIF_NF, Choice
from pnetbench.notebook import keywords
from pnetbench.views.splitting import Split
from pnetbench.workflows.problem_lists import with_lists_read
from pnetbench.workflows.reporting import Measure
from pnetbench.workflows.selection import Selection


def sizes(nf: Any) -> list[int]:
    return [
        SIF_NF if str(size).lower() == "sif" else keywords.count("nf", size, MAX_NF)
        for size in keywords.listed(nf)
    ]


def choice(bounds: Any, objective: Any, min_nf: Any, max_nf: Any) -> Choice | None:
    chosen = Choice(
        None if bounds is None else keywords.truth("bounds", bounds),
        tuple(keywords.some_of("objective", objective, OBJECTIVES)),
        keywords.optional_count("min_nf", min_nf),
        keywords.optional_count("max_nf", max_nf),
    )
    return None if chosen == Choice() else chosen


def selection(
    solvers: Any,
    suite: Any,
    problems: Any,
    exclude: Any,
    nf: Any,
    choice: Choice | None,
    label: Any,
) -> Selection:
    return Selection(
        keywords.texts("solvers", solvers),
        keywords.texts("suite", suite),
        with_lists_read(keywords.texts("problems", problems)),
        keywords.pairs("label", label),
        with_lists_read(keywords.texts("exclude", exclude)),
        sizes(nf),
        choice,
    )


def measure(tol: Any, tau: Any, cost: Any, baseline: Any, by: Any, same_minimum: Any) -> Measure:
    for keyword, name in (("cost", cost), ("baseline", baseline)):
        if not isinstance(name, str | None):
            raise keywords.refusal(keyword, "a name", name)
    return Measure(
        keywords.positive("tol", tol),
        keywords.positive("tau", tau),
        cost,
        baseline=baseline,
        splits=Split.parse(keywords.texts("by", by)),
        same_minimum=keywords.truth("same_minimum", same_minimum),
    )
