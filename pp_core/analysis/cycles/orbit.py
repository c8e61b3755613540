"""A closed curve as a piecewise polynomial on an adaptive mesh of the unit interval."""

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

MESH_TOLERANCE = 1e-7  # between mesh points; at them the order is 2 * DEGREE and the error far less
FEWEST_INTERVALS, MOST_INTERVALS = 10, 600
RESOLVED_GROWTH = 2.5  # the largest |eigenvalue| * time that an interval should span
MOST_FOR_STIFFNESS = 120  # intervals that may be spent on that rule


def lagrange(nodes: Array, at: Array, derivative: int = 0) -> Array:
    """The matrix that takes a polynomial's values at `nodes` to a derivative of it at `at`."""
    coefficients = np.linalg.inv(polynomial.polyvander(nodes - 0.5, len(nodes) - 1))
    return np.asarray(polynomial.polyval(at - 0.5, polynomial.polyder(coefficients, derivative)).T)


SLOPE = lagrange(NODES, GAUSS, 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES - 0.5, DEGREE))  # about the midpoint
_SAMPLES = np.linspace(0, 1, 17)[1::2]
_TO_SAMPLES = lagrange(NODES, _SAMPLES)
# The error of collocation in an interval of width h is this times h^7 u^(7) / 6!.
_ERROR_CONSTANT = np.abs(
    polynomial.polyval(GAUSS, polynomial.polyint(polynomial.polyfromroots(GAUSS)))
).max()


@dataclass(frozen=True, eq=False)
class Orbit:
    """The unknowns of the periodic problem, or a direction in their space.

    `nodes[j]` holds the curve at the left end and the Gauss points of the j-th mesh interval.
    """

    mesh: Array
    nodes: Array
    log_period: float
    value: float

    @property
    def period(self) -> float:
        return float(np.exp(self.log_period))

    @cached_property
    def widths(self) -> Array:
        return self.mesh[1:] - self.mesh[:-1]

    @property
    def stages(self) -> Array:
        """The curve at the Gauss points."""
        return self.nodes[:, 1:]

    @cached_property
    def weights(self) -> Array:
        """Quadrature weights that multiply `stages`."""
        return (self.widths[:, None] * QUADRATURE)[:, :, None]

    @cached_property
    def mean(self) -> Array:
        return np.asarray((self.weights * self.stages).sum(axis=(0, 1)))

    @cached_property
    def extrema(self) -> tuple[Array, Array]:
        """Each component's least and greatest value: the best sample, polished by Newton."""
        size = self.nodes.shape[2]
        signed = np.concatenate([-self.nodes, self.nodes], axis=2)
        samples = (_TO_SAMPLES @ signed).reshape(-1, 2 * size)
        best = samples.argmax(axis=0)
        interval, sample = np.divmod(best, len(_SAMPLES))
        # The peak may lie just across a mesh point from the best sample.
        around = (interval + np.array([[-1], [0], [1]])) % len(self.widths)
        where = np.stack([np.ones(2 * size), _SAMPLES[sample], np.zeros(2 * size)]) - 0.5
        powers = signed[around, :, np.arange(2 * size)] @ _TO_POWERS.T
        order = np.arange(DEGREE + 1)
        first = powers[..., 1:] * order[1:]
        second = first[..., 1:] * order[1:-1]
        for _ in range(3):
            basis = where[..., None] ** order
            slope = (first * basis[..., :-1]).sum(axis=2)
            bend = (second * basis[..., :-2]).sum(axis=2)
            where = np.clip(where - slope / np.where(bend < 0, bend, np.inf), -0.5, 0.5)
        peaks = (powers * where[..., None] ** order).sum(axis=2).max(axis=0)
        return -peaks[:size], peaks[size:]

    def __call__(self, times: Array) -> Array:
        """The curve at these fractions of the period."""
        interval = np.searchsorted(self.mesh[1:-1], times, side="right")
        local = (times - self.mesh[interval]) / self.widths[interval] - 0.5
        basis = np.vander(local.ravel(), DEGREE + 1, increasing=True) @ _TO_POWERS
        nodes = self.nodes[interval.ravel()]
        offsets = (basis[:, None] @ (nodes - nodes[:, :1]))[:, 0]
        return np.asarray(nodes[:, 0] + offsets).reshape(*times.shape, -1)

    def on(self, mesh: Array) -> "Orbit":
        """The same curve on another mesh."""
        return self if mesh is self.mesh else replace(self, mesh=mesh, nodes=self(node_times(mesh)))

    def plus(self, factor: float, other: "Orbit") -> "Orbit":
        """self + factor * other, for two orbits on one mesh."""
        return Orbit(
            self.mesh,
            self.nodes + factor * other.nodes,
            self.log_period + factor * other.log_period,
            self.value + factor * other.value,
        )

    def times(self, factor: float) -> "Orbit":
        return Orbit(self.mesh, factor * self.nodes, factor * self.log_period, factor * self.value)

    def errors(self, scale: Array) -> Array:
        """Each interval's error relative to `scale`, from the jumps of the highest derivative."""
        widths = self.widths[:, None]
        highest = _TO_POWERS[-1] @ (self.nodes - self.nodes[:, :1]) / scale / widths**DEGREE
        jumps = np.abs(np.roll(highest, -1, axis=0) - highest).max(axis=1)
        jumps /= (self.widths + np.roll(self.widths, -1)) / 2
        next_derivative = (jumps + np.roll(jumps, 1)) / 2
        return np.asarray(_ERROR_CONSTANT * next_derivative * self.widths ** (DEGREE + 1))

    def adapted_mesh(self, scale: Array, rates: Array) -> Array:
        """A mesh that spreads the error evenly at the tolerance (de Boor's equidistribution).

        It also resolves `rates`, each interval's largest |eigenvalue|: an orbit hardly moves near
        a saddle, but its neighbours do, and the Floquet multipliers depend on them.
        """
        for_error = (self.errors(scale) / MESH_TOLERANCE) ** (1 / (DEGREE + 1))
        for_growth = rates * self.period * self.widths / RESOLVED_GROWTH
        for_growth *= MOST_FOR_STIFFNESS / max(for_growth.sum(), MOST_FOR_STIFFNESS)
        shares = np.maximum(np.maximum(for_error, for_growth), FEWEST_INTERVALS * self.widths / 2)
        # Sharp features drift as the parameter moves, so their fine intervals get a margin.
        density = shares / self.widths
        beside = np.maximum(np.roll(density, 1), np.roll(density, -1))
        shares = np.maximum(shares, np.minimum(0.7 * beside * self.widths, 2.0))
        return equidistribute(self.mesh, shares)


