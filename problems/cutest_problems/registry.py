"""What is known about each problem without building it."""

import difflib
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

from cutest_problems import files, parameters
from cutest_problems.construct import quick_instance
from cutest_problems.original import SIF, in_cutest, in_s2mpj, sif_sizes
from cutest_problems.outline import Needs, Outline
from cutest_problems.parameters import Values

# By the letter in CUTEst's classification.
_OBJECTIVES = {"Q": "quadratic", "S": "squares"}


@dataclass(frozen=True)
class Size:
    nf: int
    parameters: Values


@dataclass(frozen=True)
class Definition:
    name: str
    bounded: bool
    objective: str  # "quadratic", "squares" for a sum of squares, or "other".
    default: Size

    @cached_property
    def sizes(self) -> list[Size]:
        """The default and those that the file lists, from the smallest up."""
        found = {self.default.nf: self.default}
        tried = files.catalogue()[self.name]["dims"].split()
        for values in parameters.listed_in(files.problem_source(self.name)):
            nf = round(needs.variables) if (needs := self.needs(values)) else 0
            # A few comments list a size below the least that works.
            if nf and (nf >= self.default.nf or str(nf) in tried or self._builds(values)):
                found.setdefault(nf, Size(nf, values))
        return [found[nf] for nf in sorted(found)]

    def lists(self, values: Values) -> bool:
        """Whether a listed size has these whole numbers. The real ones never change a shape."""
        whole = {name: value for name, value in values.items() if isinstance(value, int)}
        listed = (self.default.parameters, *parameters.listed_in(files.problem_source(self.name)))
        return any(whole.items() <= setting.items() for setting in listed)

    @property
    def sif_nf(self) -> int | None:
        """The number of variables that CUTEst itself gives the problem, if that is known."""
        return sif_sizes().get(in_cutest(self.name))

    @property
    def sif_caveat(self) -> str | None:
        """Why `size("sif")` may not be the size that CUTEst gives, or None if it is."""
        nf = self.size(SIF).nf
        if self.sif_nf is None and len(self.sizes) > 1:
            return f"CUTEst's own size of {self.name} is not known here; it has {nf:,} variables."
        if self.sif_nf in (None, nf):
            return None
        return f"{self.name} has {self.sif_nf:,} variables in CUTEst, but S2MPJ offers only {nf:,}."

    def size(self, nf: int | str | None = None) -> Size:
        """Return the largest size within `nf` variables, or else the smallest.

        None asks for S2MPJ's default, and "sif" for CUTEst's.
        """
        most = self.sif_nf if nf == SIF else nf
        if most is None:
            return self.default
        return next((size for size in reversed(self.sizes) if size.nf <= int(most)), self.sizes[0])

    def nearest(self, nf: int) -> Size:
        """By ratio, since the sizes grow by factors: 2,550 is nearer to 1,000 than 110 is."""
        return min(self.sizes, key=lambda size: abs(math.log(size.nf / nf)))

    def values(self, text: str, nf: int | str | None = None) -> Values:
        """All parameters: those of a text such as "Q=37,C=5", and the rest as `nf` chooses them.

        If the text sets the first parameter, and so the size, the rest keep their defaults.
        """
        try:
            changes = parameters.parsed(text)
            sets_size = next(iter(self.default.parameters), "").upper() in changes
            return parameters.with_changes(self.size(None if sets_size else nf).parameters, changes)
        except ValueError as error:
            raise ValueError(f"CUTEst problem {self.name}: {error}") from None

    def needs(self, values: Values) -> Needs | None:
        """None if the file's outline cannot tell."""
        with suppress(Exception):
            return self._outline.needs(list(values.values()))
        return None

    def _builds(self, values: Values) -> bool:
        with suppress(Exception):
            return bool(quick_instance(self.name, list(values.values())))
        return False

    @cached_property
    def _outline(self) -> Outline:
        return Outline(files.problem_source(self.name))


def definitions() -> list[Definition]:
    """Every problem with an objective, and no constraints but bounds."""
    return [_definition(name) for name in files.names()]


def lacking() -> list[str]:
    """Return the names of CUTEst's problems of that kind which S2MPJ has not translated."""
    return [name for name in sif_sizes() if in_s2mpj(name) not in files.catalogue()]


def lookup(name: str) -> Definition | None:
    """Return the problem of this name, in any case and in CUTEst's spelling or S2MPJ's, or None."""
    found = _own_name(name)
    return _definition(found) if found and files.is_supported(found) else None


def find(name: str) -> Definition:
    """Return what `lookup` does. Raises ValueError, with the reason, if there is none."""
    if definition := lookup(name):
        return definition
    if found := _own_name(name):
        raise ValueError(f"CUTEst problem {found} has constraints other than bounds")
    if (capitals := name.strip().upper()) in lacking():
        raise ValueError(f"CUTEst has {capitals}, but S2MPJ, whose files we read, lacks it")
    close = difflib.get_close_matches(capitals, map(in_cutest, files.names()), n=3, cutoff=0.7)
    hint = f"; did you mean {' or '.join(close)}?" if close else ""
    raise ValueError(f"unknown CUTEst problem {name!r}{hint}")


def _own_name(name: str) -> str | None:
    return _spellings().get(name.strip().upper())


@cache
def _spellings() -> dict[str, str]:
    return {each.upper(): own for own in files.catalogue() for each in (own, in_cutest(own))}


@cache
def _definition(name: str) -> Definition:
    facts, source = files.catalogue()[name], files.problem_source(name)
    letter = re.search(r'pbclass\s*=\s*"\w-\w(\w)', source)
    return Definition(
        name,
        bounded=facts["ptype"] == "b",
        objective=_OBJECTIVES.get(letter[1] if letter else "", "other"),
        default=Size(int(facts["dim"]), parameters.defaults_in(source)),
    )
