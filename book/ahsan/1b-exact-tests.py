# %% [markdown]
# # Exact tests by simulation
#
# Is there any stochastic volatility in a series, and does it persist? Both questions put the null
# on the edge of the parameter space, where textbook critical values fail. {cite:t}`ahsan2020`
# answers them with Monte Carlo tests, and Tables 2.5 and 2.6 report their size and power.
#
# ## The tests
#
# With $\gamma(k)$ the autocovariances of $\log y_t^2$, SV(1) sets two functions to zero:
#
# $$ g_1 = \gamma(0) + \gamma(1) - \frac{\pi^2}{2} - \frac{\sigma_v^2}{1 - \phi}, \qquad
# g_2 = \gamma(2) - \phi\,\gamma(1). $$
#
# The LR-type statistic is $T$ times the rise in $g_1^2 + g_2^2$ when a null is imposed:
#
# | | Null | The thesis's statistic | Weighted by the variances |
# |---|---|---|---|
# | A | $\phi = 0$ | $T\{\hat\gamma(2)^2 - \hat g_2^2\}$ | $T\{\hat\gamma(1)^2 + \hat\gamma(2)^2\} / \hat\gamma(0)^2$ |
# | B | $\sigma_v = 0$ | $T x^2$ | $T \max(x, 0)^2 / (7\pi^4/4)$ |
# | C | both | A + B | A $+\;T \max\{\hat\gamma(0) - \pi^2/2, 0\}^2 / (3\pi^4/2)$ |
#
# Here $x = \hat\gamma(0) + \hat\gamma(1) - \pi^2/2$. The thesis does not define its restricted
# estimator; this reading is the one in which C is the sum of A and B, as it is in every row of
# Table 2.10. The last column is volkit's default. It uses all three autocovariances, each
# divided by its variance under the null.
#
# A Monte Carlo test {cite:p}`dufour2006` simulates the statistic $N$ times under the null and ranks
# the observed one: $p = (1 + \#\{S_i \ge S_0\}) / (N + 1)$. Under B and C returns are independent
# and normal, no unknown parameter affects the statistic, and the test is exact in any sample.
# Under A it depends on $\sigma_v$. The **local** test simulates at an estimate of it, and the
# **maximized** test takes the largest $p$ over a range.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import sv

vk.plots.use_style()
check = Claims("ahsan")

returns = vk.log_returns(vk.datasets.load("sp500")["close"])
sv.specification_test(
    returns, "no persistence", method="maximized", draws=99, evaluations=20, seed=1
)

# %% [markdown]
# ## Why the chi-square fails
#
# An LR-type statistic is chi-square only if each moment is divided by its variance. Here
# $\sqrt{T} x$ has variance $7\pi^4/4 \approx 170$, so the unweighted statistic B is about 170 times
# too large.

# %% tags=["hide-input"]
noise = np.random.default_rng(1).standard_normal(1000)
figure, axis = plt.subplots()
for weighting, label in [("identity", "Unweighted"), ("efficient", "Weighted")]:
    test = sv.specification_test(
        noise, "no latent volatility", weighting=weighting, draws=4999, seed=2
    )
    simulated = np.sort(test.details["simulated"])
    axis.plot(simulated, np.linspace(1, 0, simulated.size), label=label)
grid = np.geomspace(0.01, 3000, 200)
axis.plot(grid, stats.chi2.sf(grid, 1), color="grey", linestyle="--", label=r"$\chi^2(1)$")
axis.axvline(stats.chi2.isf(0.05, 1), color="grey", linewidth=0.8)
axis.set(
    xscale="log", xlim=(0.01, 3000), xlabel="Statistic B", ylabel="Probability of a larger value"
)
axis.set_title(
    "Under the null, with 1,000 days. The vertical line is the 5% point of the chi-square"
)
axis.legend()
plt.show()

# %% [markdown]
# ## Size and power
#
# The designs are the thesis's, with $N = 99$ and a level of 5%.

# %%
NULLS = {"A": "no persistence", "B": "no latent volatility", "C": "no stochastic volatility"}
DESIGNS = {  # (phi, sigma_v) of each panel
    "2.5": {"A": (0, 2), "B": (0.5, 0), "C": (0, 0)},
    "2.6": {"A": (0.5, 2), "B": (0.5, 1), "C": (0.95, 2)},
}
SIZES = scaled(book={250: 300, 1000: 100}, paper=dict.fromkeys([250, 500, 750, 1000], 1000))


