"""The two-habitat family against each paper's model, and its closed form against eigenvalues."""

import numpy as np
import pytest

from pp_core import InputError
from pp_core.audit import independent
from pp_core.papers import builtin_model, builtin_models
from pp_core.papers.family import FAMILY, MEMBERS, coexistence


@pytest.mark.parametrize("name", MEMBERS)
def test_the_family_reduces_exactly_to_each_model(name):
    assert MEMBERS[name].reduces_exactly()


def test_a_wrong_translation_does_not_reduce():
    member = MEMBERS["bhatt2005"]
    assert not type(member)(member.name, {**member.changes, "n": "n"}).reduces_exactly()


def test_every_two_habitat_model_with_fixed_functions_is_a_member():
    three_states = {name for name, model in builtin_models().items() if len(model.states) == 3}
    assert three_states - set(MEMBERS) == {"jaju2013-general"}


@pytest.mark.parametrize("name", MEMBERS)
def test_translated_values_give_the_same_rates(name):
    generator = np.random.default_rng(1)
    model = builtin_model(name)
    model = model.with_parameters({key: generator.uniform(0.1, 1) for key in model.parameters})
    state = generator.uniform(0.5, 3, 3)
    assert MEMBERS[name].translate(model).rhs(state) == pytest.approx(model.rhs(state))


@pytest.mark.parametrize(
    ("name", "preset", "habitat", "value"),
    [
        ("khan1998", "table1-row1", 1, 0.751234965),
        ("khan1998", "table1-row4", 1, 0.164479902),
        ("bhatt2005", "table1-row1", 2, 0.062671358),
        ("bhatt2005", "table1-row3", 1, 0.478687572),
        ("jaju2013-effort", "table1-row2", 1, 0.058759235),
        ("jaju2013-quota", "table1-row9", 1, 0.043208148),
    ],
)
def test_thresholds_match_independent_values(name, preset, habitat, value):
    (point,) = coexistence(MEMBERS[name].translate(builtin_model(name).preset(preset)))
    assert point.threshold(habitat) == pytest.approx(value, abs=1e-9)


def random_members(count):
    generator = np.random.default_rng(2)
    for _ in range(count):
        values = {name: generator.uniform(0.05, 1) for name in FAMILY.parameters}
        values |= {"alpha11": 0, "alpha22": 0, "n": generator.uniform(-3, 3)}
        yield FAMILY.with_parameters(values, q=generator.choice([0, 0.002, 0.05]))


def test_the_closed_form_agrees_with_the_jacobian_on_random_members():
    thresholds = 0
    for model in random_members(400):
        for point in coexistence(model):
            assert model.rhs(point.state) == pytest.approx(0, abs=1e-9 * max(point.state))
            _, b1, _, b3 = np.poly(model.jacobian_at(point.state))
            assert (point.b1, point.b3) == pytest.approx((b1, b3), rel=1e-6)
            if (c1 := point.threshold(1)) is None:
                continue
            thresholds += 1
            for factor in (0.999, 1.001):
                near = type(point)(model.with_parameters(c1=factor * c1), point.X)
                growth = np.linalg.eigvals(near.model.jacobian_at(near.state)).real.max()
                assert (growth < 0) == (point.stable_above == (factor > 1))
    assert thresholds > 50


def test_three_equilibria_are_all_found():
    model = FAMILY.with_parameters(n=-1.5, alpha1=0.021, alpha2=0.031, beta1=0.0101)
    found = sorted(point.state for point in coexistence(model))
    assert len(found) == 3
    assert np.array(found) == pytest.approx(np.array(independent.positive_roots(model)))


def test_mortality_and_effort_do_not_move_the_threshold():
    model = FAMILY.with_parameters(mu=3, h=2)
    (change,) = independent.stability_changes(model, "c1", [0.01, 0.02], [1e4, 1e4, 0.1])
    assert change == pytest.approx(coexistence(FAMILY)[0].threshold(1), rel=1e-8)


@pytest.mark.parametrize("changes", [{"n": -1}, {"beta1": 0.01}, {"q": 0.01}])
def test_no_threshold(changes):
    (point,) = coexistence(FAMILY.with_parameters(changes))
    assert point.threshold(1) is None


def test_prey_that_cannot_grow_support_no_predator():
    assert coexistence(FAMILY.with_parameters(alpha1=0.001, alpha2=0.001)) == ()


def test_other_models_are_refused():
    with pytest.raises(InputError, match="exponential"):
        coexistence(FAMILY.with_parameters(alpha11=1e-6))
    with pytest.raises(InputError, match="translate"):
        coexistence(builtin_model("khan1998"))
    with pytest.raises(InputError, match="khan1998"):
        MEMBERS["khan1998"].translate(builtin_model("bhatt2005"))
