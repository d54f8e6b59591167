"""The parts of a page. Names and messages come from users, so all text is escaped."""

from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path

from pnetbench.render.formulas import as_plain_text
from pnetbench.render.table import Table, colour_of, printable


def page(title: str, body: Sequence[str], script_source: str = "'none'") -> str:
    """Return a whole page.

    It may fetch nothing, and runs no script but the one that `script_source` names.
    """
    style = Path(__file__).with_name("page.css").read_text("utf-8")
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src {script_source}"
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html_text(title)}</title>\n<style>\n{style}</style>",
            f"</head>\n<body>\n<h1>{html_text(title)}</h1>",
            *body,
            "</body>\n</html>\n",
        ]
    )


def notebook_html(tables: Sequence[Table]) -> str:
    """Return the tables for a cell's output. The classes keep Jupyter from typesetting $…$."""
    style = ".pnet-bench .left {text-align: left !important} .pnet-bench .best {font-weight: bold}"
    parts = "\n".join(map(html_table, tables))
    return (
        f'<div class="pnet-bench tex2jax_ignore mathjax_ignore"><style>{style}</style>{parts}</div>'
    )


def html_text(text: str) -> str:
    return escape(printable(text))


def paragraph(text: str) -> str:
    return f"<p>{html_text(text)}</p>"


def html_table(table: Table, kind: str = "", formulas: Collection[str] = ()) -> str:
    def text(words: str) -> str:
        return html_text(as_plain_text(words, formulas))

    def cell(row: int | None, column: int, words: str) -> str:
        """Return one cell. The row of heads has no number."""
        tag, colour = ("th", "") if row is None else ("td", colour_of(words))
        side = "left" if table.columns[column].left else ""
        weight = "best" if (row, column) in table.best else ""
        classes = " ".join(filter(None, [side, colour, weight]))
        opening = f'<{tag} class="{classes}">' if classes else f"<{tag}>"
        return f"{opening}{text(words)}</{tag}>"

    def line(row: int | None, texts: Sequence[str]) -> str:
        opening = '<tr class="quiet">' if row in table.quiet_rows else "<tr>"
        return opening + "".join(cell(row, i, words) for i, words in enumerate(texts)) + "</tr>"

    head = line(None, [column.title for column in table.columns])
    body = "\n".join(line(number, row) for number, row in enumerate(table.rows))
    grid = f'<table class="{kind}"><thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table>'
    title = f"<h3>{text(table.title)}</h3>" if table.title else ""
    notes = (f"<p>{text(note)}</p>" for note in table.notes)
    return "\n".join([title, f'<div class="scroll">{grid}</div>' if table.columns else "", *notes])
