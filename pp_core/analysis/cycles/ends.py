"""Where a branch of cycles starts and ends (Kuznetsov 2004, chapters 3 to 7).

- **A Hopf point**, where the cycle has shrunk to an equilibrium. The branch leaves it along the
  critical eigenvector, and its arrival at one is extrapolated in the squared amplitude.
- **A period doubling**, where the cycle is a shorter one run through twice. The branch leaves it
  along the eigenfunction of the multiplier -1, and its arrival is extrapolated in the squared gap
  between the two loops.
- **A loop of saddles.** A cycle that lingers ever longer beside one saddle tends to a homoclinic
  orbit, and beside several to a heteroclinic cycle. The parameter converges exponentially in the
  period T, or like 1/T if the loop lies in the boundary and persists.
- **A fold of equilibria** that forms on the cycle. The parameter then converges like 1/T^2.
- **A limit**: of the range, of the period, or of the domain.

`finished` tests each new cycle of a branch for all of them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from pp_core.analysis.continuation.arclength import CORRECTOR_STAGNATION, CORRECTOR_TOLERANCE
from pp_core.analysis.continuation.driver import LOCATION, HalfBranch
from pp_core.analysis.continuation.normal_form import HOPF_MATCH
from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.analysis.continuation.switching import SAME_EVENT
from pp_core.analysis.continuation.system import ON_BOUND, PARAMETER_FLOOR, RATE_NOISE, Span
from pp_core.analysis.cycles.collocation import CYCLE_ITERATIONS, antiperiodic_mode
from pp_core.analysis.cycles.field import Family, VectorField
from pp_core.analysis.cycles.floquet import (
    FOLD,
    MULTIPLIER_ERROR,
    ON_UNIT_CIRCLE,
    Multipliers,
    by_modulus,
)
from pp_core.analysis.cycles.orbit import (
    FEWEST_INTERVALS,
    Metric,
    Orbit,
    Variation,
    following,
    node_times,
    preceding,
)
from pp_core.analysis.cycles.point import LEAST_RANGE, SAME_CYCLE, CyclePoint, CycleSegment
from pp_core.analysis.newton import NewtonOptions, newton
from pp_core.analysis.tolerances import ALMOST_ABSENT, OVERFLOW, ROUNDING
from pp_core.errors import ComputationError, InputError
from pp_core.formatting import number
from pp_core.model.system import Array
from pp_core.model.validation import real_number

SMALLEST_CYCLE = 2e-3
"""The first and last cycles have this share of the amplitude at which nonlinearity sets in."""

STILL_STATE = 1e-6
"""A state with a smaller share of a Hopf point's eigenvector is measured by its typical size."""

LARGEST_PROBE = 100
"""The onset of nonlinearity is sought only until a population changes by so many powers of e."""

NEAR_DOUBLING = 1e-3
"""A branch of doubled cycles is extrapolated to its end once a multiplier is this near to 1."""

PERIOD_RATIO = 10_000
"""Without a limit from the caller, a branch ends at this many times its first period."""

LONG_PERIOD = 100
"""A branch that heads for a fold of equilibria ends at this many times its first period."""

UNBOUNDED_CYCLE = 1e11
"""A cycle that has grown this many times is escaping to infinity."""

OVERSHOOT = 1e-4
"""The error of the mesh may take a cycle this far past a bound that the flow does not cross."""

CONNECTION_AIM = 1e-7
"""A branch is followed until the parameter of its homoclinic or heteroclinic end is this exact."""

CONNECTION_E_FOLDS = 2
"""That error is judged while the period grows by this many of the saddles' longest time scale."""

BESIDE_A_SADDLE = 0.25
"""A cycle is beside a saddle while it is within this share of its own size."""

LOOP_NAMES = {"homoclinic": "homoclinic orbit", "heteroclinic": "heteroclinic cycle"}


