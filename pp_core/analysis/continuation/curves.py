"""`bifurcation_curves`: where Hopf points and folds lie in the plane of two parameters."""

import math
from collections.abc import Iterator

import numpy as np

from pp_core.analysis.continuation.branches import (
    all_branches,
    branches_through,
    solved,
    states_at,
)
from pp_core.analysis.continuation.crossings import frequency
from pp_core.analysis.continuation.curve_problems import DOUBLE_ZERO, FoldProblem, HopfProblem
from pp_core.analysis.continuation.diagram import checked_span, distinct, in_order
from pp_core.analysis.continuation.network import Network
from pp_core.analysis.continuation.node import Node
from pp_core.analysis.continuation.paths import Path
from pp_core.analysis.continuation.problem import Span
from pp_core.analysis.continuation.results import Curve, CurveDiagram, SpecialPoint
from pp_core.analysis.continuation.scales import state_scales
from pp_core.analysis.continuation.seeds import sample, settle
from pp_core.analysis.progress import progress
from pp_core.errors import InputError
from pp_core.model.model import Model, State
from pp_core.model.system import Array

# Where the plane is cut, as fractions of a range. A curve that leaves it meets an outer cut.
_CUTS = np.array([0.0011, 0.2137, 0.3719, 0.5171, 0.7793, 0.6389, 0.9989])


def bifurcation_curves(
    model: Model,
    first: str,
    first_span: Span,
    second: str,
    second_span: Span,
    *,
    start: State | None = None,
) -> CurveDiagram:
    """The curves of Hopf and fold points, with Bogdanov-Takens, generalized Hopf and cusp points.

    The curves start from the special points of one-parameter diagrams along several cuts of the
    plane, in both directions, and from each other's Bogdanov-Takens points. Given `start`, the
    cuts follow only the equilibria that are connected to it.
    """
    spans = dict([checked_span(model, first, first_span), checked_span(model, second, second_span)])
    if len(spans) < 2:
        raise InputError(f"the two parameters must differ, but both are {next(iter(spans))}")
    (first, first_span), (second, second_span) = spans.items()
    state = None if start is None else settle(model, first, model.state_vector(start))
    found: list[Node] = []
    with progress("Curves of bifurcations") as bar:
        for varied, held in ((first, second), (second, first)):
            for network in _cuts(model, spans, varied, held, state):
                found += network.events("fold", "hopf")
                bar.update()
        networks = _curves(model, spans, found) if found else {}
    events = [event for network in networks.values() for event in _codimension_two(network)]
    return CurveDiagram(
        model=model,
        points=in_order(map(_special_point, distinct(events))),
        notes=tuple(note for kind, net in networks.items() for note in net.notes(f"{kind} points")),
        parameters=(first, second),
        spans=(first_span, second_span),
        curves=tuple(
            _curve(kind, path, (first, second))
            for kind, network in networks.items()
            for path in network.curves
        ),
    )


def _cuts(
    model: Model, spans: dict[str, Span], varied: str, held: str, state: Array | None
) -> Iterator[Network]:
    """The branches in `varied`, at the model's own value of `held` and at several others."""
    own, (low, high) = model.parameters[held], spans[held]
    levels = [*[own] * (low <= own <= high), *sample(spans[held], _CUTS).tolist()]
    if state is None:
        like = solved(model.with_parameters({held: levels[0]}), varied, spans[varied])[:, :-1]
        for level in levels:
            yield all_branches(model.with_parameters({held: level}), varied, spans[varied], like)
    else:
        across = branches_through(model, held, (low, high), [state])
        for level in levels:
            states = [state] if level == own else states_at(across, level)
            yield branches_through(
                model.with_parameters({held: level}), varied, spans[varied], states
            )


def _in_plane(event: Node, names: list[str]) -> Array:
    """An event of any problem as (state, first parameter, second parameter)."""
    problem = event.problem
    values = dict(zip(problem.model.parameters, problem.values(event.u), strict=True))
    return np.append(event.u[: problem.n], [values[name] for name in names])


def _curves(model: Model, spans: dict[str, Span], found: list[Node]) -> dict[str, Network]:
    """The curves through the points found, and through each other's Bogdanov-Takens points."""
    names, states = list(spans), np.array([event.u[:-1] for event in found])
    scales = state_scales(model, states, states)
    hopf_seeds = [
        np.append(_in_plane(e, names), frequency(e) ** 2) for e in found if e.kind == "hopf"
    ]
    kappas = [seed[-1] for seed in hopf_seeds] or [1e-2 * e.singular_values[0] ** 2 for e in found]
    folds = Network(FoldProblem(model, spans, scales))
    hopfs = Network(HopfProblem(model, spans, scales, float(np.median(kappas))))
    folds.add([_in_plane(event, names) for event in found if event.kind == "fold"])
    hopfs.add(hopf_seeds)
    growing = True
    while growing:
        folds.add([end.u[:-1] for end in _double_zeros(hopfs.paths)], sure=False)
        births = [np.append(event.u, 0) for event in folds.events("bogdanov_takens")]
        growing = hopfs.add(births, sure=False)
    return {"fold": folds, "hopf": hopfs}


def _double_zeros(paths: list[Path]) -> list[Node]:
    ends = [path.nodes[end] for path in paths for end in (0, -1) if path.ends[end] == DOUBLE_ZERO]
    return [end for end in ends if _is_bogdanov_takens(end)]


def _is_bogdanov_takens(node: Node) -> bool:
    """Whether a double zero has one eigenvector, and is not just a rate vanishing at an edge."""
    n = node.problem.n
    if not node.is_defined or max(node.problem.excess(node.u)[n : n + 2]) > -1e-5:
        return False
    sizes = np.linalg.svd(node.rates[:n, :n], compute_uv=False)
    return bool(sizes[-2] > 1e-7 * node.singular_values[0])


def _codimension_two(network: Network) -> list[Node]:
    for end in _double_zeros(network.paths):
        end.kind = "bogdanov_takens"
    return network.events("bogdanov_takens", "generalized_hopf", "cusp")


def _special_point(event: Node) -> SpecialPoint:
    problem, entries = event.problem, event.problem.reported(event.u)
    return SpecialPoint(
        event.kind,
        dict(zip(problem.parameters, entries[problem.n :], strict=False)),
        dict(zip(problem.model.states, entries, strict=False)),
        residual=event.residual,
        omega=math.sqrt(entries[-1]) if event.kind == "generalized_hopf" else None,
    )


def _curve(kind: str, path: Path, parameters: tuple[str, str]) -> Curve:
    n = path.nodes[0].problem.n
    with np.errstate(all="ignore"):
        l1 = np.array([node.tests[0][-1] for node in path.nodes]) if kind == "hopf" else None
    return Curve(kind, parameters, path.points[:, n : n + 2], path.points[:, :n], l1, path.ends)