def equidistribute(times: Array, shares: Array) -> Array:
    """A mesh with about `shares[j]` intervals between `times[j]` and `times[j + 1]`."""
    total = np.concatenate([[0.0], np.cumsum(shares)])
    count = int(np.clip(np.ceil(total[-1]), FEWEST_INTERVALS, MOST_INTERVALS))
    return np.asarray(np.interp(np.linspace(0, total[-1], count + 1), total, times))


def node_times(mesh: Array, nodes: Array = NODES) -> Array:
    """The times of `nodes` in each interval of the mesh."""
    return mesh[:-1, None] + np.diff(mesh)[:, None] * nodes


@dataclass(frozen=True, eq=False)
class Metric:
    """The inner product of arclength, in which each unknown is measured against its own scale."""

    states: Array
    value: float

    def covector(self, direction: Orbit) -> tuple[Array, float, float]:
        """What multiplies the stages, log period and value in a product with `direction`."""
        stages = direction.weights * direction.stages / self.states**2
        return stages, direction.log_period, direction.value / self.value**2

    def dot(self, first: Orbit, second: Orbit) -> float:
        stages, log_period, value = self.covector(first)
        rest = log_period * second.log_period + value * second.value
        return float(np.vdot(stages, second.stages)) + rest

    def norm(self, direction: Orbit) -> float:
        return float(np.sqrt(self.dot(direction, direction)))

    def covariance(self, first: Orbit, second: Orbit) -> float:
        """The product of two curves' departures from their means."""
        departures = (first.stages - first.mean) * (second.stages - second.mean)
        return float((first.weights * departures / self.states**2).sum())

    def amplitude(self, orbit: Orbit) -> float:
        return float(np.sqrt(self.covariance(orbit, orbit)))
