"""`continue_cycles`: a branch of limit cycles, with its special points.

The branch is continued by the same driver as a branch of equilibria (Doedel, Keller and Kernévez
1991). Its special points lie where a Floquet multiplier crosses the unit circle (Kuznetsov 2004,
chapter 10).

| point | the multiplier | the parameter |
|:--|:--|:--|
| `cycle_fold` | passes through 1 | turns back |
| `cycle_branch_point` | passes through 1 | goes straight on |
| `cycle_branch_point`, the tip of a pitchfork | touches 1 | turns back |
| `period_doubling` | passes through -1 | |
| `torus` | a complex pair crosses | |

In a canard explosion the parameter stands still to ten digits while the cycle grows. Whether it
turns back is then judged from the cycles on either side of the explosion.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import groupby, pairwise

import numpy as np

from pp_core.analysis.conservation import reduction_through
from pp_core.analysis.continuation.driver import (
    HalfBranch,
    Mask,
    Problem,
    Segment,
    StepControl,
    TestTable,
    Unlocated,
    continue_branch,
    with_events,
)
from pp_core.analysis.continuation.results import Cycle, CycleBranch, SpecialPoint
from pp_core.analysis.cycles.collocation import solve_cycle
from pp_core.analysis.cycles.ends import (
    LOOP_NAMES,
    SMALLEST_CYCLE,
    Connection,
    Limits,
    connection,
    finished,
    start_at_hopf,
)
from pp_core.analysis.cycles.field import Family
from pp_core.analysis.cycles.floquet import FOLD, ON_UNIT_CIRCLE, TORUS
from pp_core.analysis.cycles.orbit import node_times
from pp_core.analysis.cycles.point import (
    CAUTIOUS_STEP,
    CYCLE_ANGLE,
    CYCLE_CORNER,
    CYCLE_STEP_TOLERANCE,
    FLAT_BRANCH,
    CyclePoint,
    CycleSegment,
)
from pp_core.analysis.tolerances import ROUNDING
from pp_core.errors import ComputationError, InputError
from pp_core.formatting import number
from pp_core.model.model import Model
from pp_core.model.validation import interval
from pp_core.progress import progress

LONGEST_CYCLE_STEP = 0.25
"""A step changes a cycle by at most this share of the range that the branch has covered so far."""

SHORTEST_CYCLE_STEP = 1e-7
"""A shorter step would be lost in the error of the mesh, so the branch has stalled."""

FINEST_CYCLE_STEP = 2e-4
"""Steps are halved down to this length in the search for two events that hide each other."""

MOST_CYCLE_STEPS = 3000
"""A branch that has not ended after this many steps is given up."""

CYCLE_BEND_MARGIN = 3
"""The margin of `TestTable.bends`. It is less than for equilibria, since each cycle is dear."""

CYCLE_LOCATION = 1e-8
"""The error in the place of an event, as a fraction of its step. The multipliers are no better."""

PLATEAU_LOCATION = 1e-3
"""The same on the plateau of a canard explosion, where the parameter does not depend on it."""

NEARING_ONE = 0.25
"""Below this, the test for a multiplier of 1 is nearly linear in it, and can be extrapolated."""

FLAT_FOLD_MARGIN = 10
"""On a flat branch, a multiplier's side of 1 counts only beyond so many times its error."""

DUE_AT_ONE = 0.05
"""That test is due to vanish in a step if it is extrapolated to this share of its last value. The
share is below 1/9, which is the least that a step towards a Hopf point leaves."""

TIP_NEIGHBOURS = 12
"""A multiplier that touches 1 is ten times as far from it within this many cycles either way."""

SAME_CYCLE_EVENT = 1e-7
"""Events of one kind whose parameter values agree to this are reported once."""

CORNER_ERROR = 1e-6
"""A point on a cycle that crosses a corner is listed only if its multipliers are this exact."""

CONNECTION_ERROR = 1e-6
"""A loop of saddles is listed if its error is below this, though the branch has ended early."""

ROUGH_CONNECTION = 1e-2
"""With an error below this, it is mentioned in a note."""

