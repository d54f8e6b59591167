"""What the message says beyond the code that ended the run."""

import numpy as np

from pnetbench.solver.plus.measuring.scales import NEAR
from pnetbench.solver.plus.stopping.prediction import Prediction

GRADIENT_IS_OFF = "The gradient is off: it does not quite match the values of f beside x."
# Of the variables' own curvatures. Flat directions show up to 1e-4, which is the chords' error. One
# with more is in doubt only because f or g is rough.
FLAT = 1e-3
MOST_NAMED = 4
LEAST_PART = 0.1  # Of the variable that moves most, each for its size.


def on_flatness(prediction: Prediction, tau: float) -> str:
    """Return a sentence that names the variables along which f is flat, or "" if none is."""
    parts = np.zeros(prediction.sizes.size)
    for direction, _, curvature in prediction.doubtful():
        moves = np.abs(direction) / prediction.sizes
        most = float(moves.max()) or 1.0
        # Either the variables' effects cancel, or over a tenth of their sizes they have none.
        if abs(curvature) <= max(FLAT, 2 * tau * (most / NEAR) * (most / NEAR)):
            parts = np.maximum(parts, moves / most)
    if not parts.any():
        return ""
    first = np.argsort(-parts, kind="stable")[:MOST_NAMED]
    names = ", ".join(f"x[{i}]" for i in sorted(first[parts[first] >= LEAST_PART]))
    return f"f is flat in some direction, so the answer is not determined; most involved: {names}."
