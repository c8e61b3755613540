"""Trajectories by LSODA, which switches between Adams and BDF formulas as stiffness demands."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pp_core.errors import InputError
from pp_core.formatting import Table, Tabular, number
from pp_core.model import Model
from pp_core.model.model import State
from pp_core.model.names import resolve
from pp_core.model.ranges import real_number, whole_number
from pp_core.model.system import Array

Status = Literal["completed", "extinction", "blow_up", "failed"]

BLOW_UP = 1e12
"""A state this many times the largest initial one (or 1) has blown up."""
MAX_POINTS = 10**7
_STEPS_BETWEEN_POINTS = 500_000
_STALLED, _MOST_STALLS = 1e-10, 2000  # so many steps in a row, each that small, end a run
_TINY = 1e-150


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


class _OutOfBounds(Exception):
    """The solver tried a state below the floor."""


@dataclass(frozen=True)
class _Problem:
    model: Model
    start: Array
    times: Array
    rtol: float
    atol: Array
    floor: Array  # just below zero for a population, else minus the ceiling
    ceiling: float

    def result(self, t: Array, states: Array, status: Status, message: str) -> Trajectory:
        if not states.min() >= 0:  # above the floor, it is within the solver's tolerance of zero
            states = np.where((states < 0) & (self.floor > -self.ceiling), 0.0, states)
        return Trajectory(self.model, t, states, status, message)

    def completed(self, states: Array) -> Trajectory:
        return self.result(
            self.times, states, "completed", f"Reached t = {number(self.times[-1])}."
        )

    def margins(self, state: Array) -> Array:
        return np.minimum(state - self.floor, self.ceiling - state)


def _uneventful(problem: _Problem) -> Array | None:
    """The whole run in one call of the compiled solver, or None if anything happens on the way."""
    from scipy.integrate import ODEintWarning, odeint

    field, values = problem.model.system.derivative(0).scalar, problem.model.values
    floor = problem.floor.tolist()
    highest_floor = max(floor)

    def rates(state: Array, _: float) -> list[float]:
        x = state.tolist()
        if min(x) < highest_floor and any(map(float.__lt__, x, floor)):
            raise _OutOfBounds
        return field(x, values)

    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            states: Array = odeint(  # type: ignore[call-overload]  # the stubs lack array atol
                rates,
                problem.start,
                problem.times,
                rtol=problem.rtol,
                atol=problem.atol,
                mxstep=max(_STEPS_BETWEEN_POINTS // 25, 10**7 // len(problem.times)),
            )
        except Exception:  # whatever it was, stepping will find it again and name it
            return None
    clear = highest_floor <= states.min() and states.max() <= problem.ceiling  # the quicker test
    return states if clear or (problem.margins(states) >= 0).all() else None


def _crossing(
    problem: _Problem, path: Callable[[float], Array], before: float, after: float
) -> float:
    """The last time in a step at which the state is still within bounds."""
    while before < (middle := (before + after) / 2) < after:
        inside = problem.margins(path(middle)).min() >= 0
        before, after = (middle, after) if inside else (before, middle)
    return before


def _runaway(model: Model, state: Array) -> str | None:
    """The state that outran the solver, if its growth would only quicken at any larger size."""
    field = model.system.derivative(0)
    growth = np.nan_to_num(field(state, model.values) * np.sign(state))
    index = int(np.argmax(growth))
    larger = np.tile(state[:, None], 8)
    larger[index] *= 1 + np.geomspace(1e-3, 1e4, 8)
    further = field.batch(larger, model.values)[index] * np.sign(state[index])
    return model.states[index] if 0 < growth[index] < further.min() else None


def _stepwise(problem: _Problem) -> Trajectory:
    """The run one step at a time, up to the first event."""
    from scipy.integrate import LSODA

    model, times = problem.model, problem.times
    field = model.system.derivative(0)
    populations = problem.floor > -problem.ceiling

    def rates(_: float, state: Array) -> Array:
        value = field(state, model.values)
        if np.isfinite(value).all():
            return value
        return field(np.where(populations, np.maximum(state, _TINY), state), model.values)

    solver = LSODA(rates, 0, problem.start, times[-1], rtol=problem.rtol, atol=problem.atol)
    stored, count, steps, stalls = [problem.start[None]], 1, 0, 0
    t, state = 0.0, problem.start
    status: Status = "failed"
    event = "The solver could not go on (the equations may be singular or undefined here)"
    while solver.status == "running" and steps < _STEPS_BETWEEN_POINTS:
        solver.step()
        stalls = stalls + 1 if solver.t <= t * (1 + _STALLED) else 0
        if solver.t <= t or stalls > _MOST_STALLS or not np.isfinite(solver.y).all():
            break
        path, margins = solver.dense_output(), problem.margins(solver.y)
        t = _crossing(problem, path, t, solver.t) if margins.min() < 0 else solver.t
        state, reached = path(t), int(np.searchsorted(times, t, side="right"))
        steps = steps + 1 if reached == count else 0
        stored.append(path(times[count:reached]).T)
        count = reached
        if margins.min() < 0:
            index = int(np.argmin(np.where(margins < 0, problem.margins(state), np.inf)))
            name = model.states[index]
            if populations[index] and solver.y[index] < 0:
                status, event, state[index] = "extinction", f"{name} reached zero", 0.0
            else:
                status, event = "blow_up", f"{name} blew up, passing {problem.ceiling:.3g} in size,"
            break
        if count == len(times):
            return problem.completed(np.concatenate(stored))
    if status == "failed" and (runaway := _runaway(model, state)):
        status, event = "blow_up", f"{runaway} blew up"
    earlier = times[:count] < t
    states = np.vstack([np.concatenate(stored)[earlier], state])
    message = f"{event} at t = {number(t)}."
    return problem.result(np.append(times[:count][earlier], t), states, status, message)


def _only_decays(model: Model, start: Array, index: int) -> bool:
    """Whether a state stops falling as it vanishes, as in dy/dt = y g + immigration."""
    probe = start + np.linspace(0.1, 0.2, len(start))
    probe[index] = 0
    return bool(model.system.derivative(0)(probe, model.values)[index] >= 0)


def simulate(
    model: Model,
    initial: State,
    t_end: float,
    *,
    points: int = 2001,
    rtol: float = 1e-9,
    atol: float = 1e-12,
) -> Trajectory:
    """Integrate from t = 0, and report the state at `points` evenly spaced times.

    The run stops early when a population (a state whose domain excludes negative values)
    reaches zero, or when a state blows up. A population that can only decay towards zero is
    followed in relative terms, so that it recovers from a deep trough at the right time.
    """
    start = model.state_vector(initial)
    for name, value in (("t_end", t_end), ("rtol", rtol), ("atol", atol)):
        if real_number(value, name) <= 0:
            raise InputError(f"{name} must be positive, not {value:g}")
    if rtol < 1e-13:
        raise InputError("rtol must be at least 1e-13 in double precision")
    times = np.linspace(0, t_end, whole_number(points, "points", 2, MAX_POINTS))
    ceiling = BLOW_UP * max(1.0, np.abs(start).max())
    floor, tolerances = np.full(len(start), -ceiling), np.full(len(start), float(atol))
    for index, (name, (low, _)) in enumerate(model.domain.items()):
        if low < 0:
            continue
        if start[index] < 0:
            raise InputError(f"{name} cannot start at {start[index]:g}: its domain is not negative")
        if start[index] > 0 and _only_decays(model, start, index):
            tolerances[index] = _TINY
        floor[index] = -100 * tolerances[index]
    if not np.isfinite(model.rhs(start)).all():
        raise InputError("the equations are undefined at the initial state")
    problem = _Problem(model, start, times, rtol, tolerances, floor, ceiling)
    if (states := _uneventful(problem)) is not None:
        return problem.completed(states)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the solver's complaints end up in the status
        return _stepwise(problem)
