"""`compare` and `check`: the regression gate."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pnetbench.bench.gate.compare import Comparison, only_faults
from pnetbench.bench.gate.compare import compare as compare_records
from pnetbench.bench.gate.dependence import libraries_of
from pnetbench.bench.gate.relocation import relocated
from pnetbench.bench.gate.reruns import LEAST_TIMEOUT, SLOWER, SOLVING, Gate, Runner
from pnetbench.bench.gate.slack import Slack, parse_slack
from pnetbench.bench.gate.verdicts import Verdict
from pnetbench.bench.judging.published import published_record
from pnetbench.bench.record import FAULTS, Case, Record, Row
from pnetbench.bench.running.engines import choose_engine
from pnetbench.bench.user_code import also_looking_in
from pnetbench.cli import flags
from pnetbench.cli.output import EXTENSIONS, RECORD_WRITERS, TABLE_FORMATS, Results, claim_output
from pnetbench.cli.selection import parse_labels
from pnetbench.cli.sweep import Sweep, run_sweep
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.cells import cells_of
from pnetbench.formats.classic import Hints
from pnetbench.formats.fields import FIELDS
from pnetbench.formats.foreign_columns import Layout
from pnetbench.formats.reading import read_record, require_all_found
from pnetbench.formats.writing import write_atomically
from pnetbench.views.comparison_table import BY_COMPARE, comparison_data, comparison_table
from pnetbench.views.table import counted

PUBLISHED = "published"
_REFRESHED = [field.name for field in FIELDS if field.refreshed]
_BY_UPDATE = "--update records whatever this machine gives."


def _slacks(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[Slack]:
    return [parse_slack(text) for text in texts]


_GATE_FLAGS: list[flags.Flag] = [
    click.option("--strict", is_flag=True, help="Fail on improvements too."),
    click.option(
        "--allow-rounding",
        is_flag=True,
        help="Judge as on another machine: for a refactor, or a rebuilt library.",
    ),
    click.option("--exact", is_flag=True, help="Allow for no rounding, whatever has changed."),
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
    flags.screen_format((*TABLE_FORMATS, "json")),
]


def _gate_flags(command: flags.Command) -> flags.Command:
    for flag in reversed(_GATE_FLAGS):
        command = flag(command)
    return command


@click.command()
@click.argument("old")
@click.argument("new")
@flags.labels("Name the solver of a classic table, as in run.out=PLIS.")
@flags.foreign_layout
@_gate_flags
def compare(
    old: str,
    new: str,
    labels: tuple[str, ...],
    layout: Layout,
    allow_rounding: bool,
    exact: bool,
    slacks: list[Slack],
    numbers: tuple[int, ...],
    suite: str | None,
    nf: int,
    jobs: int,
    **display: Any,
) -> None:
    """Compare two result files, row by row.

    Each is our JSON or CSV, the Fortran programs' text, or the word "published".
    Exits 1 if a row is worse, newly failing or missing, or if every run
    broke off; and 2 if a file cannot be read or nothing is comparable.

    \b
    Examples:
      pnet-bench compare before.json after.json --format markdown
      pnet-bench compare published fortran.out --suite tnetu
    """
    hints = Hints(suite, nf, numbers, layout)
    before, after = _load(old, hints), _load(new, hints)
    require_all_found(layout)
    named = parse_labels(labels, [*_names_of(old), *_names_of(new)])
    before, after = _labelled(before, old, named), _labelled(after, new, named)
    if old == PUBLISHED:
        before = _in_suites_of(before, after)
    if new == PUBLISHED:
        after = _in_suites_of(after, before)
    gate = Gate(_runner(jobs), flags.remark)
    with as_input_error():
        comparison = compare_records(before, after, slacks, allow_rounding, exact)
        comparison = gate.with_rounding_measured(comparison, after_rerun=False)
    _conclude(f"{old} → {new}", comparison, **display)


@click.command()
@click.argument("baseline")
@click.option("--update", is_flag=True, help="Put the rows that changed into BASELINE.")
@click.option(
    "--solver",
    "moves",
    multiple=True,
    metavar="[OLD=]NEW",
    help="Where your solver is now, as in build/libmine.dylib.",
)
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
    moves: tuple[str, ...],
    timeout: float | None,
    traceback: bool,
    allow_rounding: bool,
    exact: bool,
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
    gate = Gate(_runner(jobs, traceback), flags.remark, timeout)
    with also_looking_in(Path(baseline).parent), as_input_error(f"{baseline}: "):
        followed = relocated(before, moves)
        after = gate.rerun(followed)
        comparison = compare_records(followed, after, slacks, allow_rounding, exact)
        if write is None:
            comparison = gate.with_rounding_measured(comparison, after_rerun=True)
    if write is None:
        _conclude(f"{baseline} → now", comparison, **display)
        return
    broken = only_faults(after.rows)
    refusal = f"Every run ended in an error, crash or timeout, so {baseline} is left as it was."
    note = refusal if broken else _update(Path(baseline), write, comparison, before, after)
    _show(f"{baseline} → now", comparison, display["every_row"], False, display["form"], note)
    if broken:
        sys.exit(1)


def _runner(jobs: int, traceback: bool = False) -> Runner:
    def run(cases: Sequence[Case], activity: str) -> list[Row]:
        engine = choose_engine(jobs, isolate=any(case.timeout for case in cases))
        sweep = run_sweep(Sweep(cases), engine, activity=activity)
        sweep.exit_if_interrupted()
        if traceback and activity == SOLVING:
            sweep.show_tracebacks()
        return sweep.rows

    return run


def _update(
    path: Path, write: Callable[[Record], str], comparison: Comparison, before: Record, now: Record
) -> str:
    """A row that has not changed keeps its times, so that a diff shows only what has."""
    rows = []
    for finding, new in zip(comparison.findings, now.rows, strict=True):
        same = finding.verdict is Verdict.UNCHANGED and not finding.details
        old = finding.pair.old if finding.pair and same else None
        kept = old is not None and libraries_of([old]) == libraries_of([new])
        rows.append(
            replace(old, **{name: getattr(new, name) for name in _REFRESHED})
            if old and kept
            else new
        )
    needed = libraries_of(rows) & now.fingerprints.keys()
    stale = any(before.fingerprints.get(name) != now.fingerprints[name] for name in needed)
    stale |= list(map(cells_of, before.rows)) != list(map(cells_of, rows))
    if stale:
        write_atomically(path, write(replace(now, rows=rows)))
    note = f"Updated {path}." if stale else f"{path} is up to date."
    if faults := sum(row.status in FAULTS for row in rows):
        note += f" It records {counted(faults, 'run')} that ended in an error, crash or timeout."
    return note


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
        which = "rows for those problems" if record.rows else "rows"
        raise InputError(f"{source}: it has no {which}")
    return replace(record, rows=rows)


def _in_suites_of(published: Record, other: Record) -> Record:
    """A file with one suite is not missing the other's rows."""
    suites = {row.case.suite for row in other.rows}
    return Record([row for row in published.rows if row.case.suite in suites])


