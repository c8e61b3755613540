"""Section 3: the equilibria, and the stability of extinction."""

from functools import cache

import numpy as np
import sympy as sp

from pp_core.audit import (
    Claim,
    Erratum,
    Evidence,
    FormulaClaim,
    Sample,
    SecondMethod,
    StatementClaim,
)
from pp_core.audit.algebra import expression, is_positive, is_zero, substitute
from pp_core.audit.evidence import describe
from pp_core.audit.independent import difference_jacobian
from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.khan1998.notation import REDUCTION, given
from pp_core.papers.two_habitat.crossing import ROOT
from pp_core.papers.two_habitat.proofs import bounds_hold, within_bounds
from pp_core.papers.two_habitat.routes import Route, proof, refuted

THREE_EQUILIBRIA = {"alpha1": 0.09, "alpha2": 0.29, "beta2": 0.01}
"""Changes to Table II's first case that give three coexistence equilibria."""
HIGH_LOSSES = {"epsilon1": 0.12, "epsilon2": 0.36}
"""Changes to it that give none."""

_SECTION = "khan1998-uniqueness"
_ORIGIN_DETERMINANT = "(alpha1 - epsilon1)*(alpha2 - epsilon2) - epsilon1*epsilon2*p12*p21"


@cache
def origin_jacobian() -> sp.Matrix:
    """The linear part at the origin: the limit of f(s x)/s as s tends to zero."""
    scale = sp.Dummy(positive=True)
    scaled = REDUCTION.rhs.xreplace({state: scale * state for state in REDUCTION.states}) / scale
    linear = scaled.applyfunc(lambda rate: sp.cancel(sp.factor_terms(rate)).subs(scale, 0))
    return linear.applyfunc(sp.cancel).jacobian(REDUCTION.states)


def _origin_polynomial() -> sp.Expr:
    return (ROOT * sp.eye(3) - origin_jacobian()).det(method="berkowitz")


def _origin_sample() -> Sample:
    """The stray alpha is read as lambda, which is the most favourable reading."""
    jacobian = difference_jacobian(MODEL, [1e-12] * 3)
    point = {**MODEL.parameters, "lambda": 0.5, "alpha": 0.5}
    return Sample(point, np.linalg.det(0.5 * np.eye(3) - jacobian))


def _origin_stability() -> Evidence:
    prey = origin_jacobian()[:2, :2]
    return proof(
        "the predator decays and the prey's block has the printed determinant; where that is "
        "positive the diagonal entries share a sign, which is the trace's (on the boundary an "
        "eigenvalue is zero)",
        origin_jacobian()[2, :] == expression([["0", "0", "-nu"]]),
        is_zero(prey.det() - expression(_ORIGIN_DETERMINANT)),
        is_zero(prey.diagonal().T - expression(["alpha1 - epsilon1", "alpha2 - epsilon2"])),
        is_positive(prey[0, 1] * prey[1, 0]),
    )


def _origin_is_equilibrium() -> Evidence:
    return proof(
        "the rates are linear terms, and terms bounded by a constant times $Y (X_1 + X_2)$",
        *(
            is_positive(expression(f"{beta}*(X1 + X2)") - catch)
            for beta, catch in zip(("beta1", "beta2"), REDUCTION.catches, strict=True)
        ),
    )


def _prey_would_grow() -> Evidence:
    rates = REDUCTION.on_branch(REDUCTION.rhs[:2, 0].subs("Y", 0))
    return proof(
        "each herd's own growth there equals its positive catch",
        *map(is_positive, rates),
    )


def _one_sign_change() -> Evidence:
    growing = [{"alpha1": "epsilon1 + g1", "alpha2": "epsilon2 + g2"}]
    cubic = sp.Poly(substitute(REDUCTION.polynomial, growing), REDUCTION.ratio)
    return proof(
        "the coefficients have the signs + + - -",
        *(is_positive(s * c) for s, c in zip((1, 1, -1, -1), cubic.all_coeffs(), strict=True)),
    )


def _always_one(route: Route) -> Evidence:
    cases = (THREE_EQUILIBRIA, HIGH_LOSSES)
    counts = [len(route.coexistence(MODEL.with_parameters(case))) for case in cases]
    found = [f"{n} with {describe(case)}" for n, case in zip(counts, cases, strict=True)]
    detail = (
        f"from Table II's case (i), the number of positive equilibria is {', but '.join(found)}"
    )
    return Evidence(set(counts) == {1}, "computation", detail)


def _one_in_the_tables() -> Evidence:
    counts = {len(REDUCTION.coexistence(MODEL.preset(label))) for label in MODEL.presets}
    found = " or ".join(map(str, sorted(counts)))
    return Evidence(counts == {1}, "computation", f"every row and case has {found}")


def _level(name: str, state: int, printed: str) -> FormulaClaim:
    return FormulaClaim(
        id=f"equilibrium-{name}",
        where="section 3, equilibrium (ii)",
        about=MODEL.states[state],
        printed=printed,
        derive=lambda: REDUCTION.equilibrium[state],
        given=given,
    )


