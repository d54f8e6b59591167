"""Flags that several commands share, defined once so that they mean the same in each."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from luksan_vlcek import MAX_NF
from luksan_vlcek.arithmetic import ARITHMETICS
from pnetbench.bench.options import fortran_real
from pnetbench.bench.problems.choosing import ALL_SUITES
from pnetbench.bench.problems.cutest import OBJECTIVES, SIF_NF, Choice
from pnetbench.bench.problems.loading import require_arithmetic
from pnetbench.bench.problems.suites import PUBLISHED_NF, SUITES, parse_problems
from pnetbench.formats.foreign_columns import COSTS, SPELLINGS, Layout
from pnetbench.solver.core.options import METHODS, OPTION_TYPES
from pnetbench.views.table import printable
from pnetbench.workflows.problem_lists import with_lists_read

Command = Callable[..., Any]
Flag = Callable[[Command], Any]

TRACEBACK = "pnetbench.traceback"  # Its key in the context.

_PARAMETER_HELP = {
    "xmax": "Longest step. [1e16]",
    "tolx": "Tolerance on the change in x. [1e-16]",
    "tolf": "Tolerance on the change in f. [1e-14]",
    "tolb": "Stop at an f this low. [FMIN + 1e-16]",
    "tolg": "Tolerance on the largest gradient entry. [1e-6; unset, pnet-plus asks for more]",
    "fmin": "A lower bound on f, used when IEST is 1. [the suite's]",
    "mit": "Most iterations. [5000]",
    "mfv": "Most function values. [5000]",
    "mfg": "Most gradients. [30000]",
    "iest": "1 lets the line search use FMIN, 0 does not. [the suite's]",
    "mos1": "After a restart: 1 Newton, 2 steepest descent. [1; pnet-plus 2]",
    "mos2": "Preconditioner: 1 none, 2 L-BFGS, 3 automatic. [1; pnet-plus 3]",
    "mf": "Pairs that L-BFGS keeps. [10; unset, pnet-plus keeps up to 300]",
}
_ZERO_IS_A_VALUE = ("iest", "fmin")


class Real(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A number, which may have Fortran's exponent, as in 1.0D-8."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = click.FLOAT.convert(fortran_real(value), param, ctx)
        return number


class Positive(Real):
    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = super().convert(value, param, ctx)
        if not 0 < number < float("inf"):
            self.fail(f"{value} is not a positive number.", param, ctx)
        return number


class Count(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number, which may be written as 1e4."""

    name = "integer"

    def __init__(self, least: int | None = None, most: int | None = None) -> None:
        self._range = click.IntRange(least, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        with suppress(ValueError):
            value = (
                int(float(value))
                if "e" in str(value).lower() and float(value).is_integer()
                else value
            )
        return self._range.convert(value, param, ctx)


class AnySize(Count):
    """A number of variables, or "sif"."""

    def __init__(self) -> None:
        super().__init__(1, MAX_NF)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return SIF_NF if str(value).strip().lower() == "sif" else super().convert(value, param, ctx)


def parameters(command: Command) -> Command:
    """One flag for each PNET parameter."""
    for name, kind in reversed(OPTION_TYPES.items()):
        kind, metavar = (Count(), "N") if kind is int else (Real(), "X")
        flag = click.option(f"--{name}", type=kind, metavar=metavar, help=_PARAMETER_HELP[name])
        command = flag(command)
    return command


def given_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """Those that override the suite's settings. 0 asks for the default, as in PNET."""
    return {
        name: value
        for name, value in values.items()
        if value is not None and (value != 0 or name in _ZERO_IS_A_VALUE)
    }


def problem_choice(which: str) -> Flag:
    """Four flags, which the command gets as one `choice`. That is None if none is given."""

    def added(command: Command) -> Command:
        @click.option("--bounds", type=bool, metavar="yes|no", help=f"{which} with, or without.")
        @click.option(
            "--objective",
            "objectives",
            multiple=True,
            callback=partial(among, OBJECTIVES),
            metavar="LIST",
            help=f"{which} with these objectives: {', '.join(OBJECTIVES)}.",
        )
        @click.option("--min-nf", type=Count(1), metavar="N", help=f"{which} this large or more.")
        @click.option("--max-nf", type=Count(1), metavar="N", help=f"{which} this large or less.")
        @wraps(command)
        def with_choice(**values: Any) -> Any:
            choice = Choice(*map(values.pop, ("bounds", "objectives", "min_nf", "max_nf")))
            return command(choice=None if choice == Choice() else choice, **values)

        return with_choice

    return added


def foreign_layout(command: Command) -> Command:
    """Three flags, which the command gets as one `layout`."""

    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        help=f"In other people's CSV, the column for one of {', '.join(SPELLINGS)}.",
    )
    @click.option(
        "--success", multiple=True, metavar="WORDS", help="There, the statuses that are successes."
    )
    @click.option(
        "--wide",
        type=click.Choice(COSTS, case_sensitive=False),
        metavar="COST",
        help=f"There, each solver has a column of this cost: {', '.join(COSTS)}.",
    )
    @wraps(command)
    def with_layout(**values: Any) -> Any:
        layout = Layout.of_flags(*map(values.pop, ("columns", "success", "wide")))
        return command(layout=layout, **values)

    return with_layout


