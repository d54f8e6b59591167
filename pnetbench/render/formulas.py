"""Mathematics in labels, written between dollar signs as in LaTeX.

Only what the user marks so in a `--label` is mathematics. Names from files are always text, and a
formula may use only the commands listed here, so that none can make LaTeX do more than typeset.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import accumulate

from pnetbench.errors import InputError

_SYMBOLS = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega varepsilon varphi Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi
    Psi Omega times cdot pm leq geq neq approx infty nabla partial ell to ast star dagger sqrt
    log min max , |
"""
_STYLES = ("mathrm", "mathbf", "mathit", "mathcal", "hat", "bar", "tilde")
_SYNONYMS = {"le": "leq", "ge": "geq", "ne": "neq"}  # matplotlib knows only the long forms.
_FORMULA = re.compile(r"(?<!\\)\$[^$]+(?<!\\)\$")
_COMMAND = re.compile(r"\\([A-Za-z]+|.)")
_SCRIPT_ARGUMENT = r"(?:\{[^{}]*\}|\\[A-Za-z]+|[^{}\\])"
_MALFORMED = re.compile(
    rf"[^ -~]|[%#&~]|[_^]\s*(?:[_^}}]|$)|([_^]){_SCRIPT_ARGUMENT}\1"
    rf"|\\(?:{'|'.join(_STYLES)}|sqrt)\b(?!\{{[^}}])"
)


def checked_label(label: str) -> str:
    """Return a label with its formulas in the spelling that every output takes.

    Raises InputError.
    """

    def checked(found: re.Match[str]) -> str:
        formula = _COMMAND.sub(lambda c: "\\" + _SYNONYMS.get(c[1], c[1]), found[0])
        for command in _COMMAND.findall(formula):
            if command not in (*_SYMBOLS.split(), *_STYLES):
                raise InputError(f"the label {label!r} uses \\{command}, which labels do not have")
        depths = [0, *accumulate({"{": 1, "}": -1}.get(c, 0) for c in formula)]
        if min(depths) < 0 or depths[-1] or _MALFORMED.search(formula[1:-1]):
            raise InputError(f"the label {label!r} has a malformed formula; \\$ is a dollar sign")
        return formula

    return _FORMULA.sub(checked, label)


def formulas_in(labels: Iterable[str]) -> frozenset[str]:
    return frozenset(formula for label in labels for formula in _FORMULA.findall(label))


def split_formulas(text: str, formulas: Collection[str]) -> Iterator[tuple[str, bool]]:
    """Yield each part of the text, with whether it is one of the formulas."""
    pattern = "|".join(map(re.escape, sorted(formulas, key=len, reverse=True)))
    for number, part in enumerate(re.split(f"({pattern})", text) if formulas else [text]):
        yield part, number % 2 == 1


def as_plain_text(text: str, formulas: Collection[str]) -> str:
    """Return the text with each formula in Unicode, as near as that comes: τ = 10^-3."""
    parts = split_formulas(text, formulas)
    return "".join(_in_unicode(part) if is_math else part for part, is_math in parts)


@cache
def _in_unicode(formula: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text

    spelled = re.sub(r"(\\[A-Za-z]+) ", r"\1{} ", formula[1:-1].replace(r"\|", "‖"))  # Spaces stay.
    return str(LatexNodes2Text().latex_to_text(spelled))
