"""Each measure against the simulator's known variation, and against direct formulas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volkit import DataError, measures
from volkit.measures.ranges import range_moment
from volkit.measures.registry import MEASURES, measure

NOISE_ROBUST = ["rk", "rk_bartlett", "rk_cubic", "rk_th2", "tsrv", "msrv"]
JUMP_ROBUST = ["bv_15s", "minrv_15s", "medrv_15s", "bv_15s_ss"]
PLAIN = ["rv", "rv_1t", "rv_5t_ss", "rv_5min_ss", "rv_7min", "rvbr", "rrv", "rrv_5min_ss", "rrv_3t"]


def study(names, **design):
    prices, truth = measures.simulate_ticks(150, seed=3, **design)
    return measures.daily(prices, names), truth


def assert_mean(values, expected, bias=0.0):
    assert abs(values.mean() - expected) < bias + 3.5 * values.sem()


@pytest.fixture(scope="module")
def smooth():
    names = [*PLAIN, *NOISE_ROBUST, *JUMP_ROBUST, "rsvn", "rsvp", "range", "jv_15s", "sjv"]
    return study(names, noise_sd=0, regular=True)


@pytest.fixture(scope="module")
def noisy():
    return study([*NOISE_ROBUST, "rv_1t", "rv_5min", "rvbr"], noise_sd=0.03, log_variance_sd=0.3)


@pytest.fixture(scope="module")
def jumpy():
    names = [*JUMP_ROBUST, "rv_15s", "jv_15s", "sjv_15s", "ljv_15s", "lsjv_15s"]
    return study(names, noise_sd=0, jump_rate=1, regular=True, log_variance_sd=0.3)


@pytest.mark.parametrize("name", PLAIN + NOISE_ROBUST + JUMP_ROBUST)
def test_measure_is_unbiased_without_noise_or_jumps(smooth, name):
    table, truth = smooth
    # The range's moment is approximate, to half a percent.
    assert_mean(table[name] / truth["integrated_variance"], 1, bias=0.005 * ("rrv" in name))


@pytest.mark.parametrize(
    ("name", "share"), [("rsvn", 0.5), ("rsvp", 0.5), ("jv_15s", 0), ("sjv", 0), ("range", 2.72)]
)
def test_other_measures_have_their_share_of_the_variance(smooth, name, share):
    table, truth = smooth
    assert_mean(table[name] / truth["integrated_variance"], share)


def test_subsampling_and_ranges_are_more_precise_than_plain_rv(smooth):
    table, truth = smooth
    spread = table[["rrv", "rv_5min_ss", "rv"]].div(truth["integrated_variance"], axis=0).std()
    assert spread.is_monotonic_increasing


@pytest.mark.parametrize("name", NOISE_ROBUST)
def test_measure_removes_noise(noisy, name):
    table, truth = noisy
    errors = table[[name, "rv_5min"]].sub(truth["integrated_variance"], axis=0)
    assert_mean(errors[name], 0)
    assert (errors[name] ** 2).mean() < (errors["rv_5min"] ** 2).mean() / 2


def test_noise_adds_twice_its_variance_a_return_and_optimal_sampling_limits_it(noisy):
    table, truth = noisy
    errors = table[["rv_1t", "rvbr"]].sub(truth["integrated_variance"], axis=0)
    assert_mean(errors["rv_1t"], 2 * 4680 * 0.03**2)
    assert abs(errors["rvbr"].mean()) < 0.02 * errors["rv_1t"].mean()


@pytest.mark.parametrize("name", JUMP_ROBUST)
def test_measure_ignores_jumps(jumpy, name):
    table, truth = jumpy
    assert abs((table[name] - truth["integrated_variance"]).mean()) < 0.15 * (
        truth["jump_variation"].mean()
    )


def test_jump_measures_track_the_jumps(jumpy):
    table, truth = jumpy
    assert_mean(table["rv_15s"] - truth["integrated_variance"] - truth["jump_variation"], 0)
    for name, target in (("jv_15s", "jump_variation"), ("sjv_15s", "signed_jump_variation")):
        assert np.polyfit(truth[target], table[name], 1)[0] == pytest.approx(1, abs=0.08)
        assert table[name].corr(truth[target]) > 0.98
        np.testing.assert_allclose(table[f"l{name}"], np.log(table[name] ** 2))


def test_calendar_sampling_matches_pandas():
    prices, _ = measures.simulate_ticks(1, ticks=900, seed=2)
    grid = pd.date_range("2010-01-04 09:30", "2010-01-04 16:00", freq="5min")
    r = 100 * np.log(prices.asof(grid)).diff().dropna()
    size = r.abs()
    expected = {
        "rv": (r**2).sum(),
        "bv": np.pi / 2 * (size * size.shift()).sum(),
        "minrv": np.pi / (np.pi - 2) * 78 / 77 * (size.rolling(2).min() ** 2).sum(),
        "medrv": 1.419358302 * 78 / 76 * (size.rolling(3).median() ** 2).sum(),
        "rsvn": (r[r < 0] ** 2).sum(),
    }
    assert measures.daily(prices, expected).iloc[0][list(expected)].to_dict() == pytest.approx(
        expected
    )


def test_parzen_kernel_matches_a_quadratic_form_with_the_published_bandwidth():
    prices, _ = measures.simulate_ticks(1, ticks=2340, regular=True, noise_sd=0.03, seed=2)
    p = 100 * np.log(prices.to_numpy())  # ten seconds apart
    noise = np.mean([np.mean(np.diff(p[i::12]) ** 2) / 2 for i in range(12)])
    pilot = np.mean([19.5 * np.mean(np.diff(p[i::120]) ** 2) for i in range(120)])
    lags = np.ceil(3.5134 * (noise / pilot) ** 0.4 * 2340**0.6)
    r = np.diff([p[:2].mean(), *p[2:-2], p[-2:].mean()])
    x = np.abs(np.subtract.outer(np.arange(len(r)), np.arange(len(r)))) / (lags + 1)
    weights = np.select([x <= 0.5, x <= 1], [1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3])
    assert measures.daily(prices, "rk")["rk"].item() == pytest.approx(r @ weights @ r)


@pytest.mark.parametrize("steps", [1, 2, 5, 40])
def test_range_moment_matches_random_walks(steps):
    walks = np.random.default_rng(1).standard_normal((100_000, steps)).cumsum(axis=1)
    ranges = np.maximum(walks.max(axis=1), 0) - np.minimum(walks.min(axis=1), 0)
    assert range_moment(np.array([steps]))[0] == pytest.approx(
        np.mean(ranges**2) / steps, rel=0.015
    )


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(30, 400), st.floats(1e-3, 1e3))
def test_measures_ignore_the_currency_and_follow_the_scale(seed, ticks, currency):
    prices, _ = measures.simulate_ticks(1, ticks=ticks, seed=seed, jump_rate=1)
    names = [name for name in MEASURES if name not in ("ljv", "lsjv")]
    percent = measures.daily(prices, names)[names].iloc[0]
    decimal = measures.daily(currency * prices, names, scale=1)[names].iloc[0]
    np.testing.assert_allclose(1e4 * decimal, percent, rtol=1e-6, atol=1e-9)
    assert percent["rk"] >= 0
    assert percent["rsvn"] + percent["rsvp"] == pytest.approx(percent["rv"])


def test_a_new_measure_needs_only_its_formula(monkeypatch):
    monkeypatch.setitem(MEASURES, "quarticity", None)

    @measure("quarticity")
    def quarticity(sample):
        """Realized quarticity."""
        return len(sample.returns) / 3 * (sample.returns**4).sum()

    table, _ = study("quarticity_1min", log_variance_sd=0, noise_sd=0, regular=True)
    assert_mean(table["quarticity_1min"], 1)
    assert measures.available()["quarticity"].startswith("Realized quarticity")


def test_principal_components_match_the_eigenvalues_and_track_the_variance(smooth):
    table, truth = smooth
    scores = measures.principal_components(table[PLAIN])
    eigenvalues = np.linalg.eigvalsh(np.log(table[PLAIN]).corr())[::-1]
    np.testing.assert_allclose(scores.cov(), np.diag(eigenvalues[:3]), atol=1e-10)
    assert scores["pc1"].corr(np.log(truth["integrated_variance"])) > 0.99
    with pytest.raises(DataError, match="sjv is not positive"):
        measures.principal_components(table[["rv", "sjv"]], 1)
    with pytest.raises(DataError, match="span only 1"):
        measures.principal_components(table[["rv", "rv"]], 2)


def test_squared_range():
    bars = pd.DataFrame({"High": [np.exp(0.02), 5.0], "Low": [1.0, 5.0]})
    assert measures.squared_range(bars).tolist() == pytest.approx([4, 0])
    assert measures.squared_range(bars, scale=1, unbiased=True)[0] == pytest.approx(
        1e-4 / np.log(2)
    )
    for bad, message in (
        (bars.assign(Low=9.0), "below the low"),
        (bars.assign(Low=np.nan), "low is missing"),
        (bars[["High"]], "named 'low'"),
    ):
        with pytest.raises(DataError, match=message):
            measures.squared_range(bad)


def test_simulator_has_the_stated_variance_dynamics():
    prices, truth = measures.simulate_ticks(4000, ticks=20, persistence=0.9, noise_sd=0, seed=1)
    logs = np.log(truth["integrated_variance"])
    assert truth["integrated_variance"].mean() == pytest.approx(1, abs=0.15)
    assert logs.autocorr(2) / logs.autocorr(1) == pytest.approx(0.9, abs=0.03)
    returns = np.log(prices.iloc[20::21].to_numpy() / prices.iloc[::21].to_numpy())
    assert np.corrcoef(returns[1:-1], logs.to_numpy()[2:] - logs.to_numpy()[:-2])[0, 1] < -0.2
    with pytest.raises(ValueError, match="ticks must be between"):
        measures.simulate_ticks(10_000, ticks=10**6)
