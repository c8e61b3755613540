"""Poincaré sections of a recorded run: its crossings of a level, and its maxima."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from pp_core.analysis import tolerances
from pp_core.analysis.polynomials import polynomial_zeros
from pp_core.analysis.simulation import Trajectory
from pp_core.model.system import Array

_STENCIL = 6  # recorded points that fix the polynomial around an event


@dataclass(frozen=True, eq=False)
class Section:
    """The times and states at which a run passed one way through a surface."""

    t: Array
    states: Array


def upward_crossings(run: Trajectory) -> Section:
    """Find where the state that oscillates most often rises through its own mean."""
    states = run.states.T
    means = np.trapezoid(states, run.t) / run.t[-1]
    moving = np.ptp(states, axis=1) > tolerances.LEAST_PEAK * np.abs(means)
    above = states > means[:, None]
    rising = ~above[:, :-1] & above[:, 1:] & moving[:, None]
    column = int(rising.sum(axis=1).argmax())
    return _located(run, np.flatnonzero(rising[column]), column, level=means[column])


def maxima(run: Trajectory, column: int) -> Section:
    """Find the local maxima of one state, without the ripples of the solver's error."""
    values = run.states[:, column]
    rising = np.diff(values) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:]) + 1
    ripple = tolerances.LEAST_PEAK * np.abs(values).max()
    peaks, extreme, climbing = [], 0, False
    for index in [*turns.tolist(), len(values) - 1]:
        advance = (values[index] - values[extreme]) * (1 if climbing else -1)
        if advance > 0:
            extreme = index
        elif advance < -ripple:
            if climbing:
                peaks.append(extreme)
            extreme, climbing = index, not climbing
    return _located(run, np.array(peaks, dtype=np.intp), column, level=None)


def _located(run: Trajectory, near: NDArray[np.intp], column: int, level: float | None) -> Section:
    """Place events between the recorded points, each within one point of its index in `near`.

    An event is a crossing of `level`, or without one a zero of the slope.
    """
    if not len(near) or len(run.t) < _STENCIL:
        return Section(run.t[near], run.states[near])
    first = np.clip(near - _STENCIL // 2 + 1, 0, len(run.t) - _STENCIL)
    stencils = first[:, None] + np.arange(_STENCIL)
    origin, unit = run.t[near], run.t[near + 1] - run.t[near]
    nodes = (run.t[stencils] - origin[:, None]) / unit[:, None]
    fitted = np.linalg.solve(polynomial.polyvander(nodes, _STENCIL - 1), run.states[stencils])
    coefficients = fitted.transpose(1, 2, 0)  # by power, state and event
    if level is None:
        test = np.asarray(polynomial.polyder(coefficients[:, column]), dtype=float)
        earliest = (run.t[near - 1] - origin) / unit
    else:
        test, earliest = coefficients[:, column].copy(), np.zeros(len(near))
        test[0] -= level
    place = polynomial_zeros(test, np.zeros(len(near)), earliest, 1)
    states = np.asarray(polynomial.polyval(place, coefficients, tensor=False), dtype=float)
    return Section(origin + place * unit, states.T)
