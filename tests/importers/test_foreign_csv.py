from pathlib import Path

import pytest

from pnetbench.files.reading import parse_record, read_record
from pnetbench.importers.classic import Hints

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
        ("problem,solver,status,time\na,b,0,1\n", "line 2: cannot tell whether status '0'"),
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


def foreign(*lines):
    return parse_record("\n".join(lines).encode(), "table.csv", Hints())


def runs(record):
    return [(row.case.name, row.case.solver, row.case.variation.seed) for row in record.rows]


def test_a_second_column_of_methods_tells_solvers_apart():
    record = foreign(
        "problem,solver,method,success,nfev",
        "a,scipy,BFGS,1,10",
        "a,scipy,CG,1,99",
        "a,nlopt,LBFGS,1,9",
    )
    assert runs(record) == [("a", name, 0) for name in ("scipy BFGS", "scipy CG", "nlopt LBFGS")]
    assert not record.remarks


def test_an_id_tells_problems_apart_unless_it_only_counts_the_runs():
    one = foreign("solver_name,id,name,status,iter", "r,1,P,first_order,3", "r,2,P,max_iter,4")
    assert runs(one) == [("P (id=1)", "r", 0), ("P (id=2)", "r", 0)]
    floats = foreign("solver,id,name,success,iter", "r,1.0,P,1,3", "r,2.0,P,1,4")
    assert runs(floats) == runs(one)
    two = foreign("solver,id,name,success,iter", "r,1,P,1,3", "r,2,P,1,4", "s,3,P,1,4")
    assert runs(two) == [("P", "r", 0), ("P", "r", 1), ("P", "s", 0)]


@pytest.mark.parametrize(
    ("column", "values", "solvers"),
    [
        ("memory", (5, 10, 5, 10), {"s (memory=5)", "s (memory=10)"}),
        ("search", ("wolfe", "armijo") * 2, {"s (search=wolfe)", "s (search=armijo)"}),
        ("seed", (1, 2, 1, 2), {"s"}),
        ("residual", (0.1, 0.2, 0.3, 0.4), {"s"}),
    ],
)
def test_a_setting_splits_a_solver_and_anything_else_is_named(column, values, solvers):
    lines = [f"{problem},s,1,3,{value}" for problem, value in zip("aabb", values, strict=True)]
    record = foreign(f"problem,solver,success,iter,{column}", *lines)
    assert {row.case.solver for row in record.rows} == solvers
    assert (column in " ".join(record.remarks)) == (solvers == {"s"})


def test_more_spellings_and_an_unset_count():
    header = "problem,success,wall_time_s,n_grad_evals,num_function_evaluations,n_iter"
    [row] = foreign(header, "a,true,0.5,7,9,-1").rows
    assert (row.seconds, row.nfg, row.nfv, row.nit) == (0.5, 7, 9, None)


@pytest.mark.parametrize(
    ("statuses", "solved"),
    [
        ("Solve_Succeeded Solved_To_Acceptable_Level Feasible_Point_Found", True),
        (
            "prox_unbounded Infeasible_Problem_Detected Search_Direction_Becomes_Too_Small "
            "Diverging_Iterates User_Requested_Stop Maximum_Iterations_Exceeded Restoration_Failed "
            "Error_In_Step_Computation Maximum_WallTime_Exceeded Not_Enough_Degrees_Of_Freedom "
            "Invalid_Number_Detected NonIpopt_Exception_Thrown Insufficient_Memory",
            False,
        ),
    ],
)
def test_the_statuses_of_ipopt_and_solverbenchmark(statuses, solved):
    record = foreign("problem,status,time", *(f"{word},{word},1" for word in statuses.split()))
    assert {row.solved for row in record.rows} == {solved}


def test_the_report_names_the_unused_columns(cli):
    Path("in.csv").write_text("problem,solver,success,time,time_min\na,s,1,2,3\n")
    assert "in.csv: these columns were not used: time_min." in cli("report", "in.csv").stderr


@pytest.mark.parametrize(
    ("line", "problems"),
    [
        *((f"{name},a,true,20", "pq") for name in ("Mean", "Geo. mean", "AVERAGE:", "median (s)")),
        ("shifted geometric mean,a,1.0,17.3", "pq"),
        ("Sum,a,true,40", "pq"),
        ("Sum,a,true,41", ["p", "q", "Sum"]),
        ("MEANVAR,a,true,20", ["p", "q", "MEANVAR"]),
    ],
)
def test_a_row_that_sums_up_the_others_is_no_problem(tmp_path, line, problems):
    (file := tmp_path / "t.csv").write_text(
        f"problem,solver,success,nfev\np,a,true,10\nq,a,true,30\n{line}"
    )
    record = read_record(file)
    assert [row.case.name for row in record.rows] == list(problems)
    assert any("left out" in remark for remark in record.remarks) == (len(problems) == 2)
