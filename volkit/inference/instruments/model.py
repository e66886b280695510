"""The generalized stochastic volatility model of Ahsan (2020, chapter 4).

    w_t = mu + phi w_{t-1} + x_t' beta + v_t,      y_t = w_t + e_t,

with w the log variance and y the log squared return. A unit root is allowed. The error
xi_t = y_t - phi y_{t-1} - mu - x_t' beta = v_t + e_t - phi e_{t-1} is MA(1), with autocorrelation

    -rho = -phi lambda / ((1 + phi^2) lambda + 1),     lambda = var(e) / var(v), the noise ratio.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DAYS, MAX_ORDER, check_choice, check_count
from volkit.exceptions import DataError
from volkit.inputs import as_returns, list_dates
from volkit.kernels.compile import Array
from volkit.kernels.instruments import autoregression

NOISE_VARIANCE = np.pi**2 / 2
_NOISE_MEAN = -np.euler_gamma - np.log(2)

Law = Callable[[np.random.Generator, tuple[int, ...]], Array]


def _log_chi_square(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    return (np.log(rng.standard_normal(shape) ** 2) - _NOISE_MEAN) / np.sqrt(NOISE_VARIANCE)


def log_squared_student(nu: float) -> Law:
    """The distribution of log z^2 for Student's z, with mean 0 and variance 1."""
    from scipy.special import digamma, polygamma

    mean = digamma(0.5) - digamma(nu / 2) + np.log(nu)
    sd = np.sqrt(NOISE_VARIANCE + polygamma(1, nu / 2))
    return lambda rng, shape: (np.log(rng.standard_t(nu, shape) ** 2) - mean) / sd


LAWS: dict[str, Law] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "logchi2": _log_chi_square,
}


def log_squared(returns: ArrayLike) -> pd.Series:
    """The proxy for the log variance: log (return - mean return)^2 + 1.2704.

    Examples
    --------
    >>> import volkit as vk
    >>> y = log_squared(vk.log_returns(vk.datasets.load("sp500")["close"]))
    >>> round(float(y.mean()), 1)
    -0.4
    """
    data = as_returns(returns, minimum=2)
    size = np.abs(data.values - data.values.mean())
    if not size.all():
        raise DataError(
            f"The return equals its mean on {list_dates(data.index[size == 0])}, where the log "
            "square does not exist. Drop those days."
        )
    return pd.Series(2 * np.log(size) - _NOISE_MEAN, data.index, name="y")


def error_correlation(phi: Any, noise_ratio: Any) -> Any:
    """rho, minus the autocorrelation of y_t - phi y_{t-1}. Arrays are broadcast.

    >>> round(error_correlation(0.5, 2.4), 3)
    0.3
    """
    return phi * noise_ratio / ((1 + phi**2) * noise_ratio + 1)


def implied_noise_ratio(phi: float, rho: float) -> float:
    """The noise ratio that gives ``rho`` at ``phi``, or NaN if none does.

    >>> round(implied_noise_ratio(0.5, 0.3), 3)
    2.4
    """
    room = phi - rho * (1 + phi**2)
    if room == 0:
        return np.inf if rho else np.nan
    return abs(rho / room) if rho / room >= 0 else np.nan


def moving_average_root(rho: Any) -> Any:
    """The invertible theta for which eta_t - theta eta_{t-1} has autocorrelation -rho."""
    return 2 * rho / (1 + np.sqrt(np.maximum(1 - 4 * rho**2, 0)))


def check_between(name: str, value: ArrayLike, low: float, high: float) -> Array:
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not ((values >= low) & (values <= high)).all():
        raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value!r}.")
    return values


def check_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, float | int) and low <= value <= high:
        return float(value)
    if check_between(name, value, low, high).ndim:
        raise ValueError(f"{name} must be one number, not {value!r}.")
    return float(value)


