"""The permission curve: how sure a portfolio can be of reaching each target."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, steps
from portfolio.data.moments import Moments
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.two_risks.chance_constraint import best_confidence

_PERMISSION = Declaration(
    subject="The permission curve", refuses=CONVEX_ONLY, covariance=Effect.ALWAYS
)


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
    """By target return, the highest probability of reaching it, if returns are normal.

    `targets` is a list, or a number of them from two standard deviations below the least-variance
    portfolio's mean up to the highest mean. Above that mean no portfolio has an even chance, and
    the curve is NaN (Kandasamy 2008, section 5.6).

    >>> import portfolio as pf
    >>> pf.permission_curve(pf.load_example("markowitz").returns, targets=[0.1]).round(2).to_dict()
    {0.1: 0.62}
    """
    problem = Problem.checked(returns, Variance(ddof), limits, cash_rate, estimates, _PERMISSION)
    wanted, optimiser = steps("targets", targets), Optimiser(problem, time_limit)
    if isinstance(wanted, int):
        low = optimiser.min_risk
        spread = max(low.risk**0.5, 0.05 * problem.market.scale)
        wanted = np.linspace(low.mean - 2 * spread, optimiser.finite_max_return, wanted).tolist()
    assert not isinstance(wanted, int)
    confidences = [best_confidence(optimiser, target) for target in wanted]
    return pd.Series(confidences, pd.Index(wanted, name="target_return"), name="confidence")
