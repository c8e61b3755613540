"""Lemmas 1 and 4 and Theorems 1 to 3, with every step of their printed proofs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from pp_core.audit import Claim, Erratum, Evidence, FormulaClaim, SecondMethod, StatementClaim
from pp_core.audit.algebra import Substitutions, is_zero, substitute
from pp_core.papers.toaha.derivation import (
    CASE_2,
    CASE_IV_QUOTA,
    LETTERS,
    ROOT,
    at,
    b,
    determinant,
    follows,
    prey_nullcline,
    quota_equilibrium,
    sustainable_quota,
    value,
    x,
    y,
)
from pp_core.papers.toaha.models import QUOTA

# S stands for sqrt(Q^2 - 4PR) in the steps; see `CASE_2`.
_EQ8 = "(a*beta - a*b - b*c + (b - beta)*(Q + S)/(2*beta))"
_CASE_II = "(a*(beta - b) - b*c)"
_CASE_III = "(a*beta*(beta - b) - b*c*beta - b^2*c)"
_CASE_IV_MARGIN = f"({CASE_IV_QUOTA} - H)"
_REWRITTEN_QUOTA = "-4*(a*b - a*beta + b*c)*b^2*beta*c/(4*alpha*beta*b*(b - beta)^2)"
_EXPANDED_DETERMINANT = "-a*c + a*beta*x + 2*b*c*x - 2*b*beta*x^2 + alpha*c*y"
_B_EQUAL, _B_LESS, _B_MORE = {"beta": "b"}, {"beta": "b + d"}, {"b": "beta + d"}


def _determinant_at(number: int) -> sp.Expr:
    return at(determinant(QUOTA.jacobian), (f"x{number}", f"y{number}"))


def _damping() -> sp.Expr:
    """p1, minus the trace at E1."""
    return -at(QUOTA.jacobian.trace(), ("x1", "y1"))


def _zero_trace_quota() -> sp.Expr:
    trace = QUOTA.jacobian.trace().subs(y, prey_nullcline(y))
    return sustainable_quota().subs(x, sp.solve(trace, x)[0])


def _proved(id_: str, where: str, printed: str, how: str, test: Callable[[], bool]) -> Claim:
    return StatementClaim(
        id=id_, where=where, printed=printed, check=lambda: Evidence(test(), "proof", how)
    )


def _formula(
    where: str, id_: str, about: str, printed: str, derive: Any, given: Substitutions = LETTERS
) -> Claim:
    return FormulaClaim(
        id=id_, where=where, about=about, printed=printed, derive=derive, given=given
    )


def _same_sign(*margins: str, where: dict[str, str] | None = None) -> bool:
    """Whether the inequalities "margin > 0" all say the same."""
    return all(follows(f"({other})/({margins[0]})", where=where) for other in margins[1:])


def _determinant_claims(lemma: int, number: int) -> tuple[Claim, ...]:
    step = partial(_formula, f"Lemma {lemma}, proof")
    return (
        step(
            f"lemma{lemma}-expanded",
            r"$\det J$",
            _EXPANDED_DETERMINANT,
            lambda: determinant(QUOTA.jacobian),
        ),
        step(
            f"lemma{lemma}-factored",
            rf"$\det J$ at $E_{number}^*$",
            f"x{number}*(a*beta + b*c - 2*b*beta*x{number})",
            lambda: _determinant_at(number),
            CASE_2,
        ),
    )


def _attracts(where: dict[str, str], *given: str, strict: bool = False) -> bool:
    return follows(_determinant_at(1)) and follows(_damping(), *given, strict=strict, where=where)


def _proof_labels_match() -> Evidence:
    """Item i) of the proof assumes b < beta, which case i) of the theorem excludes."""
    detail = r"item i) of the proof assumes $b < \beta$, whereas case i) is $b = \beta$"
    return Evidence(is_zero(substitute("beta - b", [_B_LESS])), "proof", detail)


def _proof_labels_on_example() -> Evidence:
    example = QUOTA.preset("example3")
    gap = value("beta - b", example)
    in_item = gap > 0 and value(_CASE_II, example) <= 0
    detail = "Example 3 meets the hypothesis of the proof's item i), but not that of case i)"
    return Evidence(in_item == (gap == 0), "computation", detail)


_theorem1 = partial(_formula, "Theorem 1, proof")
_HURWITZ = "$p_0 > 0$, and $p_1$ is a sum of terms that the hypothesis makes positive"

CLAIMS: tuple[Claim, ...] = (
    _proved(
        "lemma1",
        "Lemma 1",
        r"$\det J > 0$ at $E_1^*$",
        r"$\det J = x_1^* \sqrt{Q^2 - 4PR}$ with $x_1^* > 0$",
        lambda: follows(_determinant_at(1)) and follows("x1"),
    ),
    *_determinant_claims(1, 1),
    _proved(
        "lemma1-inequalities",
        "Lemma 1, proof; (7)",
        r"each inequality from $Q < Q + \sqrt{Q^2 - 4PR}$ to (7) holds",
        "the margin of each is a positive multiple of the square root",
        lambda: _same_sign(
            "S",
            "2*alpha*beta*(Q + S)/(2*P) - (a*beta - b*c)",
            "2*alpha*beta*y1 - (a*beta - b*c)",
            "a*beta + b*c - (2*a*beta - 2*alpha*beta*y1)",
            "(a*beta + b*c)/(2*b*beta) - (a - alpha*y1)/b",
            "a*beta + b*c - 2*b*beta*x1",
            "x1*(a*beta + b*c - 2*b*beta*x1)",
        ),
    ),
    _proved(
        "theorem1-i",
        "Theorem 1 i)",
        r"$E_1^*$ attracts if $b = \beta$",
        "$p_0 > 0$ and $p_1 = c$",
        lambda: _attracts(_B_EQUAL),
    ),
    _proved(
        "theorem1-ii",
        "Theorem 1 ii)",
        r"$E_1^*$ attracts if $b < \beta$ and $a(\beta - b) \le bc$",
        _HURWITZ,
        lambda: _attracts(_B_LESS, f"-{_CASE_II}", "1/b"),
    ),
    _proved(
        "theorem1-iii",
        "Theorem 1 iii)",
        r"$E_1^*$ attracts if $b < \beta$ and $a\beta(\beta - b) \le bc(\beta + b)$",
        _HURWITZ,
        lambda: _attracts(_B_LESS, f"-{_CASE_III}", "1/(2*b*beta)"),
    ),
    _proved(
        "theorem1-iv",
        "Theorem 1 iv)",
        r"$E_1^*$ attracts if $b < \beta$ and "
        r"$H < \frac{(a\beta - ab - bc)bc}{\alpha(b - \beta)^2}$",
        "$p_0 > 0$, and $p_1$ is a square plus a positive multiple of the margin in $H$",
        lambda: _attracts(_B_LESS, _CASE_IV_MARGIN, "alpha*(beta - b)/S", strict=True),
    ),
    _theorem1(
        "theorem1-step-trace",
        "$A + D$",
        "a - 2*b*x - alpha*y - c + beta*x",
        lambda: QUOTA.jacobian.trace(),
    ),
    _theorem1(
        "theorem1-step-trace-in-y",
        "$A + D$ at $E_1^*$",
        "(a*beta - a*b - b*c + (b - beta)*alpha*y1)/b",
        lambda: -_damping(),
        CASE_2,
    ),
    _formula(
        "(8)",
        "eq8",
        "$b$ times the trace at $E_1^*$",
        _EQ8.replace("S", ROOT),
        lambda: b * at(QUOTA.jacobian.trace(), quota_equilibrium(1)),
    ),
    _proved(
        "theorem1-step-signs",
        "Theorem 1, proof",
        "(8) is negative in cases i) and ii)",
        "it is $-bc$ in the first, and a sum of two terms of that sign in the second",
        lambda: (
            follows(f"-{_EQ8}", where=_B_EQUAL)
            and follows(f"-{_EQ8}", f"-{_CASE_II}", where=_B_LESS)
        ),
    ),
    _theorem1(
        "theorem1-step-iii-rewritten",
        "the expression of case iii), rewritten",
        "2*beta*(a*(beta - b) - b*c) - (a*beta - b*c)*(beta - b)",
        lambda: _CASE_III,
    ),
    _proved(
        "theorem1-step-iii",
        "Theorem 1, proof",
        r"case iii) gives $G - Q \le 0$, which makes (8) negative",
        r"$G - Q$ is the expression of case iii) divided by $\beta - b$",
        lambda: (
            _same_sign(_CASE_III, "G - Q", where=_B_LESS)
            and follows(f"-{_EQ8}", "Q - G", "(beta - b)/(2*beta)", where=_B_LESS)
        ),
    ),
    *(
        _theorem1(f"theorem1-step-iv-{name}", about, printed, _zero_trace_quota)
        for name, about, printed in (
            ("bound", "the bound of case iv), where the trace vanishes", CASE_IV_QUOTA),
            ("rewritten", "that bound, rewritten", _REWRITTEN_QUOTA),
            ("in-g", "that bound in terms of $G$", "(2*Q*G - G^2)/(4*alpha*b*beta)"),
        )
    ),
    _proved(
        "theorem1-step-iv",
        "Theorem 1, proof",
        r"case iv) gives $G < Q + \sqrt{Q^2 - 4PR}$, which makes (8) negative",
        "the bound on $H$ says that $Q^2 - 4PR > (G - Q)^2$",
        lambda: (
            follows("Q + S - G", _CASE_IV_MARGIN, "2*P*b/S", strict=True, where=_B_LESS)
            and _same_sign("Q + S - G", f"-{_EQ8}", where=_B_LESS)
        ),
    ),
    StatementClaim(
        id="theorem1-step-labels",
        about="the labels of the cases",
        where="Theorem 1, proof",
        printed="the proof's items i) and ii) treat the theorem's cases i) and ii)",
        check=_proof_labels_match,
        erratum=Erratum(
            correct="Its opening lines treat case i), its item i) cases ii) and iii), and its item "
            "ii) case iv).",
            cause="misprint or extraction",
            evidence="The proof ends by naming four cases, and all four are there in order.",
            consequence="None: every case is proved.",
            section="toaha-references",
            second=SecondMethod("the hypotheses evaluated at Example 3", _proof_labels_on_example),
        ),
    ),
    _proved(
        "theorem2",
        "Theorem 2",
        r"$E_1^*$ attracts if $b > \beta$",
        r"$p_0 > 0$ and $p_1 = c + (b - \beta)x_1^*$",
        lambda: _attracts(_B_MORE),
    ),
    _proved(
        "theorem2-step-bound",
        "Theorem 2, proof",
        r"for $b > \beta$ the bound of case iv) is negative, so $Q^2 - 4PR < (G - Q)^2$",
        "the bound is negative, and each rewriting has the sign of $H$ minus the bound",
        lambda: (
            follows(f"-({_REWRITTEN_QUOTA})", where=_B_MORE)
            and all(
                is_zero(substitute(f"{margin} - 4*P*b*(H - ({_REWRITTEN_QUOTA}))", LETTERS))
                for margin in ("4*alpha*beta*H*b - (2*Q*G - G^2)", "(G - Q)^2 - (Q^2 - 4*P*R)")
            )
        ),
    ),
    _proved(
        "theorem2-step-signs",
        "Theorem 2, proof",
        r"$G - Q > 0$ and $\sqrt{Q^2 - 4PR} < G - Q$, which makes (8) negative",
        r"each margin is a sum of positive terms when $b > \beta$",
        lambda: all(
            follows(margin, where=_B_MORE)
            for margin in (
                "G - Q",
                "G - Q - S",
                f"-(2*beta*{_CASE_II}/(b - beta) + Q + S)",
                f"-{_EQ8}",
            )
        ),
    ),
    _proved(
        "lemma4",
        "Lemma 4",
        r"$\det J < 0$ at $E_2^*$",
        r"$\det J = -x_2^* \sqrt{Q^2 - 4PR}$ with $x_2^* > 0$",
        lambda: follows(-_determinant_at(2)) and follows("x2"),
    ),
    *_determinant_claims(4, 2),
    _proved(
        "lemma4-inequalities",
        "Lemma 4, proof",
        r"$\det J \ge 0$ leads step by step to $\sqrt{Q^2 - 4PR} \le 0$",
        "the margin of each inequality is a negative multiple of the square root",
        lambda: _same_sign(
            "-S",
            "x2*(a*beta + b*c - 2*b*beta*x2)",
            "(a*beta + b*c)/(2*b*beta) - x2",
            "(a*beta + b*c)/(2*b*beta) - (a - alpha*y2)/b",
            "2*alpha*beta*y2 - (a*beta - b*c)",
            "2*alpha*beta*(Q - S)/(2*alpha*beta) - (a*beta - b*c)",
        ),
    ),
    _proved(
        "theorem3",
        "Theorem 3",
        "$E_2^*$ is a saddle",
        "the eigenvalues' product is negative, so they are real and of opposite signs",
        lambda: follows(-_determinant_at(2)),
    ),
)
