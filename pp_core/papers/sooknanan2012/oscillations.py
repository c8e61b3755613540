"""What the discussion says of the oscillations of Datasets 1 and 3."""

from functools import partial

import numpy as np

from pp_core.analysis.simulation import simulate
from pp_core.audit import Evidence, NumberClaim, StatementClaim
from pp_core.audit.claims import Claims
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.model.system import Array
from pp_core.papers.sooknanan2012 import second_methods
from pp_core.papers.sooknanan2012.computation import (
    LIBRARY,
    START,
    hopf_points,
    listed,
    prey_ratios,
    span,
    stable_beyond_hopf,
)
from pp_core.papers.sooknanan2012.derivation import PREY
from pp_core.papers.sooknanan2012.numerical_remarks import FIRST, THIRD
from pp_core.papers.sooknanan2012.second_methods import erratum

_WHERE = "Section 5"
_WINDOWS = ("r1", "r2", "epsilon1", "epsilon2")


def _inside_window(parameter: str) -> Model:
    middle = np.mean([point.value for point in hopf_points(FIRST, parameter)])
    return FIRST.with_parameters({parameter: float(middle)})


def _late_prey(parameter: str) -> Array:
    states = simulate(_inside_window(parameter), START, 600, rtol=1e-7).states
    return np.asarray(states[len(states) // 2 :, : len(PREY)].T)


def _windows_are_unstable() -> Evidence:
    rates = [LIBRARY.growth_rate(_inside_window(name)) for name in _WINDOWS]
    detail = f"midway between each pair, oscillations grow at the rates {listed(rates, 2)}"
    return Evidence(min(rates) > 0, "computation", detail)


def _alternate() -> Evidence:
    correlations = [float(np.corrcoef(_late_prey(name)).min()) for name in _WINDOWS]
    least = number(min(correlations), 2)
    detail = f"midway between each pair of Hopf points the lowest correlation is {least}"
    return Evidence(min(correlations) < 0, "computation", detail)


def _modes_alternate() -> Evidence:
    points = [model for name in _WINDOWS for model in second_methods.crossings(FIRST, name)]
    modes = [second_methods.oscillating_mode(model)[2] for model in points]
    lag = max(abs(np.angle(mode[0] / mode[1], deg=True)) for mode in modes)
    return Evidence(lag > 90, "computation", f"the phase lag is at most {lag:.0f} degrees")


def _imbalance_stabilises() -> Evidence:
    """That in each parameter, stable ratios of the prey lie on both sides of the unstable ones."""
    bands, enclosed = [], []
    for name in _WINDOWS:
        stable, unstable = prey_ratios(FIRST, name)
        bands += [unstable.min(), unstable.max()]
        enclosed.append(stable.min() < unstable.min() and unstable.max() < stable.max())
    detail = (
        "as each parameter of Table 4 varies, coexistence is unstable only for V1/V2 between "
        f"{min(bands):.1f} and {max(bands):.1f}"
    )
    return Evidence(all(enclosed), "computation", detail)


def _onset(parameter: str) -> float:
    return hopf_points(THIRD, parameter)[0].value


def _unstable_when_large() -> Evidence:
    start, end = hopf_points(THIRD, "beta2")
    wide = (start.crossing_speed or 0) > 0 and end.value > 2 * start.value
    return Evidence(
        wide and not stable_beyond_hopf(THIRD, "alpha2"),
        "computation",
        f"unstable for alpha2 from its Hopf point to {span('alpha2')[1]}, and for beta2 until a "
        f"second Hopf point at {number(end.value)}, which Table 6 omits",
    )


CLAIMS: Claims = (
    StatementClaim(
        id="remark-windows",
        where=_WHERE,
        printed="Between the Hopf points of Dataset 1 the equilibrium gives way to oscillation.",
        check=_windows_are_unstable,
    ),
    StatementClaim(
        id="remark-alternate",
        where=_WHERE,
        about="the phase of the two prey",
        printed="The two prey populations then oscillate alternately (read as out of phase).",
        check=_alternate,
        erratum=erratum(
            "prey-in-step",
            ("the eigenvectors at the Hopf points", _modes_alternate),
            correct="They rise and fall together.",
            evidence="The paper shows no cycle. With $n = 1$ both habitats lose prey in a fixed "
            "proportion, so nothing drives them apart.",
            consequence="The cycles are ordinary predator-prey cycles, not displacement between "
            "habitats.",
        ),
    ),
    StatementClaim(
        id="remark-imbalance",
        where=_WHERE,
        printed="Dataset 1 becomes stable when one habitat's prey outnumber the other's (read as "
        "by a wide enough margin).",
        check=_imbalance_stabilises,
    ),
    StatementClaim(
        id="remark-wide-range",
        where=_WHERE,
        printed="Dataset 3 is unstable over a wide range of $\\alpha_2$ or $\\beta_2$ above the "
        "Hopf points.",
        check=_unstable_when_large,
    ),
    *(
        NumberClaim(
            id=f"remark-onset-{name}",
            where=_WHERE,
            about=f"where Dataset 3 becomes unstable in $\\{name[:-1]}_2$",
            printed="0.53",
            compute=partial(_onset, name),
        )
        for name in ("alpha2", "beta2")
    ),
)
