"""Section 5: Tables I and II, and what the figures are said to show."""

from functools import cache, partial

from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.audit import Claim, Erratum, Evidence, SecondMethod, StatementClaim, UncheckedClaim
from pp_core.audit.independent import simulated_growth_rate
from pp_core.formatting import number
from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.khan1998.notation import REDUCTION
from pp_core.papers.two_habitat.routes import NUMERICAL, algebraic, has_label
from pp_core.papers.two_habitat.tables import ThresholdRow, are_hopf_points, row_claims

_TABLE_I = (
    ("delta1", "0.75123", ("0.75124", "1")),
    ("delta2", "0.19968", ("0", "0.19967")),
    ("delta2", "0.12949", ("0", "0.12948")),
    ("delta1", "0.16448", ("0", "0.16447")),
    ("delta2", "0.42507", ("0", "0.42506")),
    ("delta2", "0.66456", ("0.66457", "1")),
    ("delta2", "0.91196", ("0.91197", "1")),
)
ROWS = tuple(
    ThresholdRow(f"table1-row{i}", f"Table I, row {i}", f"table1-row{i}", *row, strict=i == 5)
    for i, row in enumerate(_TABLE_I, 1)
)
CASES = (
    ("i", "stable", (1, 5, 7)),
    ("ii", "stable", (2, 6, 8)),
    ("iii", "unstable", (3, 9, 10)),
    ("iv", "unstable", (4, 11, 12)),
)
"""Each case of Table II: its numeral, its label and its figures."""

_ABOUT_A_PERIOD = 900.0


@cache
def hopf_points() -> tuple[SpecialPoint, ...]:
    """The Hopf point of each row of Table I."""
    return tuple(REDUCTION.hopf(MODEL.preset(row.preset), row.parameter) for row in ROWS)


def _disturbances_decay() -> Evidence:
    model = MODEL.preset("table2-case2")
    rate = simulated_growth_rate(model, NUMERICAL.state(model), _ABOUT_A_PERIOD)
    return Evidence(rate < 0, "computation", f"disturbances grow at the rate {number(rate, 3)}")


_CASE_II = Erratum(
    correct="unstable",
    cause="misprint or extraction",
    evidence=r"Row 4 of Table I puts this $\delta_1$ on the unstable side. Exchanging the values "
    r"of $\delta_1$ in cases (ii) and (iii) makes all four labels right.",
    consequence="As printed, the case cannot be the stable example of Figures 2, 6 and 8. It "
    "only illustrates Table I, so no conclusion changes.",
    section="khan1998-table2",
    second=SecondMethod("integration of small disturbances", _disturbances_decay),
)


def _case(index: int, numeral: str, label: str) -> StatementClaim:
    model = MODEL.preset(f"table2-case{index}")
    return StatementClaim(
        id=f"table2-case{index}",
        where=f"Table II, case ({numeral})",
        about="stability",
        printed=label,
        check=partial(has_label, algebraic(REDUCTION), model, label),
        erratum=_CASE_II if numeral == "ii" else None,
    )


CLAIMS: list[Claim] = [
    *(
        claim
        for row in ROWS
        for claim in row_claims(
            row, partial(REDUCTION.stable_range, MODEL.preset(row.preset), row.parameter)
        )
    ),
    StatementClaim(
        id="table1-hopf",
        where="sections 4 and 5",
        printed="The points of Table I are Hopf points, stable on one side and not on the other.",
        check=lambda: are_hopf_points(hopf_points()),
    ),
    *(_case(index, numeral, label) for index, (numeral, label, _) in enumerate(CASES, 1)),
    UncheckedClaim(
        id="figures",
        where="Figures 1 to 12",
        printed="Time series and prey-predator curves for the four cases of Table II.",
        reason="Our copy has no figures, and the paper gives neither the disturbance nor the "
        "horizon. The stability that they are said to show is checked under Table II.",
    ),
]
