"""Lyapunov exponents and orbit diagrams, against exact and published values and other methods."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pp_core as pp
from pp_core import display
from pp_core.analysis.attractors import settle
from pp_core.analysis.lyapunov import sampling_errors
from pp_core.analysis.simulation import flow_from


def signed(equations, **parameters):
    """A model whose states may be negative."""
    return pp.Model(equations, parameters, domain=dict.fromkeys(equations, (-np.inf, np.inf)))


LORENZ = signed({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}, r=28)
ROSSLER = signed({"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, c=5.7)
ENRICHED = pp.Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, {"K": 3})
CIRCLE = {"x": "k*(x*(m - x^2 - (y/L)^2) - y/L)", "y": "k*(y*(m - x^2 - (y/L)^2) + L*x)"}


def assert_within_errors(found, expected, largest_error):
    assert (np.abs(found.exponents - expected) <= found.errors).all(), found
    assert (found.errors < largest_error).all(), found


@pytest.mark.parametrize(
    ("model", "published"),
    [(LORENZ, (0.9056, 0, -14.5723)), (ROSSLER, (0.0714, 0, -5.3943))],
    ids=["Lorenz", "Rossler"],
)
def test_the_classic_attractors_have_their_published_exponents(model, published):
    """The values are those widely quoted from Sprott, Chaos and Time-Series Analysis (2003).

    Every processor follows its own chaotic orbit, so a run is a random draw, and so is its error.
    The test therefore judges the median of five orbits. In a hundred runs of each model every error
    covered the truth, and none was half the largest exponent; three of five would have to fail.
    """
    runs = [pp.lyapunov_exponents(model, (1 + k / 10, 1, 1), turns=150) for k in range(5)]
    chaotic = [run for run in runs if run.status == "chaotic"]
    assert len(chaotic) >= 3
    misses = np.median([np.abs(run.exponents - published) / run.errors for run in chaotic], axis=0)
    assert (misses <= 1).all()
    assert np.median([run.errors[0] for run in chaotic]) < published[0] / 2
    assert repr(pickle.loads(pickle.dumps(runs[0]))) == repr(runs[0])


def test_the_exponents_of_any_orbit_sum_to_a_constant_divergence():
    found = pp.lyapunov_exponents(LORENZ, (1, 1, 1), turns=100)
    assert (found.exponents.sum(), found.divergence) == pytest.approx((-41 / 3,) * 2, rel=1e-3)


@pytest.mark.parametrize(("rate", "length"), [(1, 1), (1e-6, 1e9), (1e6, 1e-9)])
def test_a_circle_has_its_exact_exponents_in_any_units(rate, length):
    found = pp.lyapunov_exponents(signed(CIRCLE, k=rate, L=length, m=0.25), (0.1, 0))
    assert found.status == "cycle"
    assert_within_errors(found, (0, -0.5 * rate), 1e-4 * rate)


def test_a_stiff_direction_does_not_spoil_the_slow_ones():
    model = signed(CIRCLE | {"z": "1e6*(x*y - z)"}, k=1, L=1, m=0.25)
    found = pp.lyapunov_exponents(model, (0.1, 0, 0))
    assert_within_errors(found, (0, -0.5, -1e6), (1e-3, 1e-3, 100))


@pytest.mark.parametrize(
    ("model", "start"),
    [(ENRICHED.with_parameters(K=15), (1, 1)), (ROSSLER.with_parameters(c=3.5), (1, 1, 1))],
    ids=["a deep trough", "a doubled cycle"],
)
def test_a_cycles_exponents_are_those_of_its_floquet_multipliers(model, start):
    found = pp.lyapunov_exponents(model, start)
    cycle = pp.settled_cycle(model, found.state)
    floquet = np.sort(np.log(np.abs(cycle.multipliers)))[::-1] / cycle.period
    assert found.status == "cycle"
    assert_within_errors(found, floquet, 1e-3)


def test_a_species_that_dies_out_has_its_rate_of_decline_as_an_exponent():
    model = pp.Model(
        CIRCLE | {"z": "z*(x^2 - 0.2)"},
        {"k": 1, "L": 1, "m": 0.25},
        domain=dict.fromkeys("xy", (-1, 1)),
    )
    found = pp.lyapunov_exponents(model, (0.1, 0, 1))
    assert "without z" in found.message
    assert_within_errors(found, (0, 0.125 - 0.2, -0.5), 1e-3)


def test_a_conserved_total_takes_away_one_exponent():
    model = signed(CIRCLE | {"z": f"-({CIRCLE['x']})"}, k=1, L=1, m=0.25)
    assert_within_errors(pp.lyapunov_exponents(model, (0.1, 0, 3)), (0, -0.5), 1e-4)


@pytest.mark.parametrize(
    ("model", "start", "status", "exponents"),
    [
        (pp.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), (3, 1), "cycle", (0, 0)),
        (signed({"x": "y", "y": "-x", "u": "v", "v": "-2*u"}), (1, 0, 1, 0), "undecided", (0,) * 4),
        (signed({"x": "y - x/1000", "y": "-x - y/1000"}), (1, 1), "equilibrium", (-1e-3, -1e-3)),
        (signed({"x": "x", "y": "-2*y"}), (0, 1), "equilibrium", (1, -2)),
        (LORENZ.with_parameters(r=0.5), (1, 1, 1), "equilibrium", (-0.47506, -8 / 3, -10.52494)),
    ],
    ids=["closed orbits", "a torus", "a weak focus", "into a saddle", "a node"],
)
def test_regular_motion_is_not_called_chaos(model, start, status, exponents):
    found = pp.lyapunov_exponents(model, start, turns=100)
    assert found.status == status
    assert (np.abs(found.exponents - exponents) <= found.errors + 1e-5).all()


def test_no_cycle_that_has_doubled_is_taken_for_the_attractor():
    """In this cascade an orbit comes near to unstable cycles, round which the map is very curved.

    The multipliers are 1, nearly 0 and one more, which the monodromy matrix's trace gives.
    """

    def with_disturbances(_, unknowns, model):
        state, frame = unknowns[:3], unknowns[3:].reshape(3, 3)
        return [*model.rhs(state), *(model.jacobian_at(state) @ frame).ravel()]

    window = signed({"x": "-y - z", "y": "x + 0.1657*y", "z": "0.3178 + z*(x - c)"}, c=5.7)
    random, multipliers = np.random.default_rng(0), []
    for c in random.uniform(5.5, 5.8, 20):
        model, start = window.with_parameters(c=c), random.uniform(0.1, 3, 3)
        flow = flow_from(model, start)
        if cycle := settle(flow, flow.points(start), 120).cycle:
            unknowns, span = [*flow.states(cycle.start), *np.eye(3).ravel()], (0, cycle.period)
            run = solve_ivp(with_disturbances, span, unknowns, "LSODA", args=[model], rtol=1e-8)
            multipliers.append(run.y[3::4, -1].sum() - 1)
    assert len(multipliers) > 8
    assert np.abs(multipliers).max() < 1


def test_a_chaotic_transient_is_reported_by_where_it_ends():
    found = pp.lyapunov_exponents(LORENZ.with_parameters(r=21), (1, 5, 30))
    assert (found.status, found.state["z"]) == ("equilibrium", pytest.approx(20))


@pytest.mark.parametrize(
    ("model", "start", "status"),
    [
        (pp.Model({"x": "x*(1 - x) - 0.3"}), [1], "extinction"),
        (signed({"x": "x^3 - y", "y": "x + y^3"}), [1, 0], "blow_up"),
    ],
)
def test_an_orbit_that_ends_has_no_exponents(model, start, status):
    found = pp.lyapunov_exponents(model, start)
    assert (found.status, len(found.exponents), len(found.errors)) == (status, 0, 0)


def test_the_errors_cover_both_scatter_and_a_slow_trend():
    scattered = np.random.default_rng(0).normal(size=(200, 2000))
    assert (np.abs(scattered.mean(axis=0)) < sampling_errors(scattered)).mean() > 0.975
    shear = 1 / np.linspace(50, 150, 200)[:, None]  # the rates where the true exponent is zero
    assert shear.mean() < sampling_errors(shear)[0]


def test_an_orbit_diagram_leaves_an_equilibrium_that_loses_stability_for_the_exact_cycle():
    model = signed(CIRCLE, k=1, L=1, m=0)
    diagram = pp.orbit_diagram(model, "m", (-0.75, 0.75), (0.5, 0), resolution=4)
    assert diagram.kinds == ("equilibrium", "equilibrium", "cycle", "cycle")
    assert np.concatenate(diagram.maxima) == pytest.approx([0, 0, 0.5, 0.75**0.5], abs=1e-6)
    assert diagram.periods[2:] == pytest.approx(2 * np.pi)


def test_rosslers_cascade_has_one_two_and_four_maxima_and_then_chaos():
    diagram = pp.orbit_diagram(ROSSLER, "c", (2.5, 4.5), (1, 1, 1), resolution=5)
    assert diagram.kinds == (*["cycle"] * 4, "irregular")
    assert [len(diagram.maxima[k]) for k in (0, 2, 3)] == [1, 2, 4]
    assert len(np.unique(diagram.maxima[4].round(3))) > 20
    labels = [line.get_label() for line in display.plot_orbit_diagram(diagram).lines]
    assert labels[-2:] == ["cycle", "irregular"]


def test_a_cycle_is_followed_exactly_as_far_as_its_fold():
    growth = "(m + r - r^2)".replace("r", "(x^2 + y^2)")
    model = signed({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, m=0)
    diagram = pp.orbit_diagram(model, "m", (-0.32, 0.48), (1, 0), resolution=41, downward=True)
    assert diagram.kinds == ("cycle",) * 37 + ("equilibrium",) * 4  # the fold is at -1/4
    radii = np.sqrt(0.5 + np.sqrt(0.25 + diagram.values[:37]))
    assert np.concatenate(diagram.maxima[:37]) == pytest.approx(radii, rel=2e-5)


@pytest.mark.parametrize("downward", [False, True])
def test_a_cycle_is_not_followed_past_its_doubling(downward):
    """Rossler's cycle doubles at c = 2.832, which lies midway between two of these values."""
    diagram = pp.orbit_diagram(
        ROSSLER, "c", (2.38, 3.28), (1, 1, 1), resolution=10, turns=400, downward=downward
    )
    assert [len(peaks) for peaks in diagram.maxima] == np.where(
        diagram.values < 2.83, 1, 2
    ).tolist()


