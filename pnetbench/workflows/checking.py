"""The regression gate: comparing two files, checking a baseline, and updating one."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from pnetbench.bench.gate.compare import Comparison, only_faults
from pnetbench.bench.gate.compare import compare as compare_records
from pnetbench.bench.gate.dependence import libraries_of
from pnetbench.bench.gate.relocation import relocated
from pnetbench.bench.gate.reruns import Gate
from pnetbench.bench.gate.slack import Slack
from pnetbench.bench.gate.verdicts import Verdict
from pnetbench.bench.judging.mixtures import differing_starts
from pnetbench.bench.judging.published import published_record
from pnetbench.bench.provenance import continued
from pnetbench.bench.record import FAULTS, PROCESSOR, Case, Record, Row
from pnetbench.bench.running.engines import choose_engine
from pnetbench.bench.sources import Sources, current_sources, using
from pnetbench.errors import InputError, as_input_error
from pnetbench.formats.cells import cells_of
from pnetbench.formats.classic import Hints
from pnetbench.formats.fields import FIELDS
from pnetbench.formats.reading import read_record, require_all_found
from pnetbench.formats.replacing import write_file
from pnetbench.views.table import counted
from pnetbench.workflows.events import Events
from pnetbench.workflows.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.workflows.selection import parse_labels
from pnetbench.workflows.sweep import Sweep, run_sweep

PUBLISHED = "published"  # In place of a file, this stands for the published tables.
_REFRESHED = [field.name for field in FIELDS if field.refreshed]


@dataclass(frozen=True)
class Terms:
    """How files are read, how their cases are rerun, and what a row may move by."""

    hints: Hints = field(default_factory=Hints)
    slacks: Sequence[Slack] = ()
    allow_rounding: bool = False
    exact: bool = False
    moves: Sequence[str] = ()  # Where the baseline's solvers are now.
    timeout: float | None = None
    jobs: int = 1
    isolate: bool = False  # Whether even our own methods on the published suites get a worker.


@dataclass(frozen=True)
class Checked:
    comparison: Comparison
    rows: list[Row]  # As they are now.
    update_note: str = ""  # What became of the file, if it was to be updated.
    update_refused: bool = False


def compare(old: str, new: str, labels: Sequence[str], terms: Terms, events: Events) -> Comparison:
    """Compare two result files, row by row."""
    before, after = _load(old, terms.hints, events), _load(new, terms.hints, events)
    require_all_found(terms.hints.layout)
    named = parse_labels(labels, [*_names_of(old), *_names_of(new)])
    before, after = _labelled(before, old, named), _labelled(after, new, named)
    if old == PUBLISHED:
        before = _in_suites_of(before, after)
    if new == PUBLISHED:
        after = _in_suites_of(after, before)
    with as_input_error():
        comparison = _compared(before, after, terms, events)
        return _gate(terms, events).with_rounding_measured(comparison, after_rerun=False)


def check(baseline: str | Path, terms: Terms, events: Events) -> Checked:
    """Rerun what a result file records, and compare."""
    before, gate = _load(baseline, terms.hints, events), _gate(terms, events)
    with _looking_beside(baseline), as_input_error(f"{baseline}: "):
        comparison, after = _rerun(before, gate, terms, events)
        return Checked(gate.with_rounding_measured(comparison, after_rerun=True), after.rows)


def update(baseline: str, terms: Terms, events: Events) -> Checked:
    """Rerun what a result file records, and put the rows that changed into it."""
    path, before = Path(baseline), _load(baseline, terms.hints, events)
    if not holds_rows(path) or before.rows[0].case.unnamed:
        raise InputError(f"--update rewrites only our own .json and .csv files, not {path}")
    if terms.hints.problems or terms.hints.suite:
        raise InputError("--update rewrites the whole file, so it takes no --problems or --suite")
    with claimed(path, DATA_FORMATS):
        with _looking_beside(baseline), as_input_error(f"{baseline}: "):
            comparison, after = _rerun(before, _gate(terms, events), terms, events)
        if only_faults(after.rows):
            note = (
                f"Every run ended in an error, crash or timeout, so {baseline} is left as it was."
            )
            return Checked(comparison, after.rows, note, update_refused=True)
        return Checked(comparison, after.rows, _rewrite(path, comparison, before, after))


def _looking_beside(baseline: str | Path) -> AbstractContextManager[None]:
    """For the user's files that the working folder does not have."""
    return using(Sources(folder=Path(baseline).parent.resolve()))


def _rerun(baseline: Record, gate: Gate, terms: Terms, events: Events) -> tuple[Comparison, Record]:
    followed = relocated(baseline, terms.moves)
    after = gate.rerun(followed)
    return _compared(followed, after, terms, events), after


def _compared(old: Record, new: Record, terms: Terms, events: Events) -> Comparison:
    """An edit is judged by its rows, so hashes are not compared. Other starts explain a change."""
    for warning in differing_starts([*old.rows, *new.rows]):
        events.remark(warning)
    return compare_records(old, new, terms.slacks, terms.allow_rounding, terms.exact)


def _gate(terms: Terms, events: Events) -> Gate:
    def run(cases: Sequence[Case], activity: str) -> list[Row]:
        cases = [replace(case, sources=current_sources()) for case in cases]
        isolate = terms.isolate or any(case.timeout for case in cases)
        engine = choose_engine(terms.jobs, isolate, events.printed)
        sweep = run_sweep(Sweep(cases), engine, events, activity=activity)
        sweep.require_finished()
        return sweep.rows

    return Gate(run, events.remark, terms.timeout)


def _rewrite(path: Path, comparison: Comparison, before: Record, now: Record) -> str:
    """Save the new rows if any differs, and return a note that says so.

    A row that has not changed keeps its times, so that a diff shows only what has.
    """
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
        origin = continued(before.provenance, now.provenance)
        if all(row is new for row, new in zip(rows, now.rows, strict=True)):
            origin[PROCESSOR] = now.provenance[PROCESSOR]
        text = Output.of_record([], Record(rows, origin)).text_for(path)
        write_file(path, text, lambda text: None, keep_old=False)  # Git has the old one.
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


def _load(source: str | Path, hints: Hints, events: Events) -> Record:
    record = published_record() if source == PUBLISHED else read_record(Path(source), hints)
    rows = [row for row in record.rows if hints.suite in (None, row.case.suite)]
    rows = [row for row in rows if not hints.problems or row.case.problem in hints.problems]
    if not rows:
        which = "rows for those problems" if record.rows else "rows"
        raise InputError(f"{source}: it has no {which}")
    for remark in record.remarks:
        events.remark(f"{Path(source).name}: {remark}")
    return replace(record, rows=rows)


def _in_suites_of(published: Record, other: Record) -> Record:
    """A file with one suite is not missing the other's rows."""
    suites = {row.case.suite for row in other.rows}
    return Record([row for row in published.rows if row.case.suite in suites])
