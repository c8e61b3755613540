"""Section 6: how the parameters are said to move the equilibrium and its stability."""

from collections.abc import Callable

import sympy as sp

from pp_core.audit import Claim, Evidence, StatementClaim
from pp_core.audit.algebra import is_positive, is_zero, substitute
from pp_core.audit.evidence import describe
from pp_core.formatting import number
from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.khan1998.notation import REDUCTION, written_out
from pp_core.papers.two_habitat.routes import Route, proof, refuted

_WHERE = "section 6"
_SECTION = "khan1998-discussion"
# Table I's fourth row on its stable side, with the two habitats exchanged.
_MIRRORED = {
    "alpha1": 0.25,
    "alpha2": 0.05,
    "epsilon1": 0.3,
    "epsilon2": 0.1,
    "p12": 0.2,
    "p21": 0.5,
    "beta1": 0.01,
    "beta2": 0.02,
    "delta1": 0.3,
    "delta2": 0.15,
}


def _rise_with_mortality() -> Evidence:
    return proof(
        r"the prey ratio does not depend on $\nu$, and both herds are proportional to it",
        not REDUCTION.polynomial.has(REDUCTION.death),
        *(is_positive(herd.diff(REDUCTION.death)) for herd in REDUCTION.equilibrium[:2]),
    )


def _fall_with_both_responses() -> Evidence:
    scale, scaled = sp.Symbol("k"), [{"beta1": "k*beta1", "beta2": "k*beta2"}]
    return proof(
        "a common factor k leaves the prey ratio alone and divides both herds by k",
        is_zero(substitute(REDUCTION.polynomial, scaled) - scale * REDUCTION.polynomial),
        *(is_zero(scale * substitute(herd, scaled) - herd) for herd in REDUCTION.equilibrium[:2]),
    )


def _unstable_without_migration() -> Evidence:
    return proof(
        "$A$ and $B$ are then sums of positive terms, so $a_1$ is negative",
        *(
            is_positive(substitute(written_out(entry), [{"epsilon1": 0, "epsilon2": 0}]))
            for entry in "AB"
        ),
    )


def _stabilises(row: int, before: dict[str, float], **after: float) -> Callable[[Route], Evidence]:
    """The check that a change, in a row of Table I, does not raise the growth rate."""
    model = MODEL.preset(f"table1-row{row}")

    def check(route: Route) -> Evidence:
        old, new = (route.growth_rate(model.with_parameters(point)) for point in (before, after))
        return Evidence(
            new <= old,
            "computation",
            f"in Table I's row {row}, the largest real part is {number(old, 3)} at "
            f"{describe(before)}, but {number(new, 3)} at {describe(after)}",
        )

    return check


def _stronger_where_scarce(route: Route) -> Evidence:
    model = MODEL.with_parameters(_MIRRORED)
    (x1, x2, _), jacobian = route.state(model), route.jacobian(model)
    quotient = jacobian[1, 1] * jacobian[2, 1] / (jacobian[0, 0] * jacobian[2, 0])
    rate = route.growth_rate(model)
    return Evidence(
        not (x2 > x1 and quotient > x1 / x2 and rate < 0)
        or _MIRRORED["beta1"] > _MIRRORED["beta2"],
        "computation",
        f"with {describe(_MIRRORED)}: X = {number(x1 / x2, 3)}, BD/(AC) = {number(quotient, 3)} "
        f"and the largest real part is {number(rate, 3)}",
    )


def _hunts_the_smaller_herd() -> Evidence:
    first, second = REDUCTION.per_ratio(REDUCTION.catches.subs("beta2", "beta1"))
    return proof(
        "at equal responses the two catches are in the ratio $(X_2/X_1)^2$",
        is_zero(first / second - REDUCTION.ratio**-2),
    )


CLAIMS: list[Claim] = [
    StatementClaim(
        id="prey-rise-with-nu",
        where=_WHERE,
        printed="Both herds' equilibrium levels rise with the predator's death rate.",
        check=_rise_with_mortality,
    ),
    StatementClaim(
        id="prey-fall-with-both-betas",
        where=_WHERE,
        printed="Both herds' levels fall when the two responses rise in proportion.",
        check=_fall_with_both_responses,
    ),
    StatementClaim(
        id="no-migration",
        where=_WHERE,
        printed="Without migration $A$ and $B$ are positive, and coexistence is unstable.",
        check=_unstable_without_migration,
    ),
    refuted(
        REDUCTION,
        _stabilises(5, {"epsilon1": 0.1, "epsilon2": 0.3}, epsilon1=0.11, epsilon2=0.301),
        id="migration-stabilises",
        where=_WHERE,
        about="the effect of migration",
        printed=r"Raising $\epsilon_1$ and $\epsilon_2$ always stabilises.",
        correct="Some migration is needed for stability, but more can destabilise coexistence, "
        "and still more removes it.",
        evidence="The remark generalises from the limit of no migration, and from the first line "
        "of (3.9) alone.",
        consequence="Migration is stabilising only within a window.",
        section=_SECTION,
        changes_conclusion=True,
    ),
    refuted(
        REDUCTION,
        _stabilises(2, {"delta2": 0.1}, delta2=0.3),
        id="conversion-stabilises",
        where=_WHERE,
        about="the effect of conversion",
        printed="By the second line of (3.9), higher conversion rates stabilise coexistence.",
        correct=r"Only the ratio $\delta_1/\delta_2$ matters: where raising one rate stabilises, "
        "raising the other destabilises.",
        evidence=r"As $C\bar X_1 + D\bar X_2 = \nu\bar Y$, the conversion rates cannot change that "
        "line's sign. Four rows of Table I are stable only below their threshold.",
        consequence="Efficient conversion is not stabilising in itself.",
        section=_SECTION,
        changes_conclusion=True,
    ),
    refuted(
        REDUCTION,
        _stronger_where_scarce,
        id="response-order",
        where=_WHERE,
        about="which response should be larger",
        printed=r"If $\bar X_2 > \bar X_1$ and $BD/(AC) > \bar X$, stability favours "
        r"$\beta_1 > \beta_2$, and the other way round.",
        correct=r"With the theorem's signs, $A < 0 < C$, stability then requires "
        r"$\beta_1 < \beta_2\bar X^3 < \beta_2$.",
        evidence="Dividing the third line of (3.9) by $AC$, which is negative, reverses it.",
        consequence="The trend is reversed, so it lends no support to the reading drawn from it, "
        "that stability favours a predator that prefers the smaller herd.",
        section=_SECTION,
        changes_conclusion=True,
    ),
    StatementClaim(
        id="smaller-herd-hunted",
        where="abstract, sections 2 and 6",
        printed="The predator is drawn to the habitat with fewer prey.",
        check=_hunts_the_smaller_herd,
    ),
]
