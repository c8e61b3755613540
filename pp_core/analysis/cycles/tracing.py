"""Pseudo-arclength continuation of cycles, with an adaptive step and mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pp_core.analysis.cycles.collocation import correct
from pp_core.analysis.cycles.hopf import SMALL, final_hopf
from pp_core.analysis.cycles.metric import Metric
from pp_core.analysis.cycles.node import Node, Segment
from pp_core.analysis.cycles.orbit import Change
from pp_core.analysis.progress import progress
from pp_core.errors import ComputationError

MOST_STEPS = 3000
LONGEST_STEP, SHORTEST_STEP = 0.25, 1e-7
_CAUTIOUS_STEP = 1e-3
TURN = 0.15  # the angle between successive tangents that the step length aims at
DEFAULT_PERIOD_RATIO = 100.0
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
                return nodes, "homoclinic orbit" if _lingers(last, 1e-3) else "no convergence"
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
            if limits.stop_at_homoclinic and _lingers(node, 1e-7):
                return nodes, "homoclinic orbit"
            bar.update()
    return nodes, "step limit"


def _advance(last: Node, metric: Metric, step: float) -> tuple[Node, float] | None:
    """The next node, and the length of the step after it."""
    base, heading = last.remeshed()
    length, variance = metric.norm(heading), metric.covariance(base, base.nodes)
    least_overlap = -np.inf if last.kind == "hopf" else variance / 10
    if last.kind != "hopf":
        # The amplitude at most triples, or falls to a third: no step passes through a Hopf point.
        growth = metric.covariance(base, heading.nodes) / variance / length
        step = min(step, 1 / max(growth / 2, -1.5 * growth, 1 / LONGEST_STEP))
    shortest = min(SHORTEST_STEP, step / 100)
    while step > shortest:
        solution = correct(last.field, base.plus(step / length, heading), heading, metric, 1e-7)
        if solution is None or metric.covariance(base, solution.orbit.nodes) < least_overlap:
            step /= 3
            continue
        node = Node.of(last.field, metric, solution, base)
        chord = node.orbit.minus(base)
        turn = metric.angle(heading, node.heading)
        # What short steps do not cure is a corner, a crossing of branches or rounding error.
        too_sharp = max(turn, metric.angle(heading, chord)) > 2.5 * TURN and step > 100 * shortest
        jumped = _orientation(last) * _orientation(node) < 0 or _wiggles(heading, chord, node)
        if too_sharp or (jumped and step > _CAUTIOUS_STEP) or (refined := node.refined()) is None:
            step /= 2
            continue
        most = 3.0 if solution.iterations <= 4 else 1.2 if solution.iterations == 5 else 0.8
        return refined, step * min(max(TURN / max(turn, 1e-9), 0.6), most)
    return None


def _wiggles(heading: Change, chord: Change, node: Node) -> bool:
    """Whether the parameter's change belies its slopes at both ends, as between two small folds."""
    metric = node.metric
    first, last = (
        end.value * metric.norm(chord) / metric.norm(end) for end in (heading, node.heading)
    )
    allowed = 0.25 * max(abs(first), abs(last)) + max(1e-7, node.error / 10) * metric.value
    return abs(chord.value - (first + last) / 2) > allowed


def _orientation(node: Node) -> int:
    """A sign that is constant along a branch, folds included, except where another crosses it.

    A change over a long step is more often a jump to a branch that passes close by.
    """
    return node.direction * node.sign("cycle_fold")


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


def _lingers(node: Node, ratio: float) -> bool:
    """Whether the cycle somewhere slows to this fraction of its mean speed, as by a saddle."""
    flow = node.field.flow(node.orbit.nodes[:, 0], node.orbit.value)
    speeds = np.linalg.norm(flow / node.metric.states, axis=1)
    return node.kind != "hopf" and bool(speeds.min() < ratio * (speeds @ node.orbit.widths))
