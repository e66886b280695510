r"""Closed-form estimators of the SV(p) model (Ahsan, 2020; Dufour and Valéry, 2006).

The autocovariances :math:`\gamma` of the log squared residuals satisfy

.. math:: \gamma(k) = \phi_1 \gamma(k - 1) + \dots + \phi_p \gamma(k - p), \qquad k > p.

Block j is the p equations from :math:`k = p + j` on. ARMA-SV solves block 1, and its winsorized
forms combine blocks 1 to J. With :math:`V = \gamma(0) - \pi^2 / 2` the variance of the log
variance and :math:`\rho` the autocorrelations that :math:`\phi` implies,

.. math:: \sigma^2 = V \Bigl(1 - \sum_i \phi_i \rho_i\Bigr) \text{ (factored)}, \qquad
          \sigma^2 = V - \sum_i \phi_i \gamma(i) \text{ (direct)}.

Dufour and Valéry read the autocovariances of the log variance off the squared residuals instead:
:math:`V = \log(\mathrm{E} e^4 / 3 \mathrm{E}^2 e^2)` and
:math:`\gamma(k) = \log(\mathrm{E} e_t^2 e_{t-k}^2 / \mathrm{E}^2 e^2)`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_choice, check_count
from volkit.exceptions import DataError
from volkit.kernels.compile import Array
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.moments import (
    NOISE_MEAN,
    NOISE_VARIANCE,
    Moments,
    default_bandwidth,
    influence_terms,
    log_moments,
    long_run_covariance,
    square_moments,
)

OPTIONS = {
    "warma": ["lags", "weights", "sigma_formula", "restrict", "bandwidth"],
    "arma": ["sigma_formula", "restrict", "bandwidth"],
    "moments": ["restrict", "bandwidth"],
}
METHODS = tuple(OPTIONS)
WEIGHTS = ("stacked", "determinant", "mean", "declining", "median")
SIGMA_FORMULAS = ("factored", "direct", "absolute")
DAYS_PER_PARAMETER = 10


def parameter_names(order: int) -> list[str]:
    """Without ``mu``."""
    return ["m", *(["phi"] if order == 1 else [f"phi{i + 1}" for i in range(order)]), "sigma"]


def check_options(method: str, options: Iterable[str], known: list[str]) -> None:
    if unknown := sorted(set(options) - set(known)):
        raise ValueError(f"method={method!r} takes {', '.join(known)}; not {', '.join(unknown)}.")


def check_order(order: int, n: int) -> None:
    needed = DAYS_PER_PARAMETER * (order + 2)
    if n < needed:
        raise DataError(
            f"SV({order}) needs at least {needed} returns, and there are {n}. "
            "Lower the order or use a longer sample."
        )


@dataclass(frozen=True)
class Estimates:
    """One sample a row: ``theta`` is (m, phi, sigma); the flags describe the raw solution."""

    theta: Array
    stationary: NDArray[np.bool_]
    admissible: NDArray[np.bool_]


@dataclass(frozen=True)
class Estimator:
    """A map from sample moments to parameters. ``SV.fit`` documents the options."""

    order: int
    method: str = "warma"
    lags: int = 1
    weights: str = "stacked"
    sigma_formula: str = "factored"
    restrict: bool = True
    bandwidth: int | None = None

    @classmethod
    def for_sample(cls, n: int, order: int, method: str, **options: object) -> "Estimator":
        """Check the options against each other and against the length of the sample."""
        check_choice("method", method, METHODS)
        order = check_count("order", order, 1, MAX_ORDER)
        check_options(method, options, OPTIONS[method])
        check_order(order, n)
        if method == "warma" and options.get("lags") is None:
            options["lags"] = min(50, n // 5)
        estimator = cls(order, method, **options)  # type: ignore[arg-type]
        check_count("lags", estimator.lags, 1, MAX_LAGS)
        check_choice("weights", estimator.weights, WEIGHTS)
        check_choice("sigma_formula", estimator.sigma_formula, SIGMA_FORMULAS)
        if not isinstance(estimator.restrict, bool | np.bool_):
            raise ValueError(f"restrict must be True or False, not {estimator.restrict!r}.")
        if estimator.bandwidth is not None:
            check_count("bandwidth", estimator.bandwidth, 0, n - 1)
        if (excess := estimator.last_lag - 2 * n // 3) > 0:
            raise DataError(
                f"lags={estimator.lags} at order {order} needs autocovariances to lag "
                f"{estimator.last_lag}, too far for {n} returns. "
                f"Use lags={estimator.lags - excess} or fewer, or a longer sample."
            )
        return estimator

    @property
    def label(self) -> str:
        if self.method == "warma":
            return f"winsorized ARMA-SV (J = {self.lags}, {self.weights})"
        return "ARMA-SV" if self.method == "arma" else "Dufour-Valéry moments"

    @property
    def last_lag(self) -> int:
        return self.order if self.method == "moments" else 2 * self.order + self.lags - 1

    def moments(self, errors: Array) -> Moments:
        return (square_moments if self.method == "moments" else log_moments)(errors, self.last_lag)

    def solve(self, values: Array) -> Estimates:
        """The estimates from each row of moments. Unrestricted, an undefined sigma is NaN."""
        m, variance, gamma = self._log_variance_moments(values)
        phi = self._coefficients(gamma)
        if not np.isfinite(phi).all():
            raise DataError(
                "The autocovariances of the squared returns do not determine phi. "
                "Check that the size of the returns varies, or lower the order."
            )
        share = ar.innovation_share(phi)
        stationary = share > 0
        admissible = stationary & (self._sigma2(phi, share, variance, gamma) > 0)
        if self.restrict and not stationary.all():
            phi[~stationary] = ar.restrict_roots(phi[~stationary])
            share = ar.innovation_share(phi)
        sigma2 = self._sigma2(phi, share, variance, gamma)
        sigma = np.sqrt(np.where(sigma2 >= 0, sigma2, 0.0 if self.restrict else np.nan))
        return Estimates(np.column_stack([m, phi, sigma]), stationary, admissible)

    def covariances(
        self, moments: Moments, *, only: int | None = None, errors: Array | None = None
    ) -> Array:
        """Each sample's delta-method covariance of (m, phi, sigma), or of ``only`` one of them.

        With the residuals ``errors`` of a single sample, mu comes first. The slopes are those of
        the unrestricted solution, since a restriction hides the sampling error: sigma's row is
        NaN where that solution has no sigma.
        """
        n = moments.series.shape[1]
        theta, gradients = self._slopes(moments.values)
        if only is not None:
            gradients = gradients[:, only : only + 1]
        covariances = []
        for row, root in enumerate(np.abs(ar.roots(theta[:, 1:-1])).max(axis=1)):
            terms = influence_terms(moments, row, gradients[row])
            if errors is not None:
                terms = np.vstack([errors, terms])
            bandwidth = default_bandwidth(n, root) if self.bandwidth is None else self.bandwidth
            covariances.append(long_run_covariance(terms, bandwidth) / n)
        return np.array(covariances)

    def _slopes(self, values: Array) -> tuple[Array, Array]:
        """The unrestricted solutions, and their forward differences in each moment."""
        rows, count = values.shape
        steps = 1e-8 * (values if self.method == "moments" else values[:, 1:2])
        shifts = np.vstack([np.zeros(count), np.eye(count)]) * steps[:, None, :]
        shifted = (values[:, None, :] + shifts).reshape(-1, count)
        batch = max(2_000_000 // (count * self.order**2), 1)  # bounds the memory of the blocks
        unrestricted = replace(self, restrict=False)
        parts = np.split(shifted, range(batch, len(shifted), batch))
        theta = np.vstack([unrestricted.solve(part).theta for part in parts])
        theta = theta.reshape(rows, count + 1, -1)
        return theta[:, 0], ((theta[:, 1:] - theta[:, :1]) / steps[..., None]).swapaxes(1, 2)

    def _log_variance_moments(self, values: Array) -> tuple[Array, Array, Array]:
        """The log variance's mean and variance, and autocovariances that are its own from lag 1."""
        if self.method != "moments":
            return values[:, 0] - NOISE_MEAN, values[:, 1] - NOISE_VARIANCE, values[:, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            gamma = np.log(values[:, 1:] / values[:, :1] ** 2)
            gamma[:, 0] -= np.log(3)
            return np.log(values[:, 0]) - gamma[:, 0] / 2, gamma[:, 0], gamma

    def _coefficients(self, gamma: Array) -> Array:
        with np.errstate(all="ignore"):  # the caller refuses a result that is not finite
            if self.method == "moments":
                return ar.durbin_levinson(gamma, self.order)[-1]
            if gamma[:, 0].min() < 1e-20:
                return np.full((len(gamma), self.order), np.nan)
            if self.method == "arma":
                return ar.generalized_durbin_levinson(gamma, self.order)
            try:
                return winsorized(gamma, self.order, self.lags, self.weights)
            except np.linalg.LinAlgError:
                return np.full((len(gamma), self.order), np.nan)

    def _sigma2(self, phi: Array, share: Array, variance: Array, gamma: Array) -> Array:
        if self.method != "moments" and self.sigma_formula == "factored":
            return variance * share
        direct = variance - np.sum(phi * gamma[:, 1 : self.order + 1], axis=1)
        return np.abs(direct) if self.sigma_formula == "absolute" else direct


def equations(gamma: Array, order: int, lags: int) -> tuple[Array, Array]:
    """The regressors and responses of the equations k = p + 1, ..., 2p + J - 1."""
    windows = sliding_window_view(gamma[:, 1 : 2 * order + lags], order + 1, axis=1)
    return windows[:, :, -2::-1], windows[:, :, -1]


def least_squares(regressors: Array, responses: Array, weights: Array) -> Array:
    weighted = regressors.transpose(0, 2, 1) * weights
    solution = np.linalg.solve(weighted @ regressors, weighted @ responses[..., None])
    return np.asarray(solution[..., 0], float)


def winsorized(gamma: Array, order: int, lags: int, weights: str) -> Array:
    regressors, responses = equations(gamma, order, lags)
    if weights == "stacked" or (weights == "determinant" and order == 1):
        # Neighbouring blocks share equations, so each is weighted by how often it appears.
        return least_squares(regressors, responses, np.convolve(np.ones(lags), np.ones(order)))
    blocks = sliding_window_view(regressors, order, axis=1).swapaxes(-1, -2)
    targets = sliding_window_view(responses, order, axis=1)
    solutions = np.linalg.solve(blocks, targets[..., None])[..., 0]
    if weights == "median":
        return np.median(solutions, axis=1)
    if weights == "determinant":
        size = np.linalg.slogdet(blocks)[1]
        shares = np.exp(2 * (size - size.max(axis=1, keepdims=True)))
    else:
        shares = np.ones((1, lags)) if weights == "mean" else np.arange(lags, 0.0, -1)[None]
    return np.sum(shares[..., None] * solutions, axis=1) / shares.sum(axis=1, keepdims=True)
