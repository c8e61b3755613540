"""A model's equations in the logarithms of its populations.

A population is a state whose domain excludes negative values. With w = log x its equation becomes

    w' = f(x) / x,

the growth rate per head. An absolute error in w is a relative error in x, so a trough of 1e-5000
is as easy to follow as a peak, and no solver can step to a negative population.

The quotient cannot be formed from x itself, which underflows. So every part of an equation is
rewritten as m exp(e), where the exponent e is made of logarithms and the mantissa m stays near 1.
The exponents of a product add, and a sum takes the largest of its terms'. In b S I / E, say, only
the difference log I - log E is then exponentiated, and that is moderate however rare both are.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import combinations, permutations
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pp_core.analysis.scales import natural_scales
from pp_core.model import Model
from pp_core.model.system import Array, Compiled, Step, System

ABSENT_LOGARITHM = -(10**15)
"""This stands in the equations for the logarithm of zero, and so gives 0 log 0 its limit."""

LINEAR_BELOW = -300
"""A function such as tanh is linear, to every digit, in an argument with a smaller exponent."""

SMALLEST_START = 1e-9
"""A start below this fraction of a state's typical size does not make its size smaller still."""

SAME_RATES = 1e-12
"""The equations are periodic in an angle if a shift of it changes the rates by this share."""

Mask = NDArray[np.bool_]


class Flow:
    """A model in the coordinates in which its orbits are computed.

    A *point* holds the logarithm of each population, and the value of each other state. An absent
    population is at minus infinity. The states are along the last axis.

    Two kinds of state keep their values even where the domain is that of a population. One is a
    clock, such as t' = 1, which is then integrated exactly. The other is an angle, in which the
    equations are periodic. `periods` holds the period of each angle, and infinity for the rest.

    `system` holds the equations less the terms whose coefficients are zero at the model's values.
    Such a term could hide the true leading term of a sum, or feign a dependence on a state.
    """

    def __init__(self, model: Model, start: Array) -> None:
        self.model, self._start = model, start
        coefficients = _coefficients(model.system)
        pairs = zip(coefficients.expressions, coefficients(start, model.values), strict=True)
        zeros = frozenset(coefficient for coefficient, value in pairs if not value)
        self.system, is_steady, frequencies = structure(model.system, zeros)
        self.periods = np.full(len(start), np.inf)
        for index, function in frequencies.items():
            self.periods[index] = _period(model, start, index, function(start, model.values))
        self.populations = np.array([low >= 0 for low, _ in model.domain.values()])
        self.logarithmic = self.populations & np.isinf(self.periods)
        if is_steady.any():
            self.logarithmic &= ~(is_steady & (model.rhs(start) >= 0))

    @cached_property
    def units(self) -> Array:
        """What is a large change of each coordinate: 1 for a logarithm, else the state's size."""
        if self.logarithmic.all():
            return np.ones(len(self.logarithmic))
        typical = natural_scales(self.model, self._start).typical
        sizes = np.clip(np.abs(self._start), SMALLEST_START * typical, typical)
        return np.where(self.logarithmic, 1.0, np.where(self._start == 0, typical, sizes))

    def scales(self, points: Array) -> Array:
        """Return `units`, or the size of a state that has outgrown its unit."""
        return np.where(self.logarithmic, 1.0, np.maximum(np.abs(points), self.units))

    def points(self, states: Array) -> Array:
        """Take the logarithms of the populations."""
        with np.errstate(divide="ignore"):
            return np.log(states, out=np.array(states, dtype=float), where=self.logarithmic)

    def states(self, points: Array) -> Array:
        """Invert `points`. A population below the range of floats comes out as zero."""
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(points, out=np.array(points, dtype=float), where=self.logarithmic)

    def less_revolutions(self, differences: Array) -> Array:
        """Take any whole revolutions of an angle out of the differences between points."""
        lengths = np.where(np.isfinite(self.periods), self.periods, 0)
        return np.asarray(differences - np.round(differences / self.periods) * lengths)

    def equations(self, point: Array, logarithmic: Mask | None = None) -> "Equations":
        """Return the equations that hold for the populations that are present at a point.

        `logarithmic` chooses other coordinates than the flow's own, as a cycle may need.
        """
        absent = np.isneginf(point)
        logarithmic = (self.logarithmic if logarithmic is None else logarithmic) & ~absent
        return _equations(self.system, tuple(logarithmic.tolist()), tuple(absent.tolist()))


