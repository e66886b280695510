# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Do jumps help to forecast oil's variance?
#
# EGARCH-MIDAS with jumps [fits oil returns best](3b-oil-with-jumps.py), and {cite:t}`djeddi2022`
# finds that it forecasts best too. The thesis forecasts from 100 origins, the first being 31 July
# 2019, and scores against squared returns. As written, three of its definitions are unusual.
#
# - Its forecast (3.4.1) is $\tau g$, with $g$ returning to one. That leaves out the jumps'
#   variance, and their effect on later $g$.
# - Its "RMSE" takes the root of each day's squared error, which makes it a mean absolute error.
# - Its QLIKE is $\log h + r^2/h$, once a stray logarithm is removed. A ratio of such losses depends
#   on the units; ours are percent.
#
# We replicate with these, and then with the usual ones. The data are those of the last chapter.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.claims.keeping import FOLDER

vk.plots.use_style()
paper = Paper("djeddi")
prices = vk.datasets.load("wti_long")["close"]
families = {"G": vk.GARCH, "GJR": vk.GJR, "EG": vk.EGARCH}
models = {
    f"{name}-MIDAS{'-J' * jumps}": family(long_term=vk.MIDAS(24), jumps=jumps)
    for jumps in (False, True)
    for name, family in families.items()
}
returns = vk.log_returns(prices["2000-09":"2020-03"]).iloc[528:]
window, HORIZONS = len(returns[:"2019-07"]), [1, 5, 10, 15, 20]

# %% tags=["hide-input"]
uncertainty, exchange = map(vk.datasets.load, ["policy_uncertainty", "nominal_exchange_rates"])
levels = {
    "IP_US": vk.datasets.load("us_macro")["industrial_production"],
    "IP_CH": vk.datasets.load("world_production")["china"],
    "EER_US": exchange["united_states"],
    "EER_CH": exchange["china"],
    "GEPU": uncertainty["gepu_current"],
    "EPU_US": uncertainty["us"],
    "EPU_CH": uncertainty["china"],
    "GOP": vk.datasets.load("world_crude")["production"],
    "OP_OPEC": vk.datasets.load("opec_liquids")["production"],
}
covariates = {name: vk.log_returns(x["1998":"2021"].dropna()) for name, x in levels.items()}
DATA = "the EIA's spot price, later vintages of the covariates, and all liquids for OPEC's crude"
SUPPLY = "We have one series of OPEC's output, and not the thesis's second, its supply."
LABELS = {"IP_US": "US production", "IP_CH": "China's production", "EER_US": "Dollar"}
LABELS |= {"EER_CH": "Yuan", "GEPU": "Global uncertainty", "EPU_US": "US uncertainty"}
LABELS |= {"EPU_CH": "China's uncertainty", "GOP": "World oil output", "OP_OPEC": "OPEC's output"}
for short, name in {"G": "GARCH", "GJR": "GJR", "EG": "EGARCH"}.items():
    LABELS |= {f"{short}-MIDAS": f"{name}-MIDAS", f"{short}-MIDAS-J": f"{name}-MIDAS, jumps"}


# %% [markdown]
# ## The race
#
# The parameters are the last chapter's posterior means, whose sample is the first window. They are
# held through the 100 origins, in which the window changes by a fortieth; the variance is filtered
# afresh each day.

# %%
PARAMETERS = ["mu", "alpha", "gamma", "beta", "m", "theta", "w2"]
JUMPS = ["kappa", "mu_z", "sigma2_z"]


posteriors = pd.read_csv(FOLDER / "djeddi/3b-posteriors.csv", header=1, index_col=["row", "design"])


def forecasts(design, first=window):
    """The thesis's forecast, the whole variance and the squared return, by origin and horizon."""
    source, name = design.split("|")
    model, x = models[name], covariates[source]
    params = posteriors.loc["MCMC"].loc[design].reindex(PARAMETERS + JUMPS).dropna().astype(float)
    calm, own = replace(model, jumps=False), params.drop(JUMPS, errors="ignore")
    days = [returns.iloc[end - window : end] for end in range(first, first + 100)]
    tau_g, whole = (
        np.array([one.filter(p, d, covariates=x).forecast(20).loc[HORIZONS] for d in days])
        for one, p in ((calm, own), (model, params))
    )
    targets = first - 1 + np.add.outer(np.arange(100), HORIZONS)
    return tau_g, whole, (returns.to_numpy()[targets] - params["mu"]) ** 2


def losses(design, rng):
    """Mean losses over each block of 20 origins."""
    tau_g, whole, squares = forecasts(design)
    daily = {
        "thesis|QLIKE": np.log(tau_g) + squares / tau_g,
        "thesis|RMSE": np.abs(squares - tau_g),
        "usual|QLIKE": np.log(whole) + squares / whole,
        "usual|RMSE": (squares - whole) ** 2,  # the root is taken later
        "literal|QLIKE": np.log(tau_g) + squares / np.log(tau_g),
    }
    blocks = {key: one.reshape(5, 20, -1).mean(axis=1).ravel() for key, one in daily.items()}
    return pd.DataFrame(blocks, [f"block {b}, h{h}" for b in range(5) for h in HORIZONS]).T


designs = [f"{source}|{name}" for source in covariates for name in models]
race = kept("djeddi/3c-race", losses, designs=designs, seed=1, digits=5).results

