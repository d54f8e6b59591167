"""The notes under a summary: its rules, what stood in, and what it leaves out."""

from collections import Counter
from collections.abc import Iterable, Sequence

from pnetbench.errors import listed
from pnetbench.records.grouping import by_solver, grouped
from pnetbench.records.options import FREE_HESSIANS
from pnetbench.records.record import TAKES_NO_BOUNDS, Row, Status
from pnetbench.render.table import counted
from pnetbench.report.costs import cost_title, is_of_whole_runs
from pnetbench.report.criteria import Criterion, tolerance_words
from pnetbench.report.curves import Contest
from pnetbench.report.mixtures import mixtures, several_machines
from pnetbench.report.outcomes import Outcome, StandIn, stand_in_note
from pnetbench.report.statistics import Averaging, Problem
from pnetbench.report.study import Part, Study

OWN_CLAIM = "Success is the solver's own claim, which the harness has not checked"
GIVEN_STRUCTURE = "*"
GIVEN_STRUCTURE_KEY = f"{GIVEN_STRUCTURE} was given the Hessian or its pattern."
_NOT_CHARGED = "Not charged for Hessians"


def notes_on(
    contest: Contest, part: Part, study: Study, averaging: Averaging, by_f: Sequence[Outcome]
) -> list[str]:
    """Return the notes under a summary.

    `by_f` has the contest's runs as the test on f finds them, for the column of that name.
    """
    rows = [outcome.row for outcome in contest.outcomes]
    whole = " of whole runs" * is_of_whole_runs(study.cost)
    averages = (
        f"Mean and median: {cost_title(study.cost)}{whole} (shift {averaging.shift:g}, "
        f"penalty {averaging.words})."
    )
    is_fair = had_the_same_rules(contest.problems, study.criterion)
    unfair = [] if is_fair else ["Nothing is in bold, since the solvers' rules differ."]
    # The other test gives only a count here, which no stand-in for a cost can change.
    sizes = {id(outcome.row): outcome.stand_in & StandIn.SIZE_OF_F for outcome in by_f}
    used = [o._replace(stand_in=o.stand_in | sizes[id(o.row)]) for o in contest.outcomes]
    paragraphs = [
        [*_rules(rows), *unfair, averages],
        _named(OWN_CLAIM, (row.case.solver for row in rows if not row.case.is_judged)),
        _named(
            "Judged by differences of f, since they have no gradient",
            (row.case.label for row in rows if row.judged_by),
        ),
        [*stand_in_note(used), *several_machines(rows)],
        _hessians(rows),
        mixtures(rows),
        _absent(contest, part),
    ]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def conditions_of(row: Row) -> list[str]:
    """Return what a reader must know of how one run was judged, as sentences with no full stop."""
    return [
        _rules_of(row) if row.case.is_judged else OWN_CLAIM,
        *["Problems with no gradient are judged by differences of f"] * bool(row.judged_by),
        *[_NOT_CHARGED] * bool(row.case.options.get(FREE_HESSIANS)),
    ]


def had_the_same_rules(problems: Iterable[Problem], criterion: Criterion) -> bool:
    """Whether on each problem all runs had one tolerance and budget, as far as is known."""
    return all(
        len({(criterion.asked_of(run.row), run.case.budget) for run in problem.values()}) < 2
        or _agree_where_known(problem, criterion)
        for problem in problems
    )


def _agree_where_known(problem: Problem, criterion: Criterion) -> bool:
    """Tell whether the runs had the same rules.

    Other programs' files seldom give their rules. Beside runs of ours, that is a difference.
    """
    runs = problem.values()
    asked = {criterion.asked_of(run.row) for run in runs} - {None}
    return len(asked) < 2 and not any(run.case.is_judged for run in runs)


def not_shown(part: Part, shown: Sequence[Contest]) -> list[str]:
    """Return a sentence on the part's problems that are in none of its tables, or none."""
    covered = {outcome.case.instance for contest in shown for outcome in contest.outcomes}
    rows = [row for row in part.rows if row.case.instance not in covered]
    problems = {row.case.instance: row.case.label for row in rows}
    if all(row.status is Status.SKIPPED for row in rows):
        left = [f"No solver ran {listed(problems.values())}."] if rows and shown else []
        return [*left, *_skipped(rows)]
    return [
        f"Left out, since yet other sets of solvers ran them: {counted(len(problems), 'problem')} "
        f"({listed(problems.values())}). --solver chooses fewer solvers."
    ]


def _named(words: str, names: Iterable[str]) -> list[str]:
    text = ", ".join(dict.fromkeys(names))
    return [f"{words}: {text}."] if text else []


def _rules(rows: list[Row]) -> list[str]:
    """Name the rules, with the solvers that each applied to if they differ."""
    sentences = []
    for rules, own in grouped((r for r in rows if r.case.is_judged), _rules_of).items():
        who = f" for {', '.join(by_solver(own))}" if len(own) < len(rows) else ""
        sentences.append(f"{rules}{who}.")
    return sentences


def _rules_of(row: Row) -> str:
    case = row.case
    budget = case.budget_rule or f"{case.budget:,}"
    return f"Run to a gradient of {tolerance_words(case)}, with a budget of {budget}"


def _hessians(rows: list[Row]) -> list[str]:
    free = (row.case.solver for row in rows if row.case.options.get(FREE_HESSIANS))
    return [GIVEN_STRUCTURE_KEY] * any(row.given_structure for row in rows) + _named(
        _NOT_CHARGED, free
    )


def _absent(contest: Contest, part: Part) -> list[str]:
    """Say why the part's other solvers are not in this table."""
    instances = {outcome.case.instance for outcome in contest.outcomes}
    rows = [row for row in part.rows if row.case.instance in instances]
    present = {row.case.solver for row in rows}
    others = (row.case.solver for row in part.rows if row.case.solver not in present)
    return [*_skipped(rows), *_named("Not run on these", others)]


def _skipped(rows: list[Row]) -> list[str]:
    reasons = grouped((r for r in rows if r.status is Status.SKIPPED), lambda r: r.message)
    runs, sentences = Counter(row.case.solver for row in rows), []
    for reason, own in reasons.items():
        counts = Counter(row.case.solver for row in own).items()
        names = ", ".join(name if n == runs[name] else f"{name} on {n}" for name, n in counts)
        bounds = reason in (None, TAKES_NO_BOUNDS)
        sentences.append(
            f"Skipped, since they take no bounds: {names}."
            if bounds
            else f"Skipped: {names}. {reason}"
        )
    return sentences
