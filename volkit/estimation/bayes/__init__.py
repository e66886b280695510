"""Markov chain Monte Carlo and what follows from its draws. Nothing here knows a model."""

from volkit.estimation.bayes.calibration import geweke_test, rank_test
from volkit.estimation.bayes.chains import Schedule, Seed
from volkit.estimation.bayes.joint_prior import JointPrior
from volkit.estimation.bayes.posterior import Posterior

__all__ = ["JointPrior", "Posterior", "Schedule", "Seed", "geweke_test", "rank_test"]
