"""The sums of squares behind the printed tests, for the many samples of a simulation."""

import numpy as np
from numpy.typing import ArrayLike

from volkit.exceptions import DataError
from volkit.inference.instruments.model import check_between
from volkit.kernels.compile import Array
from volkit.kernels.instruments import projected_squares


def gls_sums(
    responses: ArrayLike, instruments: ArrayLike | None, rho: ArrayLike
) -> tuple[Array, Array]:
    """Regress on a constant and instruments by GLS, with errors of autocorrelation -rho at lag one.

    The axes before the last two run over samples, and are broadcast with those of ``rho``.
    Nothing is lagged here: a row of the instruments goes with the same row of the responses.

    Parameters
    ----------
    responses
        Shape (..., days, k). Each column is a regression of its own.
    instruments
        Shape (..., days, l), or None for the constant alone.
    rho
        From -0.5 to 0.5.

    Returns
    -------
    total, explained : ndarray
        Shape (..., k): the whitened sum of squares net of the constant, and the part of it that
        the instruments explain.

    Examples
    --------
    >>> draws = np.random.default_rng(1).standard_normal((2, 500, 100, 1))
    >>> total, explained = gls_sums(draws[0], draws[1], 0.0)
    >>> total.shape, round(float((explained / total).mean()), 2)
    ((500, 1), 0.01)
    """
    rho = check_between("rho", rho, -0.5, 0.5)
    y = np.ascontiguousarray(responses, dtype=float)
    if y.ndim < 2 or not y.size:
        raise DataError(f"responses must have shape (..., days, columns), not {y.shape}.")
    days = y.shape[-2]
    z = np.empty((days, 0)) if instruments is None else np.ascontiguousarray(instruments, float)
    if z.ndim < 2 or z.shape[-2] != days or z.shape[-1] + 1 >= days:
        raise DataError(
            f"instruments must have shape (..., {days}, l) with l under {days - 1}, not {z.shape}."
        )
    (y, which_y), (z, which_z) = _stacked(y), _stacked(z)
    try:
        cases = np.broadcast_arrays(rho, which_y, which_z)
    except ValueError:
        raise DataError(
            f"The samples of responses {which_y.shape}, instruments {which_z.shape} and rho "
            f"{rho.shape} cannot be broadcast together."
        ) from None
    total, explained = projected_squares(y, z, *(case.flatten() for case in cases))
    if not (np.isfinite(total).all() and np.isfinite(explained).all()):
        raise DataError(
            "A sample has missing or infinite values, or instruments that are collinear with the "
            "constant and each other."
        )
    shape = (*cases[0].shape, y.shape[2])
    return total.reshape(shape), explained.reshape(shape)


def _stacked(samples: Array) -> tuple[Array, np.ndarray]:
    """The samples along one axis, and the place there of each."""
    places = np.arange(np.prod(samples.shape[:-2], dtype=int)).reshape(samples.shape[:-2])
    return samples.reshape(places.size, *samples.shape[-2:]), places
