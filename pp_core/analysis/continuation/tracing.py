"""Pseudo-arclength continuation of one curve, with steps that adapt and do not jump."""

import math

import numpy as np

from pp_core.analysis.continuation.arcs import Arc, correct, locate
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.paths import CLOSED, Path
from pp_core.analysis.continuation.vectors import distance, minus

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
    swing, length = [0.0] * len(seed.u), 1.0  # the last arc's change of velocity, and its length
    for _ in range(_MAX_STEPS):
        here = nodes[-1]
        bend, rows = (step / length) ** 2 / 2, zip(here.u, here.tangent, swing, strict=True)
        guess = [x + step * slope + bend * change for x, slope, change in rows]
        ahead = correct(here.problem, guess, here.tangent, step / 3)
        arc = Arc(here, ahead) if ahead else None
        if arc is None or (turn := _turn(arc)) > 2.5 * _TURN or not _is_sound(arc):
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
        swing, length = minus(arc.last, arc.first), arc.length
        step = min(_LONGEST_STEP, step * _TURN / max(turn, _TURN / 2))
    return nodes, TOO_LONG


def _turn(arc: Arc) -> float:
    return distance(arc.last, arc.first, arc.scale) / arc.length if arc.length else math.inf


def _is_sound(arc: Arc) -> bool:
    """Whether a step has stayed on one smooth curve."""
    # Each unknown must have moved as its own slopes predict, however small it is beside the rest.
    slack = 1e-5 * arc.length + 1e-10
    for move, first, last, scale in zip(arc.chord, arc.first, arc.last, arc.scale, strict=True):
        if abs(move - (first + last) / 2) > 0.1 * (abs(first) + abs(last)) + slack * scale:
            return False
    start, end = arc.start, arc.end
    flipped = start.orientation != end.orientation and start.is_defined and end.is_defined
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
    if node.distance(arc.end.u) > 1.2 * arc.length or node.cosine(arc.end) < 0.9:
        return False
    return Path([arc.start, arc.end], ("", "")).passes_through(node.u)


def _reason_for_stall(node: Node) -> str:
    """A curve that cannot step over a bound, such as 0 for sqrt(x), still ends at that bound."""
    problem = node.problem
    if np.abs(node.linearisation).max() > 1e100:  # an exponential overflows
        fastest = int(np.abs(node.heading).argmax())
        return problem.reasons[fastest][int(node.heading[fastest] > 0)]
    for index, (excess, slope) in enumerate(zip(problem.excess(node.u), node.tangent, strict=True)):
        side = int(problem.high[index] - node.u[index] < node.u[index] - problem.low[index])
        if excess > -1e-5 and slope and (slope > 0) == side:
            return problem.reasons[index][side]
    return STALLED
