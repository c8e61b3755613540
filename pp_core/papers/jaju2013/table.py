"""Table 1 and the labels of Figures 1 to 4."""

import math
from functools import cache, partial

import numpy as np

from pp_core.analysis.stability import stability
from pp_core.audit import Claim, Erratum, Evidence, SecondMethod, StatementClaim, independent
from pp_core.errors import ComputationError
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.papers.family import MEMBERS, Coexistence, coexistence
from pp_core.papers.jaju2013.models import EFFORT, QUOTA
from pp_core.papers.two_habitat.tables import Span, ThresholdRow, row_claims

# As printed: whether the stable interval lies below the bifurcation point, that point, and the
# end of the unstable interval. The stable interval ends at the bifurcation point in every row.
_PRINTED = (
    (True, ".059374", ".059375"),
    (True, ".059518", ".059519"),
    (False, ".015072", ".015071"),
    (False, ".015390", ".015389"),
    (False, ".015158", ".015157"),
    (False, ".015122", ".015121"),
    (True, ".059716", ".059717"),
    (True, ".058482", ".058483"),
    (True, ".040600", ".040601"),
    (True, ".059518", ".059519"),
    (False, ".020764", ".020763"),
    (False, ".019514", ".019513"),
    (False, ".022168", ".022167"),
    (False, ".018542", ".018541"),
    (True, ".043340", ".043341"),
    (True, ".046122", ".046123"),
)
# The expected outcomes, row by row. No computation reads them.
_ON_RECORD = (
    *(0.059756656, 0.058759235, 0.015061084, 0.015316741),
    *(0.015061084, 0.015316741, 0.059756656, 0.058759235),
    *(0.043208148, 0.045951486, 0.020829405, 0.019585874),
    *(0.020829405, 0.019585874, 0.043208148, 0.045951486),
)
_EARLY_STOP = (
    "A bisection of (15) that stops once the residual is below $10^{-6}$, after three or four"
    " halvings, returns all but two of the printed bifurcation points to the last digit. The table"
    " also breaks the symmetry between the habitats, which these parameters have."
)
_OTHER_CAUSES = {
    10: "The row repeats row 2 of Application 1. The early bisection that explains the other rows"
    " gives a different value, and one that agrees with row 14.",
    15: "The early bisection that explains the other rows gives this value too, but for"
    " its last digit. That digit looks like a slip in copying: it does not fit row 11 either.",
}
SECOND_METHOD = "a numerical root and a finite-difference Jacobian"
_SCAN = np.geomspace(1e-3, 1, 7)


def _row(number_: int, stable_below: bool, point: str, unstable_end: str) -> ThresholdRow:
    return ThresholdRow(
        id=f"table1-row{number_}",
        where=f"Table 1, row {number_}",
        preset=f"table1-row{number_}",
        parameter="c1" if (number_ - 1) % 8 < 4 else "c2",
        threshold=point,
        stable=("0", point) if stable_below else (point, None),
        unstable=(unstable_end, None) if stable_below else ("0", unstable_end),
    )


ROWS = tuple(_row(number_, *printed) for number_, printed in enumerate(_PRINTED, 1))
MIRRORED = ((1, 7), (2, 8), (3, 5), (4, 6), (9, 15), (10, 16), (11, 13), (12, 14))
"""The pairs of rows that differ only in which habitat is called the first."""


def case(preset: str) -> Model:
    """The application to which a figure or a row belongs, at its parameters."""
    return (EFFORT if preset in EFFORT.presets else QUOTA).preset(preset)


def in_family(model: Model) -> Model:
    """A copy of either application as a member of the two-habitat family."""
    name = "jaju2013-effort" if model.equations == EFFORT.equations else "jaju2013-quota"
    return MEMBERS[name].translate(model)


def equilibrium(model: Model) -> Coexistence:
    """The one coexistence equilibrium of either application."""
    (only,) = coexistence(in_family(model))
    return only


def stable_range(model: Model, parameter: str) -> Span:
    """All values of c1 or c2 at which the equilibrium is stable, from the closed form."""
    point, habitat = equilibrium(model), int(parameter[1])
    edge = point.threshold(habitat)
    if edge is None:
        raise ComputationError(f"there is no Hopf point in {parameter}")
    return (edge, math.inf) if point.stable_above == (habitat == 1) else (0.0, edge)


def numerical_state(model: Model) -> list[float]:
    """The equilibrium by a general root finder, from a rough guess at its size."""
    state = independent.positive_root(model, (10, 10, 0.1))
    return list(independent.positive_roots(model)[0] if state is None else state)


@cache
def tracked_threshold(model: Model, parameter: str) -> float:
    """The one change of stability, from numerical roots and finite-difference eigenvalues."""
    start = numerical_state(model.with_parameters({parameter: _SCAN[0]}))
    (change,) = independent.stability_changes(model, parameter, _SCAN, start)
    return change


def _label_holds(model: Model, stable: bool) -> Evidence:
    growth = independent.difference_eigenvalues(model, numerical_state(model))[0].real
    return Evidence((growth < 0) == stable, "computation", f"growth rate {number(growth, 3)}")


def _errata(number_: int, row: ThresholdRow) -> dict[str, Erratum]:
    """Three numbers differ in each row, and so does the interval that overshoots the threshold."""
    stable_below, point, unstable_end = _PRINTED[number_ - 1]
    right, model = _ON_RECORD[number_ - 1], case(row.preset)
    erratum = partial(
        Erratum,
        cause="misprint or extraction" if number_ == 10 else "imprecise computation",
        evidence=_OTHER_CAUSES.get(number_, _EARLY_STOP),
        consequence="The threshold, and with it both intervals, must be replaced. The side on"
        " which the equilibrium is stable is as printed.",
        section="jaju2013-table",
        changes_conclusion=True,
    )
    tracking = SecondMethod(SECOND_METHOD, partial(tracked_threshold, model, row.parameter))
    errata = dict.fromkeys(
        ("threshold", "stable-end", "unstable-end"), erratum(correct=right, second=tracking)
    )
    too_stable = stable_below == (float(point) > right)
    at_end = model.with_parameters({row.parameter: float(point if too_stable else unstable_end)})
    errata["stable" if too_stable else "unstable"] = erratum(
        correct="The interval ends at the corrected bifurcation point.",
        second=SecondMethod(SECOND_METHOD, partial(_label_holds, at_end, too_stable)),
    )
    return errata


def _figure(number_: int, label: str) -> Claim:
    def check() -> Evidence:
        model = case(f"figure{number_}")
        found = stability(model, equilibrium(model).state)
        detail = f"{found.description}; largest real part {number(found.eigenvalues[0].real, 3)}"
        return Evidence(found.stable == (label == "stable"), "computation", detail)

    return StatementClaim(
        id=f"figure{number_}",
        where=f"Figure {number_}",
        about="the caption's label",
        printed=label,
        check=check,
    )


FIGURES = tuple(_figure(i, label) for i, label in enumerate(2 * ("stable", "unstable"), 1))
TABLE = tuple(
    claim
    for number_, row in enumerate(ROWS, 1)
    for claim in row_claims(
        row, partial(stable_range, case(row.preset), row.parameter), _errata(number_, row)
    )
)
