"""Lemmas 1 and 2, Theorems 1 to 3, and the steps that lead to them."""

from collections.abc import Callable
from functools import cache, partial

import sympy as sp

from pp_core.audit import Evidence, StatementClaim
from pp_core.audit.algebra import expression, is_positive, is_zero, substitute
from pp_core.papers.jaju2013 import counterexamples, formulas
from pp_core.papers.jaju2013 import derivation as d
from pp_core.papers.jaju2013.counterexamples import refuted
from pp_core.papers.two_habitat.routes import proof

CONVERSION = sp.symbols("c1 c2")
_SECTION = "jaju2013-hopf"
_RISK_GAP = "beta1*k1 - beta2*k2"


def _solves(ratio_equation: str, predators: str, unlimited: bool) -> Evidence:
    """That the lemma's equations make all three rates vanish, at positive populations."""
    alpha2, mu = sp.symbols("alpha2 mu")
    steps = [
        {mu: d.root(expression(formulas.EQ11), mu)},
        {alpha2: d.root(expression(ratio_equation), alpha2), d.Y: predators},
        d.UNLIMITED if unlimited else {},
    ]
    names = {function: name for name, function in d.FUNCTIONS.items()}
    rates = substitute(d.rates(), [names, {d.X1: d.XBAR * d.X2}, *steps])
    surplus = formulas.FREE_SURPLUSES[0] if unlimited else formulas.SURPLUS1
    return proof(
        "the three rates vanish; $Y$ is a positive multiple of the first inequality's left side;"
        " and (11) makes $X_2$ positive",
        is_zero(rates),
        is_positive(sp.cancel(expression(predators) / expression(surplus))),
        is_positive(d.prey_level()),
    )


def _theorem1() -> Evidence:
    """The criterion for a cubic, from its roots: -r and -a ± i w, or else three real ones."""
    lam, r, a, w, s, t = sp.symbols("lambda r a w s t")
    _, b1, b2, b3 = sp.Poly((lam + r) * ((lam + a) ** 2 + w**2), lam).all_coeffs()
    _, e1, e2, e3 = sp.Poly((lam + r) * (lam + s) * (lam + t), lam).all_coeffs()
    return proof(
        "with a complex pair, $b_3$ and $b_1 b_2 - b_3$ have the signs of minus the real parts;"
        " with real roots, the conditions make every coefficient positive, and conversely",
        is_zero(b3 - r * (a**2 + w**2)),
        is_zero(b1 * b2 - b3 - 2 * a * ((a + r) ** 2 + w**2)),
        all(map(is_positive, (b1, e1, e3, e1 * e2 - e3))),
    )


@cache
def _positive(quantity: str) -> Evidence:
    return proof(
        f"Assumption II makes {d.maths(quantity)} a sum of positive terms, for any $g$",
        is_positive(sp.expand(substitute(quantity, [d.switching_letters()]))),
    )


def _singular_block() -> Evidence:
    determinant = substitute("Ctilde*Dtilde - C*D", [d.switching_letters()])
    return proof("the prey's block of the Jacobian is singular", is_zero(determinant))


def _theorem2() -> Evidence:
    detail = "$b_3$ is positive whatever the signs of $A$ and $B$, and Theorem 1 gives the rest"
    return proof(detail, _positive("b3").holds, _theorem1().holds)


@cache
def on_branch(name: str) -> sp.Expr:
    """A quantity of section 4 with X2 eliminated, so that all its dependence on c1, c2 shows."""
    if name in ("Xbar", "Y"):
        # The ratio is defined by the two values of Y being equal.
        defining = d.predators(1) - d.predators(2) if name == "Xbar" else d.predators(1)
        return defining.xreplace(d.UNLIMITED)
    return sp.expand(d.switching_letters()[name]).xreplace({d.X2: d.prey_level()})


def _free_of_conversion(name: str) -> Evidence:
    return proof(
        "with $X_2$ eliminated, both derivatives vanish",
        *(is_zero(on_branch(name).diff(c)) for c in CONVERSION),
    )


@cache
def _b2_is_monotonic() -> bool:
    """Whether db2/dc1 has the sign of beta1 k1 - beta2 k2, and db2/dc2 the opposite sign."""
    gap = expression(_RISK_GAP)
    share = "Xbar^2*k1*s2 + Xbar*k1*k2 + k2*s1"
    size = expression(f"(mu + delta0*g)*Y*beta1*beta2*({share})/(c1*beta1*Xbar*k1 + c2*beta2*k2)^2")
    c1, c2 = CONVERSION
    b2 = on_branch("b2")
    return is_zero([b2.diff(c1) - c2 * gap * size, b2.diff(c2) + c1 * gap * size]) and is_positive(
        size
    )


def _one_threshold() -> Evidence:
    return proof(
        "$b_1$ and $b_3$ do not depend on $c_1$ or $c_2$, and $b_2$ is monotonic in each",
        _free_of_conversion("b1").holds,
        _free_of_conversion("b3").holds,
        _b2_is_monotonic(),
    )


def _hopf_under_effort() -> Evidence:
    return proof(
        "$b_1$ and $b_3$ are positive and constant, and under the proviso the derivative of $b_2$"
        " is never zero",
        is_positive(substitute(on_branch("b1"), [{"g_Y": 0}])),
        _positive("b3").holds,
        _one_threshold().holds,
    )


