"""`problems` and `solvers`: what there is to choose from."""

import click

import applied_problems
from luksan_vlcek import DEFINITIONS
from pnetbench.bench.catalog.problems import APPLIED
from pnetbench.bench.catalog.solvers import SOLVERS
from pnetbench.bench.catalog.suites import SUITES
from pnetbench.cli import flags
from pnetbench.cli.output import TABLE_FORMATS, Results
from pnetbench.errors import can_be_installed, install_command, is_installed
from pnetbench.views.table import Column, Table


@click.command()
@flags.suites((*SUITES, APPLIED), "May be repeated. [all]")
@flags.screen_format(TABLE_FORMATS)
def problems(suites: tuple[str, ...], form: str) -> None:
    """List the 22 problems of the published suites, and the applied ones."""
    chosen = dict.fromkeys(suite == APPLIED for suite in suites or (*SUITES, APPLIED))
    Results([_applied_table() if applied else _published_table() for applied in chosen]).show(form)


def _applied_table() -> Table:
    columns = [Column("#"), Column("name", left=True), Column("NF"), Column("Hessian", left=True)]
    rows = [
        [str(number), problem.name, str(problem.size()), problem.hessian, problem.source]
        for number, problem in enumerate(applied_problems.DEFINITIONS, start=1)
    ]
    notes = ["NF is the default; --nf is rounded down to a size that the problem allows."]
    return Table("The applied problems", [*columns, Column("source", left=True)], rows, notes)


def _published_table() -> Table:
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
    return Table("The Lukšan–Vlček problems", columns, rows, notes)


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
    if wanted := next(filter(can_be_installed, absent), None):
        notes.append(f"To install the rest, in the pnet-bench folder: {install_command(wanted)}")
    Results([Table("Solvers", columns, rows, notes)]).show(form)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
