"""`compare` and `check`: the regression gate."""

import itertools
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pnetbench.bench.catalog.cutest import CUTEST
from pnetbench.bench.catalog.problems import APPLIED, USER
from pnetbench.bench.catalog.solvers import check_solver
from pnetbench.bench.catalog.suites import SUITES, suite_case
from pnetbench.bench.catalog.user_code import also_looking_in
from pnetbench.bench.judging.compare import Comparison, Verdict
from pnetbench.bench.judging.compare import compare as compare_records
from pnetbench.bench.judging.published import published_record
from pnetbench.bench.judging.selection import parse_labels
from pnetbench.bench.judging.slack import Slack, parse_slack
from pnetbench.bench.judging.spread import Spread, seeded_cases, shipped_spread, spreads_of
from pnetbench.bench.provenance import provenance
from pnetbench.bench.record import Case, Record, Row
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
MOST_ON_DEMAND = 100  # Rows. If more have moved, measuring their spreads would take hours.
LEAST_TIMEOUT, SLOWER = (
    30,
    20,
)  # A run that takes these seconds, plus this many times its own, hangs.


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
@flags.labels("Name the solver of a classic table, as in run.out=PLIS.")
@_gate_flags
def compare(
    old: str,
    new: str,
    labels: tuple[str, ...],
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
    named = parse_labels(labels, [*_names_of(old), *_names_of(new)])
    before, after = _labelled(before, old, named), _labelled(after, new, named)
    if old == PUBLISHED:
        before = _in_suites_of(before, after)
    if new == PUBLISHED:
        after = _in_suites_of(after, before)
    _conclude(f"{old} → {new}", _compare(before, after, slacks, jobs), **display)


@click.command()
@click.argument("baseline")
@click.option("--update", is_flag=True, help="Put the rows that changed into BASELINE, and exit 0.")
@click.option(
    "--timeout",
    type=flags.Positive(),
    metavar="SECONDS",
    help=f"End a run after this. [the row's own, or {LEAST_TIMEOUT} s and {SLOWER} times its time]",
)
@flags.traceback
@_gate_flags
def check(
    baseline: str,
    update: bool,
    timeout: float | None,
    traceback: bool,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Rerun what a result file records, and compare.

    Exits as compare does. A baseline that names Python files runs them; they are
    looked for from the working folder, and then from the baseline's.

    \b
    Examples:
      pnet-bench check results/baseline.json --strict
      pnet-bench check results/baseline.json --update
    """
    before = _load(baseline, Hints(suite, nf, numbers))
    write = _updater(Path(baseline), before, numbers) if update else None
    with also_looking_in(Path(baseline).parent):
        after = Record(_rerun(baseline, before.rows, timeout, jobs, traceback), provenance())
    comparison = _compare(before, after, slacks, jobs)
    if write is None:
        _conclude(f"{baseline} → now", comparison, **display)
        return
    # A row that has not changed keeps its times, so that a diff shows only what has.
    changed = [f.verdict is not Verdict.UNCHANGED or bool(f.details) for f in comparison.findings]
    rows = [new if c else old for old, new, c in zip(before.rows, after.rows, changed, strict=True)]
    if any(changed):
        write_atomically(Path(baseline), write(replace(after, rows=rows)))
    note = f"Updated {baseline}." if any(changed) else f"{baseline} is up to date."
    table = comparison_table(f"{baseline} → now", comparison, display["every_row"], strict=False)
    Results([replace(table, notes=[*table.notes, note])]).show(display["form"])


def _rerun(
    source: str, rows: list[Row], timeout: float | None, jobs: int, traceback: bool
) -> list[Row]:
    with as_input_error(f"{source}: "):
        cases = [_runnable(row.case) for row in rows]
    timed = [replace(c, timeout=timeout or _timeout(r)) for c, r in zip(cases, rows, strict=True)]
    sweep = run_sweep(Sweep(timed), choose_engine(jobs, isolate=any(c.timeout for c in timed)))
    sweep.exit_if_interrupted()
    if traceback:
        sweep.show_tracebacks()
    return [replace(row, case=case) for row, case in zip(sweep.rows, cases, strict=True)]


def _timeout(row: Row) -> float | None:
    """Our methods on the published suites need none: their own limits end them."""
    if row.case.timeout or row.case.budget is None:
        return row.case.timeout
    return LEAST_TIMEOUT + round(SLOWER * (row.seconds or 0))


def _labelled(record: Record, source: str, labels: Mapping[str, str]) -> Record:
    """Only classic text takes one, since any other solver's name is what pairs its rows."""
    label = next(filter(None, map(labels.get, _names_of(source))), None)
    if not (label and record.rows[0].case.unnamed):
        return record
    return replace(
        record, rows=[replace(r, case=replace(r.case, solver=label)) for r in record.rows]
    )


def _names_of(source: str) -> list[str]:
    return [source, Path(source).name, Path(source).stem]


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
    if case.suite not in (*SUITES, APPLIED, CUTEST, USER):
        raise InputError("its rows come from another program, so they cannot be rerun")
    if case.unnamed and isinstance(case.problem, int) and case.suite in SUITES:
        return suite_case(case.suite, case.problem, case.nf)
    check_solver(case.method, case.options)
    if case.method not in METHODS and case.budget is None:
        raise InputError(f"the row for {case.solver} has no budget, so it cannot be rerun")
    return case


def _updater(path: Path, record: Record, numbers: tuple[int, ...]) -> Callable[[Record], str]:
    form = EXTENSIONS.get(path.suffix.lower())
    if form not in ("json", "csv") or record.rows[0].case.unnamed:
        raise InputError(f"--update rewrites only our own .json and .csv files, not {path}")
    if numbers:
        raise InputError("--update rewrites the whole file, so it cannot take --problems")
    check_writable(path)
    return RECORD_WRITERS[form]


def _compare(old: Record, new: Record, slacks: Sequence[Slack], jobs: int) -> Comparison:
    measured = itertools.count(1)

    def spread_of(case: Case) -> Spread | None:
        if case.suite not in SUITES or not case.is_our_method:
            return None
        if (shipped := shipped_spread(case)) or next(measured) > MOST_ON_DEMAND:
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
