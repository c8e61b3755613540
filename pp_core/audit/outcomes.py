"""The results of an audit, and their JSON and CSV forms."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pp_core.audit.algebra import expression
from pp_core.audit.claims import Claim, Erratum, FormulaClaim
from pp_core.audit.paper import Conclusion, Paper, matching
from pp_core.formatting import Table, Tabular, csv_text, without_latex

Verdict = Literal["reproduced", "differs", "unchecked"]
_CELL_WIDTH = 40


def formula_text(formula: Any) -> str:
    """A formula as it was typed, or else as SymPy prints it."""
    if isinstance(formula, str):
        return formula
    if isinstance(formula, list | tuple):
        return f"[{', '.join(map(formula_text, formula))}]"
    result = expression(formula)
    return formula_text(result.tolist()) if result.is_Matrix else str(result)


@dataclass(frozen=True, repr=False)
class Outcome(Tabular):
    """A claim's verdict. `as_recorded` is false if it has drifted from the claim's record.

    `computed` is a float for a number, the right formula for a formula, and what was found for
    a statement; None if there is no such value.
    """

    paper: str
    claim: Claim
    verdict: Verdict
    computed: float | str | None
    method: str
    as_recorded: bool
    remark: str = ""

    @property
    def printed(self) -> str:
        """What the paper prints, as text."""
        claim = self.claim
        return formula_text(claim.printed) if isinstance(claim, FormulaClaim) else claim.printed

    @property
    def erratum(self) -> Erratum | None:
        """The record of why this differs, if it does."""
        return getattr(self.claim, "erratum", None) if self.verdict == "differs" else None

    @property
    def note(self) -> str:
        """How the verdict was reached and, where the claim differs, why and to what effect."""
        parts = [self.method and f"By {self.method}", self.remark]
        if erratum := self.erratum:
            parts += [f"Likely cause (model-labelled): {erratum.cause}", erratum.evidence]
            parts += [erratum.consequence]
        if not self.as_recorded:
            parts += ["This is not the recorded outcome"]
        return " ".join(f"{part[0].upper()}{part[1:].rstrip('.')}." for part in parts if part)

    def record(self) -> dict[str, Any]:
        """The outcome as plain data."""
        claim, erratum = self.claim, self.erratum
        correct = erratum.correct if erratum and claim.kind == "statement" else self.computed
        return {
            "paper": self.paper,
            "id": claim.id,
            "where": claim.where,
            "about": claim.about,
            "kind": claim.kind,
            "printed": self.printed,
            "computed": self.computed,
            "verdict": self.verdict,
            "note": self.note,
            "method": self.method,
            "as_recorded": self.as_recorded,
            "correct": correct if self.verdict == "differs" else None,
            "cause": erratum and erratum.cause,
            "changes_conclusion": erratum and erratum.changes_conclusion,
            "second_method": erratum and erratum.second.name,
        }

    def table(self) -> Table:
        return _table([self], self.note)


def _shortened(cell: float | str | None) -> str | None:
    if isinstance(cell, float):
        return f"{cell + 0.0:.9g}"
    cell = cell and without_latex(cell)
    return f"{cell[: _CELL_WIDTH - 3]}..." if cell and len(cell) > _CELL_WIDTH else cell


def _table(outcomes: Iterable[Outcome], caption: str) -> Table:
    rows = [
        (
            outcome.claim.id,
            outcome.claim.where,
            _shortened(outcome.printed),
            _shortened(outcome.computed),
            outcome.verdict + ("" if outcome.as_recorded else " (not as recorded)"),
        )
        for outcome in outcomes
    ]
    return Table(("claim", "where", "printed", "computed", "verdict"), rows, caption)


@dataclass(frozen=True, repr=False)
class Audit(Tabular):
    """The outcomes of a paper's claims. Iterate over it, or index it by a claim's id."""

    paper: Paper
    outcomes: tuple[Outcome, ...]

    def __iter__(self) -> Iterator[Outcome]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def __getitem__(self, claim_id: str) -> Outcome:
        return {outcome.claim.id: outcome for outcome in self}[claim_id]

    def select(self, *patterns: str) -> tuple[Outcome, ...]:
        """The outcomes whose ids match patterns such as `table1-*`, in the paper's order."""
        ids = set(matching([outcome.claim.id for outcome in self], patterns))
        return tuple(outcome for outcome in self if outcome.claim.id in ids)

    @property
    def counts(self) -> Counter[Verdict]:
        """How many claims have each verdict."""
        return Counter(outcome.verdict for outcome in self)

    @property
    def as_recorded(self) -> bool:
        """Whether every outcome is the one on record."""
        return all(outcome.as_recorded for outcome in self)

    def standing(self, conclusion: Conclusion) -> str:
        """Whether a conclusion "stands", "stands in part", "falls" or is "undecided"."""
        verdicts = {outcome.verdict for outcome in self.select(*conclusion.claims)}
        if "differs" in verdicts:
            return "stands in part" if "reproduced" in verdicts else "falls"
        return "stands" if "reproduced" in verdicts else "undecided"

    def summary(self) -> str:
        """The counts in a sentence."""
        counts = self.counts
        return (
            f"{len(self)} claims: {counts['reproduced']} reproduced, "
            f"{counts['differs']} differ, {counts['unchecked']} unchecked"
        )

    def table(self) -> Table:
        return _table(self, f"{self.paper.label}, {self.summary()}")


def to_json(audits: Iterable[Audit]) -> str:
    """All claims of the audits, in the form that `pp-core verify --json` prints."""
    records = [outcome.record() for audit in audits for outcome in audit]
    return json.dumps({"claims": records}, indent=1, allow_nan=False)


def to_csv(audits: Iterable[Audit]) -> str:
    """The same fields, one claim a row."""
    records = [outcome.record() for audit in audits for outcome in audit]
    return csv_text(list(records[0]) if records else [], [list(r.values()) for r in records])
