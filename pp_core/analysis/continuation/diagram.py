"""`bifurcations`: the diagram of a model in one parameter."""

from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from pp_core.analysis.continuation.branches import all_branches, branches_through
from pp_core.analysis.continuation.crossings import frequency
from pp_core.analysis.continuation.node import ROUNDING, Node
from pp_core.analysis.continuation.paths import Path
from pp_core.analysis.continuation.problem import Span
from pp_core.analysis.continuation.results import Branch, Diagram, SpecialPoint
from pp_core.analysis.continuation.seeds import settle
from pp_core.analysis.normal_form import describe_hopf
from pp_core.errors import InputError
from pp_core.model.model import Model, State
from pp_core.model.ranges import interval, real_number

if TYPE_CHECKING:
    from pp_core.analysis.cycles.results import CycleBranch


def bifurcations(
    model: Model,
    parameter: str,
    span: Span,
    *,
    start: State | None = None,
    cycles: bool = False,
    max_period: float | None = None,
) -> Diagram:
    """The branches of equilibria as `parameter` runs over `span`, and their special points.

    Every branch that can be found is followed, by pseudo-arclength continuation. Given `start`,
    a guess of an equilibrium at the model's own parameter values, only its branch and those that
    branch from it are. With `cycles`, so are the limit cycles born at each Hopf point, up to
    `max_period`.
    """
    parameter, span = checked_span(model, parameter, span)
    if max_period is not None and not cycles:
        raise InputError("max_period applies only when cycles are followed")
    if max_period is not None and real_number(max_period, "max_period") <= 0:
        raise InputError(f"max_period must be positive, not {max_period:g}")
    if start is None:
        network = all_branches(model, parameter, span)
    else:
        state = settle(model, parameter, model.state_vector(start))
        network = branches_through(model, parameter, span, [state])
    crossings = sorted(network.events("branch_point"), key=lambda event: event.residual)
    events = distinct(crossings + network.events("fold", "hopf"))
    points = in_order(_special_point(event, parameter) for event in events)
    families = _cycle_branches(model, points, span, max_period) if cycles else ()
    return Diagram(
        model=model,
        points=in_order([*points, *(point for family in families for point in family.points)]),
        notes=(*network.notes("equilibria"), *(note for each in families for note in each.notes)),
        parameter=parameter,
        span=span,
        branches=tuple(_branch(path, parameter) for path in network.curves),
        cycle_branches=families,
    )


def checked_span(model: Model, parameter: str, span: Span) -> tuple[str, Span]:
    """The parameter's declared name and its range, which must lie where it has meaning."""
    parameter = model.parameter_name(parameter)
    low, high = interval(span, f"the range of {parameter}")
    allowed = model.ranges.get(parameter)
    if allowed and (low < allowed.low or high > allowed.high):
        raise InputError(f"the range of {parameter}, [{low:g}, {high:g}], goes outside {allowed}")
    if not 1e-10 * max(abs(low), abs(high), 1e-90) < high - low < 1e100:
        size = "wide" if high - low >= 1e100 else "narrow"
        raise InputError(f"the range of {parameter} is too {size} to follow")
    return parameter, (low, high)


def distinct(events: list[Node]) -> list[Node]:
    """Each event once, though it lies on several curves; of two kinds, the earlier is kept."""
    first = np.array([event.u[event.problem.n] for event in events])
    kept = np.zeros(len(events), dtype=bool)
    for index, event in enumerate(events):
        near = np.abs(first - first[index]) < 1e-5 * event.scale[event.problem.n]
        others = (events[other] for other in np.flatnonzero(kept & near))
        kept[index] = not any(event.problem.is_same(event, other) for other in others)
    return list(compress(events, kept))


def in_order(points: Iterable[SpecialPoint]) -> tuple[SpecialPoint, ...]:
    """By parameter and then by state, so that rounding cannot reorder a symmetric pair."""

    def key(point: SpecialPoint) -> list[float]:
        return [float(f"{x:.9g}") for x in (*point.parameters.values(), *point.state.values())]

    return tuple(sorted(points, key=key))


def _special_point(event: Node, parameter: str) -> SpecialPoint:
    model, u = event.problem.model, event.problem.reported(event.u)
    *state, value = u
    if event.kind == "hopf":
        critical = model.with_parameters({parameter: value})
        return describe_hopf(critical, parameter, np.array(state), frequency(event))
    named = dict(zip(model.states, state, strict=True))
    return SpecialPoint(event.kind, {parameter: value}, named, event.residual)


def _branch(path: Path, parameter: str) -> Branch:
    eigenvalues = np.array([node.eigenvalues for node in path.nodes])
    decays = eigenvalues[:, 0].real < -ROUNDING * np.abs(eigenvalues).max(1)
    return Branch(
        parameter=parameter,
        values=path.points[:, -1],
        states=path.points[:, :-1],
        eigenvalues=eigenvalues,
        stable=decays & [not node.kind for node in path.nodes],
        ends=path.ends,
    )


def _cycle_branches(
    model: Model, points: tuple[SpecialPoint, ...], span: Span, max_period: float | None
) -> tuple["CycleBranch", ...]:
    """One branch from each Hopf point, except those at which an earlier branch has ended."""
    from pp_core.analysis.cycles.branch import continue_cycles

    waiting = [point for point in points if point.kind == "hopf"]
    families = []
    while waiting:
        families.append(
            family := continue_cycles(model, waiting.pop(0), span, max_period=max_period)
        )
        if family.final_hopf:
            value, state = family.final_hopf
            sizes = np.append(np.abs([family.minima, family.maxima]).max((0, 1)), span[1] - span[0])
            end = np.array([*state.values(), value])
            waiting = [
                point
                for point in waiting
                if (np.abs([*point.state.values(), point.value] - end) > 1e-5 * sizes + 1e-12).any()
            ]
    return tuple(families)
