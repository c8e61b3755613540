"""Section 3(b): the Jacobian at coexistence and the Routh-Hurwitz conditions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from pp_core.audit import Claim, Erratum, FormulaClaim, SecondMethod, StatementClaim
from pp_core.audit.algebra import Formula
from pp_core.model.system import Array
from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.khan1998.notation import ENTRIES, REDUCTION, given, written_out
from pp_core.papers.two_habitat.crossing import ROOT, Cubic
from pp_core.papers.two_habitat.proofs import same_sign
from pp_core.papers.two_habitat.routes import NUMERICAL_NAME, sample

CUBIC = Cubic("a", "p", "q")

_PREY_ROWS = [
    ["A", "-X1/X2*A", "-beta1*X2^2/(X1 + X2)"],
    ["-X2/X1*B", "B", "-beta2*X1^2/(X1 + X2)"],
]
_A2 = "C*beta1*Y*X2^2/(X1 + X2) + D*Y*beta2*X1^2/(X1 + X2)"
_A3 = (
    "-(A*C*beta2*Y*X1^3/(X2*(X1 + X2)) + B*C*beta1*Y*X2^2/(X1 + X2)"
    " + A*D*Y*beta2*X1^2/(X1 + X2) + B*D*Y*beta1*X2^3/(X1*(X1 + X2)))"
)
_RIGHT_A2 = "(C*beta1*X2^2 + D*beta2*X1^2)/(X1 + X2)"
_RIGHT_A3 = "-(C*X1 + D*X2)*(A*beta2*X1^3 + B*beta1*X2^3)/(X1*X2*(X1 + X2))"
_TRIAL_ROOT = 0.01


def _counted_twice(
    id: str,
    where: str,
    about: str,
    printed: Formula,
    correct: Formula,
    derive: Callable[[], Any],
    read: Callable[[Array], Any],
) -> FormulaClaim:
    """A formula that multiplies C and D by Y, although their definitions already contain it."""
    return FormulaClaim(
        id=id,
        where=where,
        about=about,
        printed=printed,
        derive=derive,
        given=given,
        erratum=Erratum(
            correct=correct,
            cause="misprint or extraction",
            evidence=r"$C$ and $D$ are defined with a factor $\bar Y$, and (3.5), (3.6) and (3.8) "
            "multiply them by it again. All three are right if the definitions drop it.",
            consequence=r"None for stability: $a_2$ and $a_3$ gain the same positive factor, so "
            r"(3.9) and the thresholds stand. The frequency $\sqrt{a_2}$ would be wrong.",
            section="khan1998-jacobian",
            second=SecondMethod(
                NUMERICAL_NAME,
                lambda: sample(MODEL, lambda jacobian, _: read(jacobian), {ROOT: _TRIAL_ROOT}),
            ),
        ),
    )


def _entry(name: str, row: int, column: int) -> FormulaClaim:
    return FormulaClaim(
        id=f"entry-{name}",
        where="section 3(b), after (3.6)",
        about=f"{name}, as entry ({row + 1}, {column + 1}) of the Jacobian",
        printed=ENTRIES[name],
        derive=lambda: REDUCTION.jacobian[row, column],
        given=given,
    )


def _condition(
    line: int, printed: str, positive: str, factor: str, name: str, derive: Callable[[], sp.Expr]
) -> StatementClaim:
    return StatementClaim(
        id=f"eq3.9-{line}",
        where=f"(3.9), line {line}",
        printed=f"Stability needs ${printed}$.",
        check=lambda: same_sign(derive(), written_out(positive), written_out(factor), name),
    )


CLAIMS: list[Claim] = [
    _entry("A", 0, 0),
    _entry("B", 1, 1),
    _entry("C", 2, 0),
    _entry("D", 2, 1),
    _counted_twice(
        "eq3.5",
        "(3.5)",
        "the Jacobian at coexistence",
        [*_PREY_ROWS, ["C*Y", "D*Y", "0"]],
        [*_PREY_ROWS, ["C", "D", "0"]],
        lambda: REDUCTION.jacobian,
        lambda jacobian: jacobian,
    ),
    _counted_twice(
        "eq3.6",
        "(3.6)",
        "the characteristic polynomial",
        f"lambda^3 - lambda^2*(A + B) + lambda*({_A2}) {_A3}",
        f"lambda^3 - lambda^2*(A + B) + lambda*{_RIGHT_A2} {_RIGHT_A3}",
        lambda: CUBIC.polynomial.xreplace(
            dict(zip(CUBIC.coefficients, REDUCTION.coefficients, strict=True))
        ),
        lambda jacobian: np.polyval(np.poly(jacobian), _TRIAL_ROOT),
    ),
    FormulaClaim(
        id="eq3.8-a1",
        where="(3.8)",
        about="$a_1$",
        printed="-(A + B)",
        derive=lambda: REDUCTION.coefficients[0],
        given=given,
    ),
    _counted_twice(
        "eq3.8-a2",
        "(3.8)",
        "$a_2$",
        _A2,
        _RIGHT_A2,
        lambda: REDUCTION.coefficients[1],
        lambda jacobian: np.poly(jacobian)[2],
    ),
    _counted_twice(
        "eq3.8-a3",
        "(3.8)",
        "$a_3$",
        _A3,
        _RIGHT_A3,
        lambda: REDUCTION.coefficients[2],
        lambda jacobian: np.poly(jacobian)[3],
    ),
    StatementClaim(
        id="routh-hurwitz",
        where="section 3(b), before (3.9)",
        printed="The cubic is stable when $a_1 > 0$, $a_3 > 0$ and $a_1 a_2 > a_3$.",
        check=CUBIC.criterion,
    ),
    _condition(1, "A + B < 0", "-(A + B)", "1", "a_1", lambda: REDUCTION.coefficients[0]),
    _condition(
        2,
        r"(C\bar X_1 + D\bar X_2)(A\beta_2\bar X_1^3 + B\beta_1\bar X_2^3) < 0",
        "-(C*X1 + D*X2)*(A*beta2*X1^3 + B*beta1*X2^3)",
        "1/(X1*X2*(X1 + X2))",
        "a_3",
        lambda: REDUCTION.coefficients[2],
    ),
    _condition(
        3,
        r"(\beta_1\bar X_2^3 - \beta_2\bar X_1^3)(BD\bar X_2 - AC\bar X_1) > 0",
        "(beta1*X2^3 - beta2*X1^3)*(B*D*X2 - A*C*X1)",
        "1/(X1*X2*(X1 + X2))",
        "a_1 a_2 - a_3",
        lambda: REDUCTION.margin,
    ),
]
