"""How a complex pair of roots of  z^3 + a1 z^2 + a2 z + a3  crosses the imaginary axis.

A paper's letters are arguments. A name that ends in "prime" is a derivative in the parameter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from pp_core.analysis.routh_hurwitz import routh_hurwitz
from pp_core.audit import Erratum, Evidence, FormulaClaim, Sample, SecondMethod, StatementClaim
from pp_core.audit.algebra import is_positive, is_zero
from pp_core.model import Model
from pp_core.model.system import Array
from pp_core.papers.two_habitat.routes import (
    NUMERICAL,
    NUMERICAL_NAME,
    proof,
)

ROOT = sp.Symbol("lambda")


def prime(symbol: sp.Symbol) -> sp.Symbol:
    """The symbol for a derivative in the bifurcation parameter."""
    return sp.Symbol(f"{symbol}prime")


@dataclass(frozen=True)
class Cubic:
    """`letter` names the coefficients, and `real` and `imaginary` the parts of the complex root."""

    letter: str
    real: str
    imaginary: str

    @cached_property
    def coefficients(self) -> tuple[sp.Symbol, ...]:
        """(a1, a2, a3)."""
        return tuple(sp.symbols(f"{self.letter}1:4"))

    @cached_property
    def parts(self) -> tuple[sp.Symbol, sp.Symbol]:
        """The real and imaginary parts of the complex root."""
        return sp.Symbol(self.real), sp.Symbol(self.imaginary)

    @cached_property
    def polynomial(self) -> sp.Expr:
        """The cubic in lambda."""
        return sp.Poly([1, *self.coefficients], ROOT).as_expr()

    def neutral(self) -> sp.Expr:
        """The cubic where a1 a2 = a3."""
        a1, a2, a3 = self.coefficients
        return self.polynomial.subs(a3, a1 * a2)

    def differentiated(self) -> sp.Matrix:
        """The real and imaginary parts of the cubic's derivative along a root; both are zero."""
        p, q = self.parts
        value = self.polynomial.subs(ROOT, p + sp.I * q)
        change = sp.expand(sum(value.diff(s) * prime(s) for s in (p, q, *self.coefficients)))
        return sp.Matrix([change.coeff(sp.I, 0), change.coeff(sp.I, 1)])

    def at_crossing(self, formula: sp.Expr) -> sp.Expr:
        """The formula where the root is i sqrt(a2), for a parameter that leaves a1 alone."""
        (p, q), (a1, a2, _) = self.parts, self.coefficients
        return formula.subs({p: 0, prime(a1): 0}).subs(q, sp.sqrt(a2))

    def speed(self) -> sp.Expr:
        """The derivative of the real part at the crossing."""
        unknowns = [prime(part) for part in self.parts]
        matrix, constants = sp.linear_eq_to_matrix(
            self.at_crossing(self.differentiated()), unknowns
        )
        return sp.factor(matrix.LUsolve(constants)[0])

    def criterion(self) -> Evidence:
        """That the cubic is stable exactly when a1 > 0, a3 > 0 and a1 a2 > a3."""
        a1, a2, a3 = self.coefficients
        conditions = {sp.expand(c.value) for c in routh_hurwitz((1, a1, a2, a3))}
        needed = {a1, a3, a1 * a2 - a3}
        return proof(
            "these are the Hurwitz conditions of a cubic", needed <= conditions <= needed | {a2}
        )

    def preliminaries(self, where: str) -> list[StatementClaim]:
        """The two remarks with which both papers open their Hopf analysis."""
        (_, q), (a1, a2, a3) = self.parts, self.coefficients
        parts = a3 - a1 * q**2 + sp.I * q * (a2 - q**2)
        return [
            StatementClaim(
                id="hopf-imaginary-pair",
                where=where,
                printed="There is an imaginary pair of eigenvalues exactly when "
                f"${sp.latex(a1 * a2)} = {sp.latex(a3)}$.",
                check=lambda: proof(
                    f"at a root $i{q}$ the imaginary part gives ${q}^2 = {sp.latex(a2)}$, which is "
                    "positive here, and the real part is then the difference of the two sides",
                    is_zero(sp.expand(self.polynomial.subs(ROOT, sp.I * q) - parts)),
                ),
            ),
            StatementClaim(
                id="hopf-no-positive-root",
                where=where,
                printed="Near that value, positive coefficients allow no positive real eigenvalue.",
                check=lambda: proof("every term is then positive", is_positive(self.polynomial)),
            ),
        ]

    def factorisation(self, equation: str) -> list[FormulaClaim]:
        """The claims of a numbered equation on the factors and roots where a1 a2 = a3."""
        a1, a2, _ = self.coefficients

        def derive() -> sp.Matrix:
            frequency = sp.Dummy(positive=True)
            roots = sp.roots(self.neutral().subs(a2, frequency**2), ROOT)
            ordered = sorted(roots, key=lambda root: -root.coeff(sp.I * frequency))
            parts = [[root.coeff(sp.I, 0), root.coeff(sp.I, 1)] for root in ordered]
            return sp.Matrix(parts).subs(frequency, sp.sqrt(a2))

        return [
            FormulaClaim(
                id=f"eq{equation}",
                where=f"({equation})",
                about="the cubic at the threshold",
                printed=f"(lambda^2 + {a2})*(lambda + {a1})",
                derive=self.neutral,
            ),
            FormulaClaim(
                id=f"eq{equation}-roots",
                where=f"after ({equation})",
                about="the three roots, by real and imaginary part",
                printed=[["0", f"sqrt({a2})"], [f"-{a1}", "0"], ["0", f"-sqrt({a2})"]],
                derive=derive,
            ),
        ]

    def third_root(self, id: str, where: str, model: Model, section: str) -> FormulaClaim:
        """The claim that the real root is -a1 at every value of the parameter."""
        (p, q), a1 = self.parts, self.coefficients[0]

        def derive() -> sp.Expr:
            third = sp.Dummy()
            product = sp.expand(((ROOT - p) ** 2 + q**2) * (ROOT - third))
            return sp.solve(product.coeff(ROOT, 2) - a1, third)[0]

        def measure() -> Sample:
            jacobian = NUMERICAL.jacobian(model)
            _, real, upper = sorted(np.linalg.eigvals(jacobian), key=np.imag)
            return Sample({a1: -np.trace(jacobian), p: upper.real}, real.real)

        return FormulaClaim(
            id=id,
            where=where,
            about="the real eigenvalue, away from the threshold",
            printed=f"-{a1}",
            derive=derive,
            erratum=Erratum(
                correct=f"-{a1} - 2*{p}",
                cause="mistaken claim",
                evidence=f"The three roots sum to $-{self.letter}_1$, so the printed form holds "
                "only where the complex pair is on the imaginary axis.",
                consequence="None: the argument uses it only at the threshold.",
                section=section,
                second=SecondMethod(NUMERICAL_NAME, measure),
            ),
        )


def measured_rates(model: Model, parameter: str) -> tuple[Array, float]:
    """(a1', a2', a3') and the derivative of the largest real part, by central differences."""
    value = model.parameters[parameter]
    step = 1e-4 * value
    ahead, behind = (model.with_parameters({parameter: value + h}) for h in (step, -step))
    return (
        (NUMERICAL.coefficients(ahead) - NUMERICAL.coefficients(behind)) / (2 * step),
        (NUMERICAL.growth_rate(ahead) - NUMERICAL.growth_rate(behind)) / (2 * step),
    )
