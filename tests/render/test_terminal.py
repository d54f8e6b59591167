from dataclasses import replace

from rich.console import Console

from pnetbench.records.record import Status
from pnetbench.render.terminal import show
from pnetbench.report.run_tables import rows_table
from tests.helpers import make_row


def test_long_names_break_between_their_parts_and_the_seconds_stay():
    row = make_row(nfg=29_999, f=-1.23456e-100, seconds=123.456, status=Status.UNSOLVED)
    named = replace(row.case, problem="x", name="nonnegative-least-squares")
    solvers = ("scipy:L-BFGS-B", "nlopt:TNEWTON_PRECOND_RESTART", "a/long/path/to/mine.py:solve")
    rows = [replace(row, case=replace(named, solver=solver)) for solver in solvers]
    console = Console(width=80)
    with console.capture() as capture:
        show(rows_table("Runs", rows), console)
    text = capture.get()
    assert max(map(len, text.splitlines())) <= 80 and text.count("123.456") == 3
    for part in ("nonnegative-least-squares", "scipy:L-BFGS-B", "PRECOND", "RESTART", "mine.py"):
        assert part in text
