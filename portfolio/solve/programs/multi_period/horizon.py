"""Both routes to a rebalancing plan read the same request, periods and linearised drift."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from portfolio.arguments import Floats
from portfolio.solve.problem import Problem

#: The linearised drift is exact enough when its weights are within this, in total, of the true
#: ones. That is a tenth of `REPLAY_TOLERANCE`.
DRIFT_TOLERANCE = 1e-6
#: Untraded holdings that shrink to this fraction of wealth make a poor guess, so equal weights
#: replace them.
_MIN_WEALTH = 0.05


class Request(NamedTuple):
    """A request names what to optimise, a floor on final wealth and a cap on the second risk.

    "turnover" asks for the lowest cap on turnover that the limits allow, in place of the given one.
    """

    quantity: Literal["semivariance", "risk", "wealth", "turnover"]
    target: float | None = None
    cap: float | None = None


@dataclass(frozen=True, eq=False)
class Horizon:
    """A horizon holds the returns, the rules and the terms of trading of each period."""

    #: Each period has the rules of its problem. Periods with the same rules share one.
    problems: list[Problem]
    #: The expected returns are period by position.
    means: Floats
    #: These are the scenarios less their means, which all periods share.
    deviations: Floats
    #: The second measure is computed from these returns in each period.
    risk_rows: list[Floats]
    start: Floats
    costs: Floats
    max_turnover: float | None
    #: A first purchase from all cash is exempt from the cap on turnover.
    from_cash: bool
    scale: float

    @property
    def is_capped(self) -> bool:
        """Return True if the cap on turnover applies to any period."""
        return self.max_turnover is not None and len(self.means) > self.from_cash

    @property
    def forced_trades(self) -> Floats:
        """Return what each period trades in cash that is not on offer, and so is spent at once."""
        return np.eye(len(self.means))[0] * abs(1 - self.start.sum())

    def held(self) -> Floats:
        """Return the holdings as they would drift untraded, or equal weights in place of cash."""
        start = np.ones(self.start.size) if self.from_cash else self.start
        growth = np.vstack([np.ones(start.size), np.cumprod(1 + self.means[:-1], axis=0)])
        totals = (start * growth).sum(axis=1, keepdims=True)
        if totals.min() > _MIN_WEALTH:
            return start * growth / totals
        return np.full(growth.shape, 1 / start.size)

    def factors(self, around: Floats) -> Floats:
        """Return what each weight is multiplied by over its period, if the weights are `around`."""
        return (1 + self.means) / ((1 + self.means) * around).sum(axis=1, keepdims=True)

    def trades(self, weights: Floats) -> Floats:
        """Return the size of each trade under the exact drift, as a share of wealth."""
        return np.abs(weights - np.vstack([self.start, (self.factors(weights) * weights)[:-1]]))

    def turnover(self, weights: Floats) -> float:
        """Return the highest turnover among the periods to which the cap applies."""
        traded = self.trades(weights).sum(axis=1) + self.forced_trades
        return float(traded[int(self.from_cash) :].max(initial=0.0)) / 2

    def drift_error(self, weights: Floats, around: Floats) -> float:
        """Return the largest error of the drift that is linearised at `around`."""
        factors = self.factors(around)
        linear = factors * (weights + around * (1 - (factors * weights).sum(1, keepdims=True)))
        return np.abs(linear - self.factors(weights) * weights).sum(axis=1)[:-1].max(initial=0.0)
