"""The claims that differ, each with its correction, likely cause and consequence."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any, Literal, get_args

from pp_core.audit import Audit, Erratum, FormulaClaim, Outcome
from pp_core.audit.algebra import entries, expression, is_zero
from pp_core.audit.verdicts import printed_value
from pp_core.display.mathematics import Shown, displayed, prose
from pp_core.display.tables import computed_text, place
from pp_core.formatting import Table

Group = tuple[Erratum, list[Outcome]]
Weight = Literal["conclusion", "other", "digits"]

_LONG_LIST = 12
_DANGLING = re.compile(r"(\s*\b(an?|at|for|in|of|the|what))+$")
LATE_DIGITS = 0.01
"""A number that is within this fraction of the right one differs only in its late digits."""


def _grouped(outcomes: Iterable[Outcome]) -> list[Group]:
    """The errata, as one where they share an explanation; those that change a conclusion first."""
    groups: dict[tuple[object, ...], Group] = {}
    for outcome in outcomes:
        if erratum := outcome.erratum:
            key = outcome.paper, erratum.evidence, erratum.consequence, erratum.changes_conclusion
            groups.setdefault(key, (erratum, []))[1].append(outcome)
    return sorted(groups.values(), key=lambda group: not group[0].changes_conclusion)


def _cells(formula: Any) -> list[Any]:
    """A matrix's entries row by row, as they were typed if they were."""
    if isinstance(formula, list | tuple):
        return [c for row in formula for c in (row if isinstance(row, list | tuple) else [row])]
    return entries(expression(formula))


def _formulas(claim: FormulaClaim, erratum: Erratum) -> str:
    sides = {r"\text{printed}": claim.printed, r"\text{correct}": erratum.correct}
    printed, correct = map(_cells, sides.values())
    if len(printed) == len(correct) > 1:
        columns, sides = expression(claim.printed).cols, {}
        for index, (wrong, right) in enumerate(zip(printed, correct, strict=True)):
            row, column = divmod(index, columns)
            at = f"{{{row + 1},{column + 1}}}" if columns > 1 else f"{{{row + 1}}}"
            if not is_zero(expression(wrong) - expression(right)):
                sides |= {rf"\text{{printed}}_{at}": wrong, rf"\text{{correct}}_{at}": right}
    return displayed(sides, relation=r"\colon\quad")


def _lines(**said: str) -> str:
    """Labelled lines, on which more than a word or a number is set as a sentence."""
    lines = []
    for label, text in said.items():
        shown: str = prose(text)
        if " " in shown:
            shown = _capitalised(shown).removesuffix(".") + "."
        lines.append(f"- **{label}:** {shown}")
    return "\n".join(lines)


def _correction(outcome: Outcome) -> str:
    claim, erratum = outcome.claim, outcome.erratum
    assert erratum
    if isinstance(claim, FormulaClaim):
        return _formulas(claim, erratum)
    if claim.kind == "number":
        return _lines(Printed=outcome.printed, Correct=computed_text(outcome))
    correct, found = str(erratum.correct), str(outcome.computed)
    lines = _lines(Printed=outcome.printed, Correct=correct)
    return lines if found == correct else f"{lines}\n{_lines(Found=found)}"


def _corrections(members: Sequence[Outcome]) -> list[str]:
    """Numbers, and many statements, go in tables. A correction made twice is shown once."""
    if len(members) == 1:
        return [_correction(members[0])]
    one_place = len({outcome.claim.where for outcome in members}) == 1

    def label(outcome: Outcome) -> str:
        about = outcome.claim.about
        return prose(about) if one_place and about else place(outcome)

    blocks = []
    if numbers := [o for o in members if o.claim.kind == "number"]:
        rows = [(label(o), o.printed, computed_text(o)) for o in numbers]
        blocks.append(Table(("claim", "printed", "correct"), rows)._repr_markdown_())
    statements = [o for o in members if o.claim.kind == "statement"]
    tabulated = len(statements) > 2
    if tabulated:
        rows = [(label(o), prose(o.printed), prose(str(o.computed))) for o in statements]
        blocks.append(Table(("claim", "printed", "found"), rows)._repr_markdown_())
    places: dict[str, list[str]] = {}
    for outcome in members:
        if outcome.claim.kind == "formula" or (outcome in statements and not tabulated):
            places.setdefault(_correction(outcome), []).append(label(outcome))
    if not blocks and len(places) == 1 and len({o.claim.about for o in members}) == 1:
        return list(places)
    for correction, where in places.items():
        blocks += [f"*{_capitalised('; '.join(where))}.*", correction]
    return blocks


