"""Which of many forecasts might be the best?

The model confidence set of Hansen, Lunde and Nason (2011) drops the worst model until a test no
longer rejects that those left are equally good. One set of bootstrap means serves every round.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.evaluation.comparison import MIN_LOSSES
from volkit.evaluation.pairing import same_days
from volkit.exceptions import DataError
from volkit.kernels.compile import Array

_MAX_BOOTSTRAP_MEANS = 50_000_000
_BLOCKS_AT_ONCE = 20_000


def model_confidence_set(
    losses: pd.DataFrame | Mapping[str, ArrayLike],
    *,
    size: float = 0.1,
    replications: int = 5000,
    block: int | None = None,
    seed: int | None = 0,
    statistic: str = "range",
) -> pd.DataFrame:
    """The models among which the best one lies, with confidence ``1 - size``.

    The p-values come from a circular block bootstrap.

    It drops a best model too often when the losses stay dependent for as long as a block and the
    sample holds only some fifteen blocks, as with 66-day sums over four years. There, take an
    exclusion as a hint, and check it with :func:`diebold_mariano`.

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
    statistic : {"range", "max"}
        The largest t-ratio between two models, or between a model and the mean of those left.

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
    if not isinstance(losses, pd.DataFrame | Mapping):
        raise ValueError("losses must be a DataFrame or a dict, with one entry a model.")
    if isinstance(losses, pd.DataFrame) and losses.columns.has_duplicates:
        raise ValueError("Two columns of losses have the same name. Give each model its own.")
    check_choice("statistic", statistic, ("range", "max"))
    if not 0 < size < 1:
        raise ValueError(f"size must lie between 0 and 1, not {size!r}.")
    columns = dict(losses.items())
    if len(columns) < 2:
        raise ValueError("A confidence set needs the losses of at least two models.")
    table = same_days(columns)
    days, models = table.shape
    if days < MIN_LOSSES:
        raise DataError(f"A confidence set needs at least {MIN_LOSSES} days, not {days}.")
    check_count("replications", replications, 1, min(MAX_DRAWS, _MAX_BOOTSTRAP_MEANS // models))
    block = int(days**0.5) if block is None else check_count("block", block, 1, days // 2)

    # Identical columns have no variance between them, so each enters the bootstrap once.
    distinct, position = np.unique(table.to_numpy(), axis=1, return_inverse=True)
    errors = _bootstrap_errors(distinct, replications, block, np.random.default_rng(seed))
    rounds = _rounds_by_range if statistic == "range" else _rounds_by_max
    pvalues, largest = np.ones(len(errors)), 0.0
    for model, pvalue in rounds(distinct.mean(axis=0), errors):
        pvalues[model] = largest = max(largest, pvalue)
    result = pd.DataFrame({"loss": table.mean(), "pvalue": pvalues[position.ravel()]})
    return result.assign(included=result["pvalue"] > size).rename_axis("model")


def _bootstrap_errors(
    losses: Array, replications: int, block: int, rng: np.random.Generator
) -> Array:
    """Each model's (rows) bootstrap means, less its own mean."""
    days, centred = len(losses), losses - losses.mean(axis=0)
    running = np.vstack([0 * centred[:1], centred, centred[:block]]).cumsum(axis=0)
    blocks = -(-days // block)
    # By first day, the sum over a block, and over the last one, which is cut to the sample's size.
    whole, last = (running[n:][:days] - running[:days] for n in (block, (days - 1) % block + 1))
    errors, batch = np.empty((losses.shape[1], replications)), _BLOCKS_AT_ONCE // blocks + 1
    for done in range(0, replications, batch):
        starts = rng.integers(days, size=(min(batch, replications - done), blocks)).T
        errors[:, done : done + batch] = (whole[starts[:-1]].sum(axis=0) + last[starts[-1]]).T
    return errors / days


def _standardised(gaps: Array, errors: Array) -> tuple[Array, Array]:
    """Both over the bootstrap's standard errors."""
    std_errors = np.sqrt(np.mean(errors**2, axis=1))
    std_errors = np.maximum(std_errors, 1e-100)  # two losses may differ by a constant
    return gaps / std_errors, errors / std_errors[:, None]


def _rounds_by_range(means: Array, errors: Array) -> Iterator[tuple[int, float]]:
    """The model that each round drops, and the round's p-value."""
    ratios = np.array(
        [_standardised(m - means, e - errors)[0] for m, e in zip(means, errors, strict=True)]
    )
    left, dropped = list(range(len(means))), []
    while len(left) > 1:
        worst = ratios[np.ix_(left, left)].max(axis=1)
        dropped.append((left.pop(worst.argmax()), worst.max()))
    # Backwards, each round adds one model's pairs to the bootstrap's maximum.
    simulated, rounds = np.zeros(errors.shape[1]), []
    for model, statistic in reversed(dropped):
        pairs = _standardised(means[left], errors[model] - errors[left])[1]
        simulated = np.maximum(simulated, np.abs(pairs).max(axis=0))
        rounds.append((model, float(np.mean(simulated > statistic))))
        left.append(model)
    return reversed(rounds)


def _rounds_by_max(means: Array, errors: Array) -> Iterator[tuple[int, float]]:
    """The same, with each model set against the mean of those that are left."""
    left = list(range(len(means)))
    while len(left) > 1:
        ratios, simulated = _standardised(*(x[left] - x[left].mean(0) for x in (means, errors)))
        yield left.pop(ratios.argmax()), float(np.mean(simulated.max(axis=0) > ratios.max()))
