"""A model that is a mean, short-term dynamics, a long-term component and an error distribution.

Its variance is a function of the past, so its posterior is a density of a dozen parameters or
so with no latent path, and the model-free samplers apply to it as they are.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from volkit.arguments import check_choice
from volkit.estimation.filtering import Filter
from volkit.inputs import Data
from volkit.models.assembled import Assembled
from volkit.models.parts.distributions import DISTRIBUTIONS, Distribution
from volkit.models.parts.jumps import JUMPS
from volkit.models.parts.long_term import Component
from volkit.priors import Prior

if TYPE_CHECKING:
    from volkit.estimation.bayes import JointPrior, Posterior, Seed
    from volkit.estimation.bayes.chains import Chain

_WARMUP = {"default": 50, "gibbs": 500}
_BATCH = 1000  # Python runs between evaluations of the likelihood, so Ctrl-C is seen at once


@dataclass(frozen=True, repr=False, kw_only=True)
class Composed(Assembled):
    mean: str = "constant"
    ar: int = 0
    ma: int = 0
    errors: str = "normal"
    jumps: bool = False
    long_term: Component | None = None
    in_mean: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_flags("in_mean")

    @property
    def _distribution(self) -> Distribution:
        return JUMPS if self.jumps else DISTRIBUTIONS[self.errors]

    @abstractmethod
    def _prior(self, bound: Any, priors: Mapping[str, Prior] | None) -> JointPrior: ...

    def _gibbs_blocks(self, bound: Filter) -> list[list[int]]:
        """The parameters that move together, but for the lag weights."""
        return [list(range(len(bound.likelihood.space)))]

    def sample(
        self,
        returns: Any,
        *,
        measures: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
        draws: int = 16_000,
        seed: Seed = None,
        priors: Mapping[str, Prior] | None = None,
        chains: int = 4,
        warmup: int | None = None,
        sampler: str = "default",
    ) -> Posterior:
        """Draw from the posterior of the parameters, and warn if the chains have not mixed.

        Parameters
        ----------
        returns, measures, covariates, mean_regressors, variance_regressors
            As in ``fit``.
        draws : int
            How many to keep, of all chains together.
        seed : int or Generator, optional
        priors : dict, optional
            Distributions from :mod:`volkit.priors`, by parameter name and in the units of the
            returns. The rest keep their defaults, rescaled to the data; the summary lists them.
        chains : int
        warmup : int, optional
            Sweeps dropped from the start of each chain.
        sampler : {"default", "gibbs"}
            The default moves all parameters at once, with a proposal fitted to the posterior
            beforehand. "gibbs" is Djeddi's scheme: a random walk for each block of parameters,
            and griddy Gibbs for the lag weights. Both are exact; the default is much faster.

        Examples
        --------
        >>> import volkit as vk
        >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
        >>> posterior = vk.GARCH().sample(returns, seed=1)
        >>> posterior.converged, round(float(posterior.params["beta"]), 1)
        (True, 0.9)
        """
        # Imported here so that a program that only fits does not pay for the samplers.
        from volkit.estimation.bayes import Posterior, Schedule
        from volkit.estimation.bayes.gibbs import GibbsChain
        from volkit.estimation.bayes.independence import IndependenceChain, learn_proposal
        from volkit.estimation.bayes.target import Target

        check_choice("sampler", sampler, _WARMUP)
        schedule = Schedule(draws, chains, _WARMUP[sampler] if warmup is None else warmup)
        data = Data.of(returns, measures, covariates, mean_regressors, variance_regressors)
        model, bound = self._chosen(data)
        prior = model._prior(bound, priors)
        target, rng = Target(bound.likelihood, prior), np.random.default_rng(seed)
        weights = [
            j for j, name in enumerate(prior.names) if name.partition("_")[0] in ("w1", "w2")
        ]
        start: Callable[[np.random.Generator], Chain]
        if sampler == "gibbs":
            blocks = [
                [j for j in block if j not in weights] for block in model._gibbs_blocks(bound)
            ]
            blocks[1:1] = ([j] for j in weights)
            start = partial(
                GibbsChain, target, target.modes()[0], list(filter(None, blocks)), weights
            )
        else:
            start = partial(IndependenceChain, target, learn_proposal(target, draws, rng, weights))
        rows = schedule.run(start, rng, _BATCH)
        return Posterior(
            model,
            bound,
            prior,
            [chain[:, :-1] for chain in rows],
            sampler=sampler,
            logliks=[chain[:, -1] for chain in rows],
            notes=prior.notes,
        ).warn_if_poor()
