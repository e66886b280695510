"""An intraday table as trades, quotes or bars, ready for ``measures.daily``."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from volkit import measures
from volkit.cli.output import say
from volkit.cli.sources import choose_column, numbers_in
from volkit.exceptions import DataError
from volkit.reading.names import listed, with_role
from volkit.reading.prices import price_columns
from volkit.reading.table import Table


def intraday_prices(
    table: Table,
    wanted: str | None,
    hours: tuple[str, str] | None,
    exchange: str | None,
    clean: bool,
) -> pd.DataFrame:
    frame = table.frame
    if not table.date_columns:
        raise DataError(f"{table.name}: No column of times was found. Name it with --date-column.")
    if not frame.index.normalize().has_duplicates:
        raise DataError(f"{table.name}: It has one row a day. `volkit fit` takes it as it is.")
    cleaner: Callable[..., Any] | None
    ask = next((name for name in ("ask", "ofr") if name in frame), None)
    if wanted is None and ask and "bid" in frame and not price_columns(frame):
        kind, cleaner = f"quotes in 'bid' and {ask!r}", measures.clean_quotes
        frame = frame.assign(price=(numbers_in(table, "bid") + numbers_in(table, ask)) / 2)
    else:
        name = choose_column(table, wanted, ("price",), "--column NAME")
        found = {role: with_role(role, frame) for role in ("open", "high", "low")}
        if wanted is None and all(found.values()):
            bars = {role: numbers_in(table, names[0]) for role, names in found.items()}
            name = with_role("close", frame)[0]  # unadjusted, as the other three are
            frame = frame.drop(columns="price", errors="ignore").assign(**bars, close=frame[name])
            kind, cleaner = f"bars that close at {name!r}", None
        else:
            frame = frame.assign(price=frame[name])
            kind, cleaner = f"trades at {name!r}", measures.clean_trades
    span = "the whole day" if hours is None else " to ".join(hours)
    say(f"{table.name}: times from {listed(table.date_columns)}; {len(frame):,} {kind}; {span}.")
    if cleaner is None or not clean:
        if exchange is not None:
            raise ValueError("--exchange is a step of cleaning, which is for trades and quotes.")
        if hours is not None:
            outside = len(frame) - len(frame.between_time(*hours))
            say(f"Rows outside the hours, which are left out: {outside:,}.")
        return frame
    frame, removed = cleaner(frame, hours=hours, exchange=exchange)
    rules = "; ".join(f"{rule}: {count:,}" for rule, count in removed.items() if count)
    say(f"Cleaning kept {len(frame):,} rows." + (f" Removed by rule {rules}." if rules else ""))
    return frame
