import base64
import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from nbformat.v4 import new_output

from booktools.compare import difference
from booktools.execute import tidy


def printed(text, name="stdout"):
    return [new_output("stream", name=name, text=text)]


def figure(values):
    drawing, axis = plt.subplots(figsize=(7.5, 3.4), dpi=120)
    axis.plot(values)
    drawing.savefig(file := io.BytesIO())
    plt.close(drawing)
    return [new_output("display_data", {"image/png": base64.b64encode(file.getvalue()).decode()})]


def claim(verdict, ours):
    claims = [{"table": "1", "what": "beta", "published": "0.97", "verdict": verdict}]
    return [new_output("display_data", {"text/plain": ours}, metadata={"volkit_claims": claims})]


@pytest.mark.parametrize(
    ("new", "old"),
    [
        ("beta 0.971", "beta 0.970"),
        ("-0.000", " 0.000"),
        ("-4,255.0", "-4,254.9"),
        ("0.25", "0.2501"),
        ("1.2e-05", "1.3e-05"),
        ("3e-13", "1e-15"),
    ],
)
def test_a_last_digit_may_round_the_other_way(new, old):
    assert difference(printed(new), printed(old)) == ""


@pytest.mark.parametrize(
    ("new", "old"),
    [
        ("beta 0.972", "beta 0.970"),
        ("0.3", "0.2501"),
        ("-0.5", "0.5"),
        ("5,030 days", "5,031 days"),
        ("converged", "not converged"),
        ("nan", "0.1"),
        ("1.0\n2.0", "1.0"),
        ("1.0 2.0", "1.0"),
    ],
)
def test_any_other_change_of_text_is_found(new, old):
    assert difference(printed(new), printed(old))


def test_figures_are_compared_by_what_they_show():
    values = np.random.default_rng(0).normal(size=300).cumsum()
    assert difference(figure(values * (1 + 1e-7)), figure(values)) == ""
    bumped = values + 3 * (np.arange(300) == 150)
    assert "of the figure changed" in difference(figure(bumped), figure(values))
    assert difference([], figure(values))


def test_a_cell_that_varies_may_change_its_digits_but_not_its_verdicts():
    assert difference(claim("reproduced", "0.96"), claim("reproduced", "0.99"), varies=True) == ""
    assert "verdict" in difference(claim("differs", "0.96"), claim("reproduced", "0.96"), True)


def test_volkits_warnings_are_compared_without_their_paths():
    ours = tidy(printed("/tmp/a/1.py:3: VolkitWarning: 2 of 9 failed\n  run()\n", "stderr"))
    assert ours[0].text == "VolkitWarning: 2 of 9 failed\n"
    assert difference(ours, [])
    assert difference(tidy(printed("/a.py:1: RuntimeWarning: overflow\n", "stderr")), []) == ""
