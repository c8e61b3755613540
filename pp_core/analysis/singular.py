"""Limits at points where a model's equations read 0/0, as switching terms do at the origin."""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from pp_core.model import Model
from pp_core.model.system import UNDEFINED, Array, Kernel, Vector

DIGITS = 150
_DISTANCE = "1e-50"
_NEGLIGIBLE = 1e-20
_RAYS = 3


@lru_cache(maxsize=64)
def _compiled(kernel: Kernel) -> Any:
    return kernel.compile("mpmath")


def precisely(kernel: Kernel, state: Any, values: Vector) -> Any:
    """A kernel's entries as an array of mpmath numbers, or None where they are not real."""
    with mpmath.workdps(DIGITS):
        arguments = ([mpmath.mpf(x) for x in xs] for xs in (state, values))
        try:
            entries = [mpmath.mpf(entry) for entry in _compiled(kernel)(*arguments)]
        except UNDEFINED:
            return None
    finite = all(map(mpmath.isfinite, entries))
    return np.array(entries, dtype=object).reshape(kernel.shape) if finite else None


def value_or_limit(model: Model, kernel: Kernel, state: Vector) -> Array | None:
    """A kernel's value; where that is undefined, its limit along rays from inside the domain.

    None if the rays disagree or the limit is infinite.
    """
    value = kernel(state, model.values)
    if np.isfinite(value).all():
        return value
    inward = [
        -1 if x >= high else 1 for x, (_, high) in zip(state, model.domain.values(), strict=True)
    ]
    limits = []
    for ray in np.random.default_rng(0).uniform(0.2, 1, (_RAYS, len(state))) * inward:
        with mpmath.workdps(DIGITS):
            near = [
                float(x) + mpmath.mpf(_DISTANCE) * float(d) for x, d in zip(state, ray, strict=True)
            ]
        if (entries := precisely(kernel, near, model.values)) is None:
            return None
        limits.append(entries.astype(float))
    if not np.isfinite(limits).all() or not np.allclose(limits, limits[0], 1e-12, _NEGLIGIBLE):
        return None
    return np.where(np.abs(limits[0]) < _NEGLIGIBLE, 0.0, limits[0])
