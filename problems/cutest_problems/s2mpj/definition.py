"""A problem that comes from one of S2MPJ's files."""

import re
from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from cutest_problems import parameters
from cutest_problems.cache import cached
from cutest_problems.definition import OBJECTIVES, Definition, Size
from cutest_problems.evaluator import Evaluator
from cutest_problems.memory import require_memory
from cutest_problems.original import in_cutest, sif_sizes
from cutest_problems.parameters import Values, written
from cutest_problems.s2mpj import files
from cutest_problems.s2mpj.construct import plain_instance, quick_instance
from cutest_problems.s2mpj.outline import Needs, Outline
from cutest_problems.s2mpj.reading import read_structure
from cutest_problems.s2mpj.reference import Reference, disagreement
from cutest_problems.structure import Structure

_DEFAULT = re.compile(r"if nargin<\d+:\s+v_\['([^']+)'\] = (int|float)\(([^()]+)\)")
_LISTED = re.compile(r"^#\s*IE +(\S+) +(\d+)\s+\$-PARAMETER", re.MULTILINE)
_AGREEMENT = 1e-7  # Rounding alone stays below this in all verified files.
_TRIAL_DISTANCES = (1e-3, 0.3)


class Translation(Definition):
    def __init__(self, name: str) -> None:
        facts, source = files.catalogue()[name], files.problem_source(name)
        letter = re.search(r'pbclass\s*=\s*"\w-\w(\w)', source)
        defaults = {
            key: int(float(value)) if kind == "int" else float(value)
            for key, kind, value in _DEFAULT.findall(source)
        }
        self.name = name
        self.objective = OBJECTIVES.get(letter[1] if letter else "", "other")
        self.default, self.sif_nf = (
            Size(int(facts["dim"]), defaults),
            sif_sizes().get(in_cutest(name)),
        )
        self.listed = parameters.listed(defaults, [(k, int(v)) for k, v in _LISTED.findall(source)])

    @property
    def bounded(self) -> bool:
        return files.catalogue()[self.name]["ptype"] == "b"

    @cached_property
    def sizes(self) -> list[Size]:
        found = {self.default.nf: self.default}
        tried = files.catalogue()[self.name]["dims"].split()
        for values in self.listed:
            nf = round(needs.variables) if (needs := self.needs(values)) else 0
            # A few comments list a size below the least that works.
            if nf and (nf >= self.default.nf or str(nf) in tried or self._builds(values)):
                found.setdefault(nf, Size(nf, values))
        return [found[nf] for nf in sorted(found)]

    def evaluator(self, values: Values) -> tuple[Evaluator | Reference, str | None]:
        needs = None if values == self.default.parameters else self.needs(values)
        require_memory(needs.memory if needs else 0, "its set-up")
        try:
            made_of = f"{written(values)} {files.digest()}"
            return Evaluator(cached(self.name, made_of, lambda: self._checked(values))), None
        except Exception as error:
            # In a verified file the parameters are at fault, and S2MPJ would only fail more slowly.
            if files.are_verified() or isinstance(error, MemoryError):
                raise
            warning = f"{self.name} is left to S2MPJ's slow evaluator: {error}."
            return self._reference(values), warning

    def needs(self, values: Values) -> Needs | None:
        """Return the variables and the memory of a size, or None if the outline cannot tell."""
        with suppress(Exception):
            return self._outline.needs(list(values.values()))
        return None

    def structure(self, values: Values) -> Structure:
        with np.errstate(all="ignore"):
            return read_structure(quick_instance(self.name, list(values.values())))

    def _checked(self, values: Values) -> Structure:
        """Build it. An unverified file is first compared with S2MPJ, at its default size."""
        if not files.are_verified():
            ours = Evaluator(self.structure(self.default.parameters))
            theirs = self._reference(self.default.parameters)
            if max(disagreement(ours, theirs, far) for far in _TRIAL_DISTANCES) > _AGREEMENT:
                raise ValueError("our values for it differ from S2MPJ's")
        return self.structure(values)

    def _reference(self, values: Values) -> Reference:
        return Reference(plain_instance(self.name, list(values.values())))

    def _builds(self, values: Values) -> bool:
        with suppress(Exception):
            return bool(quick_instance(self.name, list(values.values())))
        return False

    @cached_property
    def _outline(self) -> Outline:
        return Outline(files.problem_source(self.name))


@cache
def translation(name: str) -> Translation:
    return Translation(name)
