"""How often each public test rejects a true null at the 5% level.

Each design is written to the CSV when it ends. A later run repeats only the first replications of
a kept design, and runs it again in full if they have moved. Delete the file to start afresh.
"""

import zlib

import numpy as np
import pandas as pd

import volkit as vk
from studies._size_designs import DESIGNS, Design
from volkit.claims.keeping import FOLDER

RESULTS = FOLDER / "trust" / "size.csv"
LEVEL = 0.05
CHECKED = 3  # the first replications, whose p-values are kept
_TOLERANCE = 2e-3  # an optimiser's last digits depend on the processor


def kept() -> pd.DataFrame:
    """One row for each test in each design."""
    return pd.read_csv(RESULTS)


def run(design: Design, replications: int, workers: int | None = None) -> pd.DataFrame:
    seed = zlib.crc32(design.description.encode())  # so that no seed is chosen
    study = vk.replicate(design.pvalues, replications, seed=seed, workers=workers)
    pvalues = study.results.reindex(range(replications))
    first = pvalues.iloc[:CHECKED].round(4).T.rename(columns=lambda number: f"pvalue_{number + 1}")
    columns = {
        "design": design.description,
        "difficulty": design.difficulty,
        "seed": seed,
        "replications": replications,
        "failed": pvalues.isna().sum(),
        "rejections": (pvalues <= LEVEL).sum(),
    }
    return pd.DataFrame(columns).join(first).rename_axis("test").reset_index()


def is_current(design: Design, rows: pd.DataFrame) -> bool:
    """Whether ``rows`` are at the design's size, and begin as it does with today's code."""
    if rows.empty or (rows["replications"] != design.replications).any():
        return False
    fresh = run(design, CHECKED, workers=1)
    if fresh["test"].tolist() != rows["test"].tolist():
        return False
    new, old = (frame.filter(like="pvalue_").to_numpy() for frame in (fresh, rows))
    return bool(np.allclose(new, old, rtol=0, atol=_TOLERANCE, equal_nan=True))


def main() -> None:
    done = dict(list(kept().groupby("design"))) if RESULTS.exists() else {}
    for design in DESIGNS:
        name = design.description
        if not is_current(design, done.get(name, pd.DataFrame())):
            done[name] = run(design, design.replications)
        rows = [done[one.description] for one in DESIGNS if one.description in done]
        partial = RESULTS.with_suffix(".partial")
        pd.concat(rows).to_csv(partial, index=False, lineterminator="\n")
        partial.replace(RESULTS)
        for row in done[name].to_dict("records"):
            rate = row["rejections"] / (row["replications"] - row["failed"])
            print(f"{rate:6.1%}  {row['test']}: {name}", flush=True)
