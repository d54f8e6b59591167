"""CUTEst's problems as releases up to 0.4 ran them, for rows that record no parameters.

S2MPJ's own evaluator sums in another order than ours, so only it can give such a row again.
"""

import logging
from functools import lru_cache
from typing import Any

from pnetbench.bench.problems.cutest import collection
from pnetbench.errors import InputError


@lru_cache(maxsize=1)
def load_as_recorded(name: str, nf: int) -> Any:
    """OptiProfiler's problem. Those releases set only the first parameter."""
    facts = collection().catalogue().get(name)
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    # It warns of each overflow at a trial point, where it rightly returns NaN.
    logging.getLogger("optiprofiler").setLevel(logging.ERROR)
    try:
        return s2mpj_load(name, *(_arguments(facts, nf) if facts else ()))
    except Exception as error:
        raise InputError(f"cannot load CUTEst problem {name}: {error}") from error


def _arguments(facts: dict[str, str], nf: int) -> tuple[float, ...]:
    sizes = [int(size) for size in facts["dims"].split()]
    if nf == int(facts["dim"]):
        return ()
    if nf not in sizes:
        raise ValueError(f"the row has no parameters, and S2MPJ lists no size of {nf}")
    return (float(facts["argins"].split()[sizes.index(nf)]),)
