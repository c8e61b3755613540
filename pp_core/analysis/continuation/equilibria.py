"""The branches of equilibria f(x, p) = 0 in one parameter (Kuznetsov 2004, chapter 10).

These test functions are watched along a branch:

| event | what changes sign |
|:--|:--|
| branch point | the determinant of [f_x, f_p] bordered by the tangent |
| fold | dp/ds, the parameter's component of the tangent |
| eigenvalue | the real part of each eigenvalue of f_x |

An eigenvalue's crossing is a Hopf point if it is one of a complex pair, and otherwise a fold or a
branch point. Real parts, unlike a Hurwitz determinant, do not vanish at a neutral saddle, and they
do change sign where symmetry makes two eigenvalues or two pairs cross together.

The branches start from seeds: the equilibrium nearest to a user's guess, or else all the equilibria
at one value of the parameter, with whatever a search over the whole range adds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pp_core.analysis.conservation import (
    Reduction,
    conservation_laws,
    missing_totals,
    reduction,
    reduction_through,
)
from pp_core.analysis.continuation.arclength import TANGENT_NOISE, correct
from pp_core.analysis.continuation.curve import CurveProblem, TracedCurve
from pp_core.analysis.continuation.driver import COINCIDENT, TestTable
from pp_core.analysis.continuation.normal_form import DOUBLE_ROOT_SPLIT
from pp_core.analysis.continuation.switching import NEAR_EVENT, PARALLEL, SAME_EVENT, BranchSet
from pp_core.analysis.continuation.system import (
    CurvePoint,
    DefiningSystem,
    Span,
    inner_span,
    off_centre,
    state_scales,
)
from pp_core.analysis.equilibria import equilibria
from pp_core.analysis.multistart import converge, root_outside, search_span, start_count
from pp_core.analysis.precision import precisely
from pp_core.analysis.scales import natural_scales
from pp_core.errors import ComputationError, InputError
from pp_core.model.model import (
    DOMAIN_REMEDY,
    Model,
    State,
    domain_text,
    state_text,
)
from pp_core.model.system import Array

SAME_PITCHFORK = 0.01
"""At a pitchfork the states are far less certain than the parameter, and may differ by this."""

REGULAR_FOLD = 1e-6
"""At a fold, unlike at a branch point, dF/du keeps a singular value above this share of the
largest."""

SLOW_PAIR = 1e-2
"""A pair whose frequency is below this share of the fastest rate may come from a double zero, so
its crossing is checked in high precision."""

SLOW_PAIR_DISTANCES = tuple(10.0**-power for power in range(2, 11))
"""That check is made at the first of these distances at which the pair is complex on both sides."""

SPAN_STARTS_PER_STATE = 250
"""The starts of the search along a range, for each state."""

CLOSE_GUESS = 0.2
"""An equilibrium this near a user's guess is the one that was meant."""

ABSENT_GUESS = 1e-3
"""A state that is guessed to be zero is compared at this share of its typical size."""


