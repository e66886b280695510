"""How each model's named parameters fill the coefficients of the one recursion.

Every coefficient of ``volkit.kernels.realized`` is a sum of products of two parameters.
Substituting the measurement equation into the Realized GARCH equation, for instance, gives::

    log h[t] = (omega + gamma xi) + (beta + gamma phi) log h[t-1]
               + gamma delta(z[t-1]) + gamma u[t-1]

So a model is a table of such products, and its derivatives follow from the table.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array, Integers
from volkit.kernels.realized import AR, INITIAL, OMEGA, D, expand

_STATIONARY = 1 - 1e-6


@dataclass(frozen=True)
class Form:
    """What tells the realized models apart.

    ``leverage`` is "free" for tau of its own, "proportional" for tau = kappa delta and
    "measured" for the Realized GARCH. A ``memory`` above one truncates a fractional filter.
    """

    measure_lags: int
    variance_lags: int
    leverage: str
    memory: int
    phi: float | None
    has_intercept: bool
    initial: str
    in_mean: bool


@dataclass(frozen=True)
class Equations:
    """The parameters of the GARCH and measurement equations, and what they set."""

    space: ParameterSpace
    shape: Integers
    terms: Integers
    constants: Array
    size: int

    def coefficients(self, theta: Array) -> tuple[Array, Array]:
        """The recursion's coefficients, and their derivatives as [parameter, coefficient]."""
        return expand(theta, self.constants, self.terms, self.size)  # type: ignore[no-any-return]


def suffixes(measures: tuple[str, ...]) -> list[str]:
    """What follows a parameter's name for each measure: nothing when there is only one."""
    return [""] if len(measures) == 1 else [f"_{name}" for name in measures]


def lagged(name: str, order: int) -> list[str]:
    return [name] if order == 1 else [f"{name}{lag + 1}" for lag in range(order)]


@lru_cache(maxsize=256)
def write_equations(form: Form, measures: tuple[str, ...]) -> Equations:
    tags, width = suffixes(measures), len(measures) + 2
    measured = form.leverage == "measured"
    ar_order = max(form.variance_lags, form.measure_lags) if measured else form.variance_lags
    loadings = AR + ar_order
    psi = loadings + form.measure_lags * width
    betas, gammas = lagged("beta", form.variance_lags), lagged("gamma", form.measure_lags)

    def phi(tag: str) -> str:
        return f"phi{tag}" if form.phi is None else "set phi"

    # (coefficient, parameter) in the order of reporting; then (coefficient, factor, factor).
    own = [(OMEGA, "omega")] * form.has_intercept
    own += [(AR + lag, beta) for lag, beta in enumerate(betas)]
    own += [(D, "d")] * (form.memory > 1)
    products: list[tuple[int, str, str]] = []
    for (lag, gamma), (k, tag) in product(enumerate(gammas), enumerate(tags)):
        row = loadings + lag * width
        own.append((row + 2 + k, gamma + tag))
        if measured:
            products += [(AR + lag, gamma + tag, phi(tag))]
            products += [(row + f, gamma + tag, f"delta{f + 1}{tag}") for f in range(2)]
            products += [(OMEGA, gamma + tag, f"xi{tag}")] * form.has_intercept
    names = [name for _, name in own]
    if form.leverage == "free":
        own += [(loadings, "tau1"), (loadings + 1, "tau2")]
        names += ["tau1", "tau2"]
    for tag in tags if form.leverage == "proportional" else ():
        names.append(f"kappa{tag}")
        products += [(loadings + f, f"kappa{tag}", f"delta{f + 1}{tag}") for f in range(2)]
    for k, tag in enumerate(tags):
        block = [f"xi{tag}", phi(tag), f"delta1{tag}", f"delta2{tag}"]
        own += [(psi + 4 * k + i, name) for i, name in enumerate(block)]
        names += [name for name in block if name != "set phi"]
    if form.initial == "estimate":
        own.append((INITIAL, "log_h1"))
        names.append("log_h1")

    position = {name: i for i, name in enumerate([*names, "one", "set phi"])}
    products += [(target, name, "one") for target, name in own]
    hold = ar_order if measured else 1
    return Equations(
        space=_space(names, [] if measured else betas),
        shape=np.array(
            [len(measures), ar_order, form.measure_lags, hold, form.memory], dtype=np.int64
        ),
        terms=np.array([(c, position[i], position[j]) for c, i, j in products], dtype=np.int64),
        constants=np.array([1.0, form.phi or 0.0]),
        size=psi + 4 * len(measures),
    )


def _space(names: list[str], betas: list[str]) -> ParameterSpace:
    """Logs need no positivity: the only limits keep the log variance from exploding."""
    # A negative d with beta near one is the same filter as d + 1 with beta near zero.
    limits = {"d": (0.0, _STATIONARY)}
    constraints = {}
    if len(betas) == 1:
        limits["beta"] = (-_STATIONARY, _STATIONARY)
    elif betas:
        constraints[" + ".join(betas) + " < 1"] = (dict.fromkeys(betas, 1.0), _STATIONARY)
    lower, upper = zip(*(limits.get(name, (-np.inf, np.inf)) for name in names), strict=True)
    return ParameterSpace(names, lower, upper, constraints=constraints)
