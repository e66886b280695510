"""Short-term dynamics made into a model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from volkit.inputs import Data, as_series
from volkit.kernels.compile import Array
from volkit.models.composed import Composed
from volkit.models.garch.dynamics import Coefficients, Dynamics
from volkit.models.garch.filtering import GarchFilter
from volkit.models.garch.layout import Options, layout_of
from volkit.models.garch.likelihood import GarchLikelihood
from volkit.models.parts.priors import shared_priors
from volkit.priors import LogNormal, Normal, Prior, Uniform


@dataclass(frozen=True, repr=False, kw_only=True)
class GarchFamily(Composed, Dynamics):
    """The base of every GARCH-type model, and of your own.

    A subclass writes ``bounds``, ``step``, ``persistence`` and ``guess``. It then has the options
    and the methods of :class:`GARCH`, with exact derivatives and compiled kernels.
    """

    initial_variance: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        initial = self.initial_variance
        if initial is not None and not (isinstance(initial, Real) and 0 < initial < np.inf):
            raise ValueError(f"initial_variance must be a positive number, not {initial!r}.")

    def _bind(self, data: Data) -> GarchFilter:
        mean, long_term = self._parts(data)
        initial = self.initial_variance and float(self.initial_variance)
        long = long_term.space if long_term else None
        flags = self.long_term is not None, bool(self.in_mean), bool(initial)
        layout = layout_of(Options(self, self._distribution, mean.space, long, *flags))
        return GarchFilter(GarchLikelihood(layout, mean, long_term, initial))

    def _simulate(
        self, params: Any, data: Data, rng: np.random.Generator, shocks: Any
    ) -> dict[str, Array]:
        if shocks is not None:
            shocks, n = as_series(shocks, "shocks")[0], len(data.returns)
            if len(shocks) != n or not np.isfinite(shocks).all():
                raise ValueError(f"shocks must be {n:,} finite numbers, one a day.")
        bound = self._bind(data)
        return bound.simulate(bound.layout.space.vector(params), rng, self.initial_variance, shocks)

    def _prior(self, bound: GarchFilter, priors: Mapping[str, Prior] | None) -> Any:
        """Djeddi's (2022) where he states one, for returns of variance s^2, cut to stationarity."""
        from volkit.estimation.bayes.joint_prior import JointPrior, Shift

        layout, variance, shifts = bound.layout, bound.likelihood.variance, {}
        defaults: dict[str, Prior] = {
            name: Uniform(*limits) if np.isfinite(limits).all() else Normal(0, 1)
            for name, limits in self.bounds().items()
        }
        s, c = math.sqrt(variance), Coefficients(omega=0.0, **self.guess(0.09, 0.98, 0.0))
        defaults |= {
            "lambda1": Normal(0, s if self.long_term else 1 / s),
            "lambda2": Normal(0, 1 / s),
        }
        if self.positive:
            defaults["omega"] = LogNormal(math.log(0.05 * abs(self.state(c, variance)[0])), 2)
        else:  # a change of units adds (1 - beta) times a constant to a log variance's omega
            betas = [name for name in self.bounds() if name.startswith("beta")]
            level, defaults["omega"] = math.log(variance), Normal(0, 1)
            text = "(1 - beta) log(variance of the returns)"
            shifts["omega"] = Shift(level, dict.fromkeys(betas, -level), text)
        defaults |= shared_priors(bound.mean, bound.long_term, layout.distribution, variance)
        # A rule of estimation gives way to the user's own prior, as it does to a fixed value.
        space = layout.search_space(priors or ()).narrowed({}, layout.search_space(()).curved)
        return JointPrior(space, defaults | self.priors(), priors, shifts=shifts)

    def _gibbs_blocks(self, bound: Any) -> list[list[int]]:
        """Those of Djeddi (2022, section 3.2.1). The last are kappa, then the jumps' size."""
        layout, every = bound.layout, list(range(len(bound.layout.space)))
        means, shape = layout.mean.stop + len(layout.premiums), every[layout.shape]
        return [
            every[:means],
            every[layout.long],
            every[means : layout.short.stop],
            shape[:1],
            shape[1:],
        ]
