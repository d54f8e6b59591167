"""The gate's verdicts, as a table for people and as data for programs."""

import math
from dataclasses import replace
from typing import Any

from pnetbench.engine.dependence import titles
from pnetbench.gate.compare import Comparison
from pnetbench.gate.paths import ChangedSteps, start_alike
from pnetbench.gate.rounding import NoisyRuns
from pnetbench.gate.verdicts import (
    GATED_COUNTS,
    REGRESSIONS,
    Finding,
    Verdict,
    figure_of,
    figure_title,
)
from pnetbench.problems.suites import PUBLISHED_NF
from pnetbench.records.record import FAULTS, Case, Row, Status
from pnetbench.render.table import Column, Table, counted
from pnetbench.reproduce.spread import Spread

MOST_SHOWN = 200
_QUIET = (Verdict.WITHIN_ROUNDING, Verdict.UNCHANGED)
OTHER_ARITHMETIC = (
    "One side is in the system's arithmetic and the other in the original. Make both with "
    "--math system, or both with --math original."
)
BY_COMPARE = (
    "compare reruns only the listed solvers on the built-in problems, for up to 100 rows. "
    "Use check, or allow for it with --slack."
)


def comparison_tables(
    sides: str, comparison: Comparison, every_row: bool, strict: bool, unmeasured: str = BY_COMPARE
) -> list[Table]:
    """Return the verdict over the rows that have changed, and then those that only rounding moved.

    `unmeasured` says why, if rounding was not measured for some row.
    """
    notable = [f for f in comparison.findings if f.verdict not in _QUIET]
    notable.sort(
        key=lambda finding: (finding.verdict not in REGRESSIONS, not finding.fails(strict))
    )
    quiet = [
        f
        for f in comparison.findings
        if f.verdict in _QUIET and (every_row or f.details or f.verdict is Verdict.WITHIN_ROUNDING)
    ]
    first = _table(summary_of(comparison, strict), notable, every_row)
    first = first.with_notes(f"Compared: {sides}.", *_notes(comparison, strict, unmeasured))
    kinds = " or ".join(verdict for verdict in _QUIET if any(f.verdict is verdict for f in quiet))
    second = replace(_table(f"{counted(len(quiet), 'row')} {kinds}", quiet, every_row), folded=True)
    return [first, second] if quiet else [first]


def _table(title: str, findings: list[Finding], every_row: bool) -> Table:
    columns = [
        Column("problem", left=True, wraps=True),
        Column("solver", left=True, heads=True),
        Column("verdict", left=True),
        Column("change", left=True, wraps=True),
    ]
    shown = findings if every_row else findings[:MOST_SHOWN]
    cut = f"{MOST_SHOWN} of {len(findings)} changes, the worst first; --all lists all."
    return Table(title, columns, list(map(_line, shown)), [cut] * (len(shown) < len(findings)))


def comparison_data(
    comparison: Comparison, strict: bool, unmeasured: str = BY_COMPARE
) -> dict[str, Any]:
    return {
        "passed": comparison.comparable and not comparison.fails(strict),
        "summary": summary_of(comparison, strict),
        "notes": _notes(comparison, strict, unmeasured),
        "differing_libraries": sorted(comparison.mismatch.differing),
        "unrecorded_libraries": sorted(comparison.mismatch.unrecorded),
        "changed_steps": [
            {"solver": c.case.solver, "label": c.case.full_label, "call": c.call, "rows": c.rows}
            for c in comparison.changed_steps
        ],
        "opening_alike": list(comparison.opening_alike),
        "random_solvers": list(comparison.random_solvers),
        "pooled_changes": [
            {"count": p.figure, "rows": p.rows, "ratio": math.exp(p.size), "errors": p.errors}
            for p in comparison.pooled_changes
        ],
        "rows": [_finding_data(finding) for finding in comparison.findings],
    }


def _finding_data(finding: Finding) -> dict[str, Any]:
    def figures(row: Row) -> dict[str, Any]:
        counts = {count: figure_of(row, count) for count in GATED_COUNTS}
        f = row.f if math.isfinite(row.f) else None
        return {"solved": row.solved, **counts, "f": f, "claimed": row.claimed}

    case, pair = finding.case, finding.pair
    return {
        **{name: getattr(case, name) for name in ("suite", "problem", "nf", "solver")},
        "label": case.full_label,
        "verdict": finding.verdict,
        "changes": list(finding.details),
        "old": pair and figures(pair.old),
        "new": pair and figures(pair.new),
    }


def row_name(case: Case) -> str:
    """Return what the gate calls a row's problem. --problems takes that name."""
    return case.full_label + ("" if case.nf == PUBLISHED_NF else f" n={case.nf}")


def _line(finding: Finding) -> list[str]:
    case, pair = finding.case, finding.pair
    solvers = [case.solver]
    if pair and (pair.old.case.unnamed or pair.new.case.unnamed):  # Each side has its own name.
        solvers = list(dict.fromkeys([pair.old.case.solver, pair.new.case.solver]))
    return [
        row_name(case),
        " → ".join(solvers),
        finding.verdict,
        ", ".join(finding.details),
    ]


def _notes(comparison: Comparison, strict: bool, unmeasured: str) -> list[str]:
    if not comparison.comparable:
        return []
    return [
        *[OTHER_ARITHMETIC] * comparison.mixes_arithmetics,
        *_library_notes(comparison),
        *_path_notes(comparison),
        *_rounding_notes(comparison.findings, unmeasured),
        *pooled_notes(comparison),
        *_release_notes(comparison),
        *_advice(comparison, strict),
    ]


