"""Newton's corrector, the cubic arc between two nodes, and zeros of a function along an arc."""

import math
from collections.abc import Callable
from itertools import pairwise, repeat
from operator import add
from typing import TypeVar

from pp_core.analysis.continuation.bordered import bordered_solver
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.problem import TANGENT_NOISE, Problem
from pp_core.analysis.continuation.vectors import Floats, minus, norm, over, resized
from pp_core.model.system import Array

Real = TypeVar("Real", float, Array)

_CONVERGED = 1e-11
_STANDSTILL = 2e-15  # after so short a step the derivatives are still right to rounding
_ROUNDING_LIMIT = 1e-8  # Newton's method may stagnate below this near a singular point
_ITERATIONS = 12


def correct(
    problem: Problem, guess: Floats, direction: Floats, reach: float, contraction: float = 0.5
) -> Node | None:
    """The point of the curve in the plane through `guess` normal to `direction`.

    None unless each Newton step is shorter than `reach`, and than `contraction` times the last.
    """
    scale = problem.scale(guess)
    u, normal = problem.snap(guess.copy(), scale), over(over(direction, scale), scale)
    solve, n, limit = bordered_solver(len(u)), problem.n, reach
    for iteration in range(_ITERATIONS):
        entries = problem.entries(u)
        try:
            step, tangent, orientation = solve(entries, normal)
        except ZeroDivisionError:
            return None
        size = norm(step, scale)
        u = problem.snap(minus(u, step), scale)
        # Where x grows like -log p, even a parameter of 1e-50 must be right in its own digits.
        if size < _CONVERGED and abs(step[n]) > 1e-6 * abs(u[n]) and iteration < 6:
            continue
        if size < _CONVERGED or limit < size < _ROUNDING_LIMIT:
            break
        if not size <= limit:
            return None
        limit = min(reach, contraction * size)
    else:
        return None
    if on_boundary := 0.0 in u:  # which rounding in the tangent must not lead off
        rows = zip(u, tangent, scale, strict=True)
        tangent = [t if x or abs(t) > TANGENT_NOISE * s else 0.0 for x, t, s in rows]
    node = Node(problem, u, tangent)
    node.orientation = orientation
    if size < _STANDSTILL and not on_boundary and abs(step[n]) <= _STANDSTILL * abs(u[n]):
        node.entries = entries
    return node if math.isfinite(sum(node.tangent)) else None


def hermite(start: Real, chord: Real, first: Real, last: Real, t: Real) -> Real:
    """The cubic from `start` along `chord` with end velocities `first` and `last`, at t."""
    return start + t * t * (3 - 2 * t) * chord + t * (1 - t) ** 2 * first - t * t * (1 - t) * last


def hermite_velocity(chord: Real, first: Real, last: Real, t: Real) -> Real:
    return 6 * t * (1 - t) * chord + (1 - t) * (1 - 3 * t) * first + t * (3 * t - 2) * last


class Arc:
    """The cubic through two nodes and their tangents: the curve, to fourth order in its length."""

    def __init__(self, start: Node, end: Node) -> None:
        self.start, self.end = start, end
        self.scale = [0.5 * total for total in map(add, start.scale, end.scale)]
        self.chord = minus(end.u, start.u)
        self.length = norm(self.chord, self.scale)
        self.first = resized(start.tangent, self.length, self.scale)
        self.last = resized(end.tangent, self.length, self.scale)
        self._latest: tuple[float, Node] | None = None  # a zero is most often the last point tried

    def at(self, t: float) -> Node:
        """The point of the cubic, for t from 0 to 1."""
        if self._latest is None or self._latest[0] != t:
            problem, times, slopes = self.start.problem, repeat(t), (self.first, self.last)
            u = list(map(hermite, self.start.u, self.chord, *slopes, times))
            velocity = list(map(hermite_velocity, self.chord, *slopes, times))
            self._latest = t, Node(problem, problem.snap(u, self.scale), velocity)
        return self._latest[1]

    def corrected(self, t: float) -> Node | None:
        """The point of the curve itself beside `at(t)`."""
        near = self.at(t)
        node = correct(near.problem, near.u, near.tangent, self.length / 4)
        return node if node and node.cosine(near) > 0.9 else None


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
            if abs(shift := fraction * (b - a)) < 8 * tolerance:  # what is left is far smaller
                return a + shift
    return a + fa / (fa - fb) * (b - a)


def locate(start: Node, end: Node, test: Callable[[Node], float]) -> Node | None:
    """The zero of `test` between two nodes at which it has opposite signs.

    The bracket is narrowed a hundredfold or more by corrected nodes on either side of the zero,
    which is then read from the cubic between them. Newton's method never runs at the zero itself,
    so a branch point, where it is singular, is located as well as any other. There the bracket
    closes in two stages, lest a node fall on the other curve.
    """
    stages, share = (1, 0.005) if start.orientation == end.orientation else (2, 0.02)
    narrowings = 0
    for _ in range(30):
        arc = Arc(start, end)
        if arc.length == 0:
            return start
        if narrowings == stages:
            return arc.at(_zero(arc, test, 1e-10))
        middle = _zero(arc, test, share / 4)
        half = max(share, min(0.2, 1e-4 / arc.length))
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
