"""Many interpolating polynomials at once, each over its own step, and their zeros."""

import numpy as np

from pp_core.analysis.newton import NewtonOptions, newton_batch
from pp_core.analysis.tolerances import POLYNOMIAL_ITERATIONS, POLYNOMIAL_STEP
from pp_core.model.system import Array

_NEWTON = NewtonOptions(POLYNOMIAL_STEP, POLYNOMIAL_ITERATIONS)


def hermite_cubic(start: Array, chord: Array, first: Array, last: Array) -> Array:
    """Return, by rising power, the cubic along `chord` with the end slopes `first` and `last`."""
    return np.array([start, first, 3 * chord - 2 * first - last, first + last - 2 * chord])


def polynomial_zeros(coefficients: Array, starts: Array, low: Array | float, high: float) -> Array:
    """Find a zero of each polynomial by Newton's method, between `low` and `high`.

    Each column of `coefficients` is a polynomial, by rising power. Where its zero lies beyond a
    bound, the result is that bound. Where the iteration fails, it is the start.
    """

    def correction(points: Array) -> tuple[Array, Array]:
        place, least, *lower, value = points
        slope, steps = np.zeros(len(place)), np.zeros(points.shape)
        for coefficient in reversed(lower):  # Horner's rule
            value, slope = value * place + coefficient, slope * place + value
        steps[0] = np.clip(place - value / slope, least, high) - place
        return steps, np.abs(steps[0])

    points = np.vstack([starts, np.broadcast_to(low, starts.shape), coefficients])
    zeros = newton_batch(points, correction, np.add, _NEWTON)[0]
    return np.where(np.isnan(zeros), starts, zeros)
