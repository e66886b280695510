"""A spline likelihood whose number of knots is still to be chosen."""

from typing import Any

from volkit.kernels.compile import Array
from volkit.models.realized.likelihood import RealizedLikelihood
from volkit.models.realized.long_term import SplineTerm


class OpenSpline(RealizedLikelihood):
    """It has one knot, but forecasts with as many as the parameters that it is given."""

    def with_knots(self, knots: int) -> RealizedLikelihood:
        spline = SplineTerm(knots, len(self.returns))
        return RealizedLikelihood(
            self.form, self.returns, self.log_x, self.measures, spline, self.errors
        )

    def forecast(self, theta: Array, horizon: int, **options: Any) -> Array:  # type: ignore[override]
        chosen = self.with_knots(1 + len(theta) - len(self.space))
        return chosen.forecast(theta, horizon, **options)
