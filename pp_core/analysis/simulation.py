"""`simulate`, and the one integrator through which every orbit is computed.

The solver is SciPy's LSODA (Petzold, 1983), which switches between Adams and BDF formulas as
stiffness demands. It works on the logarithms of the populations (see `logarithms`), so a
population is right in relative terms however rare it becomes.

In these coordinates an extinction and a blow-up are alike: a coordinate runs off to infinity in
finite time, and the solver's steps shrink to nothing. The steps are watched, and the solver is
interrupted when they stall. The equations then decide between three cases.

1. The coordinate would only move faster if it went further. The orbit ends there.
2. An inflow has begun to fill an empty population. One short step in the states themselves
   carries it past the jump of its logarithm.
3. Something is merely fast. The solver starts afresh, with its clock at zero for precision.

One kind of population cannot be right in relative terms: that whose inflow is a difference, such as
N - S - R, which has sunk into the error of its terms. It counts as absent until the inflow returns.
"""

import math
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from pp_core.analysis.boundary import value_or_limit
from pp_core.analysis.logarithms import Flow, Mask
from pp_core.analysis.scales import natural_scales
from pp_core.errors import InputError
from pp_core.formatting import Table, Tabular, number
from pp_core.model.model import DOMAIN_REMEDY, Model, State
from pp_core.model.system import UNDEFINED, Array
from pp_core.model.validation import real_number, resolve, whole_number
from pp_core.progress import progress

SIMULATION_RTOL = 1e-9
"""The default relative tolerance, which leaves about seven digits after a few hundred cycles."""

LEAST_RTOL = 1e-13
"""LSODA refuses a relative tolerance that is within a hundred roundings of nothing."""

SIGNED_ATOL = 1e-3
"""A state that may be negative is held to the relative tolerance down to this share of its size."""

DEEP_LOGARITHM = 100
"""The tolerance on a larger logarithm grows with it. Otherwise LSODA would take its errors for
rounding, and would no longer notice stiffness."""

FIRST_STEP_SHARE = 1e-5
"""The first step, as a share of the fastest time scale. Its error is the square of that."""

FEWEST_STEPS = 64
"""A run takes at least this many steps. A logarithm can be a polynomial in time, which the solver
would otherwise cross in one stride, blind to any outbreak on the way."""

DIFFERENCE = 1e-8
"""The relative step of a difference quotient, which is about the root of machine precision."""

STALLED_STEP = 1e-9
"""The solver has stalled when a step is this short beside the time on its clock."""

MOST_REFUSALS = 8
"""It has also stalled when it has refused so many steps in a row. At ten it would give up."""

STEPS_IN_A_STINT, LEAST_HEADWAY = 10_000, 5e-4
"""A stint of steps must add this share to the time elapsed, or the orbit is stuck at a jump."""

LEAP = 20
"""A step in which a logarithm rises by more than this is checked: no rate at its end may be out of
keeping with the step by such a factor."""

CAUTIOUS_STEPS = 16
"""After an interruption, so many steps are held to a quarter of the one that was refused."""

MOST_RESTARTS = 100
"""The run fails after so many restarts in a row that make no headway."""

PROBES = (1, 3, 10, 30, 100, 300, 600)
"""A coordinate that seems to be running off is tried further on by these powers of e."""

IMMINENT = 1e-6
"""The orbit ends if a state would run off within this share of the time elapsed."""

INFLOW_NOISE, FAINT = 10, 1e-6
"""An inflow is lost in the error of its terms if it is less than so many times the tolerance of
them. Its population then counts as absent, once it is below the second share of its usual size."""

SEEDING_STEP, SEEDING_ERROR = 1e-8, 1e-4
"""The step that seeds a population, as a share of the time elapsed, and the relative error of the
seed. The seed is soon a negligible part of the population, and so is its error."""

LARGEST_LOGARITHM = math.log(np.finfo(float).max) - 1
"""A population with a larger logarithm is about to overflow."""

HUGE = 1e30
"""If the solver gives up where a state or a rate is this large, an overflow is to blame."""

LEAST_LOGARITHM = -1e100
"""A population counts as absent if its logarithm, which could itself overflow, falls below this."""

MAX_POINTS = 10**7

