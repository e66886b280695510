r"""Is one forecast better than another, and which of many might be the best?

Diebold and Mariano (1995) test the mean of the loss differences :math:`d_t` by

.. math:: \bar d \big/ \sqrt{\hat\Omega / T} \to N(0, 1),

where :math:`\hat\Omega` is Bartlett's long-run variance at Andrews' (1991) AR(1) bandwidth.
The model confidence set of Hansen, Lunde and Nason (2011) drops the worst model until the
largest pairwise statistic no longer rejects that those left are equally good.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.evaluation.pairing import same_days
from volkit.exceptions import DataError
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array

MIN_LOSSES = 10
# arch holds replications x models x models floats, several times over.
_MAX_BOOTSTRAP_CELLS = 100_000_000


def mean_test(
    values: Array, *, name: str, null: str, alternative: str, lags: int | None = None
) -> TestResult:
    """Test that a serially correlated series has mean zero."""
    from arch.covariance.kernel import Bartlett

    check_choice("alternative", alternative, ("two-sided", "less", "greater"))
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
    kernel = Bartlett(values[:, None], bandwidth=lags, bandwidth_method="andrews")
    std_error = float(np.sqrt(np.asarray(kernel.cov.long_run)[0, 0] / n))
    z = mean / std_error
    pvalue = {"two-sided": 2 * ndtr(-abs(z)), "less": ndtr(z), "greater": ndtr(-z)}[alternative]
    details = {"mean": mean, "std_error": std_error, "bandwidth": float(kernel.bandwidth)}
    return TestResult(name, null, z, float(pvalue), nobs=n, details=details)


def diebold_mariano(
    losses: ArrayLike,
    benchmark: ArrayLike,
    *,
    alternative: str = "two-sided",
    lags: int | None = None,
) -> TestResult:
    """Test that two forecasts have the same expected loss.

    Parameters
    ----------
    losses, benchmark : Series or array
        Losses on the same days. The statistic is negative when ``losses`` are the smaller.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` is that the model beats the benchmark.
    lags : int, optional
        Lags in the Bartlett kernel. By default Andrews' rule chooses them.

    Returns
    -------
    TestResult
        ``details`` has the ``mean`` difference, its ``std_error`` and the ``bandwidth``.

    Notes
    -----
    For nested models the normal limit needs a rolling window, not an expanding one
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
        lags=lags,
    )


def model_confidence_set(
    losses: pd.DataFrame | Mapping[str, ArrayLike],
    *,
    size: float = 0.1,
    replications: int = 5000,
    block: int | None = None,
    seed: int | None = 0,
) -> pd.DataFrame:
    """The models among which the best one lies, with confidence ``1 - size``.

    It uses the range statistic and a circular block bootstrap, both from ``arch``.

    Parameters
    ----------
    losses : DataFrame or mapping
        One column of losses a model, all on the same days.
    size : float
        A model stays in the set when its p-value is above this.
    replications : int
    block : int, optional
        Days in a bootstrap block; by default the square root of their number. Keep it at
        least as long as the forecast horizon.
    seed : int

    Returns
    -------
    DataFrame
        One row a model, in the order given: mean ``loss``, ``pvalue`` and ``included``.
        Models with identical losses share a p-value.

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.evaluation import model_confidence_set
    >>> good, bad = np.random.default_rng(0).exponential([1.0, 1.5], (500, 2)).T
    >>> model_confidence_set({"good": good, "bad": bad})["included"].to_dict()
    {'good': True, 'bad': False}
    """
    from arch.bootstrap import MCS

    if not isinstance(losses, pd.DataFrame | Mapping):
        raise ValueError("losses must be a DataFrame or a dict, with one entry a model.")
    if isinstance(losses, pd.DataFrame) and losses.columns.has_duplicates:
        raise ValueError("Two columns of losses have the same name. Give each model its own.")
    if not 0 < size < 1:
        raise ValueError(f"size must lie between 0 and 1, not {size!r}.")
    columns = dict(losses.items())
    if len(columns) < 2:
        raise ValueError("A confidence set needs the losses of at least two models.")
    table = same_days(columns)
    days, models = table.shape
    if days < MIN_LOSSES:
        raise DataError(f"A confidence set needs at least {MIN_LOSSES} days, not {days}.")
    check_count("replications", replications, 1, min(MAX_DRAWS, _MAX_BOOTSTRAP_CELLS // models**2))
    if block is not None:
        check_count("block", block, 1, days // 2)

    # Identical columns have no variance between them, so each enters the bootstrap once.
    distinct, position = np.unique(table.to_numpy(), axis=1, return_inverse=True)
    pvalues = np.ones(1)
    if distinct.shape[1] > 1:
        procedure = MCS(distinct, size, replications, block, bootstrap="circular", seed=seed)
        procedure.compute()
        pvalues = procedure.pvalues.sort_index().to_numpy().ravel()
    result = pd.DataFrame({"loss": table.mean(), "pvalue": pvalues[position.ravel()]})
    return result.assign(included=result["pvalue"] > size).rename_axis("model")
