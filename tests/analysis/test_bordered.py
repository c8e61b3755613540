import numpy as np
import pytest

from pp_core.analysis.continuation.bordered import bordered_solver

SIZES = range(2, 10)  # on both sides of the largest that is written out


@pytest.mark.parametrize("size", SIZES)
def test_step_tangent_and_orientation_solve_the_system(size):
    random = np.random.default_rng(size)
    for _ in range(20):
        system = random.normal(size=(size, size + 1))
        system[-1, 0] = system[0, 1] = 0  # the first pivot must be sought
        errors, matrix = system[:, 0], system[:, 1:]
        step, tangent, sign = bordered_solver(size)(system[:-1].ravel().tolist(), list(matrix[-1]))
        assert matrix @ step == pytest.approx(errors, abs=1e-10)
        assert matrix @ tangent == pytest.approx(np.eye(size)[-1], abs=1e-10)
        assert sign == np.sign(np.linalg.det(matrix))


@pytest.mark.parametrize("size", SIZES)
def test_a_singular_system_is_refused(size):
    with pytest.raises(ZeroDivisionError):
        bordered_solver(size)([1.0] * (size * size - 1), [1.0] * size)
