"""`Model`: a system of ordinary differential equations with values for its parameters."""

import math
from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from pp_core.errors import InputError
from pp_core.formatting import escape, number
from pp_core.model.definition import check_names, check_towers, read_equation
from pp_core.model.latex import latex
from pp_core.model.names import resolve
from pp_core.model.ranges import Range, interval, real_number
from pp_core.model.system import Array, System, Vector
from pp_core.model.typeset import typed_terms

State = Mapping[str, float] | Vector


class Model:
    """The system dx/dt = f(x; p), written once and never changed.

    `equations` maps each state to its time derivative, as text or as a SymPy expression.
    A state lies in [0, inf) unless `domain` says otherwise. `ranges` gives the values at which
    a parameter has meaning, and `presets` names sets of parameter values.

    Each argument is also a read-only attribute. `states` lists the states' names, and `values`
    the parameters' values, in order.
    """

    name: str
    states: tuple[str, ...]
    equations: Mapping[str, sp.Expr]
    parameters: Mapping[str, float]
    domain: Mapping[str, tuple[float, float]]
    ranges: Mapping[str, Range]
    presets: Mapping[str, Mapping[str, float]]
    values: tuple[float, ...]
    system: System
    texts: Mapping[str, str]  # the equations that were given as text, as they were typed

    def __init__(
        self,
        equations: Mapping[str, str | sp.Expr],
        parameters: Mapping[str, float] | None = None,
        *,
        name: str = "",
        domain: Mapping[str, tuple[float, float]] | None = None,
        ranges: Mapping[str, Range] | None = None,
        presets: Mapping[str, Mapping[str, float]] | None = None,
    ) -> None:
        parameters = parameters or {}
        check_names(equations, parameters)
        states = tuple(equations)
        names = (*states, *parameters)
        rhs = {state: read_equation(state, equations[state], names) for state in states}
        box = dict.fromkeys(states, (0.0, math.inf))
        for key, ends in (domain or {}).items():
            state = resolve(key, states, "state")
            box[state] = interval(ends, f"the domain of {state}", infinite=True)
        meanings = {}
        for key, allowed in (ranges or {}).items():
            if not isinstance(allowed, Range):
                raise InputError(f"the range of {key} must be a Range, such as Range(0, 1)")
            meanings[resolve(key, tuple(parameters), "parameter")] = allowed
        self._set(name=name, states=states, equations=rhs, domain=box, ranges=meanings)
        self._set(
            parameters=dict(parameters), system=System(states, [*parameters], [*rhs.values()])
        )
        self._set(texts={x: text for x, text in equations.items() if isinstance(text, str)})
        self._set_values(parameters)
        check_towers(rhs, self.parameters)
        named = (presets or {}).items()
        self._set(presets={label: MappingProxyType(self._checked(set_)) for label, set_ in named})

    def _set(self, **fields: Any) -> None:
        for key, value in fields.items():
            vars(self)[key] = MappingProxyType(value) if isinstance(value, dict) else value

    def _checked(self, changes: Mapping[str, float]) -> dict[str, float]:
        checked = {}
        for key, given in changes.items():
            name = self.parameter_name(key)
            value = checked[name] = real_number(given, f"parameter {name}")
            if name in self.ranges and value not in self.ranges[name]:
                raise InputError(f"parameter {name} = {value:g} is outside {self.ranges[name]}")
        return checked

    def _set_values(self, changes: Mapping[str, float]) -> None:
        parameters = {**self.parameters, **self._checked(changes)}
        self._set(parameters=parameters, values=tuple(parameters.values()))

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError("a Model cannot be changed; use with_parameters")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def _definition(self) -> dict[str, Any]:
        return {
            "equations": dict(self.equations),
            "parameters": dict(self.parameters),
            "name": self.name,
            "domain": dict(self.domain),
            "ranges": dict(self.ranges),
            "presets": {label: dict(values) for label, values in self.presets.items()},
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._definition() | {"equations": {**self.equations, **self.texts}}

    def __setstate__(self, definition: dict[str, Any]) -> None:
        Model.__init__(self, **definition)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self.states == other.states and self._definition() == other._definition()

    def __hash__(self) -> int:
        return hash((self.system.rhs, frozenset(self.parameters.items())))

    def with_parameters(
        self, changes: Mapping[str, float] | None = None, /, **values: float
    ) -> "Model":
        """A copy with other parameter values, which shares this model's compiled code."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        copy._set_values({**(changes or {}), **values})
        return copy

    def preset(self, label: str) -> "Model":
        """A copy with the values of one of `presets`."""
        return self.with_parameters(self.presets[resolve(label, tuple(self.presets), "preset")])

    def parameter_name(self, text: str) -> str:
        """The parameter that `text` spells, or an `InputError` with a suggestion."""
        if text in self.parameters:
            return text
        return resolve(text, tuple(self.parameters), "parameter")

    def symbols(self, names: str) -> tuple[sp.Symbol, ...]:
        """The SymPy symbols of states and parameters, named as in ``"x y alpha"``."""
        declared = (*self.states, *self.parameters)
        return tuple(sp.Symbol(resolve(n, declared)) for n in names.replace(",", " ").split())

    def state_vector(self, state: State) -> Array:
        """A state, given by name or in order, as an array."""
        given: list[Any]
        if isinstance(state, Mapping):
            named = {resolve(key, self.states, "state"): value for key, value in state.items()}
            if missing := [name for name in self.states if name not in named]:
                raise InputError(f"no value is given for state {', '.join(missing)}")
            given = [named[name] for name in self.states]
        else:
            given = list(state) if np.iterable(state) else [state]
        if len(given) != len(self.states):
            raise InputError(f"a state needs one value for each of {', '.join(self.states)}")
        pairs = zip(self.states, given, strict=True)
        return np.array([real_number(value, f"state {name}") for name, value in pairs])

    def rhs(self, state: State) -> Array:
        """The time derivatives at a state."""
        return self.system.derivative(0)(self.state_vector(state), self.values)

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The symbolic Jacobian matrix."""
        kernel = self.system.derivative(1)
        return sp.ImmutableMatrix(*kernel.shape, kernel.expressions)

    def jacobian_at(self, state: State) -> Array:
        """The Jacobian matrix at a state."""
        return self.derivative_at(state, 1)

    def derivative_at(self, state: State, order: int) -> Array:
        """The exact derivatives of that order, indexed by the equation and then by each state."""
        return self.system.derivative(order)(self.state_vector(state), self.values)

    def latex(self) -> str:
        """The equations as an ``aligned`` LaTeX environment."""
        typed = {state: " ".join(typed_terms(text)) for state, text in self.texts.items()}
        lines = (
            rf"\frac{{d{latex(sp.Symbol(state))}}}{{dt}} &= {typed.get(state) or latex(rhs)}"
            for state, rhs in self.equations.items()
        )
        return "\\begin{aligned}\n" + " \\\\[6pt]\n".join(lines) + "\n\\end{aligned}"

    def __repr__(self) -> str:
        equations = (f"  {state}' = {rhs}" for state, rhs in self.equations.items())
        values = ", ".join(f"{name} = {number(v, 10)}" for name, v in self.parameters.items())
        return "\n".join([f"Model {self.name}".strip(), *equations, f"  {values}"]).rstrip()

    def _repr_markdown_(self) -> str:
        values = (f"${latex(sp.Symbol(n))} = {number(v, 10)}$" for n, v in self.parameters.items())
        title = f"**{escape(self.name)}**" if self.name else ""
        return "\n\n".join([title, f"$$\n{self.latex()}\n$$", ", ".join(values)]).strip()