class EquilibriumProblem(CurveProblem):
    """The curve f(x, p) = 0, with its folds, branch points and Hopf points."""

    def __init__(self, system: DefiningSystem) -> None:
        super().__init__(system)
        self.kinds = ("branch_point", "fold", *["eigenvalue"] * system.n)

    def test_functions(self, point: CurvePoint) -> tuple[list[float], list[float]]:
        values = [point.branch_point_test, point.unit_tangent[-1], *point.eigenvalues.real]
        return values, [point.noise, TANGENT_NOISE, *[point.noise] * self.system.n]

    def tabulate(self, points: list[CurvePoint]) -> TestTable:
        """Give dp/ds no sign on a branch whose parameter is constant, as it is all rounding."""
        table = super().tabulate(points)
        if TracedCurve(points).is_vertical:
            table.noise[:, self.kinds.index("fold")] = math.inf
        return table

    def turn_corner(self, point: CurvePoint) -> tuple[CurvePoint, CurvePoint] | None:
        """Call the corner a fold if the parameter turns back there."""
        if turned := super().turn_corner(point):
            slopes = sorted((point.unit_tangent[-1], turned[1].unit_tangent[-1]))
            if slopes[0] < -TANGENT_NOISE and slopes[1] > TANGENT_NOISE:
                turned[0].kind = "fold"
        return turned

    def classify(self, events: list[CurvePoint]) -> None:
        """Keep one event for each point, though several test functions vanish there.

        A branch point comes before a fold, since one arm of a pitchfork also turns in p.
        """
        kept: list[CurvePoint] = []
        for event in sorted(events, key=lambda event: self.kinds.index(event.kind)):
            near = 0.0
            if event.kind == "eigenvalue":
                event.kind = _crossing_kind(event)
                near = 0.0 if event.kind == "hopf" else NEAR_EVENT
            if not event.kind or any(
                self.is_same(event, other)
                or (other.kind != "hopf" and event.distance(other.u) < near)
                for other in kept
                if event.cosine(other) > PARALLEL  # otherwise the curve is crossing itself
            ):
                event.kind = ""
            else:
                kept.append(event)

    def is_same(self, event: CurvePoint, other: CurvePoint) -> bool:
        if (event.kind == "hopf") != (other.kind == "hopf"):
            return False
        gap = event.distance(other.u)
        if event.kind == other.kind == "fold":  # two folds come very close beside a cusp
            return gap < SAME_EVENT / 10
        if event.kind == other.kind and gap < SAME_EVENT:
            return True
        is_same_value = abs(event.u[-1] - other.u[-1]) < COINCIDENT * event.scale[-1]
        return bool(gap < SAME_PITCHFORK and is_same_value)


def frequency(point: CurvePoint) -> float:
    """Return the imaginary part of the eigenvalue that is crossing the axis, or 0 if it is real."""
    crossing = point.eigenvalues[np.abs(point.eigenvalues.real).argmin()]
    split = DOUBLE_ROOT_SPLIT * np.abs(point.jacobian.diagonal()).min()
    rounding = max(1000 * abs(crossing.real), split) + 100 * point.noise
    return float(abs(crossing.imag)) if abs(crossing.imag) > rounding else 0.0


def _crossing_kind(point: CurvePoint) -> str:
    """Name the special point at which a real part is zero, or return "" if there is none."""
    if point.system.is_tied(point.u):
        return ""  # these are the eigenvalues of one side of a corner only
    omega, (fastest, slowest) = frequency(point), point.singular_values[[0, -1]]
    if not omega:
        is_fold = abs(point.unit_tangent[-1]) < TANGENT_NOISE and slowest > REGULAR_FOLD * fastest
        return "fold" if is_fold else "branch_point"
    is_fast = omega > SLOW_PAIR * max(fastest, point.system.scales.rate)
    return "hopf" if is_fast or _slow_pair_crosses(point, omega) else ""


def _slow_pair_crosses(point: CurvePoint, omega: float) -> bool:
    """Check that a slow pair of eigenvalues really lies on opposite sides of the axis nearby.

    A pair that is born at a double zero can be so weakly damped that rounding alone puts it across.
    """

    def pair_at(side: CurvePoint) -> complex:
        return complex(side.eigenvalues[np.abs(side.eigenvalues - 1j * omega).argmin()])

    for distance in SLOW_PAIR_DISTANCES:
        sides = [_beside(point, step) for step in (-distance, distance)]
        if all(pair_at(side).imag > omega / 2 for side in sides):
            if distance == SLOW_PAIR_DISTANCES[0]:
                return True
            low, high = sorted(pair_at(_refined(side)).real for side in sides)
            if low < -point.noise and high > point.noise:
                return True
    return False


def _beside(point: CurvePoint, step: float) -> CurvePoint:
    """Return the point of the curve `step` away, or that of the tangent if the corrector fails."""
    guess = point.ahead(step)
    on_curve = correct(point.system, guess, point.tangent, abs(step))
    return on_curve or CurvePoint(point.system, guess, point.tangent)


