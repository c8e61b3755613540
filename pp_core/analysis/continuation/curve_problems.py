"""The equations of a curve of folds and of a curve of Hopf points, in two parameters."""

import math
from collections.abc import Mapping

import numpy as np

from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.problem import TANGENT_NOISE, Problem, Span
from pp_core.analysis.continuation.scales import StateScales
from pp_core.analysis.continuation.vectors import Floats
from pp_core.analysis.normal_form import CriticalMode
from pp_core.model.model import Model
from pp_core.model.system import Array

DOUBLE_ZERO = "the frequency falls to zero"


class CurveProblem(Problem):
    """f(x, p) = 0 with conditions on the Jacobian matrix A, whose gradients are exact."""

    def _parts(self, u: Floats) -> tuple[Array, Array, Array]:
        """[f | df/du], then A and dA/du (last index) in scaled states, which balances them."""
        system, n = self.model.system, self.n
        linearisation = super().linearise(u)
        by_parameter = [self.evaluate(system.derivative(1, name), u) for name in self.parameters]
        changes = np.dstack((self.evaluate(system.derivative(2), u), *by_parameter))
        scale = np.array(self.scale(u)[:n])
        balance = scale / scale[:, None]
        return linearisation, linearisation[:, 1 : n + 1] * balance, changes * balance[..., None]

    def _undefined(self, u: Floats) -> Array:
        return np.full((len(u) - 1, len(u) + 1), math.nan)

    def is_same(self, event: Node, other: Node) -> bool:
        shared = self.n + 2
        offsets = np.subtract(event.u[:shared], other.u[:shared]) / event.scale[:shared]
        return event.kind == other.kind and bool(np.abs(offsets).max() < 1e-6)


def _adjugate(matrix: Array) -> tuple[float, Array]:
    """The determinant and adjugate, both divided by the product of all singular values but one."""
    left, sizes, right = np.linalg.svd(matrix)
    sign = np.sign(np.linalg.det(left @ right))
    ratios = np.append(sizes[-1] / (sizes[:-1] + 1e-300), 1.0)
    return float(sign * sizes[-1]), sign * (right.T * ratios) @ left.T


class FoldProblem(CurveProblem):
    """det A = 0. At a Bogdanov-Takens point tr adj A = 0 too; at a cusp both parameters turn."""

    kinds = ("branch_point", "turn", "turn", "bogdanov_takens")

    def switches_at(self, u: Floats) -> bool:
        """Never: what crosses a curve of folds is a curve of branch points."""
        return False

    def linearise(self, u: Floats) -> Array:
        linearisation, jacobian, changes = self._parts(u)
        if not math.isfinite(jacobian.sum()):
            return self._undefined(u)
        determinant, adjugate = _adjugate(jacobian)
        return np.vstack((linearisation, [determinant, *np.einsum("ji,ijk->k", adjugate, changes)]))

    def tests(self, node: Node) -> tuple[list[float], list[float]]:
        overlap = float(_adjugate(node.rates[: self.n, : self.n])[1].trace())
        values = [node.regularity, node.heading[-2], node.heading[-1], overlap]
        return values, [node.noise, TANGENT_NOISE, TANGENT_NOISE, 1e-11]

    def classify(self, events: list[Node]) -> None:
        crossings = [event for event in events if event.kind == "branch_point"]
        for event in events:
            is_still = event.kind == "turn" and np.abs(event.heading[-2:]).max() < 1e-6
            if is_still and not any(event.distance(other.u) < 1e-4 for other in crossings):
                event.kind = "cusp"


class HopfProblem(CurveProblem):
    """Two eigenvalues have sum 0 and product kappa = omega^2, the last unknown.

    Sum and product stay smooth where the pair meets at zero, so the curve runs regularly into a
    Bogdanov-Takens point, which is its bound kappa = 0.
    """

    kinds = ("branch_point", "turn", "turn", "generalized_hopf")

    def __init__(
        self, model: Model, spans: Mapping[str, Span], scales: StateScales, usual_kappa: float
    ) -> None:
        super().__init__(model, spans, scales)
        self._add_unknown((0, math.inf), 0.05 * usual_kappa, math.inf, (DOUBLE_ZERO, ""))

    def switches_at(self, u: Floats) -> bool:
        return bool(u[-1] > 1e-4 * self.scale(u)[-1])

    def linearise(self, u: Floats) -> Array:
        linearisation, jacobian, changes = self._parts(u)
        if not math.isfinite(jacobian.sum()):
            return self._undefined(u)
        kappa, rate = u[-1], math.sqrt(self.scale(u)[-1])
        total, product = _nearest_pair(jacobian, kappa)
        # The pair's invariant plane, and the projector on to it, are regular when the two coincide.
        left, _, right = np.linalg.svd(
            (jacobian - total * np.eye(self.n)) @ jacobian + product * np.eye(self.n)
        )
        left, right = left[:, -2:].T, right[-2:].T
        try:
            projector = right @ np.linalg.solve(left @ right, left)
        except np.linalg.LinAlgError:
            return self._undefined(u)
        d_total = np.einsum("ji,ijk->k", projector, changes)
        d_product = total * d_total - np.einsum("ji,ijk->k", jacobian @ projector, changes)
        matrix = np.zeros((len(u) - 1, len(u) + 1))
        matrix[:-2, :-1] = linearisation
        matrix[-2, :-1] = total, *d_total
        matrix[-1] = np.array([product - kappa, *d_product, -1]) / rate
        return matrix

    def tests(self, node: Node) -> tuple[list[float], list[float]]:
        l1 = noise = math.nan
        if node.u[-1] > 1e-8 * node.scale[-1]:
            state, omega = np.array(node.u[: self.n]), math.sqrt(node.u[-1])
            mode = CriticalMode.near(self.model.system, state, self.values(node.u), omega)
            l1, noise = mode.lyapunov()
        values = [node.regularity, node.heading[-3], node.heading[-2], l1]
        return values, [node.noise, TANGENT_NOISE, TANGENT_NOISE, noise]


def _nearest_pair(matrix: Array, kappa: float) -> tuple[float, float]:
    """The sum and product of the two eigenvalues that best fit sum 0 and product kappa."""
    eigenvalues = np.linalg.eigvals(matrix)
    first, second = (eigenvalues[index] for index in np.triu_indices(len(eigenvalues), 1))
    totals, products = first + second, first * second
    best = (np.abs(totals) ** 2 + np.abs(products - kappa)).argmin()
    return float(totals[best].real), float(products[best].real)
