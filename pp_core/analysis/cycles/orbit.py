"""A closed curve as a piecewise polynomial on an adaptive mesh of the unit interval."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial

from pp_core.model.system import Array

DEGREE = 6  # even, so that the collocation equations are regular for every real growth rate
_roots, _weights = legendre.leggauss(DEGREE)
GAUSS = (_roots + 1) / 2
QUADRATURE = _weights / 2
NODES = np.concatenate([[0.0], GAUSS])


def lagrange(nodes: Array, at: Array, derivative: int = 0) -> Array:
    """Return the matrix that takes a polynomial's values at `nodes` to a derivative at `at`."""
    coefficients = np.linalg.inv(polynomial.polyvander(nodes - 0.5, len(nodes) - 1))
    return np.asarray(polynomial.polyval(at - 0.5, polynomial.polyder(coefficients, derivative)).T)


NODE_SLOPE = lagrange(NODES, NODES, 1)
SLOPE = NODE_SLOPE[1:]
TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES - 0.5, DEGREE))  # about the midpoint
_SPACING = 1 / 32  # between the samples of an interval, of which one lies beyond each end
_SAMPLES = _SPACING * np.arange(-0.5, 33)
_TO_SAMPLES = lagrange(NODES, _SAMPLES)


def _basis(fractions: Array) -> Array:
    """Return the weights that interpolate an interval's nodes at these fractions of it."""
    return np.vander(fractions - 0.5, DEGREE + 1, increasing=True) @ TO_POWERS


@dataclass(frozen=True, eq=False)
class Variation:
    """A direction in which an `Orbit` can move.

    If the mesh slides too, `stretch` holds the change in the logarithm of each interval's width.
    """

    nodes: Array
    log_period: float
    value: float
    stretch: Array | None = None

    def times(self, factor: float) -> "Variation":
        stretch = None if self.stretch is None else factor * self.stretch
        return Variation(
            factor * self.nodes, factor * self.log_period, factor * self.value, stretch
        )


@dataclass(frozen=True, eq=False)
class Orbit:
    """The unknowns of the periodic problem: a closed curve, its period and the parameter's value.

    `nodes[j]` holds the curve at the left end and the Gauss points of the j-th mesh interval.
    `loops` doubles with each period doubling, and the mesh may grow in proportion.
    """

    mesh: Array
    nodes: Array
    log_period: float
    value: float
    loops: int = 1

    @property
    def period(self) -> float:
        return math.exp(self.log_period)

    @cached_property
    def widths(self) -> Array:
        return self.mesh[1:] - self.mesh[:-1]

    @property
    def stages(self) -> Array:
        """The curve at the Gauss points."""
        return self.nodes[:, 1:]

    @cached_property
    def offsets(self) -> Array:
        """The nodes less their interval's left end, which spares differences their rounding."""
        return self.nodes - self.nodes[:, :1]

    @cached_property
    def slopes(self) -> Array:
        """The derivative at the Gauss points, by the fraction of their own interval."""
        return SLOPE @ self.offsets

    @cached_property
    def weights(self) -> Array:
        """Quadrature weights that multiply `stages`."""
        return (self.widths[:, None] * QUADRATURE)[:, :, None]

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self.widths @ (QUADRATURE @ self.stages))

    @cached_property
    def extrema(self) -> tuple[Array, Array]:
        """Each component's least and greatest value, at the vertex of a parabola of samples."""
        size = self.nodes.shape[2]
        signed = np.concatenate([-self.nodes, self.nodes], axis=2).transpose(2, 0, 1)
        samples, rows = signed @ _TO_SAMPLES.T, np.arange(2 * size)
        best = samples[..., 1:-1].reshape(2 * size, -1).argmax(axis=1)
        interval, sample = np.divmod(best, len(_SAMPLES) - 2)
        before, here, after = samples[rows, interval, sample + np.arange(3)[:, None]]
        bend = np.maximum(2 * here - before - after, np.abs(after - before) / 2)
        vertex = _SAMPLES[sample + 1] + _SPACING * (after - before) / (2 * bend + (bend == 0))
        peaks = (_basis(vertex) * signed[rows, interval]).sum(axis=1)
        return -peaks[:size], peaks[size:]

    @cached_property
    def gap(self) -> Array:
        """Half the difference between the nodes and the curve half a period later."""
        return (self.nodes - self((node_times(self.mesh) + 0.5) % 1)) / 2

    def __call__(self, times: Array) -> Array:
        """Evaluate the curve at these fractions of the period."""
        interval = np.searchsorted(self.mesh[1:-1], times, side="right")
        local = (times - self.mesh[interval]) / self.widths[interval]
        offsets = (_basis(local.ravel())[:, None] @ self.offsets[interval.ravel()])[:, 0]
        return np.asarray(self.nodes[interval.ravel(), 0] + offsets).reshape(*times.shape, -1)

    def on(self, mesh: Array) -> "Orbit":
        """Interpolate the curve on to another mesh."""
        return replace(self, mesh=mesh, nodes=self(node_times(mesh)))

    def plus(self, factor: float, variation: "Variation") -> "Orbit":
        mesh = self.mesh
        if variation.stretch is not None:
            mesh = np.concatenate(
                [[0.0], np.cumsum(self.widths * np.exp(factor * variation.stretch))]
            )
        return Orbit(
            mesh / mesh[-1],
            self.nodes + factor * variation.nodes,
            self.log_period + factor * variation.log_period + float(np.log(mesh[-1])),
            self.value + factor * variation.value,
            self.loops,
        )

    def minus(self, other: "Orbit") -> "Variation":
        """Return the variation that takes `other`, which has as many intervals, to this orbit."""
        stretch = np.log(self.widths / other.widths)
        log_period, value = self.log_period - other.log_period, self.value - other.value
        return Variation(self.nodes - other.nodes, log_period, value, stretch)


def node_times(mesh: Array, nodes: Array = NODES) -> Array:
    """Return the times of `nodes` in each interval of the mesh."""
    return mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * nodes


def following(array: Array) -> Array:
    """Return each interval's successor on the circle. `np.roll` is several times slower."""
    return np.concatenate([array[1:], array[:1]])


def preceding(array: Array) -> Array:
    return np.concatenate([array[-1:], array[:-1]])
