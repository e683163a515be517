"""The permission curve gives the highest probability of reaching each target return."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, steps
from portfolio.data.moments import Moments
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.public import public
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import best_confidence

_PERMISSION = Declaration(
    subject="The permission curve", refuses=CONVEX_ONLY, covariance=Effect.ALWAYS
)


@public
@declares(_PERMISSION)
def permission_curve(
    returns: pd.DataFrame | Moments,
    *,
    targets: int | Iterable[float] = 25,
    ddof: int = 1,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> pd.Series:
    """Compute the highest probability of reaching each target return, if returns are normal.

    This is the highest confidence that a chance constraint can ask for at each target. Kandasamy
    (2008, section 5.6) calls it the permission curve.

    Args:
        returns: Simple returns per period as fractions, with one column for each asset. A `History`
            or `Moments` is accepted too.
        targets: A list of target returns as fractions per period, or a number of equally spaced
            ones. Those run from two standard deviations below the minimum-variance portfolio's mean
            up to the highest mean.
        ddof: The sample covariance divides by the number of periods less this, which is 0 or 1.

    Returns:
        A Series of probabilities, indexed by target return. It is NaN above the highest mean, where
        no portfolio has an even chance.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> pf.permission_curve(returns, targets=[0.1]).round(2).to_dict()
        {0.1: 0.62}
    """
    problem = Problem.checked(returns, Variance(ddof), limits, cash_rate, estimates, _PERMISSION)
    requested = steps("targets", targets)
    optimiser = Optimiser(problem, time_limit)
    if isinstance(requested, int):
        min_variance = optimiser.min_risk
        volatility = max(min_variance.risk**0.5, 0.05 * problem.market.scale)
        requested = np.linspace(
            min_variance.mean - 2 * volatility, optimiser.finite_max_return, requested
        ).tolist()
    assert not isinstance(requested, int)
    confidences = [best_confidence(optimiser, target) for target in requested]
    return pd.Series(confidences, pd.Index(requested, name="target_return"), name="confidence")
