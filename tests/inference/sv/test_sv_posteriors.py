"""The compiled Gibbs sampler of simulation studies, against the exact samplers and algebra."""

import numpy as np
import pytest
from scipy import linalg

import volkit as vk
from volkit.inference import sv
from volkit.kernels.sv_gibbs import draw_log_variances
from volkit.priors import Beta, Gamma, InverseGamma, Normal

FIRST = {"m": Normal(0, 2), "phi": Beta(5, 1.5, support=(-1, 1)), "sigma": Gamma(2, 2)}
SECOND = {
    "m": Normal(1, 1),
    "phi1": Normal(0.9, 0.2),
    "phi2": Normal(0, 1),
    "sigma": InverseGamma(5, 4).on_square(),
}


@pytest.mark.parametrize("phi", [[0.8], [0.9, -0.6]])
def test_paths_have_the_conditional_distribution(phi):
    n, rng, theta = 7, np.random.default_rng(1), np.array([0.5, *phi, 1.3])
    observed, precision = rng.normal(size=n), rng.uniform(0.1, 1, n)
    companion = np.array([[*phi, 0][:2], [1, 0]])
    state = linalg.solve_discrete_lyapunov(companion, np.diag([1.3**2, 0]))
    gamma = [(np.linalg.matrix_power(companion, k) @ state)[0, 0] for k in range(n)]
    covariance = np.linalg.inv(np.linalg.inv(linalg.toeplitz(gamma)) + np.diag(precision))
    paths = np.array([draw_log_variances(observed, precision, theta, rng) for _ in range(20_000)])
    mean = 0.5 + covariance @ (precision * (observed - 0.5))
    np.testing.assert_allclose(paths.mean(axis=0), mean, atol=0.04)
    np.testing.assert_allclose(np.cov(paths.T), covariance, atol=0.06)


@pytest.mark.parametrize(
    ("truth", "priors"),
    [
        ({"m": -1, "phi": 0.8, "sigma": 1.2}, FIRST),
        ({"m": -1, "phi1": 0.5, "phi2": 0.3, "sigma": 2}, SECOND),
    ],
)
def test_means_are_those_of_the_exact_sampler(truth, priors):
    order, samples = len(truth) - 2, sv.simulate_many(truth, 100, 1, seed=1)
    ours = sv.sample_many(samples, order, priors=priors, draws=60_000, seed=2).iloc[0]
    exact = vk.SV(order, mean="zero").sample(samples[0], priors=priors, draws=8000, seed=3)
    error = np.hypot(exact.mc_errors, exact.draws.std() / np.sqrt(ours["ess"]))
    assert ((ours[list(truth)] - exact.params).abs() < 4 * error).all()
    assert ours["r_hat"] < 1.01


def test_refusals():
    samples = sv.simulate_many({"m": 0, "phi": 0.8, "sigma": 1}, 100, 2, seed=1)
    with pytest.raises(ValueError, match="one entry for each"):
        sv.sample_many(samples, priors=SECOND)
    with pytest.raises(ValueError, match="order"):
        sv.sample_many(samples, 3, priors=SECOND)
    samples[0, 5] = 0
    with pytest.raises(vk.DataError, match="zero"):
        sv.sample_many(samples, priors=FIRST)