def test_a_period_that_falls_to_a_whole_fraction_is_still_the_least():
    diagram = pp.orbit_diagram(signed(CIRCLE, k=1, L=1, m=1), "k", (1, 9), (1, 0), resolution=3)
    assert diagram.periods == pytest.approx(2 * np.pi / diagram.values, rel=1e-5)


def test_a_species_invades_a_followed_cycle_where_its_mean_growth_turns_positive():
    """On the circle, x^2 has the mean m/2."""
    equations = {**CIRCLE, "z": "z*(x^2 - 0.525 - z)"}
    free = dict.fromkeys("xy", (-np.inf, np.inf))
    model = pp.Model(equations, {"k": 1, "L": 1, "m": 1}, domain=free)
    diagram = pp.orbit_diagram(model, "m", (0.5, 1.5), (1, 0, 1), "z", resolution=11)
    assert [peaks.max() > 0 for peaks in diagram.maxima] == (diagram.values > 1.05).tolist()


def test_an_absent_species_joins_a_followed_cycle_once_it_has_an_inflow():
    free = dict.fromkeys("xy", (-np.inf, np.inf))
    equations = {**CIRCLE, "x": CIRCLE["x"] + " + 0.001*z*x", "z": "h - 0.05*z"}
    model = pp.Model(equations, {"k": 1, "L": 1, "m": 1, "h": 0}, domain=free)
    diagram = pp.orbit_diagram(model, "h", (0, 0.1), (1, 0, 0), "z", resolution=3)
    assert diagram.states[:, 2] == pytest.approx(diagram.values / 0.05, rel=1e-4)


