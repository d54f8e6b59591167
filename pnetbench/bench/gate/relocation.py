"""Following a baseline's solver to where it is now."""

from collections.abc import Sequence
from dataclasses import replace

from pnetbench.bench.record import Case, Record, as_recorded, split_solver
from pnetbench.bench.solvers.compiled import is_library
from pnetbench.bench.solvers.registry import is_users
from pnetbench.errors import InputError, suggestion


def relocated(baseline: Record, moves: Sequence[str]) -> Record:
    """Each move is OLD=NEW, or NEW alone if the baseline names only one file of solvers.

    Either side is a file, or file:function. The rows keep their options.
    """
    own = list(dict.fromkeys(r.case.method for r in baseline.rows if is_users(r.case.method)))
    methods: dict[str, str] = {}
    for move in moves:
        methods |= _moved(own, move)

    def followed(case: Case) -> Case:
        method, options = split_solver(case.spec or case.solver)
        spec = methods.get(method, method) + (options and f":{options}")
        return replace(case, spec=spec) if case.spec else replace(case, solver=spec)

    rows = [replace(row, case=followed(row.case)) for row in baseline.rows]
    if len({row.case.key for row in rows}) < len({row.case.key for row in baseline.rows}):
        raise InputError("--solver would give two of its solvers the same name")
    return replace(baseline, rows=rows)


def _moved(own: list[str], move: str) -> dict[str, str]:
    old, _, new = map(as_recorded, move.rpartition("="))
    files = list(dict.fromkeys(method.rpartition(":")[0] for method in own))
    if not files:
        raise InputError("--solver says where your own solver is now, and it names none")
    if not old and len(files) > 1:
        raise InputError(f"it has several solvers; say which has moved: --solver {files[0]}={new}")
    meant = [method for method in own if (old or files[0]) in (method, method.rpartition(":")[0])]
    if not meant:
        raise InputError(f"it has no solver {old!r}; {suggestion(old, files)}")
    names_function = ":" in new and not (new.endswith(".py") or is_library(f"{new}:f"))
    return {m: new if names_function else f"{new}:{m.rpartition(':')[2]}" for m in meant}
