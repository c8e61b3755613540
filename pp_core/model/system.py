"""The derivatives of a model's equations, and their numerical code. Each is made once, when needed.

For dx/dt = f(x; p), `System` differentiates f symbolically, to any order and by states or
parameters. `Compiled` turns an array of such expressions into Python code.

SymPy finds the common subexpressions, and prints them for `math` (one point), NumPy (many points)
or mpmath (many digits). The code takes the parameters as arguments, so it serves every copy of a
model.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import MpmathPrinter, PythonCodePrinter
from sympy.simplify.cse_main import tree_cse

from pp_core.model.wide import Wide

Array = NDArray[np.float64]
Vector = Sequence[float] | Array
Code = Callable[[Sequence[Any], Sequence[Any]], tuple[Any, ...]]
"""A function of the states and the parameters' values, which gives a flat tuple."""

UNDEFINED = (ArithmeticError, ValueError, TypeError)
"""What scalar code raises where an expression has no value. TypeError: a power went complex."""

_PRINTERS = {"math": PythonCodePrinter, "numpy": NumPyPrinter, "mpmath": MpmathPrinter}


class System:
    """The part of a model that does not depend on its parameters' values."""

    def __init__(self, states: Sequence[str], parameters: Sequence[str], rhs: Sequence[sp.Expr]):
        self.states = tuple(map(sp.Symbol, states))
        self.parameters = tuple(map(sp.Symbol, parameters))
        self.rhs = tuple(rhs)
        self._partials: dict[tuple[str, ...], tuple[sp.Expr, ...]] = {(): self.rhs}
        self._compiled: dict[tuple[object, ...], Compiled] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (list(map(str, self.states)), list(map(str, self.parameters)), self.rhs)

    def derivative(self, order: int, *parameters: str) -> "Compiled":
        """Return the tensor of `order`-th derivatives by the states, and then by each parameter.

        Its first index is the equation's. So order 0 is f itself, and order 1 the Jacobian.
        """
        key = (order, *parameters)
        if key not in self._compiled:
            columns = product([state.name for state in self.states], repeat=order)
            shape = (len(self.states),) * (order + 1)
            self._compiled[key] = self._array([names + parameters for names in columns], shape)
        return self._compiled[key]

    def linearisation(self, *parameters: str) -> "Compiled":
        """Return the matrix [f | df/dx | df/dp], for the named parameters p."""
        if parameters not in self._compiled:
            columns = [(), *((str(name),) for name in (*self.states, *parameters))]
            self._compiled[parameters] = self._array(columns, (len(self.states), len(columns)))
        return self._compiled[parameters]

    def _array(self, columns: Sequence[tuple[str, ...]], shape: tuple[int, ...]) -> "Compiled":
        """Gather derivatives, with a row for each equation and a column for each list of names."""
        partials = [self._partial(*names) for names in columns]
        entries = [column[row] for row in range(len(self.states)) for column in partials]
        return Compiled(self, entries, shape)

    def _partial(self, *names: str) -> tuple[sp.Expr, ...]:
        """Differentiate every equation by each name in turn. The order of the names is free."""
        key = tuple(sorted(names))
        if key not in self._partials:
            symbol = sp.Symbol(key[-1])
            self._partials[key] = tuple(_differentiate(f, symbol) for f in self._partial(*key[:-1]))
        return self._partials[key]


