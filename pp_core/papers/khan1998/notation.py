"""The paper's abbreviations, and its equilibrium in terms of the prey ratio X."""

from typing import Any

from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.two_habitat.reduction import Reduction

REDUCTION = Reduction(MODEL, death="nu")

ENTRIES = {
    "A": "(alpha1 - epsilon1) + beta1*X2^2*Y/(X1 + X2)^2",
    "B": "(alpha2 - epsilon2) + beta2*X1^2*Y/(X1 + X2)^2",
    "C": "(-nu + 2*X1*delta2*beta2)*Y/(X1 + X2)",
    "D": "(-nu + 2*X2*delta1*beta1)*Y/(X1 + X2)",
}
PROVISO = "beta1 - beta2*X^3"
"""The Hopf theorem asks that this be non-zero."""


def given() -> list[Any]:
    """The substitutions that write a formula out at the equilibrium."""
    return [ENTRIES, *REDUCTION.constraints]


def written_out(formula: Any) -> Any:
    """A formula in the paper's letters, at the equilibrium."""
    return REDUCTION.on_branch(formula, ENTRIES)
