from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

from pp_core import ComputationError, InputError
from pp_core.audit import verify_file
from pp_core.audit.claims_file import facts
from pp_core.model.parser import parse_expression

FIXTURE = Path(__file__).parents[1] / "fixtures" / "claims-format-1.toml"
# Equilibria (0, 0), (K, 0) and (1, 1 - 1/K), the last with eigenvalues -1/4 ± i sqrt(7)/4.
PREY = """
[equations]
x = "x*(1 - x/K - y)"
y = "y*(x - 1)"
[parameters]
K = 2
"""
BISTABLE = '[equations]\nx = "x*(x - a)*(3 - x)"\n[parameters]\na = 1\n'
# The equilibrium solves x exp(x) + x^2 = a, which has no closed form.
IMPLICIT = '[equations]\nx = "a - x*exp(x) - x^2"\n[parameters]\na = 2\n'
HOPF = """
[equations]
u = "mu*u - v + s*u*(u^2 + v^2)"
v = "u + mu*v + s*v*(u^2 + v^2)"
[parameters]
mu = -0.5
s = -1
[domain]
u = [-inf, inf]
v = [-inf, inf]
"""


@pytest.fixture
def audit(tmp_path):
    def of(model, claim, kind="equilibrium", **options):
        path = tmp_path / "claims.toml"
        path.write_text(f'{model}[[claims]]\nkind = "{kind}"\nid = "c"\n{claim}\n', "utf-8")
        return verify_file(path, **options)

    return of


def verdicts(result):
    return [outcome.verdict for outcome in result]


def test_a_format_1_file_means_what_it_always_did():
    result = verify_file(FIXTURE, confirm=True)
    differing = {outcome.claim.id: outcome for outcome in result if outcome.verdict == "differs"}
    assert result.as_recorded
    assert (result.paper.id, result.paper.label) == ("quota", "Fixture")
    assert len(differing) == 5
    assert all(outcome.remark.startswith("confirmed by") for outcome in differing.values())
    assert differing["lower-state-y"].computed == pytest.approx(0.46 + 0.02 * 129**0.5)
    assert differing["fold-value"].computed == pytest.approx(0.054**2 / 0.008 - 0.1)
    assert differing["hopf-criticality"].computed == "subcritical"
    right = parse_expression(differing["prey-only-jacobian-2-2"].computed)
    assert sp.simplify(right - parse_expression("beta*a/b - c")) == 0
    assert result["roots-state-x"].method == "exact algebra"


@pytest.mark.parametrize(
    ("eigenvalues", "expected"),
    [
        ('["-0.250 ± 0.661i"]', ["reproduced"] * 2),
        ('["−0.250−0.661j", "-2.50e-1 + .661*i"]', ["reproduced"] * 4),
        ('["-0.250 + 0.661i", "-0.250 + 0.661i"]', ["reproduced"] * 3 + ["differs"]),
        ('["0.250 +/- 0.661i"]', ["differs", "reproduced"]),
        ('["-0.250"]', ["differs"]),
        ('["±0.661i"]', ["differs"]),
    ],
)
def test_eigenvalues_as_papers_print_them(audit, eigenvalues, expected):
    assert sorted(verdicts(audit(PREY, f"eigenvalues = {eigenvalues}"))) == sorted(expected)


def test_the_last_digit_sets_the_tolerance_even_without_quotes(audit):
    assert verdicts(audit(PREY, "state = { y = 0.51 }")) == ["reproduced"]
    assert verdicts(audit(PREY, "state = { y = 0.510 }")) == ["differs"]


def test_which_equilibrium_is_meant(audit):
    def x_of(choice):
        return audit(BISTABLE, f'{choice}\nstate = {{ x = "2.9" }}')["c-state-x"].computed

    assert [x_of(c) for c in ("", "number = 2", "zero = []\nnumber = 1", 'zero = ["x"]')] == [
        *(3, 1, 1, 0)
    ]
    assert x_of("number = 4") is None
    with pytest.raises(InputError, match=r"(?s)more than one.*number = 3: x = 3"):
        audit(BISTABLE, 'stability = "stable"')


def test_a_point_that_the_model_lacks_differs(audit):
    assert verdicts(audit(PREY, 'set = { K = 0.5 }\nstability = "stable"')) == ["differs"]
    result = audit(PREY, 'vary = ["K", 1.5, 9]\nvalue = "3.0"', "hopf", confirm=True)
    assert (result["c-value"].verdict, result["c-value"].computed) == ("differs", None)
    assert "no second method" in result["c-value"].note


def test_what_cannot_be_decided_blames_nobody(audit):
    assert verdicts(audit(HOPF, 'set = { mu = 0 }\nstability = "stable"')) == ["unchecked"]
    result = audit(IMPLICIT, 'number = 2\nstate = { x = "5.0" }')
    assert verdicts(result) == ["unchecked"]
    assert result.as_recorded