def output(help_text: str) -> Flag:
    kind = click.Path(path_type=Path, readable=False)
    return click.option("--output", "-o", type=kind, metavar="FILE", help=help_text)


def screen_format(choices: Sequence[str]) -> Flag:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(
        "--format", "form", type=kind, default="table", help="What to print. [table]"
    )


def suites(choices: Sequence[str], help_text: str) -> Flag:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option("--suite", "suites", type=kind, multiple=True, help=help_text)


def sizes(help_text: str) -> Flag:
    return click.option(
        "--nf", "sizes", multiple=True, callback=_sizes, metavar="LIST", help=help_text
    )


def math(default: str) -> Flag:
    return click.option(
        "--math",
        type=click.Choice(ARITHMETICS, case_sensitive=False),
        default=default,
        callback=_math,
        help="Compute exp, sin and the like with this machine's library, or as on the PC behind "
        f"the published tables, with the same bits everywhere. [{default}]",
    )


def labels(help_text: str) -> Flag:
    return click.option("--label", "labels", multiple=True, metavar="NAME=LABEL", help=help_text)


def remark(text: str) -> None:
    click.echo(printable(text), err=True)


def _numbers(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(parse_problems(",".join(with_lists_read(texts)))) if texts else ()


def problem_lists(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return with_lists_read(texts)


def _sizes(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[int]:
    return [AnySize().convert(item, param, ctx) for text in texts for item in text.split(",")]


def _methods(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return list(among(METHODS, ctx, param, texts)) or ["pnet"]


def among(
    choices: Sequence[str], ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
) -> tuple[str, ...]:
    kind = click.Choice(choices, case_sensitive=False)
    items = (item.strip() for text in texts for item in text.split(","))
    return tuple(dict.fromkeys(kind.convert(item, param, ctx) for item in items))


def _math(ctx: click.Context, param: click.Parameter, name: str) -> str:
    require_arithmetic(SUITES[0], "", name)
    return name


def _traceback(ctx: click.Context, param: click.Parameter, wanted: bool) -> bool:
    ctx.meta[TRACEBACK] = wanted
    return wanted


methods = click.option(
    "--method",
    "--solver",
    "methods",
    multiple=True,
    callback=_methods,
    metavar="NAME",
    help=f"{' or '.join(METHODS)}. May be repeated. [pnet]",
)
traceback = click.option(
    "--traceback", is_flag=True, callback=_traceback, help="Show where each exception came from."
)
size = click.option(
    "--nf",
    type=Count(),
    default=PUBLISHED_NF,
    metavar="N",
    help=f"Number of variables, at most {MAX_NF:,}. [{PUBLISHED_NF}]",
)
cutest_choice = problem_choice("Only CUTEst's problems")
any_sizes = sizes(
    "Numbers of variables, as in 100,1000; or sif for CUTEst's own. [each problem's default]"
)
exclude = click.option(
    "--exclude",
    multiple=True,
    callback=problem_lists,
    metavar="LIST",
    help="Leave these problems out: numbers, names, patterns or @list.txt.",
)
suite_problems = click.option(
    "--problems",
    "--problem",
    "numbers",
    multiple=True,
    callback=_numbers,
    metavar="LIST",
    help="Numbers or names, as in 1,3,5-9,chained-wood, or @list.txt. [all]",
)
any_suites = suites(ALL_SUITES, "May be repeated.")
any_problems = click.option(
    "--problems",
    "--problem",
    "problems",
    multiple=True,
    callback=problem_lists,
    metavar="LIST",
    help="Numbers or names within the suites, cutest:NAME[:N=100], file.py, file.py:name, "
    'a folder, a pattern in quotes such as "DIXMAAN*", or @list.txt.',
)
jobs = click.option(
    "--jobs", "-j", type=click.IntRange(min=1), default=1, metavar="N", help="Local processes. [1]"
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
classic_suite = click.option(
    "--suite",
    type=click.Choice(SUITES, case_sensitive=False),
    help="The suite of classic text that does not name it.",
)
every_row = click.option("--all", "every_row", is_flag=True, help="List every row.")
