import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from volkit.kernels.closed_form_sv import lagged_products


@given(st.integers(1, 70), st.integers(0, 40), st.integers(0, 2**32))
def test_every_length_and_lag_agrees_with_numpys_correlation(n, last, seed):
    series = np.random.default_rng(seed).standard_normal((3, n))
    expected = [np.correlate(np.append(x, np.zeros(last)), x, "valid") for x in series]
    np.testing.assert_allclose(lagged_products(series, last), expected, atol=1e-12)
