"""The default fit finds the highest maximum, or says that there are several."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import volkit as vk

downloads = pytest.mark.downloads
RETURNS = vk.log_returns(vk.datasets.load("sp500")["close"])
MACRO = vk.datasets.load("us_macro")
PRODUCTION = vk.log_returns(MACRO["industrial_production"])


def stock(name):
    return vk.log_returns(vk.datasets.load(f"stocks/{name}")["close"])


def with_crash(seed, days=500):
    rng = np.random.default_rng(seed)
    truth = {"mu": 0.0, "omega": 0.05, "alpha": 0.08, "beta": 0.87}
    r = vk.GARCH().simulate(truth, days, seed=rng)["returns"].to_numpy(copy=True)
    r[rng.integers(days)] = 30 * rng.choice([-1, 1])
    return r


@downloads
@pytest.mark.filterwarnings("ignore::volkit.DataWarning")
@pytest.mark.parametrize(
    ("name", "first", "days", "best"),
    [("mrk", 8552, 250, -571.85), ("jpm", 4402, 500, -1089.19), ("msft", 0, 1000, -2624.22)],
)
def test_a_crash_does_not_hide_the_highest_peak(name, first, days, best):
    fit = vk.GARCH().fit(stock(name).iloc[first : first + days])
    assert fit.loglik == pytest.approx(best, abs=0.01)
    assert len(fit.peaks) > 1


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1))
def test_with_a_crash_no_model_ends_below_one_nested_in_it(seed):
    r = with_crash(seed)
    garch, gjr, t, skewt = (
        model.fit(r).loglik
        for model in (vk.GARCH(), vk.GJR(), vk.GJR(errors="t"), vk.GJR(errors="skewt"))
    )
    assert gjr >= garch - 1e-3
    assert skewt >= t - 1e-3


def test_peaks_are_listed_best_first_and_noted():
    r = next(r for r in map(with_crash, range(10)) if len(vk.GARCH().fit(r).peaks) > 1)
    fit = vk.GARCH().fit(r)
    peaks = fit.peaks
    assert peaks["loglik"].is_monotonic_decreasing
    np.testing.assert_array_equal(peaks.iloc[0], [fit.loglik, *fit.params])
    second = vk.GARCH().fit(r, start=peaks.iloc[1].drop("loglik"))
    assert "points higher" in " ".join(second.notes)
    assert second.loglik == pytest.approx(peaks["loglik"].iloc[1], abs=1e-4)
    assert "several maxima" in " ".join(fit.notes)
    clean = vk.GARCH().fit(RETURNS)
    assert (len(clean.peaks), clean.notes) == (1, ())


@pytest.mark.parametrize("family", [vk.GARCH, vk.GJR, vk.EGARCH])
def test_midas_without_its_covariate_is_the_plain_model(family):
    model = family(long_term=vk.MIDAS(24))
    held = model.fit(RETURNS, covariates=PRODUCTION, fixed={"theta": 0, "w2": 3})
    assert held.loglik == pytest.approx(family().fit(RETURNS).loglik, abs=1e-5)


def test_unrestricted_weights_leave_the_restricted_maximum():
    small, large = (
        vk.GJR(long_term=vk.MIDAS(24, weights)).fit(RETURNS, covariates=PRODUCTION)
        for weights in ("restricted", "unrestricted")
    )
    assert large.loglik == pytest.approx(-6828.28, abs=0.01)
    assert large.loglik > small.loglik + 1


@downloads
def test_midas_components_reach_their_far_peaks():
    starts = vk.log_returns(MACRO["housing_starts"][:"2024"])
    fit = vk.GJR(long_term=vk.MIDAS(12, "unrestricted")).fit(
        stock("ibm")[-3000:], covariates=starts
    )
    assert fit.loglik == pytest.approx(-4866.42, abs=0.01)
    cac = vk.datasets.load("indices/cac40").iloc[3402:4902]
    model = vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(52, 5))
    assert model.fit(cac["returns"], measures=cac["rv"]).loglik == pytest.approx(-2985.12, abs=0.01)


@downloads
def test_a_backtests_row_is_as_good_as_a_fresh_fit():
    r = stock("mrk").iloc[8400:9400].loc[:"2006-07-07"]
    result = vk.backtest(vk.GARCH(), r[-560:], window=500)
    for day in result.params.index[::6]:
        window = r[:day].iloc[-500:]
        row = vk.GARCH().filter(result.params.loc[day], window)
        assert row.loglik >= vk.GARCH().fit(window).loglik - 1e-4
    assert result.forecasts[1].iloc[-1] == pytest.approx(1.67, abs=0.01)


def test_a_window_that_stands_still_does_not_end_a_backtest():
    r = RETURNS[:400].copy()
    r.iloc[150:260] = 0.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.DataWarning)
        with pytest.warns(vk.ConvergenceWarning):
            result = vk.backtest(vk.GARCH(), r, window=100, refit=25)
    assert (result.forecasts[1] > 0).all()
    assert result.failures["reason"].str.contains("constant").any()


@downloads
def test_egarch_has_one_rule_and_names_it():
    window = stock("mrk")[:"2006-03-10"].iloc[-500:]
    fit = vk.EGARCH().fit(window, start={"alpha": -0.05}, restarts=5)
    assert (fit.params["alpha"], fit.on_bound) == (0, ("alpha",))
    assert "alpha >= 0 binds" in fit.notes[0]
    assert 0.25 < fit.forecast(1).item() / window.var() < 4


def test_a_forecast_that_collapses_or_explodes_gives_its_cause():
    r = np.append(np.random.default_rng(0).standard_normal(300), [8.0, 8.0])
    collapsing = vk.EGARCH(mean="zero").filter([0.0, -0.1, -0.1, 0.9], r)
    assert "not invertible" in collapsing.notes[0]
    with pytest.warns(vk.ConvergenceWarning, match="collapses.*not invertible"):
        collapsing.forecast(1)
    with pytest.warns(vk.ConvergenceWarning, match="explodes.*persistence is 1.0000"):
        vk.GARCH(mean="zero").filter([0.1, 0.1, 0.9], r).forecast(2000)


def test_an_estimate_on_a_bound_still_has_a_standard_error():
    fit = vk.GTARCH(errors="skewt").fit(RETURNS.iloc[2446:2696])
    assert "alpha" in fit.on_bound
    assert (fit.std_errors > 1e-3).all()


@pytest.mark.downloads
@pytest.mark.parametrize("number", [951, 1681, 3741, 4077, 5367])
def test_short_samples_reach_the_highest_maximum_and_pass_every_nested_one(number):
    from studies import _maxima_cases, maxima

    case = _maxima_cases.draw_case(np.random.default_rng([2026, number]))
    others = [maxima.fit(model, case) for model in _maxima_cases.nested_in(case.model)]
    others.append(maxima.fit(case.model, case, restarts=30))
    assert maxima.fit(case.model, case).loglik > max(fit.loglik for fit in others) - 0.01
