"""Floquet multipliers that stay accurate when they differ by hundreds of orders of magnitude.

The direction of the flow is projected out at every mesh point, which removes the trivial
multiplier exactly. The others are the eigenvalues of a product of matrices.
"""

import numpy as np

from pp_core.analysis.cycles.collocation import RADAU, Solution, condense
from pp_core.analysis.cycles.field import Field
from pp_core.analysis.cycles.orbit import RESOLVED_GROWTH, following, node_times
from pp_core.analysis.cycles.products import Multipliers, capped_exp, product_eigenvalues
from pp_core.model.system import Array

_LEAST_ERROR = 3e-8
_UNRESOLVED = 1e-2  # an error in the trivial multiplier past which the others mean nothing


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
        return capped_exp(np.array([terms.sum()])).astype(complex), error

    transfers = solution.transfers
    durations = orbit.period * orbit.widths
    if (rates * durations).max() > 3 * RESOLVED_GROWTH:
        # Gauss collocation does not damp stiff directions; Radau collocation does.
        jacobians = field.linearise(orbit(node_times(orbit.mesh, RADAU)), orbit.value)[1]
        jacobians = durations[:, None, None, None] * jacobians
        transfers = condense("radau", jacobians, jacobians[..., :0])[:, -1]
    flow = field.flow(orbit.nodes[:, 0], orbit.value)
    frames = np.linalg.qr(flow[:, :, None], mode="complete").Q
    turned = following(frames).swapaxes(1, 2) @ transfers @ frames
    with np.errstate(all="ignore"):
        drift = abs(float(np.prod(turned[:, 0, 0])) - 1)
    if not drift < _UNRESOLVED:
        return np.full(size - 1, np.nan, dtype=complex), np.inf
    multipliers = product_eigenvalues(turned[:, 1:, 1:])
    order = np.lexsort((-multipliers.imag, -np.abs(multipliers)))
    return multipliers[order], max(error, 10 * drift)