def test_a_cycle_that_crosses_a_jump_in_the_equations_is_exact():
    """A clock's escapement pushes the way that the pendulum moves. Each half swing is linear."""
    model = signed({"x": "y", "y": "-x - 2*d*y + y/abs(y)"}, d=0.1)
    diagram = pp.orbit_diagram(model, "d", (0.1, 0.2), (3, 2), resolution=6)
    frequencies = np.sqrt(1 - diagram.values**2)
    assert diagram.periods == pytest.approx(2 * np.pi / frequencies, rel=1e-5)
    amplitudes = 1 / np.tanh(np.pi * diagram.values / frequencies / 2)
    assert np.concatenate(diagram.maxima) == pytest.approx(amplitudes, rel=1e-3)


@pytest.mark.parametrize(("growth", "kind"), [(2e-3, "unsettled"), (0, "irregular")])
def test_a_slow_drift_is_seen_beneath_two_frequencies(growth, kind):
    equations = {"x": "g*x - y + u", "y": "g*y + x", "u": "-sqrt(5)*v", "v": "sqrt(5)*u"}
    model, start = signed(equations, g=growth), np.ones(4)
    assert settle(flow_from(model, start), start, 240).kind == kind


def test_the_two_directions_show_hysteresis():
    model = signed({"x": "p + x - x^3"}, p=0)
    up, down = (
        pp.orbit_diagram(model, "p", (-1, 1), [0.1], resolution=3, downward=downward)
        for downward in (False, True)
    )
    assert (up.maxima[1], down.maxima[1]) == (pytest.approx([-1]), pytest.approx([1]))
    assert down.values.tolist() == [1, 0, -1]


