"""A solved cycle with its multipliers, and the search for another between two of them."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from operator import neg

import numpy as np

from pp_core.analysis.cycles.collocation import Solution, correct
from pp_core.analysis.cycles.field import Field
from pp_core.analysis.cycles.floquet import floquet
from pp_core.analysis.cycles.metric import Metric
from pp_core.analysis.cycles.orbit import DEGREE, MESH_TOLERANCE, Change, Orbit, node_times
from pp_core.analysis.cycles.products import Multipliers
from pp_core.analysis.cycles.results import Cycle
from pp_core.errors import ComputationError
from pp_core.formatting import number
from pp_core.model.model import Model
from pp_core.model.system import Array

_SAMPLES_PER_INTERVAL = 20
_FLAT = 1e-6  # a slope of the parameter that is lost in the discretisation error


@dataclass(frozen=True, eq=False)
class Node:
    """One cycle of a branch. `kind` names the special point that it is, if it is one."""

    field: Field
    metric: Metric
    orbit: Orbit
    tangent: Change  # on the fixed mesh
    origin: Orbit  # the cycle that this one was reached from, on a mesh that corresponds
    spectra: Multipliers  # the Jacobian's eigenvalues in each mesh interval
    multipliers: Multipliers  # without the trivial one
    error: float  # of the multipliers
    residual: float
    kind: str = ""

    @classmethod
    def of(cls, field: Field, metric: Metric, solution: Solution, origin: Orbit) -> "Node":
        spectra = np.linalg.eigvals(solution.jacobians[:, DEGREE // 2]).astype(complex)
        multipliers, error = floquet(field, solution, np.abs(spectra).max(axis=1))
        orbit, tangent, residual = solution.orbit, solution.tangent, solution.residual
        return cls(field, metric, orbit, tangent, origin, spectra, multipliers, error, residual)

    @cached_property
    def heading(self) -> Change:
        """The branch's direction, on a sliding mesh where the cycle is not a single point."""
        return (
            self.tangent if self.kind == "hopf" else self.metric.sliding(self.orbit, self.tangent)
        )

    @cached_property
    def tests(self) -> dict[str, float]:
        """Functions that change sign where a multiplier is 1 or -1, or two have product 1.

        Each has the sign of a product of factors and the size of the least, so it lies in [-1, 1].
        """
        own = self.multipliers.tolist()
        products = [first * second for first, second in combinations(own, 2)]
        tests = {}
        for kind, shifted in (
            ("cycle_fold", own),
            ("period_doubling", map(neg, own)),
            ("torus", products),
        ):
            factors = [(value - 1) * (1 / (1 + abs(value))) for value in shifted]
            sign = math.cos(sum(map(cmath.phase, factors)))
            tests[kind] = math.copysign(min(map(abs, factors), default=1.0), sign)
        return tests

    def sign(self, kind: str) -> int:
        """The sign of a test function, or 0 where it is smaller than its error."""
        test = self.tests[kind] if self.kind != "hopf" else 0.0
        return (1 if test > 0 else -1) if abs(test) > self.error else 0

    @cached_property
    def direction(self) -> int:
        """Whether the parameter rises (1) or falls (-1) along the branch; 0 if it is too flat."""
        slope = self.heading.value / self.metric.value / self.metric.norm(self.heading)
        return int(np.sign(slope)) if abs(slope) > max(_FLAT, self.error / 10) else 0

    @property
    def stable(self) -> bool | None:
        """None where the multipliers are too near the unit circle, or too inexact, to say."""
        excess = np.abs(self.multipliers).max() - 1
        return bool(excess < 0) if abs(excess) > self.error else None

    @cached_property
    def _errors(self) -> Array:
        """Each interval's error, measured against each coordinate's swing, within limits."""
        nodes = self.orbit.nodes
        swing = np.maximum(np.ptp(nodes, axis=(0, 1)) / 2, 1e-3 * self.metric.states)
        return self.orbit.errors(np.where(self.field.logarithmic, np.minimum(swing, 1.0), swing))

    def remeshed(self) -> tuple[Orbit, Change]:
        """The orbit and its heading on a mesh that is adapted to it."""
        if self.kind == "hopf":
            return self.orbit, self.heading
        mesh = self.orbit.adapted_mesh(self._errors, self.spectra)
        both = replace(self.orbit, nodes=np.dstack((self.orbit.nodes, self.tangent.nodes)))
        curve, nodes = np.dsplit(both.on(mesh).nodes, 2)
        orbit = replace(self.orbit, mesh=mesh, nodes=curve)
        return orbit, self.metric.sliding(orbit, replace(self.tangent, nodes=nodes))

    def refined(self, attempts: int = 3) -> "Node | None":
        """This cycle, solved again on better meshes until its error estimate is acceptable."""
        if self._errors.max() < 30 * MESH_TOLERANCE:
            return self
        if not attempts:
            return None
        orbit, heading = self.remeshed()
        origin = self.origin.on(np.interp(orbit.mesh, self.orbit.mesh, self.origin.mesh))
        solution = correct(self.field, orbit, heading, self.metric)
        if solution is None:
            return None
        return Node.of(self.field, self.metric, solution, origin).refined(attempts - 1)

    def samples(self) -> tuple[Array, Array]:
        """Times and states over one period, from the peak of the first state and back to it."""
        from scipy.optimize import minimize_scalar

        orbit = self.orbit
        inner = np.arange(_SAMPLES_PER_INTERVAL) / _SAMPLES_PER_INTERVAL
        times = node_times(orbit.mesh, inner).ravel()
        best = orbit(times)[:, 0].argmax()
        around = np.concatenate([times[-1:] - 1, times, [1.0]])
        peak = minimize_scalar(
            lambda time: -orbit(np.array([time % 1]))[0, 0],
            bounds=(around[best], around[best + 2]),
            options={"xatol": 1e-12},
        ).x
        elapsed = np.unique(np.concatenate([[0.0, 1.0], (np.delete(times, best) - peak) % 1]))
        return elapsed * orbit.period, self.field.states(orbit((elapsed + peak) % 1))

    def cycle(self, model: Model, stable: bool) -> Cycle:
        minima, maxima = map(self.field.states, self.orbit.extrema)
        multipliers = np.concatenate([[1], self.multipliers])
        period, (t, states) = self.orbit.period, self.samples()
        return Cycle(model, period, t, states, minima, maxima, multipliers, stable, self.residual)


