"""What people type from habit."""

import json
import subprocess
import sys

import pytest

from pnetbench.cli import main

RUN = ("run", "--suite", "tnetu", "--problems", 3, "--nf", 10, "--format", "json")


def column(result, name):
    return [row[name] for row in json.loads(result.stdout)["rows"]]


def test_solvers_without_their_library_in_a_list_and_a_budget_with_an_exponent(cli):
    result = cli(*RUN, "--solver", "L-BFGS-B:maxcor=3,maxls=30,pnet,pnet-plus", "--budget", "1e4")
    assert column(result, "solver") == ["scipy:L-BFGS-B:maxcor=3,maxls=30", "pnet", "pnet-plus"]
    assert column(result, "budget") == [10_000] * 3


@pytest.mark.parametrize(
    ("flags", "advice"),
    [("--solver LBFGSB", "did you mean"), ("--budget 1.5e0", "must be a whole number")],
)
def test_near_misses_get_advice(cli, flags, advice):
    assert advice in cli(*RUN, *flags.split(), status=2).stderr


def test_a_repeated_method_runs_both(cli):
    command = ("tnetu", "--problems", 3, "--method", "pnet-plus", "--method", "pnet")
    assert column(cli(*command, "--format", "json"), "solver") == ["pnet-plus", "pnet"]
    assert cli(*command).stdout.count("TNETU, NF = 1000") == 2
    assert "only one" in cli(*command, "--format", "classic", status=2).stderr


def test_the_short_help_flag_on_every_command():
    """In a new process, since a command keeps the help option that it first had."""
    script = (
        "from click.testing import CliRunner; from pnetbench.cli import main\n"
        "for name in main.commands: print(name, CliRunner().invoke(main, [name, '-h']).exit_code)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.splitlines() == [f"{name} 0" for name in main.commands]