def test_a_species_that_has_died_out_can_invade_again_and_totals_are_kept():
    model = pp.Model({"S": "I - b*S*I", "I": "b*S*I - I"}, {"b": 1})
    diagram = pp.orbit_diagram(model, "b", (0.5, 2), (0.9, 0.1), "I", resolution=2)
    assert np.concatenate(diagram.maxima) == pytest.approx([0, 0.5])


def test_after_an_extinction_the_next_run_starts_afresh():
    model = pp.Model({"x": "x*(1 - x) - H"}, {"H": 0})
    diagram = pp.orbit_diagram(model, "H", (0.16, 0.3), [1], resolution=2, downward=True)
    assert diagram.kinds == ("extinction", "equilibrium")
    assert [peaks.tolist() for peaks in diagram.maxima] == [[], [pytest.approx(0.8)]]


def test_the_spikes_of_a_relaxation_oscillation_are_resolved():
    model = signed({"x": "y", "y": "m*(1 - x^2)*y - x"}, m=1)
    diagram = pp.orbit_diagram(model, "m", (99, 100), (2, 0), "y", resolution=2)
    # In the jump y = m (x - x^3/3 + 2/3) to leading order, which peaks at 4m/3.
    assert np.concatenate(diagram.maxima) == pytest.approx(4 / 3 * diagram.values, rel=0.01)
    assert diagram.periods[1] == pytest.approx(162.837, rel=1e-4)


def test_a_peak_that_is_a_long_plateau_is_found():
    """While the predators are all but absent, the prey rest at their carrying capacity."""
    diagram = pp.orbit_diagram(ENRICHED, "K", (200, 400), (1, 1), resolution=6)
    assert np.concatenate(diagram.maxima) == pytest.approx(diagram.values, rel=1e-6)


