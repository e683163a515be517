"""The checked arguments of a wealth plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.arguments import Floats, fraction, number, positive, whole
from portfolio.errors import DataError
from portfolio.results.portfolio import Portfolio
from portfolio.risk.deviation import Variance
from portfolio.solve.programs.wealth_plan.grid import Goal
from portfolio.solve.programs.wealth_plan.growth import Growth
from portfolio.solve.programs.wealth_plan.recursion import PROBABILITY, SHORTFALL
from portfolio.text import counted, percent

#: The lowest and the highest position on the frontier, for all periods or for each.
GlidePath: TypeAlias = Sequence[float] | Sequence[Sequence[float]] | Floats
MOST_PERIODS, MOST_POINTS, _MOST_ROWS_A_PERIOD, _MOST_MONEY = 1200, 101, 10_000, 1e18


@dataclass(frozen=True, eq=False)
class Request:
    goal: Goal
    period_length: int
    objective: str
    #: The lowest and the highest position in each period.
    positions: Floats
    inflation: float
    fee: float
    #: The rows in a year, or None if neither the call nor the dates say.
    periods_per_year: float | None

    @classmethod
    def checked(
        cls,
        *,
        wealth: float,
        goal: float,
        periods: int,
        period_length: int = 1,
        cash_flows: float | Iterable[float] = 0.0,
        objective: str = PROBABILITY,
        glide_path: GlidePath | None = None,
        inflation: float = 0.0,
        fee: float = 0.0,
        periods_per_year: float | None = None,
    ) -> "Request":
        periods = whole("periods", periods, 1, MOST_PERIODS)
        flows = _flows(cash_flows, periods)
        amounts = Goal(_amount("wealth", wealth), _amount("goal", goal), flows)
        if not (amounts.wealth or (flows > 0).any()):
            raise DataError("There is nothing to invest. Give some wealth, or a deposit.")
        if not isinstance(objective, str) or objective not in (PROBABILITY, SHORTFALL):
            raise DataError(
                f'objective must be "{PROBABILITY}" or "{SHORTFALL}", not {objective!r}.'
            )
        return cls(
            amounts,
            whole("period_length", period_length, 1, _MOST_ROWS_A_PERIOD),
            objective,
            _positions(glide_path, periods),
            yearly_rate("inflation", inflation),
            yearly_rate("fee", fee),
            None if periods_per_year is None else positive("periods_per_year", periods_per_year),
        )

    @property
    def settings(self) -> dict[str, Any]:
        """The same request as keyword arguments of `wealth_plan`, in plain numbers and lists."""
        flows, positions = self.goal.flows, self.positions
        settings = {
            "wealth": self.goal.wealth,
            "goal": self.goal.amount,
            "periods": flows.size,
            "period_length": self.period_length,
            "cash_flows": float(flows[0]) if (flows == flows[0]).all() else flows.tolist(),
            "objective": self.objective,
        }
        if (positions != (0, 1)).any():
            is_level = (positions == positions[0]).all()
            settings["glide_path"] = (positions[0] if is_level else positions).tolist()
        rates = {name: rate for name in ("inflation", "fee") if (rate := getattr(self, name))}
        return settings | rates | ({"periods_per_year": self.periods_per_year} if rates else {})

    @property
    def years(self) -> float:
        """The length of one period."""
        if self.periods_per_year is None:
            raise DataError(
                "A yearly rate needs to know how many rows make a year, and these returns have no "
                "dates. Give periods_per_year, such as 12 for monthly returns."
            )
        return self.period_length / self.periods_per_year

    def growth_of(self, portfolio: Portfolio) -> Growth:
        """Return a portfolio's growth over a period, after the fee and in today's money."""
        if portfolio.returns is None:
            mean, variance = portfolio.expected_return, portfolio.score(Variance())
            growth = Growth.of_moments(mean, variance, self.period_length)
        else:
            growth = Growth.of_rows(portfolio.returns.to_numpy(), self.period_length)
        if not (self.fee or self.inflation):
            return growth
        return growth.shifted(self.years * (math.log1p(-self.fee) - math.log1p(self.inflation)))

    def allowed(self, positions: pd.Series) -> NDArray[np.bool_]:
        """Tell which points of a frontier (columns) the glide path allows in each period (rows)."""
        points, (lowest, highest) = positions.to_numpy(), self.positions.T[:, :, None]
        allowed = ((lowest - 1e-9 <= points) & (points <= highest + 1e-9)) | (points.size == 1)
        if (empty := np.flatnonzero(~allowed.any(axis=1))).size:
            low, high = map(percent, self.positions[empty[0]])
            raise DataError(
                f"In period {empty[0] + 1}, no point of the frontier lies between {low} and {high} "
                "of the way along it. Widen the glide path there, or use more points."
            )
        return allowed


def yearly_rate(name: str, value: object) -> float:
    if not -0.5 < (rate := number(name, value)) < 1:
        raise DataError(f"{name} is {rate:g}, but must be a yearly fraction, where 0.01 is 1%.")
    return rate


def _amount(name: str, value: object) -> float:
    if not 0 <= (amount := number(name, value)) <= _MOST_MONEY:
        raise DataError(f"{name} is {amount:g}, but must be an amount from 0 to {_MOST_MONEY:g}.")
    return amount


def _flows(cash_flows: Any, periods: int) -> Floats:
    if isinstance(cash_flows, dict):
        raise DataError("cash_flows must be a number, or a list with one for each period.")
    is_listed = np.iterable(cash_flows) and not isinstance(cash_flows, str)
    given = cash_flows if is_listed else [cash_flows] * periods
    flows = [number("cash_flows", flow) for flow in given]
    if len(flows) != periods:
        raise DataError(
            f"cash_flows has {counted(len(flows), 'amount')}, but the plan has "
            f"{counted(periods, 'period')}. Give one for each period, or a single number for all."
        )
    _amount("The largest cash flow", max(map(abs, flows)))
    return np.array(flows)


def _positions(glide_path: Any, periods: int) -> Floats:
    try:
        given = np.asarray((0, 1) if glide_path is None else glide_path, dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape not in ((2,), (periods, 2)):
        raise DataError(
            "glide_path must be a lowest and a highest position, such as (0, 0.6), or a list of "
            f"{counted(periods, 'such pair')}, one for each period."
        )
    for position in given.flat:
        fraction("A position of glide_path", position)
    if (given[..., 0] > given[..., 1]).any():
        raise DataError("A pair of glide_path has its highest position first. Swap the two.")
    return np.broadcast_to(given, (periods, 2))
