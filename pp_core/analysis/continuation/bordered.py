"""The linear system of one Newton step on a curve, solved in plain floats.

For a few unknowns, a call of NumPy costs several times as much as the arithmetic. Gaussian
elimination is therefore written out once for each small size, with no loop left in it.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from pp_core.analysis.continuation.vectors import Floats

Solver = Callable[[Floats, Floats], tuple[Floats, Floats, float]]

_LARGEST_WRITTEN_OUT = 7


@cache
def bordered_solver(size: int) -> Solver:
    """A function of the entries of [F | dF/du], row by row, and a normal, for `size` unknowns.

    With M the matrix dF/du above the normal, it returns the step M^-1 (F, 0), the tangent
    M^-1 (0, 1) and the sign of det M. It raises ZeroDivisionError if M is singular.
    """
    if size > _LARGEST_WRITTEN_OUT:
        return _by_lapack
    namespace: dict[str, Solver] = {}
    exec(_elimination(size), namespace)  # the source depends on nothing but the size
    return namespace["solve"]


def _by_lapack(entries: Floats, normal: Floats) -> tuple[Floats, Floats, float]:
    system = np.array([*entries, 0.0, *normal]).reshape(len(normal), -1)
    sign = float(np.linalg.slogdet(system[:, 1:]).sign)
    if not sign:
        raise ZeroDivisionError
    sides = np.zeros((len(normal), 2))
    sides[:, 0], sides[-1, 1] = system[:, 0], 1.0
    step, tangent = np.linalg.solve(system[:, 1:], sides).T.tolist()
    return step, tangent, sign


def _elimination(size: int) -> str:
    """The source of a `Solver` that eliminates with partial pivoting."""
    # Each row holds its entries of M, then of the two right-hand sides.
    rows = [[*(f"m{i}_{j}" for j in range(size)), f"step{i}", f"tangent{i}"] for i in range(size)]
    *equations, border = rows
    lines = [
        ", ".join(name for row in equations for name in (row[-2], *row[:-2])) + " = entries",
        ", ".join(border[:-2]) + " = normal",
        " = ".join([border[-2], *(row[-1] for row in equations), "0.0"]),
        f"{border[-1]} = sign = 1.0",
    ]
    for k, pivot in enumerate(rows):
        for row in rows[k + 1 :]:
            lines.append(f"if abs({row[k]}) > abs({pivot[k]}):")
            lines += [f"    {a}, {b} = {b}, {a}" for a, b in zip(pivot[k:], row[k:], strict=True)]
            lines.append("    sign = -sign")
        lines.append(f"if {pivot[k]} < 0.0: sign = -sign")
        for row in rows[k + 1 :]:
            lines.append(f"ratio = {row[k]} / {pivot[k]}")
            lines += [f"{row[j]} -= ratio * {pivot[j]}" for j in range(k + 1, size + 2)]
    for side in (-2, -1):
        for k, row in reversed(list(enumerate(rows))):
            known = "".join(f" - {row[j]} * {rows[j][side]}" for j in range(k + 1, size))
            lines.append(f"{row[side]} = ({row[side]}{known}) / {row[k]}")
    step, tangent = (", ".join(row[side] for row in rows) for side in (-2, -1))
    lines.append(f"return [{step}], [{tangent}], sign")
    return "\n    ".join(["def solve(entries, normal):", *lines])
