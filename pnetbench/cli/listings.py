"""`problems`, `solvers` and `header`: what there is to choose from, and to build on."""

import click

import applied_problems
from luksan_vlcek import DEFINITIONS
from pnetbench.bench.catalog.cutest import CUTEST, cutest_problems
from pnetbench.bench.catalog.problems import APPLIED
from pnetbench.bench.catalog.solvers import SOLVERS
from pnetbench.bench.catalog.suites import SUITES
from pnetbench.cli import flags
from pnetbench.cli.output import TABLE_FORMATS, Results
from pnetbench.data import data_text
from pnetbench.errors import can_be_installed, install_command, is_installed
from pnetbench.views.table import Column, Table


@click.command()
@flags.suites((*SUITES, APPLIED, CUTEST), "May be repeated. [all but cutest]")
@flags.screen_format(TABLE_FORMATS)
def problems(suites: tuple[str, ...], form: str) -> None:
    """List the published and the applied problems, or CUTEst's."""
    tables = {APPLIED: _applied_table, CUTEST: _cutest_table}
    chosen = dict.fromkeys(tables.get(s, _published_table) for s in suites or (*SUITES, APPLIED))
    Results([table() for table in chosen]).show(form)


def _cutest_table() -> Table:
    columns = [Column("name", left=True), Column("bounds", left=True), Column("NF")]
    found = cutest_problems()
    rows = [
        [name, _yes_or_no(bounded), str(usual), " ".join(map(str, others))]
        for name, bounded, usual, others in found
    ]
    large = sum(max(problem.usual_size, *problem.other_sizes, 0) >= 1000 for problem in found)
    notes = [
        f"{len(found)} problems, of which {large} come with 1,000 variables or more. Run one as "
        "--problems cutest:NAME. They are written in Python, so a gradient takes milliseconds at "
        "ten variables, and can take half a second at a thousand."
    ]
    columns.append(Column("other sizes", left=True, wraps=True))
    return Table("CUTEst's problems with no constraints but bounds", columns, rows, notes)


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
        "Name your own solver as file.py:function, module:function or library.so:function.",
    ]
    if commands := dict.fromkeys(map(install_command, filter(can_be_installed, absent))):
        notes.append(f"To install the rest, in the pnet-bench folder: {' and '.join(commands)}")
    Results([Table("Solvers", columns, rows, notes)]).show(form)


@click.command()
def header() -> None:
    """Print pnet_bench.h, the C interface for a compiled solver.

    \b
    Example:
      pnet-bench header > pnet_bench.h
    """
    click.echo(data_text("pnet_bench.h"), nl=False)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
