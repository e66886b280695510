"""The GARCH samplers: against each other, against their prior, and across units."""

import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import volkit as vk
from volkit import priors
from volkit.estimation.bayes import JointPrior, geweke_test, rank_test
from volkit.estimation.bayes.gibbs import GibbsChain
from volkit.estimation.bayes.independence import IndependenceChain, Proposal
from volkit.estimation.bayes.mixture import StudentMixture
from volkit.estimation.bayes.target import Mode, Target
from volkit.inputs import Data

short_run = pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")

COVARIATE = lfilter([1], [1, -0.8], 0.6 * np.random.default_rng(0).standard_normal(106))
MIDAS = vk.MIDAS(6, period=10)
JUMPY = vk.GJR(jumps=True, long_term=MIDAS, initial_variance=1.0)
TRUTH = {"mu": 0.05, "alpha": 0.05, "gamma": 0.1, "beta": 0.8, "m": 0.0, "theta": 0.5, "w2": 4}
TRUTH |= {"kappa": 0.05, "mu_z": -1.0, "sigma2_z": 16.0}
# Calibration needs a prior that does not look at the data, as the default does for its scale.
FIXED_PRIORS = {
    "mu": priors.Normal(0, 0.2),
    "alpha": priors.LogNormal(-2, 0.7),
    "gamma": priors.Normal(0.1, 0.1),
    "beta": priors.LogNormal(-0.4, 0.4),
    "m": priors.Normal(0, 0.4),
    "theta": priors.Normal(0, 0.6),
    "w2": priors.Normal(3, 5).truncated(1, 50),
    "kappa": priors.Uniform(0, 0.15),
    "mu_z": priors.Normal(0, 2),
    "sigma2_z": priors.LogNormal(2, 1),
}


@pytest.fixture(scope="module")
def returns():
    return JUMPY.simulate(TRUTH, 1000, seed=1, covariates=COVARIATE)["returns"]


@pytest.fixture(scope="module")
def posterior(returns):
    return JUMPY.sample(returns, covariates=COVARIATE, seed=1)


def test_the_truth_is_recovered(posterior):
    assert posterior.converged
    assert (abs(posterior.params - pd.Series(TRUTH)) < 3.5 * posterior.std_errors).all()
    fit = JUMPY.filter(posterior.params, posterior.bound.returns.values, covariates=COVARIATE)
    np.testing.assert_allclose(posterior.variance, fit.variance, rtol=0.25)
    np.testing.assert_allclose(posterior.forecast(5), fit.forecast(5), rtol=0.1)
    assert posterior.paths["jump_probability"].between(0, 1).all()
    assert 5 < posterior.effective_parameters < 15


def test_the_bayes_factor_finds_the_jumps(posterior, returns):
    plain = vk.GJR(long_term=MIDAS).sample(returns, covariates=COVARIATE, seed=1)
    assert posterior.log_bayes_factor(plain).value > 20
    assert posterior.dic < plain.dic


@pytest.mark.slow
def test_both_samplers_agree(posterior, returns):
    gibbs = JUMPY.sample(returns, covariates=COVARIATE, draws=12_000, seed=2, sampler="gibbs")
    errors = np.hypot(posterior.mc_errors, gibbs.mc_errors)
    assert (abs(posterior.params - gibbs.params) < 4 * errors).all()
    np.testing.assert_allclose(gibbs.std_errors, posterior.std_errors, rtol=0.25)
    value, error = gibbs.log_bayes_factor(posterior)
    assert abs(value) < 4 * error


@short_run
@pytest.mark.parametrize(
    "model",
    [
        vk.GARCH(errors="t", in_mean=True),
        vk.EGARCH(),
        vk.GJR(jumps=True, in_mean=True, long_term=MIDAS),
        vk.GARCH(long_term=vk.MIDAS(6, "almon", period=10, form="level")),
    ],
    ids=repr,
)
def test_units_change_nothing(model, returns):
    """The same seed gives the same chain, so the variances agree to many digits."""
    one, other = (
        model.sample(
            returns * scale,
            covariates=None if model.long_term is None else COVARIATE * x_scale,
            draws=200,
            chains=1,
            seed=3,
        )
        for scale, x_scale in [(1, 1), (0.01, 1000)]
    )
    np.testing.assert_allclose(other.variance * 1e4, one.variance, rtol=1e-3)
    shift = len(returns) * np.log(100)
    assert other.log_evidence().value - shift == pytest.approx(one.log_evidence().value, abs=0.01)


@short_run
@pytest.mark.parametrize("sampler", ["default", "gibbs"])
@pytest.mark.parametrize(
    "model",
    [
        vk.GARCH(2, 2, mean="zero"),
        vk.GARCH(1, 0, errors="ged"),
        vk.GTARCH(errors="skewt"),
        vk.EGARCH(1, 2, news="quadratic"),
        vk.EGARCH(jumps=True, long_term=vk.MIDAS(6, "unrestricted", period=10)),
    ],
    ids=repr,
)
def test_every_variant_draws_admissible_values_near_the_maximum(model, sampler, returns):
    covariates = None if model.long_term is None else COVARIATE
    options = {"draws": 100, "chains": 1, "warmup": 60, "seed": 0, "sampler": sampler}
    posterior = model.sample(returns, covariates=covariates, **options)
    assert all(map(posterior.bound.likelihood.space.contains, posterior.draws.to_numpy()))
    at_mean = model.filter(posterior.params, returns, covariates=covariates)
    assert at_mean.loglik > model.fit(returns, covariates=covariates).loglik - 15


