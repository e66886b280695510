"""Simulation studies of the closed forms: thousands of samples, handled as one array."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DAYS, check_count
from volkit.exceptions import DataError
from volkit.inference.monte_carlo import Seed
from volkit.inference.sv.null import BATCH, removes_mean
from volkit.kernels.compile import Array
from volkit.models.sv.closed_form.estimators import Estimator, parameter_names
from volkit.models.sv.closed_form.moments import BLOCK, residuals
from volkit.models.sv.closed_form.simulation import Process, draw_shocks


def simulate_many(
    params: Mapping[str, float] | pd.Series, n: int, draws: int, *, seed: Seed = None
) -> Array:
    """``draws`` samples of ``n`` returns from SV(p), one a row.

    ``params`` holds ``m``, ``sigma``, ``phi`` or ``phi1``, ``phi2``, ..., and optionally ``mu``.

    Examples
    --------
    >>> simulate_many({"m": 0, "phi": 0.95, "sigma": 0.3}, 500, 100, seed=1).shape
    (100, 500)
    """
    n = check_count("n", n, 1, MAX_DAYS)
    draws = check_count("draws", draws, 1, MAX_DAYS // n)
    given = dict(params)
    mu = given.pop("mu", 0.0)
    names = parameter_names(max(len(given) - 2, 1))
    if set(given) != set(names):
        raise ValueError(f"params must hold {names} and optionally 'mu', not {list(given)}.")
    theta = np.array([given[name] for name in names], dtype=float)
    if not (np.isfinite([*theta, mu]).all() and abs(theta[0]) < 500):
        raise ValueError(f"params must be finite, and m the log of a variance: {dict(params)}.")
    process = Process(theta[1:-1], theta[-1])
    samples, first = np.empty((draws, n)), 0
    for shocks in draw_shocks(n, draws, np.random.default_rng(seed)):
        samples[first : first + shocks.shape[1]] = mu + np.exp(theta[0] / 2) * process.returns(
            shocks
        )
        first += shocks.shape[1]
    return samples


def estimate_many(
    samples: ArrayLike,
    order: int = 1,
    *,
    method: str = "warma",
    mean: str = "constant",
    std_errors: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """The closed-form estimates of ``SV(order, mean=mean).fit`` on each row of ``samples``.

    ``method`` is ``"warma"``, ``"arma"`` or ``"moments"``, and ``options`` are those of the fit.

    Returns
    -------
    DataFrame
        One row a sample: the parameters, and whether the unrestricted solution was ``stationary``
        and ``admissible``. With ``std_errors``, also ``se_m``, ``se_phi``, ... by the delta method.

    Examples
    --------
    >>> samples = simulate_many({"m": 0, "phi": 0.95, "sigma": 0.9}, 2000, 200, seed=1)
    >>> float(estimate_many(samples, mean="zero", lags=10)["phi"].mean().round(2))
    0.95
    """
    demean, values = removes_mean(mean), np.asarray(samples, dtype=float)
    if values.ndim != 2 or not values.size:
        raise DataError(f"samples must hold one series a row, not shape {values.shape}.")
    if not np.isfinite(values).all():
        raise DataError("samples holds missing or infinite values. Remove those rows.")
    estimator = Estimator.for_sample(values.shape[1], order, method, **options)
    rows = max(BLOCK // values.shape[1], 1)
    moments, variances = [], []
    for first in range(0, len(values), rows):
        block = estimator.moments(residuals(values[first : first + rows], demean))
        moments.append(block.values)
        if std_errors:
            variances.append(estimator.covariances(block).diagonal(axis1=1, axis2=2))
    batches = np.split(np.vstack(moments), range(BATCH, len(values), BATCH))
    found = [estimator.solve(batch) for batch in batches]
    names = parameter_names(order)
    columns = {"mu": values.mean(axis=1)} if demean else {}
    columns |= zip(names, np.vstack([part.theta for part in found]).T, strict=True)
    columns["stationary"] = np.concatenate([part.stationary for part in found])
    columns["admissible"] = np.concatenate([part.admissible for part in found])
    if std_errors:
        columns |= zip(
            [f"se_{name}" for name in names], np.sqrt(np.vstack(variances)).T, strict=True
        )
    return pd.DataFrame(columns)
