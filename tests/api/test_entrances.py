import numpy as np
import pytest
import scipy.optimize as scipy

import pnetbench
from pnetbench import get_problem, minimize, pnets, pnetu, scipy_method
from pnetbench.solver.core.printout import fortran_e, fortran_g, result_line
from tests.helpers import (
    BOWL_CENTRE,
    BOWL_WEIGHTS,
    Spy,
    bowl,
    bowl_grad,
    outcome,
    rosenbrock,
    rosenbrock_grad,
    rosenbrock_start,
)

PRINTOUT = """\
 ENTRY TO PNET :
 NIT=    0  NFV=    1  NFG=    1  F=  51.1589133      G= 0.648E+02
 NIT=    1  NFV=    2  NFG=    3  F=  13.5460247      G= 0.230E+02
 NIT=    2  NFV=    3  NFG=    5  F=  3.15153813      G= 0.909E+01
 EXIT FROM PNET :
 NIT=    2  NFV=    3  NFG=    5  F=  3.15153813      G= 0.909E+01  ITERM= 11
 X=-0.5763568     -0.6438433     -0.7224240     -0.7052186     -0.7224240
   -0.6438433     -0.5763568""".splitlines()


def test_the_public_names():
    names = [
        "Iterm",
        "Result",
        "Results",
        "check",
        "fmin_l_bfgs_b",
        "get_problem",
        "load",
        "minimize",
        "pnets",
        "pnetu",
        "run",
        "scipy_method",
    ]
    assert pnetbench.__all__ == names
    assert all(callable(getattr(pnetbench, name)) for name in names)


@pytest.mark.parametrize(
    ("iprnt", "first", "stop"), [(-2, 0, 8), (2, 0, 6), (-1, 4, 8), (1, 5, 6), (0, 0, 0)]
)
def test_print_levels(capsys, iprnt, first, stop):
    problem = get_problem(5, 7)
    pnetu(problem.fun, problem.grad, problem.x0, [2, 0, 0, 1, 0, 0, 0], [0] * 9, iprnt)
    assert [line.rstrip() for line in capsys.readouterr().out.splitlines()] == PRINTOUT[first:stop]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "  0.00000000    "),
        (0.99999999999, "  1.00000000    "),
        (0.099999999999, " 0.100000000    "),
        (-0.0379921091, "-0.379921091E-01"),
        (123456789.0, "  123456789.    "),
        (999999999.6, " 0.100000000E+10"),
        (1.5e-120, " 0.150000000-119"),
        (float("nan"), "             NaN"),
    ],
)
def test_fortran_g(value, text):
    assert fortran_g(value, 16, 9) == text


def test_fields_widen_instead_of_turning_to_asterisks():
    assert "NFG=1234567  F=" in result_line(1, 2, 1234567, 1.0, 0.0, 4)
    assert fortran_e(0.0, 10, 3) == " 0.000E+00"


def test_every_kind_of_ix():
    x = np.full(5, 0.25)
    lower, upper = [9, -1, 9, -1, 9], [-9, -9, 1, 1, -9]  # Those that do not apply are nonsense.
    for centre, expected in ((3, [3, 3, 1, 1, 0.25]), (-3, [-3, -1, -3, -1, 0.25])):
        fun, grad = lambda x, c=centre: np.sum((x - c) ** 2), lambda x, c=centre: 2 * (x - c)
        np.testing.assert_allclose(pnets(fun, grad, x, [0, 1, 2, 3, 5], lower, upper).x, expected)
    assert (x == 0.25).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"ix": 4}, "ix must"), ({"xl": 2}, "xl and xu"), ({"ipar": [0] * 8}, "ipar")],
)
def test_bad_fortran_arguments(change, cause):
    with pytest.raises(ValueError, match=cause):
        pnets(bowl, bowl_grad, np.zeros(3), **{"ix": 3, "xl": 0, "xu": 1} | change)


def test_ipar_and_rpar_are_in_the_guides_order():
    x0 = rosenbrock_start(10)
    named = {"mit": 900, "mfv": 800, "mfg": 700, "iest": 1, "mos1": 2, "mos2": 2, "mf": 3}
    reals = {"xmax": 0.5, "tolx": 1e-9, "tolf": 1e-12, "tolb": 1e-4, "tolg": 1e-3, "fmin": -1.0}
    result = pnetu(rosenbrock, rosenbrock_grad, x0, list(named.values()), list(reals.values()))
    same = minimize(rosenbrock, x0, rosenbrock_grad, method="pnet", **named, **reals)
    assert outcome(result) == outcome(same)


