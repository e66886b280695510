import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import volkit as vk
from volkit.evaluation import value_at_risk
from volkit.evaluation.tails import weighted_tail
from volkit.kernels.discrete import invert
from volkit.models.parts.distributions import DISTRIBUTIONS

PRICES = vk.datasets.load("sp500").iloc[-1201:]
RETURNS = vk.log_returns(PRICES["close"])
MEASURE = {"measures": vk.measures.squared_range(PRICES, unbiased=True)}
WAVE = np.sin(np.arange(len(RETURNS) + 30))
REGRESSORS = {"mean_regressors": WAVE, "variance_regressors": WAVE}
CASES = {
    "gjr": (vk.GJR(errors="t"), {}),
    "arma": (vk.GARCH(ar=1, ma=1, in_mean=True), REGRESSORS),
    "jumps": (vk.GARCH(jumps=True), {}),
    "egarch": (vk.EGARCH(), {}),
    "figarch": (vk.FIGARCH(), {}),
    "realized": (vk.RealizedEGARCH(ar=1), MEASURE),
    "realized har": (vk.RealizedEGARCH(long_term=vk.RealizedHAR(), errors="ged"), MEASURE),
    "har": (vk.HAR(rescale=True), MEASURE),
    "log har": (vk.HAR(log=True), MEASURE),
    "sv": (vk.SV(leverage=True, errors="t"), {}),
    "sv 1 by moments": (vk.SV(), {"method": "warma"}),
    "sv 3": (vk.SV(3), {"method": "qml"}),
    "heston": (vk.Heston(jumps=True), {}),
}


@pytest.fixture(scope="module", params=CASES)
def fit(request):
    model, inputs = CASES[request.param]
    return model.fit(RETURNS, **inputs)


@pytest.fixture(scope="module")
def gjr():
    return vk.GJR(errors="t").fit(RETURNS)


def assert_mean(values, expected):
    error = values.std(axis=0) / np.sqrt(len(values))
    assert (np.abs(values.mean(axis=0) - expected) <= 4 * error + 1e-9 * np.abs(expected)).all()


def test_the_mean_of_the_paths_is_the_forecast(fit):
    future = fit.predict(12, paths=40_000)
    assert future.returns.shape == future.variances.shape == (40_000, 12)
    assert_mean(future.variances, fit.forecast(12).to_numpy())


@pytest.mark.parametrize("p", [1, 2])
def test_a_jump_on_a_calm_path_does_not_blow_it_up(p):
    # A rise lowers the variance so far that the next jump is hundreds of standard deviations.
    params = {"mu": 0.1, "alpha": 0.0, "gamma": -0.35, "omega": -0.05}
    params |= {"beta": 0.95} if p == 1 else {"beta1": 0.9, "beta2": 0.05}
    params |= {"kappa": 0.3, "mu_z": -0.2, "sigma2_z": 0.8}
    fit = vk.EGARCH(1, p, jumps=True).filter(params, RETURNS[:"2017-10"])
    future = fit.predict(10, paths=200_000)
    assert future.variances.max() < 1e4
    np.testing.assert_allclose(future.variances.mean(axis=0), fit.forecast(10), rtol=0.02)


@pytest.mark.parametrize("shocks", ["model", "residuals"])
@pytest.mark.parametrize(("tail", "sign"), [("left", -1), ("right", 1)])
@pytest.mark.parametrize("horizon", [1, 5])
def test_value_at_risk_cuts_its_share_off_the_paths(fit, horizon, tail, sign, shocks):
    losses = sign * fit.predict(horizon, paths=40_000, shocks=shocks).returns.sum(axis=1)
    options = {"horizon": horizon, "tail": tail, "shocks": shocks, "precision": 0.004}
    limit, shortfall = value_at_risk(fit, levels=0.05, seed=1, **options).iloc[0, :2]
    assert (losses > limit).mean() == pytest.approx(0.05, abs=0.005)
    assert_mean(limit + np.maximum(losses - limit, 0) / 0.05, shortfall)


def test_one_day_of_residuals_is_their_own_quantile(gjr):
    ordered = gjr.params["mu"] + np.sqrt(gjr.forecast()[1]) * np.sort(gjr.residuals)
    risk = value_at_risk(gjr, levels=0.01, shocks="residuals")
    np.testing.assert_allclose(risk.loc[0.01], [-ordered[11], -ordered[:12].mean()])
    with pytest.raises(ValueError, match="at least 10,000 returns"):
        value_at_risk(gjr, levels=1e-4, shocks="residuals")


@pytest.mark.parametrize(
    ("shocks", "method"), [("model", "simulation"), ("residuals", "bootstrap")]
)
def test_ten_days_agree_with_arch(gjr, shocks, method):
    from arch.univariate import GARCH, ConstantMean, StudentsT

    peer = ConstantMean(RETURNS, volatility=GARCH(1, 1, 1), distribution=StudentsT(seed=1))
    params = gjr.params[["mu", "omega", "alpha", "gamma", "beta", "nu"]].to_numpy()
    options = {"simulations": 200_000, "random_state": np.random.RandomState(1)}
    paths = peer.fix(params).forecast(horizon=10, method=method, **options).simulations.values[0]
    losses = -paths.sum(axis=1)
    for level, row in value_at_risk(gjr, horizon=10, shocks=shocks, precision=0.002).iterrows():
        limit = row["value_at_risk"]
        assert_mean(losses > limit, level)
        assert_mean(limit + np.maximum(losses - limit, 0) / level, row["expected_shortfall"])


