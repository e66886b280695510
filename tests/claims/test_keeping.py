import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.claims import keeping, kept


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "FOLDER", tmp_path)
    monkeypatch.setenv(keeping.KEEP, "1")
    monkeypatch.setenv("VOLKIT_WORKERS", "1")


def variance(ddof):
    return lambda design, rng: {"variance": rng.normal(size=int(design)).var(ddof=ddof)}


def study(function, n=20, **options):
    return kept("paper/1-study", function, n=n, designs=["30", "50"], **{"seed": 1} | options)


def test_a_changed_estimator_or_seed_fails_against_the_kept_results():
    first = study(variance(1))
    assert study(variance(1)).results.equals(first.results)
    with pytest.raises(ValueError, match="no longer what is kept: 30 variance was"):
        study(variance(0))
    with pytest.raises(ValueError, match="kept with seed 1"):
        study(variance(1), seed=2)
    with pytest.raises(ValueError, match="is nan"):
        study(lambda design, rng: {"variance": np.nan})


def test_a_stopped_run_resumes_and_equals_a_fresh_one(monkeypatch):
    calls = []

    def interrupted(design, rng):
        calls.append(design)
        if len(calls) == 30:
            raise KeyboardInterrupt
        return variance(1)(design, rng)

    with pytest.raises(KeyboardInterrupt):
        study(interrupted)
    resumed = study(interrupted)
    assert len(calls) < 30 + 40
    monkeypatch.setenv("VOLKIT_SCALE", "paper")
    pd.testing.assert_frame_equal(resumed.results, study(variance(1)).results, rtol=1e-5)


def test_nothing_is_computed_or_written_unless_asked(monkeypatch):
    study(variance(1))
    monkeypatch.delenv(keeping.KEEP)
    assert study(variance(1), n=5).n == 5
    with pytest.raises(ValueError, match="lacks 2 of its 42 runs"):
        study(variance(1), n=21)


def test_the_streams_and_errors_are_those_of_replicate():
    def draw(rng):
        return {"x": rng.normal()}

    ours, theirs = kept("paper/1-a", draw, n=30, seed=4), vk.replicate(draw, 30, seed=4)
    assert ours.mean["x"] == pytest.approx(theirs.mean["x"], abs=1e-5)
    assert ours.mc_error["x"] == pytest.approx(theirs.mc_error["x"], abs=1e-5)


def test_failures_and_warnings_are_reported():
    def fragile(design, rng):
        if design == "50":
            raise ValueError("too long")
        return pd.DataFrame({"x": np.log([1.0, 0.0])}, ["a", "b"])

    result = study(fragile, n=3)
    assert (len(result.failures), len(result.warnings)) == (3, 3)
    assert result.mean.loc[("30", "a"), "x"] == 0 and "3 failed" in repr(result)


def test_a_chaotic_study_is_checked_statistically():
    def chain(mean):
        return lambda design, rng: {"x": mean, "x mc_error": 0.1, "ess": 1e3 * mean}

    study(chain(1.0), chaotic=True)
    study(chain(1.3), chaotic=True)
    with pytest.raises(ValueError, match="x was 1 and is 2"):
        study(chain(2.0), chaotic=True)


def test_a_chaotic_studys_row_without_a_chain_is_checked_closely():
    def rows(exact):
        columns = {"x": [1.0, exact], "x mc_error": [0.1, np.nan]}
        return lambda design, rng: pd.DataFrame(columns, ["chain", "exact"])

    study(rows(2.0), chaotic=True)
    study(rows(2.0005), chaotic=True)
    with pytest.raises(ValueError, match="exact x was 2 and is 2"):
        study(rows(2.01), chaotic=True)
