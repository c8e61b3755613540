"""Cycles that are found by simulation: `settled_cycle`, and the search of a diagram.

`settle` follows an orbit to the cycle that attracts it, and one loop of that cycle then seeds the
collocation equations.

A diagram needs the search for the branches of cycles that no Hopf point in its range leads to.
Orbits are run at a few values of the parameter, from beside the equilibria that repel them and from
farther off. In the plane they are also run backwards from the stable equilibria, since an unstable
cycle then attracts them.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pp_core.analysis.attractors import SETTLING_TURNS, Fate, settle
from pp_core.analysis.boundary import bounds
from pp_core.analysis.conservation import reduction_through
from pp_core.analysis.continuation.results import Branch, Cycle
from pp_core.analysis.cycles.field import Family
from pp_core.analysis.cycles.point import CyclePoint, cycle_from_loop
from pp_core.analysis.scales import natural_scales
from pp_core.analysis.simulation import Run, flow_from
from pp_core.errors import ComputationError, InputError
from pp_core.formatting import number
from pp_core.model.model import Model, State, with_equations
from pp_core.model.system import Array
from pp_core.progress import progress, tracked

CYCLE_SEARCH_CUTS = (0.0011, 0.2637, 0.5171, 0.7593, 0.9989)
"""Orbits are simulated at these fractions of the range. A branch that is born outside the range
meets one of the outer cuts."""

CYCLE_SEARCH_TOLERANCE = 1e-5
"""The solver's tolerance for those orbits, which need only come near a cycle."""

CYCLE_SEARCH_TURNS = 60
"""An orbit of the search is given up after about this many turns."""

ESCAPED = 1e6
"""It is also given up when a state that may be negative has grown to so many times its size."""

FAR_STARTS = 3
"""The starts at each cut that are not beside an equilibrium. The k-th is k powers of e away."""


def settled_cycle(model: Model, initial: State) -> Cycle:
    """Find the stable limit cycle that the orbit from `initial` settles on.

    The orbit is followed until a cycle is seen to attract it. One loop of that cycle then seeds
    Newton's method on the collocation equations, which give its Floquet multipliers.

    Parameters
    ----------
    model
        The model, at the parameter values that are wanted.
    initial
        The state from which the orbit starts, by name or in the order of the states. It fixes
        any totals that the model conserves.

    Returns
    -------
    Cycle
        The cycle, with its period, its states over one period and its Floquet multipliers.

    Raises
    ------
    InputError
        `simulate` would refuse the start.
    ComputationError
        The orbit does not settle on a cycle. The message says what it does.

    Examples
    --------
    >>> import pp_core as pp
    >>> model = pp.Model({"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"})
    >>> cycle = pp.settled_cycle(model, {"x": 1, "y": 1})
    >>> round(cycle.period, 2), cycle.stable
    (17.44, True)

    References
    ----------
    The collocation is that of :cite:t:`doedel1991`.
    """
    start = model.state_vector(initial)
    flow = flow_from(model, start)
    with progress("Settling") as bar:
        fate = settle(flow, flow.points(start), SETTLING_TURNS, report=bar.update)
    if fate.kind == "equilibrium":
        raise ComputationError("no cycle is reached: the orbit settles on an equilibrium")
    point = _solved(Family(reduction_through(model, start).full), 0.0, fate)
    if fate.cycle and point and (point.stable or (fate.cycle.attracts and point.stable is None)):
        return point.cycle(0.0, stable=True)
    if fate.cycle and fate.cycle.attracts:
        is_open = np.isfinite(flow.periods).any() or not fate.core.mask.all()
        reason = "; a counter or an angle never returns to its start" if is_open else ""
        raise ComputationError(
            f"the orbit settles on a cycle of period {number(fate.cycle.period)}, but that cannot "
            f"be solved for as a closed curve{reason}"
        )
    raise ComputationError(f"no attracting cycle is reached. {fate.describe()}".removesuffix("."))


def _solved(family: Family, value: float, fate: Fate, sense: int = 1) -> CyclePoint | None:
    """Solve by collocation for the cycle of a fate, if it has one. `sense` is that of its time."""
    if not fate.cycle:
        return None
    (times, points), period, flow = fate.cycle.one_period(), fate.cycle.period, fate.core.flow
    points = np.vstack([points, points[0]])
    points[:, np.isneginf(fate.point)] = -np.inf
    states = flow.states(points)
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = np.where(flow.logarithmic, points, np.log(states))
    if flow.model.states == family.full.states:
        states, logarithms = family.kept(states), family.kept(logarithms)
    times = sense * np.append(times, period)[::sense]
    return cycle_from_loop(family, value, times, states[::sense], logarithms[::sense])


@dataclass(frozen=True, eq=False)
class Loop:
    """A simulated orbit that nearly closes, with the `extrema` of all its states."""

    value: float
    period: float
    extrema: Array


