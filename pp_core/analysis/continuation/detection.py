"""The values of the test functions along a curve, and the zeros that they betray."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pp_core.model.system import Array

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class TestTable:
    """The test functions, with a row for each point and a column for each function.

    Attributes
    ----------
    values
        The values, which are NaN where a function is undefined.
    noise
        The size below which each value has no reliable sign.
    lengths
        The length of each step between two points.
    """

    values: Array
    noise: Array
    lengths: Array

    @cached_property
    def signs(self) -> Array:
        """The sign of each value, or 0 where it is undefined or lost in its noise."""
        return np.where(np.abs(self.values) > self.noise, np.sign(self.values), 0.0)

    @cached_property
    def bends(self) -> Mask:
        """For each step and function, whether it bends enough to hide a pair of zeros there."""
        values, lengths = self.values, self.lengths[:, None]
        change = values[1:] - values[:-1]
        slopes, curvature = change / lengths, np.zeros(values.shape)
        curvature[1:-1] = 2 * np.abs(slopes[1:] - slopes[:-1]) / (lengths[:-1] + lengths[1:])
        bend = np.fmax(curvature[:-1], curvature[1:]) * lengths**2
        # A parabola turns within a step only if bend > 2 |change|, and dips by at most bend / 8.
        clearance = np.minimum(np.abs(values[:-1]), np.abs(values[1:]))
        noise = self.noise[:-1] + self.noise[1:]
        return np.asarray(bend > np.maximum(np.abs(change) / 2, clearance) + 10 * noise)

    def reversals(self, column: int) -> list[tuple[int, int]]:
        """List the pairs of rows between which a function goes from one sure sign to the other."""
        signs = self.signs[:, column].tolist()
        if not (1.0 in signs and -1.0 in signs):
            return []
        sure = [(row, sign) for row, sign in enumerate(signs) if sign]
        return [(first, last) for (first, old), (last, new) in pairwise(sure) if old != new]
