"""The user's solver that format-1-run.json and format-1-run.csv name."""


def descend(fun, x0, jac, tol, step=0.01):
    x = x0
    while abs(g := jac(x)).max() > tol:
        fun(x)
        x = x - step * g
    return {"x": x, "success": True}


def fails(fun, x0):
    fun(x0)
    raise KeyError("step")
