"""`get_problem`, for all three collections."""

import re
from os import PathLike
from typing import Any, cast

import applied_problems
import luksan_vlcek
from luksan_vlcek.arithmetic import SYSTEM

_CUTEST, _APPLIED = "cutest:", "applied:"


def get_problem(
    number_or_name: int | str | PathLike[str], nf: int | str | None = None, math: str = SYSTEM
) -> Any:
    """A test problem with `fun`, `grad`, `x0`, `bounds`, `name` and `nf`.

    A number or a name such as "chained-wood" is one of the 22 published problems, and a name such
    as "journal-bearing" an applied one. "cutest:TORSION1" is CUTEst's, and "cutest:TORSION1:Q=37"
    sets its SIF parameters. "WAVE.SIF" and "WAVE.SIF:N=100" are read from that file. Those have
    `hessp`, `hess` and `hess_sparsity` too.

    `nf` is rounded down to a size that the problem allows. Without it, a published problem has
    1,000 variables, and any other its own default. For CUTEst that is S2MPJ's, which is mostly
    small; `nf="sif"` gives CUTEst's own. `math="original"` gives a published problem the
    arithmetic of the PC behind the published tables, with the same bits on every machine.
    """
    name = str(number_or_name).strip()
    if re.search(r"(?i)\.sif(\.bz2)?(:|$)", name) and not name.lower().startswith(_CUTEST):
        name = _CUTEST + name
    if isinstance(nf, str):
        return _at_sif_size(name, nf, math)
    if not (name.lower().startswith((_CUTEST, _APPLIED)) or _is_applied(name)):
        return luksan_vlcek.get_problem(
            cast("int | str", number_or_name), 1000 if nf is None else nf, math
        )
    if math != SYSTEM:
        raise ValueError(f"problem {name} has no {math} arithmetic; only the published ones do")
    if nf is not None and not (nf >= 1 and float(nf).is_integer()):
        raise ValueError(f"nf must be a whole number, 1 or more, not {nf!r}")
    if not name.lower().startswith(_CUTEST):
        return applied_problems.get_problem(name.rpartition(":")[2], nf and int(nf))
    import cutest_problems  # This imports SciPy.

    return cutest_problems.get_problem(name[len(_CUTEST) :], nf)


def _at_sif_size(name: str, nf: str, math: str) -> Any:
    if nf.lower() != "sif" or not name.lower().startswith(_CUTEST) or math != SYSTEM:
        raise ValueError(f'nf must be a whole number, or "sif" for a CUTEst problem, not {nf!r}')
    import cutest_problems

    return cutest_problems.get_problem(name[len(_CUTEST) :], cutest_problems.SIF)


def _is_applied(name: str) -> bool:
    try:
        applied_problems.find(name)
    except ValueError:
        return False
    return not name.isdigit()
