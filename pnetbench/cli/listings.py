"""`problems` and `solvers`: what there is to choose from."""

import click

from luksan_vlcek import DEFINITIONS
from pnetbench.bench.catalog.solvers import SOLVERS
from pnetbench.cli import flags
from pnetbench.cli.output import TABLE_FORMATS, Results
from pnetbench.errors import install_command, is_installed
from pnetbench.views.table import Column, Table


@click.command()
@flags.screen_format(TABLE_FORMATS)
def problems(form: str) -> None:
    """List the 22 problems of the two suites."""
    columns = [Column("#"), Column("name", left=True)]
    columns += [Column(title) for title in ("least NF", "NF step", "floor", "math library")]
    rows = [
        [
            str(problem.number),
            problem.name,
            str(problem.least_nf),
            str(problem.step),
            "" if problem.floor is None else f"{problem.floor:g}",
            _yes_or_no(problem.uses_math_library),
        ]
        for problem in DEFINITIONS
    ]
    notes = [
        "NF is rounded down to a multiple of the step. The floor is a lower bound on f.",
        "Problems that use no math library give the same bits on every machine.",
    ]
    Results([Table("The Lukšan–Vlček problems", columns, rows, notes)]).show(form)


@click.command()
@flags.screen_format(TABLE_FORMATS)
def solvers(form: str) -> None:
    """List the solvers that run knows, and which are installed."""
    columns = [Column(title, left=True) for title in ("solver", "method", "bounds", "installed")]
    absent = [s.package for s in SOLVERS if s.package and not is_installed(s.package)]
    rows = [
        [s.name, s.summary, _yes_or_no(s.takes_bounds), _yes_or_no(s.package not in absent)]
        for s in SOLVERS
    ]
    notes = [
        "Options follow a colon, as in pnet:mos2=2,mf=5 or scipy:L-BFGS-B:maxcor=20.",
        "Name your own solver as file.py:function or module:function.",
    ]
    if absent:
        notes.append(f"To install the rest, in the pnet-bench folder: {install_command(absent[0])}")
    Results([Table("Solvers", columns, rows, notes)]).show(form)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
