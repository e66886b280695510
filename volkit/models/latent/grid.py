"""The observed-data likelihood of a first-order model, with its state integrated out on a grid.

Each day's variance is that of the diffusion and the jumps, given earlier returns:

    E[v_t | past] + rate (sigma2_z + (1 - rate) mu_z^2).

Scores are forward differences of each day's log density; the nodes move smoothly with the
parameters.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from volkit.estimation.filtering import Filter
from volkit.estimation.futures import Draws, Futures, Paths
from volkit.estimation.likelihood import Derivatives, Likelihood
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Parameters, transitions
from volkit.kernels.latent_grid import grid_filter, place_nodes, table_filter
from volkit.kernels.normal_mixture import mixture_tail
from volkit.models.latent import student
from volkit.models.latent.binding import Binding
from volkit.models.latent.equations import transition_matrix
from volkit.models.parts.distributions import DISTRIBUTIONS, Shocks, normals
from volkit.models.parts.jumps import JUMPS

_SPAN = 12.0  # stationary standard deviations on each side
_FARTHEST = 25.0  # from the long-term level, in log variance
_STEP = 1e-7
RESAMPLED = (
    "The residuals hold the uncertainty of the latent variance, so the paths start from its "
    "filtered mean. Beyond the first step this approximates running the filter along each path."
)
_SCALE_NODES = 4  # of a t error with leverage; without it the scale does not move the state

Runner = Callable[[Array, Array], tuple[Array, Array]]
"""From returns and log tau to what ``grid_filter`` gives."""


class Filtered(NamedTuple):
    params: Parameters
    log_tau: Array
    days: Array
    """Rows: log density, expected short-term variance, probability of a jump."""
    nodes: Array
    tomorrow: Array


def _jumps(params: Parameters) -> Array:
    return np.array([params.rate, params.mu_z, params.sigma2_z])


def jump_variance(params: Parameters) -> float:
    return JUMPS.moments(0.0, _jumps(params))[1]


class GridLikelihood(Filter, Likelihood):
    costly = True

    def __init__(self, binding: Binding, fineness: float = 1.0) -> None:
        self.binding, self.fineness = binding, fineness
        self.space, self.returns, errors = binding.space, binding.returns, binding.model.errors
        self.follow(binding.level, binding.long_term)
        self.notes = (*self.notes, *binding.model._notes(binding.scale))
        self._is_nu = (np.array(self.space.names) == "nu") & (errors != "ged")  # of a t
        self._last: tuple[bytes, Filtered] | None = None
        if not DISTRIBUTIONS[errors].smooth:
            self.attainable = 1e-2  # its density has a cusp at each return

    def _shocks(self, theta: Array) -> Shocks:
        return self.binding.model._shocks(self.binding.values(theta))

    def _grid(self, theta: Array, params: Parameters) -> tuple[Array, Runner]:
        """The rows nodes, widths and first p; and the filter on them."""
        span, fineness = min(_SPAN * math.sqrt(params.start_variance), _FARTHEST), self.fineness
        floor = math.log(params.kappa) - 6 if params.heston and not params.a else -math.inf
        if self.binding.model.errors == "ged":  # the density falls within 2 / nu of log variance
            fineness *= max(min(params.sigma, 0.6) * self._shocks(theta).shape[0] / 2, 1.0)
        nodes = place_nodes(max(-span, floor), span, params, fineness)
        widths = np.gradient(nodes)
        start = widths * np.exp(-0.5 * (nodes - params.start_mean) ** 2 / params.start_variance)
        grid, chi = np.array([nodes, widths, start / start.sum()]), np.ones((2, 1))
        if params.nu and params.rho:
            chi = student.chi_quadrature(params.nu, round(_SCALE_NODES * self.fineness))
        if self.binding.model._is_normal_mixture:
            return grid, lambda r, log_tau: grid_filter(grid, chi, r, log_tau, params)
        (distribution, shape), transition = self._shocks(theta), transition_matrix(nodes, params)

        @np.errstate(all="ignore")
        def run(r: Array, log_tau: Array) -> tuple[Array, Array]:
            inverse = np.outer(np.exp(-log_tau[: len(r)] / 2), np.exp(-nodes / 2))
            densities = np.exp(distribution.logpdf((r - params.mu)[:, None] * inverse, shape))
            return table_filter(grid, transition, densities * inverse)

        return grid, run

    def _filter(self, theta: Array) -> Filtered:
        if self._last is not None and self._last[0] == theta.tobytes():
            return self._last[1]
        params, log_tau = self.binding.parameters(theta), self.binding.log_tau(theta)
        grid, run = self._grid(theta, params)
        days, p = run(self.binding.seen(theta), log_tau)
        filtered = Filtered(params, log_tau, days, grid[0], p)
        self._last = theta.tobytes(), filtered
        return filtered

    def transforms(self, theta: Array) -> Array:
        """Each day's chance of a lower return, given the days before."""
        params, log_tau = self.binding.parameters(theta), self.binding.log_tau(theta)
        (grid, run), returns = self._grid(theta, params), self.binding.seen(theta)
        (distribution, shape), below = self._shocks(theta), np.empty(len(returns))
        for t, r in enumerate(returns):
            likely = grid[2] > 1e-12
            v = np.exp(log_tau[t] + grid[0, likely])
            e = r - params.mu + params.beta * v
            if params.rate:
                chances = JUMPS.chance_below(e, v, _jumps(params))
            else:
                chances = distribution.chance_below(e, v, shape)
            below[t] = grid[2, likely] @ chances
            grid[2] = run(returns[t : t + 1], log_tau[t : t + 1])[1]
        return below

    def starts(self) -> list[Array]:
        return self.binding.starts()

    def neighbours(self, theta: Array) -> list[Array]:
        return self.binding.level.around(theta, self.binding.long_term)

    def nested(self, doubt: bool) -> list[Mapping[str, float]]:
        return [*self.binding.level.nested(doubt), *filter(None, self.binding.mean.nested * doubt)]

    def _sizes(self, theta: Array) -> Array:
        """Large changes at ``theta``. The likelihood moves with 1 / nu, and steeply near 2."""
        return np.where(self._is_nu, theta * (theta - 2), self.binding.sizes)

    def reach(self, theta: Array) -> Array:
        """Half the way to an edge at most: the grid is largest there, and seldom the answer."""
        reach = self.binding.sizes / 2
        for i, name in enumerate(self.space.names):
            if name in ("sigma", "kappa", "lambda", "sigma2_z"):
                reach[i] = 0.7 * theta[i] + 1e-3 * reach[i]
            elif self._is_nu[i]:
                reach[i] = 0.7 * (theta[i] - 2)
            elif name in ("phi", "rho"):
                reach[i] = 0.7 * (1 - abs(theta[i])) + 0.003
        part = self.binding.long_term
        own = self.binding.level.reach(theta[part])
        reach[part] = own if self.binding.level.varies else reach[part]
        return reach

    def loglik(self, theta: Array) -> float:
        total = float(self._filter(theta).days[0].sum())
        return total if math.isfinite(total) else -math.inf

    def scores(self, theta: Array) -> Array:
        here = self._filter(theta).days[0]
        scores = np.empty((len(here), len(theta)))
        for i, step in enumerate(_STEP * self._sizes(theta)):
            moved = theta.copy()
            moved[i] += step
            scores[:, i] = (self._filter(moved).days[0] - here) / (moved[i] - theta[i])
        return scores

    def derivatives(self, theta: Array) -> Derivatives:
        loglik, gradient, information = super().derivatives(theta)
        # Rounding is all that a difference shows of a parameter with no effect, such as the lag
        # weights at theta = 0. This keeps it from setting the step.
        return loglik, gradient, information + np.diag(1e-4 / self._sizes(theta) ** 2)

    def hessian(self, theta: Array) -> Array:
        """Second differences of the log-likelihood, on steps of a tenth of a standard error."""
        steps = 0.1 / np.sqrt(np.diag(self.derivatives(theta)[2]))
        steps = np.minimum(steps, 0.01 * np.minimum(self._sizes(theta), self.reach(theta)))
        centre = np.clip(theta, self.space.lower + steps, self.space.upper - steps)
        moves, height = np.diag(steps), self.loglik(centre)

        def difference(move: Array) -> float:
            return self.loglik(centre + move) + self.loglik(centre - move) - 2 * height

        hessian = np.diag([difference(move) for move in moves])
        for i, j in zip(*np.tril_indices(len(theta), -1), strict=True):
            both = difference(moves[i] + moves[j]) - hessian[i, i] - hessian[j, j]
            hessian[i, j] = hessian[j, i] = both / 2
        return hessian / np.outer(steps, steps)

    def paths(self, theta: Array) -> dict[str, Array]:
        params, log_tau, days, _, _ = self._filter(theta)
        tau = np.exp(log_tau[:-1])
        variance = tau * days[1] + jump_variance(params)
        mean = params.mu + params.rate * params.mu_z - params.beta * tau * days[1]
        residuals = (self.binding.seen(theta) - mean) / variance**0.5
        paths = {"variance": variance, "residuals": residuals}
        if self.binding.level.varies:
            paths["long_term"] = tau * math.exp(params.start_mean + params.start_variance / 2)
        if self.binding.model.jumps:
            paths["jump_probability"] = days[2].copy()
        return paths

    def forecast(self, theta: Array, horizon: int) -> Array:  # type: ignore[override]
        params, _, _, nodes, p = self._filter(theta)
        short_term = self.binding.model._short_term_forecast(params, nodes, p, horizon)
        return np.exp(self.ahead(theta, horizon)) * short_term + jump_variance(params)

    def futures(self, theta: Array, horizon: int, resample: bool) -> Futures:
        params, _, _, nodes, p = self._filter(theta)
        log_tau, rho, nu = self.ahead(theta, horizon)[:, None], params.rho, params.nu

        def run(draws: Draws) -> Paths:
            z, rng = draws.z, draws.rng
            x, normal = np.empty(z.shape), z
            x[0] = np.log(p @ np.exp(nodes)) if resample else rng.choice(nodes, len(x[0]), p=p)
            if nu and rho and not resample:  # the normal part of a t error, given the error
                normal = z * np.sqrt(rng.chisquare(nu + 1, z.shape) / (nu - 2 + z * z))
            eta = rho * normal + math.sqrt(1 - rho**2) * normals(rng, *z.shape)
            for t in range(horizon - 1):
                mean, sd = transitions(x[t], params)[:2]
                x[t + 1] = mean + sd * eta[t]
            v = np.exp(log_tau + draws.log_tau + x)
            variances, returns = v + jump_variance(params), params.mu - params.beta * v
            if resample:
                returns += params.rate * params.mu_z
            elif params.rate:
                returns += JUMPS.draw_jumps(z.size, _jumps(params), rng).reshape(z.shape)
            returns += np.sqrt(variances if resample else v) * z
            return self.binding.restored(theta, returns), variances

        errors = self.paths(theta)["residuals"] if resample else self._shocks(theta)
        return Futures(run, errors, self.reaction(theta))

    def assumptions(self, resample: bool) -> list[str]:
        return [RESAMPLED] * resample

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        """Of tomorrow's return, which is a mixture over the nodes and any jump."""
        params, _, _, nodes, p = self._filter(theta)
        v, p = np.exp(self.ahead(theta, 1) + nodes[p > 0]), p[p > 0]
        centre, means = self.binding.restored(theta, np.array([params.mu])), -params.beta * v
        if self.binding.model.errors != "normal":
            mixture = p / p.sum(), means, np.sqrt(v)
            quantiles, shortfalls = student.mixture_tail(self._shocks(theta), *mixture, levels)
            return centre + quantiles, centre + shortfalls
        weights = np.concatenate([(1 - params.rate) * p, params.rate * p])
        sds = np.sqrt(np.concatenate([v, v + params.sigma2_z]))
        return mixture_tail(weights, centre + np.append(means, params.mu_z + means), sds, levels)
