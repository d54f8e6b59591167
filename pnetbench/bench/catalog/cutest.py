"""CUTEst's problems, through S2MPJ, at the sizes that it can make."""

import csv
import logging
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from pnetbench.data import data_text
from pnetbench.errors import InputError, require

CUTEST = "cutest"


class Listed(NamedTuple):
    name: str
    bounded: bool
    usual_size: int
    other_sizes: list[int]


def cutest_problems() -> list[Listed]:
    """Those that can be run: with an objective, and no constraints but bounds."""
    require("optiprofiler", "CUTEst")
    return [
        Listed(
            name,
            facts["ptype"] == "b",
            usual,
            sorted(set(map(int, facts["dims"].split())) - {usual}),
        )
        for name, facts in sorted(_catalogue().items())
        if facts["ptype"] in ("u", "b")
        and facts["isfeasibility"] != "1"
        and (usual := int(facts["dim"]))
    ]


def small_cutest_problems() -> list[str]:
    lines = data_text("cutest-small.txt").splitlines()
    names = [name for line in lines if not line.startswith("#") for name in line.split()]
    return [f"{CUTEST}:{name}" for name in names]


@lru_cache(maxsize=1)
def load_cutest(name: str, nf: int | None) -> Any:
    """S2MPJ's problem, at its default size or else as near to `nf` as it comes."""
    require("optiprofiler", "CUTEst")
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    # It warns of each overflow at a trial point, where it rightly returns NaN.
    logging.getLogger("optiprofiler").setLevel(logging.ERROR)
    try:
        found = s2mpj_load(name, *_size_arguments(name, nf))
    except Exception as error:
        raise InputError(f"cannot load CUTEst problem {name}: {error}") from error
    if found.ptype not in ("u", "b"):
        raise InputError(f"CUTEst problem {name} has constraints other than bounds")
    return found


def _size_arguments(name: str, nf: int | None) -> tuple[float, ...]:
    """Only sizes that S2MPJ lists are used. Others can break a problem's blocks unnoticed."""
    facts = _catalogue().get(name)
    if nf is None or facts is None:
        return ()
    choices: dict[int, tuple[float, ...]] = {}
    for size, argument in zip(facts["dims"].split(), facts["argins"].split(), strict=False):
        choices.setdefault(int(size), (float(argument),))
    choices[int(facts["dim"])] = ()
    return choices[max((size for size in choices if size <= nf), default=min(choices))]


@cache
def _catalogue() -> dict[str, dict[str, str]]:
    table = files("optiprofiler.problem_libs.s2mpj").joinpath("probinfo_python.csv")
    lines = table.read_text("utf-8").splitlines()
    return {facts["problem_name"]: facts for facts in csv.DictReader(lines)}
