"""Every data set: what it is, its units, its provider and its reader."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

import pandas as pd

from volkit.datasets import readers


@dataclass(frozen=True)
class Dataset:
    """A bundled set has no ``file``; a downloadable one is read from that file of the manifest."""

    content: str
    units: str
    provider: str
    read: Callable[..., pd.DataFrame]
    file: str | None = None


_POINTS = "index points"
_REALIZED = "returns in percent, measures in squared percent"
_OXFORD_MAN = "Oxford-Man Institute's Realized Library"
_INDICES = {
    "sp500": "S&P 500",
    "nasdaq": "NASDAQ",
    "cac40": "CAC 40",
    "dax": "DAX",
    "ftse": "FTSE 100",
    "n225": "Nikkei 225",
    "hsi": "Hang Seng",
    "ssmi": "Swiss Market Index",
}
_TICKERS = (
    "aa aig axp ba bac c cat cvx dis f ge hd ibm intc jnj jpm ko mcd mmm mrk msft pfe pg t utx vz "
    "whr wmt xom"
)

CATALOGUE = {
    "sp500": Dataset(
        "S&P 500, daily open, high, low and close, 1999-2018. Through 2005 the open is mostly "
        "the previous close",
        _POINTS,
        "Yahoo Finance, through the arch package",
        partial(readers.arch_index, "sp500"),
    ),
    "nasdaq": Dataset(
        "NASDAQ Composite, daily open, high, low and close, 1999-2018",
        _POINTS,
        "Yahoo Finance, through the arch package",
        partial(readers.arch_index, "nasdaq"),
    ),
    "wti": Dataset(
        "West Texas Intermediate spot price, daily, 1986-2018",
        "dollars a barrel",
        "US Energy Information Administration, through the arch package",
        partial(readers.arch_close, "wti"),
    ),
    "vix": Dataset(
        "VIX, daily close, 2014-2018",
        "annual volatility in percent",
        "Cboe, through the arch package",
        partial(readers.arch_close, "vix"),
    ),
    "tbill": Dataset(
        "Return on the one-month Treasury bill, monthly, 1926-2018",
        "percent a month",
        "Kenneth French's data library, through the arch package",
        readers.tbill,
    ),
    "us_macro": Dataset(
        "US production, housing starts, unemployment, consumer and producer prices, term spread "
        "and dollar index, monthly levels, 1959-2026. October 2025 lacks unemployment and "
        "consumer prices",
        "indices; starts in thousands a year; unemployment and spread in percent",
        "FRED-MD (McCracken and Ng), vintage 2026-08",
        readers.us_macro,
    ),
    "dem_gbp": Dataset(
        "Mark-pound returns, 1,974 undated days of 1984-1991: the GARCH benchmark",
        "percent",
        "Bollerslev and Ghysels (1996)",
        readers.dem_gbp,
    ),
    "sp500_realized": Dataset(
        "S&P 500 open, close and twelve realized measures, 2000-2019, with dates repaired",
        f"prices in index points, {_REALIZED}",
        _OXFORD_MAN,
        readers.oxford_man,
        "realizedLibrary.rda",
    ),
    "spy_kernel": Dataset(
        "SPY open-to-close returns and realized kernel, 2002 to August 2008",
        _REALIZED,
        "Hansen, Huang and Shek (2012)",
        readers.spy_kernel,
        "spyreal.rda",
    ),
    "spy_measures": Dataset(
        "SPY close and realized measures at one and five minutes, 2014-2019",
        "dollars; variances in squared percent; quarticities as in the source",
        "the R package highfrequency",
        readers.spy_measures,
        "SPYRM.rda",
    ),
    "conrad_kleen": Dataset(
        "S&P 500 returns from 1971 to April 2018, realized variance, VIX, and weekly and monthly "
        "indicators repeated on each day of their period",
        f"{_REALIZED}, VIX and growth rates in percent",
        "Conrad and Kleen (2020), from Oxford-Man, Cboe and FRED",
        readers.conrad_kleen,
        "df_mfgarch.csv",
    ),
    "sp500_long": Dataset(
        "S&P 500, daily, December 1927 to January 2025, without Saturdays",
        _POINTS,
        "Yahoo Finance (inferred)",
        readers.daily_bars,
        "GSPC_daily.csv",
    ),
    "dow_stocks": Dataset(
        "Adjusted closes of the 30 Dow stocks, 1962-2015; NaN before a stock's first day",
        "dollars",
        "Yahoo Finance, through the R package qrmdata",
        readers.dow_closes,
        "DJ_const.rda",
    ),
    "wti_long": Dataset(
        "West Texas Intermediate spot price, daily, 1986-2026; negative on 20 April 2020",
        "dollars a barrel",
        "US Energy Information Administration",
        readers.daily_bars,
        "wti-daily.csv",
    ),
    "vix_long": Dataset(
        "VIX, daily open, high, low and close, 1990-2026",
        "annual volatility in percent",
        "Cboe",
        readers.daily_bars,
        "vix-daily.csv",
    ),
    "ads": Dataset(
        "Aruoba-Diebold-Scotti business conditions, every calendar day, 1960-2025",
        "index, zero on average",
        "Federal Reserve Bank of Philadelphia (inferred)",
        readers.ads,
        "ADS_Index_Most_Current_Vintage.xlsx",
    ),
    "policy_uncertainty": Dataset(
        "Economic policy uncertainty, global and by country, monthly from 1985; NaN outside a "
        "series' span",
        "index",
        "policyuncertainty.com (inferred)",
        readers.policy_uncertainty,
        "All_Country_Data.csv",
    ),
    "cfnai": Dataset(
        "Chicago Fed National Activity Index, monthly, 1980-2025",
        "index, zero at trend growth",
        "Federal Reserve Bank of Chicago (inferred)",
        partial(readers.monthly_series, name="cfnai"),
        "CFNAI.csv",
    ),
    "real_dollar": Dataset(
        "US real broad effective exchange rate, monthly, 1994-2023",
        "index",
        "Bank for International Settlements (inferred)",
        partial(readers.monthly_series, name="real_dollar"),
        "RBUSBIS.csv",
    ),
    "trades_raw": Dataset(
        "Two days of one stock's trades, January 2018, as reported, in New York time",
        "dollars and shares",
        "the R package highfrequency",
        readers.trades,
        "sampleTDataRaw.rda",
    ),
    "trades_clean": Dataset(
        "The same trades after highfrequency's cleaning",
        "dollars and shares",
        "the R package highfrequency",
        readers.trades,
        "sampleTData.rda",
    ),
    "gbp_usd": Dataset(
        "Pound-dollar returns, 945 undated days of 1981-1985: the classic SV series",
        "percent",
        "Durbin and Koopman, through the R package bssm",
        readers.gbp_usd,
        "exchange.rda",
    ),
    **{
        f"indices/{key}": Dataset(
            f"{name} returns, demeaned over the sample, and realized variance, 2000-2021",
            _REALIZED,
            _OXFORD_MAN,
            readers.oxford_man_index,
            f"index_{key}.rda",
        )
        for key, name in _INDICES.items()
    },
    **{
        f"stocks/{ticker}": Dataset(
            f"{ticker.upper()}, adjusted daily open, high, low, close and volume, to November 2017",
            "dollars and shares",
            "Stooq (inferred)",
            readers.daily_bars,
            f"stocks/{ticker}.us.txt",
        )
        for ticker in _TICKERS.split()
    },
}


def find(name: str) -> Dataset:
    if isinstance(name, str) and name.lower() in CATALOGUE:
        return CATALOGUE[name.lower()]
    close = get_close_matches(str(name).lower(), CATALOGUE)
    hint = f" Did you mean {' or '.join(map(repr, close))}?" if close else ""
    raise ValueError(f"There is no data set {name!r}.{hint} `volkit data list` shows them all.")


def files_of(names: Sequence[str]) -> list[str]:
    """The files behind data sets or groups of them; all files when none is named."""
    datasets = [] if names else list(CATALOGUE.values())
    for name in names:
        group = [dataset for key, dataset in CATALOGUE.items() if key.startswith(f"{name}/")]
        datasets += group or [find(name)]
    return list(dict.fromkeys(dataset.file for dataset in datasets if dataset.file))
