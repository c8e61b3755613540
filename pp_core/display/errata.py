"""The claims that differ, each with its correction, likely cause and consequence."""

from collections.abc import Iterable, Sequence

from pp_core.audit import Erratum, FormulaClaim, Outcome
from pp_core.audit.algebra import entries, expression, is_zero
from pp_core.display.mathematics import Shown, displayed, prose
from pp_core.display.tables import computed_text, place
from pp_core.formatting import Table

Group = tuple[Erratum, list[Outcome]]


def grouped(outcomes: Iterable[Outcome]) -> list[Group]:
    """The errata, as one where they share an explanation; those that change a conclusion first."""
    groups: dict[tuple[object, ...], Group] = {}
    for outcome in outcomes:
        if erratum := outcome.erratum:
            key = outcome.paper, erratum.evidence, erratum.consequence, erratum.changes_conclusion
            groups.setdefault(key, (erratum, []))[1].append(outcome)
    return sorted(groups.values(), key=lambda group: not group[0].changes_conclusion)


def _formulas(claim: FormulaClaim, erratum: Erratum) -> str:
    printed, correct = expression(claim.printed), expression(erratum.correct)
    sides = {r"\text{printed}": printed, r"\text{correct}": correct}
    if printed.is_Matrix and len(entries(printed)) == len(entries(correct)):
        sides = {}
        for index, pair in enumerate(zip(entries(printed), entries(correct), strict=True)):
            row, column = divmod(index, printed.cols)
            at = f"{row + 1},{column + 1}" if printed.cols > 1 else row + 1
            if not is_zero(pair[0] - pair[1]):
                sides |= {
                    rf"\text{{printed}}_{{{at}}}": pair[0],
                    rf"\text{{correct}}_{{{at}}}": pair[1],
                }
    return displayed(sides, relation=r"\colon\quad")


def _corrections(members: Sequence[Outcome]) -> list[str]:
    blocks = []
    if numbers := [o for o in members if o.claim.kind == "number"]:
        rows = [(place(o), o.printed, computed_text(o)) for o in numbers]
        blocks.append(Table(("place", "printed", "correct"), rows)._repr_markdown_())
    statements = [o for o in members if o.claim.kind == "statement"]
    if len(statements) > 2:
        rows = [(place(o), prose(o.printed), prose(str(o.computed))) for o in statements]
        blocks.append(Table(("place", "printed", "found"), rows)._repr_markdown_())
    for outcome in members:
        assert outcome.erratum
        lead = f"*{place(outcome)}.* " if len(members) > 1 else ""
        if isinstance(outcome.claim, FormulaClaim):
            blocks += [lead.strip(), _formulas(outcome.claim, outcome.erratum)]
        elif outcome in statements and len(statements) <= 2:
            blocks.append(
                f"{lead}\n- **Printed:** {prose(outcome.printed)}\n"
                f"- **Correct:** {prose(str(outcome.erratum.correct))}\n"
                f"- **Found:** {prose(str(outcome.computed))}"
            )
    return blocks


def _title(members: Sequence[Outcome]) -> str:
    if len(members) == 1:
        return place(members[0])
    places = list(dict.fromkeys(outcome.claim.where for outcome in members))
    if len(places) > 3:
        places = list(dict.fromkeys(where.partition(",")[0] for where in places))
    return prose("; ".join(places))


def entry(group: Group, paper: str = "", *, folded: bool = False) -> str:
    """One erratum as a MyST box, titled with the paper's label if that is given."""
    erratum, members = group
    methods = dict.fromkeys(o.erratum.second.name for o in members if o.erratum)
    effect = "Changes a conclusion" if erratum.changes_conclusion else "Consequence"
    explanation = (
        f"- **Likely cause:** {erratum.cause}. {prose(erratum.evidence)}\n"
        f"- **{effect}:** {prose(erratum.consequence)}\n"
        f"- **Confirmed by:** {prose('; '.join(methods))}. "
        f"See [the derivation](#{erratum.section})."
    )
    title = f"{prose(paper)}, {_title(members)}" if paper else _title(members)
    style = ("warning" if erratum.changes_conclusion else "note") + " dropdown" * folded
    body = "\n\n".join(filter(None, [*_corrections(members), explanation]))
    return f":::{{admonition}} {title}\n:class: erratum {style}\n\n{body}\n:::"


def findings(outcomes: Iterable[Outcome]) -> Shown:
    """Every erratum among the outcomes; those that change no conclusion are folded."""
    groups = grouped(outcomes)
    boxes = [entry(group, folded=not group[0].changes_conclusion) for group in groups]
    plain = "\n".join(
        f"{members[0].claim.where}: {erratum.consequence}" for erratum, members in groups
    )
    return Shown("\n\n".join(boxes) or "No erratum is on record.", plain)
