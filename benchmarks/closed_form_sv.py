"""Closed-form SV fits and the Monte Carlo tests built on them."""

from collections.abc import Iterator

import volkit as vk
from benchmarks.harness import Row, seconds, sp500_returns
from volkit.inference.sv import order_test


def rows(unit: float) -> Iterator[Row]:
    returns = sp500_returns()
    days = returns.iloc[:5000]

    def fit() -> object:
        return vk.SV(order=3).fit(days, method="warma", lags=100).params

    yield Row("Winsorized SV(3), J = 100, 5,000 days", seconds(fit, 101) / unit, "U", 0.03)

    for lags in (10, 100):
        local = seconds(lambda lags=lags: order_test(returns, lags=lags, draws=999, seed=1), 3)
        job = f"Monte Carlo test of SV(1) against SV(2), J = {lags}, 999 draws, 5,030 days"
        yield Row(job, local / unit, "U", 5)

    def maximized() -> None:
        test = order_test(days, method="maximized", draws=99, evaluations=100, seed=1)
        assert test.details["evaluations"] == 100

    job = "Maximized test, 99 draws, 100 evaluations, 5,000 days"
    yield Row(job, seconds(maximized, 3, warm=False) / unit, "U", 35)
