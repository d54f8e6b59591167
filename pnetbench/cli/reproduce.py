"""`tnetu` and `tnets`, the two programs of the PNET guide, and `spread`."""

import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from luksan_vlcek import MAX_NF
from luksan_vlcek.arithmetic import ORIGINAL, SYSTEM
from pnetbench.cli import flags
from pnetbench.cli.console import Terminal, claim_output, deliver
from pnetbench.cli.flags import option
from pnetbench.errors import InputError
from pnetbench.files.output import DATA_FORMATS, EXTENSIONS
from pnetbench.importers.classic import classic_footer
from pnetbench.problems.suites import PUBLISHED_NF
from pnetbench.reproduce.job import SuiteRequest, measure_spread, reproduces, solve_suite
from pnetbench.reproduce.matches import reproductions
from pnetbench.solver.core.options import METHODS, OPTION_TYPES

_FORMATS = (*DATA_FORMATS, "classic")
_HELP = """Solve the 22 problems {bounds}.

With the published size and options, each row is shown with the published one
and a verdict. A parameter of 0 selects its default.

\b
Examples:
  pnet-bench {suite} --check
  pnet-bench {suite} --nf 100 --problems 1,3,5-9 --mos2 2
  pnet-bench {suite} --method pnet-plus --output {suite}.json
"""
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
_UNPUBLISHED = "Nothing is published for this size and options, so only failures are checked."

_rows = flags.together(
    option("--nf", "N", f"Number of variables, at most {MAX_NF:,}. [{PUBLISHED_NF}]"),
    flags.several(
        "--problems", "LIST", "Numbers or names, as in 1,3,5-9,chained-wood, or @list.txt. [all]"
    ),
    flags.several("--method", "NAME", f"{' or '.join(METHODS)}. May be repeated. [pnet]"),
)
_parameters = flags.together(
    *(
        option(f"--{name}", "N" if kind is int else "X", _PARAMETER_HELP[name])
        for name, kind in OPTION_TYPES.items()
    )
)


def _request(given: dict[str, Any]) -> SuiteRequest:
    parameters = {name: given.pop(name) for name in OPTION_TYPES}
    return SuiteRequest.of(**given, parameters=parameters)


def _command(suite: str, bounds: str) -> click.Command:
    @click.command(suite, help=_HELP.format(suite=suite, bounds=bounds))
    @_rows
    @flags.math(ORIGINAL)
    @click.option("--check", is_flag=True, help="Exit 1 if a row fails or differs.")
    @flags.screen_format(_FORMATS)
    @flags.output("Also save as .json, .csv, .md, .tex or .txt (classic).")
    @_parameters
    @option("--iprnt", "N", "PNET's print level, from -2 to 2. [0]")
    def command(check: bool, form: str, output: Path | None, **given: Any) -> None:
        _solve(_request(given | {"suite": suite}), check, form, output)

    return command


def _solve(request: SuiteRequest, check: bool, form: str, file: Path | None) -> None:
    claim_output(file, _FORMATS)
    if len(request.method) > 1 and "classic" in (form, file and EXTENSIONS[file.suffix.lower()]):
        raise InputError("classic text names no method, so it can hold only one")
    # The solver's own lines must not land in a format that a program will read.
    with nullcontext() if form in ("table", "classic") else redirect_stdout(sys.stderr):
        sweep, results = solve_suite(request, Terminal(with_bar=request.iprnt == 0))
    if check and len(reproductions(sweep.rows)) < len(sweep.rows):
        *others, last = results.tables
        results = replace(results, tables=[*others, last.with_notes(_UNPUBLISHED)])
    if request.iprnt and form == "classic":  # The solver has printed the rows already.
        form, footer = "footer", partial(classic_footer, sweep.rows)
        results = replace(results, writers={**results.writers, form: footer})
    if sweep.rows:  # With none, the file that is there is worth more than an empty one.
        deliver(results, form, file)
    sweep.require_finished()
    if check and not reproduces(sweep.rows):
        sys.exit(1)


tnetu = _command("tnetu", "without bounds")
tnets = _command("tnets", "with every variable in [-1, 1]")


@click.command()
@flags.several("--suite", "NAME", "tnetu or tnets. [both]")
@_rows
@flags.math(SYSTEM)
@option("--seeds", "N", "Noisy runs. [30]")
@flags.jobs
@flags.scheduler
@flags.screen_format(DATA_FORMATS)
@flags.output("Also save as .csv, .json, .md or .tex.")
@_parameters
def spread(form: str, output: Path | None, **given: Any) -> None:
    """Show how far rounding alone moves each row.

    Each row is rerun with seeded noise in the last bit of the gradient, such as
    another math library causes.

    \b
    Examples:
      pnet-bench spread --suite tnetu --problems 10,15
      pnet-bench spread --seeds 100 --jobs 4 --output spread.csv
    """
    claim_output(output, DATA_FORMATS)
    sweep, results = measure_spread(_request(given), Terminal())
    if results:
        deliver(results, form, output)
    sweep.require_finished()