def _library_notes(comparison: Comparison) -> list[str]:
    mismatch, notes = comparison.mismatch, []
    if comparison.exact:
        return ["No rounding is allowed for, so every count must match exactly."]
    rebuilt = dict.fromkeys(
        p.case.solver
        for p in comparison.pairs
        if not p.mismatch and p.old.library_hash != p.new.library_hash and p.old.library_hash
    )
    if rebuilt:
        notes.append(
            f"{', '.join(rebuilt)} was rebuilt, but every row opens with the same bits. So it "
            "rounds as before, and its counts must match exactly."
        )
    if not mismatch:
        return notes or ["No fingerprint of these rows differs, so every count must match exactly."]
    if mismatch.assumed:
        notes.append("Rounding is allowed for, as on another machine.")
        moved = {finding.case.solver for finding in comparison.findings if finding.details}
        if alike := [solver for solver in comparison.opening_alike if solver in moved]:
            notes.append(
                f"But every row of {', '.join(alike)} opens with the same bits, so rounding is an "
                "unlikely cause."
            )
    if mismatch.differing:
        notes.append(f"The two sides differ in {titles(mismatch.differing)}.")
    if mismatch.unrecorded:
        notes.append(f"One side has no fingerprint of {titles(mismatch.unrecorded)}.")
    if exact := sum(not pair.mismatch for pair in comparison.pairs):
        notes.append(f"That leaves out {counted(exact, 'row')}, which must match exactly.")
    return [" ".join(notes)]


def _path_notes(comparison: Comparison) -> list[str]:
    notes = list(map(steps_note, comparison.changed_steps))
    # Other programs' rows have no arithmetic of ours, and can never have a path.
    ours = [p for p in comparison.pairs if p.mismatch and p.old.case.math and p.new.case.math]
    if rows := sum(_lacks_path(pair.old) or _lacks_path(pair.new) for pair in ours):
        notes.append(
            f"No path is recorded for {counted(rows, 'row')}, so the check is "
            "weaker until check --update adds them."
        )
    return notes


def steps_note(change: ChangedSteps) -> str:
    return (
        f"The steps of {change.case.solver} have changed: its paths part by more than rounding "
        f"in {counted(change.rows, 'row')}, first by call {change.call} on "
        f"{change.case.full_label}. So its counts must match exactly."
    )


def _lacks_path(row: Row) -> bool:
    return row.path is None and row.status not in (*FAULTS, Status.SKIPPED)


def _advice(comparison: Comparison, strict: bool) -> list[str]:
    notes = [
        f"{solver} did not repeat its own run, so it is random, or its problem is. Seed it to "
        "have its steps and counts checked exactly."
        for solver in comparison.random_solvers
    ]
    exact = [f.pair for f in comparison.findings if f.pair and f.is_change and not f.pair.mismatch]
    alike = sum(
        bool(p.old.path and p.new.path and start_alike(p.old.path, p.new.path)) for p in exact
    )
    if comparison.fails(strict) and 2 * alike > len(exact) and not (notes or comparison.exact):
        notes.append(
            "The paths start alike, and part in their last digits. If only the order of "
            "arithmetic has changed, or a library was rebuilt, use --allow-rounding."
        )
    return notes


def _rounding_notes(findings: list[Finding], unmeasured: str) -> list[str]:
    notes = []
    if rows := sum(isinstance(finding.rounding, Spread) for finding in findings):
        notes.append(f"pnet's known rounding spread was used for {counted(rows, 'row')}.")
    if rows := sum(isinstance(finding.rounding, NoisyRuns) for finding in findings):
        notes.append(f"Rounding was measured for {counted(rows, 'row')}, by reruns with noise.")
    if rows := sum(finding.may_be_rounding for finding in findings):
        notes.append(
            f"The change in {counted(rows, 'row')} may be rounding, which was not measured: "
            f"{unmeasured}"
        )
    return notes


def pooled_notes(comparison: Comparison) -> list[str]:
    """Return a note for each count that has moved in all rows together.

    Large shifts are clipped in the pool, so its mean is a lower bound.
    """
    return [
        f"Over {counted(pool.rows, 'row')} together, {figure_title(pool.figure)} "
        f"{'rose' if pool.size > 0 else 'fell'} by at least {abs(math.expm1(pool.size)):.1%}. "
        f"That is {abs(pool.errors):.0f} standard errors, too much for rounding."
        for pool in comparison.pooled_changes
    ]


def _release_notes(comparison: Comparison) -> list[str]:
    old, new = comparison.releases
    moved = sum(finding.is_change and finding.case.is_adaptive for finding in comparison.findings)
    if old == new or not moved:
        return []
    sides = " and ".join(release or "an unrecorded one" for release in (old, new))
    return [
        f"The two sides come from different releases of pnet-bench, {sides}. The counts of "
        f"pnet-plus and of MOS2 = 3 may change between releases, as here in "
        f"{counted(moved, 'row')}; check --update records the new ones."
    ]


def summary_of(comparison: Comparison, strict: bool) -> str:
    counts = {verdict: comparison.count(verdict) for verdict in Verdict}
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    if not comparison.comparable:
        return f"Nothing to compare: {tally or 'no rows'}."
    if comparison.only_faults:
        return f"Failed, since every run ended in an error, crash or timeout: {tally}."
    if comparison.fails(strict=False):
        together = "" if comparison.count(*REGRESSIONS) else " over the rows together"
        return f"Regressed{together}: {tally}."
    if comparison.fails(strict):
        word = "Changed" if counts[Verdict.OTHER_CLAIM] else "Improved"
        return f"{word}, which --strict refuses: {tally}."
    return f"Passed: {tally}."
