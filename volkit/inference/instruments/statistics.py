"""The test statistics, for many hypotheses or many simulated samples at once.

With S(rho) the whitened sum of squares of y_t - phi y_{t-1} net of the regressors, and E(rho)
the part of it that the l instruments explain,

    AR  = (E(rho0) / l) / ((S(rho0) - E(rho0)) / (T - l - k))
    AR* = T (S(rho0) / (S(rho1) - E(rho1)) - 1).

The split-sample statistics are the same on the later days, with one fitted instrument.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from volkit.exceptions import DataError
from volkit.inference.instruments.design import Design
from volkit.inference.instruments.model import Law, error_correlation, moving_average_root
from volkit.kernels.compile import Array

# A block of cases fits the cache if it can, is wide enough to vectorise, and is never huge.
_CACHED_VALUES, _FEWEST_CASES, _MOST_VALUES = 40_000, 32, 2_000_000


def blocks(cases: int, rows: int) -> Iterator[slice]:
    size = max(1, min(max(_FEWEST_CASES, _CACHED_VALUES // rows), _MOST_VALUES // rows))
    return (slice(start, min(start + size, cases)) for start in range(0, cases, size))


@dataclass(frozen=True)
class Statistic:
    """A statistic bound to the days that it is computed on."""

    design: Design
    df: tuple[int, int]
    point_optimal: bool
    alternative: float | None

    def of(self, phi: Array, rho: Array, responses: Array) -> Array:
        design = self.design
        if self.alternative is None:
            total, explained = design.sums_of_squares(phi, rho, responses)
            restricted = total
        else:
            total, explained = design.sums_of_squares(
                phi, np.full_like(rho, self.alternative), responses
            )
            restricted = design.whitened_total(rho, responses)[0]
        if not (np.isfinite(total) & (total > 1e-20 * len(design))).all():
            raise DataError(
                "The errors have no variance: y follows its own lag and the regressors exactly. "
                "Pass the log squared returns, and regressors that do not contain them."
            )
        unexplained = np.maximum(total - explained, 1e-16 * total)
        if self.point_optimal:
            return len(design) * (restricted / unexplained - 1)
        return explained / unexplained * (self.df[1] / self.df[0])

    def observed(self, phi: Array, rho: Array) -> Array:
        parts = blocks(len(phi), len(self.design))
        responses = self.design.responses
        return np.concatenate([self.of(phi[b], rho[b], responses(phi[b])) for b in parts])

    def simulated(
        self, weights: Array, phi: Array, rho: Array, law: Law, draws: int, rng: np.random.Generator
    ) -> Array:
        """Null statistics [hypotheses, draws], all hypotheses sharing their random numbers.

        A hypothesis has errors a v_t + b e_t + c e_{t-1}, with (a, b, c) its row of ``weights``.
        """
        n = len(self.design)
        values = np.empty((len(rho), draws))
        for block in blocks(draws, n):
            shape = n + 1, block.stop - block.start
            noise = _draw(law, rng, shape)
            state = rng.standard_normal(shape)[1:] if weights[:, 0].any() else None
            for i, (a, b, c) in enumerate(weights):
                errors = b * noise[1:] + c * noise[:-1]
                if state is not None:
                    errors += a * state
                null = np.full(shape[1], phi[i]), np.full(shape[1], rho[i])
                values[i, block] = self.of(*null, errors)
        return values


def _draw(law: Law, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    noise = np.ascontiguousarray(law(rng, shape), dtype=float)
    if noise.shape != shape or not np.isfinite(noise).all():
        raise ValueError(f"errors(rng, {shape}) must return finite numbers of that shape.")
    return noise


def gaussian_weights(rho: Array) -> Array:
    """Gaussian errors are a plain MA(1), whatever the noise ratio behind rho."""
    return np.column_stack((np.zeros(len(rho)), np.ones(len(rho)), -moving_average_root(rho)))


def model_weights(phi: Array, noise_ratio: Array) -> Array:
    noise = np.sqrt(noise_ratio / (1 + noise_ratio))
    return np.column_stack((1 / np.sqrt(1 + noise_ratio), noise, -phi * noise))


def likeliest_noise_ratio(design: Design, phi: float) -> float:
    """The Gaussian estimate given phi, to about 6%: a coarse grid, then a fine one."""
    phis = np.full(16, phi)
    ratios = np.geomspace(0.005, 1e5, 16)
    best = ratios[deviances(design, phis, error_correlation(phi, ratios)).argmin()]
    ratios = best * (ratios[1] / ratios[0]) ** np.linspace(-15 / 17, 15 / 17, 16)
    return float(ratios[deviances(design, phis, error_correlation(phi, ratios)).argmin()])


def deviances(design: Design, phi: Array, rho: Array) -> Array:
    parts = blocks(len(phi), len(design))
    return np.concatenate([design.deviance(rho[b], design.responses(phi[b])) for b in parts])
