"""Single shooting: the cycle, if any, to which a simulated orbit that nearly closes is drawn.

Newton's method solves for a fixed point of the Poincaré map (Kuznetsov 2004, section 10.1). The
cycle is accepted if that converges at once, and the map contracts both at the orbit and at the
cycle. So only stable cycles are found, and `cycles` has the collocation that finds the others.

The map is differentiated by following neighbouring orbits in one call of the solver. They all take
the same steps, so its errors cancel in their differences, which can therefore be very small. Unlike
the variational equations, this also holds where an orbit crosses a jump in the equations.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pp_core.analysis.conservation import Reduction, reduction_through
from pp_core.analysis.logarithms import Flow, Mask
from pp_core.analysis.newton import NewtonOptions, newton
from pp_core.analysis.simulation import LEAST_LOGARITHM, Integration, Run, integrate
from pp_core.model.model import with_equations
from pp_core.model.system import UNDEFINED, Array, System

NEAR_RETURN = 0.05
"""A return after k loops, within this share of the swing divided by k, seeds Newton's method."""

MOST_LOOPS_IN_A_PERIOD = 32
"""A longer cycle is left as irregular. Its window in a cascade of doublings is very narrow."""

SMALLEST_SWING = 1e-3
"""A state that swings by less than this share of its size is measured as if it swung by that."""

SHOOTING_TOLERANCE, SHOOTING_NUDGE = 3e-9, 2e-7
"""The solver's tolerance on a cycle, and the share of the swing by which the start is moved to
differentiate the map. That share is tiny, since over many loops the map can be very curved."""

SECTION_LEEWAY = 3
"""A family of cycles keeps its section until another coordinate moves so many times as fast."""

OVERRUN = 0.15
"""A loop goes on for this share of a turn, to hold a period clear of the solver's first steps."""

SHOOTING = NewtonOptions(tolerance=1e-5, iterations=10, reach=0.3, contraction=0.5, stagnation=1e-4)
"""Steps are shares of the swing. They must be short and shrink, or the cycle may be another's."""

STALE_DERIVATIVE = 2e-2
"""The map is differentiated again once the start has moved by this share of the swing, or by
less if the map contracts only weakly."""

NEUTRAL = 2e-3
"""A multiplier whose modulus is this near 1 cannot be told from it."""

CLOSING_GAP = 1e-8
"""An orbit that nothing attracts is periodic if it closes to this share of its swing."""

CLOSING_TOLERANCE = 1e-12
"""The solver's tolerance for that test."""

SAME_LOOP = 1e-4
"""A cycle that returns this near its start after a fraction of its period has that period."""


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """A cycle of this least `period`. `run` goes round it once and a little more.

    `start` is the point of it that is known the most closely, and was found with the coordinate
    `section` held fixed. `loops` is the number of turns in a period.

    It `attracts` its neighbours, or else is a closed orbit on which the start happens to lie.
    """

    run: Run
    start: Array
    period: float
    attracts: bool
    loops: int
    section: int

    def one_period(self) -> tuple[Array, Array]:
        """Return the times, from zero, and the points of the solver's steps within one period.

        They begin at a long step, since the solver's first are far shorter than the orbit needs.
        """
        run, lengths = self.run, np.diff(self.run.step_times)
        first = int((lengths * (run.step_times[:-1] < run.t[-1] - self.period)).argmax())
        times = run.step_times[first:-1] - run.step_times[first]
        times = times[times + lengths[first:] / 2 < self.period]  # none may crowd the next period
        return times, run.steps[first : first + len(times)]


class Core:
    """The states of a flow that must settle, as a `mask` and as a `model` of their own.

    The others are counters, such as the cumulative cases of an epidemic, on which no rate depends.
    """

    def __init__(self, flow: Flow, start: Array) -> None:
        self.flow, self._start = flow, flow.states(start)
        kept = _core_states(flow.system)
        self.mask = np.array([index in kept for index in range(len(start))])
        self.model = flow.model
        # The flow's form of the equations keeps a trace that 1 + tanh(x) would round away.
        if kept and not (self.mask.all() and flow.system is flow.model.system):
            equations = {flow.model.states[index]: flow.system.rhs[index] for index in sorted(kept)}
            self.model = with_equations(flow.model, equations)

    @cached_property
    def level_set(self) -> Reduction:
        """The core, with any totals that it conserves fixed at those of the start."""
        return reduction_through(self.model, self._start[self.mask])