CLAIMS: list[Claim] = [
    StatementClaim(
        id="equilibrium-origin",
        where="section 3, equilibrium (i)",
        printed="Extinction of all three populations is always an equilibrium.",
        check=_origin_is_equilibrium,
    ),
    _level("X1", 0, "nu*(X + 1)*X/(delta1*beta1 + delta2*beta2*X^2)"),
    _level("X2", 1, "nu*(1 + X)/(delta1*beta1 + delta2*beta2*X^2)"),
    _level("Y-first", 2, "(1 + X)*((alpha2 - epsilon2) + epsilon1*p12*X)/(beta2*X^2)"),
    _level("Y-second", 2, "(1 + X)*((alpha1 - epsilon1)*X + epsilon2*p21)/beta1"),
    FormulaClaim(
        id="eq3.1",
        where="(3.1)",
        about="the cubic for the prey ratio",
        printed="beta2*(alpha1 - epsilon1)*X^3 + beta2*epsilon2*p21*X^2"
        " - beta1*epsilon1*p12*X - beta1*(alpha2 - epsilon2)",
        derive=lambda: REDUCTION.polynomial,
    ),
    StatementClaim(
        id="eq3.2-tables",
        where="(3.2)",
        printed=r"With $\alpha_1 < \epsilon_1$, as in the tables, the equilibrium is positive "
        "exactly when the prey ratio lies between the two bounds.",
        check=lambda: bounds_hold(REDUCTION),
    ),
    refuted(
        REDUCTION,
        within_bounds(MODEL, alpha1=0.11, alpha2=0.31),
        id="eq3.2-general",
        where="(3.2)",
        about="the bounds on the prey ratio",
        printed="For any positive parameters, a positive equilibrium has its prey ratio between "
        "the two bounds.",
        correct=r"The upper bound needs $\alpha_1 < \epsilon_1$; otherwise there is none.",
        evidence=r"The bound comes from dividing by $\epsilon_1 - \alpha_1$, whose sign the paper "
        "does not fix.",
        consequence="None for the tables. But (3.2) and the appeal to Descartes' rule that "
        r"follows it need opposite signs of $\alpha_1 - \epsilon_1$.",
        section=_SECTION,
    ),
    StatementClaim(
        id="prey-would-grow",
        where="section 3, after (3.2)",
        printed="Without the predator, both herds would grow from their equilibrium levels.",
        check=_prey_would_grow,
    ),
    StatementClaim(
        id="unique-growing",
        where="section 3, after (3.2)",
        printed=r"With $\alpha_i > \epsilon_i$, Descartes' rule gives (3.1) one positive root.",
        check=_one_sign_change,
    ),
    StatementClaim(
        id="unique-tables",
        where="section 3, after (3.2)",
        printed="At the parameters of the tables there is one positive equilibrium.",
        check=_one_in_the_tables,
    ),
    refuted(
        REDUCTION,
        _always_one,
        id="unique-general",
        where="section 3, after (3.2)",
        about="uniqueness of coexistence",
        printed="By Descartes' rule the model has exactly one positive equilibrium, and so two "
        "equilibria in all.",
        correct=r"With $\alpha_i < \epsilon_i$, as in the tables, (3.1) has three sign changes, "
        "and there can be as many as three positive equilibria, or none.",
        evidence=r"The rule gives one root when $\alpha_i > \epsilon_i$, the case that (3.2) "
        "excludes.",
        consequence="Existence and uniqueness must be checked for each parameter set. They hold "
        "for those of the tables.",
        section=_SECTION,
        changes_conclusion=True,
    ),
    FormulaClaim(
        id="eq3.3",
        where="(3.3)",
        about="the Jacobian at the origin",
        printed=[
            ["alpha1 - epsilon1", "epsilon2*p21", "0"],
            ["epsilon1*p12", "alpha2 - epsilon2", "0"],
            ["0", "0", "-nu"],
        ],
        derive=origin_jacobian,
    ),
    FormulaClaim(
        id="eq3.4",
        where="(3.4)",
        about="the characteristic polynomial at the origin",
        printed="(nu + alpha)*(lambda^2 - lambda*(alpha1 - epsilon1) + (alpha2 - epsilon2))"
        f" + {_ORIGIN_DETERMINANT}",
        derive=_origin_polynomial,
        erratum=Erratum(
            correct="(nu + lambda)*(lambda^2 - lambda*(alpha1 - epsilon1 + alpha2 - epsilon2)"
            f" + {_ORIGIN_DETERMINANT})",
            cause="misprint or extraction",
            evidence=r"An undefined $\alpha$ stands for $\lambda$ and two brackets close too "
            "early; the condition drawn from the equation is right.",
            consequence="None.",
            section="khan1998-origin",
            second=SecondMethod("a finite-difference Jacobian beside the origin", _origin_sample),
        ),
    ),
    StatementClaim(
        id="origin-stability",
        where="section 3(a)",
        printed=r"Extinction is stable exactly when $\alpha_i < \epsilon_i$ and "
        r"$(\alpha_1 - \epsilon_1)(\alpha_2 - \epsilon_2) > \epsilon_1\epsilon_2 p_{12}p_{21}$.",
        check=_origin_stability,
    ),
]
