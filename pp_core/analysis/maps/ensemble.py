"""An ensemble of planar orbits, integrated together, each with its own adaptive step."""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from pp_core.analysis import tolerances
from pp_core.analysis.conservation import Reduction
from pp_core.analysis.polynomials import hermite_cubic, polynomial_zeros
from pp_core.analysis.small_matrices import leading_real_parts, solve_each
from pp_core.model.model import Model
from pp_core.model.system import Array


class Ensemble:
    """Orbits advanced by the pair of Dormand and Prince (1980), with SciPy's coefficients.

    A state is held as its offset from `centre`, in units of `window`. SciPy's own solvers share
    one step among all components, so the hardest orbit would set the pace.
    """

    def __init__(
        self,
        model: Model,
        centre: Array,
        window: Array,
        level_set: Reduction | None,
        offsets: Array,
        rtol: float,
    ) -> None:
        from scipy.integrate import RK45

        self._tableau = RK45
        self._model, self._level_set, self._rtol = model, level_set, rtol
        self._centre, self._window = centre[:, None], window[:, None]
        self._bounds = (np.array(list(model.domain.values())).T - centre)[..., None] / self._window
        self.index = np.arange(offsets.shape[1])
        self.offsets, self.velocities = offsets, self.field(offsets)
        self._steps = 0.01 * np.hypot(*offsets) / np.hypot(*self.velocities)

    def field(self, offsets: Array) -> Array:
        states = self._centre + self._window * offsets
        return self._model.system.derivative(0).batch(states, self._model.values) / self._window

    def outside(self, offsets: Array) -> NDArray[np.bool_]:
        """Say which points are beyond the domain."""
        low, high = self._bounds
        slack = tolerances.LEFT_THE_DOMAIN
        inside = ((offsets > low - slack) & (offsets < high + slack)).all(axis=0)
        if self._level_set:
            inside &= self._level_set.contains(self._centre + self._window * offsets, slack)
        return np.asarray(~inside)

    def lost(self) -> NDArray[np.bool_]:
        """Say which orbits have left the domain, blown up or become undefined."""
        far = ~(np.abs(self.offsets).max(axis=0) < tolerances.LEFT_THE_WINDOW)
        return np.asarray(self.outside(self.offsets) | far | ~np.isfinite(self._steps))

    def at_another_sink(self) -> NDArray[np.bool_]:
        """Say which orbits are one short Newton step from a stable equilibrium, not the centre."""
        states = self._centre + self._window * self.offsets
        jacobian = self._model.system.derivative(1).batch(states, self._model.values)
        distance = np.hypot(*(solve_each(jacobian, self.velocities * self._window) / self._window))
        near = distance < tolerances.AT_A_SINK * np.minimum(np.hypot(*self.offsets), 1)
        return np.asarray(near & (leading_real_parts(jacobian) < 0))

    def keep(self, which: NDArray[np.intp]) -> None:
        self.index, self._steps = self.index[which], self._steps[which]
        self.offsets, self.velocities = self.offsets.take(which, 1), self.velocities.take(which, 1)

    def advance(self) -> Array:
        """Try one step of each orbit.

        Returns the signed distance at which each crossed the line to the right of the centre,
        positive if upwards, and 0 where it did not cross.
        """
        start, steps, tableau = self.offsets, self._steps, self._tableau
        stages = np.empty((7, *start.shape))
        flat = stages.reshape(7, -1)
        stages[0] = self.velocities
        for stage, weights in enumerate((*tableau.A[1:], tableau.B), 1):
            end = start + steps * (weights[:stage] @ flat[:stage]).reshape(start.shape)
            stages[stage] = self.field(end)
        # Relative to the distances from the centre and from the floor, where a state is small.
        sizes = start - self._bounds[0] + tolerances.SMALL_STATE
        allowed = self._rtol * np.minimum(sizes, np.abs(start).sum(axis=0))
        error = (np.abs(steps * (tableau.E @ flat).reshape(start.shape)) / allowed).max(axis=0)
        accepted = error < 1
        self.offsets = np.where(accepted, end, start)
        self.velocities = np.where(accepted, stages[6], stages[0])
        self._steps = steps * np.minimum(np.fmax(0.9 * error**-0.2, 0.2), 5.0)

        crossings = np.zeros(len(steps))
        crossed = np.flatnonzero(start[1] * self.offsets[1] < 0)
        if len(crossed):
            slopes = stages[::6, :, crossed] * steps[crossed]
            distance = _crossing(start[:, crossed], end[:, crossed], *slopes)
            crossings[crossed] = np.maximum(distance, 0) * np.sign(end[1, crossed])
        return crossings


def _crossing(start: Array, end: Array, first_slope: Array, last_slope: Array) -> Array:
    """Find the first coordinate where the second is zero, on the cubic through a step's ends."""
    cubic = hermite_cubic(start, end - start, first_slope, last_slope)
    time = polynomial_zeros(cubic[:, 1], start[1] / (start[1] - end[1]), 0, 1)
    return np.asarray(polynomial.polyval(time, cubic[:, 0], tensor=False))
