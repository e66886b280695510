# %% [markdown]
# # How far to trust it
#
# The studies on this page are too costly to run with the book. Each ran once, and its results and
# seeds are kept in `data/kept/trust`. The test suite repeats their first replications, so a change
# of code that moves them fails.
#
# ## The highest maximum
#
# A likelihood can have several maxima, and a fit that ends on a lower one still meets its
# first-order conditions. So each default fit is set beside the same fit with `restarts=30`, and
# beside the default fits of the models that have one feature fewer. Seven in ten of the series are
# windows of 250 to 2,000 days from 29 stocks and eight indices, since 1985. The rest are simulated
# to be hard: a crash of 10 to 30 standard deviations, $t$ errors with 3 degrees of freedom, no
# clustering, a tripling of the volatility, or a persistence of one. To run it again, with the
# downloads and in about 50 minutes of one core, delete `data/kept/trust/maxima.csv` and type:
#
# ```console
# $ python -m studies maxima
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from volkit.claims import glue, table
from volkit.claims.keeping import FOLDER

MISS = 2  # log-likelihood points
fits = pd.read_csv(FOLDER / "trust" / "maxima.csv", index_col="case")
low = fits["gap"] > MISS
says_so = (fits["converged"] == 0) | (fits["peaks"] > 1)
counts = pd.DataFrame(
    {
        "Fits": 1,
        "Several maxima": fits["peaks"] > 1,
        "Not converged": fits["converged"] == 0,
        "Over 2 points low": low,
        "The same, in silence": low & ~says_so,
        "Below a nested model": fits["nested_gap"] > 0.01,
        "Absurd forecast in silence": fits["absurd_in_silence"],
    }
)
by_family = (
    counts.groupby(fits["family"].rename("Family")).sum().sort_values("Fits", ascending=False)
)
by_family.loc["All"] = counts.sum()
glue(
    silent=f"{1000 * counts['The same, in silence'].mean():.1f}",
    below_nested=int(counts["Below a nested model"].sum()),
)
table(by_family, digits=0, caption="Default fits, against a search from 30 more starts")

# %% [markdown]
# Of 1,000 fits, {glue:text}`silent` end over 2 points low in silence, and {glue:text}`below_nested`
# of all the fits end below a nested model. With a long-term component, jumps or a crash, pass
# `restarts=30`.
#
# A fit is silent if it converged and lists one maximum. "Below a nested model" is by over 0.01
# points, where the smaller model converged. A forecast is absurd if within 22 days it is 100 times
# above or below the sample's variance. The 30 starts are our own, so a maximum that none of them
# reaches goes uncounted, as do the degenerate points that {doc}`every search passes over
# <../reference/garch>`.
#
# The search was tuned on other series. Two of its rules, on a persistence under 0.8 or equal to 1,
# were then added for two of these fits that ended below a nested model, by 0.26 and 0.01 points. So
# that count is flattered, and such a fit is rare but not impossible.
#
# arch fits the GARCH, GJR and EGARCH series among the first 1,250. It starts its variance in
# another way, so it is judged on its own likelihood: against the best of our maxima there.

# %% tags=["hide-input"]
twins = fits.dropna(subset="arch_gap")
arch_low = twins["arch_gap"] > MISS
rates = {
    "volkit": [low[twins.index], (low & ~says_so)[twins.index]],
    "arch": [arch_low, arch_low & (twins["arch_says"] == 0)],
}
rates = pd.DataFrame({name: [1000 * x.mean() for x in pair] for name, pair in rates.items()})
rates.index = ["Over 2 points low", "The same, in silence"]
table(rates, digits=1, caption=f"In 1,000 fits, on the same {len(twins):,} series")

# %% [markdown]
# ## The size of the tests
#
# A test at the 5% level should reject a true null in 5% of samples. Every public test runs here on
# an easy design and on at least one hard one, and a rate of 3 to 8% counts as right. To run it
# again, in about 15 minutes of one core, delete `data/kept/trust/size.csv` and type in the clone:
#
# ```console
# $ python -m studies size
# ```

# %% tags=["hide-input"]
kept = pd.read_csv(FOLDER / "trust" / "size.csv")
samples = kept["replications"] - kept["failed"]
rate = kept["rejections"] / samples
sizes = pd.DataFrame(
    {
        "Test": kept["test"],
        "Design": kept["difficulty"].str.capitalize() + ": " + kept["design"],
        "Size (%)": 100 * rate,
        "Monte Carlo error": 100 * np.sqrt(rate * (1 - rate) / samples),
        "Samples": samples,
    }
)
sizes = sizes.iloc[np.argsort(pd.factorize(sizes["Test"])[0], kind="stable")]
sizes = sizes.set_index(["Test", "Design"])
tests = sizes.index.get_level_values("Test")
classical = tests.str.endswith(("chi-squared", "bartlett"))
outside = ~sizes["Size (%)"].between(3, 8)
digits = {"Size (%)": 1, "Monte Carlo error": 1, "Samples": 0}
glue(within=int((~classical & ~outside).sum()), rows=int((~classical).sum()))
glue(refused=int(kept["failed"].max()))
table(sizes[~classical & outside], digits=digits, caption="Where a test misses 3 to 8%")

# %% [markdown]
# Of {glue:text}`rows` pairs of a test and a design, {glue:text}`within` are within the range. The
# rest are in that table, and each test's entry in the {doc}`../reference` says where to be wary. A
# rate above 8% means false discoveries; one below 3% costs only power.
#
# A name after a colon is an option. The bootstraps and most Monte Carlo tests take 19 or 39 draws
# here, which costs power and hardly moves the size. The confidence set counts as rejecting when it
# drops any of four equally good forecasts, with blocks no shorter than the horizon. An interval
# counts when it misses the truth. "Samples" leaves out those that a test refuses, as
# `shortfall_test` does with under three exceedances: {glue:text}`refused` at most.

# %% tags=["hide-input"]
table(sizes[~classical & ~outside], digits=digits, caption="Where it holds")

# %% [markdown]
# ### The classical versions
#
# Four tests have their textbook version as an option, and the papers' chapters use it where the
# paper does. These are their sizes on the same samples.

# %% tags=["hide-input"]
table(sizes[classical], digits=digits, caption="With asymptotic critical values")
