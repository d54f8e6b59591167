"""The gate's verdicts."""

from pnetbench.bench.catalog.suites import PUBLISHED_NF
from pnetbench.bench.judging.compare import IMPROVEMENTS, REGRESSIONS, Comparison, Finding, Verdict
from pnetbench.views.table import Column, Table

MOST_SHOWN = 200


def comparison_table(title: str, comparison: Comparison, every_row: bool, strict: bool) -> Table:
    columns = [
        Column("problem", left=True, wraps=True),
        Column("solver", left=True, wraps=True),
        Column("verdict", left=True),
        Column("change", left=True, wraps=True),
    ]
    shown = [
        finding
        for finding in comparison.findings
        if every_row or finding.verdict is not Verdict.UNCHANGED or finding.details
    ]
    notes = [*_rounding_notes(comparison), *_release_note(comparison), _summary(comparison, strict)]
    if len(shown) > MOST_SHOWN and not every_row:
        notes.insert(0, f"{MOST_SHOWN} of {len(shown)} changes, the worst first; --all lists all.")
        shown = sorted(shown, key=lambda finding: finding.verdict not in REGRESSIONS)[:MOST_SHOWN]
    return Table(title, columns, [_line(finding) for finding in shown], notes)


def _line(finding: Finding) -> list[str]:
    case = finding.case
    size = "" if case.nf == PUBLISHED_NF else f" n={case.nf}"
    solver = " → ".join(filter(None, [case.solver, finding.other_solver]))
    return [case.full_label + size, solver, finding.verdict, ", ".join(finding.details)]


def _rounding_notes(comparison: Comparison) -> list[str]:
    used = sum(finding.used_spread for finding in comparison.findings)
    lacked = sum(finding.lacked_spread for finding in comparison.findings)
    notes = []
    if comparison.same_library:
        notes.append("Both come from the same math library, so every count must match exactly.")
    if used:
        notes.append(
            "The math libraries differ or are not recorded, so the rounding spread was used "
            f"for {_rows(used)}."
        )
    if lacked:
        notes.append(
            f"No rounding spread is known for {_rows(lacked)}, so a change may come from the "
            "platform; --slack allows for that."
        )
    return notes


def _release_note(comparison: Comparison) -> list[str]:
    old, new = comparison.releases
    moved = [
        finding
        for finding in comparison.findings
        if finding.verdict in (*REGRESSIONS, *IMPROVEMENTS) and _may_move(finding)
    ]
    if old == new or not moved:
        return []
    sides = " and ".join(release or "an unrecorded one" for release in (old, new))
    return [
        f"The two sides come from different releases of pnet-bench, {sides}. The counts of "
        f"pnet-plus and of MOS2 = 3 may change between releases, as here in {_rows(len(moved))}; "
        "check --update records the new ones."
    ]


def _may_move(finding: Finding) -> bool:
    case = finding.case
    ours = case.method == "pnet-plus" or (case.method == "pnet" and case.options.get("mos2") == 3)
    return ours and finding.verdict is not Verdict.MISSING


def _summary(comparison: Comparison, strict: bool) -> str:
    counts = {verdict: comparison.count(verdict) for verdict in Verdict}
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    if not comparison.comparable:
        return f"Nothing to compare: {tally or 'no rows'}."
    if comparison.fails(strict=False):
        return f"Regressed: {tally}."
    return (
        f"Improved, which --strict refuses: {tally}."
        if comparison.fails(strict)
        else f"Passed: {tally}."
    )


def _rows(count: int) -> str:
    return f"{count} row{'s' * (count != 1)}"