ACCUMULATION = 1e-4
"""Endlessly many points can lie this near a loop of saddles, so one that is missed gets no note."""

CYCLE_KINDS = ("cycle_fold", "period_doubling", "torus", "cycle_branch_point")
_FAILURES = ("no convergence", "step limit")


def continue_cycles(
    model: Model, hopf: SpecialPoint, span: tuple[float, float], *, max_period: float | None = None
) -> CycleBranch:
    """Follow the limit cycles that are born at a Hopf point, whether they are stable or not.

    Each cycle solves u' = T f(u, p), u(0) = u(1), by orthogonal collocation on an adaptive mesh,
    and the branch is followed by pseudo-arclength continuation. Folds and branch points of cycles,
    period doublings and torus points are located where a Floquet multiplier crosses the unit
    circle. A branch that ends on one saddle gives a homoclinic point, and one that ends on a loop
    of several gives a heteroclinic point.

    Parameters
    ----------
    model
        The model. The Hopf point sets the value of the parameter that varies, and any totals
        that the model conserves.
    hopf
        A Hopf point of the model, from `bifurcations` or `hopf_point`.
    span
        The lowest and highest value of that parameter to which the branch is followed.
    max_period
        The period at which the branch ends. Without it, the branch goes on until it is clear what
        the cycles turn into, or to 10,000 times the period at the Hopf point.

    Returns
    -------
    CycleBranch
        The branch, with its special points and the reason why it ends.

    Raises
    ------
    InputError
        `hopf` is not a Hopf point of this model or lies outside `span`, `span` is not a finite
        interval, or `max_period` is not positive.
    ComputationError
        The equations have no Jacobian at the Hopf point.

    Examples
    --------
    >>> import pp_core as pp
    >>> equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}
    >>> model = pp.Model(equations, {"K": 2})
    >>> (hopf,) = pp.bifurcations(model, "K", (1, 3)).of_kind("hopf")
    >>> branch = pp.continue_cycles(model, hopf, (1, 3))
    >>> branch.end, round(branch.at(3)[0].period, 2)
    ('range end', 17.44)

    References
    ----------
    :cite:t:`doedel1991`, and :cite:t:`kuznetsov2004`, chapter 10.
    """
    if not isinstance(hopf, SpecialPoint) or hopf.omega is None or not hopf.kind.endswith("hopf"):
        raise InputError("cycles are continued from a Hopf point: see Diagram.of_kind('hopf')")
    parameter = next(iter(hopf.parameters))
    low, high = interval(span, f"the range of {parameter}")
    if not low <= hopf.value <= high:
        raise InputError(f"the Hopf point at {number(hopf.value)} is outside the range")
    critical, state = model.with_parameters(hopf.parameters), model.state_vector(hopf.state)
    family = Family(reduction_through(critical, state, (parameter,)).full, parameter, (low, high))
    limits = Limits.of(family, max_period)
    return joined([trace_cycles(start_at_hopf(family, hopf), limits)])


