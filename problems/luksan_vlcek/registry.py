"""What is known about each problem without compiling it."""

import re
from dataclasses import dataclass
from numbers import Integral

from luksan_vlcek import starts
from luksan_vlcek.starts import Start, arch, reciprocal, repeating

MAX_NF = 10_000_000


@dataclass(frozen=True)
class Definition:
    number: int
    name: str
    least_nf: int
    step: int  # Sizes are rounded down to a multiple of this.
    floor: float | None  # A known lower bound on f.
    loops: str  # "module.stem": the loops are stem_value and stem_gradient.
    start: Start
    uses_math_library: bool = True  # If not, every IEEE machine gives the same bits.
    start_takes_exp: bool = False

    def size(self, nf: int) -> int:
        """The size that a request for `nf` variables gives."""
        if isinstance(nf, bool) or not isinstance(nf, Integral):
            raise ValueError(f"nf must be a whole number, not {nf!r}")
        if nf < self.least_nf:
            raise ValueError(
                f"problem {self.number} ({self.name}) needs nf of at least {self.least_nf}, "
                f"not {nf}"
            )
        if nf > MAX_NF:
            raise ValueError(f"nf can be at most {MAX_NF:,}, not {nf:,}")
        return int(nf - nf % self.step)


# fmt: off
DEFINITIONS = (
    Definition(1, "chained-rosenbrock", 2, 2, 0.0, "chains.rosenbrock",
               repeating(-1.2, 1), uses_math_library=False),
    Definition(2, "chained-wood", 4, 2, 0.0, "blocks.wood",
               repeating(-2, 0, head=(-3, -1, -3, -1)), uses_math_library=False),
    Definition(3, "chained-powell-singular", 4, 2, 0.0, "blocks.powell",
               repeating(3, -1, 0, 1), uses_math_library=False),
    Definition(4, "chained-cragg-levy", 4, 2, 0.0, "blocks.cragg_levy", repeating(2, head=(1,))),
    Definition(5, "generalized-broyden-tridiagonal", 3, 1, 0.0, "residuals.tridiagonal",
               repeating(-1)),
    Definition(6, "generalized-broyden-banded", 7, 1, 0.0, "residuals.banded", repeating(-1)),
    Definition(7, "seven-diagonal-broyden", 4, 2, 0.0, "residuals.seven_diagonal", repeating(-1)),
    Definition(8, "sparse-nazareth-trigonometric", 6, 1, 0.0, "trigonometric.nazareth", reciprocal),
    Definition(9, "another-trigonometric", 6, 1, None, "trigonometric.another", reciprocal),
    Definition(10, "toint-trigonometric", 6, 1, None, "trigonometric.toint", repeating(1)),
    Definition(11, "augmented-lagrangian", 5, 5, 0.0, "blocks.lagrangian",
               repeating(-1, -1, 2, -1, -1, head=(-2, 2))),
    Definition(12, "generalized-brown-1", 2, 2, 0.0, "chains.brown_1", repeating(0, -1)),
    Definition(13, "generalized-brown-2", 2, 2, 0.0, "chains.brown_2", repeating(-1, 1)),
    Definition(14, "discrete-boundary-value", 3, 1, 0.0, "residuals.boundary_value",
               starts.sag, uses_math_library=False),
    Definition(15, "discretized-variational", 3, 1, None, "chains.discretized", arch),
    Definition(16, "banded-trigonometric", 3, 1, None, "trigonometric.banded", repeating(1)),
    Definition(17, "variational-1", 3, 1, None, "variational.first", arch),
    Definition(18, "variational-2", 3, 1, None, "variational.second",
               arch, uses_math_library=False),
    Definition(19, "variational-3", 3, 1, None, "variational.third",
               starts.exponential_ramp, start_takes_exp=True),
    Definition(20, "variational-4", 3, 1, None, "variational.fourth", starts.ramp),
    Definition(21, "variational-5", 3, 1, None, "variational.fifth", starts.raised_ramp),
    Definition(22, "variational-6", 3, 1, None, "variational.sixth",
               arch, uses_math_library=False),
)
# fmt: on


def find(number_or_name: int | str) -> Definition:
    """Look a problem up by number, by name, or by words that only its name holds."""
    key = "-".join(re.split(r"[\s_–-]+", str(number_or_name).strip().lower()))
    for definition in DEFINITIONS:
        if key in (str(definition.number), definition.name):
            return definition
    matches = [d for d in DEFINITIONS if f"-{key}-" in f"-{d.name}-" and not key.isdigit()]
    if len(matches) == 1:
        return matches[0]
    if matches:
        names = ", ".join(d.name for d in matches)
        raise ValueError(f"problem {number_or_name!r} could be any of {names}")
    raise ValueError(
        f"unknown problem {number_or_name!r}: expected a number from 1 to {len(DEFINITIONS)} "
        "or a name such as chained-wood"
    )
