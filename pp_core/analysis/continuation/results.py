"""What continuation returns: special points, branches and curves, and the diagrams of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pp_core.formatting import Table, Tabular, number
from pp_core.model.model import Model
from pp_core.model.names import resolve
from pp_core.model.system import Array

if TYPE_CHECKING:
    from pp_core.analysis.cycles.results import CycleBranch

KINDS = (
    "hopf",
    "fold",
    "branch_point",
    "cycle_fold",
    "period_doubling",
    "torus",
    "bogdanov_takens",
    "generalized_hopf",
    "cusp",
)
_DETAILS = ("omega", "l1", "criticality", "period")


@dataclass(frozen=True, repr=False)
class SpecialPoint(Tabular):
    """A bifurcation: its `kind`, the values of the varied parameters, and the state.

    At a Hopf point the critical eigenvalues are ±i `omega`, `crossing_speed` is the derivative
    of their real part by the parameter, and `l1` is the first Lyapunov coefficient. The point is
    `degenerate` if `l1` is 0, or None because the pair is repeated or a third eigenvalue is zero.
    `residual` is the largest error left in the equations that were solved.
    """

    kind: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    residual: float
    omega: float | None = None
    crossing_speed: float | None = None
    l1: float | None = None
    criticality: str | None = None
    period: float | None = None

    @property
    def value(self) -> float:
        """The value of the first varied parameter."""
        return next(iter(self.parameters.values()))

    def table(self) -> Table:
        return _points_table((self,))


def _points_table(points: tuple[SpecialPoint, ...], caption: str = "") -> Table:
    names = list(dict.fromkeys(name for point in points for name in point.parameters))
    states = list(points[0].state) if points else []
    details = [key for key in _DETAILS if any(getattr(p, key) is not None for p in points)]
    rows = [
        [
            point.kind.replace("_", " "),
            *(number(point.parameters[name], 8) for name in names),
            *point.state.values(),
            *(getattr(point, key) for key in details),
        ]
        for point in points
    ]
    return Table(["point", *names, *states, *details], rows, caption)


@dataclass(frozen=True, repr=False, eq=False)
class Branch(Tabular):
    """A curve of equilibria, node by node; its special points are among the nodes.

    Eigenvalues fall in real part, and are NaN where the equations have no Jacobian.
    `ends` says why the branch stops at its first node and at its last.
    """

    parameter: str
    values: Array
    states: Array
    eigenvalues: NDArray[np.complex128]
    stable: NDArray[np.bool_]
    ends: tuple[str, str]

    def table(self) -> Table:
        rows = [(self.values[end], self.stable[end].item(), self.ends[end]) for end in (0, -1)]
        return Table([self.parameter, "stable", "end"], rows, "A branch of equilibria")


@dataclass(frozen=True, repr=False, eq=False)
class Curve(Tabular):
    """A curve of `hopf` or `fold` points in two parameters; only the former has `l1`."""

    kind: str
    parameters: tuple[str, str]
    values: Array
    states: Array
    l1: Array | None
    ends: tuple[str, str]

    def table(self) -> Table:
        rows = [(*self.values[end], self.ends[end]) for end in (0, -1)]
        return Table([*self.parameters, "end"], rows, f"A curve of {self.kind} points")


@dataclass(frozen=True, repr=False, eq=False)
class _Points(Tabular):
    """`notes` names whatever was met and could not be followed."""

    model: Model
    points: tuple[SpecialPoint, ...]
    notes: tuple[str, ...]

    def of_kind(self, kind: str) -> tuple[SpecialPoint, ...]:
        """The special points of one kind, in order of the (first) parameter."""
        kind = resolve(kind, KINDS, "kind of point")
        return tuple(point for point in self.points if point.kind == kind)

    def _table(self, spans: Mapping[str, tuple[float, float]]) -> Table:
        where = " and ".join(f"{name} in [{lo:g}, {hi:g}]" for name, (lo, hi) in spans.items())
        title = f"{'Special' if self.points else 'No special'} points for {where}"
        return _points_table(self.points, ". ".join([title, *self.notes]))


@dataclass(frozen=True, repr=False, eq=False)
class Diagram(_Points):
    """The branches of equilibria, and of cycles if asked for, as one parameter varies."""

    parameter: str
    span: tuple[float, float]
    branches: tuple[Branch, ...]
    cycle_branches: tuple["CycleBranch", ...] = ()

    def table(self) -> Table:
        return self._table({self.parameter: self.span})


@dataclass(frozen=True, repr=False, eq=False)
class CurveDiagram(_Points):
    """The curves of Hopf and fold points in two parameters, and the special points on them."""

    parameters: tuple[str, str]
    spans: tuple[tuple[float, float], tuple[float, float]]
    curves: tuple[Curve, ...]

    def table(self) -> Table:
        return self._table(dict(zip(self.parameters, self.spans, strict=True)))
