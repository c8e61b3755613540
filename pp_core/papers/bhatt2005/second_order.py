"""Section 3 for n = 2: (17) to (21)."""

from collections.abc import Callable

import sympy as sp

from pp_core.audit import Claim, Erratum, Evidence, FormulaClaim, SecondMethod, StatementClaim
from pp_core.audit.algebra import is_positive, substitute
from pp_core.formatting import number
from pp_core.papers.bhatt2005.models import MODEL
from pp_core.papers.bhatt2005.notation import SECOND
from pp_core.papers.two_habitat.proofs import same_sign, within_bounds
from pp_core.papers.two_habitat.routes import NUMERICAL_NAME, Route, proof, refuted, sample

_REDUCTION = SECOND.reduction
_EXISTENCE = "bhatt2005-existence"


def _one_positive_root() -> Evidence:
    def ends_differ(sign: str) -> bool:
        same = [{"alpha1": f"epsilon1 {sign} g1", "alpha2": f"epsilon2 {sign} g2"}]
        quadratic = sp.Poly(substitute(_REDUCTION.polynomial, same), _REDUCTION.ratio)
        return is_positive(-quadratic.TC() / quadratic.LC())

    return proof("the product of the two roots is negative", *map(ends_differ, "+-"))


def _decline_without_arrivals() -> Evidence:
    alone = [{"p12": 0, "p21": 0, "epsilon1": "alpha1 + g1", "epsilon2": "alpha2 + g2"}]
    return proof(
        "both rates are then sums of negative terms",
        *(is_positive(-substitute(rate, alone)) for rate in _REDUCTION.rhs[:2, 0]),
    )


def _needs_growth(route: Route) -> Evidence:
    values, rate = MODEL.parameters, route.growth_rate(MODEL)
    excess = [values[f"alpha{i}"] - values[f"epsilon{i}"] for i in (1, 2)]
    return Evidence(
        min(excess) > 0,
        "computation",
        f"in Table 3's fifth row alpha - epsilon is {' and '.join(map(number, excess))}, and there "
        f"is a positive equilibrium, with largest real part {number(rate, 3)}",
    )


def _entry(name: str, row: int, column: int) -> Claim:
    return SECOND.formula(
        f"entry-{name}-n2",
        "after (21)",
        f"${name}$",
        SECOND.entries[name],
        lambda: _REDUCTION.jacobian[row, column],
    )


def _condition(
    equation: int,
    printed: str,
    positive: str,
    factor: str,
    name: str,
    derive: Callable[[], sp.Expr],
) -> StatementClaim:
    return StatementClaim(
        id=f"eq{equation}",
        where=f"({equation})",
        printed=f"With $L$ and $M$ from the Jacobian, stability needs ${printed}$.",
        check=lambda: same_sign(
            derive(), SECOND.written_out(positive), SECOND.written_out(factor), name
        ),
    )


CLAIMS: list[Claim] = [
    *SECOND.levels(
        17,
        "mu*(X^2 + 1)/(delta1*beta1 + delta2*beta2*X)",
        "mu*(1 + X^2)/(X*(delta1*beta1 + delta2*beta2*X))",
        "((alpha1 - epsilon1)*X + epsilon2*p21)*(1 + X^2)/(beta1*X)",
        "((alpha2 - epsilon2) + X*epsilon1*p12)*(1 + X^2)/(beta2*X^2)",
    ),
    FormulaClaim(
        id="eq18",
        where="(18)",
        about="the quadratic for the prey ratio",
        printed="beta2*(alpha1 - epsilon1)*X^2 + (beta2*epsilon2*p21 - beta1*epsilon1*p12)*X"
        " - beta1*(alpha2 - epsilon2)",
        derive=lambda: _REDUCTION.polynomial,
    ),
    StatementClaim(
        id="eq18-one-root",
        where="(18)",
        printed=r"It has one positive root, where the two $\alpha_i - \epsilon_i$ share a sign.",
        check=_one_positive_root,
    ),
    StatementClaim(
        id="growth-without-arrivals",
        where="after (18)",
        printed=r"If $\alpha_i < \epsilon_i$ and no migrants arrive, both herds decline.",
        check=_decline_without_arrivals,
    ),
    refuted(
        _REDUCTION,
        _needs_growth,
        id="growth-assumption",
        where="after (18)",
        about="the assumption on growth",
        printed=r"The analysis needs $\alpha_1 > \epsilon_1$ and $\alpha_2 > \epsilon_2$.",
        correct=r"It does not. Every parameter set in the paper has $\alpha_i < \epsilon_i$.",
        evidence=r"Without migration $\epsilon_i = 0$ and the prey grow; the reason given keeps "
        "the emigration and drops only the arrivals.",
        consequence="As written, the assumption excludes all three tables. The analysis holds "
        "without it.",
        section=_EXISTENCE,
    ),
    refuted(
        _REDUCTION,
        within_bounds(MODEL, alpha1=0.021, alpha2=0.031),
        id="growth-with-bounds",
        where="after (18)",
        about="that assumption with (11)",
        printed=r"With $\alpha_i > \epsilon_i$, the prey ratio must still satisfy (11).",
        correct="Both bounds of (11) are then negative, and every positive root gives coexistence.",
        evidence=r"(11) assumes $\alpha_1 < \epsilon_1$.",
        consequence="Taken together, the two requirements admit no parameters at all.",
        section=_EXISTENCE,
    ),
    _condition(19, "A + B < 0", "-(A + B)", "1", "b_1", lambda: _REDUCTION.coefficients[0]),
    _condition(
        20,
        r"(M + L\bar X)(A\beta_2\bar X^2 + B\beta_1) < 0",
        "-(M + L*X)*(A*beta2*X^2 + B*beta1)",
        "X2/(1 + X^2)",
        "b_3",
        lambda: _REDUCTION.coefficients[2],
    ),
    _condition(
        21,
        r"(BM/\bar X - LA)(\beta_1 - \beta_2\bar X^2) > 0",
        "(B*M/X - L*A)*(beta1 - beta2*X^2)",
        "X1/(1 + X^2)",
        "b_1 b_2 - b_3",
        lambda: _REDUCTION.margin,
    ),
    _entry("A", 0, 0),
    _entry("B", 1, 1),
    _entry("L", 2, 0),
    SECOND.formula(
        "entry-M-n2",
        "after (21)",
        "$M$",
        "Y*X^2/(1 + X^2)^2*(2*delta1*beta1*X - delta2*beta2*X*(1 - X^2))",
        lambda: _REDUCTION.jacobian[2, 1],
        Erratum(
            correct=SECOND.entries["M"],
            cause="misprint or extraction",
            evidence=r"The second term has a factor $\bar X$ too many. The tables agree with the "
            "right form, and not with the printed one.",
            consequence="A reader who puts the printed $M$ into (21) gets slightly wrong "
            "thresholds. The tables are unaffected.",
            section="bhatt2005-second-order",
            second=SecondMethod(
                NUMERICAL_NAME, lambda: sample(MODEL, lambda jacobian, _: jacobian[2, 1])
            ),
        ),
    ),
]
