"""`check-gradient`: is a problem's gradient the gradient of its function?"""

import sys

import click

from pnetbench.bench.problems.choosing import plan_problems
from pnetbench.bench.problems.loading import problem_of
from pnetbench.bench.record import Case
from pnetbench.bench.user_code import unloaded_afterwards
from pnetbench.cli import flags
from pnetbench.cli.output import show
from pnetbench.errors import InputError, describe
from pnetbench.views.table import Column, Table
from pnetbench.workflows.output import TABLE_FORMATS, Output

WORST_SHOWN = 5


@click.command("check-gradient")
@click.argument("named", nargs=-1, metavar="[PROBLEM]...")
@flags.any_suites
@flags.any_problems
@flags.any_sizes
@flags.screen_format(TABLE_FORMATS)
def check_gradient(
    named: tuple[str, ...],
    suites: tuple[str, ...],
    problems: tuple[str, ...],
    sizes: list[int],
    form: str,
) -> None:
    """Test gradients against differences of f, and name the worst entries.

    Each problem is tested at its start and at a point nearby. Indices start at
    0. Exits 1 if an entry is wrong.

    \b
    Examples:
      pnet-bench check-gradient my_problem.py
      pnet-bench check-gradient chained-wood cutest:ROSENBR --nf 100
    """
    cases = plan_problems(suites, (*named, *problems), sizes, flags.remark)
    # The two published suites have the same gradients.
    checked = [_check(case) for case in cases if suites or case.suite != "tnets"]
    show(Output([table for table, _ in checked]), form)
    if any(wrong for _, wrong in checked):
        sys.exit(1)


@unloaded_afterwards()
def _check(case: Case) -> tuple[Table, bool]:
    from pnetbench.bench.running.gradient_check import check_gradient  # This imports numba.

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