@dataclass(frozen=True)
class Limits:
    """The limits that the caller sets on a branch."""

    span: Span
    max_period: float | None

    @classmethod
    def of(cls, family: Family, max_period: float | None) -> "Limits":
        """Check the period, and keep the span within the values that the parameter may take."""
        if max_period is not None and real_number(max_period, "max_period") <= 0:
            raise InputError(f"max_period must be positive, not {max_period:g}")
        low, high = family.span
        if allowed := family.full.ranges.get(family.varied[0]):
            low, high = max(low, allowed.low), min(high, allowed.high)
        return cls((low, high), max_period)

    def margins(self, first: CyclePoint) -> list[tuple[str, Callable[[CyclePoint], float]]]:
        """Give, for each limit that can be met exactly, a function that is negative beyond it."""
        low, high = self.span
        longest = self.max_period or PERIOD_RATIO * first.orbit.period
        return [
            ("domain boundary", _domain_margin),
            ("range end", lambda point: point.offset(low)),
            ("range end", lambda point: -point.offset(high)),
            ("period limit", lambda point: math.log(longest) - point.orbit.log_period),
        ]


def _domain_margin(point: CyclePoint) -> float:
    """Measure how far a cycle stays inside the domain. One that lies in the boundary is inside."""
    gaps = (point.orbit.extrema - point.field.bounds) * [[1], [-1]] / point.metric.states
    return min(float((gaps + np.where(point.field.is_closed, OVERSHOOT, LOCATION)).min()), 1.0)


def finished(
    points: list[CyclePoint], new: CyclePoint, limits: Limits
) -> HalfBranch[CyclePoint] | None:
    """Return the half-branch if it ends at the cycle that follows `points`, or just before it."""
    first, last, end = points[0], points[-1], ""
    for name, margin in limits.margins(first):
        if margin(new) < -LOCATION / 100:
            on_limit = CycleSegment(last, new).locate(margin) if margin(last) > ON_BOUND else None
            if on_limit is None:
                return HalfBranch(points, name)
            new, end = on_limit, name
    if end == "range end":
        bound = min(limits.span, key=lambda bound: abs(bound - new.orbit.value))
        new = replace(new, orbit=replace(new.orbit, value=bound))
    if len(points) > 2 and not first.kind and (again := CycleSegment(last, new).find(first)):
        return HalfBranch([*points, again], "closed loop")
    if not end and (hopf := _final_hopf([*points[-3:], new])):
        return HalfBranch([*points, new, hopf], "Hopf point")
    if not end and (doubling := _final_doubling(last, new)):
        return HalfBranch([*points, new, doubling], "period doubling")
    if not end and new.vanished.any():
        end = "domain boundary"
        if abs(new.multipliers.tests[FOLD]) < ON_UNIT_CIRCLE:
            new.kind = "cycle_branch_point"  # the others cycle on, and here it can invade them
    end = end or _degeneration([*points, new], limits)
    return HalfBranch([*points, new], end) if end else None


def _degeneration(points: list[CyclePoint], limits: Limits) -> str:
    """Name what the cycle has all but turned into, or return "" if it is still a plain cycle."""
    first, last = points[0], points[-1]
    rise = last.orbit.extrema[1] - first.orbit.extrema[1]
    growth = np.log(last.next_metric.states / first.metric.states)
    if np.where(last.field.logarithmic, rise, growth).max() > math.log(UNBOUNDED_CYCLE):
        return "unbounded"
    if limits.max_period:
        return ""
    # In a canard explosion the parameter's slope is all error, and may fit a fold's by chance.
    is_long = last.orbit.period > LONG_PERIOD * first.orbit.period
    if is_long and not last.is_canard and _approaches_fold(last):
        return "fold of equilibria"
    loop = connection(points, CONNECTION_AIM)
    low, high = limits.span
    return LOOP_NAMES[loop.kind] if loop and low <= loop.value <= high else ""


# Hopf points