Status = Literal["completed", "extinction", "blow_up", "failed"]


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Tabular):
    """`states[k]` is the state at `t[k]`. `status` and `message` say why it ends where it does."""

    model: Model
    t: Array
    states: Array
    status: Status
    message: str

    def __getitem__(self, state: str) -> Array:
        return self.states[:, self.model.states.index(resolve(state, self.model.states, "state"))]

    @property
    def final(self) -> dict[str, float]:
        """The last state, by name."""
        return dict(zip(self.model.states, self.states[-1].tolist(), strict=True))

    def table(self) -> Table:
        rows = [(float(self.t[k]), *self.states[k].tolist()) for k in (0, -1)]
        return Table(("t", *self.model.states), rows, self.message)


def simulate(
    model: Model,
    initial: State,
    t_end: float,
    *,
    points: int = 2001,
    rtol: float = SIMULATION_RTOL,
    atol: float | None = None,
) -> Trajectory:
    """Integrate the model from t = 0.

    A population is a state whose domain excludes negative values. It is followed in relative terms
    through any trough, and reads as zero while it is below the range of floats. The run stops early
    if a population truly reaches zero, as under a quota, or if a state escapes to infinity in
    finite time or overflows.

    Parameters
    ----------
    model
        The model, at its own parameter values.
    initial
        The state at t = 0, by name or in order, such as `model.initial`.
    t_end
        The last time.
    points
        The number of evenly spaced times at which the state is reported.
    rtol
        The solver's relative tolerance.
    atol
        The solver's absolute tolerance, for the states that may be negative. By default each has
        its own, in proportion to its size, so that the units do not matter.

    Returns
    -------
    Trajectory
        The states at those times. If the run ends early, or the solver fails, its `status` and
        `message` say why; no error is raised.

    Raises
    ------
    InputError
        An argument is out of range, the equations are undefined at the start, a population starts
        below zero, or a state whose domain was not declared would go negative at once.

    Examples
    --------
    >>> run = simulate(Model({"x": "x*(1 - x)"}), {"x": 0.1}, t_end=5)
    >>> run.status, round(run.final["x"], 6)
    ('completed', 0.942826)
    """
    start = model.state_vector(initial)
    given = {"t_end": t_end, "rtol": rtol} | ({} if atol is None else {"atol": atol})
    for name, value in given.items():
        if real_number(value, name) <= 0:
            raise InputError(f"{name} must be positive, not {value:g}")
    if rtol < LEAST_RTOL:
        raise InputError(f"rtol must be at least {LEAST_RTOL:g} in double precision")
    times = np.linspace(0, t_end, whole_number(points, "points", 2, MAX_POINTS))
    flow = flow_from(model, start)
    run = integrate(Integration(flow, rtol, atol, keep_steps=False), flow.points(start), times)
    states = flow.states(run.points)
    states[0] = start  # which exp(log x) may miss by a rounding
    status = "blow_up" if run.ending == "overflow" else run.ending
    return Trajectory(model, run.t, states, status, run.describe(model))


def flow_from(model: Model, start: Array) -> Flow:
    """Check that an orbit can start at a state, and return the model in its coordinates."""
    flow = Flow(model, start)
    for index in np.flatnonzero(flow.populations & (start < 0)):
        raise InputError(
            f"{model.states[index]} cannot start at {start[index]:g}: "
            f"its domain is not negative; {DOMAIN_REMEDY}"
        )
    if value_or_limit(model, model.system.derivative(0), start) is None:
        raise InputError("the equations are undefined at the initial state")
    return flow


_Rates = Callable[[Array, float], Sequence[float]]
Ending = Literal["completed", "extinction", "blow_up", "overflow", "failed"]


