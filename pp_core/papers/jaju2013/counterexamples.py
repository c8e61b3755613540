"""Cases that refute a statement, each worked by the closed form and again by plain numerics."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from pp_core.audit import Erratum, Evidence, SecondMethod, StatementClaim, independent
from pp_core.audit.evidence import describe
from pp_core.errors import ComputationError
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.model.system import Array, Vector
from pp_core.papers.jaju2013 import table
from pp_core.papers.jaju2013.derivation import maths
from pp_core.papers.jaju2013.models import EFFORT, QUOTA

HEAVY_QUOTA = {"c1": 0.02, "delta0": 0.01}
"""Application 2 with a quota that makes b1 and b2 negative."""
NEUTRAL_SADDLE = (
    {"alpha1": 0.02, "alpha2": 0.02, "epsilon1": 0.01, "epsilon2": 0.01}
    | {"p12": 0.1, "p21": 0.1, "beta1": 0.1}
    | {"n": 1, "delta0": 0.1}
)
"""Application 2 with a root of b1 b2 = b3 that meets Theorem 3 and is no Hopf point."""


@dataclass(frozen=True)
class Route:
    """One way to an application's equilibrium, its Jacobian and its critical values of c1."""

    state: Callable[[Model], Vector]
    jacobian: Callable[[Model, Vector], Array]
    critical_c1: Callable[[Model], float]
    threshold: Callable[[Model, str], float | None]

    def letters(self, model: Model) -> dict[str, float]:
        """The paper's quantities at the equilibrium."""
        state = self.state(model)
        jacobian = self.jacobian(model, state)
        a, b = jacobian[2, :2] / state[2]
        w1, w2 = -jacobian[:2, 2]
        _, b1, b2, b3 = np.poly(jacobian).real
        values = (*state, state[0] / state[1], a, b, w1, w2, b1, b2, b3)
        names = ("X1", "X2", "Y", "Xbar", "A", "B", "w1", "w2", "b1", "b2", "b3")
        return dict(zip(names, map(float, values), strict=True))


def _closed_critical_c1(model: Model) -> float:
    if (ratio := table.equilibrium(model).critical_ratio) is None:
        raise ComputationError("b1 b2 = b3 has no positive root")
    return ratio * model.parameters["c2"]


def _numerical_critical_c1(model: Model) -> float:
    def margin(c1: float) -> float:
        at = NUMERICAL.letters(model.with_parameters(c1=c1))
        return at["b1"] * at["b2"] - at["b3"]

    return float(brentq(margin, 1e-3, 1, xtol=1e-12))


CLOSED_FORM = Route(
    lambda model: table.equilibrium(model).state,
    Model.jacobian_at,
    _closed_critical_c1,
    lambda model, parameter: table.equilibrium(model).threshold(int(parameter[1])),
)
NUMERICAL = Route(
    table.numerical_state,
    independent.difference_jacobian,
    _numerical_critical_c1,
    table.tracked_threshold,
)


def refuted(
    id_: str,
    where: str,
    printed: str,
    check: Callable[[Route], Evidence],
    about: str,
    **erratum: Any,
) -> StatementClaim:
    """A statement that `check` refutes by the closed form, and as a second method numerically."""
    second = SecondMethod(table.SECOND_METHOD, partial(check, NUMERICAL))
    return StatementClaim(
        id=id_,
        where=where,
        about=about,
        printed=printed,
        check=partial(check, CLOSED_FORM),
        erratum=Erratum(second=second, **erratum),
    )


def stays_positive(name: str, route: Route) -> Evidence:
    """Whether b1 or b2 is positive under a heavy quota, given A > 0 and B > 0."""
    at = route.letters(QUOTA.with_parameters(HEAVY_QUOTA))
    found = describe({key: at[key] for key in ("A", "B", name)}, 3)
    holds = at[name] > 0 or min(at["A"], at["B"]) <= 0
    return Evidence(holds, "computation", f"Application 2 with {describe(HEAVY_QUOTA)}: {found}")


def _when_doubled(parameter: str, route: Route) -> tuple[dict[str, float], dict[str, float]]:
    doubled = EFFORT.with_parameters({parameter: 2 * EFFORT.parameters[parameter]})
    return route.letters(EFFORT), route.letters(doubled)


def ignores_c1(name: str, route: Route) -> Evidence:
    """Whether a quantity keeps its value in Figure 1's case when c1 is doubled."""
    before, after = (at[name] for at in _when_doubled("c1", route))
    detail = f"doubling $c_1$ in Figure 1 takes it from {number(before, 4)} to {number(after, 4)}"
    return Evidence(bool(np.isclose(before, after, 1e-6, 0)), "computation", detail)


def fixed_by_ratio(name: str, route: Route) -> Evidence:
    """Whether a quantity is settled by the prey ratio, which doubling mu leaves as it is."""
    before, after = _when_doubled("mu", route)
    ratio_kept, kept = (np.isclose(before[key], after[key], 1e-6, 0) for key in ("Xbar", name))
    detail = (
        f"doubling $\\mu$ in Figure 1 leaves the ratio at {number(after['Xbar'])}, and takes"
        f" {maths(name)} from {number(before[name], 4)} to {number(after[name], 4)}"
    )
    return Evidence(bool(kept or not ratio_kept), "computation", detail)


def root_is_hopf(route: Route) -> Evidence:
    """Whether the root of b1 b2 = b3 in `NEUTRAL_SADDLE` has imaginary eigenvalues."""
    model = QUOTA.with_parameters(NEUTRAL_SADDLE)
    model = model.with_parameters(c1=route.critical_c1(model))
    at = route.letters(model)
    unequal_risks = not np.isclose(at["w1"] / at["X1"], at["w2"] / at["X2"])
    hypotheses = at["A"] > 0 and at["B"] > 0 and unequal_risks
    eigenvalues = np.sort_complex(np.linalg.eigvals(route.jacobian(model, route.state(model))))
    detail = (
        f"Application 2 with {describe(NEUTRAL_SADDLE)}: at the root"
        f" c1 = {number(model.parameters['c1'])} the eigenvalues are"
        f" {', '.join(number(value, 4) for value in eigenvalues)}"
    )
    return Evidence(bool(eigenvalues.imag.any()) or not hypotheses, "computation", detail)


def harvest_narrows(rows: slice, route: Route) -> Evidence:
    """Whether each of these rows of Table 1 has a smaller stable interval than with no harvest."""
    narrowed = []
    for row in table.ROWS[rows]:
        model = table.case(row.preset)
        harvested = route.threshold(model, row.parameter)
        unharvested = route.threshold(model.with_parameters(delta0=0), row.parameter)
        if harvested is None or unharvested is None:
            raise ComputationError(f"{row.where} has no threshold")
        stable_above = table.stable_range(model, row.parameter)[0] > 0
        narrowed.append((harvested / unharvested - 1) * (1 if stable_above else -1) > 1e-7)
    detail = f"it is smaller than with no harvest in {sum(narrowed)} of {len(narrowed)} rows"
    return Evidence(all(narrowed), "computation", detail)
