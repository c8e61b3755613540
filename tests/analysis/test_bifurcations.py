"""Published problems and classical models with known special points."""

import math

import numpy as np
import pytest
import sympy as sp

from pp_core import POSITIVE, Model, bifurcations, equilibria
from pp_core.papers import builtin_model
from pp_core.papers.sooknanan2012.models import EFFORT, YIELD
from tests.analysis.reference_problems import PROBLEMS

LINE = (-math.inf, math.inf)


def assert_points(diagram, expected, rel=1e-9):
    """The diagram has these (kind, value) in this order, and no others."""
    assert [point.kind for point in diagram.points] == [kind for kind, *_ in expected]
    values = [point.value for point in diagram.points]
    assert values == pytest.approx([value for _, value, *_ in expected], rel=rel)
    assert not diagram.notes


def published(name):
    points = sorted(PROBLEMS[name].points, key=lambda point: point[1])
    return points + points[-1:] * (name == "lorenz")  # its Hopf point has a mirror image


@pytest.mark.parametrize("name", PROBLEMS)
def test_published_problems_from_their_start(name):
    problem = PROBLEMS[name]
    diagram = bifurcations(problem.model, *problem.vary, start=problem.start)
    assert_points(diagram, published(name), rel=1e-8)
    for point, (*_, l1) in zip(diagram.points, published(name), strict=True):
        assert point.l1 == (l1 and pytest.approx(l1, rel=1e-4))
        assert point.residual < 1e-10


@pytest.mark.parametrize("name", PROBLEMS)
def test_published_problems_with_no_guess_and_in_awkward_units(name):
    problem = PROBLEMS[name]
    model = problem.model
    unit = dict(zip(model.states, (1e4, 1e-3, 1.0), strict=False))
    change = {sp.Symbol(state): sp.Symbol(state) / size for state, size in unit.items()}
    rescaled = Model(
        {state: 1e-5 * unit[state] * f.xreplace(change) for state, f in model.equations.items()},
        model.parameters,
        domain={state: np.multiply(ends, unit[state]) for state, ends in model.domain.items()},
    )
    # The second equilibrium of the Lur'e system, x = 1, is not connected to the published one.
    further = [("hopf", -1.0)] * (name == "adaptive_control_lure")
    assert_points(bifurcations(rescaled, *problem.vary), further + published(name), rel=1e-8)


def test_exact_values_on_a_curved_symmetric_branch():
    bratu = PROBLEMS["bratu_2d"]
    diagram = bifurcations(bratu.model, *bratu.vary, start=bratu.start)
    assert_points(diagram, [("branch_point", 3 / math.e**3), ("fold", 1 / math.e)], rel=1e-11)
    assert [point.state["y"] for point in diagram.points] == pytest.approx([3, 1], rel=1e-9)
    assert len(diagram.branches) == 2


def test_lorenz_has_two_hopf_points_at_one_value():
    left, right = bifurcations(PROBLEMS["lorenz"].model, "rho", (2, 30)).points
    assert (left.value, right.value) == pytest.approx((470 / 19, 470 / 19), rel=1e-11)
    assert left.state["x"] == pytest.approx(-right.state["x"])


ROSENZWEIG_MACARTHUR = Model(
    {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x)/2 - m)"},
    {"K": 1, "m": 0.2},
    ranges={"K": POSITIVE},
)


@pytest.mark.parametrize("high", [10, 1e4])
def test_rosenzweig_macarthur_from_an_open_end(high):
    diagram = bifurcations(ROSENZWEIG_MACARTHUR, "K", (0, high))
    assert_points(diagram, [("branch_point", 2 / 3), ("hopf", 7 / 3)])
    (coexistence,) = (branch for branch in diagram.branches if branch.states[:, 1].any())
    assert len(diagram.branches) == 3
    assert coexistence.ends == ("y leaves the domain", "K reaches the end of its range")
    assert min(branch.states.min() for branch in diagram.branches) == 0
    inside = (coexistence.values > 2 / 3 + 1e-9) & (coexistence.values < 7 / 3 - 1e-9)
    assert (coexistence.stable == inside).all()


@pytest.mark.parametrize("capacity", [1, 2.137, 7.8])
def test_a_pair_that_turns_real_at_zero_is_no_hopf_point(capacity):
    diagram = bifurcations(ROSENZWEIG_MACARTHUR.with_parameters(K=capacity), "m", (0, 1))
    expected = [(capacity - 1) / (capacity + 1) / 2] * (capacity > 1)
    assert [point.value for point in diagram.of_kind("hopf")] == pytest.approx(expected)


@pytest.mark.parametrize("high", np.linspace(0.0525, 0.0675, 14)[3::3])
def test_a_barely_damped_pair_born_at_a_double_zero_is_no_hopf_point(high):
    # Predators enter at alpha1 = 0.0128. The real part then falls from zero like -y^2.
    diagram = bifurcations(builtin_model("bhatt2005-earlier"), "alpha1", (0.0015, high))
    (hopf,) = diagram.of_kind("hopf")
    assert hopf.state["y"] > 1e-3