@pytest.mark.parametrize("mos2", [1, 2, 3])
def test_hessp_replaces_differences(method, mos2):
    hessp = Spy(lambda x, p, scale: scale * scipy.rosen_hess_prod(x, p))
    result = minimize(
        lambda x, scale: scale * scipy.rosen(x),
        rosenbrock_start(20),
        lambda x, scale: scale * scipy.rosen_der(x),
        method=method,
        hessp=hessp,
        args=3.0,
        mos2=mos2,
        tolg=1e-6,
    )
    assert result.success
    assert result.nfg == result.nfv and result.nfh == hessp.calls >= result.nin > 0


def test_statistics_add_up():
    result = minimize(rosenbrock, rosenbrock_start(10), rosenbrock_grad, method="pnet")
    assert (result.nfg, result.ndec, result.nfh) == (result.nfv + result.nin, 0, 0)


def through_scipy(fun=bowl, x0=(0, 0, 0), jac=bowl_grad, **keywords):
    return scipy.minimize(fun, x0, jac=jac, method=scipy_method, **keywords)


@pytest.mark.parametrize("bounds", [scipy.Bounds(-1, 1), [(None, 1), (-1, None), (-1, 1)]])
@pytest.mark.parametrize("jac", [bowl_grad, None, "2-point"])
def test_scipy_bounds_and_gradients(bounds, jac):
    result = through_scipy(jac=jac, bounds=bounds)
    assert isinstance(result, scipy.OptimizeResult) and result.success and result.status == 0
    np.testing.assert_allclose(result.x, [0.5, -1, 1], atol=1e-6)


def test_scipy_args_and_hessp():
    result = through_scipy(
        lambda x, c: bowl(x - c),
        jac=lambda x, c: bowl_grad(x - c),
        hessp=lambda x, p, c: 2 * BOWL_WEIGHTS * p,
        args=(1,),
        options={"mos2": 1},
    )
    assert result.nhev > 0
    np.testing.assert_allclose(result.x, BOWL_CENTRE + 1, atol=1e-6)


def test_scipy_option_names():
    def run(**keywords):
        return through_scipy(rosenbrock, rosenbrock_start(20), rosenbrock_grad, **keywords)

    assert run(options={"maxiter": 4}).nit == 4
    assert run(options={"maxfun": 9}).nfev == 9
    assert run(tol=1e-1).nit == run(options={"gtol": 1e-1}).nit < run().nit
    assert run(tol=1e-1, options={"gtol": 1e-6}).nit == run().nit
    pnet = pnetu(rosenbrock, rosenbrock_grad, rosenbrock_start(20))
    assert run(options={"method": "pnet"}).njev == pnet.nfg


def test_scipy_maxfun_counts_the_calls_of_a_joint_function():
    fun = Spy(lambda x: (rosenbrock(x), rosenbrock_grad(x)))
    result = through_scipy(fun, rosenbrock_start(20), True, options={"maxfun": 40})
    assert fun.calls == 40 and not result.success


def test_scipy_callbacks():
    points, states = [], []

    def stop(intermediate_result):
        states.append(intermediate_result)
        raise StopIteration

    assert through_scipy(callback=points.append).nit == len(points)
    result = through_scipy(callback=stop)
    assert isinstance(states[0], scipy.OptimizeResult)
    assert (result.status, result.fun) == (99, states[0].fun)


@pytest.mark.parametrize(
    "keywords",
    [
        {"constraints": {"type": "eq", "fun": sum}},
        {"constraints": scipy.LinearConstraint([1, 1, 1], 0, 1)},
    ],
)
def test_scipy_constraints_are_refused(keywords):
    with pytest.raises(ValueError, match="constraints"):
        through_scipy(**keywords)


@pytest.mark.parametrize(
    "bounds",
    [
        lambda: zip([-1, -1], [3, 1], strict=True),
        lambda: ((-1, high) for high in (3, 1)),
        lambda: [(np.array([-1.0]), np.array([3.0])), (None, np.array([1.0]))],
    ],
)
def test_bounds_in_other_forms(bounds):
    result = minimize(lambda x: np.sum((x - 2) ** 2), [0, 0], lambda x: 2 * (x - 2), bounds())
    assert result.success and result.x == pytest.approx([2, 1])
