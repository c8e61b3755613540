"""A point on a curve, and the linear algebra that is done there."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pp_core.analysis.stability import Spectrum
from pp_core.model.system import Array

if TYPE_CHECKING:
    from pp_core.analysis.continuation.problem import Problem

ROUNDING = 1e-12  # a rate this small beside the fastest has no sign


class Node:
    """A point of a curve with its tangent. What derives from them is computed on demand."""

    def __init__(self, problem: "Problem", u: Array, direction: Array) -> None:
        self.problem = problem
        self.u = u
        self.scale = problem.scale(u)
        heading = direction / self.scale
        self.heading: Array = heading / math.sqrt(heading.dot(heading))  # of unit scaled length
        self.tangent: Array = self.heading * self.scale
        self.kind = ""  # the event at this node, if any

    def reversed(self) -> "Node":
        """The same point, facing the other way."""
        node = Node(self.problem, self.u, -self.tangent)
        node.linearisation, node.rates = self.linearisation, self.rates
        node.orientation = -self.orientation
        return node

    def distance(self, u: Array) -> float:
        offset = (u - self.u) / self.scale
        return math.sqrt(offset.dot(offset))

    @cached_property
    def linearisation(self) -> Array:
        """[F | dF/du], or NaN throughout where the equations are not differentiable."""
        matrix = self.problem.linearise(self.u)
        return matrix if self.problem.is_differentiable(self.u, matrix) else matrix * math.nan

    @property
    def is_defined(self) -> bool:
        return not math.isnan(self.linearisation[0, 0])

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
        return self.problem.rates(self.linearisation, self.scale)

    @cached_property
    def orientation(self) -> float:
        """The sign of det [dF/du; tangent], which changes where two curves cross."""
        if not self.is_defined:
            return math.nan
        return math.copysign(1, np.linalg.det(np.concatenate((self.rates, self.heading[None]))))

    @cached_property
    def singular_values(self) -> Array:
        if not self.is_defined:
            return np.full(len(self.rates), math.nan)
        return np.asarray(np.linalg.svd(self.rates, compute_uv=False))

    @property
    def regularity(self) -> float:
        """The least singular value of dF/du, signed so as to pass smoothly through zero."""
        return self.orientation * float(self.singular_values[-1])

    @property
    def noise(self) -> float:
        """The size below which a rate is rounding error."""
        return ROUNDING * float(self.singular_values[0])

    @cached_property
    def eigenvalues(self) -> Spectrum:
        """The eigenvalues of df/dx, by falling real part."""
        if not self.is_defined:
            return np.full(self.problem.n, math.nan, dtype=complex)
        return _spectra(self.jacobian)

    @cached_property
    def tests(self) -> tuple[list[float], list[float]]:
        if not self.is_defined:
            undefined = [math.nan] * len(self.problem.kinds)
            return undefined, undefined
        return self.problem.tests(self)


def _spectra(jacobians: Array) -> Spectrum:
    return np.sort(np.linalg.eigvals(jacobians).astype(complex))[..., ::-1]


def decompose(nodes: Sequence[Node]) -> None:
    """Find the singular values and eigenvalues of many nodes at once, which is much quicker."""
    nodes = [node for node in nodes if node.is_defined]
    if nodes:
        sizes = np.linalg.svd(np.array([node.rates for node in nodes]), compute_uv=False)
        spectra = _spectra(np.array([node.jacobian for node in nodes]))
        for node, singular_values, eigenvalues in zip(nodes, sizes, spectra, strict=True):
            node.singular_values, node.eigenvalues = singular_values, eigenvalues
