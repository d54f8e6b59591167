"""`pnetbench.run` and `pnetbench.check`: a benchmark, and the gate, from Python."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from luksan_vlcek.arithmetic import SYSTEM
from pnetbench import arguments
from pnetbench.arguments import as_list, is_text, refusal
from pnetbench.benchmark.job import Run, RunRequest, run_benchmark
from pnetbench.benchmark.plan import DEFAULT_BUDGET
from pnetbench.engine.sweep import Interrupted
from pnetbench.errors import InputError
from pnetbench.gate.job import GateRequest, check_baseline
from pnetbench.gate.verdict_table import comparison_tables
from pnetbench.notebook.events import Notebook, entrance
from pnetbench.notebook.results import File, Names, Results
from pnetbench.problems.user_problems import is_factory, is_problem, part
from pnetbench.render.terminal import plain_text, show_tracebacks
from pnetbench.solvers.entrants import Entrant, function_entrant, labelled_entrant


@entrance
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
    norm: float | str | None = None,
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
    given = {name: value for name, value in locals().items() if name != "traceback"}
    names, objects = _names_and_objects(problems)
    given |= {"solvers": _entrants(solvers), "problems": names, "objects": objects}
    request = RunRequest.of(**given)
    done = run_benchmark(request, Notebook(with_bar=not request.debug))
    if traceback:
        show_tracebacks(done.record.rows)
    return _results_of(done, request.output.name if request.output else "run")


def _results_of(done: Run, name: str) -> Results:
    """Return a run's results, or raise its Ctrl-C.

    A last save that failed is only a warning, since raising it would lose the rows.
    """
    results = Results([(name, done.record)])
    if isinstance(done.ending, Interrupted):
        interruption = KeyboardInterrupt(str(done.ending))
        interruption.results = results  # type: ignore[attr-defined]
        raise interruption
    if done.ending:
        Notebook().remark(str(done.ending))
    return results


def _entrants(solvers: Any) -> list[str | Entrant]:
    entrants: list[str | Entrant] = []
    for label, solver in _labelled("solvers", solvers, isinstance(solvers, Mapping)):
        if is_text(solver):
            entrants.append(labelled_entrant(label, str(solver)) if label else str(solver))
        elif callable(solver):
            entrants.append(function_entrant(solver, label))
        else:
            raise refusal("solvers", "names or functions", solver)
    return entrants


def _names_and_objects(problems: Any) -> tuple[list[str], dict[str, Any]]:
    """Return the names among the problems, and the caller's own objects by their labels."""
    names, objects = [], {}
    by_label = isinstance(problems, Mapping) and not {"fun", "fun_and_grad", "x0"} & set(problems)
    given = _labelled("problems", [problems] if is_problem(problems) else problems, by_label)
    for number, (label, problem) in enumerate(given, start=1):
        if is_text(problem) and not label:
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
            raise refusal("problems", f"{'' if label else 'names, '}{kinds}", problem)
    return names, objects


def _labelled(keyword: str, given: Any, by_label: bool) -> list[tuple[str | None, Any]]:
    """Return each item with its label, if it has one.

    An empty list is refused, since the default would be run in its place.
    """
    items = list(given.items()) if by_label else [(None, item) for item in as_list(given)]
    if given is not None and not items:
        raise InputError(f"`{keyword}` is empty")
    labels = [str(label).strip() if by_label else None for label, _ in items]
    if any(label is not None and not (label and label.isprintable()) for label in labels):
        raise InputError(f"each label in `{keyword}` must be some text on one line")
    return [(label, item) for label, (_, item) in zip(labels, items, strict=True)]


@dataclass(frozen=True, repr=False)
class CheckResult:
    """True if the check passed. It prints as the table that `pnet-bench check` shows."""

    passed: bool
    _table: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._table


@entrance
def check(
    path: str | os.PathLike[str],
    strict: bool = False,
    *,
    problems: Names = None,
    suite: Names = None,
    exclude: Names = None,
    allow_rounding: bool = False,
    exact: bool = False,
    solver: str | os.PathLike[str] | Iterable[str] | None = None,
    slack: str | int | Iterable[str] | None = None,
    timeout: float | None = None,
    jobs: int = 1,
) -> CheckResult:
    """Rerun what a result file records, and compare, as `pnet-bench check` does.

    `problems`, `suite` and `exclude` choose among its rows, as they choose for `run`.
    With `strict`, improvements fail too. With `allow_rounding`, rows are judged as on another
    machine, and with `exact` no rounding is allowed for. `solver` says where the baseline's solver
    is now. `slack`, such as "5%" or 20, lets counts move. A file that cannot be read or rerun
    raises ValueError.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "strict")}
    file, request = arguments.path("path", path), GateRequest.of(**given, isolate=True)
    comparison = check_baseline(file, request, Notebook()).comparison
    tables = comparison_tables(f"{file} → now", comparison, every_row=False, strict=strict)
    text = "\n\n".join(map(plain_text, tables))
    return CheckResult(comparison.comparable and not comparison.fails(strict), text)
