"""The rules that turn a claim into a verdict, and the check of a verdict by a second method."""

import math
import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from pp_core.audit.algebra import compare, entries, substitute
from pp_core.audit.claims import (
    Claim,
    FormulaClaim,
    NumberClaim,
    Sample,
    StatementClaim,
    UncheckedClaim,
)
from pp_core.audit.evidence import Evidence
from pp_core.audit.outcomes import Audit, Outcome, Verdict, formula_text
from pp_core.audit.paper import Paper
from pp_core.errors import ComputationError, InputError

AGREEMENT = 1e-6
"""The relative difference within which two computations of one number agree."""

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def printed_value(printed: str) -> Decimal:
    """A printed number, with the place of its last digit."""
    text = printed.strip().replace("−", "-")
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"{printed!r:.40} is not a printed number such as 0.75123 or -1.2e-5")
    return Decimal(text)


def reproduces(printed: str, computed: float | None) -> bool:
    """The rule for numbers: within one unit of the last printed digit."""
    value = printed_value(printed)
    unit = Decimal(1).scaleb(int(value.as_tuple().exponent))
    return computed is not None and abs(Decimal(repr(float(computed))) - value) <= unit


def _agree(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=AGREEMENT, abs_tol=1e-14)


def _verdict(holds: bool) -> Verdict:
    return "reproduced" if holds else "differs"


def _judge_number(paper: str, claim: NumberClaim) -> Outcome:
    value = claim.compute()
    if value is not None and not math.isfinite(value := float(value)):
        raise ComputationError(f"the computed value is {value}")
    holds = reproduces(claim.printed, value)
    recorded = (not holds and _agree(value, claim.erratum.correct)) if claim.erratum else holds
    remark = "the model has no such quantity" if value is None else ""
    return Outcome(paper, claim, _verdict(holds), value, "computation", recorded, remark)


def _on_constraints(claim: FormulaClaim, *formulas: Any) -> list[Any]:
    given = claim.given() if callable(claim.given) else claim.given
    return [substitute(formula, given) for formula in formulas]


def _judge_formula(paper: str, claim: FormulaClaim) -> Outcome:
    derivation = claim.derive()
    printed, derived = _on_constraints(claim, claim.printed, derivation)
    result = compare(printed, derived)
    right = claim.printed if result.same else derivation
    recorded = result.same and not claim.erratum
    if claim.erratum and not result.same:
        (mended,) = _on_constraints(claim, claim.erratum.correct)
        recorded = compare(mended, derived).same
        right = claim.erratum.correct if recorded else derivation
    verdict = _verdict(result.same)
    return Outcome(
        paper, claim, verdict, formula_text(right), result.method, recorded, result.detail
    )


def _judge_statement(paper: str, claim: StatementClaim) -> Outcome:
    evidence = claim.check()
    recorded = evidence.holds == (claim.erratum is None)
    verdict = _verdict(evidence.holds)
    return Outcome(paper, claim, verdict, evidence.detail, evidence.method, recorded)


def _judge(paper: str, claim: Claim) -> Outcome:
    try:
        match claim:
            case NumberClaim():
                return _judge_number(paper, claim)
            case FormulaClaim():
                return _judge_formula(paper, claim)
            case StatementClaim():
                return _judge_statement(paper, claim)
            case UncheckedClaim():
                return Outcome(paper, claim, "unchecked", None, "", True, claim.reason)
    except Exception as error:  # a check that breaks is a drift, and the others still run
        return Outcome(paper, claim, "unchecked", None, "", False, f"the check failed: {error}")


def verify(paper: Paper, *patterns: str) -> Audit:
    """Recompute a paper's claims: all, or those whose ids match patterns such as `table1-*`."""
    claims = paper.select(*patterns) if patterns else paper.claims
    return Audit(paper, tuple(_judge(paper.id, claim) for claim in claims))


def _sample_confirms(claim: FormulaClaim, sample: Sample) -> bool:
    functions = {key: value for key, value in sample.point.items() if isinstance(value, sp.Lambda)}
    numbers = {key: value for key, value in sample.point.items() if key not in functions}
    truth = np.ravel(np.array(sample.value, dtype=complex))

    def matches(formula: Any) -> bool:
        flat = sp.ImmutableMatrix(entries(formula))
        for function, definition in functions.items():
            flat = flat.replace(function, definition).doit()
        values = np.array([complex(entry.evalf(30)) for entry in substitute(flat, [numbers])])
        floor = AGREEMENT**2 * np.abs(truth).max() or AGREEMENT**2
        return values.shape == truth.shape and np.allclose(values, truth, AGREEMENT, floor)

    printed, derived = _on_constraints(claim, claim.printed, claim.derive)
    return matches(derived) and not matches(printed)


def _confirmed(outcome: Outcome) -> Outcome:
    if outcome.erratum is None:
        return outcome
    claim, second = outcome.claim, outcome.erratum.second
    result = second.run()
    if isinstance(result, Evidence):
        agrees = claim.kind == "statement" and not result.holds
    elif isinstance(result, Sample):
        agrees = isinstance(claim, FormulaClaim) and _sample_confirms(claim, result)
    else:
        agrees = (
            isinstance(claim, NumberClaim)
            and _agree(result, outcome.computed)
            and not reproduces(claim.printed, result)
        )
    said = f"{'confirmed' if agrees else 'NOT confirmed'} by {second.name}"
    remark = "; ".join(filter(None, [outcome.remark, said]))
    return replace(outcome, as_recorded=outcome.as_recorded and agrees, remark=remark)


def confirm(audit: Audit) -> Audit:
    """The audit after running every erratum's second method; one that disagrees is a drift."""
    return Audit(audit.paper, tuple(map(_confirmed, audit)))
