"""The lines that PNET prints at each IPRNT level, in Fortran's number formats."""

import math
from collections.abc import Iterator

from pnetbench.solver.core.result import Result

PRINT_LEVELS = (-2, -1, 0, 1, 2)


def fortran_e(value: float, width: int, digits: int) -> str:
    """Fortran's Ew.d, as in 0.354E-06. A three-digit exponent loses its letter."""
    if not math.isfinite(value):
        name = "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        return name.rjust(width)
    figures, exponent = _decimal_parts(value, digits)
    suffix = f"E{exponent:+03d}" if abs(exponent) < 100 else f"{exponent:+04d}"
    return f"{'-' if value < 0 else ''}0.{figures}{suffix}".rjust(width)


def fortran_g(value: float, width: int, digits: int) -> str:
    """Fortran's Gw.d: fixed point and four blanks for middling sizes, else Ew.d."""
    if math.isfinite(value):
        exponent = _decimal_parts(value, digits)[1] if value else 1
        if 0 <= exponent <= digits:
            return f"{value + 0.0:#.{digits - exponent}f}    ".rjust(width)
    return fortran_e(value, width, digits)


def _decimal_parts(value: float, digits: int) -> tuple[str, int]:
    """The figures and exponent of |value| = 0.figures × 10^exponent, after rounding."""
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    return mantissa.replace(".", ""), int(exponent) + 1 if value else 0


def progress_line(nit: int, nfv: int, nfg: int, f: float, g: float) -> str:
    counts = f" NIT={nit:5d}  NFV={nfv:5d}  NFG={nfg:5d}"
    return f"{counts}  F={fortran_g(f, 16, 9)}  G={fortran_e(g, 10, 3)}"


def result_line(nit: int, nfv: int, nfg: int, f: float, g: float, iterm: int) -> str:
    return f"{progress_line(nit, nfv, nfg, f, g)}  ITERM={iterm:3d}"


def printout(state: Result, iprnt: int, *, final: bool) -> Iterator[str]:
    """The lines for a state during a run, or with `final` for its result."""
    figures = (state.nit, state.nfv, state.nfg, state.fun, state.gmax)
    if not final:
        if abs(iprnt) == 2:
            if state.nit == 0:
                yield " ENTRY TO PNET :"
            yield progress_line(*figures)
        return
    if iprnt not in (0, 1):
        yield " EXIT FROM PNET :"
    if iprnt != 0:
        yield result_line(*figures, state.iterm)
    if iprnt < 0:
        for first in range(0, state.x.size, 5):
            fields = " ".join(fortran_g(value, 14, 7) for value in state.x[first : first + 5])
            yield (" X=" if first == 0 else "   ") + fields
