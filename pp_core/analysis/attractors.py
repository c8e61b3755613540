"""`settle`: the one routine that follows an orbit until it is clear what becomes of it.

The orbit is integrated in ever longer runs, and after each run three questions are asked.

1. Has it ended, by extinction or blow-up?
2. Is it bound for an equilibrium? It is if the equilibrium is stable, and the linear terms there
   describe the orbit. Where the Jacobian cannot tell, the orbit must stay still for a thousand
   times as long as it took to arrive. A rare population that is growing is never still.
3. Is it bound for a cycle? Where the orbit nearly returns to a point, `shooting` decides.

A *turn* is one rise through its own mean of the coordinate that oscillates most often. An orbit
that has used up its turns is `unsettled` if its peaks move steadily one way, and else `irregular`.

Only the states of the `Core` need settle. An angle does if it repeats but for whole revolutions.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Final, Literal

import numpy as np
from numpy.polynomial import polynomial

from pp_core.analysis.conservation import Reduction
from pp_core.analysis.logarithms import Flow, Mask
from pp_core.analysis.multistart import converge
from pp_core.analysis.scales import natural_scales
from pp_core.analysis.shooting import NEAR_RETURN, Core, PeriodicOrbit, Shooting
from pp_core.analysis.simulation import Integration, Run, integrate
from pp_core.analysis.stability import Stability, linearise
from pp_core.formatting import number
from pp_core.model.model import state_text
from pp_core.model.system import Array

TRANSIENT_TOLERANCE = 1e-8
"""The solver's tolerance on the way to an attractor."""

OSCILLATING_TOLERANCE = 1e-6
"""After its first turns an orbit is followed only to this share of its largest swing, which halves
the work. It need only come near a cycle, and on an irregular attractor any orbit serves."""

TURNS_IN_FIRST_RUN, TURNS_IN_LONGEST_RUN = 8, 128
"""Each run has twice as many turns as the last, within these bounds."""

STEPS_IN_FIRST_RUN, STEPS_IN_LONGEST_RUN = 2000, 60_000
"""A run is cut short after about so many steps, in case the orbit has quickened or is escaping."""

MOST_QUIET_RUNS = 40
"""A run with no oscillation is followed by one eight times as long, but only so many times."""

RIPPLE = 100
"""A rise and fall within so many times the solver's tolerance may be its error."""

LEAST_PEAK = 1e-6
"""A population's maximum this far below its highest is part of a trough."""

CHORD_ERROR = 1e-2
"""The chord between two steps of the solver is within this share of a swing of the orbit."""

DEEPEST_RETURN = -1e9
"""An orbit whose populations still recover from this logarithm is nearing a loop of saddles."""

NEARLY_LINEAR = 1e-2
"""An orbit that is nearing a stable equilibrium will reach it, if the linear terms give its rates
this closely."""

STILL = 1e-7
"""A state that moves by less than this share of its size, or has fallen below it, is still."""

PATIENCE = 1000
"""With no stable Jacobian to vouch for it, an orbit must be still while its age grows so much."""

DYING = 1e-4
"""A population that declines below this share of its size is tried as absent from a cycle."""

DYING_DEPTH = 1000
"""For that trial its logarithm is lowered by this, which keeps the proportions among the dying."""

DIED_OUT = 1e-12
"""Where the others are irregular a decline could yet be reversed, and must reach this share."""

DRIFT_PARTS = 8
"""An orbit drifts if a state's peaks or troughs rise through so many parts of a run. In chaos the
odds against that are 8!, or 40,000, to one."""

SETTLING_TURNS = 3000
"""The most turns for which anyone waits for an orbit to settle."""

Kind = Literal["equilibrium", "cycle", "irregular", "unsettled", "extinction", "blow_up", "failed"]
ENDED: Final = ("extinction", "blow_up", "failed")


