import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from volkit.claims import Claims, printed, published, scaled


@pytest.fixture
def check(monkeypatch, tmp_path):
    (tmp_path / "ahsan").mkdir()
    text = "# A comment\nrow,beta,n,model\n01,0.970,218,SV #1\nNA,,5,SV\n"
    (tmp_path / "ahsan" / "2.10.csv").write_text(text)
    monkeypatch.setattr(printed, "FOLDER", tmp_path)
    monkeypatch.delenv("VOLKIT_SCALE", raising=False)
    return Claims("ahsan")


def verdicts(check):
    return check.to_frame()["verdict"].tolist()


def test_a_printed_table_keeps_its_labels_and_words(check):
    table = published("ahsan", "2.10")
    assert list(table.index) == ["01", "NA"]
    assert table.loc["01"].tolist() == [0.97, 218, "SV #1"]
    assert np.isnan(table.loc["NA", "beta"])


def test_same_data_allows_the_rounding_that_the_paper_prints(check):
    check.same_data("2.10", "a", ("01", "beta"), 0.9709)
    check.same_data("2.10", "b", ("01", "beta"), 0.9711)  # would pass if 0.970 were read as 0.97
    check.same_data("2.10", "c", ("01", "beta"), 0.9724, error=0.02)
    check.same_data("2.10", "d", ("01", "beta"), 0.9726, error=0.02)
    assert verdicts(check) == ["reproduced", "differs"] * 2


def test_errors_combine_in_quadrature(check):
    for ours in (1.15, 1.151):  # 3 * hypot(0.03, 0.04) + 0.0005 = 0.1505
        what, errors = f"{ours}", {"error": 0.03, "decimals": 3}
        check.simulation("1", what, 1.0, ours, n=160, published_n=90, **errors)
        check.substitute("2", what, 1.0, ours, published_error=0.04, data="index", **errors)
    assert verdicts(check) == ["reproduced", "consistent", "differs", "differs"]


def test_equal_rates_nearly_always_agree_and_unequal_ones_do_not():
    rng = np.random.default_rng(0)
    shares = []
    for truth in (0.05, 0.2):
        check = Claims("ahsan")
        for trial in range(1000):
            theirs, ours = rng.binomial(1000, 0.05) / 10, rng.binomial(400, truth) / 4
            sizes = {"n": 400, "published_n": 1000, "decimals": 1}
            check.rate("1", str(trial), theirs, ours, percent=True, **sizes)
        shares.append(verdicts(check).count("differs") / 1000)
    assert shares[0] < 0.01 and shares[1] > 0.99


@given(st.permutations([1, 2, 3, 4]))
def test_an_order_agrees_only_if_it_is_the_same(ranks):
    check = Claims("ahsan")
    theirs = {"a": 10, "b": 20, "c": 20, "d": 30}
    check.order("1", "order", theirs, pd.Series(ranks, index=list("abcd")))
    assert (verdicts(check) == ["reproduced"]) == (ranks in ([1, 2, 3, 4], [1, 3, 2, 4]))


def test_signs_statements_and_missing_data(check):
    check.sign("1", "a", -0.2, -5.0, data="index")
    check.sign("1", "b", -0.2, 0.0)
    check.statement("1", "c", "rejects", "rejects", holds=np.True_)
    check.not_testable("1", "d", missing="ticks")
    assert verdicts(check) == ["consistent", "differs", "reproduced", "not testable"]


def test_a_difference_needs_a_cause_and_is_reported_once(check):
    check.sign("1", "a < b", 1, -1)
    with pytest.raises(ValueError, match="need a cause"):
        check.report()
    check.sign("1", "a < b", 1, -1, cause="a misprint")
    report = check.report()
    assert "a &lt; b" in report.html and "Cause: a misprint" in report.html
    assert [claim["verdict"] for claim in report.metadata["volkit_claims"]] == ["differs"]
    assert check.report().metadata["volkit_claims"] == []


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda c: c.same_data("2.10", "a", 0.97, 0.97), "decimals="),
        (lambda c: c.same_data("2.10", "a", ("01", "beta"), np.nan), "finite"),
        (lambda c: c.same_data("2.10", "a", ("01", "beta"), 1, error=np.inf), "finite"),
        (lambda c: c.same_data("2.10", "a", ("NA", "beta"), 1), "no single number"),
        (lambda c: c.same_data("2.10", "a", ("01", "gamma"), 1), "A column of"),
        (lambda c: c.same_data("9", "a", ("01", "beta"), 1), "A table of"),
        (lambda c: c.rate("1", "a", 5.1, 0.05, n=9, published_n=9, decimals=1), "percent"),
        (lambda c: c.statement("1", "a", "x", "y", holds="no"), "True or False"),
        (lambda c: c.not_testable("1", "a", missing=""), "must name"),
        (lambda c: [c.sign("1", "a", 1, 1), c.sign("1", "a", 1, -1)], "both named"),
        (lambda c: Claims("engle"), "paper must be"),
    ],
)
def test_slips_are_refused(check, slip, message):
    with pytest.raises(ValueError, match=message):
        slip(check)


def test_the_scale_switch(monkeypatch):
    monkeypatch.setenv("VOLKIT_SCALE", "paper")
    assert scaled(book=1, paper=2) == 2
    monkeypatch.setenv("VOLKIT_SCALE", "full")
    with pytest.raises(ValueError, match="VOLKIT_SCALE"):
        scaled(book=1, paper=2)
