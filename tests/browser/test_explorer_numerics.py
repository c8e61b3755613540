"""The page's own numerical methods, against exact answers and the library."""

import numpy as np
import pytest

from pp_core import Model, simulate
from pp_core.papers import builtin_models
from pp_core.papers.toaha.models import QUOTA
from tests.browser.driver import assert_same_equilibria, assert_same_orbit

pytestmark = pytest.mark.browser
LINE = (-np.inf, np.inf)


@pytest.mark.parametrize("name", builtin_models())
def test_every_preset_shows_the_equilibria_that_elimination_finds(explore, name):
    model = builtin_models()[name]
    driver = explore(model, t_end=1)
    assert_same_equilibria(driver.snapshot(), model)
    for preset in {model.preset(label).values: label for label in model.presets}.values():
        driver["#preset"].select_option(label=preset)
        shown = driver.snapshot()
        assert shown["parameters"] == model.preset(preset).parameters
        assert_same_equilibria(shown, model.preset(preset))


def test_eigenvalues_of_seeded_and_awkward_matrices(explore):
    random = np.random.default_rng(5)
    matrices = [random.normal(size=(n, n)) for n in range(1, 11) for _ in range(8)]
    scales = 10.0 ** np.arange(-4, 6, 2)
    matrices += [random.normal(size=(5, 5)) * np.outer(scales, 1 / scales) for _ in range(8)]
    matrices += [np.roll(np.eye(n), 1, axis=0) for n in (3, 4, 7)]  # these defeat the usual shift
    matrices += [-np.eye(4), np.zeros((3, 3)), np.triu(random.normal(size=(6, 6)))]
    found = explore(QUOTA).frame.evaluate(
        "(matrices) => matrices.map((rows) => eigenvalues(rows.flat(), rows.length))",
        [matrix.tolist() for matrix in matrices],
    )
    for matrix, spectrum in zip(matrices, found, strict=True):
        values = [complex(value["re"], value["im"]) for value in spectrum]
        gaps = np.abs(np.subtract.outer(values, np.linalg.eigvals(matrix)))
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-11


@pytest.mark.parametrize(("gain", "verdict"), [(2.8, "Stable"), (3.0, "Unstable")])
def test_five_state_feedback_loop_loses_stability_at_the_secant_bound(explore, gain, verdict):
    # The bound is sec(pi/5)^5 = 2.885.
    equations = {"u1": "1 - u1 - k*u5"} | {f"u{i}": f"u{i - 1} - u{i}" for i in range(2, 6)}
    model = Model(equations, {"k": gain}, domain=dict.fromkeys(equations, LINE))
    driver = explore(model)
    assert driver.verdict == verdict
    assert_same_equilibria(driver.snapshot(), model)
    assert_same_orbit(driver.snapshot(), model, 1e-6)


def test_stiff_kinetics_take_few_steps(explore):
    robertson = Model({"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"})
    shown = explore(robertson, initial=(1, 0, 0), t_end=1e5).snapshot()
    assert shown["status"] == "completed"
    assert len(shown["t"]) * 50 < 10_000
    assert_same_orbit(shown, robertson, 1e-6)


def test_population_recovers_from_a_deep_trough_on_time(explore):
    # log y = t^2/2 - 12 t falls to -72 and is back at zero at t = 24.
    driver = explore(Model({"s": "1", "y": "(s - 12)*y"}), initial=(0, 1), t_end=24)
    assert driver.snapshot()["states"][-1][1] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "status", "time", "words"),
    [
        ("-1 - x", "extinction", np.log(2), "Extinction: x reaches zero at t = 0.6931"),
        ("-1/x", "extinction", 0.5, "Extinction: x reaches zero at t = 0.5"),
        ("x^2", "blow_up", 1, "Blow-up: x grows without bound"),
        ("x^5", "blow_up", 0.25, "Blow-up: x grows without bound"),
        ("1/(2 - x)", "undefined", 0.5, "undefined"),
        ("log(x - 1)", "undefined", 0, "undefined"),
        ("-x", "completed", 1000, "All but extinct"),
    ],
)
def test_a_run_ends_with_a_plain_message(explore, rate, status, time, words):
    driver = explore(Model({"x": rate}), initial=[1], t_end=1000)
    shown = driver.snapshot()
    assert (shown["status"], shown["t"][-1]) == (status, pytest.approx(time, rel=1e-6))
    assert words in driver["#fate"].inner_text()


def test_quota_passes_its_hopf_point_and_fold_and_comes_back(explore):
    driver = explore(QUOTA, sliders={"H": (0, 0.3)}, t_end=1000)
    for quota, verdict, count in [(0.24, "Marginal", 2), (0.2645, "Unstable", 1)]:
        driver.enter("H", quota)
        assert (driver.verdict, driver["#kind"].inner_text()) == (verdict, "non-hyperbolic")
        assert len(driver.snapshot()["all"]) == count
    driver.enter("H", 0.27)
    assert driver.verdict == "No equilibrium"
    shown = driver.snapshot()
    expected = simulate(QUOTA.with_parameters(H=0.27), shown["states"][0], 1000)
    assert shown["status"] == expected.status == "extinction"
    assert shown["t"][-1] == pytest.approx(expected.t[-1], rel=1e-6)
    driver.enter("H", 0.2)
    assert driver["#kind"].inner_text() == "stable focus"


def test_a_continuum_is_named(explore):
    driver = explore(Model({"S": "-S*I", "I": "S*I - I/2", "R": "I/2"}), initial=(1, 0.01, 0))
    assert "continuum" in driver["#verdict-reason"].inner_text()
    assert driver.verdict != "Stable"


def test_an_endless_run_leaves_the_controls_alive(explore):
    circle = Model({"x": "y", "y": "-x"}, domain={"x": LINE, "y": LINE})
    driver = explore(circle, initial=(1, 0), t_end=1e9)
    assert driver["#fate"].inner_text().startswith(("Still integrating", "Stopped"))
    driver.enter("The horizon", 2 * np.pi)
    assert driver.snapshot()["states"][-1] == pytest.approx([1, 0], abs=1e-7)
