"""Every zero of a problem's test functions along a path, also two that share a step."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pp_core.analysis.continuation.arcs import Arc, locate
from pp_core.analysis.continuation.node import Node, decompose
from pp_core.analysis.continuation.paths import Path
from pp_core.model.system import Array

_FINEST = 1e-6
_FINEST_AT_SINGULARITY = 1e-3  # closer to a branch point, tangents are lost in rounding
_MAX_ADDED = 3000


def with_events(path: Path) -> Path:
    """The path with a node at each zero, which carries the `kind` of event."""
    decompose(path.nodes)
    nodes = _refined(path.nodes)
    found: dict[int, list[Node]] = {}
    for index, event in _zeros(nodes):
        found.setdefault(index, []).append(event)
    nodes[0].problem.classify([event for events in found.values() for event in events])
    merged: list[Node] = []
    for index, node in enumerate(nodes):
        events = sorted(found.get(index, ()), key=lambda event: node.distance(event.u))
        for new in (node, *(event for event in events if event.kind)):
            if merged and not (new.kind and merged[-1].kind) and new.distance(merged[-1].u) < 1e-9:
                merged[-1] = new if new.kind else merged[-1]
            else:
                merged.append(new)
    return Path(merged, path.ends)


def _tabulate(nodes: list[Node]) -> tuple[Array, Array]:
    table = np.array([node.tests for node in nodes])
    return table[:, 0], table[:, 1]


def _refined(nodes: list[Node]) -> list[Node]:
    """Halve steps until each test function is monotonic or clear of zero in every one."""
    limit = len(nodes) + _MAX_ADDED
    indivisible: set[Node] = set()
    while 2 < len(nodes) < limit:
        doubtful = [i for i in np.flatnonzero(_doubtful(nodes)) if nodes[i] not in indivisible]
        if not doubtful:
            break
        nodes = nodes.copy()
        for i in reversed(doubtful):
            if middle := Arc(nodes[i], nodes[i + 1]).corrected(0.5):
                nodes.insert(i + 1, middle)
            else:
                indivisible.add(nodes[i])
    return nodes


def _doubtful(nodes: list[Node]) -> NDArray[np.bool_]:
    """The steps in which a test function bends enough to hide a pair of zeros."""
    values, noise = _tabulate(nodes)
    points = np.array([node.u for node in nodes])
    scales = nodes[0].problem.scale(points)
    lengths = np.linalg.norm(2 * np.diff(points, axis=0) / (scales[:-1] + scales[1:]), axis=1)
    lengths = lengths[:, None]
    change = np.diff(values, axis=0)
    curvature = np.zeros_like(values)
    curvature[1:-1] = 2 * np.abs(np.diff(change / lengths, axis=0)) / (lengths[:-1] + lengths[1:])
    bend = np.fmax(curvature[:-1], curvature[1:]) * lengths**2
    # A parabola turns within a step only if bend > 2 |change|, and dips by at most bend / 8.
    clearance = np.minimum(np.abs(values[:-1]), np.abs(values[1:]))
    safe_bend = np.maximum(np.abs(change) / 2, clearance) + 10 * (noise[:-1] + noise[1:])
    doubtful = bend > safe_bend
    defined = np.isfinite(values)
    at_edge = (defined[:-1] != defined[1:]).any(1)
    singular = at_edge | ((values[:-1, 0] * values[1:, 0] < 0) & ~doubtful[:, 0])
    finest = np.where(singular, _FINEST_AT_SINGULARITY, _FINEST)
    return np.asarray((doubtful.any(1) | at_edge) & (lengths[:, 0] > finest))


def _zeros(nodes: list[Node]) -> Iterator[tuple[int, Node]]:
    """Each zero, with the index of the node before it. Noise, jumps and poles are not zeros."""
    values, noise = _tabulate(nodes)
    seen = set()
    for column, kind in enumerate(nodes[0].problem.kinds):
        test = values[:, column]
        signed = np.flatnonzero(~(np.abs(test) <= noise[:, column])).tolist()
        for before, after in pairwise(signed):
            if not test[before] * test[after] < 0:
                continue
            i = next(i for i in range(before, after) if test[i] * test[i + 1] <= 0)
            if (key := (kind, i, test[i], test[i + 1])) in seen:  # as for a complex pair
                continue
            seen.add(key)
            if event := _zero_of(column, nodes[i], nodes[i + 1]):
                event.kind = kind
                yield i, event


def _zero_of(column: int, start: Node, end: Node) -> Node | None:
    node = locate(start, end, lambda node: node.tests[0][column])
    if node is None:
        return None
    size = max(abs(bound.tests[0][column]) for bound in (start, end))
    if not abs(node.tests[0][column]) <= 1e-3 * size + 10 * start.tests[1][column]:
        return None
    return Node(node.problem, node.u.copy(), node.tangent)
