"""Pseudo-arclength continuation of cycles, with an adaptive step and mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pp_core.analysis.cycles.collocation import correct
from pp_core.analysis.cycles.hopf import SMALL, final_hopf
from pp_core.analysis.cycles.node import Node, Segment
from pp_core.analysis.cycles.orbit import Metric
from pp_core.analysis.progress import progress
from pp_core.errors import ComputationError

MOST_STEPS = 3000
LONGEST_STEP, SHORTEST_STEP = 0.25, 1e-7
TURN = 0.15  # the angle between successive tangents that the step length aims at
DEFAULT_PERIOD_RATIO = 100.0
_HOMOCLINIC_SPEED = 1e-7  # the slowest speed on a cycle over the fastest
_LEAST_LOG = -250.0  # below this a state's square is in danger of underflow


@dataclass(frozen=True)
class Limits:
    """Where a branch must end."""

    span: tuple[float, float]
    max_period: float
    stop_at_homoclinic: bool

    def margins(self) -> dict[str, Callable[[Node], float]]:
        """For each limit that can be met exactly, a function that is negative beyond it."""
        low, high = self.span
        return {
            "domain boundary": _domain_margin,
            "range end": lambda node: (
                min(node.orbit.value - low, high - node.orbit.value) / (high - low)
            ),
            "period limit": lambda node: float(np.log(self.max_period) - node.orbit.log_period),
        }


def _domain_margin(node: Node) -> float:
    field = node.field
    low, high = field.coordinates(np.array(list(field.model.domain.values())).T)
    low = np.where(field.logarithmic, np.maximum(low, _LEAST_LOG), low)
    minima, maxima = node.orbit.extrema
    # The allowance keeps a cycle that lies in the boundary inside the domain.
    return float(np.minimum(minima - low, high - maxima).min()) + 1e-10


def trace(start: Node, limits: Limits) -> tuple[list[Node], str]:
    """The nodes of the branch from a Hopf point, and the reason why it ends."""
    nodes, metric = [start], start.metric
    step = SMALL * metric.norm(start.tangent)
    lowest, highest = start.orbit.extrema
    with progress("Cycles") as bar:
        while len(nodes) < MOST_STEPS:
            last = nodes[-1]
            advanced = _advance(last, metric, step)
            if advanced is None:
                return nodes, "no convergence"
            node, step = advanced
            node, end = _cut_at_limits(last, node, limits)
            if node is not last:
                nodes.append(node)
            if end:
                return nodes, end
            if hopf := final_hopf(nodes):
                return [*nodes, hopf], "Hopf point"
            minima, maxima = node.orbit.extrema
            lowest, highest = np.minimum(lowest, minima), np.maximum(highest, maxima)
            metric = replace(metric, states=np.maximum(metric.states, (highest - lowest) / 2))
            logarithmic = node.field.logarithmic
            if (logarithmic & (maxima - highest < np.log(1e-8))).any():
                return nodes, "domain boundary"  # a population has all but vanished
            if (
                np.where(logarithmic, maxima - start.orbit.mean, np.log1p(metric.states)) > 25
            ).any():
                return nodes, "unbounded"
            if limits.stop_at_homoclinic and _touches_saddle(node):
                return nodes, "homoclinic orbit"
            bar.update()
    return nodes, "step limit"


def _advance(last: Node, metric: Metric, step: float) -> tuple[Node, float] | None:
    """The next node, and the length of the step after it."""
    mesh = last.better_mesh()
    base, tangent = last.orbit.on(mesh), last.tangent.on(mesh)
    tangent = tangent.times(1 / metric.norm(tangent))
    at_hopf = last.kind == "hopf"
    if not at_hopf:
        # The amplitude at most triples, or falls to a third: no step passes through a Hopf point.
        growth = metric.covariance(base, tangent) / metric.covariance(base, base)
        step = min(step, 1 / max(growth / 2, -1.5 * growth, 1 / LONGEST_STEP))
    shortest = min(SHORTEST_STEP, step / 100)
    while step > shortest:
        solution = correct(last.field, base.plus(step, tangent), tangent, metric)
        if solution is None or not (at_hopf or metric.covariance(base, solution.orbit) > 0):
            step /= 3
            continue
        turn = float(np.arccos(min(1.0, metric.dot(tangent, solution.tangent))))
        drift = metric.norm(solution.orbit.plus(-1, base).plus(-step, tangent)) / step
        # A turn that short steps do not shrink is a corner, or rounding error: it is let pass.
        if max(turn, drift) > 2.5 * TURN and step > 100 * shortest:
            step /= 2
            continue
        node = Node.of(last.field, metric, solution).refined()
        if node is None:
            step /= 2
            continue
        most = 3.0 if solution.iterations <= 4 else 1.2 if solution.iterations == 5 else 0.8
        return node, step * float(np.clip(TURN / max(turn, 1e-9), 0.6, most))
    return None


def _cut_at_limits(last: Node, node: Node, limits: Limits) -> tuple[Node, str]:
    """The node drawn back to the first limit that it has passed, and that limit's name."""
    end = ""
    for name, margin in limits.margins().items():
        if margin(node) < -1e-12:
            if margin(last) < 1e-9:
                return last, name
            try:
                node, end = Segment(last, node).root(margin), name
            except ComputationError:
                return last, name
    return node, end


def _touches_saddle(node: Node) -> bool:
    flow = node.field.linearise(node.orbit.nodes[:, 0], node.orbit.value)[0]
    speeds = np.linalg.norm(flow / node.metric.states, axis=1)
    # The mean speed, since a relaxation oscillation's top speed says nothing about a saddle.
    return bool(speeds.min() < _HOMOCLINIC_SPEED * (speeds @ node.orbit.widths))
