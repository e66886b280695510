"""What a model's mean, long-term component and error distribution need, whatever its dynamics.

Dynamics that are a function of the past build on ``Composed``, and latent ones on ``LatentModel``.
"""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, MAX_ORDER, check_choice, check_count
from volkit.inputs import REGRESSORS, Data, Returns
from volkit.kernels.compile import Array
from volkit.models.base import Model
from volkit.models.parts.distributions import DISTRIBUTIONS
from volkit.models.parts.long_term import Component, LongTerm, bind_long_term, check_component
from volkit.models.parts.mean import Mean


class Assembled(Model):
    """Subclasses make these attributes fields, in the order in which they show them."""

    mean: str
    ar: int
    ma: int
    errors: str
    jumps: bool
    long_term: Component | None

    _takes: ClassVar[tuple[str, ...]] = REGRESSORS

    def __post_init__(self) -> None:
        check_choice("mean", self.mean, ("constant", "zero"))
        check_count("ar", self.ar, 0, MAX_ORDER)
        check_count("ma", self.ma, 0, MAX_ORDER)
        check_choice("errors", self.errors, DISTRIBUTIONS)
        self._check_flags("jumps")
        if self.jumps and self.errors != "normal":
            raise ValueError(
                "Jumps and heavy-tailed errors explain the same large returns, and their sum has "
                'no density in closed form. Use errors="normal" with jumps.'
            )
        check_component(self.long_term, "measures" in self._takes)

    def _parts(
        self, data: Data, log_measure: Array | None = None, level: bool = False
    ) -> tuple[Mean, LongTerm | None]:
        """The mean and the long term, on the days that have their lags. ``level`` asks for m."""
        long_term = bind_long_term(self.long_term, data, log_measure, level)
        scored = data[long_term.first :] if long_term and long_term.first else data
        return Mean(self.mean == "constant", self.ar, self.ma, scored), long_term

    @abstractmethod
    def _simulate(
        self, params: Any, data: Data, rng: np.random.Generator, shocks: Any
    ) -> dict[str, Array]:
        """The columns of a sample that takes the place of ``data``'s returns."""

    def simulate(
        self,
        params: Any,
        n: int,
        *,
        seed: Any = None,
        covariates: Any = None,
        shocks: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> pd.DataFrame:
        """Draw ``n`` days of ``returns`` and ``variance``, and any components, jumps and measures.

        A realized model adds ``measure``, or a column for each of several, whose names it reads
        off parameters such as ``xi_rk``. For SV and Heston ``variance`` is the latent one.

        Parameters
        ----------
        params : dict or Series
            Every parameter, by name.
        n : int
            Days to keep. They follow a burn-in or a stationary start, unless the model has an
            ``initial_variance``.
        seed : int or Generator, optional
        covariates : optional
            Those of a ``MIDAS`` component. If they have dates, the days are the first
            ``n`` weekdays that have all their lags.
        shocks : array, optional
            ``n`` standardised errors to use in place of the distribution's, as in a bootstrap.
            A realized model takes each day's z and u, in shape (n, 1 + measures), and then has no
            burn-in. SV and Heston take none.
        mean_regressors, variance_regressors : optional
            A row for each day.
        """
        model, n = self._settled(params), check_count("n", n, 1, MAX_DAYS)
        component = model.long_term
        index = pd.RangeIndex(n) if component is None else component.simulation_days(n, covariates)
        blank = Returns(np.zeros(n), index)
        data = Data.around(blank, None, covariates, mean_regressors, variance_regressors)
        columns = model._simulate(params, model._checked(data), np.random.default_rng(seed), shocks)
        return pd.DataFrame(columns, index)
