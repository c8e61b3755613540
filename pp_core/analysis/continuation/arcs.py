"""Newton's corrector, the cubic arc between two nodes, and zeros of a function along an arc."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.problem import Problem
from pp_core.model.system import Array

_CONVERGED = 1e-11
_ROUNDING_LIMIT = 1e-8  # Newton's method may stagnate below this near a singular point
_ITERATIONS = 12


def correct(
    problem: Problem, guess: Array, direction: Array, reach: float, contraction: float = 0.5
) -> Node | None:
    """The point of the curve in the plane through `guess` normal to `direction`.

    None unless each Newton step is shorter than `reach`, and than `contraction` times the last.
    """
    scale = problem.scale(guess)
    u = problem.snap(guess.copy(), scale)
    matrix = np.empty((len(u), len(u)))
    matrix[-1] = direction / scale**2
    sides = np.zeros((len(u), 2))
    sides[-1, 1] = 1.0  # the second solution is the tangent
    limit = reach
    for iteration in range(_ITERATIONS):
        linearisation = problem.linearise(u)
        sides[:-1, 0], matrix[:-1] = linearisation[:, 0], linearisation[:, 1:]
        try:
            step, tangent = np.linalg.solve(matrix, sides).T
        except np.linalg.LinAlgError:
            return None
        scaled = step / scale
        size = math.sqrt(scaled.dot(scaled))
        u = problem.snap(u - step, scale)
        # Where x grows like -log p, even a parameter of 1e-50 must be right in its own digits.
        if size < _CONVERGED and abs(step[problem.n]) > 1e-6 * abs(u[problem.n]) and iteration < 6:
            continue
        if size < _CONVERGED or limit < size < _ROUNDING_LIMIT:
            return Node(problem, u, tangent) if math.isfinite(tangent @ tangent) else None
        if not size <= limit:
            return None
        limit = min(reach, contraction * size)
    return None


def hermite(start: Array, chord: Array, first: Array, last: Array, t: float | Array) -> Array:
    """The cubic from `start` along `chord` with end velocities `first` and `last`, at t."""
    return start + t * t * (3 - 2 * t) * chord + t * (1 - t) ** 2 * first - t * t * (1 - t) * last


def hermite_velocity(chord: Array, first: Array, last: Array, t: float | Array) -> Array:
    return 6 * t * (1 - t) * chord + (1 - t) * (1 - 3 * t) * first + t * (3 * t - 2) * last


class Arc:
    """The cubic through two nodes and their tangents: the curve, to fourth order in its length."""

    def __init__(self, start: Node, end: Node) -> None:
        self.start, self.end = start, end
        self.scale = (start.scale + end.scale) / 2
        self.chord = end.u - start.u
        self.length = self._norm(self.chord)
        first, last = start.tangent, end.tangent
        self.first = first * (self.length / self._norm(first))
        self.last = last * (self.length / self._norm(last))

    def _norm(self, vector: Array) -> float:
        scaled = vector / self.scale
        return math.sqrt(scaled.dot(scaled))

    def at(self, t: float) -> Node:
        """The point of the cubic, for t from 0 to 1."""
        u = hermite(self.start.u, self.chord, self.first, self.last, t)
        velocity = hermite_velocity(self.chord, self.first, self.last, t)
        return Node(self.start.problem, self.start.problem.snap(u, self.scale), velocity)

    def corrected(self, t: float) -> Node | None:
        """The point of the curve itself beside `at(t)`."""
        near = self.at(t)
        node = correct(near.problem, near.u, near.tangent, self.length / 4)
        return node if node and node.heading @ near.heading > 0.9 else None


def _zero(arc: Arc, test: Callable[[Node], float], tolerance: float) -> float:
    """Where on the cubic `test` changes sign, by Chandrupatla's bracketing method."""
    a, b, fa, fb = 1.0, 0.0, test(arc.end), test(arc.start)
    if fa == 0 or fb == 0:
        return a if fa == 0 else b
    fraction, small = fa / (fa - fb), min(tolerance * abs(fa - fb), abs(fa) / 4, abs(fb) / 4)
    while abs(b - a) > 2 * tolerance:
        least = tolerance / abs(b - a)
        t = a + min(max(fraction, least), 1 - least) * (b - a)
        ft = test(arc.at(t))
        if not abs(ft) > small:
            return t
        if (ft > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = t, ft
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        fraction = 0.5
        if phi * phi < xi and (1 - phi) * (1 - phi) < 1 - xi:
            fraction = fa / (fb - fa) * fc / (fb - fc)
            fraction += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return a + fa / (fa - fb) * (b - a)


def locate(start: Node, end: Node, test: Callable[[Node], float]) -> Node | None:
    """The zero of `test` between two nodes at which it has opposite signs.

    The bracket is narrowed twice by corrected nodes on either side of the zero, and the zero is
    then read from the cubic between them, which is exact to rounding. Newton's method never runs
    at the zero itself, so a branch point, where it is singular, is located as well as any other.
    """
    narrowings = 0
    for _ in range(30):
        arc = Arc(start, end)
        if arc.length == 0:
            return start
        if narrowings == 2:
            return arc.at(_zero(arc, test, 1e-10))
        middle = _zero(arc, test, 5e-3)
        half = max(0.02, min(0.2, 1e-4 / arc.length))
        left = arc.corrected(middle - half) if middle > 1.5 * half else start
        right = arc.corrected(middle + half) if middle < 1 - 1.5 * half else end
        if left is None or right is None:
            return arc.at(_zero(arc, test, 1e-12)) if narrowings else None
        if test(left) * test(right) <= 0:
            start, end, narrowings = left, right, narrowings + 1
            continue
        brackets = [
            (a, b) for a, b in pairwise((start, left, right, end)) if test(a) * test(b) <= 0
        ]
        if not brackets:
            return None
        start, end = brackets[0]
    return None
