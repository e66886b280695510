"""A model bound to data: what it offers at any parameters, however they were found."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from volkit.estimation.futures import Futures
from volkit.estimation.likelihood import Likelihood
from volkit.inputs import Data, Returns
from volkit.kernels.compile import Array, Integers

# A forecast is absurd beyond these multiples of the sample's variance and of the last month's.
_HIGHEST, _LOWEST, _VANISHING = 20.0, 0.05, 0.002
_MONTH = 22


class Filter(ABC):
    """A small model may be its own ``Likelihood``, by inheriting from both."""

    data: Data
    """What it was bound to, leading days included."""
    returns: Returns
    """The days that are scored."""
    dropped: int = 0
    """Leading days left out, for lack of lags."""
    notes: tuple[str, ...] = ()
    target: str = "returns"
    """What the density is of. Only likelihoods of the same target can be compared."""
    periods: Integers | None = None
    """Each day's period of the long-term component, over which the variance ratio averages."""
    long_term: Any = None
    long: slice
    """Where the long-term component's parameters are."""

    def follow(self, long_term: Any, long: slice) -> None:
        """Take on a long-term component, if there is one."""
        self.long_term, self.long = long_term, long
        if long_term is not None:
            self.dropped, self.periods = long_term.first, long_term.periods
            self.notes = long_term.notes

    def ahead(self, theta: Array, horizon: int) -> Array:
        """log tau on the coming days, but for what the model's own future adds."""
        if self.long_term is None:
            return np.zeros(horizon)
        return self.long_term.ahead(theta[self.long], horizon)

    def reaction(self, theta: Array) -> Callable[[Array], Array] | None:
        """What simulated returns add to ``ahead``, if they move it."""
        return self.long_term and self.long_term.reaction(theta[self.long])

    @property
    def likelihood(self) -> Likelihood:
        assert isinstance(self, Likelihood)
        return self

    @abstractmethod
    def paths(self, theta: Array) -> dict[str, Array]:
        """Daily series: "variance", standardised "residuals", and any others."""

    @abstractmethod
    def forecast(self, theta: Array, horizon: int, **options: Any) -> Array:
        """Expected variances of the next ``horizon`` days."""

    def futures(self, theta: Array, horizon: int, resample: bool) -> Futures:
        """The next ``horizon`` days, under the model's errors or else its residuals."""
        raise ValueError("This model cannot simulate its coming days: its filter has no futures.")

    def outlook(self, horizon: int) -> list[str]:
        """What becomes of the long-term component over the horizon."""
        return [] if self.long_term is None else self.long_term.outlook(horizon)

    def assumptions(self, resample: bool) -> list[str]:
        """What ``futures`` adds to the model's equations."""
        return []

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        """Quantiles of tomorrow's return, and its means below them. Normal by default."""
        normal, names = NormalDist(), self.likelihood.space.names
        quantiles = np.array([normal.inv_cdf(level) for level in levels])
        shortfalls = -np.array([normal.pdf(z) for z in quantiles]) / levels
        mean = theta[names.index("mu")] if "mu" in names else 0.0
        volatility = np.sqrt(self.forecast(theta, 1)[0])
        return mean + volatility * quantiles, mean + volatility * shortfalls

    def weights(self, theta: Array) -> pd.DataFrame:
        """The long-term component's lag weights, one column a covariate."""
        if self.long_term is None:
            raise ValueError("This model has no lag weights. Give it a long_term=MIDAS(...).")
        return self.long_term.weights(theta[self.long])

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        """Tomorrow's variance after standardised ``shocks`` on a typical day."""
        raise ValueError("This model has no news impact curve. GARCH-type models have one.")

    def remarks(self, theta: Array) -> list[str]:
        """Notes on these parameters."""
        return []

    def instability(self, theta: Array) -> str | None:
        """What in these parameters lets the variance run away, if anything does."""
        return None

    def yardstick(self) -> Array:
        """Each day's outcome of what is forecast."""
        return self.returns.values**2

    def absurdity(self, theta: Array, forecast: Array) -> str | None:
        """Why a forecast cannot be trusted, if it has collapsed or exploded."""
        outcomes = self.yardstick()
        if len(outcomes) < _MONTH:
            return None
        usual, recent = outcomes.sum() / len(outcomes), outcomes[-_MONTH:].sum() / _MONTH
        if (worst := forecast.max()) > _HIGHEST * max(usual, recent):
            what = "explodes"
        elif (worst := forecast.min()) < max(_LOWEST * min(usual, recent), _VANISHING * usual):
            what = "collapses"
        else:
            return None
        return (
            f"The forecast {what}, to {worst / usual:.3g} times the sample's variance. "
            f"{self.instability(theta) or self._other_cause(theta, outcomes)}"
        )

    def _other_cause(self, theta: Array, outcomes: Array) -> str:
        if outcomes[-_MONTH:].max() > 100 * np.median(outcomes):
            return "One of the last returns is extreme: check that it is no error in the data."
        if outcomes[-_MONTH:].mean() < _LOWEST * outcomes.mean():
            return "The last returns are far smaller than the rest: check for stale prices."
        fitted = self.paths(theta)
        if "long_term" in fitted and np.ptp(np.log(fitted["long_term"])) > 3:
            return "The long-term component swings widely: check its covariates, or leave it out."
        return "The parameters do not suit these data: check their units, and any outliers."
