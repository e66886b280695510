"""What a user does with a latent-variance model: fit it, simulate it and sample it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from volkit.arguments import check_choice
from volkit.estimation.bayes import Seed
from volkit.estimation.filtering import Filter
from volkit.exceptions import DataError
from volkit.inputs import Data
from volkit.kernels.compile import Array
from volkit.models.latent.binding import Binding
from volkit.models.latent.chain import LatentChain
from volkit.models.latent.equations import LatentEquations
from volkit.models.latent.gibbs import GibbsChain
from volkit.models.latent.grid import GridLikelihood
from volkit.models.latent.hamiltonian import HamiltonianChain
from volkit.models.latent.posterior import LatentPosterior, sample
from volkit.priors import Prior


class LatentModel(LatentEquations):
    def _samplers(self) -> dict[str, type[LatentChain]]:
        """The samplers by name, the default first."""
        return {"hamiltonian": HamiltonianChain, "gibbs": GibbsChain}

    def _bind(self, data: Data) -> Filter:
        return GridLikelihood(Binding(self, data))

    def _simulate(
        self, params: Any, data: Data, rng: np.random.Generator, shocks: Any
    ) -> dict[str, Array]:
        if shocks is not None:
            raise ValueError(
                "A latent variance has shocks of its own, so the returns' errors do not determine "
                "a sample. Leave out shocks=."
            )
        binding = Binding(self, data, estimated=False)
        theta = binding.space.vector(params)
        values, log_tau = binding.values(theta), binding.log_tau(theta)[:-1]
        if not (np.abs(log_tau) < 300).all():
            raise ValueError("These parameters make tau negative or extreme. Check m and theta.")
        coefficients = binding.parameters(theta, math.exp(log_tau.mean() / 2))
        state = self._first_state(values, coefficients, rng)
        days = self._days(values, coefficients, state, log_tau, rng)
        if not (np.isfinite(days["returns"]).all() and days["variance"].min() > 1e-280):
            raise ValueError(
                "At these parameters the variance collapses to zero or explodes. "
                "Lower sigma, or strengthen the mean reversion."
            )
        days["returns"] = binding.restored(theta, days["returns"], observed=False)
        if binding.level.varies:
            days["long_term"] = np.exp(log_tau)
        return days

    def _check_samplers(self) -> None:
        """Refuse what the samplers' algebra does not cover."""
        if not self._is_normal_mixture:
            raise ValueError(
                f"errors={self.errors!r} has no sampler. They all need an error that is normal "
                "given a scale that they can draw, as a t is. Use fit(), whose grid takes any "
                "density."
            )

    def sample(
        self,
        returns: Any,
        *,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
        draws: int = 16_000,
        chains: int = 2,
        warmup: int | None = None,
        seed: Seed = None,
        priors: Mapping[str, Prior] | None = None,
        sampler: str | None = None,
    ) -> LatentPosterior:
        """Draw the parameters and the variance's path from their exact posterior.

        Parameters
        ----------
        returns, covariates, mean_regressors, variance_regressors
            As for ``fit``.
        draws : int
            Draws kept, of all the ``chains`` together.
        warmup : int, optional
            Sweeps that each chain spends on tuning, and drops. By default the sampler decides.
        seed : int or Generator, optional
        priors : dict, optional
            Distributions from :mod:`volkit.priors` by parameter name, in place of the defaults.
        sampler : {"hamiltonian", "mixture", "gibbs"}, optional
            "hamiltonian", the default, moves the whole path along its gradient, and the
            parameters with the path in tow. "mixture", for SV, draws the whole path from a normal
            mixture approximation and corrects it; it is the only one above order 1. "gibbs" is
            Djeddi's single-site scheme, and needs far more draws.

        Returns
        -------
        Posterior
            It also has ``smoothed``, the variance given all the returns with a band and any jump
            probabilities, and ``predictive(horizon)``, bands for future variances and returns.
        """
        self._check_samplers()
        samplers = self._samplers()
        sampler = next(iter(samplers)) if sampler is None else sampler
        check_choice("sampler", sampler, samplers)
        data = Data.of(returns, None, covariates, mean_regressors, variance_regressors)
        model, bound = self._chosen(data)
        binding = getattr(bound, "binding", None) or Binding(model, data)
        if len(binding.returns) < 30:
            raise DataError(
                f"Only {len(binding.returns)} days have all their lags, where at least 30 are "
                "needed. Pass a longer sample, or use fewer lags."
            )
        kind = samplers[sampler]
        posterior = sample(binding, bound, kind, priors, draws, chains, warmup, seed)
        posterior.warn_if_poor()
        return posterior