def experiment(design, days):
    def one(rng):
        row = {}
        for panel, (phi, sigma) in design.items():
            y = sv.simulate_many({"m": 0, "phi": phi, "sigma": sigma}, days, 1, seed=rng)[0]

            def test(y=y, panel=panel, **options):
                return sv.specification_test(
                    y, NULLS[panel], mean="zero", draws=99, seed=rng, **options
                )

            search = test(weighting="identity", method="maximized", evaluations=8, stop_above=0.05)
            weighted = test(method="asymptotic")
            pvalues = {
                "Asy": test(weighting="identity", method="asymptotic").pvalue,
                "Bootstrap": search.details.get("local_pvalue", search.pvalue),
                "MMC": search.pvalue,
                "Weighted Asy": weighted.pvalue,
                "Weighted local": test().pvalue,
                "Weighted plain": stats.chi2.sf(weighted.statistic, weighted.df),
            }
            row |= {f"{panel}|{name}": 100.0 * (p <= 0.05) for name, p in pvalues.items()}
        return row

    return one


rates = {
    (number, days): vk.replicate(experiment(design, days), n, seed=[i, days]).mean
    for i, (number, design) in enumerate(DESIGNS.items())
    for days, n in SIZES.items()
}

# %% tags=["hide-input"]
COLUMNS = {
    "Asy": ("Unweighted", "Chi-square"),
    "Bootstrap": ("Unweighted", "Local"),
    "MMC": ("Unweighted", "Maximized"),
    "Weighted Asy": ("Weighted", "Asymptotic"),
    "Weighted local": ("Weighted", "Local"),
}


def rejection_table(number, caption, columns):
    rows = [(panel, days) for panel in NULLS for days in SIZES]
    index = pd.MultiIndex.from_tuples([(panel, f"T = {days:,}") for panel, days in rows])
    printed = published("ahsan", number)
    sides = [
        pd.DataFrame(
            {COLUMNS[c]: [read(days).get(f"{panel}|{c}") for panel, days in rows] for c in columns},
            index,
            dtype=float,
        )
        for read in (lambda days: rates[number, days], lambda days: printed.loc[f"T={days}"])
    ]
    counts = ", ".join(f"{n:,} samples at T = {days:,}" for days, n in SIZES.items())
    return table(sides[0], published=sides[1], digits=1, caption=f"{caption}; {counts}")


rejection_table("2.5", "Table 2.5. Rejections of a true null, in percent", list(COLUMNS))

# %% tags=["hide-input"]
rejection_table(
    "2.6",
    "Table 2.6. Rejections of a false null, in percent",
    ["Bootstrap", "MMC", "Weighted local"],
)

# %% tags=["hide-input"]
CAUSES = {
    "A|MMC": "The power of a maximized test depends on the set searched. Ours is centred on the "
    "restricted estimate that fits the variance of the log squares; the thesis states none.",
    "2.5": "The statistic whose values Table 2.10 prints is not on a chi-square scale (see the "
    "figure), so it cannot have these sizes. The weighted statistic comes near panel B only.",
    "2.6": "No cause was found. The restricted estimator is not stated; neither the statistic of "
    "Table 2.10 nor its weighted form has the published power in panels B and C.",
}
KINDS = {"Asy": "chi-square", "Bootstrap": "local", "MMC": "maximized"}
for number, kinds in {"2.5": ["Asy", "Bootstrap"], "2.6": ["Bootstrap"]}.items():
    for column in [f"{panel}|{kind}" for kind in kinds for panel in NULLS] + ["A|MMC"]:
        panel, kind = column.split("|")
        check.rate(
            number,
            f"{'Size' if number == '2.5' else 'Power'} of the {KINDS[kind]} test of {NULLS[panel]}",
            ("T=250", column),
            rates[number, 250][column],
            n=SIZES[250],
            published_n=1000,
            percent=True,
            cause=CAUSES["A|MMC" if column == "A|MMC" else number],
        )
glue(
    plain=f"{rates['2.5', 250]['B|Weighted plain']:.1f}%",
    printed_b=f"{published('ahsan', '2.5').loc['T=250', 'B|Asy']}%",
    printed_c=f"{published('ahsan', '2.6').loc['T=250', 'C|Bootstrap']}%",
    power_c=f"{rates['2.6', 250]['C|Bootstrap']:.0f}%",
)
check.report()

# %% [markdown]
# ## What can be recovered
#
# The main message holds: **the Monte Carlo tests keep their level whatever the statistic**, while
# the chi-square version of the unweighted one is useless. The equal local and maximized columns of
# panels B and C are explained too, since those nulls leave nothing to maximize over.
#
# The published asymptotic sizes cannot come from the statistic of Table 2.10. Panel B's
# {glue:text}`printed_b` is what a weighted statistic that respects $\sigma_v \ge 0$ gives against
# a plain $\chi^2(1)$: half of the nominal level in theory, and {glue:text}`plain` here. We found no
# such reading for panels A and C.
#
# Of the published powers, only that of panel A's local test is recovered. Panel C's alternative
# gives the log variance a variance of 41, eight times the noise's; our tests detect it in
# {glue:text}`power_c` of samples of 250 days, against a published {glue:text}`printed_c`.
