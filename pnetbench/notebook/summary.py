"""Tables as a Python program gets them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pnetbench.views.baseline_tables import INTERVAL
from pnetbench.views.html import notebook_html
from pnetbench.views.table import Table, with_plain_formulas
from pnetbench.views.terminal import plain_text
from pnetbench.workflows.reporting import tables_text


@dataclass(frozen=True, repr=False)
class Summary:
    """Tables that print as text, and in Jupyter as HTML."""

    _tables: Sequence[Table]
    _formulas: Collection[str] = ()

    def __repr__(self) -> str:
        return "\n\n".join(map(plain_text, self._plain))

    def _repr_html_(self) -> str:
        return notebook_html(self._plain)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dictionary for each line of the tables, with its figures as they are shown.

        `table` is its table's title. A cell such as 3/4 gives `solved` and `solved_of`, and an
        interval gives `low` and `high`. A name that comes again gets a number, as in `time.1`.
        """
        return [_line(table, row) for table in self._tables for row in table.rows]

    def to_markdown(self) -> str:
        return tables_text(self._tables, "markdown", self._formulas)

    def to_latex(self) -> str:
        """Return the tables as floats with captions."""
        return tables_text(self._tables, "latex", self._formulas)

    @property
    def _plain(self) -> list[Table]:
        return [with_plain_formulas(table, self._formulas) for table in self._tables]


def _line(table: Table, row: Sequence[str]) -> dict[str, Any]:
    line: dict[str, Any] = {"table": table.title, table.columns[0].title: row[0]}
    seen = Counter[str]()
    for column, text in zip(table.columns[1:], row[1:], strict=True):
        name = f"{column.title}.{seen[column.title]}" if seen[column.title] else column.title
        seen[column.title] += 1
        line |= _values(name, text)
    return line


def _values(title: str, text: str) -> dict[str, Any]:
    if share := re.fullmatch(r"(\d+)/(\d+)", text):
        return {title: int(share[1]), f"{title}_of": int(share[2])}
    if title == INTERVAL:
        ends = map(float, text.split("–")) if text else (None, None)
        return dict(zip(("low", "high"), ends, strict=True))
    with suppress(ValueError):
        return {title: int(text) if text.isdigit() else float(text)}
    return {title: None if text in ("", "–") else text}
