"""Tables in LaTeX, which need no package: bare, or as floats with captions for a paper."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from pnetbench.render.formulas import as_plain_text, split_formulas
from pnetbench.render.table import Table, marked_up, printable

MOST_LINES = 40  # That fit on a page in \footnotesize.
MOST_LETTERS = 2500  # Of notes, that fit in one column of a page.
COLUMN_POINTS, TEXT_POINTS = 229, 469  # The widths of one column of two, and of 6.5 inches.
GAP_POINTS = 7  # Between two columns.
# The widths of letters in Computer Modern at 8 points, each class at its widest.
_POINTS = {
    **dict.fromkeys("il.,:;'![]", 2.4),
    **dict.fromkeys(" -fj", 2.9),
    **dict.fromkeys("rstI()", 3.4),
    **dict.fromkeys("cez", 3.8),
    **dict.fromkeys("0123456789ago/–*†", 4.3),
    **dict.fromkeys("bdhknpquvxySJ", 4.8),
    **dict.fromkeys("mM%W", 8.8),
}
_OTHER_POINTS, _BOLD = 6.7, 1.17
MOST_FLOATS = 12  # That may wait for a page. Older LaTeX holds 18.

# The characters that pylatexenc spells with commands which need no package.
_SPELLED = re.compile("[À-žΑ-ΡΣ-Ωα-ωϵϕ₀-₉≤≥≠≈∞∇∂ℓ∗⋆−–—…’](?<![ÐÞðþĄąĐđĘęĮįŉŊŋŲų÷])")
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}"},
    # In the text font, these may be Type 3 bitmaps, which journals refuse.
    **{sign: f"$^{digit}$" for digit, sign in zip("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", strict=True)},
    **{"†": r"$\dagger$", "×": r"$\times$", "·": r"$\cdot$", "±": r"$\pm$", "→": r"$\to$"},
    "µ": r"$\mu$",
}


def latex(table: Table, formulas: Collection[str] = ()) -> str:
    """Return the bare tabular, with its title and notes as comments."""
    notes = (f"% {printable(note)}" for note in table.notes)
    return "\n".join([f"% {printable(table.title)}", *_tabular(table, formulas), *notes]) + "\n"


def latex_floats(tables: Sequence[Table], formulas: Collection[str] = ()) -> str:
    """Return the tables as floats with captions.

    A table that is too long or too wide is continued in further floats.

    Unlike a longtable, those also work in a document of two columns.
    """
    floats: list[str] = []
    used: Counter[str] = Counter()
    for table in tables:
        label = "-".join(re.findall("[a-z0-9]+", table.title.partition(":")[0].lower())) or "table"
        used[label] += 1
        label = f"{label}-{used[label]}" if used[label] > 1 else label
        parts = list(_parts(table, formulas))
        for number, part in enumerate(parts, start=1):
            if len(parts) > 1:
                part = replace(part, title=f"{part.title}, part {number} of {len(parts)}")
            floats.append(
                _float(part, label if number == 1 else f"{label}-part-{number}", formulas)
            )
    pages = [floats[first : first + MOST_FLOATS] for first in range(0, len(floats), MOST_FLOATS)]
    return "\n\\clearpage\n".join("\n".join(page) for page in pages)


def _float(table: Table, label: str, formulas: Collection[str]) -> str:
    text = partial(_text, formulas=formulas)
    kind = "table" if sum(_widths(table, formulas)) <= COLUMN_POINTS else "table*"
    notes = [rf"\par\smallskip\raggedright {text(' '.join(table.notes))}"] if table.notes else []
    lines = [
        rf"\begin{{{kind}}}[tp]",
        rf"\caption{{{text(table.title)}.}}\label{{tab:{label}}}",
        r"\smallskip\centering\footnotesize\setlength{\tabcolsep}{3.5pt}",
        *_tabular(table, formulas),
        *notes,
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _tabular(table: Table, formulas: Collection[str]) -> list[str]:
    if not table.columns:
        return []
    rows = marked_up(table, partial(_text, formulas=formulas), r"\textbf{{{}}}")
    # A line break would take a star that follows it for its own.
    head, *body = (re.sub(r"^\*", "{*}", " & ".join(row)) + r" \\" for row in rows)
    sides = "".join("l" if column.left else "r" for column in table.columns)
    return [
        rf"\begin{{tabular}}{{{sides}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]


def _parts(table: Table, formulas: Collection[str]) -> Iterator[Table]:
    """Cut a table into parts that fit a page.

    Each repeats the first column. The notes go under the first.
    """
    if not table.columns:  # It is all notes, which no page could hold in one float.
        yield from (replace(table, notes=notes) for notes in _pages_of(table.notes))
        return
    widths, groups = _widths(table, formulas), [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[i] for i in [*groups[-1], column]) > TEXT_POINTS:
            groups.append([0])
        groups[-1].append(column)
    pages = max(-(-len(table.rows) // MOST_LINES), 1)
    lines, notes = max(-(-len(table.rows) // pages), 1), table.notes
    for group in groups:
        for first in range(0, max(len(table.rows), 1), lines):
            rows = [[row[i] for i in group] for row in table.rows[first : first + lines]]
            cells = ((r, c) for r in range(len(rows)) for c in range(len(group)))
            best = frozenset((r, c) for r, c in cells if (first + r, group[c]) in table.best)
            yield Table(table.title, [table.columns[i] for i in group], rows, notes, best=best)
            notes = ()


def _pages_of(notes: Sequence[str]) -> Iterator[list[str]]:
    page: list[str] = []
    for piece in (piece for note in notes for piece in textwrap.wrap(note, MOST_LETTERS)):
        if page and sum(map(len, page)) + len(piece) > MOST_LETTERS:
            yield page
            page = []
        page.append(piece)
    yield page


def _widths(table: Table, formulas: Collection[str]) -> list[float]:
    @cache
    def points(text: str) -> float:
        spelled = (
            "[U+0000]" if "U+" in _character(c) else c for c in as_plain_text(text, formulas)
        )
        return sum(_POINTS.get(letter, _OTHER_POINTS) for letter in "".join(spelled))

    widths = [points(column.title) for column in table.columns]
    for number, row in enumerate(table.rows):
        for i, cell in enumerate(row):
            widths[i] = max(widths[i], points(cell) * (_BOLD if (number, i) in table.best else 1))
    return [width + GAP_POINTS for width in widths]


def _text(text: str, formulas: Collection[str]) -> str:
    parts = split_formulas(unicodedata.normalize("NFC", printable(text)), formulas)
    return "".join(part if is_math else _plain_text(part) for part, is_math in parts)


def _plain_text(text: str) -> str:
    """Escape text. Empty braces keep TeX from joining -- into a dash, and the like."""
    pieces = re.split(r"(?<=-)(?=-)|(?<=[`!?])(?=`)|(?<=')(?=')", text)
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


@cache
def _character(character: str) -> str:
    """Spell a character for pdflatex, or give its number if the fonts lack it."""
    from pylatexenc.latexencode import unicode_to_latex

    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    if _SPELLED.fullmatch(character):
        return str(unicode_to_latex(character, unknown_char_policy="replace"))
    return f"{{[}}U+{ord(character):04X}]"
