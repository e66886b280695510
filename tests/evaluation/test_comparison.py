import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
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


def test_the_default_bandwidth_is_andrews():
    d = autoregression(np.random.default_rng(0))
    rho = np.polyfit(d[:-1], d[1:], 1)[0]
    andrews = 1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * len(d)) ** (1 / 3)
    assert diebold_mariano(d, 0 * d).details["bandwidth"] + 1 == pytest.approx(
        andrews
    )  # lags, not S


def test_size_under_serial_correlation():
    rng = np.random.default_rng(0)
    pvalues = [diebold_mariano(autoregression(rng), np.zeros(1000)).pvalue for _ in range(500)]
    assert abs(np.mean(np.array(pvalues) < 0.05) - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 500)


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
