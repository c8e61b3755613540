"""All the curves through some seeds and through the points where other curves cross them."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from pp_core.analysis.continuation.arcs import correct
from pp_core.analysis.continuation.events import with_events
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.paths import Path
from pp_core.analysis.continuation.problem import Problem
from pp_core.analysis.continuation.tracing import STALLED, TOO_LONG, trace
from pp_core.analysis.continuation.vectors import Floats
from pp_core.model.system import Array, Vector

_PROBE_RADII = (1e-2, 2e-4)
_MAX_CURVES = 200
_MAX_SINGULAR_SEEDS = 20


class Network:
    """The curves of a problem that have been found so far, each once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.paths: list[Path] = []
        self._traced: list[Path] = []  # before clipping, so one step longer at each end
        self._crossings: list[Floats] = []  # points from which other curves may yet leave
        self._probed = np.empty((0, len(problem.low)))
        self._unusable: list[Floats] = []
        self._is_full = False

    @property
    def curves(self) -> list[Path]:
        """The paths, without those that only touch the box."""
        return [path.rising() for path in self.paths if not path.only_touches]

    def events(self, *kinds: str) -> list[Node]:
        return [node for path in self.paths for node in path.nodes if node.kind in kinds]

    def notes(self, what: str) -> list[str]:
        """What was met and not followed, for curves of `what`."""
        notes = []
        if len(self._uncovered(self._unusable)):
            notes.append(f"Some {what} are not isolated or are singular, and were not followed")
        if self._is_full:
            notes.append(f"Only the first {_MAX_CURVES} curves of {what} were followed")
        for reason in (STALLED, TOO_LONG):
            if any(reason in path.ends for path in self.paths):
                notes.append(f"A curve of {what} ends where {reason}")
        return notes

    @np.errstate(all="ignore")
    def add(self, seeds: Sequence[Vector] | Array, *, sure: bool = True) -> bool:
        """Trace every new curve through the seeds, and those that branch off. Was there any?

        Seeds that are not `sure` to be solutions are passed over where they are singular.
        """
        known = len(self._traced)
        waiting = self._uncovered(seeds)
        while (len(waiting) or self._crossings) and not self._is_full:
            if not len(waiting):
                waiting, sure = self._uncovered(self._around(self._crossings.pop())), True
                continue
            traced = len(self._traced)
            self._grow(waiting[0].tolist(), sure)
            waiting = self._uncovered(waiting[1:], traced)
            self._is_full = len(self._traced) >= _MAX_CURVES
        return len(self._traced) > known

    def _uncovered(self, seeds: Sequence[Vector] | Array, since: int = 0) -> Array:
        points = np.array(seeds, dtype=float).reshape(-1, len(self.problem.low))
        for path in self._traced[since:]:
            if len(points):
                points = points[~path.covers(points)]
        return points

    def _grow(self, seed: Floats, sure: bool) -> None:
        """Trace the curve through a seed, if it is new, and note where others cross it."""
        if not self.problem.contains(seed) or self._is_known(seed):
            return
        start = None
        if (heading := _heading(self._rates(seed))) is not None:
            start = correct(self.problem, seed, (heading * self.problem.scale(seed)).tolist(), 0.1)
        path = trace(start) if start else None
        if path is None or path.is_shorter_than(1e-4):
            if sure:
                self._unusable.append(seed)
                self._crossings += [seed] * (len(self._unusable) <= _MAX_SINGULAR_SEEDS)
            return
        if len(path.nodes) > 2 and all(self._is_known(node.u) for node in path.nodes[1:-1]):
            return
        path = with_events(path)
        self._traced.append(path)
        parts = list(path.clipped())
        self.paths += parts
        nodes = (node for part in parts for node in part.nodes)
        self._crossings += [node.u for node in nodes if node.kind == "branch_point"]

    def _is_known(self, u: Floats) -> bool:
        return any(path.passes_through(u) for path in self._traced)

    def _rates(self, u: Floats) -> Array:
        return self.problem.rates(self.problem.linearise(u), np.array(self.problem.scale(u)))

    def _around(self, centre: Floats) -> list[Floats]:
        """Regular points of every curve through a singular point, a short way from it."""
        problem, scale = self.problem, self.problem.scale(centre)
        if (np.abs((centre - self._probed) / scale).max(1) < 1e-6).any():
            return []
        if not problem.switches_at(centre) or not np.isfinite(rates := self._rates(centre)).all():
            return []
        self._probed = np.vstack((self._probed, centre))
        found = []
        for radius, direction in product(_PROBE_RADII, _null_directions(rates) * scale):
            guess = centre + radius * direction
            node = correct(problem, guess.tolist(), direction.tolist(), 3 * radius, 2)
            if node and node.distance(centre) < 4 * radius and _heading(node.rates) is not None:
                found.append(node.u)
        return found


def _heading(rates: Array) -> Array | None:
    """The direction of the curve through a point; None if a surface or a second curve meets it."""
    sizes = np.abs(rates).max(1, keepdims=True)
    if not sizes.min() > 1e-14 * sizes.max():
        return None
    _, singular_values, vectors = np.linalg.svd(rates / sizes)
    return vectors[-1] if singular_values[-1] > 1e-10 else None


def _null_directions(rates: Array) -> Array:
    """Directions spread over the null space of dF/du, in which every curve must leave."""
    _, sizes, vectors = np.linalg.svd(rates)
    dimension = 1 + max(1, int((sizes <= 1e-7 * sizes[0]).sum()))
    basis = vectors[-dimension:]
    if dimension == 2:
        angles = 0.1 + np.arange(12) * np.pi / 6
        weights = np.column_stack((np.cos(angles), np.sin(angles)))
    else:
        weights = np.random.default_rng(0).normal(size=(20 * dimension, dimension))
    weights = np.concatenate((basis.T, -basis.T, weights))
    lengths = np.linalg.norm(weights, axis=1, keepdims=True)
    return np.asarray((weights / lengths)[lengths[:, 0] > 0.1] @ basis)
