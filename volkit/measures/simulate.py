"""Ticks from a price with stochastic volatility, jumps and noise. Time is in trading days.

    dp = sigma dW + J dN,    d log sigma^2 = -kappa (log sigma^2 - m) dt + eta dB,
    corr(dW, dB) = leverage,    observed log price = p + noise.

The variance is constant between ticks, so each day's integrated variance is known exactly.
"""

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, check_count
from volkit.measures.sessions import MINUTE

_OPEN, _LENGTH = 570 * MINUTE, 390 * MINUTE


def simulate_ticks(
    days: int,
    *,
    ticks: int = 4680,
    variance: float = 1.0,
    persistence: float = 0.98,
    log_variance_sd: float = 0.8,
    leverage: float = -0.5,
    jump_rate: float = 0.0,
    jump_sd: float = 0.7,
    noise_sd: float = 0.01,
    regular: bool = False,
    seed: int | np.random.Generator | None = None,
) -> tuple[pd.Series, pd.DataFrame]:
    """Simulate trades from 09:30 to 16:00 on weekdays, with the truth that measures aim at.

    Parameters
    ----------
    days, ticks
        The number of days, and of returns a day.
    variance
        The mean integrated variance of a day, in squared percent.
    persistence, log_variance_sd
        The log variance's autocorrelation over one day, and its standard deviation.
    leverage
        The correlation of the shocks to the price and to the variance.
    jump_rate, jump_sd
        The mean number of jumps a day, and their standard deviation in percent.
    noise_sd
        The standard deviation of the independent noise in each price, in percent.
    regular
        Space the ticks evenly instead of at random.
    seed
        The source of all randomness.

    Returns
    -------
    prices : pandas.Series
        Indexed by time.
    truth : pandas.DataFrame
        By date, in squared percent: ``integrated_variance``, ``jump_variation`` (the sum of
        squared jumps) and ``signed_jump_variation``.

    Examples
    --------
    >>> prices, truth = simulate_ticks(2, ticks=390, seed=1)
    >>> len(prices), len(truth)
    (782, 2)
    """
    from scipy.signal import lfilter

    days = check_count("days", days, 1, 50_000)
    ticks = check_count("ticks", ticks, 1, MAX_DAYS // days)
    for name, value, low, high in (
        ("variance", variance, 0, 100),
        ("persistence", persistence, 0, 1),
        ("log_variance_sd", log_variance_sd, 0, 3),
        ("leverage", leverage, -1, 1),
        ("jump_rate", jump_rate, 0, 1000),
        ("jump_sd", jump_sd, 0, 10),
        ("noise_sd", noise_sd, 0, 10),
    ):
        if not low <= value <= high:
            raise ValueError(f"{name} must be between {low} and {high}, not {value!r}.")

    rng = np.random.default_rng(seed)
    dates = pd.bdate_range("2010-01-04", periods=days, name="date")
    times = np.empty((days, ticks + 1), dtype=np.int64)
    logs = np.empty((days, ticks + 1))
    truth = np.empty((days, 3))
    phi = persistence ** (1 / ticks)
    state, level = log_variance_sd * rng.standard_normal(), 0.0
    for day, midnight in enumerate(dates.as_unit("ns").asi8):
        steps = np.ones(ticks) if regular else rng.exponential(size=ticks)
        steps /= steps.sum()
        elapsed = np.concatenate(([0], np.cumsum(steps)))
        times[day] = midnight + _OPEN + np.rint(elapsed * (_LENGTH // 1000)).astype(np.int64) * 1000

        shocks, other, noise = rng.standard_normal((3, ticks + 1))
        drive = leverage * shocks[1:] + np.sqrt(1 - leverage**2) * other[1:]
        drive *= log_variance_sd * np.sqrt(1 - phi**2)
        path = lfilter([1.0], [1.0, -phi], np.concatenate(([state], drive)))
        pieces = variance * np.exp(path[:-1] - log_variance_sd**2 / 2) * steps
        returns = np.sqrt(pieces) * shocks[1:]

        jumps = np.zeros(ticks)
        count = rng.poisson(jump_rate)
        np.add.at(jumps, rng.integers(ticks, size=count), jump_sd * rng.standard_normal(count))
        efficient = level + np.concatenate(([0], np.cumsum(returns + jumps)))
        logs[day] = efficient + noise_sd * noise
        truth[day] = pieces.sum(), jumps @ jumps, np.abs(jumps) @ jumps
        state, level = path[-1], efficient[-1]

    index = pd.DatetimeIndex(times.ravel().view("datetime64[ns]"), name="time")
    columns = ["integrated_variance", "jump_variation", "signed_jump_variation"]
    prices = pd.Series(100 * np.exp(logs.ravel() / 100), index, name="price")
    return prices, pd.DataFrame(truth, dates, columns)
