"""A SIF file's lines, cut into their fixed fields. The format calls such a line a card."""

import bz2
import hashlib
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cutest_problems.memory import no_collection, require_memory

MOST_BYTES = 2**29  # Unpacked. Reading so much would take 10 GB.
_MEMORY_PER_BYTE = 20  # The text, its lines, and a card for each.
_CUT_DIGITS = 1e-6  # The share of a number that may be lost where it overruns its field.

# Each indicator of a section in the data part, with the name that the section has here.
_SECTIONS = {
    **dict.fromkeys(("GROUPS", "ROWS", "CONSTRAINTS"), "GROUPS"),
    **dict.fromkeys(("VARIABLES", "COLUMNS"), "VARIABLES"),
    **dict.fromkeys(("CONSTANTS", "RHS", "RHS'"), "CONSTANTS"),
    **dict.fromkeys(("QUADRATIC", "HESSIAN", "QUADS", "QUADOBJ", "QSECTION"), "QUADRATIC"),
    **{name: name for name in ("RANGES", "BOUNDS", "START POINT", "OBJECT BOUND")},
    **{f"{a} {b}": f"{a} {b}" for a in ("ELEMENT", "GROUP") for b in ("TYPE", "USES")},
}
_FUNCTION_SECTIONS = ("TEMPORARIES", "GLOBALS", "INDIVIDUALS")
_CONSTRAINTS = {prefix + kind for prefix in ("", "X", "Z", "D") for kind in "EGL"}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[DE]([+-]?\d+)|([+-]\d+))?", re.I | re.A)
_OFFER = re.compile(r"\*? *([IR])E +(\S+) +([-+.\dDE]+)\s*\$-PARAMETER", re.A)
_CLASS = re.compile(r"\*\s*classification\s+(?:\w-)?\w?([A-Z])[A-Z]{2}\d-", re.I)


class Damaged(ValueError):
    """A file is not valid SIF. The message has the line and the cause."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


class Unsupported(ValueError):
    """A file is valid SIF, but asks for what this package does not do."""


class Card(NamedTuple):
    """The fields have the numbers that the reference report gives them, and no outer blanks."""

    line: int
    section: str
    code: str
    field2: str = ""
    field3: str = ""
    field4: str = ""  # In a function, the expression: field 7.
    field5: str = ""
    field6: str = ""
    is_setting: bool = False  # Whether it is marked `$-PARAMETER`, for the user to change.


class Deck(NamedTuple):
    """A whole file."""

    data: list[Card]
    elements: list[Card]
    groups: list[Card]
    offers: list[tuple[str, int]]  # The whole numbers marked `$-PARAMETER`, also in comments.
    objective: str  # The letter in the file's classification.
    digest: str  # The same for any ending of lines, and packed or not.


def read_deck(path: Path) -> Deck:
    """Read a file. Raises OSError, MemoryError, Damaged or Unsupported."""
    lines = _lines(path)
    numbered = ((number, line) for number, line in enumerate(lines, 1) if line[:1] not in "*")
    parts: dict[str, list[Card]] = {"ELEMENTS": [], "GROUPS": []}
    with no_collection():
        data = list(_data_cards(numbered, len(lines)))
        for _, line in numbered:
            if (indicator := _indicator(line)) in parts:
                parts[indicator] += _function_cards(numbered, len(lines))
    offers = filter(None, (_OFFER.match(line) for line in lines if "$-" in line))
    letter = next(filter(None, map(_CLASS.match, lines)), None)
    return Deck(
        *(data, parts["ELEMENTS"], parts["GROUPS"]),
        offers=[(o[2], int(o[3])) for o in offers if o[1] == "I" and o[3].isdigit()],
        objective=letter[1].upper() if letter else "",
        digest=hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16],
    )


def number(text: str) -> float:
    """Read a number as Fortran does, to which blanks mean nothing."""
    found = _NUMBER.fullmatch(text.replace(" ", ""))
    value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
    if not math.isfinite(value):
        raise ValueError(f"expected a number, not {text!r}" if text else "a number is missing")
    return value


def _lines(path: Path) -> list[str]:
    from bs4.dammit import UnicodeDammit  # Slow to import.

    try:
        with bz2.open(path) if path.suffix.lower() == ".bz2" else path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except EOFError:
        raise OSError("the archive is cut short") from None
    if len(data) > MOST_BYTES:
        raise OSError(f"it is larger than the limit of {MOST_BYTES // 2**20} MiB")
    require_memory(_MEMORY_PER_BYTE * len(data), "reading it")
    text = data and UnicodeDammit(data, user_encodings=["utf-8", "windows-1252"]).unicode_markup
    return [line.rstrip() for line in re.split(r"\r\n?|\n", (text or "").rstrip())]


def _indicator(line: str) -> str:
    """Return the keyword of a line that opens a section, and "" for a line of data."""
    words = line.upper().split()
    if line[0].isspace():
        return ""
    return " ".join(words[:2]) if " ".join(words[:2]) in _SECTIONS else words[0]


def _data_cards(lines: Iterator[tuple[int, str]], last: int) -> Iterator[Card]:
    section = ""
    for place, line in lines:
        indicator = _indicator(line)
        if indicator == "FREE":
            raise Unsupported("is in free format")
        if not section and indicator != "NAME":
            raise Damaged(place, "a SIF file starts with NAME")
        if indicator == "ENDATA":
            return
        if indicator and section and indicator not in _SECTIONS:
            raise Damaged(place, f"{line.split()[0]!r:.30} is no section; data start with a blank")
        if indicator:
            section = _SECTIONS.get(indicator, "NAME")
        elif card := _data_card(place, section, line):
            yield _if_supported(card)
    raise Damaged(last, "the file ends before ENDATA")


def _data_card(place: int, section: str, line: str) -> Card | None:
    text = _aligned(place, line.partition("$")[0].rstrip())
    try:
        fourth, sixth = _in_field(text[24:39]), _in_field(text[49:64])
    except ValueError as error:
        raise Damaged(place, error) from None
    code, names = text[1:3].strip().upper(), (text[4:14].strip(), text[14:24].strip())
    is_setting = "$-PARAMETER" in line and code in ("IE", "RE")
    card = Card(place, section, code, *names, fourth, text[39:49].strip(), sixth, is_setting)
    return card if text else None


def _aligned(place: int, text: str) -> str:
    """Return a card's text, if its columns can be trusted."""
    if "\t" in text:
        raise Damaged(place, "a tab leaves the columns in doubt; SIF needs blanks")
    if text[3:4].strip():
        raise Damaged(
            place, "column 4 must be blank: the code is in columns 2-3, and a name in 5-14"
        )
    return text


