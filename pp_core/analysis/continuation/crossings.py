"""What it means that an eigenvalue's real part changes sign on a branch of equilibria."""

import numpy as np

from pp_core.analysis.continuation.arcs import correct
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.problem import TANGENT_NOISE
from pp_core.analysis.singular import precisely

_DISTANCES = np.logspace(-2, -10, 9).tolist()


def frequency(node: Node) -> float:
    """The imaginary part of the eigenvalue that is crossing the axis; 0 if it is real."""
    crossing = min(node.eigenvalues, key=lambda root: abs(root.real))
    rounding = max(
        1e3 * abs(crossing.real), 1e-7 * min(map(abs, node.jacobian.diagonal().tolist()))
    )
    return abs(crossing.imag) if abs(crossing.imag) > rounding + 100 * node.noise else 0.0


def crossing_kind(node: Node) -> str:
    """The kind of special point, or "" for none."""
    omega, fastest, slowest = frequency(node), node.singular_values[0], node.singular_values[-1]
    if not omega:
        is_fold = abs(node.heading[-1]) < TANGENT_NOISE and slowest > 1e-6 * fastest
        return "fold" if is_fold else "branch_point"
    is_brisk = omega > 1e-2 * max(fastest, np.abs(node.jacobian).max())
    return "hopf" if is_brisk or _slow_pair_crosses(node, omega) else ""


def _slow_pair_crosses(node: Node, omega: float) -> bool:
    """False for a pair that is born at a double zero, and only rounding puts across the axis."""

    def pair_at(side: Node) -> complex:
        return min(side.eigenvalues, key=lambda root: abs(root - 1j * omega))

    for distance in _DISTANCES:
        sides = [_beside(node, step) for step in (-distance, distance)]
        if all(pair_at(side).imag > omega / 2 for side in sides):
            if distance == _DISTANCES[0]:
                return True
            low, high = sorted(pair_at(_sharpened(side)).real for side in sides)
            if low < -node.noise and high > node.noise:
                return True
    return False


def _beside(node: Node, step: float) -> Node:
    guess = [x + step * slope for x, slope in zip(node.u, node.tangent, strict=True)]
    on_curve = correct(node.problem, guess, node.tangent, abs(step))
    return on_curve or Node(node.problem, guess, node.tangent)


def _sharpened(node: Node) -> Node:
    """A node after a Newton step on the exact residual: 1 - exp(-x) loses its digits near x = 0."""
    problem, scale = node.problem, np.array(node.scale)
    residual = precisely(problem.model.system.derivative(0), node.u[:-1], problem.values(node.u))
    if residual is None:
        return node
    step = np.linalg.lstsq(node.rates, residual.astype(float) / scale[:-1])[0] * scale
    return Node(problem, (node.u - step).tolist(), node.tangent)
