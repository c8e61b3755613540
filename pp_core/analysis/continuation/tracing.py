"""Pseudo-arclength continuation of one curve, with steps that adapt and do not jump."""

import math

import numpy as np

from pp_core.analysis.continuation.arcs import Arc, correct, locate
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.paths import CLOSED, Path

STALLED = "the equations are singular or undefined"
TOO_LONG = "the limit on the number of steps is reached"

_FIRST_STEP = math.pi / 100  # irrational, so that no node falls on a round special value
_LONGEST_STEP = math.pi / 22
_SHORTEST_STEP = 1e-9
_TURN = 0.1  # radians that the tangent should turn in one step
_MAX_STEPS = 20_000


def trace(seed: Node) -> Path:
    """The curve through `seed`, both ways, until it closes or is one step outside the box."""
    forward, last = _follow(seed)
    if last == CLOSED:
        return Path(forward, (CLOSED, CLOSED))
    backward, first = _follow(seed.reversed())
    if first == CLOSED:
        return Path(backward, (CLOSED, CLOSED))
    return Path([node.reversed() for node in backward[:0:-1]] + forward, (first, last))


def _follow(seed: Node) -> tuple[list[Node], str]:
    nodes, step = [seed], _FIRST_STEP
    bend = np.zeros_like(seed.u)
    for _ in range(_MAX_STEPS):
        here = nodes[-1]
        tangent = here.tangent
        ahead = correct(here.problem, here.u + step * tangent + step**2 * bend, tangent, step / 3)
        arc = Arc(here, ahead) if ahead else None
        if arc is None or not _is_sound(arc):
            step /= 2
            if step < _SHORTEST_STEP:
                return nodes, _reason_for_stall(here)
            continue
        # The loop closes on the second node: the seed itself may be a special point.
        if len(nodes) > 4 and _passes(arc, nodes[1]):
            return [*nodes[1:], nodes[1]], CLOSED
        nodes.append(arc.end)
        if not here.problem.contains(arc.end.u):
            return nodes, ""
        bend = (arc.last - arc.first) / (2 * arc.length**2)
        step = min(_LONGEST_STEP, step * _TURN / max(_turn(arc), _TURN / 2))
    return nodes, TOO_LONG


def _turn(arc: Arc) -> float:
    change = (arc.last - arc.first) / arc.scale
    return math.sqrt(change @ change) / arc.length


def _is_sound(arc: Arc) -> bool:
    """Whether a step has stayed on one smooth curve."""
    if not arc.length or _turn(arc) > 2.5 * _TURN:
        return False
    # Each unknown must have moved as its own slopes predict, however small it is beside the rest.
    surprise = np.abs(arc.chord - (arc.first + arc.last) / 2)
    expected = 0.1 * (np.abs(arc.first) + np.abs(arc.last))
    if (surprise > expected + (1e-5 * arc.length + 1e-10) * arc.scale).any():
        return False
    flipped = arc.start.orientation * arc.end.orientation < 0
    return not flipped or arc.length < 1e-6 or _holds_crossing(arc)


def _holds_crossing(arc: Arc) -> bool:
    """Tell a true crossing of two curves from a leap over the gap between two that nearly meet."""
    if any(abs(end.regularity) <= end.noise for end in (arc.start, arc.end)):
        return True
    node = locate(arc.start, arc.end, lambda node: node.regularity)
    if node is None:
        return False
    slopes = np.abs(arc.start.linearisation[:, 1:]) + np.abs(arc.end.linearisation[:, 1:])
    return bool((np.abs(node.linearisation[:, 0]) <= 1e-11 * (slopes @ arc.scale)).all())


def _passes(arc: Arc, node: Node) -> bool:
    if node.distance(arc.end.u) > 1.2 * arc.length or node.heading @ arc.end.heading < 0.9:
        return False
    return Path([arc.start, arc.end], ("", "")).passes_through(node.u)


def _reason_for_stall(node: Node) -> str:
    """A curve that cannot step over a bound, such as 0 for sqrt(x), still ends at that bound."""
    problem = node.problem
    if np.abs(node.linearisation).max() > 1e100:  # an exponential overflows
        fastest = int(np.abs(node.heading).argmax())
        return problem.reasons[fastest][int(node.heading[fastest] > 0)]
    for index in np.flatnonzero((problem.excess(node.u) > -1e-5) & (node.heading != 0)):
        side = int(problem.high[index] - node.u[index] < node.u[index] - problem.low[index])
        if (node.heading[index] > 0) == side:
            return problem.reasons[int(index)][side]
    return STALLED
