"""The testable statements of the discussion and the conclusion."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pp_core.analysis.simulation import simulate
from pp_core.audit import (
    Evidence,
    FormulaClaim,
    NumberClaim,
    Sample,
    StatementClaim,
    UncheckedClaim,
    independent,
)
from pp_core.audit.claims import Claims
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.model.system import Array, Vector
from pp_core.papers.sooknanan2012 import second_methods
from pp_core.papers.sooknanan2012.computation import (
    LIBRARY,
    START,
    advance,
    hopf_points,
    limits,
    listed,
    rest_points,
    span,
    stable_beyond_hopf,
)
from pp_core.papers.sooknanan2012.derivation import PREY, origin_jacobian
from pp_core.papers.sooknanan2012.effort_stability import PERILOUS
from pp_core.papers.sooknanan2012.numerical_remarks import FIRST, QUOTA, SECOND, THIRD, stable_state
from pp_core.papers.sooknanan2012.second_methods import PLAIN, ROOT_FINDING, RUNGE_KUTTA, erratum
from pp_core.papers.two_habitat.routes import Route

Move = Callable[[Model, Vector, float], Array]
ISOLATED = SECOND.with_parameters(epsilon1=0.1, epsilon2=0.1, h=0.05)
"""Dataset 2 with little migration and a light harvest."""

_WHERE = "Section 5"
_WINDOWS = ("r1", "r2", "epsilon1", "epsilon2")
_GONE = 1e-6


def _refuted(
    name: str,
    about: str,
    printed: str,
    check: Callable[[Any], Evidence],
    ways: tuple[Any, Any, str],
    section: str,
    **fields: Any,
) -> StatementClaim:
    """A statement on record as false; `ways` holds the first route, the second, and its name."""
    first, second, method = ways
    record = erratum(section, (method, partial(check, second)), **fields)
    return StatementClaim(
        id=f"remark-{name}",
        where=_WHERE,
        about=about,
        printed=printed,
        check=partial(check, first),
        erratum=record,
    )


_BY_ROOTS = (LIBRARY, PLAIN, ROOT_FINDING)
_BY_FLOW = (advance, independent.flow, RUNGE_KUTTA)


def _emigration() -> Sample:
    still = FIRST.with_parameters(r1=0, r2=0)
    return Sample(still.parameters, -np.array([still.rhs(np.eye(3)[i])[i] for i in (0, 1)]))


def _three_equilibria(route: Route) -> Evidence:
    count = len(route.coexistence(ISOLATED))
    detail = f"Dataset 2 with epsilon1 = epsilon2 = 0.1, h = 0.05 has {count} of coexistence alone"
    return Evidence(count <= 1, "computation", detail)


def _prey_persist(move: Move) -> Evidence:
    gone = move(PERILOUS, START, 2000).sum() < _GONE
    fate = f"the total {'is' if gone else 'is not'} below {_GONE:g} by t = 2000"
    return Evidence(not gone, "computation", f"for Dataset 3 with p12 = p21 = 0.5, {fate}")


def _inside_window(parameter: str) -> Model:
    middle = np.mean([point.value for point in hopf_points(FIRST, parameter)])
    return FIRST.with_parameters({parameter: float(middle)})


def _late_prey(parameter: str) -> Array:
    states = simulate(_inside_window(parameter), START, 600, rtol=1e-7).states
    return np.asarray(states[len(states) // 2 :, : len(PREY)].T)


def _windows_are_unstable() -> Evidence:
    rates = [LIBRARY.growth_rate(_inside_window(name)) for name in _WINDOWS]
    detail = f"midway between each pair, oscillations grow at the rates {listed(rates, 2)}"
    return Evidence(min(rates) > 0, "computation", detail)


def _alternate() -> Evidence:
    correlations = [float(np.corrcoef(_late_prey(name)).min()) for name in _WINDOWS]
    detail = (
        f"midway between each pair of Hopf points their correlation is {listed(correlations, 2)}"
    )
    return Evidence(min(correlations) < 0, "computation", detail)


def _modes_alternate() -> Evidence:
    points = [model for name in _WINDOWS for model in second_methods.crossings(FIRST, name)]
    modes = [second_methods.oscillating_mode(model)[2] for model in points]
    lag = max(abs(np.angle(mode[0] / mode[1], deg=True)) for mode in modes)
    return Evidence(lag > 90, "computation", f"the phase lag is at most {lag:.0f} degrees")


def _eliminated(move: Move, factors: tuple[float, ...]) -> Evidence:
    threshold = limits(SECOND, "h")[0].value
    ends = [move(SECOND.with_parameters(h=k * threshold), START, 600)[2] for k in factors]
    levels = listed([0 if end < _GONE else end for end in ends], 3)
    detail = f"at {listed(factors)} times the threshold the predators settle at {levels}"
    return Evidence(min(ends) < _GONE, "computation", detail)


def _onset(parameter: str) -> float:
    return hopf_points(THIRD, parameter)[0].value


def _unstable_when_large() -> Evidence:
    start, end = hopf_points(THIRD, "beta2")
    wide = (start.crossing_speed or 0) > 0 and end.value > 2 * start.value
    return Evidence(
        wide and not stable_beyond_hopf(THIRD, "alpha2"),
        "computation",
        f"unstable for alpha2 from its Hopf point to {span('alpha2')[1]}, and for beta2 until a "
        f"second Hopf point at {number(end.value)}, which Table 6 omits",
    )


def _predators_persist(move: Move) -> Evidence:
    cases = ((QUOTA, (10, 10, 1)), (QUOTA.with_parameters(H=0.6), START))
    fates = [
        f"with H = {model.parameters['H']} from {start}"
        for model, start in cases
        if move(model, start, 100)[2] <= 0
    ]
    detail = f"for Dataset 2, y reaches zero in finite time {', and '.join(fates) or 'in no case'}"
    return Evidence(not fates, "computation", detail)


def _unstable_beyond(route: Route) -> Evidence:
    fold = limits(QUOTA, "H")[0].value
    below, above = (QUOTA.with_parameters(H=factor * fold) for factor in (0.995, 1.005))
    rate, count = route.growth_rate(below), len(route.coexistence(above))
    return Evidence(
        rate > 0 or count > 0,
        "computation",
        f"at H = {below.parameters['H']:.4f} the largest real part is {number(rate, 2)}; at "
        f"H = {above.parameters['H']:.4f} there are {count} equilibria",
    )


def _predator_free_state() -> Evidence:
    model = SECOND.with_parameters(h=2 * SECOND.parameters["h"])
    stable = next(point for point in rest_points(model) if point.stable)
    detail = f"for Dataset 2 with twice the effort, ({listed(stable.vector)}) is stable"
    return Evidence(stable_state(model) == "boundary", "computation", detail)


CLAIMS: Claims = (
    FormulaClaim(
        id="remark-emigration",
        where=_WHERE,
        about="the rates of migration out of the two areas",
        printed=["epsilon1*p12", "epsilon2*p21"],
        derive=lambda: -origin_jacobian()[:2, :2].subs({"r1": 0, "r2": 0}).diagonal().T,
        erratum=erratum(
            "model",
            ("the equations with one habitat empty and no births", _emigration),
            "misprint or extraction",
            correct=["epsilon1", "epsilon2"],
            evidence="The next sentence, like Table 1, gives these products to the migrants that "
            "reach the other area.",
            consequence="The difference is the loss on the way, which the equations do contain.",
        ),
    ),
    _refuted(
        "three-equilibria",
        "the number of equilibria",
        "Under constant effort there are three equilibria: $E_0$, $E_1$ and $E_2$.",
        _three_equilibria,
        _BY_ROOTS,
        "interior",
        correct="There are three kinds. There may be up to three equilibria of coexistence.",
        evidence="The count is right for the three datasets, but $E_2$ comes from a cubic whose "
        "roots the paper does not count.",
        consequence="With little migration, two states of coexistence can both be stable.",
    ),
    _refuted(
        "prey-persist",
        "extinction of the prey",
        "The prey are never driven to extinction, and the populations cannot all die out.",
        _prey_persist,
        _BY_FLOW,
        "origin",
        correct="All three die out if too many migrants are lost on the way.",
        evidence="It rests on the origin being always unstable.",
        consequence="Losses in migration can drive every population to extinction.",
        changes_conclusion=True,
    ),
    StatementClaim(
        id="remark-windows",
        where=_WHERE,
        printed="Between the Hopf points of Dataset 1 the equilibrium gives way to oscillation.",
        check=_windows_are_unstable,
    ),
    StatementClaim(
        id="remark-alternate",
        where=_WHERE,
        about="the phase of the two prey",
        printed="The two prey populations then oscillate alternately (read as out of phase).",
        check=_alternate,
        erratum=erratum(
            "prey-in-step",
            ("the eigenvectors at the Hopf points", _modes_alternate),
            correct="They rise and fall together.",
            evidence="The paper shows no cycle. With $n = 1$ both habitats lose prey in a fixed "
            "proportion, so nothing drives them apart.",
            consequence="The cycles are ordinary predator-prey cycles, not displacement between "
            "habitats.",
        ),
    ),
    UncheckedClaim(
        id="remark-imbalance",
        where=_WHERE,
        printed="The system becomes stable when one habitat's prey outnumber the other's.",
        reason="No margin is given. In Table 4's windows the prey are already unequal, but a "
        "large enough imbalance either way does restore stability.",
    ),
    _refuted(
        "effort-direction",
        "the effort that removes the predators",
        "For Dataset 2, an effort $h$ below the branch point can eliminate the predators.",
        partial(_eliminated, factors=(0.1, 0.5, 0.9)),
        _BY_FLOW,
        "branch-points",
        cause="misprint or extraction",
        correct="It takes an effort above the branch point.",
        evidence="The inequality is reversed. Table 5 and the end of the discussion have it right.",
        consequence="As printed, the sentence recommends the efforts that fail.",
        changes_conclusion=True,
    ),
    StatementClaim(
        id="remark-wide-range",
        where=_WHERE,
        printed="Dataset 3 is unstable over a wide range of $\\alpha_2$ or $\\beta_2$ above the "
        "Hopf points.",
        check=_unstable_when_large,
    ),
    *(
        NumberClaim(
            id=f"remark-onset-{name}",
            where=_WHERE,
            about=f"where Dataset 3 becomes unstable in $\\{name[:-1]}_2$",
            printed="0.53",
            compute=partial(_onset, name),
        )
        for name in ("alpha2", "beta2")
    ),
    _refuted(
        "predators-persist",
        "extinction under constant yield",
        "Constant yield cannot drive the predators to extinction.",
        _predators_persist,
        (advance, second_methods.until_no_predators, RUNGE_KUTTA),
        "extinction",
        correct="Constant yield can remove every predator, and in finite time.",
        evidence="The paper infers it from the lack of an equilibrium with $y = 0$. There is none "
        "because $y' = -H$ there: trajectories reach that plane at speed.",
        consequence="The comparison of the two strategies changes: both can eliminate the "
        "predators, and only constant yield does so in finite time.",
        changes_conclusion=True,
    ),
    _refuted(
        "beyond-quota",
        "quotas beyond the limit",
        "Quotas beyond the limit in $H$ give unstable equilibria.",
        _unstable_beyond,
        _BY_ROOTS,
        "folds",
        correct="One equilibrium is stable right up to the fold, and beyond it there is none.",
        evidence="Section 4.3 says, rightly, that no equilibrium exists there.",
        consequence="Beyond the fold the predators die out.",
    ),
    StatementClaim(
        id="remark-control",
        where=_WHERE,
        printed="An effort beyond the branch point in $h$ removes the predators.",
        check=partial(_eliminated, advance, (1.2,)),
    ),
    StatementClaim(
        id="remark-predator-free",
        where="Abstract, and sections 5 and 6",
        printed="Constant effort can lead to an equilibrium without predators.",
        check=_predator_free_state,
    ),
)
