"""What CUTEst itself has: its problems, its spelling of their names, and their default sizes.

S2MPJ's translation lacks some problems, respells a few names, and shrinks most default sizes.
"""

from functools import cache
from pathlib import Path

SIF = "sif"  # Asks for the size that a problem's SIF file has by default.
RENAMED = {f"DIXMAAN{letter}": f"DIXMAAN{letter}1" for letter in "AEIM"}  # Older papers have these.


@cache
def sif_sizes() -> dict[str, int]:
    """Return the number of variables of each of CUTEst's problems, by its name there."""
    lines = Path(__file__).with_name("sif-sizes.txt").read_text("utf-8").splitlines()
    items = (item for line in lines if not line.startswith("#") for item in line.split())
    return {name: int(size) for name, _, size in (item.partition(":") for item in items)}


def in_s2mpj(name: str) -> str:
    """Return a name as S2MPJ spells it, which must be that of a class: 3PK becomes n3PK."""
    return "n" * name[:1].isdigit() + name.replace("-", "m")


def in_cutest(name: str) -> str:
    """Return CUTEst's own spelling of one of S2MPJ's names."""
    return name.removeprefix("n").replace("m", "-")
