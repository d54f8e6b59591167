"""Showing results, and saving them in the format that a file's extension names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import click
from rich.console import Console

from pnetbench.bench.record import Record
from pnetbench.errors import InputError
from pnetbench.formats.classic import write_classic
from pnetbench.formats.csv_format import write_csv
from pnetbench.formats.json_format import write_json
from pnetbench.formats.writing import check_writable, sole_writer, write_atomically
from pnetbench.views.latex import latex
from pnetbench.views.table import Table, markdown
from pnetbench.views.terminal import show

EXTENSIONS = {
    ".json": "json",
    ".html": "html",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".txt": "classic",
    ".res": "classic",
    ".out": "classic",
}
TABLE_FORMATS = ("table", "markdown", "latex")
DATA_FORMATS = (*TABLE_FORMATS, "csv", "json")
RECORD_WRITERS = {"json": write_json, "csv": write_csv, "classic": write_classic}


@dataclass(frozen=True)
class Results:
    """Tables for people, and writers of the same results for programs."""

    tables: Sequence[Table]
    writers: Mapping[str, Callable[[], str]] = field(default_factory=dict)

    @classmethod
    def of_record(cls, tables: Sequence[Table], record: Record) -> "Results":
        return cls(tables, {form: partial(write, record) for form, write in RECORD_WRITERS.items()})

    def text(self, form: str) -> str:
        if form in self.writers:
            return self.writers[form]()
        return "\n".join(map(markdown if form == "markdown" else latex, self.tables))

    def show(self, form: str = "table") -> None:
        if form != "table":
            click.echo(self.text(form), nl=False)
            return
        console = Console(highlight=False)
        for number, table in enumerate(self.tables):
            if number:
                console.print()
            show(table, console)

    def save(self, path: Path | None) -> None:
        if path:
            write_atomically(path, self.text(EXTENSIONS[path.suffix.lower()]))

    def deliver(self, form: str, path: Path | None) -> None:
        """Save and show. Each happens even if the other fails, as on a closed pipe."""
        try:
            self.save(path)
        finally:
            self.show(form)


def claim_output(path: Path | None, formats: Sequence[str]) -> None:
    """Make sure that the file can be written, and keep others from it until the command ends."""
    if path is None:
        return
    if EXTENSIONS.get(path.suffix.lower()) not in formats:
        known = ", ".join(suffix for suffix, form in EXTENSIONS.items() if form in formats)
        raise InputError(f"cannot tell the format of {path} from its extension; use {known}")
    check_writable(path)
    click.get_current_context().with_resource(sole_writer(path))
