"""Borup and Jakobsen's long-term components g, which multiply the short-term variance."""

from dataclasses import KW_ONLY, dataclass

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_choice, check_count
from volkit.models.base import brief_repr


@dataclass(frozen=True, repr=False)
class RealizedMIDAS:
    r"""A long-term variance driven by the realized measure's own past.

    .. math:: \log g_t = m + \theta \sum_{k=1}^K w_k\, \frac1N \sum_{i=1}^N \log x_{t-1-N(k-1)-i}

    The blocks roll with the day and end at :math:`t-2`, since yesterday's measure enters the
    short-term part. Before the sample the measure is held at its first value, so no day is left
    out. With several measures, the first drives the component.

    Parameters
    ----------
    lags : int
        K, the number of blocks.
    days : int
        N, the days in a block: 5 for weeks, 22 for months.
    weights : {"restricted", "unrestricted"}
        Beta weights :math:`(k/K)^{w_1-1} (1-k/K)^{w_2-1}`, with :math:`w_1 = 1` when restricted.
        The last block has weight zero. An unrestricted :math:`w_1` may be negative.

    Examples
    --------
    >>> import volkit as vk
    >>> vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(52, 5))
    RealizedEGARCH(long_term=RealizedMIDAS(lags=52, days=5))
    """

    lags: int
    days: int
    weights: str = "restricted"

    def __post_init__(self) -> None:
        check_choice("weights", self.weights, ("restricted", "unrestricted"))
        check_count("lags", self.lags, 3 if self.weights == "restricted" else 4, MAX_LAGS)
        check_count("days", self.days, 1, MAX_LAGS)
        check_count("lags times days", self.lags * self.days, 1, MAX_LAGS)

    def __repr__(self) -> str:
        return brief_repr(self)


@dataclass(frozen=True)
class RealizedHAR:
    r"""A long-term variance driven by the last week's and month's mean log measure.

    .. math:: \log g_t = m + \theta_{week} \frac15 \sum_{i=1}^{5} \log x_{t-1-i}
              + \theta_{month} \frac1{22} \sum_{i=1}^{22} \log x_{t-1-i}

    It starts, and chooses among several measures, as :class:`RealizedMIDAS` does.
    """


@dataclass(frozen=True, repr=False)
class Spline:
    r"""A long-term variance that is a quadratic spline in time (Engle and Rangel, 2008).

    .. math:: \log g_t = m + c_0 \frac tT
              + \sum_{k=1}^K c_k \max\left(\frac tT - \frac{k-1}K, 0\right)^2

    The curve is drawn through the whole sample of T days, so its parameters belong to that
    sample alone. Forecasts hold it at its last value.

    Parameters
    ----------
    knots : int or "bic"
        K; or "bic" to fit each number up to ``max_knots`` and keep the best. The choice is then
        in ``fit.model.long_term.knots``.
    max_knots : int
        The most that "bic" tries.
    """

    knots: int | str = "bic"
    _: KW_ONLY
    max_knots: int = 10

    def __post_init__(self) -> None:
        if isinstance(self.knots, str):
            check_choice("knots, if not a number,", self.knots, ("bic",))
        else:
            check_count("knots", self.knots, 1, MAX_ORDER)
        check_count("max_knots", self.max_knots, 1, MAX_ORDER)

    def __repr__(self) -> str:
        return brief_repr(self)