class CycleProblem(Problem[CyclePoint]):
    """The curve u' = T f(u, p), u(0) = u(1), tested by its Floquet multipliers."""

    out_of_steps = "step limit"

    def __init__(self, limits: Limits, start: CyclePoint) -> None:
        self.limits = limits
        # A branch point within the face shares the test of a fold, so that test comes twice.
        self._tests = [*range(len(start.multipliers.tests)), FOLD]
        invasions = ["invasion"] * len(start.multipliers.invasion)
        self.kinds = (*CYCLE_KINDS[:3], *invasions, "cycle_branch_point")
        first = SMALLEST_CYCLE * (start.metric.norm(start.tangent) if start.kind == "hopf" else 1.0)
        shortest = min(SHORTEST_CYCLE_STEP, first / 100)
        self.step_control = StepControl(
            first, shortest, CYCLE_ANGLE, 3, MOST_CYCLE_STEPS, CYCLE_CORNER
        )

    def longest_step(self, point: CyclePoint) -> float:
        """Let the amplitude triple or fall to a third at most, so as not to pass a Hopf point."""
        if point.kind == "hopf":
            return LONGEST_CYCLE_STEP
        departure = point.departure
        growth = point.next_metric.covariance(departure.orbit, departure.unit_tangent.nodes)
        growth /= departure.variance
        # The metric adds up the states, so a step is as cautious in many states as in two.
        longest = LONGEST_CYCLE_STEP * math.sqrt(len(point.metric.states) / 2)
        return 1 / max(growth / 2, -1.5 * growth, 1 / longest)

    def step(self, points: list[CyclePoint], length: float) -> CyclePoint | None:
        last = points[-1]
        field, metric, departure = last.field, last.next_metric, last.departure
        guess = departure.orbit.plus(length, departure.unit_tangent)
        reach = max(length / 2, CAUTIOUS_STEP)
        normal = departure.unit_tangent
        solution = solve_cycle(field, guess, normal, metric, CYCLE_STEP_TOLERANCE, reach)
        new = CyclePoint.of(field, metric, solution, departure.orbit)
        is_suspect = new and length > CAUTIOUS_STEP and _evades_one([*points[-2:], new])
        return None if is_suspect else new

    def segment(self, start: CyclePoint, end: CyclePoint) -> CycleSegment:
        return CycleSegment(start, end)

    def adapt(self, point: CyclePoint) -> CyclePoint | None:
        return point.refined()

    def finish(
        self, points: list[CyclePoint], segment: Segment[CyclePoint]
    ) -> HalfBranch[CyclePoint] | None:
        return finished(points, segment.end, self.limits)

    def reason_for_stall(self, point: CyclePoint) -> str:
        return "no convergence"

    def test(self, point: CyclePoint, column: int) -> float:
        return float(point.multipliers.tests[self._tests[column]])

    def tabulate(self, points: list[CyclePoint]) -> TestTable:
        values = np.array([point.multipliers.tests for point in points])
        errors = np.outer([point.multipliers.error for point in points], np.ones(values.shape[1]))
        # Where the parameter is too flat to confirm a fold, its multiplier must be clear of 1.
        errors[[not point.direction for point in points], FOLD] *= FLAT_FOLD_MARGIN
        # Where a branch is born a second multiplier is 1, and that marks no event.
        errors[[point.is_degenerate for point in points], FOLD] = np.inf
        errors[[point.kind == "hopf" for point in points], : TORUS + 1] = np.inf
        lengths = np.array([CycleSegment(*ends).length for ends in pairwise(points)])
        return TestTable(values[:, self._tests], errors[:, self._tests], lengths)

    def steps_to_halve(self, points: list[CyclePoint], table: TestTable) -> Mask:
        """Halve a step if a multiplier may leave the circle and return, or its changes conflict."""
        excesses = np.array([point.multipliers.excesses for point in points])
        errors = table.noise[:, [FOLD]]
        # Beside a Hopf point a multiplier bends as the squared amplitude does, and hides nothing.
        squares = np.array([[point.amplitude**2] for point in points])
        with np.errstate(all="ignore"):
            relative = TestTable(excesses / squares, errors / squares, table.lengths).bends(
                CYCLE_BEND_MARGIN
            )
            bends = (
                TestTable(excesses, errors, table.lengths).bends(CYCLE_BEND_MARGIN) & relative
            ).any(axis=1)
        fold, doubling, torus = (table.signs[:-1] != table.signs[1:]).T[: TORUS + 1].astype(int)
        crossings = np.abs(np.diff([point.multipliers.unstable for point in points]))
        directions = np.array([point.direction for point in points])
        unexplained = crossings > fold + doubling + 2 * torus
        unexplained |= (directions[:-1] * directions[1:] < 0) & (fold == 0)
        # A pair that crosses together is told from a neutral saddle most surely on its own.
        crowded = (torus > 0) & (fold + doubling > 0)
        are_sure = table.signs[:-1].all(axis=1) & table.signs[1:].all(axis=1)
        doubtful = bends | (are_sure & (unexplained | crowded))
        # Where the parameter stands still, as among neutral cycles, the tests are mostly noise.
        moves = (directions[:-1] != 0) | (directions[1:] != 0)
        # A clear turn, with no multiplier near 1 at either end, hides a fold and a branch point.
        slopes, clear = np.array([point.slope for point in points]), np.abs(table.values[:, FOLD])
        hidden = (slopes[:-1] * slopes[1:] < 0) & (np.minimum(clear[:-1], clear[1:]) > NEARING_ONE)
        hidden &= (
            np.abs(np.diff(slopes)) > 10 * np.maximum(errors[1:, 0], FLAT_BRANCH) * table.lengths
        )
        hidden &= (fold == 0) & are_sure & (table.lengths > SHORTEST_CYCLE_STEP)
        return np.asarray(hidden | (doubtful & moves & (table.lengths > FINEST_CYCLE_STEP)))

    def may_hold(self, kind: str, points: Sequence[CyclePoint]) -> bool:
        """Tell a fold from a branch point, and pass over a neutral saddle.

        At a branch point a multiplier passes through 1 while the parameter goes straight on. At a
        neutral saddle the two multipliers whose product passes through 1 are real.
        """
        start, end = points[0], points[-1]
        if kind in ("cycle_fold", "cycle_branch_point"):
            return (start.direction * end.direction > 0) == (kind == "cycle_branch_point")
        if kind == "torus":
            is_complex = bool(start.multipliers.own.imag.any() or end.multipliers.own.imag.any())
            return is_complex or start.multipliers.unstable != end.multipliers.unstable
        return True

    def locate(self, start: CyclePoint, end: CyclePoint, column: int) -> CyclePoint | None:
        segment, index = CycleSegment(start, end), self._tests[column]
        fewer, more = sorted(point.multipliers.unstable for point in (start, end))
        rank = fewer if more - fewer == (2 if index == TORUS else 1) else None

        def test(point: CyclePoint) -> float:
            is_zero = abs(point.multipliers.tests[index]) < point.multipliers.error / 100
            return 0.0 if is_zero else point.multipliers.smooth_test(index, rank)

        # Beside a homoclinic orbit a multiplier sweeps through millions in one step.
        sweep = np.clip(min(abs(test(start)), abs(test(end))), 1, CYCLE_LOCATION / ROUNDING * 100)
        point = segment.locate(test, CYCLE_LOCATION / sweep)
        if point is None and self.kinds[column] == "cycle_branch_point":
            return segment.interpolate_zero(test)
        return point

    def classify(self, events: list[CyclePoint]) -> None:
        for index, event in enumerate(events):
            if event.kind == "invasion":
                event.kind = "cycle_branch_point"
            is_neutral_saddle = event.kind == "torus" and not _has_critical_pair(event)
            if is_neutral_saddle or any(_is_same_event(event, other) for other in events[:index]):
                event.kind = ""


