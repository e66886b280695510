"""Alternating fresh returns with a sweep must leave the parameters with their prior."""

import numpy as np
import pytest

import volkit as vk
from volkit.estimation.bayes import JointPrior, geweke_test
from volkit.inputs import Data
from volkit.kernels.latent_student import draw_scales
from volkit.models.latent.binding import Binding
from volkit.models.latent.gibbs import GibbsChain
from volkit.models.latent.hamiltonian import HamiltonianChain
from volkit.priors import Beta, LogNormal, Normal, Uniform

pytestmark = pytest.mark.slow

DAYS = 16
PRIORS = {
    "mu": Normal(0, 0.3),
    "beta": Normal(0, 0.2),
    "m": Normal(0, 0.5),
    "theta": Normal(0, 0.5),
    "w2": Uniform(1, 6),
    "phi": Beta(6, 2),
    "phi1": Normal(0.4, 0.2),
    "phi2": Normal(0.2, 0.2),
    "kappa": Uniform(0.1, 0.4),
    "lambda": Uniform(0.1, 0.4),
    "sigma": Uniform(0.2, 0.6),
    "rho": Uniform(-0.9, 0.5),
    "nu": LogNormal(1.6, 0.5),
    "mu_z": Normal(0, 1),
    "sigma2_z": LogNormal(1.5, 0.5),
}
MIDAS = vk.MIDAS(3, period=4)


class PrintedRho(GibbsChain):
    def rho_conditional(self, rho, sums, days):
        return super().rho_conditional(rho, sums, 0)


def geweke(model, kind):
    rng = np.random.default_rng(0)
    covariate = rng.standard_normal(7) if model.long_term else None
    binding = Binding(model, Data.of(rng.standard_normal(DAYS), covariates=covariate, minimum=2))
    prior = JointPrior(binding.space, PRIORS, allowed=model._allowed(binding.space.names))
    chain = kind(binding, prior, 200, rng)
    chain.advance(200, True)

    def alternate(theta, rng):
        if chain.log_scales is not None:
            chain.log_scales[:-1] = np.log((theta[-1] - 2) / rng.chisquare(theta[-1], DAYS))
        chain.rng, chain.point = rng, chain.locate(chain.coordinates.to_free(theta[None])[0])
        values, params = binding.values(theta), chain.point.params
        state = model._first_state(values, params, rng)
        chain.x = np.append(
            state[:-1], model._run(values, params, state, rng.standard_normal(DAYS))
        )
        while True:
            params, (x, moves) = chain.point.params, chain.moves(chain.x, chain.point)
            eta = (x[1:] - moves[0, :-1]) / moves[1, :-1]
            v = np.exp(chain.point.log_level + x)[:-1]
            eps = rng.normal(params.rho * eta, np.sqrt(1 - params.rho**2))
            jumps = (rng.random(DAYS) < params.rate) * rng.normal(
                params.mu_z, params.sigma2_z**0.5, DAYS
            )
            chain.r = params.mu - params.beta * v + np.sqrt(v) * eps + jumps
            chain.sweep(False)
            yield chain.point.theta

    return geweke_test(prior, alternate, replications=150, sweeps=40, seed=1)


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        (vk.SV(leverage=True, jumps=True, long_term=MIDAS), "hamiltonian"),
        (vk.SV(leverage=True, jumps=True, long_term=MIDAS), "mixture"),
        (vk.SV(leverage=True, jumps=True), "gibbs"),
        (vk.SV(2), "mixture"),
        (vk.SV(leverage=True, errors="t", long_term=MIDAS), "hamiltonian"),
        (vk.SV(leverage=True, errors="t"), "mixture"),
        (vk.SV(leverage=True, errors="t"), "gibbs"),
        (vk.Heston(drift="free", jumps=True, long_term=MIDAS), "hamiltonian"),
        (vk.Heston(a=1, b=1.5, drift="none"), "hamiltonian"),
        (vk.Heston(drift="none", errors="t"), "hamiltonian"),
        (vk.Heston(drift="free", jumps=True, long_term=MIDAS), "gibbs"),
    ],
    ids=str,
)
def test_sampler_preserves_the_prior(model, sampler):
    assert geweke(model, model._samplers()[sampler]).pvalue > 0.005


@pytest.mark.parametrize("model", [vk.SV(leverage=True), vk.Heston(drift="none")], ids=str)
def test_the_printed_conditional_of_rho_is_rejected(model):
    result = geweke(model, PrintedRho)
    assert result.pvalue < 1e-6
    assert abs(result.details["spread of rho"]) > 5


def test_scales_that_are_drawn_too_large_are_rejected(monkeypatch):
    def wrong(log_scales, eps, eta, params, chi2, thresholds):
        return draw_scales(log_scales, eps, eta, params, chi2 * (1 - 1 / params.nu), thresholds)

    monkeypatch.setattr("volkit.models.latent.chain.draw_scales", wrong)
    assert geweke(vk.SV(leverage=True, errors="t"), HamiltonianChain).pvalue < 1e-6
