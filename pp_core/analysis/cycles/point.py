"""One cycle of a branch, and the segment of the branch between two.

A `CyclePoint` is a solution of the collocation equations with its multipliers and the branch's
tangent. Its `departure` is the same cycle on a mesh that has been adapted to it, from which the
next step is taken.

Two cycles can be subtracted only on meshes whose intervals correspond. So each point remembers its
`origin`, the departure from which it was reached, and a `CycleSegment` runs along the chord between
the two. Every cycle within a segment is solved for afresh, at right angles to that chord.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from pp_core.analysis.continuation.driver import (
    LOCATION,
    SHARPEST_TURN,
    Mask,
    Segment,
    bracketed_zero,
)
from pp_core.analysis.continuation.results import Cycle
from pp_core.analysis.continuation.system import Spectrum
from pp_core.analysis.cycles.collocation import (
    CYCLE_TOLERANCE,
    Solution,
    solve_cycle,
    with_corners,
)
from pp_core.analysis.cycles.field import Family, VectorField
from pp_core.analysis.cycles.floquet import FOLD, UNRESOLVED_GROWTH, Multipliers, floquet
from pp_core.analysis.cycles.orbit import (
    DEGREE,
    MESH_TOLERANCE,
    Metric,
    Orbit,
    Variation,
    adapted_mesh,
    equidistribute,
    interval_errors,
    node_times,
)
from pp_core.analysis.newton import hermite_cubic
from pp_core.analysis.tolerances import MOST_LOOPS, ROUNDING
from pp_core.errors import ComputationError
from pp_core.model.system import Array

LEAST_RANGE = 1e-3
"""A state that hardly moves is measured against this share of its scale, not against its range."""

FLAT_BRANCH = 1e-6
"""A slope of the parameter along a branch is lost in the error of the mesh below this."""

FLAT_CANARD = 1e-3
"""The same where the mesh does not resolve the growth of disturbances, as in a canard."""

SAME_CYCLE = 1e-4
"""Two cycles are the same if their periods and their extremes agree to this."""

VANISHED_POPULATION = 1e-8
"""A cycle has met a face when a population's peak falls to this share of its highest peak."""

CYCLE_ANGLE = 0.25
"""The angle in radians through which the tangent of a branch of cycles should turn in a step."""

CYCLE_CORNER = 1e-5
"""A sharp turn in a step this short is accepted, as a corner of the branch or rounding error."""

CAUTIOUS_STEP = 1e-3
"""A step that looks like a jump is halved down to this length. One that still does is taken to
pass a branch point."""

CYCLE_STEP_TOLERANCE = 1e-7
"""The last Newton step at an ordinary cycle is this short. Its multipliers come from before it."""

MESH_SLACK = 30
"""A cycle of a branch is solved for again if its mesh's error is this many times that aimed at."""

_SAMPLES_PER_INTERVAL = 20  # in the cycle that the user is given
_STEPS_PER_INTERVAL = 5  # of a simulated loop, in the first mesh


@dataclass(frozen=True, eq=False)
class Departure:
    """A cycle on a mesh that is adapted to it, and the branch's unit tangent on that mesh."""

    orbit: Orbit
    unit_tangent: Variation
    variance: float  # the square of the cycle's amplitude


