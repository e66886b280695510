"""Default priors of the realized models: wide, proper, and the same in any units.

Slopes are normal around the values that daily data give. An intercept's prior is that of its
distance from the value at which the sample's means would fit.
"""

import math
from collections.abc import Mapping

from volkit.estimation.bayes.joint_prior import JointPrior, Shift
from volkit.models.parts.priors import shared_priors
from volkit.models.realized.equations import suffixes
from volkit.models.realized.likelihood import RealizedLikelihood
from volkit.priors import LogNormal, Normal, Prior, Uniform

_BY_BEGINNING: dict[str, Prior] = {
    "beta_u": Uniform(0, 1),
    "alpha_u": Uniform(0, 1),
    "omega_u": LogNormal(math.log(0.1), 1.5),
    "sigma2_u": LogNormal(math.log(0.3), 1.5),
    "delta": Normal(0, 0.5),
    "tau": Normal(0, 0.5),
    "phi": Normal(1, 0.5),
    "xi": Normal(0, 2),
    "d": Uniform(0, 1),
    "": Normal(0, 1),
}


def joint_prior(likelihood: RealizedLikelihood, priors: Mapping[str, Prior] | None) -> JointPrior:
    form, names, level = likelihood.form, likelihood.space.names, math.log(likelihood.variance)
    defaults = {
        name: next(prior for start, prior in _BY_BEGINNING.items() if name.startswith(start))
        for name in names
    }
    parts = likelihood.mean, likelihood.long_term, likelihood.distribution
    defaults["lambda1"] = Normal(0, 1 / math.sqrt(likelihood.variance))
    defaults |= {"log_h1": Normal(level, 2), **shared_priors(*parts, likelihood.variance)}
    means = dict(zip(suffixes(likelihood.measures), likelihood.log_x.mean(axis=1), strict=True))
    omega = {name: -level for name in names[likelihood.own] if name.startswith("beta")}
    shifts, text = {}, "its value at the sample's means"
    for tag, mean in means.items():
        shifts[f"xi{tag}"] = Shift(mean - (form.phi or 0.0) * level, {f"phi{tag}": -level}, text)
        if form.leverage == "measured":
            omega |= {
                name: -mean for name in names if name.startswith("gamma") and name.endswith(tag)
            }
    shifts["omega"] = Shift(level, omega, text)
    if len(likelihood.long_term.feedback(likelihood.starts()[0][likelihood.long])):
        slopes = [name for name in names if name.startswith("theta")]
        defaults |= dict.fromkeys(["m", *slopes], Normal(0, 1))
        shifts["m"] = Shift(level, dict.fromkeys(slopes, -likelihood.log_x[0].mean()), text)
    return JointPrior(likelihood.space, defaults, priors, shifts=shifts)