class Segment:
    """The stretch of branch between two nodes, parametrised by the fraction of their chord."""

    def __init__(self, first: Node, second: Node) -> None:
        self._second = second
        start = first.orbit if first.origin is second.origin else second.origin
        self._chord = second.orbit.minus(start)
        self._orbits = {0.0: start, 1.0: second.orbit}
        self._nodes = {0.0: first, 1.0: second}

    def node(self, fraction: float) -> Node:
        if fraction not in self._nodes:
            field, metric = self._second.field, self._second.metric
            below = max(known for known in self._orbits if known < fraction)
            above = min(known for known in self._orbits if known > fraction)
            gap = self._orbits[above].minus(self._orbits[below])
            guess = self._orbits[below].plus((fraction - below) / (above - below), gap)
            solution = correct(field, guess, self._chord, metric)
            if solution is None:
                raise ComputationError(f"no cycle could be computed near {number(guess.value)}")
            self._orbits[fraction] = solution.orbit
            self._nodes[fraction] = Node.of(field, metric, solution, self._second.origin)
        return self._nodes[fraction]

    def root(self, test: Callable[[Node], float], kind: str = "") -> Node:
        """The node at which `test`, which has opposite signs at the ends, is zero."""
        from scipy.optimize import brentq

        def along(fraction: float) -> float:
            value = test(self.node(fraction))
            if np.isnan(value):
                raise ComputationError("the Floquet multipliers are lost in rounding error")
            return value if abs(value) > 1e-13 else 0.0

        return replace(self.node(brentq(along, 0.0, 1.0, xtol=1e-10, disp=False)), kind=kind)
