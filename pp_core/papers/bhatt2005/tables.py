"""Section 5: Tables 1 to 3."""

from functools import cache, partial

from pp_core.analysis.continuation.results import SpecialPoint
from pp_core.audit import Claim, Erratum, Evidence, SecondMethod, StatementClaim
from pp_core.papers.bhatt2005.models import MODEL
from pp_core.papers.bhatt2005.notation import CASES, FIRST, SECOND
from pp_core.papers.two_habitat.routes import (
    NUMERICAL,
    NUMERICAL_NAME,
    algebraic,
    has_label,
    neutral_model,
)
from pp_core.papers.two_habitat.tables import (
    Printed,
    ThresholdRow,
    are_hopf_points,
    row_claims,
    span,
)

_WHOLE = ("0", "1")
# The parameter that varies, the bifurcation point, and the stable and unstable intervals.
_Cells = tuple[str, str | None, Printed | None, Printed | None]
_TABLE_1: tuple[_Cells, ...] = (
    ("delta2", "0.062671", ("0", "0.062671"), ("0.062672", None)),
    ("delta2", "0.159563", ("0.159563", None), ("0", "0.159562")),
    ("delta1", "0.478678", ("0.478678", None), ("0", "0.478687")),
    ("delta1", "0.188014", ("0", "0.188014"), ("0.188015", None)),
)
_TABLE_2: tuple[tuple[int, _Cells], ...] = (
    (1, ("delta2", None, None, _WHOLE)),
    (1, ("delta1", None, None, _WHOLE)),
    (2, ("delta2", None, _WHOLE, None)),
    (2, ("delta1", None, _WHOLE, None)),
    (3, ("delta2", "0.075671", ("0", "0.076571"), ("0.076572", None))),
    (3, ("delta1", "0.391793", ("0.391793", None), ("0", "0.391792"))),
)
_TABLE_3 = ("stable",) * 5 + ("unstable", "stable", "unstable")

ROWS = (
    *(
        ThresholdRow(f"table1-row{i}", f"Table 1, row {i}", f"table1-row{i}", *cells)
        for i, cells in enumerate(_TABLE_1, 1)
    ),
    *(
        ThresholdRow(f"table2-set{i}-{cells[0]}", f"Table 2, set ({i})", f"table2-set{i}", *cells)
        for i, cells in _TABLE_2
    ),
)


@cache
def hopf_points() -> tuple[SpecialPoint, ...]:
    """The Hopf point of each row that prints one."""
    rows = [row for row in ROWS if row.threshold]
    return tuple(SECOND.reduction.hopf(MODEL.preset(row.preset), row.parameter) for row in rows)


def _transposed(correct: float | str, second: SecondMethod) -> Erratum:
    return Erratum(
        correct=correct,
        cause="misprint or extraction",
        evidence="Two digits are transposed: the row's unstable interval has them in order.",
        consequence="The row contradicts itself as printed. No conclusion changes.",
        section="bhatt2005-tables",
        second=second,
    )


def _errata(row: ThresholdRow) -> dict[str, Erratum]:
    model = MODEL.preset(row.preset)
    crossing = SecondMethod(
        NUMERICAL_NAME, lambda: neutral_model(model, row.parameter).parameters[row.parameter]
    )
    if row.id == "table2-set3-delta2":
        return {"threshold": _transposed(0.07657121, crossing)}
    if row.id == "table1-row3" and row.stable:
        at_end = model.with_parameters({row.parameter: span(row.stable)[0]})
        return {
            **dict.fromkeys(("threshold", "stable-end"), _transposed(0.4786876, crossing)),
            "stable": _transposed(
                "The stable interval begins where the unstable one ends; they do not overlap.",
                SecondMethod(NUMERICAL_NAME, partial(has_label, NUMERICAL, at_end, "stable")),
            ),
        }
    return {}


def _first_order_stable() -> Evidence:
    rows = [row for row in ROWS if row.id.startswith("table1")]
    ranges = [
        FIRST.reduction.stable_range(MODEL.preset(row.preset).with_parameters(n=1), row.parameter)
        for row in rows
    ]
    always = ranges.count(span(("0", None)))
    return Evidence(
        always == len(rows),
        "computation",
        f"stable at every value of the conversion rate in {always} of the {len(rows)} rows",
    )


def _case(index: int, label: str) -> StatementClaim:
    model = MODEL.preset(f"table3-row{index}")
    route = algebraic(CASES[int(model.parameters["n"])].reduction)
    return StatementClaim(
        id=f"table3-row{index}",
        where=f"Table 3, row {index}",
        about="stability",
        printed=label,
        check=partial(has_label, route, model, label),
    )


CLAIMS: list[Claim] = [
    *(
        claim
        for row in ROWS
        for claim in row_claims(
            row,
            partial(SECOND.reduction.stable_range, MODEL.preset(row.preset), row.parameter),
            _errata(row),
        )
    ),
    StatementClaim(
        id="first-order-stable",
        where="section 5",
        printed="For $n = 1$, the data of Table 1 give stability throughout, and no bifurcation.",
        check=_first_order_stable,
    ),
    StatementClaim(
        id="points-are-hopf",
        where="section 5",
        printed="The points of Tables 1 and 2 are Hopf points, at which stability changes.",
        check=lambda: are_hopf_points(hopf_points()),
    ),
    *(_case(index, label) for index, label in enumerate(_TABLE_3, 1)),
]
