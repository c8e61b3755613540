"""`orbit_diagram`: the maxima of one state on an attractor, as a parameter moves.

At each value `settle` starts from the attractor of the value before. If that is a cycle, the next
is first guessed from the last few, and Newton's method then mostly confirms it in a single loop.
"""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pp_core.analysis.attractors import ENDED, Fate, Kind, continued, peaks, settle
from pp_core.analysis.logarithms import Flow
from pp_core.analysis.shooting import PeriodicOrbit
from pp_core.analysis.simulation import flow_from
from pp_core.analysis.stability_map import axis
from pp_core.formatting import Table, Tabular
from pp_core.model.model import DOMAIN_REMEDY, Model, State
from pp_core.model.system import Array
from pp_core.model.validation import resolve, whole_number
from pp_core.progress import tracked

RESEEDING = 1e-4
"""An orbit diagram moves a state at rest this share of the way to its first start. That is enough
for an instability to show, and too little to leave any but the smallest basin."""

PERIODS_IN_FIRST_RUN = 2.3
"""The first run at a value covers so many of the last value's periods, to hold a whole return."""

DECAYS_IN_FIRST_RUN = 2
"""After a stable equilibrium, it lasts while a disturbance falls by so many powers of e."""

REMEMBERED_CYCLES = 7
"""The next cycle is guessed from so many, by a polynomial whose degree is at most two less."""

_TURNS_AT_A_VALUE = (16, 100_000)  # the fewest and the most that a caller may ask for


@dataclass(frozen=True, repr=False, eq=False)
class OrbitDiagram(Tabular):
    """What the orbit does at each of the `values` of `parameter`, in the order they were visited.

    `kinds[k]` is `equilibrium`, `cycle`, `irregular` (chaotic or quasi-periodic) or `unsettled`
    (still drifting), or says how the orbit ended: `extinction`, `blow_up` or `failed`.
    `maxima[k]` holds the maxima of `state` in order of time: those of one period on a cycle, the
    value itself if the state is constant, and none if the orbit ended. `periods[k]` is NaN except
    on a cycle, and `states[k]` is the state at which the run stopped.
    """

    model: Model
    parameter: str
    state: str
    values: Array
    kinds: tuple[Kind, ...]
    maxima: tuple[Array, ...]
    periods: Array
    states: Array

    @property
    def note(self) -> str:
        """A sentence on the extinctions that the default domain causes, or "" if there are none."""
        ended = self.states[np.array(self.kinds) == "extinction"]
        lost = np.array(self.model.states)[(ended == 0).any(axis=0)]
        edges = [f"{name} = 0" for name in lost if name in self.model.default_domain]
        return f"Runs leave the default domain at {' or '.join(edges)}; {DOMAIN_REMEDY}." * bool(
            edges
        )

    def table(self) -> Table:
        def behaviour(k: int) -> tuple[str, int | None]:
            return self.kinds[k], len(self.maxima[k]) if self.kinds[k] == "cycle" else None

        rows = []
        for (kind, count), group in groupby(range(len(self.values)), behaviour):
            values = self.values[list(group)].tolist()
            rows.append((values[0], values[-1], kind.replace("_", "-"), count))
        headers = (f"from {self.parameter}", "to", "behaviour", f"maxima of {self.state} a period")
        return Table(headers, rows, f"The attractor at {len(self.values)} values", self.note)


