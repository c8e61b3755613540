"""The cycle that a simulation settles on."""

from math import inf, pi

import numpy as np
import pytest

from pp_core import ComputationError, Model, settled_cycle, simulate
from pp_core.analysis.cycles import search
from pp_core.papers.sooknanan2012.models import EFFORT

PLANE = {"x": (-inf, inf), "y": (-inf, inf)}


@pytest.mark.parametrize(("start", "radius"), [(0.2, 1), (1.95, 1), (2.05, 3)])
def test_the_start_picks_among_nested_cycles(start, radius):
    growth = "(1 - x^2 - y^2)*(4 - x^2 - y^2)*(9 - x^2 - y^2)/500"
    model = Model({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, domain=PLANE)
    cycle = settled_cycle(model, [start, 0])
    assert cycle.period == pytest.approx(2 * pi, rel=1e-9)
    assert cycle.minima == pytest.approx([-radius, -radius])


@pytest.mark.parametrize(("r1", "period"), [(0.4, 23.251986), (0.2, 35.045036)])
def test_two_habitat_periods(r1, period):
    cycle = settled_cycle(EFFORT.with_parameters(r1=r1), [10, 10, 1])
    assert (cycle.period, cycle.stable) == (pytest.approx(period, abs=1e-6), True)


@pytest.mark.parametrize("mu", [1000, 2500])
def test_stiff_van_der_pol_period(mu):
    """Dorodnitsyn's expansion, whose next term is of order mu^(-4/3) log(mu)."""
    cycle = settled_cycle(Model({"x": "y", "y": f"{mu}*(1 - x^2)*y - x"}, domain=PLANE), [2, 0])
    series = (3 - 2 * np.log(2)) * mu + 3 * 2.33810741 / mu ** (1 / 3) - 2 / 3 * np.log(mu) / mu
    assert cycle.period == pytest.approx(series, abs=3e-3)


@pytest.mark.parametrize(("c", "loops"), [(2.8, 1), (3.5, 2), (4.1, 4)])
def test_the_least_period_through_a_doubling_cascade(c, loops):
    equations = {"x": "-y - z", "y": "x + 0.2*y", "z": f"0.2 + z*(x - {c})"}
    cycle = settled_cycle(Model(equations, domain=PLANE), [1, 1, 1])
    assert np.count_nonzero(np.diff(np.sign(cycle["x"])) > 0) == loops


def test_deep_troughs_and_a_species_that_dies_out():
    model = Model(
        {"x": "x*(1 - x/30) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.3)", "z": "z*(y/1000 - 1)"}
    )
    cycle = settled_cycle(model, [1, 1, 1])
    run = simulate(model, cycle.states[0], cycle.period, points=20001)
    assert cycle.minima[0] < 1e-30
    assert cycle.minima == pytest.approx(run.states.min(axis=0), rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"x": "x*(2 - x - y)", "y": "y*(x - 1)"}, "settles on an equilibrium"),
        ({"x": "x*(2 - x - y)", "y": "y*(x - 1) - 1"}, "y reached zero"),
        ({"x": "x*(1 - y)", "y": "y*(x - 1)"}, "neutrally stable"),
    ],
)
def test_says_what_happens_instead(equations, message, monkeypatch):
    monkeypatch.setattr(search, "SETTLING_TURNS", 100)
    with pytest.raises(ComputationError, match=message):
        settled_cycle(Model(equations), [2, 1])
