r"""LR-type tests of an SV model's dynamics, from the autocovariances of the log squared returns.

A statistic is T times the rise in a moment criterion when the null is imposed (Ahsan, 2020,
section 2.6). SV(1) has the moment functions

.. math:: g_1 = \gamma(0) + \gamma(1) - \frac{\pi^2}{2} - \frac{\sigma^2}{1 - \phi}, \qquad
          g_2 = \gamma(2) - \phi \gamma(1),

and Ahsan's criterion is :math:`g_1^2 + g_2^2`. The weighted statistics divide by variances under
the null: :math:`7 \pi^4 / 4T` for :math:`g_1`, :math:`3 \pi^4 / 2T` for :math:`\gamma(0)`, and
:math:`\gamma(0)^2 / T` for :math:`\gamma(1)` and :math:`\gamma(2)`, both zero if :math:`\phi` is.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from volkit.arguments import check_choice
from volkit.inference.monte_carlo import Seed
from volkit.inference.result import TestResult
from volkit.inference.sv.null import Null, check_test_options, removes_mean
from volkit.inputs import as_returns
from volkit.kernels.compile import Array
from volkit.models.sv.closed_form.estimators import Estimator, winsorized
from volkit.models.sv.closed_form.moments import NOISE_VARIANCE, checked_residuals

NULLS = {
    "no persistence": "phi = 0",
    "no latent volatility": "sigma = 0",
    "no stochastic volatility": "phi = sigma = 0",
}


def specification_test(
    returns: Any,
    null: str = "no stochastic volatility",
    *,
    method: str = "local",
    weighting: str = "efficient",
    lags: int = 10,
    mean: str = "constant",
    draws: int = 999,
    evaluations: int = 100,
    stop_above: float | None = None,
    seed: Seed = None,
) -> TestResult:
    """Test whether SV(1) needs its persistence, its volatility shock, or either.

    Parameters
    ----------
    returns
        A Series or an array, in any unit.
    null
        ``"no persistence"`` (phi = 0), ``"no latent volatility"`` (sigma = 0) or
        ``"no stochastic volatility"`` (both). The last two describe the same independent normal
        returns and differ in the statistic. They leave no nuisance parameter, so their Monte Carlo
        tests are exact; they also reject returns that are independent but not normal.
    method
        ``"local"`` or ``"maximized"`` Monte Carlo, or ``"asymptotic"``.
    weighting
        ``"efficient"`` divides each moment by its variance and respects sigma >= 0.
        ``"identity"`` is Ahsan's unweighted statistic. Its Monte Carlo tests are valid, but it is
        not chi-square: the asymptotic p-value, kept for comparison, is far too small.
    lags
        J of the estimate of phi that the unweighted statistic uses.
    mean
        ``"constant"`` or ``"zero"``.
    draws, evaluations, stop_above, seed
        As in :func:`volkit.inference.monte_carlo.maximized_test`. The search covers standard
        deviations of the log variance within 1.25 of the estimate.

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
    >>> specification_test(returns, "no persistence", draws=99, seed=1).pvalue
    0.01
    """
    check_choice("null", null, NULLS)
    check_choice("weighting", weighting, ("efficient", "identity"))
    check_test_options(method, draws)
    errors = checked_residuals(as_returns(returns), removes_mean(mean))
    estimator = Estimator.for_sample(errors.size, 1, "warma", lags=lags)
    if weighting == "efficient":
        estimator = replace(estimator, lags=1)
    days = int(np.count_nonzero(errors))
    tests_phi, tests_sigma = null != "no latent volatility", null != "no persistence"

    def statistic(values: Array) -> Array:
        gamma = values[:, 1:]
        excess = gamma[:, 0] + gamma[:, 1] - NOISE_VARIANCE
        if weighting == "identity":
            phi = winsorized(gamma, 1, estimator.lags, "stacked")[:, 0]
            persistence = gamma[:, 2] ** 2 - (gamma[:, 2] - phi * gamma[:, 1]) ** 2
            return days * (tests_phi * persistence + tests_sigma * excess**2)
        if not tests_phi:
            return days * np.maximum(excess, 0) ** 2 / (7 * NOISE_VARIANCE**2)
        persistence = (gamma[:, 1] ** 2 + gamma[:, 2] ** 2) / gamma[:, 0] ** 2
        shock = np.maximum(gamma[:, 0] - NOISE_VARIANCE, 0) ** 2 / (6 * NOISE_VARIANCE**2)
        return days * (persistence + tests_sigma * shock)

    values = estimator.moments(errors[None]).values
    observed = float(statistic(values)[0])
    if method == "asymptotic":
        df = tests_phi * (2 if weighting == "efficient" else 1) + tests_sigma
        pvalue = _chi2_tail(observed, df)
        if tests_sigma and weighting == "efficient":  # sigma's estimate is zero half of the time
            pvalue = (pvalue + _chi2_tail(observed, df - 1)) / 2
        result = TestResult("Asymptotic test", "", observed, pvalue, df)
    else:
        model = Null(
            errors,
            mean == "constant",
            lambda block: estimator.moments(block).values,
            statistic,
            phi=np.zeros(1),
            free=[],
            deviation=math.sqrt(max(values[0, 1] - NOISE_VARIANCE, 0)),
            sigma=0.0 if tests_sigma else None,
        )
        result = model.test(observed, method, draws, evaluations, stop_above, seed)
    return replace(result, name=f"{result.name} of {null}", null=NULLS[null], nobs=days)


def _chi2_tail(statistic: float, df: int) -> float:
    from scipy.special import chdtrc

    if statistic <= 0:
        return 1.0
    return float(chdtrc(df, statistic)) if df else 0.0