def _updater(path: Path, record: Record, numbers: tuple[int, ...]) -> Callable[[Record], str]:
    form = EXTENSIONS.get(path.suffix.lower())
    if form not in ("json", "csv") or record.rows[0].case.unnamed:
        raise InputError(f"--update rewrites only our own .json and .csv files, not {path}")
    if numbers:
        raise InputError("--update rewrites the whole file, so it cannot take --problems")
    claim_output(path, [form])
    return RECORD_WRITERS[form]


def _show(
    title: str, comparison: Comparison, every_row: bool, strict: bool, form: str, update: str = ""
) -> None:
    """`update` is what --update has to say."""
    unmeasured, last = (_BY_UPDATE, [update]) if update else (BY_COMPARE, [])
    if form == "json":
        data = comparison_data(comparison, strict, unmeasured)
        click.echo(json.dumps(data | {"notes": data["notes"] + last}, indent=1))
        return
    table = comparison_table(title, comparison, every_row, strict, unmeasured)
    Results([replace(table, notes=[*table.notes, *last])]).show(form)


def _conclude(title: str, comparison: Comparison, strict: bool, every_row: bool, form: str) -> None:
    _show(title, comparison, every_row, strict, form)
    if not comparison.comparable:
        raise InputError(
            "nothing is comparable: no row has the same problem, size and options. To set two "
            "solvers or settings side by side, give both files to `pnet-bench report`"
        )
    if comparison.fails(strict):
        sys.exit(1)
