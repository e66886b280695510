"""Discrete Heston models, in which the short-term variance g = exp(x) reverts to one.

The Euler step g + kappa g^a (1 - g) + sigma g^b eta can be negative. One rule serves the
simulator, the likelihood and the samplers: the next g is lognormal, with

    mean  M = g + kappa g^a (1 - g) / (1 + a kappa g)   and   variance  sigma^2 g^(2b).

At a = 0 these are exactly the Euler step's moments. At a = 1 the divisor keeps M positive.
The first g is lognormal with mean one and the variance of the recursion linearised about one.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np

from volkit.arguments import check_choice
from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Parameters, heston_path
from volkit.models.latent.equations import REAL, Values, transition_matrix
from volkit.models.latent.model import LatentModel
from volkit.models.parts.long_term import Component
from volkit.priors import Beta, Gamma, Prior

_UNITS = {"decimal": 1.0, "percent": 100.0, "basis points": 10_000.0}
_LARGEST_DECIMAL_SD = 0.12


@dataclass(frozen=True, repr=False, kw_only=True)
class Heston(LatentModel):
    r"""Heston's model in discrete time, with optional jumps and a long-term component.

    .. math::

        r_t &= \mu - \beta \tau_t g_t + \sqrt{\tau_t g_t}\, \varepsilon_t + b_t z_t \\
        g_{t+1} &\approx g_t + \kappa g_t^a (1 - g_t) + \sigma g_t^b \eta_t

    with :math:`\operatorname{corr}(\varepsilon_t, \eta_t) = \rho`. To stay positive,
    :math:`g_{t+1}` is lognormal with this step's mean and variance. Without a long-term component
    :math:`\log\tau_t = m`, so that :math:`e^m` is Heston's long-run variance. The parameters are
    ``mu``, ``m``, ``kappa``, ``sigma`` and ``rho``; the last three do not depend on units.

    Parameters
    ----------
    a : {0, 1}
    b : float
        From 0 to 1.5. The default is the square-root model; 1 is the GARCH diffusion, and
        ``a=1, b=1.5`` the 3/2 model. With ``a=1``, zero absorbs the variance unless b is 1 or more.
    drift : {"ito", "none", "free"}
        :math:`\beta` is Itô's one half for decimal returns (1/200 for percent); zero; or the
        parameter ``beta``.
    units : {"auto", "decimal", "percent", "basis points"}
        Of the returns; only Itô's term needs them. "auto" takes a standard deviation below 0.12
        as decimal and below 12 as percent, and the results say what it took.
    mean, ar, ma
        As in :class:`GARCH`.
    jumps : bool
        Adds jumps of probability ``lambda``, mean ``mu_z`` and variance ``sigma2_z``.
    long_term : MIDAS or Spline, optional
    errors : {"normal", "t"}
        As in :class:`SV`. "t" excludes jumps and Itô's drift.

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("wti")["close"]["2010":])
    >>> bool(vk.Heston().fit(returns).params["rho"] < 0)
    True
    """

    a: float = 0
    b: float = 0.5
    drift: str = "ito"
    units: str = "auto"
    mean: str = "constant"
    ar: int = 0
    ma: int = 0
    jumps: bool = False
    long_term: Component | None = None
    errors: str = "normal"
    _rate: ClassVar[str] = "lambda"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("drift", self.drift, ("ito", "none", "free"))
        check_choice("units", self.units, ("auto", *_UNITS))
        if not isinstance(self.a, Real) or self.a not in (0, 1):
            raise ValueError(f"a must be 0 or 1, not {self.a!r}.")
        if not (isinstance(self.b, Real) and 0 <= self.b <= 1.5):
            raise ValueError(f"b must be a number from 0 to 1.5, not {self.b!r}.")
        if self.errors == "t" and self.drift == "ito":
            raise ValueError(
                "Itô's drift makes exp(r) average exp(mu), and under t errors that mean is "
                'infinite. Add drift="none" or drift="free".'
            )

    def _check_samplers(self) -> None:
        if self.errors == "t" and self.drift == "free":
            raise ValueError(
                "t errors with a free drift have no sampler. They all take the t's random scale "
                "for a part of the variance, which the drift would then multiply too. Use "
                'drift="none", or fit().'
            )

    def _units(self, scale: float) -> str:
        if self.units != "auto":
            return self.units
        fitting = (u for u, size in _UNITS.items() if scale < _LARGEST_DECIMAL_SD * size)
        return next(fitting, "basis points")

    def _notes(self, scale: float) -> tuple[str, ...]:
        if self.drift != "ito":
            return ()
        units = self._units(scale)
        return (f"Returns are taken as {units}, so the drift is -{0.5 / _UNITS[units]:g} v.",)

    def _premium_space(self) -> ParameterSpace:
        return ParameterSpace.of(**({"beta": REAL} if self.drift == "free" else {}))

    def _state_space(self, estimated: bool) -> ParameterSpace:
        if estimated:
            return ParameterSpace.of(kappa=(5e-4, 0.99), sigma=(1e-3, 3), rho=(-0.99, 0.99))
        return ParameterSpace.of(kappa=(0, 1), sigma=(0, math.inf), rho=(-1, 1))

    def _state_start(self) -> dict[str, float]:
        return {"kappa": 0.03, "sigma": 0.15, "rho": 0.0}

    def _state_priors(self) -> dict[str, Prior]:
        sigma = Gamma(0.5, 2).on_square()
        return {"kappa": Beta(1, 5), "sigma": sigma, "rho": Beta(4, 4, support=(-1, 1))}

    def _state_parameters(self, values: Values, scale: float) -> dict[str, float]:
        kappa, sigma, beta = values["kappa"], values["sigma"], values.get("beta", 0.0)
        if not (kappa > 0 and sigma > 0):
            raise ValueError(
                "kappa and sigma must be positive. Without mean reversion the variance has no "
                "stationary distribution, and is absorbed at zero."
            )
        slope = 1 - kappa / (1 + self.a * kappa)
        variance = math.log1p(sigma**2 / (1 - slope**2))
        return {
            "beta": 0.5 / _UNITS[self._units(scale)] if self.drift == "ito" else beta,
            "sigma": sigma,
            "kappa": kappa,
            "a": float(self.a),
            "b": float(self.b),
            "heston": 1.0,
            "start_mean": -variance / 2,
            "start_variance": variance,
        }

    def _run(self, values: Values, params: Parameters, state: Array, eta: Array) -> Array:
        return heston_path(state[0], eta, params)

    def _short_term_forecast(self, params: Parameters, nodes: Array, p: Array, days: int) -> Array:
        g = np.exp(nodes)
        if not self.a:
            return 1 + (1 - params.kappa) ** np.arange(days) * (p @ g - 1)
        kernel, expected = transition_matrix(nodes, params), np.empty(days)
        for day in range(days):
            expected[day], p = p @ g, p @ kernel
        return expected
