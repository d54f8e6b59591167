"""What the page's scripts work from: the solvers, problems, tests and costs, and words for them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from pnetbench.bench.grouping import grouped
from pnetbench.bench.judging import statistics
from pnetbench.bench.judging.costs import LEAST_SECONDS, cost_title, is_of_whole_runs
from pnetbench.bench.judging.criteria import (
    BY_GRADIENT,
    ByF,
    ByGradient,
    Criterion,
    loosest_tolerance,
)
from pnetbench.bench.judging.minima import SAME_MINIMUM
from pnetbench.bench.judging.mixtures import mixtures
from pnetbench.bench.judging.outcomes import StandIn, stand_in_words
from pnetbench.bench.record import STATISTIC, Row
from pnetbench.views.baseline_tables import BASELINE_KEY
from pnetbench.views.failure_tables import CAUSES
from pnetbench.views.formulas import as_plain_text
from pnetbench.views.page_runs import page_runs, without_blanks
from pnetbench.views.splitting import BOUNDS, OBJECTIVES, suite_title
from pnetbench.views.study import MOST_CONTESTS, Study
from pnetbench.views.styles import style
from pnetbench.views.summary_notes import GIVEN_STRUCTURE_KEY
from pnetbench.views.summary_tables import BOLD_KEY, COLUMN_KEYS
from pnetbench.views.table import printable

MOST_ACCURACIES = 8
_CONSTANTS = {
    "countShift": statistics.COUNT_SHIFT,
    "timeShift": statistics.TIME_SHIFT,
    "penalty": statistics.PENALTY,
    "leastSeconds": LEAST_SECONDS,
    "sameMinimum": SAME_MINIMUM,
    "mostContests": MOST_CONTESTS,
}
_WORDS = {
    "columns": COLUMN_KEYS,
    "bold": BOLD_KEY,
    "givenStructure": GIVEN_STRUCTURE_KEY,
    "baseline": BASELINE_KEY,
    "causes": dict(CAUSES.values()),
    "standIns": {each.name: stand_in_words(each) for each in StandIn},
}


def tests_on_the_gradient(study: Study) -> list[ByGradient]:
    """Return those that the page offers: each run's own, and then ever looser ones."""
    tightest = loosest_tolerance(study.rows)
    powers = [float(f"1e-{digits}") for digits in range(1, 1 + MOST_ACCURACIES)]
    tols = {study.criterion.with_counterpart()[0].tol, *(p for p in powers if p > tightest > 0)}
    return [BY_GRADIENT, *map(ByGradient, sorted(filter(None, tols)))]


def page_data(study: Study, on_the_gradient: Iterable[ByGradient]) -> dict[str, Any]:
    """Return the data as JSON's types. A field that would be empty, false or null is left out."""

    def shown(text: str) -> str:
        return as_plain_text(printable(text), study.formulas)

    judged = {_key(test): study.judged(test) for test in on_the_gradient}
    problems = list(grouped(study.rows, lambda row: row.case.instance).values())
    names = dict(zip(study.solvers, _distinct(map(shown, study.solvers)), strict=True))
    taus = {test.with_counterpart()[1].tau for test in (study.criterion, *study.tests_on_f)}
    on_f = map(ByF, sorted(taus)) if study.tests_on_f or isinstance(study.criterion, ByF) else ()
    pair = study.pair or study.solvers[:1]
    baseline = study.baseline or pair[0]
    degrees = range(1, min(len(problems), statistics.MOST_DEGREES + 1))
    return {
        "solvers": [{"name": name, **style(i)._asdict()} for i, name in enumerate(names.values())],
        "parts": [shown(part.title) for part in study.parts],
        "problems": _problems(study, problems),
        "runs": page_runs(study, problems, judged),
        "tests": [_test(test, study) for test in (*tests_on_the_gradient(study), *on_f)],
        "costs": [
            {
                "key": name,
                "title": shown(cost_title(name)),
                "statistic": name.removeprefix(STATISTIC) if name.startswith(STATISTIC) else None,
                "isOfWholeRuns": is_of_whole_runs(name),
                "lacking": [names[solver] for solver in study.costs.lacking(name)],
            }
            for name in dict.fromkeys([*study.costs.known, study.cost])
        ],
        "start": {
            "test": _key(study.criterion),
            "cost": study.cost,
            "baseline": names[baseline],
            "rival": names[next((name for name in pair if name != baseline), baseline)],
            "perVariable": "yes" if study.per_variable else "",
        },
        "warnings": list(map(shown, [*mixtures(study.rows), *study.left_out])),
        "tQuantiles": list(map(statistics.t_quantile, degrees)),
        "constants": _CONSTANTS,
        "words": _WORDS,
    }


def _key(test: Criterion) -> str:
    """Return what stands for a test in the page's address."""
    on_the_gradient, on_f = test.with_counterpart()
    if test == on_f:
        return f"tau-{on_f.tau!r}"
    return f"tol-{on_the_gradient.tol!r}" if on_the_gradient.tol else "own"


def _test(test: Criterion, study: Study) -> dict[str, Any]:
    """A summary shows both kinds of test, so each comes with its counterpart."""
    on_the_gradient, on_f = test.with_counterpart()
    return {
        "key": _key(test),
        "title": test.title_for(study.rows),
        "isOnF": test == on_f,
        "gradientKey": _key(on_the_gradient),
        "tolerance": on_the_gradient.tol and f"{on_the_gradient.tol:g}",
        "tau": on_f.tau,
    }


def _problems(study: Study, problems: Sequence[list[Row]]) -> list[dict[str, Any]]:
    """Return an entry for each problem, size and seed. Repeats share their `family`."""

    def shown(text: str) -> str:
        return as_plain_text(printable(text), study.formulas)

    parts = {
        o.case.instance: place for place, part in enumerate(study.parts) for o in part.outcomes
    }
    rows = [own[0] for own in problems]
    families = {key: i for i, key in enumerate(dict.fromkeys(row.case.family for row in rows))}
    keys = _distinct(
        shown(f"{row.case.full_label} n={row.case.nf}".removesuffix(" n=0")) for row in rows
    )
    return [
        without_blanks(
            key=key,
            name=shown(" ".join([row.case.title, *row.case.variation.kinds])),
            ownName=shown(row.case.name),
            size=row.case.nf,
            seed=row.case.variation.seed,
            family=families[row.case.family],
            part=parts[row.case.instance],
            suite=shown(suite_title(row.case)),
            bounds=BOUNDS[row.bounded],
            kind=OBJECTIVES[row.objective],
        )
        for key, row in zip(keys, rows, strict=True)
    ]


def _distinct(names: Iterable[str]) -> list[str]:
    """Number any name that comes again, since the address refers to things by name."""
    seen, found = Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found
