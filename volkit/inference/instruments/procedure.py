"""Tests of the persistence phi that hold their level however weak the instruments are.

Under the null, y_t - phi y_{t-1} is an MA(1) error plus regressors, and nothing dated t-2 or
earlier predicts it. The tests whiten that error and ask whether the instruments explain it.

Generalised least squares whitens the instruments too, which mixes them with earlier errors.
That is harmless only if instruments are independent of *all* errors, and an instrument that
measures the variance is not. So by default the error is filtered and demeaned with later days
only (Hayashi and Sims, 1983), and the instruments are smoothed over earlier days.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.inference import monte_carlo
from volkit.inference.instruments.design import Design, build, check_rows
from volkit.inference.instruments.model import (
    LAWS,
    Law,
    check_number,
    error_correlation,
    implied_noise_ratio,
    log_squared_student,
)
from volkit.inference.instruments.region import Region, grid
from volkit.inference.instruments.statistics import (
    Statistic,
    deviances,
    gaussian_weights,
    likeliest_noise_ratio,
    model_weights,
)
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array

Seed = int | np.random.Generator | None

_NAMES = {
    "AR": "Anderson-Rubin test",
    "AR*": "Point-optimal Anderson-Rubin test",
    "SS": "Split-sample test",
    "SS*": "Point-optimal split-sample test",
}
_MAX_PHI, _MAX_RATIO, _MAX_POINTS = 2.0, 1e12, 1_000_000
_RATIOS = np.concatenate(([0.0], np.geomspace(0.01, 1e5, 99)))
_TAILS = (1 / 100, 1 / 2)  # the range of 1 / nu for Student returns


@dataclass(frozen=True)
class InstrumentTest:
    """An identification-robust test of the persistence of volatility, and its inversion.

    With normal errors and independent instruments every version is exact, unless an option
    below says otherwise. With instruments that are only predetermined, as realized measures
    and lags of y are, the default is valid in large samples.

    Parameters
    ----------
    kind
        ``"AR"``, Anderson-Rubin; ``"SS"``, split-sample, which fits one instrument on the first
        days and tests on the rest; or their point-optimal versions ``"AR*"`` and ``"SS*"``.
    errors : str or callable
        The distribution of the noise in y. ``"normal"`` gives F tests. Monte Carlo tests serve
        ``"logchi2"`` (normal returns), ``"t"`` (Student returns, the p-value being maximized over 2
        to 100 degrees of freedom), and a function ``(rng, shape)`` that draws noise of variance
        one. ``"unknown"`` uses the chi-squared limit.
    alternative
        The rho at which a point-optimal test aims. By default it is the null's, and the test
        ranks samples as the plain one does.
    split
        The share of days on which a split-sample test fits its instrument.
    draws
        The number of Monte Carlo samples.
    whitening
        ``"forward"``, or Ahsan's ``"gls"``, which overrejects when instruments are relevant.
    split_df
        ``"one"``, or Ahsan's ``"instruments"``, which gives the one fitted instrument as many
        degrees of freedom as there were instruments and rejects too seldom.
    null_draws
        ``"model"`` simulates MA(1) errors. ``"independent"`` simulates independent ones, which
        is not the null but matches Ahsan's tables.

    Examples
    --------
    >>> from volkit.inference.instruments import simulate
    >>> data = simulate(2000, phi=0.95, noise_ratio=20, seed=1)
    >>> InstrumentTest("AR").test(data["y"], data["z1"], phi=0.5).pvalue < 0.001
    True
    >>> 0.95 in InstrumentTest("AR").region(data["y"], data["z1"]).phi
    True
    """

    kind: str = "AR"
    _: KW_ONLY
    errors: str | Law = "normal"
    alternative: float | None = None
    split: float = 0.2
    draws: int = 99
    whitening: str = "forward"
    split_df: str = "one"
    null_draws: str = "model"

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, _NAMES)
        if not callable(self.errors):
            check_choice("errors", self.errors, (*LAWS, "t", "unknown"))
        check_number("split", self.split, 0.01, 0.99)
        check_count("draws", self.draws, 1, MAX_DRAWS)
        check_choice("whitening", self.whitening, ("forward", "gls"))
        check_choice("split_df", self.split_df, ("one", "instruments"))
        check_choice("null_draws", self.null_draws, ("model", "independent"))
        if self.alternative is not None:
            check_number("alternative", self.alternative, -0.5, 0.5)
            if not self.kind.endswith("*"):
                raise ValueError("alternative belongs to the point-optimal tests, 'AR*' and 'SS*'.")
            if self.errors == "unknown":
                raise ValueError(
                    "Against a fixed alternative the statistic has no chi-squared limit. Name the "
                    "distribution of the errors, or leave alternative out."
                )

    def test(
        self,
        y: Any,
        instruments: Any,
        *,
        phi: float,
        noise_ratio: float | None = None,
        rho: float | None = None,
        exogenous: Any = None,
        lags: int = 1,
        seed: Seed = None,
    ) -> TestResult:
        """Test a value of phi, jointly with the noise ratio if one is given.

        Parameters
        ----------
        y
            The log squared returns, from :func:`log_squared`.
        instruments
            One column an instrument, dated like y and not lagged: logs of realized measures,
            implied volatility, or y itself.
        phi
            The persistence under the null.
        noise_ratio, rho
            The null's var(e) / var(v), or the rho that it implies. With neither, the noise ratio
            is estimated under the null and the test is asymptotic.
        exogenous
            Regressors of the log variance on their own date. A constant is always included.
        lags
            Use the instruments of days t-2 to t-1-lags.
        seed
            The source of a Monte Carlo test's randomness.

        Returns
        -------
        TestResult
            ``details`` holds ``noise_ratio``, ``rho`` and the ``reference`` distribution.
        """
        phi = check_number("phi", phi, -_MAX_PHI, _MAX_PHI)
        if noise_ratio is not None and rho is not None:
            raise ValueError("Give noise_ratio or rho, not both: each implies the other.")
        design = build(y, instruments, exogenous, lags)
        statistic = self._bind(design)
        null = f"phi = {phi:g}"
        if rho is not None:
            rho = check_number("rho", rho, -0.5, 0.5)
            ratio, null = implied_noise_ratio(phi, rho), f"{null}, rho = {rho:g}"
        else:
            if noise_ratio is None:
                ratio = likeliest_noise_ratio(design, phi)
            else:
                ratio = check_number("noise_ratio", noise_ratio, 0, _MAX_RATIO)
                null = f"{null}, noise ratio = {ratio:g}"
            rho = error_correlation(phi, ratio)
        point = np.array([phi]), np.array([ratio]), np.array([rho])
        observed = statistic.observed(point[0], point[2])
        pvalue = self._pvalues(statistic, observed, *point, seed)
        df = {"F": statistic.df, "chi-squared": statistic.df[0]}.get(self._reference)
        return TestResult(
            _NAMES[self.kind],
            null,
            float(observed[0]),
            float(pvalue[0]),
            df,  # type: ignore[arg-type]
            len(statistic.design),
            {"noise_ratio": ratio, "rho": rho, "reference": self._reference},
        )

    def region(
        self,
        y: Any,
        instruments: Any,
        *,
        level: float = 0.95,
        phi: ArrayLike | None = None,
        noise_ratio: ArrayLike | None = None,
        first_step: float = 0.0,
        exogenous: Any = None,
        lags: int = 1,
        seed: Seed = None,
    ) -> Region:
        """The pairs of phi and the noise ratio that the test does not reject.

        Parameters
        ----------
        y, instruments, exogenous, lags, seed
            As in :meth:`test`.
        level
            The confidence level.
        phi, noise_ratio
            Increasing grids. By default phi has 201 points from 0 to 1, and the noise ratio is
            zero and 99 points from 0.01 to 100,000. A Monte Carlo test costs ``draws`` times as
            much as an F test, so give it a smaller grid.
        first_step
            The part of 1 - level spent on a Gaussian likelihood-ratio test of the noise ratio
            given phi; the instruments get the rest. They say little about the noise ratio, so
            this Bonferroni step shortens the projections. It is asymptotic.
        """
        from scipy.special import chdtri

        level = check_number("level", level, 0.001, 0.9999)
        first_step = check_number("first_step", first_step, 0, 1)
        size = round(1 - level - first_step, 12)
        if size <= 0:
            raise ValueError(f"first_step must be below 1 - level, not {first_step!r}.")
        phis = grid("phi", phi, np.linspace(0, 1, 201), -_MAX_PHI, _MAX_PHI)
        ratios = grid("noise_ratio", noise_ratio, _RATIOS, 0, _MAX_RATIO)
        shape = len(phis), len(ratios)
        check_count("The number of grid points", shape[0] * shape[1], 1, _MAX_POINTS)
        if self._reference == "Monte Carlo":
            check_count("Grid points times draws", shape[0] * shape[1] * self.draws, 1, MAX_DRAWS)
            if size * (self.draws + 1) < 1:
                raise ValueError(f"{self.draws} draws cannot reject at {size:g}. Raise draws.")

        design = build(y, instruments, exogenous, lags)
        statistic = self._bind(design)
        every_phi, every_ratio = np.repeat(phis, shape[1]), np.tile(ratios, shape[0])
        rho = error_correlation(every_phi, every_ratio)
        observed = statistic.observed(every_phi, rho)
        pvalues = self._pvalues(statistic, observed, every_phi, every_ratio, rho, seed)
        accepted = pvalues.reshape(shape) > size
        if first_step:
            fits = deviances(design, every_phi, rho).reshape(shape)
            accepted &= fits - fits.min(axis=1, keepdims=True) <= chdtri(1, first_step)
        axes = pd.Index(phis, name="phi"), pd.Index(ratios, name="noise_ratio")
        tables = pd.DataFrame(pvalues.reshape(shape), *axes), pd.DataFrame(accepted, *axes)
        return Region(_NAMES[self.kind], level, *tables)

    @property
    def _reference(self) -> str:
        if self.errors == "unknown":
            return "chi-squared"
        return "F" if self.errors == "normal" and not self.kind.endswith("*") else "Monte Carlo"

    def _bind(self, design: Design) -> Statistic:
        count, k = design.instruments.shape[1], design.exogenous.shape[1]
        if self.kind.startswith("SS"):
            cut = round(self.split * len(design))
            check_rows(cut, count, k, "The first part of the split")
            check_rows(len(design) - cut, count, k, "The second part of the split")
            design = design.split(cut)
            count = count if self.split_df == "instruments" else 1
        if self.whitening == "forward":
            design = design.forward()
        df = count, len(design) - count - k
        return Statistic(design, df, self.kind.endswith("*"), self.alternative)

    def _pvalues(
        self,
        statistic: Statistic,
        observed: Array,
        phi: Array,
        ratio: Array,
        rho: Array,
        seed: Seed,
    ) -> Array:
        from scipy.special import chdtrc, fdtrc

        count = statistic.df[0]
        if self._reference == "F":
            return fdtrc(*statistic.df, observed)
        if self._reference == "chi-squared":
            return chdtrc(
                count, np.maximum(observed, 0) * (1 if statistic.point_optimal else count)
            )

        if self.null_draws == "independent":
            weights = gaussian_weights(np.zeros(len(rho)))
        elif self.errors == "normal":
            weights = gaussian_weights(rho)
        elif np.isfinite(ratio).all():
            weights = model_weights(phi, ratio)
        else:
            raise ValueError("No noise ratio gives this rho at this phi. Pass noise_ratio instead.")
        rng = np.random.default_rng(seed)
        if self.errors == "t":
            shared = int(rng.integers(2**63))
            cases = zip(observed, weights[:, None], phi[:, None], rho[:, None], strict=True)
            return np.array(
                [self._maximized(statistic, value, null, shared) for value, *null in cases]
            )
        law = self.errors if callable(self.errors) else LAWS[self.errors]
        simulated = statistic.simulated(weights, phi, rho, law, self.draws, rng)
        return np.array(list(map(monte_carlo.pvalue, observed, simulated)))

    def _maximized(self, statistic: Statistic, observed: float, null: list, seed: int) -> float:
        weights, phi, rho = null

        def simulate(tail: Array, draws: int, rng: np.random.Generator) -> Array:
            law = log_squared_student(1 / tail[0])
            return statistic.simulated(weights, phi, rho, law, draws, rng)[0]

        search: dict[str, Any] = {"draws": self.draws, "evaluations": 12, "seed": seed}
        return monte_carlo.maximized_test(observed, simulate, [1 / 8], [_TAILS], **search).pvalue
