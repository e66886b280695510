"""A mixture of multivariate Student distributions, fitted to weighted points by EM.

    q(u) = sum_c share_c t_df(u; mean_c, scale_c)

It stands in for a posterior, as a proposal and as the second density of bridge sampling
(Hoogerheide, Opschoor and van Dijk, 2012). The degrees of freedom are fixed and few, so that
its tails are heavier than the posterior's.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from volkit.kernels.compile import Array

DEGREES = 10.0
_TAIL_DEGREES = 3.0
_EM_STEPS = 10
_MAX_COMPONENTS = 5


def effective_count(weights: Array) -> float:
    """How many equally weighted points these weights are worth."""
    return float(weights.sum() ** 2 / (weights**2).sum())


class StudentMixture:
    """``shares[c]``, ``means[c, k]`` and ``scales[c, k, k]``."""

    def __init__(
        self, shares: Array, means: Array, scales: Array, degrees: Array | None = None
    ) -> None:
        self._degrees = np.full(len(shares), DEGREES) if degrees is None else degrees
        self.shares, self.means, self.scales = shares / shares.sum(), means, scales
        k = means.shape[1]
        # Factor the correlations: coordinates may differ in size by many orders of magnitude.
        sd = np.sqrt(np.diagonal(scales, axis1=1, axis2=2))
        roots = np.linalg.cholesky(scales / sd[:, :, None] / sd[:, None] + 1e-10 * np.eye(k))
        self.roots = sd[:, :, None] * roots
        self._whiteners = np.linalg.inv(roots).transpose(0, 2, 1) / sd[:, :, None]
        self._log_heights = (
            np.log(self.shares)
            - np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
            + gammaln((self._degrees + k) / 2)
            - gammaln(self._degrees / 2)
            - k / 2 * np.log(self._degrees * np.pi)
        )

    @classmethod
    def fit(cls, points: Array, weights: Array, worth: float, fallback: Array) -> StudentMixture:
        """Fit as many components as ``worth`` independent points can support.

        Each scale is shrunk towards ``fallback``, which keeps it of full rank.
        """
        k = points.shape[1]
        weights = weights * worth / weights.sum()
        count = int(np.clip(worth // (8 * k), 1, _MAX_COMPONENTS))
        centred = points - weights @ points / worth
        overall = ((centred.T * weights) @ centred + k * fallback) / (worth + k)
        membership = _slices(centred / np.sqrt(np.diag(overall)), weights, count)
        precision = np.ones_like(membership)
        for _ in range(_EM_STEPS if count > 1 else 2):
            mass = membership * weights + 1e-12
            pull = mass * precision
            means = pull @ points / pull.sum(axis=1)[:, None]
            gaps = points - means[:, None]
            scatter = (gaps.transpose(0, 2, 1) * pull[:, None]) @ gaps
            sizes = mass.sum(axis=1)
            scales = (scatter + k * overall) / (sizes + k)[:, None, None]
            mixture = cls(sizes + 1, means, scales)
            terms, distances = mixture._terms(points)
            membership = np.exp(terms - _log_sum(terms))
            precision = (DEGREES + k) / (DEGREES + distances)
        return mixture

    def _terms(self, points: Array) -> tuple[Array, Array]:
        white = (points - self.means[:, None]) @ self._whiteners
        distances = np.einsum("cnk,cnk->cn", white, white)
        degrees = self._degrees[:, None]
        decay = (degrees + points.shape[1]) / 2 * np.log1p(distances / degrees)
        return self._log_heights[:, None] - decay, distances

    def logpdf(self, points: Array) -> Array:
        return _log_sum(self._terms(points)[0])

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        component = rng.choice(len(self.shares), n, p=self.shares)
        shocks = rng.standard_normal((n, self.means.shape[1]))
        degrees = self._degrees[component, None]
        shocks *= np.sqrt(degrees / rng.chisquare(degrees))
        return self.means[component] + np.einsum("nij,nj->ni", self.roots[component], shocks)

    def typical_scale(self) -> Array:
        """The components' average scale: the shape of a good local step."""
        return np.einsum("c,cij->ij", self.shares, self.scales)

    def joined(self, other: StudentMixture, share: float) -> StudentMixture:
        """This mixture, with ``share`` of its probability given to ``other``."""
        return StudentMixture(
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.scales, other.scales]),
            np.concatenate([self._degrees, other._degrees]),
        )

    def with_tails(self, points: Array, weights: Array) -> StudentMixture:
        """This fit, made safe as a proposal: a chain sticks wherever its proposal is too thin.

        Long tails mostly follow one parameter at a time, and they curve. So a component is fitted
        to the points far out on each side of each parameter. The last is wide in all directions.
        """
        mean, k = self.shares @ self.means, points.shape[1]
        gaps = self.means - mean
        overall = self.typical_scale() + (gaps.T * self.shares) @ gaps
        z = (points - mean) / np.sqrt(np.diag(overall))
        means, scales = [], []
        for distance in np.hstack([z, -z]).T:
            far = weights * (np.clip(distance, 0, 3) ** 3 + 1e-9)
            worth, far = effective_count(far), far / far.sum()
            means.append(far @ points)
            centred = points - means[-1]
            scales.append((worth * (centred.T * far) @ centred + k * overall) / (worth + k))
        return StudentMixture(
            np.concatenate([0.4 * self.shares, np.full(2 * k, 0.28 / k), [0.04]]),
            np.vstack([self.means, means, mean]),
            1.1 * np.concatenate([self.scales, scales, 2 * overall[None]]),
            np.concatenate([self._degrees, np.full(2 * k, DEGREES), [_TAIL_DEGREES]]),
        )


def _log_sum(terms: Array) -> Array:
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))


def _slices(standardised: Array, weights: Array, count: int) -> Array:
    """Memberships that start EM: slices of equal weight across the least normal coordinate."""
    skewness = weights @ standardised**3 / weights.sum()
    kurtosis = weights @ standardised**4 / weights.sum()
    order = np.argsort(standardised[:, np.argmax(skewness**2 + (kurtosis - 3) ** 2 / 4)])
    position = np.empty(len(weights))
    position[order] = np.cumsum(weights[order]) / weights.sum()
    labels = np.minimum((position * count).astype(int), count - 1)
    return (labels == np.arange(count)[:, None]).astype(float)
