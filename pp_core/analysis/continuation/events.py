"""Every zero of a problem's test functions along a path, also two that share a step."""

from collections.abc import Iterator
from functools import partial
from itertools import compress, pairwise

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
    nodes, table = _refined(path.nodes)
    found: dict[int, list[Node]] = {}
    for index, event in _zeros(nodes, *table):
        found.setdefault(index, []).append(event)
    nodes[0].problem.classify([event for events in found.values() for event in events])
    nodes = nodes.copy()
    for index, events in sorted(found.items(), reverse=True):
        nodes[index : index + 2] = _among(nodes[index], events, nodes[index + 1])
    return Path(nodes, path.ends)


def _among(start: Node, events: list[Node], end: Node) -> list[Node]:
    """A step's nodes in order. An event takes the place of a plain node that it falls on."""
    ordered = sorted((e for e in events if e.kind), key=lambda event: start.distance(event.u))
    return [
        node
        for node in (start, *ordered, end)
        if node.kind or all(node.distance(event.u) >= 1e-9 for event in ordered)
    ]


def _tabulate(nodes: list[Node]) -> tuple[Array, Array]:
    """The test functions and their noise, with a row for each node."""
    table = np.array([node.tests for node in nodes])
    return table[:, 0], table[:, 1]


def _refined(nodes: list[Node]) -> tuple[list[Node], tuple[Array, Array]]:
    """Halve steps until each test function is monotonic or clear of zero in every one."""
    limit, table = len(nodes) + _MAX_ADDED, _tabulate(nodes)
    indivisible: set[Node] = set()
    while 2 < len(nodes) < limit:
        steps = np.flatnonzero(_doubtful(nodes, *table))
        doubtful = [i for i in steps if nodes[i] not in indivisible]
        if not doubtful:
            break
        nodes = nodes.copy()
        for i in reversed(doubtful):
            if middle := Arc(nodes[i], nodes[i + 1]).corrected(0.5):
                nodes.insert(i + 1, middle)
            else:
                indivisible.add(nodes[i])
        table = _tabulate(nodes)
    return nodes, table


def _doubtful(nodes: list[Node], values: Array, noise: Array) -> NDArray[np.bool_]:
    """The steps in which a test function bends enough to hide a pair of zeros."""
    points = np.array([node.u for node in nodes])
    scales = np.array([node.scale for node in nodes])
    chords = 2 * (points[1:] - points[:-1]) / (scales[:-1] + scales[1:])
    lengths, change = np.hypot.reduce(chords, axis=1, keepdims=True), values[1:] - values[:-1]
    slopes, curvature = change / lengths, np.zeros(values.shape)
    curvature[1:-1] = 2 * np.abs(slopes[1:] - slopes[:-1]) / (lengths[:-1] + lengths[1:])
    bend = np.fmax(curvature[:-1], curvature[1:]) * lengths**2
    # A parabola turns within a step only if bend > 2 |change|, and dips by at most bend / 8.
    clearance = np.minimum(np.abs(values[:-1]), np.abs(values[1:]))
    safe_bend = np.maximum(np.abs(change) / 2, clearance) + 10 * (noise[:-1] + noise[1:])
    doubtful, defined = bend > safe_bend, np.isfinite(values)
    if defined.all() and not doubtful.any():
        return np.zeros(len(lengths), dtype=bool)
    at_edge = (defined[:-1] != defined[1:]).any(1)
    singular = at_edge | ((values[:-1, 0] * values[1:, 0] < 0) & ~doubtful[:, 0])
    finest = np.where(singular, _FINEST_AT_SINGULARITY, _FINEST)
    return np.asarray((doubtful.any(1) | at_edge) & (lengths[:, 0] > finest))


def _zeros(nodes: list[Node], values: Array, noise: Array) -> Iterator[tuple[int, Node]]:
    """Each zero, with the index of the node before it. Noise, jumps and poles are not zeros."""
    columns = nodes[0].problem.kinds, values.T.tolist(), (~(np.abs(values) <= noise)).T.tolist()
    seen = set()
    for column, (kind, test, signed) in enumerate(zip(*columns, strict=True)):
        sure = list(compress(range(len(test)), signed))
        for before, after in [(i, j) for i, j in pairwise(sure) if test[i] * test[j] < 0]:
            i = next(i for i in range(before, after) if test[i] * test[i + 1] <= 0)
            if (key := (kind, i, test[i], test[i + 1])) in seen:  # as for a complex pair
                continue
            seen.add(key)
            if event := _zero_of(column, nodes[i], nodes[i + 1]):
                event.kind = kind
                yield i, event


def _zero_of(column: int, start: Node, end: Node) -> Node | None:
    test = partial(start.problem.test, column=column)
    node = locate(start, end, test)
    if node is None:
        return None
    size = max(abs(test(start)), abs(test(end)))
    if not abs(test(node)) <= 1e-3 * size + 10 * start.tests[1][column]:
        return None
    return Node(node.problem, node.u.copy(), node.tangent) if node in (start, end) else node
