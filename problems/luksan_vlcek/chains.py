"""Problems 1, 12, 13 and 15: sums over neighbouring pairs (a, b) = (x[i], x[i+1])."""

import numpy as np

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import given_to
from luksan_vlcek.starts import Vector

math = given_to(__name__)

# Below this gap, (exp a − exp b)/(a − b) cancels badly and its series takes over.
SERIES_GAP = 1e-6


@compiled
def rosenbrock_value(x: Vector) -> float:
    f = 0.0
    for i in range(x.size - 1):
        a, b = x[i], x[i + 1]
        r = a * a - b
        f = f + 100 * (r * r) + (a - 1) * (a - 1)
    return f


@compiled
def rosenbrock_gradient(x: Vector, g: Vector) -> None:
    # Two loops, so that neither waits on its previous pass and both vectorize.
    for i in range(x.size - 1):
        a, b = x[i], x[i + 1]
        g[i + 1] += -200 * (a * a - b)
    for i in range(x.size - 1):
        a, b = x[i], x[i + 1]
        g[i] = g[i] + 400 * a * (a * a - b) + 2 * (a - 1)


@compiled
def brown_1_value(x: Vector) -> float:
    f = 0.0
    for i in range(x.size - 1):
        a, d = x[i], x[i] - x[i + 1]
        f = f + (a - 3) * (a - 3) + d * d + math.exp(20 * d)
    return f


@compiled
def brown_1_gradient(x: Vector, g: Vector) -> None:
    for i in range(x.size - 1):
        a, d = x[i], x[i] - x[i + 1]
        e = math.exp(20 * d)
        g[i] = g[i] + 2 * (a - 3) + 2 * d + 20 * e
        g[i + 1] = g[i + 1] - 2 * d - 20 * e


@compiled
def brown_2_value(x: Vector) -> float:
    f = 0.0
    for i in range(x.size - 1):
        aa, bb = x[i] * x[i], x[i + 1] * x[i + 1]
        f = f + math.pow(aa, bb + 1) + math.pow(bb, aa + 1)
    return f


@inlined
def _brown_2_partial(a: float, b: float) -> float:
    """The derivative of one pair's term, which is symmetric, with respect to a."""
    aa, bb = a * a, b * b
    log_bb = float(math.log(bb)) if bb > 0 else 0.0
    return 2 * a * ((bb + 1) * math.pow(aa, bb) + log_bb * math.pow(bb, aa + 1))


@compiled
def brown_2_gradient(x: Vector, g: Vector) -> None:
    for i in range(x.size - 1):
        g[i] += _brown_2_partial(x[i], x[i + 1])
        g[i + 1] += _brown_2_partial(x[i + 1], x[i])


@inlined
def _exp(t: float) -> float:
    """Problem 15 rounds every exponential before it uses it."""
    return float(math.exp(t))


@inlined
def _end_value(t: float, w: float) -> float:
    return w * (_exp(t) - 1) / t if t != 0 else w


@inlined
def _end_slope(t: float, w: float) -> float:
    return w * (_exp(t) * (t - 1) + 1) / (t * t) if t * t != 0 else w / 2


@compiled
def discretized_value(x: Vector) -> float:
    h = 1 / (x.size + 1)
    q, w = 2 / h, 2 * h
    f, exp_b = 0.0, _exp(x[0])
    for i in range(x.size - 1):
        a, d = x[i], x[i] - x[i + 1]
        exp_a, exp_b = exp_b, _exp(x[i + 1])
        f += q * a * d
        if abs(d) > SERIES_GAP:
            f += w * (exp_a - exp_b) / d
        else:
            f += w * exp_b * (1 + d / 2 * (1 + d / 3 * (1 + d / 4)))
    return float(f + q * (x[-1] * x[-1]) + _end_value(x[0], w) + _end_value(x[-1], w))


@compiled
def discretized_gradient(x: Vector, g: Vector) -> None:
    h = 1 / (x.size + 1)
    q, w = 2 / h, 2 * h
    exps, by_a = np.empty(x.size), np.empty(x.size)
    for i in range(x.size):
        exps[i] = _exp(x[i])
    for i in range(x.size - 1):
        d, exp_a, exp_b = x[i] - x[i + 1], exps[i], exps[i + 1]
        if abs(d) > SERIES_GAP:
            by_a[i] = w * (exp_a * d - (exp_a - exp_b)) / (d * d)
            by_b = -w * (exp_b * d - (exp_a - exp_b)) / (d * d)
        else:
            by_a[i] = w * exp_b * (1 / 2 + d * (1 / 3 + d / 8))
            by_b = w * exp_b * (1 / 2 + d * (1 / 6 + d / 24))
        g[i + 1] = -q * x[i] + by_b
    for i in range(x.size - 1):
        g[i] = g[i] + q * (2 * x[i] - x[i + 1]) + by_a[i]
    g[0] += _end_slope(x[0], w)
    g[-1] = g[-1] + 2 * q * x[-1] + _end_slope(x[-1], w)