class Compiled:
    """An array of expressions, compiled as a function of the state and the parameters' values."""

    def __init__(self, system: System, expressions: Sequence[sp.Expr], shape: tuple[int, ...]):
        self.expressions = tuple(expressions)
        self.shape = shape
        self._system = system

    def __call__(self, state: Vector, values: Vector) -> Array:
        """Evaluate the array at one point. An entry that is undefined there is NaN or infinite."""
        try:
            flat = self.scalar(
                state.tolist() if isinstance(state, np.ndarray) else state,
                values.tolist() if isinstance(values, np.ndarray) else values,
            )
            if math.isfinite(sum(flat)):
                return np.fromiter(flat, float, len(flat)).reshape(self.shape)
        except UNDEFINED:
            pass
        return self.batch(state, values)  # NumPy goes on past an entry that is undefined

    def batch(self, states: Sequence[Any] | Array, values: Sequence[Any] | Array) -> Array:
        """Evaluate the array at many points. Its shape is followed by that of the arguments.

        The parts of a formula can overflow though the whole does not, as in a steep sigmoid, or a
        Hill function in large or small units. Such points are evaluated again in long doubles,
        which are quick, and then as `Wide` numbers if those overflow too or are only floats.
        """
        states = [np.asarray(entry, dtype=float) for entry in states]
        values = [np.asarray(entry, dtype=float)[()] for entry in values]
        shapes = {entry.shape for entry in (*states, *values)} - {()}
        points = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        result = np.empty((math.prod(self.shape), *points))
        flags: list[object] = []  # NumPy's reports of overflow and underflow
        with np.errstate(all="ignore", over="call", under="call", call=lambda *x: flags.append(x)):
            for index, entry in enumerate(self._vectorised(states, values)):
                result[index] = entry
            for widened in (np.longdouble, Wide):
                if not (flags and (lost := ~np.isfinite(result).all(axis=0)).any()):
                    break
                flags.clear()
                wide = (
                    [widened(np.broadcast_to(x, points)[lost] if x.ndim else x) for x in arguments]
                    for arguments in (states, values)
                )
                for index, entry in enumerate(self._vectorised(*wide)):
                    result[index, ...][lost] = entry
        return result.reshape(self.shape + points)

    @cached_property
    def scalar(self) -> Code:
        """The fastest form: Python floats in, and a flat tuple out. It raises where undefined."""
        return self.compile("math")

    @cached_property
    def _vectorised(self) -> Code:
        """The form that takes arrays."""
        return self.compile("numpy")

    @cached_property
    def _program(self) -> tuple[list[tuple[sp.Dummy, sp.Expr]], dict[sp.Expr, sp.Expr]]:
        """The common subexpressions as named steps, and each entry in terms of those."""
        # `cse` also regroups sums and products, which repays its time only in the matrices
        # [f | df/dx] that Newton's method evaluates over and over.
        eliminate = sp.cse if len(self.shape) == 2 and self.shape[0] < self.shape[1] else tree_cse
        symbols = sp.numbered_symbols(cls=sp.Dummy)
        distinct = list(dict.fromkeys(self.expressions))  # a large tensor is mostly zeros
        steps, results = eliminate(distinct, symbols, order="none")
        return steps, dict(zip(distinct, results, strict=True))

    def compile(self, *modules: Any) -> Code:
        """Return code for the flat tuple of values, in the last of `modules`, which is a name.

        Any before it are tables of functions that take precedence, as in `sympy.lambdify`.
        """
        *tables, library = modules
        steps, results = self._program
        # Only generated names reach the generated code, never the user's own.
        groups = {"s": self._system.states, "p": self._system.parameters, "t": dict(steps)}
        names = {own: f"{g}{i}" for g, group in groups.items() for i, own in enumerate(group)}
        printer = _printer(library)(names)
        texts = {entry: printer.doprint(result) for entry, result in results.items()}
        body = f"({''.join(f'{texts[entry]}, ' for entry in self.expressions)})"
        unpacking = [(f"[{', '.join(names[own] for own in groups[g])}]", g) for g in "sp"]
        code: Code = sp.lambdify(
            sp.symbols("s p"),
            body,
            [*tables, np if library == "numpy" else library],  # by name, all of NumPy is imported
            printer=printer,
            cse=lambda _: ([*unpacking, *steps], body),
            use_imps=False,
            docstring_limit=0,
        )
        return code


