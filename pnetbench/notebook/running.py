"""`pnetbench.run`: a benchmark from Python."""

from collections.abc import Mapping
from typing import Any

from luksan_vlcek.arithmetic import ARITHMETICS, SYSTEM
from pnetbench.bench.budgets import parse_budget
from pnetbench.bench.plan import DEFAULT_BUDGET, Rules
from pnetbench.bench.problems.choosing import ALL_SUITES
from pnetbench.bench.problems.user_problems import is_factory, is_problem, part
from pnetbench.bench.record import Variation
from pnetbench.bench.solvers.entrants import Entrant, function_entrant, labelled_entrant
from pnetbench.errors import InputError
from pnetbench.notebook import asking, keywords
from pnetbench.notebook.events import Notebook
from pnetbench.notebook.results import File, Names, Results
from pnetbench.views.transcript import show_tracebacks
from pnetbench.workflows import running
from pnetbench.workflows.problem_lists import with_lists_read
from pnetbench.workflows.sweep import Interrupted


@keywords.entrance
def run(
    solvers: Any = None,
    problems: Any = None,
    *,
    suite: Names = None,
    exclude: Names = None,
    nf: Names = None,
    bounds: bool | None = None,
    objective: Names = None,
    min_nf: int | None = None,
    max_nf: int | None = None,
    tol: float | None = None,
    rtol: float | None = None,
    budget: int | str = DEFAULT_BUDGET,
    timeout: float | None = None,
    shuffle: bool = False,
    rescale: bool | float | None = None,
    perturb: bool | float | None = None,
    seeds: int | None = None,
    math: str = SYSTEM,
    jobs: int = 1,
    scheduler: str | None = None,
    output: File | None = None,
    resume: bool = False,
    debug: bool = False,
    keep: File | None = None,
    traceback: bool = False,
) -> Results:
    """Benchmark solvers on problems, as `pnet-bench run` does. The keywords are its flags.

    A solver is a name, or a function such as `solve(fun, x0, jac, bounds, tol)`. A problem is a
    name, an object with `fun`, `grad` and `x0`, or a function that makes one. Give one of either,
    a list, or a dictionary by label. Bad input raises ValueError before anything runs. After
    Ctrl-C, the KeyboardInterrupt has the runs so far as its `results`.
    """
    names, objects = _names_and_objects(problems)
    chosen = running.Problems(
        keywords.some_of("suite", suite, ALL_SUITES),
        with_lists_read(names),
        asking.sizes(nf),
        asking.choice(bounds, objective, min_nf, max_nf),
        with_lists_read(keywords.texts("exclude", exclude)),
        objects,
    )
    rules = Rules(
        keywords.positive("tol", tol),
        parse_budget(budget) if isinstance(budget, str) else keywords.count("budget", budget),
        keywords.positive("timeout", timeout),
        keywords.one_of("math", math, ARITHMETICS),
        keywords.positive("rtol", rtol),
    )
    variation = _variation(shuffle, rescale, perturb)
    variations = running.variations_of(variation, keywords.optional_count("seeds", seeds, 10**6))
    if not isinstance(scheduler, str | None):
        raise keywords.refusal("scheduler", "the address of a Dask scheduler", scheduler)
    execution = running.Execution(
        keywords.count("jobs", jobs),
        scheduler,
        keywords.optional_path("output", output),
        keywords.truth("resume", resume),
        debug=keywords.truth("debug", debug),
        keep=keywords.optional_path("keep", keep),
    )
    events = Notebook(with_bar=not debug)
    done = running.run(chosen, _entrants(solvers), rules, variations, execution, events)
    if traceback:
        show_tracebacks(done.record.rows)
    return _results_of(done, execution.output.name if execution.output else "run")


def _results_of(done: running.Run, name: str) -> Results:
    """A last save that failed is only a warning, since raising it would lose the rows."""
    results = Results([(name, done.record)])
    if isinstance(done.ending, Interrupted):
        interruption = KeyboardInterrupt(keywords.with_keywords(str(done.ending)))
        interruption.results = results  # type: ignore[attr-defined]
        raise interruption
    if done.ending:
        Notebook().remark(str(done.ending))
    return results


def _variation(shuffle: Any, rescale: Any, perturb: Any) -> Variation:
    def amount(keyword: str, value: Any, usual: float) -> float | None:
        return (
            usual
            if value is True
            else keywords.positive(keyword, None if value is False else value)
        )

    factor = amount("rescale", rescale, float(running.USUAL_RESCALE))
    if factor and not 2 <= factor <= 1e100:
        raise keywords.refusal("rescale", "True, or a factor from 2 to 1e100", rescale)
    share = amount("perturb", perturb, running.USUAL_PERTURB)
    return Variation(keywords.truth("shuffle", shuffle), factor, share)


def _entrants(solvers: Any) -> list[str | Entrant]:
    entrants: list[str | Entrant] = []
    for label, solver in _labelled("solvers", solvers, isinstance(solvers, Mapping)):
        if keywords.is_text(solver):
            entrants.append(labelled_entrant(label, str(solver)) if label else str(solver))
        elif callable(solver):
            entrants.append(function_entrant(solver, label))
        else:
            raise keywords.refusal("solvers", "names or functions", solver)
    return entrants


def _names_and_objects(problems: Any) -> tuple[list[str], dict[str, Any]]:
    """Return the names among the problems, and the caller's own objects by their labels."""
    names, objects = [], {}
    by_label = isinstance(problems, Mapping) and not {"fun", "fun_and_grad", "x0"} & set(problems)
    given = _labelled("problems", [problems] if is_problem(problems) else problems, by_label)
    for number, (label, problem) in enumerate(given, start=1):
        if keywords.is_text(problem) and not label:
            names.append(str(problem))
        elif is_problem(problem) or is_factory(problem):
            name = (
                label or part(problem, "name") or getattr(problem, "__name__", f"problem {number}")
            )
            if str(name) in objects:
                raise InputError(
                    f"two problems are called {name!r}; give them in a dictionary, by label"
                )
            objects[str(name)] = problem
        else:
            kinds = "objects with fun, grad and x0, or functions that make one"
            raise keywords.refusal("problems", f"{'' if label else 'names, '}{kinds}", problem)
    return names, objects


def _labelled(keyword: str, given: Any, by_label: bool) -> list[tuple[str | None, Any]]:
    """An empty list is refused, since the default would be run in its place."""
    items = list(given.items()) if by_label else [(None, item) for item in keywords.listed(given)]
    if given is not None and not items:
        raise InputError(f"`{keyword}` is empty")
    labels = [str(label).strip() if by_label else None for label, _ in items]
    if any(label is not None and not (label and label.isprintable()) for label in labels):
        raise InputError(f"each label in `{keyword}` must be some text on one line")
    return [(label, item) for label, (_, item) in zip(labels, items, strict=True)]
