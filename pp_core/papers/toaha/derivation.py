"""What follows from Toaha's models by algebra alone, and a test for the steps of a proof."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from pp_core.audit.algebra import Substitutions, expression, is_positive, substitute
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

# Case 2 (Q > 0 and 0 < H < FOLD_QUOTA) holds exactly when the lower root y2 and S = ROOT are
# positive. Written in those two instead of a and H, it leaves every symbol free and positive.
CASE_2: Substitutions = (
    *LETTERS,
    {"x1": "(a - alpha*y1)/b", "x2": "(a - alpha*y2)/b"},
    {"a": "alpha*(y1 + y2) + b*c/beta", "H": "alpha*beta*y1*y2/b"},
    {"y1": "y2 + S/(alpha*beta)"},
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


def follows(
    goal: Any,
    hypothesis: Any = "0",
    factor: Any = "1",
    *,
    strict: bool = False,
    where: Mapping[str, str] | None = None,
) -> bool:
    """Whether goal > 0 is proved in Case 2, given hypothesis >= 0 (> 0 if `strict`).

    The proof: `factor` is positive, and so is goal - factor * hypothesis, which may also be a
    square if the hypothesis is strict. `where` adds a case such as beta = b + d, with d > 0.
    """
    steps = [*CASE_2, where or {}]
    rest = substitute(expression(goal) - expression(factor) * expression(hypothesis), steps)
    if not is_positive(substitute(factor, steps)):
        return False
    if not strict:
        return is_positive(rest)
    positive = {symbol: sp.Dummy(positive=True) for symbol in rest.free_symbols}
    return bool(sp.factor(sp.together(rest.xreplace(positive))).is_nonnegative)
