import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

from volkit.evaluation import diebold_mariano, model_confidence_set
from volkit.exceptions import DataError


def autoregression(rng, n=1000, rho=0.5):
    return lfilter([1], [1, -rho], rng.normal(size=n))


def test_fixed_lags_match_statsmodels():
    d = autoregression(np.random.default_rng(0)) + 0.1
    peer = sm.OLS(d, np.ones(len(d))).fit(cov_type="HAC", cov_kwds={"maxlags": 7})
    test = diebold_mariano(d, np.zeros(len(d)), lags=7)
    assert (test.statistic, test.pvalue) == pytest.approx((peer.tvalues[0], peer.pvalues[0]))


def test_bartletts_default_bandwidth_is_andrews():
    d = autoregression(np.random.default_rng(0))
    rho = np.polyfit(d[:-1], d[1:], 1)[0]
    andrews = 1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * len(d)) ** (1 / 3)
    bandwidth = diebold_mariano(d, 0 * d, method="bartlett").details["bandwidth"]
    assert bandwidth + 1 == pytest.approx(andrews)  # lags, not S


def test_the_default_is_a_t_test_on_cosine_transforms():
    d = autoregression(np.random.default_rng(0), n=1100) + 0.1
    test = diebold_mariano(d, 0 * d)
    cosines = np.cos(np.pi * np.outer(np.arange(1100) + 0.5, np.arange(1, 21)) / 1100)
    ratio = d.mean() / np.sqrt(np.mean(2 * (d @ cosines) ** 2)) * 1100
    assert (test.statistic, test.df) == (pytest.approx(ratio), 20)
    assert test.pvalue == pytest.approx(2 * stats.t.sf(abs(ratio), 20))


@pytest.mark.parametrize(("days", "overlap"), [(30, 1), (1000, 1), (500, 22), (1000, 66)])
def test_the_level_holds_whatever_the_overlap(days, overlap):
    shocks = np.random.default_rng(0).normal(size=(500, days + overlap - 1))
    sums = [np.convolve(row, np.ones(overlap), "valid") for row in shocks]
    rate = np.mean([diebold_mariano(d, 0 * d).pvalue < 0.05 for d in sums])
    assert abs(rate - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 500)


def test_lags_are_refused_by_the_cosine_method():
    with pytest.raises(ValueError, match="bartlett"):
        diebold_mariano(np.arange(50.0), np.zeros(50), method="cosine", lags=3)


def test_sides_and_units():
    better, worse = np.random.default_rng(0).exponential([1.0, 1.2], (500, 2)).T
    less = diebold_mariano(better, worse, alternative="less")
    assert less.statistic < 0
    assert diebold_mariano(better, worse).pvalue == pytest.approx(2 * less.pvalue)
    greater = diebold_mariano(1e-8 * worse, 1e-8 * better, alternative="greater")
    assert greater.pvalue == pytest.approx(less.pvalue)


def test_shifted_or_identical_losses_are_refused():
    losses = pd.Series(np.arange(50.0), pd.bdate_range("2020-01-01", periods=50))
    with pytest.raises(DataError, match="same days"):
        diebold_mariano(losses.iloc[1:], losses.iloc[:-1])
    with pytest.raises(DataError, match="same amount"):
        diebold_mariano(losses, losses)


def test_the_confidence_set_keeps_the_best_and_drops_the_bad():
    rng = np.random.default_rng(0)
    means = {"bad": 0.6, "best": 0.0, "equal": 0.0}
    sets = [
        model_confidence_set(
            {name: mean + rng.normal(size=300) for name, mean in means.items()},
            replications=200,
            block=2,
        )["included"]
        for _ in range(100)
    ]
    included = pd.DataFrame(sets)
    assert not included["bad"].any()
    assert abs((included["best"] & included["equal"]).mean() - 0.9) < 0.09


def test_two_models_give_the_diebold_mariano_pvalue():
    first, second = np.random.default_rng(2).normal([0, 0.05], size=(2000, 2)).T
    table = model_confidence_set({"a": first, "b": second}, block=1)
    expected = diebold_mariano(first, second, lags=0).pvalue
    assert sorted(table["pvalue"]) == pytest.approx([expected, 1], abs=0.02)


def test_identical_models_share_a_pvalue_and_units_do_not_matter():
    losses = pd.DataFrame(np.random.default_rng(0).exponential(size=(200, 3)), columns=list("cab"))
    table = model_confidence_set(losses, replications=300)
    twinned = model_confidence_set(1e-8 * losses.assign(twin=losses["a"]), replications=300)
    assert twinned["pvalue"].tolist() == table["pvalue"][["c", "a", "b", "a"]].tolist()
    assert table["pvalue"].idxmax() == losses.mean().idxmin()


@pytest.mark.parametrize("options", [{"size": 10}, {"replications": 10**9}, {"block": 0}])
def test_bad_options_are_refused(options):
    losses = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 2)))
    with pytest.raises(ValueError, match=next(iter(options))):
        model_confidence_set(losses, **options)


@pytest.mark.parametrize(("statistic", "method"), [("range", "R"), ("max", "max")])
@pytest.mark.parametrize(("days", "block"), [(520, None), (101, 7), (60, 1), (48, 24)])
def test_the_confidence_set_is_archs_draw_for_draw(statistic, method, days, block):
    from arch.bootstrap import MCS

    rng = np.random.default_rng(days)
    losses = rng.exponential(np.linspace(1, 1.3, 6), (days, 6)) + rng.exponential(1, (days, 1))
    losses = pd.DataFrame(losses)
    peer = MCS(losses, 0.1, 1500, block, method=method, bootstrap="circular", seed=3)
    peer.compute()
    ours = model_confidence_set(losses, replications=1500, block=block, seed=3, statistic=statistic)
    assert ours["pvalue"].nunique() > 2
    np.testing.assert_allclose(ours["pvalue"], peer.pvalues.sort_index().iloc[:, 0], atol=1e-9)


@pytest.mark.parametrize("statistic", ["range", "max"])
def test_a_loss_that_is_higher_by_a_constant_is_dropped(statistic):
    losses = np.random.default_rng(0).integers(8, size=64).astype(float)
    found = model_confidence_set({"low": losses, "high": losses + 1}, statistic=statistic)
    assert found["pvalue"].to_dict() == {"low": 1, "high": 0}