def _refined(point: CurvePoint) -> CurvePoint:
    """Improve a point by its residual in high precision, as 1 - exp(-x) loses digits near x = 0."""
    system, scale = point.system, point.scale
    residual = precisely(system.model.system.derivative(0), point.u[:-1], system.values(point.u))
    if residual is None:
        return point
    step = np.linalg.lstsq(point.rates, residual.astype(float) / scale[:-1])[0] * scale
    return CurvePoint(system, point.u - step, point.tangent)


# The seeds are rows (state, parameter).


_equilibria = lru_cache(maxsize=8)(equilibria)  # diagrams in several parameters share this work


def all_branches(model: Model, parameter: str, span: Span) -> BranchSet:
    """Trace the branches through every equilibrium at one value, and all that a search adds.

    The model's own value is preferred. If it is zero or outside `span`, or has no isolated
    equilibria, a value inside `span` is solved for too.
    """
    own, (low, high) = model.parameters[parameter], span
    seeds = []
    for value in (*[own] * (low <= own <= high), off_centre(span)):
        found = _equilibria(model.with_parameters({parameter: value}))
        seeds += [np.append(point.vector, value) for point in (*found, *found.on_continuum)]
        if value and len(found) and not found.continuum:
            break
    return branches_from(model, parameter, span, seeds, SPAN_STARTS_PER_STATE)


def branches_through(model: Model, parameter: str, span: Span, states: list[Array]) -> BranchSet:
    """Trace the branches through equilibria at the model's own values, and those that cross them.

    If the model's value of the parameter is outside `span`, they are first followed to its edge.
    """
    value, (low, high) = model.parameters[parameter], span
    seeds = [np.append(state, value) for state in states]
    if not low <= value <= high:
        approach = branches_from(model, parameter, (min(low, value), max(high, value)), seeds)
        edge = low if value < low else high
        seeds = [np.append(state, edge) for state in states_at(approach, edge)]
    return branches_from(model, parameter, span, seeds)


def branches_from(
    model: Model, parameter: str, span: Span, seeds: Sequence[Array], starts_per_state: int = 0
) -> BranchSet:
    """Trace the branches through seeds, and through what a search from so many starts finds."""
    certain = np.reshape(seeds, (-1, len(model.states) + 1))
    even = drawn = certain[:0]
    if starts_per_state:
        even, drawn = _search(model, parameter, span, starts_per_state, certain)
    if not span[0] < model.parameters[parameter] <= span[1]:
        model = model.with_parameters({parameter: off_centre(span)})  # for the sake of the scales
    # The drawn seeds crowd round branch points, so they set the scales only if there are no others.
    typical = np.vstack((certain, even)) if len(certain) + len(even) else drawn
    function = model.system.linearisation(parameter)
    scales = state_scales(model, function, typical[:, :-1], certain[:, :-1])
    branches = BranchSet(EquilibriumProblem(DefiningSystem(model, {parameter: span}, scales)))
    branches.add(certain)
    for found in (even, drawn):  # the smallest come first, should there be too many to trace
        order = np.abs(found[:, :-1] / scales.floors).max(axis=1).argsort()
        branches.add(found[order], are_solutions=False)
    return branches


def _search(
    model: Model, parameter: str, span: Span, starts_per_state: int, known: Array
) -> tuple[Array, Array]:
    """Search for seeds anywhere in `span`, by Newton's method from random starts.

    The first result comes from starts at fixed values of the parameter, and samples the branches
    evenly. The second comes from starts whose parameter is free, which are drawn to narrow isolas.
    """
    count, span = start_count(model, starts_per_state), inner_span(model, parameter, span)
    even, drawn = search_span(model, parameter, span, count, known[:, :-1].T)
    return even.T, drawn.T


def states_at(branches: BranchSet, value: float) -> list[Array]:
    """List the equilibria on the branches at one value of their parameter."""
    return [point.u[:-1] for part in branches.parts for point in part.crossings(-1, value)]


