"""A problem's variables, bounds and cost, found by running as little of its file as will tell."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile

from cutest_problems.memory import require_memory
from cutest_problems.sif.cards import Card, Damaged
from cutest_problems.sif.program import (
    INTEGER_CODES,
    MOST_CARDS,
    Loop,
    Machine,
    Node,
    indices_in,
    is_assignment,
)
from cutest_problems.sif.sections import Decoder
from cutest_problems.sif.tables import Tables

# What a card that stores something adds to the peak memory of a set-up. By trial, it is within a
# factor of two of this on the problems that come in large sizes.
_BYTES_PER_CARD = 110
_ANY_REAL = "(real)"  # Real parameters are needed all or none, since indices hide which is meant.


def declared(nodes: Sequence[Node], settings: Mapping[str, float], with_bounds: bool) -> Tables:
    """Return tables that hold only the variables, and perhaps their bounds.

    Few files have variables that only an element names, so a sample of the elements comes first.
    """

    def needed(card: Card) -> Card | None:
        code = "X" * (card.code[:1] in ("X", "Z"))
        if card.section == "VARIABLES":
            return Card(card.line, "VARIABLES", code, card.field2)
        if card.section == "ELEMENT USES" and card.code.endswith("V"):
            return Card(card.line, "VARIABLES", code, card.field5)
        return card if with_bounds and card.section == "BOUNDS" else None

    kept = _pruned(nodes, needed)
    own = list(takewhile(lambda node: _section_of(node) != "ELEMENT USES", kept))
    require_room(own, settings)
    decoder = _Sampler(settings)
    decoder.run(own)
    count = len(decoder.tables.variables)
    with suppress(Damaged):
        decoder.run(kept[len(own) :])
        if len(decoder.tables.variables) == count:
            return decoder.tables
    require_room(kept, settings)
    whole = Decoder(settings)
    whole.run(kept)
    return whole.tables


class _Sampler(Decoder):
    """Takes only a sample of the trips in the loops over elements."""

    def trips(self, loop: Loop, whole: range) -> Iterable[int]:
        return _sample(whole) if loop.card.section == "ELEMENT USES" else super().trips(loop, whole)


def _sample(whole: range) -> dict[int, float]:
    """Return a loop's first, middle and last trips, with their weights in Simpson's rule."""
    if len(whole) <= 3:
        return dict.fromkeys(whole, 1)
    sixth = len(whole) / 6
    return {whole[0]: sixth, whole[len(whole) // 2]: 4 * sixth, whole[-1]: sixth}


def _section_of(node: Node) -> str:
    return (node.card if isinstance(node, Loop) else node).section


def require_room(nodes: Sequence[Node], settings: Mapping[str, float]) -> None:
    """Raise MemoryError or Damaged, if a run would pass the memory or the limit on cards."""
    estimate = _Estimate(settings, nodes)
    with suppress(Damaged):  # Sampling may skip a definition. A true fault is met in the run.
        estimate.run(_pruned(nodes, lambda card: None, every_loop=True))
    require_memory(_BYTES_PER_CARD * estimate.stored, "its set-up")
    line = max(estimate.cards, key=estimate.cards.__getitem__, default=0)
    if (total := sum(estimate.cards.values())) > MOST_CARDS:
        cause = f"the loops would run {total:.1e} cards, and the limit is {MOST_CARDS:.0e}"
        raise Damaged(line, cause)


class _Estimate(Machine):
    """Counts the cards that loops would run, from a sample of their trips."""

    def __init__(self, settings: Mapping[str, float], nodes: Sequence[Node]) -> None:
        super().__init__(settings)
        self.cards: dict[int, float] = {}  # By the line of the loop.
        self.stored, self._weight = 0.0, 1.0
        self._bodies = {loop.card.line: loop.body for loop in _loops(nodes)}

    def trips(self, loop: Loop, whole: range) -> Iterator[int]:
        line, outer = loop.card.line, self._weight
        body, count = self._bodies[line], outer * len(whole)
        self.cards[line] = self.cards.get(line, 0) + count * (1 + len(body))
        self.stored += count * sum(map(_stores, body))
        for index, weight in _sample(whole).items():
            self._weight = outer * weight
            yield index
        self._weight = outer


def _stores(node: Node) -> bool:
    return isinstance(node, Card) and (not is_assignment(node) or node.code[0] == "A")


def _loops(nodes: Iterable[Node]) -> Iterator[Loop]:
    for node in nodes:
        if isinstance(node, Loop):
            yield node
            yield from _loops(node.body)


def _pruned(
    nodes: Sequence[Node], needed: Callable[[Card], Card | None], every_loop: bool = False
) -> list[Node]:
    """Return the cards of data that are needed, with only the loops and parameters behind them."""
    wanted: set[str] = set()

    def kept(nodes: Sequence[Node]) -> list[Node]:
        """Going backwards, so that nothing is kept for the sake of a card before it."""
        found: list[Node] = []
        for node in reversed(nodes):
            if isinstance(node, Loop):
                known = -1
                while known < len(wanted):  # A trip may need what the one before has assigned.
                    known, body = len(wanted), kept(node.body)
                    if is_kept := bool(body) or every_loop:
                        wanted.update((node.card.field3, node.card.field4, node.card.field5))
                found += [Loop(node.card, body)] * is_kept
            elif card := _if_wanted(node, wanted) if is_assignment(node) else needed(node):
                wanted.update(_read_by(card))
                found.append(card)
        return found[::-1]

    return kept(nodes)


def _if_wanted(card: Card, wanted: set[str]) -> Card | None:
    return card if (card.field2 if card.code in INTEGER_CODES else _ANY_REAL) in wanted else None


def _read_by(card: Card) -> list[str]:
    """Return the parameters that a card may read."""
    names = [card.field3, card.field5] if is_assignment(card) else []
    names += [
        index for name in (card.field2, card.field3, card.field5) for index in indices_in(name)
    ]
    return names + [_ANY_REAL] * (card.code == "IR" or card.code[:1] == "Z")