@dataclass(frozen=True, eq=False)
class Run:
    """A piece of an orbit, in the coordinates of a `Flow`.

    `points[k]` is the point at `t[k]`. These are the times that were asked for, as far as the run
    went, and the time at which it ended. `steps[k]` is the point at `step_times[k]`, the solver's
    own times. They follow every feature of the orbit, but are only good to some tens of times the
    `tolerance`. `culprit` is the index of the state that ended the run.
    """

    t: Array
    points: Array
    step_times: Array
    steps: Array
    tolerance: float
    ending: Ending
    culprit: int = 0

    def describe(self, model: Model, elapsed: float = 0.0) -> str:
        """Say in a sentence how the run ended, if it began at the time `elapsed`."""
        name, when = model.states[self.culprit], f"t = {number(elapsed + self.t[-1])}"
        edge = f" That is the edge of its default domain, [0, inf); {DOMAIN_REMEDY}."
        return {
            "completed": f"Reached {when}.",
            "extinction": f"{name} reached zero at {when}." + edge * (name in model.default_domain),
            "blow_up": f"{name} blew up at {when}.",
            "overflow": f"{name} outgrew the range of floats at {when}.",
            "failed": "The solver could not go on (the equations may be singular or undefined "
            f"here) at {when}.",
        }[self.ending]


class Companion(Protocol):
    """Further unknowns that are carried along an orbit, such as small disturbances of it.

    If they have no `tolerance` of their own, they are other points, and are held as the first is.
    """

    @property
    def tolerance(self) -> float | None:
        """The solver's tolerance on them, both relative and absolute."""

    @property
    def start(self) -> Array:
        """Their values at the start."""

    def rates(self, unknowns: Array) -> list[float]:
        """Give the rates of the point and of these unknowns, which follow it in the array."""


@dataclass(frozen=True, eq=False)
class Integration:
    """A flow whose orbits are to be integrated, and how.

    `atol` is as in `simulate`. Without `keep_steps` a long run takes little memory. The run counts
    as completed, however far it has come, after about `most_steps` steps. The unknowns of a
    `companion` follow the coordinates in every point of the result.
    """

    flow: Flow
    tolerance: float
    atol: float | None = None
    keep_steps: bool = True
    most_steps: float = math.inf
    companion: Companion | None = None


@np.errstate(all="ignore")  # a trial step may overflow, and is then refused
def integrate(task: Integration, start: Array, times: Array) -> Run:
    """Follow the orbit from the point `start`, and report it at `times`, which rise from 0."""
    flow, count = task.flow, len(start)
    here = np.append(start, task.companion.start if task.companion else [])
    reported, step_times, steps = [here[None].copy()], [np.zeros(1)], [here[None].copy()]
    now, done, taken, futile_restarts, cautious_step = 0.0, 1, 0, 0, math.inf

    def finished(ending: Ending, culprit: int = 0) -> Run:
        def up_to_now(times: Array, pieces: list[Array]) -> tuple[Array, Array]:
            kept = np.searchsorted(times, now)
            points = np.concatenate([*pieces, here[None]])[: kept + 1]
            points[kept] = here
            # NumPy finds the extremes of a few long columns ten times as fast in this order.
            return np.append(times[:kept], now), np.asfortranarray(points)

        asked, own = up_to_now(times[:done], reported), up_to_now(np.concatenate(step_times), steps)
        return Run(*asked, *own, task.tolerance, ending, int(culprit))

    while True:
        point = here[:count]  # a view, through which the cases below change `here`
        has_stalled = cautious_step < STALLED_STEP * now
        if (has_stalled or np.isneginf(point).any()) and (
            seeded := _seeded(task, point, now or times[-1])
        ):
            delay, point[:], drained = seeded
            if drained is not None:
                if np.isneginf(start[drained]) and now < IMMINENT * times[-1]:
                    _refuse_undeclared_domain(flow.model, drained)
                return finished("extinction", drained)
            now, cautious_step = min(now + delay, times[-1]), math.inf

        solver = _WatchedSolver(task, here, now)
        points = solver.solve(np.maximum(times[done:] - now, 0), cautious_step, times[-1])
        reported.append(points)
        if task.keep_steps:
            step_times.append(now + np.array(solver.times[1:]))
            steps.append(solver.accepted()[1:])
        if (done := done + len(points)) == len(times):
            now, here = times[-1], points[-1]
            return finished("completed")

        # The solver was interrupted. Ever shorter steps close in on what it cannot pass.
        gain, here = solver.times[-1], solver.accepted()[-1]
        taken += solver.step_count + FEWEST_STEPS  # which is about the cost of a restart
        headway = STALLED_STEP if solver.step_count >= FEWEST_STEPS else LEAST_HEADWAY
        futile_restarts = 0 if gain > headway * now else futile_restarts + 1
        cautious_step = solver.refused_step / 4
        now, point = now + gain, here[:count]
        if (lost := _lost(task, point)).any():
            point[lost], cautious_step = -np.inf, math.inf
            continue
        (time_left,), (culprit,), (rate,) = runaways(flow, point[None])
        has_given_up = futile_restarts > MOST_RESTARTS or solver.is_stuck
        if has_given_up and abs(rate) * now > HUGE:
            time_left = 0  # no forecast held, but the orbit has run off all the same
        if time_left < IMMINENT * now:
            now = min(now + time_left, times[-1])
            if rate < 0:  # the others move on for that last moment
                point += time_left * flow.equations(point).rates(point, flow.model.values)
                point[culprit] = -np.inf
            return finished("extinction" if rate < 0 else "blow_up", culprit)
        if has_given_up:
            sizes = np.abs(flow.states(point))
            return finished("overflow" if sizes.max() > HUGE else "failed", int(sizes.argmax()))
        if taken >= task.most_steps:
            return finished("completed")


