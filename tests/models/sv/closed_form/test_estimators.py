import numpy as np
import pytest
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tsa.arima_process import arma_acovf

import volkit as vk
from volkit.inference.sv import estimate_many, simulate_many
from volkit.kernels.closed_form_sv import autocorrelations
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.estimators import WEIGHTS, Estimator
from volkit.models.sv.closed_form.moments import log_moments, long_run_covariance

RETURNS = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
NOISE = np.pi**2 / 2
SV2 = {"m": -1.0, "phi1": 0.3, "phi2": 0.6, "sigma": 1.2}
partials = st.lists(st.floats(0.3, 0.9) | st.floats(-0.9, -0.3), min_size=1, max_size=3)

# wARMASVp 0.2.0, svp(y, p, J=100): phi, then sigv "factored" and "hybrid" (direct for p > 1).
PEER = {
    1: ([0.984296224905408], 0.225246682495966, None),
    2: ([0.446461314829122, 0.535448214686312], 0.297811098773783, 0.814004881641177),
    3: (
        [0.241532520152172, 0.443631325660481, 0.294053877220343],
        0.363726473515474,
        0.763054482162749,
    ),
}


@pytest.mark.parametrize("order", PEER)
def test_matches_warmasvp_under_its_conventions(order):
    phi, factored, direct = PEER[order]
    # It adds 1e-10 to each square, and divides the variance by T - 1.
    sizes = np.sqrt((RETURNS - RETURNS.mean()) ** 2 + 1e-10)
    variance = np.log(sizes**2).var(ddof=0)
    extra = variance / (len(sizes) - 1)
    model = vk.SV(order=order, mean="zero")
    params = model.fit(sizes, method="warma", lags=100).params
    assert params.iloc[1:-1].to_numpy() == pytest.approx(phi, abs=1e-10)
    assert params["m"] + np.log(0.5) - np.euler_gamma == pytest.approx(-1.6269495494543, abs=1e-10)
    rescaled = params["sigma"] * np.sqrt(1 + extra / (variance - NOISE))
    assert rescaled == pytest.approx(factored, abs=1e-9)
    if direct:
        sigma = model.fit(sizes, method="warma", lags=100, sigma_formula="direct").params["sigma"]
        assert np.sqrt(sigma**2 + extra) == pytest.approx(direct, abs=1e-9)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(partials, st.sampled_from(WEIGHTS), st.sampled_from(["factored", "direct"]))
def test_population_moments_give_back_the_parameters(kappa, weights, formula):
    phi = ar.from_partials(np.array(kappa))
    estimator = Estimator(len(phi), "warma", 3, weights, formula)
    gamma = arma_acovf(np.append(1, -phi), [1], estimator.last_lag + 1, sigma2=0.49)
    rho = autocorrelations(np.array([kappa]), estimator.last_lag)[0]
    assert rho == pytest.approx(gamma / gamma[0])
    gamma[0] += NOISE
    found = estimator.solve(np.append(0.0, gamma)[None])
    assert found.theta[0] == pytest.approx([1.2703628, *phi, 0.7], abs=1e-5)
    assert found.admissible[0]


@pytest.mark.parametrize("weights", WEIGHTS)
def test_each_weighting_matches_a_block_by_block_reference(weights):
    x = np.log((RETURNS - RETURNS.mean()).to_numpy() ** 2)
    x -= x.mean()
    g = [np.mean(x[k:] * x[: len(x) - k]) for k in range(12)]
    blocks = [np.array([[g[j + 1], g[j]], [g[j + 2], g[j + 1]]]) for j in range(1, 9)]
    targets = [np.array([g[j + 2], g[j + 3]]) for j in range(1, 9)]
    each = [np.linalg.inv(block) @ target for block, target in zip(blocks, targets, strict=True)]
    expected = {
        "stacked": np.linalg.lstsq(np.vstack(blocks), np.concatenate(targets))[0],
        "determinant": np.average(each, axis=0, weights=np.linalg.det(blocks) ** 2),
        "mean": np.mean(each, axis=0),
        "declining": np.average(each, axis=0, weights=1 - np.arange(1, 9) / 9),
        "median": np.median(each, axis=0),
    }[weights]
    found = estimate_many([RETURNS], 2, lags=8, weights=weights, restrict=False)
    assert found.loc[0, ["phi1", "phi2"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_generalized_recursion_solves_the_first_block(order):
    samples = simulate_many(SV2, 400, 5, seed=1)
    recursive = estimate_many(samples, order, method="arma", restrict=False)
    direct = estimate_many(samples, order, lags=1, weights="mean", restrict=False)
    np.testing.assert_allclose(recursive.filter(like="phi"), direct.filter(like="phi"), rtol=1e-6)


def test_the_moment_recursion_matches_the_explicit_second_order_formulas():
    y2 = (RETURNS - RETURNS.mean()).to_numpy() ** 2
    mu2, mu4 = y2.mean(), np.mean(y2**2)
    v = np.log(mu4 / (3 * mu2**2))
    c1, c2 = (np.log(np.mean(y2[k:] * y2[:-k]) / mu2**2) for k in (1, 2))
    phi1, phi2 = c1 * (v - c2) / (v**2 - c1**2), (c2 * v - c1**2) / (v**2 - c1**2)
    expected = [np.log(3**0.5 * mu2**2 / mu4**0.5), phi1, phi2]
    found = estimate_many([RETURNS], 2, method="moments", restrict=False)
    assert found.loc[0, ["m", "phi1", "phi2"]].tolist() == pytest.approx(expected)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(-5, 5), min_size=1, max_size=5))
def test_restriction_is_stationary_and_leaves_inner_roots_alone(values):
    phi = np.array([values])
    restricted = ar.restrict_roots(phi)
    assert ar.is_stationary(restricted[0])
    before = np.sort(np.abs(np.roots(np.append(1, -phi))))
    after = np.sort(np.abs(np.roots(np.append(1, -restricted))))
    assert after == pytest.approx(np.minimum(before, 0.9999), abs=5e-3)


def test_zero_residuals_are_left_out_pair_by_pair():
    errors = RETURNS.to_numpy(copy=True)[:300]
    errors[::7] = 0
    x = np.log(np.where(errors == 0, np.nan, errors) ** 2)
    centred = x - np.nanmean(x)
    expected = [np.nanmean(x)] + [np.nanmean(centred[k:] * centred[: 300 - k]) for k in range(6)]
    assert log_moments(errors[None], 5).values[0] == pytest.approx(expected)


def test_long_run_covariance_is_newey_and_wests():
    terms = np.random.default_rng(0).standard_normal((3, 200)).cumsum(axis=1)
    expected = S_hac_simple(terms.T - terms.mean(axis=1), nlags=17) / 200
    np.testing.assert_allclose(long_run_covariance(terms, 17), expected)


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        ({"m": 1.0, "phi": 0.9, "sigma": 0.6}, {"lags": 10}),
        (SV2, {"lags": 10, "weights": "determinant", "sigma_formula": "direct"}),
        ({"m": 1.0, "phi": 0.5, "sigma": 0.4}, {"method": "moments"}),
    ],
)
def test_delta_method_errors_match_the_spread_in_simulation(truth, options):
    samples = simulate_many(truth, 8000, 200, seed=2)
    found = estimate_many(samples, len(truth) - 2, std_errors=True, **options)
    for name, value in truth.items():
        assert found[name].mean() == pytest.approx(value, abs=found[name].std() / 2)
        assert found[f"se_{name}"].median() == pytest.approx(found[name].std(), rel=0.25)
