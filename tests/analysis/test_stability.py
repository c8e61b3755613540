import numpy as np
import pytest
import sympy as sp

from pp_core import InputError, Model, characteristic_coefficients, routh_hurwitz, stability


def linear(matrix):
    names = [f"x{i}" for i in range(len(matrix))]
    rows = [
        " + ".join(f"({entry})*{n}" for entry, n in zip(row, names, strict=True)) for row in matrix
    ]
    return stability(Model(dict(zip(names, rows, strict=True))), [0] * len(names))


@pytest.mark.parametrize(
    ("matrix", "description", "failing"),
    [
        ([[-1, 0], [0, -2]], "stable node", ()),
        ([[-1, 1], [0, -1]], "stable node", ()),
        ([[-1e6, 0], [1, -1e-6]], "stable node", ()),
        ([[1, -2], [2, 1]], "unstable focus", ("a1 > 0",)),
        ([[-2, 0], [0, 1]], "saddle", ("a2 > 0",)),
        ([[0.1, -1, 0], [1, 0.1, 0], [0, 0, -1]], "saddle-focus", ("a1*a2 - a3 > 0",)),
        ([[0.3, -1, 0], [1, -0.3, 0], [1, 1, -1]], "non-hyperbolic", ("a1*a2 - a3 > 0",)),
        ([[-0.1, 0.3], [0.7, -2.1]], "non-hyperbolic", ("a2 > 0",)),
        ([[0.3, -0.1], [0.9, -0.3]], "non-hyperbolic", ("a1 > 0", "a2 > 0")),
    ],
)
def test_types_and_failing_conditions(matrix, description, failing):
    result = linear(matrix)
    assert (result.description, result.failing) == (description, failing)
    assert result.stable == (not failing)


def test_a_zero_that_rounding_makes_negative_is_not_stable():
    model = Model({"x": "x*(a - b - c)"}, {"a": 0.3, "b": 0.1, "c": 0.2})
    assert model.jacobian_at([0])[0, 0] < 0
    assert not stability(model, [0]).stable


def test_symbolic_conditions_are_the_textbook_ones():
    a1, a2, a3, a4 = sp.symbols("a1:5")
    values = [sp.expand(c.value) for c in routh_hurwitz([1, a1, a2, a3, a4])]
    assert values == [a1, a4, a1 * a2 - a3, a1 * a2 * a3 - a3**2 - a1**2 * a4]
    assert [c.holds for c in routh_hurwitz([1, a1, sp.Symbol("p", positive=True)])] == [None, True]


def test_symbolic_coefficients_are_trace_and_determinant():
    a, b, c, d = sp.symbols("a b c d")
    assert characteristic_coefficients(sp.Matrix([[a, b], [c, d]])) == (1, -a - d, a * d - b * c)


@pytest.mark.parametrize("size", range(1, 8))
def test_routh_hurwitz_agrees_with_eigenvalues(size):
    generator = np.random.default_rng(size)
    for margin in generator.choice([-1, 1], 25) * 10 ** generator.uniform(-6, 0, 25):
        matrix = generator.normal(size=(size, size))
        matrix -= (np.linalg.eigvals(matrix).real.max() - margin) * np.eye(size)
        coefficients = characteristic_coefficients(matrix)
        assert coefficients == pytest.approx(np.poly(matrix), abs=1e-8)
        assert all(c.holds for c in routh_hurwitz(coefficients)) == (margin < 0)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="square"):
        characteristic_coefficients([[1, 2, 3], [4, 5, 6]])
    with pytest.raises(InputError, match="finite"):
        routh_hurwitz([1, float("nan")])


def test_conditions_are_typeset_in_a_notebook_and_plain_in_a_terminal():
    result = stability(Model({"x": "-x", "y": "-2*y", "z": "-3*z"}), [0, 0, 0])
    assert "| $a_{1}a_{2} - a_{3} > 0$ | 60 | holds |" in result._repr_markdown_()
    assert "a1*a2 - a3 > 0  60" in repr(result)
