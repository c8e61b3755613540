"""The claims of Bhatt, Khan and Jaju (2005), their inventory and the main conclusions."""

from collections.abc import Sequence

from pp_core.audit import Conclusion, NoClaim, Paper
from pp_core.papers.bhatt2005 import first_order, hopf, second_order, switching, tables

_INVENTORY: dict[str, Sequence[str] | NoClaim] = {
    "Abstract and section 1, the main result": ["theorem*", "points-are-hopf"],
    **{
        f"({index})": [f"eq{index}"]
        for index in (1, 2, 3, 4, 5, 6, 7, 10, 12, 14, 15, 16, 19, 20, 21, 23, 26, 28)
    },
    **{f"({index})": [f"eq{index}*"] for index in (9, 11, 13, 17, 18, 22, 25, 29)},
    "(8)": NoClaim("The definition of the model."),
    "(24)": NoClaim("The transversality condition of Hopf's theorem, which (26) evaluates."),
    "(27)": ["eq26"],
    "Section 2, the comparison": ["comparison-1999"],
    "Section 3, abbreviations": ["entry-*"],
    "Section 3, remarks": ["routh-hurwitz", "first-order-sufficient", "growth-*"],
    "Section 4, steps of the proof": ["hopf-*", "ratio-*"],
    "Theorem 1": ["theorem1*"],
    "Theorem 2": ["theorem2*"],
    **{f"Table {index}": [f"table{index}-*"] for index in (1, 2, 3)},
    "Section 5, remarks": ["first-order-stable", "points-are-hopf"],
}

PAPER = Paper(
    id="bhatt2005",
    title="Switching Effect of Predation on Prey Species Living in Two Habitats Exhibiting Group "
    "Defense",
    label="Bhatt, Khan and Jaju (2005)",
    claims=[
        *switching.CLAIMS,
        *first_order.CLAIMS,
        *second_order.CLAIMS,
        *hopf.CLAIMS,
        *tables.CLAIMS,
    ],
    inventory=_INVENTORY,
    conclusions=[
        Conclusion("The new predation rates switch, and stay bounded.", ["eq[567]"]),
        Conclusion(
            "Three inequalities ensure stable coexistence, for n = 1 and for n = 2.",
            ["first-order-sufficient", "eq19", "eq2[01]"],
        ),
        Conclusion(
            "For n = 1, neither conversion rate can cause a Hopf bifurcation.",
            ["theorem1*", "first-order-stable"],
        ),
        Conclusion("For n = 2, either can.", ["theorem2*", "points-are-hopf", "table3-*"]),
    ],
)
