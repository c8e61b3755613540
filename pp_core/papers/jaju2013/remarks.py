"""What the prose says of the two applications, and its cross-references."""

from functools import partial

import numpy as np
import sympy as sp

from pp_core.audit import Evidence, UncheckedClaim
from pp_core.audit.algebra import is_positive, is_zero, substitute
from pp_core.papers.jaju2013 import counterexamples, table
from pp_core.papers.jaju2013 import derivation as d
from pp_core.papers.jaju2013.counterexamples import refuted
from pp_core.papers.jaju2013.models import EFFORT
from pp_core.papers.jaju2013.theorems import CONVERSION, on_branch, statement
from pp_core.papers.two_habitat.routes import proof

_DELTA0 = sp.Symbol("delta0")


def _switches() -> Evidence:
    """Assumptions I to III, for the k1 and k2 that the built-in models use."""
    x1, x2, y, beta1, beta2, n = EFFORT.symbols("x1 x2 y beta1 beta2 n")
    z, size, power = sp.symbols("z size power", positive=True)
    steps = []
    for own, other, beta in ((x1, x2, beta1), (x2, x1, beta2)):
        k = -EFFORT.equations[str(own)].diff(y) / (beta * own)
        k = sp.factor(sp.expand(k.xreplace({own: size, other: z * size, n: power})))
        steps += [not k.has(size), k.is_positive, k.diff(z).is_negative]
        steps += [sp.limit(k, z, 0) == 1, sp.limit(k, z, sp.oo) == 0]
    return proof("for $n > 0$, each falls from 1 to 0 as the other herd gains", *steps)


def _e_tilde(g: sp.Expr) -> sp.Expr:
    return d.entries()["Etilde"].subs(d.FUNCTIONS["g"], g).doit()


def _effort_entry() -> Evidence:
    return proof("$g$ is constant, so (12) gives zero", is_zero(_e_tilde(sp.Integer(1))))


def _quota_entry() -> Evidence:
    g = 1 / d.Y
    return proof(
        r"it is $\delta_0/Y$", is_positive(-g.diff(d.Y)), is_zero(_e_tilde(g) - _DELTA0 * g)
    )


def _intervals_decide() -> Evidence:
    values = np.geomspace(1e-4, 10, 25)
    agree = []
    for preset in ("figure1", "figure3"):
        low, high = table.stable_range(table.case(preset), "c1")
        for c1 in values:
            model = table.case(preset).with_parameters(c1=c1)
            growth = np.linalg.eigvals(model.jacobian_at(table.equilibrium(model).state)).real.max()
            agree.append((growth < 0) == (low < c1 < high))
    detail = f"eigenvalues agree with the corrected interval in {sum(agree)} of {len(agree)} cases"
    return Evidence(all(agree), "sampling", detail)


def _effort_is_wider() -> Evidence:
    ranges = [table.stable_range(table.case(row.preset), row.parameter) for row in table.ROWS]
    wider = [
        effort != quota and effort[0] <= quota[0] and quota[1] <= effort[1]
        for effort, quota in zip(ranges[:8], ranges[8:], strict=True)
    ]
    detail = f"true of the corrected intervals in {sum(wider)} of {len(wider)} pairs of rows"
    return Evidence(all(wider), "computation", detail)


def _predator_ignores_harvest() -> Evidence:
    steps = (is_zero(on_branch(name).diff(_DELTA0)) for name in ("Xbar", "Y"))
    return proof("it is in neither (15) nor the expression for $Y$", *steps)


def _prey_levels() -> list[sp.Expr]:
    return [substitute(level, [{d.X2: d.prey_level()}]) for level in ("Xbar*X2", "X2")]


def _prey_rise() -> Evidence:
    slopes = [level.diff(_DELTA0) for level in _prey_levels()]
    return proof(
        "each slope is positive and constant, for any $g$",
        *(is_positive(slope) and not slope.has(_DELTA0) for slope in slopes),
    )


