import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import volkit as vk


@given(seed=st.integers(0, 2**70), n=st.integers(1, 12))
def test_each_replication_gets_numpys_spawned_stream(seed, n):
    expected = [rng.normal() for rng in np.random.default_rng(seed).spawn(n)]
    study = vk.replicate(lambda rng: rng.normal(), n, seed=seed, workers=1)
    assert study.results["value"].tolist() == expected


def test_results_do_not_depend_on_the_workers():
    def draw(rng):
        x = rng.normal()
        if x < 0:
            warnings.warn("negative", vk.ConvergenceWarning, stacklevel=1)
        return {"x": x}

    one, two = (vk.replicate(draw, 8, seed=[1, 2], workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.results, two.results, check_exact=True)
    pd.testing.assert_series_equal(one.warnings, two.warnings)
    assert list(one.warnings.index) == list(one.results.query("x < 0").index) != []


def test_monte_carlo_errors_are_those_of_the_known_laws():
    study = vk.replicate(lambda r: {"x": r.normal(0, 2), "hit": r.uniform() < 0.2}, 2500, seed=0)
    np.testing.assert_allclose(study.mc_error, [2 / 50, 0.4 / 50], rtol=0.05)
    assert (abs(study.mean - [0, 0.2]) < 4 * study.mc_error).all()


def test_failures_and_gaps_are_counted_and_shown():
    def fragile(rng):
        u = rng.uniform()
        if u < 0.3:
            raise ArithmeticError("too small")
        return {"u": u, "gappy": u if u < 0.8 else np.nan}

    u = np.array([rng.uniform() for rng in np.random.default_rng(4).spawn(50)])
    failed = np.flatnonzero(u < 0.3)
    with pytest.warns(vk.VolkitWarning, match=f"{len(failed)} of 50 .* too small"):
        study = vk.replicate(fragile, 50, seed=4)
    assert list(study.failures.index) == list(failed)
    assert study.summary()["failed"].tolist() == [len(failed), len(failed) + (u >= 0.8).sum()]
    assert f"{len(failed)} failed" in repr(study)


def test_a_study_in_which_everything_fails_is_an_error():
    with pytest.raises(RuntimeError, match=r"All 3 .* ZeroDivisionError"):
        vk.replicate(lambda rng: 1 / 0, 3, seed=0)


@pytest.mark.parametrize(
    ("value", "columns"),
    [
        (pd.Series({"a": 1.0, "b": 2.0}), ["a", "b"]),
        (np.ones(2), [0, 1]),
        ({("qml", "a"): 1, ("mcmc", "a"): 2}, [("qml", "a"), ("mcmc", "a")]),
    ],
)
def test_the_shapes_that_a_function_may_return(value, columns):
    assert list(vk.replicate(lambda rng: value, 2, seed=0).mean.index) == columns


@pytest.mark.parametrize(
    ("function", "n", "seed", "message"),
    [
        (3, 1, 0, "cannot be called"),
        (id, 0, 0, "n must be between"),
        (id, 10**12, 0, "n must be between"),
        (id, 1, -1, "seed"),
        (id, 1, 0.5, "seed"),
        (lambda rng: None, 1, 0, "not None"),
        (lambda rng: np.eye(2), 1, 0, "shape"),
    ],
)
def test_bad_arguments(function, n, seed, message):
    with pytest.raises(ValueError, match=message):
        vk.replicate(function, n, seed=seed)
