"""Whatever a solver returns or raises, its row can be saved and opened again."""

from types import SimpleNamespace

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pnetbench.benchmark.plan import Rules, plan_sweep
from pnetbench.engine.runner import run_case
from pnetbench.files.reading import parse_record
from pnetbench.importers.classic import Hints
from pnetbench.records.csv_format import write_csv
from pnetbench.records.json_format import json_line, write_json
from pnetbench.records.record import Record
from pnetbench.render.table import markdown
from pnetbench.report.tables import overview
from pnetbench.solvers.entrants import function_entrant
from tests.helpers import planned_problems


class UnprintableError(Exception):
    def __str__(self):
        raise ValueError


ODD_TEXT = ["\udce9", "\ud800x", "\0", "\r", '"\n,', "=1+1", "\x1a", "x" * 200_000, "NIT=1 NFV=1"]
texts = st.text(st.characters(exclude_categories=())) | st.sampled_from(ODD_TEXT)
powers = st.sampled_from([63, 64, 1024, 20_000]).map(lambda power: 2**power)
numbers = st.integers() | powers | st.floats() | st.floats(width=32).map(np.float32)
scalars = numbers | texts | st.none() | st.booleans() | st.complex_numbers() | st.binary()
anything = scalars | st.lists(scalars, max_size=2) | st.builds(UnprintableError)
points = st.lists(st.floats(), min_size=2, max_size=2).map(np.array)
names = st.sampled_from(["nit", "message", "success", "status", "fun", "inner"]) | texts
answers = st.builds(
    lambda x, parts: {**parts, "x": x}, points, st.dictionaries(names, anything, max_size=4)
)
errors = st.builds(
    lambda kind, argument: kind(argument),
    st.sampled_from([OSError, KeyError, SystemExit, UnprintableError]),
    anything,
)
outcomes = answers | answers.map(lambda parts: SimpleNamespace(**parts)) | errors | anything
[PROBLEM] = planned_problems(["tnetu"], ["1"], [2])


@settings(max_examples=150)
@given(outcomes, st.lists(points, max_size=2), st.dictionaries(names, anything, max_size=2))
@example({"x": np.ones(2), "nit": 2**63, "message": "\udce9"}, [], {})
@example(UnprintableError(), [], {})
def test_any_row_opens_again(outcome, calls, noted):
    def solve(fun, x0, jac, stats):
        stats.update(noted)
        for x in calls:
            fun(x), jac(x)
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    [case] = plan_sweep([PROBLEM], [function_entrant(solve)], Rules(), rehearse=lambda *_: None)
    row = run_case(case)
    record = Record([row, row])
    from_json, from_csv = (
        parse_record(write(record).encode(), "a", Hints()).rows for write in (write_json, write_csv)
    )
    assert [json_line(row, {}) for row in from_json] == [json_line(row, {})] * 2
    assert [(r.status, r.nit, r.stats) for r in from_csv] == [(row.status, row.nit, row.stats)] * 2
    assert all(markdown(table).encode() for table in overview(Record([row]), every_row=True))
