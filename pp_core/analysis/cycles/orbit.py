"""A closed curve as a piecewise polynomial on an adaptive mesh of the unit interval."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from pp_core.model.system import Array

DEGREE = 6  # even, so that the collocation equations are regular for every real growth rate
_roots, _weights = legendre.leggauss(DEGREE)
GAUSS = (_roots + 1) / 2
QUADRATURE = _weights / 2
NODES = np.concatenate([[0.0], GAUSS])

MESH_TOLERANCE = 1e-7  # between mesh points; at them the order is 2 * DEGREE and the error far less
FEWEST_INTERVALS, MOST_INTERVALS = 10, 600
RESOLVED_GROWTH = 2.5  # the largest |eigenvalue| * time that an interval should span
_STIFF_BUDGETS = 150, 60  # intervals spent on that rule: for the essential rates, and the others


def lagrange(nodes: Array, at: Array, derivative: int = 0) -> Array:
    """The matrix that takes a polynomial's values at `nodes` to a derivative of it at `at`."""
    coefficients = np.linalg.inv(polynomial.polyvander(nodes - 0.5, len(nodes) - 1))
    return np.asarray(polynomial.polyval(at - 0.5, polynomial.polyder(coefficients, derivative)).T)


NODE_SLOPE = lagrange(NODES, NODES, 1)
SLOPE = NODE_SLOPE[1:]
_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES - 0.5, DEGREE))  # about the midpoint
_SAMPLES = np.linspace(0, 1, 17)[1::2]
_TO_SAMPLES = lagrange(NODES, _SAMPLES)
# The error of collocation in an interval of width h is this times h^7 u^(7) / 6!.
_ERROR_CONSTANT = np.abs(
    polynomial.polyval(GAUSS, polynomial.polyint(polynomial.polyfromroots(GAUSS)))
).max()


@dataclass(frozen=True, eq=False)
class Change:
    """A direction in which an `Orbit` can move. `stretch` is that of each interval's log width."""

    nodes: Array
    log_period: float
    value: float
    stretch: Array | None = None


@dataclass(frozen=True, eq=False)
class Orbit:
    """The unknowns of the periodic problem: a closed curve, its period and the parameter's value.

    `nodes[j]` holds the curve at the left end and the Gauss points of the j-th mesh interval.
    """

    mesh: Array
    nodes: Array
    log_period: float
    value: float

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
        offsets = (basis[:, None] @ self.offsets[interval.ravel()])[:, 0]
        return np.asarray(self.nodes[interval.ravel(), 0] + offsets).reshape(*times.shape, -1)

    def on(self, mesh: Array) -> "Orbit":
        """The same curve on another mesh."""
        return replace(self, mesh=mesh, nodes=self(node_times(mesh)))

    def plus(self, factor: float, change: "Change") -> "Orbit":
        mesh = self.mesh
        if change.stretch is not None:
            mesh = np.concatenate([[0.0], np.cumsum(self.widths * np.exp(factor * change.stretch))])
        return Orbit(
            mesh / mesh[-1],
            self.nodes + factor * change.nodes,
            self.log_period + factor * change.log_period + float(np.log(mesh[-1])),
            self.value + factor * change.value,
        )

    def minus(self, other: "Orbit") -> "Change":
        """The change that takes `other`, which has as many intervals, to this orbit."""
        stretch = np.log(self.widths / other.widths)
        log_period, value = self.log_period - other.log_period, self.value - other.value
        return Change(self.nodes - other.nodes, log_period, value, stretch)

    def errors(self, scale: Array) -> Array:
        """Each interval's error relative to `scale`, from the jumps of the highest derivative."""
        widths = self.widths[:, None]
        highest = _TO_POWERS[-1] @ self.offsets / scale / widths**DEGREE
        jumps = np.abs(following(highest) - highest).max(axis=1)
        jumps /= (self.widths + following(self.widths)) / 2
        next_derivative = (jumps + preceding(jumps)) / 2
        return np.asarray(_ERROR_CONSTANT * next_derivative * self.widths ** (DEGREE + 1))

    def adapted_mesh(self, errors: Array, spectra: NDArray[np.complex128]) -> Array:
        """A mesh that spreads the `errors` evenly at the tolerance (de Boor's equidistribution).

        It also resolves `spectra`, the Jacobian's eigenvalues in each interval: an orbit hardly
        moves near a saddle, but its neighbours do, and the Floquet multipliers depend on them.
        In a stiff model, the rates that can bring a multiplier to the unit circle come first.
        """
        for_error = (errors / MESH_TOLERANCE) ** (1 / (DEGREE + 1))
        shares = np.maximum(for_error, FEWEST_INTERVALS * self.widths / 2)
        rates = np.abs(spectra) * self.period
        lasting = np.where(spectra.real * self.period > -10, rates, 0).max(axis=1)
        essential = np.maximum(lasting, np.sort(rates, axis=1)[:, 1])
        for wanted, budget in zip((essential, rates.max(axis=1)), _STIFF_BUDGETS, strict=True):
            needed = wanted * self.widths / RESOLVED_GROWTH
            shares = np.maximum(shares, needed * budget / max(needed.sum(), budget))
        # The estimate is small wherever the derivative changes sign, so neighbours count too.
        density = shares / self.widths
        beside = np.maximum(preceding(density), following(density))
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


def following(array: Array) -> Array:
    """Each interval's successor on the circle (`np.roll` is several times slower)."""
    return np.concatenate([array[1:], array[:1]])


def preceding(array: Array) -> Array:
    return np.concatenate([array[-1:], array[:-1]])
