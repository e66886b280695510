"""Principal components, which condense many measures of the same variance into a few."""

import numpy as np
import pandas as pd

from volkit.arguments import check_count
from volkit.exceptions import DataError
from volkit.measures.sessions import numbers, refuse_rows


def principal_components(table: pd.DataFrame, count: int = 3, *, log: bool = True) -> pd.DataFrame:
    """The largest principal components of standardised measures.

    The loadings come from the whole sample, so the components do not suit a backtest.

    Parameters
    ----------
    table
        One column a measure.
    count
        The number of components.
    log
        Take logarithms first.

    Returns
    -------
    pandas.DataFrame
        Columns ``pc1``, ``pc2``, ..., each signed so that its largest loading is positive. A
        column's variance divided by the number of measures is the share that it explains.

    Examples
    --------
    >>> from volkit.measures import daily, simulate_ticks
    >>> names = ["rv_1min", "rv_5min", "rk"]
    >>> table = daily(simulate_ticks(20, seed=1)[0], names)[names]
    >>> principal_components(table, 2).columns.tolist()
    ['pc1', 'pc2']
    """
    if not isinstance(table, pd.DataFrame) or len(table) < 2 or table.shape[1] == 0:
        raise DataError("principal_components needs a DataFrame of measures on two days or more.")
    count = check_count("count", count, 1, table.shape[1])
    columns = []
    for name, column in table.items():
        values = numbers(column).astype(float)
        refuse_rows(~np.isfinite(values), table.index, f"{name} is missing", "Drop those days.")
        if log:
            remedy = "Leave the column out, or pass log=False."
            refuse_rows(values <= 0, table.index, f"{name} is not positive", remedy)
            values = np.log(values)
        if np.ptp(values) == 0:
            raise DataError(f"{name} is constant. Leave it out.")
        columns.append((values - values.mean()) / values.std(ddof=1))
    left, singular, loadings = np.linalg.svd(np.column_stack(columns), full_matrices=False)
    rank = int((singular > 1e-10 * singular[0]).sum())
    if rank < count:
        raise DataError(f"The measures span only {rank} dimensions. Ask for fewer components.")
    largest = loadings[np.arange(count), np.abs(loadings[:count]).round(10).argmax(axis=1)]
    scores = left[:, :count] * singular[:count] * np.sign(largest)
    return pd.DataFrame(scores, table.index, [f"pc{i + 1}" for i in range(count)])