def test_a_stiff_cycle_is_not_averaged_for_longer_than_helps():
    brusselator = pp.Model({"x": "1 - 101*x + x^2*y", "y": "100*x - x^2*y"}, {})
    found = pp.lyapunov_exponents(brusselator, [1, 1])
    assert found.status == "cycle"
    assert found.duration < 20 * 2570  # the period
    assert_within_errors(found, [0, found.divergence], 0.2)


def test_an_orbit_diagram_says_when_its_extinctions_are_the_default_domains():
    van_der_pol = pp.Model({"x": "y", "y": "m*(1 - x^2)*y - x"}, {"m": 1})
    stopped = pp.orbit_diagram(van_der_pol, "m", (0.5, 1), [1, 1], resolution=2)
    assert "at y = 0; if a state may be negative, say so under [domain]" in str(stopped)
    assert not pp.orbit_diagram(ENRICHED, "K", (1, 2), [1, 1], resolution=2).note


TROUGHS = ENRICHED.with_parameters(K=310)
RIVALS = {
    "x": "x*(1 - x - 0.8*y - 1.3*z) + i",
    "y": "y*(1 - 1.3*x - y - 0.8*z) + i",
    "z": "z*(1 - 0.8*x - 1.3*y - z) + i",
}


def period_in(found):
    return float(found.message.split("period ")[1].split(". ")[0].rstrip("."))


def test_a_planar_cycle_has_one_maximum_and_its_least_period():
    """The periods are from DOP853, on the logarithms where the troughs are deep."""
    deep = pp.orbit_diagram(TROUGHS, "K", (20, 40), [1, 1], resolution=3)
    assert deep.periods == pytest.approx([85.96876, 127.9813, 170.216], rel=1e-5)
    tanner = pp.Model({"x": "x*(1 - x) - x*y/(0.1 + x)", "y": "b*y*(1 - y/x)"}, {"b": 0.1})
    shallow = pp.orbit_diagram(tanner, "b", (0.05, 0.15), [0.3, 0.3], resolution=11)
    assert shallow.periods[[1, 5]] == pytest.approx([51.97925, 34.06739], rel=1e-5)
    assert {len(peaks) for peaks in deep.maxima + shallow.maxima} == {1}


@pytest.mark.parametrize(
    ("model", "start", "period"),
    [
        (TROUGHS, (1, 1), 1320.5),
        (pp.Model(RIVALS, {"i": 1e-14}), (0.6, 0.6, 0.1), 454.10048),
        (pp.Model(RIVALS, {"i": 1e-6}), (0.6, 0.6, 0.1), 177.65149),
    ],
)
def test_an_orbit_does_not_settle_on_a_saddle_that_it_lingers_at(model, start, period):
    found = pp.lyapunov_exponents(model, start)
    assert (found.status, period_in(found)) == ("cycle", pytest.approx(period, rel=5e-4))
    assert abs(found.exponents[0]) <= found.errors[0] < -found.exponents[1] / 100


def test_an_orbit_towards_a_loop_of_saddles_never_settles():
    found = pp.lyapunov_exponents(pp.Model(RIVALS, {"i": 0}), (0.6, 0.6, 0.1))
    assert (found.status, len(found.exponents)) == ("undecided", 0)


@pytest.mark.parametrize(
    ("model", "start", "exponents"),
    [
        (pp.Model({"N": "r*N", "x": "x*(1 - x)", "C": "x"}, {"r": 0}), (1, 0.1, 0), (0, 0, -1)),
        (pp.Model({"r": "r*(1 - r^2)", "theta": "1"}), (0.1, 0), (0, -2)),
        (signed({"x": "v", "v": "-9.8"}), (0, 0), (0, 0)),
        (signed({"theta": "w", "w": "1.5 - w/2 - sin(theta)"}), (0, 1), (0, -0.5)),
        (pp.Model({"theta": "w", "w": "1.5 - w/2 - sin(theta)"}), (0, 1), (0, -0.5)),
        (signed(CIRCLE | {"C": "x^2"}, k=1, L=1, m=0.25), (0.1, 0, 0), (0, 0, -0.5)),
    ],
    ids=["counter", "polar angle", "falling body", "pendulum", "undeclared angle", "on a cycle"],
)
def test_a_counter_or_an_angle_is_no_blow_up(model, start, exponents):
    assert_within_errors(pp.lyapunov_exponents(model, start), exponents, 1e-3)


