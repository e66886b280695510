r"""Three ways to write a log variance with several time scales (Ahsan, 2020, section 3.3).

A sum of m independent factors :math:`w_{it} = \phi_i w_{i,t-1} + \sigma_i v_{it}` is an
ARMA(m, m - 1), which is an autoregression of infinite order:

.. math:: (1 - \alpha_1 B - \dots) w_t = \sigma (1 - \beta_1 B - \dots) v_t, \qquad
          \phi_j = \alpha_j + \sum_i \beta_i \phi_{j-i}, \quad \phi_0 = -1.
"""

import numpy as np
from numpy.typing import ArrayLike

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_count
from volkit.kernels.compile import Array


def factors_to_arma(phi: ArrayLike, sigma: ArrayLike) -> tuple[Array, Array, float]:
    """The invertible ARMA form ``(alpha, beta, sigma)`` of a sum of AR(1) factors.

    Examples
    --------
    >>> alpha, beta, sigma = factors_to_arma([0.99, 0.5], [0.1, 0.4])
    >>> alpha.round(3), beta.round(3), round(sigma, 3)
    (array([ 1.49 , -0.495]), array([0.883]), 0.43)
    """
    roots, deviations = _vector("phi", phi), _vector("sigma", sigma)
    if roots.shape != deviations.shape or (np.abs(roots) >= 1).any() or (deviations <= 0).any():
        raise ValueError("Give one phi inside (-1, 1) and one positive sigma for each factor.")
    gamma = _factor_loadings(roots) @ deviations**2
    # The autocovariance polynomial's roots come in reciprocal pairs; the inner ones are beta's.
    found = np.roots(np.concatenate([gamma[:0:-1], gamma]))
    inner = found[np.argsort(np.abs(found))][: roots.size - 1]
    moving_average = np.atleast_1d(np.poly(inner)).real
    variance = gamma[0] / np.sum(moving_average**2)
    return -np.poly(roots)[1:].astype(float), -moving_average[1:], float(np.sqrt(variance))


def arma_to_factors(alpha: ArrayLike, beta: ArrayLike, sigma: float) -> tuple[Array, Array]:
    """The factors' ``(phi, sigma)``, most persistent first; the inverse of ``factors_to_arma``.

    Not every ARMA is a sum of factors. One that is not is refused, with the reason.
    """
    ar, ma = _vector("alpha", alpha), _vector("beta", beta, minimum=0)
    if ma.size >= ar.size or not 0 < sigma < np.inf:
        raise ValueError("beta must be shorter than alpha, and sigma positive.")
    roots = np.sort(np.roots(np.append(1.0, -ar)))[::-1]
    if np.iscomplexobj(roots) or (np.abs(roots) >= 1).any() or (np.diff(roots) > -1e-7).any():
        raise ValueError(f"No factors: the roots {roots} must be real, distinct and in (-1, 1).")
    gamma = sigma**2 * _self_products(np.pad(np.append(1.0, -ma), (0, ar.size - ma.size - 1)))
    variances = np.linalg.solve(_factor_loadings(roots), gamma)
    if (variances <= 0).any():
        raise ValueError(f"No factors: their innovations would have the variances {variances}.")
    return roots, np.sqrt(variances)


def arma_to_ar(alpha: ArrayLike, beta: ArrayLike, order: int) -> Array:
    """The first ``order`` coefficients of the autoregression that an ARMA amounts to.

    Examples
    --------
    >>> arma_to_ar([0.9], [0.5], 3)
    array([0.4, 0.2, 0.1])
    """
    ar, ma = _vector("alpha", alpha), _vector("beta", beta, minimum=0)
    if (np.abs(np.roots(np.append(1.0, -ma))) >= 1).any():
        raise ValueError(f"beta = {ma} is not invertible, so there is no autoregressive form.")
    phi = np.append(-1.0, np.pad(ar, (0, check_count("order", order, 1, MAX_LAGS)))[:order])
    for j in range(1, order + 1):
        phi[j] += ma[:j] @ phi[j - 1 :: -1][: ma.size]
    return phi[1:]


def ar_to_arma(phi: ArrayLike, p: int, q: int) -> tuple[Array, Array]:
    """The ARMA(p, q), as ``(alpha, beta)``, whose autoregression begins with ``phi[:p + q]``."""
    p, q = check_count("p", p, 1, MAX_ORDER), check_count("q", q, 0, MAX_ORDER)
    known = _vector("phi", phi, minimum=p + q, maximum=MAX_LAGS)[: p + q]
    extended = np.concatenate([np.zeros(q), [-1.0], known])
    lagged = extended[q + np.arange(p + q)[:, None] - np.arange(q)]
    try:
        beta = np.linalg.solve(lagged[p:], known[p:])
    except np.linalg.LinAlgError:
        raise ValueError(f"phi = {known} does not determine an ARMA({p}, {q}).") from None
    return known[:p] - lagged[:p] @ beta, beta


def _vector(name: str, values: ArrayLike, minimum: int = 1, maximum: int = MAX_ORDER) -> Array:
    vector = np.atleast_1d(np.asarray(values, dtype=float))
    if vector.ndim != 1 or not minimum <= vector.size <= maximum or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be a list of {minimum} to {maximum} finite numbers.")
    return vector


def _self_products(polynomial: Array) -> Array:
    return np.correlate(polynomial, polynomial, "full")[polynomial.size - 1 :]


def _factor_loadings(roots: Array) -> Array:
    """Column i: the autocovariances that factor i's unit shock gives the moving-average side."""
    others = (np.atleast_1d(np.poly(np.delete(roots, i))) for i in range(roots.size))
    return np.column_stack([_self_products(polynomial) for polynomial in others])
