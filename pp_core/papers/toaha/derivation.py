"""What follows from Toaha's models by algebra alone."""

from functools import cache
from typing import Any

import sympy as sp

from pp_core.audit.algebra import Substitutions, substitute
from pp_core.model import Model
from pp_core.papers.toaha.models import QUOTA

x, y, a, b, alpha, c, beta, H = QUOTA.symbols("x y a b alpha c beta H")
r = sp.Symbol("r")

ROOT = "sqrt(Q^2 - 4*P*R)"
FOLD_QUOTA = "(a*beta - b*c)^2/(4*alpha*beta*b)"
CASE_IV_QUOTA = "(a*beta - a*b - b*c)*b*c/(alpha*(b - beta)^2)"

# The abbreviations of Section 4. Section 2 uses P and Q for other things.
LETTERS: Substitutions = (
    {"p0": "A*D + B*C", "p1": "-(A + D)"},
    {
        "A": "a - 2*b*x - alpha*y",
        "B": "alpha*x",
        "C": "beta*y",
        "D": "-c + beta*x",
        "P": "alpha*beta",
        "Q": "a*beta - b*c",
        "R": "H*b",
        "G": "2*beta*(a*(beta - b) - b*c)/(beta - b)",
    },
)


@cache
def coexistence(model: Model) -> sp.Matrix:
    """The equilibrium off the axes of a model without a quota."""
    rates = [sp.cancel(f / state) for f, state in zip(model.system.rhs, (x, y), strict=True)]
    solution = sp.solve(rates, [x, y])
    return sp.Matrix([solution[x], solution[y]])


def at(formula: Any, point: Any) -> Any:
    """A formula in x and y at a point."""
    return substitute(formula, [{x: point[0], y: point[1]}])


def characteristic(matrix: sp.Matrix) -> sp.Expr:
    """det(r I - matrix)."""
    return r**2 - matrix.trace() * r + determinant(matrix)


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """A 2 by 2 determinant, left unsimplified."""
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def rate_of_change(model: Model, function: sp.Expr) -> sp.Expr:
    """d/dt of a function of x and y along the model's trajectories."""
    return function.diff(x) * model.equations["x"] + function.diff(y) * model.equations["y"]


@cache
def prey_nullcline(unknown: sp.Symbol) -> sp.Expr:
    """x or y where the prey are steady and present."""
    return sp.solve(sp.cancel(QUOTA.equations["x"] / x), unknown)[0]


@cache
def quadratic() -> sp.Expr:
    """The polynomial whose roots are the predator's levels at equilibrium under a quota."""
    return sp.expand(-b * QUOTA.equations["y"].subs(x, prey_nullcline(x)))


@cache
def quota_equilibrium(number: int) -> sp.Matrix:
    """E1 (with more predators) or E2."""
    second, first, _ = sp.Poly(quadratic(), y).all_coeffs()
    root = sp.sqrt(sp.discriminant(quadratic(), y))
    level = (-first + (root if number == 1 else -root)) / (2 * second)
    return sp.Matrix([prey_nullcline(x).subs(y, level), level])


@cache
def fold_quota() -> sp.Expr:
    """The quota at which E1 and E2 merge."""
    return sp.factor(sp.solve(sp.discriminant(quadratic(), y), H)[0])


def fold_point() -> sp.Matrix:
    """The single equilibrium at that quota."""
    level = sp.solve(quadratic().diff(y), y)[0]
    return sp.Matrix([prey_nullcline(x).subs(y, level), level])


@cache
def sustainable_quota() -> sp.Expr:
    """h(x): the quota that holds the prey steady at x."""
    return (QUOTA.equations["y"] + H).subs(y, prey_nullcline(y))


def biomass() -> sp.Expr:
    """L, whose rate of change under a quota is alpha (h(x) - H), whatever y is."""
    return alpha * y + beta * x - c * sp.log(x)


def value(formula: Any, model: Model) -> float:
    """A formula in the parameters at the model's values."""
    return float(substitute(formula, [*LETTERS, model.parameters]))
