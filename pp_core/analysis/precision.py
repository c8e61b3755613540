"""Arithmetic in high precision that is safe beside other threads.

mpmath and python-flint each keep one precision for the whole process. So the library never touches
mpmath's own context, and gives each thread a private one. python-flint has no private contexts,
and its precision is changed only under a lock.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import flint
import mpmath
import numpy as np

from pp_core.model.system import UNDEFINED, Compiled, Vector

CHECKING_DIGITS = 150
"""The precision in which a root is checked, so that cancellation and underflow cannot fake one."""

_FLINT_SETTINGS = threading.RLock()


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Give the midpoints of python-flint's balls that many bits, for the length of the block."""
    with _FLINT_SETTINGS, flint.ctx.workprec(bits):
        yield


def polynomial_roots(polynomial: Any, bits: int) -> list[flint.acb]:
    """Enclose each root of a `flint.fmpq_poly` to that many bits, as often as its multiplicity."""
    with ball_precision(bits):
        return [root for root, count in polynomial.complex_roots() for _ in range(count)]


def arithmetic(digits: int) -> Any:
    """Return an mpmath context of that precision, which no other thread uses."""
    return _context(digits, threading.get_ident())


@lru_cache(maxsize=64)
def _context(digits: int, _thread: int) -> Any:
    """Make a context once for each precision and thread, so that its compiled code is reused."""
    context = mpmath.mp.clone()
    context.dps = digits
    return context


@lru_cache(maxsize=128)
def compiled_in(function: Compiled, context: Any) -> Callable[..., tuple[Any, ...]]:
    """Compile a function for the numbers of an mpmath context, in which it may be complex."""
    names = {name: getattr(context, name) for name in dir(mpmath) if hasattr(context, name)}
    return function.compile({k: v for k, v in names.items() if not k.startswith("_")}, "mpmath")


def precisely(function: Compiled, state: Any, values: Vector, digits: int = CHECKING_DIGITS) -> Any:
    """Return a function's entries as an array of mpmath numbers, or None if one is not real."""
    context = arithmetic(digits)
    arguments = ([context.mpf(x) for x in xs] for xs in (state, values))
    try:
        entries = [context.mpf(entry) for entry in compiled_in(function, context)(*arguments)]
    except UNDEFINED:
        return None
    finite = all(map(context.isfinite, entries))
    return np.array(entries, dtype=object).reshape(function.shape) if finite else None
