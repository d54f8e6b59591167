import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import pnetbench
from pnetbench.engine import hessians
from pnetbench.errors import InputError
from pnetbench.files.reading import read_record
from pnetbench.gate.slack import parse_slack
from pnetbench.problems.loading import problem_of
from pnetbench.records.record import ENDED_BY_CHARGE
from tests.helpers import needs_ipopt, planned_problems, run, summary_of


def sizes(suite, nf=(), names=(), **choice):
    return {case.name: case.nf for case in planned_problems([suite], names, nf, **choice)}


def test_the_suites():
    large, every, small = map(sizes, ("cutest-large", "cutest", "cutest-small"))
    assert (len(large), len(every), len(small)) == (164, 405, 54)
    assert large.items() <= every.items() and min(large.values()) >= 300 and every["ROSENBR"] == 2
    assert [large[name] for name in ("TORSION1", "EIGENALS", "GENROSE")] == [1024, 2550, 500]
    assert sizes("cutest-large", [5000], ["torsion1,ARWHEAD"]) == {
        "ARWHEAD": 5000,
        "TORSION1": 5476,
    }
    assert max(small.values()) == 21


def test_a_choice():
    chosen = sizes("cutest", bounds=True, objective="quadratic", min_nf=1002, max_nf=1024)
    assert "TORSION1" in chosen and set(chosen.values()) == {1024}
    assert not {"HADAMALS", "MSQRTALS", "CLPLATEA"} & chosen.keys()


def test_the_listing_and_run_choose_alike(cli):
    flags = ("--suite", "cutest", "--bounds", "no", "--objective", "quadratic", "--max-nf", 2)
    listed = cli("problems", *flags).stdout
    ran = json.loads(cli("run", *flags, "--solver", "pnet", "--format", "json").stdout)["rows"]
    assert [row["name"] for row in ran] == ["ZANGWIL2"] and "1 problem." in listed
    assert listed.splitlines()[3].split() == ["ZANGWIL2", "no", "2", "quadratic"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--suite tnetu --bounds yes", "need a CUTEst suite"),
        ("--suite cutest-small --min-nf 99", "no CUTEst problem fits"),
        ("--suite cutest-large --problems ROSENBR", "not in that suite"),
        ("--problems cutest:TORSION1:Q=3,D=5", "its parameters are Q, C"),
        ("--problems cutest:ARWHEAD:N=1e12", "too large"),
        ("--solver ipopt:free_hessians=maybe", "true or false"),
    ],
)
def test_refusals(cli, flags, cause):
    assert cause in cli("run", *flags.split(), status=2).stderr


@pytest.mark.parametrize("file", ["out.json", "out.csv"])
def test_rows_record_their_parameters_and_are_rerun_with_them(cli, file):
    specs = "cutest:TORSION2:Q=6,C=5,cutest:TORSION2:Q=6,C=7,cutest:OBSTCLAE:PX=10,PY=10"
    said = cli("run", "--problems", f"{specs},cutest:BEALE", "--solver", "pnet", "-o", file).stderr
    assert "TORSION2's file does not list this size" in said and "OBSTCLAE" not in said
    rows = read_record(Path(file)).rows
    assert [(row.case.problem, row.case.parameters) for row in rows] == [
        ("cutest:TORSION2", {"Q": 6, "C": 5}),
        ("cutest:TORSION2:Q=6,C=7", {"Q": 6, "C": 7}),
        ("cutest:OBSTCLAE:PX=10,PY=10", {"PX": 10, "PY": 10, "C": 1}),
        ("cutest:BEALE", {}),
    ]
    assert "4 unchanged" in cli("check", file, "--strict").stdout
    for flags, count in ((["TORSION2"], 2), (["cutest:TORSION2:C=5,Q=6,BEALE"], 2), (["BEALE"], 1)):
        cli("report", file, "--problems", *flags, "-o", "some.md")
        assert f"cutest: {count} problem" in Path("some.md").read_text("utf-8")
    slack = parse_slack("cutest:TORSION2:C=7=5%")
    assert [slack.covers(row.case) for row in rows] == [False, True, False, False]


def test_a_row_never_runs_at_another_size():
    [case] = planned_problems([], ["cutest:ARWHEAD"], [100])
    for wrong in (replace(case, nf=99), replace(case, nf=99, parameters=None)):
        with pytest.raises(InputError, match="99"):
            problem_of(wrong)


def test_optiprofilers_name_for_a_size():
    assert planned_problems([], ["cutest:ARWHEAD_100"], [])[0].parameters == {"N": 100}


@needs_ipopt
def test_the_summary_says_what_the_charge_alone_ended():
    solvers = ("ipopt", "ipopt:free_hessians=true", "ipopt:hessian_approximation=limited-memory")
    rows = charged, free, limited = [run(s, None, "cutest:POWER", 100, budget=500) for s in solvers]
    assert (charged.status, charged.message) == ("budget", ENDED_BY_CHARGE)
    assert free.solved and free.nfh and free.nfg < 100 and free.given_structure
    assert limited.solved and not limited.given_structure and not limited.nfh
    table, failures = summary_of(rows)
    assert "Ended by the charge for Hessians alone, with calls to spare: ipopt 1." in failures.notes
    assert [row[0].endswith("*") for row in table.rows] == [True, True, False]
    assert run(solvers[1], None, "cutest:POWER", 100, budget=5).message != ENDED_BY_CHARGE


@needs_ipopt
def test_only_a_solver_that_asks_for_a_dense_hessian_is_skipped(monkeypatch):
    monkeypatch.setattr(hessians, "MOST_DENSE", 50)
    assert run("ipopt", None, "cutest:POWER", 100).status == "skipped"
    assert run("ipopt:hessian_approximation=limited-memory", None, "cutest:POWER", 100).solved


def test_the_published_suites_import_none_of_it():
    script = (
        "import sys, pnetbench; from pnetbench.cli import main; pnetbench.get_problem(3, 4)\n"
        "for suite in ('tnetu', 'tnets'):\n"
        "    main([suite, '--nf', '4', '--problems', '3'], standalone_mode=False)\n"
        "print({'cutest_problems', 'optiprofiler'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_cutests_own_sizes_and_names(cli):
    Path("paper.txt").write_text("3PK\n10FOLDTRLS\nDIXMAANB\n")
    words = ("run", "--problems", "@paper.txt,3", "--suite", "tnetu", "--solver", "pnet")
    said = cli(*words, "--nf", "sif", "--budget", 2, "-o", "a.json").stderr
    sizes = {row["name"]: row["nf"] for row in pnetbench.load("a.json").rows}
    assert sizes == {
        "chained-powell-singular": 1000,
        "n3PK": 30,
        "n10FOLDTRLS": 4,
        "DIXMAANB": 3000,
    }
    assert "n10FOLDTRLS has 1,000 variables in CUTEst, but S2MPJ offers only 4." in said
    shown = cli("report", "a.json", "--problems", "3PK", "--nf", "sif", "--format", "table").stdout
    assert "cutest: 1 problem" in shown
    assert "needs CUTEst" in cli("run", "--suite", "tnetu", "--nf", "sif", status=2).stderr


def test_all_that_s2mpj_lacks_is_named_at_once(cli):
    said = cli("run", "--problems", "ROSENBR,CVXBQP1,cutest:BA-L1LS,BOX_100", status=2).stderr
    assert "S2MPJ lacks CVXBQP1,BA-L1LS,BOX;" in said and "NCVX" not in said
