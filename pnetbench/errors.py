"""Errors that are the user's to mend, and so are shown as one line."""

import platform
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

_MOST_LISTED = 20
_OWN_PACKAGES = ("pnetbench", "luksan_vlcek", "applied_problems", "cutest_problems")
# The extra that brings each optional package.
_EXTRAS = {
    "nlopt": "peers",
    "pycgdescent": "peers",
    "cyipopt": "ipopt",
    "matplotlib": "report",
    "pandas": "frames",
    "optiprofiler": "cutest",
    "distributed": "cluster",
}


class InputError(ValueError):
    """A flag, a file or a missing package stands in the way."""


@contextmanager
def as_input_error(prefix: str = "") -> Iterator[None]:
    """For calls that check the user's input and complain with ValueError."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{prefix}{error}") from error


def is_installed(package: str) -> bool:
    return find_spec(package) is not None


def can_be_installed(package: str | None) -> bool:
    """pycgdescent has no wheel for Linux on ARM, so the extra leaves it out there."""
    on_arm_linux = (platform.system(), platform.machine()) == ("Linux", "aarch64")
    return package != "pycgdescent" or not on_arm_linux or is_installed(package)


def install_command(package: str) -> str:
    return f'pip install ".[{_EXTRAS[package]}]"'


def require(package: str, purpose: str) -> None:
    if not can_be_installed(package):
        raise InputError(f"{purpose} needs {package}, which has no wheel for this platform")
    if not is_installed(package):
        raise InputError(
            f"{purpose} needs {package}; in the pnet-bench folder, run: {install_command(package)}"
        )


def suggestion(word: str, known: Sequence[str]) -> str:
    """The second half of a complaint about an unknown word."""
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
    """An exception on one line, after the last place in the user's code that it came through."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users_file(f.filename)]
    place = f"{_place(frames[-1])}: " if frames else ""
    return " ".join(f"{place}{type(error).__name__}: {error}".split()).removesuffix(":")


def _place(frame: traceback.FrameSummary) -> str:
    file = Path(frame.filename)
    if file.parent.name.startswith("ipykernel_"):  # Jupyter names a cell's file by a number.
        return f"{frame.name}, line {frame.lineno} of its cell"
    return f"{file.name}:{frame.lineno}"


def is_users_file(file: str) -> bool:
    """Whether it is a Python file of neither a library nor this project."""
    folders = {*_OWN_PACKAGES, "site-packages", "dist-packages"}
    in_library = file.startswith(("<", sysconfig.get_path("stdlib"))) or not file.endswith(".py")
    return not in_library and not folders & set(Path(file).parts)
