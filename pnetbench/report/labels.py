"""The rows that a report shows, and the names that it shows them under."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from pnetbench.errors import InputError, flag
from pnetbench.problems.selection import Selection, not_found
from pnetbench.records.grouping import solver_names
from pnetbench.records.record import Case, Record, Remark, Row, solver_identity
from pnetbench.render.formulas import checked_label, formulas_in
from pnetbench.report.merging import beside_cutest, merged_rows, run_of, traits_among, with_traits
from pnetbench.report.mixtures import mixtures
from pnetbench.solvers.registry import solvers_in, standard_name


@dataclass(frozen=True)
class Selected:
    rows: list[Row]  # Under their labels.
    records: list[tuple[str, Record]]  # With only those rows.
    solvers: dict[str, str]  # The name that each is shown under.
    formulas: frozenset[str]  # The parts of labels that are mathematics.


def select(
    records: Sequence[tuple[str, Record]],
    selection: Selection,
    solvers: Sequence[str],
    labels: Sequence[str],
    remark: Remark,
) -> Selected:
    """Merge the records, and return the rows that are wanted."""
    records = beside_cutest(records, remark)
    recorded = merged_rows(records)
    if not recorded:
        raise InputError("the files hold no rows to report on")
    given = given_labels(labels, records, recorded)
    formulas = formulas_in(map(checked_label, given.values()))
    named = {name: checked_label(label).replace(r"\$", "$") for name, label in given.items()}
    shown = shown_names(solver_names(recorded), named)
    chosen = of_solvers(recorded, solvers, shown)
    if any(record.suite_from_hint for _, record in records):  # It said what a file holds.
        selection = replace(selection, suite=())
    wanted = selection.among([row.case for row in chosen], remark, traits_among(chosen))
    chosen = with_traits(list(compress(chosen, wanted)))
    kept = restricted(records, chosen, shown)
    for name, record in kept:
        if not record.rows:
            remark(f"No row of {name} is among those chosen.")
    for warning in mixtures(chosen):
        remark(warning)
    names = {name: shown[name] for name in solver_names(chosen)}
    return Selected(labelled(chosen, shown, named), kept, names, formulas)


def parse_labels(texts: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Read texts of the form NAME=LABEL, where either may hold the sign too."""
    labels = {}
    for text in texts:
        splits = [(text[: sign.start()], text[sign.end() :]) for sign in re.finditer("=", text)]
        if not splits or not splits[-1][1].strip():
            raise InputError(f"{flag('label')} takes NAME=LABEL, not {text!r}")
        fitting = [(name, label) for typed, label in splits if (name := known_name(typed, known))]
        if not fitting:
            raise not_found("name", splits[0][0], known)
        labels[fitting[-1][0]] = fitting[-1][1].strip()
    return labels


def given_labels(
    texts: Sequence[str], records: Sequence[tuple[str, Record]], rows: Sequence[Row]
) -> dict[str, str]:
    """Return the labels of solvers, suites and problems.

    A file with one solver may stand for it.
    """
    if not texts:
        return {}
    solvers = solver_names(rows)
    aliases = {short: name for name, short in _short_names(solvers).items()}
    for file, record in records:
        if len(own := solver_names(record.rows)) == 1:
            aliases[file] = f"{own[0]} ({file})" if f"{own[0]} ({file})" in solvers else own[0]
    names = (name for r in rows for name in (r.case.suite, r.case.name, str(r.case.problem)))
    labels = parse_labels(texts, dict.fromkeys([*aliases, *solvers, *names]))
    return {aliases.get(name, name): label for name, label in labels.items()}


def shown_names(solvers: Collection[str], labels: Mapping[str, str]) -> dict[str, str]:
    return {name: labels.get(name, short) for name, short in _short_names(solvers).items()}


def known_name(typed: str, known: Collection[str]) -> str | None:
    identities = {solver_identity(name): name for name in known}
    return typed if typed in known else identities.get(solver_identity(standard_name(typed)))


def _short_names(solvers: Collection[str]) -> dict[str, str]:
    """Shorten users' files to as many of their folders as tell them apart."""
    names: dict[str, str] = {}
    for folders in range(1 + max(solver.count("/") + solver.count("\\") for solver in solvers)):
        shortened = {solver: _shortened(solver, folders) for solver in solvers}
        counts = Counter(shortened.values())
        names = {s: short for s, short in shortened.items() if counts[short] == 1} | names
    return {solver: names.get(solver, solver) for solver in solvers}


def solver_named(typed: str, shown: Mapping[str, str]) -> str:
    """Return the recorded name of a solver, given that or the one it is shown under."""
    names = {label: name for name, label in shown.items()} | {name: name for name in shown}
    if found := known_name(typed, names):
        return names[found]
    raise not_found("solver", typed, list(shown.values()))


def of_solvers(rows: list[Row], texts: Sequence[str], shown: Mapping[str, str]) -> list[Row]:
    """Return the rows of these solvers, in the order asked for."""
    whole = {*shown, *shown.values()}
    typed = [name for text in texts for name in ([text] if text in whole else solvers_in([text]))]
    places = {shown[solver_named(name, shown)]: place for place, name in enumerate(typed)}
    kept = [row for row in rows if shown[row.case.solver] in places]
    return sorted(kept, key=lambda row: places[shown[row.case.solver]]) if texts else rows


def labelled(rows: list[Row], solvers: Mapping[str, str], labels: Mapping[str, str]) -> list[Row]:
    """Return the rows under their labels.

    A classic table may be named after its suite; a label for that name is the solver's.
    """
    labels = {name: label for name, label in labels.items() if name not in solvers}

    def shown(case: Case) -> Case:
        label = labels.get(case.name) or labels.get(str(case.problem))
        case = replace(case, name=label, problem=f"{case.problem}") if label else case
        solver, suite = solvers[case.solver], labels.get(case.suite, case.suite)
        return replace(case, solver=solver, suite=suite)

    if not labels and all(name == short for name, short in solvers.items()):
        return rows
    renamed = [replace(row, case=shown(row.case)) for row in rows]
    if len(set(map(run_of, renamed))) < len(set(map(run_of, rows))):
        raise InputError("two solvers that ran the same problem cannot share a label")
    return renamed


def restricted(
    records: Sequence[tuple[str, Record]], chosen: Sequence[Row], shown: Mapping[str, str]
) -> list[tuple[str, Record]]:
    """Return the records with only the chosen runs, under the names that their solvers are shown
    by.
    """
    runs = set(map(run_of, chosen))

    def kept(record: Record) -> list[Row]:
        rows = [row for row in record.rows if run_of(row) in runs]
        return [
            replace(r, case=replace(r.case, solver=shown[r.case.solver])) if r.case.unnamed else r
            for r in rows
        ]

    return [(name, replace(record, rows=kept(record))) for name, record in records]


def _shortened(solver: str, folders: int) -> str:
    path, suffix, rest = solver.partition(".py:")
    return "/".join(re.split(r"[/\\]", path)[-1 - folders :]) + suffix + rest if suffix else solver
