"""Costly studies: run once, kept in ``data/kept``, and checked against today's code.

A file is a CSV under one line of settings. It is rewritten as the run goes on, so a stopped run
resumes. Each design and replication has a random stream of its own.
"""

import json
import os
import re
import time
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DRAWS, check_count
from volkit.claims.display import wrap_html
from volkit.claims.output import Output
from volkit.claims.scale import current_scale
from volkit.datasets.locations import BUNDLED
from volkit.replication.parallel import count_workers, parallel_map

FOLDER = BUNDLED / "kept"
KEEP = "VOLKIT_KEEP"  # set by `volkit replicate --keep`
MC_ERROR = " mc_error"
_KEYS, _NOTES = ["design", "replication", "row"], ["failure", "warning"]
_SAVE_SECONDS, _WARNING_LENGTH = 15, 120
_NUMBERS = re.compile(r"-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")

_Unit = tuple[str, int]


class Kept(Output):
    """What :func:`kept` returns.

    Attributes
    ----------
    results : DataFrame
        By design, if there are any; replication, if there are several; and the function's own
        row, if it returns a frame. A replication that failed is left out.
    failures : Series
        The errors, by design and replication.
    warnings : Series
        The first warning of each, likewise.
    n : int
        The replications of each design.
    """

    def __init__(self, name: str, rows: pd.DataFrame, settings: dict[str, Any], rerun: int) -> None:
        self.name, self._settings, self._rerun = name, settings, rerun
        self.n, self._designs = int(rows["replication"].max()) + 1, rows["design"].nunique()
        units = rows.drop_duplicates(_KEYS[:2]).set_index(_KEYS[:2])
        self.failures, self.warnings = (units[note][units[note] != ""] for note in _NOTES)
        rows = rows[rows["failure"] == ""]
        used = {"design": rows["design"].any(), "replication": self.n > 1, "row": rows["row"].any()}
        levels = [key for key in _KEYS if used[key]] or ["replication"]
        self.results = rows.set_index(levels).drop(columns=_KEYS + _NOTES, errors="ignore")

    def _over_replications(self, statistic: str) -> Any:
        others = [name for name in self.results.index.names if name != "replication"]
        groups = self.results.groupby(others, sort=False) if others else self.results
        return groups.agg(statistic)

    @property
    def mean(self) -> Any:
        """Each column's mean over the replications."""
        return self._over_replications("mean")

    @property
    def std(self) -> Any:
        """Each column's standard deviation over the replications."""
        return self._over_replications("std")

    @property
    def mc_error(self) -> Any:
        """The Monte Carlo standard error of each mean."""
        return self._over_replications("sem")

    def __repr__(self) -> str:
        sizes = [f"{self.n:,} replications"] * (self.n > 1)
        sizes += [f"{self._designs:,} cases"] * (self._designs > 1)
        seconds, seed = self._settings["seconds"], self._settings["seed"]
        cost = f"{seconds / 60:.0f} minutes" if seconds > 90 else f"{seconds:.2g} seconds"
        parts = [
            f"Kept results, {self.name}: {' of '.join(sizes) or 'one run'}, seed {seed}, "
            f"{cost} of one core. {self._rerun:,} ran again for this page, with the same result."
        ]
        for verb, notes in (("failed", self.failures), ("warned", self.warnings)):
            if len(notes):
                cut = (notes.str.len() == _WARNING_LENGTH) & (verb == "warned")  # in mid-sentence
                gists = notes.mask(cut, notes.str.replace(r":.*|\s+\S*$", "", regex=True))
                commonest = gists.mode()[0].rstrip(".").replace("#", "…")
                parts.append(f'{len(notes):,} {verb}, most often "{commonest}".')
        return " ".join(parts)

    def _html(self) -> str:
        paper, _, study = self.name.partition("/")
        command = f"volkit replicate {paper}/{study.partition('-')[0]} --scale paper"
        return wrap_html(
            f"<p>{escape(repr(self))} To run all: <code>{command}</code></p>", "remark"
        )


