"""The mean and the error distributions that SV and Heston share with the other families."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from scipy import special, stats

import volkit as vk
from volkit.estimation.transforms import transforms

SV = {"mu": 0.05, "m": 0.2, "phi": 0.9, "sigma": 0.3}
HESTON = {"mu": 0.05, "m": 0.2, "kappa": 0.05, "sigma": 0.2, "rho": -0.5}
ARMA = {"mean_x": 0.4, "ar1": 0.3, "ma1": 0.2}
X = np.random.default_rng(0).standard_normal(3001)


def regressors(days):
    return {"mean_regressors": {"x": X[:days]}}


def skewed_t(z):
    logs = SkewStudent().loglikelihood([6.0, -0.3], z, np.ones_like(z), individual=True)
    return np.exp(logs)


def ged(nu):
    return stats.gennorm(nu, scale=1 / stats.gennorm(nu).std()).pdf


@pytest.mark.parametrize(
    ("errors", "shape", "density"),
    [
        ("skewt", {"nu": 6.0, "skew": -0.3}, skewed_t),
        ("ged", {"nu": 1.2}, ged(1.2)),
        ("ged", {"nu": 30.0}, ged(30.0)),
    ],
)
def test_any_density_agrees_with_a_fine_even_grid(errors, shape, density):
    model, x = vk.SV(errors=errors), np.arange(-6, 6, 0.02)
    r = model.simulate(SV | shape, 60, seed=0)["returns"]
    transition = special.softmax(-(((x - 0.9 * x[:, None]) / 0.3) ** 2) / 2, axis=1)
    p, sd = special.softmax(-(x**2) * 0.19 / 0.18), np.exp((0.2 + x) / 2)
    loglik, variances = 0.0, []
    for value in r:
        joint = p * density((value - 0.05) / sd) / sd
        loglik += np.log(joint.sum())
        variances.append(p @ sd**2)
        p = joint @ transition / joint.sum()
    fit = model.filter(SV | shape, r)
    assert fit.loglik == pytest.approx(loglik, abs=5e-3)
    np.testing.assert_allclose([*fit.variance, *fit.forecast(1)], [*variances, p @ sd**2], 2e-3)


def test_a_t_with_a_free_drift_agrees_with_particles():
    model, params = vk.Heston(b=1, drift="free", errors="t"), HESTON | {"beta": 0.5, "nu": 5.0}
    r, rng, n = model.simulate(params, 30, seed=1)["returns"], np.random.default_rng(0), 100_000
    start, loglik = np.log1p(0.04 / (1 - 0.95**2)), 0.0
    g = rng.lognormal(-start / 2, start**0.5, n)
    for value in r:
        v, scale = np.exp(0.2) * g, np.sqrt(3 / rng.chisquare(5, n))
        z = (value - 0.05 + 0.5 * v) / (scale * np.sqrt(v))
        weights = stats.norm.pdf(z) / (scale * np.sqrt(v))
        loglik += np.log(weights.mean())
        kept = rng.choice(n, n, p=weights / weights.sum())
        mean, eta = 0.05 + 0.95 * g[kept], rng.normal(-0.5 * z[kept], 0.75**0.5)
        spread = np.log1p((0.2 * g[kept] / mean) ** 2)
        g = mean * np.exp(np.sqrt(spread) * eta - spread / 2)
    assert model.filter(params, r).loglik == pytest.approx(loglik, abs=0.1)


CASES = [
    (vk.SV(errors="skewt", ar=1, ma=1), SV | {"nu": 6.0, "skew": -0.3}),
    (vk.SV(errors="ged", ar=1, ma=1), SV | {"nu": 1.4}),
    (vk.SV(jumps=True, ar=1, ma=1), SV | {"kappa": 0.05, "mu_z": -1.0, "sigma2_z": 9.0}),
    (vk.Heston(drift="free", errors="t", ar=1, ma=1), HESTON | {"beta": 0.3, "nu": 6.0}),
]
cases = pytest.mark.parametrize(("model", "params"), CASES, ids=[repr(m) for m, _ in CASES])


@cases
def test_an_arma_mean_leaves_the_model_with_no_mean(model, params):
    r = model.simulate(params | ARMA, 100, seed=2, **regressors(100))["returns"].to_numpy()
    y, e = np.append(0, r - 0.05 - 0.4 * X[:100]), np.zeros(101)
    for t in range(1, 101):
        e[t] = y[t] - 0.3 * y[t - 1] - 0.2 * e[t - 1]
    bare = type(model)(**vars(model) | {"ar": 0, "ma": 0})
    fit = model.filter(params | ARMA, r, **regressors(101))
    plain = bare.filter(params | {"mu": 0}, e[1:])
    np.testing.assert_allclose(bare.simulate(params | {"mu": 0}, 100, seed=2)["returns"], e[1:])
    assert fit.loglik == pytest.approx(plain.loglik)
    np.testing.assert_allclose(fit.paths, plain.paths, atol=1e-9)
    tomorrow = 0.05 + 0.4 * X[100] + 0.3 * y[-1] + 0.2 * e[-1]
    risk = vk.evaluation.value_at_risk(fit).to_numpy()
    np.testing.assert_allclose(risk, vk.evaluation.value_at_risk(plain) - tomorrow)
    draws = fit.predict(1, paths=400_000, seed=0).returns[:, 0]
    simulated = [(-q, -draws[draws < q].mean()) for q in np.quantile(draws, [0.01, 0.05])]
    np.testing.assert_allclose(risk, simulated, atol=0.12)


@cases
def test_the_truth_is_recovered_and_its_transforms_are_uniform(model, params):
    truth, given = params | ARMA, regressors(1500)
    r = model.simulate(truth, 1500, seed=3, **given)["returns"]
    fit = model.fit(r, restarts=0, **given)
    assert fit.converged
    assert ((fit.params - pd.Series(truth)) / fit.std_errors).abs().max(skipna=False) < 3.5
    assert stats.kstest(transforms(fit.bound, fit.theta), "uniform").pvalue > 0.01


def test_a_backtest_has_the_mean_in_its_risk():
    model = vk.SV(errors="ged", ar=1)
    r = model.simulate(SV | {"ar1": 0.5, "nu": 1.5}, 602, seed=4)["returns"]
    result = vk.backtest(model, r, window=600, refit=5, levels=0.05, workers=1)
    last = model.filter(result.params.iloc[-1], r)
    expected = vk.evaluation.value_at_risk(last, levels=0.05).to_numpy()
    np.testing.assert_allclose(result._tails[1][-1].ravel(), -expected.ravel())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")  # a short run
@pytest.mark.parametrize("sampler", ["hamiltonian", "mixture", "gibbs"])
def test_the_posterior_of_the_mean_is_the_grids(sampler):
    """With 600 days it is nearly normal about the maximum, with the Hessian's standard errors."""
    model, given = vk.SV(leverage=True, errors="t", ar=2), regressors(600)
    mean = {"mu": 0.05, "mean_x": 0.4, "ar1": 0.5, "ar2": -0.2}
    r = model.simulate(SV | mean | {"rho": -0.6, "nu": 8.0}, 600, seed=5, **given)["returns"]
    fit, names = model.fit(r, restarts=0, **given), list(mean)
    ours = model.sample(r, draws=800, chains=1, warmup=300, seed=0, sampler=sampler, **given)
    errors = fit.standard_errors("hessian")[names]
    assert ((ours.params - fit.params)[names].abs() < 0.6 * errors).all()
    np.testing.assert_allclose(ours.std_errors[names], errors, rtol=0.25)


@pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")  # a short run
@pytest.mark.parametrize("options", [{"errors": "t"}, {"jumps": True}], ids=str)
def test_heston_is_sampled_with_the_shared_parts(options):
    r = vk.Heston(drift="none", ma=1).simulate(HESTON | {"ma1": 0.3}, 400, seed=6)["returns"]
    model = vk.Heston(drift="none", ma=1, **options)
    posterior = model.sample(r, draws=150, chains=1, warmup=100, seed=0)
    assert abs(posterior.params["ma1"] - 0.3) < 3 * posterior.std_errors["ma1"] < 0.2
    assert np.isfinite(posterior.predictive(2).to_numpy()).all()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: vk.Heston(errors="t"), "that mean is infinite"),
        (lambda: vk.Heston(errors="t", drift="free").sample(X), "drift would then multiply"),
        (lambda: vk.SV(errors="ged").sample(X), "normal given a scale"),
        (lambda: vk.SV(2, ar=1), "no grid filter"),
        (lambda: vk.SV(2).sample(X, **regressors(3001)), "pole at each return"),
        (lambda: vk.SV(ma=1).fit(X, method="gmm"), "pole at each return"),
        (lambda: vk.backtest(vk.SV(ar=1), X, window=3000, method="qml"), "pole at each return"),
        (lambda: vk.SV().simulate(SV, 5, shocks=X[:5]), "shocks of its own"),
    ],
)
def test_what_does_not_compose_is_refused_with_its_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
