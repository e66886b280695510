"""Likelihood maximisation, covariances, MCMC and results, for no model in particular."""