@lru_cache(maxsize=32)
def _core_states(system: System) -> set[int]:
    """List all but the counters. A state that feeds only counters is one itself."""
    kept = set(range(len(system.states)))
    for _ in system.states:
        needed = {symbol for index in kept for symbol in system.rhs[index].free_symbols}
        kept = {index for index in kept if system.states[index] in needed}
    return kept


class _Derivative(NamedTuple):
    """The `slopes` of a loop's end by its `start`, and 1 less the largest multiplier's modulus."""

    start: Array
    slopes: Array
    contraction: float


class _Neighbours:
    """Orbits from nearby starts, as a `Companion` of the integrator."""

    tolerance = None

    def __init__(self, flow: Flow, starts: Array) -> None:
        self.start, self._size = starts.ravel(), starts.shape[1]
        self._rates, self._values = flow.equations(starts[0]).rates, flow.model.values

    def rates(self, unknowns: Array) -> list[float]:
        """Give the rates of every orbit, one after another."""
        points = unknowns.reshape(-1, self._size)
        rates: list[float] = []
        try:
            for point in points.tolist():
                rates += self._rates.scalar(point, self._values)
        except UNDEFINED:
            return list(self._rates.batch(points.T, self._values).T.flat)
        return rates


class Shooting:
    """The search for a cycle near `steps[base]`, where `steps` cover a loop or more of an orbit.

    The unknowns are the free coordinates. They are those of the `core`, less any that its
    `level_set` fixes, and less the absent and the `dying` populations. The dying must start too far
    down to affect the rest, and must decline over a period of the cycle that is found.

    On the Poincaré section one coordinate is constant. That is the one which moves fastest at the
    base, unless `section` names another that is fast enough.
    """

    def __init__(
        self, core: Core, steps: Array, base: int, dying: Mask, section: int | None = None
    ) -> None:
        self._core, self._flow, self._dying, self.steps_spent = core, core.flow, dying, 0
        self._kept = np.flatnonzero(core.mask)[core.level_set.kept]
        self._free = free = self._kept[~dying[self._kept] & np.isfinite(steps[base, self._kept])]
        # A logarithm is measured against its depth in a trough, but near a peak against 1.
        highest = steps[:, free].max(axis=0)
        depths = 1 + highest - steps[base, free]
        bounds = np.where(self._flow.logarithmic[free], depths, self._flow.periods[free])
        swings = np.minimum(highest - steps[:, free].min(axis=0), bounds)
        self._scale = np.maximum(swings, SMALLEST_SWING * self._flow.scales(steps[base])[free])
        motion = self._offsets(steps[base + 1], steps[base - 1])
        speeds = np.zeros(len(dying))  # in a deep trough of every population, none is free
        speeds[free] = np.abs(motion) * np.where(free == section, SECTION_LEEWAY, 1)
        self.section = int(speeds.argmax())
        self._normal = motion * (free == self.section)
        self._within = np.eye(len(free))[:, free != self.section]
        # These describe the attempt that `solve` is making.
        self._loops = 1
        self.misses: list[float] = []
        self._derivative: _Derivative | None = None

    def _offsets(self, points: Array, origin: Array) -> Array:
        """Return the scaled differences of the free coordinates, less whole revolutions."""
        differences = np.zeros(points.shape)
        places = np.maximum(points[..., self._free], LEAST_LOGARITHM)  # one may have been absent
        differences[..., self._free] = places - origin[self._free]
        return np.asarray(self._flow.less_revolutions(differences)[..., self._free] / self._scale)

    def near_returns(self, run: Run, base: int, turn: float) -> list[tuple[float, int]]:
        """List the times, and the numbers of loops, after which the orbit nearly repeated itself.

        A longer period is listed only if it fits much better than every shorter one.
        """
        times, offsets = run.step_times[:base], self._offsets(run.steps[:base], run.steps[base])
        ahead = offsets @ self._normal
        before = np.flatnonzero((ahead[:-1] < 0) & (ahead[1:] >= 0))[::-1]
        share = ahead[before] / (ahead[before] - ahead[before + 1])
        places = offsets[before] + share[:, None] * (offsets[before + 1] - offsets[before])
        ages = run.step_times[base] - times[before] - share * np.diff(times)[before]
        found, best = [], np.inf
        for age, gap in zip(ages.tolist(), np.abs(places).max(axis=1, initial=0), strict=True):
            loops = max(round(age / turn), 1)
            if loops <= MOST_LOOPS_IN_A_PERIOD and gap < min(NEAR_RETURN / loops, best / 3):
                found.append((age, loops))
                best = gap
        return found

    def _loop(
        self, start: Array, period: float, tolerance: float, neighbours: _Neighbours | None = None
    ) -> Run:
        """Integrate, with points at the period and at its whole fractions, and a little beyond."""
        fractions = [0, *(1 / np.arange(self._loops + 1, 0, -1)), 1 + OVERRUN / self._loops]
        task = Integration(self._flow, tolerance, companion=neighbours)
        run = integrate(task, start, period * np.array(fractions))
        self.steps_spent += run.steps.size // len(start)
        comes_or_goes = np.isinf(run.points[:, : len(start)]) != np.isinf(start)
        if run.ending != "completed" or (comes_or_goes & ~self._dying).any():
            raise np.linalg.LinAlgError  # which ends Newton's method
        return run

    def _moved(self, point: Array, step: Array) -> Array:
        """Move the free coordinates by a scaled step, and keep any conserved totals."""
        moved, level_set = point.copy(), self._core.level_set
        moved[self._free] += step * self._scale
        if level_set.laws:
            state = self._flow.states(moved)
            state[self._core.mask] = level_set.lift(state[self._kept])
            eliminated = np.flatnonzero(self._core.mask)[list(level_set.eliminated)]
            if (state[eliminated] < 0)[self._flow.logarithmic[eliminated]].any():
                raise np.linalg.LinAlgError
            moved[eliminated] = self._flow.points(state)[eliminated]
        return moved

    def _velocity(self, point: Array) -> Array:
        """Return the scaled rates of the free coordinates."""
        rates = self._flow.equations(point).rates(point, self._flow.model.values)
        return np.asarray(rates[self._free] / self._scale)

    def solve(self, start: Array, period: float, loops: int) -> PeriodicOrbit | None:
        """Find the cycle that the orbit from `start` nearly closes on, after about `period`."""
        self._loops, self._derivative, self.misses = loops, None, []
        try:
            start = self._moved(start, np.zeros(len(self._free)))
            if found := newton((start, period), self._correction, self._corrected, SHOOTING):
                return self._checked(found.step[1], *found.point, attracts=True)
            is_closed = self.misses and self.misses[0] < SAME_LOOP
            return self._closed(start, period) if is_closed else None
        except np.linalg.LinAlgError:
            return None

    def _correction(self, guess: tuple[Array, float]) -> tuple[tuple[Array, Run], float]:
        """Take Newton's step from a start and a period, and return it with the loop and its length.

        Let the columns of B span the section, and let the start move by B s. After the time T the
        orbit misses its start by r(s, T), whose derivatives are D - B and the velocity v. Written
        in the basis (B, v), the rows of D for B are the Jacobian of the Poincaré map, whose
        eigenvalues are the Floquet multipliers.
        """
        start, period = guess
        if self._derivative is None:
            run, slopes = self._loop_with_slopes(start, period)
        else:
            run, slopes = self._loop(start, period, SHOOTING_TOLERANCE), None
        end = run.points[-2]
        miss, velocity = self._offsets(end, start), period * self._velocity(end)[:, None]
        basis = np.hstack([self._within, velocity])
        self.misses.append(np.abs(np.linalg.solve(basis, miss)[:-1]).max(initial=0))
        if self._derivative and self._is_stale(self._derivative, start):
            slopes = self._loop_with_slopes(start, period)[1]
        if slopes is not None:
            multipliers = np.linalg.eigvals(np.linalg.solve(basis, slopes)[:-1])
            self._derivative = _Derivative(start, slopes, 1 - np.abs(multipliers).max(initial=0))
        if not self._derivative or self._derivative.contraction < NEUTRAL:
            raise np.linalg.LinAlgError
        matrix = np.hstack([self._derivative.slopes - self._within, velocity])
        step = np.asarray(np.linalg.solve(matrix, -miss), dtype=float)
        # A change of the period alone leaves the loop as it is, but for an error of its square.
        return (step, run), float(np.abs([*step[:-1], 10 * step[-1] ** 2]).max())

    def _corrected(
        self, guess: tuple[Array, float], correction: tuple[Array, Run], _share: float
    ) -> tuple[Array, float]:
        (start, period), (step, _) = guess, correction
        return self._moved(start, self._within @ step[:-1]), period * (1 + step[-1])

    def _is_stale(self, derivative: _Derivative, start: Array) -> bool:
        """Say whether the map may no longer contract at this start.

        That is so if the start has moved far, or if the map has shown itself to be curved. A step
        that leaves the share r of the miss has crossed multipliers that differ by up to 4 r.
        """
        moved = np.abs(self._offsets(start, derivative.start)).max()
        is_curved = 4 * self.misses[-1] > self.misses[-2] * derivative.contraction / 2
        return bool(is_curved or moved > STALE_DERIVATIVE * derivative.contraction)

    def _loop_with_slopes(self, start: Array, period: float) -> tuple[Run, Array]:
        """Return a loop with D, the change of its end as its start moves within the section."""
        starts = np.array([self._moved(start, SHOOTING_NUDGE * way) for way in self._within.T])
        neighbours = _Neighbours(self._flow, starts) if len(starts) else None
        run, size = self._loop(start, period, SHOOTING_TOLERANCE, neighbours), len(start)
        ends = run.points[-2].reshape(-1, size)
        slopes = self._offsets(ends[1:], ends[0]).T / SHOOTING_NUDGE
        return replace(run, points=run.points[:, :size], steps=run.steps[:, :size]), slopes

    def _closed(self, start: Array, period: float) -> PeriodicOrbit | None:
        """Accept an orbit that closes by itself, as every one of Lotka and Volterra's does."""
        allowed = NEAR_RETURN
        for _ in range(4):  # Newton's method on the period alone
            run = self._loop(start, period, CLOSING_TOLERANCE)
            miss, velocity = self._offsets(run.points[-2], start), self._velocity(run.points[-2])
            overshoot = float((miss @ velocity) / (velocity @ velocity))
            if (gap := np.abs(miss).max()) < CLOSING_GAP:
                return self._checked(run, start, period - overshoot, attracts=False)
            if not (gap < allowed and abs(overshoot) < NEAR_RETURN * period):
                break
            allowed, period = gap / 2, period - overshoot
        return None

    def _checked(
        self, run: Run, start: Array, period: float, attracts: bool
    ) -> PeriodicOrbit | None:
        """Reduce a cycle to its least period, unless it is a point or the dying can invade it."""
        first, last = run.points[0], run.points[-2]
        if np.abs(self._offsets(run.steps, first)).max() < NEAR_RETURN:
            return None
        if not (last[self._dying] < first[self._dying]).all():
            return None
        # The run's own period may be a little off, so each point is first slid back to the section.
        offsets, velocity = self._offsets(run.points[1:-2], first), self._velocity(first)
        slid = offsets - np.outer(offsets @ velocity, velocity) / (velocity @ velocity)
        repeats = np.abs(slid).max(axis=1) < SAME_LOOP
        repeats &= np.abs(offsets).max(axis=1) < NEAR_RETURN
        share = float((run.t[1:-2][repeats] / run.t[-2]).min(initial=1))
        loops = max(round(self._loops * share), 1)
        return PeriodicOrbit(run, start, float(period * share), attracts, loops, self.section)

    def fullest_point(self, cycle: PeriodicOrbit) -> Array:
        """Return the point of a cycle at which the rarest population is least rare."""
        steps = cycle.run.steps
        populations = self._free[self._flow.logarithmic[self._free]]
        depths = steps[:, populations] - steps[:, populations].max(axis=0)
        return np.where(self._dying, -np.inf, steps[depths.min(axis=1, initial=0).argmax()])
