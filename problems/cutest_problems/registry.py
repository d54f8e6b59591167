"""What is known about each problem without building it."""

import difflib
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

from cutest_problems import files, parameters
from cutest_problems.construct import quick_instance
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

    def size(self, nf: int | None = None) -> Size:
        """The largest within `nf` variables, or else the smallest. None is the default."""
        if nf is None:
            return self.default
        return next((size for size in reversed(self.sizes) if size.nf <= nf), self.sizes[0])

    def nearest(self, nf: int) -> Size:
        """By ratio, since the sizes grow by factors: 2,550 is nearer to 1,000 than 110 is."""
        return min(self.sizes, key=lambda size: abs(math.log(size.nf / nf)))

    def values(self, text: str, nf: int | None = None) -> Values:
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


def find(name: str) -> Definition:
    """Look a problem up by its name, in any case."""
    known = {own.upper(): own for own in files.catalogue()}
    found = known.get(name.strip().upper())
    if found is None:
        close = difflib.get_close_matches(name.upper(), files.names(), n=3, cutoff=0.7)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise ValueError(f"unknown CUTEst problem {name!r}{hint}")
    if not files.is_supported(found):
        raise ValueError(f"CUTEst problem {found} has constraints other than bounds")
    return _definition(found)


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
