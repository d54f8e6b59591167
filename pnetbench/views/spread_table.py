"""The ranges that rounding gives each row."""

from luksan_vlcek.arithmetic import ORIGINAL
from pnetbench.bench.judging.published import published_row
from pnetbench.bench.judging.spread import Spread
from pnetbench.bench.record import COUNTS
from pnetbench.views.table import Column, Table


def spread_tables(spreads: list[Spread]) -> list[Table]:
    groups: dict[tuple[str, str], list[Spread]] = {}
    for spread in spreads:
        groups.setdefault((spread.case.suite, spread.case.solver), []).append(spread)
    return [_table(suite, solver, group) for (suite, solver), group in groups.items()]


def _table(suite: str, solver: str, spreads: list[Spread]) -> Table:
    columns = [Column(title) for title in ("#", "NIT", "NFV", "NFG")]
    columns += [
        Column("F", wraps=True),
        Column("failed"),
        Column("published", left=True, wraps=True),
    ]
    lines = [
        [
            str(spread.case.problem),
            *(_range(spread, count, "d", "–") for count in COUNTS),
            _range(spread, "f", ".6g" if _f_is_steady(spread) else ".4g", " to "),
            f"{100 * spread.failures / max(spread.seeds, 1):.3g}%",
            _published(spread),
        ]
        for spread in spreads
    ]
    nf, seeds = max(s.case.nf for s in spreads), max(s.seeds for s in spreads)
    arithmetic = ", original math" if spreads[0].case.math == ORIGINAL else ""
    title = f"{suite.upper()}, NF = {nf}, {solver}{arithmetic}: {seeds} seeds of last-bit noise"
    notes = ["Ranges cover the runs that succeeded, and the run without noise."]
    if not any(line[-1] for line in lines):
        columns, lines = columns[:-1], [line[:-1] for line in lines]
    return Table(title, columns, lines, notes)


def _f_is_steady(spread: Spread) -> bool:
    return len({f"{f:.4g}" for f in spread.ranges.get("f", ())}) == 1


def _range(spread: Spread, figure: str, style: str, joint: str) -> str:
    return joint.join(dict.fromkeys(format(end, style) for end in spread.ranges.get(figure, ())))


def _published(spread: Spread) -> str:
    row = published_row(spread.case)
    if row is None:
        return ""
    outside = spread.outside(row)
    return f"outside: {' '.join(outside).upper()}" if outside else "inside"