def start_at_hopf(family: Family, hopf: SpecialPoint) -> CyclePoint:
    """Make the first point of the branch that is born at a Hopf point."""
    state = family.kept(family.full.state_vector(hopf.state))
    field = VectorField(family, hopf.value, state)
    centre = field.coordinates(state[field.present])
    if field.corners:  # a corner through the equilibrium leaves a formula such as y x/|x| at 0/0
        centre += ROUNDING * np.sqrt(np.arange(len(centre)) + 1)
    if not np.isfinite(field.linearise(centre[None], hopf.value).jacobians).all():
        raise ComputationError(
            f"The cycles born at {family.parameter} = {number(hopf.value)} are not followed, since "
            "the equations have no Jacobian there; leave the absent states out of the model"
        )
    if not (point := _hopf_cycle(field, centre, hopf.value, hopf.omega or 0.0)):
        raise InputError("the point is not a Hopf point of this model at these parameter values")
    return point


def _hopf_cycle(
    field: VectorField, centre: Array, value: float, omega: float, last: CyclePoint | None = None
) -> CyclePoint | None:
    """Make the cycle of no amplitude at an equilibrium, or None if i omega is no eigenvalue there.

    Its tangent is the linear oscillation Re(q exp(i omega t)), at the amplitude at which the local
    eigenvalue has moved by a third. That measure of where nonlinearity sets in needs no units.
    `last` is the cycle before, if the branch ends here.
    """
    linear = field.linearise(centre[None], value)
    eigenvalues, vectors = np.linalg.eig(linear.jacobians[0].astype(complex))
    pair = [np.abs(eigenvalues - target).argmin() for target in (1j * omega, -1j * omega)]
    critical, vector = eigenvalues[pair[0]], vectors[:, pair[0]]
    if pair[0] == pair[1] or abs(critical - 1j * omega) > HOPF_MATCH * omega:
        return None
    amplitudes, phases = np.logspace(-12, 12, 49), np.array([1, 1j, -1, -1j])[:, None]
    in_logarithms = np.abs(vector).max(where=field.logarithmic, initial=0)
    amplitudes = amplitudes[amplitudes * in_logarithms < LARGEST_PROBE]
    local = field.linearise(centre + amplitudes[:, None, None] * (phases * vector).real, value)
    defined = np.isfinite(local.jacobians).all(axis=(2, 3), keepdims=True)
    moved = np.abs(np.linalg.eigvals(np.where(defined, local.jacobians, 0)) - critical)
    nonlinear = moved.min(axis=2).max(axis=1) > omega / 3
    vector = vector * (amplitudes[nonlinear.argmax()] / 2 if nonlinear.any() else 1.0)

    scales = np.maximum(np.abs(vector), 0.01 * np.where(field.logarithmic, 1.0, np.abs(centre)))
    is_still = ~field.logarithmic & (scales < STILL_STATE * np.abs(vector).max())
    scales = np.where(is_still | (field.logarithmic & (scales > 1)), 1.0, scales)
    mesh = last.plain_mesh if last else np.linspace(0, 1, FEWEST_INTERVALS + 1)
    wave = (np.exp(2j * np.pi * node_times(mesh))[..., None] * vector).real
    period = 2 * np.pi / critical.imag
    orbit = Orbit(mesh, np.zeros_like(wave) + centre, math.log(period), value)
    with np.errstate(over="ignore"):
        own = by_modulus(np.append(1, np.exp(period * np.delete(eigenvalues, pair))))
    return CyclePoint(
        field,
        last.metric if last else Metric(scales, field.family.unit, field.logarithmic),
        orbit,
        tangent=Variation(wave, 0.0, 0.0),
        origin=last.plain_orbit if last else orbit,
        plain_mesh=mesh,
        corners=np.empty(0),
        spectra=np.tile(eigenvalues, (len(wave), 1)),
        multipliers=Multipliers(own, period * linear.invasion[0], MULTIPLIER_ERROR),
        kind="hopf",
    )


