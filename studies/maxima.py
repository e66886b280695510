"""How often a default fit misses the highest maximum, and whether it says so.

Fits run in batches, and the CSV is written after each, so a later run goes on from there. Delete
the file to start afresh. It needs the downloadable data.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import volkit as vk
from studies._maxima_cases import Case, draw_case, nested_in
from volkit.claims.keeping import FOLDER
from volkit.replication.parallel import parallel_map

RESULTS = FOLDER / "trust" / "maxima.csv"
SEED, FITS, BATCH, RESTARTS = 2027, 10_000, 250, 30
WITH_ARCH = 1_250  # the first fits, since arch is slow
MISS = 2.0  # log-likelihood points
ABSURD = 100  # times above or below the sample's variance, within a month
_ARCH: dict[type, Any] = {vk.GARCH: {}, vk.GJR: {"o": 1}, vk.EGARCH: {"vol": "EGARCH", "o": 1}}


def kept() -> pd.DataFrame:
    return pd.read_csv(RESULTS, index_col="case")


def case(number: int) -> Case:
    return draw_case(np.random.default_rng([SEED, number]))


def fit(model: Any, one: Case, **options: Any) -> vk.Fit:
    if isinstance(model, vk.HAR) or hasattr(model, "measurement_variance"):
        options["measures"] = one.data["measures"]
    if isinstance(getattr(model, "long_term", None), vk.MIDAS):
        options["covariates"] = one.data["covariates"]
    return model.fit(one.returns, **options)


def _is_absurd(forecast: Any, returns: pd.Series) -> bool:
    return not np.abs(np.log(np.asarray(forecast) / returns.var())).max() < np.log(ABSURD)


def _by_arch(one: Case, widest: vk.Fit) -> dict[str, float]:
    """arch's fit against our maxima, both in arch's own likelihood, which starts differently."""
    from arch import arch_model

    options: Any = _ARCH[type(one.model)]
    peer = arch_model(one.returns, dist=one.model.errors, rescale=False, **options)
    theirs = peer.fit(disp="off", show_warning=False)
    best = np.nanmax([peer.fix(row[1:].copy()).loglikelihood for row in widest.peaks.to_numpy()])
    return {"arch_gap": best - theirs.loglikelihood, "arch_says": theirs.convergence_flag != 0}


def measure(number: int) -> dict[str, Any]:
    one = case(number)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        usual, widest = fit(one.model, one), fit(one.model, one, restarts=RESTARTS)
        smaller = [fit(model, one) for model in nested_in(one.model)]
        twin = number < WITH_ARCH and one.family in ("GARCH", "GJR", "EGARCH")
        peer = _by_arch(one, widest) if twin else {}
        warnings.simplefilter("always", vk.ConvergenceWarning)
        try:
            silent = _is_absurd(usual.forecast(22), one.returns) and not caught
        except ValueError:  # an infinite forecast is refused
            silent = False
    return {
        "case": number,
        "family": one.family,
        "series": one.series,
        "days": len(one.returns),
        "gap": widest.loglik - usual.loglik,
        "nested_gap": max((x.loglik for x in smaller if x.converged), default=np.nan)
        - usual.loglik,
        "converged": int(usual.converged),
        "peaks": len(usual.peaks),
        "warned": int(bool(caught)),
        "absurd_in_silence": int(silent),
        **{name: float(value) for name, value in peer.items()},
    }


def main() -> None:
    done = kept() if RESULTS.exists() else pd.DataFrame()
    for first in range(len(done), FITS, BATCH):
        rows = pd.DataFrame(parallel_map(measure, range(first, first + BATCH))).set_index("case")
        done = pd.concat([done, rows.round(3)])
        partial = RESULTS.with_suffix(".partial")
        done.to_csv(partial, float_format="%.4g", lineterminator="\n")
        partial.replace(RESULTS)
        print(
            f"{len(done):,} fits, {(done['gap'] > MISS).sum()} over {MISS:g} points low", flush=True
        )
