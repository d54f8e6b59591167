"""CUTEst's suites, and the case for one of its problems."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from pnetbench.errors import InputError, as_input_error, flag, is_installed, require
from pnetbench.problems.suites import no_such_size
from pnetbench.records.record import Case, Remark
from pnetbench.usercode.rehearsal import Rehearse

if TYPE_CHECKING:
    from cutest_problems import Definition, Size

CUTEST, LARGE_CUTEST, SMALL_CUTEST = "cutest", "cutest-large", "cutest-small"
CUTEST_SUITES = (CUTEST, LARGE_CUTEST, SMALL_CUTEST)
PACKAGE = "optiprofiler"  # It ships the problems' files.
OBJECTIVES = ("quadratic", "squares", "other")
LEAST_LARGE, USUAL_NF = 300, 1000
SIF_NF = -1  # Among the sizes that a user asks for, it stands for CUTEst's own.

Member = tuple["Definition", "Size"]


def collection() -> ModuleType:
    """Import the package `cutest_problems`, late, so that other suites do not wait for SciPy."""
    require(PACKAGE, "CUTEst")
    import cutest_problems

    return cutest_problems


def has(name: str) -> bool:
    """Whether CUTEst is installed and has a problem of this name, with or without a size."""
    return definition_of(_name_and_size(name)[0]) is not None


def definition_of(name: str) -> "Definition | None":
    """Return the problem of this name, if CUTEst is installed and has one."""
    return collection().lookup(name) if is_installed(PACKAGE) else None


def sif_size(name: str) -> int | None:
    """Return the size that `--nf sif` gives the problem of this name, if CUTEst has one."""
    definition = definition_of(name)
    return definition.size(collection().SIF).nf if definition else None


def lacking_among(items: Iterable[str]) -> dict[str, str]:
    """Return the items that name a problem of CUTEst's which S2MPJ lacks, each with that name."""
    names = {item: _parts(item.upper())[0] for item in items}
    lacking = set(collection().lacking()) if names else ()
    return {item: name for item, name in names.items() if name in lacking}


def _parts(spec: str) -> tuple[str, int | None, str]:
    """Return the name, any size, and the text of the parameters."""
    name, _, text = re.sub(f"(?i)^{CUTEST}:", "", spec).partition(":")
    return *_name_and_size(name), text


def _name_and_size(name: str) -> tuple[str, int | None]:
    """Split a name such as ARWHEAD_100, which is OptiProfiler's way to give a size."""
    sized = re.fullmatch(r"(.+?)_(\d+)(?:_0)?", name)
    return (sized[1], int(sized[2])) if sized else (name, None)


def members(suite: str, nf: int | None) -> Iterator[Member]:
    with as_input_error():
        if suite == SMALL_CUTEST:
            yield from ((d, d.size(_asked(nf))) for d in map(collection().find, _small_names()))
            return
        for definition in collection().definitions():
            is_large = definition.sizes[-1].nf >= LEAST_LARGE
            if not is_large and suite != CUTEST:
                continue
            if nf == SIF_NF:
                yield definition, definition.size(collection().SIF)
            else:
                yield (
                    definition,
                    definition.nearest(nf or USUAL_NF) if is_large else definition.default,
                )


def _asked(nf: int | None) -> int | str | None:
    """Return a size as the package `cutest_problems` takes it."""
    return collection().SIF if nf == SIF_NF else nf


def named_member(spec: str, nf: int | None, remark: Remark, rehearse: Rehearse[int]) -> Member:
    """Return the problem and size for "cutest:TORSION1", or for "cutest:TORSION1:Q=37,C=5"."""
    name, own_nf, text = _parts(spec)
    nf = own_nf or nf
    with as_input_error():
        definition = collection().find(name)
        values = definition.values(text, _asked(nf))
    size = next((size for size in definition.sizes if size.parameters == values), None)
    if size is None:
        size = collection().Size(rehearse(spec, partial(_nf_of, definition.name, values)), values)
        if not definition.lists(values):
            remark(
                f"{name}'s file does not list this size; some problems hold only at those it does."
            )
    if nf and nf not in (size.nf, SIF_NF):
        remark(no_such_size(f"{name}:{text}" if text else name, nf, size.nf))
    return definition, size


def _nf_of(name: str, parameters: Mapping[str, Any]) -> int:
    """Set a problem up, and return its size. With odd parameters that may never end."""
    return int(load_cutest(name, None, parameters).nf)


def cutest_case(definition: "Definition", size: "Size", remark: Remark) -> Case:
    """Return the case for a problem at one size.

    `problem` spells out the parameters only if NF leaves them open.

    NF settles the first parameter.
    """
    name, default = definition.name, definition.default
    changed = {key: v for key, v in size.parameters.items() if v != default.parameters[key]}
    settled = list(changed) == list(default.parameters)[:1] and size.nf != default.nf
    spelled = f"{name}:{collection().written(changed)}" if changed and not settled else name
    if not collection().are_verified() and (
        reason := load_cutest(name, None, size.parameters).fallback
    ):
        remark(reason)
    case = Case(suite=CUTEST, problem=f"{CUTEST}:{spelled}", name=name, nf=size.nf, solver="pnet")
    return replace(
        case, name=name if size in definition.sizes else spelled, parameters=size.parameters
    )


def named_among(cases: Sequence[Case], spec: str) -> list[Case]:
    """Return those of CUTEst's cases that a spec such as "cutest:BOX" or "TORSION1:Q=37" fits."""
    if not any(case.suite == CUTEST for case in cases):
        return []
    from cutest_problems.original import in_cutest

    name, nf, text = _parts(spec.upper())
    settings = [item.partition("=") for item in text.split(",") if item]

    def fits(case: Case) -> bool:
        own, recorded = case.name.partition(":")[0], case.parameters or {}
        is_it = name in (own.upper(), in_cutest(own)) and nf in (None, case.nf)
        return is_it and all(recorded.get(key.strip()) == float(v) for key, _, v in settings)

    with suppress(ValueError):
        return [case for case in cases if case.suite == CUTEST and fits(case)]
    return []


def suites_holding(case: Case) -> list[str]:
    """Return those of CUTEst's suites that hold a case, going by its name and size."""
    holds = {LARGE_CUTEST: case.nf >= LEAST_LARGE, SMALL_CUTEST: case.name in _small_names()}
    return [suite for suite in holds if holds[suite] and case.suite == CUTEST]


def load_cutest(spec: str, nf: int | None, parameters: Mapping[str, Any] | None) -> Any:
    """Build a problem with these parameters, or else with those that the spec and `nf` choose."""
    name, _, text = spec.removeprefix(f"{CUTEST}:").partition(":")
    if parameters is None:
        return _built(name, text, nf)
    return _built(name, collection().written(parameters), None)


@lru_cache(maxsize=1)
def _built(name: str, text: str, nf: int | None) -> Any:
    with as_input_error():
        definition = collection().find(name)
        return collection().Problem(definition, definition.values(text, _asked(nf)))


def narrowed(found: list[Member], names: Sequence[str]) -> list[Member]:
    """Return the members of these names."""
    with as_input_error():
        wanted = [collection().find(name).name for name in names]
    for name in set(wanted) - {definition.name for definition, _ in found}:
        raise InputError(f"{name} is not in that suite; {flag('problems')} {CUTEST}:{name} adds it")
    return [member for member in found if member[0].name in wanted]


@cache
def _small_names() -> list[str]:
    lines = Path(__file__).with_name("cutest-small.txt").read_text("utf-8").splitlines()
    return [name for line in lines if not line.startswith("#") for name in line.split()]
