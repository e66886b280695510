import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from volkit.inference.instruments import InstrumentTest, Region, simulate


@pytest.fixture(scope="module")
def data():
    return simulate(1500, phi=0.9, noise_ratio=5, seed=1)


def region_of(rows):
    accepted = pd.DataFrame(np.array(rows, bool), np.linspace(0, 1, len(rows)), [1.0, 2.0])
    return Region("test", 0.9, accepted * 1.0, accepted)


def test_disjoint_empty_and_whole_sets():
    split = region_of([[0, 0], [1, 0], [0, 0], [1, 0], [1, 0]])
    assert split.phi.intervals == ((0.25, 0.25), (0.75, 1.0))
    assert 0.8 in split.phi and 0.5 not in split.phi
    assert (split.phi.precision, split.noise_ratio.bounds) == (0.25, (1, 1))
    assert str(split.phi) == "[0.25, 0.25] ∪ [0.75, 1]"
    empty = region_of([[0, 0], [0, 0]]).phi
    assert empty.is_empty and np.isnan(empty.precision) and str(empty) == "empty"
    whole = region_of([[1, 0], [0, 1]]).phi
    assert whole.is_whole_range and whole.precision == 0


@pytest.mark.parametrize(
    "test",
    [
        InstrumentTest("AR"),
        InstrumentTest("SS", whitening="gls"),
        InstrumentTest("AR*", alternative=0.3, errors="logchi2"),
        InstrumentTest("SS*", errors="t", draws=19),
    ],
)
def test_a_region_holds_the_pvalues_of_single_tests(data, test):
    region = test.region(data["y"], data["z1"], phi=[0.87, 0.9], noise_ratio=[3, 5], seed=4)
    for (phi, ratio), pvalue in region.pvalues.stack().items():
        single = test.test(data["y"], data["z1"], phi=phi, noise_ratio=ratio, seed=4)
        assert pvalue == pytest.approx(single.pvalue)
    assert region.accepted.equals(region.pvalues > 0.05)


def test_strong_instruments_and_a_first_step_shorten_the_sets(data):
    noise = np.random.default_rng(0).standard_normal(len(data))
    options = {"level": 0.99, "phi": np.linspace(0, 1, 51)}
    irrelevant = InstrumentTest().region(data["y"], noise, **options)
    strong = InstrumentTest().region(data["y"], data["z1"], **options)
    screened = InstrumentTest().region(data["y"], data["z1"], first_step=0.005, **options)
    assert irrelevant.phi.precision < 0.2 < 0.7 < strong.phi.precision <= screened.phi.precision
    assert 0.9 in screened.phi and 5 in screened.noise_ratio
    assert screened.noise_ratio.bounds[1] < 20


def test_plot_shades_the_accepted_cells(data):
    region = InstrumentTest().region(data["y"], data["z1"], phi=np.linspace(0.5, 1, 20))
    axis = region.plot().axes[0]
    assert axis.collections[0].get_array().count() == region.accepted.iloc[:, 1:].sum().sum()
    assert tuple(axis.lines[0].get_xdata()) == region.phi.intervals[0]
    assert region_of([[0, 0], [0, 0]]).plot().axes[0].texts
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level must be"),
        ({"phi": [1, 0]}, "increasing"),
        ({"first_step": 0.05}, "first_step must be"),
        ({"level": 0.999}, "Raise draws"),
        ({"phi": np.linspace(0, 1, 10**5)}, "grid points"),
    ],
)
def test_bad_arguments_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        InstrumentTest("AR*").region(data["y"], data["z1"], **options)


@pytest.mark.slow
@pytest.mark.parametrize(("phi", "loading"), [(0.6, 0), (0.95, 2), (1, 2)])
@pytest.mark.parametrize("first_step", [0, 0.05])
def test_regions_and_their_projections_cover(phi, loading, first_step):
    rng, covered = np.random.default_rng(1), []
    grids = {"phi": [phi - 0.05, phi], "noise_ratio": 10 * 2.0 ** np.arange(-8, 9)}
    for _ in range(800):
        values = simulate(400, phi=phi, noise_ratio=10, loading=loading, seed=rng).to_numpy()
        region = InstrumentTest().region(
            values[:, 0], values[:, 2], level=0.9, first_step=first_step, **grids
        )
        covered.append((region.accepted.loc[phi, 10], phi in region.phi, 10 in region.noise_ratio))
    assert np.mean(covered, axis=0).min() > 0.9 - 3 * np.sqrt(0.09 / 800)
