"""The table of measures, and the names that ask for one: ``<measure>[_<interval>][_ss]``.

A measure is a function from one day's sampled prices to a number. Decorating it with
``@measure`` gives it every interval, a subsampled form, and a place in ``available()``.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from volkit.measures.sampling import Day, Interval, Sample
from volkit.measures.sessions import DAY, MINUTE, SECOND

Formula = Callable[[Sample], float]

_NAME = re.compile(r"(?P<stem>.+?)(?:_(?P<count>\d+)(?P<unit>s|min|h|t))?(?P<ss>_ss)?")
_UNITS = {"s": SECOND, "min": MINUTE, "h": 60 * MINUTE, "t": 1}
_MAX_TICKS = 10_000


@dataclass(frozen=True)
class Measure:
    formula: Formula
    interval: str
    minimum: int


MEASURES: dict[str, Measure] = {}


def measure(name: str, *, interval: str = "5min", minimum: int = 1) -> Callable[[Formula], Formula]:
    """Register a formula with its default interval and the fewest returns that it needs."""

    def register(formula: Formula) -> Formula:
        MEASURES[name] = Measure(formula, interval, minimum)
        return formula

    return register


@dataclass(frozen=True)
class Request:
    """A measure at an interval, subsampled or not."""

    name: str
    measure: Measure
    interval: Interval
    subsampled: bool

    def evaluate(self, day: Day, samples: dict[tuple[Interval, int], Sample]) -> float:
        """The day's value, NaN if it has too few prices. Requests share ``samples``."""
        shifts = self.interval.shifts() if self.subsampled else range(1)
        total = 0.0
        for shift in shifts:
            key = self.interval, shift
            if key not in samples:
                samples[key] = day.sample(*key)
            if min(len(samples[key].rows), len(day.prices)) <= self.measure.minimum:
                return np.nan
            total += self.measure.formula(samples[key])
        return total / len(shifts)


def parse(name: str) -> Request:
    match = _NAME.fullmatch(name) if isinstance(name, str) else None
    if match is None or match["stem"] not in MEASURES:
        raise ValueError(
            f"Unknown measure {name!r}. Write one of {', '.join(MEASURES)}, then optionally an "
            "interval (_30s, _5min, _1h, or _10t for ticks) and _ss to subsample: 'rv_5min_ss'."
        )
    found = MEASURES[match["stem"]]
    in_ticks = match["unit"] == "t"
    if match["unit"] is None:
        interval = parse(f"{match['stem']}_{found.interval}").interval
    else:
        interval = Interval(int(match["count"]) * _UNITS[match["unit"]], in_ticks)
        if not 0 < interval.size <= (_MAX_TICKS if in_ticks else DAY):
            raise ValueError(
                f"The interval of {name!r} must be from 1s to 24h, or from 1t to {_MAX_TICKS}t."
            )
    return Request(name, found, interval, subsampled=bool(match["ss"]))
