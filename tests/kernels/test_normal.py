import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from volkit.kernels.normal import fill_normal


def filled(size, rng):
    out = np.empty(size)
    fill_normal(out, rng)
    return out


def test_the_draws_are_numpys_also_in_the_tails():
    expected = np.random.default_rng(1).standard_normal(2_000_000)
    assert (expected > 4).any()
    assert (expected < -4).any()
    np.testing.assert_allclose(
        filled(expected.size, np.random.default_rng(1)), expected, rtol=1e-12
    )


@given(st.integers(0, 2**64), st.lists(st.integers(0, 300), min_size=1, max_size=4))
def test_the_generator_goes_on_where_numpy_would(seed, sizes):
    ours, theirs = np.random.default_rng(seed), np.random.default_rng(seed)
    for size in sizes:
        np.testing.assert_allclose(filled(size, ours), theirs.standard_normal(size), rtol=1e-12)
        # A 32-bit draw leaves half a word in the state, which must survive the next call.
        assert ours.random(dtype=np.float32) == theirs.random(dtype=np.float32)
    assert ours.bit_generator.state == theirs.bit_generator.state


@pytest.mark.parametrize("source", [np.random.MT19937, np.random.PCG64DXSM, np.random.Philox])
def test_other_generators_keep_their_own_streams(source):
    ours, theirs = (np.random.Generator(source(1)) for _ in range(2))
    np.testing.assert_array_equal(filled(1000, ours), theirs.standard_normal(1000))