def _refuse_undeclared_domain(model: Model, index: int) -> None:
    """Refuse an orbit that at once leaves a domain, if the user never declared that domain."""
    if (name := model.states[index]) in model.default_domain:
        raise InputError(
            f"{name} starts at 0 and would at once be negative, "
            f"outside its default domain [0, inf); {DOMAIN_REMEDY}"
        )


class _Interrupted(Exception):
    """Raised from within the solver, to stop it."""


class _WatchedSolver:
    """One call of LSODA from `start`, which is interrupted where it would stall or fail.

    SciPy's `odeint` runs the solver's whole loop in compiled code, several times as fast as its
    stepping interface, but tells nothing of the steps. They are read instead from the times at
    which it asks for the rates. It has accepted a step when it moves on to a later time, and
    refused one when it falls back. `times` lists the accepted ones, and `refused_step` is the
    length of the step that was interrupted. The solver never gets so far as to warn of a failure.
    """

    def __init__(self, task: Integration, start: Array, elapsed: float) -> None:
        self._task, self._elapsed, flow = task, elapsed, task.flow
        point = start[: len(flow.logarithmic)]
        self._linearisation, self._values = flow.equations(point).rates, flow.model.values
        # An absent population's place among the unknowns is idle, and holds zero.
        self._absent = np.flatnonzero(np.isneginf(point))
        noise = _inflows(task, point, self._absent)[1]
        self._noise = dict(zip(self._absent.tolist(), noise.tolist(), strict=True))
        self._logarithms = np.flatnonzero(flow.logarithmic & np.isfinite(point)).tolist()
        self._start = np.where(np.isneginf(start), 0.0, start)
        # A logarithm needs an absolute tolerance, and any other unknown a relative one.
        coordinates = np.arange(len(start)) % len(point)
        self._is_logarithm = flow.logarithmic[coordinates]
        signed = task.atol or SIGNED_ATOL * task.tolerance * flow.units[coordinates]
        deep = max(task.tolerance / DEEP_LOGARITHM, LEAST_RTOL)
        self._rtol = np.where(self._is_logarithm, deep, task.tolerance)
        self._atol = np.where(self._is_logarithm, task.tolerance, signed)
        if task.companion and task.companion.tolerance:
            self._is_logarithm[len(point) :] = False
            self._rtol[len(point) :] = self._atol[len(point) :] = task.companion.tolerance
        # The steps lie end to end in one buffer, which is far cheaper to fill than a list of lists.
        self.times, self._steps = [0.0], array("d", self._start.tolist())
        self.step_count = 0
        self._is_cautious = False
        self.refused_step, self.is_stuck = 0.0, False

    def accepted(self) -> Array:
        """Return the points at `times`."""
        return self._with_absent(np.array(self._steps).reshape(-1, len(self._start)))

    def _with_absent(self, points: Array) -> Array:
        points[:, self._absent] = -np.inf
        return points

    def solve(self, times: Array, cautious_step: float, duration: float) -> Array:
        """Return the points at as many of `times` as the solver reaches.

        `duration` is that of the whole run. If `cautious_step` is finite, the solver takes a few
        steps of at most that length, and is then interrupted with an infinite `refused_step`.
        """
        from scipy.integrate import odeint  # slow to import, and most commands do without it

        first_step, self._is_cautious = cautious_step, math.isfinite(cautious_step)
        if not self._is_cautious:
            point = self._start[: len(self._task.flow.units)]
            speeds = np.abs(self._linearisation(point, self._values)) / self._task.flow.scales(
                point
            )
            first_step = FIRST_STEP_SHARE / speeds.max(where=speeds < np.inf, initial=1 / duration)

        def points_at(times: Array, rates: _Rates) -> Array:
            points = odeint(  # type: ignore[call-overload, unused-ignore]  # old stubs lack arrays
                rates,
                self._start,
                np.append(0.0, times),
                Dfun=self._jacobian,
                rtol=self._rtol,
                atol=self._atol,
                h0=first_step,
                hmax=min(cautious_step, duration / FEWEST_STEPS),
                mxstep=2**31 - 1,
            )
            return self._with_absent(points[1:])

        with suppress(_Interrupted):
            return self._watch(partial(points_at, times))
        self.refused_step = self.refused_step or first_step
        # The output is lost with the interruption. The same steps give it again, and stop sooner.
        reached = times[times <= self.times[-1]]
        return points_at(reached, self._rates) if len(reached) else np.empty((0, len(self._start)))

    def _watch(self, solve: Callable[[_Rates], Array]) -> Array:
        """Run the solver on rates that also record and check its steps.

        The inner function is called for every evaluation, so it sets the pace of a simulation. It
        checks a step only when the orbit has used up the `leeway` that the last check allowed.
        """
        quick, values, companion = self._linearisation.scalar, self._values, self._task.companion
        times, steps = self.times, self._steps
        accepted, tried, refusals, count = 0.0, 0.0, 0, 0
        stint_ends = (
            CAUTIOUS_STEPS if self._is_cautious else min(STEPS_IN_A_STINT, self._task.most_steps)
        )
        trial, speed, leeway = steps.tolist(), 0.0, 0.0
        result: Sequence[float] = ()

        def rates(unknowns: Array, time: float) -> Sequence[float]:
            nonlocal accepted, tried, refusals, stint_ends, trial, result, speed, leeway, count
            if time > tried:
                if tried > accepted:
                    leeway -= speed * (tried - accepted)
                    if leeway <= 0.0:
                        leeway = self._check_step(tried - accepted, trial, result)
                    accepted, refusals, count = tried, 0, count + 1
                    times.append(accepted)
                    steps.fromlist(trial)
                    if count == stint_ends:
                        stint_ends += STEPS_IN_A_STINT
                        self._end_stint(count)
                        bar.update(STEPS_IN_A_STINT)
                tried = time
                if time - accepted < STALLED_STEP * accepted:
                    raise _Interrupted
            elif time < tried:
                # After several refusals the solver returns to its last step, which is no new trial.
                tried, refusals = time, refusals + (time > accepted)
                if refusals == MOST_REFUSALS or 0 < time - accepted < STALLED_STEP * accepted:
                    raise _Interrupted
            trial = unknowns.tolist()
            try:
                result = companion.rates(unknowns) if companion else quick(trial, values)
                if (speed := math.hypot(*result)) < math.inf:
                    return result
            except UNDEFINED:
                pass
            speed = math.hypot(*(result := self._rates(unknowns)))
            return result

        try:
            with progress("Simulating") as bar:
                points = solve(rates)
            self._check_step(tried - accepted, trial, result)
            return points
        finally:
            self.step_count = count
            self.refused_step = self.refused_step or tried - accepted

    def _check_step(self, step: float, unknowns: list[float], rates: Sequence[float]) -> float:
        """Refuse an accepted step if it cannot stand, or say how far the orbit may go unchecked.

        In it a population may overflow, or an absent one have an inflow. Or a logarithm may leap
        out of a deep trough, where its tolerance was loose, to a peak where the rates are absurd.
        """
        if not rates:  # no time was to pass
            return 0.0
        if any(abs(rates[index]) > noise for index, noise in self._noise.items()):
            raise _Interrupted
        last = self._steps[-len(unknowns) :]
        moves = {index: unknowns[index] - last[index] for index in self._logarithms}
        if any(unknowns[index] > LARGEST_LOGARITHM for index in moves):
            raise _Interrupted
        if max(moves.values(), default=0) > LEAP and any(
            abs(step * rates[index]) > LEAP * (abs(move) + LEAP) for index, move in moves.items()
        ):
            raise _Interrupted
        is_high = any(unknowns[index] > LARGEST_LOGARITHM - 10 * LEAP for index in moves)
        return 0.0 if is_high or self._noise else LEAP

    def _end_stint(self, count: int) -> None:
        """Stop a solver that is getting nowhere, and forget the steps that nobody wants."""
        if self._is_cautious or count >= self._task.most_steps:
            self.refused_step = math.inf
            raise _Interrupted
        last = np.array(self._steps[-len(self._start) :])
        if self._is_held_back(last):
            # A disturbance within the tolerance gives a fresh start something to measure.
            self._steps[-len(last) :] = array("d", last + self._atol)
            self.refused_step = math.inf
            raise _Interrupted
        began = self.times[-1 - STEPS_IN_A_STINT]
        self.is_stuck = self.times[-1] - began < LEAST_HEADWAY * (self._elapsed + began)
        point = self._with_absent(last[None])[0, : len(self._task.flow.units)]
        if self.is_stuck or _lost(self._task, point).any():
            raise _Interrupted
        if not self._task.keep_steps:
            del self.times[:-1], self._steps[: -len(last)]

    def _is_held_back(self, last: Array) -> bool:
        """Say whether the solver is pacing at the limit of stability of its non-stiff formulas.

        Where the fast states are exactly at rest, LSODA can fail to notice that it should switch.
        """
        steps = np.diff(self.times[-STEPS_IN_A_STINT // 10 :])
        if steps.max() > 1.1 * steps.min():
            return False
        fastest = np.abs(np.linalg.eigvals(self._jacobian(last, 0))).max()
        return bool(0.3 < steps[-1] * fastest < 3)

    def _rates(self, unknowns: Array, _time: float = 0.0) -> list[float]:
        """Evaluate the rates even where a part of a formula overflows, or else stop the solver."""
        if companion := self._task.companion:
            rates = companion.rates(unknowns)
        else:
            rates = self._linearisation(unknowns, self._values).tolist()
        if not math.isfinite(sum(rates)):
            raise _Interrupted
        return rates

    def _jacobian(self, unknowns: Array, _time: float) -> Array:
        """Differentiate the rates by differences, for the solver's stiff formulas.

        LSODA's own differences grow with the rates. Where a long step out of a trough has overshot
        they are nonsense, and it would then accept the step.
        """
        sizes = np.where(self._is_logarithm, 1, np.abs(unknowns) + self._atol / self._rtol)
        nudges = np.maximum(DIFFERENCE * sizes, LEAST_RTOL * np.abs(unknowns))
        rates = np.array([self._rates(row) for row in (unknowns, *(unknowns + np.diag(nudges)))])
        return np.asarray((rates[1:] - rates[0]).T / nudges)


@np.errstate(all="ignore")
def runaways(flow: Flow, points: Array) -> tuple[Array, NDArray[np.intp], Array]:
    """Say how soon a state would reach zero or infinity, from each row of `points`.

    The state in question has the largest relative rate r = x'/x. As the orbit is carried further in
    its present direction that rate must only grow, and no other may overtake it. If it grows as
    exp(k s) over s powers of e, the time left is 1/(k |r|), and otherwise it is infinite. This is a
    forecast for the near future alone. Returns the times, the states' indices, and their rates r.
    """
    function, rows = flow.equations(points[0]).rates, np.arange(len(points))

    def relative_rates(points: Array) -> Array:
        rates = function.batch(points.T, flow.model.values).T / flow.scales(points)
        return np.where(flow.logarithmic | (points >= 0), rates, -rates)

    now = relative_rates(points)
    # A state that is no logarithm passes through zero freely, and can only escape outwards.
    now = np.where(np.isfinite(points) & (flow.logarithmic | (now > 0)), now, 0.0)
    leaders = np.abs(now).argmax(axis=1)
    lead = now[rows, leaders]
    moves = np.multiply.outer([0, *PROBES], now / np.abs(lead)[:, None])
    later = relative_rates(np.where(flow.logarithmic, points + moves, points * np.exp(moves)))
    speeds = later[:, rows, leaders] * np.sign(lead)
    speeds = np.where(np.maximum.accumulate(speeds == np.inf), np.inf, speeds)
    only_grows = (speeds[1:] >= speeds[:-1]).all(axis=0) & (speeds[-1] >= 2 * speeds[-2])
    is_overtaken = (np.abs(later) > 2 * speeds[..., None]).any(axis=(0, 2))
    times = 1 / (speeds[0] * np.log(speeds[1] / speeds[0]))
    return np.where(only_grows & ~is_overtaken & (times >= 0), times, np.inf), leaders, lead


def _inflows(task: Integration, point: Array, indices: NDArray[np.intp]) -> tuple[Array, Array]:
    """Return the rates that some populations would have if each were empty, and their noise.

    The noise is how far the solver's error in the other states could move such an inflow.
    """
    if not len(indices):
        return np.empty(0), np.empty(0)
    flow, count = task.flow, len(point)
    empty = np.where(np.arange(count)[:, None] == indices, 0.0, flow.states(point)[:, None])
    shifts = 1 + INFLOW_NOISE * task.tolerance * np.eye(count, count + 1, k=1)
    rates = flow.system.derivative(0).batch(shifts[..., None] * empty[:, None], flow.model.values)
    own = np.nan_to_num(rates[indices, :, np.arange(len(indices))])
    return own[:, 0], np.abs(own[:, 1:] - own[:, :1]).sum(axis=1)


def _lost(task: Integration, point: Array) -> Mask:
    """Say which populations can no longer be followed, and must count as absent."""
    flow, present = task.flow, task.flow.logarithmic & np.isfinite(point)
    state, lost = flow.states(point), present & (point < LEAST_LOGARITHM)
    faint = np.flatnonzero(present & (state < FAINT * natural_scales(flow.model).typical))
    inflows, noise = _inflows(task, point, faint)
    rates = flow.system.derivative(0)(state, flow.model.values)[faint]
    lost[faint] |= (np.abs(inflows) < noise) & (np.abs(rates) < noise)
    return np.asarray(lost)


@np.errstate(all="ignore")
def _seeded(task: Integration, point: Array, span: float) -> tuple[float, Array, int | None] | None:
    """Take one short step that fills the populations which are empty beside their inflow.

    The step is implicit Euler's in the states themselves. It is solved by iteration, so that a
    chain of empty compartments fills one link at a time, and it is shortened until that converges.
    `span` is a time beside which it is to be short. Returns the step, the new point, and the index
    of an absent population that is being drained instead, if any; or None if none is filled.
    """
    flow, absent, noise = task.flow, np.isneginf(point), np.zeros(len(point))
    rates_at = partial(value_or_limit, flow.model, flow.system.derivative(0))
    state = flow.states(point)
    if (first_rates := rates_at(state)) is None:
        return None
    noise[absent] = _inflows(task, point, np.flatnonzero(absent))[1]
    for step in SEEDING_STEP * span / 1000.0 ** np.arange(8):
        # The other states move too, since it may be their motion that starts the inflow.
        moving = ~absent & ~(flow.logarithmic & (step * first_rates > state))
        motion = np.nan_to_num(moving * step * first_rates / np.where(flow.logarithmic, state, 1))
        if (np.abs(motion) > SEEDING_ERROR * flow.scales(point)).any():
            continue
        ahead, inflow = point + motion, np.zeros(len(point))
        for _ in range(len(point) + 1):
            if (rates := rates_at(flow.states(ahead) + step * inflow)) is None:
                break
            if (drained := absent & (inflow == 0) & (rates < -noise)).any():
                return 0.0, point, int(drained.argmax())
            filled = flow.logarithmic & (step * rates > state) & (rates > noise)
            earlier, inflow = inflow, np.where(filled, rates, 0)
            if not filled.any() and not earlier.any():
                return None
            if (np.abs(inflow - earlier) <= SEEDING_ERROR * inflow).all():
                return step, np.where(filled, np.log(state + step * inflow), ahead), None
    return None
