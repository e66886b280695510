"""The stationary law of x_t = phi_1 x_{t-1} + ... + phi_p x_{t-p} + eta_t.

The precision of p consecutive values is A A' - B B', where A and B are lower triangular
Toeplitz matrices with first columns (1, -phi_1, ..., -phi_{p-1}) and (phi_p, ..., phi_1)
(Gohberg and Semencul). It is positive definite exactly when the process is stationary.
"""

import numpy as np

from volkit.kernels.compile import Array


def start_precision(phi: Array) -> Array:
    lag = np.subtract.outer(np.arange(len(phi)), np.arange(len(phi)))
    a = np.append(1.0, -phi[:-1])[lag] * (lag >= 0)
    b = phi[::-1][lag] * (lag >= 0)
    return a @ a.T - b @ b.T


def is_stationary(phis: Array) -> Array:
    """For each row, whether all the partial autocorrelations lie between -1 and 1."""
    inside = np.ones(len(phis), bool)
    while phis.shape[1]:
        inside &= np.abs(phis[:, -1]) < 1 - 1e-9
        last, rest = (inside * phis[:, -1])[:, None], phis[:, :-1]
        phis = (rest + last * rest[:, ::-1]) / (1 - last * last)
    return inside
