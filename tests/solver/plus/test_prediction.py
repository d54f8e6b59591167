"""What the test for success measures, and where it looks, on quadratics."""

import numpy as np
import pytest

from pnetbench.solver.plus.measuring.scales import largest_share
from pnetbench.solver.plus.stopping.prediction import predict
from pnetbench.solver.plus.stopping.rule import Situation
from pnetbench.solver.plus.stopping.trials import trial_steps
from tests.helpers import probing


def predicted(matrix, bias=0.0, **situation):
    probes, point, counts = probing(matrix, np.linspace(1, 2, len(matrix)))
    probes.objective._jac = lambda x: matrix @ x + bias
    point, at = point._replace(g=point.g + bias), Situation(point.f, 0.0, 1e-16)
    free = np.ones(len(matrix), bool)
    return predict(probes, point, point.g, free, at._replace(**situation)), point, counts


def test_on_a_quadratic_the_predicted_decrease_is_the_true_one():
    found, point, _ = predicted(np.eye(5) + 1)
    assert found.measures.decrease == pytest.approx(point.f, rel=1e-6) and found.all_positive
    assert found.measures.hidden < 1e-9 and found.step == pytest.approx(-point.x, rel=1e-5)


def test_the_hidden_decrease_is_what_a_bias_in_the_gradient_costs():
    found, _, _ = predicted(2 * np.eye(3), bias=0.1)
    assert found.measures.hidden == pytest.approx(3 * 0.1**2 / 4, rel=0.01)


@pytest.mark.parametrize(
    ("most", "situation"), [(20, {}), (40, {"stalled": True}), (10, {"own_gradient": True})]
)
def test_up_to_how_many_variables_the_whole_hessian_is_measured(most, situation):
    whole, partial = (predicted(np.eye(n) + 1, **situation)[0] for n in (most, most + 1))
    assert whole.curvature is not None and partial.curvature is None


def test_no_trial_goes_beyond_half_a_size_however_far_the_run_has_come():
    found, point, _ = predicted(np.diag([1.0, -1.0]))
    steps = [s for rivals in trial_steps(found, point.g, 1e-9, np.full(2, -1e5)) for s in rivals]
    assert len(steps) > 5 and max(largest_share(s, found.sizes) for s in steps) <= 0.5


@pytest.mark.parametrize("allowed", [1e-12, 1e-6, 1e-2])
def test_along_negative_curvature_some_trial_goes_far_enough_to_show_it(allowed):
    matrix = np.diag([1.0, -1.0])
    found, _, _ = predicted(matrix)
    found = found._replace(step=np.zeros(2), measures=found.measures._replace(decrease=0.0))
    steps = [s for rivals in trial_steps(found, np.zeros(2), allowed, None) for s in rivals]
    assert any(allowed < -s @ matrix @ s / 2 < 10 * allowed for s in steps)
