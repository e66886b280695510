import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from volkit.exceptions import DataError
from volkit.inference.moments import kurtosis, skewness

GRID = (np.arange(200_000) + 0.5) / 200_000


def test_every_measure_is_zero_for_a_normal_law():
    normal = stats.norm.ppf(GRID)
    np.testing.assert_allclose(skewness(normal), 0, atol=1e-9)
    np.testing.assert_allclose(kurtosis(normal), 0, atol=2e-3)


def test_the_exponential_law_gives_its_closed_forms():
    sample, log = stats.expon.ppf(GRID), np.log
    expected = [2, log(4 / 3) / log(3), (1 - log(2)) / log(2), 1 - log(2)]
    np.testing.assert_allclose(skewness(sample), expected, rtol=2e-3)
    upper, lower = 1 - log(0.05), (0.05 + 0.95 * log(0.95)) / 0.05
    raw = [9, log(21 / 5) / log(3), (upper - lower) / (2 * log(2)), log(39) / log(3)]
    np.testing.assert_allclose(np.add(kurtosis(sample), [3, 1.233, 2.585, 2.906]), raw, rtol=3e-3)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(-100, 100), st.floats(1e-4, 1e4))
def test_units_do_not_matter_and_a_mirror_flips_the_skewness(shift, scale):
    sample = np.random.default_rng(1).gamma(2, size=500)
    mirrored = scale * (shift - sample)
    np.testing.assert_allclose(skewness(mirrored), -skewness(sample), atol=1e-8)
    np.testing.assert_allclose(kurtosis(mirrored), kurtosis(sample), atol=1e-8)


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (np.arange(10.0), "at least 40"),
        (np.r_[np.zeros(90), np.arange(10.0)], "quartiles coincide"),
        (np.minimum(np.arange(100.0), 90), "no tail"),
    ],
)
def test_degenerate_samples_are_refused(sample, message):
    with pytest.raises(DataError, match=message):
        kurtosis(sample)
