"""The paper's claims in its own order, their inventory, and its main conclusions."""

from pp_core.audit import Conclusion, NoClaim, Paper
from pp_core.papers.jaju2013 import formulas, remarks, table, theorems

_DEFINITION = NoClaim("It defines the model.")

PAPER = Paper(
    id="jaju2013",
    title="Predator Harvesting in Systems with One Predator and Two Prey Habitats",
    label="Jaju, Owen and Bhatt (2013)",
    claims=(
        *formulas.EQUILIBRIUM,
        theorems.LEMMA1,
        *formulas.LINEARISATION,
        theorems.THEOREM1,
        remarks.LIMITED_RESOURCES,
        *formulas.UNLIMITED_PREY,
        theorems.LEMMA2,
        *remarks.CROSS_REFERENCES,
        *theorems.STABILITY,
        *theorems.HOPF,
        *formulas.HARVESTS,
        *remarks.APPLICATIONS,
        *table.FIGURES,
        theorems.ONE_THRESHOLD,
        *table.TABLE,
        *remarks.OBSERVATIONS,
    ),
    inventory={
        **dict.fromkeys(("(1)", "(2)", "(3)"), _DEFINITION),
        **{f"({i})": [f"eq{i}"] for i in (4, 5, 6, 7, 8, 9, 11, 13, 15)},
        **{f"({i})": [f"eq{i}-*"] for i in (10, 12, 14)},
        "Lemma 1": ["lemma1"],
        "Lemma 2": ["lemma2", "eq15", "sec4-inequality?", "sec4-x2"],
        "Theorem 1": ["theorem1"],
        "Theorem 2": ["theorem2"],
        "Theorem 3": ["theorem3*"],
        **{f"Figure {i}": [f"figure{i}"] for i in range(1, 5)},
        "Table 1": ["table1-*"],
        "Assumptions I to IV": ["app-switching", "app?-Etilde"],
        "Section 3.2, the matrix J": NoClaim("It names the derivatives that (12) evaluates."),
        "Section 4": ["sec4-*"],
        "Section 4.1": ["sec41-*"],
        "Section 4.2": ["sec42-*"],
        "Section 4.3": ["app1-*", "app-switching", "theorem1"],
        "Section 4.4": ["app2-*", "app-*", "lemma1", "theorem1"],
        "Section 4.5": ["sec45-*"],
    },
    conclusions=(
        Conclusion(
            "For any predation and harvesting functions, the equilibrium and its stability follow"
            " from (7) to (15).",
            ("eq*", "lemma?", "theorem1", "theorem2"),
        ),
        Conclusion("Stability is lost at a Hopf point in either conversion rate.", ("theorem3*",)),
        Conclusion("The thresholds are those of Table 1.", ("table1-row*-threshold",)),
        Conclusion("Harvesting the predator shrinks the stable interval.", ("sec45-*-narrows",)),
        Conclusion(
            "Constant effort leaves a wider stable interval than a quota.", ("sec45-effort-wider",)
        ),
        Conclusion(
            "Harvesting the predator raises the prey and leaves the predator's level unchanged.",
            ("sec45-predator-fixed", "sec45-prey-rise"),
        ),
    ),
)
