"""Floquet multipliers that stay accurate when they differ by hundreds of orders of magnitude.

The direction of the flow is projected out at every mesh point, which removes the trivial
multiplier exactly. The others are the eigenvalues of a product of matrices, found without forming
the product when that would lose the small ones.
"""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pp_core.analysis.cycles.collocation import Solution, condense
from pp_core.analysis.cycles.field import Field
from pp_core.analysis.cycles.orbit import DEGREE, RESOLVED_GROWTH, following, lagrange, node_times
from pp_core.model.system import Array

Multipliers = NDArray[np.complex128]

_LEAST_ERROR = 3e-8
_UNRESOLVED = 1e-2  # an error in the trivial multiplier past which the others mean nothing
_SAFE_CONDITION = 1e6
_LARGEST_LOG = 300.0  # so that the product of two multipliers is still a float
_RADAU = (np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real) + 1) / 2
_RADAU_SLOPE = lagrange(np.concatenate([[0.0], _RADAU]), _RADAU, 1)


def floquet(field: Field, solution: Solution, rates: Array) -> tuple[Multipliers, float]:
    """The non-trivial multipliers by falling modulus, and an estimate of their relative error.

    `rates` holds the largest |eigenvalue| of the Jacobian in each mesh interval.
    """
    orbit = solution.orbit
    size = orbit.nodes.shape[2]
    error = max(_LEAST_ERROR, 10 * solution.residual)
    if size == 2:  # Liouville's formula
        traces = np.trace(solution.jacobians, axis1=2, axis2=3)
        terms = orbit.period * orbit.weights[..., 0] * traces
        error *= max(1.0, float(np.abs(terms).sum()))
        return _exp(np.array([terms.sum()])).astype(complex), error

    transfers = solution.transfers
    durations = orbit.period * orbit.widths
    if (rates * durations).max() > 3 * RESOLVED_GROWTH:
        # Gauss collocation does not damp stiff directions; Radau collocation does.
        jacobians = field.linearise(orbit(node_times(orbit.mesh, _RADAU)), orbit.value)[1]
        jacobians = durations[:, None, None, None] * jacobians
        transfers = condense(_RADAU_SLOPE, jacobians, jacobians[..., :0])[:, -1]
    flow = field.linearise(orbit.nodes[:, 0], orbit.value)[0]
    frames = np.linalg.qr(flow[:, :, None], mode="complete").Q
    turned = following(frames).swapaxes(1, 2) @ transfers @ frames
    with np.errstate(all="ignore"):
        drift = abs(float(np.prod(turned[:, 0, 0])) - 1)
    if not drift < _UNRESOLVED:
        return np.full(size - 1, np.nan, dtype=complex), np.inf
    multipliers = product_eigenvalues(turned[:, 1:, 1:])
    order = np.lexsort((-multipliers.imag, -np.abs(multipliers)))
    return multipliers[order], max(error, 10 * drift)


def product_eigenvalues(factors: Array) -> Multipliers:
    """The eigenvalues of factors[-1] @ ... @ factors[0], each to a small relative error."""
    levels = [factors]
    with np.errstate(all="ignore"):
        while len(last := levels[-1]) > 1:
            paired = len(last) // 2 * 2
            levels.append(np.concatenate([last[1::2] @ last[:paired:2], last[paired:]]))
    for level in reversed(levels):
        if np.abs(level).max() < 1e100 and np.linalg.cond(level).max() < _SAFE_CONDITION:
            break
    if len(level) == 1:
        return np.linalg.eigvals(level[0]).astype(complex)
    return _periodic_qr(level)


def _periodic_qr(factors: Array) -> Multipliers:
    """Orthogonal iteration round the product, which splits eigenvalues of unlike size apart."""
    from scipy.linalg import lapack

    size = factors.shape[1]
    # A generic start, since the axes may span an invariant subspace that is not the dominant one.
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size))).Q
    packed = np.empty_like(factors)
    for _ in range(5):
        start = basis
        for index, factor in enumerate(factors):
            packed[index], reflectors, *_rest = lapack.dgeqrf(factor @ basis)
            basis = lapack.dorgqr(packed[index], reflectors)[0]
        closure = start.T @ basis
        cuts = [k for k in range(1, size) if np.abs(closure[k:, :k]).max() < 1e-12]
        if len(cuts) == size - 1:
            break
    triangles = np.triu(packed)
    eigenvalues = []
    for low, high in zip([0, *cuts], [*cuts, size], strict=True):
        blocks = triangles[:, low:high, low:high]
        sizes = np.maximum(np.abs(np.diagonal(blocks, axis1=1, axis2=2)).max(axis=1), 1e-300)
        product, log_size = np.eye(high - low), np.log(sizes).sum()
        for block in blocks / sizes[:, None, None]:
            product = block @ product
        eigenvalues.append(
            np.linalg.eigvals(closure[low:high, low:high] @ product) * _exp(log_size)
        )
    return np.concatenate(eigenvalues).astype(complex)


def _exp(logarithms: Array) -> Array:
    return np.asarray(np.exp(np.minimum(logarithms, _LARGEST_LOG)))
