"""A problem that comes from a SIF file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from cutest_problems import parameters
from cutest_problems.cache import cached
from cutest_problems.definition import OBJECTIVES, Definition, Size
from cutest_problems.evaluator import Evaluator
from cutest_problems.memory import no_collection
from cutest_problems.parameters import Values, written
from cutest_problems.sif.cards import Damaged, Deck, Unsupported, number, read_deck
from cutest_problems.sif.functions import Functions
from cutest_problems.sif.outline import declared, require_room
from cutest_problems.sif.program import Node, nested
from cutest_problems.sif.sections import Decoder
from cutest_problems.structure import Structure


class SifFile(Definition):
    """Reading one raises ValueError, or its subclass Unsupported, with the file's name."""

    path: Path

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name[: path.name.lower().rindex(".sif")]
        with self._naming_the_file():
            deck, _ = self._read()
            if not any(card.section in ("GROUPS", "QUADRATIC") for card in deck.data):
                raise Unsupported("has no objective")
            defaults = _defaults(deck)
            self.default = Size(self._nf(defaults), defaults)
        self.digest, self.sif_nf = deck.digest, self.default.nf
        self.objective = OBJECTIVES.get(deck.objective, "other")
        self.listed = parameters.listed(defaults, deck.offers)

    @cached_property
    def bounded(self) -> bool:
        with self._naming_the_file():
            tables = declared(self._read()[1], self.default.parameters, with_bounds=True)
        return bool(np.isfinite(tables.bounds()).any())

    @cached_property
    def sizes(self) -> list[Size]:
        found = {self.default.nf: self.default}
        for values in self.listed:
            with suppress(ValueError, MemoryError):  # A listed size may be too small, or too large.
                nf = self._nf(values)
                if nf and (nf >= self.default.nf or self.structure(values)):
                    found.setdefault(nf, Size(nf, values))
        return [found[nf] for nf in sorted(found)]

    def evaluator(self, values: Values) -> tuple[Evaluator, None]:
        made_of = f"{written(values)} {self.digest}"
        return Evaluator(cached(self.name, made_of, lambda: self.structure(values))), None

    def structure(self, values: Values) -> Structure:
        """Decode the file with these parameters."""
        with self._naming_the_file(), no_collection(), np.errstate(all="ignore"):
            deck, nodes = self._read()
            require_room(nodes, values)
            elements, groups = Functions(deck.elements, False), Functions(deck.groups, True)
            decoder = Decoder(values)
            decoder.run(nodes)
            return decoder.tables.structure(elements.formula, groups.formula)

    def _nf(self, values: Values) -> int:
        return len(declared(self._read()[1], values, with_bounds=False).variables)

    def _read(self) -> tuple[Deck, list[Node]]:
        return _read(self.path, _stamp(self.path))

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except Unsupported as error:
            raise Unsupported(f"{self.path.name} {error}") from None
        except Damaged as error:
            raise ValueError(f"{self.path.name}, {error}") from None
        except OSError as error:
            raise ValueError(f"cannot read {self.path.name}: {error.strerror or error}") from None


def sif_file(path: Path) -> SifFile:
    """Return the problem in a file as it is now."""
    try:
        return _sif_file(path.absolute(), _stamp(path))
    except FileNotFoundError:
        raise ValueError(f"there is no file {path}") from None
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except MemoryError as error:
        raise ValueError(f"{path.name} is too large: {error}") from None


@lru_cache(maxsize=2048)  # All of CUTEst.
def _sif_file(path: Path, stamp: object) -> SifFile:
    return SifFile(path)


@lru_cache(maxsize=1)  # The cards of a few files take gigabytes.
def _read(path: Path, stamp: object) -> tuple[Deck, list[Node]]:
    deck = read_deck(path)
    return deck, nested(deck.data)


def _stamp(path: Path) -> object:
    """Return what changes when a file does."""
    status = path.stat()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _defaults(deck: Deck) -> Values:
    """Return the parameters that a user may set. Of two cards for one, the later holds."""
    found: Values = {}
    for card in (card for card in deck.data if card.is_setting):
        try:
            value = number(card.field4)
        except ValueError as error:
            raise Damaged(card.line, error) from None
        found[card.field2] = int(value) if card.code == "IE" else value
    return found
