"""Section 3 for n = 1: (9) to (16)."""

import numpy as np
import sympy as sp

from pp_core.audit import Claim, Erratum, Evidence, SecondMethod, StatementClaim
from pp_core.audit.algebra import is_positive, is_zero
from pp_core.audit.evidence import describe
from pp_core.formatting import number
from pp_core.papers.bhatt2005.models import MODEL
from pp_core.papers.bhatt2005.notation import FIRST
from pp_core.papers.two_habitat.crossing import Cubic
from pp_core.papers.two_habitat.proofs import bounds_hold, same_sign, within_bounds
from pp_core.papers.two_habitat.routes import NUMERICAL_NAME, Route, proof, refuted, sample

CUBIC = Cubic("b", "u", "v")
EXAMPLE = MODEL.preset("table3-row1")
NEGATIVE_B = {"alpha2": 0.031, "p12": 0.05, "beta1": 0.02, "beta2": 0.01}
"""Changes to `EXAMPLE` that make b negative and keep coexistence stable."""
JACOBIAN = [
    ["a", "-a*x", "-beta1*x1/(1 + x)"],
    ["b", "-b*x", "-beta2*x1/(1 + x)"],
    ["p", "p*x^2", "0"],
]
"""The matrix of (12)."""

_SECTION = "bhatt2005-first-order"
_REDUCTION = FIRST.reduction


def entries(route: Route, changes: dict[str, float]) -> tuple[float, float, float, float]:
    """The paper's x, a, b and p, read from the Jacobian of `EXAMPLE` with those changes."""
    model = EXAMPLE.with_parameters(changes)
    x1, x2, _ = route.state(model)
    a, b, p = route.jacobian(model)[:, 0]
    return x1 / x2, a, b, p


def _first_condition(route: Route) -> Evidence:
    x, a, b, _ = entries(route, NEGATIVE_B)
    rate = route.growth_rate(EXAMPLE.with_parameters(NEGATIVE_B))
    return Evidence(
        x > a / b or rate > 0,
        "computation",
        f"with {describe(NEGATIVE_B)} in Table 3's first row, x = {number(x, 3)} and "
        f"a/b = {number(a / b, 3)}, yet the largest real part is {number(rate, 3)}",
    )


def _sufficient() -> Evidence:
    size, beta1, beta2, slack14, slack15 = sp.symbols("size beta1 beta2 s14 s15")
    b = -size
    a = (b * beta1 - slack15) / beta2
    x = a / b + slack14
    return proof(
        "for b > 0 they are the Routh-Hurwitz conditions; for b < 0, (14) and (15) rule out (16)",
        is_zero(FIRST.written_out("b*(x - a/b)") - _REDUCTION.coefficients[0]),
        is_positive(-(b * x**2 + a) * (beta2 * x - beta1)),
    )


def _entry(name: str, row: int) -> Claim:
    return FIRST.formula(
        f"entry-{name}",
        "after (13)",
        name,
        FIRST.entries[name],
        lambda: _REDUCTION.jacobian[row, 0],
    )


