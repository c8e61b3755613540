"""The quick part of the sweep, and tests that its references are right and its checks can fail."""

from dataclasses import replace

import numpy as np
import pytest

import pp_core as pp
from pp_core import audit
from tests.sweep import cases, reference_equilibria, reference_orbits
from tests.sweep.__main__ import main
from tests.sweep.cases import CHECKS, CRASHED, RIGHT, UNDECIDED, WRONG, case_ids, run
from tests.sweep.models import MODELS
from tests.sweep.system import draw


@pytest.mark.parametrize("check", CHECKS)
def test_the_quick_part_has_none_wrong(check):
    results = [run(case_id) for case_id in case_ids(0, CHECKS[check].share, [check])]
    assert not [(r.id, r.message) for r in results if r.verdict in (WRONG, CRASHED)]
    assert any(result.verdict == RIGHT for result in results)


@pytest.mark.parametrize(
    "case_id",
    ["bifurcations_with_cycles/rosenzweig-macarthur/2718.22", "settled_cycle/read-out/2718.72"],
)
def test_a_cycle_is_found_though_every_population_is_rare_at_once(case_id):
    assert run(case_id).verdict == RIGHT


class Altered:
    """A result with some of its attributes changed."""

    def __init__(self, result, **changes):
        self.__dict__.update(changes, original=result)

    def __getattr__(self, name):
        return getattr(self.original, name)


def changed(**functions):
    """A fault that applies a function to each of some attributes of a result."""
    return lambda result: Altered(
        result, **{name: function(getattr(result, name)) for name, function in functions.items()}
    )


def moved(points):
    return [
        Altered(point, parameters={name: 1.0001 * v for name, v in point.parameters.items()})
        for point in points
    ]


def all_judged(verdict):
    return changed(outcomes=lambda outcomes: [replace(o, verdict=verdict) for o in outcomes])


# fmt: off
FAULTS = {
    "an inexact orbit": ("simulate/logistic-prey/0.0", changed(states=lambda x: 1.001 * x)),
    "a false extinction": ("simulate/chemostat/0.0", changed(status=lambda _: "extinction")),
    "a false blow-up": ("simulate/budworm/0.0", changed(status=lambda _: "blow_up")),
    "a doubled period": ("settled_cycle/selkov/0.1", changed(period=lambda t: 2 * t)),
    "doubled periods": ("orbit_diagram/goodwin/0.1", changed(periods=lambda t: 2 * t)),
    "false exponents": ("lyapunov_exponents/chemostat/0.0", changed(exponents=lambda e: 1.01 * e)),
    "holes in a basin": ("basin/chemostat/0.0", changed(inside=np.triu)),
    "a reversed basin": ("basin/toggle-switch/0.0", changed(inside=np.logical_not)),
    "a false loop": (
        "manifolds/toggle-switch/0.0",
        changed(unstable=lambda halves: [Altered(half, end="cycle") for half in halves])),
    "a lost equilibrium": ("equilibria/bazykin/0.0", lambda found: list(found)[:-1]),
    "a false label": ("stability/bazykin/0.0", changed(stable=np.logical_not)),
    "an empty map": ("stability_map/bazykin/0.0", changed(count=np.zeros_like)),
    "lost points": ("bifurcations/selkov/0.0", changed(points=lambda _: ())),
    "moved points": ("bifurcations/harvest/0.0", changed(points=moved)),
    "lost branches": ("bifurcations/budworm/0.0", changed(branches=lambda _: ())),
    "lost curves": ("bifurcation_curves/harvest/0.1", changed(curves=lambda _: ())),
    "a false sign of l1": ("hopf_point/brusselator/0.0", changed(l1=np.negative)),
    "doubled cycles": (
        "continue_cycles/selkov/0.0",
        changed(at=lambda at: lambda p: [Altered(c, period=2 * c.period) for c in at(p)])),
    "a lenient audit": ("claims_of_numbers/budworm/0.0", all_judged("reproduced")),
    "a harsh audit": ("claims_of_numbers/budworm/0.0", all_judged("differs")),
    "a false certificate": ("certify/bazykin/0.0", changed(stable=np.logical_not)),
}
# fmt: on


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, monkeypatch):
    case_id, fault = FAULTS[name]
    check = case_id.split("/")[0]
    module = pp if hasattr(pp, check) else audit
    attribute = check if hasattr(module, check) else "verify_file"
    function = getattr(module, attribute)
    assert run(case_id).verdict == RIGHT
    monkeypatch.setattr(module, attribute, lambda *a, **options: fault(function(*a, **options)))
    assert run(case_id).verdict == WRONG


def hang(model):
    while True:
        pass


def refuse(model):
    raise pp.ComputationError("it did not converge")


@pytest.mark.parametrize(
    ("function", "verdict", "status"),
    [(hang, CRASHED, 1), (lambda model: 1 / 0, CRASHED, 1), (refuse, UNDECIDED, 0)],
)
def test_only_a_refusal_is_excused(function, verdict, status, monkeypatch, capsys):
    monkeypatch.setattr(pp, "equilibria", function)
    monkeypatch.setattr(cases, "PROCESSOR_SECONDS", 0.2 if function is hang else 120)
    assert main(["--replay", "equilibria/budworm/0.0"]) == status
    assert f"equilibria/budworm/0.0: {verdict}." in capsys.readouterr().out


def test_two_thousand_cases_are_distinct_and_reach_every_check_and_model():
    ids = case_ids(1, 2000)
    assert len(set(ids)) == 2000
    assert {case_id.split("/")[0] for case_id in ids} == set(CHECKS)
    assert {case_id.split("/")[1] for case_id in ids} >= set(MODELS)


def undisguised(name, **parameters):
    book = MODELS[name]
    ones = np.ones(len(book.equations))
    system = draw(book, np.random.default_rng(0)).at(parameters)
    return replace(system, states=tuple(book.equations), units=ones, sizes=ones, clock=1.0)


@pytest.mark.filterwarnings("ignore:lsoda")
def test_the_reference_follows_deep_troughs():
    """The chain of decays has an exact solution. The other figures are from DOP853."""
    enriched = undisguised("rosenzweig-macarthur", K=310, m=0.4)
    last = reference_orbits.orbit(enriched, [1, 1], [0, 1000])[-1]
    assert last / np.log(10) == pytest.approx([-260.6766, -30.5673], abs=1e-4)
    assert reference_orbits.fate(enriched, [1, 1]).period == pytest.approx(1320.5, abs=0.1)
    rivals = undisguised("may-leonard", a=0.8, b=1.3, i=1e-6)
    assert reference_orbits.fate(rivals, [0.6, 0.6, 0.1]).period == pytest.approx(177.65149)
    last = reference_orbits.orbit(undisguised("decay-chain", k=1000, d=0.1), [1, 0], [0, 400])[-1]
    assert last == pytest.approx([-4e5, np.log(1000 / 999.9) - 40], rel=1e-8)


def test_the_reference_finds_an_exact_hopf_point():
    system, x = reference_equilibria.hopf_near(undisguised("brusselator", a=1, b=2.5), "b")
    assert [system.parameters["b"], *x] == pytest.approx([2, 1, 2])
    # The amplitude obeys r' = -(3/8) r^3 with x = 1 + r cos t, and r^2 = (4/3) |z|^2 if |q| = 1.
    l1, _ = reference_equilibria.first_lyapunov_coefficient(system, x)
    assert l1 == pytest.approx(-1 / 2)