class Equations:
    """The rates of change of a point's coordinates, and their Jacobian, as compiled functions.

    The rate of an absent population is its inflow f, and not f / x.
    """

    def __init__(
        self,
        system: System,
        logarithmic: Sequence[bool],
        absent: Sequence[bool],
    ) -> None:
        self._system = system
        # A logarithm keeps its state's symbol, so that `Compiled` takes a point for a state.
        pairs = list(zip(system.states, logarithmic, strict=True))
        self._logarithms = [x if is_logarithm else sp.S.Zero for x, is_logarithm in pairs]
        self._exponents = {x: x for x, is_logarithm in pairs if is_logarithm} | {
            x: sp.Integer(ABSENT_LOGARITHM)
            for x, no in zip(system.states, absent, strict=True)
            if no
        }
        self._widened: dict[tuple[str, ...], Compiled] = {}
        self._splits: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}

    @cached_property
    def rates(self) -> Compiled:
        """The rate of each coordinate: f_i / x_i for a logarithm, and otherwise f_i."""
        rates = [
            self.divided(rate, logarithm)
            for rate, logarithm in zip(self._system.rhs, self._logarithms, strict=True)
        ]
        return Compiled(self._system, rates, (len(rates),))

    @cached_property
    def linearisation(self) -> Compiled:
        """The matrix whose first column is `rates`, and whose other columns are their Jacobian.

        By the chain rule an entry is x_j (df_i/dx_j) / x_i between two logarithms, less f_i / x_i
        on the diagonal. An absent population is disturbed in its own units, so its diagonal entry
        is the rate at which it would invade.
        """
        count, entries = len(self._logarithms), []
        slopes = self._system.derivative(1).expressions
        for i, (rate, row) in enumerate(zip(self.rates.expressions, self._logarithms, strict=True)):
            entries.append(rate)
            for j, column in enumerate(self._logarithms):
                entry = self.divided(slopes[i * count + j], row - column)
                entries.append(entry - rate if i == j and row != 0 else entry)
        return Compiled(self._system, entries, (count, count + 1))

    def with_columns_for(self, *parameters: str) -> Compiled:
        """Return `linearisation` with a further column for the derivative by each parameter."""
        if parameters not in self._widened:
            count, own = len(self._logarithms), self.linearisation.expressions
            columns = [self._system.derivative(0, name).expressions for name in parameters]
            entries: list[sp.Expr] = []
            for i, row in enumerate(self._logarithms):
                entries += own[i * (count + 1) : (i + 1) * (count + 1)]
                entries += [self.divided(column[i], row) for column in columns]
            shape = count, count + 1 + len(parameters)
            self._widened[parameters] = Compiled(self._system, entries, shape)
        return self._widened[parameters]

    def divided(self, expression: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """Rewrite `expression` / exp(`exponent`) in the coordinates, term by term."""
        terms = []
        for term in self._terms(expression):
            mantissa, own = self._split(term)
            value = mantissa * sp.exp(own - exponent)
            if term.has(sp.Max, sp.Min, Step) and own != exponent:
                # A corner can switch a term off, and it is then zero however large its exponent.
                value = IfPositive(sp.Abs(mantissa, evaluate=False), value, 0)
            terms.append(value)
        return sp.Add(*terms)

    def _terms(self, expression: sp.Expr) -> list[sp.Expr]:
        """List the terms of a sum, in a form in which they do not cancel as a population vanishes.

        Ivlev's response 1 - exp(-x), for one, has lost every digit by x = 1e-16.
        """
        terms = list(sp.Add.make_args(expression))
        for x in self._exponents:
            if len(terms) < 2 or not expression.has(x):
                continue
            limits = [term.xreplace({x: sp.S.Zero}) for term in terms]
            for i, j in combinations(range(len(terms)), 2):
                # If neither term stays as it is, both may be far smaller than their limits.
                is_constant = limits[i] == terms[i] or limits[j] == terms[j]
                if is_constant and limits[i] != 0 and limits[i] + limits[j] == 0:
                    terms[i], terms[j] = _increment(terms[i], x), _increment(terms[j], x)
                    limits[i] = limits[j] = sp.S.Zero
        return [term for term in terms if term != 0]

    def _split(self, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return the mantissa m and the exponent e of an expression, which equals m exp(e)."""
        if node not in self._splits:
            self._splits[node] = self._new_split(node)
        return self._splits[node]

    def _new_split(self, node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        zero = sp.S.Zero
        if node in self._exponents:
            return sp.S.One, self._exponents[node]
        if node.free_symbols.isdisjoint(self._exponents):
            return node, zero
        if node.is_Add:
            own = list(dict.fromkeys(self._split(term)[1] for term in self._terms(node)))
            # A term that holds no population, such as the 1 of 1 + x, cannot underflow.
            largest = zero if zero in own else reduce(_larger, own)
            return self.divided(node, largest), largest
        mantissas, exponents = zip(*map(self._split, node.args), strict=True)
        if node.is_Mul:
            return sp.Mul(*mantissas), sp.Add(*exponents)
        mantissa, exponent = mantissas[0], exponents[0]
        if node.is_Pow:
            power = self.divided(node.exp, zero)
            return mantissa**power, exponent * power
        if isinstance(node, sp.Max | sp.Min) and any(own != 0 for own in exponents):
            first, others = node.args[0], node.func(*node.args[1:])
            lead, _ = self._split(first - others if isinstance(node, sp.Max) else others - first)
            pairs = zip(self._split(first), self._split(others), strict=True)
            mantissa, exponent = (IfPositive(lead, *pair) for pair in pairs)
            return mantissa, exponent
        if isinstance(node, sp.Abs):
            return abs(mantissa), exponent
        if isinstance(node, Step | sp.sign):
            return node.func(mantissa), zero
        if isinstance(node, sp.log):
            if sp.S.One in sp.Add.make_args(node.args[0]):
                return self._split(log1p(node.args[0] - 1))
            return sp.log(mantissa) + exponent, zero
        if node.func in _LINEAR_AT_ZERO and exponent != 0:
            # F(u) = u F(v)/v, where v is u unless that is too small to tell the difference.
            floor = _larger(exponent, sp.Integer(LINEAR_BELOW))
            return node.func(mantissa * sp.exp(floor)), exponent - floor
        return node.func(*(self.divided(argument, zero) for argument in node.args)), zero


_equations = lru_cache(maxsize=64)(Equations)


class _Library(sp.Function):  # type: ignore[misc]
    """A function of the math module and of NumPy, which SymPy must not simplify away."""

    def _pythoncode(self, printer: Any) -> str:
        return f"{type(self).__name__}({printer._print(self.args[0])})"

    _numpycode = _pythoncode


class expm1(_Library):
    """exp(u) - 1, without cancellation at small u."""


class log1p(_Library):
    """log(1 + u), without cancellation at small u."""


_LINEAR_AT_ZERO = (expm1, log1p, sp.sin, sp.tan, sp.asin, sp.atan, sp.sinh, sp.tanh)


class IfPositive(sp.Function):  # type: ignore[misc]
    """The second argument where the first is positive, and otherwise the third."""

    @classmethod
    def eval(cls, test: sp.Expr, chosen: sp.Expr, other: sp.Expr) -> sp.Expr | None:
        if test.is_Number or chosen == other:
            return chosen if chosen == other or test > 0 else other
        return None

    def _pythoncode(self, printer: Any) -> str:
        return "({1} if {0} > 0 else {2})".format(*map(printer._print, self.args))

    def _numpycode(self, printer: Any) -> str:
        return "where({} > 0, {}, {})".format(*map(printer._print, self.args))


def _larger(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Return the larger of two exponents. SymPy's `Max` is slow to build and to evaluate."""
    return IfPositive(first - second, first, second)


def _increment(node: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Write `node` less its value at x = 0 without subtracting the two, where a rule allows."""
    if not node.has(x):
        return sp.S.Zero
    limit = node.xreplace({x: sp.S.Zero})
    if limit == 0:
        return node
    if node.is_Add:
        return sp.Add(*(_increment(term, x) for term in node.args))
    if node.is_Mul:  # ab - a0 b0 = (a - a0) b + a0 (b - b0)
        first, rest = node.as_two_terms()
        return _increment(first, x) * rest + first.xreplace({x: sp.S.Zero}) * _increment(rest, x)
    if isinstance(node, sp.exp):
        return limit * expm1(_increment(node.args[0], x))
    if isinstance(node, sp.log):
        return log1p(_increment(node.args[0], x) / node.args[0].xreplace({x: sp.S.Zero}))
    if node.is_Pow:  # b^p = exp(p log b)
        return limit * expm1(_increment(node.exp * sp.log(node.base, evaluate=False), x))
    return node - limit


@lru_cache(maxsize=32)
def _coefficients(system: System) -> Compiled:
    """Compile the parameters, and the sums of parameters such as 1 - p, in the equations."""
    sums = (node for rate in system.rhs for node in sp.preorder_traversal(rate) if node.is_Add)
    constant = dict.fromkeys(node for node in sums if node.free_symbols.isdisjoint(system.states))
    coefficients = [*system.parameters, *constant]
    return Compiled(system, coefficients, (len(coefficients),))


@lru_cache(maxsize=32)
def structure(
    system: System, zeros: frozenset[sp.Expr]
) -> tuple[System, Mask, dict[int, Compiled]]:
    """Return the system without the `zeros`, which rates are constant, and the angles.

    An angle is a state that appears only as k x + ... within sines, cosines and tangents. Each is
    given by its index, with its frequencies k.
    """
    rates = tuple(rate.xreplace(dict.fromkeys(zeros, sp.S.Zero)) for rate in system.rhs)
    rates = tuple(rate.replace(lambda node: node.is_Add, _with_sigmoids_whole) for rate in rates)
    if rates != system.rhs:
        system = System([*map(str, system.states)], [*map(str, system.parameters)], rates)
    is_steady = np.array([rate.free_symbols.isdisjoint(system.states) for rate in rates])
    waves = {wave for rate in rates for wave in rate.atoms(sp.sin, sp.cos, sp.tan, sp.cot)}
    frequencies = {}
    for index, x in enumerate(system.states):
        slopes = {wave: wave.args[0].diff(x) for wave in waves if wave.has(x)}
        linear = {w: k for w, k in slopes.items() if k.free_symbols.isdisjoint(system.states)}
        hidden = {wave: sp.Dummy() for wave in linear}
        if linear and not any(rate.xreplace(hidden).has(x) for rate in rates):
            frequencies[index] = Compiled(system, list(linear.values()), (len(linear),))
    return system, is_steady, frequencies


def _with_sigmoids_whole(total: sp.Expr) -> sp.Expr:
    """Rewrite 1 + tanh(u) as 2/(1 + exp(-2u)), and 1 - a/(a + b) as b/(a + b), within a sum.

    As they are typed, these lose every digit on the way to zero.
    """
    for first, second in permutations(sp.Add.make_args(total), 2):
        factors = sp.Mul.make_args(second)
        saturates = any(isinstance(f, sp.tanh) or (f.is_Pow and f.base.is_Add) for f in factors)
        if not (saturates and first.free_symbols <= second.free_symbols):
            continue
        sign, ratio = (second / first).as_coeff_Mul()
        numerator, denominator = ratio.as_numer_denom()
        if abs(sign) == 1 and isinstance(ratio, sp.tanh):
            whole = 2 / (1 + sp.exp(-2 * sign * ratio.args[0]))
        elif sign == -1 and denominator.is_Add and numerator in denominator.args:
            whole = (denominator - numerator) / denominator
        else:
            continue
        return _with_sigmoids_whole(total - first - second) + first * whole
    return total


def _period(model: Model, state: Array, index: int, frequencies: Array) -> float:
    """Find the least period of the equations in an angle, or infinity if they have none.

    Simple fractions and multiples of the slowest wave's period are tried, since sin^2 repeats
    twice as often as sin, and two waves repeat together only after a common multiple.
    """
    slowest = 2 * np.pi / np.abs(frequencies).min()
    candidates = slowest * np.array([1 / 4, 1 / 3, 1 / 2, *range(1, 13)])
    random = np.random.default_rng(0)
    states = np.abs(state)[:, None, None] + random.uniform(0.1, 1, (len(state), 1, 8))
    states[index] = slowest * random.uniform(0, 1, 8)
    shifted = np.repeat(states, len(candidates), axis=1)
    shifted[index] += candidates[:, None]
    field = model.system.derivative(0)
    own, others = field.batch(states, model.values), field.batch(shifted, model.values)
    allowed = SAME_RATES * np.abs(own).max(axis=2, keepdims=True)
    return float(candidates[~(np.abs(others - own) > allowed).any(axis=(0, 2))].min(initial=np.inf))
