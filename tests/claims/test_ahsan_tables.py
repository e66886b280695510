"""Ahsan's Tables 4.3 to 4.10 check each other, since they repeat experiments."""

import numpy as np
import pytest

from volkit.claims import published


def full(number):
    return published("ahsan", number)


@pytest.mark.parametrize("number", [f"4.{n}" for n in range(3, 11)])
def test_a_table_has_every_design(number):
    assert full(number).shape == (216, 4)


@pytest.mark.parametrize(
    ("size", "power", "null"),
    [
        ("4.3", "4.4", "phi=0.5|rho=0.3|"),
        ("4.5", "4.6", "phi=0.5|rho=0.3|"),
        ("4.9", "4.10", "phi=0|"),
    ],
)
def test_power_at_the_null_is_the_size(size, power, null):
    gaps = (full(size) - full(power)).filter(like=null, axis=0).stack().dropna()
    assert len(gaps) > 50 and (gaps == 0).all()


@pytest.mark.parametrize(("first", "second"), [("4.3", "4.5"), ("4.4", "4.6"), ("4.7", "4.8")])
def test_the_two_noises_give_the_same_rates_within_simulation_error(first, second):
    one, other = full(first) / 100, full(second) / 100
    rate, rounding = (one + other) / 2, 0.001
    limit = 3 * np.sqrt(2 * rate * (1 - rate) / 10_000) + rounding
    excess = ((one - other).abs() - limit).stack().dropna()
    assert len(excess) > 200 and (excess < 0).all()