def simulated_cycles(
    family: Family, branches: Sequence[Branch], is_known: Callable[[Loop], bool]
) -> Iterator[CyclePoint]:
    """Yield the cycles that orbits lead to. A loop that `is_known` is not solved for."""
    random = np.random.default_rng(0)
    for value in tracked("Seeking cycles", _cuts(family.span)):
        equilibria = [family.kept(state) for state in _equilibria_at(branches, value)]
        for start, sense in _starts(family, value, equilibria, random):
            with suppress(InputError):  # the equations may have no value at a start
                if point := _cycle_from(family, value, start, sense, is_known):
                    yield point


def _cycle_from(
    family: Family, value: float, start: Array, sense: int, is_known: Callable[[Loop], bool]
) -> CyclePoint | None:
    """Follow one orbit, forwards or backwards in time, and solve for any new cycle."""
    model = family.at(value)
    if sense < 0:
        model = with_equations(model, {x: -rate for x, rate in model.equations.items()})
    flow = flow_from(model, start)
    low, high = bounds(family.full)[..., 0]

    def has_left(runs: list[Run]) -> bool:
        states = family.lifted(flow.states(runs[-1].steps), value)
        has_escaped = ~flow.logarithmic & (np.abs(runs[-1].points[-1]) > ESCAPED * flow.units)
        return bool(has_escaped.any() or ((states < low) | (states > high)).any())

    def is_known_loop(period: float, points: Array) -> bool:
        states = family.lifted(flow.states(points), value)
        return is_known(Loop(value, period, np.array([states.min(axis=0), states.max(axis=0)])))

    fate = settle(
        flow,
        flow.points(start),
        CYCLE_SEARCH_TURNS,
        tolerance=CYCLE_SEARCH_TOLERANCE,
        enough=has_left,
        is_known=is_known_loop,
    )
    if not (fate.cycle and fate.cycle.attracts):
        return None
    # The loop that nearly closed may have been some way from the cycle, which may yet be known.
    is_new = not is_known_loop(fate.cycle.period, fate.cycle.run.steps)
    return _solved(family, value, fate, sense) if is_new else None


def _cuts(span: tuple[float, float]) -> list[float]:
    """Choose values of the parameter, on a logarithmic scale if the range covers decades."""
    (low, high), fractions = span, np.array(CYCLE_SEARCH_CUTS)
    is_wide = low > 0 and high > 100 * low
    values = low * (high / low) ** fractions if is_wide else low + fractions * (high - low)
    return [float(value) for value in values]


def _equilibria_at(branches: Sequence[Branch], value: float) -> Iterator[Array]:
    """Interpolate the branches, which is accurate enough for a start."""
    for branch in branches:
        offsets = branch.values - value
        for index in np.flatnonzero(offsets[:-1] * offsets[1:] < 0):
            share = offsets[index] / (offsets[index] - offsets[index + 1])
            yield (1 - share) * branch.states[index] + share * branch.states[index + 1]


def _starts(
    family: Family, value: float, equilibria: list[Array], random: np.random.Generator
) -> Iterator[tuple[Array, int]]:
    """Yield states in the domain, each with the sense, 1 or -1, in which its time is to run."""
    model = family.at(value)
    low, high = bounds(model)[..., 0]
    # The equilibrium with the most species sets the sizes, and the far starts lie round it.
    centre = max(equilibria, key=np.count_nonzero, default=np.zeros(len(low)))
    typical = np.maximum(np.abs(centre), natural_scales(model).typical)
    sizes = np.where((low >= 0) & (centre > 0), centre, typical)

    def inside(state: Array, towards: Array) -> Array:
        """Draw a state towards another until it is within every bound, those of totals too."""
        lowest, highest = bounds(family.full)[..., 0]
        for _ in range(10):
            lifted = family.lifted(state, value)
            if ((lowest <= lifted) & (lifted <= highest)).all():
                break
            state = (state + towards) / 2
        return np.clip(state, low, high)

    for state in equilibria:
        # An absent species stays absent from a start beside the equilibrium.
        present = (state != 0) | (low < 0)
        jacobian = np.nan_to_num(model.jacobian_at(state), posinf=0, neginf=0)
        growth = np.linalg.eigvals(jacobian[present][:, present]).real
        is_planar_sink = len(growth) == len(state) == 2 and (growth < 0).all()
        if (growth > 0).sum() > 1 or is_planar_sink:
            shift = 0.1 * np.where(low < 0, sizes, state) * random.uniform(-1, 1, len(state))
            yield inside(state + shift, state), -1 if is_planar_sink else 1
    if model.initial:
        yield model.state_vector(model.initial), 1
    for reach in np.arange(1, FAR_STARTS + 1):
        offsets = reach * random.choice([-1, 1], len(low)) * random.uniform(0.5, 1, len(low))
        far = np.where(low < 0, centre + sizes * offsets, sizes * np.exp(offsets))
        yield inside(far, centre), 1
