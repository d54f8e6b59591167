"""`history`: how a committed result file's counts have drifted."""

from pathlib import Path

import click

from pnetbench.bench.privacy import without_folders
from pnetbench.cli import flags
from pnetbench.cli.output import claim_output, deliver
from pnetbench.errors import InputError
from pnetbench.formats.classic import Hints
from pnetbench.formats.csv_format import write_table
from pnetbench.formats.foreign_columns import Layout
from pnetbench.formats.git_versions import versions_of
from pnetbench.formats.reading import require_all_found
from pnetbench.views.history import History
from pnetbench.workflows.output import TABLE_FORMATS, Output


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@flags.classic_suite
@flags.foreign_layout
@flags.screen_format((*TABLE_FORMATS, "csv"))
@flags.output("Also save a page with a chart (.html), or .csv, .md or .tex.")
def history(file: Path, suite: str | None, layout: Layout, form: str, output: Path | None) -> None:
    """Show how a result file changed from commit to commit.

    It reads git's versions of FILE and reruns nothing. Each change is over the rows
    that both versions have.

    \b
    Examples:
      pnet-bench history results/baseline.json
      pnet-bench history results/baseline.json --output history.html
    """
    if output and output.resolve() == file.resolve():
        raise InputError(f"--output would overwrite {file}; choose another file")
    claim_output(output, ["html", "csv", "markdown", "latex"])
    found = History(
        without_folders(str(file), Path.cwd()),
        versions_of(file, Hints(suite, layout=layout), flags.remark),
    )
    require_all_found(layout)
    writers = {"csv": lambda: write_table(found.cells()), "html": found.page}
    deliver(Output(found.tables(), writers), form, output)
