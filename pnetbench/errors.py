"""Errors that are the user's to mend, and so are shown as one line."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from importlib.util import find_spec

# The extra that brings each optional package.
_EXTRAS = {
    "nlopt": "peers",
    "pycgdescent": "peers",
    "matplotlib": "report",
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


def install_command(package: str) -> str:
    return f'pip install ".[{_EXTRAS[package]}]"'


def require(package: str, purpose: str) -> None:
    if not is_installed(package):
        raise InputError(
            f"{purpose} needs {package}; in the pnet-bench folder, run: {install_command(package)}"
        )


def suggestion(word: str, known: Sequence[str]) -> str:
    """The second half of a complaint about an unknown word."""
    spellings = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), spellings, 1):
        return f"did you mean {spellings[close[0]]!r}?"
    return f"expected one of {', '.join(known)}" if known else "there are none"


def describe(error: BaseException) -> str:
    """An exception on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