def _final_hopf(points: Sequence[CyclePoint]) -> CyclePoint | None:
    """Find the Hopf point that the last three cycles shrink to, if they are small enough to tell.

    The parameter, the period and the mean state are smooth in the squared amplitude, so they are
    extrapolated to zero.
    """
    last, orbits = points[-1], [point.orbit for point in points[-3:]]
    if len(points) < 4 or last.amplitude > 0.02:
        return None
    amplitudes = np.array([last.metric.amplitude(orbit) for orbit in orbits])
    if not (np.diff(amplitudes) < 0).all():
        return None
    rows = [[orbit.value, orbit.log_period, *orbit.mean] for orbit in orbits]
    squares = polynomial.polyvander((amplitudes / amplitudes[0]) ** 2, 2)
    value, log_period, *mean = np.linalg.solve(squares, rows)[0].tolist()
    end = _hopf_cycle(last.field, np.array(mean), value, 2 * np.pi / np.exp(log_period), last)
    is_near = end and amplitudes[-1] < 2 * SMALLEST_CYCLE * last.metric.norm(end.tangent)
    return end if is_near else None


# Period doublings


def start_at_doubling(point: CyclePoint) -> CyclePoint:
    """Make the first point of the branch that is born at a period doubling.

    Its tangent is the eigenfunction of the multiplier -1, which changes its sign between the loops.
    """
    single, multipliers = point.orbit, point.multipliers
    mode = antiperiodic_mode(point.field, single)
    mesh = np.concatenate([single.mesh[:-1], 1 + single.mesh]) / 2
    nodes, log_period = np.concatenate([single.nodes] * 2), single.log_period + math.log(2)
    orbit = Orbit(mesh, nodes, log_period, single.value, 2 * single.loops)
    return replace(
        point,
        orbit=orbit,
        tangent=Variation(np.concatenate([mode, -mode]), 0.0, 0.0),
        origin=orbit,
        plain_mesh=mesh,
        corners=np.concatenate([point.corners, 1 + point.corners]) / 2,
        spectra=np.concatenate([point.spectra] * 2),
        multipliers=replace(multipliers, own=multipliers.own**2, invasion=2 * multipliers.invasion),
        kind="two loops",
    )


def _final_doubling(last: CyclePoint, new: CyclePoint) -> CyclePoint | None:
    """Find the period doubling just beyond two cycles, if their two loops are about to meet.

    The parameter and the period are smooth in the squared gap between the loops, so they are
    extrapolated to a gap of zero, by their slopes.
    """
    if last.kind or len(last.multipliers.own) == 1:
        return None
    orbit, tangent, scale = new.orbit, new.tangent, new.metric.states
    gap = orbit.gap / scale
    size = np.linalg.norm(gap)
    share = size / np.linalg.norm((orbit.nodes - orbit.mean) / scale)
    is_close = share < (0.1 if abs(new.multipliers.tests[FOLD]) < NEAR_DOUBLING else SAME_CYCLE)
    if not is_close or size > 0.7 * np.linalg.norm(new.origin.gap / scale):
        return None
    widening = replace(orbit, nodes=tangent.nodes).gap / scale
    distance = -float(np.vdot(gap, gap) / np.vdot(gap, widening))
    twice = replace(
        orbit,
        nodes=orbit.nodes - orbit.gap,
        log_period=orbit.log_period + distance * tangent.log_period / 2,
        value=orbit.value + distance * tangent.value / 2,
    )
    ahead = Variation(tangent.nodes, 0.0, 0.0)
    return replace(new, orbit=twice, origin=new.plain_orbit, tangent=ahead, kind="two loops")


# Loops of saddles, and folds of equilibria


@dataclass(frozen=True, eq=False)
class Connection:
    """A loop through `saddles`, at a `value` of the parameter that has this relative `error`."""

    value: float
    error: float
    saddles: tuple[Array, ...]

    @property
    def kind(self) -> str:
        """The kind of special point that the loop is."""
        return "homoclinic" if len(self.saddles) == 1 else "heteroclinic"


@dataclass(frozen=True, eq=False)
class _Saddle:
    """An equilibrium, with the slowest rate at which an orbit can approach or leave it."""

    state: Array
    rate: float


