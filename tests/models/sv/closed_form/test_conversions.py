import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.arima_process import arma2ar, arma_acovf

from volkit.inference.sv import ar_to_arma, arma_to_ar, arma_to_factors, factors_to_arma

factors = st.dictionaries(
    st.sampled_from([0.98, 0.7, 0.3, -0.5]), st.floats(0.1, 1), min_size=1, max_size=3
)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(factors)
def test_every_form_has_the_factors_autocovariances_and_converts_back(chosen):
    phi, sigma = np.array(sorted(chosen.items(), reverse=True)).T
    alpha, beta, deviation = factors_to_arma(phi, sigma)
    ar, ma = np.append(1, -alpha), np.append(1, -beta)
    expected = [np.sum(sigma**2 * phi**k / (1 - phi**2)) for k in range(6)]
    assert arma_acovf(ar, ma, 6, sigma2=deviation**2) == pytest.approx(expected)
    long = arma_to_ar(alpha, beta, 8)
    assert long == pytest.approx(-arma2ar(ar, ma, 9)[1:])
    again = ar_to_arma(long, len(alpha), len(beta))
    assert np.concatenate(arma_to_factors(*again, deviation)) == pytest.approx(
        [*phi, *sigma], abs=1e-5
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: arma_to_factors([0.95, -0.85], [0.2], 1.0), "must be real"),
        (lambda: arma_to_factors([1.3, -0.4], [], 1.0), "variances"),
        (lambda: factors_to_arma([1.0], [0.2]), "inside"),
        (lambda: arma_to_ar([0.5], [1.5], 3), "invertible"),
        (lambda: ar_to_arma([0.5, 0.0, 0.1], 2, 1), "does not determine"),
        (lambda: ar_to_arma([0.5, 0.2], 2, 1), "3 to"),
    ],
)
def test_impossible_conversions_say_why(call, message):
    with pytest.raises(ValueError, match=message):
        call()
