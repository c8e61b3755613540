"""A branch of equilibria in one parameter, with its folds, branch points and Hopf points."""

import math

import numpy as np

from pp_core.analysis.continuation.algebraic.corrector import correct
from pp_core.analysis.continuation.algebraic.node import Node
from pp_core.analysis.continuation.algebraic.path import Path
from pp_core.analysis.continuation.algebraic.problem import AlgebraicProblem
from pp_core.analysis.continuation.algebraic.system import DefiningSystem
from pp_core.analysis.continuation.algebraic.vectors import Floats
from pp_core.analysis.continuation.detection import TestTable
from pp_core.analysis.singular import precisely
from pp_core.analysis.tolerances import (
    COINCIDENT,
    DOUBLE_ROOT_SPLIT,
    NEAR_EVENT,
    PARALLEL,
    REGULAR_FOLD,
    SAME_EVENT,
    SAME_PITCHFORK,
    SLOW_PAIR,
    SLOW_PAIR_DISTANCES,
    TANGENT_NOISE,
)
from pp_core.model.system import UNDEFINED


class EquilibriumSystem(DefiningSystem):
    """The equations f(x, p) = 0 in one parameter."""

    def entries(self, u: Floats) -> Floats:
        """Take the list straight from the compiled equations, wherever they are smooth."""
        try:
            entries = self._linearisation.scalar(u[:-1], self.values(u))
            is_smooth = math.isfinite(sum(entries)) and not self.pieces
        except UNDEFINED:
            is_smooth = False
        return entries if is_smooth else super().entries(u)


class EquilibriumProblem(AlgebraicProblem):
    """The curve f(x, p) = 0, tested by its regularity, dp/ds and each eigenvalue's real part.

    Real parts, unlike a Hurwitz determinant, do not vanish at a neutral saddle, and they do
    change sign where symmetry makes two eigenvalues or two pairs cross together.
    """

    def __init__(self, system: DefiningSystem) -> None:
        super().__init__(system)
        self.kinds = ("branch_point", "fold", *["eigenvalue"] * system.n)

    def test_functions(self, node: Node) -> tuple[Floats, Floats]:
        noise, slope = node.noise, node.tangent[-1] / node.scale[-1]
        values = [node.regularity, slope, *[root.real for root in node.eigenvalues]]
        return values, [noise, TANGENT_NOISE, *[noise] * self.system.n]

    def test(self, point: Node, index: int) -> float:
        if index < 2 or point.is_singular:
            return super().test(point, index)
        return point.eigenvalues[index - 2].real  # this needs no singular values

    def tabulate(self, points: list[Node]) -> TestTable:
        """Give dp/ds no sign on a branch whose parameter is constant, as it is all rounding."""
        table = super().tabulate(points)
        if Path(points, ("", "")).is_vertical:
            table.noise[:, self.kinds.index("fold")] = math.inf
        return table

    def turn_corner(self, point: Node) -> tuple[Node, Node] | None:
        """Call the corner a fold if the parameter turns back there."""
        if turned := super().turn_corner(point):
            slopes = sorted((point.heading[-1], turned[1].heading[-1]))
            if slopes[0] < -TANGENT_NOISE and slopes[1] > TANGENT_NOISE:
                turned[0].kind = "fold"
        return turned

    def classify(self, events: list[Node]) -> None:
        """Keep one event for each point, though several test functions vanish there.

        A branch point comes before a fold, since one arm of a pitchfork also turns in p.
        """
        kept: list[Node] = []
        for event in sorted(events, key=lambda event: self.kinds.index(event.kind)):
            near = 0.0
            if event.kind == "eigenvalue":
                event.kind = _crossing_kind(event)
                near = 0.0 if event.kind == "hopf" else NEAR_EVENT
            if not event.kind or any(
                self.is_same(event, other)
                or (other.kind != "hopf" and event.distance(other.u) < near)
                for other in kept
                if event.cosine(other) > PARALLEL  # otherwise the curve is crossing itself
            ):
                event.kind = ""
            else:
                kept.append(event)

    def is_same(self, event: Node, other: Node) -> bool:
        if (event.kind == "hopf") != (other.kind == "hopf"):
            return False
        gap = event.distance(other.u)
        if event.kind == other.kind == "fold":  # two folds come very close beside a cusp
            return gap < SAME_EVENT / 10
        if event.kind == other.kind and gap < SAME_EVENT:
            return True
        return (
            gap < SAME_PITCHFORK and abs(event.u[-1] - other.u[-1]) < COINCIDENT * event.scale[-1]
        )


def frequency(node: Node) -> float:
    """Return the imaginary part of the eigenvalue that is crossing the axis, or 0 if it is real."""
    crossing = min(node.eigenvalues, key=lambda root: abs(root.real))
    diagonal = min(map(abs, node.jacobian.diagonal().tolist()))
    rounding = max(1000 * abs(crossing.real), DOUBLE_ROOT_SPLIT * diagonal) + 100 * node.noise
    return abs(crossing.imag) if abs(crossing.imag) > rounding else 0.0


def _crossing_kind(node: Node) -> str:
    """Name the special point at which a real part is zero, or return "" if there is none."""
    if node.system.is_tied(node.u):
        return ""  # these are the eigenvalues of one side only
    omega, fastest, slowest = frequency(node), node.singular_values[0], node.singular_values[-1]
    if not omega:
        is_fold = abs(node.heading[-1]) < TANGENT_NOISE and slowest > REGULAR_FOLD * fastest
        return "fold" if is_fold else "branch_point"
    is_fast = omega > SLOW_PAIR * max(fastest, node.system.scales.rate)
    return "hopf" if is_fast or _slow_pair_crosses(node, omega) else ""


def _slow_pair_crosses(node: Node, omega: float) -> bool:
    """Say no for a pair that is born at a double zero, and only rounding puts across the axis."""

    def pair_at(side: Node) -> complex:
        return min(side.eigenvalues, key=lambda root: abs(root - 1j * omega))

    for distance in SLOW_PAIR_DISTANCES:
        sides = [_beside(node, step) for step in (-distance, distance)]
        if all(pair_at(side).imag > omega / 2 for side in sides):
            if distance == SLOW_PAIR_DISTANCES[0]:
                return True
            low, high = sorted(pair_at(_refined(side)).real for side in sides)
            if low < -node.noise and high > node.noise:
                return True
    return False


def _beside(node: Node, step: float) -> Node:
    guess = node.ahead(step)
    on_curve = correct(node.system, guess, node.tangent, abs(step))
    return on_curve or Node(node.system, guess, node.tangent)


def _refined(node: Node) -> Node:
    """Improve a node by its residual in high precision, as 1 - exp(-x) loses digits near x = 0."""
    system, scale = node.system, np.array(node.scale)
    residual = precisely(system.model.system.derivative(0), node.u[:-1], system.values(node.u))
    if residual is None:
        return node
    step = np.linalg.lstsq(node.rates, residual.astype(float) / scale[:-1])[0] * scale
    return Node(system, (node.u - step).tolist(), node.tangent)
