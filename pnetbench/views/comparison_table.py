"""The gate's verdicts."""

from pnetbench.bench.catalog.suites import PUBLISHED_NF
from pnetbench.bench.judging.compare import Comparison, Finding, Verdict
from pnetbench.views.table import Column, Table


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
    notes = [*_rounding_notes(comparison), _summary(comparison, strict)]
    return Table(title, columns, [_line(finding) for finding in shown], notes)


def _line(finding: Finding) -> list[str]:
    case = finding.case
    size = "" if case.nf == PUBLISHED_NF else f" n={case.nf}"
    return [case.full_label + size, case.solver, finding.verdict, ", ".join(finding.details)]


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
