import math

import numpy as np
import pytest

from pp_core import InputError, Model, bifurcations, hopf_point, simulate
from pp_core.papers.sooknanan2012.models import EFFORT

PLANE = dict.fromkeys("xy", (-math.inf, math.inf))
SPACE = dict.fromkeys("xyz", (-math.inf, math.inf))

# z' = (s mu + i w) z + (a + i b) z |z|^2 has l1 = 2 a / w when <q, q> = 1.
CUBIC = Model(
    {
        "x": "s*mu*x - w*y + (a*x - b*y)*(x^2 + y^2)",
        "y": "w*x + s*mu*y + (b*x + a*y)*(x^2 + y^2)",
    },
    {"mu": 0, "s": 3, "w": 2, "a": -1, "b": 5},
    domain=PLANE,
)


@pytest.mark.parametrize(
    ("a", "w", "criticality"),
    [(-1, 2, "supercritical"), (0.3, 1e-3, "subcritical"), (1e-7, 1, "subcritical")],
)
def test_the_cubic_normal_form(a, w, criticality):
    point = hopf_point(CUBIC.with_parameters(a=a, w=w), "mu", (0, 0))
    assert (point.omega, point.crossing_speed) == pytest.approx((w, 3), rel=1e-12)
    assert point.l1 == pytest.approx(2 * a / w, rel=1e-7)
    assert point.criticality == criticality


def test_quadratic_terms_follow_the_planar_formula():
    # a = [fxy (fxx + fyy) - gxy (gxx + gyy) - fxx gxx + fyy gyy] / (16 w), and l1 = 2 a / w.
    model = Model(
        {"x": "mu*x - 2*y + x^2 + 3*x*y - y^2/2", "y": "2*x + 2*x^2 - x*y + 4*y^2"},
        {"mu": 0},
        domain=PLANE,
    )
    a = (3 * (2 - 1) + (4 + 8) - 2 * 4 - 8) / 32
    assert hopf_point(model, "mu", (0, 0)).l1 == pytest.approx(a, rel=1e-12)


def test_a_third_state_acts_through_the_centre_manifold():
    # z = (x^2 + y^2) / k on the manifold, so a = 1 / k; at k = 0 the coefficient has a pole.
    model = Model(
        {"x": "mu*x - y + x*z", "y": "x + mu*y + y*z", "z": "x^2 + y^2 - k*z"},
        {"mu": 0, "k": 4},
        domain=SPACE,
    )
    assert hopf_point(model, "mu", (0, 0, 0)).l1 == pytest.approx(0.5)
    zero_hopf = hopf_point(model.with_parameters(k=0), "mu", (0, 0, 0))
    assert (zero_hopf.l1, zero_hopf.criticality) == (None, "degenerate")


def test_the_crossing_speed_counts_the_equilibrium_s_own_drift():
    brusselator = Model({"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, {"a": 2, "b": 5})
    assert hopf_point(brusselator, "b", (2, 2.5)).crossing_speed == pytest.approx(0.5)
    assert hopf_point(brusselator, "a", (2, 2.5)).crossing_speed == pytest.approx(-2)


def test_a_lotka_volterra_centre_is_degenerate():
    model = Model({"x": "x*(0.7 - 0.3*y - e*x)", "y": "y*(1.3*x - 0.9)"}, {"e": 0.1})
    (point,) = bifurcations(model, "e", (-0.5, 0.5), start=(0.7, 2.1)).of_kind("hopf")
    assert (point.value, point.l1, point.criticality) == (0, 0, "degenerate")


def test_a_coefficient_that_vanishes_with_the_crossing_is_degenerate():
    growth = "(mu - 0.3)*(1 + x^2 + y^2)"
    model = Model({"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, {"mu": 0.1 + 0.2}, domain=PLANE)
    assert hopf_point(model, "mu", (0, 0)).criticality == "degenerate"


@pytest.mark.parametrize(
    ("change", "state", "cause"),
    [
        ({"mu": 0.1}, (0, 0), "nearest eigenvalue"),
        ({"w": 0}, (0, 0), "real"),
        ({}, (1, 0), "no eq"),
    ],
)
def test_what_is_no_hopf_point_is_refused(change, state, cause):
    with pytest.raises(InputError, match=cause):
        hopf_point(CUBIC.with_parameters(change), "mu", state)


# AUTO-07p's Hopf points of Dataset 1 of Sooknanan et al., with an independent l1.
AUTO = {
    "r1": ((0.2, 0.75), [(0.276728154, 3.365e-4), (0.511503758, -1.632e-3)]),
    "r2": ((0.5, 1.5), [(1.031463236, -7.325e-3), (1.287846042, 8.257e-4)]),
    "epsilon1": ((0.6, 1.1), [(0.908066685, -5.496e-4), (0.982621492, 1.287e-4)]),
    "epsilon2": ((0.35, 0.7), [(0.419711772, 3.898e-4), (0.484774240, -4.013e-3)]),
}


def interior_points(parameter):
    return bifurcations(EFFORT, parameter, AUTO[parameter][0], start=(1.5, 0.9, 7)).points


@pytest.mark.parametrize("parameter", AUTO)
def test_hopf_points_agree_with_auto(parameter):
    for point, (value, l1) in zip(interior_points(parameter), AUTO[parameter][1], strict=True):
        assert point.value == pytest.approx(value, rel=1e-8)
        assert point.l1 == pytest.approx(l1, rel=5e-4)


@pytest.mark.parametrize("index", [0, 1])
def test_l1_is_the_drift_of_a_simulated_amplitude(index):
    # At the Hopf point d(1/|z|^2)/dt = -2 omega l1, where x = equilibrium + 2 Re(z q).
    point = interior_points("r1")[index]
    model = EFFORT.with_parameters(point.parameters)
    centre = model.state_vector(point.state)
    eigenvalues, vectors = np.linalg.eig(model.jacobian_at(centre))
    mode = eigenvalues.imag.argmax()
    run = simulate(model, centre + 0.2 * vectors[:, mode].real, 300 * point.omega**-1, points=4000)
    z = (run.states - centre) @ np.linalg.inv(vectors)[mode]
    window = np.sin(np.linspace(0, np.pi, len(z))) ** 2
    slope = np.polyfit(run.t, np.abs(z) ** -2, 1, w=window)[0]
    assert -slope / (2 * point.omega) == pytest.approx(point.l1, rel=0.05)
