"""The constant-effort model as one would write it for SciPy, with Dataset 1's values."""

import numpy as np
from scipy.optimize import fsolve

from pp_core.model.system import Array


def rates(state: Array, _: float, r1: float, r2: float) -> list[float]:
    v1, v2, y = state.tolist()
    attacks = v1 * v2 / (v1 + v2) * y
    return [
        r1 * v1 * (1 - v1 / 100) + 0.585 * v2 - 0.7 * v1 - 0.15 * attacks,
        r2 * v2 * (1 - v2 / 150) + 0.63 * v1 - 0.65 * v2 - 0.25 * attacks,
        0.35 * attacks - 0.2 * y,
    ]


def jacobian(state: Array, _: float, r1: float, r2: float) -> list[list[float]]:
    v1, v2, y = state.tolist()
    total = v1 + v2
    by_v1, by_v2, by_y = y * (v2 / total) ** 2, y * (v1 / total) ** 2, v1 * v2 / total
    return [
        [r1 * (1 - v1 / 50) - 0.7 - 0.15 * by_v1, 0.585 - 0.15 * by_v2, -0.15 * by_y],
        [0.63 - 0.25 * by_v1, r2 * (1 - v2 / 75) - 0.65 - 0.25 * by_v2, -0.25 * by_y],
        [0.35 * by_v1, 0.35 * by_v2, 0.35 * by_y - 0.2],
    ]


def growth_rates(first: Array, second: Array, guess: Array) -> Array:
    """The leading real part over a grid, each solve starting from the one beside it."""
    result = np.empty((len(second), len(first)))
    for j, r2 in enumerate(second.tolist()):
        for i, r1 in list(enumerate(first.tolist()))[:: -1 if j % 2 else 1]:
            guess = fsolve(rates, guess, args=(0.0, r1, r2))
            result[j, i] = np.linalg.eigvals(jacobian(guess, 0.0, r1, r2)).real.max()
    return result
