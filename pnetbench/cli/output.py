"""Printing a command's output."""

from collections.abc import Sequence
from pathlib import Path

import click
from rich.console import Console

from pnetbench.cli.encoding import echo_data
from pnetbench.cli.flags import remark
from pnetbench.formats.replacing import write_file
from pnetbench.views import terminal
from pnetbench.workflows.output import Output, claimed


def show(output: Output, form: str = "table") -> None:
    if form != "table":
        echo_data(output.text(form))
        return
    console = Console(highlight=False)
    for number, table in enumerate(output.tables):
        if number:
            console.print()
        terminal.show(table, console)


def deliver(output: Output, form: str, path: Path | None) -> None:
    """Save and show. Each happens even if the other fails, as on a closed pipe."""
    try:
        if path:
            write_file(path, output.text_for(path), remark)
    finally:
        show(output, form)


def claim_output(path: Path | None, formats: Sequence[str]) -> None:
    """Claim the file until the command ends."""
    click.get_current_context().with_resource(claimed(path, formats))
