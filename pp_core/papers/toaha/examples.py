"""Claims of Section 5: every number and statement of Examples 1 to 5."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from pp_core.analysis.equilibria import Equilibrium, equilibria
from pp_core.audit import Claim, Erratum, Evidence, NumberClaim, SecondMethod, StatementClaim
from pp_core.formatting import number
from pp_core.model import Model
from pp_core.papers.toaha import fates, second_methods
from pp_core.papers.toaha.derivation import CASE_IV_QUOTA, fold_quota, value
from pp_core.papers.toaha.models import QUOTA
from pp_core.papers.toaha.proving import follows


def _model(example: int) -> Model:
    return QUOTA.preset(f"example{example}")


@cache
def _points(example: int) -> tuple[Equilibrium, ...]:
    """E1, then E2."""
    return equilibria(_model(example)).interior


def _coordinate(example: int, point: int, state: str) -> float:
    return _points(example)[point - 1].state[state]


def _independent_coordinate(example: int, point: int, state: str) -> SecondMethod:
    return SecondMethod(
        "multi-start root finding",
        lambda: float(second_methods.roots(f"example{example}")[point - 1]["xy".index(state)]),
    )


def _equilibrium(
    example: int, point: int, printed: tuple[str, str], **errata: Erratum
) -> Iterator[Claim]:
    for state, text in zip("xy", printed, strict=True):
        yield NumberClaim(
            id=f"example{example}-{state}{point}",
            where=f"Example {example}",
            about=f"${state}_{point}^*$",
            printed=text,
            compute=partial(_coordinate, example, point, state),
            erratum=errata.get(state),
        )


def _eigenvalues(example: int, real: str, imaginary: str) -> Iterator[Claim]:
    def part(name: str) -> float:
        eigenvalue = complex(_points(example)[0].eigenvalues[0])
        return eigenvalue.real if name == "real" else abs(eigenvalue.imag)

    for name, text in (("real", real), ("imaginary", imaginary)):
        yield NumberClaim(
            id=f"example{example}-{name}",
            where=f"Example {example}",
            about=f"eigenvalues at $E_1^*$, {name} part",
            printed=text,
            compute=partial(part, name),
        )


def _says(
    example: int,
    name: str,
    printed: str,
    check: Callable[[Model], Evidence],
    erratum: Erratum | None = None,
    about: str = "",
) -> Claim:
    return StatementClaim(
        id=f"example{example}-{name}",
        where=f"Example {example}",
        about=about,
        printed=printed,
        check=lambda: check(_model(example)),
        erratum=erratum,
    )


def _count(example: int, count: int, erratum: Erratum | None = None) -> Claim:
    """The number of equilibria, and the side of the fold that the paper gives as the reason."""
    words, side = (("no equilibrium", "above"), ("one equilibrium", "at"), ("two", "below"))[count]

    def check(model: Model) -> Evidence:
        found, fold = equilibria(model), value(fold_quota(), model)
        quota = model.parameters["H"]
        true_side = "above" if quota > fold else "below" if quota < fold else "at"
        tally = f"{len(found) or 'no'} {'equilibria' if len(found) > 1 else 'equilibrium'}"
        detail = f"{tally}; $H$ is {true_side} the fold at {number(fold)}"
        holds = found.complete and len(found) == count and true_side == side
        return Evidence(holds, "computation", detail)

    words += " equilibria" * (count == 2)
    printed = f"{words}, since $H$ is {side} the fold"
    return _says(example, "count", printed, check, erratum, about="the number of equilibria")


def _beyond_case_iv(model: Model) -> Evidence:
    bound = value(CASE_IV_QUOTA, model)
    return Evidence(model.parameters["H"] > bound, "computation", f"the bound is {number(bound)}")


def _both_unstable(model: Model) -> Evidence:
    points = equilibria(model).interior
    holds = len(points) == 2 and all(point.eigenvalues[0].real > 0 for point in points)
    return Evidence(
        holds, "computation", " and ".join(point.stability.description for point in points)
    )


def _bound_belongs_to_theorem2(model: Model) -> Evidence:
    """Theorem 2 has b > beta, where the quoted bound is negative and so bounds no quota."""
    negative = follows(f"-({CASE_IV_QUOTA})", where={"b": "beta + d"})
    return Evidence(
        value("b - beta", model) > 0 or not negative,
        "computation",
        r"Theorem 2 has no cases and needs $b > \beta$; the example has $b < \beta$",
    )


def _wrong_beta(correct: float | str, second: SecondMethod) -> Erratum:
    return Erratum(
        correct=correct,
        cause="misprint or extraction",
        evidence=r"With $\beta = 0.3$ in place of the printed value, the printed quota is exactly "
        "the fold and the printed point is exactly its equilibrium.",
        consequence=r"As printed, the example does not illustrate Case 1. With $\beta$ mended it "
        "does, and the predator dies out either way.",
        section="toaha-example2",
        second=second,
    )


_SPIRALS_IN = "nearby trajectories spiral in to the locally stable $E_1^*$"
_DIES_OUT = "the trajectories move away, and the predator dies out"

CLAIMS: tuple[Claim, ...] = (
    _count(1, 0),
    _says(1, "extinction", "the predator dies out", fates.extinct_beyond_fold),
    _count(
        2,
        1,
        _wrong_beta(
            "The printed parameters give two equilibria, both unstable.",
            SecondMethod("multi-start root finding", second_methods.count_of_example2),
        ),
    ),
    NumberClaim(
        id="example2-quota",
        where="Example 2",
        about="$H$ at the fold",
        printed="1.728",
        compute=lambda: value(fold_quota(), _model(2)),
        erratum=_wrong_beta(
            2.9768,
            SecondMethod("maximising the yield", lambda: second_methods.largest_quota("example2")),
        ),
    ),
    *_equilibrium(
        2,
        1,
        ("13.00", "0.48"),
        x=_wrong_beta(4.8981015, _independent_coordinate(2, 1, "x")),
        y=_wrong_beta(0.80407594, _independent_coordinate(2, 1, "y")),
    ),
    _says(2, "extinction", _DIES_OUT, fates.extinct_from_random_starts),
    _count(3, 2),
    *_equilibrium(3, 1, ("8.4289", "0.6628")),
    *_equilibrium(
        3,
        2,
        ("22.5711", "0.9716"),
        y=Erratum(
            correct=0.097157288,
            cause="misprint or extraction",
            evidence="The printed digits are right, but a zero after the decimal point is "
            "missing. The printed $x_2^*$ is right, and $y_2^*$ must be less than $y_1^*$.",
            consequence="None: the point is a saddle, as Theorem 3 says.",
            section="toaha-example3",
            second=_independent_coordinate(3, 2, "y"),
        ),
    ),
    *_eigenvalues(3, "-0.1079", "0.4762"),
    _says(3, "spirals-in", _SPIRALS_IN, fates.approaches_first),
    _count(4, 2),
    *_equilibrium(4, 1, ("9.9293", "0.6028")),
    *_equilibrium(4, 2, ("17.0707", "0.3172")),
    *_eigenvalues(4, "-0.0003", "0.3766"),
    _says(4, "spirals-in", _SPIRALS_IN, fates.approaches_first),
    _says(
        4,
        "spirals-out",
        "other trajectories circle $E_1^*$ and then leave it",
        partial(fates.spirals_out, excess=0.2),
    ),
    _count(5, 2),
    *_equilibrium(5, 1, ("12.0000", "0.5200")),
    *_equilibrium(5, 2, ("15.0000", "0.4000")),
    *_eigenvalues(5, "0.0100", "0.2681"),
    _says(5, "bound", "$H$ exceeds the bound of case iv)", _beyond_case_iv),
    _says(
        5,
        "reference",
        "that bound is case iv) of Theorem 2",
        _bound_belongs_to_theorem2,
        Erratum(
            correct="It is case iv) of Theorem 1.",
            cause="misprint or extraction",
            evidence="The quoted bound is that of Theorem 1 iv), symbol for symbol.",
            consequence="None: only the cross-reference is wrong.",
            section="toaha-references",
            second=SecondMethod(
                "scanning the eigenvalues in $H$", second_methods.hopf_of_example5_under_theorem2
            ),
        ),
        about="which theorem",
    ),
    _says(5, "unstable", "neither equilibrium is stable", _both_unstable),
    _says(
        5,
        "spirals-out",
        "trajectories first move round the equilibria",
        partial(fates.spirals_out, excess=0.02),
    ),
    _says(5, "extinction", _DIES_OUT, fates.extinct_from_random_starts),
)
