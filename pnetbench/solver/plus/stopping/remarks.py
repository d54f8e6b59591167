"""What the message says beyond the code that ended the run."""

import numpy as np

from pnetbench.solver.plus.stopping.prediction import Prediction

GRADIENT_IS_OFF = "The gradient is off: it does not quite match the values of f beside x."
MOST_NAMED = 4
LEAST_PART = 0.1  # Of the variable that moves most, each for its size.


def on_flatness(prediction: Prediction) -> str:
    """After a success, nothing leads down along a doubtful direction. So there f is flat."""
    if prediction.all_positive:
        return ""
    parts = np.zeros(prediction.sizes.size)
    for direction, _, _ in prediction.doubtful():
        moves = np.abs(direction) / prediction.sizes
        parts = np.maximum(parts, moves / (moves.max() or 1.0))
    most = np.argsort(-parts, kind="stable")[:MOST_NAMED]
    names = ", ".join(f"x[{i}]" for i in sorted(most[parts[most] >= LEAST_PART]))
    return f"f is flat in some direction, so the answer is not determined; most involved: {names}."
