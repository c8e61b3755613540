"""The branches of equilibria in one parameter, with their folds, branch points and Hopf points."""

import math
from collections.abc import Sequence

import numpy as np

from pp_core.analysis.continuation.crossings import crossing_kind
from pp_core.analysis.continuation.network import Network
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.problem import TANGENT_NOISE, Problem, Span, inner_span
from pp_core.analysis.continuation.scales import StateScales, state_scales
from pp_core.analysis.continuation.seeds import search
from pp_core.analysis.continuation.vectors import Floats
from pp_core.analysis.equilibria import equilibria
from pp_core.model.model import Model
from pp_core.model.system import UNDEFINED, Array

_STARTS_PER_STATE = 250
_OFF_CENTRE = 0.4571  # a fraction of a range that is unlikely to be special


class EquilibriumProblem(Problem):
    """f(x, p) = 0. The tests are regularity, dp/ds, and each eigenvalue's real part in order.

    Real parts, unlike a Hurwitz determinant, do not vanish at a neutral saddle, and do change
    sign where symmetry makes two eigenvalues or two pairs cross together.
    """

    def __init__(self, model: Model, parameter: str, span: Span, scales: StateScales) -> None:
        super().__init__(model, {parameter: span}, scales)
        self.kinds = ("branch_point", "fold", *["eigenvalue"] * self.n)
        self._scalar, self._values = self._linearisation.scalar, list(model.values)

    def entries(self, u: Floats) -> Floats:
        self._values[self._slots[0]] = u[-1]
        try:
            entries = self._scalar(u[:-1], self._values)
            if math.isfinite(sum(entries)):
                return entries
        except UNDEFINED:
            pass
        return super().entries(u)

    def test(self, node: Node, column: int) -> float:
        if column < 2:
            return super().test(node, column)
        return node.eigenvalues[column - 2].real  # which needs no singular values

    def tests(self, node: Node) -> tuple[list[float], list[float]]:
        noise = node.noise
        values = [node.regularity, node.heading[-1], *[root.real for root in node.eigenvalues]]
        return values, [noise, TANGENT_NOISE, *[noise] * self.n]

    def classify(self, events: list[Node]) -> None:
        """A pitchfork turns in p but is no fold; a real zero that is neither is a multiple one."""
        kept: list[Node] = []
        for event in sorted(events, key=lambda event: self.kinds.index(event.kind)):
            near = 0.0
            if event.kind == "eigenvalue":
                event.kind = crossing_kind(event)
                near = 0.0 if event.kind == "hopf" else 1e-4
            if not event.kind or any(
                self.is_same(event, other)
                or (other.kind != "hopf" and event.distance(other.u) < near)
                for other in kept
                if event.cosine(other) > 0.99  # else the curve is crossing itself
            ):
                event.kind = ""
            else:
                kept.append(event)

    def is_same(self, event: Node, other: Node) -> bool:
        if (event.kind == "hopf") != (other.kind == "hopf"):
            return False
        if event.kind == other.kind == "fold":
            return event.distance(other.u) < 1e-7
        if event.kind == other.kind and event.distance(other.u) < 1e-6:
            return True
        # Near a pitchfork the states are far less certain than the parameter.
        return (
            event.distance(other.u) < 1e-2
            and abs(event.u[-1] - other.u[-1]) < 1e-9 * event.scale[-1]
        )


def _network(model: Model, parameter: str, span: Span, sure: Array, *unsure: Array) -> Network:
    states = np.concatenate((sure, *unsure))[:, :-1]
    scales = state_scales(
        model, states if len(states) else np.ones((1, states.shape[1])), sure[:, :-1]
    )
    network = Network(EquilibriumProblem(model, parameter, span, scales))
    network.add(sure)
    for seeds in unsure:  # the smallest first, should there be too many to follow
        network.add(seeds[np.abs(seeds[:, :-1] / scales.floors).max(1).argsort()], sure=False)
    return network


def _seeds(model: Model, states: Sequence[Array] | Array, value: float) -> Array:
    return np.array([[*state, value] for state in states]).reshape(-1, len(model.states) + 1)


def states_at(network: Network, value: float) -> list[Array]:
    """The equilibria on a network's branches at one value of its parameter."""
    return [np.array(node.u[:-1]) for path in network.paths for node in path.crossings(-1, value)]


def branches_through(model: Model, parameter: str, span: Span, states: Sequence[Array]) -> Network:
    """The branches through equilibria at the model's own values, and those that branch off."""
    value, (low, high) = model.parameters[parameter], span
    seeds = _seeds(model, states, value)
    if not low <= value <= high:
        approach = _network(model, parameter, (min(low, value), max(high, value)), seeds)
        edge = low if value < low else high
        seeds = _seeds(model, states_at(approach, edge), edge)
    return _network(model, parameter, span, seeds)


def solved(model: Model, parameter: str, span: Span) -> Array:
    """Rows (state, parameter) for all the equilibria at one or two values in `span`.

    The model's own value is preferred. An end of the span is often degenerate, as a rate of 0 is.
    """
    own, (low, high) = model.parameters[parameter], span
    rows = []
    for value in (*[own] * (low <= own <= high), low + _OFF_CENTRE * (high - low)):
        found = equilibria(model.with_parameters({parameter: value}))
        rows.append(_seeds(model, [point.vector for point in (*found, *found.on_continuum)], value))
        if value and len(found) and not found.continuum:
            break
    return np.concatenate(rows)


def all_branches(model: Model, parameter: str, span: Span, like: Array | None = None) -> Network:
    """The branches through every equilibrium at one value, and all that a search of `span` adds.

    Given `like`, equilibria at nearby parameter values, the search alone is made.
    """
    sure = solved(model, parameter, span) if like is None else _seeds(model, [], 0)
    like = sure[:, :-1] if like is None else like
    count = _STARTS_PER_STATE * min(len(model.states), 10)
    found = search(model, parameter, inner_span(model, parameter, span), like, count)
    return _network(model, parameter, span, sure, found)
