"""The equations F(u) = 0 whose solutions form a curve.

The unknowns u are the states, the varied parameters, and any that a subclass adds. Lengths are
measured in units of `Problem.scale`, which is close to each unknown's own size, so that a state
of 0.01 and a state of 100 are followed with the same relative care.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from operator import add, le

import numpy as np

from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.scales import StateScales
from pp_core.analysis.continuation.vectors import Floats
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
        self.low: Floats = []
        self.high: Floats = []
        self._floors: Floats = []
        self._ceilings: Floats = []
        self.reasons: list[tuple[str, str]] = []  # why a curve ends at each low and high bound
        self._slots = [list(model.parameters).index(name) for name in spans]
        self._linearisation = model.system.linearisation(*spans)
        for (name, ends), floor in zip(model.domain.items(), scales.floors.tolist(), strict=True):
            low, high = (math.copysign(scales.infinity, e) if math.isinf(e) else e for e in ends)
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
        self.low.append(box[0])
        self.high.append(box[1])
        self._floors.append(floor)
        self._ceilings.append(ceiling)
        self.reasons.append(ends)

    def scale(self, u: Floats) -> Floats:
        """The unit of length in each unknown."""
        return list(map(min, map(add, map(abs, u), self._floors), self._ceilings))

    def excess(self, u: Floats) -> Floats:
        """How far each unknown lies outside its bounds; negative inside."""
        rows = zip(self.low, u, self.high, self.scale(u), strict=True)
        return [max(low - x, x - high) / unit for low, x, high, unit in rows]

    def contains(self, u: Floats) -> bool:
        inside = all(map(le, self.low, u)) and all(map(le, u, self.high))
        return inside or all(excess <= ON_BOUND for excess in self.excess(u))

    def snap(self, u: Floats, scale: Floats) -> Floats:
        """Clear rounding from absent states, so that a branch on a boundary stays on it."""
        for index in range(self.n):
            if abs(u[index]) < _ZERO * scale[index]:
                u[index] = 0.0
        return u

    def values(self, u: Floats) -> Floats:
        """The values of all the model's parameters at u."""
        values = list(self.model.values)
        for slot, value in zip(self._slots, u[self.n :], strict=False):
            values[slot] = value
        return values

    def evaluate(self, kernel: Kernel, u: Floats) -> Array:
        """A kernel at u; where absent states make it 0/0, its limit from inside the domain."""
        result = kernel(u[: self.n], self.values(u))
        return result if np.isfinite(result).all() else self._nudged(kernel, u, 1.0)

    def _nudged(self, kernel: Kernel, u: Floats, slant: float) -> Array:
        states = [
            x or (_NUDGE if high > 0 else -_NUDGE) * floor * slant**power
            for power, x, high, floor in zip(
                range(1, self.n + 1), u, self.high, self._floors, strict=False
            )
        ]
        return kernel(states, self.values(u))

    def derivatives(self, u: Floats) -> Floats:
        """`entries`, but NaN throughout where the equations are not differentiable."""
        entries = self.entries(u)
        if math.isfinite(sum(entries)) and (0 not in u[: self.n] or self._has_one_limit(u)):
            return entries
        return [math.nan] * len(entries)

    def _has_one_limit(self, u: Floats) -> bool:
        """False at a 0/0 point where the Jacobian depends on the direction of approach."""
        kernel, n = self._linearisation, self.n
        if np.isfinite(kernel(u[:n], self.values(u))).all():
            return True
        one, other = (self._nudged(kernel, u, slant)[:, 1 : n + 1] for slant in (1.0, 0.37))
        return bool(np.abs(other - one).max() <= 1e-6 * np.abs(other).max() + _NUDGE**0.5)

    def rates(self, linearisation: Array, scale: Array) -> Array:
        """dF/du in scaled unknowns, at one point or at each of several."""
        rates = linearisation[..., 1:] * scale[..., None, :]
        rates[..., : self.n, :] /= scale[..., : self.n, None]
        return rates

    def linearise(self, u: Floats) -> Array:
        """The matrix [F | dF/du]. Rows after the model's own are in units of 1/time."""
        return self.evaluate(self._linearisation, u)

    def entries(self, u: Floats) -> Floats:
        """`linearise` in plain floats, row by row, for Newton's method."""
        return list(self.linearise(u).ravel().tolist())

    def test(self, node: Node, column: int) -> float:
        """One of the test functions."""
        return node.tests[0][column]

    @abstractmethod
    def tests(self, node: Node) -> tuple[list[float], list[float]]:
        """The test functions, the first being `node.regularity`, and the noise in each."""

    @abstractmethod
    def is_same(self, event: Node, other: Node) -> bool:
        """Whether two events are one, found twice."""

    def switches_at(self, u: Floats) -> bool:
        """Whether the curves that cross this one at u are wanted too."""
        return True

    def reported(self, u: Floats) -> Floats:
        """u, with zero for what differs from it only by the error in locating a point."""
        cleared = (
            0.0 if abs(x) < (1e-8 if index < self.n else 1e-10) * self._floors[index] else x
            for index, x in enumerate(u)
        )
        return list(map(min, map(max, cleared, self.low), self.high))

    def classify(self, events: list[Node]) -> None:
        """Give the zeros found on one curve their final `kind`, or none if they mark nothing."""
        return
