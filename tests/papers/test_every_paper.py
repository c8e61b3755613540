"""What holds for each paper: no drift, every erratum confirmed, and a complete inventory."""

import dataclasses
from functools import cache
from pathlib import Path

import pytest

from pp_core.audit import NoClaim, NumberClaim, confirm, verify
from pp_core.papers import IDS, load_paper

BOOK = Path(__file__).parents[2] / "book"

pytestmark = pytest.mark.parametrize("paper_id", IDS)


@cache
def audit_of(paper_id):
    return verify(load_paper(paper_id))


def drifted(audit):
    return {o.claim.id: (o.computed, o.note) for o in audit if not o.as_recorded}


def test_every_outcome_is_the_recorded_one(paper_id):
    assert not drifted(audit_of(paper_id))


def test_a_second_method_confirms_every_erratum(paper_id):
    assert not drifted(confirm(audit_of(paper_id)))


def test_the_inventory_reaches_every_claim(paper_id):
    paper = load_paper(paper_id)
    listed = set()
    for item, entry in paper.inventory.items():
        if isinstance(entry, NoClaim):
            assert entry.reason, item
        else:
            assert entry, item
            listed.update(claim.id for claim in paper.select(*entry))
    assert listed == {claim.id for claim in paper.claims}


def test_every_conclusion_is_decided(paper_id):
    audit = audit_of(paper_id)
    standings = {audit.standing(conclusion) for conclusion in audit.paper.conclusions}
    assert standings
    assert "undecided" not in standings


def test_every_erratum_links_to_a_section_of_its_chapter(paper_id):
    chapter = (BOOK / "papers" / f"{paper_id}.ipynb").read_text(encoding="utf-8")
    sections = {outcome.erratum.section for outcome in audit_of(paper_id) if outcome.erratum}
    assert not {section for section in sections if f"({section})=" not in chapter}


def test_a_changed_printed_value_is_a_drift(paper_id):
    audit = audit_of(paper_id)
    numbers = [o.claim for o in audit if isinstance(o.claim, NumberClaim) and not o.erratum]
    claims = [
        dataclasses.replace(c, printed=c.printed[:-1] + str((int(c.printed[-1]) + 5) % 10))
        for c in numbers
    ]
    changed = verify(dataclasses.replace(audit.paper, claims=claims))
    assert list(drifted(changed)) == [claim.id for claim in numbers]
