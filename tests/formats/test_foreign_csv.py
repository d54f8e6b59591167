import pytest

from pnetbench.formats.classic import Hints
from pnetbench.formats.reading import parse_record

JULIA = """Problem,Optimizer,Converged,Time,f_calls,g_calls
Rosenbrock,BFGS,true,0.25,1530,53
Rosenbrock,Newton,false,1.5,70,70
Sum,BFGS,true,0.001,4,4
"""
RIGHT = [
    ("Rosenbrock", "BFGS", True, 0.25, 1530, 53),
    ("Rosenbrock", "Newton", False, 1.5, 70, 70),
    ("Sum", "BFGS", True, 0.001, 4, 4),
]


def rows(text):
    return parse_record(text.encode(), "theirs.csv", Hints()).rows


@pytest.mark.parametrize(
    "text",
    [
        JULIA,
        "My runs\n\n" + JULIA + "Total,,2,1.751,1604,127\n",
        JULIA.replace(",", ";").replace(".", ",").replace("1530", "1.530"),
        JULIA.replace(",", ", ").replace("true", "1").replace("false", "0"),
        JULIA.replace("Converged", "status")
        .replace("true", "first_order")
        .replace("false", "max_iter"),
        JULIA.replace("Time", "Time (ms)")
        .replace("0.25", "250")
        .replace("1.5", '"1,500.0"')
        .replace("0.001", "1"),
        JULIA.replace("f_calls,g_calls", "nfev,njev").replace("false", "Not converged"),
    ],
    ids=range(7),
)
def test_the_usual_spellings(text):
    read = [(r.case.name, r.case.solver, r.solved, r.seconds, r.nfv, r.nfg) for r in rows(text)]
    assert read == RIGHT


def test_a_western_code_page_is_read_and_another_is_refused():
    def solver(name, encoding):
        data = JULIA.replace("BFGS", name).encode(encoding)
        return parse_record(data, "theirs.csv", Hints()).rows[0].case.solver

    assert solver("Lukšan", "cp1252") == "Lukšan"
    with pytest.raises(ValueError, match=r"line 2: .*UTF-8"):
        solver("Ньютон", "cp1251")


def test_a_run_listed_twice_is_a_repeat():
    first, second = rows("problem,solver,status,seconds\na,b,solved,1\na,b,timeout,\n")
    assert first.case.family == second.case.family and first.case.instance != second.case.instance
    assert not first.case.is_judged and second.seconds is None and second.nfg is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("solver,status,seconds\na,ok,1\n", "line 1: .*no column for problem"),
        ("problem,solver,seconds\na,b,1\n", "no column for success"),
        ("problem,solver,status\na,b,ok\n", "no column for a cost"),
        ("problem,solver,status,time\na,b,0,1\n", "line 2: status is 0, a code"),
        ("problem,solver,status,time\na,b,finished,1\n", "cannot tell whether"),
        ('problem,solver,status,time\na,b,ok,"1,234"\n', "ambiguous"),
        ("problem,solver,status,nfev\na,b,ok,2.5\n", "nfev must be a whole number"),
        ("problem,solver,status,time\na,,ok,1\n", "no value for solver"),
        (
            "problem,solver,ok,time\nWood,a,1,1\nwood,b,1,1\n",
            "line 3: .*'wood' is also spelled 'Wood'",
        ),
    ],
    ids=range(9),
)
def test_what_is_missing_or_unclear_is_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        rows(text)
