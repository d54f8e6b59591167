"""`compare` and `check`: the regression gate."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pnetbench.bench.catalog.solvers import check_solver
from pnetbench.bench.catalog.suites import SUITES, suite_case
from pnetbench.bench.judging.compare import Comparison
from pnetbench.bench.judging.compare import compare as compare_records
from pnetbench.bench.judging.published import published_record
from pnetbench.bench.judging.slack import Slack, parse_slack
from pnetbench.bench.judging.spread import Spread, seeded_cases, shipped_spread, spreads_of
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import UNKNOWN_SOLVER, Case, Record
from pnetbench.cli import flags
from pnetbench.cli.output import EXTENSIONS, RECORD_WRITERS, TABLE_FORMATS, Results
from pnetbench.cli.sweep import Sweep, choose_engine, run_sweep
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.classic import Hints
from pnetbench.formats.reading import read_record
from pnetbench.formats.writing import check_writable, write_atomically
from pnetbench.solver.core.options import METHODS
from pnetbench.views.comparison_table import comparison_table

PUBLISHED = "published"
SEEDS_ON_DEMAND = 100  # For a size or options that the shipped spread does not cover.


def _slacks(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[Slack]:
    return [parse_slack(text) for text in texts]


_GATE_FLAGS: list[flags.Flag] = [
    click.option("--strict", is_flag=True, help="Fail on improvements too."),
    click.option(
        "--slack",
        "slacks",
        multiple=True,
        callback=_slacks,
        metavar="AMOUNT",
        help="Allow counts to move by 5% or by 20; per problem, 10=5% or tnets:10=20.",
    ),
    flags.every_row,
    flags.suite_problems,
    flags.classic_suite,
    click.option("--nf", default=Hints.nf, metavar="N", help="The size of classic text. [1000]"),
    flags.jobs,
    flags.screen_format(TABLE_FORMATS),
]


def _gate_flags(command: flags.Command) -> flags.Command:
    for flag in reversed(_GATE_FLAGS):
        command = flag(command)
    return command


@click.command()
@click.argument("old")
@click.argument("new")
@_gate_flags
def compare(
    old: str,
    new: str,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Compare two result files, row by row.

    Each is our JSON or CSV, the Fortran programs' text, or the word "published".
    Exits 1 if a row is worse, newly failing or missing, and 2 if a file cannot
    be read or nothing is comparable.

    \b
    Examples:
      pnet-bench compare before.json after.json --format markdown
      pnet-bench compare published fortran.out --suite tnetu
    """
    hints = Hints(suite, nf, numbers)
    before, after = _load(old, hints), _load(new, hints)
    if old == PUBLISHED:
        before = _in_suites_of(before, after)
    if new == PUBLISHED:
        after = _in_suites_of(after, before)
    _conclude(f"{old} → {new}", _compare(before, after, slacks, jobs), **display)


@click.command()
@click.argument("baseline")
@click.option("--update", is_flag=True, help="Rewrite BASELINE with the new rows, and exit 0.")
@_gate_flags
def check(
    baseline: str,
    update: bool,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Rerun what a result file records, and compare.

    Exits as compare does. A baseline that names Python files runs them.

    \b
    Examples:
      pnet-bench check results/baseline.json --strict
      pnet-bench check results/baseline.json --update
    """
    before = _load(baseline, Hints(suite, nf, numbers))
    write = _updater(Path(baseline), before, numbers) if update else None
    with as_input_error(f"{baseline}: "):
        cases = [_runnable(row.case) for row in before.rows]
    isolate = any(case.budget is not None for case in cases)
    sweep = run_sweep(Sweep(cases), choose_engine(jobs, isolate=isolate))
    sweep.exit_if_interrupted()
    after = Record(sweep.rows, provenance())
    comparison = _compare(before, after, slacks, jobs)
    if write is None:
        _conclude(f"{baseline} → now", comparison, **display)
        return
    write_atomically(Path(baseline), write(after))
    table = comparison_table(f"{baseline} → now", comparison, display["every_row"], strict=False)
    Results([replace(table, notes=[*table.notes, f"Updated {baseline}."])]).show(display["form"])


def _load(source: str, hints: Hints) -> Record:
    record = published_record() if source == PUBLISHED else read_record(Path(source), hints)
    rows = [row for row in record.rows if not hints.problems or row.case.problem in hints.problems]
    if not rows:
        raise InputError(f"{source}: it has no rows{' for those problems' * bool(record.rows)}")
    return replace(record, rows=rows)


def _in_suites_of(published: Record, other: Record) -> Record:
    """A file with one suite is not missing the other's rows."""
    suites = {row.case.suite for row in other.rows}
    return Record([row for row in published.rows if row.case.suite in suites])


def _runnable(case: Case) -> Case:
    if case.solver == UNKNOWN_SOLVER and isinstance(case.problem, int) and case.suite in SUITES:
        return suite_case(case.suite, case.problem, case.nf)
    check_solver(case.method, case.options)
    if case.method not in METHODS and case.budget is None:
        raise InputError(f"the row for {case.solver} has no budget, so it cannot be rerun")
    return case


def _updater(path: Path, record: Record, numbers: tuple[int, ...]) -> Callable[[Record], str]:
    form = EXTENSIONS.get(path.suffix.lower())
    if form not in ("json", "csv") or record.rows[0].case.solver == UNKNOWN_SOLVER:
        raise InputError(f"--update rewrites only our own .json and .csv files, not {path}")
    if numbers:
        raise InputError("--update rewrites the whole file, so it cannot take --problems")
    check_writable(path)
    return RECORD_WRITERS[form]


def _compare(old: Record, new: Record, slacks: Sequence[Slack], jobs: int) -> Comparison:
    def spread_of(case: Case) -> Spread | None:
        if case.suite not in SUITES or case.method not in (*METHODS, UNKNOWN_SOLVER):
            return None
        if shipped := shipped_spread(case):
            return shipped
        sweep = Sweep(seeded_cases([_runnable(case)], SEEDS_ON_DEMAND))
        run_sweep(sweep, choose_engine(jobs)).exit_if_interrupted()
        return spreads_of(sweep.rows)[0]

    with as_input_error():
        return compare_records(old, new, spread_of, slacks)


def _conclude(title: str, comparison: Comparison, strict: bool, every_row: bool, form: str) -> None:
    Results([comparison_table(title, comparison, every_row, strict)]).show(form)
    if not comparison.comparable:
        raise InputError("nothing is comparable: no row has the same problem, size and options")
    if comparison.fails(strict):
        sys.exit(1)
