"""What people type from habit."""

import json

import pytest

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


def test_any_other_repeated_flag_is_remarked_on(cli):
    assert "--nf is given 2 times" in cli("tnetu", "--problems", 3, "--nf", 8, "--nf", 10).stderr