CLAIMS: list[Claim] = [
    *FIRST.levels(
        9,
        "mu*(x + 1)/(delta1*beta1 + delta2*beta2)",
        "mu*(1 + x)/(x*(delta1*beta1 + delta2*beta2))",
        "((alpha1 - epsilon1)*x + epsilon2*p21)*(1 + x)/(beta1*x)",
        "((alpha2 - epsilon2) + x*epsilon1*p12)*(1 + x)/(beta2*x)",
    ),
    FIRST.formula(
        "eq10",
        "(10)",
        "the prey ratio",
        "(beta1*(alpha2 - epsilon2) - beta2*epsilon2*p21)"
        "/(beta2*(alpha1 - epsilon1) - beta1*epsilon1*p12)",
        lambda: _REDUCTION.ratio,
    ),
    StatementClaim(
        id="eq11-tables",
        where="(11)",
        printed=r"With $\alpha_1 < \epsilon_1$, as in the tables, the equilibrium is positive "
        "exactly when the prey ratio lies between the two bounds.",
        check=lambda: bounds_hold(_REDUCTION),
    ),
    refuted(
        _REDUCTION,
        within_bounds(EXAMPLE, alpha1=0.021),
        id="eq11-general",
        where="(11)",
        about="the bounds on the prey ratio",
        printed="Any positive equilibrium has its prey ratio between the two bounds.",
        correct=r"The upper bound needs $\alpha_1 < \epsilon_1$; otherwise there is none.",
        evidence=r"It comes from dividing by $\epsilon_1 - \alpha_1$, taken to be positive, as in "
        "the authors' paper of 1998.",
        consequence="None for the tables.",
        section="bhatt2005-existence",
    ),
    FIRST.formula(
        "eq12",
        "(12)",
        "the Jacobian",
        JACOBIAN,
        lambda: _REDUCTION.jacobian,
    ),
    FIRST.formula(
        "eq13-b1",
        "after (13)",
        "$b_1$",
        "b*x - 1",
        lambda: _REDUCTION.coefficients[0],
        Erratum(
            correct="b*x - a",
            cause="misprint or extraction",
            evidence="$b_1$ is minus the trace of (12), and (14) uses the right form.",
            consequence="None. As printed, $b_1$ would be negative for every case in the tables.",
            section=_SECTION,
            second=SecondMethod(
                NUMERICAL_NAME, lambda: sample(EXAMPLE, lambda jacobian, _: -np.trace(jacobian))
            ),
        ),
    ),
    FIRST.formula(
        "eq13-b2",
        "after (13)",
        "$b_2$",
        "p*x1*(beta2*x^2 + beta1)/(1 + x)",
        lambda: _REDUCTION.coefficients[1],
    ),
    FIRST.formula(
        "eq13-b3",
        "after (13)",
        "$b_3$",
        "-p*x1*x*(a*beta2 - b*beta1)",
        lambda: _REDUCTION.coefficients[2],
    ),
    *map(_entry, "abp", range(3)),
    StatementClaim(
        id="routh-hurwitz",
        where="before (14)",
        printed="The cubic is stable when $b_1 > 0$, $b_3 > 0$ and $b_1 b_2 > b_3$.",
        check=CUBIC.criterion,
    ),
    refuted(
        _REDUCTION,
        _first_condition,
        id="eq14",
        where="(14)",
        about="the first stability condition",
        printed=r"The condition $b_1 > 0$ is $\bar x > a/b$.",
        correct=r"It is $b\bar x > a$, which reverses on division when $b < 0$.",
        evidence="The division assumes $b > 0$. That holds in the tables, but section 4 takes "
        "$b < 0$.",
        consequence="None for the tables. With $b < 0$, (14) rejects every stable equilibrium.",
        section=_SECTION,
    ),
    StatementClaim(
        id="eq15",
        where="(15)",
        printed=r"Stability needs $b\beta_1 > a\beta_2$.",
        check=lambda: same_sign(
            _REDUCTION.coefficients[2],
            FIRST.written_out("b*beta1 - a*beta2"),
            FIRST.written_out("p*x1*x"),
            "b_3",
        ),
    ),
    StatementClaim(
        id="eq16",
        where="(16)",
        printed=r"Stability needs $(b\bar x^2 + a)(\beta_2\bar x - \beta_1) > 0$.",
        check=lambda: same_sign(
            _REDUCTION.margin,
            FIRST.written_out("(b*x^2 + a)*(beta2*x - beta1)"),
            FIRST.written_out("p*x1/(1 + x)"),
            "b_1 b_2 - b_3",
        ),
    ),
    StatementClaim(
        id="first-order-sufficient",
        where="(14) to (16)",
        printed="Together, (14) to (16) ensure stability.",
        check=_sufficient,
    ),
]
