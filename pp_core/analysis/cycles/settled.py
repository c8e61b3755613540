"""`settled_cycle`: the limit cycle that a simulation approaches, solved for by collocation."""

import numpy as np

from pp_core.analysis.cycles.collocation import correct
from pp_core.analysis.cycles.field import Field
from pp_core.analysis.cycles.metric import Metric
from pp_core.analysis.cycles.node import Node
from pp_core.analysis.cycles.orbit import Change, Orbit, equidistribute, node_times
from pp_core.analysis.cycles.results import Cycle
from pp_core.analysis.progress import progress
from pp_core.analysis.simulation import Trajectory, simulate
from pp_core.errors import ComputationError
from pp_core.formatting import number
from pp_core.model.model import Model, State
from pp_core.model.system import Array

MOST_TURNS = 3000
_MOST_RUNS = 100
_TURNS_PER_RUN, _POINTS = 64, 8001
_MOST_LOOPS = 16  # in one period
_NEAR = 1e-2  # how near the run must come to a stable cycle, as a fraction of the cycle's size


def settled_cycle(model: Model, initial: State) -> Cycle:
    """The stable cycle that the orbit from `initial` settles on.

    The model is simulated until the orbit nearly repeats itself, and one loop then seeds Newton's
    method. The cycle is accepted if it is stable and the orbit has come close to it. A
    `ComputationError` says what the orbit does instead, when it does not settle on a cycle.
    """
    state = model.state_vector(initial)
    fastest = np.abs(np.linalg.eigvals(np.nan_to_num(model.jacobian_at(state)))).max()
    horizon, elapsed, turns = 100 / (fastest or 1.0), 0.0, 0
    largest = np.abs(state)
    with progress("Settling") as bar:
        for _ in range(_MOST_RUNS):
            run = simulate(model, state, horizon, points=_POINTS)
            if run.status != "completed":
                since = f" (counted from t = {number(elapsed)})" if elapsed else ""
                raise ComputationError(f"no cycle is reached: {run.message[:-1]}{since}")
            state, elapsed = run.states[-1], elapsed + horizon
            largest = np.maximum(largest, np.abs(run.states).max(axis=0))
            swing = np.ptp(run.states[_POINTS // 2 :], axis=0)
            if (swing <= 1e-7 * largest).all() and _at_rest(run):
                raise ComputationError("no cycle is reached: the orbit settles on an equilibrium")
            scale = np.maximum(swing, 1e-6 * np.where(largest > 0, largest, 1.0))
            periods, gaps = _returns(run, scale)
            for period in periods[:_MOST_LOOPS][gaps[:_MOST_LOOPS] < 20 * _NEAR][:3]:
                if node := _cycle_near(model, state, period, scale):
                    return node.cycle(model, stable=True)
            turns += len(periods)
            if turns > MOST_TURNS:
                break
            horizon *= min(4.0, _TURNS_PER_RUN / max(len(periods), 1))
            bar.update()
    raise ComputationError(
        f"the orbit has not settled on an attracting cycle by t = {number(elapsed)}: "
        "it may be chaotic, quasi-periodic, neutrally stable or very slow to settle"
    )


def _at_rest(run: Trajectory) -> bool:
    """Whether a still orbit stays so, unlike one that lingers by a saddle and is growing away."""
    rates = np.linalg.eigvals(np.nan_to_num(run.model.jacobian_at(run.states[-1]))).real
    halfway, end = np.abs(run.states[[_POINTS // 2, -1]])
    return bool(rates.max() < 0 or (end <= halfway * (1 + 1e-6)).all())


def _returns(run: Trajectory, scale: Array) -> tuple[Array, Array]:
    """How long ago, and how far away, the orbit passed its last state in the same direction."""
    offsets = (run.states[-2::-1] - run.states[-1]) / scale
    ahead = offsets @ (run.model.rhs(run.states[-1]) / scale)
    before = np.flatnonzero((ahead[:-1] > 0) & (ahead[1:] <= 0))
    share = ahead[before] / (ahead[before] - ahead[before + 1])
    places = offsets[before] + share[:, None] * (offsets[before + 1] - offsets[before])
    return (before + 1 + share) * run.t[1], np.abs(places).max(axis=1)


def _cycle_near(model: Model, state: Array, period: float, scale: Array) -> Node | None:
    """The stable cycle that the next loop of the orbit stays close to, if there is one."""
    from scipy.integrate import solve_ivp

    field = Field(model, None, state, scale)
    rhs = model.system.derivative(0)
    loop = solve_ivp(
        lambda _, x: rhs(x, model.values),
        (0, period),
        state,
        "LSODA",
        dense_output=True,
        rtol=1e-8,
        atol=np.where(field.logarithmic, 1e-200, 1e-10 * scale),
    )
    if not loop.success or loop.sol is None:
        return None
    dying = field.logarithmic & (loop.y[:, -1] < state) & (loop.y.max(axis=1) < 1e-3 * scale)
    if dying.any():  # the others may cycle without these populations
        return _cycle_near(model, np.where(dying, 0.0, state), period, scale)
    mesh = equidistribute(loop.t / period, np.full(len(loop.t) - 1, 1 / 5))
    times = node_times(mesh)
    nodes = field.coordinates(loop.sol(period * times.ravel()).T).reshape(*times.shape, -1)
    guess = Orbit(mesh, nodes, np.log(period), 0.0)
    metric = Metric(np.maximum(np.ptp(nodes, axis=(0, 1)), 1e-3), 1.0)
    fixed_parameter = Change(np.zeros_like(nodes), 0.0, 1.0)
    solution = correct(field, guess, fixed_parameter, metric)
    if solution is None:
        return None
    if metric.norm(solution.orbit.minus(guess)) > _NEAR * metric.amplitude(solution.orbit):
        return None
    node = Node.of(field, metric, solution, guess).refined()
    return node if node and node.stable else None