def kept(
    name: str,
    function: Callable[..., Any],
    *,
    seed: int,
    n: int = 1,
    designs: Iterable[str] | None = None,
    inline: int | Iterable[str] = 1,
    chaotic: bool = False,
    digits: int = 6,
) -> Kept:
    """A costly study's kept results, after checking that its first runs still give them.

    Parameters
    ----------
    name
        The paper, the chapter's number and a subject, such as ``"ahsan/1a-accuracy"``.
    function
        ``function(rng)``, or ``function(design, rng)``. It returns a dict or Series of numbers,
        or a DataFrame of them. Failures and warnings are kept and reported.
    n
        The replications of each design. A larger ``n``, or a further design, extends what is kept.
    designs
        Labels of the cases: a simulation's designs, or assets, or models.
    inline
        How many of the first runs to repeat now, or the designs whose first replication to repeat.
    chaotic
        The digits depend on the processor, as a Markov chain's do. Then only a column ``x`` with a
        companion ``"x mc_error"`` is checked, to five combined errors. A column whose name ends in
        ``seconds`` is never checked.
    digits
        The significant digits to keep.

    Raises
    ------
    ValueError
        If results are missing or are not today's. ``volkit replicate --keep`` computes those that
        are missing; ``--scale paper`` computes all afresh and keeps none.
    """
    labels = [""] if designs is None else list(designs)
    if len(set(labels)) < len(labels) or not all(isinstance(label, str) for label in labels):
        raise ValueError("designs must be distinct strings.")
    units = [(label, i) for i in range(check_count("n", n, 1, MAX_DRAWS)) for label in labels]
    first = units[:inline] if isinstance(inline, int) else [(label, 0) for label in inline]
    if not first or not set(first) <= set(units):
        raise ValueError("inline must name at least one run, and only the study's own designs.")

    def run(unit: _Unit) -> tuple[list[dict[str, Any]], float]:
        return _run(function, unit, seed)

    path, settings = FOLDER / f"{name}.csv", {"seed": seed, "seconds": 0.0}
    if current_scale() == "paper":
        runs = parallel_map(run, units, progress=name)
        rows, first = pd.DataFrame([row for rows, _ in runs for row in rows]), units
        settings["seconds"] = sum(seconds for _, seconds in runs)
    else:
        rows, settings = _read(path) if path.exists() else (pd.DataFrame(columns=_KEYS), settings)
        if settings["seed"] != seed:
            raise ValueError(f"{name} was kept with seed {settings['seed']}. {_afresh(path)}")
        done = set(zip(rows["design"], rows["replication"], strict=True))
        wanted = [unit for unit in units if unit not in done]
        if wanted and not os.environ.get(KEEP):
            raise ValueError(
                f"{name} lacks {len(wanted):,} of its {len(units):,} runs. In a clone, "
                "`volkit replicate --keep` with the chapter's name computes them."
            )
        for unit in done.intersection(first):
            if change := _change(pd.DataFrame(run(unit)[0]), rows, unit, chaotic, digits):
                raise ValueError(f"{name} is no longer what is kept: {change}. {_afresh(path)}")
        if wanted:
            _extend(path, rows, settings, run, wanted, digits)
            rows, settings = _read(path)
    rows = rows[rows["design"].isin(labels) & (rows["replication"] < n)]
    rows = rows.iloc[
        np.lexsort([rows["replication"], pd.Index(labels).get_indexer(rows["design"])])
    ]
    if (rows["failure"] != "").all():
        raise ValueError(f"Every run of {name} failed. The first: {rows['failure'].iloc[0]}")
    result = Kept(name, rows, settings, len(first))
    result._ipython_display_()
    return result


def _afresh(path: Path) -> str:
    return f"If that is intended, delete {path} and use `volkit replicate --keep`."


def _run(
    function: Callable[..., Any], unit: _Unit, seed: int
) -> tuple[list[dict[str, Any]], float]:
    (design, replication), began, failure = unit, time.process_time(), ""
    key = (zlib.crc32(design.encode()), replication) if design else (replication,)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = function(design, rng) if design else function(rng)
        except Exception as error:
            value, failure = {}, f"{type(error).__name__}: {error}"[:200]
    if not isinstance(value, Mapping | pd.Series | pd.DataFrame):
        raise ValueError(f"function must return a dict, Series or DataFrame, not {value!r}.")
    message = str(caught[0].message) if caught else ""
    warning = _NUMBERS.sub("#", message).split(". ")[0][:_WARNING_LENGTH]
    notes = {"design": design, "replication": replication, "failure": failure, "warning": warning}
    rows = value.iterrows() if isinstance(value, pd.DataFrame) else [("", value)]
    found = [
        {**notes, "row": _joined(row), **{_joined(k): float(x) for k, x in numbers.items()}}
        for row, numbers in rows
    ]
    return found, time.process_time() - began


