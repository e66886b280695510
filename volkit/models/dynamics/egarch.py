"""Nelson's exponential GARCH, whose state is log g."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from volkit.arguments import check_choice
from volkit.estimation.parameters import Constraint
from volkit.kernels.compile import Array
from volkit.kernels.symbolic import Opaque
from volkit.models.dynamics.lagged import Lagged
from volkit.models.garch import log_moments
from volkit.models.garch.dynamics import Coefficients, State
from volkit.models.garch.moments import Moments
from volkit.models.parts.distributions import MEAN_ABSOLUTE, Normal, Shocks
from volkit.priors import LogNormal, Prior
from volkit.priors import Normal as NormalPrior

_WIDE = (-10.0, 10.0)


@lru_cache(maxsize=16)  # a search tries many lag weights at the same coefficients
def _normal_omega(absolute: bool, *matrix: float) -> float:
    return -log_moments.drift(absolute, np.array(matrix).reshape(3, -1))


@dataclass(frozen=True, repr=False)
class EGARCH(Moments, Lagged):
    r"""Nelson's (1991) exponential GARCH.

    .. math:: \log h_t = \omega + \alpha (|z_{t-1}| - \sqrt{2/\pi}) + \gamma z_{t-1}
        + \beta \log h_{t-1}

    Every estimate keeps :math:`\alpha \ge 0` (with more lags, their sum). Below zero a large
    return lowers the variance, which makes the next one look larger still, so the filter is not
    invertible (Wintenberger, 2013). The notes say when this rule binds, and when given or fixed
    parameters break it. A posterior keeps it too, unless you give ``alpha`` a prior of your own.

    It takes the options of :class:`GARCH`, and two more.

    Parameters
    ----------
    news : {"absolute", "quadratic"}
        "quadratic" is Hansen and Huang's (2016) form, :math:`\tau_1 z + \tau_2 (z^2 - 1)`,
        with parameters ``tau1`` and ``tau2``.
    intercept : {"exact", "shortcut"}
        With a long term, "exact" gives g mean one under normal errors (Djeddi, 2022,
        eq. 2.3.6). "shortcut" is that thesis's :math:`\alpha \sqrt{2/\pi}`, which does not.
    """

    _: KW_ONLY
    news: str = "absolute"
    intercept: str = "exact"

    positive = False
    _SPREAD: ClassVar = ("alpha", "gamma", "beta", "tau1", "tau2")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("news", self.news, ("absolute", "quadratic"))
        check_choice("intercept", self.intercept, ("exact", "shortcut"))
        if self.intercept == "shortcut" and (self.long_term is None or self.news != "absolute"):
            raise ValueError('intercept="shortcut" needs a long_term and news="absolute".')

    @property
    def kinked(self) -> bool:  # type: ignore[override]
        return self.news == "absolute"

    @property
    def _size_and_sign(self) -> tuple[str, str]:
        return ("alpha", "gamma") if self.kinked else ("tau2", "tau1")

    @property
    def _SHOCK(self) -> dict[str, tuple[float, float]]:  # type: ignore[override]
        return dict.fromkeys(sorted(self._size_and_sign), _WIDE)

    @property
    def _MEMORY(self) -> dict[str, tuple[float, float]]:  # type: ignore[override]
        return {"beta": (-self.q, self.q)}

    def _effect(self, c: Coefficients, s: Any, e: Any) -> Any:
        scale = np.exp(-s / 2)  # only this has to wait for the day before, so it comes last
        if self.kinked:
            return c.beta * s - c.alpha * MEAN_ABSOLUTE + (c.alpha * abs(e) + c.gamma * e) * scale
        return c.beta * s - c.tau2 + (c.tau2 * e**2 * scale + c.tau1 * e) * scale

    def _share(self, c: Coefficients, z: Shocks) -> Any:
        return c.beta

    def _transformed(self, c: Coefficients, g: Any) -> Any:
        return np.log(g)

    def variance(self, c: Coefficients, state: State) -> Any:
        return np.exp(state[0])

    def _guess(self, news: float, persistence: float, leverage: float) -> dict[str, float]:
        size, sign = self._size_and_sign
        return {size: news * (1.5 if self.kinked else 1 / 3), sign: leverage, "beta": persistence}

    def constraints(self, most_persistent: float) -> dict[str, Constraint]:
        betas = self._names("beta")
        text = f"{' + '.join(betas)} <= {most_persistent:g}"
        return {text: (dict.fromkeys(betas, 1.0), most_persistent)} if betas else {}

    def estimation_rules(self) -> dict[str, Constraint]:
        sizes = self._names(self._size_and_sign[0])
        return {f"{' + '.join(sizes)} >= 0": (dict.fromkeys(sizes, -1.0), 0.0)}

    def priors(self) -> dict[str, Prior]:
        priors: dict[str, Prior] = dict.fromkeys(self.bounds(), NormalPrior(0, 1))
        return priors | {"beta": LogNormal(0, 1)} if self.q == 1 else priors

    def _matrix(self, c: Coefficients) -> list[list[Any]]:
        """The size, sign and memory coefficients, one column a lag."""
        lags = self._lags(c)
        return [[getattr(lag, name) for lag in lags] for name in (*self._size_and_sign, "beta")]

    def unit_omega(self, c: Coefficients, z: Shocks) -> Any:
        """Djeddi's (2022) eq. 2.3.6. Under heavy tails E g is infinite, so there the normal value
        is used, with |z| centred on its own mean."""
        sizes, signs, betas = self._matrix(c)
        if self.intercept == "shortcut":
            return sum(sizes) * MEAN_ABSOLUTE

        omega = Opaque(partial(_normal_omega, self.kinked))(*sizes, *signs, *betas)
        if self.kinked and not isinstance(z.distribution, Normal):
            omega -= sum(sizes) * (2 * z.mean_fall() - MEAN_ABSOLUTE)
        return omega

    def expected_variances(self, c: Coefficients, z: Shocks, state: Array, horizon: int) -> Array:
        matrix = np.array(self._matrix(c))
        return log_moments.expected_variances(self.kinked, matrix, c.omega, z, state, horizon)

    def _products(self, c: Coefficients, z: Shocks, lags: int) -> Array:
        if not isinstance(z.distribution, Normal):
            raise ValueError('The formulas for EGARCH need errors="normal".')
        return log_moments.squared_products(self.kinked, np.array(self._matrix(c)), lags)

    def remarks(self, c: Coefficients) -> list[str]:
        if abs(sum(self._matrix(c)[0])) > 1e-9:
            return []
        return [
            f"The constraint {next(iter(self.estimation_rules()))} binds. The likelihood may be "
            "higher beyond it, but there the filter is not invertible, and forecasts can collapse."
        ]

    def instability(self, c: Coefficients, residuals: Array) -> str | None:
        (size, *_), (sign, *_), (beta, *_) = matrix = self._matrix(c)
        name = " + ".join(self._names(self._size_and_sign[0]))
        if sum(matrix[0]) < -1e-9:
            return f"The filter is not invertible: with {name} < 0, big moves lower the variance."
        if max(self.p, self.q) == 1:
            news = (
                size * (np.abs(residuals) if self.kinked else 2 * residuals**2) + sign * residuals
            )
            if not np.log(np.abs(beta - news / 2) + 1e-300).mean() < 0:
                return "The filter is not invertible: on this sample an error in its start grows."
        return None
