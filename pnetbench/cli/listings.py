"""`problems`, `solvers` and `header`: what there is to choose from, and to build on."""

from dataclasses import replace
from typing import Any

import click

import applied_problems
from luksan_vlcek import DEFINITIONS
from pnetbench.arguments import some_of
from pnetbench.cli import flags
from pnetbench.cli.console import remark, show
from pnetbench.errors import can_be_installed, install_command, is_installed
from pnetbench.files.output import TABLE_FORMATS, Output
from pnetbench.problems.cutest import CUTEST, SIF_NF, Member, collection, file_hash
from pnetbench.problems.cutest_choice import cutest_choice, reasons_for
from pnetbench.problems.planning import ALL_SUITES, problems_and_missing
from pnetbench.problems.selection import Selection
from pnetbench.problems.sif_files import MASTSIF, file_in
from pnetbench.problems.suites import APPLIED, SUITES
from pnetbench.records.record import USER, Case
from pnetbench.render.table import Column, Table, counted
from pnetbench.solvers.compiled import HEADER
from pnetbench.solvers.registry import SOLVERS
from pnetbench.usercode.rehearsal import rehearse


@click.command()
@flags.suites
@flags.problems
@flags.exclude
@flags.sizes
@flags.traits("Only CUTEst's problems")
@flags.screen_format(TABLE_FORMATS)
def problems(form: str, **given: Any) -> None:
    """List the published and the applied problems, or CUTEst's.

    With --problems, show what those would come to in a run, and what is missing.

    \b
    Examples:
      pnet-bench problems --suite cutest-large --bounds yes --objective quadratic
      pnet-bench problems --problems @paper.txt --nf sif
    """
    selection = Selection.of(**given)
    if selection.problems or selection.exclude:
        return show(Output([_chosen_table(selection)]), form)
    usual = [CUTEST] if selection.asks_for_traits else [*SUITES, APPLIED]
    suites, sizes = some_of(ALL_SUITES)("suite", selection.suite) or usual, selection.nf
    members = cutest_choice(replace(selection, suite=suites), [], remark).members
    tables = [_published_table()] if set(suites) & set(SUITES) else []
    tables += [_applied_table([nf for nf in sizes if nf != SIF_NF])] if APPLIED in suites else []
    show(Output(tables + ([_cutest_table(members, CUTEST in suites)] if members else [])), form)


def _chosen_table(selection: Selection) -> Table:
    cases, missing = problems_and_missing(selection, remark, None, rehearse)
    columns = [Column("problem", left=True), Column("NF"), Column("source", left=True)]
    rows = [
        [c.name, str(c.nf), _source(c), collection().written(c.parameters) if c.parameters else ""]
        for c in cases
    ]
    rows += [[item, "", "missing", ""] for item in missing]
    title = counted(len(cases), "problem") + (f", and {len(missing)} missing" if missing else "")
    notes = (
        [
            f"{reason.removesuffix('.')}" + "." * (reason[-1] != "?")
            for reason in reasons_for(missing)
        ]
        if missing
        else []
    )
    return Table(title, [*columns, Column("parameters", left=True, wraps=True)], rows, notes)


def _source(case: Case) -> str:
    if case.suite == CUTEST:
        return file_in(str(case.problem)) or (MASTSIF if file_hash(case) else "S2MPJ")
    return str(case.problem) if case.suite == USER else case.suite


def _cutest_table(members: list[Member], names_the_lacking: bool) -> Table:
    columns = [Column("name", left=True), Column("bounds", left=True), Column("NF")]
    columns += [Column("other sizes", left=True, wraps=True), Column("objective", left=True)]
    rows = {
        (definition.name, size.nf): [
            definition.name,
            _yes_or_no(definition.bounded),
            str(size.nf),
            " ".join(str(other.nf) for other in definition.sizes if other != size),
            definition.objective,
        ]
        for definition, size in members
    }
    notes = [
        f"{counted(len({name for name, _ in rows}), 'problem')}. NF is the size in the suite, and "
        '"squares" a sum of squares. Run one as --problems cutest:NAME --nf N, or set its SIF '
        "parameters as in cutest:TORSION1:Q=37,C=5."
    ]
    lacking = collection().lacking()
    which = f": {', '.join(lacking)}" if names_the_lacking else "; --suite cutest names them"
    notes.append(f"CUTEst has {len(lacking)} more, which are read from {MASTSIF}'s folder{which}.")
    title = "CUTEst's problems with no constraints but bounds"
    return Table(title, columns, list(rows.values()), notes)


def _applied_table(sizes: list[int]) -> Table:
    columns = [Column("#"), Column("name", left=True), Column("NF"), Column("Hessian", left=True)]
    rows = [
        [str(number), problem.name, str(problem.size(nf)), problem.hessian, problem.source]
        for number, problem in enumerate(applied_problems.DEFINITIONS, start=1)
        for nf in sizes or [problem.default_nf]
    ]
    notes = ["--nf is rounded down to a size that the problem allows."]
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
        "--solver all leaves out those from scipy:BFGS on, which are for small problems.",
        "ipopt:hessian_approximation=limited-memory needs no Hessian.",
        "Name your own solver as file.py:function, module:function or library.so:function.",
    ]
    if commands := dict.fromkeys(map(install_command, filter(can_be_installed, absent))):
        notes.append(f"To install the rest, in the pnet-bench folder: {' and '.join(commands)}")
    show(Output([Table("Solvers", columns, rows, notes)]), form)


@click.command()
def header() -> None:
    """Print pnet_bench.h, the C interface for a compiled solver.

    \b
    Example:
      pnet-bench header > pnet_bench.h
    """
    click.echo(HEADER.read_text("utf-8"), nl=False)


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
