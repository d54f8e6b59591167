"""Flags that several commands share. They pass their text on, for the job's request to check."""

from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import click

from pnetbench.importers.layout import COSTS, SPELLINGS
from pnetbench.problems.cutest import OBJECTIVES
from pnetbench.problems.planning import ALL_SUITES

Command = Callable[..., Any]
Flag = Callable[[Command], Any]

TRACEBACK = "pnetbench.traceback"  # Its key in the context.


def option(name: str, metavar: str, help_text: str, **more: Any) -> Flag:
    return click.option(*name.split(), metavar=metavar, help=help_text, **more)


def several(name: str, metavar: str, help_text: str) -> Flag:
    """Return a flag that may be repeated."""
    return option(name, metavar, help_text, multiple=True)


def switch(name: str, help_text: str) -> Flag:
    return click.option(*name.split(), is_flag=True, help=help_text)


def together(*flags: Flag) -> Flag:
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


def output(help_text: str) -> Flag:
    return option("--output -o", "FILE", help_text, type=click.Path(path_type=Path, readable=False))


def screen_format(choices: Sequence[str]) -> Flag:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(
        "--format", "form", type=kind, default="table", help="What to print. [table]"
    )


def math(default: str) -> Flag:
    help_text = (
        "Compute exp, sin and the like with this machine's library, or as on the PC behind the "
        f"published tables, with the same bits everywhere. [{default}]"
    )
    return option("--math", "system|original", help_text, default=default)


def traits(which: str) -> Flag:
    return together(
        option("--bounds", "yes|no", f"{which} with, or without."),
        several("--objective", "LIST", f"{which} with these objectives: {', '.join(OBJECTIVES)}."),
        option("--min-nf", "N", f"{which} this large or more."),
        option("--max-nf", "N", f"{which} this large or less."),
    )


def _traceback(ctx: click.Context, param: click.Parameter, wanted: bool) -> bool:
    ctx.meta[TRACEBACK] = wanted
    return wanted


suites = several("--suite", "LIST", f"Of {', '.join(ALL_SUITES)}.")
problems = several(
    "--problems",
    "LIST",
    "Numbers or names within the suites, cutest:NAME[:N=100], file.py, file.py:name, a folder, a "
    'pattern in quotes such as "DIXMAAN*", or @list.txt.',
)
exclude = several("--exclude", "LIST", "Leave these out: numbers, names, patterns or @list.txt.")
sizes = several(
    "--nf",
    "LIST",
    "Numbers of variables, as in 100,1000; or sif for CUTEst's own. [each problem's default]",
)
foreign_layout = together(
    several(
        "--column",
        "ROLE=NAME",
        f"In other people's CSV, the column for one of {', '.join(SPELLINGS)}.",
    ),
    several("--success", "WORDS", "There, the statuses that are successes."),
    option("--wide", "COST", f"There, each solver has a column of this cost: {', '.join(COSTS)}."),
)
jobs = option("--jobs -j", "N", "Local processes. [1]")
scheduler = option("--scheduler", "ADDRESS", "Run on this Dask cluster instead.")
every_row = switch("--all every_row", "List every row.")
traceback = click.option(
    "--traceback", is_flag=True, callback=_traceback, help="Show where each exception came from."
)
