"""A closed curve on a mesh, how that mesh adapts, and the distance between two such curves.

Time is scaled by the period, and so runs from 0 to 1. An `Orbit` is a polynomial of degree six in
each interval of a mesh, and is held by its values at the interval's left end and Gauss points.

`adapted_mesh` spreads the error evenly over the intervals (Russell and Christiansen 1978). In an
interval of width h the error is a constant times h^7 u^(7), and the seventh derivative is estimated
from the jumps of the sixth between intervals.

A `Metric` measures the change from one cycle to the next. When a steep front moves, the curve
changes hugely at fixed times, but hardly at all on a mesh that slides with the front. So a
`Variation` may move the mesh too, which lets relaxation oscillations take long steps.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial

from pp_core.analysis.continuation.driver import Mask
from pp_core.analysis.continuation.system import Spectrum
from pp_core.analysis.tolerances import ROUNDING
from pp_core.model.system import Array

MESH_TOLERANCE = 1e-7
"""The error aimed at between mesh points. At them the order is 12, and the error is far less."""

FEWEST_INTERVALS = 10
"""This many intervals bring a sine wave within the mesh tolerance."""

MOST_INTERVALS = 600
"""This bounds the cost of one cycle. A cycle that needs more intervals ends its branch."""

MESH_LEEWAY = 0.3
"""A mesh is kept while it is within this share of what is needed. An interval may likewise be this
share coarser than its neighbours need to be."""

RESOLVED_GROWTH = 2.5
"""An interval should span no more than this |eigenvalue| * time, for the multipliers' sake."""

STIFF_INTERVALS = (150, 60)
"""The mesh may spend this many intervals on the essential rates, and this many on the rest."""

NEARLY_SYMMETRIC = 1e-3
"""A cycle's two halves are images of each other if their correlation is this near to 1 or -1,
which they are if they differ by less than about 4%."""

WIDTH_WEIGHT = 0.1
"""In the metric, a change in the logarithm of an interval's width has this weight."""

PEAK_DEPTH = 60
"""When the mesh slides, this caps the scale of a population's logarithm near its maximum."""

SLIDING_REGULARISATION = 1e-10
"""This keeps the equations of the sliding mesh regular as a cycle shrinks to a point."""

DEGREE = 6  # even, so that the collocation equations are regular for every real growth rate
_roots, _weights = legendre.leggauss(DEGREE)
GAUSS = (_roots + 1) / 2  # the Gauss points, as fractions of an interval
QUADRATURE = _weights / 2
NODES = np.concatenate([[0.0], GAUSS])


def lagrange(nodes: Array, at: Array, derivative: int = 0) -> Array:
    """Return the matrix that takes a polynomial's values at `nodes` to a derivative at `at`."""
    coefficients = np.linalg.inv(polynomial.polyvander(nodes - 0.5, len(nodes) - 1))
    return np.asarray(polynomial.polyval(at - 0.5, polynomial.polyder(coefficients, derivative)).T)


NODE_SLOPE = lagrange(NODES, NODES, 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(NODES - 0.5, DEGREE))  # about the midpoint
_SPACING = 1 / 32  # between the samples of an interval, of which one lies beyond each end
_SAMPLES = _SPACING * np.arange(-0.5, 33)
_TO_SAMPLES = lagrange(NODES, _SAMPLES)
# The error of collocation in an interval of width h is this times h^7 u^(7) / 6!.
_ERROR_CONSTANT = np.abs(
    polynomial.polyval(GAUSS, polynomial.polyint(polynomial.polyfromroots(GAUSS)))
).max()
_HATS = np.array([1 - NODES, NODES])  # each end's share of a shift, at an interval's nodes
_HAT_PRODUCTS = (_HATS[:, None] * _HATS).reshape(4, -1)


def node_times(mesh: Array, nodes: Array = NODES) -> Array:
    """Return the times of `nodes` in each interval of the mesh."""
    return mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * nodes


