"""Each run, as the page's scripts get it.

A test on the gradient judges each run alone, so its outcomes are worked out here. The test on f
depends on which solvers the reader has chosen, so the scripts get each run's descent instead.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pnetbench.bench.judging.criteria import (
    BY_GRADIENT,
    coarsest_record_of_f,
    descent_of,
    lowest_f,
    tolerance_words,
)
from pnetbench.bench.judging.outcomes import Outcome, StandIn, near_misses, returned_a_point
from pnetbench.bench.record import PROCESSORS_APART, Row, Status
from pnetbench.views.convergence import accuracies_of
from pnetbench.views.failure_tables import cause_of, excuses_of
from pnetbench.views.run_tables import finding_of, number_text
from pnetbench.views.study import Study
from pnetbench.views.summary_notes import conditions_of
from pnetbench.views.table import printable

Fields = dict[str, Any]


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
    """How the run ended, by its own tolerance."""
    return without_blanks(
        finding=str(finding_of(row)),
        cause=row.status is not Status.SKIPPED and cause_of(row),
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
        asked=BY_GRADIENT.asked_of(row),
        budget=case.budget,
        timeout=case.timeout,
        givenStructure=row.given_structure,
        conditions=conditions_of(row),
        machines=row.machine and printable(row.machine).split(PROCESSORS_APART),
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
    """Each new low of f is given as its height above the last, which takes far fewer digits."""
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
    curve = accuracies_of(row)
    return without_blanks(
        evaluations=[spent for spent, _ in curve],
        gradients=[_rounded(g, 3) for _, g in curve],
        isCoarse=bool(curve) and not row.g_trace,
    )


def _names(stand_in: StandIn) -> list[str | None]:
    return [each.name for each in stand_in] if stand_in else []


def _rounded(value: float, digits: int) -> float:
    return float(f"{min(value, 1e300):.{digits}g}")
