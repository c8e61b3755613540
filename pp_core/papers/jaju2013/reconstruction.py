"""How Table 1 was probably computed: with a prey ratio from a bisection that stopped early.

The stopping rule was chosen because it returns the printed values. It is evidence of a cause,
and plays no part in any verdict.
"""

from pp_core.model import Model
from pp_core.papers.family import Coexistence

RESIDUAL = 1e-6


def bisection(model: Model, tolerance: float = RESIDUAL) -> list[tuple[float, float]]:
    """Each midpoint and the residual of (15) there, until that is below `tolerance`.

    `model` is a copy of `FAMILY` with alpha_i < epsilon_i. The first interval is the one that
    the inequalities of Lemma 2 allow.
    """
    p = model.parameters
    net1, net2 = p["alpha1"] - p["epsilon1"], p["alpha2"] - p["epsilon2"]
    inflow1, inflow2 = p["epsilon2"] * p["p21"], p["epsilon1"] * p["p12"]
    low, high = -net2 / inflow2, -inflow1 / net1
    steps = []
    while low < (X := (low + high) / 2) < high:
        at = Coexistence(model, X)
        residual = (net1 + inflow1 / X) * at.r2 - at.r1 * (net2 + inflow2 * X)
        steps.append((X, residual))
        if abs(residual) < tolerance:
            break
        low, high = (X, high) if residual > 0 else (low, X)
    return steps


def stopped_early(model: Model, tolerance: float = RESIDUAL) -> Coexistence:
    """The linearisation at the last midpoint, with Y from (7) and the entries from (12)."""
    return Coexistence(model, bisection(model, tolerance)[-1][0])
