"""What the page's scripts work from: the solvers, problems, tests and costs, and words for them.

Tests on the gradient are judged here. That on f is judged by the scripts, since the best decrease
depends on which solvers the reader ticks.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pnetbench.records.grouping import grouped
from pnetbench.records.record import PROCESSORS_APART, STATISTIC, Row, Status
from pnetbench.render.formulas import as_plain_text
from pnetbench.render.table import printable
from pnetbench.report import statistics
from pnetbench.report.baseline_tables import BASELINE_KEY
from pnetbench.report.costs import LEAST_SECONDS, Costs, cost_title, is_of_whole_runs
from pnetbench.report.criteria import (
    BY_GRADIENT,
    ByF,
    ByGradient,
    Criterion,
    coarsest_record_of_f,
    descent_of,
    loosest_tolerance,
    lowest_f,
    norm_words,
    tolerance_words,
)
from pnetbench.report.curves import gradient_floor, slopes_of, style
from pnetbench.report.merging import machine_of, objective_of
from pnetbench.report.mixtures import mixtures
from pnetbench.report.outcomes import (
    Outcome,
    StandIn,
    near_misses,
    returned_a_point,
    stand_in_words,
)
from pnetbench.report.run_tables import CAUSES, FAILURE_KEYS, excuses_of, finding_of, number_text
from pnetbench.report.statistics import SAME_MINIMUM
from pnetbench.report.study import BOUNDS, MOST_CONTESTS, OBJECTIVES, Study, suite_title
from pnetbench.report.summary_notes import GIVEN_STRUCTURE_KEY, conditions_of
from pnetbench.report.summary_tables import BOLD_KEY, COLUMN_KEYS, HESSIAN_KEY, OWN_WORD_KEYS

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
    "ownWord": OWN_WORD_KEYS,
    "hessians": HESSIAN_KEY,
    "bold": BOLD_KEY,
    "givenStructure": GIVEN_STRUCTURE_KEY,
    "baseline": BASELINE_KEY,
    "failures": FAILURE_KEYS,
    "causes": CAUSES,
    "standIns": {each.name: stand_in_words(each) for each in StandIn},
}

Fields = dict[str, Any]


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
            }
            for name in dict.fromkeys([*study.costs.known, *Costs(judged["own"]).known, study.cost])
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
    """Describe a test of success.

    A summary shows both kinds of test, so each comes with its counterpart.
    """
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
            kind=OBJECTIVES[objective_of(row)],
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


def page_runs(
    study: Study, problems: Sequence[list[Row]], judged: Mapping[str, list[Outcome]]
) -> list[Fields]:
    """Return the runs of each problem in turn. `judged` has the study's outcomes by each test."""
    solvers, near = {name: i for i, name in enumerate(study.solvers)}, near_misses(study.rows)
    places = {id(row): place for place, row in enumerate(study.rows)}
    runs = []
    for number, rows in enumerate(problems):
        stand_in = coarsest_record_of_f(rows)
        for row in rows:
            run = {"problem": number, "solver": solvers[row.case.solver], **_account(row)}
            if row.status is not Status.SKIPPED:
                outcomes = {key: _outcome(own[places[id(row)]]) for key, own in judged.items()}
                run |= _rules(row) | _costs(row) | {"byGradient": outcomes}
                run |= without_blanks(excuses=excuses_of(row, near), slopes=_slopes(row))
                run["descent"] = _descent(row, stand_in)
            runs.append(run)
    return runs


def without_blanks(**fields: Any) -> Fields:
    """Return the fields with a value. 0 is one. NaN and infinity, which JSON lacks, are not."""
    return {
        name: value
        for name, value in fields.items()
        if (math.isfinite(value) if type(value) in (int, float) else value)
    }


def _account(row: Row) -> Fields:
    """Return how the run ended, by its own tolerance."""
    return without_blanks(
        finding=str(finding_of(row)),
        claimed=row.claimed,
        message=printable(row.message or ("" if row.iterm is None else f"ITERM {row.iterm}")),
        fText=number_text(row.f, ".9g"),
        gText=number_text(row.g, ".2g"),
    )


def _rules(row: Row) -> Fields:
    case = row.case
    return without_blanks(
        isJudged=case.is_judged,
        tolerance=case.is_judged and tolerance_words(case),
        norm=norm_words(case),
        asked=BY_GRADIENT.asked_of(row),
        budget=case.budget,
        timeout=case.timeout,
        givenStructure=row.given_structure,
        conditions=conditions_of(row),
        machines=(machine := machine_of(row)) and printable(machine).split(PROCESSORS_APART),
    )


def _costs(row: Row) -> Fields:
    stats = {name: v if math.isfinite(v) else str(v) for name, v in (row.stats or {}).items()}
    whole = without_blanks(nfv=row.nfv, nfg=row.nfg, seconds=row.seconds)
    return {"whole": whole, **without_blanks(nit=row.nit, nfh=row.nfh, stats=stats)}


def _outcome(outcome: Outcome) -> Fields:
    fields = without_blanks(solved=outcome.solved, standIns=_names(outcome.stand_in))
    if outcome.reached:
        spent = without_blanks(nfv=outcome.nfv, nfg=outcome.nfg, seconds=outcome.seconds)
        fields["passedAt"] = spent
    return fields


def _descent(row: Row, stand_in: StandIn) -> Fields:
    """Describe how a run lowered f.

    Each new low of f is given as its height above the last, which takes far fewer digits.
    """
    points = [point for point in descent_of(row, stand_in) if math.isfinite(point.value)]
    last = points[-1].value if points else None
    return without_blanks(
        start=row.f0,
        first=points[0].value if points else None,
        last=last,
        lowest=lowest_f([row]),
        answer=row.f if returned_a_point(row) else None,
        standIns=_names(stand_in),
        nfv=[point.nfv for point in points],
        nfg=[point.nfg for point in points],
        seconds=[point.seconds for point in points],
        heights=[_rounded(point.value - (last or 0), 7) for point in points],
    )


def _slopes(row: Row) -> Fields:
    points = slopes_of(row)
    return without_blanks(
        nfv=[point.nfv for point in points],
        nfg=[point.nfg for point in points],
        seconds=[point.seconds for point in points],
        gradients=[_rounded(point.value, 3) for point in points],
        floor=gradient_floor(row) if points else None,
        isCoarse=bool(points) and not row.g_trace,
    )


def _names(stand_in: StandIn) -> list[str | None]:
    return [each.name for each in stand_in] if stand_in else []


def _rounded(value: float, digits: int) -> float:
    return float(f"{min(value, 1e300):.{digits}g}")
