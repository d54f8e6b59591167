"""Tables as papers publish them."""

from pathlib import Path

import pytest

from pnetbench.files.reading import parse_record
from pnetbench.importers.classic import Hints, write_classic
from pnetbench.importers.layout import Layout
from pnetbench.importers.published import published_record
from pnetbench.records.record import Record

RIGHT = [("ARWHEAD", True, 12), ("BOX", False, 7), ("3PK", True, 1500)]


def read(text, **layout):
    return parse_record(text.encode(), "theirs.txt", Hints(layout=Layout(**layout)))


def figures(record):
    return [(row.case.name, row.solved, row.nfg) for row in record.rows]


@pytest.mark.parametrize(
    "text",
    [
        "problem #f #g status\nARWHEAD 1 12 solved\n    BOX 1  7 failed\n3PK 1 1500 solved\n",
        "Table 2\n\n# name ngev ok\n-------\nARWHEAD 12 1\nBOX\t7 0\n3PK 1500 1\n=====\n",
        "   problem  njev  success\n0  ARWHEAD    12     True\n1      BOX     7    False\n"
        "2      3PK  1500     True\n\n[3 rows x 3 columns]\n",
        "         njev  success\nproblem\nARWHEAD    12     True\nBOX         7    False\n"
        "3PK      1500     True\n",
        "problem  grad evals  status\nARWHEAD  12  Solve Succeeded\nBOX  7  max iter\n"
        "3PK  1500  Solve Succeeded\n",
        '"problem" "njev" "ok"\n"1" "ARWHEAD" 12 TRUE\n"2" "BOX" 7 FALSE\n"3" "3PK" 1500 TRUE\n',
    ],
    ids=["printf", "ruled", "pandas", "pandas by name", "spaces in cells", "R"],
)
def test_columns_between_spaces(text):
    record = read(text)
    assert figures(record) == RIGHT and str(record.rows[0].f) == "nan"


def test_a_row_with_a_gap_is_refused():
    with pytest.raises(ValueError, match="line 3: the row is cut short"):
        read("problem nfev njev ok\nA 1 2 1\nB   2 1\nC 3 4 0\n")


def test_negated_costs_are_unknown_only_in_a_failure():
    text = "problem,status,njev,time,f\nA,solved,5,1,-2\nB,failed,-42,-3.5,-2\n"
    assert [(r.nfg, r.seconds, r.f) for r in read(text).rows] == [(5, 1, -2), (None, None, -2)]
    with pytest.raises(ValueError, match="line 3: njev must be a whole number"):
        read(text.replace("failed", "solved"))


def wide(costs, **layout):
    text = "problem,A\n" + "".join(f"P{i},{cost}\n" for i, cost in enumerate(costs))
    return read(text, wide="nfg", **layout)


@pytest.mark.parametrize(
    ("costs", "failures"),
    [
        ([10001, 37, 10001], 2),
        ([5000, 37, 5001], 2),
        ([32767, 32767, 37, 32767], 3),
        ([5000, 37, 80], 0),
        ([137, 137, 80], 0),
        ([9, 9, 9, 9, 2], 0),
    ],
)
def test_a_limit_in_place_of_a_failure(costs, failures):
    record = wide(costs)
    assert sum(not row.solved for row in record.rows) == failures
    assert any("taken for a limit" in remark for remark in record.remarks) == bool(failures)
    assert all(row.solved for row in wide(costs, success=list(map(str, costs))).rows)


def test_the_guide_of_a_sister_program():
    rows = published_record().rows
    first, second = (write_classic(Record(half)) for half in (rows[:22], rows[22:]))
    guide = f"TLIPU prints\n{first}and TLIPS, which tests PLIPS, prints\n{second}"
    assert [row.case.suite for row in read(guide).rows] == ["tnetu"] * 22 + ["tnets"] * 22
    with pytest.raises(ValueError, match="write TNETU or TNETS on a line above each"):
        read(first + second)


def test_a_papers_rows_stand_beside_ours_at_the_same_size(cli):
    cli("run", "--problems", "DIXMAANA,BEALE,ARWHEAD", "--solver", "pnet", "-o", "a.json")
    Path("b.txt").write_text("name n njev ok\ndixmaana 15 9 1\nBEALE 2 8 1\nARWHEAD 5000 7 1\n")
    printed = cli("report", "a.json", "b.txt", "--baseline", "pnet", "--table", "summary").stdout
    assert "2 problems" in printed, printed
