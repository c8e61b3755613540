"""Newton's method, for one point and for many points at once.

This module decides how long a step may be and when to stop. The caller brings the linear algebra
and the norm, so the same iteration corrects an equilibrium, a point of a curve and a cycle. It
judges progress by the steps and not by the residuals, so that multiplying an equation by a constant
changes nothing: the error-oriented view of Deuflhard (2011).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from pp_core.model.system import Array

Point = TypeVar("Point")
Step = TypeVar("Step")
Size = TypeVar("Size", float, Array)


@dataclass(slots=True)
class NewtonOptions:
    """When Newton's method has converged and when it has failed, judged by its steps' lengths.

    Attributes
    ----------
    tolerance
        The iteration has converged after a step shorter than this.
    iterations
        It has failed if it has not converged after this many steps.
    damping
        A longer step is shortened to this length.
    reach
        A longer step means failure. A corrector uses this so as not to jump to another
        branch.
    contraction
        A step longer than this multiple of the one before means failure.
    free_steps
        This many steps at the start are exempt from `contraction`.
    stagnation
        Close to a singular point, rounding error stops the steps from shrinking. A
        step that is shorter than this, and has not shrunk to half of the one before (or to
        `contraction` times it, if that is less), also counts as convergence.
    """

    tolerance: float
    iterations: int
    damping: float = math.inf
    reach: float = math.inf
    contraction: float = math.inf
    free_steps: int = 1
    stagnation: float = 0.0

    def converged(self, size: Size, previous: Size) -> Any:
        """Say whether a step of length `size`, after one of length `previous`, is the last."""
        stagnant = (size < self.stagnation) & (size > min(0.5, self.contraction) * previous)
        return (size < self.tolerance) | stagnant

    def may_go_on(self, size: Size, previous: Size, iteration: int) -> Any:
        """Say whether the step numbered `iteration` leaves hope of convergence."""
        contracts = (iteration <= self.free_steps) | (size <= self.contraction * previous)
        return contracts & (size <= self.reach) & (size < math.inf)


@dataclass(slots=True)
class Root(Generic[Point, Step]):
    """The point that Newton's method reached, with its last step and that step's length."""

    point: Point
    step: Step
    size: float
    iterations: int


def newton(
    start: Point,
    correction: Callable[[Point], tuple[Step, float]],
    move: Callable[[Point, Step, float], Point],
    options: NewtonOptions,
) -> Root[Point, Step] | None:
    """Iterate from `start`, and return the root, or None if the iteration fails.

    `correction(point)` solves the linearised equations, and returns the step with its length.
    It may raise `numpy.linalg.LinAlgError` or return a length of NaN, and both mean failure. The
    step can be any object, so it can carry what else the solver learnt, such as a tangent.
    `move(point, step, fraction)` returns the point after that fraction of the step.
    """
    point, previous = start, math.inf
    for iteration in range(1, options.iterations + 1):
        try:
            step, size = correction(point)
        except np.linalg.LinAlgError:
            return None
        if options.converged(size, previous):
            return Root(move(point, step, 1.0), step, size, iteration)
        if not options.may_go_on(size, previous, iteration):
            return None
        point, previous = move(point, step, min(1.0, options.damping / size)), size
    return None


@np.errstate(all="ignore")
def newton_batch(
    starts: Array,
    correction: Callable[[Array], tuple[Array, Array]],
    move: Callable[[Array, Array], Array],
    options: NewtonOptions,
) -> Array:
    """Run `newton` from every column of `starts`; a column of the result is NaN where it failed.

    `correction(points)` returns the steps, one a column, and their lengths. `move(points, steps)`
    returns the points after steps that have already been damped. Both are given only the columns
    that are still moving, so whatever differs between columns, such as a parameter's value,
    belongs in a row of the points.
    """
    roots = np.full(starts.shape, np.nan)
    points, columns = starts, np.arange(starts.shape[1])
    previous = np.full(len(columns), np.inf)
    for iteration in range(1, options.iterations + 1):
        if not len(columns):
            break
        steps, sizes = correction(points)
        if (sizes > options.damping).any():
            steps = steps * np.minimum(1.0, options.damping / sizes)
        points = move(points, steps)
        converged = options.converged(sizes, previous)
        going = options.may_go_on(sizes, previous, iteration) & ~converged
        previous = sizes
        if not going.all():
            done, left = np.flatnonzero(converged), np.flatnonzero(going)
            roots[:, columns[done]] = points.take(done, axis=1)
            points, columns, previous = points.take(left, axis=1), columns[left], sizes[left]
    return roots
