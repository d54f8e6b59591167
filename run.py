"""Run pnet-bench or its tests with nothing but Python: this sets up the rest in .venv.

python3 run.py tnetu    any pnet-bench command
python3 run.py test     the tests; further words go to pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("PNET_BENCH_VENV", ROOT / ".venv"))
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def install(extras: str) -> None:
    """Install once, and again whenever the project's requirements change."""
    stamp = VENV / f"installed{extras}.txt"
    wanted = f"{ROOT}\n".encode() + (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing pnet-bench{extras} into {VENV} ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    # On an Intel Mac, only older releases of numba have wheels, and a newer one will not build.
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--prefer-binary"]
    command = [*pip, "--editable", f".{extras}"]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_bytes(wanted)


def main(words: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an old Python meets first)
        sys.exit("pnet-bench needs Python 3.11 or later.")
    if words[:1] == ["test"]:
        install("[dev]")
        os.chdir(ROOT)
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # Each core already has a process of tests.
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", "--dist", "worksteal", *words[1:]]
    else:
        install("")
        command = [str(PYTHON), "-m", "pnetbench", *words]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)  # Signals then reach the command itself.


if __name__ == "__main__":
    main(sys.argv[1:])
