"""The normal form of a Hopf point: frequency, crossing speed and first Lyapunov coefficient.

With A q = i omega q, p^H A = i omega p^H and <q, q> = <p, q> = 1, and with B and C the exact
second and third derivatives of the equations (Kuznetsov's form),

    2 omega l1 = Re <p, C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (2 i omega - A)^-1 B(q, q))>.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.errors import InputError
from pp_core.formatting import number
from pp_core.model.model import Model, State
from pp_core.model.system import Array, System, Vector

_NEAR = 1e-4  # how closely a caller's point must be a Hopf point
_POLE = 1e10
_CANCELLED = 1e-10  # l1 is zero if it is this small beside the terms that are summed


def _solve(matrix: NDArray[Any], side: NDArray[Any]) -> NDArray[Any]:
    """matrix^-1 side; by least squares if, say, a conserved quantity makes the matrix singular."""
    try:
        return np.linalg.solve(matrix, side)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, side)[0])


@dataclass(frozen=True)
class CriticalMode:
    """The eigenvalue near i omega at an equilibrium, with its eigenvectors q and p^H."""

    system: System
    state: Array
    values: Vector
    jacobian: Array
    eigenvalue: complex
    is_simple: bool
    right: NDArray[Any]
    left: NDArray[Any]

    @classmethod
    def near(cls, system: System, state: Array, values: Vector, omega: float) -> "CriticalMode":
        jacobian = system.derivative(1)(state, values)
        eigenvalues, vectors = np.linalg.eig(jacobian)
        index = np.abs(eigenvalues - 1j * omega).argmin()
        right = vectors[:, index]
        shifted = jacobian - eigenvalues[index] * np.eye(len(state))
        bordered = shifted + omega * np.outer(right, right.conj())
        left = omega * _solve(bordered.T, right.conj())
        critical = complex(eigenvalues[index])
        is_simple = bool((np.abs(eigenvalues - critical) < 1e-7 * omega).sum() == 1)
        return cls(system, state, values, jacobian, critical, is_simple, right, left)

    def _derivative(self, order: int, *parameters: str) -> Array:
        return self.system.derivative(order, *parameters)(self.state, self.values)

    @cached_property
    def _tensors(self) -> tuple[Array, Array]:
        return self._derivative(2), self._derivative(3)

    def lyapunov(self) -> tuple[float, float]:
        """The coefficient l1, and the size below which it is rounding error.

        Both are NaN where the pair is repeated, and at a zero-Hopf point, where l1 has a pole.
        """
        omega, q = self.eigenvalue.imag, self.right
        second, third = self._tensors
        if not (self.is_simple and omega > 0 and math.isfinite(second.sum() + third.sum())):
            return math.nan, math.nan
        along = second @ q
        forcing = (along @ q.conj()).real
        mean = _solve(self.jacobian, forcing)
        force, unbalanced = abs(forcing).max(), abs(self.jacobian @ mean - forcing).max()
        if (
            omega * abs(mean).max() > _POLE * force
            or unbalanced > 1e-3 * force + 1e-12 * abs(second).max()
        ):
            return math.nan, math.nan
        harmonic = _solve(2j * omega * np.eye(len(q)) - self.jacobian, along @ q)
        total = third @ q @ q @ q.conj() - 2 * along @ mean + along.conj() @ harmonic
        size = abs(q)
        terms = (abs(third) @ size @ size + abs(second) @ (2 * abs(mean) + abs(harmonic))) @ size
        l1 = (self.left @ total).real / (2 * omega)
        return float(l1), float(_CANCELLED * abs(self.left) @ terms / (2 * omega))

    def is_steady(self, values: Vector) -> bool:
        """Whether every derivative that enters l1 keeps nine digits at other parameter values."""
        own = chain.from_iterable(t.ravel().tolist() for t in (self.jacobian, *self._tensors))
        kernels = map(self.system.derivative, (1, 2, 3))
        other = chain.from_iterable(k(self.state, values).ravel().tolist() for k in kernels)
        return all(map(math.isclose, own, other))

    def crossing_speed(self, parameter: str) -> float:
        """d Re(eigenvalue) / d parameter, as the equilibrium moves with the parameter."""
        drift = -_solve(self.jacobian, self._derivative(0, parameter))
        change = self._derivative(1, parameter) + self._tensors[0] @ drift
        return float((self.left @ change @ self.right).real)


def describe_hopf(model: Model, parameter: str, state: Array, omega: float) -> SpecialPoint:
    """The Hopf point of frequency near `omega` at the model's own parameter values."""
    mode = CriticalMode.near(model.system, state, model.values, omega)
    l1, noise = mode.lyapunov()
    # The parameter is itself rounded, and l1 may pass through zero with it.
    value = model.parameters[parameter]
    beside = list({**model.parameters, parameter: value * (1 + 1e-11)}.values())
    if not (abs(l1) > 1e4 * noise and mode.is_steady(beside)):
        noise += abs(CriticalMode.near(model.system, state, beside, omega).lyapunov()[0] - l1)
    criticality = "subcritical" if l1 > noise else "supercritical" if l1 < -noise else "degenerate"
    rhs = model.system.derivative(0)(state, model.values)
    return SpecialPoint(
        "hopf",
        {parameter: value},
        dict(zip(model.states, state.tolist(), strict=True)),
        residual=max(map(abs, (*rhs.tolist(), mode.eigenvalue.real))),
        omega=mode.eigenvalue.imag,
        crossing_speed=mode.crossing_speed(parameter),
        l1=None if math.isnan(l1 + noise) else 0.0 if abs(l1) <= noise else l1,
        criticality=criticality,
    )


def hopf_point(model: Model, parameter: str, state: State) -> SpecialPoint:
    """Frequency, crossing speed, l1 and criticality at a Hopf point found by any other route.

    The model's parameters are at their critical values, and `state` is the equilibrium there.
    """
    parameter, vector = model.parameter_name(parameter), model.state_vector(state)
    rhs, jacobian = model.rhs(vector), model.jacobian_at(vector)
    if not math.isfinite(rhs.sum() + jacobian.sum()):
        raise InputError("the equations have no derivative at this state")
    if (np.abs(rhs) > _NEAR * np.abs(jacobian) @ np.abs(vector) + 1e-12).any():
        raise InputError(f"this state is no equilibrium: a derivative is {np.abs(rhs).max():.3g}")
    pairs = [complex(value) for value in np.linalg.eigvals(jacobian) if value.imag > 0]
    if not pairs:
        raise InputError("this is no Hopf point: every eigenvalue is real")
    critical = min(pairs, key=lambda value: abs(value.real) / value.imag)
    if abs(critical.real) > _NEAR * critical.imag:
        raise InputError(f"this is no Hopf point: the nearest eigenvalue is {number(critical, 3)}")
    return describe_hopf(model, parameter, vector, critical.imag)
