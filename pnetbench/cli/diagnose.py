"""`check-gradient` and `sparsity`: looking into a problem's derivatives."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pnetbench.cli import flags
from pnetbench.cli.console import remark, show
from pnetbench.errors import InputError, describe, require
from pnetbench.files.output import TABLE_FORMATS, Output
from pnetbench.files.writing import check_writable, write_file
from pnetbench.problems.loading import problem_of
from pnetbench.problems.planning import plan_problems
from pnetbench.problems.selection import Selection
from pnetbench.problems.variations import varied
from pnetbench.records.record import Case, Variation
from pnetbench.render.spy import spy_image, spy_text
from pnetbench.render.table import Column, Table, printable
from pnetbench.usercode.loading import unloaded_afterwards

if TYPE_CHECKING:
    from pnetbench.problems.sparsity import Structure


WORST_SHOWN = 5

_PICTURES = (".png", ".svg", ".pdf", ".txt")
WIDEST_TEXT = 62


@click.command("check-gradient")
@click.argument("named", nargs=-1, metavar="[PROBLEM]...")
@flags.suites
@flags.problems
@flags.sizes
@flags.screen_format(TABLE_FORMATS)
def check_gradient(
    named: tuple[str, ...], problems: tuple[str, ...], form: str, **given: Any
) -> None:
    """Test gradients against differences of f, and name the worst entries.

    Each problem is tested at its start and at a point nearby. Indices start at
    0. Exits 1 if an entry is wrong.

    \b
    Examples:
      pnet-bench check-gradient my_problem.py
      pnet-bench check-gradient chained-wood cutest:ROSENBR --nf 100
    """
    selection = Selection.of(problems=(*named, *problems), **given)
    cases = plan_problems(selection, remark)
    # The two published suites have the same gradients.
    checked = [_check(case) for case in cases if selection.suite or case.suite != "tnets"]
    show(Output([table for table, _ in checked]), form)
    if any(wrong for _, wrong in checked):
        sys.exit(1)


@unloaded_afterwards()
def _check(case: Case) -> tuple[Table, bool]:
    from pnetbench.problems.gradient_check import check_gradient  # This imports numba.

    problem = problem_of(case)
    if not problem.has_gradient:
        raise InputError(f"problem {case.name} has no gradient to check; define grad(x)")
    try:
        entries = check_gradient(problem)
    except Exception as error:
        raise InputError(f"problem {case.name}: {describe(error)}") from error
    if not entries:
        raise InputError(f"problem {case.name} has no entry that differences can test")
    wrong = [entry for entry in entries if entry.excess > 1]
    columns = [Column("index"), Column("at", left=True)]
    columns += [*map(Column, ("gradient", "difference", "gap", "allowed")), Column("", left=True)]
    lines = [
        [
            str(entry.index),
            entry.point,
            f"{entry.gradient:.9g}",
            f"{entry.difference:.9g}",
            f"{abs(entry.gradient - entry.difference):.1e}",
            f"{entry.allowed:.1e}",
            "wrong" if wrong else "ok",
        ]
        for entry in wrong[:WORST_SHOWN] or entries[:1]
    ]
    tested = f"{len({entry.index for entry in entries})} of {case.nf} entries tested"
    verdict = f"{len({entry.index for entry in wrong})} wrong" if wrong else "all agree"
    return Table(f"{case.name}: {tested}, {verdict}", columns, lines), bool(wrong)


@click.command()
@click.argument("problem")
@flags.suites
@flags.option("--nf", "N", "Number of variables.")
@click.option("--shuffle", is_flag=True, help="Put the variables in a random order first.")
@flags.output(f"Draw the pattern to a file instead: {', '.join(_PICTURES)}.")
@flags.screen_format(TABLE_FORMATS)
def sparsity(problem: str, shuffle: bool, output: Path | None, form: str, **given: Any) -> None:
    """Find and draw the pattern of a problem's Hessian, near its start.

    \b
    Examples:
      pnet-bench sparsity chained-wood --nf 40
      pnet-bench sparsity applied:plate --output plate.png
      pnet-bench sparsity my_problem.py
    """
    if output:
        _check_picture(output)
    cases = plan_problems(Selection.of(problems=problem, **given), remark)
    if len({case.problem for case in cases}) > 1:
        raise InputError("name one problem at a time")
    structure = _find(cases[0], shuffle)
    show(Output([_table(cases[0], structure)]), form)
    if structure.estimator is None:
        if output:
            remark(f"There is no pattern to draw, so {output} was not written.")
        return
    pattern = structure.estimator.pattern
    entries = pattern.n, pattern.rows, pattern.columns
    text = spy_text(*entries, min(max(shutil.get_terminal_size().columns, 10), WIDEST_TEXT))
    if output:
        kind, title = output.suffix.lower()[1:], printable(cases[0].name)
        write_file(output, text if kind == "txt" else spy_image(*entries, title, kind), remark)
    elif form == "table":
        click.echo(text, nl=False)


def _check_picture(path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"{path} must end in one of {', '.join(_PICTURES)}")
    if path.suffix.lower() != ".txt":
        require("matplotlib", "a picture")
    check_writable(path)


@unloaded_afterwards()
def _find(case: Case, shuffle: bool) -> "Structure":
    from pnetbench.problems.sparsity import find_structure  # This imports numba.

    problem = varied(problem_of(case), Variation(shuffle, seed=1))
    if not problem.has_gradient:
        raise InputError(f"problem {case.name} has no gradient, in which the pattern would show")
    try:
        return find_structure(problem)
    except Exception as error:
        raise InputError(f"problem {case.name}: {describe(error)}") from error


def _table(case: Case, structure: "Structure") -> Table:
    title, estimator = f"{case.name}: {case.nf:,} variables", structure.estimator
    if estimator is None:
        cause = "the Hessian is dense, or the gradient is noisy"
        return Table(title, [], [], [f"No pattern after {structure.gradients} gradients: {cause}."])
    entries = estimator.pattern.entries
    figures = {
        "entries": f"{entries:,}",
        "per row": f"{entries / case.nf:.1f}",
        "density": f"{100 * entries / case.nf**2:.3g}%",
        "colours": str(estimator.cost),
        "cost": str(structure.gradients),
    }
    note = "Cost is the gradients spent on the search. An estimate takes one per colour."
    return Table(title, list(map(Column, figures)), [list(figures.values())], [note])