def _joined(label: Any) -> str:
    return "|".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _change(now: pd.DataFrame, rows: pd.DataFrame, unit: _Unit, chaotic: bool, digits: int) -> str:
    """The first difference between a run and its kept result that is more than numerical."""
    own = rows[rows["design"] == unit[0]]
    before = own[own["replication"] == unit[1]]
    if now["failure"].any() or before["failure"].any():
        return f"a run that is checked must not fail ({max(*now['failure'], *before['failure'])})"
    if list(now["row"]) != list(before["row"]):
        return "its rows changed"
    values = [x.set_index("row").drop(columns=_KEYS[:2] + _NOTES) for x in (now, before, own)]
    new, old = values[0].align(values[1], axis=1)
    if chaotic:
        names = [name for name in new if name + MC_ERROR in new]
        errors = [name + MC_ERROR for name in names]
        tolerance = 5 * np.hypot(new[errors], old[errors]).set_axis(names, axis=1)
        tolerance = tolerance.fillna(1e-3 * old[names].abs().clip(0.01, 1))  # a row with no chain
    else:
        names = [name for name in new if not name.endswith("seconds")]
        spread = values[2].groupby("row").std().reindex_like(old).fillna(0.0)
        # An optimiser stops a little elsewhere on another processor.
        tolerance = 1e-3 * old.abs().clip(0.01, 1) + 0.01 * spread.clip(upper=old.abs() + 1)
    if not names:
        return f"no column can be checked; a chaotic study needs one named 'x{MC_ERROR}'"
    new, old = new[names], old[names]
    close = (new - old).abs() <= tolerance[names] + 10.0 ** (1 - digits) * old.abs()
    for row, column in np.argwhere(~(close | (new == old) | (new.isna() & old.isna()))):
        place = " ".join(filter(None, [unit[0], new.index[row], names[column]]))
        return f"{place} was {old.iloc[row, column]:.6g} and is {new.iloc[row, column]:.6g}"
    return ""


def _read(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    words = ["design", "row", *_NOTES]
    with path.open(encoding="utf-8") as file:
        settings = json.loads(file.readline().removeprefix("#"))
        rows = pd.read_csv(
            file, dtype=dict.fromkeys(words, str), keep_default_na=False, na_values=""
        )
    numbers = dict.fromkeys(rows.columns.difference(_KEYS + _NOTES), float)
    return rows.fillna(dict.fromkeys(words, "")).astype(numbers), settings


def _extend(
    path: Path,
    rows: pd.DataFrame,
    settings: dict[str, Any],
    run: Callable[[_Unit], tuple[list[dict[str, Any]], float]],
    wanted: list[_Unit],
    digits: int,
) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    size = count_workers()
    while wanted:
        began, runs, wanted = time.perf_counter(), parallel_map(run, wanted[:size]), wanted[size:]
        growth = min(8, _SAVE_SECONDS / (time.perf_counter() - began))
        size = max(count_workers(), int(size * growth))
        fresh = pd.DataFrame([row for found, _ in runs for row in found])
        if not len(rows) and (fresh["failure"] != "").all():
            raise ValueError(f"The first run of {path.stem} failed. {fresh['failure'].iloc[0]}")
        rows = pd.concat([rows, fresh]) if len(rows) else fresh
        settings["seconds"] = round(settings["seconds"] + sum(seconds for _, seconds in runs), 1)
        columns = [*_KEYS, *(name for name in rows if name not in _KEYS + _NOTES), *_NOTES]
        text = rows[columns].to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
        partial = path.with_suffix(".partial")
        partial.write_text(f"# {json.dumps(settings)}\n{text}", encoding="utf-8")
        partial.replace(path)