def statement(id_: str, where: str, printed: str, check: Callable[[], Evidence]) -> StatementClaim:
    """A statement that is on record as reproduced."""
    return StatementClaim(id=id_, where=where, printed=printed, check=check)


LEMMA1 = statement(
    "lemma1",
    "Lemma 1",
    "A solution of (9) and (11) with a positive ratio that meets (10) is a positive equilibrium.",
    partial(_solves, f"{formulas.EQ7} - {formulas.EQ8}", formulas.EQ7, unlimited=False),
)
THEOREM1 = statement(
    "theorem1",
    "Theorem 1",
    "The equilibrium is stable exactly when $b_1$, $b_3$ and $b_1 b_2 - b_3$ are positive.",
    _theorem1,
)
LEMMA2 = statement(
    "lemma2",
    "Lemma 2",
    "With unlimited prey, a positive root of (15) that meets both inequalities gives a positive"
    " equilibrium.",
    partial(
        _solves, formulas.EQ15, f"({formulas.FREE_SURPLUSES[0]})/(beta1*Xbar*k1)", unlimited=True
    ),
)
STABILITY = (
    *(
        statement(
            f"sec41-{letter}tilde",
            "section 4.1",
            rf"$\tilde {letter}$ is negative.",
            partial(_positive, f"-{letter}tilde"),
        )
        for letter in "CD"
    ),
    statement("sec41-product", "section 4.1", r"$\tilde C \tilde D = C D$.", _singular_block),
    statement(
        "sec41-b3", "sections 4.1, 4.2", "$A, B > 0$ gives $b_3 > 0$.", partial(_positive, "b3")
    ),
    statement(
        "theorem2",
        "Theorem 2",
        "With unlimited prey and $A, B > 0$, stability needs only $b_1 > 0$ and $b_1 b_2 > b_3$.",
        _theorem2,
    ),
)
HOPF = (
    *(
        statement(f"sec42-{C}-positive", "section 4.2", f"${C} > 0$.", partial(_positive, C))
        for C in "CD"
    ),
    *(
        refuted(
            f"sec42-b{i}-positive",
            "section 4.2",
            f"Assumptions I to III and $A, B > 0$ give $b_{i} > 0$.",
            partial(counterexamples.stays_positive, f"b{i}"),
            about=f"the positive sign of $b_{i}$",
            correct=f"$b_{i} > 0$ follows under constant effort, but not where $g' < 0$.",
            cause="mistaken claim",
            evidence="The paper takes the argument over from its reference [2]. It holds when"
            r" $\tilde E = 0$, but a positive $\tilde E$ can make $b_1$ and $b_2$ negative.",
            consequence="Theorem 3 needs $b_1 > 0$ as a hypothesis. Every row of Table 1 meets it.",
            section=_SECTION,
        )
        for i in (1, 2)
    ),
    *(
        statement(
            f"sec42-{name}-independent",
            "section 4.2",
            f"${symbol}$ does not depend on $c_1$ or $c_2$.",
            partial(_free_of_conversion, name),
        )
        for name, symbol in {"Xbar": r"\bar X", "Y": "Y", "C": "C", "D": "D", "b1": "b_1"}.items()
    ),
    *(
        refuted(
            f"sec42-w{i}-independent",
            "section 4.2",
            f"$w_{i}$ does not depend on $c_1$ or $c_2$.",
            partial(counterexamples.ignores_c1, f"w{i}"),
            about=f"the role of the conversion rates in $w_{i}$",
            correct=f"$w_{i}/X_2$ does not depend on them; $w_{i}$ falls as either rises.",
            cause="mistaken claim",
            evidence="By (12) each $w_i$ is proportional to $X_2$, whose denominator in Lemma 2"
            " holds both conversion rates.",
            consequence="None for Theorem 3: its transversality condition is right when this"
            " dependence is kept.",
            section=_SECTION,
        )
        for i in (1, 2)
    ),
    statement(
        "theorem3-effort",
        "Theorem 3",
        "For constant $g$: a positive root of $b_1 b_2 = b_3$ in $c_1$, or likewise in $c_2$, is a"
        r" Hopf point if $\beta_1 k_1 \ne \beta_2 k_2$.",
        _hopf_under_effort,
    ),
    refuted(
        "theorem3",
        "Theorem 3",
        "For any $g$: with $A, B > 0$, a positive root of $b_1 b_2 = b_3$ in $c_1$ is a Hopf point"
        r" if $\beta_1 k_1 \ne \beta_2 k_2$.",
        counterexamples.root_is_hopf,
        about="the Hopf theorem",
        correct="The root is a Hopf point if also $b_1 > 0$, and a neutral saddle if $b_1 < 0$.",
        cause="mistaken claim",
        evidence="The theorem rests on $b_1, b_2 > 0$, which a large quota breaks.",
        consequence="The theorem needs one more hypothesis, which both applications meet at the"
        " paper's values.",
        section=_SECTION,
        changes_conclusion=True,
    ),
)
ONE_THRESHOLD = statement(
    "table1-one-threshold",
    "Table 1",
    "In each row, stability changes at one value only.",
    _one_threshold,
)
