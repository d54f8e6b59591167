"""What the page's script draws from."""

from collections.abc import Iterable
from typing import Any

from pnetbench.bench.judging.costs import Cost, cost_title
from pnetbench.bench.judging.criteria import (
    BY_GRADIENT,
    ByGradient,
    Criterion,
    loosest_tolerance,
)
from pnetbench.bench.judging.outcomes import Outcome
from pnetbench.bench.judging.profiles import Curve
from pnetbench.bench.record import Status
from pnetbench.views.charts import costs_by_size
from pnetbench.views.formulas import as_plain_text
from pnetbench.views.run_tables import NOT_RETURNED
from pnetbench.views.splitting import suite_title
from pnetbench.views.study import MOST_CONTESTS, Study
from pnetbench.views.styles import style
from pnetbench.views.table import printable

MOST_ACCURACIES = 8


def offered_tests(study: Study) -> list[Criterion]:
    """The study's own first."""
    tightest = loosest_tolerance(study.rows)
    powers = (float(f"1e-{digits}") for digits in range(1, 1 + MOST_ACCURACIES))
    looser = [ByGradient(power) for power in powers if power > tightest > 0]
    return list(dict.fromkeys([study.criterion, BY_GRADIENT, *looser[::-1], *study.tests_on_f]))


def page_data(study: Study, tests: Iterable[Criterion]) -> dict[str, Any]:
    """Solvers, problems and families are referred to by their place in a list."""
    solvers = {name: place for place, name in enumerate(study.solvers)}
    ran = [place for place, row in enumerate(study.rows) if row.status is not Status.SKIPPED]
    cases = [study.rows[place].case for place in ran]
    instances, families = {c.instance: c for c in cases}, {c.family: c for c in cases}
    instance_at, family_at = ({key: i for i, key in enumerate(d)} for d in (instances, families))

    costs = [study.costs.measure(name) for name in study.offered_costs]

    def shown(text: str) -> str:
        return as_plain_text(printable(text), study.formulas)

    def by_place(curves: dict[str, Curve]) -> list[Any]:
        return [
            [solvers[name], [[x, _short(y)] for x, y in curve]] for name, curve in curves.items()
        ]

    return {
        "solvers": [{"name": shown(name), **style(i)._asdict()} for name, i in solvers.items()],
        "families": [
            [
                shown(" ".join([case.title, *case.variation.kinds])),
                case.nf,
                shown(suite_title(case)),
            ]
            for case in families.values()
        ],
        "problems": [family_at[case.family] for case in instances.values()],
        "runs": [[instance_at[case.instance], solvers[case.solver]] for case in cases],
        "costs": {cost: shown(cost_title(cost)) for cost in study.offered_costs},
        "tests": [
            {
                "title": test.title_for(study.rows),
                "outcomes": [_outcome(rows[place], costs) for place in ran],
                "bySize": {
                    name: by_place(curves) for name, curves in costs_by_size(study, rows).items()
                },
            }
            for test, rows in ((test, study.judged(test)) for test in tests)
        ],
        "panels": [
            {"title": shown(p.title), "f": by_place(p.f), "gradient": by_place(p.gradient)}
            for p in study.panels
        ],
        "start": {
            "cost": study.cost,
            "dataCost": study.data_cost,
            "pair": [solvers[name] for name in study.pair],
            "perVariable": study.per_variable,
        },
        "mostContests": MOST_CONTESTS,
    }


def _outcome(outcome: Outcome, costs: list[Cost]) -> Any:
    """The costs of reaching the accuracy, perhaps with a mark after them; or else a word."""
    if not outcome.reached:
        return outcome.finding
    spent = [_known(cost(outcome)) for cost in costs]
    return spent if outcome.solved else [*spent, NOT_RETURNED]


def _known(value: float | None) -> float | None:
    return value if value is not None and value < 1e300 else None


def _short(value: float) -> float:
    return float(f"{min(value, 1e300):.4g}")
