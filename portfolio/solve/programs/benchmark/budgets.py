"""Minimise the active risk that adds a given value, over managers with a common correlation."""

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.backends import convex

#: The search for the multiplier doubles from this if the value gives it no positive start.
_FIRST_MULTIPLIER = 1e-6
#: The multiplier is found to about machine precision, since it gives the risks directly.
_MULTIPLIER_TOLERANCE = 1e-15
#: An infinite cap on a scaled risk is replaced by this, which no solution reaches.
_NO_BOUND = 1e4


def least_risks(
    ratios: Floats, lower: Floats, upper: Floats, correlation: float, value: float
) -> Floats:
    """Return each manager's part of the fund's tracking error. The value must be attainable."""
    positive_ratios = np.maximum(ratios, 0.0)
    upper = np.where(ratios > 0, upper, lower)
    if ratios @ lower >= value:
        return lower

    def risks_at(multiplier: float) -> Floats:
        return np.clip(multiplier * positive_ratios, lower, upper)

    high = value / float(positive_ratios @ positive_ratios) if value > 0 else _FIRST_MULTIPLIER
    for _ in range(200):
        high *= 2 if ratios @ risks_at(high) < value else 1
    if ratios @ risks_at(high) < value:
        return risks_at(high)
    independent = risks_at(
        brentq(
            lambda multiplier: ratios @ risks_at(multiplier) - value,
            0.0,
            high,
            xtol=_MULTIPLIER_TOLERANCE,
        )
    )
    if not correlation:
        return independent
    unit, risks = independent.max(), cp.Variable(ratios.size)
    variance = (1 - correlation) * cp.sum_squares(risks) + correlation * cp.square(cp.sum(risks))
    rows = [
        ratios @ risks >= value / unit,
        risks >= lower / unit,
        risks <= np.minimum(upper / unit, _NO_BOUND),
    ]
    if not convex.solve(cp.Problem(cp.Minimize(variance), rows), Deadline(None)):
        return independent  # At the highest value, this is the only feasible point.
    return np.clip(unit * np.asarray(risks.value), lower, upper)