@dataclass(eq=False)
class CyclePoint:
    """One cycle of a branch.

    Attributes
    ----------
    tangent
        The branch's direction, on the orbit's mesh held fixed.
    origin
        The cycle from which this one was reached.
    plain_mesh
        This cycle's mesh, with an interval for each of the origin's. It is the orbit's own mesh
        unless that has further points on `corners` of the equations.
    spectra
        The eigenvalues of the Jacobian in each mesh interval.
    residual
        The length of the last Newton step.
    kind
        The special point that this cycle is, if it is one. A branch can also end at a "hopf"
        point, or at "two loops" of a cycle that doubles its period.
    """

    field: VectorField
    metric: Metric
    orbit: Orbit
    tangent: Variation
    origin: Orbit
    plain_mesh: Array
    corners: Array
    spectra: Spectrum
    multipliers: Multipliers
    residual: float = 0.0
    iterations: int = 0
    kind: str = ""

    @classmethod
    def of(
        cls, field: VectorField, metric: Metric, solution: Solution | None, origin: Orbit
    ) -> "CyclePoint | None":
        """Make the point of a solution of the collocation equations, if there is one."""
        if solution is None:
            return None
        step, meshes = solution.last_step, (solution.plain_mesh, solution.corners)
        spectra = np.linalg.eigvals(step.field.jacobians[:, DEGREE // 2]).astype(complex)
        known = field, metric, solution.orbit, step.tangent, origin, *meshes, spectra
        return cls(
            *known, floquet(field, solution, spectra), solution.residual, solution.iterations
        )

    # Its place on the branch

    @cached_property
    def plain_orbit(self) -> Orbit:
        """The cycle on `plain_mesh`, where it can be compared with its origin."""
        return self.orbit.on(self.plain_mesh)

    def _sliding_tangent(self, orbit: Orbit) -> Variation:
        """Give the tangent on another mesh, which slides unless the cycle is a single point."""
        tangent = self.orbit.carry(self.tangent, orbit.mesh)
        return tangent if self.kind == "hopf" else self.metric.sliding(orbit, tangent)

    @cached_property
    def unit_tangent(self) -> Variation:
        """The branch's unit tangent, on `plain_mesh`."""
        return self.metric.unit(self._sliding_tangent(self.plain_orbit))

    @cached_property
    def amplitude(self) -> float:
        """The cycle's size, in the metric."""
        return self.metric.amplitude(self.orbit)

    @property
    def is_degenerate(self) -> bool:
        """Whether the branch is born here, so that a second multiplier is 1 without an event."""
        return self.kind in ("hopf", "two loops")

    def offset(self, value: float) -> float:
        """Measure how far the parameter is above `value`; 0 if the two cannot be told apart."""
        gap = (self.orbit.value - value) / min(self.metric.value, abs(value) or math.inf)
        return gap if abs(gap) > LOCATION / 10 else 0.0

    @property
    def slope(self) -> float:
        """The parameter's component of the unit tangent."""
        return self.unit_tangent.value / self.metric.value

    @cached_property
    def is_canard(self) -> bool:
        """Whether disturbances grow too fast for the mesh, as along a repelling slow manifold."""
        growth = self.spectra.real.max(axis=1) * self.orbit.period * self.orbit.widths
        return bool(growth.max() > UNRESOLVED_GROWTH)

    @cached_property
    def direction(self) -> int:
        """Whether the parameter rises (1) or falls (-1) along the branch; 0 if it is too flat."""
        noise = min(max(FLAT_BRANCH, self.multipliers.error / 10), FLAT_CANARD)
        if abs(self.slope) <= (FLAT_CANARD if self.is_canard else noise):
            return 0
        return 1 if self.slope > 0 else -1

    @property
    def orientation(self) -> float:
        """A sign that is constant along a branch, folds included, until another branch crosses it.

        At a fold the direction and the test function both change sign. It is 0 if it is uncertain.
        """
        test = self.multipliers.tests[FOLD]
        return self.direction * math.copysign(1, test) if abs(test) > self.multipliers.error else 0

    @property
    def is_resolved(self) -> bool:
        """Whether the multipliers are known."""
        return self.multipliers.error < math.inf

    @property
    def stable(self) -> bool | None:
        """None where the multipliers are too near the unit circle, or too inexact, to say."""
        excess = 2 * self.multipliers.excesses.max()
        return bool(excess < 0) if abs(excess) > min(self.multipliers.error, 1) else None

    # Its mesh

    @cached_property
    def next_metric(self) -> Metric:
        """The metric for the steps from this cycle, which takes its size into account."""
        return self.metric.including(self.orbit)

    @cached_property
    def _errors(self) -> Array:
        """Each interval's error, against each coordinate's range. A logarithm's is absolute."""
        minima, maxima = self.orbit.extrema
        half_range = np.maximum((maxima - minima) / 2, LEAST_RANGE * self.metric.states)
        scale = np.where(self.field.logarithmic, np.minimum(half_range, 1.0), half_range)
        return interval_errors(self.orbit, scale, self.corners)

    @cached_property
    def departure(self) -> Departure:
        """The cycle and the tangent from which the next step starts."""
        orbit = self.orbit
        if self.kind != "hopf":
            mesh = adapted_mesh(orbit, self._errors, self.spectra)
            orbit = orbit.on(with_corners(mesh, self.corners))
        is_kept = orbit.mesh is self.plain_mesh
        tangent = self.unit_tangent if is_kept else self._sliding_tangent(orbit)
        variance = self.next_metric.covariance(orbit, orbit.nodes)
        return Departure(orbit, self.next_metric.unit(tangent), variance)

    def solved_on(self, mesh: Array) -> "CyclePoint | None":
        """Solve for this cycle again on another mesh."""
        orbit = self.orbit.on(mesh)
        origin = self.origin.on(np.interp(mesh, self.plain_mesh, self.origin.mesh))
        solution = solve_cycle(self.field, orbit, self._sliding_tangent(orbit), self.metric)
        return CyclePoint.of(self.field, self.metric, solution, origin)

    def refined(self, slack: float = MESH_SLACK, attempts: int = 3) -> "CyclePoint | None":
        """Solve for this cycle again on better meshes, until its error estimate is acceptable."""
        if self._errors.max() < slack * MESH_TOLERANCE:
            return self
        better = self.solved_on(self.departure.orbit.mesh) if attempts else None
        return better and better.refined(slack, attempts - 1)

    # The cycle in the user's own states

    @property
    def vanished(self) -> Mask:
        """The populations whose peak has fallen to nothing along the branch."""
        fall = self.orbit.extrema[1] - self.next_metric.highest
        return np.asarray(self.field.logarithmic & (fall < math.log(VANISHED_POPULATION)))

    def _all_states(self, coordinates: Array) -> Array:
        """Return all the model's states at points of this cycle."""
        states = np.where(self.vanished, 0.0, self.field.states(coordinates))
        return self.field.all_states(states, self.orbit.value)

    @cached_property
    def extrema(self) -> Array:
        """The least values of all the model's states, and in a second row their greatest."""
        extrema = self._all_states(self.orbit.extrema)
        if eliminated := list(self.field.family.reduction.eliminated):
            curve = replace(self.orbit, nodes=self._all_states(self.orbit.nodes))
            extrema[:, eliminated] = curve.extrema[:, eliminated]
        return extrema

    @cached_property
    def ranges(self) -> Array:
        """The peak-to-peak range of each state that is present, or a floor if it is still."""
        lowest, highest = self.field.states(self.orbit.extrema)
        least = LEAST_RANGE * self.metric.states * self.field.chain_rule_factors(highest)
        floor = np.minimum(least, np.abs(highest) + least / 10)
        return np.asarray(np.maximum(highest - lowest, floor))

    def is_same_cycle(self, other: "CyclePoint", share: float = SAME_CYCLE) -> bool:
        """Compare the periods and the extremes, which do not depend on the phase."""
        own, others = (self.field.family.kept(point.extrema) for point in (self, other))
        ranges = np.maximum(*(point.field.with_absent(point.ranges) for point in (self, other)))
        same_period = abs(self.orbit.log_period - other.orbit.log_period) <= share
        allowed = share * (ranges + share * np.abs(own[1]))
        return same_period and bool((np.abs(own - others) <= allowed).all())

    def samples(self) -> tuple[Array, Array]:
        """Return times and states over one period, from a peak of the first state that moves."""
        orbit, inner = self.orbit, np.arange(_SAMPLES_PER_INTERVAL) / _SAMPLES_PER_INTERVAL
        times = node_times(orbit.mesh, inner).ravel()
        first = np.ptp(self.extrema, axis=0).astype(bool).argmax()

        def height(times: Array) -> Array:
            return self._all_states(orbit(times % 1))[:, first]

        # The peak is that of a quartic, fitted between the neighbours of the highest sample.
        best = height(times).argmax()
        before, _, after = np.concatenate([times[-1:] - 1, times, [1.0]])[best : best + 3]
        around = np.linspace(before, after, 5)
        quartic = polynomial.Polynomial.fit(around, height(around), 4)
        candidates = np.append(quartic.deriv().roots().real.clip(before, after), times[best])
        peak = candidates[quartic(candidates).argmax()]
        elapsed = np.unique(np.concatenate([[0.0, 1.0], (np.delete(times, best) - peak) % 1]))
        return elapsed * orbit.period, self._all_states(orbit((elapsed + peak) % 1))

    def cycle(self, value: float, stable: bool) -> Cycle:
        """Give the public form of this cycle, which was solved for at `value`."""
        family, (minima, maxima) = self.field.family, self.extrema
        model = family.full.with_parameters(dict.fromkeys(family.varied, value))
        period, (t, states), multipliers = self.orbit.period, self.samples(), self.multipliers.all
        return Cycle(model, period, t, states, minima, maxima, multipliers, stable, self.residual)


def cycle_near(field: VectorField, metric: Metric, guess: Orbit) -> CyclePoint | None:
    """Solve for the cycle near a guess, at its value of the parameter, with a rising tangent."""
    fixed_parameter = Variation(np.zeros_like(guess.nodes), 0.0, 1.0)
    solution = solve_cycle(field, guess, fixed_parameter, metric)
    # An equilibrium solves the same equations, with any period.
    if solution is None or metric.amplitude(solution.orbit) < LEAST_RANGE * metric.amplitude(guess):
        return None
    point = CyclePoint.of(field, metric, solution, guess)
    return point and point.refined()


def cycle_from_loop(
    family: Family, value: float, t: Array, states: Array, logs: Array | None = None
) -> CyclePoint | None:
    """Solve for the cycle, with its least period, near one loop of a simulated orbit.

    `t` holds the solver's own steps, in rising order, which give the first mesh. `states` has the
    family's kept states there in rows, and `logs` their logarithms if a trough underflows.
    """
    field = VectorField(family, value, states.max(axis=0))
    points = field.coordinates(states[:, field.present])
    if logs is not None:
        points = np.where(field.logarithmic, logs[:, field.present], points)
    if points.shape[1] < 2 or not np.isfinite(points).all():
        return None
    period, steps = t[-1] - t[0], np.diff(t)[:, None]
    mesh = equidistribute((t - t[0]) / period, np.full(len(steps), 1 / _STEPS_PER_INTERVAL))
    # The loop is interpolated by the cubics through its points and their rates.
    rates = np.nan_to_num(field.linearise(points, value).rates)
    cubics = hermite_cubic(
        points[:-1], np.diff(points, axis=0), steps * rates[:-1], steps * rates[1:]
    )
    fraction, step = np.modf(np.interp(t[0] + period * node_times(mesh), t, np.arange(len(t))))
    nodes = polynomial.polyval(fraction[..., None], cubics[:, step.astype(int)], tensor=False)
    half_ranges = np.ptp(points, axis=0) / 2
    metric = Metric(
        np.maximum(half_ranges, LEAST_RANGE * min(half_ranges.max(), 1)),
        family.unit,
        field.logarithmic,
    )
    point = cycle_near(field, metric, Orbit(mesh, nodes, math.log(period), value))
    if point and (count := _repetitions(point)) > 1:  # as an orbit that spirals on to it suggests
        return cycle_near(field, metric, one_loop(point.origin, count))
    return point


def _repetitions(point: CyclePoint) -> int:
    """Count how many times a solution goes round the cycle that it traces."""
    orbit, times = point.orbit, node_times(point.orbit.mesh)
    for count in range(MOST_LOOPS, 1, -1):
        gaps = (orbit((times + 1 / count) % 1) - orbit.nodes) / point.metric.states
        if np.abs(gaps).max() < SAME_CYCLE * point.amplitude:
            return count
    return 1


def one_loop(orbit: Orbit, count: int) -> Orbit:
    """Return the first loop of an orbit that goes round `count` times."""
    starts = orbit.mesh[:-1][orbit.mesh[:-1] + orbit.widths / 2 < 1 / count]
    mesh = np.append(count * starts, 1.0)
    nodes, loops = orbit(node_times(mesh) / count), max(orbit.loops // count, 1)
    return Orbit(mesh, nodes, orbit.log_period - math.log(count), orbit.value, loops)


class CycleSegment(Segment[CyclePoint]):
    """A piece of a branch, parametrised by the fraction of the chord between its ends."""

    def __init__(self, start: CyclePoint, end: CyclePoint) -> None:
        self.start, self.end = start, end
        # Either both ends lie within one step, or `end` was reached from `start` on a new mesh.
        first = start.plain_orbit if start.origin is end.origin else end.origin
        self.chord = end.plain_orbit.minus(first)
        self.length = end.metric.norm(self.chord)
        self._orbits = {0.0: first, 1.0: end.plain_orbit}
        self._points = {0.0: start, 1.0: end}

    def angle(self) -> float:
        cosine = self.end.metric.dot(self.start.departure.unit_tangent, self.end.unit_tangent)
        return math.acos(min(max(cosine, -1), 1))

    def is_one_curve(self) -> bool:
        start, end, metric = self.start, self.end, self.end.metric
        departure = start.departure
        # A step through a Hopf point gives the same cycle, shifted by half a period.
        overlap = metric.covariance(departure.orbit, end.plain_orbit.nodes)
        if start.kind != "hopf" and overlap < departure.variance / 10:
            return False
        # So does a step through a period doubling, at which the cycle's two loops change places.
        if len(end.multipliers.own) > 1 and not start.is_degenerate:
            before, after = departure.orbit.gap / metric.states, end.plain_orbit.gap / metric.states
            if np.vdot(before, after) < np.vdot(before, before) / 10:
                return False
        advance = metric.dot(departure.unit_tangent, self.chord)
        swerves = advance < math.cos(SHARPEST_TURN * CYCLE_ANGLE) * self.length
        # On a new mesh the branch lies a little aside, which a shorter step would only make worse.
        if swerves and abs(advance) > CYCLE_CORNER:
            return False
        is_doubtful = start.orientation * end.orientation < 0 or not self._parameter_fits_slopes()
        return not is_doubtful or self.length <= CAUTIOUS_STEP

    def _parameter_fits_slopes(self) -> bool:
        """Say whether the parameter has moved by the mean of its slopes at the two ends.

        It has not if the step has passed over two small folds.
        """
        end = self.end
        tangents = self.start.departure.unit_tangent, end.unit_tangent
        first, last = (self.length * tangent.value for tangent in tangents)
        noise = max(FLAT_BRANCH, end.multipliers.error, FLAT_CANARD * end.is_canard) / 10
        allowed = 0.25 * max(abs(first), abs(last)) + noise * end.metric.value
        return abs(self.chord.value - (first + last) / 2) <= allowed

    def point(self, fraction: float) -> CyclePoint | None:
        return self._solved(fraction, CYCLE_STEP_TOLERANCE)

    def _solved(self, fraction: float, tolerance: float = CYCLE_TOLERANCE) -> CyclePoint | None:
        """Solve for the cycle at a fraction of the chord, unless that has been done."""
        if fraction not in self._points:
            field, metric = self.end.field, self.end.metric
            below = max(known for known in self._points if known < fraction)
            above = min(known for known in self._points if known > fraction)
            # The guess is on the parabola through the nearest cycles, with the tangent of one.
            share = (fraction - below) / (above - below)
            gap = self._orbits[above].minus(self._orbits[below])
            if (length := metric.norm(gap)) > CAUTIOUS_STEP:
                gap = gap.plus(1 - share, gap.plus(-length, self._points[above].unit_tangent))
            guess = self._orbits[below].plus(share, gap)
            solution = solve_cycle(field, guess, self.chord, metric, tolerance)
            if (point := CyclePoint.of(field, metric, solution, self.end.origin)) is None:
                return None
            self._points[fraction], self._orbits[fraction] = point, point.plain_orbit
        return self._points[fraction]

    def locate(
        self, test: Callable[[CyclePoint], float], tolerance: float = LOCATION / 100
    ) -> CyclePoint | None:
        def along(fraction: float) -> float:
            point = self._solved(fraction)
            if point is None or np.isnan(value := test(point)):
                raise ComputationError("the cycle or its multipliers cannot be computed")
            return value if abs(value) > ROUNDING else 0.0

        try:
            return self._solved(bracketed_zero(along, tolerance))
        except ComputationError:
            return None

    def interpolate_zero(self, test: Callable[[CyclePoint], float]) -> CyclePoint | None:
        """Interpolate the zero between the closest cycles on either side that have been solved for.

        This serves at a branch point, where Newton's method is singular. The error is the square of
        the distance between those cycles, so they must be close.
        """
        for below, above in pairwise(sorted(self._points)):
            first, last = self._points[below], self._points[above]
            gap = self._orbits[above].minus(self._orbits[below])
            length = last.metric.norm(gap)
            if test(first) * test(last) < 0 and length <= 2 * CAUTIOUS_STEP:
                share = test(first) / (test(first) - test(last))
                orbit = self._orbits[below].plus(share, gap)
                own = (1 - share) * first.multipliers.own + share * last.multipliers.own
                return replace(
                    last,
                    orbit=orbit,
                    tangent=last.orbit.carry(last.tangent, last.plain_mesh),
                    plain_mesh=orbit.mesh,
                    multipliers=replace(last.multipliers, own=own),
                    residual=length**2,
                )
        return None

    def find(self, other: CyclePoint) -> CyclePoint | None:
        """Find a cycle in this segment that is the same as `other`, but for its phase."""
        value, ends = other.orbit.value, (self.start, self.end)
        if self.start.offset(value) * self.end.offset(value) > 0:
            return None
        first, last = (point.orbit.log_period - other.orbit.log_period for point in ends)
        if min(abs(first), abs(last)) > abs(last - first) + 0.1:
            return None
        point = self.locate(lambda point: point.offset(value))
        return point if point and point.is_same_cycle(other) else None
