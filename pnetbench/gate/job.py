"""The regression gate: comparing two files, checking a baseline, and updating one."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from luksan_vlcek import MAX_NF
from pnetbench.arguments import checked, pairs, positive, texts, truth, whole
from pnetbench.engine.dependence import libraries_of
from pnetbench.engine.local import choose_engine
from pnetbench.engine.sweep import Sweep, run_sweep
from pnetbench.errors import InputError, as_input_error, flag, suggestion
from pnetbench.events import Events
from pnetbench.files.output import DATA_FORMATS, Output, claimed, holds_rows
from pnetbench.files.reading import ReadRequest, read_record, require_all_found
from pnetbench.files.writing import write_file
from pnetbench.gate.compare import Comparison, compare, only_faults
from pnetbench.gate.reruns import Gate
from pnetbench.gate.slack import Slack, parse_slack
from pnetbench.gate.verdicts import Finding, Verdict
from pnetbench.importers.published import published_record
from pnetbench.problems.suites import PUBLISHED_NF
from pnetbench.records.fields import HASH_FIELDS
from pnetbench.records.json_format import write_json
from pnetbench.records.provenance import continued
from pnetbench.records.record import FAULTS, PROCESSOR, Case, Record, Row, as_recorded, split_solver
from pnetbench.render.table import counted
from pnetbench.report.labels import parse_labels
from pnetbench.report.mixtures import differing_starts
from pnetbench.solvers.compiled import is_library
from pnetbench.solvers.registry import is_users
from pnetbench.usercode.sources import Sources, current_sources, using

PUBLISHED = "published"  # In place of a file, this stands for the published tables.
# If any of these differs, a row has moved, whatever its verdict.
_STEADY = ("path", "f0", "g0", "nfh", "given_structure", "used_qdldl", "bounded")


@dataclass(frozen=True)
class GateRequest(ReadRequest):
    """Which rows are compared, how they are rerun, and what they may move by."""

    classic_nf: int = checked(lambda name, value: whole(1, MAX_NF)("nf", value), PUBLISHED_NF)
    label: Sequence[str] = checked(pairs, ())
    slack: Sequence[Slack] = checked(lambda n, value: list(map(parse_slack, texts(n, value))), ())
    allow_rounding: bool = checked(truth, False)
    exact: bool = checked(truth, False)
    solver: Sequence[str] = checked(texts, ())  # Where the baseline's solvers are now.
    timeout: float | None = checked(positive)
    jobs: int = checked(whole(), 1)
    isolate: bool = False  # Whether even our own methods on the published suites get a worker.


@dataclass(frozen=True)
class Checked:
    comparison: Comparison
    rows: list[Row]  # As they are now.
    update_note: str = ""  # What became of the file, if it was to be updated.
    update_refused: bool = False


def compare_files(old: str, new: str, request: GateRequest, events: Events) -> Comparison:
    """Compare two result files, row by row."""
    before, after = _load([old, new], request, events)
    named = parse_labels(request.label, [*_names_of(old), *_names_of(new)])
    before, after = _labelled(before, old, named), _labelled(after, new, named)
    if old == PUBLISHED:
        before = _in_suites_of(before, after)
    if new == PUBLISHED:
        after = _in_suites_of(after, before)
    with as_input_error():
        comparison = _compared(before, after, request, events)
        return _gate(request, events).with_rounding_measured(comparison, after_rerun=False)


def check_baseline(baseline: str | Path, request: GateRequest, events: Events) -> Checked:
    """Rerun what a result file records, and compare."""
    [before], gate = _load([baseline], request, events), _gate(request, events)
    with _looking_beside(baseline), as_input_error(f"{baseline}: "):
        comparison, after = _rerun(before, gate, request, events)
        return Checked(gate.with_rounding_measured(comparison, after_rerun=True), after.rows)


def update_baseline(baseline: str, request: GateRequest, events: Events) -> Checked:
    """Rerun what a result file records, and put the rows that changed into it."""
    path, [before] = Path(baseline), _load([baseline], request, events)
    if not holds_rows(path) or before.rows[0].case.unnamed:
        raise InputError(f"--update rewrites only our own .json and .csv files, not {path}")
    if request.problems or request.suite or request.exclude or request.asks_for_traits:
        raise InputError(
            "--update rewrites the whole file, so it takes no --problems or their like"
        )
    with claimed(path, DATA_FORMATS):
        with _looking_beside(baseline), as_input_error(f"{baseline}: "):
            comparison, after = _rerun(before, _gate(request, events), request, events)
        if only_faults(after.rows):
            note = f"Every run ended in an error, crash or timeout, so {path} is left as it was."
            return Checked(comparison, after.rows, note, update_refused=True)
        return Checked(comparison, after.rows, _rewrite(path, comparison, before, after))


def _load(sources: Sequence[str | Path], request: GateRequest, events: Events) -> list[Record]:
    """Return each file's record, with the rows that are selected."""
    hints = request.hints(request.classic_nf)
    read = [published_record() if s == PUBLISHED else read_record(Path(s), hints) for s in sources]
    require_all_found(hints.layout)
    wanted = iter(request.among([row.case for each in read for row in each.rows], events.remark))
    records = [replace(each, rows=[row for row in each.rows if next(wanted)]) for each in read]
    for source, record, whole_record in zip(sources, records, read, strict=True):
        if not record.rows:
            which = "rows for those problems" if whole_record.rows else "rows"
            raise InputError(f"{source}: it has no {which}")
        for remark in record.remarks:
            events.remark(f"{Path(source).name}: {remark}")
    return records


