"""What a sampler returns.

Posterior means of the variance and of its forecasts average the model's own filter over draws.
With D = -2 log p(returns | theta), any latent path and jumps integrated out,

    DIC = mean(D) + p_D,    p_D = var(D) / 2.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DRAWS, MAX_HORIZON, check_count
from volkit.estimation.bayes import diagnostics
from volkit.estimation.bayes.chains import Seed
from volkit.estimation.bayes.evidence import Estimate, bridge_sampling
from volkit.estimation.bayes.joint_prior import JointPrior
from volkit.estimation.bayes.target import Target
from volkit.estimation.filtering import Filter
from volkit.estimation.prediction import (
    Predictive,
    as_forecast,
    band_levels,
    expected_variances,
    horizons,
)
from volkit.estimation.summary import Summary
from volkit.exceptions import ConvergenceWarning, DataError
from volkit.inputs import REGRESSORS, label_text
from volkit.kernels.compile import Array
from volkit.priors import Prior

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The thresholds of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).
MAX_R_HAT = 1.01
MIN_ESS = 400


class Posterior(Predictive):
    """Draws from a posterior, as returned by ``model.sample``.

    Attributes
    ----------
    model
        The model that was sampled.
    sampler : str
        The sampler's name.
    draws : DataFrame
        One column a parameter, chains one after another.
    params : Series
        Posterior means.
    std_errors : Series
        Posterior standard deviations.
    nobs : int
        The number of days scored.
    dropped : int
        The number of leading days left out for lack of lags.
    """

    def __init__(
        self,
        model: Any,
        bound: Filter,
        prior: JointPrior,
        chains: Sequence[Array],
        *,
        sampler: str,
        logliks: Sequence[Array] | None = None,
        paths: Mapping[str, Array] | None = None,
        notes: Sequence[str] = (),
        filter_draws: int = 200,
    ) -> None:
        # ``logliks`` are observed-data log-likelihoods, where the sampler has them anyway.
        # ``paths`` were summarised while sampling. The filter runs at ``filter_draws`` draws.
        self.model, self.sampler = model, sampler
        self.bound, self._likelihood, self._prior = bound, bound.likelihood, prior
        self._sampled_paths, self._filter_draws = dict(paths or {}), filter_draws
        self._lengths = [len(chain) for chain in chains]
        shortest = min(self._lengths)
        self._stacked = np.stack([chain[:shortest] for chain in chains])
        self._logliks = None if logliks is None else np.stack([c[:shortest] for c in logliks])
        self.draws = pd.DataFrame(np.concatenate(chains), columns=list(prior.names))
        self.params, self.std_errors = self.draws.mean(), self.draws.std()
        self.nobs = len(bound.returns)
        self.dropped = bound.dropped
        self._notes = (*bound.notes, *notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these results should know."""
        notes = list(self._notes)
        if self.dropped:
            notes.append(f"The first {self.dropped:,} days lack their lags and are left out.")
        return (*notes, *([] if self.converged else [self._complaint()]))

    @property
    def priors(self) -> dict[str, Prior]:
        """The distribution of each parameter, defaults included."""
        return dict(self._prior.laws)

    @cached_property
    def r_hat(self) -> pd.Series:
        """Rank-normalised split R-hat; near 1 when the chains agree."""
        return pd.Series(diagnostics.r_hat(self._stacked), self.draws.columns, name="r_hat")

    @cached_property
    def ess(self) -> pd.Series:
        """Bulk effective sample size, of all chains together."""
        return pd.Series(diagnostics.bulk_ess(self._stacked), self.draws.columns, name="ess")

    @cached_property
    def tail_ess(self) -> pd.Series:
        """Effective sample size for the 5% and 95% quantiles, whichever is smaller."""
        return pd.Series(diagnostics.tail_ess(self._stacked), self.draws.columns, name="tail_ess")

    @cached_property
    def mc_errors(self) -> pd.Series:
        """Monte Carlo standard errors of ``params``."""
        return self.std_errors / np.sqrt(diagnostics.mean_ess(self._stacked))

    @property
    def converged(self) -> bool:
        """Whether every R-hat is at most 1.01, and every bulk and tail size at least 400."""
        enough = (self.ess >= MIN_ESS).all() and (self.tail_ess >= MIN_ESS).all()
        return bool(enough and (self.r_hat <= MAX_R_HAT).all())

    def _complaint(self) -> str:
        sizes = pd.concat({"bulk": self.ess, "tail": self.tail_ess})
        part, name = sizes.index[sizes.argmin()]
        return (
            f"The chains have not mixed: R-hat reaches {self.r_hat.max():.3f} "
            f"({self.r_hat.idxmax()}; at most {MAX_R_HAT} will do) and the {part} effective sample "
            f"size falls to {sizes.min():.0f} ({name}; at least {MIN_ESS} will do). "
            "Take more draws, or use tighter priors or a simpler model."
        )

    def warn_if_poor(self) -> Posterior:
        """For a ``sample`` method to call last."""
        if not self.converged:
            warnings.warn(self._complaint(), ConvergenceWarning, stacklevel=3)
        return self

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Equal-tailed credible intervals: ``lower`` and ``upper`` for each parameter."""
        return self.draws.quantile(band_levels(level)).T.set_axis(["lower", "upper"], axis=1)

    def _parameter_draws(self) -> Array:
        count = min(self._filter_draws, len(self.draws))
        rows = np.linspace(0, len(self.draws) - 1, count).astype(int)
        return np.array(self.draws.to_numpy()[rows], order="C")

    @cached_property
    def paths(self) -> pd.DataFrame:
        """Posterior means, by date, of the filter's paths, and any that the sampler smoothed."""
        thetas = self._parameter_draws()
        sums: dict[str, Array] = {}
        for theta in thetas:
            for name, path in self.bound.paths(theta).items():
                sums[name] = sums.get(name, 0.0) + path
        means = {name: total / len(thetas) for name, total in sums.items()}
        return pd.DataFrame(means | self._sampled_paths, index=self.bound.returns.index)

    @property
    def variance(self) -> pd.Series:
        """Each day's variance given earlier returns, averaged over the posterior."""
        return self.paths["variance"]

    def _forecasts(self, bound: Filter, h: int, options: dict[str, Any]) -> list[Array]:
        return [
            expected_variances(bound, one, h, 200, **options) for one in self._parameter_draws()
        ]

    def _facing(self, h: int, options: dict[str, Any]) -> tuple[Array, list[str]]:
        """The forecast at each draw, and its notes."""
        h = check_count("The horizon", h, 1, MAX_HORIZON)
        coming = {name: options.pop(name, None) for name in ("dates", "covariates", *REGRESSORS)}
        bound = self.model.facing(self.bound, h, **coming)
        return np.array(self._forecasts(bound, h, options)), bound.outlook(h)

    def forecast(self, h: int = 1, **options: Any) -> pd.Series:
        """Posterior means of the next ``h`` variances, with the options of a fit's forecast."""
        rows, notes = self._facing(h, options)
        return as_forecast(rows.mean(axis=0), notes)

    def forecast_interval(self, h: int = 1, *, level: float = 0.95, **options: Any) -> pd.DataFrame:
        """How far the parameters' uncertainty moves ``forecast``: ``lower`` and ``upper``."""
        ends = np.quantile(self._facing(h, options)[0], band_levels(level), axis=0)
        return pd.DataFrame(ends.T, horizons(h), ["lower", "upper"])

    def _scored(self, first: int, count: int) -> tuple[Array, Array]:
        """About ``count`` draws[chain, draw, k] from ``first`` on, and their log-likelihoods."""
        chains, length, _ = self._stacked.shape
        size = min(max(count // chains, 4), length - first)
        rows = np.linspace(first, length - 1, size).astype(int)
        draws = np.array(self._stacked[:, rows], order="C")
        if self._logliks is not None:
            return draws, self._logliks[:, rows]
        return draws, np.array([[self._likelihood.loglik(t) for t in chain] for chain in draws])

    @cached_property
    def _deviances(self) -> Array:
        count = len(self.draws) if self._logliks is not None else 2 * self._filter_draws
        return -2 * self._scored(0, count)[1]

    @property
    def effective_parameters(self) -> float:
        """DIC's penalty, which is half the posterior variance of the deviance."""
        return float(self._deviances.var(ddof=1) / 2)

    @property
    def dic(self) -> float:
        """The deviance information criterion, from the observed-data likelihood. Less is better."""
        return float(self._deviances.mean()) + self.effective_parameters

    def log_evidence(self, *, evaluations: int | None = None, seed: Seed = 0) -> Estimate:
        """The log marginal likelihood by bridge sampling: its ``value`` and ``std_error``.

        It uses up to ``evaluations`` posterior draws and as many new points. The default is
        1,000, or fewer where the likelihood is costly.
        """
        count = 5 * self._filter_draws if evaluations is None else evaluations
        count = check_count("evaluations", count, 16, MAX_DRAWS)
        if not self.converged:
            warnings.warn(self._complaint(), ConvergenceWarning, stacklevel=2)
        half = self._stacked.shape[1] // 2
        target = Target(self._likelihood, self._prior)
        rng = np.random.default_rng(seed)
        return bridge_sampling(target, self._stacked[:, :half], *self._scored(half, count), rng)

    def log_bayes_factor(
        self, other: Posterior, *, evaluations: int | None = None, seed: Seed = 0
    ) -> Estimate:
        """Log evidence of this model minus ``other``'s: its ``value`` and ``std_error``.

        Both must have scored the same returns on the same days.
        """
        if not isinstance(other, Posterior):
            raise ValueError(f"other must be a Posterior, not a {type(other).__name__}.")
        _require_same_data(self.bound, other.bound)
        first, second = np.random.default_rng(seed).spawn(2)
        ours = self.log_evidence(evaluations=evaluations, seed=first)
        theirs = other.log_evidence(evaluations=evaluations, seed=second)
        error = float(np.hypot(ours.std_error, theirs.std_error))
        return Estimate(ours.value - theirs.value, error)

    def table(self) -> pd.DataFrame:
        """Mean, standard deviation, 95% interval and diagnostics of each parameter."""
        columns = {"mean": self.params, "sd": self.std_errors, **dict(self.interval().items())}
        checks = {"mc_error": self.mc_errors, "ess": self.ess, "r_hat": self.r_hat}
        return pd.DataFrame(columns | checks | {"tail_ess": self.tail_ess})

    def summary(self) -> Summary:
        """The table of parameters with their priors, for a terminal or a notebook."""
        index = self.bound.returns.index
        facts = {
            "Sample": f"{label_text(index[0])} to {label_text(index[-1])}",
            "Days": f"{self.nobs:,}",
            "Draws": f"{len(self.draws):,}",
            "Chains": str(len(self._lengths)),
            "Converged": "yes" if self.converged else "no",
        }
        table = self.table().rename(columns={"lower": "2.5%", "upper": "97.5%"})
        table["ESS"] = table.pop("ess").round().astype(int)
        table["tail ESS"] = table.pop("tail_ess").round().astype(int)
        table["R-hat"] = table.pop("r_hat")
        table["prior"] = [repr(law) for law in self.priors.values()]
        title = f"{self.model!r}, posterior by the {self.sampler} sampler"
        return Summary(title, facts, table.drop(columns="mc_error"), self.notes)

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return (
            f"<Posterior of {self.model!r}: {self.nobs:,} days, {len(self.draws):,} draws{state}>"
        )

    def to_dict(self) -> dict[str, Any]:
        """The summary as plain Python values."""
        return {
            "model": repr(self.model),
            "sampler": self.sampler,
            "nobs": self.nobs,
            "draws": len(self.draws),
            "chains": len(self._lengths),
            "converged": self.converged,
            "params": self.params.to_dict(),
            "std_errors": self.std_errors.to_dict(),
            "ess": self.ess.to_dict(),
            "tail_ess": self.tail_ess.to_dict(),
            "r_hat": self.r_hat.to_dict(),
            "priors": {name: repr(law) for name, law in self.priors.items()},
            "notes": list(self.notes),
        }

    def to_arviz(self) -> Any:
        """The chains, cut to equal length: an ``InferenceData``, or from ArviZ 1 a ``DataTree``."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError(
                'to_arviz needs ArviZ. In the clone of volkit, run: pip install ".[arviz]"'
            ) from error

        groups = {
            "posterior": {name: self._stacked[:, :, j] for j, name in enumerate(self.draws)},
            "observed_data": {"returns": self.bound.returns.values},
        }
        from_dict: Any = arviz.from_dict
        return from_dict(**groups) if arviz.__version__.startswith("0.") else from_dict(groups)

    def plot(self) -> Figure:
        """The returns, and the volatility with its long-term part and any smoothed band."""
        from volkit.estimation.bayes import figures

        return figures.volatility(self.bound.returns.values, self.paths, repr(self.model))

    def plot_trace(self) -> Figure:
        """Each chain's path, one panel a parameter."""
        from volkit.estimation.bayes import figures

        return figures.traces(self._stacked, self._prior.names)

    def plot_posterior(self) -> Figure:
        """Each parameter's histogram, over its prior density."""
        from volkit.estimation.bayes import figures

        return figures.marginals(self.draws, self.priors)


def _require_same_data(first: Filter, second: Filter) -> None:
    ours, theirs = first.returns, second.returns
    if first.target != second.target:
        raise DataError(
            f"One model is a density of {first.target} and the other of {second.target}, "
            "so they have no Bayes factor."
        )
    if len(ours) != len(theirs):
        raise DataError(
            f"A Bayes factor needs the same days, but one model scored {len(ours):,} and the "
            f"other {len(theirs):,}. Days that lack a covariate's lags are left out: sample both "
            "models on the days that they share."
        )
    if not np.array_equal(ours.values, theirs.values):
        raise DataError(
            "A Bayes factor needs the same returns on the same days, in the same units, but "
            "these two models scored different ones."
        )