def _in_field(text: str) -> str:
    """Return the 12 columns of a number. Some files run on, and the Fortran cuts those digits."""
    kept = text[:12].strip()
    if text[12:].strip() and abs(number(kept or "0") - number(text)) > _CUT_DIGITS * abs(
        number(text)
    ):
        raise ValueError(f"the number {text.strip()} runs out of its field of 12 columns")
    return kept


def _if_supported(card: Card) -> Card:
    if card.section == "GROUPS" and card.code in _CONSTRAINTS:
        raise Unsupported("has constraints other than bounds")
    if card.section == "GROUPS" and card.code == "DN":
        raise Unsupported("combines groups")
    if (
        card.field3 in ("'INTEGER'", "'ZERO-ONE'", "INTEGER", "ZERO-ONE")
        and card.section == "VARIABLES"
    ):
        raise Unsupported("has integer variables")
    return card


def _function_cards(lines: Iterator[tuple[int, str]], last: int) -> list[Card]:
    """Return the cards up to ENDATA, with each continued expression on one."""
    section, cards = "", list[Card]()
    for place, line in lines:
        if (indicator := _indicator(line)) == "ENDATA":
            return cards
        if (indicator or section) not in _FUNCTION_SECTIONS:
            raise Damaged(place, f"expected one of {', '.join(_FUNCTION_SECTIONS)} or ENDATA")
        section = indicator or section
        card = None if indicator else _function_card(place, section, line)
        if card and card.code.endswith("+"):
            if not cards or cards[-1].code != card.code[:-1]:
                raise Damaged(place, f"{card.code} continues no card of its kind")
            cards[-1] = cards[-1]._replace(field4=cards[-1].field4 + card.field4)
        elif card:
            cards.append(card)
    raise Damaged(last, "the file ends before ENDATA")


def _function_card(place: int, section: str, line: str) -> Card | None:
    """Fortran's names are the same in any case, but those of types are not."""
    code, text = line[1:3].strip().upper(), line.partition("$")[0].rstrip().upper()
    if section == "TEMPORARIES" and code == "F":
        raise Unsupported("calls Fortran subroutines of its own")
    if code == "T":
        return _data_card(place, section, line)
    if code == "R" or section == "TEMPORARIES" or not text:
        return _data_card(place, section, text)
    if len(_aligned(place, text)) > 65:
        raise Damaged(place, "the expression runs past column 65")
    return Card(place, section, code, text[4:14].strip(), text[14:24].strip(), text[24:])