def _rerun(
    baseline: Record, gate: Gate, request: GateRequest, events: Events
) -> tuple[Comparison, Record]:
    followed = relocated(baseline, request.solver)
    after = gate.rerun(followed)
    return _compared(followed, after, request, events), after


def _compared(old: Record, new: Record, request: GateRequest, events: Events) -> Comparison:
    """Compare the rows, and not their hashes. Other values at the start may explain a change."""
    for warning in differing_starts([*old.rows, *new.rows]):
        events.remark(warning)
    return compare(old, new, request.slack, request.allow_rounding, request.exact)


def _gate(request: GateRequest, events: Events) -> Gate:
    def run(cases: Sequence[Case], activity: str) -> list[Row]:
        cases = [replace(case, sources=current_sources()) for case in cases]
        isolate = request.isolate or any(case.timeout for case in cases)
        engine = choose_engine(request.jobs, isolate, events.printed)
        sweep = run_sweep(Sweep(cases), engine, events, activity=activity)
        sweep.require_finished()
        return sweep.rows

    return Gate(run, request.timeout)


def _looking_beside(baseline: str | Path) -> AbstractContextManager[None]:
    """Have the user's files looked for beside the baseline, if the working folder lacks them."""
    return using(Sources(folder=Path(baseline).parent.resolve()))


def _rewrite(path: Path, comparison: Comparison, before: Record, now: Record) -> str:
    """Save the rows that have moved, and return a note that says so."""
    kept = [_if_unmoved(finding) for finding in comparison.findings]
    rows = [old or new for old, new in zip(kept, now.rows, strict=True)]
    needed = libraries_of(rows) & now.fingerprints.keys()
    is_stale = any(before.fingerprints.get(name) != now.fingerprints[name] for name in needed)
    is_stale |= write_json(Record(rows)) != write_json(Record(before.rows))
    if is_stale:
        origin = continued(before.provenance, now.provenance)
        if not any(kept):
            origin[PROCESSOR] = now.provenance[PROCESSOR]
        content = Output.of_record([], Record(rows, origin)).text_for(path)
        write_file(path, content, lambda text: None, keep_old=False)  # Git has the old one.
    note = f"Updated {path}." if is_stale else f"{path} is up to date."
    if faults := sum(row.status in FAULTS for row in rows):
        note += f" It records {counted(faults, 'run')} that ended in an error, crash or timeout."
    return note


def _if_unmoved(finding: Finding) -> Row | None:
    """Return the old row if the new one differs only in its times, so that no diff shows it."""
    if not finding.pair or finding.verdict is not Verdict.UNCHANGED or finding.details:
        return None
    old, new = finding.pair.old, finding.pair.new
    if any(getattr(old, name) != getattr(new, name) for name in _STEADY):
        return None
    return replace(old, **{name: getattr(new, name) for name in HASH_FIELDS})


def _labelled(record: Record, source: str, labels: Mapping[str, str]) -> Record:
    """Give a record its solver's label.

    Only classic text takes one, since any other solver's name is what pairs its rows.
    """
    label = next(filter(None, map(labels.get, _names_of(source))), None)
    if not (label and record.rows[0].case.unnamed):
        return record
    return replace(
        record, rows=[replace(r, case=replace(r.case, solver=label)) for r in record.rows]
    )


def _names_of(source: str) -> list[str]:
    return [source, Path(source).name, Path(source).stem]


def _in_suites_of(published: Record, other: Record) -> Record:
    """Keep the published rows of the other file's suites, so that it misses none of the rest."""
    suites = {row.case.suite for row in other.rows}
    return Record([row for row in published.rows if row.case.suite in suites])


def relocated(baseline: Record, moves: Sequence[str]) -> Record:
    """Return the baseline with its solvers where they are now.

    Each move is OLD=NEW, or NEW alone if the baseline names only one file of solvers.

    Either side is a file, or file:function. The rows keep their options.
    """
    own = list(dict.fromkeys(r.case.method for r in baseline.rows if is_users(r.case.method)))
    methods: dict[str, str] = {}
    for move in moves:
        methods |= _moved(own, move)

    def followed(case: Case) -> Case:
        method, options = split_solver(case.spec or case.solver)
        spec = methods.get(method, method) + (options and f":{options}")
        return replace(case, spec=spec) if case.spec else replace(case, solver=spec)

    rows = [replace(row, case=followed(row.case)) for row in baseline.rows]
    if len({row.case.key for row in rows}) < len({row.case.key for row in baseline.rows}):
        raise InputError(f"{flag('solver')} would give two of its solvers the same name")
    return replace(baseline, rows=rows)


def _moved(own: list[str], move: str) -> dict[str, str]:
    old, _, new = map(as_recorded, move.rpartition("="))
    files = list(dict.fromkeys(method.rpartition(":")[0] for method in own))
    if not files:
        raise InputError(f"{flag('solver')} says where your own solver is now, and it names none")
    if not old and len(files) > 1:
        raise InputError(
            f"it has several solvers; say which has moved: {flag('solver')} {files[0]}={new}"
        )
    meant = [method for method in own if (old or files[0]) in (method, method.rpartition(":")[0])]
    if not meant:
        raise InputError(f"it has no solver {old!r}; {suggestion(old, files)}")
    names_function = ":" in new and not (new.endswith(".py") or is_library(f"{new}:f"))
    return {m: new if names_function else f"{new}:{m.rpartition(':')[2]}" for m in meant}
