"""The equations F(u) = 0 whose solutions form a curve.

The unknowns u are the states, the varied parameters, and any that a subclass adds. Lengths are
measured in units of `Problem.scale`, which is close to each unknown's own size, so that a state
of 0.01 and a state of 100 are followed with the same relative care.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.scales import StateScales
from pp_core.model.model import Model
from pp_core.model.system import Array, Kernel

Span = tuple[float, float]

ON_BOUND = 1e-9  # a point this close to a bound lies on it
TANGENT_NOISE = 1e-8
_ZERO = 1e-13
_NUDGE = 1e-20
_OPEN_END = 1e-7


def inner_span(model: Model, parameter: str, span: Span) -> Span:
    """`span`, starting just above its low end if the parameter may not take that value."""
    low, high = span
    if parameter in model.ranges and low not in model.ranges[parameter]:
        low += _OPEN_END * (high - low)
    return low, high


class Problem(ABC):
    """N equations in N + 1 unknowns, inside a box, with functions whose zeros are events."""

    kinds: tuple[str, ...]  # the event that each test function marks

    def __init__(self, model: Model, spans: Mapping[str, Span], scales: StateScales) -> None:
        self.model = model
        self.parameters = tuple(spans)
        self.n = len(model.states)
        self.low, self.high, self._floor, self._ceiling = np.empty((4, 0))
        self.reasons: list[tuple[str, str]] = []  # why a curve ends at each low and high bound
        self._slots = [list(model.parameters).index(name) for name in spans]
        self._linearisation = model.system.linearisation(*spans)
        for (name, ends), floor in zip(model.domain.items(), scales.floors, strict=True):
            low, high = (scales.infinity * np.sign(e) if math.isinf(e) else e for e in ends)
            reasons = [
                f"{name} {'escapes to infinity' if math.isinf(end) else 'leaves the domain'}"
                for end in ends
            ]
            self._add_unknown((low, high), floor, ends[1] - ends[0], (reasons[0], reasons[1]))
        for name, (low, high) in spans.items():
            reason = f"{name} reaches the end of its range"
            floor = 1e-3 * (high - low)
            span = inner_span(model, name, (low, high))
            self._add_unknown(span, floor, (high - low) / 4, (reason, reason))

    def _add_unknown(self, box: Span, floor: float, ceiling: float, ends: tuple[str, str]) -> None:
        self.low, self.high = np.append(self.low, box[0]), np.append(self.high, box[1])
        self._floor = np.append(self._floor, floor)
        self._ceiling = np.append(self._ceiling, ceiling)
        self.reasons.append(ends)

    def scale(self, u: Array) -> Array:
        """The unit of length in each unknown, at one point or at each of several."""
        return np.minimum(np.abs(u) + self._floor, self._ceiling)

    def excess(self, u: Array) -> Array:
        """How far each unknown lies outside its bounds; negative inside."""
        return np.maximum(self.low - u, u - self.high) / self.scale(u)

    def contains(self, u: Array) -> bool:
        bounded = zip(self.low.tolist(), u.tolist(), self.high.tolist(), strict=True)
        return all(lo <= x <= hi for lo, x, hi in bounded) or bool(self.excess(u).max() <= ON_BOUND)

    def snap(self, u: Array, scale: Array) -> Array:
        """Clear rounding from absent states, so that a branch on a boundary stays on it."""
        for index, (state, size) in enumerate(
            zip(u.tolist()[: self.n], scale.tolist(), strict=False)
        ):
            if abs(state) < _ZERO * size:
                u[index] = 0.0
        return u

    def values(self, u: Array) -> list[float]:
        """The values of all the model's parameters at u."""
        values = list(self.model.values)
        for slot, value in zip(self._slots, u[self.n :].tolist(), strict=False):
            values[slot] = value
        return values

    def evaluate(self, kernel: Kernel, u: Array) -> Array:
        """A kernel at u; where absent states make it 0/0, its limit from inside the domain."""
        result = kernel(u[: self.n], self.values(u))
        return result if math.isfinite(result.sum()) else self._nudged(kernel, u, 1.0)

    def _nudged(self, kernel: Kernel, u: Array, slant: float) -> Array:
        states = u[: self.n]
        inward = np.where(self.high[: self.n] > 0, _NUDGE, -_NUDGE) * self._floor[: self.n]
        inward *= slant ** np.arange(1, self.n + 1)
        return kernel(np.where(states == 0, inward, states), self.values(u))

    def is_differentiable(self, u: Array, linearisation: Array) -> bool:
        """False also at a 0/0 point where the Jacobian depends on the direction of approach."""
        if not math.isfinite(linearisation.sum()):
            return False
        states = u[: self.n]
        if 0 not in states.tolist() or math.isfinite(
            self._linearisation(states, self.values(u)).sum()
        ):
            return True
        other = self._nudged(self._linearisation, u, 0.37)[:, 1 : self.n + 1]
        difference = np.abs(other - linearisation[: self.n, 1 : self.n + 1]).max()
        return bool(difference <= 1e-6 * np.abs(other).max() + _NUDGE**0.5)

    def rates(self, linearisation: Array, scale: Array) -> Array:
        """dF/du in scaled unknowns."""
        rates = linearisation[:, 1:] * scale
        rates[: self.n] /= scale[: self.n, None]
        return rates

    def linearise(self, u: Array) -> Array:
        """The matrix [F | dF/du]. Rows after the model's own are in units of 1/time."""
        return self.evaluate(self._linearisation, u)

    @abstractmethod
    def tests(self, node: Node) -> tuple[list[float], list[float]]:
        """The test functions, the first being `node.regularity`, and the noise in each."""

    @abstractmethod
    def is_same(self, event: Node, other: Node) -> bool:
        """Whether two events are one, found twice."""

    def switches_at(self, u: Array) -> bool:
        """Whether the curves that cross this one at u are wanted too."""
        return True

    def reported(self, u: Array) -> Array:
        """u, with zero for what differs from it only by the error in locating a point."""
        tolerance = np.where(np.arange(len(u)) < self.n, 1e-8, 1e-10) * self._floor
        return np.clip(np.where(np.abs(u) < tolerance, 0.0, u), self.low, self.high)

    def classify(self, events: list[Node]) -> None:
        """Give the zeros found on one curve their final `kind`, or none if they mark nothing."""
        return
