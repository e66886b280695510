"""A model whose variance has shocks of its own.

    r_t = mu - beta v_t + sqrt(v_t) eps_t + b_t z_t,     v_t = tau_t exp(x_t)

log tau is the constant m or a MIDAS sum, b_t z_t is a normal jump, and a subclass says how the
state x moves. Parameters come in the order mean, long term, state, jumps.
"""

from __future__ import annotations

import math
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, check_choice, check_count
from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError, DataWarning
from volkit.inputs import Returns, as_returns
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Law
from volkit.models.base import Model
from volkit.models.latent.binding import Binding
from volkit.models.midas import MIDAS

if TYPE_CHECKING:
    from volkit.estimation.bayes import Seed
    from volkit.estimation.likelihood import Likelihood
    from volkit.models.latent.chain import LatentChain
    from volkit.models.latent.posterior import LatentPosterior
    from volkit.priors import Prior

Values = Mapping[str, float]
REAL = (-math.inf, math.inf)
_MANY_ZEROS = 0.1


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")


class LatentModel(Model):
    mean: str
    jumps: bool
    long_term: MIDAS | None
    _rate: ClassVar[str]
    """The name of the jump probability."""

    def __post_init__(self) -> None:
        check_choice("mean", self.mean, ("constant", "zero"))
        check_flag("jumps", self.jumps)
        if not isinstance(self.long_term, MIDAS | None):
            raise ValueError(f"long_term must be a MIDAS or None, not {self.long_term!r}.")

    @abstractmethod
    def _state_space(self, estimated: bool) -> ParameterSpace:
        """The state's parameters. Estimates keep clear of the edges that a grid cannot resolve."""

    @abstractmethod
    def _state_start(self) -> dict[str, float]:
        """Values typical of daily returns."""

    @abstractmethod
    def _state_priors(self) -> dict[str, Prior]: ...

    @abstractmethod
    def _state_law(self, values: Values, scale: float) -> dict[str, float]:
        """The fields of ``Law`` that are the model's own, for returns of deviation ``scale``."""

    @abstractmethod
    def _run(self, values: Values, law: Law, state: Array, eta: Array) -> Array:
        """The path from ``state`` (its latest values, oldest first) on, under the shocks eta."""

    @abstractmethod
    def _expected_short_term(self, law: Law, nodes: Array, p: Array, horizon: int) -> Array:
        """E exp(x) on the next days, when tomorrow's x has probabilities p on the nodes."""

    @abstractmethod
    def _samplers(self) -> dict[str, type[LatentChain]]:
        """The samplers by name, the default first."""

    def _start_from_moments(self, returns: Returns) -> dict[str, float]:
        """Where a chain should start instead, if the returns are far from typical."""
        return {}

    def _first_state(self, values: Values, law: Law, rng: np.random.Generator) -> Array:
        return law.start_mean + math.sqrt(law.start_variance) * rng.standard_normal(1)

    def _allowed(self, names: tuple[str, ...]) -> Any:
        """A test of parameters[n, k] for any constraint that bounds cannot state."""
        return None

    def _notes(self, scale: float) -> tuple[str, ...]:
        return ()

    def _mean_space(self) -> ParameterSpace:
        return ParameterSpace.of(**({"mu": REAL} if self.mean == "constant" else {}))

    def _space(self, level: ParameterSpace | None, scale: float | None) -> ParameterSpace:
        """All the parameters: as estimated on returns of that ``scale``, or else as simulated."""
        space = self._mean_space() + (level or ParameterSpace.of(m=REAL))
        space += self._state_space(scale is not None)
        if self.jumps:
            # Beyond one half, jump days and ordinary days would swap names.
            rate, least = ((0.0, 1.0), 0.0) if scale is None else ((1e-6, 0.5), 1e-4 * scale**2)
            space += ParameterSpace.of(**{self._rate: rate}, mu_z=REAL, sigma2_z=(least, math.inf))
        return space

    def _law(self, values: Values, scale: float) -> Law:
        get = values.get
        jumps = get(self._rate, 0.0), get("mu_z", 0.0), get("sigma2_z", 0.0)
        return Law(get("mu", 0.0), get("rho", 0.0), *jumps, **self._state_law(values, scale))

    def _likelihood(self, returns: Returns, measures: Any, covariates: Any) -> Likelihood:
        from volkit.models.latent.grid import GridLikelihood

        self._refuse_unused(measures, covariates)
        return GridLikelihood(Binding(self, returns, covariates))

    def _refuse_unused(self, measures: Any, covariates: Any) -> None:
        if measures is not None:
            raise ValueError(f"{self!r} uses no realized measure. Leave out measures=.")
        if covariates is not None and self.long_term is None:
            raise ValueError(f"{self!r} uses no covariates. Give it a long_term=MIDAS(...).")

    def _checked(self, returns: Any) -> Returns:
        data = as_returns(returns)
        zeros = np.count_nonzero(data.values == 0) / len(data)
        if zeros > _MANY_ZEROS:
            warnings.warn(
                f"{zeros:.0%} of the returns are exactly zero. A latent variance explains them by "
                "collapsing, which inflates sigma. Drop the days without trading.",
                DataWarning,
                stacklevel=3,
            )
        return data

    def simulate(
        self, params: Any, n: int, *, seed: Seed = None, covariates: Any = None
    ) -> pd.DataFrame:
        """Simulate ``n`` days from a stationary start.

        Returns
        -------
        DataFrame
            ``returns``; ``variance``, the latent variance :math:`v_t`; and where the model has
            them, ``long_term`` (:math:`\\tau_t`) and ``jumps`` (zero on ordinary days).
        """
        n = check_count("n", n, 1, MAX_DAYS)
        self._refuse_unused(None, covariates)
        index, level = pd.RangeIndex(n), None
        if self.long_term is not None:
            index, level = self.long_term._simulation_days(n, covariates)
        space = self._space(level.space if level else None, None)
        theta = space.vector(params)
        values = dict(zip(space.names, theta.tolist(), strict=True))
        log_tau = np.full(n, values["m"])
        if level is not None:
            log_tau = level.log_tau(np.array([values[name] for name in level.space.names]))[:-1]
        if not (np.abs(log_tau) < 300).all():
            raise ValueError("These parameters make tau negative or extreme. Check m and theta.")
        law = self._law(values, math.exp(log_tau.mean() / 2))
        rng = np.random.default_rng(seed)
        days = self._days(values, law, self._first_state(values, law, rng), log_tau, rng)
        if not (np.isfinite(days["returns"]).all() and days["variance"].min() > 1e-280):
            raise ValueError(
                "At these parameters the variance collapses to zero or explodes. "
                "Lower sigma, or strengthen the mean reversion."
            )
        del days["state"]
        if level is not None:
            days["long_term"] = np.exp(log_tau)
        return pd.DataFrame(days, index=index)

    def _days(
        self, values: Values, law: Law, state: Array, log_tau: Array, rng: np.random.Generator
    ) -> dict[str, Array]:
        """One day for each log tau, the first of which has the last value of ``state``."""
        n = len(log_tau)
        eps, eta = rng.standard_normal((2, n))
        x = self._run(values, law, state, law.rho * eps + math.sqrt(1 - law.rho**2) * eta)
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.exp(log_tau + x[:-1])
            returns = law.mu - law.beta * variance + np.sqrt(variance) * eps
        days = {"returns": returns, "variance": variance, "state": x}
        if self.jumps:
            sizes = rng.normal(law.mu_z, math.sqrt(law.sigma2_z), n)
            days["jumps"] = np.where(rng.random(n) < law.rate, sizes, 0.0)
            returns += days["jumps"]
        return days

    def sample(
        self,
        returns: Any,
        *,
        covariates: Any = None,
        draws: int = 4000,
        chains: int = 2,
        warmup: int | None = None,
        seed: Seed = None,
        priors: Mapping[str, Prior] | None = None,
        sampler: str | None = None,
    ) -> LatentPosterior:
        """Draw the parameters and the variance's path from their exact posterior.

        Parameters
        ----------
        returns, covariates
            As for ``fit``.
        draws : int
            Draws kept, of all the ``chains`` together.
        warmup : int, optional
            Sweeps that each chain spends on tuning, and drops. By default the sampler decides.
        seed : int or Generator, optional
        priors : dict, optional
            Laws from :mod:`volkit.priors` by parameter name, in place of the defaults.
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
        from volkit.models.latent.posterior import sample

        samplers = self._samplers()
        sampler = next(iter(samplers)) if sampler is None else sampler
        check_choice("sampler", sampler, samplers)
        self._refuse_unused(None, covariates)
        binding = Binding(self, self._checked(returns), covariates)
        if len(binding.returns) < 30:
            raise DataError(
                f"Only {len(binding.returns)} days have all their lags, where at least 30 are "
                "needed. Pass a longer sample, or use fewer lags."
            )
        posterior = sample(binding, samplers[sampler], priors, draws, chains, warmup, seed)
        posterior._warn_if_poor()
        return posterior
