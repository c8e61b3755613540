"""A model's vector field, in the coordinates in which its cycles are computed.

Three changes of coordinates make cycles easier, and are undone when a result is reported.

1. States that conservation laws determine are eliminated. Otherwise every cycle would have
   neighbours with other totals, and Newton's method would be singular.
2. A species that is absent, and stays so, is left out. The cycle lies in that face of the domain,
   and all that matters of the species is the rate at which it would invade.
3. A population is replaced by its logarithm (see `logarithms`), so that a trough of 1e-500 is as
   easy as a shallow one. Any other state is divided by its typical size.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pp_core.analysis.conservation import Reduction, reduction
from pp_core.analysis.continuation.driver import Mask
from pp_core.analysis.continuation.system import Span, switching_functions
from pp_core.analysis.logarithms import Flow
from pp_core.analysis.scales import natural_scales
from pp_core.model.model import Model
from pp_core.model.system import Array, Compiled

FACE_SAMPLES = 100
"""What the flow does at a face of the domain is judged at this many seeded points of it."""

BESIDE_VALUE = 1e-3
"""The equations are examined this share away from the parameter's value, which may be special."""


@dataclass(frozen=True, eq=False)
class Family:
    """A one-parameter family of models. `parameter` is None if there is only one model.

    The cycles are those of `model`, the reduction of `full` to the totals of its initial state.
    """

    full: Model
    parameter: str | None = None
    span: Span = (0.0, 1.0)

    @property
    def varied(self) -> tuple[str, ...]:
        """The parameter's name, or nothing."""
        return () if self.parameter is None else (self.parameter,)

    @property
    def unit(self) -> float:
        """The change of the parameter that weighs as much as a change of a cycle by its size."""
        return (self.span[1] - self.span[0]) / 5

    @cached_property
    def reduction(self) -> Reduction:
        """The elimination of the states that the conservation laws determine."""
        return reduction(self.full, self.varied)

    @property
    def model(self) -> Model:
        """The model of the states that are kept."""
        return self.reduction.model

    def at(self, value: float) -> Model:
        """Return `model` at one value of the parameter."""
        return self.model.with_parameters(dict.fromkeys(self.varied, value))

    def values(self, value: float) -> list[float]:
        """Return all the parameters' values, with the varied one at `value`."""
        parameters = self.full.parameters
        return [value if name == self.parameter else own for name, own in parameters.items()]

    def kept(self, states: Array) -> Array:
        """Select the kept states from all of them, along the last axis."""
        return states[..., self.reduction.kept]

    def lifted(self, kept: Array, value: float) -> Array:
        """Invert `kept`."""
        return self.reduction.lift(kept.T, self.values(value)).T

    def named(self, states: Array) -> dict[str, float]:
        """Name each of all the states."""
        return dict(zip(self.full.states, states.tolist(), strict=True))


class LinearisedField(NamedTuple):
    """The field at many points, with its derivatives by the coordinates and by the parameter.

    `invasion` holds the growth rate per head of each absent species.
    """

    rates: Array
    jacobians: Array
    by_parameter: Array
    invasion: Array


