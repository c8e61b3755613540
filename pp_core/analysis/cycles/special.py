"""Folds of cycles, period doublings and torus points along a traced branch."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from pp_core.analysis.cycles.node import Node, Segment
from pp_core.errors import ComputationError

KINDS = ("cycle_fold", "period_doubling", "torus")
_HALVINGS = 10


def with_special_points(nodes: list[Node]) -> tuple[list[Node], list[tuple[str, float]]]:
    """The nodes with the special points put in their places, and those that could not be.

    Each of the latter is a kind and a parameter value near it.
    """
    unlocated = []
    for _ in range(_HALVINGS):
        doubtful = _doubtful_segments(nodes)
        if not doubtful:
            break
        for index in sorted(doubtful, reverse=True):
            with suppress(ComputationError):  # the segment is then searched whole
                nodes.insert(index + 1, Segment(nodes[index], nodes[index + 1]).node(0.5))
    for kind in KINDS:
        found: list[tuple[int, Node]] = []
        for index in _sign_changes(nodes, kind):
            try:
                point = _locate(nodes[index], nodes[index + 1], kind)
            except ComputationError:
                unlocated.append((kind, nodes[index].orbit.value))
                continue
            if point and not any(_indistinct(point, earlier) for _, earlier in found):
                found.append((index, point))
        for index, point in reversed(found):
            nodes.insert(index + 1, point)
    return nodes, unlocated


def _sign_changes(nodes: list[Node], kind: str) -> list[int]:
    """The segments in which a test function passes from one sure sign to the other."""
    sure = [(index, sign) for index, node in enumerate(nodes) if (sign := node.sign(kind))]
    return [
        index
        for (first, before), (last, after) in pairwise(sure)
        if before != after
        for index in [
            k for k in range(first, last) if nodes[k].tests[kind] * nodes[k + 1].tests[kind] <= 0
        ][:1]
    ]


def _doubtful_segments(nodes: list[Node]) -> set[int]:
    """The segments in which two crossings of the unit circle may hide each other."""
    doubtful = set()
    signs = np.array([[node.sign(kind) for kind in KINDS] for node in nodes])
    sizes = np.abs([[node.tests[kind] for kind in KINDS] for node in nodes])
    for index in range(1, len(nodes) - 1):
        near = slice(index - 1, index + 2)
        before, here, after = sizes[near]
        dips = (here < np.minimum(before, after)) & (here < 0.6 * np.maximum(before, after))
        if (dips & (np.abs(signs[near].sum(axis=0)) == 3)).any():
            doubtful |= {index - 1, index}
    for index, (first, second) in enumerate(pairwise(nodes)):
        if not signs[index : index + 2].all():
            continue
        fold, doubling, torus = (signs[index] != signs[index + 1]).tolist()
        outside = [int((np.abs(node.multipliers) > 1).sum()) for node in (first, second)]
        crossed = abs(outside[0] - outside[1])
        unexplained = crossed > fold + doubling + 2 * torus
        # A pair that crosses together is told from a neutral saddle most surely on its own.
        crowded = fold + doubling + torus > 1
        turns = first.direction * second.direction < 0
        if unexplained or crowded or (turns and not fold):
            doubtful.add(index)
    return doubtful


def _locate(first: Node, second: Node, kind: str) -> Node | None:
    """The special point at a test function's change of sign, unless the change means another thing.

    A multiplier also passes through 1 where two branches of cycles cross, and then the parameter
    goes straight on. Two real multipliers with product 1 are a neutral saddle, not a torus point.
    """
    if kind == "cycle_fold" and first.direction * second.direction > 0:
        return None
    both = np.array([first.multipliers, second.multipliers])
    outside = (np.abs(both) > 1).sum(axis=1)
    if kind == "torus" and not both.imag.any() and outside[0] == outside[1]:
        return None
    point = Segment(first, second).root(lambda node: node.tests[kind], kind)
    on_circle = np.abs(np.abs(point.multipliers) - 1) < max(1e-4, point.error)
    return point if kind != "torus" or point.multipliers[on_circle].imag.any() else None


def _indistinct(point: Node, earlier: Node) -> bool:
    """Whether two points share a parameter value, as all do that wind into a homoclinic orbit."""
    gap = abs(point.orbit.value - earlier.orbit.value)
    return gap < 1e-7 * min(point.metric.value, abs(point.orbit.value)) + 1e-10 * point.metric.value
