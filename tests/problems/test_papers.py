"""Rerunning a paper: its list, the SIF files that it needs, and its test."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pnetbench
from pnetbench.files.reading import read_record
from pnetbench.records.record import Variation
from tests.helpers import ROOT, peer, planned_problems, run
from tests.sif_files import CHAIN, CONSTRAINED, WITH_FORTRAN, saved

RUN = ("run", "--solver", "pnet-plus")


@pytest.fixture
def mastsif(cli, tmp_path, monkeypatch):
    """A folder in which SROSENBR, which S2MPJ lacks, and BEALE, which it has, are our chain."""
    for name in ("SROSENBR", "BEALE"):
        saved(f"secret/{name}.SIF")
    monkeypatch.setenv("MASTSIF", str(tmp_path / "secret"))
    return tmp_path / "secret"


def planned(*problems, suite=(), nf=(), **more):
    return [(c.problem, c.name, c.nf) for c in planned_problems(suite, problems, nf, **more)]


def test_files_folders_and_patterns(cli):
    saved("sif/A.SIF"), saved("sif/B.SIF"), saved("sif/C.SIF", CONSTRAINED)
    saved("sif/D.SIF", WITH_FORTRAN), saved("sif/evil.py", "raise SystemExit")
    both, remarks = [("sif/A.SIF", "A", 3), ("sif/B.SIF", "B", 3)], []
    assert planned("sif", remark=remarks.append) == planned("sif/*.SIF") == both
    assert re.match(r"Skipped 2 of the 4 .* 1 .*constraints.*\(C\); 1 .*Fortran.*\(D\)", remarks[0])
    assert planned("sif", exclude="a") == planned("sif", exclude="sif/A.SIF") == both[1:]
    assert planned("sif/A.SIF", nf=[1000]) == [("sif/A.SIF", "A", 400)]
    assert planned("sif/A.SIF:N=7,C=3") == [("sif/A.SIF:N=7,C=3", "A:N=7,C=3", 7)]
    assert planned("sif/A.SIF", "BEALE", bounds=True, objective="squares") == both[:1]
    assert "C.SIF has constraints" in cli(*RUN, "--problems", "sif/C.SIF", status=2).stderr


def test_a_damaged_file_is_refused_before_anything_runs_unless_excluded(cli):
    saved("sif/A.SIF"), saved("sif/B.SIF", CHAIN.replace("A * B", "A *")), saved("sif/C.SIF", "")
    assert "C.SIF, line 1" in cli(*RUN, "--problems", "sif", status=2).stderr
    assert "B.SIF, line 54" in cli(*RUN, "--problems", "sif", "--exclude", "C", status=2).stderr
    assert "--exclude names" not in cli(*RUN, "--problems", "sif", "--exclude", "B,C").stderr


def test_namesakes_are_told_apart(cli):
    saved("a/P.SIF"), saved("b/P.SIF")
    assert [name for _, name, _ in planned("a", "b")] == ["P (a/P.SIF)", "P (b/P.SIF)"]


def test_mastsif_supplies_only_what_s2mpj_lacks(mastsif):
    by_name = ("cutest:SROSENBR", "SROSENBR", 3)
    assert planned("srosenbr", "BEALE") == [by_name, ("cutest:BEALE", "BEALE", 2)]
    assert planned(str(mastsif)) == [("$MASTSIF/BEALE.SIF", "BEALE", 3), by_name]
    assert planned("SROSENBR", suite=["cutest-large"]) == [("cutest:SROSENBR", "SROSENBR", 400)]
    assert len(planned(suite=["cutest"])) == 405
    assert pnetbench.get_problem("cutest:SROSENBR:N=5").nf == 5


@pytest.mark.new_interpreters
def test_rows_of_files_are_checked_and_resumed(cli, mastsif, monkeypatch):
    words = (
        *RUN,
        "--problems",
        f"{mastsif},{saved('my/OWN.SIF')}:C=3",
        "--jobs",
        2,
        "-o",
        "a.json",
    )
    cli(*words)
    before = read_record(Path("a.json")).rows
    assert "secret" not in Path("a.json").read_text("utf-8")
    assert all(row.solved and row.problem_hash and row.bounded for row in before)
    assert before[2].case.parameters == {"N": 3, "C": 3}
    assert "3 unchanged" in cli("check", "a.json", "--strict").stdout

    saved("my/OWN.SIF", CHAIN.replace("'SCALE'   2.0", "'SCALE'   9.0"))
    cli("check", "a.json", "--strict", status=1)
    assert "Running 1 row again" in cli(*words, "--resume").stderr
    after = read_record(Path("a.json")).rows
    assert after[:2] == before[:2] and after[2].f < before[2].f
    monkeypatch.delenv("MASTSIF")
    assert "MASTSIF is not set" in cli("check", "a.json", status=2).stderr


def test_files_need_no_s2mpj(cli):
    hidden = "import sys; sys.modules['optiprofiler'] = None; import pnetbench; "
    code = f"print(pnetbench.run('pnet', {str(saved('A.SIF'))!r}, debug=True))"
    done = subprocess.run(
        [sys.executable, "-c", hidden + code], capture_output=True, env=os.environ
    )
    assert b"1/1" in done.stdout, done.stderr


def test_a_list_as_it_is(cli):
    saved("own/MINE.SIF")
    saved("own/paper.txt", "DIXMAANA 300\nAKIVA\nSROSENBR.SIF\nHS71\nMINE.SIF\nBEALE\n")
    listing = " ".join(cli("problems", "--problems", "@own/paper.txt").stdout.split())
    assert "3 problems, and 3 missing" in listing and "AKIVA missing" in listing
    assert "DIXMAANA1 300 S2MPJ M=100 MINE 3 own/MINE.SIF N=3,C=2" in listing
    refusal = cli(*RUN, "--problems", "@own/paper.txt", status=2).stderr
    assert "lacks AKIVA,SROSENBR; `git clone" in refusal and "MASTSIF" in refusal
    left = planned("@own/paper.txt", exclude="AKIVA,sros*,HS71,DIXMAANA")
    assert [name for _, name, _ in left] == ["MINE", "BEALE"]
    nothing = ("--suite", "cutest", "--problems", "AKIVA", "--exclude", "AKIVA")
    assert "leaves no problem" in cli(*RUN, *nothing, status=2).stderr


SOLVERS = ["pnet", "pnet-plus", "L-BFGS-B", "TNC", "CG", "trust-constr", "Newton-CG"]
PEERS = [peer("nlopt:LBFGS"), peer("cg_descent"), peer("ipopt"), peer("galahad")]


@pytest.mark.parametrize("solver", SOLVERS + PEERS)
def test_the_two_norm_ends_every_solver(solver):
    """This problem's 200 entries of the gradient are alike, so its two norms are far apart."""
    row = run(solver, "tnetu", "3", 200, tol=1e-2, norm=2)
    problem = pnetbench.get_problem(3, 200)
    assert row.g0 == pytest.approx(np.linalg.norm(problem.grad(problem.x0)))
    assert row.solved and row.claimed is not False
    assert row.nfv - row.reached[-1].nfv in (0, 1)  # CG_DESCENT asks for f after the gradient.
    assert row.nit or solver == "nlopt:LBFGS"


