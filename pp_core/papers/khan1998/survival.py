"""What sections 2 and 6 say of the populations' survival."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from pp_core.analysis.simulation import Trajectory, simulate
from pp_core.analysis.stability import stability
from pp_core.audit import Claim, Erratum, Evidence, SecondMethod, StatementClaim
from pp_core.audit.evidence import describe
from pp_core.audit.independent import flow
from pp_core.formatting import number
from pp_core.model.system import Array
from pp_core.papers.khan1998.equilibrium import HIGH_LOSSES
from pp_core.papers.khan1998.models import MODEL
from pp_core.papers.khan1998.notation import REDUCTION
from pp_core.papers.khan1998.tables import ROWS, hopf_points
from pp_core.papers.two_habitat.routes import neutral_model, peak_gain

DISTURBANCE = (1.05, 1.05, 1.0)
"""A run starts at the equilibrium times these factors."""

_UNSTABLE = MODEL.preset("table2-case3")
_HORIZON = 1e5
_SECTION = "khan1998-survival"


def _start() -> Array:
    return REDUCTION.state(_UNSTABLE) * np.array(DISTURBANCE, dtype=np.float64)


@cache
def _run() -> Trajectory:
    return simulate(_UNSTABLE, _start(), _HORIZON)


def _stays_positive(emptied: bool, finding: str) -> Evidence:
    values, predators = _UNSTABLE.parameters, _start()[2]
    admitted = (
        values["epsilon1"] * values["p12"] > values["beta2"] * predators
        and values["epsilon2"] * values["p21"] > values["beta1"] * predators
    )
    return Evidence(
        not (admitted and emptied),
        "computation",
        f"Table II's case (iii), from prey slightly above equilibrium, "
        f"{'meets' if admitted else 'fails'} the condition, and {finding}",
    )


def _ending() -> str:
    fate = "a habitat is empty" if _run().status == "extinction" else "both herds remain"
    return f"{fate} at about t = {round(_run().t[-1], -2):.0f}"


def _simulated() -> Evidence:
    return _stays_positive(_run().status == "extinction", _ending())


@cache
def _lowest_herd() -> float:
    """In the same run, by an explicit method that lets a herd pass through zero."""

    def below_zero(_: float, state: Array) -> float:
        return float(state[:2].min()) + 1e-3

    below_zero.terminal = True  # type: ignore[attr-defined]
    run = solve_ivp(
        lambda _, x: _UNSTABLE.rhs(x),
        (0, _HORIZON),
        _start(),
        "DOP853",
        events=below_zero,
        rtol=1e-9,
    )
    return float(run.y[:2].min())


def _integrated() -> Evidence:
    lowest = _lowest_herd()
    return _stays_positive(lowest < 0, f"the smaller herd falls to {number(lowest, 3)}")


def _regular_fluctuations() -> Evidence:
    points = hopf_points()
    subcritical = sum(point.criticality == "subcritical" for point in points)
    return Evidence(
        subcritical < len(points) or _run().status == "completed",
        "computation",
        f"{subcritical} of the {len(points)} Hopf points of Table I are subcritical; "
        f"in Table II's case (iii) {_ending()}",
    )


def _fluctuations_integrated() -> Evidence:
    """Criticality without the Lyapunov coefficient, and the collapse without `simulate`."""
    gains = [peak_gain(neutral_model(MODEL.preset(row.preset), row.parameter)) for row in ROWS]
    growing = sum(gain > 0 for gain in gains)
    return Evidence(
        growing < len(gains) or _lowest_herd() >= 0,
        "computation",
        f"the oscillation grows at {growing} of the {len(gains)} thresholds themselves; in Table "
        f"II's case (iii) the smaller herd falls to {number(_lowest_herd(), 3)}",
    )


def _never_dies_out(dies: Callable[[], bool]) -> Evidence:
    died = dies()
    return Evidence(
        not died,
        "computation",
        f"with {describe(HIGH_LOSSES)} in Table II's case (i), small populations "
        f"{'die out' if died else 'persist'}",
    )


_LOSING = MODEL.with_parameters(HIGH_LOSSES)
_BY_RUNGE_KUTTA = "an explicit Runge-Kutta integration"

SECTION_2: list[Claim] = [
    StatementClaim(
        id="never-extinct",
        where="section 2",
        about="protection by migration",
        printed="Thanks to migration, neither habitat's population dies out.",
        check=lambda: _never_dies_out(lambda: stability(_LOSING, (0, 0, 0)).stable),
        erratum=Erratum(
            correct="Both die out when the losses on migration outweigh growth.",
            cause="mistaken claim",
            evidence="The paper's own section 3(a) gives the condition for stable extinction.",
            consequence="None: the remark only motivates the model.",
            section="khan1998-origin",
            second=SecondMethod(
                _BY_RUNGE_KUTTA,
                lambda: _never_dies_out(lambda: flow(_LOSING, (1, 1, 1), 1e3).max() < 1e-3),
            ),
        ),
    ),
    StatementClaim(
        id="positivity",
        where="section 2",
        about="the positivity condition",
        printed=r"If $\epsilon_1 p_{12} > \beta_2 Y(0)$ and $\epsilon_2 p_{21} > \beta_1 Y(0)$, "
        "the prey never become negative.",
        check=_simulated,
        erratum=Erratum(
            correct="The two inequalities must hold for $Y(t)$ at all times, not just at first.",
            cause="mistaken claim",
            evidence="The catch in a habitat does not vanish with its herd, and nothing keeps the "
            "predator below its initial level.",
            consequence="Solutions can leave the positive octant, where the model has no meaning. "
            "The paper's own unstable cases do.",
            section=_SECTION,
            second=SecondMethod(_BY_RUNGE_KUTTA, _integrated),
            changes_conclusion=True,
        ),
    ),
]
FLUCTUATIONS = StatementClaim(
    id="regular-fluctuations",
    where="section 6",
    about="life past the threshold",
    printed="In the unstable region beside the Hopf point, all three populations survive in "
    "regular fluctuations.",
    check=_regular_fluctuations,
    erratum=Erratum(
        correct="At the paper's parameters the bifurcation is subcritical: its cycles are unstable "
        "and lie on the stable side. On the unstable side the oscillation grows until a habitat "
        "is empty.",
        cause="mistaken claim",
        evidence="Hopf's theorem gives cycles but not their stability, which the paper does not "
        "compute. The growth is slow enough to look regular in a short run.",
        consequence="The ecological reading of the bifurcation is reversed: it leads to collapse, "
        "not to lasting cycles.",
        section=_SECTION,
        second=SecondMethod(
            f"{_BY_RUNGE_KUTTA} at each threshold, and past one", _fluctuations_integrated
        ),
        changes_conclusion=True,
    ),
)
