import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from volkit.kernels.newton import invert, newton_step


@given(st.integers(1, 7), st.integers(0, 2**32 - 1))
def test_the_step_solves_the_quadratic_programme(k, seed):
    rng = np.random.default_rng(seed)
    root, gradient, rows = (
        rng.normal(size=(k, k + 2)),
        3 * rng.normal(size=k),
        rng.normal(size=(3, k)),
    )
    lower, upper = -rng.random(k) * (rng.random(k) < 0.7), rng.random(k)
    curvature, limits = root @ root.T, rng.random(3)

    def loss(d):
        return d @ curvature @ d / 2 - gradient @ d

    point, decrement = newton_step(np.zeros(k), gradient, curvature, lower, upper, rows, limits)
    reference = minimize(
        loss,
        np.zeros(k),
        method="SLSQP",
        bounds=list(zip(lower, upper, strict=True)),
        constraints={"type": "ineq", "fun": lambda d: limits - rows @ d},
    )
    assert (rows @ point <= limits + 1e-10).all()
    assert ((lower <= point) & (point <= upper)).all()
    assert loss(point) <= reference.fun + 1e-5
    assert np.isclose(decrement, gradient @ point)


@given(st.integers(1, 7), st.integers(0, 2**32 - 1))
def test_only_a_positive_matrix_is_inverted_whatever_its_units(k, seed):
    rng = np.random.default_rng(seed)
    root, scale = rng.normal(size=(k, k + 5)), 10.0 ** rng.integers(-20, 20, k)
    matrix, units, inverse = root @ root.T, np.outer(scale, scale), np.empty((k, k))
    assert invert(matrix * units, inverse)
    np.testing.assert_allclose(inverse * units, np.linalg.inv(matrix), atol=1e-10)
    assert not invert(matrix - 1.01 * np.linalg.eigvalsh(matrix)[0] * np.eye(k), inverse)


@pytest.mark.parametrize("rounding", [0.0, 1e-30])
def test_a_parameter_with_no_effect_gives_way_to_a_constraint(rounding):
    """The second wants to fall by 0.01, and may not lie below the first."""
    problem = np.array([0.9, 0.9]), np.array([rounding**0.5, -100.0]), np.diag([rounding, 1e4])
    limits = np.zeros(2), np.ones(2), np.array([[1.0, -1.0]]), np.zeros(1)
    np.testing.assert_allclose(newton_step(*problem, *limits)[0], [0.89, 0.89], atol=1e-5)
