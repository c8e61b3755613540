"""`continue_cycles`: the branch of limit cycles that is born at a Hopf point."""

from functools import partial
from itertools import pairwise

import numpy as np

from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.analysis.cycles.field import Field
from pp_core.analysis.cycles.hopf import Mode, hopf_node
from pp_core.analysis.cycles.metric import Metric
from pp_core.analysis.cycles.node import Node, Segment
from pp_core.analysis.cycles.results import Cycle, CycleBranch
from pp_core.analysis.cycles.special import KINDS, with_special_points
from pp_core.analysis.cycles.tracing import DEFAULT_PERIOD_RATIO, Limits, trace
from pp_core.errors import InputError
from pp_core.formatting import number
from pp_core.model.model import Model
from pp_core.model.ranges import interval, real_number


def continue_cycles(
    model: Model, hopf: SpecialPoint, span: tuple[float, float], *, max_period: float | None = None
) -> CycleBranch:
    """Follow the cycles born at a Hopf point, stable or not, while its parameter stays in `span`.

    Each cycle solves u' = T f(u, p), u(0) = u(1), by orthogonal collocation on an adaptive mesh,
    and the branch is followed by pseudo-arclength continuation. Folds of cycles, period doublings
    and torus points are located where a Floquet multiplier crosses the unit circle.

    Without `max_period`, the branch ends when a cycle all but touches a saddle, or at 100 times
    the period at the Hopf point.
    """
    if not isinstance(hopf, SpecialPoint) or hopf.omega is None or not hopf.kind.endswith("hopf"):
        raise InputError("cycles are continued from a Hopf point: see Diagram.of_kind('hopf')")
    parameter = next(iter(hopf.parameters))
    model = model.with_parameters(hopf.parameters)
    low, high = interval(span, f"the range of {parameter}")
    if not low <= hopf.value <= high:
        raise InputError(f"the Hopf point at {number(hopf.value)} is outside the range")
    if allowed := model.ranges.get(parameter):
        low, high = max(low, allowed.low), min(high, allowed.high)
    if max_period is not None and real_number(max_period, "max_period") <= 0:
        raise InputError(f"max_period must be positive, not {max_period:g}")

    start = _start(model, parameter, hopf, hopf.omega, high - low)
    longest = max_period or DEFAULT_PERIOD_RATIO * start.orbit.period
    nodes, end = trace(start, Limits((low, high), longest, stop_at_homoclinic=max_period is None))
    nodes, unlocated = with_special_points(nodes)
    values = np.array([node.orbit.value for node in nodes])
    if end == "range end":
        values[-1] = low if values[-1] < (low + high) / 2 else high

    stable = _stabilities(nodes)
    extrema = start.field.states(np.array([node.orbit.extrema for node in nodes]))
    final_state = dict(zip(model.states, extrema[-1, 0].tolist(), strict=True))
    return CycleBranch(
        parameter=parameter,
        values=values,
        periods=np.array([node.orbit.period for node in nodes]),
        minima=extrema[:, 0],
        maxima=extrema[:, 1],
        multipliers=np.array([[1, *node.multipliers] for node in nodes], dtype=complex),
        stable=np.array(stable),
        points=tuple(_special_point(node, parameter) for node in nodes if node.kind in KINDS),
        end=end,
        final_hopf=(nodes[-1].orbit.value, final_state) if end == "Hopf point" else None,
        notes=tuple(
            f"A {kind.replace('_', ' ')} near {parameter} = {number(value)} could not be located"
            for kind, value in unlocated
        ),
        _cycles_at=partial(_cycles_at, nodes, stable, parameter),
    )


def _start(model: Model, parameter: str, hopf: SpecialPoint, omega: float, width: float) -> Node:
    state = model.state_vector(hopf.state)
    mode = Mode.at(model, model.values, state, omega)
    if abs(mode.eigenvalue - 1j * omega) > 1e-4 * omega:
        raise InputError("the point is not a Hopf point of this model at these parameter values")
    scale = np.maximum(np.abs(mode.vector), 0.01 * np.abs(state))
    scale[scale < 1e-12 * scale.max()] = scale.max()  # a state that rests at zero
    field = Field(model, parameter, state, scale)
    metric = Metric(np.minimum(scale / field.stretch(state), 1.0), width / 5)
    return hopf_node(field, metric, state, hopf.value, mode)


def _stabilities(nodes: list[Node]) -> list[bool]:
    """Each node's stability; one that cannot say takes that of the last node that could.

    Where none can, as in a family of neutral cycles, none is called stable.
    """
    verdicts = [None if node.kind else node.stable for node in nodes]
    current = next((verdict for verdict in verdicts if verdict is not None), False)
    return [current := current if verdict is None else verdict for verdict in verdicts]


def _special_point(node: Node, parameter: str) -> SpecialPoint:
    peak = node.samples()[1][0]
    return SpecialPoint(
        kind=node.kind,
        parameters={parameter: node.orbit.value},
        state=dict(zip(node.field.model.states, peak.tolist(), strict=True)),
        residual=node.residual,
        period=node.orbit.period,
    )


def _cycles_at(
    nodes: list[Node], stable: list[bool], parameter: str, value: float
) -> tuple[Cycle, ...]:
    def offset(node: Node) -> float:
        gap = (node.orbit.value - value) / node.metric.value
        return gap if abs(gap) > 1e-11 else 0.0

    cycles = []
    for index, (first, second) in enumerate(pairwise(nodes), 1):
        if offset(first) * offset(second) < 0:
            node = Segment(first, second).root(offset)
        elif offset(second) == 0 and second.kind != "hopf":
            node = second
        else:
            continue
        verdict = stable[index] if np.isinf(node.error) else bool(node.stable)
        cycles.append(node.cycle(node.field.model.with_parameters({parameter: value}), verdict))
    return tuple(cycles)