def _capitalised(text: str) -> str:
    """With a capital, unless it opens with a symbol."""
    return text[0].upper() + text[1:] if text[:2].isascii() and text[:2].isalpha() else text


def _subject(members: Sequence[Outcome]) -> str:
    """What the claims are about, as far as their descriptions begin alike; else their number."""
    abouts = list(dict.fromkeys(outcome.claim.about for outcome in members))
    if len(abouts) == 1:
        return abouts[0]
    alike = takewhile(
        lambda words: len(set(words)) == 1, zip(*map(str.split, abouts), strict=False)
    )
    opening = " ".join(words[0] for words in alike).partition("$")[0].strip()
    return _DANGLING.sub("", opening) or f"{len(members)} claims"


def _title(members: Sequence[Outcome]) -> str:
    places = list(dict.fromkeys(outcome.claim.where for outcome in members))
    if len(places) > 3:
        places = list(dict.fromkeys(where.partition(",")[0] for where in places))
    return prose(_capitalised(": ".join(filter(None, ("; ".join(places), _subject(members))))))


def _entry(group: Group, folded: bool) -> str:
    """One erratum as a MyST box."""
    erratum, members = group
    methods = dict.fromkeys(o.erratum.second.name for o in members if o.erratum)
    effect = "Changes a conclusion" if erratum.changes_conclusion else "Consequence"
    explanation = (
        f"- **Likely cause:** {erratum.cause}. {prose(erratum.evidence)}\n"
        f"- **{effect}:** {prose(erratum.consequence)}\n"
        f"- **Confirmed by:** {prose('; '.join(methods))}. "
        f"See [the derivation](#{erratum.section})."
    )
    style = ("warning" if erratum.changes_conclusion else "note") + " dropdown" * folded
    corrections = "\n\n".join(_corrections(members))
    if len(members) > _LONG_LIST and not folded:
        corrections = f"```{{dropdown}} Printed beside correct\n{corrections}\n```"
    heading = f":::{{admonition}} {_title(members)}\n:class: erratum {style}"
    return f"{heading}\n\n{corrections}\n\n{explanation}\n:::"


def _shown(groups: Sequence[Group], boxes: Iterable[str]) -> Shown:
    plain = (f"{members[0].claim.where}: {erratum.consequence}" for erratum, members in groups)
    return Shown("\n\n".join(boxes) or "None.", "\n".join(plain))


def findings(outcomes: Iterable[Outcome]) -> Shown:
    """Every erratum among the outcomes; those that change no conclusion are folded."""
    groups = _grouped(outcomes)
    return _shown(groups, (_entry(group, not group[0].changes_conclusion) for group in groups))


def _in_late_digits(outcome: Outcome) -> bool:
    if not isinstance(outcome.computed, float):
        return False
    return math.isclose(outcome.computed, printed_value(outcome.printed), rel_tol=LATE_DIGITS)


def _weight(group: Group) -> Weight:
    erratum, members = group
    if erratum.changes_conclusion:
        return "conclusion"
    late = sum(map(_in_late_digits, members)) > len(members) / 2
    return "digits" if late else "other"


def errata_by_paper(audits: Iterable[Audit], weight: Weight) -> Shown:
    """The errata of one weight, under a heading for each paper that has any."""
    groups, boxes = [], []
    for audit in audits:
        if chosen := [group for group in _grouped(audit) if _weight(group) == weight]:
            groups += chosen
            boxes += [f"```{{rubric}} {prose(audit.paper.label)}\n```"]
            boxes += [_entry(group, folded=weight == "digits") for group in chosen]
    return _shown(groups, boxes)


def errata_counts(audits: Iterable[Audit]) -> Table:
    """How many entries of each weight each paper has."""
    rows = []
    for audit in audits:
        counts = Counter(map(_weight, _grouped(audit)))
        rows.append((audit.paper.label, *(counts[weight] for weight in get_args(Weight))))
    return Table(("paper", "change a conclusion", "others", "late digits only"), rows)