# %% tags=["hide-input"]
weights = np.random.default_rng(1).multinomial(5, [0.2] * 5, 500) / 5
weights = np.vstack([np.full(5, 0.2), weights])  # the sample, then its bootstrap
FEW_BLOCKS = np.sqrt(5 / 4)
means, ratios = {}, {}
for kind in race.index.unique("row"):
    blocks = race.xs(kind, level="row").to_numpy()
    mean = weights @ blocks.reshape(len(covariates), len(models), 5, 5)
    means[kind] = np.sqrt(mean) if kind == "usual|RMSE" else mean  # covariate, model, draw, horizon
    ratios[kind] = (means[kind] / means[kind][:, :1]).reshape(len(designs), len(weights), -1)

columns = [f"h{h}" for h in HORIZONS]
LABELS |= {f"h{h}": f"{h} day{'s' * (h > 1)}" for h in HORIZONS}
spelled = [
    design.replace("GJR-", "GJR-GARCH-").replace("|G-", "|GARCH-").replace("EG-", "EGARCH-")
    for design in designs
]
numbers = {"3.4.4": "QLIKE", "3.4.5": "RMSE", "3.5.4": "RMSE", "3.5.5": "QLIKE"}
for number, kind in numbers.items():
    rows, ratio = spelled if number < "3.5" else designs, ratios[f"thesis|{kind}"]
    ours = pd.DataFrame(ratio[:, 0], rows, columns)
    errors = pd.DataFrame(FEW_BLOCKS * ratio[:, 1:].std(axis=1), rows, columns)
    paper.missing(number, SUPPLY, rows="OS_OPEC*")
    title = f"the thesis's {kind}, over that of GARCH-MIDAS"
    paper.estimates(number, ours, errors, data=DATA, labels=LABELS, title=title)

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(7.5, 3.2))
for axis, number in zip(axes, ("3.5.5", "3.5.4"), strict=True):
    printed = paper.table(number).filter(like="EG-MIDAS-J", axis=0).iloc[: len(covariates)].mean()
    axis.plot(HORIZONS, printed, "D--", color="0.2", label="Printed")
    for key, label in {"thesis": "The thesis's definitions", "usual": "The usual ones"}.items():
        ours = ratios[f"{key}|{numbers[number]}"][5::6, 0].mean(axis=0)
        axis.plot(HORIZONS, ours, "o-", label=label)
    axis.axhline(1, color="0.6", linewidth=0.8)
    axis.set(title=numbers[number], xlabel="Days ahead", xticks=HORIZONS)
axes[0].set(ylabel="Loss over GARCH-MIDAS's")
figure.suptitle("EGARCH-MIDAS with jumps")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()
wins = pd.DataFrame({kind: (x.argmin(axis=1) == 5).mean(axis=(0, 2)) for kind, x in means.items()})
share, error = wins.iloc[0], FEW_BLOCKS * wins.iloc[1:].std()
glue(literal=f"{ratios['literal|QLIKE'][5::6, 0, -1].mean():.2f}")

# %% [markdown]
# Under the thesis's definitions we get its RMSE at 15 and 20 days, and little else. That large gain
# is not skill: an absolute error rewards a forecast that is too low, and with the usual definitions
# the lead is a few percent. We find nothing like the printed QLIKE, nor with the stray logarithm
# left in, which gives a ratio of {glue:text}`literal` at 20 days.

# %% tags=["hide-input"]
own = ["thesis|QLIKE", "thesis|RMSE"]
paper.finding(
    "oil-garch-forecasts",
    between(share[own], error[own], 2 / 3, np.inf),
    ours=f"It is best in {share[own[0]]:.0%} of the cases by the thesis's QLIKE and "
    f"{share[own[1]]:.0%} by its RMSE, with standard errors of {100 * error[own[0]]:.0f} and "
    f"{100 * error[own[1]]:.0f} points. By the usual definitions the shares are "
    f"{share['usual|QLIKE']:.0%} and {share['usual|RMSE']:.0%}.",
    data=DATA,
    converged=bool(posteriors["converged"].dropna().all()),
)

# %% [markdown]
# ## The step between 10 and 15 days
#
# The printed ratios drop abruptly between 10 and 15 days, as if one large return left the targets
# there. There is one: the jump of 16 September 2019, after the attack on Abqaiq. It is ten trading
# days after the end of August, so the origins may begin a month later than stated. We try that with
# the dollar.


# %% tags=["hide-input"]
def a_month_later(name, rng):
    tau_g, whole, squares = forecasts(f"EER_US|{name}", first=len(returns[:"2019-08"]))
    found = {
        "Mean absolute error, without the jumps' variance": np.abs(squares - tau_g).mean(axis=0),
        "RMSE, without the jumps' variance": np.sqrt(((squares - tau_g) ** 2).mean(axis=0)),
        "RMSE, with it": np.sqrt(((squares - whole) ** 2).mean(axis=0)),
    }
    return pd.DataFrame(found, columns).T


pair = ["G-MIDAS", "EG-MIDAS-J"]
later = kept("djeddi/3c-a-month-later", a_month_later, designs=pair, seed=1).results
printed = paper.table("3.5.4").loc[["EER_US|EG-MIDAS-J"]].set_axis(["Printed RMSE"])
table(
    pd.concat([printed, later.loc[pair[1]] / later.loc[pair[0]]]).rename(columns=LABELS),
    caption="EGARCH-MIDAS with jumps over GARCH-MIDAS, with origins from 30 August 2019",
)

# %% [markdown]
# A true root mean squared error from these origins has the printed shape at all five horizons, and
# the mean absolute error does not. So the tables were probably computed that way, whatever the text
# says, and our agreement at 20 days above is a coincidence. The lead of EGARCH-MIDAS with jumps in
# RMSE survives either reading. Its size depends on whether a single day is among the hundred.
