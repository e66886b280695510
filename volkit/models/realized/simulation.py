"""Samples of returns and measures from a realized model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, check_count
from volkit.exceptions import DataError
from volkit.kernels.compile import Array
from volkit.kernels.realized import MU
from volkit.models.midas import MIDAS
from volkit.models.realized.equations import write_equations
from volkit.models.realized.errors import error_law
from volkit.models.realized.long_term import CovariateTerm, bind
from volkit.models.realized.process import Process, stack_shocks

if TYPE_CHECKING:
    from volkit.models.realized.models import RealizedModel


def simulate(
    model: "RealizedModel", params: Any, n: int, seed: Any, covariates: Any, shocks: Any
) -> pd.DataFrame:
    n = check_count("n", n, 1, MAX_DAYS)
    if not isinstance(params, Mapping | pd.Series):
        raise ValueError("Give the parameters by name, as a dict or a Series such as fit.params.")
    measures = tuple(name[3:] for name in dict(params) if str(name).startswith("xi_")) or ("1",)
    form, index = model._form(), pd.RangeIndex(n)
    if isinstance(model.long_term, MIDAS):
        index, bound = model.long_term._simulation_days(n, covariates)
        long_term: Any = CovariateTerm(bound)
    else:
        long_term = bind(model.long_term, np.zeros(n), form.has_intercept)
    equations, errors = (
        write_equations(form, measures),
        error_law(model.measurement_variance, measures),
    )
    theta = (equations.space + long_term.space + errors.space).vector(params)
    own, slow, noise = np.split(theta, np.cumsum([len(equations.space), len(long_term.space)]))
    if not errors.admits(noise):
        raise ValueError("The measurement errors' covariance must be positive definite.")
    coefficients = equations.coefficients(own)[0]
    process = Process(coefficients, equations.shape, long_term.feedback(slow), errors, noise)

    if shocks is None:
        draws = process.draw(np.random.default_rng(seed), (1, process.burn_in + n))[:, 0]
    else:
        draws = _given(shocks, n, len(measures))
    base = long_term.base(slow)[:-1]
    path = process.run(draws, np.concatenate([np.full(draws.shape[1] - n, base[0]), base]))
    log_variance, log_x = path.log_variance[-n:], path.log_x[:, -n:]
    if not max(np.abs(log_variance).max(), np.abs(log_x).max()) < 700:
        raise ValueError(
            "At these parameters the simulated variance is not positive and finite on every day. "
            "Check that the model is stationary."
        )
    variance = np.exp(log_variance)
    columns = {"returns": coefficients[MU] + np.sqrt(variance) * draws[0, -n:]}
    columns["variance"] = variance
    if long_term.varies:
        columns["long_term"] = np.exp(path.long_term[-n:])
    names = measures if len(measures) > 1 else ("measure",)
    if clash := set(names) & set(columns):
        raise ValueError(f"A measure is named {clash.pop()!r}, as another column is. Rename it.")
    return pd.DataFrame(columns | dict(zip(names, np.exp(log_x), strict=True)), index)


def _given(shocks: Any, n: int, measures: int) -> Array:
    values = np.array(shocks, dtype=np.float64)
    if values.shape != (n, 1 + measures) or not np.isfinite(values).all():
        raise DataError(
            f"shocks must be finite and of shape ({n}, {1 + measures}): a row a day, with z and "
            f"then each measure's u. Its shape is {values.shape}."
        )
    return stack_shocks(values[:, 0], values[:, 1:].T)