@pytest.mark.parametrize(("intake", "capacity"), [("(1 - exp(-x))", 4.12), ("log(1 + x)", 4.92)])
def test_cancellation_beside_a_double_zero_is_no_hopf_point(intake, capacity):
    equations = {"x": f"x*(1 - x/{capacity}) - {intake}*y", "y": f"y*({intake} - m/10)"}
    (hopf,) = bifurcations(Model(equations, {"m": 2}), "m", (0, 10)).of_kind("hopf")
    assert hopf.value > 1


@pytest.mark.filterwarnings("error")
def test_a_range_that_starts_at_a_pole_gives_no_warning():
    model = Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.2)"}, {"K": 2})
    assert_points(bifurcations(model, "K", (0, 10)), [("branch_point", 0.25), ("hopf", 1.5)])


def test_auto_s_demo_pp2_switches_twice_along_the_boundary():
    model = Model({"u": "3*u*(1 - u) - u*v - p*(1 - exp(-5*u))", "v": "v*(3*u - 1)"}, {"p": 0})
    hopf, fold = 1 / (3 - 8 * math.exp(-5 / 3)), 0.83292932
    invasion = 2 / 3 / (1 - math.exp(-5 / 3))
    expected = [("branch_point", 0.6), ("hopf", hopf), ("branch_point", invasion), ("fold", fold)]
    assert_points(bifurcations(model, "p", (0, 1), start=(0, 0)), expected, rel=1e-8)


def test_fitzhugh_nagumo():
    model = Model(
        {"v": "v - v^3/3 - w + I", "w": "0.08*(v + 0.7 - 0.8*w)"},
        {"I": 0},
        domain={"v": LINE, "w": LINE},
    )
    voltages = math.sqrt(1 - 0.064) * np.array([-1, 1])
    currents = (voltages + 0.7) / 0.8 - voltages + voltages**3 / 3
    assert_points(bifurcations(model, "I", (-1, 2)), [("hopf", value) for value in currents])


def test_hodgkin_huxley():
    model = Model(
        {
            "V": "I - 120*m^3*h*(V - 115) - 36*n^4*(V + 12) - 0.3*(V - 10.599)",
            "m": "0.1*(25 - V)/(exp((25 - V)/10) - 1)*(1 - m) - 4*exp(-V/18)*m",
            "h": "0.07*exp(-V/20)*(1 - h) - h/(exp((30 - V)/10) + 1)",
            "n": "0.01*(10 - V)/(exp((10 - V)/10) - 1)*(1 - n) - 0.125*exp(-V/80)*n",
        },
        {"I": 0},
        domain={"V": (-100, 150)},
    )
    diagram = bifurcations(model, "I", (0, 200), start=(0, 0.05, 0.6, 0.3))
    assert_points(diagram, [("hopf", 9.78), ("hopf", 154.5)], rel=3e-4)
    assert [point.criticality for point in diagram.points] == ["subcritical", "supercritical"]


def test_a_goodwin_chain_of_ten_states():
    chain = {f"x{i}": f"x{i - 1} - k*x{i}" for i in range(2, 11)}
    model = Model({"x1": "1/(1 + x10^4) - k*x1", **chain}, {"k": 1})
    # The secant condition: 4 u / (1 + u) = sec(pi/10)^10, where u = x10^4.
    share = math.cos(math.pi / 10) ** -10 / 4
    rate = ((1 - share) / (share / (1 - share)) ** 0.25) ** 0.1
    diagram = bifurcations(model, "k", (0.5, 2), start=[0.75] * 10)
    assert_points(diagram, [("hopf", rate)])
    assert diagram.points[0].omega == pytest.approx(rate * math.tan(math.pi / 10))


def test_the_origin_of_a_switching_model_is_a_branch():
    diagram = bifurcations(EFFORT, "r1", (0.2, 0.75))
    assert [point.kind for point in diagram.points] == ["hopf", "hopf"]
    (origin,) = (branch for branch in diagram.branches if not branch.states.any())
    assert len(diagram.branches) == 3
    assert origin.eigenvalues[-1] == pytest.approx(equilibria(EFFORT)[0].eigenvalues)


@pytest.mark.parametrize(("parameter", "span"), [("p21", (0, 1)), ("alpha1", (0.001, 0.5))])
def test_branches_hold_each_equilibrium_once_and_explain_each_change(parameter, span):
    diagram = bifurcations(YIELD, parameter, span)
    for value in np.random.default_rng(1).uniform(*span, 2):
        cuts = sum(np.count_nonzero(np.diff(b.values > value)) for b in diagram.branches)
        assert cuts == len(equilibria(YIELD.with_parameters({parameter: value})))
    changes = []
    for branch in diagram.branches:
        ordinary = ~np.isin(branch.values, [point.value for point in diagram.points])
        unstable = (branch.eigenvalues[ordinary].real > 0).sum(1)
        changes += [abs(change) for change in np.diff(unstable) if change]
    assert sorted(changes) == sorted({"fold": 1, "hopf": 2}[point.kind] for point in diagram.points)


def test_a_branch_of_cycles_that_joins_two_hopf_points_appears_once():
    growth = "(mu*(1 - mu) - x^2 - y^2)"
    model = Model(
        {"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, {"mu": -1}, domain={"x": LINE, "y": LINE}
    )
    diagram = bifurcations(model, "mu", (-1, 2), start=(0, 0), cycles=True)
    assert_points(diagram, [("hopf", 0), ("hopf", 1)])
    assert len(diagram.cycle_branches) == 1