def test_a_prior_overrides_the_default(returns):
    laws = {"beta": priors.Uniform(0.2, 0.3), "mu": priors.Normal(1, 1e-4)}
    posterior = vk.GARCH().sample(returns, seed=0, priors=laws)
    assert posterior.draws["beta"].between(0.2, 0.3).all()
    assert posterior.params["mu"] == pytest.approx(1, abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*tail effective")  # omega and beta are not identified
@pytest.mark.filterwarnings("ignore:The chains have not mixed")
@pytest.mark.parametrize("seed", [17, 47, 144])
def test_egarch_is_sampled_where_its_filter_is_not_invertible_only_on_request(seed):
    rng, midas = np.random.default_rng(seed), vk.MIDAS(24, period=22)
    x = lfilter([1], [1, -0.95], 0.3 * rng.standard_normal(204))
    truth = {"mu": 0, "alpha": 0.05, "gamma": -0.05, "beta": 0.9, "m": -0.1, "theta": -0.45}
    truth |= {"w2": 10, "kappa": 0.03, "mu_z": -0.03, "sigma2_z": 36}
    days = vk.EGARCH(long_term=midas, jumps=True).simulate(truth, 3960, seed=rng, covariates=x)
    sample = partial(vk.EGARCH(long_term=midas).sample, days["returns"], covariates=x, seed=0)
    wide = dict.fromkeys(["mu", "m", "theta", "alpha"], priors.Normal(0, 1))
    assert np.isfinite(sample(draws=200, priors=wide).draws).all(axis=None)
    usual = sample(draws=1200)
    assert usual.draws["alpha"].min() >= 0 and usual.r_hat.max() < 1.2


def test_returns_without_clustering_have_a_posterior():
    posterior = vk.GARCH().sample(np.random.default_rng(0).standard_normal(500), seed=0)
    assert posterior.variance.mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"priors": {"beta": priors.Uniform(-2, -1)}}, "impossible"),
        ({"priors": dict.fromkeys(["alpha", "beta"], priors.Uniform(0.6, 0.9))}, "impossible"),
        ({"priors": {"nu": priors.Gamma(2, 0.1)}}, "parameters are"),
        ({"sampler": "nuts"}, "gibbs"),
        ({"draws": 10**9}, "draws"),
    ],
)
def test_bad_arguments_are_refused(returns, options, word):
    with pytest.raises(ValueError, match=word):
        vk.GARCH().sample(returns, **options)


def test_too_few_draws_warn(returns):
    with pytest.warns(vk.ConvergenceWarning, match="effective sample size"):
        vk.GARCH().sample(returns, draws=40, seed=0)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_long_run():
    program = (
        "import signal, numpy as np, volkit as vk\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "r = np.random.default_rng(0).standard_normal(5000)\n"
        "vk.GARCH().sample(r); print(flush=True); vk.GARCH().sample(r, draws=10**7)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(2)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=30)[1]
        finally:
            child.kill()


class WithoutJacobian(JointPrior):
    def from_free(self, free):
        return self._constrain(free)[:2]


class WithoutOnePriorTerm(JointPrior):
    def from_free(self, free):
        thetas, log_density = super().from_free(free)
        return thetas, log_density - self.laws["mu"].logpdf(thetas[:, 0])


BLOCKS = [[0], [6], [4, 5], [1, 2, 3], [7], [8, 9]], [6]  # and the position that is gridded


def bind(values, covariate):
    return JUMPY.bind(Data.of(values, None, covariate)).likelihood


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["default", "gibbs"])
@pytest.mark.parametrize("used_prior", [JointPrior, WithoutJacobian, WithoutOnePriorTerm])
def test_geweke_accepts_the_samplers_and_rejects_broken_ones(sampler, used_prior):
    days, covariate = 40, COVARIATE[:10]
    template = bind(np.random.default_rng(0).standard_normal(days), covariate)
    prior, used = (kind(template.space, FIXED_PRIORS) for kind in (JointPrior, used_prior))
    # Adaptation is frozen at the prior's shape, since the data change at every sweep.
    points = prior.to_free(prior.draw(2000, np.random.default_rng(0)))
    mode = Mode(points.mean(axis=0), np.cov(points.T), 0.0)
    proposal = Proposal(StudentMixture(np.ones(1), mode.point[None], mode.covariance[None]), 0.5)

    def alternate(theta, rng):
        while True:
            values = JUMPY.simulate(theta, days, seed=rng, covariates=covariate)["returns"]
            target, start = Target(bind(values, covariate), used), prior.to_free(theta[None])[0]
            if sampler == "gibbs":
                chain = GibbsChain(target, mode, *BLOCKS, rng, start)
            else:
                chain = IndependenceChain(target, proposal, rng, start)
            theta = chain.advance(4 if sampler == "gibbs" else 12, False)[-1, :-1]
            yield theta

    sound = used_prior is JointPrior
    result = geweke_test(prior, alternate, replications=150 if sound else 60, sweeps=6, seed=1)
    assert result.pvalue > 0.01 if sound else result.pvalue < 0.01


@pytest.mark.slow
@short_run
def test_the_whole_default_sampler_is_calibrated():
    model = vk.GJR(initial_variance=1.0)
    laws = {name: FIXED_PRIORS[name] for name in ("mu", "alpha", "gamma", "beta")}
    laws["omega"] = priors.LogNormal(-2, 0.5)

    def draws(theta, rng):
        values = model.simulate(theta, 200, seed=rng)["returns"]
        posterior = model.sample(values, draws=200, chains=1, seed=rng, priors=laws)
        return posterior.draws.to_numpy()[::8]

    noise = np.random.default_rng(0).normal(size=200)
    prior = JointPrior(model.bind(Data.of(noise)).likelihood.space, laws)
    assert rank_test(prior, draws, replications=150, seed=1).pvalue > 0.01
