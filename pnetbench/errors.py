"""Errors that are the user's to mend, and the wording of messages, which name no private folder."""

import os
import platform
import re
import sys
import sysconfig
import traceback
from bdb import BdbQuit
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

FROM_PYTHON = ContextVar("from_python", default=False)  # Whether the caller gives keywords.
_MOST_LISTED = 20
_OWN_PACKAGES = ("pnetbench", "luksan_vlcek", "applied_problems", "cutest_problems")
# The extra that brings each optional package.
_EXTRAS = {
    "nlopt": "peers",
    "pycgdescent": "peers",
    "cyipopt": "ipopt",
    "galahad": "galahad",
    "matplotlib": "report",
    "pandas": "frames",
    "optiprofiler": "cutest",
    "distributed": "cluster",
}


class InputError(ValueError):
    """A flag, a file or a missing package stands in the way."""


def flag(name: str) -> str:
    """Return an argument's name as the caller writes it: --max-nf, or from Python `max_nf`."""
    return f"`{name}`" if FROM_PYTHON.get() else f"--{name.replace('_', '-')}"


@contextmanager
def as_input_error(prefix: str = "") -> Iterator[None]:
    """Turn a ValueError into an InputError, for calls that check the user's input."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{prefix}{error}") from error


def is_installed(package: str) -> bool:
    return find_spec(package) is not None


def can_be_installed(package: str | None) -> bool:
    """Whether a package is installed, or has a wheel here. The extras leave out any other."""
    on_intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
    lacks_wheel = {
        "nlopt": on_intel_mac,
        "pycgdescent": on_intel_mac or platform.machine() == "aarch64",
        "cyipopt": on_intel_mac or sys.version_info >= (3, 14),
        "galahad": platform.system() == "Darwin" or platform.machine() == "aarch64",
    }
    return package is None or not lacks_wheel.get(package) or is_installed(package)


def install_command(package: str) -> str:
    return f'pip install ".[{_EXTRAS[package]}]"'


def require(package: str, purpose: str) -> None:
    if not can_be_installed(package):
        raise InputError(
            f"{purpose} needs {package}, which has no wheel for this platform and Python"
        )
    if not is_installed(package):
        raise InputError(
            f"{purpose} needs {package}; in the pnet-bench folder, run: {install_command(package)}"
        )


def suggestion(word: str, known: Sequence[str]) -> str:
    """Return the second half of a complaint about an unknown word."""
    spellings = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), spellings, 1):
        return f"did you mean {spellings[close[0]]!r}?"
    names = ", ".join([*known[:_MOST_LISTED], "…"] if len(known) > _MOST_LISTED else known)
    return f"expected one of {names}" if known else "there are none"


def listed(names: Iterable[str], most: int = 5) -> str:
    """Return the first few names, each once, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def describe(error: BaseException) -> str:
    """Put an exception on one line, after the last place in the user's code that it passed."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users_file(f.filename)]
    place = f"{_place(frames[-1])}: " if frames else ""
    text = "(its message cannot be shown)"
    with suppress(Exception):
        text = str(error)
    return encodable(" ".join(f"{place}{type(error).__name__}: {text}".split()).removesuffix(":"))


def encodable(text: str) -> str:
    """Spell out half characters, such as Python makes of a file name in another encoding."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _place(frame: traceback.FrameSummary) -> str:
    file = Path(frame.filename)
    if file.parent.name.startswith("ipykernel_"):  # Jupyter names a cell's file by a number.
        return f"{frame.name}, line {frame.lineno} of its cell"
    return f"{file.name}:{frame.lineno}"


def is_users_file(file: str) -> bool:
    """Tell whether it is a Python file of neither a library nor this project."""
    return file.endswith(".py") and is_users_path(file)


def is_users_path(path: str) -> bool:
    """Tell whether a file or folder lies outside Python, its libraries and this project."""
    folders = {*_OWN_PACKAGES, "site-packages", "dist-packages"}
    in_python = path.startswith(("<", sysconfig.get_path("stdlib")))
    return not in_python and not folders & set(Path(path).parts)


def is_debuggers_quit(error: BaseException) -> bool:
    """Return whether the debugger raised this on being quit. From Python 3.14 on it exits."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__") for frame, _ in frames]
    return isinstance(error, BdbQuit) or (isinstance(error, SystemExit) and modules[-1:] == ["pdb"])


def without_folders(text: str, working_folder: os.PathLike[str] | str) -> str:
    """Return the text with paths in the working folder made relative, and the home folder as ~."""
    for spelling in _spellings(working_folder):
        text = re.sub(rf"{spelling}[/\\]+(?=[^\s'\"])", "", text)
        text = re.sub(spelling, ".", text)
    return without_home(text)


def without_home(text: str) -> str:
    for spelling in _spellings(os.path.expanduser("~")):
        text = re.sub(spelling, "~", text)
    return text


def _spellings(folder: os.PathLike[str] | str) -> list[str]:
    """Return patterns for a folder, by its name and behind any link. The root has none."""
    names = sorted({os.fspath(folder), os.path.realpath(folder)}, key=len, reverse=True)
    case = "(?i)" if sys.platform == "win32" else ""
    # A message may have either slash, and `repr` doubles a backslash.
    separator = r"(?:/|\\{1,2})"
    return [
        rf"{case}(?<![\w.~-]){separator.join(map(re.escape, parts))}(?![\w-]|\.\w)"
        for name in names
        if len(parts := re.split(r"[/\\]", name.rstrip("/\\"))) > 1
    ]
