"""The checks can fail."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import volkit as vk
from volkit.claims import Paper, between, findings, ledger, near, positive, published

PRINTED = published("hansen-huang", "3").drop(["SPY", "Average"])
SPREAD = pd.DataFrame([PRINTED.std()] * len(PRINTED), PRINTED.index)
NEARBY = PRINTED + 0.3 * SPREAD * np.random.default_rng(1).standard_normal(PRINTED.shape)


@pytest.fixture
def paper(tmp_path, monkeypatch):
    entry = 'key = "gain"\nwhere = "p. 1"\nshort = "a gain"\nfinding = "It gains."\ntest = "See."'
    (tmp_path / "hansen-huang.toml").write_text(f"[[finding]]\n{entry}")
    monkeypatch.setattr(findings, "FOLDER", tmp_path)
    return Paper("hansen-huang")


def compare(paper, ours, errors=0.4 * SPREAD):
    return paper.estimates("3", ours, errors, data="a substitute", assets=PRINTED.index)


def verdict(paper, *evidence, **options):
    return paper.finding("gain", *evidence, ours="", **options).verdict


def test_shuffled_assets_do_not_agree_however_wide_the_errors(paper):
    shuffled = NEARBY.sample(frac=1, random_state=1).set_axis(NEARBY.index)
    assert verdict(paper, compare(paper, NEARBY)) == "reproduced"
    assert verdict(paper, compare(paper, shuffled)) == "differs"
    wide = compare(paper, shuffled, 5 * SPREAD)
    assert wide.share == 1 and not wide.agrees


def test_a_nan_counts_against_a_table_and_its_finding(paper):
    ours = NEARBY.copy()
    ours.loc["AA", "beta"] = np.nan
    table = compare(paper, ours)
    assert not table.agrees and table.cells.loc[("AA", "beta"), "status"] == "missing"
    assert verdict(paper, table) == "inconclusive"
    paper.missing("3", "No data.", rows="AA", columns="be*")
    assert compare(paper, ours).agrees


@pytest.mark.downloads
def test_a_wrong_model_does_not_agree(paper):
    days = slice("2002", "2013")
    returns = vk.log_returns(vk.datasets.load("spy")["adj_close"])[days]
    measure = vk.datasets.load("spy_qmle").squeeze(axis=1)[days]

    def agrees(**fixed):
        fit = vk.RealizedEGARCH().fit(returns, measures=measure, fixed=fixed)
        ours, errors = (x.drop("omega").to_frame("SPY").T for x in (fit.params, fit.std_errors))
        return paper.estimates("3", ours, errors.fillna(0.0), data="a tick-based variance").agrees

    assert agrees() and not agrees(tau1=0.0, tau2=0.0, delta1=0.0)


@pytest.mark.parametrize(
    ("method", "options", "tolerance"),
    [
        ("estimates", {"errors": 0.02}, 0.0005 + 0.002),
        ("estimates", {"errors": 0.02, "data": "other"}, 0.0005 + 0.04),
        ("simulated", {"errors": 0.02, "replications": (300, 100)}, 0.0005 + 3 * 0.04),
    ],
)
def test_the_tolerances(paper, method, options, tolerance):
    for gap, status in ((0.999, "within"), (1.001, "outside")):
        ours = {("AA", "beta"): 0.972 - gap * tolerance}
        assert getattr(paper, method)("3", ours, **options).cells["status"].item() == status


def test_a_rate_has_binomial_errors():
    paper, cell = Paper("conrad-schienle"), ("LM|5%", "H")
    cells = paper.rates("2", {cell: 23.5}, replications=(1000, 1000)).cells
    assert cells["tolerance"].item() == pytest.approx(0.05 + 3 * (25 * 75 / 500) ** 0.5)


def test_the_papers_own_error_comes_first_and_none_means_no_score():
    paper = Paper("borup-jakobsen")
    ours = {("mu", "REGARCH"): 0.0, ("mu se", "REGARCH"): 0.0}
    cells = paper.estimates("1", ours, {("mu", "REGARCH"): 9.0}, data="other").cells
    assert cells["tolerance"].iloc[0] == pytest.approx(0.0005 + 2 * 0.0127)
    assert cells["status"].tolist() == ["within", "shown"]


@pytest.mark.parametrize(
    ("evidence", "options", "expected"),
    [
        (positive(5, 1), {}, "reproduced"),
        (positive(5, 1), {"data": "other"}, "consistent"),
        (positive(0.5, 2.5, published=0.52), {}, "inconclusive"),
        (positive(0.5, 1, published=10), {}, "differs"),
        (positive(-5, 1), {"data": "other"}, "inconclusive"),
        (positive(-5, 1), {"data": "other", "not_the_data": "It is algebra."}, "differs"),
        (positive(5, 1), {"replications": (249, 1000)}, "inconclusive"),
        (positive(5, 1), {"replications": (250, 1000)}, "reproduced"),
        (positive(5, 1), {"converged": False}, "inconclusive"),
        (positive(5, 1), {"turns_on": "a reading"}, "inconclusive"),
        (positive([5, np.nan], 1), {}, "inconclusive"),
        (positive([], 1), {}, "inconclusive"),
        (near(15, 70, 136), {}, "inconclusive"),
        (near(15, 7, 136), {}, "differs"),
        (near(130, 7, 136), {}, "reproduced"),
        (between([5, 10], 0.7, 3, 8), {}, "differs"),
    ],
)
def test_verdicts(paper, evidence, options, expected):
    assert verdict(paper, evidence, **options) == expected


def test_a_bare_truth_value_is_no_evidence(paper):
    with pytest.raises(ValueError, match="True and False will not do"):
        verdict(paper, not np.nan > 1)


@settings(max_examples=60, derandomize=True)
@given(st.floats(-9, 9), st.floats(0, 9), st.floats(1, 9))
def test_a_wider_error_never_decides_what_a_narrower_left_open(ours, error, factor):
    narrow, wide = (between(ours, e, -1, 2).holds for e in (error, error * factor))
    assert wide is None or wide == narrow


def test_the_ledger_has_every_cell_once(paper):
    paper.estimates("3", PRINTED[:2], 0.01)
    paper.missing("3", "No data.", rows="A*")
    records = {"chapter": [result._metadata() for result in paper.record]}
    cells = ledger.all_cells(records).set_index(["paper", "table", "row"]).sort_index()
    own = cells.loc["hansen-huang", "3"]
    assert set(own.loc[["AA", "AIG"], "status"]) == {"within"}
    assert set(own.loc["AXP", "reason"]) == {"No data."} and set(own.loc["BA", "reason"]) == {""}
    with pytest.raises(ValueError, match="compared twice"):
        ledger.all_cells(records | {"again": records["chapter"]})


def test_a_table_too_wide_for_the_page_is_split_and_loses_no_cell():
    wide = published("ahsan", "3.19")
    html = Paper("ahsan").estimates("3.19", wide + 1000)._html()
    assert html.count("<table") > 1
    assert html.count("<small>") == wide.count().sum()
    assert Paper("ahsan").estimates("2.4", published("ahsan", "2.4"))._html().count("<table") == 1
