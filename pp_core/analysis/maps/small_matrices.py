"""Linear algebra on very many small matrices, held with the matrix indices first.

Up to 3 x 3, closed forms on whole arrays are some twenty times faster than LAPACK on each matrix.
"""

import numpy as np

from pp_core.model.system import Array


def _cofactors(matrix: Array) -> list[list[Array]]:
    if len(matrix) == 2:
        return [[matrix[1, 1], -matrix[1, 0]], [-matrix[0, 1], matrix[0, 0]]]
    return [
        [
            matrix[i - 2, j - 2] * matrix[i - 1, j - 1]
            - matrix[i - 2, j - 1] * matrix[i - 1, j - 2]
            for j in range(3)
        ]
        for i in range(3)
    ]


def _dot(first: Array | list[Array], second: Array | list[Array]) -> Array:
    total = first[0] * second[0]
    for index in range(1, len(first)):
        total += first[index] * second[index]
    return np.asarray(total)


def solve(matrix: Array, right_side: Array) -> Array:
    """x with matrix[:, :, k] @ x[:, k] = right_side[:, k]; not finite where it is singular."""
    if len(matrix) in (2, 3):
        cofactors = _cofactors(matrix)
        columns = [_dot(list(column), right_side) for column in zip(*cofactors, strict=True)]
        return np.array(columns) / _dot(matrix[0], cofactors[0])
    stack = matrix.transpose(2, 0, 1)
    regular = np.isfinite(np.linalg.slogdet(stack).logabsdet)
    solved = np.full(right_side.shape, np.nan)
    solved[:, regular] = np.linalg.solve(stack[regular], right_side.T[regular, :, None])[..., 0].T
    return solved


def leading_real_part(matrix: Array) -> Array:
    """The largest real part among each matrix's eigenvalues."""
    if len(matrix) not in (2, 3):
        return np.asarray(np.linalg.eigvals(matrix.transpose(2, 0, 1)).real.max(axis=1))
    cofactors = _cofactors(matrix)
    trace, determinant = np.trace(matrix), _dot(matrix[0], cofactors[0])
    if len(matrix) == 2:
        return _leading_of_pair(trace, determinant)
    minors = cofactors[0][0] + cofactors[1][1] + cofactors[2][2]
    root = _isolated_real_root(trace, minors, determinant)
    # Of the two ways to the other roots' product, this takes the one without cancellation.
    large = root * root > np.abs(minors)
    product = np.where(large, determinant / root, minors - root * (trace - root))
    total = np.where(large, (minors - product) / root, trace - root)
    return np.asarray(np.maximum(root, _leading_of_pair(total, product)))


def _leading_of_pair(total: Array, product: Array) -> Array:
    half = total / 2
    spread = np.sqrt(np.maximum(half * half - product, 0))
    return np.where((half < 0) & (spread > 0), product / (half - spread), half + spread)


def _isolated_real_root(trace: Array, minors: Array, determinant: Array) -> Array:
    """The real root of z^3 - trace z^2 + minors z - determinant that is farthest from the rest."""
    centre = trace / 3
    p = centre * centre - minors / 3
    q = centre * (centre * centre - minors / 2) + determinant / 2
    excess = q * q - p * p * p
    cardano = np.cbrt(np.abs(q) + np.sqrt(np.maximum(excess, 0)))
    offset = np.where(cardano > 0, cardano + p / cardano, 0)
    three = np.flatnonzero(excess < 0)
    radius = np.sqrt(p[three])
    offset[three] = 2 * radius * np.cos(np.arccos(np.minimum(np.abs(q[three]) / radius**3, 1)) / 3)
    return np.asarray(centre + np.copysign(offset, q))