def _evades_one(points: list[CyclePoint]) -> bool:
    """Say whether a multiplier was due to pass through 1 in the last of two steps, and did not.

    Such a step can leave an arm of a pitchfork for the symmetric cycles beyond its tip, which have
    the same stability and almost the same tangent.
    """
    if len(points) < 3 or not all(point.orientation for point in points[:2]):
        return False
    earlier, last, new = (point.multipliers.tests[FOLD] for point in points)
    before, step = np.diff([point.orbit.value for point in points])
    if not (before * step > 0 and last * new > 0 and abs(last) < NEARING_ONE):
        return False
    return bool((last + (last - earlier) * step / before) / last < DUE_AT_ONE)


def _has_critical_pair(point: CyclePoint) -> bool:
    """Say whether a complex pair of multipliers lies on the unit circle."""
    own, error = point.multipliers.own, point.multipliers.error
    return bool(own[np.abs(np.abs(own) - 1) < max(ON_UNIT_CIRCLE, error)].imag.any())


def _is_same_event(event: CyclePoint, other: CyclePoint) -> bool:
    """Say whether two events share a parameter value, as those beside a homoclinic orbit do."""
    value, unit = event.orbit.value, event.metric.value
    allowed = SAME_CYCLE_EVENT * (min(unit, abs(value)) + unit / 1000)
    return event.kind == other.kind and abs(value - other.orbit.value) < allowed


