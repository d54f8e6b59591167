"""What was written against a release keeps working. The surface files were taken from each."""

import inspect
import json
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import pnetbench
from pnetbench.cli import main
from tests.helpers import (
    DATA,
    needs_cg_descent,
    needs_nlopt,
    rosenbrock,
    rosenbrock_grad,
    rosenbrock_start,
)


@pytest.fixture(params=["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0"])
def surface(request):
    return json.loads((DATA / f"surface-{request.param}.json").read_text())


def test_every_flag_and_choice(surface):
    for name, flags in surface["commands"].items():
        today = {flag: option for option in main.commands[name].params for flag in option.opts}
        for flag, choices in flags.items():
            for choice in choices:
                today[flag].type.convert(choice, None, None)
            assert flag in today, (name, flag)


def test_every_public_name(surface):
    for path, released in surface["names"].items():
        package, name = path.split(".")
        assert name in import_module(package).__all__
        today = getattr(import_module(package), name)
        assert all(today[key] == code for key, code in released.get("members", {}).items())
        if "attributes" in released:
            assert set(released["attributes"]) <= {*dir(today), *inspect.get_annotations(today)}
        if "parameters" in released:
            assert_takes(today, released["parameters"])


def assert_takes(function, released):
    signature = inspect.signature(function)
    names = [text.partition(":")[0] for text in released]
    positional = [name for name, text in zip(names, released, strict=True) if "POSITIONAL" in text]
    signature.bind(**dict.fromkeys(names))
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind_partial(*positional)


def test_the_short_help_flag_on_every_command():
    """In a new process, since a command keeps the help option that it first had."""
    script = (
        "from click.testing import CliRunner; from pnetbench.cli import main\n"
        "for name in main.commands: print(name, CliRunner().invoke(main, [name, '-h']).exit_code)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.splitlines() == [f"{name} 0" for name in main.commands]


def test_the_suite_of_a_classic_table_does_not_also_select(cli):
    cli("tnetu", "--nf", 10, "-o", "fort.out")
    cli("tnets", "--nf", 10, "--problems", 3, "-o", "tnets.json")
    cli("report", "fort.out", "tnets.json", "--suite", "tnetu", "-o", "both.md")
    assert "TNETS: 1 problem" in Path("both.md").read_text("utf-8")
    shutil.copy("fort.out", "tnetu.out")
    chosen = cli("report", "tnetu.out", "tnets.json", "--suite", "tnetu", "-o", "one.md")
    assert "TNETS" not in Path("one.md").read_text("utf-8") and "tnets.json" in chosen.stderr


@pytest.mark.parametrize("zero", [{"gtol": 0}, {"tol": 0}, {"maxcor": 0}])
def test_zero_is_the_default_for_pnet_through_scipy(zero):
    def steps(**options):
        problem = {"fun": rosenbrock, "x0": rosenbrock_start(10), "jac": rosenbrock_grad}
        options |= {"method": "pnet", "mos2": 2}
        result = minimize(**problem, method=pnetbench.scipy_method, options=options)
        return result.nit, result.njev, result.iterm, np.asarray(result.x).tobytes()

    assert steps(**zero) == steps()


@needs_cg_descent
@needs_nlopt
def test_an_unknown_peer_option_in_an_old_baseline_warns_and_runs(cli):
    result = cli("check", DATA / "format-1-unknown-options.json", "--format", "json")
    assert result.stderr.count("has no option 'bogus'") == 3
    assert [row["new"]["solved"] for row in json.loads(result.stdout)["rows"]] == [True] * 3


def test_new_csv_columns_come_after_those_of_the_first_release(cli):
    shutil.copy(DATA / "steepest.py", "steepest.py")
    solvers = (
        "--solver",
        "pnet",
        "--solver",
        "steepest.py:descend:step=0.5",
        "--solver",
        "pnet-plus",
    )
    cli(
        "run",
        "--suite",
        "tnetu",
        "--problems",
        3,
        "--nf",
        10,
        "--budget",
        99,
        *solvers,
        "--shuffle",
        "-o",
        "a.csv",
    )
    first, today = (
        p.read_text().partition("\n")[0] for p in (DATA / "format-1-run.csv", Path("a.csv"))
    )
    assert today.startswith(f"{first},shuffle,seed,reached,release,")


@pytest.mark.parametrize(("suffix", "name"), [("json", r"donn\udce9es"), ("csv", "donn?es")])
def test_files_that_their_own_release_could_not_read(suffix, name):
    error, huge = pnetbench.load(DATA / f"format-1-odd-values.{suffix}").rows
    assert name in error["message"] and (huge["nit"], huge["f"]) == (None, 2060)