def test_the_two_norm_is_in_the_original_units():
    rows = [
        run("L-BFGS-B", "tnets", "3", 20, v, norm=2, tol=1e-3)
        for v in (None, Variation(rescale=4, seed=1))
    ]
    assert rows[0].g0 == pytest.approx(rows[1].g0) and rows[1].solved


def test_the_norm_is_a_recorded_rule(cli):
    words = (*RUN, "--suite", "tnetu", "--problems", 3, "--nf", 20)
    assert "1e-06 in the 2-norm" in cli(*words, "--norm", 2, "-o", "a.json").stdout
    assert json.loads(Path("a.json").read_text("utf-8"))["provenance"]["rules"]["norm"] == 2
    cli("check", "a.json", "--strict"), cli(*words, "--norm", "inf", "-o", "b.csv")
    said = cli("compare", "a.json", "b.csv", status=2)
    assert "norm" in said.output and "different values" not in said.output
    assert "another tolerance" in cli(*words, "-o", "a.json", "--resume", status=2).stderr
    assert "2 or inf" in cli(*words, "--norm", 1, status=2).stderr


def test_the_manual_reruns_a_paper(cli):
    page = (ROOT / "docs/cutest.md").read_text("utf-8")
    part = re.search(r"## Rerunning a paper(.*?)\n## ", page, re.DOTALL)[1]
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", part, re.DOTALL):
        if language == "text":  # A file, whose first line is a comment with its name.
            saved(block.split()[1], block)
        for line in block.replace("\\\n", "").splitlines() if language == "sh" else ():
            printed += cli(*shlex.split(line)[1:]).stdout
    assert re.search(r"SROSENBR_1000 +missing", printed) and "in the 2-norm" in printed
    assert re.search(r"(?m)^WOODS +1000 +\d+ +124\b", printed), printed
