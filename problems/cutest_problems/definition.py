"""What is known about a problem without building it, whichever kind of file it comes from."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cutest_problems import parameters
from cutest_problems.original import SIF
from cutest_problems.parameters import Values

# By the letter in CUTEst's classification.
OBJECTIVES = {"Q": "quadratic", "S": "squares"}


@dataclass(frozen=True)
class Size:
    nf: int
    parameters: Values


class Definition(ABC):
    name: str
    objective: str  # "quadratic", "squares" for a sum of squares, or "other".
    default: Size
    listed: list[Values]  # The settings that the file's comments offer.
    sif_nf: int | None  # The number of variables that CUTEst itself gives it, if that is known.
    path: Path | None = None  # Of its SIF file, if it is read from one.
    digest: str | None = None  # A hash of that file.

    @property
    @abstractmethod
    def bounded(self) -> bool:
        """Whether any bound is finite."""

    @property
    @abstractmethod
    def sizes(self) -> list[Size]:
        """The default and those of `listed`, from the smallest up."""

    @abstractmethod
    def evaluator(self, values: Values) -> tuple[Any, str | None]:
        """Set the problem up. Return its evaluator, and a warning if that is a slow one."""

    def lists(self, values: Values) -> bool:
        """Whether a listed size has these whole numbers. The real ones never change a shape."""
        whole = {name: value for name, value in values.items() if isinstance(value, int)}
        listed = (self.default.parameters, *self.listed)
        return any(whole.items() <= setting.items() for setting in listed)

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