def _conversion_moves_prey_only() -> Evidence:
    return proof(
        "$Y$ stays fixed while both herds move together, though they fall, and not linearly",
        *(is_zero(on_branch("Y").diff(c)) for c in CONVERSION),
        *(is_positive(-level.diff(c)) for level in _prey_levels() for c in CONVERSION),
    )


LIMITED_RESOURCES = UncheckedClaim(
    id="sec4-limited-resources",
    where="section 4",
    printed="The examples include prey with limited resources.",
    reason=r"the text has no such example: both applications set $\alpha_{11} = \alpha_{22} = 0$",
)
CROSS_REFERENCES = tuple(
    refuted(
        f"sec4-reference-{cited}",
        where,
        printed,
        partial(counterexamples.fixed_by_ratio, quantity),
        about="a cross-reference",
        correct=f"The equation meant is ({meant}).",
        cause="misprint or extraction",
        evidence=evidence,
        consequence="None: the results drawn from the equation are right.",
        section="jaju2013-unlimited",
    )
    for cited, meant, quantity, where, printed, evidence in (
        (
            10,
            11,
            "X2",
            "after (15)",
            "Equation (10) gives $X_2$.",
            "With unlimited prey (10) bounds only the ratio. The printed $X_2$ solves (11).",
        ),
        (
            12,
            15,
            "w2",
            "after Lemma 2",
            r"Equation (12) is an equation for $\bar X$ alone.",
            "Equation (12) lists the Jacobian's entries, which the ratio alone does not fix.",
        ),
    )
)
APPLICATIONS = (
    statement(
        "app-switching",
        "sections 4.3, 4.4",
        "The chosen $k_1$ and $k_2$ meet Assumptions I to III.",
        _switches,
    ),
    statement("app1-Etilde", "section 4.3", r"For $g = 1$, $\tilde E = 0$.", _effort_entry),
    statement(
        "app2-Etilde", "section 4.4", r"For $g = 1/y$, $g' < 0$ and $\tilde E > 0$.", _quota_entry
    ),
    statement(
        "app-intervals",
        "after Figure 4",
        "Both applications are stable for $c_1$ inside an interval, and unstable outside it.",
        _intervals_decide,
    ),
)
OBSERVATIONS = (
    refuted(
        "sec45-effort-narrows",
        "section 4.5",
        "In every data set, harvesting the predator by effort shrinks the stable interval.",
        partial(counterexamples.harvest_narrows, slice(0, 8)),
        about="the effect of constant effort",
        correct="Constant effort leaves the stable interval exactly as it is without harvesting.",
        cause="mistaken claim",
        evidence=r"Effort only adds $\delta_0$ to $\mu$, and their sum is a common factor of $b_2$"
        " and $b_3$. The paper shows no unharvested thresholds to compare with.",
        consequence="The observation holds for the quota only.",
        section="jaju2013-observations",
        changes_conclusion=True,
    ),
    statement(
        "sec45-quota-narrows",
        "section 4.5",
        "In every data set, harvesting the predator by a quota shrinks the stable interval.",
        partial(counterexamples.harvest_narrows, slice(8, 16), counterexamples.CLOSED_FORM),
    ),
    statement(
        "sec45-effort-wider",
        "section 4.5",
        "For the same data, the stable interval is larger under effort than under a quota.",
        _effort_is_wider,
    ),
    statement(
        "sec45-predator-fixed",
        "section 4.5",
        r"Neither $\bar X$ nor $Y$ depends on $\delta_0$.",
        _predator_ignores_harvest,
    ),
    statement(
        "sec45-prey-rise",
        "section 4.5",
        r"$X_1$ and $X_2$ rise linearly with $\delta_0$.",
        _prey_rise,
    ),
    statement(
        "sec45-conversion",
        "section 4.5",
        "Similarly, $c_1$ and $c_2$ move the prey and not the predator.",
        _conversion_moves_prey_only,
    ),
)
