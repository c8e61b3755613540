"""What the discussion and the conclusion say of migration, equilibria and extinction."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pp_core.audit import Evidence, FormulaClaim, Sample, StatementClaim, independent
from pp_core.audit.claims import Claims
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.model.system import Array, Vector
from pp_core.papers.sooknanan2012 import second_methods
from pp_core.papers.sooknanan2012.computation import (
    LIBRARY,
    START,
    advance,
    limits,
    listed,
    rest_points,
)
from pp_core.papers.sooknanan2012.derivation import origin_jacobian
from pp_core.papers.sooknanan2012.effort_stability import PERILOUS
from pp_core.papers.sooknanan2012.numerical_remarks import FIRST, QUOTA, SECOND, stable_state
from pp_core.papers.sooknanan2012.second_methods import PLAIN, ROOT_FINDING, RUNGE_KUTTA, erratum
from pp_core.papers.two_habitat.routes import Route

Move = Callable[[Model, Vector, float], Array]
ISOLATED = SECOND.with_parameters(epsilon1=0.1, epsilon2=0.1, h=0.05)
"""Dataset 2 with little migration and a light harvest."""

_WHERE = "Section 5"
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
    detail = (
        f"Dataset 2 with epsilon1 = epsilon2 = 0.1 and h = 0.05 has {count} equilibria of "
        "coexistence"
    )
    return Evidence(count <= 1, "computation", detail)


def _prey_persist(move: Move) -> Evidence:
    gone = move(PERILOUS, START, 2000).sum() < _GONE
    fate = f"the total {'is' if gone else 'is not'} below {_GONE:g} by t = 2000"
    return Evidence(not gone, "computation", f"for Dataset 3 with p12 = p21 = 0.5, {fate}")


def _eliminated(move: Move, factors: tuple[float, ...]) -> Evidence:
    threshold = limits(SECOND, "h")[0].value
    ends = [move(SECOND.with_parameters(h=k * threshold), START, 600)[2] for k in factors]
    levels = listed([0 if end < _GONE else end for end in ends], 3)
    detail = f"at {listed(factors)} times the threshold the predators settle at {levels}"
    return Evidence(min(ends) < _GONE, "computation", detail)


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