@dataclass(frozen=True)
class Setting:
    """What a diagram rests on: the conserved totals, the start and the domain.

    Attributes
    ----------
    level_set
        The reduction of the user's model by its conservation laws. The equations that are continued
        are its `stabilised` ones, which keep every state and so every face of the domain.
    state
        The equilibrium that the user's start stands for.
    obstacle
        Why nothing can be followed, if that is so.
    """

    level_set: Reduction
    state: Array | None = None
    obstacle: str = ""

    @classmethod
    def of(cls, model: Model, varied: tuple[str, ...], start: State | None) -> "Setting":
        """Fix any totals, from `start` if it is given and otherwise from the initial state."""
        if start is not None:
            guess = _checked_guess(model, start)
            level_set = reduction_through(model, guess, varied)
            return cls(level_set, _nearest_equilibrium(level_set.stabilised, varied[0], guess))
        if not model.initial and (laws := conservation_laws(model, varied)):
            obstacle = f"The model {missing_totals(model, laws)}, or give a start"
            return cls(Reduction(model), obstacle=obstacle)
        return cls(reduction(model, varied))

    def sentences(self, curves: list[TracedCurve], parameter: str, span: Span) -> Iterator[str]:
        """Name the totals and the domain, and any equilibria that a default domain hides."""
        if self.level_set.laws:
            yield f"The model conserves {self.level_set.describe()}, and stability is judged there"
        yield f"The domain is {domain_text(self.level_set.full)}"
        model = self.level_set.stabilised
        if names := _leaving_default_domain(curves):
            yield f"A branch leaves it at {' and at '.join(names)}; {DOMAIN_REMEDY}"
        elif self.state is None:
            # A value near the middle of the range is preferred, since an end is often degenerate.
            middle = model.with_parameters({parameter: off_centre(span)})
            if outside := root_outside(middle, parameter, inner_span(model, parameter, span)):
                place = state_text(outside)
                yield f"There is an equilibrium outside it, at {place}; {DOMAIN_REMEDY}"


def _checked_guess(model: Model, start: State) -> Array:
    """Return a user's guess of an equilibrium as a vector, which must lie in the domain."""
    guess = model.state_vector(start)
    for (name, (low, high)), entry in zip(model.domain.items(), guess, strict=True):
        if not low <= entry <= high:
            remedy = f"; {DOMAIN_REMEDY}" * (name in model.default_domain)
            raise InputError(
                f"the start, {name} = {entry:g}, is outside [{low:g}, {high:g}]{remedy}"
            )
    return guess


def _nearest_equilibrium(model: Model, parameter: str, guess: Array) -> Array:
    """Find the equilibrium that a user's guess stands for, at the model's own parameter values."""
    sizes = np.where(guess == 0, ABSENT_GUESS * natural_scales(model).typical, np.abs(guess))
    # The parameter is held, but is named so that this compiles the code which the branch needs.
    start = np.append(guess, model.parameters[parameter])
    found = converge(model, start[:, None], parameter)[:-1].T
    # A rough guess can throw Newton's method far off, so then the nearest of all is taken.
    if not len(found) or (np.abs(found - guess) > CLOSE_GUESS * sizes).any():
        found = np.vstack([found, *(point.vector for point in equilibria(model))])
    if not len(found):
        raise ComputationError(
            f"no equilibrium was found at {parameter} = {model.parameters[parameter]:g}: "
            f"leave out the start, or set {parameter} to a value at which there is one"
        )
    distances = np.abs(found - guess) / (np.abs(found) + 0.1 * np.abs(found).max(axis=0) + sizes)
    return np.array(found[np.linalg.norm(distances, axis=1).argmin()])


def _leaving_default_domain(curves: list[TracedCurve]) -> list[str]:
    """Name the edges of the default domain beyond which some curve goes on, as in "x = 0"."""
    if not curves:
        return []
    system = curves[0].system
    ends = {c.ends[end] for c in curves for end in (0, -1) if c.points[end].is_within_ranges}
    return [
        f"{name} = 0"
        for index, name in enumerate(system.model.states)
        if name in system.model.default_domain
        and system.reasons[index][0] in ends
        and index not in system.one_sided
    ]
