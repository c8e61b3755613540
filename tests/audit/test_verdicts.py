import csv
import io
import json

import pytest
import sympy as sp

from pp_core import ComputationError, InputError
from pp_core.audit import (
    Conclusion,
    Erratum,
    Evidence,
    FormulaClaim,
    NumberClaim,
    Paper,
    Sample,
    SecondMethod,
    StatementClaim,
    UncheckedClaim,
    confirm,
    verify,
)
from pp_core.audit.algebra import compare, expression, is_positive
from pp_core.audit.evidence import sampled
from pp_core.audit.outcomes import to_csv, to_json
from pp_core.audit.verdicts import reproduces


def erratum(correct, second=None):
    return Erratum(
        correct=correct,
        cause="unknown",
        evidence="None.",
        consequence="None.",
        section="here",
        second=SecondMethod("another route", lambda: second),
    )


def audit(*claims):
    return verify(Paper(id="test", title="Test", label="Test", claims=claims))


def number(printed, value, record=None, id="n"):
    return NumberClaim(
        id=id, where="Table 1", printed=printed, compute=lambda: value, erratum=record
    )


def formula(printed, derived, **rest):
    return FormulaClaim(id="f", where="(1)", printed=printed, derive=lambda: derived, **rest)


@pytest.mark.parametrize(
    ("printed", "computed", "expected"),
    [
        ("0.75123", 0.751239, True),
        ("0.75123", 0.751241, False),
        ("0.5", 0.54, True),
        ("0.500", 0.54, False),
        (".059374", 0.0593735, True),
        ("−0.0003", 0.0003, False),
        ("1.2e-5", 1.29e-5, True),
        ("1.2e-5", 1.31e-5, False),
        ("1", None, False),
    ],
)
def test_a_number_reproduces_within_one_unit_of_its_last_digit(printed, computed, expected):
    assert reproduces(printed, computed) == expected


def test_a_printed_number_must_be_one():
    with pytest.raises(InputError, match="0,5"):
        reproduces("0,5", 0.5)


@pytest.mark.parametrize(
    ("claim", "verdict", "as_recorded"),
    [
        (number("1.0", 1.0), "reproduced", True),
        (number("1.0", 2.0), "differs", False),
        (number("1.0", 2.0, erratum(2.0)), "differs", True),
        (number("1.0", 2.1, erratum(2.0)), "differs", False),
        (number("1.0", 1.0, erratum(1.0)), "reproduced", False),
        (number("1.0", None, erratum(None)), "differs", True),
        (number("1.0", float("nan")), "unchecked", False),
        (formula("(a + b)^2", "a^2 + 2*a*b + b^2"), "reproduced", True),
        (formula("q", "1 - x", given=[{"q": "a"}, {"a": "1 - x"}]), "reproduced", True),
        (formula("a - b", "a + b"), "differs", False),
        (formula("a - b", "a + b", erratum=erratum("b + a")), "differs", True),
        (formula("a - b", "a + b", erratum=erratum("a*b")), "differs", False),
        (UncheckedClaim(id="u", where="6", printed="Vague.", reason="Vague."), "unchecked", True),
    ],
)
def test_verdicts_and_drift(claim, verdict, as_recorded):
    (outcome,) = audit(claim)
    assert (outcome.verdict, outcome.as_recorded) == (verdict, as_recorded)


def statement(record):
    found = Evidence(False, "computation", "counterexample")
    return StatementClaim(id="s", where="6", printed="stable", check=lambda: found, erratum=record)


@pytest.mark.parametrize(
    ("claim", "confirmed"),
    [
        (number("1.0", 2.0, erratum(2.0, 2.0)), True),
        (number("1.0", 2.0, erratum(2.0, 2.001)), False),
        (formula("a", "2*a", erratum=erratum("2*a", Sample({"a": 3}, 6))), True),
        (formula("a", "2*a", erratum=erratum("2*a", Sample({"a": 3}, 3))), False),
        (formula("a", "2*a", erratum=erratum("2*a", Sample({"a": 0}, 0))), False),
        (statement(erratum("unstable", Evidence(False, "computation", "it grows"))), True),
        (statement(erratum("unstable", Evidence(True, "computation", "it decays"))), False),
    ],
)
def test_a_second_method_must_agree(claim, confirmed):
    assert confirm(audit(claim)).as_recorded == confirmed


def test_a_comparison_records_its_method():
    def method(first, second):
        result = compare(expression(first), expression(second))
        return result.same, result.method.split()[0]

    assert method("1/a - 1/b", "(b - a)/(a*b)") == (True, "exact")
    assert method("sin(a)^2", "1 - cos(a)^2") == (True, "50-digit")
    assert not method("a", "a*(1 + 1e-30)")[0]
    assert not method("abs(a - 1)", "1 - a")[0]


def test_undetermined_functions_are_independent_unknowns():
    x, k = sp.Symbol("x"), sp.Function("k")
    assert compare(sp.diff(x * k(x), x), k(x) + x * k(x).diff(x)).same
    assert not compare(sp.diff(x * k(x), x), k(x) + k(x).diff(x)).same


def test_positivity_is_proved_or_left_open():
    assert is_positive("a/(a + b) - a/(a + 2*b)")
    assert not is_positive("a - b")


def test_sampling_shows_a_counterexample_and_refuses_an_empty_hypothesis():
    def draw(generator):
        return {"x": generator.uniform(0, 2)}

    assert (
        sampled(draw, lambda p: p["x"] ** 2 <= p["x"] if p["x"] < 1 else None).method == "sampling"
    )
    assert "counterexample: x = 1." in sampled(draw, lambda p: p["x"] ** 2 <= p["x"]).detail
    with pytest.raises(ComputationError, match="met the hypothesis"):
        sampled(draw, lambda p: None, cases=2)


def test_a_conclusion_follows_its_claims():
    result = audit(number("1.0", 1.0, id="right"), number("1.0", 2.0, id="wrong"))
    standings = [result.standing(Conclusion("", [ids])) for ids in ("right", "wrong", "*")]
    assert standings == ["stands", "falls", "stands in part"]


def test_downloads_hold_the_contracts_fields_and_inert_text():
    result = audit(
        number("-1.0", -1.0), UncheckedClaim(id="u", where="", printed="=1+1", reason="-")
    )
    first = json.loads(to_json([result]))["claims"][0]
    assert {"paper", "id", "where", "kind", "verdict", "note"} < first.keys()
    assert (first["printed"], first["computed"]) == ("-1.0", -1.0)
    rows = csv.DictReader(io.StringIO(to_csv([result])))
    assert [row["printed"] for row in rows] == ["-1.0", "'=1+1"]