@dataclass(frozen=True, eq=False)
class TracedCycles(HalfBranch[CyclePoint]):
    """The cycles that are reached from one start in one direction, with their special points.

    `loop` is the loop of saddles to which they tend, if there is one.
    """

    loop: Connection | None
    notes: tuple[str, ...]

    @cached_property
    def stable(self) -> list[bool]:
        """Each cycle's stability.

        A cycle that cannot say takes that of the last one that could, or of the next one if a
        special point lies between. Where none can, as among neutral cycles, none is called stable.
        """
        verdicts = [None if point.kind else point.stable for point in self.points]
        current = next((verdict for verdict in verdicts if verdict is not None), False)
        stable = []
        for index, verdict in enumerate(verdicts):
            stable.append(current := current if verdict is None else verdict)
            if self.points[index].kind:
                current = next((later for later in verdicts[index:] if later is not None), current)
        return stable

    @cached_property
    def special_points(self) -> list[tuple[SpecialPoint, CyclePoint]]:
        """The special points in their order, each with its cycle. A loop has the last cycle."""
        last, found = self.points[-1], []
        family = last.field.family
        for point in (point for point in self.points if point.kind in CYCLE_KINDS):
            orbit, peak = point.orbit, family.named(point.samples()[1][0])
            place = dict.fromkeys(family.varied, orbit.value)
            special = SpecialPoint(point.kind, place, peak, point.residual, period=orbit.period)
            found.append((special, point))
        if loop := self.loop:
            place = dict.fromkeys(family.varied, loop.value)
            saddles = tuple(
                family.named(last.field.all_states(x, loop.value)) for x in loop.saddles
            )
            special = SpecialPoint(loop.kind, place, saddles[0], loop.error, saddles=saddles)
            found.append((special, last))
        return found

    def cycles_at(self, value: float) -> list[Cycle]:
        """Solve for the cycles at one value of the parameter, other than the first point's."""
        cycles = []
        for index, (first, second) in enumerate(pairwise(self.points), 1):
            if first.offset(value) * second.offset(value) < 0:
                point = CycleSegment(first, second).locate(lambda point: point.offset(value))
                if point is None:
                    raise ComputationError(f"no cycle could be computed near {number(value)}")
            elif second.offset(value) == 0 and not second.is_degenerate:
                point = second
            else:
                continue
            point = point.refined(slack=3) or point
            stable = bool(point.stable) if point.is_resolved else self.stable[index]
            cycles.append(point.cycle(value, stable))
        return cycles

    def holds(self, point: CyclePoint) -> bool:
        """Say whether a cycle, which may have been computed elsewhere, is among these."""
        return any(CycleSegment(*ends).find(point) for ends in pairwise(self.points))


def trace_cycles(start: CyclePoint, limits: Limits) -> TracedCycles:
    """Continue the cycles from `start`, the way that its tangent points, and find their events."""
    problem, parameter = CycleProblem(limits, start), start.field.family.parameter
    with progress("Cycles") as bar:
        half = continue_branch(problem, start, bar.update)
        points, unlocated = with_events(problem, half.points, bar.update)
    points = _with_turns(points, unlocated)
    end = half.end
    is_loop = end in (*LOOP_NAMES.values(), *_FAILURES, "period limit")
    if loop := _best_connection(half.points, limits) if is_loop else None:
        reach = ACCUMULATION * abs(loop.value)
        unlocated = [each for each in unlocated if abs(each.near.orbit.value - loop.value) > reach]
    notes = list(_notes(points, unlocated))
    if loop and loop.error > CONNECTION_ERROR:
        notes.append(
            f"The cycles seem to approach a {LOOP_NAMES[loop.kind]} near {parameter} = "
            f"{number(loop.value, 4)}, but their branch ends too soon to locate it"
        )
        loop = None
    if loop and not (end == "period limit" and limits.max_period):
        end = LOOP_NAMES[loop.kind]
    if end in _FAILURES:
        place = f"{parameter} = {number(points[-1].orbit.value)}"
        notes.append(f"A branch of cycles could not be followed beyond {place} ({end})")
    return TracedCycles(points, end, loop, tuple(notes))