def following(array: Array) -> Array:
    """Return each interval's successor on the circle."""
    return np.concatenate([array[1:], array[:1]])


def preceding(array: Array) -> Array:
    """Return each interval's predecessor on the circle."""
    return np.concatenate([array[-1:], array[:-1]])


def _basis(fractions: Array) -> Array:
    """Return the weights that interpolate an interval's nodes at these fractions of it."""
    return np.vander(fractions - 0.5, DEGREE + 1, increasing=True) @ _TO_POWERS


@dataclass(frozen=True, eq=False)
class Variation:
    """A direction in which an `Orbit` can move.

    If the mesh slides too, `log_widths` holds the change in the logarithm of each interval's width.
    """

    nodes: Array
    log_period: float
    value: float
    log_widths: Array | float = 0.0

    def times(self, factor: float) -> "Variation":
        """Return a multiple of the variation."""
        scalars = factor * self.log_period, factor * self.value
        return Variation(factor * self.nodes, *scalars, factor * self.log_widths)

    def plus(self, factor: float, other: "Variation") -> "Variation":
        """Add a multiple of another variation."""
        return Variation(
            self.nodes + factor * other.nodes,
            self.log_period + factor * other.log_period,
            self.value + factor * other.value,
            self.log_widths + factor * other.log_widths,
        )


