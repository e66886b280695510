r"""Is one forecast better than another?

Diebold and Mariano (1995) test the mean of the loss differences :math:`d_t` by

.. math:: \bar d \big/ \sqrt{\hat\Omega / T}.

By default the long-run variance :math:`\hat\Omega` is the mean square of the first :math:`\nu`
cosine transforms of :math:`d`, and the ratio is Student's t with :math:`\nu` degrees of freedom
(Lazarus, Lewis, Stock and Watson, 2018). We take fewer cosines than they do,

.. math:: \nu = \max(2, \min(2 T^{1/3},\ T (1 - \hat\rho_1) / 8)),

since the losses of overlapping forecasts are persistent and their spectrum is flat only near zero.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.special import ndtr, stdtr

from volkit.arguments import check_choice, check_count
from volkit.evaluation.pairing import same_days
from volkit.exceptions import DataError
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array

MIN_LOSSES = 10


def mean_test(
    values: Array,
    *,
    name: str,
    null: str,
    alternative: str,
    method: str | None = None,
    lags: int | None = None,
) -> TestResult:
    """Test that a serially correlated series has mean zero."""
    check_choice("alternative", alternative, ("two-sided", "less", "greater"))
    if method is None:
        method = "cosine" if lags is None else "bartlett"
    check_choice("method", method, ("cosine", "bartlett"))
    if method == "cosine" and lags is not None:
        raise ValueError('lags belongs to method="bartlett". The cosine method needs none.')
    n = len(values)
    if n < MIN_LOSSES:
        raise DataError(f"The test needs at least {MIN_LOSSES} days, not {n}.")
    if lags is not None:
        lags = check_count("lags", lags, 0, n - 1)
    mean = float(values.mean())
    if np.ptp(values) <= 1e-12 * abs(mean):
        raise DataError(
            "The two series differ by the same amount on every day, so the difference has no "
            "variance to test against. Check that they come from different forecasts."
        )
    if method == "cosine":
        df = _cosine_count(values - mean)
        long_run, bandwidth = np.mean(dct(values, norm="ortho")[1 : df + 1] ** 2), n / df
    else:
        from arch.covariance.kernel import Bartlett

        kernel = Bartlett(values[:, None], bandwidth=lags, bandwidth_method="andrews")
        df, long_run, bandwidth = None, np.asarray(kernel.cov.long_run)[0, 0], kernel.bandwidth
    std_error = float(np.sqrt(long_run / n))
    ratio = mean / std_error
    below, above = ndtr([ratio, -ratio]) if df is None else stdtr(df, [ratio, -ratio])
    pvalue = {"two-sided": 2 * min(below, above), "less": below, "greater": above}[alternative]
    details = {"mean": mean, "std_error": std_error, "bandwidth": float(bandwidth)}
    return TestResult(name, null, ratio, float(pvalue), df, n, details)


def _cosine_count(centred: Array) -> int:
    n, autocorrelation = len(centred), centred[1:] @ centred[:-1] / (centred @ centred)
    return max(2, int(min(2 * np.cbrt(n), n * (1 - autocorrelation) / 8)))


def diebold_mariano(
    losses: ArrayLike,
    benchmark: ArrayLike,
    *,
    alternative: str = "two-sided",
    method: str | None = None,
    lags: int | None = None,
) -> TestResult:
    """Test that two forecasts have the same expected loss.

    Parameters
    ----------
    losses, benchmark : Series or array
        Losses on the same days. The statistic is negative when ``losses`` are the smaller.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` is that the model beats the benchmark.
    method : {"cosine", "bartlett"}, optional
        ``"cosine"``, the default, is a t-test on cosine transforms that need not be told the
        horizon. ``"bartlett"`` is the usual Newey-West test with normal critical values, which
        rejects a true null too often at long horizons.
    lags : int, optional
        Lags in the Bartlett kernel; giving them selects that method. By default Andrews' rule
        chooses them.

    Returns
    -------
    TestResult
        ``details`` has the ``mean`` difference, its ``std_error`` and the ``bandwidth``
        in days: the kernel's, or the days to a cosine.

    Notes
    -----
    For nested models the test needs a rolling window, not an expanding one
    (Giacomini and White, 2006).

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.evaluation import diebold_mariano
    >>> first, second = np.random.default_rng(0).exponential([1.0, 1.5], (500, 2)).T
    >>> diebold_mariano(first, second, alternative="less").pvalue < 0.01
    True
    """
    table = same_days({"losses": losses, "benchmark": benchmark}).to_numpy()
    side = {"less": "no lower than", "greater": "no higher than"}.get(alternative, "equal to")
    return mean_test(
        table[:, 0] - table[:, 1],
        name="Diebold-Mariano test",
        null=f"the expected loss is {side} the benchmark's",
        alternative=alternative,
        method=method,
        lags=lags,
    )
