"""The SV model: x_{t+1} = phi_1 x_t + ... + phi_p x_{t+1-p} + sigma eta_t, with mean zero.

Only the sum of a mean of x and m would be identified, so m carries the level alone.
"""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from volkit.arguments import MAX_ORDER, check_count
from volkit.estimation.filtering import Filter
from volkit.estimation.fit import Fit
from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError
from volkit.inputs import REGRESSORS, Data, Returns
from volkit.kernels.autoregression import iterate
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Parameters
from volkit.models.latent.chain import LatentChain
from volkit.models.latent.equations import REAL, Values
from volkit.models.latent.model import LatentModel
from volkit.models.parts.long_term import Component
from volkit.models.sv import closed_form
from volkit.models.sv.closed_form.autoregression import start_precision, to_partials
from volkit.models.sv.mixture import MixtureChain
from volkit.priors import Beta, Gamma, Normal, Prior

_ROUGH_SIGMA = 0.5
_NOT_STATIONARY = "The log variance must be stationary: choose phi with its roots in the circle."


def _stationary(phi: Array) -> Any:
    return np.abs(to_partials(phi)).max(axis=-1) < 1 - 1e-9


@dataclass(frozen=True, repr=False)
class SV(LatentModel):
    r"""Stochastic volatility, with optional leverage, heavy tails or jumps, and a long term.

    .. math::

        r_t &= \mu + \sqrt{\tau_t}\, e^{x_t/2} \varepsilon_t + b_t z_t \\
        x_{t+1} &= \phi_1 x_t + \dots + \phi_p x_{t+1-p} + \sigma \eta_t

    The shocks have variance one. Without a long-term component :math:`\log\tau_t = m`, the mean
    of the log variance. The parameters are ``mu``, ``m``, ``phi`` (above order 1: ``phi1``,
    ``phi2``, ...) and ``sigma``.

    Parameters
    ----------
    order : int
        The lags, p. Every option below but ``mean`` needs order 1.
    leverage : bool
        Adds ``rho``, the correlation of today's return shock with the shock to tomorrow's state.
    mean, ar, ma
        As in :class:`GARCH`.
    jumps : bool
        Adds jumps of probability ``kappa``, mean ``mu_z`` and variance ``sigma2_z``.
    long_term : MIDAS or Spline, optional
    errors : {"normal", "t", "skewt", "ged"}
        The distribution of :math:`\varepsilon_t`, as in :class:`GARCH`. A t is a normal shock times
        a random scale, and ``rho`` concerns that normal shock. "skewt" and "ged" have no such form,
        and so neither leverage nor ``sample``.

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
    >>> fit = vk.SV(leverage=True).fit(returns)
    >>> fit.params[["phi", "rho"]].round(2).to_dict()
    {'phi': 0.97, 'rho': -0.77}
    """

    order: int = 1
    leverage: bool = False
    _: KW_ONLY
    mean: str = "constant"
    ar: int = 0
    ma: int = 0
    jumps: bool = False
    long_term: Component | None = None
    errors: str = "normal"
    _rate: ClassVar[str] = "kappa"

    def __post_init__(self) -> None:
        check_count("order", self.order, 1, MAX_ORDER)
        self._check_flags("leverage")
        super().__post_init__()
        extras = self.leverage, self.errors != "normal", self.jumps, self.ar, self.ma
        if self.order > 1 and (any(extras) or self.long_term):
            raise ValueError(
                "Leverage, heavy tails, jumps, ARMA terms and a long-term component need order=1. "
                "A state of more dimensions has no grid filter, and the Kalman filter that stands "
                "in for it knows only the log square of a normal shock about a constant level."
            )

    def _for_log_squares(self, data: Data) -> Data:
        if self.ar or self.ma or data.mean_regressors:
            raise ValueError(
                'ARMA terms and mean regressors need order=1 and method="ml" or sample(). The '
                "other estimators see log squared residuals, which have a pole at each return and "
                "so cannot estimate a mean."
            )
        return data

    def fit(
        self,
        returns: Any,
        *,
        method: str | None = None,
        measures: Any = None,
        covariates: Any = None,
        **options: Any,
    ) -> Fit:
        """Estimate the model.

        Parameters
        ----------
        returns, covariates
            As for every model.
        method : str, optional
            "ml", the default at order 1, maximises the exact likelihood, and takes the options
            ``fixed``, ``start`` and ``restarts``. The others are Ahsan's estimators for the plain
            model of any order: "warma" (the default above order 1, with ``lags`` for J), "arma",
            "moments", "gmm" and "qml".
        """
        method = self._method(method)
        if method == "ml":
            return super().fit(returns, measures=measures, covariates=covariates, **options)
        data = Data.of(
            returns, measures, covariates, *(options.pop(name, None) for name in REGRESSORS)
        )
        return closed_form.fit(
            self, self._for_log_squares(self._checked(data)), method=method, **options
        )

    def _method(self, method: str | None) -> str:
        if method == "ml" and self.order > 1:
            raise ValueError('method="ml" needs order=1. Use "warma", or call sample().')
        return ("ml" if self.order == 1 else "warma") if method is None else method

    def estimate(
        self,
        bound: Filter,
        *,
        start: Array | None = None,
        method: str | None = None,
        **options: Any,
    ) -> Fit:
        method = self._method(method)
        if method == "ml":
            return super().estimate(bound, start=start, **options)
        return closed_form.estimate(
            self, self._for_log_squares(bound.data), method=method, **options
        )

    def _bind(self, data: Data) -> Filter:
        if self.order == 1:
            return super()._bind(data)
        return closed_form.KalmanLikelihood(self, self._for_log_squares(data))

    def rebind(self, bound: Filter, data: Data) -> Filter:
        """An estimator that has a filter of its own keeps it."""
        kalman = isinstance(bound, closed_form.KalmanLikelihood)
        return closed_form.KalmanLikelihood(self, data) if kalman else super().rebind(bound, data)

    @property
    def _lags(self) -> list[str]:
        return ["phi"] if self.order == 1 else [f"phi{i + 1}" for i in range(self.order)]

    def _phi(self, values: Values) -> Array:
        return np.array([values[name] for name in self._lags])

    def _state_space(self, estimated: bool) -> ParameterSpace:
        phi, sigma, rho = (0.9995, (1e-3, 5.0), 0.99) if estimated else (1, (0, math.inf), 1)
        bounds = dict.fromkeys(self._lags, (-phi, phi) if self.order == 1 else REAL)
        bounds |= {"sigma": sigma} | ({"rho": (-rho, rho)} if self.leverage else {})
        return ParameterSpace.of(**bounds)

    def _state_start(self) -> dict[str, float]:
        return {self._lags[0]: 0.96, "sigma": 0.2}

    def _start_from_moments(self, returns: Returns) -> dict[str, float]:
        if self.long_term is not None:
            return {}
        plain = SV(self.order, mean=self.mean)
        try:
            fit = closed_form.estimate(plain, Data(returns), method="warma", lags=10)
        except DataError:  # too short a sample
            return {}
        if not fit.admissible or (self.order == 1 and fit.params["sigma"] < _ROUGH_SIGMA):
            return {}
        return fit.params.drop("mu", errors="ignore").to_dict()

    def _state_priors(self) -> dict[str, Prior]:
        phi = Beta(5, 1.5, support=(-1, 1)) if self.order == 1 else Normal(0, 1)
        others = {"sigma": Gamma(0.5, 0.5).on_square(), "rho": Beta(4, 4, support=(-1, 1))}
        return dict.fromkeys(self._lags, phi) | others

    def _allowed(self, names: tuple[str, ...]) -> Any:
        lags = [names.index(name) for name in self._lags]
        return None if self.order == 1 else lambda thetas: _stationary(thetas[:, lags])

    def _state_parameters(self, values: Values, scale: float) -> dict[str, float]:
        sigma = values["sigma"]
        if self.order > 1:
            return {"sigma": sigma}
        phi = values["phi"]
        if abs(phi) >= 1:
            raise ValueError(_NOT_STATIONARY)
        return {"sigma": sigma, "phi": phi, "start_variance": sigma**2 / (1 - phi**2)}

    def _first_state(self, values: Values, params: Parameters, rng: np.random.Generator) -> Array:
        phi = self._phi(values)
        if not _stationary(phi):
            raise ValueError(_NOT_STATIONARY)
        root = np.linalg.cholesky(start_precision(phi))
        return params.sigma * np.linalg.solve(root.T, rng.standard_normal(self.order))

    def _run(self, values: Values, params: Parameters, state: Array, eta: Array) -> Array:
        return np.append(state[-1], iterate(state, self._phi(values), params.sigma * eta))

    def _short_term_forecast(self, params: Parameters, nodes: Array, p: Array, days: int) -> Array:
        decay = params.phi ** np.arange(days)
        carried = np.exp(np.outer(decay, nodes[p > 0])) @ p[p > 0]
        return carried * np.exp(params.start_variance * (1 - decay**2) / 2)

    def _expected_variance(self, values: Values, state: Array, horizon: int) -> Array:
        """E v on the next days at any order, given tomorrow's state and its lags."""
        phi = self._phi(values)
        response = iterate(np.zeros(self.order), phi, np.eye(1, horizon)[0])
        variance = values["sigma"] ** 2 * (np.cumsum(response**2) - response**2)
        mean = np.append(state[-1], iterate(state, phi, np.zeros(horizon - 1)))
        return np.exp(values["m"] + mean + variance / 2)

    def _samplers(self) -> dict[str, type[LatentChain]]:
        return (super()._samplers() if self.order == 1 else {}) | {"mixture": MixtureChain}