def connection(points: Sequence[CyclePoint], accuracy: float) -> Connection | None:
    """Find the loop of saddles that the last cycles tend to, if it is known to this accuracy."""
    if len(points) < 5 or _limit(points[-3:])[1] > accuracy or _approaches_fold(points[-1]):
        return None
    last, sizes = points[-1], points[-1].ranges
    saddles: list[_Saddle] = []
    for state in _slow_points(last):
        new = _saddle_near(last, state, last.orbit.value)
        if new and all((np.abs(new.state - s.state) > SAME_EVENT * sizes).any() for s in saddles):
            saddles.append(new)
    if not saddles:
        return None
    earlier = last.orbit.period - CONNECTION_E_FOLDS / min(saddle.rate for saddle in saddles)
    shorter = [index for index, point in enumerate(points[:-2]) if point.orbit.period <= earlier]
    if not shorter:
        return None
    tail = points[shorter[-1] :]
    value, error = _limit(tail)
    approached = [saddle for saddle in saddles if _is_approached(saddle, tail[0], last)]
    if error > accuracy or not approached or not _forms_a_loop(approached, tail[0], last):
        return None
    states = []
    for saddle in approached:
        # A saddle that loses a rate in the limit is bifurcating, and that is what slows the cycle.
        in_limit = _saddle_near(last, saddle.state, value)
        if in_limit is None or in_limit.rate < saddle.rate / 2:
            return None
        states.append(np.where(np.abs(in_limit.state) < ALMOST_ABSENT * sizes, 0.0, in_limit.state))
    return Connection(value, error, tuple(sorted(states, key=lambda state: state.tolist())))


def _limit(tail: Sequence[CyclePoint]) -> tuple[float, float]:
    """Estimate the parameter at an infinite period, and the relative error of that estimate.

    It is the last value, or that extrapolated linearly in 1/T if this is steadier. The error is
    what remains if the convergence is no faster than 1/T.
    """
    values, periods = np.array([(point.orbit.value, point.orbit.period) for point in tail]).T
    if periods[-1] <= periods[:-1].max() or not np.diff(periods).all():
        return values[-1], np.inf
    extrapolated = values[1:] + periods[:-1] * np.diff(values) / np.diff(periods)
    best = min(values, extrapolated, key=np.ptp)
    scale = max(abs(best[-1]), PARAMETER_FLOOR * tail[-1].metric.value)
    return float(best[-1]), float(np.ptp(best) / scale / (1 - periods[0] / periods[-1]))


def _approaches_fold(point: CyclePoint) -> bool:
    """Say whether the period grows as it must if a fold of equilibria is about to block the cycle.

    The change of the parameter that would stop the flow in a bottleneck is then half its
    derivative by log T, since T is proportional to the inverse root of that change.
    """
    sizes, tangent = point.ranges, point.tangent
    for state in _slow_points(point):
        table = point.field.linearise_in_states(state, point.orbit.value) / sizes[:, None]
        if not np.isfinite(table).all():
            continue
        rates, vectors = np.linalg.eig((table[:, 1:-1] * sizes).T)
        slowest = np.abs(rates).argmin()
        speed, sensitivity = vectors[:, slowest].real @ table[:, [0, -1]]
        expected, actual = -2 * speed * tangent.log_period, sensitivity * tangent.value
        is_bottleneck = abs(rates[slowest]) * point.orbit.period < 2 * np.pi
        if is_bottleneck and abs(actual - expected) < 0.1 * abs(expected):
            return True
    return False


def _states(point: CyclePoint) -> Array:
    """List a cycle's states at the Gauss points, with no population so rare as to underflow."""
    states = point.field.states(point.orbit.stages.reshape(-1, len(point.ranges)))
    return np.maximum(states, np.where(point.field.logarithmic, point.ranges / OVERFLOW, -np.inf))


def _distances(point: CyclePoint, saddle: _Saddle, sizes: Array) -> Array:
    """Measure how far each Gauss point of a cycle is from a saddle."""
    return np.asarray(np.linalg.norm((_states(point) - saddle.state) / sizes, axis=1))


