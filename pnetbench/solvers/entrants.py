"""The solvers of one sweep, each with the label that its rows will bear."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pnetbench.errors import InputError, can_be_installed
from pnetbench.records.grouping import grouped
from pnetbench.records.options import solver_options, without_charge, written_options
from pnetbench.records.record import solver_identity, split_solver
from pnetbench.solvers.registry import (
    SOLVERS,
    check_loaded,
    check_solver,
    is_ready,
    is_users,
    solvers_in,
    standard_name,
)
from pnetbench.usercode.rehearsal import Rehearse
from pnetbench.usercode.sources import IN_PYTHON, Parcel, current_sources, using


@dataclass(frozen=True)
class Entrant:
    label: str
    spec: str  # What is run, with its options, as --solver takes it.
    parcel: Parcel | None = None  # The function, if it is the calling program's.

    @property
    def method(self) -> str:
        return split_solver(self.spec)[0]


def labelled_entrant(label: str, spec: str) -> Entrant:
    first, *others = entrants_of([spec])
    if others:
        raise InputError(f"the label {label!r} must stand for one solver, not for {spec!r}")
    return replace(first, label=label)


def function_entrant(function: Callable[..., Any], label: str | None = None) -> Entrant:
    """Return the entrant for a function.

    The plain keywords of a `functools.partial` become options, so that rows record them.
    """
    options: list[str] = []
    name = _name_of(function)
    if type(function) is partial:
        written = {key: _as_option(key, value) for key, value in function.keywords.items()}
        bound = {key: function.keywords[key] for key, text in written.items() if text is None}
        function = partial(function.func, *function.args, **bound)
        options = list(filter(None, written.values()))
    named = f"{name}:{','.join(options)}" if options else name
    parcel = Parcel(f"solver {label or name!r}", function)
    return Entrant(label or named, f"{IN_PYTHON}:{named}", parcel)


def entrants_of(solvers: Sequence[str | Entrant]) -> list[Entrant]:
    """Return each solver once. A text may name several, or "all"."""
    entrants: dict[str, Entrant] = {}
    for entrant in (each for solver in solvers for each in _meant(solver)):
        first = entrants.setdefault(solver_identity(entrant.label), entrant)
        if entrant.parcel is not first.parcel or entrant.method != first.method:
            raise InputError(
                f"two solvers are called {entrant.label!r}; give them in a dictionary, by label"
            )
    return list(entrants.values())


def check_entrants(entrants: Sequence[Entrant], rehearse: Rehearse[None]) -> None:
    """Refuse a solver, or an option of one, before anything runs. Raises InputError."""
    users = [entrant for entrant in entrants if is_users(entrant.method)]
    for entrant in entrants:
        options = solver_options(entrant.spec, {})
        if entrant not in users:
            check_solver(entrant.method, options)
    # Each try starts a process, so a grid of one function's options shares one.
    for method, own in grouped(users, lambda entrant: entrant.method).items():
        rehearse(method, partial(_check_all_loaded, own))


def _check_all_loaded(entrants: Sequence[Entrant]) -> None:
    for entrant in entrants:
        with using(replace(current_sources(), solver=entrant.parcel)):
            check_loaded(entrant.method, without_charge(written_options(entrant.spec))[0])


def _meant(solver: str | Entrant) -> Iterator[Entrant]:
    if isinstance(solver, Entrant):
        yield solver
        return
    for spec in solvers_in([solver]):
        for name in _usual_solvers() if spec == "all" else [standard_name(spec)]:
            yield Entrant(name, name)


def _usual_solvers() -> list[str]:
    """Return the solvers that "all" means.

    Ipopt and GALAHAD have extras of their own, which "all" does not insist on.
    """
    names = [s.name for s in SOLVERS if s.in_all and can_be_installed(s.package)]
    return [name for name in names if name not in ("ipopt", "galahad") or is_ready(name)]


def _name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return _name_of(function.func)
    return re.sub(r"\W", "", str(getattr(function, "__name__", type(function).__name__))) or "solve"


def _as_option(name: str, value: Any) -> str | None:
    """Return name=value, if that text would be read back as exactly this value."""
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) in (bool, int, float, str):
        text = f"{name}={value}"
        with suppress(InputError):
            read = written_options(f"solver:{text}")
            if read == {name: value} and type(read[name]) is type(value) and text.isprintable():
                return text
    return None
