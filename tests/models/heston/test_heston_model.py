import numpy as np
import pytest

import volkit as vk

PARAMS = {"mu": 0.0, "m": 0.0, "kappa": 0.05, "sigma": 0.2, "rho": -0.5}


@pytest.mark.parametrize("b", [0, 0.5, 1, 1.5])
def test_steps_have_the_euler_mean_and_variance(b):
    days = vk.Heston(b=b).simulate(PARAMS | {"sigma": 0.1}, 200_000, seed=0)
    g = days["variance"].to_numpy()
    eta = (np.diff(g) - 0.05 * (1 - g[:-1])) / (0.1 * g[:-1] ** b)
    eps = (days["returns"] / g**0.5).to_numpy()[:-1]
    assert (eta.mean(), eta.var()) == pytest.approx((0, 1), abs=0.02)
    assert np.corrcoef(eps, eta)[0, 1] == pytest.approx(-0.5, abs=0.02)


def test_variance_stays_positive_where_feller_fails():
    g = vk.Heston().simulate(PARAMS | {"kappa": 0.01, "sigma": 0.3}, 200_000, seed=0)["variance"]
    assert g.min() > 0
    assert g.mean() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("scale", "beta"), [(0.01, 0.5), (1, 0.005), (100, 0.00005)])
def test_itos_term_follows_the_units(scale, beta):
    params = PARAMS | {"m": 2 * np.log(scale)}
    days = vk.Heston().simulate(params, 200, seed=0)
    plain = vk.Heston(drift="none").simulate(params, 200, seed=0)
    np.testing.assert_allclose(plain["returns"] - days["returns"], beta * days["variance"])
    fit = vk.Heston().filter(params, days["returns"])
    free = vk.Heston(drift="free").filter(params | {"beta": beta}, days["returns"])
    assert fit.loglik == pytest.approx(free.loglik)
    assert f"{beta:g}" in fit.notes[0]


def test_one_half_on_percent_returns_reverses_the_correlation_of_oil():
    oil = vk.log_returns(vk.datasets.load("wti")["close"])["2000-09":]
    right, wrong = vk.Heston().fit(oil), vk.Heston(units="decimal").fit(oil)
    assert right.params["rho"] < -0.2 < 0.2 < wrong.params["rho"]
    assert right.loglik > wrong.loglik + 100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vk.Heston(a=0.5), "0 or 1"),
        (lambda: vk.Heston(b=2), "1.5"),
        (lambda: vk.Heston(drift=0.5), "ito"),
        (lambda: vk.Heston(units="%"), "percent"),
        (lambda: vk.Heston().simulate(PARAMS | {"kappa": 0}, 10), "absorbed"),
        (lambda: vk.Heston(a=1).simulate(PARAMS, 100_000, seed=0), "collapses"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
