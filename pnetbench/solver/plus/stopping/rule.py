"""The rule for success, line by line as docs/pnet-plus-inside.md states it. It never calls f."""

from typing import NamedTuple

from pnetbench.solver.core.vectors import EPSILON
from pnetbench.solver.plus.measuring.scales import VISIBLE

NEGLIGIBLE = 1e-9  # Of the reference. L-BFGS-B's default is 2e-9 of |f| alone.
ACCEPTABLE = 1e-4  # The same, if the gradient is no better. One good to 0.1% leaves 1e-6.


class Situation(NamedTuple):
    """What is known before the test measures anything."""

    f: float
    decrease: float  # D, since the start.
    noise: float  # σ
    small_gradient: bool = False
    stalled: bool = False
    gradient_in_noise: bool = False
    own_gradient: bool = False  # It comes from our finite differences, and not from the user.


class Measures(NamedTuple):
    decrease: float  # P, what the model predicts.
    hidden: float  # E, what errors in the gradient could hide.
    rounding: float  # What the last bits of x are worth.
    rise_over_x: float  # About ½·xᵀHx.


class Allowance(NamedTuple):
    tau: float
    gradient_is_off: bool = False


def reference(f: float, decrease: float) -> float:
    """Return R, the scale of f.

    |f| alone would not do, since it can hold any constant; nor would the decrease, from afar.
    """
    return min(abs(f), decrease)


def allowance(at: Situation, found: Measures | None = None) -> Allowance:
    """Return τ, the decrease that may be left unmade.

    Before anything is `found`, it says how closely to measure.
    """
    size, r = abs(at.f), reference(at.f, at.decrease)
    tau = max(NEGLIGIBLE * r, VISIBLE * at.noise)
    if at.small_gradient and size <= EPSILON * at.decrease:  # The least f is zero.
        tau = max(tau, EPSILON * at.decrease)
    if found is None:
        return Allowance(tau)
    tau += VISIBLE * found.rounding
    if at.decrease <= NEGLIGIBLE * size:  # The run began at its answer.
        tau = max(tau, NEGLIGIBLE * min(size, found.rise_over_x))
    error = 0.0 if at.own_gradient else found.hidden  # Ours can be made smaller.
    is_off = error > tau
    if at.stalled:
        tau = max(tau, ACCEPTABLE * r if at.gradient_in_noise or is_off else VISIBLE * error)
    return Allowance(tau, is_off)


def holds(found: Measures, tau: float) -> bool:
    """Return whether P + E ≤ τ. Success also needs that no trial finds a point lower by over τ."""
    return found.decrease + found.hidden <= tau


def is_blind(at: Situation, all_positive: bool) -> bool:
    """Return whether noise may hide a whole direction from finite differences.

    Heavy noise that hides a curvature from them hides the slope there too.
    """
    is_heavy = VISIBLE * at.noise > ACCEPTABLE * max(abs(at.f), at.decrease)
    return at.own_gradient and is_heavy and not all_positive
