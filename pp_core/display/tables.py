"""An audit's outcomes as tables for a notebook."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, get_args

from pp_core.audit import Audit, FormulaClaim, NoClaim, NumberClaim, Outcome, Paper
from pp_core.audit.algebra import EXACT, expression
from pp_core.audit.claims import Kind
from pp_core.audit.verdicts import printed_value
from pp_core.display.mathematics import inline, prose, width
from pp_core.formatting import Markup, Table

_CELL_WIDTH = 20
_EXTRA_DIGITS = 2
_TOO_LONG = "(too long to show)"


def computed_text(outcome: Outcome) -> str:
    """A computed number, to two more places than the paper prints."""
    if not isinstance(outcome.computed, float):
        return "does not exist" if outcome.verdict == "differs" else ""
    places = max(0, _EXTRA_DIGITS - int(printed_value(outcome.printed).as_tuple().exponent))
    return f"{round(outcome.computed, places) + 0.0:.{places}f}"


def _formula_cell(formula: Any, otherwise: str) -> str:
    shown = expression(formula)
    fits = not shown.is_Matrix and width(shown) <= _CELL_WIDTH
    return prose(f"${inline(formula)}$") if fits else otherwise


def _beside(outcome: Outcome) -> tuple[str, str]:
    claim = outcome.claim
    if isinstance(claim, NumberClaim):
        return claim.printed, computed_text(outcome)
    if isinstance(claim, FormulaClaim) and outcome.verdict != "unchecked":
        printed = _formula_cell(claim.printed, _TOO_LONG)
        if outcome.verdict == "reproduced":
            return printed, "the same"
        right = claim.erratum.correct if claim.erratum else claim.derive
        return printed, _formula_cell(right, outcome.remark or "not the same")
    return prose(outcome.printed), prose(str(outcome.computed or outcome.remark))


def _verdict(outcome: Outcome) -> Markup:
    verdict: str = "**differs**" if outcome.verdict == "differs" else outcome.verdict
    if outcome.verdict == "reproduced" and outcome.method != "computation":
        exact = outcome.method in (EXACT, "proof")
        verdict += " (proved)" if exact else " (sampled)"
    return Markup(verdict + ("" if outcome.as_recorded else ", not as recorded"))


def place(outcome: Outcome) -> Markup:
    """Where a claim stands in its paper, and what it is about."""
    return prose(": ".join(filter(None, (outcome.claim.where, outcome.claim.about))))


def claims_table(outcomes: Iterable[Outcome]) -> Table:
    """Printed beside computed, with the verdict."""
    rows: list[tuple[str, ...]] = []
    for outcome in outcomes:
        row = (place(outcome), *_beside(outcome), _verdict(outcome))
        if rows and row[1:3] == (_TOO_LONG, "the same") and row[1:] == rows[-1][1:]:
            row = (Markup(f"{rows.pop()[0]}; {row[0]}"), *row[1:])
        rows.append(row)
    return Table(("place", "printed", "computed", "verdict"), rows)


def conclusions_table(audit: Audit) -> Table:
    """A paper's main conclusions, and whether each stands."""
    rows = [(prose(c.text), Markup(f"**{audit.standing(c)}**")) for c in audit.paper.conclusions]
    return Table(("conclusion", "verdict"), rows)


def scorecard(audits: Iterable[Audit]) -> Table:
    """For each paper, linked to its chapter: what reproduces, and how its conclusions fare."""
    rows = []
    for audit in audits:
        paper, shares = audit.paper, []
        for kind in get_args(Kind):
            verdicts = [
                o.verdict for o in audit if o.claim.kind == kind and o.verdict != "unchecked"
            ]
            shares.append(f"{verdicts.count('reproduced')} of {len(verdicts)}")
        standings = Counter(map(audit.standing, paper.conclusions))
        tally = ", ".join(
            f"{count} {standing if count == 1 else standing.replace('s ', ' ').removesuffix('s')}"
            for standing in ("stands", "stands in part", "falls", "undecided")
            if (count := standings[standing])
        )
        link = Markup(f"[{prose(paper.label)}](papers/{paper.id}.ipynb)")
        rows.append((link, tally, *shares, audit.counts["unchecked"]))
    return Table(("paper", "conclusions", "numbers", "formulas", "statements", "unchecked"), rows)


def _equations_in_order(items: Iterable[str]) -> list[str]:
    """The items, with the numbered equations sorted among the places that they hold."""
    items = list(items)
    numbers = {
        item: [int(part) for part in item[1:-1].split(".")]
        for item in items
        if re.fullmatch(r"\(\d+(\.\d+)*\)", item)
    }
    equations = iter(sorted(numbers, key=numbers.__getitem__))
    return [next(equations) if item in numbers else item for item in items]


def inventory_table(paper: Paper) -> Table:
    """Each item of a paper with the ids of its claims, or the reason why it has none."""
    rows = []
    for item in _equations_in_order(paper.inventory):
        entry = paper.inventory[item]
        if isinstance(entry, NoClaim):
            rows.append((prose(item), 0, prose(entry.reason)))
        else:
            ids = Markup(", ".join(f"`{pattern}`" for pattern in entry))
            rows.append((prose(item), len(paper.select(*entry)), ids))
    return Table(("item", "claims", "their ids, or why there is none"), rows)