def orbit_diagram(
    model: Model,
    parameter: str,
    span: tuple[float, float],
    initial: State,
    state: str | None = None,
    *,
    resolution: int = 200,
    turns: int = 120,
    downward: bool = False,
) -> OrbitDiagram:
    """Follow an attractor as a parameter moves, and record the maxima of one state on it.

    Each run starts where the one before it stopped, so the diagram keeps to one attractor for as
    long as that lasts, and then jumps to another. After a run that ends, as by extinction, the
    next starts from `initial` again.

    Parameters
    ----------
    model
        The model. Any totals that it conserves are those of `initial`.
    parameter, span
        The parameter to move, and its lowest and highest value.
    initial
        The start of the first run, by name or in order.
    state
        The state whose maxima are recorded; by default, the first.
    resolution
        The number of evenly spaced values of the parameter.
    turns
        About how many oscillations to follow at a value where the orbit does not settle. The
        first half of them, or more, are dropped as a transient.
    downward
        Whether to move from the highest value to the lowest. Where two attractors coexist, the
        two directions give different diagrams.

    Returns
    -------
    OrbitDiagram
        The maxima at each value, and what kind of motion they belong to.

    Raises
    ------
    InputError
        A name is unknown, a number is out of its range, or the start is outside the domain.

    Examples
    --------
    >>> model = Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, {"K": 1})
    >>> orbit_diagram(model, "K", (1, 4), {"x": 1, "y": 1}, resolution=4).kinds
    ('equilibrium', 'equilibrium', 'cycle', 'cycle')
    """
    parameter = model.parameter_name(parameter)
    name = model.states[0] if state is None else resolve(state, model.states, "state")
    values = axis(parameter, span, resolution)[:: -1 if downward else 1]
    turns = whole_number(turns, "turns", *_TURNS_AT_A_VALUE)
    first = model.state_vector(initial)
    models = [model.with_parameters({parameter: value}) for value in values.tolist()]

    fate, records = None, []
    cycles: list[PeriodicOrbit] = []  # at the values just before
    for current in tracked("Orbit diagram", models):
        flow = flow_from(current, first)
        if fate and cycles and (same := continued(flow, fate, *_extrapolated(flow, cycles))):
            fate = same
        else:
            start, duration = _next_run(flow, fate, first)
            fate = settle(flow, start, turns, duration=duration)
        cycles = [*cycles[1 - REMEMBERED_CYCLES :], fate.cycle] if fate.cycle else []
        period = fate.cycle.period if fate.cycle else np.nan
        records.append((fate.kind, _maxima(fate, model.states.index(name)), period, fate.state))
    kinds, found, periods, states = zip(*records, strict=True)
    return OrbitDiagram(
        model, parameter, name, values, kinds, found, np.array(periods), np.array(states)
    )


def _extrapolated(flow: Flow, cycles: list[PeriodicOrbit]) -> tuple[Array, float]:
    """Guess the start and the period of the next cycle, by Newton's backward differences.

    The order is that which would have guessed the last cycle best.
    """
    last, starts = cycles[-1], np.array([cycle.start for cycle in cycles])
    periods = [cycle.period for cycle in cycles]
    table = np.column_stack([np.where(np.isneginf(starts), 0, starts), np.log(periods)])
    differences = np.empty_like(table[1:])
    for order in range(len(differences)):
        table = table[1:] - table[:-1]
        differences[order] = table[-1]
    errors = np.abs(differences / np.append(flow.scales(last.start), 1)).max(axis=1)
    # A jump is alike in the differences of every order, so the higher ones are handicapped.
    order = int((errors * 1.5 ** np.arange(len(errors))).argmin()) if len(errors) else 0
    change = differences[:order].sum(axis=0)
    return last.start + change[:-1], last.period * np.exp(change[-1])


def _maxima(fate: Fate, column: int) -> Array:
    """Return the maxima of one state that stand for the attractor."""
    if fate.kind in ENDED or fate.is_unbounded or fate.counting[column]:
        return np.empty(0)
    if fate.kind == "equilibrium" or np.isneginf(fate.point[column]):
        return fate.state[[column]]
    run, flow = fate.runs[-1], fate.core.flow
    if cycle := fate.cycle:
        if abs(cycle.run.points[-2, column] - cycle.start[column]) > flow.periods[column] / 2:
            return fate.state[[column]]  # an angle that revolves
        # The period is taken from trough to trough, so that no peak or plateau lies at an end.
        times, points = cycle.one_period()
        steps = points[:, column].argmin() + np.arange(len(times) + 1)
        laps, steps = np.divmod(steps, len(times))
        run = replace(cycle.run, step_times=times[steps] + laps * cycle.period, steps=points[steps])
    heights = peaks(flow, run, column)
    return heights if len(heights) else fate.state[[column]]


def _next_run(flow: Flow, fate: Fate | None, first: Array) -> tuple[Array, float | None]:
    """Return the point at which the next run starts, and a duration that should suit it.

    An orbit would stay on an equilibrium that has become unstable, and a species that has died out
    could never invade again. Such a state is moved a little towards the first start, which keeps
    it in the domain and keeps any totals.
    """
    if fate is None or fate.kind in ENDED or fate.is_unbounded or not (fate.turn or fate.linear):
        return flow.points(first), None
    point, state = fate.point, fate.state
    # Which states are logarithms can change with the parameter, as where a rate changes its sign.
    is_same = (flow.logarithmic == fate.core.flow.logarithmic).all()
    if fate.linear or not is_same or (np.isneginf(point) & (first != 0)).any():
        point = flow.points(state + RESEEDING * (first - state))
    if fate.cycle:
        return point, PERIODS_IN_FIRST_RUN * fate.cycle.period
    if fate.linear and fate.linear.stable:
        return point, DECAYS_IN_FIRST_RUN / -fate.linear.eigenvalues.real.max()
    return point, 8 * fate.turn if fate.turn else None
