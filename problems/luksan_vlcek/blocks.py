"""Problems 2, 3 and 4 (overlapping blocks of four) and 11 (separate blocks of five)."""

from luksan_vlcek._compile import compiled, inlined
from luksan_vlcek.arithmetic import given_to
from luksan_vlcek.starts import Vector

math = given_to(__name__)


@inlined
def _square(t: float) -> float:
    return t * t


@inlined
def _cube(t: float) -> float:
    return t * (t * t)


@inlined
def _fourth(t: float) -> float:
    return (t * t) * (t * t)


@compiled
def wood_value(x: Vector) -> float:
    f = 0.0
    for i in range(0, x.size - 3, 2):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        r, s, u, v = a * a - b, c * c - d, b + d - 2, b - d
        f = f + 100 * (r * r) + _square(a - 1) + 90 * (s * s) + _square(c - 1)
        f = f + 10 * (u * u) + 0.1 * (v * v)
    return f


@compiled
def wood_gradient(x: Vector, g: Vector) -> None:
    for block in range(x.size // 2 - 1):
        i = 2 * block
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        r, s, u, v = a * a - b, c * c - d, b + d - 2, b - d
        g[i] = g[i] + 400 * a * r + 2 * (a - 1)
        g[i + 1] = g[i + 1] - 200 * r + 20 * u + 0.2 * v
        g[i + 2] = g[i + 2] + 360 * c * s + 2 * (c - 1)
        g[i + 3] = g[i + 3] - 180 * s + 20 * u - 0.2 * v


@compiled
def powell_value(x: Vector) -> float:
    f = 0.0
    for i in range(0, x.size - 3, 2):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        r, s, u, v = a + 10 * b, c - d, b - 2 * c, a - d
        f = f + r * r + 5 * (s * s) + _fourth(u) + 10 * _fourth(v)
    return f


@compiled
def powell_gradient(x: Vector, g: Vector) -> None:
    for i in range(0, x.size - 3, 2):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        r, s, u, v = a + 10 * b, c - d, b - 2 * c, a - d
        g[i] = g[i] + 2 * r + 40 * _cube(v)
        g[i + 1] = g[i + 1] + 20 * r + 4 * _cube(u)
        g[i + 2] = g[i + 2] - 8 * _cube(u) + 10 * s
        g[i + 3] = g[i + 3] - 40 * _cube(v) - 10 * s


@compiled
def cragg_levy_value(x: Vector) -> float:
    f = 0.0
    for i in range(0, x.size - 3, 2):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        r, s, t = float(math.exp(a)) - b, b - c, math.sin(c - d) / math.cos(c - d)
        f = f + _fourth(r) + 100 * _square(_cube(s)) + _fourth(t)
        f = f + _square(_fourth(a)) + _square(d - 1)
    return f


@compiled
def cragg_levy_gradient(x: Vector, g: Vector) -> None:
    for i in range(0, x.size - 3, 2):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        exp_a, cosine = float(math.exp(a)), math.cos(c - d)
        r, s, t = exp_a - b, b - c, math.sin(c - d) / cosine
        by_r = 4 * _cube(r)
        by_s = 600 * (_square(s) * _cube(s))
        by_t = 4 * _cube(t) / _square(float(cosine))
        g[i] = g[i] + exp_a * by_r + 8 * (_cube(a) * _fourth(a))
        g[i + 1] = g[i + 1] + by_s - by_r
        g[i + 2] = g[i + 2] + by_t - by_s
        g[i + 3] = g[i + 3] + 2 * (d - 1) - by_t


@inlined
def _constraints(a: float, b: float, c: float, d: float, e: float) -> tuple[float, float, float]:
    r = a * a + b * b + c * c + d * d + e * e - 10 + 0.002008
    s = b * c - 5 * d * e + 0.0019
    u = _cube(a) + _cube(b) + 1 + 0.000261
    return r, s, u


@compiled
def lagrangian_value(x: Vector) -> float:
    f = 0.0
    for i in range(0, x.size, 5):
        a, b, c, d, e = x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4]
        r, s, u = _constraints(a, b, c, d, e)
        f = f + float(math.exp(a * b * c * d * e)) + 10 * (r * r + s * s + u * u)
    return f


@compiled
def lagrangian_gradient(x: Vector, g: Vector) -> None:
    for i in range(0, x.size, 5):
        a, b, c, d, e = x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4]
        r, s, u = _constraints(a, b, c, d, e)
        product = a * b * c * d * e
        k = product * math.exp(product)
        # Where a variable is zero, k divided by it tends to the product of the other four.
        g[i] = (k / a if a else b * c * d * e) + 20 * (2 * r * a + 3 * u * (a * a))
        g[i + 1] = (k / b if b else a * c * d * e) + 20 * (2 * r * b + s * c + 3 * u * (b * b))
        g[i + 2] = (k / c if c else a * b * d * e) + 20 * (2 * r * c + s * b)
        g[i + 3] = (k / d if d else a * b * c * e) + 20 * (2 * r * d - 5 * s * e)
        g[i + 4] = (k / e if e else a * b * c * d) + 20 * (2 * r * e - 5 * s * d)