def test_a_formula_without_a_closed_form_is_sampled_and_says_so(audit, monkeypatch):
    monkeypatch.setattr("pp_core.audit.claims_file.formulas.SOLVING_SECONDS", 0.3)
    claim = 'state = { x = "(a - x^2)*exp(-x)" }\ncoefficients = { a1 = "exp(x)*(1 + x)" }'
    right, wrong = audit(IMPLICIT, claim, "formula", confirm=True)
    assert (right.claim.kind, right.verdict, right.method) == ("formula", "reproduced", "sampling")
    assert (wrong.verdict, wrong.as_recorded) == ("differs", True)
    assert "where the model gives" in wrong.computed


def test_a_formula_must_hold_beyond_the_files_values_unless_they_are_set(audit):
    assert verdicts(audit(PREY, 'state = { y = "1/K" }', "formula")) == ["differs"]
    assert verdicts(audit(PREY, 'set = {K = 2}\nstate = {y = "1/K"}', "formula")) == ["reproduced"]


@pytest.mark.parametrize(("s", "wrong"), [(-1, "subcritical"), (1, "supercritical")])
def test_simulation_confirms_a_wrong_criticality(audit, s, wrong):
    claim = f'set = {{ s = {s} }}\nvary = ["mu", -1, 1]\nl1 = "{2 * s}.00"\ncriticality = "{wrong}"'
    result = audit(HOPF, claim, "hopf", confirm=True)
    assert verdicts(result) == ["reproduced", "differs"]
    assert result["c-criticality"].remark.startswith("confirmed by simulation")


def test_a_fold_of_cycles(audit):
    """In polar form r' = r (mu + r^2 - r^4), which has a double root at mu = -1/4."""
    bautin = HOPF.replace("(u^2 + v^2)", "((u^2 + v^2)^2 - u^2 - v^2)")
    claim = 'vary = ["mu", -1, 1]\nvalue = "-0.250000"\nperiod = "6.28319"'
    assert verdicts(audit(bautin, claim, "cycle_fold")) == ["reproduced"] * 2


def test_a_second_method_catches_a_faulty_first_one(audit, monkeypatch):
    def shifted(model):
        found = honest(model)
        moved = [replace(p, state={**p.state, "y": 1.01 * p.state["y"]}) for p in found]
        return replace(found, points=tuple(moved))

    honest = facts.equilibria
    monkeypatch.setattr(facts, "equilibria", shifted)
    result = audit(PREY, 'state = { y = "0.5000" }', confirm=True)
    assert not result.as_recorded
    assert "NOT confirmed" in result["c-state-y"].note


def test_a_failed_computation_is_not_a_verdict(audit, monkeypatch):
    def fail(model):
        raise ComputationError("no convergence")

    monkeypatch.setattr(facts, "equilibria", fail)
    result = audit(PREY, 'stability = "stable"')
    assert (verdicts(result), result.as_recorded) == (["unchecked"], False)


@pytest.mark.parametrize(
    ("record", "kept"),
    [
        ("", True),
        ('c-state-y = "differs"', True),
        ("c-state-y = 0.5", True),
        ("c-state-y = 0.5001", False),
        ('"*" = "reproduced"', False),
    ],
)
def test_only_a_record_turns_a_finding_into_a_failure(audit, record, kept):
    assert audit(PREY, f'state = {{ y = "0.70" }}\n[recorded]\n{record}').as_recorded is kept


@pytest.mark.parametrize(
    ("kind", "claim", "message"),
    [
        ("equilibrum", "", "Did you mean 'equilibrium'"),
        ("equilibrium", "", "claims nothing"),
        ("equilibrium", 'stabilty = "stable"', "Did you mean 'stability'"),
        ("equilibrium", 'stability = "stabel"', "Did you mean 'stable'"),
        ("equilibrium", 'state = { z = "1" }', "unknown state 'z'"),
        ("equilibrium", 'state = { x = "0,5" }', "decimal point"),
        ("equilibrium", 'state = { x = "1/2" }', "not a printed number"),
        ("equilibrium", 'state = { x = "1e999" }', "too large"),
        ("equilibrium", 'eigenvalues = ["1", "2", "3"]', "at most 2"),
        ("equilibrium", 'eigenvalues = ["1 + i2"]', "not an eigenvalue"),
        ("equilibrium", 'coefficients = { a3 = "1" }', "unknown key 'a3'"),
        ("equilibrium", 'preset = "wet"\ntype = "node"', "unknown preset"),
        ("equilibrium", 'number = 0\ntype = "node"', "counts from 1"),
        ("equilibrium", 'type = "node"\n[recorded]\nc-typ = "differs"', "Did you mean 'c-type'"),
        ("formula", 'state = { x = "2K" }', r"2\*K"),
        ("formula", "state = { x = '__import__(\"os\")' }", "not allowed"),
        ("formula", 'define = { K = "1" }\nstate = { x = "K" }', "taken"),
        ("formula", 'define = { A = "9" }\nstate = { x = "A^A^A^A" }', "exponent"),
        ("hopf", 'value = "1"', "needs vary"),
        ("hopf", 'vary = ["K", 3, 1]\nvalue = "1"', "reversed"),
        ("fold", 'vary = ["K", 1, 3]\nomega = "1"', "unknown key 'omega'"),
    ],
)
def test_a_bad_claim_is_refused_by_name(audit, kind, claim, message):
    with pytest.raises(InputError, match=rf"(?s)claims\.toml: \[.*{message}"):
        audit(PREY, claim, kind)
