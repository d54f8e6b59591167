"""`sparsity`: the pattern of a problem's Hessian, found from its gradient."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pnetbench.bench.problems.choosing import plan_problems
from pnetbench.bench.problems.loading import problem_of
from pnetbench.bench.problems.variations import varied
from pnetbench.bench.record import Case, Variation
from pnetbench.bench.user_code import unloaded_afterwards
from pnetbench.cli import flags
from pnetbench.cli.output import show
from pnetbench.errors import InputError, describe, require
from pnetbench.formats.replacing import write_file
from pnetbench.formats.writing import check_writable
from pnetbench.views.spy import spy_image, spy_text
from pnetbench.views.table import Column, Table, printable
from pnetbench.workflows.output import TABLE_FORMATS, Output

if TYPE_CHECKING:
    from pnetbench.bench.running.sparsity import Structure

_PICTURES = (".png", ".svg", ".pdf", ".txt")
WIDEST_TEXT = 62


@click.command()
@click.argument("problem")
@flags.any_suites
@click.option("--nf", type=flags.AnySize(), metavar="N", help="Number of variables.")
@click.option("--shuffle", is_flag=True, help="Put the variables in a random order first.")
@flags.output(f"Draw the pattern to a file instead: {', '.join(_PICTURES)}.")
@flags.screen_format(TABLE_FORMATS)
def sparsity(
    problem: str,
    suites: tuple[str, ...],
    nf: int | None,
    shuffle: bool,
    output: Path | None,
    form: str,
) -> None:
    """Find and draw the pattern of a problem's Hessian, near its start.

    \b
    Examples:
      pnet-bench sparsity chained-wood --nf 40
      pnet-bench sparsity applied:plate --output plate.png
      pnet-bench sparsity my_problem.py
    """
    if output:
        _check_picture(output)
    cases = plan_problems(suites, [problem], [nf] if nf else [], flags.remark)
    if len({case.problem for case in cases}) > 1:
        raise InputError("name one problem at a time")
    structure = _find(cases[0], shuffle)
    show(Output([_table(cases[0], structure)]), form)
    if structure.estimator is None:
        if output:
            flags.remark(f"There is no pattern to draw, so {output} was not written.")
        return
    pattern = structure.estimator.pattern
    entries = pattern.n, pattern.rows, pattern.columns
    text = spy_text(*entries, min(max(shutil.get_terminal_size().columns, 10), WIDEST_TEXT))
    if output:
        kind, title = output.suffix.lower()[1:], printable(cases[0].name)
        write_file(
            output, text if kind == "txt" else spy_image(*entries, title, kind), flags.remark
        )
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
    from pnetbench.bench.running.sparsity import find_structure  # This imports numba.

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
