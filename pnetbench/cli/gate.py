"""`compare`, `check` and `history`: the regression gate."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from pnetbench.cli import flags
from pnetbench.cli.console import Terminal, claim_output, deliver, remark
from pnetbench.cli.flags import option, several, switch
from pnetbench.errors import InputError, without_folders
from pnetbench.files.output import TABLE_FORMATS, Output
from pnetbench.files.reading import ReadRequest, require_all_found
from pnetbench.gate.compare import Comparison
from pnetbench.gate.history import versions_of
from pnetbench.gate.history_table import History
from pnetbench.gate.job import GateRequest, check_baseline, compare_files, update_baseline
from pnetbench.gate.junit import junit
from pnetbench.gate.reruns import LEAST_TIMEOUT, SLOWER
from pnetbench.gate.verdict_table import (
    BY_COMPARE,
    OTHER_ARITHMETIC,
    comparison_data,
    comparison_tables,
)
from pnetbench.problems.suites import PUBLISHED_NF
from pnetbench.records.csv_format import write_table
from pnetbench.render.terminal import show_tracebacks

_BY_UPDATE = "--update records whatever this machine gives."

_gate_flags = flags.together(
    switch("--strict", "Fail on improvements too."),
    switch(
        "--allow-rounding", "Judge as on another machine: for a refactor, or a rebuilt library."
    ),
    switch("--exact", "Allow for no rounding, whatever has changed."),
    several(
        "--slack",
        "AMOUNT",
        "Allow counts to move by 5% or by 20; per problem, 10=5% or tnets:10=20.",
    ),
    flags.every_row,
    several("--problems", "LIST", "Only these: numbers, names, patterns or @list.txt."),
    flags.exclude,
    flags.traits("Only problems"),
    several("--suite", "LIST", "Only these. Classic text that names none is taken to be of it."),
    option("--nf classic_nf", "N", f"The size of classic text. [{PUBLISHED_NF}]"),
    flags.jobs,
    flags.screen_format((*TABLE_FORMATS, "json")),
    several(
        "--output -o",
        "FILE",
        "Also save the verdicts, as .md, .json or JUnit's .xml. May be repeated.",
    ),
)


@click.command()
@click.argument("old")
@click.argument("new")
@several("--label", "NAME=LABEL", "Name the solver of a classic table, as in run.out=PLIS.")
@flags.foreign_layout
@_gate_flags
def compare(old: str, new: str, **given: Any) -> None:
    """Compare two result files, row by row.

    Each is our JSON or CSV, the Fortran programs' text, or the word "published".
    Exits 1 if a row is worse, newly failing or missing, or if every run
    broke off; and 2 if a file cannot be read or nothing is comparable.

    \b
    Examples:
      pnet-bench compare before.json after.json --format markdown
      pnet-bench compare published fortran.out --suite tnetu
    """
    verdicts = _Verdicts.taken_from(given, [old, new])
    verdicts.conclude(
        f"{old} → {new}", compare_files(old, new, GateRequest.of(**given), Terminal())
    )


@click.command()
@click.argument("baseline")
@switch("--update", "Put the rows that changed into BASELINE.")
@several("--solver", "[OLD=]NEW", "Where your solver is now, as in build/libmine.dylib.")
@option(
    "--timeout",
    "SECONDS",
    f"End a run after this. [the row's own, or {LEAST_TIMEOUT} s and {SLOWER} times its time]",
)
@flags.traceback
@_gate_flags
def check(baseline: str, update: bool, traceback: bool, **given: Any) -> None:
    """Rerun what a result file records, and compare.

    Exits as compare does. A baseline that names Python files runs them; they are
    looked for from the working folder, and then from the baseline's.

    \b
    Examples:
      pnet-bench check results/baseline.json --strict
      pnet-bench check results/baseline.json --update
      pnet-bench check baseline.json --strict -o gate.md -o gate.xml
    """
    job, title = update_baseline if update else check_baseline, f"{baseline} → now"
    verdicts = _Verdicts.taken_from(given, [baseline])
    done = job(baseline, GateRequest.of(**given), Terminal())
    if traceback:
        show_tracebacks(done.rows)
    if not update:
        return verdicts.conclude(title, done.comparison)
    replace(verdicts, strict=False).deliver(title, done.comparison, done.update_note)
    if done.update_refused:
        sys.exit(1)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@option("--suite", "NAME", "The suite of classic text that does not name it.")
@flags.foreign_layout
@flags.screen_format((*TABLE_FORMATS, "csv"))
@flags.output("Also save as .html (with a chart), .csv, .md or .tex.")
def history(file: Path, form: str, output: Path | None, **given: Any) -> None:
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
    hints = ReadRequest.of(**given).hints()
    found = History(without_folders(str(file), Path.cwd()), versions_of(file, hints, remark))
    require_all_found(hints.layout)
    writers = {"csv": lambda: write_table(found.cells()), "html": found.page}
    deliver(Output(found.tables(), writers), form, output)


@dataclass(frozen=True)
class _Verdicts:
    """How a comparison is to be shown and saved."""

    strict: bool
    every_row: bool
    form: str
    output: Sequence[Path]

    @classmethod
    def taken_from(cls, given: dict[str, Any], inputs: Sequence[str]) -> "_Verdicts":
        """Take these flags out of the others, and claim the files."""
        files = list(dict.fromkeys(map(Path, given.pop("output"))))
        for file in files:
            if file.resolve() in (Path(name).resolve() for name in inputs):
                raise InputError(f"--output would overwrite {file}; choose another file")
            claim_output(file, ["markdown", "json", "junit", "latex"])
        return cls(given.pop("strict"), given.pop("every_row"), given.pop("form"), files)

    def deliver(self, sides: str, comparison: Comparison, update: str = "") -> None:
        """`update` is what --update has to say."""
        unmeasured, last = (_BY_UPDATE, [update]) if update else (BY_COMPARE, [])
        sides = without_folders(sides, Path.cwd())
        first, *others = comparison_tables(
            sides, comparison, self.every_row, self.strict, unmeasured
        )

        def as_json() -> str:
            data = comparison_data(comparison, self.strict, unmeasured)
            return json.dumps(data | {"notes": data["notes"] + last}, indent=1) + "\n"

        writers = {"json": as_json, "junit": lambda: junit(comparison, self.strict)}
        deliver(Output([first.with_notes(*last), *others], writers), self.form, *self.output)

    def conclude(self, sides: str, comparison: Comparison) -> None:
        self.deliver(sides, comparison)
        if not comparison.comparable and comparison.mixes_arithmetics:
            raise InputError(f"nothing is comparable. {OTHER_ARITHMETIC}")
        if not comparison.comparable:
            raise InputError(
                "nothing is comparable: no row has the same problem, size and options. To set two "
                "solvers or settings side by side, give both files to `pnet-bench report`"
            )
        if comparison.fails(self.strict):
            sys.exit(1)