@cache
def _printer(library: str) -> Any:
    """Extend SymPy's printer for a library, so that it writes each symbol under another name."""

    class Renaming(_PRINTERS[library]):  # type: ignore[misc, valid-type]
        def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
            # Sorting terms as people would write them takes most of the time of printing.
            settings = {"order": "none", "fully_qualified_modules": False, "inline": True}
            super().__init__(settings | {"allow_unknown_functions": True})
            self.names = names

        def doprint(self, expression: sp.Expr) -> str:
            return str(self._print(expression))

        def _as_ordered_terms(self, total: sp.Add, order: object = None) -> list[sp.Expr]:
            # a - b takes one operation, and -b + a two.
            return sorted(total.args, key=lambda term: bool(term.as_coeff_Mul()[0].is_negative))

        def _print_Symbol(self, symbol: sp.Symbol) -> str:
            return self.names[symbol]

        _print_Dummy = _print_Symbol

        def _print_Integer(self, integer: sp.Integer) -> str:
            # Python's arithmetic is quicker between two floats than between a float and an int.
            return f"{integer}.0" if library == "math" else str(integer)

        _print_Zero = _print_Integer

        def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
            # NumPy divides and squares three times as fast as it takes a general power.
            if library == "numpy" and power.exp in (-1, -2):
                return f"(1/({self._print(power.base)}){'**2' * (power.exp == -2)})"
            return str(super()._print_Pow(power, rational))

    return Renaming


class Constants:
    """Named formulas in a system's parameters alone, such as derived parameters or a start."""

    def __init__(self, system: System, expressions: dict[str, sp.Expr]) -> None:
        self.expressions = expressions
        self._function = Compiled(system, list(expressions.values()), (len(expressions),))
        self._any_state = [0.0] * len(system.states)

    def at(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """Work out each formula's value, which is NaN or infinite where it is undefined."""
        if not self.expressions:
            return {}
        values = self._function(self._any_state, list(parameters.values())).tolist()
        return dict(zip(self.expressions, values, strict=True))


class Step(sp.Function):  # type: ignore[misc]
    """The derivative of max(u, 0): one where u > 0, zero where u < 0, and undefined at zero.

    SymPy's own step is a half at zero, which would give a corner a Jacobian and so a type.
    """

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        """Give the value at a number, and otherwise leave the call as it stands."""
        return (1 + argument / abs(argument)) / 2 if argument.is_Number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """Give the derivative away from the corner."""
        return sp.S.Zero

    def _code(self, printer: Any) -> str:
        """Print (1 + u/|u|)/2, which is 0/0 at the corner in every library."""
        argument = printer._print(self.args[0])
        return f"((1 + ({argument})/abs({argument}))/2)"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """Typeset the step as theta, raised to any power `exp`."""
        step = rf"\theta\left({printer._print(self.args[0])}\right)"
        return f"{step}^{{{exp}}}" if exp else step

    _pythoncode = _numpycode = _mpmathcode = _code


@lru_cache(maxsize=10_000)  # equations share their terms, and derivatives share their factors
def _differentiate(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Differentiate by the sum, product and chain rules, leaving to SymPy only single functions.

    SymPy's own `diff` turns x^n into n*x^n/x, which unlike n*x^(n - 1) is undefined at x = 0.
    """
    parts = expression.args
    if not parts:
        return sp.S.One if expression == symbol else sp.S.Zero
    if not (isinstance(expression, sp.Add | sp.Mul | sp.Pow) or expression.has(sp.Min, sp.Max)):
        return expression.diff(symbol)
    rates = {i: rate for i, u in enumerate(parts) if (rate := _differentiate(u, symbol)) != 0}
    if expression.is_Add:
        return sp.Add(*rates.values())
    if expression.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:i], rate, *parts[i + 1 :]) for i, rate in rates.items()))
    return sp.Add(*(_by_argument(expression, i) * rate for i, rate in rates.items()))


def _by_argument(expression: sp.Expr, index: int) -> sp.Expr:
    """Differentiate a function or a power by one of its arguments."""
    before, (own, *after) = expression.args[:index], expression.args[index:]
    if expression.is_Pow and index == 0:
        return expression.exp * own ** (expression.exp - 1)
    if isinstance(expression, sp.Min | sp.Max):
        lead = own - expression.func(*before, *after)
        return Step(lead if isinstance(expression, sp.Max) else -lead)
    argument = sp.Dummy()
    return expression.func(*before, argument, *after).diff(argument).xreplace({argument: own})
