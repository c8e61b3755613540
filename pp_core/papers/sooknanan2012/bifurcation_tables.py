"""Tables 4, 5, 6 and 8: bifurcation points, their labels and their regions of coexistence."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.audit import Claim, Erratum, Evidence, NumberClaim, StatementClaim
from pp_core.audit.claims import Cause
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.model.latex import latex
from pp_core.papers.sooknanan2012 import second_methods
from pp_core.papers.sooknanan2012.computation import coexistence_range, hopf_points, limits, span
from pp_core.papers.sooknanan2012.models import EFFORT, YIELD
from pp_core.papers.sooknanan2012.second_methods import erratum

SUB, SUPER = "subcritical", "supercritical"
TABLES = {
    4: EFFORT.preset("dataset1"),
    5: EFFORT.preset("dataset2"),
    6: EFFORT.preset("dataset3"),
    8: YIELD.preset("dataset2"),
}
"""The model behind each table."""

_SCAN = "root finding on the finite-difference eigenvalues' real part"
_Reason = tuple[Cause, str, str]
_TOLERANCE: _Reason = (
    "imprecise computation",
    "The eigenvalues' real part is already tiny at the printed value, as if the search had "
    "stopped at a loose tolerance.",
    "Only the last digits change.",
)
_REPEATED: _Reason = (
    "misprint or extraction",
    "The number repeats the first entry of Table 4. Only $\\alpha_1\\beta_1 + \\alpha_2\\beta_2$ "
    "matters, so the table's own entry for $\\alpha_2$ fixes the right one.",
    "Dataset 3 loses stability when $\\alpha_1$ is raised, not when it is lowered.",
)
_UNEXPLAINED = "The coefficient is small, and the paper gives neither its value nor its method."
_TWIN = (
    "The rows for $\\alpha_1$ and $\\alpha_2$ describe the same system of equations, so their "
    "labels cannot differ."
)
# Table 1 calls epsilon_i p_ij a probability, which sets the largest rate of emigration.
_TRANSITION = {"epsilon1": "p12", "epsilon2": "p21"}
_PRINTED_NAMES = {"p12": "$p$", "p21": "$q$"}


@dataclass(frozen=True)
class HopfRow:
    """The `index`-th Hopf point in a parameter. The last two fields record what differs."""

    table: int
    parameter: str
    index: int
    printed: str
    label: str
    correct: tuple[float, _Reason] | None = None
    mislabelled: str = ""

    @property
    def point(self) -> SpecialPoint:
        """The computed Hopf point."""
        return hopf_points(TABLES[self.table], self.parameter)[self.index]

    @property
    def scanned(self) -> Model:
        """The model at this point, by the second method."""
        return second_methods.crossings(TABLES[self.table], self.parameter)[self.index]


@dataclass(frozen=True)
class LimitRow:
    """A point at which coexistence ends, and the side of it (">" or "<") on which it holds."""

    table: int
    parameter: str
    printed: str
    side: str
    erratum: Erratum | None = None

    @property
    def point(self) -> SpecialPoint:
        """The first computed point that bounds coexistence."""
        return limits(TABLES[self.table], self.parameter)[0]


_MISPRINTED_QUOTA = erratum(
    "folds",
    (
        "maximising the yield that constant effort sustains",
        lambda: second_methods.largest_yield("dataset2"),
    ),
    "misprint or extraction",
    correct=0.50938468,
    evidence="Rounded, the right value differs from the printed one in a single digit. The "
    "discussion repeats the printed one, so the slip is in the paper itself.",
    consequence="The largest sustainable quota is a little greater than stated.",
    changes_conclusion=True,
)

HOPF_ROWS = (
    HopfRow(4, "r1", 0, "0.276759", SUB, (0.27672815, _TOLERANCE)),
    HopfRow(4, "r1", 1, "0.511503", SUPER),
    HopfRow(4, "r2", 0, "1.031463", SUPER),
    HopfRow(4, "r2", 1, "1.287846", SUPER, mislabelled=_UNEXPLAINED),
    HopfRow(4, "epsilon1", 0, "0.908070", SUB, (0.90806669, _TOLERANCE), _UNEXPLAINED),
    HopfRow(4, "epsilon1", 1, "0.982621", SUPER, mislabelled=_UNEXPLAINED),
    HopfRow(4, "epsilon2", 0, "0.419703", SUB, (0.41971177, _TOLERANCE)),
    HopfRow(4, "epsilon2", 1, "0.484760", SUPER, (0.48477424, _TOLERANCE)),
    HopfRow(6, "alpha1", 0, "0.276759", SUB, (0.71747107, _REPEATED)),
    HopfRow(6, "alpha2", 0, "0.530483", SUPER, mislabelled=_TWIN),
    HopfRow(6, "beta1", 0, "0.140039", SUB, mislabelled=_UNEXPLAINED),
    HopfRow(6, "beta1", 1, "0.272108", SUPER),
    HopfRow(6, "beta2", 0, "0.529815", SUB, mislabelled=_UNEXPLAINED),
    HopfRow(8, "alpha1", 0, "0.083418", SUB),
    HopfRow(8, "alpha2", 0, "0.050651", SUB),
)
LIMIT_ROWS = (
    LimitRow(5, "epsilon1", "0.082042", ">"),
    LimitRow(5, "epsilon2", "0.082991", ">"),
    LimitRow(5, "beta1", "0.068311", ">"),
    LimitRow(5, "beta2", "0.152466", ">"),
    LimitRow(5, "h", "0.315371", "<"),
    LimitRow(5, "p12", "0.322527", ">"),
    LimitRow(5, "p21", "0.349059", ">"),
    LimitRow(8, "p12", "0.372478", ">"),
    LimitRow(8, "p21", "0.301398", ">"),
    LimitRow(8, "H", "0.5014", "<", _MISPRINTED_QUOTA),
)


def _symbol(row: HopfRow | LimitRow) -> str:
    symbol = f"${latex(*TABLES[row.table].symbols(row.parameter))}$"
    if row.table == 8 and row.parameter in _PRINTED_NAMES:
        return f"{_PRINTED_NAMES[row.parameter]} (undefined; read as {symbol})"
    return symbol


def _criticality(row: HopfRow) -> Evidence:
    point = row.point
    detail = f"{point.criticality}, l1 = {number(point.l1 or 0, 3)}"
    return Evidence(point.criticality == row.label, "computation", detail)


def _simulated_criticality(row: HopfRow) -> Evidence:
    drift = second_methods.amplitude_drift(row.scanned)
    detail = f"a small oscillation changes by {number(drift, 2)} of itself in a turn"
    return Evidence((drift > 0) == (row.label == SUB), "computation", detail)


def _hopf_claims(row: HopfRow) -> Iterator[Claim]:
    stem = f"table{row.table}-{row.parameter}-hopf{row.index + 1}"
    wrong_value = wrong_label = None
    if row.correct:
        correct, (cause, evidence, consequence) = row.correct
        wrong_value = erratum(
            "hopf",
            (_SCAN, lambda: row.scanned.parameters[row.parameter]),
            cause,
            correct=correct,
            evidence=evidence,
            consequence=consequence,
            changes_conclusion=cause != "imprecise computation",
        )
    if row.mislabelled:
        wrong_label = erratum(
            "criticality",
            ("simulation at the Hopf point", partial(_simulated_criticality, row)),
            "unknown",
            correct=SUPER if row.label == SUB else SUB,
            evidence=row.mislabelled,
            consequence="The cycle born here has the opposite stability, and lies on the other "
            "side of the Hopf point.",
            changes_conclusion=True,
        )
    yield NumberClaim(
        id=stem,
        where=f"Table {row.table}",
        about=f"Hopf point in {_symbol(row)}",
        printed=row.printed,
        compute=lambda: row.point.value,
        erratum=wrong_value,
    )
    yield StatementClaim(
        id=f"{stem}-label",
        where=f"Table {row.table}",
        about=f"criticality of the {('first', 'second')[row.index]} Hopf point in {_symbol(row)}",
        printed=row.label,
        check=partial(_criticality, row),
        erratum=wrong_label,
    )


def _region(row: LimitRow) -> Evidence:
    model, (lowest, highest) = TABLES[row.table], span(row.parameter)
    low, high = coexistence_range(model, row.parameter)
    ends = [point.value for point in limits(model, row.parameter)]
    if row.side == "<":
        holds = math.isclose(low, lowest) and math.isclose(high, ends[0])
        return Evidence(holds, "computation", f"from {lowest:g} up to the point")
    if row.parameter in _TRANSITION:
        highest = 1 / model.parameters[_TRANSITION[row.parameter]]
    detail = f"from the point up to {highest:.3g}"
    if ends[1:]:
        detail += f", where migration is certain; a second branch point is at {number(ends[1])}"
    return Evidence(math.isclose(low, ends[0]) and high >= highest, "computation", detail)


def _is_branch_point(row: LimitRow) -> Evidence:
    point = row.point
    detail = f"a {point.kind.replace('_', ' ')}, at y = {number(round(point.state['y'], 9), 4)}"
    return Evidence(point.kind == "branch_point", "computation", detail)


def _branches_go_on(row: LimitRow) -> Evidence:
    """At a fold two equilibria vanish together; at a branch point at most one leaves."""
    model, at = TABLES[row.table], row.point.value
    counts = [
        len(second_methods.roots(model.with_parameters({row.parameter: at * factor})))
        for factor in (0.99, 1.01)
    ]
    below, above = counts
    detail = f"{below} equilibria below, {above} above"
    return Evidence(abs(below - above) < 2, "computation", detail)


def _limit_claims(row: LimitRow) -> Iterator[Claim]:
    stem, where = f"table{row.table}-{row.parameter}", f"Table {row.table}"
    statement: Callable[..., Claim] = partial(StatementClaim, where=where)
    fold = erratum(
        "folds",
        ("counting equilibria on each side", partial(_branches_go_on, row)),
        "misprint or extraction",
        correct="a fold (limit point)",
        evidence="The text of section 4.3 rightly calls these limit points.",
        consequence="Two equilibria merge and vanish here; there is no other branch to move to.",
    )
    yield NumberClaim(
        id=f"{stem}-limit",
        where=where if row.parameter not in ("h", "H") else f"{where}, and section 5",
        about=f"end of coexistence in {_symbol(row)}",
        printed=row.printed,
        compute=lambda: row.point.value,
        erratum=row.erratum,
    )
    yield statement(
        id=f"{stem}-kind",
        about=f"kind of point in {_symbol(row)}",
        printed="branch point",
        check=partial(_is_branch_point, row),
        erratum=fold if row.table == 8 else None,
    )
    yield statement(
        id=f"{stem}-region",
        about=f"region of coexistence in {_symbol(row)}",
        printed=f"{'above' if row.side == '>' else 'below'} the point",
        check=partial(_region, row),
    )


CLAIMS = tuple(
    sorted(
        [
            *(claim for hopf in HOPF_ROWS for claim in _hopf_claims(hopf)),
            *(claim for limit in LIMIT_ROWS for claim in _limit_claims(limit)),
        ],
        key=lambda claim: claim.id.partition("-")[0],
    )
)