def _slow_points(point: CyclePoint) -> list[Array]:
    """List the distinct states at which the cycle's speed has a minimum, the slowest first."""
    states, field, sizes = _states(point), point.field, point.ranges
    rates = field.linearise(point.orbit.stages, point.orbit.value).rates.reshape(states.shape)
    speeds = np.abs(rates * field.chain_rule_factors(states) / sizes).max(axis=1)
    minima = np.flatnonzero((speeds < preceding(speeds)) & (speeds <= following(speeds)))
    slow: list[Array] = []
    for state in states[minima[speeds[minima].argsort()]]:
        if all(np.abs((state - other) / sizes).max() > LEAST_RANGE for other in slow):
            slow.append(state)
    return slow


@np.errstate(all="ignore")
def _saddle_near(point: CyclePoint, guess: Array, value: float) -> _Saddle | None:
    """Solve for a saddle by Newton's method.

    A population that is all but absent keeps its value, since the equations may read 0/0 without
    it. A point that orbits pass in that way need not have the eigenvalues of a saddle.
    """
    field, sizes = point.field, point.ranges
    rare = field.logarithmic & (np.abs(guess) < LEAST_RANGE * sizes)
    if not np.isfinite(field.linearise_in_states(np.where(rare, 0.0, guess), value)).all():
        # Newton's method cannot converge on a face with no Jacobian, so the guess is put there.
        shrinkage = ALMOST_ABSENT / 10 / np.abs(guess / sizes).max(where=rare, initial=0)
        guess = np.where(rare, min(shrinkage, 1.0) * guess, guess)
    free = ~(field.logarithmic & (np.abs(guess) < ALMOST_ABSENT * sizes))

    def correction(state: Array) -> tuple[Array, float]:
        table, step = field.linearise_in_states(state, value), np.zeros(len(state))
        jacobian = table[:, 1:-1] * sizes / sizes[:, None]
        step[free] = np.linalg.solve(jacobian[free][:, free], (table[:, 0] / sizes)[free])
        return step * sizes, float(np.linalg.norm(step))

    options = NewtonOptions(
        CORRECTOR_TOLERANCE,
        CYCLE_ITERATIONS,
        reach=BESIDE_A_SADDLE,
        stagnation=CORRECTOR_STAGNATION,
    )
    root = newton(guess, correction, lambda state, step, _: state - step, options)
    if root is None:
        return None
    if not np.isfinite(jacobian := field.linearise_in_states(root.point, value)[:, 1:-1]).all():
        return None
    rates = np.linalg.eigvals(jacobian).real
    is_hyperbolic = np.abs(rates).min() > RATE_NOISE * np.abs(rates).max()
    is_saddle = rates.min() < 0 < rates.max() or (~free).sum() > 1
    return _Saddle(root.point, np.abs(rates).min()) if is_hyperbolic and is_saddle else None


def _is_approached(saddle: _Saddle, first: CyclePoint, last: CyclePoint) -> bool:
    """Tell a saddle that the cycles close in on from one that they pass at a steady distance."""
    before, now = (_distances(point, saddle, last.ranges).min() for point in (first, last))
    return bool(now < max(0.8 * before, SAME_EVENT))


def _forms_a_loop(saddles: list[_Saddle], first: CyclePoint, last: CyclePoint) -> bool:
    """Say whether the cycle keeps its size, and spends the time that it gains at the saddles."""

    def time_elsewhere(point: CyclePoint) -> float:
        nearest = np.min([_distances(point, saddle, last.ranges) for saddle in saddles], axis=0)
        is_away = (nearest > BESIDE_A_SADDLE).reshape(point.orbit.stages.shape[:2])
        return point.orbit.period * float(point.orbit.average(is_away.astype(float)))

    gain = last.orbit.period - first.orbit.period
    growth = np.abs(np.log(last.ranges / first.ranges)).max()
    keeps_size = growth < 0.1 * (last.orbit.log_period - first.orbit.log_period)
    return bool(keeps_size and time_elsewhere(last) - time_elsewhere(first) < gain / 2)
