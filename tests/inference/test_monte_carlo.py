import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from volkit.inference.monte_carlo import local_test, maximized_test, pvalue


def scaled_normal(nuisance, draws, rng):
    return np.prod(nuisance) * rng.standard_normal(draws)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=30, unique=True))
def test_pvalues_of_exchangeable_statistics_are_uniform(values):
    found = [pvalue(value, values[:i] + values[i + 1 :]) for i, value in enumerate(values)]
    assert sorted(found) == pytest.approx(np.arange(1, len(values) + 1) / len(values))


def test_ties_and_failed_draws_count_against_rejection():
    assert pvalue(1.0, [1.0, np.nan, 0.0]) == 0.75


def test_many_draws_give_the_known_tail():
    test = local_test(1.0, scaled_normal, [2.0], draws=99_999, seed=0)
    assert test.pvalue == pytest.approx(stats.norm.sf(0.5), abs=0.005)


def test_maximized_test_holds_its_level_where_the_local_test_does_not():
    observed = 2 * np.random.default_rng(0).standard_normal(400)
    tests = [
        maximized_test(value, scaled_normal, [1.0], [(0.5, 2.0)], draws=19, evaluations=4, seed=i)
        for i, value in enumerate(observed)
    ]
    assert np.mean([test.details["local_pvalue"] <= 0.05 for test in tests]) > 0.12
    assert np.mean([test.pvalue <= 0.05 for test in tests]) == pytest.approx(0.05, abs=0.033)


def test_search_finds_an_interior_maximum_and_starts_at_the_local_test():
    def hill(nuisance, draws, rng):
        return rng.standard_normal(draws) - 20 * np.sum((nuisance - [0.3, 0.7]) ** 2)

    test = maximized_test(1.0, hill, [0.9, 0.1], [(0, 1), (0, 1)], seed=3)
    assert test.pvalue == local_test(1.0, hill, [0.3, 0.7], seed=3).pvalue
    assert test.details["local_pvalue"] == local_test(1.0, hill, [0.9, 0.1], seed=3).pvalue
    assert test.details["evaluations"] == 100


def test_search_stops_early_and_skips_inadmissible_points():
    arguments = (3.0, scaled_normal, [1.0], [(0.5, 9.0)])
    assert maximized_test(*arguments, stop_above=0.05, seed=0).details["evaluations"] == 2
    capped = maximized_test(*arguments, admissible=lambda point: point[0] < 2, seed=0)
    assert 1.5 < capped.details["nuisance"][0] < 2


def test_a_seed_sequence_can_be_used_twice():
    seed = np.random.SeedSequence(4)
    first, second = (local_test(0.0, scaled_normal, seed=seed) for _ in range(2))
    assert np.array_equal(first.details["simulated"], second.details["simulated"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: local_test(np.nan, scaled_normal), "NaN"),
        (lambda: local_test(1.0, scaled_normal, [np.nan]), "Every statistic"),
        (lambda: local_test(1.0, scaled_normal, draws=10**9), "draws"),
        (lambda: local_test(1.0, lambda *_: [1.0]), "99 statistics"),
        (lambda: maximized_test(1.0, scaled_normal, [3.0], [(0, 1)]), "inside bounds"),
        (lambda: maximized_test(1.0, scaled_normal, [3.0], [(0, np.inf)]), "finite"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