def _with_turns(
    points: list[CyclePoint], unlocated: list[Unlocated[CyclePoint]]
) -> list[CyclePoint]:
    """Make the special points agree with where the parameter turns back.

    Each arc runs from a cycle at which the parameter's direction is certain to the next. A turn
    at which no point can be placed is added to `unlocated`.
    """
    certain = [index for index, point in enumerate(points) if point.direction]
    for first, last in reversed(list(pairwise(certain))):
        arc = points[first : last + 1]
        folds = [point for point in arc if point.kind == "cycle_fold"]
        if points[first].direction == points[last].direction:
            if len(folds) == 1 and folds[0] in arc[1:-1]:  # the parameter went straight on
                folds[0].kind = "cycle_branch_point"
        elif not folds and all(point.is_resolved for point in arc):
            _mark_tip(points, first, last)
        elif not folds and (marked := _with_unresolved_fold(arc)):
            points = [*points[:first], *marked, *points[last + 1 :]]
        elif not folds:
            unlocated.append(Unlocated("cycle_fold", arc[len(arc) // 2]))
    for point in points:
        if point.kind == "cycle_fold" and point.is_canard:
            _correct_value(point)
    return points


def _mark_tip(points: list[CyclePoint], first: int, last: int) -> None:
    """Mark the tip of a pitchfork between two cycles, if there is one.

    A multiplier touches 1 there. The steps are already very short, and the parameter is at an
    extreme, so the nearest cycle is accurate. Newton's method would be singular at the tip itself.
    """
    arc = points[first : last + 1]
    tip = max(arc, key=lambda point: points[first].direction * point.orbit.value)
    tests = np.array([point.multipliers.tests[FOLD] for point in points])
    # The multiplier must come away from 1 on both sides, and not merely stay close to it.
    before, after = (
        np.abs(tests[: first + 1][-TIP_NEIGHBOURS:]),
        np.abs(tests[last:][:TIP_NEIGHBOURS]),
    )
    allowed = min(ON_UNIT_CIRCLE, before.max() / 10, after.max() / 10)
    touches = tests[first] * tests[last] > 0 and abs(tip.multipliers.tests[FOLD]) < allowed
    touches &= tip.multipliers.error < 10 * allowed
    if touches and not any(point.kind for point in arc):
        tip.kind = "cycle_branch_point"


def _with_unresolved_fold(points: list[CyclePoint]) -> list[CyclePoint] | None:
    """Insert the fold at which the parameter turns back, among cycles with unknown multipliers.

    Ordinarily it is where the slope is zero. On the plateau of a canard explosion the slope is all
    error, and the fold is where the cycles turn from attracting to repelling.
    """
    heights = points[0].direction * np.array([point.orbit.value for point in points])
    plateau = set(np.flatnonzero(heights > heights.max() - FLAT_BRANCH * points[0].metric.value))
    test = cache(_area_growth) if len(plateau) > 2 else lambda point: point.slope
    tolerance = PLATEAU_LOCATION if len(plateau) > 2 else CYCLE_LOCATION
    for index, (start, end) in enumerate(pairwise(points), 1):
        is_turn = {index - 1, index} & plateau and test(start) * test(end) < 0
        if is_turn and (fold := CycleSegment(start, end).locate(test, tolerance)):
            fold.kind = "cycle_fold"
            return [*points[:index], *[fold] * (fold not in (start, end)), *points[index:]]
    return None


def _area_growth(point: CyclePoint) -> float:
    """Estimate the log of the largest multiplier, by Liouville's formula in the slow plane."""
    orbit = point.orbit
    spectra = np.linalg.eigvals(point.field.linearise(orbit.stages, orbit.value).jacobians)
    return orbit.period * float(orbit.average(np.sort(spectra.real)[..., -2:].sum(axis=-1)))


def _correct_value(fold: CyclePoint) -> None:
    """Take the parameter of a fold in a canard explosion from a mesh that is three times as fine.

    The usual mesh leaves an error in its seventh digit. The parameter is at an extreme, so the fold
    need not be located again.
    """
    mesh = np.append(node_times(fold.orbit.mesh, np.arange(3) / 3), 1.0)
    if finer := fold.solved_on(mesh):
        fold.orbit = replace(fold.orbit, value=finer.orbit.value)


def _notes(points: list[CyclePoint], unlocated: list[Unlocated[CyclePoint]]) -> Iterator[str]:
    """Name the special points that are not listed, and where more may be hidden.

    A point on a cycle that crosses a corner is withdrawn here if it is not exact enough.
    """
    parameter, near = points[0].field.family.parameter, 10 * FLAT_BRANCH * points[0].metric.value

    def place(kind: str, point: CyclePoint) -> str:
        name = "cycle branch point" if kind == "invasion" else kind.replace("_", " ")
        return f"A {name} near {parameter} = {number(point.orbit.value, 4)}"

    for point in points:
        is_rough = len(point.corners) and point.multipliers.error > CORNER_ERROR
        if point.kind in CYCLE_KINDS and is_rough:
            yield (
                f"{place(point.kind, point)} is not listed, since its cycle crosses a corner of "
                "the equations and could not be computed exactly enough"
            )
            point.kind = ""
    for each in unlocated:
        value = each.near.orbit.value
        if not any(p.kind == each.kind and abs(p.orbit.value - value) < near for p in points):
            yield f"{place(each.kind, each.near)} could not be located"
    for is_resolved, group in groupby(points, lambda point: point.is_resolved):
        values = [point.orbit.value for point in group]
        if not is_resolved and max(values) - min(values) > near:
            yield (
                f"The cycles' stability is uncertain for {parameter} from {number(min(values))} "
                f"to {number(max(values))}, and special points there can be missed"
            )


def _best_connection(points: list[CyclePoint], limits: Limits) -> Connection | None:
    """Go back from the end for as long as the cycles show a loop, and take the best estimate.

    The last is not always the best, since a very long period is hard on the mesh.
    """
    loops: list[Connection] = []
    for count in range(len(points), 0, -1):
        if loop := connection(points[:count], ROUGH_CONNECTION):
            loops.append(loop)
        elif count < len(points) - 5:
            break
    low, high = limits.span
    best = min(loops, key=lambda loop: (-len(loop.saddles), loop.error), default=None)
    return best if best and low <= best.value <= high else None


def joined(halves: Sequence[TracedCycles], doublings: int = 0) -> CycleBranch:
    """Make a branch from its one half, or from two that leave one cycle in opposite ways."""
    *behind, ahead = halves
    points, stable, special = ahead.points, ahead.stable, ahead.special_points
    start = {"hopf": "Hopf point", "two loops": "period doubling"}.get(points[0].kind, ahead.end)
    for other in behind:
        points, stable = other.points[:0:-1] + points, other.stable[:0:-1] + stable
        special, start = other.special_points[::-1] + special, other.end
    family = points[0].field.family
    extrema = np.array([point.extrema for point in points])
    is_hopf = ahead.end == "Hopf point"
    return CycleBranch(
        parameter=family.varied[0],
        values=np.array([point.orbit.value for point in points]),
        periods=np.array([point.orbit.period for point in points]),
        minima=extrema[:, 0],
        maxima=extrema[:, 1],
        multipliers=np.array([point.multipliers.all for point in points]),
        stable=np.array(stable),
        points=tuple(point for point, _ in special),
        end=ahead.end,
        final_hopf=(points[-1].orbit.value, family.named(extrema[-1, 0])) if is_hopf else None,
        notes=tuple(dict.fromkeys(note for half in halves for note in half.notes)),
        _cycles_at=partial(_cycles_at, halves),
        start=start,
        doublings=doublings,
    )


def _cycles_at(halves: Sequence[TracedCycles], value: float) -> tuple[Cycle, ...]:
    """Solve for the cycles of a whole branch at one value, in their order along it."""
    *behind, ahead = halves
    cycles = [cycle for other in behind for cycle in other.cycles_at(value)[::-1]]
    if behind and ahead.points[0].offset(value) == 0:
        cycles.append(ahead.points[0].cycle(value, ahead.stable[0]))
    return (*cycles, *ahead.cycles_at(value))
