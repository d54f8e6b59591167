"""docs/walkthrough.md, followed step by step."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pnetbench.files.reading import read_record
from tests.helpers import ROOT


@pytest.mark.new_interpreters
def test_a_newcomer_can_follow_it(cli):
    page, printed = (ROOT / "docs/walkthrough.md").read_text("utf-8"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language != "sh":  # A file, whose first line is a comment with its name.
            Path(block.split()[1]).write_text(block, "utf-8")
            continue
        for program, *words in map(shlex.split, block.replace("\\\n", "").splitlines()):
            if program == "pnet-bench":
                printed += cli(*words).stdout
            else:
                module = [] if program == "python" else ["-m", program]
                command = [sys.executable, "-X", "utf8", *module, *words]
                done = subprocess.run(command, encoding="utf-8", capture_output=True)
                assert done.returncode == 0, done.stdout + done.stderr
                printed += done.stdout
    assert "all agree" in printed and "Passed: 5 unchanged" in printed
    grid = re.findall(r"^M=(\d+), shrink=\S+ +\d+ +\d+ +(\d+)$", printed, re.MULTILINE)
    rejected = {memory: int(count) for memory, count in grid}
    assert len(grid) == 4 and rejected["1"] > rejected["10"] and Path("rejected.html").exists()
    ours = [row for row in read_record(Path("results.json")).rows if "spg" in row.case.solver]
    assert len(ours) == 6 and sum(row.solved for row in ours) >= 5
    assert "spg.py:solve:memory=2" in Path("settings.html").read_text("utf-8")
    assert r"\label{tab:tnetu}" in Path("tables.tex").read_text("utf-8")
    assert Path("figures/performance-gradients.pdf").exists()
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "paper.tex"]
        assert b"Overfull" not in subprocess.check_output(command, stdin=subprocess.DEVNULL)
