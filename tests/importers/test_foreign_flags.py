"""Tables that need the user's word: each is refused with a flag, and read rightly with it."""

import re
from pathlib import Path

import pytest

from pnetbench.files.reading import parse_record
from pnetbench.importers.classic import Hints
from pnetbench.importers.layout import Layout


def read(text, columns=(), success=(), wide=None):
    hints = Hints(layout=Layout.of_flags(columns, success, wide))
    record = parse_record(text.replace("/", "\n").encode(), "own.csv", hints)
    return [(row.case.name, row.case.solver, row.solved, row.nfv) for row in record.rows]


A_AND_B = [("a", "own", True, 3), ("b", "own", False, 9)]


@pytest.mark.parametrize(
    ("text", "shown", "flags", "rows"),
    [
        (
            "problem,nfev,found/a,3,True/b,9,False",
            "--column success=NAME",
            [["success=found"]],
            A_AND_B,
        ),
        ("problem,ok,All calls/a,1,3/b,0,9", "'All calls'", [["nfv=all calls"]], A_AND_B),
        (
            "P;W;C/a;yes;3/b;no;9",
            "--column problem=NAME",
            [["problem=p,success=w", "nfv=c"]],
            A_AND_B,
        ),
        (
            "problem,status,nfev/a,FTOL_REACHED,3/b,MAXEVAL_REACHED,9",
            "--success FTOL_REACHED",
            [[], ["ftol_reached"]],
            A_AND_B,
        ),
        (
            "problem,status,nfev/a,No error,3/b,Some error,9",
            "--success 'No error'",
            [[], ["No error"]],
            A_AND_B,
        ),
        ("problem,status,nfev/a,1,3/b,-1,9", "--success 1", [[], ["0,1.0"]], A_AND_B),
        (
            'problem,status,nfev/a,"Good, at last",3/b,Good,9',
            "--success",
            [[], ["Good at last"]],
            A_AND_B,
        ),
        ("problem,ok,nfev,f/a,1,3,x/b,0,9,y", "--column f= none", [["f="]], A_AND_B),
        (
            "problem,nfev/a,3/b,",
            "the cost's column",
            [["success=nfev"]],
            [A_AND_B[0], ("b", "own", False, None)],
        ),
        (
            "problem,ok,nfev,who/a,1,3,x/a,1,4,y",
            "--column solver=NAME",
            [["solver=who"]],
            [("a", "x", True, 3), ("a", "y", True, 4)],
        ),
        (
            "Problem,n,Kind,Ours,Their CG/a,2,easy,3,NaN/b,2,hard,fail,4",
            "--wide nfv",
            [[], [], "nfv"],
            [
                ("a", "Ours", True, 3),
                ("a", "Their CG", False, None),
                ("b", "Ours", False, None),
                ("b", "Their CG", True, 4),
            ],
        ),
    ],
    ids=range(11),
)
def test_a_refusal_shows_the_flag_that_mends_it(text, shown, flags, rows):
    with pytest.raises(ValueError, match=shown):
        read(text)
    assert read(text, *flags) == rows


@pytest.mark.parametrize(
    "status", ["No error", "no failure", "Max accuracy reached", "within limits", "error-free"]
)
def test_a_word_inside_a_status_decides_nothing(status):
    with pytest.raises(ValueError, match="cannot tell"):
        read(f"problem,status,nfev/a,{status},3")


def test_the_users_words_leave_a_table_with_none_of_them_alone():
    assert read("problem,status,nfev/a,true,3/b,false,9", success=["FTOL"]) == A_AND_B


def test_an_unknown_mark_among_costs_is_refused():
    with pytest.raises(ValueError, match=r"line 3: .*'12\*'"):
        read("problem,A,B/a,1,2/b,12*,3", wide="nfv")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--column", "nfg=grads"], "no table has that column"),
        (["--column", "cost=nfev"], "the roles are problem, solver, success"),
        (["--success", "solvd"], "did you mean 'solved'"),
    ],
)
def test_a_mistyped_flag(cli, flags, cause):
    Path("in.csv").write_text("problem,status,nfev\na,solved,3\n")
    assert cause in cli("report", "in.csv", *flags, status=2).stderr


def test_a_foreign_report_does_not_speak_of_our_tolerance(cli):
    Path("in.csv").write_text("problem,A,B\na,3,\nb,4,5\n")
    cli("report", "in.csv", "--wide", "nfg", "-o", "a.html", "-o", "a.md", "-o", "a.tex")
    for name in ("a.html", "a.md", "a.tex"):
        text = re.sub("(?s)<script.*?</script>", "", Path(name).read_text("utf-8"))
        assert "the file says so" in text and "tolerance" not in text


@pytest.mark.parametrize(
    ("good", "bad", "typed"),
    [
        ("conv+", "conv-", "conv+"),
        ("conv-", "conv", "CONV−"),
        ("converged", "!converged", "converged"),
        ("Exit 1", "Exit -1", "exit_1"),
        ("x<tol", "x>tol", "x < tol"),
        (":first_order", "~first_order", "first-order"),
    ],
)
def test_statuses_that_differ_in_a_sign(good, bad, typed):
    text = f"problem,status,nfev/a,{good},3/b,{bad},9"
    assert read(text, success=[typed]) == A_AND_B
    with pytest.raises(ValueError, match="cannot tell whether"):
        read(text)


def test_mere_punctuation_is_no_sign():
    assert read("problem,status,nfev/a,Converged!,3/b,[Max. iter.],9") == A_AND_B


@pytest.mark.parametrize(
    ("title", "columns", "seconds"),
    [
        ("time (µs)", [], 2e-6),
        ("Time [μs]", [], 2e-6),
        ("runtime_ns", [], 2e-9),
        ("CPU time (h)", [], 7200),
        ("time (min)", ["minutes=time (min)"], 120),
    ],
)
def test_times_in_any_unit(title, columns, seconds):
    hints = Hints(layout=Layout.of_flags(columns, (), None))
    [row] = parse_record(f"problem,ok,{title}\na,1,2".encode(), "own.csv", hints).rows
    assert row.seconds == seconds


def test_an_unknown_cost_is_not_presumed_to_be_a_count():
    with pytest.raises(ValueError, match=r"--column COST=NAME.*nfv, nfg, nit, seconds.*minutes"):
        read("problem,ok,time (min)/a,1,2")


@pytest.mark.parametrize("command", [["report"], ["compare", "wide.csv"]])
def test_wide_says_which_columns_it_took(cli, command):
    Path("wide.csv").write_text("problem,n,m,ARC,TR\na,2,0,5,6\nb,3,1,7,8\n")
    assert "taken for solvers: m, ARC, TR." in cli(*command, "wide.csv", "--wide", "nfv").stderr
