"""A table with spaces between its columns, as printf, pandas and R leave one."""

import csv
import io
import re
from collections import Counter

_RULE = re.compile(r"[-=_+|~\s]*|\[\d+ rows x \d+ columns\]")  # The last is what pandas adds.
_NUMBER = re.compile(r"[-+]?\.?\d")
# A cell may hold single spaces if two always stand between cells. R puts quotes round text.
_CELLS = (re.compile(r"\S+(?: \S+)*"), re.compile(r'"[^"]*"|\S+'))

Cells = list[list[str]]  # For each line.


def with_commas(lines: list[str]) -> list[str] | None:
    """Return the same lines as CSV, or None if they are no such table."""
    bare = ["" if _RULE.fullmatch(line) else re.sub(r"^\s*#\s", "", line) for line in lines]
    ways = [[[cell.strip('"') for cell in way.findall(line)] for line in bare] for way in _CELLS]
    tables = list(filter(None, map(_table_in, ways)))
    if not tables:
        return None
    # If neither way fits every row, the reader of CSV names the first that does not.
    fitting = (table for table in tables if len({len(row) for row in table if row}) == 1)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(next(fitting, tables[-1]))
    return text.getvalue().split("\n")


def _table_in(cells: Cells) -> Cells | None:
    """Return the header and the rows, with nothing on the lines above them.

    The rows are those that hold a number. Most must be equally wide.
    """
    rows = [place for place, row in enumerate(cells) if any(map(_NUMBER.match, row[1:]))]
    [(width, count)] = Counter(len(cells[place]) for place in rows).most_common(1) or [(0, 0)]
    if 2 * count <= len(rows):
        return None
    first = next(place for place in rows if len(cells[place]) == width)
    above = [place for place in range(first) if cells[place] and place not in rows]
    if not above:
        return None
    index_name = cells[above.pop()] if len(above) > 1 and len(cells[above[-1]]) == 1 else []
    header, body = (
        cells[above[-1]],
        [[] if row is index_name else row for row in cells[above[-1] + 1 :]],
    )
    if len(header) == width - 1:  # The first column is an index, whose name stands apart if at all.
        labels = [row[0] for row in body if row]
        is_numbered = all(map(str.isdigit, labels))
        if not (index_name or len(set(labels)) == len(labels)):
            return None
        header = [*(index_name or ["" if is_numbered else "problem"]), *header]
    return [[]] * above[-1] + [header, *body] if len(header) == width else None
