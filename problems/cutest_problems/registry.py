"""Finding a problem: by name among S2MPJ's and then in the folder of MASTSIF, or by its file."""

import difflib
import os
import re
from functools import cache
from pathlib import Path

from cutest_problems.definition import Definition
from cutest_problems.original import RENAMED, in_cutest, in_s2mpj, sif_sizes
from cutest_problems.s2mpj import files
from cutest_problems.s2mpj.definition import translation
from cutest_problems.sif.cards import Unsupported
from cutest_problems.sif.definition import sif_file

MASTSIF = "MASTSIF"  # The variable by which CUTEst's users name their folder of SIF files.
_SIF_FILE = re.compile(r"(?is)(.*\.sif(?:\.bz2)?)(?::(.*))?")


def definitions() -> list[Definition]:
    """Return S2MPJ's problems with an objective, and no constraints but bounds."""
    return [translation(name) for name in files.names()]


@cache
def lacking() -> list[str]:
    """Return the names of CUTEst's problems of that kind which S2MPJ has not translated."""
    return [name for name in sif_sizes() if in_s2mpj(name) not in files.catalogue()]


def name_and_settings(spec: str) -> tuple[str, str]:
    """Split "TORSION1:Q=37" or "C:/WAVE.SIF:N=9" at the colon before the parameters."""
    if found := _SIF_FILE.fullmatch(spec):
        return found[1], found[2] or ""
    name, _, settings = spec.partition(":")
    return name, settings


def lookup(name: str) -> Definition | None:
    """Return the problem of a name, in any case and in CUTEst's spelling or S2MPJ's, or None.

    Raises ValueError for a SIF file that cannot be used.
    """
    if _SIF_FILE.fullmatch(name):
        return sif_file(Path(os.path.expanduser(name)))
    if found := _own_name(name):
        return translation(found) if files.is_supported(found) else None
    path = in_mastsif(name)
    return sif_file(path) if path else None


def find(name: str) -> Definition:
    """Return what `lookup` does. Raises ValueError, with the reason, if there is none."""
    if definition := lookup(name):
        return definition
    if found := _own_name(name):
        raise Unsupported(f"CUTEst problem {found} has constraints other than bounds")
    if (capitals := name.strip().upper()) in lacking():
        raise ValueError(how_to_get(capitals))
    close = difflib.get_close_matches(capitals, sif_sizes(), n=3, cutoff=0.7)
    hint = f"; did you mean {' or '.join(close)}?" if close else ""
    raise ValueError(f"unknown CUTEst problem {name!r}{hint}")


def how_to_get(names: str) -> str:
    """Return the words that refuse problems which S2MPJ lacks, and MASTSIF does not supply."""
    if folder := os.environ.get(MASTSIF):
        lack = "has no such file" if os.path.isdir(os.path.expanduser(folder)) else "does not exist"
        return f"S2MPJ lacks {names}, and the folder that {MASTSIF} names, {folder}, {lack}"
    return (
        f"S2MPJ lacks {names}; `git clone https://github.com/ralna/SIF`, and set {MASTSIF} to "
        "that folder"
    )


def in_mastsif(name: str) -> Path | None:
    """Return the file of this name in the folder of MASTSIF, if there is one."""
    capitals, folder = name.strip().upper(), os.environ.get(MASTSIF)
    if not folder or not re.fullmatch(r"[\w+-]+", capitals):
        return None
    stems = (capitals, RENAMED.get(capitals, capitals))
    paths = (Path(folder, f"{stem}.SIF{packed}") for stem in stems for packed in ("", ".bz2"))
    return next(filter(os.path.isfile, map(Path.expanduser, paths)), None)


def _own_name(name: str) -> str | None:
    """Return S2MPJ's name for a problem, if it is installed and has that problem."""
    capitals = name.strip().upper()
    return _spellings().get(RENAMED.get(capitals, capitals)) if files.are_installed() else None


@cache
def _spellings() -> dict[str, str]:
    return {each.upper(): own for own in files.catalogue() for each in (own, in_cutest(own))}
