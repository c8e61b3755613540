"""A limit cycle, and a branch of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pp_core.formatting import Table, Tabular, number
from pp_core.model.model import Model
from pp_core.model.names import resolve
from pp_core.model.ranges import real_number

if TYPE_CHECKING:
    from pp_core.analysis.continuation.results import SpecialPoint


@dataclass(frozen=True, repr=False, eq=False)
class Cycle(Tabular):
    """One periodic orbit.

    `states[k]` is the state at time `t[k]`. The times run from 0 to `period`, and lie closer
    where the orbit turns quickly; the first state peaks at time 0. `multipliers` holds the trivial
    Floquet multiplier 1, then the others by falling modulus; the cycle is `stable` when those lie
    inside the unit circle. `residual` is the relative size of the last Newton step.
    """

    model: Model
    period: float
    t: NDArray[np.float64]
    states: NDArray[np.float64]
    minima: NDArray[np.float64]
    maxima: NDArray[np.float64]
    multipliers: NDArray[np.complex128]
    stable: bool
    residual: float

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """One state over one period."""
        return self.states[:, self.model.states.index(resolve(name, self.model.states, "state"))]

    def table(self) -> Table:
        rows = [
            (name, number(low), number(high))
            for name, low, high in zip(self.model.states, self.minima, self.maxima, strict=True)
        ]
        verdict = "Stable" if self.stable else "Unstable"
        caption = f"{verdict} cycle of period {number(self.period)}"
        return Table(("state", "minimum", "maximum"), rows, caption)


@dataclass(frozen=True, repr=False, eq=False)
class CycleBranch(Tabular):
    """The cycles born at a Hopf point, one row of each array for each cycle along the branch.

    The first row is the Hopf point, a cycle of no amplitude, and the special `points` are among
    the rows. `multipliers` are ordered as in `Cycle`, and are NaN where a cycle passes within
    rounding error of a saddle. `end` is "Hopf point", "range end", "period limit", "homoclinic
    orbit", "domain boundary", "unbounded", "step limit" or "no convergence". After "Hopf point",
    `final_hopf` holds that point's parameter value and state. `notes` names any special point that
    was passed but could not be located.
    """

    parameter: str
    values: NDArray[np.float64]
    periods: NDArray[np.float64]
    minima: NDArray[np.float64]
    maxima: NDArray[np.float64]
    multipliers: NDArray[np.complex128]
    stable: NDArray[np.bool_]
    points: tuple[SpecialPoint, ...]
    end: str
    final_hopf: tuple[float, dict[str, float]] | None
    notes: tuple[str, ...]
    _cycles_at: Callable[[float], tuple[Cycle, ...]] = field(repr=False)

    def at(self, value: float) -> tuple[Cycle, ...]:
        """Every cycle of the branch at this parameter value, solved afresh, in branch order."""
        return self._cycles_at(real_number(value, f"parameter {self.parameter}"))

    def table(self) -> Table:
        marks = [
            ("start: Hopf point", self.values[0], self.periods[0]),
            *((point.kind.replace("_", " "), point.value, point.period) for point in self.points),
            (f"end: {self.end}", self.values[-1], self.periods[-1]),
        ]
        rows = [(label, number(value), number(period or 0.0)) for label, value, period in marks]
        caption = ". ".join([f"Branch of cycles in {self.parameter}", *self.notes])
        return Table(("point", self.parameter, "period"), rows, caption)
