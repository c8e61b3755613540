"""Second methods for a claims file: solve each point's defining equations afresh.

They start a little way from the first method's point and use differences for every derivative,
so they check its values, but not that it missed no other point.
"""

import math

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from pp_core.analysis.stability import Stability
from pp_core.audit.claims_file.entries import CYCLE_KINDS, Entry, Printed
from pp_core.audit.claims_file.facts import Facts, Found, linear_facts
from pp_core.audit.claims_file.formulas import Formulas
from pp_core.audit.independent import difference_eigenvalues, difference_jacobian, flow
from pp_core.audit.verdicts import AGREEMENT, reproduces
from pp_core.errors import InputError
from pp_core.model import Model
from pp_core.model.system import Array

NAME = "a fresh solution with derivatives by differences"
SIMULATION = "simulation at the Hopf point"
_OFFSET = 1e-4
_AMPLITUDE = 0.01
_PERIODS = 4


def second_opinion(entry: Entry, found: Found | None, printed: Printed) -> tuple[str, bool] | None:
    """A second method's name and whether it agrees that a claim differs; None if none applies."""
    if found is None or entry.kind in CYCLE_KINDS or printed.key == "l1":
        return None
    if printed.kind == "formula":
        return NAME, _formula_differs(entry, found, printed)
    if printed.key == "criticality":
        return SIMULATION, _criticality(found) == found.facts["criticality"]
    first, second = (
        found.facts[printed.key],
        _solved(entry, found.model, found).get(printed.key, ""),
    )
    if isinstance(first, float) and isinstance(second, float):
        return NAME, _close(first, second) and not reproduces(printed.text, second)
    return NAME, first == second


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=AGREEMENT, abs_tol=1e-9)


def _formula_differs(entry: Entry, found: Found, printed: Printed) -> bool:
    formulas = Formulas(entry, found)
    point = formulas.points[0]
    state = {name: float(point[sp.Symbol(name)]) for name in found.state}
    values = {symbol.name: float(point[symbol]) for symbol in formulas.free}
    model = Model(entry.model.equations, {**entry.model.parameters, **values})
    truth = _solved(entry, model, Found(model, state, {})).get(printed.key)
    left, right = formulas.sides(printed, point)
    if not isinstance(truth, float) or not _close(float(right), truth):
        return False
    return not (left.is_real and math.isclose(left, truth, rel_tol=1e-10, abs_tol=1e-14))


def _solved(entry: Entry, model: Model, near: Found) -> Facts:
    """Least squares on f = 0 and, at a bifurcation, on the critical eigenvalue's real part."""
    count, varied = len(model.states), [entry.vary[0]] if entry.vary else []
    start = np.array([*near.state.values(), *(model.parameters[name] for name in varied)])
    scale = np.where(np.abs(start) > 1e-9, np.abs(start), 0.0)  # a zero stays where it is

    def at(steps: Array) -> tuple[Model, Array]:
        point = start + scale * steps
        return model.with_parameters(dict(zip(varied, point[count:], strict=True))), point[:count]

    def residual(steps: Array) -> Array:
        moved, state = at(steps)
        critical = [_critical(moved, state, entry.kind).real] if varied else []
        return np.array([*moved.rhs(state) / np.where(scale, scale, 1)[:count], *critical])

    offsets = _OFFSET * np.cos(np.arange(len(start)))
    try:
        fit = least_squares(residual, offsets, method="lm", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    except (InputError, ValueError, ZeroDivisionError):
        return {}
    if np.abs(fit.fun).max() > 1e-9:
        return {}
    moved, state = at(fit.x)
    stability = Stability(difference_jacobian(moved, state), difference_eigenvalues(moved, state))
    facts = linear_facts(entry, dict(zip(model.states, state.tolist(), strict=True)), stability)
    if varied:
        facts["value"] = moved.parameters[varied[0]]
    if entry.kind == "hopf":
        omega = _critical(moved, state, "hopf").imag
        facts |= {"omega": omega, "period": 2 * math.pi / omega}
    return facts


def _critical(model: Model, state: Array, kind: str) -> complex:
    eigenvalues: list[complex] = difference_eigenvalues(model, state).tolist()
    if kind == "hopf":
        return min((z for z in eigenvalues if z.imag > 0), key=lambda z: abs(z.real))
    return min(eigenvalues, key=abs)


def _criticality(found: Found) -> str:
    """At the Hopf point itself, a small oscillation decays if and only if it is supercritical.

    Summing over four phases cancels the wobble that the quadratic terms add to its size.
    """
    model, centre = found.model, np.array(list(found.state.values()))
    eigenvalues, right = np.linalg.eig(difference_jacobian(model, centre))
    critical = _critical(model, centre, "hopf")
    index = np.argmin(np.abs(eigenvalues - critical))
    along, onto = right[:, index], np.linalg.inv(right)[index]
    along = along * _AMPLITUDE / np.abs(along / np.where(centre, centre, 1)).max()
    duration = _PERIODS * 2 * math.pi / critical.imag
    growth = 0.0
    for phase in (1, 1j, -1, -1j):
        early = flow(model, centre + (phase * along).real, duration)
        late = flow(model, early, duration)
        growth += abs(onto @ (late - centre)) ** 2 - abs(onto @ (early - centre)) ** 2
    return "subcritical" if growth > 0 else "supercritical"
