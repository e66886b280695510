"""For every model: over a long simulation, variances average what ``forecast`` said of them.

A spline is left out: its curve belongs to one sample, and has no future to simulate.
"""

import numpy as np
import pytest

import volkit as vk

SPACING, HISTORY = 30, 150
GJR = {"mu": 0.05, "alpha": 0.04, "gamma": 0.1, "beta": 0.85}
EGARCH = {"mu": 0.05, "alpha": 0.15, "gamma": -0.1, "beta": 0.95}
JUMPS = {"mu_z": -1.0, "sigma2_z": 4.0}
REALIZED = {"mu": 0.03, "gamma": 0.33, "xi": -0.4, "phi": 0.97, "delta1": -0.12, "delta2": 0.06}
REALIZED |= {"sigma2_u": 0.15}
NEWS = REALIZED | {"tau1": -0.16, "tau2": 0.04}
HAR = {"omega": 0.1, "beta_d": 0.35, "beta_w": 0.35, "beta_m": 0.2, "sigma": 0.4}
SV = {"mu": 0.03, "m": 0.2, "phi": 0.95, "sigma": 0.25}
HESTON = {"mu": 0.03, "m": 0.2, "kappa": 0.05, "sigma": 0.2, "rho": -0.5}
# Forecasts hold the long-term variance, so each origin opens a period that outlasts them.
MIDAS, SLOW = vk.MIDAS(3, period=SPACING), {"m": 0.1, "theta": 0.8, "w2": 2.0}

CASES = [
    (vk.GARCH(), {"mu": 0.0, "omega": 0.05, "alpha": 0.1, "beta": 0.85}),
    (vk.GJR(errors="t", long_term=MIDAS), GJR | SLOW | {"nu": 9.0}),
    (vk.GJR(jumps=True, long_term=MIDAS), GJR | SLOW | JUMPS | {"kappa": 0.03}),
    (vk.GTARCH(), GJR | {"omega": 0.05, "delta": 0.05}),
    (vk.EGARCH(long_term=MIDAS), EGARCH | SLOW),
    (vk.RealizedGARCH(), REALIZED | {"omega": 0.13, "beta": 0.63}),
    (vk.RealizedEGARCH(long_term=MIDAS), NEWS | SLOW | {"beta": 0.9}),
    (
        vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(12, 5)),
        NEWS | {"m": 0.35, "beta": 0.8, "theta": 0.9, "w2": 6.0},
    ),
    (
        vk.RealizedEGARCH(long_term=vk.RealizedHAR()),
        NEWS | {"m": 0.35, "beta": 0.8, "theta_week": 0.3, "theta_month": 0.6},
    ),
    (vk.FloEGARCH(truncation=40), NEWS | {"m": 0.35, "beta": 0.2, "d": 0.6}),
    (vk.HAR(), HAR | {"sigma": 0.2}),
    (vk.HAR(log=True), HAR),
    (vk.SV(leverage=True), SV | {"rho": -0.6}),
    (vk.SV(jumps=True, long_term=MIDAS), SV | SLOW | JUMPS | {"kappa": 0.03}),
    (vk.SV(2), {"mu": 0.0, "m": 0.2, "phi1": 0.6, "phi2": 0.3, "sigma": 0.3}),
    (vk.Heston(), HESTON),
    (vk.Heston(a=1, b=1), HESTON),
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "params"), CASES, ids=[repr(case[0]) for case in CASES])
def test_the_mean_of_a_long_simulation_agrees_with_the_forecasts(model, params, origins=800):
    driven = getattr(model, "long_term", None) == MIDAS
    days = HISTORY + SPACING * origins
    driver = np.random.default_rng(0).normal(size=MIDAS.lags + days // SPACING)
    path = model.simulate(params, days, seed=1, **({"covariates": driver} if driven else {}))
    returns, variance = path["returns"].to_numpy(), path["variance"].to_numpy()
    if "jumps" in path:  # a latent model's column is the variance without them
        rate, mean = params["kappa"], params["mu_z"]
        variance = variance + rate * (params["sigma2_z"] + (1 - rate) * mean**2)

    def forecast(end):
        measures = path["measure"].to_numpy()[end - HISTORY : end] if "measure" in path else None
        covariates = driver[: MIDAS.lags + end // SPACING] if driven else None
        known = returns[end - HISTORY : end]
        return model.filter(params, known, measures=measures, covariates=covariates).forecast(22)

    ends = np.arange(HISTORY, days, SPACING)
    forecasts = np.array([forecast(end) for end in ends])
    turbulent = forecasts[:, 0] > np.median(forecasts[:, 0])
    for h in (1, 5, 22):
        errors = variance[ends + h - 1] / forecasts[:, h - 1] - 1
        # A wrong speed of mean reversion would cancel between the calm and turbulent origins.
        for group in (errors, errors[turbulent], errors[~turbulent]):
            start_up = 1e-3  # what the filter has not forgotten after its history
            assert abs(group.mean()) < 4 * group.std() / np.sqrt(len(group)) + start_up
