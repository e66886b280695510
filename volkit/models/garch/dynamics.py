"""The short-term coefficients of each model: their names, constraints, starts and intercept."""

import numpy as np

from volkit.estimation.parameters import Constraint, ParameterSpace
from volkit.kernels import garch as kernels
from volkit.kernels.compile import Array
from volkit.kernels.garch_level import log_mean
from volkit.models.errors import Law, Normal

SIZE, SIGN, MEMORY, SIGNED_MEMORY = range(4)  # the slots of kernels.garch
# At one, the level of a unit-mean component is not identified.
MOST_PERSISTENT = 0.9999


class Dynamics:
    """``symbols`` names the slots in use. With ``unit_mean`` the intercept is implied."""

    def __init__(
        self, family: int, symbols: dict[int, str], p: int, q: int, unit_mean: bool
    ) -> None:
        self.family, self.linear, self.order = family, family == kernels.LINEAR, max(p, q)
        self.remembers, self.discontinuous = q > 0, q > 0 and SIGNED_MEMORY in symbols
        counts = {slot: p if slot < MEMORY else q for slot in symbols}
        self.cells = np.array([(slot, i) for slot in symbols for i in range(counts[slot])])
        self._flat = self.cells[:, 0] * self.order + self.cells[:, 1]
        names = {}
        for slot, lag in self.cells.tolist():
            joint = "_" if symbols[slot][-1].isdigit() else ""
            names[slot, lag] = symbols[slot] + (f"{joint}{lag + 1}" if counts[slot] > 1 else "")
        self.space = (self._linear_space if self.linear else self._log_space)(names, unit_mean)
        self._asymmetric = SIGN in symbols
        self._spread = np.array([1 / counts[slot] for slot, _ in names])

    def _linear_space(self, names: dict[tuple[int, int], str], unit_mean: bool) -> ParameterSpace:
        constraints: dict[str, Constraint] = {}
        for (slot, lag), name in names.items():
            if slot in (SIGN, SIGNED_MEMORY):
                base = names[slot - 1, lag]
                constraints[f"{base} + {name} >= 0"] = ({base: -1.0, name: -1.0}, 0.0)
        shares = {name: 0.5 if slot % 2 else 1.0 for (slot, _), name in names.items()}
        text = " + ".join(name if share == 1 else f"{name}/2" for name, share in shares.items())
        limit = MOST_PERSISTENT if unit_mean else 1.0
        constraints[f"{text} <= {limit:g}"] = (shares, limit)
        lower = [0.0 if share == 1 else -2.0 for share in shares.values()]
        return ParameterSpace(list(shares), lower, [2.0] * len(lower), constraints)

    def _log_space(self, names: dict[tuple[int, int], str], unit_mean: bool) -> ParameterSpace:
        betas = [name for (slot, _), name in names.items() if slot == MEMORY]
        limit = MOST_PERSISTENT if unit_mean else 1.0
        constraints: dict[str, Constraint] = {}
        if len(betas) > 1:
            constraints[f"{' + '.join(betas)} <= {limit:g}"] = (dict.fromkeys(betas, 1.0), limit)
            limit = float(len(betas))
        upper = np.array([limit if name in betas else 10.0 for name in names.values()])
        return ParameterSpace(list(names.values()), -upper, upper, constraints)

    def matrix(self, values: Array) -> Array:
        """The coefficients as the kernels take them: one row a slot, one column a lag."""
        coefs = np.zeros(4 * self.order)
        coefs[self._flat] = values
        return coefs.reshape(4, self.order)

    def start(self, news: float, persistence: float, leverage: float) -> tuple[Array, float]:
        """Coefficients with about this response to news, and the persistence that they have."""
        if not self.remembers:
            news, persistence = (3 * news, 3 * news) if self.linear else (news, 0.0)
        if not self.linear:
            size = 1.5 * news if self.family == kernels.ABSOLUTE else news / 3
            totals = [size, leverage, persistence]
        elif self._asymmetric:
            totals = [news / 2, news, persistence - news, 0.0]
        else:
            totals = [news, 0.0, persistence - news]
        return np.array(totals)[self.cells[:, 0]] * self._spread, persistence

    def persistence(self, coefs: Array, law: Law, shape: Array) -> float:
        if not self.linear:
            return float(coefs[MEMORY].sum())
        down, down_square = law.downside(shape)
        return float(coefs.sum(axis=1) @ [1.0, down_square, 1.0, down])

    def unit_intercept(self, coefs: Array, law: Law, shape: Array) -> float:
        """The intercept at which E g = 1, apart from jumps.

        For EGARCH this is Djeddi's (2022) eq. 2.3.6. Under heavy tails E g is infinite, so
        there the normal value is used, with |z| centred on its mean under the law.
        """
        remainder = 1 - self.persistence(coefs, law, shape)
        if self.linear:
            return remainder
        intercept = -remainder * log_mean(self.family, coefs, 1.0)
        if self.family == kernels.ABSOLUTE and not isinstance(law, Normal):
            intercept -= coefs[SIZE].sum() * (law.mean_absolute(shape) - kernels.MEAN_ABSOLUTE)
        return float(intercept)
