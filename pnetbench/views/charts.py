"""Which figures a set of rows calls for, and what each one says."""

from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from pnetbench.bench.judging.criteria import Criterion, judged
from pnetbench.bench.judging.profiles import (
    COSTS,
    Contest,
    Cost,
    Curve,
    by_problem,
    contests,
    data_profile,
    performance_profile,
    solver_names,
)
from pnetbench.bench.record import Row
from pnetbench.views.figures import Artist, Chart

DATA_TOLERANCES = (1e-3, 1e-7)
_COST_NAMES = {
    "gradients": "gradients",
    "evaluations": "function values plus gradients",
    "time": "time",
}


def draw_charts(rows: Sequence[Row], criterion: Criterion) -> dict[str, list[Chart]]:
    """The charts of each section that has any."""
    artist, passed = Artist(solver_names(rows)), judged(rows, criterion)
    tests = [criterion, *(Criterion(tau=tau) for tau in DATA_TOLERANCES if not criterion.tau)]
    sections = {
        "Performance profiles": [
            c for t, g in _numbered(passed) for c in _performance(artist, g, t)
        ],
        "Data profiles": [
            _data(artist, g, tag, test)
            for test in tests
            for tag, g in _numbered(judged(rows, test))
        ],
        "Cost against size": list(_sizes(artist, passed)),
        "Convergence": list(_convergence(artist, rows)),
    }
    return {title: charts for title, charts in sections.items() if charts}


def _numbered(rows: Sequence[Row]) -> list[tuple[str, Contest]]:
    """A number goes into the file names only where there is more than one group."""
    groups = contests(rows)
    return [(f"-{n}" * (len(groups) > 1), group) for n, group in enumerate(groups, start=1)]


def _performance(artist: Artist, contest: Contest, tag: str) -> Iterator[Chart]:
    for name, cost in COSTS.items():
        if curves := performance_profile(contest, cost):
            figure = artist.profile(curves, f"{_COST_NAMES[name]}, as a multiple of the best")
            caption = f"By {_COST_NAMES[name]}, on {_about(contest)}."
            yield Chart(f"performance-{name}{tag}", caption, figure, curves)


def _data(artist: Artist, contest: Contest, tag: str, test: Criterion) -> Chart:
    curves, name = data_profile(contest), f"{test.tau:.0e}" if test.tau else "gradient"
    figure = artist.profile(curves, _COST_NAMES["evaluations"])
    return Chart(f"data-{name}{tag}", f"To a {test.title}, on {_about(contest)}.", figure, curves)


def _about(contest: Contest) -> str:
    cases = [next(iter(problem.values())).case for problem in contest.problems]
    suites = ", ".join(dict.fromkeys(case.suite for case in cases))
    return f"the {len(cases)} problem{'s' * (len(cases) > 1)} ({suites}) that these solvers all ran"


def _sizes(artist: Artist, rows: Sequence[Row]) -> Iterator[Chart]:
    panels = {
        label: curves
        for label, cost in (("gradients", COSTS["gradients"]), ("seconds", COSTS["time"]))
        if (curves := _mean_costs(rows, cost))
    }
    if panels:
        caption = "Geometric means over the problems that each solver solved at every size."
        yield Chart("cost-by-size", caption, artist.cost_by_size(panels))


def _mean_costs(rows: Sequence[Row], cost: Cost) -> dict[str, Curve]:
    curves = {}
    for name in solver_names(rows):
        series: dict[object, list[Row]] = {}
        for row in sorted(rows, key=lambda row: row.case.nf):
            if row.case.solver == name:
                series.setdefault((row.case.suite, row.case.problem), []).append(row)
        # Sizes are matched by rank, since each problem rounds NF in its own way.
        sizes = max(map(len, series.values()))
        whole = [
            s for s in series.values() if len(s) == sizes and all(r.solved and cost(r) for r in s)
        ]
        if sizes > 1 and whole:
            curves[name] = [
                (max(r.case.nf for r in size), geometric_mean(cost(r) or 1 for r in size))
                for size in zip(*whole, strict=True)
            ]
    return curves


def _convergence(artist: Artist, rows: Sequence[Row]) -> Iterator[Chart]:
    problems = by_problem(row for row in rows if row.history)
    for number, figure in enumerate(artist.convergence(problems), start=1):
        yield Chart(f"convergence-{number}", f"Convergence, part {number}.", figure)