@dataclass(frozen=True, eq=False)
class Orbit:
    """The unknowns of the periodic problem: a closed curve, its period and the parameter's value.

    `mesh` rises from 0 to 1, in fractions of the period. `nodes[j, k]` is the curve at the left end
    (k = 0) or a Gauss point of the j-th interval, with each population as its logarithm.
    `loops` doubles with each period doubling, and the mesh may grow in proportion.
    """

    mesh: Array
    nodes: Array
    log_period: float
    value: float
    loops: int = 1

    @property
    def period(self) -> float:
        """The period, which is held by its logarithm since it can grow without bound."""
        return math.exp(self.log_period)

    @cached_property
    def widths(self) -> Array:
        """The width of each interval, as a fraction of the period."""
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
        """The derivative at the nodes, by the fraction of their own interval."""
        return NODE_SLOPE @ self.offsets

    def average(self, at_stages: Array) -> Array:
        """Average over the period what is given at the Gauss points, by Gaussian quadrature."""
        weights = np.outer(self.widths, QUADRATURE).ravel()
        return np.asarray(weights @ at_stages.reshape(len(weights), *at_stages.shape[2:]))

    @cached_property
    def mean(self) -> Array:
        """The average of the curve over the period."""
        return self.average(self.stages)

    @cached_property
    def extrema(self) -> Array:
        """Each component's least value, and in a second row its greatest.

        Each is taken at the vertex of the parabola through the best sample and its neighbours.
        """
        size = self.nodes.shape[2]
        signed = np.concatenate([-self.nodes, self.nodes], axis=2).transpose(2, 0, 1)
        samples, rows = signed @ _TO_SAMPLES.T, np.arange(2 * size)
        best = samples[..., 1:-1].reshape(2 * size, -1).argmax(axis=1)
        interval, sample = np.divmod(best, len(_SAMPLES) - 2)
        before, here, after = samples[rows, interval, sample + np.arange(3)[:, None]]
        bend = np.maximum(2 * here - before - after, np.abs(after - before) / 2)
        vertex = _SAMPLES[sample + 1] + _SPACING * (after - before) / (2 * bend + (bend == 0))
        peaks = np.vecdot(_basis(vertex), signed[rows, interval])
        return np.array([-peaks[:size], peaks[size:]])

    @cached_property
    def gap(self) -> Array:
        """Half the difference between the nodes and the curve half a period later."""
        return (self.nodes - self((node_times(self.mesh) + 0.5) % 1)) / 2

    @cached_property
    def has_paired_mesh(self) -> bool:
        """Whether the mesh repeats itself after half a period; see `_is_nearly_symmetric`."""
        count, _, size = self.nodes.shape
        if size < 3 or count % 2:
            return False
        return bool(np.ptp(self.mesh[count // 2 :] - self.mesh[: count // 2 + 1]) < ROUNDING)

    def __call__(self, times: Array) -> Array:
        """Evaluate the curve at these fractions of the period."""
        interval = np.searchsorted(self.mesh[1:-1], times, side="right")
        local = (times - self.mesh[interval]) / self.widths[interval]
        offsets = (_basis(local.ravel())[:, None] @ self.offsets[interval.ravel()])[:, 0]
        return np.asarray(self.nodes[interval.ravel(), 0] + offsets).reshape(*times.shape, -1)

    def on(self, mesh: Array) -> "Orbit":
        """Interpolate the curve on to another mesh."""
        return self if mesh is self.mesh else replace(self, mesh=mesh, nodes=self(node_times(mesh)))

    def carry(self, variation: Variation, mesh: Array) -> Variation:
        """Interpolate a variation from this orbit's mesh on to another, which it leaves fixed."""
        nodes = replace(self, nodes=variation.nodes).on(mesh).nodes
        return Variation(nodes, variation.log_period, variation.value)

    def plus(self, factor: float, variation: Variation) -> "Orbit":
        """Move the orbit by a multiple of a variation."""
        mesh = np.append(0.0, np.cumsum(self.widths * np.exp(factor * variation.log_widths)))
        return Orbit(
            mesh / mesh[-1],
            self.nodes + factor * variation.nodes,
            self.log_period + factor * variation.log_period + math.log(mesh[-1]),
            self.value + factor * variation.value,
            self.loops,
        )

    def minus(self, other: "Orbit") -> Variation:
        """Return the variation that takes `other`, which has as many intervals, to this orbit."""
        scalars = self.log_period - other.log_period, self.value - other.value
        return Variation(self.nodes - other.nodes, *scalars, np.log(self.widths / other.widths))


# The adaptation of the mesh


def interval_errors(orbit: Orbit, scale: Array, corners: Array) -> Array:
    """Estimate each interval's error in units of `scale`, from the highest derivative's jumps.

    At the mesh points that are `corners` of the equations, the derivative truly jumps.
    """
    widths = orbit.widths
    highest = _TO_POWERS[-1] @ orbit.offsets / scale / widths[:, None] ** DEGREE
    jumps = np.abs(following(highest) - highest).max(axis=1)
    jumps /= (widths + following(widths)) / 2
    is_smooth = np.ones(len(widths))
    is_smooth[np.abs(orbit.mesh[1:, None] - corners).argmin(axis=0)] = 0
    jumps, counts = (each + preceding(each) for each in (jumps * is_smooth, is_smooth))
    return np.asarray(_ERROR_CONSTANT * jumps / np.maximum(counts, 1) * widths ** (DEGREE + 1))


def adapted_mesh(orbit: Orbit, errors: Array, spectra: Spectrum) -> Array:
    """Return a mesh that spreads the `errors` evenly, at the tolerance, or the same one if it does.

    It also resolves `spectra`, the Jacobian's eigenvalues in each interval: an orbit hardly
    moves near a saddle, but its neighbours do, and the Floquet multipliers depend on them.
    In a stiff model, the rates that can bring a multiplier to the unit circle come first, and
    no interval is spent on rates that are too fast to be resolved.
    """
    widths = orbit.widths
    # `counts` is the number of new intervals that each present one needs.
    for_error = (errors / MESH_TOLERANCE) ** (1 / (DEGREE + 1))
    counts = np.maximum(for_error, FEWEST_INTERVALS * orbit.loops * widths / 2)
    rates = essential_rates(spectra, orbit.period), spectra
    for wanted, budget in zip(rates, STIFF_INTERVALS, strict=True):
        needed = np.abs(wanted).max(axis=1) * orbit.period * widths / RESOLVED_GROWTH
        if needed.sum() <= budget * orbit.loops:
            counts = np.maximum(counts, needed)
    # The estimate is small wherever the derivative changes sign, so neighbours count too, as far
    # as halving an interval.
    density = counts / widths
    beside = np.maximum(preceding(density), following(density))
    counts = np.maximum(counts, np.minimum((1 - MESH_LEEWAY) * beside * widths, 2.0))
    # The estimate holds only for widths near the present ones, so no interval is more than doubled.
    counts = np.maximum(counts, 0.5)
    is_paired = _is_nearly_symmetric(orbit)
    is_adequate = counts.max() < 1 + MESH_LEEWAY and counts.mean() > 1 - MESH_LEEWAY
    if is_adequate and is_paired == orbit.has_paired_mesh:
        return orbit.mesh
    if not is_paired:
        return equidistribute(orbit.mesh, counts, orbit.loops)
    # Each half of the period gets the mean of what the two halves need.
    times, total = np.unique(np.append(orbit.mesh % 0.5, 0.5)), np.append(0, np.cumsum(counts))
    both = np.diff(np.interp([times, times + 0.5], orbit.mesh, total)).mean(axis=0)
    half = equidistribute(times, both, orbit.loops, parts=2)
    return np.append(half[:-1], half + 0.5)


def equidistribute(times: Array, counts: Array, loops: int = 1, parts: int = 1) -> Array:
    """Return a mesh with about `counts[j]` intervals between `times[j]` and `times[j + 1]`.

    The times cover 1/`parts` of the period, and `loops` multiplies the limit on the intervals.
    """
    total = np.append(0.0, np.cumsum(counts))
    count = math.ceil(min(max(total[-1], FEWEST_INTERVALS / parts), MOST_INTERVALS * loops / parts))
    return np.asarray(np.interp(np.arange(count + 1) / count * total[-1], total, times))


def essential_rates(spectra: Spectrum, period: float) -> Spectrum:
    """Keep the eigenvalues that can bring a multiplier to the unit circle, and zero the others.

    They are the two slowest in each interval, and any whose effect outlasts a period.
    """
    sizes = np.abs(spectra)
    is_slow = sizes <= np.sort(sizes, axis=1)[:, 1:2]
    return np.where(is_slow | (spectra.real * period > -10), spectra, 0)


def _is_nearly_symmetric(orbit: Orbit) -> bool:
    """Say whether each coordinate nearly mirrors some coordinate half a period later.

    A model with a reflection R can have cycles with u(t + 1/2) = R u(t), and mirror-image pairs of
    cycles that leave them at a pitchfork. A mesh without that symmetry breaks the pitchfork, by the
    cube root of its error, and leads from one branch on to the other. A mesh that repeats after
    half a period keeps it whole, whatever R is. In the plane there is no such pitchfork.
    """
    if (size := orbit.nodes.shape[2]) < 3:
        return False
    now, later = (each.reshape(-1, size) for each in (orbit.nodes, orbit.nodes - 2 * orbit.gap))
    now, later = now - now.mean(axis=0), later - later.mean(axis=0)
    lengths = np.outer(np.linalg.norm(now, axis=0), np.linalg.norm(later, axis=0))
    mirrors = np.abs(now.T @ later) > (1 - NEARLY_SYMMETRIC) * lengths
    is_still = lengths.diagonal() <= MESH_TOLERANCE**2 * lengths.max()
    return bool((mirrors.any(axis=1) | is_still).all())


@dataclass(frozen=True, eq=False)
class Metric:
    """An inner product of variations, in which each unknown is measured against its own scale.

    Every mesh interval counts equally, so a brief spike weighs as much as a long rest.

    Attributes
    ----------
    states
        The scale of each coordinate, which grows with the range that it has covered on the branch.
    value
        The scale of the parameter.
    logarithmic
        Which coordinates are the logarithms of populations.
    lowest, highest
        The least and the greatest value that each coordinate has taken on the branch so far.
    """

    states: Array
    value: float
    logarithmic: Mask
    lowest: Array | float = math.inf
    highest: Array | float = -math.inf

    def including(self, orbit: Orbit) -> "Metric":
        """Return the metric after a cycle has joined the branch."""
        minima, maxima = orbit.extrema
        lowest, highest = np.minimum(self.lowest, minima), np.maximum(self.highest, maxima)
        states = np.maximum(self.states, (highest - lowest) / 2)
        return replace(self, states=states, lowest=lowest, highest=highest)

    @cached_property
    def weights(self) -> Array:
        """The weights of one interval's nodes, of which only the Gauss points count."""
        return np.append(0, QUADRATURE)[:, None] / self.states**2

    def dot(self, first: Variation, second: Variation) -> float:
        """Return the inner product of two variations with as many intervals."""
        curves = np.vdot(self.weights * first.nodes, second.nodes)
        meshes = WIDTH_WEIGHT * np.add.reduce(first.log_widths * second.log_widths)
        scalars = first.log_period * second.log_period + first.value * second.value / self.value**2
        return float(curves + meshes) / len(first.nodes) + scalars

    def norm(self, change: Variation) -> float:
        """Return the length of a variation."""
        return math.sqrt(self.dot(change, change))

    def unit(self, change: Variation) -> Variation:
        """Return the variation of length 1 in the same direction."""
        return change.times(1 / self.norm(change))

    def covariance(self, orbit: Orbit, nodes: Array) -> float:
        """Average over time the product of another curve and the orbit's offset from its mean."""
        products = (orbit.nodes - orbit.mean) * (nodes - nodes[0, 0])
        return float(orbit.widths @ products.reshape(len(nodes), -1) @ self.weights.ravel())

    def amplitude(self, orbit: Orbit) -> float:
        """Return the root mean square of the orbit's distance from its mean."""
        return math.sqrt(max(self.covariance(orbit, orbit.nodes), 0.0))

    def sliding(self, orbit: Orbit, change: Variation) -> Variation:
        """Return the shortest variation that agrees to first order with one on a fixed mesh.

        Shifting the mesh by s(t) adds s u' to the nodes and s' to the logarithms of the widths. The
        shift is linear in each interval, and its values at the mesh points are fitted by least
        squares, whose normal equations are cyclic and tridiagonal.
        """
        count = len(orbit.widths)
        velocity = orbit.slopes / orbit.widths[:, None, None]
        # A population acts only near its peak, so there it must be aligned however deep its trough.
        depths = np.where(self.logarithmic, orbit.nodes.max(axis=(0, 1)) - orbit.nodes, np.inf)
        emphasis = np.maximum(self.states / (PEAK_DEPTH + depths), 1)
        weighted = self.weights * velocity * emphasis**2
        pull = np.vecdot(weighted, change.nodes) @ _HATS.T
        mass = np.vecdot(weighted, velocity) @ _HAT_PRODUCTS.T
        stiffness = WIDTH_WEIGHT / orbit.widths**2
        diagonal = mass[:, 0] + (1 + SLIDING_REGULARISATION) * stiffness
        matrix = np.diag(diagonal + preceding(mass[:, 3] + stiffness))
        here = np.arange(count)
        after = (here + 1) % count
        matrix[here, after] = matrix[after, here] = mass[:, 1] - stiffness
        shifts = np.linalg.solve(matrix, -pull[:, 0] - preceding(pull[:, 1]))
        if orbit.has_paired_mesh:  # both halves slide alike, and so stay paired
            shifts = (shifts + shifts[here - count // 2]) / 2
        widening = shifts[after] - shifts
        at_nodes = shifts[:, None] + widening[:, None] * NODES
        nodes = change.nodes + at_nodes[..., None] * velocity
        return Variation(nodes, change.log_period, change.value, widening / orbit.widths)
