import numpy as np
import pytest
from scipy import linalg

from volkit import DataError
from volkit.inference import instruments as iv


def by_matrices(y, z, rho):
    root = linalg.cholesky(linalg.toeplitz([1, -rho, *np.zeros(len(y) - 2)]), lower=True)
    y, x = linalg.solve(root, y), linalg.solve(root, np.column_stack((np.ones(len(y)), z)))
    total, left = (np.linalg.lstsq(columns, y)[1] for columns in (x[:, :1], x))
    return total, total - left


def test_broadcast_samples_match_dense_least_squares():
    rng = np.random.default_rng(0)
    y, z = rng.standard_normal((2, 1, 40, 3)), 5 + rng.standard_normal((2, 20, 40, 2))
    rho = np.tile([0.3, 0.3, -0.5, 0.0], 5)
    found = np.array(iv.gls_sums(y, z, rho))
    for i, j in np.ndindex(2, 20):
        np.testing.assert_allclose(found[:, i, j], by_matrices(y[i, 0], z[i, j], rho[j]))


def test_without_instruments_nothing_is_explained():
    y = np.random.default_rng(1).standard_normal((30, 2))
    total, explained = iv.gls_sums(y, None, 0.0)
    assert total == pytest.approx(30 * y.var(axis=0)) and not explained.any()


Y, Z = np.random.default_rng(2).standard_normal((2, 3, 20, 2))


@pytest.mark.parametrize(
    ("y", "z", "message"),
    [
        (Y[0, :, 0], Z, "responses must have shape"),
        (Y, Z[:, 1:], "instruments must have shape"),
        (Y[:, :3], Z[:, :3], "l under 2"),
        (Y, Z[:2], "cannot be broadcast"),
        (Y * np.nan, Z, "missing or infinite"),
        (Y, Z[..., [0, 0]], "collinear"),
        (Y, np.ones_like(Z), "collinear"),
    ],
)
def test_bad_samples_are_refused(y, z, message):
    with pytest.raises(DataError, match=message):
        iv.gls_sums(y, z, 0.2)


def test_rho_must_be_that_of_a_moving_average():
    with pytest.raises(ValueError, match="rho must be between"):
        iv.gls_sums(Y, Z, 0.6)