@dataclass(frozen=True, eq=False)
class Fate:
    """What an orbit was found to do by the time `elapsed`, when it had reached `point`.

    `runs` holds the orbit in pieces, each timed from its own start, and `turn` is the mean time of
    an oscillation, if there was any. At an equilibrium, `linear` is the stability of the core.
    """

    kind: Kind
    core: Core
    point: Array
    elapsed: float
    runs: tuple[Run, ...]
    turn: float | None = None
    cycle: PeriodicOrbit | None = None
    linear: Stability | None = None

    @property
    def state(self) -> Array:
        """The state at `point`."""
        return self.core.flow.states(self.point)

    @property
    def is_unbounded(self) -> bool:
        """Whether a state grew, at no more than an exponential rate, until it overflowed."""
        return self.runs[-1].ending == "overflow"

    @property
    def counting(self) -> Mask:
        """Which counters were still changing at the end."""
        return _counting(self.core, self.runs[-1])

    @property
    def when(self) -> str:
        """The time that has elapsed, to three figures, as in "t = 2880"."""
        return f"t = {number(float(number(self.elapsed, 3)))}"

    def describe(self) -> str:
        """Say in a sentence or two what the orbit does."""
        model, run = self.core.flow.model, self.runs[-1]
        if self.kind in ENDED:
            return run.describe(model, self.elapsed - run.t[-1])
        if self.is_unbounded:
            return f"{model.states[run.culprit]} grows without bound, and so never settles."
        names, counting = np.array(model.states), self.counting
        aside = f" Meanwhile {' and '.join(names[counting])} can go on changing for ever."
        if self.kind == "equilibrium":
            place = state_text(dict(zip(names[~counting], self.state[~counting], strict=True)))
            return f"The orbit settles on the equilibrium {place}." + aside * bool(counting.any())
        if self.cycle:
            period = f"of period {number(self.cycle.period, 4)}"
            if self.cycle.attracts:
                return f"The orbit settles on a cycle {period}."
            return f"The orbit is a cycle {period}, but one that is neutrally stable or unstable."
        if self.kind == "unsettled":
            return f"The orbit is still drifting, and has not settled by {self.when}."
        return f"The orbit has neither come to rest nor repeated itself by {self.when}."