def test_the_monte_carlo_errors_are_the_spread_over_seeds(gjr):
    runs = np.array([value_at_risk(gjr, horizon=10, seed=seed) for seed in range(60)])
    assert (runs[..., 2:] <= 0.01 * runs[..., :2]).all()
    np.testing.assert_allclose(runs[..., :2].std(axis=0), runs[..., 2:].mean(axis=0), rtol=0.3)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (
            vk.GJR(ar=1, in_mean=True),
            {
                "mu": 0,
                "ar1": 0.4,
                "lambda1": 0.1,
                "omega": 0.1,
                "alpha": 0.05,
                "gamma": 0.2,
                "beta": 0.75,
            },
        ),
        (vk.SV(leverage=True), {"mu": 0.05, "m": 0, "phi": 0.9, "sigma": 0.4, "rho": -0.6}),
    ],
)
def test_intervals_cover_on_data_from_the_model(model, params):
    returns, ranks = model.simulate(params, 3100, seed=3)["returns"].to_numpy(), []
    for end in range(100, 3100, 6):
        sums = (
            model.filter(params, returns[end - 100 : end]).predict(6, paths=500, seed=end).returns
        )
        ranks.append((sums.sum(axis=1) < returns[end : end + 6].sum()).mean())
    assert stats.kstest(ranks, "uniform").pvalue > 0.001
    assert np.mean(np.abs(np.array(ranks) - 0.5) < 0.45) == pytest.approx(0.9, abs=0.045)


def test_the_mean_return_follows_the_arma_terms_and_regressors():
    params = {"mu": 0.1, "mean_1": 2.0, "ar1": 0.5, "omega": 0.1, "alpha": 0.05, "beta": 0.8}
    fit = vk.GARCH(ar=1).filter(params, RETURNS, mean_regressors=WAVE[: len(RETURNS)])
    last = RETURNS.iloc[-1] - 0.1 - 2 * WAVE[len(RETURNS) - 1]
    expected = 0.1 + 2 * np.array([1.0, 0, -1]) + last * 0.5 ** np.arange(1, 4)
    assert_mean(fit.predict(3, mean_regressors=[1.0, 0, -1]).returns, expected)
    with pytest.raises(vk.DataError, match="mean_regressors="):
        fit.predict(3)


@pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")
@pytest.mark.parametrize("model", [vk.GARCH(), vk.SV(), vk.SV(2)], ids=repr)
def test_a_posterior_mixes_its_draws(model):
    posterior = model.sample(RETURNS[-300:], draws=200, seed=1)
    future = posterior.predict(4, paths=20_000)
    assert_mean(future.variances, posterior.forecast(4).to_numpy())
    assert future.variances[:100, 0].std() > 0.02 * future.variances[:, 0].mean()
    assert "posterior" in future.notes[0]
    limit, _, error, _ = value_at_risk(posterior, levels=0.05).iloc[0]
    assert 0 < error <= 0.01 * limit
    assert (future.returns[:, 0] < -limit).mean() == pytest.approx(0.05, abs=0.007)


def test_quantiles_intervals_and_the_fan_chart(gjr):
    future = gjr.predict(5, paths=999, seed=4)
    np.testing.assert_array_equal(future.returns, gjr.predict(5, paths=999, seed=4).returns)
    quantities = {"cumulative": future.returns.cumsum(axis=1), "volatility": future.variances**0.5}
    for of, values in quantities.items():
        expected = np.quantile(values, [0.1, 0.5, 0.9], axis=0).T
        np.testing.assert_allclose(future.interval(0.8, of=of), expected)
    assert future.quantiles(0.5).index.equals(pd.RangeIndex(1, 6))
    median = future.plot().axes[1].lines[1].get_ydata()
    np.testing.assert_allclose(median[1:], np.median(quantities["volatility"], axis=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.predict(250, paths=1_000_000), "at most 50,000 paths"),
        (lambda fit: fit.predict(0), "horizon must be between"),
        (lambda fit: fit.predict(2, shocks="normal"), "shocks must be one of"),
        (lambda fit: fit.predict(2).quantiles(5), "between 0 and 1"),
        (lambda fit: value_at_risk(fit, tail="both"), "tail must be one of"),
        (lambda fit: value_at_risk(fit, horizon=2, precision=0), "precision must be"),
    ],
)
def test_refusals(gjr, call, message):
    with pytest.raises(ValueError, match=message):
        call(gjr)


@pytest.mark.parametrize(("name", "shape"), [("t", [2.5]), ("t", [200]), ("skewt", [5, -0.3])])
def test_the_quick_draws_have_their_distribution(name, shape):
    errors, shape = DISTRIBUTIONS[name], np.array(shape, float)
    draws = errors.draw_many(50_000, shape, np.random.default_rng(1))
    assert stats.kstest(errors.below(draws, shape)[0], "uniform").pvalue > 0.001


def test_the_guide_table_finds_what_bisection_does():
    rng = np.random.default_rng(1)
    mass = np.cumsum(rng.random(300) ** 8 * (rng.random(300) < 0.7))
    uniforms = np.append(rng.random(10_000), [0, 1 - 2**-53])
    expected = np.searchsorted(mass / mass[-1], uniforms, "right")
    np.testing.assert_array_equal(invert(mass / mass[-1], uniforms), expected)


@given(st.lists(st.tuples(st.floats(-9, 9), st.integers(1, 5)), min_size=1), st.floats(0.01, 0.49))
def test_a_weight_counts_as_so_many_copies(pairs, level):
    values, counts = map(np.array, zip(*pairs, strict=True))
    copies, levels = np.repeat(values, counts), np.array([level])
    weighted = weighted_tail(values, counts / counts.mean(), levels)[:2]
    np.testing.assert_allclose(
        weighted, weighted_tail(copies, np.ones(len(copies)), levels)[:2], atol=1e-9
    )