def simulate(
    n: int,
    *,
    phi: float,
    noise_ratio: float,
    mu: float = 0.0,
    exogenous_effect: ArrayLike = 0.0,
    instruments: int = 1,
    loading: float = 1.0,
    errors: str = "logchi2",
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate the generalized SV model, with instruments that measure the log variance.

    Instrument j is ``loading`` times w_t plus independent standard normal noise, as the log of
    a realized measure is. A loading of zero makes the instruments irrelevant.

    Parameters
    ----------
    n
        The number of days.
    phi, noise_ratio, mu
        The persistence, from -1 to 1; var(e) / var(v), with var(e) = pi^2 / 2; the intercept.
        The path starts from its stationary distribution, or at zero if it has none.
    exogenous_effect
        x_t' beta, one value a day.
    instruments, loading
        The number of instruments, and their slope on the log variance.
    errors
        The distribution of e: ``"logchi2"``, as for normal returns, or ``"normal"``.
    seed
        The source of all randomness.

    Returns
    -------
    pandas.DataFrame
        ``y``, ``log_variance`` and the instruments ``z1``, ``z2``, ...

    Examples
    --------
    >>> simulate(100, phi=1.0, noise_ratio=20, instruments=2, seed=1).columns.tolist()
    ['y', 'log_variance', 'z1', 'z2']
    """
    instruments = check_count("instruments", instruments, 0, MAX_ORDER)
    n = check_count("n", n, 1, MAX_DAYS // (1 + instruments))
    phi = check_number("phi", phi, -1, 1)
    sigma = np.sqrt(NOISE_VARIANCE / check_number("noise_ratio", noise_ratio, 1e-12, 1e12))
    mu, loading = check_number("mu", mu, -1e6, 1e6), check_number("loading", loading, -1e6, 1e6)
    effect = check_between("exogenous_effect", exogenous_effect, -1e6, 1e6)
    if effect.shape not in ((), (n,)):
        raise ValueError(f"exogenous_effect must have {n:,} values, not shape {effect.shape}.")
    check_choice("errors", errors, LAWS)

    rng = np.random.default_rng(seed)
    start = rng.normal(mu / (1 - phi), sigma / np.sqrt(1 - phi**2)) if abs(phi) < 1 else 0.0
    w = autoregression(phi, start, mu + effect + sigma * rng.standard_normal(n))
    y = w + np.sqrt(NOISE_VARIANCE) * LAWS[errors](rng, (n,))
    z = loading * w[:, None] + rng.standard_normal((n, instruments))
    names = ["y", "log_variance", *(f"z{j + 1}" for j in range(instruments))]
    return pd.DataFrame(np.column_stack((y, w, z)), columns=names)


def temporal_aggregate(
    periods: int, *, phi: float, sigma_v: float, sigma_e: float, mu: float = 0.0
) -> pd.Series:
    """The ARMA(1,1) model that sums of y over ``periods`` steps follow.

    The arguments describe one step. The sums Y obey
    Y_t = mu + phi Y_{t-1} + eta_t - theta eta_{t-1}, where eta has standard deviation sigma.

    Returns
    -------
    pandas.Series
        ``mu``, ``phi``, ``theta``, ``sigma``, and ``rho`` = theta / (1 + theta^2).

    Examples
    --------
    >>> round(float(temporal_aggregate(78, phi=0.999, sigma_v=0.02, sigma_e=2)["phi"]), 3)
    0.925
    """
    periods = check_count("periods", periods, 1, 1_000_000)
    phi, mu = check_number("phi", phi, -1, 1), check_number("mu", mu, -1e6, 1e6)
    state = check_number("sigma_v", sigma_v, 1e-12, 1e6) ** 2
    noise = periods * check_number("sigma_e", sigma_e, 0, 1e6) ** 2
    persistence = phi**periods
    # The weights of this period's shocks v in Y_t - phi^m Y_{t-1}, then of last period's.
    current = np.cumsum(phi ** np.arange(periods))
    previous = current[-1] - current
    variance = state * (current @ current + previous @ previous) + (1 + persistence**2) * noise
    rho = (persistence * noise - state * current @ previous) / variance
    theta = moving_average_root(rho)
    sigma = np.sqrt(variance / (1 + theta**2))
    intercept = periods * current[-1] * mu
    return pd.Series(
        {"mu": intercept, "phi": persistence, "theta": theta, "sigma": sigma, "rho": rho}
    )