def settle(
    flow: Flow,
    start: Array,
    turns: int,
    *,
    duration: float | None = None,
    elapsed: float = 0.0,
    tolerance: float | None = None,
    enough: Callable[[list[Run]], bool] | None = None,
    is_known: Callable[[float, Array], bool] | None = None,
    report: Callable[[int], None] | None = None,
) -> Fate:
    """Follow the orbit from a point until it ends, rests, repeats or has made `turns` turns.

    `duration` is that of the first run, and `elapsed` the time at the start. A `tolerance` replaces
    the solver's usual ones. The orbit is left `unsettled` if `enough` accepts the runs so far, or
    if `is_known` accepts the period and the points of a loop that nearly closes. `report` is told
    the number of turns in each run.
    """
    core, point, began = Core(flow, start), start, elapsed
    if not duration:
        rate = natural_scales(flow.model, flow.states(start)).rate
        duration = TURNS_IN_FIRST_RUN * 2 * np.pi / rate
    task = Integration(flow, tolerance or TRANSIENT_TOLERANCE, most_steps=STEPS_IN_FIRST_RUN)
    runs: list[Run] = []
    largest, turn = np.full(len(start), -np.inf), None
    made, wasted, quiet, still_since, is_last = 0, 0, 0, np.inf, False

    def fate(kind: Kind, point: Array) -> Fate:
        return Fate(kind, core, point, elapsed, tuple(runs), turn)

    while True:
        run = integrate(task, point, np.array([0, duration]))
        runs.append(run)
        point, duration = run.points[-1], float(run.t[-1])
        elapsed += duration
        if run.ending != "completed":
            return fate("unsettled" if run.ending == "overflow" else run.ending, point)
        if enough and enough(runs):
            return fate("unsettled", point)
        # The size of a population is its largest logarithm, and of any other state its modulus.
        sizes = np.where(flow.logarithmic, run.steps, flow.scales(run.steps)).max(axis=0)
        largest, trend = np.maximum(largest, sizes), _Trend(flow, run)
        # A counter that is a falling stock will end the orbit when it runs out.
        may_settle = not (_counting(core, run) & trend.falling).any()

        if may_settle and core.mask.any() and (rest := _resting_place(core, trend, largest)):
            still_since = min(still_since, elapsed - began)
            place, linear = rest
            if linear.stable or elapsed - began >= PATIENCE * still_since:
                return replace(fate("equilibrium", place), linear=linear)
        else:
            still_since = np.inf

        count = len(_turns(core, run))
        made, turn = made + count, duration / count if count >= 2 else None
        if report:
            report(count)
        # Failed attempts at a cycle may take half the work of the orbit, but the last run has one.
        is_worth_trying = is_last or wasted <= sum(len(run.steps) for run in runs) / 2
        if may_settle and turn and is_worth_trying:
            base, dying = _straightest_step(run, turn), trend.dying(largest, DYING)
            first = min(len(run.steps) - len(trend.later), base - 1)
            shooting = Shooting(core, run.steps[first:], base - first, dying)
            for period, loops in shooting.near_returns(run, base, turn):
                if is_known and is_known(period, run.steps[run.step_times >= duration - period]):
                    return fate("unsettled", point)
                if cycle := shooting.solve(run.steps[base] - DYING_DEPTH * dying, period, loops):
                    return replace(fate("cycle", shooting.fullest_point(cycle)), cycle=cycle)
            wasted += shooting.steps_spent

        swing = (_swings(trend.later) / flow.scales(point))[core.mask & ~trend.falling].max(
            initial=0
        )
        loose = OSCILLATING_TOLERANCE * min(swing, 1) if turn and made >= TURNS_IN_FIRST_RUN else 0
        most_steps = min(4 * task.most_steps, STEPS_IN_LONGEST_RUN)
        tolerance_now = tolerance or max(loose, TRANSIENT_TOLERANCE)
        task = replace(task, tolerance=tolerance_now, most_steps=most_steps)
        depths = run.steps.min(axis=0, where=np.isfinite(run.steps), initial=0)
        if (trend.has_risen & (depths < DEEPEST_RETURN)).any():
            return fate("unsettled", point)
        if not turn:
            duration, quiet = 8 * duration, quiet + 1
            if quiet > MOST_QUIET_RUNS:
                return fate("unsettled", point)
        elif is_last:
            kind: Kind = "unsettled" if _drifts(core, run) else "irregular"
            return fate(kind, np.where(trend.dying(largest, DIED_OUT), -np.inf, point))
        else:
            # The orbit is judged on its last run, which therefore has half of all the turns.
            last_run = min(turns // 2, TURNS_IN_LONGEST_RUN)
            before_last = turns - last_run - made
            is_last = before_last < TURNS_IN_FIRST_RUN / 2
            planned = min(2 * count, before_last, TURNS_IN_LONGEST_RUN)
            duration = turn * (last_run if is_last else planned)


def continued(flow: Flow, fate: Fate, start: Array, period: float) -> Fate | None:
    """Find the cycle of a `fate` again in a slightly different flow, if it still attracts there.

    `start` and `period` are guesses of its own. The orbit from that guess must nearly return.
    """
    core, old = Core(flow, fate.point), fate.cycle
    is_alike = (flow.logarithmic == fate.core.flow.logarithmic).all() and core.mask.all()
    if not (old and old.attracts and is_alike):
        return None
    if not fate.core.level_set.laws:  # a law at this value alone would show as a neutral multiplier
        core.level_set = Reduction(core.model)
    base = int(np.searchsorted(old.run.step_times, old.run.t[-2]))  # where it returns to its start
    dying = np.isneginf(fate.point) & np.isfinite(old.start)
    shooting = Shooting(core, old.run.steps, base, dying, old.section)
    start = np.where(np.arange(len(start)) == shooting.section, old.start, start)
    cycle = shooting.solve(start, period, old.loops)
    if not (cycle and cycle.attracts and shooting.misses[0] < NEAR_RETURN / old.loops):
        return None
    if len(_turns(core, cycle.run)) > old.loops + 1:  # the guess held several of its periods
        return None
    point, turn = shooting.fullest_point(cycle), cycle.period / cycle.loops
    return Fate("cycle", core, point, cycle.period, (cycle.run,), turn, cycle)


def _straightest_step(run: Run, turn: float) -> int:
    """Return the longest step of a run's last turn. There an error in a period does least harm."""
    times = run.step_times
    first = min(max(int(np.searchsorted(times, times[-1] - turn)), 1), len(times) - 2)
    return first + int(np.diff(times[first - 1 : -1]).argmax())


def _halves(run: Run) -> tuple[Array, Array]:
    """Return the steps of the earlier and of the later half of a run's time."""
    middle = int(np.searchsorted(run.step_times, run.t[-1] / 2))
    return run.steps[: middle + 1], run.steps[middle:]


def _swings(points: Array) -> Array:
    """Return the range of each coordinate, which is zero for an absent population."""
    return np.asarray(np.ptp(np.where(np.isneginf(points), 0.0, points), axis=0))


def _counting(core: Core, run: Run) -> Mask:
    """Say which counters were still changing in the later half of a run."""
    return ~core.mask & (_swings(_halves(run)[1]) > STILL * core.flow.scales(run.steps[-1]))


def _turns(core: Core, run: Run) -> Array:
    """Return the core's coordinates at each turn of a run, with every angle as its sine."""
    flow, steps = core.flow, np.where(np.isneginf(run.steps), 0.0, run.steps)
    sizes = np.where(np.isfinite(flow.periods), 1.0, flow.scales(steps[-1]))
    steps = np.where(np.isfinite(flow.periods), np.sin(2 * np.pi * steps / flow.periods), steps)
    excess = steps - np.trapezoid(steps, run.step_times, axis=0) / run.t[-1]
    rises = (
        (excess[:-1] < 0)
        & (excess[1:] >= 0)
        & core.mask
        & (_swings(steps) > RIPPLE * run.tolerance * sizes)
    )
    column = int(rises.sum(axis=0).argmax())
    before = np.flatnonzero(rises[:, column])
    share = excess[before, column] / (excess[before, column] - excess[before + 1, column])
    return np.asarray(steps[before] + share[:, None] * (steps[before + 1] - steps[before]))[
        :, core.mask
    ]


class _Trend:
    """How the later half of a run compares with the earlier."""

    def __init__(self, flow: Flow, run: Run) -> None:
        self.flow, self.run, (self.earlier, self.later) = flow, run, _halves(run)
        self.peaks = self.later.max(axis=0)
        self.falling = flow.logarithmic & (self.peaks < self.earlier.max(axis=0) - STILL)
        self.has_risen = flow.logarithmic & (self.peaks > self.earlier.min(axis=0) + 1)

    def dying(self, largest: Array, share: float) -> Mask:
        """Say which populations are declining, and are below a `share` of their size."""
        if not self.falling.any():
            return np.asarray(self.falling)
        size = np.maximum(largest, np.log(natural_scales(self.flow.model).typical))
        return np.asarray(self.falling & (self.peaks < size + np.log(share)))


def _resting_place(core: Core, trend: _Trend, largest: Array) -> tuple[Array, Stability] | None:
    """Return the equilibrium at which a run is still, or a stable one for which it is bound."""
    flow, mask, later, last = core.flow, core.mask, trend.later, trend.later[-1]
    # Only a population that is still falling has vanished. One that has turned will be back.
    vanished = trend.falling & (trend.peaks < largest + np.log(STILL)) & (last <= later[-2])
    swings, scales = _swings(later), np.where(flow.logarithmic, 1.0, largest)
    still = (swings <= STILL * scales) | vanished
    is_still = bool(still[mask].all())
    closing = (swings < _swings(trend.earlier)) & (~flow.logarithmic | (swings < 1))
    # A counter has its last value only once the rest are still.
    if not is_still and not (mask.all() and (still | closing | trend.falling).all()):
        return None

    state = np.where(vanished, 0.0, flow.states(last))
    found = converge(core.level_set.constrained, state[mask, None]).T
    # Newton's method finds nothing where the equations read 0/0.
    if not len(found) and not (is_still and (vanished.any() or not flow.model.rhs(state).any())):
        return None
    rest = found[0] if len(found) else state[mask]
    states = flow.states(later)[:, mask]
    sizes = np.where(flow.logarithmic[mask], np.maximum(rest, states.max(axis=0)), largest[mask])
    linear = linearise(core.model, rest, level_set=core.level_set)
    is_there = is_still and (np.abs(state[mask] - rest) <= 100 * STILL * sizes).all()
    if not is_there and not _is_linear(core, states, rest, sizes, linear):
        return None
    state[mask] = rest
    return flow.points(state), linear


def _is_linear(core: Core, states: Array, rest: Array, sizes: Array, linear: Stability) -> bool:
    """Say whether the linear terms at a stable equilibrium rule the orbits from these states.

    They do if J^-1 f(x) is nearly x - `rest`. Round a weakly damped focus that is not enough, since
    the cubic terms, and the square of the quadratic ones, add up from turn to turn. These must also
    be less than the damping, both at the states and half way in. The two orders are told apart by
    their symmetry about the equilibrium.
    """
    if linear.jacobian is None or not linear.stable:
        return False
    kept, offsets = core.level_set.kept, (states[:: len(states) // 32 + 1] - rest).T
    factors = np.array([[1], [0.5], [-1], [-0.5]])
    samples = rest[:, None, None] + factors * offsets[:, None]
    rates = core.model.system.derivative(0).batch(samples, core.model.values)[kept] / factors
    units = np.where(sizes > 0, sizes, 1)[kept, None, None]
    misfits = (np.tensordot(np.linalg.inv(linear.jacobian), rates, 1) - offsets[kept, None]) / units
    distance = np.abs(offsets[kept, None] / units).max()
    if not np.abs(misfits[:, 0]).max() < NEARLY_LINEAR * distance:
        return False
    own, opposite = np.split(misfits / distance, 2, axis=1)
    opposite = np.where(np.isfinite(opposite), opposite, own)  # as beyond a fractional power's zero
    cubic, quadratic = np.abs(own + opposite).max() / 2, np.abs(own - opposite).max() / 2
    damping = (-linear.eigenvalues.real / np.abs(linear.eigenvalues)).min()
    return bool(cubic + quadratic**2 < damping / 2)


_STENCIL = np.arange(-3, 4)  # the steps round a peak through which a polynomial is laid
_BETWEEN_NEIGHBOURS = np.linspace(-1, 1, 1001)


def peaks(flow: Flow, run: Run, column: int) -> Array:
    """Find the heights of a state's maxima, without the ripples of solver error."""
    times, values = run.step_times, run.steps[:, column]
    if flow.logarithmic[column]:
        values = np.maximum(values, values.max() + np.log(LEAST_PEAK))
    rising = np.diff(values) > 0
    ripple = RIPPLE * run.tolerance * flow.scales(run.steps)[:, column].max()
    found, extreme, climbing = [], 0, False
    for index in [*(np.flatnonzero(rising[:-1] != rising[1:]) + 1).tolist(), len(values) - 1]:
        advance = (values[index] - values[extreme]) * (1 if climbing else -1)
        if advance > 0:
            extreme = index
        elif advance < -ripple:
            if climbing and _STENCIL[-1] <= extreme < len(values) - _STENCIL[-1]:
                found.append(extreme)
            extreme, climbing = index, not climbing
    near = np.array(found, dtype=np.intp)
    stencils, reach = near[:, None] + _STENCIL, (times[near + 1] - times[near - 1]) / 2
    centres = times[near - 1] + reach
    nodes = (times[stencils] - centres[:, None]) / reach[:, None]
    degree = len(_STENCIL) - 1
    fitted = np.linalg.solve(
        polynomial.polyvander(nodes, degree), run.steps[stencils, column, None]
    )
    curves = fitted[..., 0] @ polynomial.polyvander(_BETWEEN_NEIGHBOURS, degree).T
    heights = curves.max(axis=1)
    return np.asarray(np.exp(heights) if flow.logarithmic[column] else heights)


def _drifts(core: Core, run: Run) -> bool:
    """Say whether the turns, and every state's peaks, move steadily one way in some fixed rotation.

    The peaks are known the more precisely, but only the turns show one state slipping past another.
    Where two frequencies beat there is no such rotation, but the envelope can still rise steadily.
    In the plane an orbit can do nothing else but drift, by the Poincaré-Bendixson theorem.
    """

    def is_steady(series: Array, noise: Array) -> bool:
        series = series[len(series) // 4 :]
        for loops in range(1, max(len(series) // 6, 1) + 1):
            periods = series[len(series) % loops :].reshape(-1, loops, *series.shape[1:])
            falls = (np.maximum.accumulate(periods) - periods).max(axis=0, initial=0)
            rises = (periods - np.minimum.accumulate(periods)).max(axis=0, initial=0)
            if (np.minimum(falls, rises) <= noise).all():
                return True
        return False

    is_angle = np.isfinite(core.flow.periods)
    present = core.mask & np.isfinite(run.points[-1])
    if present.sum() - len(core.level_set.laws) <= 2 and not is_angle.any():
        return True
    parts = np.array_split(run.steps[:, present & ~is_angle], DRIFT_PARTS)
    envelopes = np.array([[part.min(axis=0), part.max(axis=0)] for part in parts])
    ripples = RIPPLE * run.tolerance * core.flow.scales(run.steps[-1])
    if (np.diff(envelopes, axis=0) > ripples[present & ~is_angle]).all(axis=0).any():
        return True
    swings = np.where(is_angle, 2, _swings(run.steps))[core.mask]
    columns = np.flatnonzero(present & ~is_angle).tolist()
    heights = (peaks(core.flow, run, column) for column in columns)
    return is_steady(_turns(core, run), CHORD_ERROR * swings + ripples[core.mask]) and all(
        is_steady(own, 10 * RIPPLE * run.tolerance * np.abs(own).max())
        for own in heights
        if len(own)
    )