class VectorField:
    """The field of a family, in coordinates that suit the cycles which rise to the state `peak`.

    Coordinates and states lie along the last axis. Unless a method says otherwise, its states are
    only those that are present.

    Attributes
    ----------
    present
        Which of the family's kept states have a coordinate.
    logarithmic
        Which coordinates are logarithms.
    bounds
        The lower and upper bounds of the coordinates, in two rows.
    is_closed
        For each of those bounds, whether the flow never points out through it.
    """

    def __init__(self, family: Family, value: float, peak: Array) -> None:
        self.family, self._peak = family, peak
        self._generic = family.at(value + BESIDE_VALUE * (abs(value) or family.unit))
        sizes = natural_scales(family.at(value), peak).typical
        domain = np.array(list(family.model.domain.values())).T
        at_zero, at_peak, at_low, at_high = self._sample_faces(
            peak, sizes, [0 * peak, peak, *domain]
        )
        stays_zero = _always(at_zero == 0, at_zero)
        # A population whose inflow can switch off, and which only decays without it, has a
        # logarithm that jumps when the inflow returns. Its troughs do not matter, so it has none.
        is_switched = (at_zero == 0).any(axis=0) & _always(at_peak <= at_zero, at_peak)
        is_fed = (domain[0] >= 0) & _always(at_zero >= 0, at_zero) & ~is_switched
        self.present = ~(stays_zero & (peak == 0))
        self.logarithmic = ((peak > 0) & (stays_zero | is_fed))[self.present]
        self._units = np.where(self.logarithmic, 1.0, sizes[self.present])
        self.bounds = self.coordinates(domain[:, self.present])
        closed = [_always(at_low >= 0, at_low), _always(at_high <= 0, at_high)]
        self.is_closed = np.array(closed)[:, self.present]

    def __getstate__(self) -> dict[str, object]:
        """Leave out the compiled code, which cannot be pickled, and is made again on demand."""
        return {name: part for name, part in vars(self).items() if not isinstance(part, Compiled)}

    def _sample_faces(self, peak: Array, sizes: Array, levels: list[Array]) -> Array:
        """Sample each state's rate where that state is at its level, and the others are anywhere.

        The result is indexed by the level, the sample and the state.
        """
        model, random = self._generic, np.random.default_rng(0)
        low, high = np.array(list(model.domain.values())).T
        factors = 10 ** random.uniform(-3, 3, (FACE_SAMPLES, 1, len(peak)))
        spread = peak + random.normal(0, factors * sizes)
        positive = factors * np.where(peak > 0, peak, sizes)
        anywhere = np.clip(np.where(low >= 0, positive, spread), low, high)
        states = np.where(np.eye(len(peak)), np.array(levels)[:, None, None], anywhere)
        rates = model.system.derivative(0).batch(np.moveaxis(states, -1, 0), model.values)
        return np.diagonal(rates, axis1=0, axis2=3)

    def states(self, coordinates: Array) -> Array:
        """Return the states at these coordinates. A trough below the range of floats is zero."""
        states = coordinates * self._units
        return np.exp(states, out=states, where=self.logarithmic)

    @np.errstate(divide="ignore")
    def coordinates(self, states: Array) -> Array:
        """Invert `states`. A state that cannot have a logarithm maps to minus infinity."""
        return np.where(self.logarithmic, np.log(np.maximum(states, 0)), states / self._units)

    def chain_rule_factors(self, states: Array) -> Array:
        """Return the derivative of each state by its coordinate."""
        return np.where(self.logarithmic, states, self._units)

    def with_absent(self, states: Array) -> Array:
        """Put a zero in the place of each absent state, which gives all the kept ones."""
        kept = np.zeros((*states.shape[:-1], len(self.present)))
        kept[..., self.present] = states
        return kept

    def all_states(self, states: Array, value: float) -> Array:
        """Return every state of the user's model, which the mesh's error may not take outside."""
        low, high = np.array(list(self.family.model.domain.values())).T
        return self.family.lifted(np.clip(self.with_absent(states), low, high), value)

    @cached_property
    def _linearisation(self) -> Compiled:
        """The matrix [f | df/dx | df/dp] of the kept states, with populations in logarithms."""
        logarithmic = self.with_absent(self.logarithmic.astype(float)) > 0
        flow = Flow(self._generic, self._peak)
        equations = flow.equations(np.where(self.present, 0.0, -np.inf), logarithmic)
        return equations.with_columns_for(*self.family.varied)

    @cached_property
    def _selection(self) -> tuple[NDArray[np.intp], Array, NDArray[np.intp]]:
        """Where to find what `linearise` returns, among the entries of `_linearisation`.

        The parts are the places of the present states' entries, the factors that turn those into
        coordinates, and the places of the absent states' rates of invasion.
        """
        present, absent = np.flatnonzero(self.present), np.flatnonzero(~self.present)
        width, is_varied = self._linearisation.shape[1], bool(self.family.varied)
        # With no parameter, its column is the rates times zero.
        entries = width * present[:, None] + [0, *(present + 1), width - 1 if is_varied else 0]
        factors = np.array([1, *self._units, is_varied]) / self._units[:, None]
        return entries.ravel(), factors.ravel(), width * absent + absent + 1

    def linearise(self, coordinates: Array, value: float) -> LinearisedField:
        """Evaluate the field and its derivatives at many points."""
        (entries, factors, invading), size = self._selection, len(self._units)
        points = self.with_absent(coordinates.reshape(-1, size) * self._units)
        table = self._linearisation.batch(points.T.copy(), self.family.values(value))
        table, places = table.reshape(-1, len(points)), coordinates.shape[:-1]
        rows = (table[entries].T * factors).reshape(*places, size, size + 2)
        invasion = table[invading].T.reshape(*places, -1)
        return LinearisedField(rows[..., 0], rows[..., 1:-1], rows[..., -1], invasion)

    def linearise_in_states(self, states: Array, value: float) -> Array:
        """Return [f | df/dx | df/dp] at one point, in the states and not in the coordinates."""
        function = self.family.model.system.linearisation(*self.family.varied)
        table = function(self.with_absent(states), self.family.values(value))
        return np.asarray(table[self.present][:, [True, *self.present, True]])

    @cached_property
    def corners(self) -> Compiled | None:
        """The switching functions of abs, min and max, or None if the equations have none."""
        return switching_functions(self.family.model.system)

    def switches(self, coordinates: Array, value: float) -> Array:
        """Evaluate the switching functions at points in rows, with a column for each function."""
        assert self.corners is not None
        states = self.with_absent(self.states(coordinates))
        return np.asarray(self.corners.batch(states.T, self.family.values(value))[0].T)


def _always(holds: Mask, rates: Array) -> Mask:
    """Say for each state whether a condition holds at every sample whose rate has a value."""
    return np.asarray(holds.any(axis=0) & (holds | np.isnan(rates)).all(axis=0))
