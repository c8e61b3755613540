"""A paper: its claims, the inventory that shows them complete, and its main conclusions."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from pp_core.audit.claims import Claim
from pp_core.errors import InputError


def matching(ids: Sequence[str], patterns: Iterable[str]) -> list[str]:
    """The ids that match any of the shell-style patterns, each of which must match some id."""
    found: set[str] = set()
    for pattern in patterns:
        if not (hits := [id_ for id_ in ids if fnmatchcase(id_, pattern)]):
            raise InputError(f"no claim has an id like {pattern!r}")
        found.update(hits)
    return [id_ for id_ in ids if id_ in found]


@dataclass(frozen=True)
class NoClaim:
    """Why an item of a paper needs no claim."""

    reason: str


@dataclass(frozen=True)
class Conclusion:
    """One of a paper's main conclusions, paraphrased, and the claims that decide it.

    It stands if they all reproduce, falls if none does, and otherwise stands in part.
    """

    text: str
    claims: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Paper:
    """`label` is a short citation. Claims are named by id, or by patterns such as `table1-*`.

    `inventory` maps each numbered item ("(3.1)", "Table I", "Figure 2", "Lemma 1") and each
    stretch of testable prose to its claims, or to the reason why it has none.
    """

    id: str
    title: str
    label: str
    claims: Sequence[Claim] = field(repr=False)
    inventory: Mapping[str, Sequence[str] | NoClaim] = field(default_factory=dict, repr=False)
    conclusions: Sequence[Conclusion] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        counts = Counter(claim.id for claim in self.claims)
        if repeated := [id_ for id_, count in counts.items() if count > 1]:
            raise InputError(f"{self.id}: more than one claim has the id {repeated[0]!r}")

    def select(self, *patterns: str) -> tuple[Claim, ...]:
        """The claims whose ids match, in the paper's order."""
        ids = set(matching([claim.id for claim in self.claims], patterns))
        return tuple(claim for claim in self.claims if claim.id in ids)
