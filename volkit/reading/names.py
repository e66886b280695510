"""Column names: one spelling for each, and the roles that they suggest."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

# Each role's names, the most telling first, as `key` spells them.
_ROLES = {
    "date": "date datetime timestamp observationdate tradedate dates day dt datum fecha data "
    "dato dia jour дата 日期 日付 sasdate caldt period timeperiod yearmonth month quarter time "
    "gmttime localtime opentime year",
    "time": "time timem uhrzeit zeit heure hora ora czas время",
    "adjusted": "adjclose adjustedclose closeadj closeadjusted adjusted adjprice adjustedprice",
    "close": "close closelast closeprice closingprice closing last lastprice pxlast settle "
    "settlement schlusskurs schluss zuletzt letzter cloture dernier cierre ultimo chiusura "
    "fechamento slot slotkoers zamkniecie закрытие 收盘 收盘价 終値 price prices prc nav kurs "
    "preis cours prix precio prezzo preco koers цена",
    "open": "open openprice pxopen eroffnung eroffnungskurs erster ouverture ouv apertura "
    "abertura otwarcie",
    "high": "high highprice pxhigh hoch tageshoch haut plushaut maximo massimo maxima najwyzszy",
    "low": "low lowprice pxlow tief tagestief bas plusbas minimo minima najnizszy",
    "returns": "returns return ret logreturn logreturns logret dailyreturn r rendite rendement",
    "measure": "rk rkth2 rkparzen realizedkernel rv rv5 rv5min rv10 realizedvariance "
    "realisedvariance bv bpv medrv",
    "other": "volume vol volumen openint openinterest dividends stocksplits capitalgains change "
    "size shares year month day index id column1",
}
_RANKS = {role: {n: k for k, n in enumerate(names.split())} for role, names in _ROLES.items()}


def tidy(name: str) -> str:
    """Lower case with underscores: ``Adj Close`` and ``<ADJ CLOSE>`` become ``adj_close``."""
    name = re.sub(r"^<(\w[\w ]*)>$|^#\s*", r"\1", unicodedata.normalize("NFKC", name).strip())
    printable = "".join(c for c in " ".join(name.lower().split()) if c.isprintable())
    return printable.strip().replace(" ", "_")


def key(name: str) -> str:
    """A name's letters and digits, without accents or a unit in brackets."""
    name = re.sub(r"(?<=.)[(\[].*[)\]]", "", name.lower())
    return "".join(c for c in unicodedata.normalize("NFKD", name) if c.isalnum())


def unique(names: Sequence[str]) -> list[str]:
    """Tidy names, with blanks named by their place and repeats numbered."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, start=1):
        name = base = tidy(name) or f"column_{position}"
        count = 1
        while name in taken:
            count += 1
            name = f"{base}_{count}"
        taken[name] = None
    return list(taken)


def with_role(role: str, names: Iterable[str]) -> list[str]:
    """The best names for a role: one as a rule, several if the file repeats it or has tickers."""
    ranks, names = _RANKS[role], list(names)
    exact = {name: ranks[key(name)] for name in names if key(name) in ranks}
    if not exact and role in ("adjusted", "close", "open", "high", "low", "returns"):
        exact = {name: rank for name in names if (rank := _rank_of_part(name, role)) is not None}
    best = [name for name, rank in exact.items() if rank == min(exact.values())]
    return best + [name for name in names if best and name == f"{best[0]}_2"]


def _rank_of_part(name: str, role: str) -> int | None:
    """For names that add a ticker before or after: ``close_spy``, ``spy.close``."""
    words = [key(word) for word in re.split(r"[_.:]", name)]
    parts = ["".join(part) for k in range(1, len(words)) for part in (words[:k], words[k:])]
    # "high_price" is no closing price, and "price_change" no price at all.
    rivals = {"open", "high", "low", "prev", "previous", "change", "return", "returns"}
    if role in ("adjusted", "close") and rivals.intersection(words):
        return None
    ranks = (_RANKS[role][part] for part in parts if len(part) > 2 and part in _RANKS[role])
    return min(ranks, default=None)


def find(wanted: str, names: Iterable[str]) -> str | None:
    """The column that a user means by ``wanted``, whatever its case and spacing."""
    names = list(names)
    if tidy(wanted) in names:
        return tidy(wanted)
    alike = [name for name in names if key(name) == key(wanted)]
    return alike[0] if len(alike) == 1 else None


def listed(names: Iterable[str], most: int = 20) -> str:
    shown = [repr(name[:60]) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest or "none"
