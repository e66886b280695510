import numpy as np
import pytest

import volkit as vk
from volkit.estimation.bayes import JointPrior
from volkit.inputs import Data
from volkit.models.latent.binding import Binding
from volkit.models.latent.hamiltonian import HamiltonianChain
from volkit.models.latent.joint import LinearFrame
from volkit.models.latent.starts import regression_starts

MIDAS = vk.MIDAS(6, period=10)


def chain_of(model, warmup=0):
    rng = np.random.default_rng(0)
    covariate = 1 + rng.standard_normal(26) if model.long_term else None
    binding = Binding(model, Data.of(rng.standard_t(5, 200), covariates=covariate))
    return HamiltonianChain(binding, JointPrior(binding.space, binding.default_priors), warmup, rng)


@pytest.mark.parametrize(
    "model",
    [
        vk.SV(leverage=True, jumps=True),
        vk.Heston(drift="free", jumps=True, long_term=MIDAS),
        vk.Heston(a=1, b=1.5, drift="none"),
    ],
    ids=str,
)
def test_gradient_matches_differences_of_the_density(model):
    chain = chain_of(model)
    point, k = chain.point, len(chain.names)
    frame = LinearFrame(chain, chain.reference, point, 0.1 * np.eye(k))
    u, direction = np.random.default_rng(1).standard_normal((2, len(chain.x)))

    def slope(by_free, by_u, step=1e-3):
        up, down = (
            frame.density(chain.locate(point.free + s * by_free), u + s * by_u)[0]
            for s in (step, -step)
        )
        return (up - down) / (2 * step)

    by_free, by_u = frame.gradient(point.free, u)
    np.testing.assert_allclose(by_free, [slope(e, 0) for e in np.eye(k)], rtol=0.01, atol=0.02)
    assert by_u @ direction == pytest.approx(slope(0, direction), rel=1e-3)


def test_coordinates_invert_and_carry_their_jacobian():
    chain = chain_of(vk.SV(long_term=MIDAS))
    coordinates, prior, free = chain.coordinates, chain.prior, chain.point.free + 0.5
    (theta,), (log_prior,) = coordinates.from_free(free[None])
    np.testing.assert_allclose(coordinates.to_free(theta[None])[0], free)
    assert not np.allclose(prior.to_free(theta[None])[0], free)
    moved = coordinates.from_free(free + 1e-7 * np.eye(len(free)))[0]
    volume = np.linalg.slogdet((moved - theta) / 1e-7)[1]
    assert log_prior == pytest.approx(prior.logpdf(theta) + volume, abs=1e-4)


def test_starts_find_the_slope_and_the_drift():
    model = vk.Heston(drift="free", long_term=vk.MIDAS(6, period=22))
    truth = {
        "mu": 0,
        "beta": 0.5,
        "m": 0,
        "theta": 1.5,
        "w2": 5,
        "kappa": 0.1,
        "sigma": 0.1,
        "rho": 0,
    }
    x = np.random.default_rng(0).standard_normal(206)
    returns = model.simulate(truth, 4400, covariates=x, seed=1)["returns"]
    binding = Binding(model, Data.of(returns, covariates=x))
    found = regression_starts(binding, binding.starts()[0])
    assert found["theta"] == pytest.approx(1.5, abs=0.25)
    assert found["beta"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("model", [vk.SV(jumps=True), vk.Heston()], ids=str)
def test_the_joint_move_takes_over_and_is_accepted(model):
    chain = chain_of(model, warmup=60)
    chain.advance(60, True)
    assert chain.joint.works
    assert (np.diff(chain.advance(40, False)[:, 0]) != 0).mean() > 0.5
