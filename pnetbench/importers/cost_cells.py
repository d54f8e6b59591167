"""Which runs failed, in a table that tells so only by their cells of cost."""

from collections.abc import Sequence

from pnetbench.errors import flag
from pnetbench.importers.layout import Layout, is_among, known_outcome, listed
from pnetbench.records.sheets import GROUPED, NUMBER, UNKNOWN, plain_number

NOT_SET = ("-1", "-1.0")
_LEAST_LIMIT = 20  # Smaller counts tie by chance, and nobody sets a limit so low.


def is_failure_mark(cell: str) -> bool:
    """Tell whether a cell says, in place of a cost, that the run failed."""
    is_blank = cell.lower().lstrip("-") in UNKNOWN
    return is_blank or (_value(cell) or 0) < 0 or known_outcome("", cell) is False


def outcomes_of_costs(
    cells: Sequence[tuple[str, str]], layout: Layout
) -> tuple[dict[str, bool], list[str]]:
    """Return whether each cell is a success, and remarks. Each cell comes after its problem."""
    texts = list(dict.fromkeys(cell for _, cell in cells))
    marks = list(filter(is_failure_mark, texts))
    limits = _limits(cells)
    layout.statuses.update(limits)
    limits = [cell for cell in limits if not is_among(cell, layout.success or ())]
    remarks = [f"these count as failures: {listed(marks)}."] if marks else []
    if count := sum(cell in limits for _, cell in cells):
        remarks.append(
            f"{count} cells hold the largest value, {' or '.join(limits)}, so it is taken for a "
            f"limit, and they count as failures; {flag('success')} {limits[0]} would count them "
            "as solved."
        )
    return dict.fromkeys(texts, True) | dict.fromkeys([*marks, *limits], False), remarks


def _limits(cells: Sequence[tuple[str, str]]) -> list[str]:
    """Return the texts of the largest value, if it stands on too many problems to be a cost.

    That is two for a round number, or for one more than that, and otherwise three.
    """
    values = {cell: _value(cell) or 0 for _, cell in cells}
    largest = max(values.values(), default=0)
    limit = next((x for x in (largest, largest - 1) if x >= 100 and x == float(f"{x:.2g}")), None)
    found = [cell for cell, value in values.items() if value >= (limit or largest)]
    problems = {problem for problem, cell in cells if cell in found}
    return found if largest > _LEAST_LIMIT and len(problems) >= (2 if limit else 3) else []


def _value(cell: str) -> float | None:
    is_grouped = GROUPED.fullmatch(cell) and "." not in cell
    text = "".join(filter(str.isdigit, cell)) if is_grouped else plain_number(cell)
    return float(text) if NUMBER.fullmatch(text) else None
