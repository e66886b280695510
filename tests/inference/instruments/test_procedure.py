"""The statistics against dense matrix algebra, their level, and bad input."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from volkit import DataError
from volkit.inference.instruments import InstrumentTest, first_stage, simulate
from volkit.inference.instruments.design import build

KINDS = ["AR", "SS", "AR*", "SS*"]


@pytest.fixture(scope="module")
def data():
    frame = simulate(150, phi=0.8, noise_ratio=2, instruments=3, seed=1)
    frame["x"] = np.random.default_rng(2).standard_normal(150)
    return frame.set_axis(pd.bdate_range("2020-01-01", periods=150))


def pieces(data, phi):
    y = data["y"].to_numpy()
    x = sm.add_constant(data["x"].to_numpy()[2:])
    return y[2:] - phi * y[1:-1], y[1:-1], x, data[["z1", "z2", "z3"]].to_numpy()[:-2]


def correlation(rho, n):
    return linalg.toeplitz([1, -rho] + [0] * (n - 2))


def run(data, kind, **options):
    test = InstrumentTest(kind, **options)
    z = data[["z1", "z2", "z3"]]
    return test.test(data["y"], z, phi=0.7, rho=0.3, exogenous=data["x"], seed=1)


def test_gls_statistics_match_statsmodels(data):
    response, _, x, z = pieces(data, 0.7)
    small = sm.GLS(response, x, correlation(0.3, 148)).fit()
    large, other = (sm.GLS(response, np.c_[x, z], correlation(r, 148)).fit() for r in (0.3, 0.1))
    found = run(data, "AR", whitening="gls")
    assert (found.statistic, found.pvalue) == pytest.approx(large.compare_f_test(small)[:2])
    assert found.df == (3, 143)
    optimal = run(data, "AR*", whitening="gls", alternative=0.1)
    assert optimal.statistic == pytest.approx(148 * (small.ssr / other.ssr - 1))


def test_split_sample_matches_statsmodels_with_either_degrees_of_freedom(data):
    response, lagged, x, z = pieces(data, 0.7)
    fitted = z @ sm.OLS(lagged[:30], np.c_[x, z][:30]).fit().params[2:]
    fit = sm.GLS(response[30:], np.c_[x, fitted][30:], correlation(0.3, 118)).fit()
    assert run(data, "SS", whitening="gls").pvalue == pytest.approx(fit.pvalues[-1])
    printed = run(data, "SS", whitening="gls", split_df="instruments")
    assert printed.df == (3, 113)
    assert printed.statistic == pytest.approx(fit.tvalues[-1] ** 2 / 3 * 113 / 115)


def test_forward_statistic_matches_one_regression_a_row(data):
    response, _, x, z = pieces(data, 0.7)

    def recursive(x, y):
        residuals, weights = np.zeros_like(y), np.zeros(len(y))
        for t in range(2, len(y)):
            inverse = np.linalg.inv(x[:t].T @ x[:t])
            weights[t] = (1 + x[t] @ inverse @ x[t]) ** -0.5
            residuals[t] = weights[t] * (y[t] - x[t] @ inverse @ x[:t].T @ y[:t])
        return residuals, weights

    whiten = np.linalg.inv(np.linalg.cholesky(correlation(0.3, 148)))
    errors, weights = recursive(whiten @ x[::-1], whiten @ response[::-1])
    weights *= whiten.diagonal()
    past_share = 1 / (1 + (148 * 0.3 / 20) ** 2)
    demeaned = past_share * recursive(x, z)[0] + (1 - past_share) * sm.OLS(z, x).fit().resid
    smoothed = signal.lfilter([1], [1, -1 / 3], demeaned, axis=0)  # theta at rho = 0.3
    instruments = weights[:, None] * smoothed[::-1]
    fit = sm.OLS(errors[2:], instruments[2:]).fit()
    found = run(data, "AR")
    assert (found.statistic, found.pvalue) == pytest.approx((fit.fvalue, fit.f_pvalue))


def test_deviance_matches_the_dense_restricted_likelihood(data):
    design = build(data["y"], data["z1"], data["x"], 1)
    rho = np.array([0.0, -0.2, 0.45, 0.5])
    responses, x = design.responses(np.full(4, 0.7)), design.exogenous
    for r, found in zip(rho, design.deviance(rho, responses), strict=True):
        sigma = correlation(r, 148)
        logs = np.linalg.slogdet(sigma)[1] + np.linalg.slogdet(x.T @ np.linalg.solve(sigma, x))[1]
        expected = 146 * np.log(sm.GLS(responses[:, 0], x, sigma).fit().ssr) + logs
        assert found == pytest.approx(expected, abs=1e-3)


def test_first_stage_matches_a_regression_on_lags(data):
    y = data["y"]
    lags = pd.concat([y.shift(2), y.shift(3)], axis=1)
    expected = sm.OLS(y.shift(1), sm.add_constant(lags), missing="drop").fit()
    found = first_stage(y, y, lags=2)
    assert (found.statistic, found.pvalue) == pytest.approx((expected.fvalue, expected.f_pvalue))
    assert found.details["critical_value"] == 19.93


def test_monte_carlo_and_asymptotic_pvalues_approach_the_exact_one(data):
    def pvalue(kind, **options):
        test = InstrumentTest(kind, draws=4999, **options)
        return test.test(data["y"], data["z1"], phi=0.8, noise_ratio=2, seed=1).pvalue

    exact = pvalue("AR")
    assert 0.05 < exact < 0.95
    assert pvalue("AR*") == pytest.approx(exact, abs=0.025)
    assert pvalue("AR", errors=lambda rng, s: rng.normal(size=s)) == pytest.approx(exact, abs=0.025)
    for kind in ("AR", "AR*"):
        assert pvalue(kind, errors="unknown") == pytest.approx(exact, abs=0.01)
    assert pvalue("AR", errors="t") > exact - 0.025


def test_the_noise_ratio_is_estimated_under_the_null_in_little_memory():
    long = simulate(100_000, phi=0.97, noise_ratio=40, seed=1)
    InstrumentTest().test(long["y"][:99], long["z1"], phi=0.97)
    tracemalloc.start()
    found = InstrumentTest().test(long["y"], long["z1"], phi=0.97)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.details["noise_ratio"] == pytest.approx(40, rel=0.15)
    assert peak < 200e6


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(KINDS), st.floats(-50, 50), st.floats(1e-6, 1e6), st.floats(0, 1))
def test_units_and_mixing_of_instruments_change_nothing(data, kind, shift, scale, phi):
    y, z = data["y"].to_numpy(), data[["z1", "z2"]].to_numpy()
    options = {"phi": phi, "noise_ratio": 3, "seed": 1}
    plain = InstrumentTest(kind).test(y, z, **options)
    moved = InstrumentTest(kind).test(y + shift, scale * (z @ [[1, 2], [0, 1]] + shift), **options)
    assert moved.statistic == pytest.approx(plain.statistic, rel=1e-6, abs=1e-8)


def rejections(tests, replications, *, n=200, phi, noise_ratio, null=None, **design):
    rng = np.random.default_rng(5)
    null = null or {"phi": phi, "noise_ratio": noise_ratio}
    pvalues = []
    for _ in range(replications):
        values = simulate(n, phi=phi, noise_ratio=noise_ratio, seed=rng, **design).to_numpy()
        pvalues.append(
            [t.test(values[:, 0], values[:, 2:], seed=rng, **null).pvalue for t in tests]
        )
    return (np.array(pvalues) <= 0.05).mean(axis=0)


def assert_level(rates, replications):
    assert np.abs(rates - 0.05).max() < 3.5 * np.sqrt(0.05 * 0.95 / replications)


def test_gls_overrejects_with_a_relevant_instrument_and_the_default_does_not():
    tests = InstrumentTest(), InstrumentTest(whitening="gls")
    default, gls = rejections(tests, 400, n=1258, phi=0.97, noise_ratio=50, loading=3)
    assert_level(default, 400)
    assert gls > 0.5


def test_every_test_has_power():
    tests = [InstrumentTest(kind, draws=39) for kind in KINDS]
    assert rejections(tests, 50, phi=0.9, noise_ratio=1, null={"phi": 0.5, "rho": 0.2}).min() > 0.8


def test_f_law_is_exact_in_a_tiny_sample_with_a_dummy_regressor():
    rng = np.random.default_rng(3)
    z, dummy = rng.standard_normal((16, 2)), 1.0 * (np.arange(16) == 8)
    pvalues = []
    for _ in range(1500):
        y = simulate(
            16, phi=1, noise_ratio=5, errors="normal", exogenous_effect=9 * dummy, seed=rng
        )
        found = InstrumentTest().test(y["y"].to_numpy(), z, phi=1, noise_ratio=5, exogenous=dummy)
        pvalues.append(found.pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phi", "noise_ratio", "loading"), [(0.5, 2.4, 0), (1, 1, 0), (1, 1, 1), (0.95, 20, 2)]
)
def test_default_tests_hold_their_level(phi, noise_ratio, loading):
    tests = [InstrumentTest(kind, draws=19) for kind in KINDS]
    tests.append(InstrumentTest("AR*", alternative=0.2, errors="logchi2", draws=19))
    design = {"phi": phi, "noise_ratio": noise_ratio, "loading": loading, "instruments": 3}
    assert_level(rejections(tests, 1500, **design), 1500)


@pytest.mark.slow
def test_estimating_the_noise_ratio_or_maximizing_over_tails_keeps_the_level():
    design = {"phi": 0.95, "noise_ratio": 5}
    assert_level(rejections([InstrumentTest()], 1500, null={"phi": 0.95}, **design), 1500)
    maximized = InstrumentTest("AR*", errors="t", alternative=0.2, draws=19)
    assert rejections([maximized], 300, n=100, **design)[0] < 0.08


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda d: (d["y"], d[["z1", "z2"]].assign(z3=d["z1"] - d["z2"])),
            "Instrument 3.*collinear",
        ),
        (lambda d: (d["y"], d["z1"] * 0 + 2), "constant"),
        (lambda d: (d["y"], np.random.default_rng(0).random((150, 160))), "too few for 160"),
        (lambda d: (d["y"], d["z1"].shift(freq="1D")), "misaligned.*2020-01-01"),
        (lambda d: (d["y"], d["z1"].reset_index(drop=True)), "misaligned"),
        (lambda d: (d["y"], d["z1"].to_numpy()[2:]), "148 rows"),
        (lambda d: (d["y"], d["z1"].shift()), "missing or infinite on 2020-01-01"),
        (lambda d: (d["y"][::-1], d["z1"]), "not sorted"),
        (lambda d: (np.arange(150.0), d["z1"]), "no variance"),
    ],
)
def test_bad_data_are_refused(data, spoil, message):
    with pytest.raises(DataError, match=message):
        InstrumentTest().test(*spoil(data), phi=1, noise_ratio=1)


def test_instruments_are_aligned_by_date(data):
    whole, cut = (first_stage(data["y"][20:], z).statistic for z in (data["z1"], data["z1"][20:]))
    assert whole == cut


def test_a_split_too_short_for_the_instruments_is_refused(data):
    with pytest.raises(DataError, match="first part of the split"):
        InstrumentTest("SS").test(data["y"], data["z1"], phi=1, lags=30)


@pytest.mark.parametrize(
    ("options", "null", "message"),
    [
        ({"kind": "LR"}, {}, "kind must be"),
        ({"alternative": 0.3}, {}, "point-optimal"),
        ({"kind": "AR*", "alternative": 0.3, "errors": "unknown"}, {}, "no chi-squared limit"),
        ({"draws": 10**9}, {}, "draws must be"),
        ({}, {"noise_ratio": -1}, "noise_ratio must be"),
        ({}, {"noise_ratio": 1, "rho": 0.1}, "not both"),
        ({"errors": "logchi2"}, {"rho": 0.45}, "No noise ratio gives"),
        ({"errors": lambda rng, shape: rng.random(3)}, {}, "of that shape"),
    ],
)
def test_bad_arguments_are_refused(data, options, null, message):
    with pytest.raises(ValueError, match=message):
        InstrumentTest(**options).test(data["y"], data["z1"], phi=0.5, **null)
