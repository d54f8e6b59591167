"""Upgrading the rows of older files as they are read. No other module knows of formats 1 to 5.

Those releases wrote the oldest format that held their rows, so a file's number says little. Each
step therefore goes by what a row holds, and leaves a row of today's as it is.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pnetbench.records.kinds import COUNT, REAL
from pnetbench.records.record import LARGEST_COUNT, as_recorded
from pnetbench.records.traces import MOST_POINTS, packed

Cells = dict[str, Any]

# A trace rounds its values, so these are carried along and written back as they are.
_REPLACED_BY_TRACES = ("history", "history_costs")


def upgraded(cells: Mapping[str, Any]) -> tuple[Cells, Cells | None]:
    """Return a row's cells in today's format, and those that it only carries. Raises ValueError."""
    new = dict(cells)
    for step in (_name_files_alike, _drop_absurd_iterations, _trace_the_history):
        step(new)
    return new, {name: cells[name] for name in _REPLACED_BY_TRACES if name in cells} or None


def _name_files_alike(cells: Cells) -> None:
    """Write the user's paths as they are recorded now.

    Files were recorded as typed: with Windows's backslashes, or the home folder's path.
    """
    for name in ("solver", "problem"):
        if isinstance(cells[name], str):
            cells[name] = as_recorded(cells[name])


def _drop_absurd_iterations(cells: Cells) -> None:
    """Forget a count too large to hold.

    Releases up to 0.5 wrote whatever whole number a solver gave.
    """
    if type(cells["nit"]) is int and cells["nit"] > LARGEST_COUNT:
        cells["nit"] = None


def _trace_the_history(cells: Cells) -> None:
    """Give a row a trace of f.

    Up to 0.5, a run's descent was only a coarse list of evaluations and f.
    """
    try:
        json.dumps([cells.get(name) for name in _REPLACED_BY_TRACES], allow_nan=False)
        if cells.get("history") is not None and not cells.get("f_trace"):
            points = np.reshape(_points_in(cells)[-MOST_POINTS:], (-1, 4))
            lowest = float(points[-1, 3]) if len(points) else math.nan
            cells |= {"f_trace": packed(points, lowest), "coarse_trace": True}
    except (TypeError, ValueError, KeyError, OverflowError):
        raise ValueError(
            "history must be a list of [evaluations, f] pairs, with its costs"
        ) from None


def _points_in(cells: Cells) -> list[tuple[float, ...]]:
    """Return a history's points.

    Release 0.1 had no `history_costs`, so they are shared out as the final counts are.
    """
    nfv, nfg, seconds = (REAL.read(cells.get(name) or 0) for name in ("nfv", "nfg", "seconds"))
    points, costs = [], iter(cells.get("history_costs") or ())
    for evaluations, f in cells["history"]:
        share = COUNT.read(evaluations) / max(nfv + nfg, evaluations, 1)
        gradients, time = next(costs, (round(share * nfg), share * seconds))
        points.append(
            (evaluations - COUNT.read(gradients), gradients, REAL.read(time), REAL.read(f))
        )
    return [point for point in points if math.isfinite(point[3])]
