"""What a reviewer is shown: the verdict first, and the same in Markdown, JSON and JUnit's XML."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from junitparser import Error, Failure, JUnitXml, Skipped

import pnetbench
from pnetbench.gate.compare import Comparison
from pnetbench.gate.junit import junit
from pnetbench.gate.paths import ChangedSteps
from pnetbench.gate.verdict_table import comparison_tables
from pnetbench.gate.verdicts import Finding, Verdict
from pnetbench.records.json_format import write_json
from pnetbench.records.record import Record, Status
from pnetbench.render.table import markdown
from tests.helpers import judged_row

NASTY = "<b a='\">&amp;]]></details>|"


def row_on(name, cost=10, solver=NASTY):
    row = judged_row(solver, 1, cost)
    return replace(row, case=replace(row.case, suite="user", problem=f"{name}.py", name=name))


def finding(name, verdict, solver="mine"):
    return Finding(row_on(name, solver=solver).case, verdict, [f"of {name}"])


def read_junit(text):
    suites = JUnitXml.fromstring(text.encode())
    return suites, {(c.classname, c.name.partition(" n=")[0]): c for s in suites for c in s}


def test_the_verdict_comes_first_then_what_fails_and_rounding_is_folded():
    verdicts = [Verdict.WITHIN_ROUNDING, Verdict.BETTER, Verdict.WORSE, Verdict.WITHIN_ROUNDING]
    comparison = Comparison([finding(f"P{i}", verdict) for i, verdict in enumerate(verdicts)])
    text = "\n".join(map(markdown, comparison_tables("a → b", comparison, False, False)))
    shown, _, folded = text.partition("<details><summary>2 rows within rounding</summary>")
    assert shown.startswith("**Regressed: 2 within rounding, 1 better, 1 worse.**")
    assert shown.index("of P2") < shown.index("of P1") and "P0" not in shown
    assert "of P0" in folded and "of P3" in folded and folded.endswith("</details>\n")


def test_each_row_is_a_test_and_so_is_each_solver(cli):
    old = [row_on(name) for name in ("same", "better", NASTY, "gone")]
    broken = replace(old[2], status=Status.ERROR, message=f"{NASTY}\0\x1b[0m")
    new = [old[0], row_on("better", 5), broken, row_on("new", 1)]
    for name, rows in (("old.json", old), ("new.json", new)):
        Path(name).write_text(write_json(Record(rows)), "utf-8")
    files = ("-o", "a.xml", "-o", "a.md", "-o", "a.json")
    for flags, failing in (([], 2), (["--strict"], 3)):
        printed = cli("compare", "old.json", "new.json", *files, *flags, status=1).stdout
        suites, tests = read_junit(Path("a.xml").read_text("utf-8"))
        assert (suites.tests, suites.failures, suites.skipped) == (6, failing, 1)
    assert printed.startswith("Regressed") and Path("a.md").read_text("utf-8").startswith("**Regr")
    assert json.loads(Path("a.json").read_text("utf-8"))["passed"] is False
    assert tests[NASTY, "same"].is_passed and tests[NASTY, "all rows together"].is_passed
    [failure], [skipped] = tests[NASTY, NASTY].result, tests[NASTY, "new"].result
    assert isinstance(failure, Failure) and isinstance(skipped, Skipped)
    assert f"solved → error: {NASTY}??[0m" in failure.message
    assert "<b" not in Path("a.md").read_text("utf-8")


def test_a_verdict_on_a_whole_solver():
    findings = [finding("P", Verdict.WORSE), finding("P", Verdict.UNCHANGED, "other")]
    comparison = Comparison(findings, changed_steps=[ChangedSteps(findings[0].case, 3, 1)])
    _, tests = read_junit(junit(comparison, strict=False))
    [failure] = tests["mine", "all rows together"].result
    assert "steps of mine have changed" in failure.message
    assert tests["other", "all rows together"].is_passed
    _, tests = read_junit(junit(Comparison([finding("P", Verdict.NOT_COMPARABLE)]), strict=False))
    assert isinstance(tests["mine", "all rows together"].result[0], Error)


@pytest.fixture
def baseline(cli):
    cli(
        "run",
        "--suite",
        "tnetu",
        "--problems",
        "3,5,LEVYMONT8",
        "--nf",
        "10,20",
        "--solver",
        "pnet",
        "-o",
        "b.json",
    )
    return "b.json"


def test_check_takes_the_names_that_it_prints(cli, baseline):
    for name, rows in (("LEVYMONT8", 1), ("tnetu 3", 2), ("tnetu 3 n=20", 1), ("levy*,5", 3)):
        assert f"Passed: {rows} unchanged." in cli("check", baseline, "--problems", name).stdout
    assert "Passed: 4 unchanged." in cli("check", baseline, "--exclude", "LEVYMONT8").stdout
    assert str(pnetbench.check(baseline, problems="LEVYMONT8")).startswith("Passed: 1 unchanged.")
    assert "no --problems" in cli("check", baseline, "--update", "--exclude", 3, status=2).stderr


def test_output_never_replaces_the_baseline(cli, baseline):
    before = Path(baseline).read_bytes()
    assert "would overwrite" in cli("check", baseline, "-o", f"./{baseline}", status=2).stderr
    assert Path(baseline).read_bytes() == before