def test_exponential_growth_is_no_blow_up():
    found = pp.lyapunov_exponents(pp.Model({"N": "2*N", "x": "x*(1 - x)"}), (1, 0.1))
    assert (found.status, found.message) == (
        "undecided",
        "N grows without bound, and so never settles.",
    )


def test_a_forced_cycle_has_the_least_period_of_its_forcing():
    model = pp.Model({"x": "x*(1 + a*sin(pi*t/3)^2 - x)", "t": "1"}, {"a": 1})
    diagram = pp.orbit_diagram(model, "a", (0.5, 1), (1, 0), resolution=2)
    assert diagram.periods == pytest.approx(3)


def test_a_weak_focus_is_reached_beside_a_trace_that_floats_would_cancel():
    model = pp.Model(
        {
            "I": "6.81*(1 + tanh((D - 4.27)/0.13)) - 1.82*I",
            "D": "0.51*P - 0.01*D",
            "P": "0.7102*P*(1 - P/2.827) - D*P/(P + 0.01)",
        }
    )
    found = pp.lyapunov_exponents(model, [0.2092, 4.043, 0.7927])
    assert found.status == "equilibrium"
    inflow = 2 * 6.81 * np.exp(2 * (found.state["D"] - 4.27) / 0.13)
    assert found.state["I"] == pytest.approx(inflow / 1.82, rel=1e-6, abs=0)


def test_a_complex_pair_of_multipliers_has_one_exponent_twice():
    twisted = CIRCLE | {"u": "-0.1*u + 5*v + x", "v": "-0.3*u - 0.1*v"}
    found = pp.lyapunov_exponents(signed(twisted, k=1, L=1, m=0.25), (0.1, 0, 0, 0))
    assert_within_errors(found, (0, -0.1, -0.1, -0.5), 1e-4)


def test_a_weak_focus_does_not_claim_an_orbit_that_a_cycle_stops():
    growth = "(x^2 + y^2 - 1)*(4 - x^2 - y^2)/m"
    model = signed({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, m=1)
    diagram = pp.orbit_diagram(model, "m", (900, 1000), (2.24, 0), resolution=2)
    assert np.concatenate(diagram.maxima) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("equations", "start", "rest"),
    [
        ({"x": "-x^2"}, [1], [0]),
        ({"x": "1e-12*(2 - x)", "y": "x - y"}, [1, 0], [2, 2]),
        ({"x": "x*(1 - x) - 2*x*y/(x + y)", "y": "y*(x/(x + y) - 0.3)"}, [0.5, 0.5], [0, 0]),
        ({"S": "-2*S*I", "I": "2*S*I - I", "R": "I"}, [1, 1e-9, 0], [0.2031879, 0, 0.7968121]),
    ],
    ids=["algebraic decay", "slow drift", "0/0 origin", "final size"],
)
def test_rest_where_the_jacobian_alone_cannot_tell(equations, start, rest):
    found = pp.lyapunov_exponents(pp.Model(equations), start)
    assert found.status == "equilibrium"
    assert list(found.state.values()) == pytest.approx(rest, abs=1e-6)


def test_the_error_covers_a_multiplier_that_is_sensitive_to_its_cycle():
    """Chua's circuit. The exponent is from DOP853 on the variational equations."""
    diode = "3*(abs(x + 1) - abs(x - 1))/14 - 2*x/7"
    chua = signed({"z": "-14.25*y", "y": "x - y + z", "x": f"8.213*(y + {diode})"})
    found = pp.lyapunov_exponents(chua, (-1.689, -0.06577, 1.218))
    assert abs(found.exponents[1] + 0.1197629) < found.errors[1] + 1e-7 < 1e-4
