import math

import numpy as np
import pytest

from pp_core import InputError, Model, simulate
from pp_core.papers import builtin_model

WHOLE_LINE = (-math.inf, math.inf)


def test_logistic_growth_matches_its_closed_form():
    run = simulate(Model({"x": "x*(1 - x)"}), {"x": 0.01}, 20)
    assert run.status == "completed"
    assert run["x"] == pytest.approx(1 / (1 + 99 * np.exp(-run.t)), rel=1e-7)


def test_a_quota_empties_a_population_in_finite_time():
    run = simulate(Model({"y": "-y - H"}, {"H": 0.5}), [1], 10)
    assert (run.status, run.final) == ("extinction", {"y": 0})
    assert run.t[-1] == pytest.approx(math.log(3), rel=1e-7)
    assert run.message.startswith("y reached zero at t = 1.0986")
    assert run["y"] == pytest.approx(1.5 * np.exp(-run.t) - 0.5, abs=1e-8)


def test_a_dip_below_zero_between_output_times_is_caught():
    run = simulate(Model({"x": "cos(s)", "s": "1"}), [0.9, 0], 2 * math.pi, points=2)
    assert run.status == "extinction"
    assert run.t[-1] == pytest.approx(math.pi + math.asin(0.9), rel=1e-7)


def test_a_root_that_reaches_zero_stays_real():
    run = simulate(Model({"x": "-sqrt(x) - 1"}), [1], 5)
    assert run.status == "extinction"
    assert run.t[-1] == pytest.approx(2 - 2 * math.log(2), rel=1e-6)


@pytest.mark.parametrize(("rate", "time"), [("x^2", 1), ("x^5", 0.25), ("exp(x)", 1 / math.e)])
def test_blow_up_is_named_with_its_time(rate, time):
    run = simulate(Model({"x": rate}), [1], 5)
    assert run.status == "blow_up"
    assert run.t[-1] == pytest.approx(time, rel=1e-6)
    assert np.isfinite(run.states).all()


def test_a_singularity_is_reported():
    run = simulate(Model({"x": "1/(2 - x)"}), [1], 5)
    assert run.status == "failed"
    assert run.t[-1] == pytest.approx(0.5, rel=1e-6)


def test_a_population_recovers_from_a_deep_trough():
    run = simulate(Model({"y": "y*(s - 15)", "s": "1"}), [1, 0], 30)
    assert run["y"].min() < 1e-48
    assert run.final["y"] == pytest.approx(1, rel=1e-5)


def test_decay_to_zero_is_not_extinction_and_never_negative():
    run = simulate(Model({"x": "-2*x + y", "y": "x - 2*y", "z": "-z"}), [1, 2, 1], 2000)
    assert run.status == "completed"
    assert run.states.min() >= 0


def test_states_that_may_be_negative_cross_zero():
    model = Model({"x": "-y", "y": "x"}, domain={"x": WHOLE_LINE, "y": WHOLE_LINE})
    run = simulate(model, [1, 0], 10)
    assert run["y"] == pytest.approx(np.sin(run.t), abs=1e-7)


@pytest.mark.parametrize(
    ("initial", "t_end", "message"),
    [([-1], 1, "x cannot start at -1"), ([1], -1, "t_end must be positive"), ([0], 1, "undefined")],
)
def test_bad_input_is_refused(initial, t_end, message):
    with pytest.raises(InputError, match=message):
        simulate(Model({"x": "1/x"}), initial, t_end)


def test_prey_that_decay_beside_a_singular_origin_are_not_the_ones_to_die_out():
    run = simulate(builtin_model("sooknanan2012-yield").preset("dataset1"), [1, 1, 1], 1500)
    assert run.message.startswith("y reached zero")
    assert run["V1"].min() > 0
