import getpass
import json
import os
import platform
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from pnetbench.cli import main
from pnetbench.engine import runner
from tests.helpers import needs_posix

GUIDE_ROWS = """\
 NIT= 1611  NFV= 1793  NFG=28524  F=  0.00000000      G= 0.000E+00  ITERM=  3
 NIT=  259  NFV=  259  NFG= 4418  F=  3930.43956      G= 0.230E-07  ITERM=  4
 NIT=    4  NFV=    5  NFG= 1146  F=-0.245741193E-01  G= 0.425E-06  ITERM=  4
 NITER = 1874    NFVAL = 2057    NSUCC =    3
 TIME= 0:00:"""


@pytest.mark.parametrize("suite", ["tnetu", "tnets"])
def test_the_main_job(cli, suite):
    result = cli(suite, "--nf", 1000, "--check")
    lines = result.stdout.splitlines()
    assert max(map(len, lines)) <= 80 and "…" not in result.stdout and result.stderr == ""
    assert sum(" published " in line for line in lines[:-3]) >= 22
    assert "22 of 22 solved" in result.stdout and "--math" not in result.stdout
    assert ("another local minimum" in result.stdout) == (suite == "tnetu")


@pytest.mark.parametrize("iprnt", [0, 1])
def test_classic_is_the_guides_text(cli, iprnt):
    result = cli(
        "tnets", "--problems", "1-2,variational-2", "--format", "classic", "--iprnt", iprnt
    )
    assert result.stdout.startswith(GUIDE_ROWS)


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ("--mos2 1 --tolg 0 --xmax 0", True),
        ("--nf 998", False),
        ("--mos2 2", False),
        ("--iest 0", False),
        ("--method pnet-plus", False),
    ],
)
def test_published_rows_need_the_published_settings(cli, flags, shown):
    assert ("published" in cli("tnetu", "--problems", 3, *flags.split()).stdout) is shown


def test_a_limit_names_its_flag_and_fails_only_a_check(cli):
    assert "--mfg raises it" in cli("tnetu", "--problems", 1, "--mfg", 50).stdout
    cli("tnetu", "--problems", 1, "--mfg", 50, "--check", status=1)


def test_check_fails_on_a_row_that_differs(cli, monkeypatch):
    monkeypatch.setattr("pnetbench.solver.classic.line_search.CURVATURE", 0.1)
    assert "differs" in cli("tnetu", "--problems", 3, "--check", status=1).stdout


def test_json_output(cli):
    result = cli("tnetu", "--problems", 3, "--format", "json", "--iprnt", 2, "--output", "out.json")
    document = json.loads(result.stdout)
    assert document == json.loads(Path("out.json").read_text()) and "ENTRY" in result.stderr
    [row] = document["rows"]
    assert document["format"] == 6 and row["options"]["iest"] == 1 and row["seconds"] > 0
    assert [row[key] for key in ("suite", "problem", "solver", "nfg", "f")] == [
        "tnetu", 3, "pnet", 110, 4.2120415595190503e-10,
    ]  # fmt: skip
    origin = json.dumps(document["provenance"])
    assert not any(text in origin for text in (f'"{getpass.getuser()}"', platform.node(), "/"))


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("a.csv", "suite,problem"),
        ("a.md", "| every digit |"),
        ("a.tex", r"\end{tabular}"),
        ("a.txt", "NITER"),
    ],
)
def test_the_extension_names_the_format(cli, name, mark):
    cli("tnetu", "--problems", 3, "--output", name)
    assert mark in Path(name).read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--nf 6", "at least 7"),
        ("--nf 10000001", "to 10,000,000"),
        ("--problems 23", "unknown problem"),
        ("--problems 9-5", "backwards"),
        ("--mos2 4", "mos2 must"),
        ("--tolg nan", "tolg must"),
        ("--output nowhere/out.json", "cannot write"),
        ("--output out.xls", "extension"),
        ("--colour", "No such option"),
    ],
)
def test_bad_flags_exit_2_before_any_solving(cli, monkeypatch, flags, cause):
    monkeypatch.setattr(runner, "run_case", lambda *_: pytest.fail("solved"))
    assert cause in cli("tnetu", *flags.split(), status=2).stderr


def test_ctrl_c_shows_and_saves_the_rows_so_far(cli, monkeypatch):
    def interrupted(case, iprnt, run_case=runner.run_case):
        if case.problem == 5:
            signal.raise_signal(signal.SIGINT)
        return run_case(case, iprnt)

    monkeypatch.setattr(runner, "run_case", interrupted)
    result = cli("tnetu", "--problems", "3-9", "--output", "out.json", status=130)
    assert "2 of 2 solved" in result.stdout and "after 2 of 7" in result.stderr
    assert len(json.loads(Path("out.json").read_text())["rows"]) == 2


def test_help_does_not_import_numba_or_any_extra():
    script = (
        "import sys; from pnetbench.cli import main\n"
        "for name in main.commands: main([name, '--help'], standalone_mode=False)\n"
        "sys.exit(any(name in sys.modules for name in ('numba', 'scipy', 'matplotlib')))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("command", main.commands)
def test_help_fits_a_terminal(cli, command):
    assert max(map(len, cli(command, "--help").stdout.splitlines())) <= 80


@needs_posix
def test_with_no_cache_folder_it_compiles_and_says_so_on_a_terminal():
    """Offering numba only a locator that fits no file is what a read-only install looks like."""
    ours, theirs = os.openpty()
    settings = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator",
        "TERM": "xterm",
        "COLUMNS": "80",
    }
    command = [sys.executable, "-m", "pnetbench", "tnetu", "--problems", "3", "--format", "json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | settings
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux's end of a terminal. A full one would block the command.
            while more := os.read(ours, 65536):
                shown += more
        os.close(ours)
        assert json.load(process.stdout)["rows"][0]["seconds"] >= 0
    assert b"Compiling" in shown


@pytest.mark.needs("nlopt", "pycgdescent")
def test_listings(cli, monkeypatch):
    assert "variational-6" in cli("problems").stdout
    assert ".[peers]" not in cli("solvers").stdout
    monkeypatch.setitem(sys.modules, "nlopt", None)
    assert 'pip install ".[peers]"' in " ".join(cli("solvers").stdout.split())
