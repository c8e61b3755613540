"""What a paper prints, how to recompute it, and what is on record where the two differ.

A claim without an `Erratum` is on record as reproduced. Prose fields are plain text, in which
$...$ marks mathematics; they hold no computed number.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

from pp_core.audit.algebra import Formula, Substitutions
from pp_core.audit.evidence import Evidence
from pp_core.errors import InputError

Kind = Literal["number", "formula", "statement"]
Cause = Literal["misprint or extraction", "imprecise computation", "mistaken claim", "unknown"]


@dataclass(frozen=True)
class Sample:
    """The true value of a formula's quantity at one point, found without the derivation.

    `point` gives a number for each symbol (by name) that is left after the claim's `given`, and
    a `sympy.Lambda` for each undetermined function. `value` is a number, or an array of them.
    """

    point: Mapping[Any, Any]
    value: Any


@dataclass(frozen=True)
class SecondMethod:
    """An independent route to a claim's result, which must agree before a paper is blamed.

    `run` gives a float for a number (None if the quantity does not exist), a `Sample` for a
    formula, and failing `Evidence` for a statement.
    """

    name: str
    run: Callable[[], float | Sample | Evidence | None]


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """The record of a claim that differs. Its cause is model-labelled.

    `correct` is, for a number, the expected computed value to seven figures or more (None if
    the quantity does not exist); for a formula, the mended formula in the paper's notation,
    which is itself checked; for a statement, what is true instead. `evidence` says why `cause`
    is likely. `section` is the label of the derivation in the book. Errata that share their
    evidence and consequence are listed as one.
    """

    correct: float | Formula | None
    cause: Cause
    evidence: str
    consequence: str
    section: str
    second: SecondMethod
    changes_conclusion: bool = False

    def __post_init__(self) -> None:
        if self.cause not in get_args(Cause):
            raise InputError(f"a cause is one of: {', '.join(get_args(Cause))}")


@dataclass(frozen=True, kw_only=True)
class _Placed:
    """`id` is unique in its paper, `where` is the place in it, and `about` names the quantity."""

    id: str
    where: str
    about: str = ""


@dataclass(frozen=True, kw_only=True)
class NumberClaim(_Placed):
    """One scalar, exactly as printed. `compute` gives None if the quantity does not exist."""

    kind: ClassVar[Kind] = "number"
    printed: str
    compute: Callable[[], float | None]
    erratum: Erratum | None = None


@dataclass(frozen=True, kw_only=True)
class FormulaClaim(_Placed):
    """An expression or matrix as printed, against the one that `derive` gets from the model.

    `given` holds substitutions, made in turn on both sides: first the paper's abbreviations,
    then the equilibrium's constraints (most simply solved for parameters that enter linearly).
    """

    kind: ClassVar[Kind] = "formula"
    printed: Formula
    derive: Callable[[], Any]
    given: Substitutions | Callable[[], Substitutions] = ()
    erratum: Erratum | None = None


@dataclass(frozen=True, kw_only=True)
class StatementClaim(_Placed):
    """A label, interval, lemma, theorem or remark; `printed` is the label or a paraphrase."""

    kind: ClassVar[Kind] = "statement"
    printed: str
    check: Callable[[], Evidence]
    erratum: Erratum | None = None


@dataclass(frozen=True, kw_only=True)
class UncheckedClaim(_Placed):
    """What cannot be decided from the text, and why."""

    kind: Kind = "statement"
    printed: str
    reason: str


Claim = NumberClaim | FormulaClaim | StatementClaim | UncheckedClaim
Claims = Sequence[Claim]
