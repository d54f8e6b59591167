"""A cluster that cannot do the work says so, and one that can is credited with it."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import pnetbench
from pnetbench.engine import cluster as engine

RUN = ("run", "--suite", "tnetu", "--problems", 3, "--output", "out.json")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(engine, "PATIENCE", 2)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


def test_the_workers_are_checked_and_recorded(cli, cluster):
    command = (*RUN, "--nf", 10, "--solver", "pnet", "--scheduler", cluster.scheduler_address)

    def pretend(version):
        from pnetbench.records import provenance

        provenance.__version__ = version

    def change_blas():
        from pnetbench.records import provenance as fingerprints

        fingerprints.LIBRARIES["blas"] = fingerprints.Library("BLAS", lambda: "other")

    def uninstall():
        sys.modules["pnetbench.engine"] = None

    with cluster.get_client() as client:
        first = [min(client.nthreads())]
        client.run(pretend, "7.7", workers=first)
        assert "workers differ" in cli(*command, status=2).stderr
        client.run(pretend, "7.7")
        cli(*command)
        assert (
            json.loads(Path("out.json").read_text())["provenance"]["versions"]["pnet-bench"]
            == "7.7"
        )
        client.run(change_blas, workers=first)
        assert "rows would too: BLAS" in cli(*command, status=2).stderr
        client.run(uninstall, workers=first)
        assert f"{first[0]} cannot run" in cli(*command, status=2).stderr


def test_the_sweep_stops_with_its_rows_saved_when_the_last_worker_goes(cli, cluster, monkeypatch):
    Path("slow.py").write_text(
        "import time\ndef solve(fun, x0):\n    time.sleep(60 * (x0.size > 10))\n    return x0\n"
    )
    finished = engine._as_finished

    def losing_workers(client, futures):
        for future in finished(client, futures):
            yield future
            for nanny in list(cluster.workers.values()):
                cluster.sync(nanny.close, timeout=0.5)

    monkeypatch.setattr(engine, "_as_finished", losing_workers)
    command = (*RUN, "--solver", "slow.py:solve", "--scheduler", cluster.scheduler_address)
    message = cli(*command, "--nf", "10,20", status=2).stderr
    assert "no workers left; 1 of 2 rows are saved" in message
    assert len(json.loads(Path("out.json").read_text())["rows"]) == 1
    assert "has no workers" in cli(*command, status=2).stderr


def test_a_killed_client_leaves_no_sandbox_running(cli, cluster):
    Path("stuck.py").write_text(
        "import os, pathlib, time\ndef solve(fun, x0):\n"
        "    pathlib.Path(f'{os.getpid()}.pid').touch()\n    time.sleep(600)\n"
    )
    words = (
        *RUN,
        "--nf",
        10,
        "--solver",
        "stuck.py:solve",
        "--scheduler",
        cluster.scheduler_address,
    )
    with subprocess.Popen([sys.executable, "-m", "pnetbench", *map(str, words)]) as client:
        while not (found := list(Path().glob("*.pid"))) and client.poll() is None:
            time.sleep(0.1)
        sandbox = psutil.Process(int(found[0].stem))
        client.kill()
    assert psutil.wait_procs([sandbox], timeout=30)[1] == []


def test_a_closure_and_what_it_prints_travel_through_a_cluster(cluster, capsys):
    def solve(fun, x0):
        print(greeting)
        return x0

    greeting, small = "from afar", {"suite": "tnetu", "problems": 3, "nf": 10}
    results = pnetbench.run(solve, **small, scheduler=cluster.scheduler_address)
    assert results.rows[0]["status"] == "unsolved"
    assert "-- solve on tnetu 3, NF = 10\nfrom afar" in capsys.readouterr().err
