"""A point on a curve, and the linear algebra that is done there."""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import neg
from typing import TYPE_CHECKING, Any

import numpy as np

from pp_core.analysis.continuation.vectors import Floats, distance, dot, over, resized
from pp_core.model.system import Array

if TYPE_CHECKING:
    from pp_core.analysis.continuation.problem import Problem

ROUNDING = 1e-12  # a rate this small beside the fastest has no sign


class Node:
    """A point of a curve with its tangent. What derives from them is computed on demand."""

    def __init__(self, problem: "Problem", u: Floats, direction: Floats) -> None:
        self.problem = problem
        self.u = u
        self.scale = problem.scale(u)
        self.tangent = resized(direction, 1.0, self.scale)
        self.kind = ""  # the event at this node, if any

    @property
    def heading(self) -> Floats:
        """The tangent in scaled unknowns, where it has unit length."""
        return over(self.tangent, self.scale)

    def cosine(self, other: "Node") -> float:
        """Of the angle between two nodes' tangents."""
        return dot(self.heading, other.heading)

    def reversed(self) -> "Node":
        """The same point, facing the other way."""
        node = Node(self.problem, self.u, list(map(neg, self.tangent)))
        node.entries, node.orientation = self.entries, -self.orientation
        return node

    def distance(self, u: Floats) -> float:
        return distance(u, self.u, self.scale)

    @cached_property
    def entries(self) -> Floats:
        """[F | dF/du] row by row, or NaN throughout where the equations are not differentiable."""
        return self.problem.derivatives(self.u)

    @property
    def linearisation(self) -> Array:
        return np.array(self.entries, dtype=float).reshape(-1, len(self.u) + 1)

    @property
    def is_defined(self) -> bool:
        return not math.isnan(self.entries[0])

    @property
    def residual(self) -> float:
        return float(np.abs(self.problem.linearise(self.u)[:, 0]).max())

    @property
    def jacobian(self) -> Array:
        """The model's Jacobian matrix df/dx."""
        return self.linearisation[: self.problem.n, 1 : self.problem.n + 1]

    @cached_property
    def rates(self) -> Array:
        """dF/du in scaled unknowns, so that every entry is a rate."""
        return self.problem.rates(self.linearisation, np.array(self.scale))

    @cached_property
    def orientation(self) -> float:
        """The sign of det [dF/du; tangent], which changes where two curves cross."""
        if not self.is_defined:
            return math.nan
        return math.copysign(1, np.linalg.det(np.concatenate((self.rates, [self.heading]))))

    @cached_property
    def singular_values(self) -> Floats:
        if not self.is_defined:
            return [math.nan] * (len(self.u) - 1)
        return list(np.linalg.svd(self.rates, compute_uv=False).tolist())

    @property
    def regularity(self) -> float:
        """The least singular value of dF/du, signed so as to pass smoothly through zero."""
        return self.orientation * self.singular_values[-1]

    @property
    def noise(self) -> float:
        """The size below which a rate is rounding error."""
        return ROUNDING * self.singular_values[0]

    @cached_property
    def eigenvalues(self) -> list[complex]:
        """The eigenvalues of df/dx, by falling real part."""
        if not self.is_defined:
            return [complex(math.nan)] * self.problem.n
        return _spectra(self.jacobian)

    @cached_property
    def tests(self) -> tuple[list[float], list[float]]:
        if not self.is_defined:
            undefined = [math.nan] * len(self.problem.kinds)
            return undefined, undefined
        return self.problem.tests(self)


def _spectra(jacobians: Array) -> list[Any]:
    """For one matrix or for each of several."""
    eigenvalues = np.linalg.eigvals(jacobians).astype(complex)
    eigenvalues.sort()
    return list(eigenvalues[..., ::-1].tolist())


def decompose(nodes: Sequence[Node]) -> None:
    """Find the singular values and eigenvalues of many nodes at once, which is much quicker."""
    if nodes := [node for node in nodes if node.is_defined]:
        problem, scales = nodes[0].problem, np.array([node.scale for node in nodes])
        matrices = np.array([node.entries for node in nodes], dtype=float)
        matrices = matrices.reshape(len(nodes), -1, scales.shape[1] + 1)
        sizes = np.linalg.svd(problem.rates(matrices, scales), compute_uv=False).tolist()
        spectra = _spectra(matrices[:, : problem.n, 1 : problem.n + 1])
        for node, singular_values, eigenvalues in zip(nodes, sizes, spectra, strict=True):
            node.singular_values, node.eigenvalues = singular_values, eigenvalues
