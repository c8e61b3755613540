import re
from dataclasses import replace

import pytest

from pp_core.audit import (
    Conclusion,
    Erratum,
    FormulaClaim,
    NoClaim,
    NumberClaim,
    Paper,
    SecondMethod,
    verify,
)
from pp_core.display import claims_table, findings, show_equations
from pp_core.display.errata import errata_by_paper, errata_counts
from pp_core.display.mathematics import prose
from pp_core.display.tables import inventory_table, scorecard
from pp_core.formatting import without_latex


def erratum(correct, evidence, **rest):
    second = SecondMethod("another route", lambda: correct)
    return Erratum(
        correct=correct,
        cause="unknown",
        evidence=evidence,
        consequence="None.",
        section="derivation",
        second=second,
        **rest,
    )


def number(id, printed, value, record=None):
    return NumberClaim(id=id, where=id, printed=printed, compute=lambda: value, erratum=record)


@pytest.fixture(scope="module")
def audit():
    right = [["a", "b"], ["c", "d"]]
    claims = [
        number("right", "0.25", 0.251234),
        number("late1", "1.0000", 1.001, erratum(1.001, "Rounded.")),
        number("late2", "2.0000", 2.001, erratum(2.001, "Rounded.")),
        number("grave", "3.00", 4.0, erratum(4.0, "Copied.", changes_conclusion=True)),
        FormulaClaim(
            id="matrix",
            where="(3)",
            printed=[["a", "b"], ["-c", "d"]],
            derive=lambda: right,
            erratum=erratum(right, "A sign."),
        ),
    ]
    conclusions = [Conclusion("One.", ["right"]), Conclusion("Two.", ["grave"])]
    return verify(Paper(id="p", title="P", label="P", claims=claims, conclusions=conclusions))


def test_a_number_shows_two_more_places_than_were_printed(audit):
    assert claims_table(audit.select("right")).rows == [("right", "0.25", "0.2512", "reproduced")]


def test_errata_that_change_a_conclusion_come_first_and_shared_ones_are_one(audit):
    titles = re.findall(r"{admonition} (.*)", findings(audit).markdown)
    assert titles == ["Grave", "Late1; late2", "(3)"]
    assert errata_counts([audit]).rows == [("P", 1, 1, 1)]


def test_only_the_wrong_entry_of_a_matrix_is_listed(audit):
    page = errata_by_paper([audit], "other").markdown
    assert re.findall(r"printed}_{(.*?)}", page) == ["2,1"]
    assert "(#derivation)" in page


@pytest.mark.parametrize(
    ("abouts", "subject"),
    [(("period of the first cycle", "period of the last"), "period"), (("$x$", "$y$"), "2 claims")],
)
def test_a_shared_erratum_is_named_by_what_its_claims_share(abouts, subject):
    claims = [
        replace(number(f"c{k}", "1", 3.0, erratum(3.0, "Copied.")), where="Table 1", about=about)
        for k, about in enumerate(abouts)
    ]
    page = findings(verify(Paper(id="p", title="P", label="P", claims=claims))).markdown
    assert f"{{admonition}} Table 1: {subject}\n" in page


def test_a_lone_number_needs_no_table(audit):
    assert "- **Printed:** 3.00\n- **Correct:** 4.0000" in findings(audit.select("grave")).markdown


def test_a_formula_misprinted_twice_is_corrected_once():
    record = erratum("b", "A letter.")
    claims = [
        FormulaClaim(
            id=f"eq{k}", where=f"({k})", about="it", printed="a", derive=lambda: "b", erratum=record
        )
        for k in (1, 2)
    ]
    page = findings(verify(Paper(id="p", title="P", label="P", claims=claims))).markdown
    assert "{admonition} (1); (2): it" in page
    assert page.count(r"\text{printed}") == 1


def test_the_inventory_lists_equations_by_number():
    inventory = dict.fromkeys(["(2.10)", "Table 1", "(2.9)", "(1)"], NoClaim("None."))
    table = inventory_table(Paper(id="p", title="P", label="P", claims=[], inventory=inventory))
    assert [row[0] for row in table.rows] == ["(1)", "Table 1", "(2.9)", "(2.10)"]


def test_the_scorecard_counts_each_kind(audit):
    assert scorecard([audit]).rows[0][1:] == ("1 stands, 1 falls", "1 of 4", "0 of 1", "0 of 0", 0)


def test_prose_keeps_mathematics_and_nothing_else_active():
    assert prose("<b>alpha1</b> if $x < 1$") == r"\<b\>α₁\</b\> if $x \lt  1$"
    assert "$" not in prose(r"$\href{javascript:x}{y}$")


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("p12 = -1.35e-05, below 1e-06 or 2e+10", "p₁₂ = −1.35×10⁻⁵, below 10⁻⁶ or 2×10¹⁰"),
        ("V2 < 0 in c1", r"V₂ \< 0 in c₁"),
        ("(A1) in rows 2-4, the $n$-1st", "(A1) in rows 2-4, the $n$-1st"),
    ],
)
def test_prose_sets_numbers_as_in_print(typed, shown):
    assert prose(typed) == shown


def test_a_terminal_gets_mathematics_spelt_out():
    text = r"If $\epsilon_1 p_{12} \le \frac{\beta_2}{n + 1}$, then"
    assert without_latex(text) == "If epsilon1 p12 <= (beta2)/(n + 1), then"


def test_a_long_sum_is_broken_and_keeps_every_term():
    shown = show_equations({"s": " + ".join(f"a{i}*b*c*d" for i in range(20))}).markdown
    assert shown.count(r"&\quad") >= 2
    assert sorted(map(int, re.findall(r"a_{(\d+)}", shown))) == list(range(20))
