"""Plain numerics that confirm the errata without the algebra or the library's analysis."""

from functools import cache

import numpy as np

from pp_core.audit import Evidence
from pp_core.model import Model
from pp_core.model.system import Array
from pp_core.papers.toaha.fates import HORIZON, SURVIVING_STARTS, attracting_fold
from pp_core.papers.toaha.models import QUOTA, UNHARVESTED

_LEGS = 10


@cache
def roots(preset: str) -> list[Array]:
    """An example's equilibria by multi-start root finding, by rising x."""
    from pp_core.audit.independent import positive_roots

    return positive_roots(QUOTA.preset(preset), starts=150)


def count_of_example2() -> Evidence:
    """Whether Example 2 has one equilibrium."""
    count = len(roots("example2"))
    return Evidence(count == 1, "computation", f"root finding gives {count} equilibria")


def _top(model: Model) -> tuple[Array, float]:
    """The steady state of the prey with the fastest growth of predators, and that growth."""
    from scipy.optimize import brentq, minimize_scalar

    free = model.with_parameters(H=0)

    def steady(prey: float) -> Array:
        return np.array([prey, brentq(lambda y: free.rhs([prey, y])[0], -1e3, 1e3, xtol=1e-14)])

    best = minimize_scalar(lambda prey: -free.rhs(steady(prey))[1], bracket=(1, 2))
    return steady(float(best.x)), -float(best.fun)


def largest_quota(preset: str) -> float:
    """The fold, as the most that an example's predators can yield at equilibrium."""
    return _top(QUOTA.preset(preset))[1]


def fold_rests() -> Evidence:
    """Whether model (2) stays at the point of Case 1."""
    from pp_core.audit.independent import flow

    point = _top(QUOTA)[0]
    rests = np.allclose(flow(UNHARVESTED, point, 1.0), point, rtol=1e-3)
    return Evidence(rests, "computation", f"the trajectory {'stays' if rests else 'moves away'}")


def _survives(model: Model, state: Array) -> bool:
    from pp_core.audit.independent import flow

    for _ in range(_LEGS):
        state = flow(model, state, HORIZON / _LEGS)
        if state[1] < 0:
            return False
    return True


def extinct_in_case_1() -> Evidence:
    """Whether the predator dies out from any of the counterexample's starts."""
    model = attracting_fold()
    count = sum(_survives(model, model.state_vector(s)) for s in SURVIVING_STARTS)
    return Evidence(count < len(SURVIVING_STARTS), "computation", f"{count} starts survive")


def hopf_of_example5_under_theorem2() -> Evidence:
    """Whether the quota at which Example 5 loses stability survives b > beta, as in Theorem 2."""
    from pp_core.audit.independent import stability_changes

    def changes(model: Model) -> int:
        quotas = np.linspace(0.01, 0.99, 12) * _top(model)[1]
        return len(stability_changes(model, "H", quotas))

    example = QUOTA.preset("example5")
    own, other = changes(example), changes(example.with_parameters(b=0.06))
    detail = f"{own} change of stability with b < beta, {other} with b > beta"
    return Evidence(own == 0 or other > 0, "computation", detail)
