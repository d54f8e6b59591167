import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pnetbench
from pnetbench.records.record import FINGERPRINT
from pnetbench.solver.classic import line_search, products
from pnetbench.solver.core import vectors
from tests.helpers import DATA, ROOT


def edited(source, target, library=None, **change):
    document = json.loads(Path(source).read_text())
    for name, amount in change.items():
        document["rows"][0][name] += amount
    if library:
        document["provenance"][FINGERPRINT] = library
    Path(target).write_text(json.dumps(document))
    return target


@pytest.fixture
def saved(cli):
    cli("tnetu", "--problems", "16,3", "--math", "system", "--output", "saved.json")
    return "saved.json"


def test_exit_statuses(cli, saved):
    assert "Passed: 2 unchanged" in cli("compare", saved, saved).stdout
    worse = edited(saved, "worse.json", nfg=1)
    assert "worse" in cli("compare", saved, worse, status=1).stdout
    cli("compare", saved, worse, "--slack", "1%")
    assert "better" in cli("compare", worse, saved).stdout
    cli("compare", worse, saved, "--strict", status=1)
    assert "absent.json: cannot be read" in cli("compare", saved, "absent.json", status=2).stderr
    cli("tnetu", "--problems", "16,3", "--math", "system", "--nf", 20, "--output", "small.json")
    assert "nothing is comparable" in cli("compare", saved, "small.json", status=2).stderr


def test_another_library_uses_the_spread_and_says_so(cli, saved):
    other = edited(saved, "other.json", "libm-other", nfg=-1)
    text = cli("check", other, "--strict", "--format", "markdown").stdout
    assert "| tnetu 16 | pnet | within rounding |" in text and "spread was used" in text
    cli("check", edited(saved, "far.json", "libm-other", nfg=-200), status=1)


@pytest.mark.parametrize("command", [("check", "{}"), ("compare", "{}", "small.json")])
def test_rounding_is_measured_for_other_sizes(cli, command):
    def verdict(status=0, **change):
        name = edited("small.json", "other.json", "libm-other", **change)
        return " ".join(cli(*(word.format(name) for word in command), status=status).stdout.split())

    cli("tnetu", "--problems", 17, "--nf", 100, "--math", "system", "--output", "small.json")
    assert "measured for 1 row" in verdict(nfg=-1) and "differ in the math library" in verdict()
    assert "worse" in verdict(1, nfg=-20) and "measured" not in verdict()


def test_update(cli, saved):
    stale = edited(saved, "stale.json", nfg=-1)
    cli("check", stale, status=1)
    assert "--problems" in cli("check", stale, "--update", "--problems", 3, status=2).stderr
    cli("check", stale, "--update")
    cli("check", stale, "--strict")


@pytest.mark.parametrize("name", ["tnets.json", "tnets.csv", "tnets.txt"])
def test_each_format_against_the_published_rows(cli, name):
    cli("tnets", "--output", name)
    text = cli("compare", "published", name, "--strict").stdout
    assert "missing" not in text and "within rounding" in text


def test_a_selection_against_the_published_rows(cli, saved):
    assert "20 missing" in cli("compare", "published", saved, status=1).stdout
    cli("compare", "published", saved, "--problems", "3,16")


def looser_inner_tolerance(patch):
    target = products.residual_target
    patch.setattr(products, "residual_target", lambda gg, nit: 1.1 * target(gg, nit))


def other_curvature_constant(patch):
    patch.setattr(line_search, "CURVATURE", 0.1)


def reordered_inner_product(patch):
    patch.setattr(products, "dot", lambda u, v: vectors.dot(u[::-1].copy(), v[::-1].copy()))


@pytest.mark.parametrize("library", [None, "libm-other"])
def test_the_gate_turns_red_on_real_changes(cli, library):
    shutil.copy(ROOT / "results" / "baseline.json", "baseline.json")
    command = ("check", edited("baseline.json", "baseline.json", library), "--problems", "2,3,22")
    cli(*command, "--strict")
    for change in (looser_inner_tolerance, other_curvature_constant, reordered_inner_product):
        with pytest.MonkeyPatch.context() as patch:
            change(patch)
            cli(*command, status=1)


def test_spread_is_seeded_and_the_same_in_parallel(cli):
    command = ("spread", "--suite", "tnetu", "--problems", "3,16", "--seeds", 8)
    table = cli(*command, "--output", "one.csv").stdout
    cli(*command, "--output", "two.csv", "--jobs", 2)
    assert Path("one.csv").read_text() == Path("two.csv").read_text() and "inside" in table
    steady, moving = csv.DictReader(Path("one.csv").read_text().splitlines())
    assert steady["nfg_min"] == steady["nfg_max"] and moving["nfg_min"] < moving["nfg_max"]


@pytest.mark.parametrize("kind", ["json", "csv"])
@pytest.mark.parametrize(("number", "rows"), [("1-run", 8), (2, 8), (3, 8), (4, 6), (5, 6), (6, 6)])
def test_a_released_file_still_passes(cli, number, rows, kind):
    name = f"format-{number}.{kind}"
    for file in (name, "steepest.py"):
        shutil.copy(DATA / file, file)
    found = json.loads(cli("check", name, "--strict", "--format", "json").stdout)["rows"]
    assert len(found) == rows
    for row in found:  # NumPy's vector functions decide the last bits of CUTEst's rows.
        assert row["verdict"] == "unchanged" or row["suite"] == "cutest"


def test_verdicts_as_json(cli, saved):
    worse = edited(saved, "worse.json", nfg=1)
    data = json.loads(cli("compare", saved, worse, "--format", "json", status=1).stdout)
    first, second = data["rows"]
    assert not data["passed"] and (first["verdict"], second["verdict"]) == ("worse", "unchanged")
    assert first["problem"] == 16 and first["new"]["nfg"] == first["old"]["nfg"] + 1
    assert json.loads(cli("check", saved, "--format", "json").stdout)["passed"] is True


def test_check_from_python(saved):
    passed, stale = pnetbench.check(saved), edited(saved, "stale.json", nfg=1)
    assert passed.passed and passed and str(passed).startswith("Passed: 2 unchanged.")
    assert pnetbench.check(Path(stale)).passed
    failed = pnetbench.check(stale, strict=True)
    assert not failed.passed and not failed and re.search(r"tnetu 16 +pnet +better", str(failed))
    with pytest.raises(ValueError, match="cannot be read"):
        pnetbench.check("absent.json")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_redirected_in_a_legacy_code_page(saved, encoding):
    command = [sys.executable, "-m", "pnetbench", "compare", saved, edited(saved, "b.json", nit=1)]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert re.search(r"NIT \d+ → \d+", done.stdout.decode())


def test_two_settings_are_sent_to_the_report(cli, saved):
    cli("tnetu", "--problems", "16,3", "--mos2", 2, "--math", "system", "--output", "other.json")
    assert "pnet-bench report" in cli("compare", saved, "other.json", status=2).stderr
