"""The three ways of planning, as plain data.

In each, a period is `period_length` rows of the history. One row uses the history as it is. More
rows use `scenarios` runs, drawn with replacement from `seed`. Periods are independent.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, TypeAlias

import pandas as pd

from portfolio.arguments import ByAsset, by_asset, number, store, whole
from portfolio.errors import DataError
from portfolio.limits.base import LimitKind
from portfolio.limits.caps import checked_cost
from portfolio.limits.declaration import CONVEX_ONLY, Declaration
from portfolio.text import counted, percent

#: Returns of whole periods: a DataFrame of period by asset, or a mapping for each period.
ByPeriod: TypeAlias = pd.DataFrame | Sequence[ByAsset]


@dataclass(frozen=True, kw_only=True)
class Method:
    periods: int = 4
    period_length: int = 1
    scenarios: int = 250
    seed: int = 0

    most_periods: ClassVar[int] = 36
    too_long: ClassVar[str] = "Make each period longer."

    def __post_init__(self) -> None:
        if (periods := whole("periods", self.periods, 1)) > self.most_periods:
            raise DataError(
                f"{periods:,} periods are past this model's limit of {self.most_periods}. "
                f"{self.too_long}"
            )
        store(self, periods=periods, seed=whole("seed", self.seed, 0))
        store(self, period_length=whole("period_length", self.period_length, 1, 4000))
        store(self, scenarios=whole("scenarios", self.scenarios, 10, 10_000))

    @property
    def declaration(self) -> Declaration:
        """What a plan by this method does with limits, estimates and data."""
        return Declaration(
            subject="The rebalancing plan",
            refuses=CONVEX_ONLY,
            compounded=True,
            remark="A TurnoverLimit holds in the first period.",
        )


@dataclass(frozen=True, kw_only=True)
class _Traded(Method):
    holdings: ByAsset | None = None
    cost: float | ByAsset = 0.001

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.holdings is not None:
            store(self, holdings=by_asset("holdings", self.holdings))
        store(self, cost=checked_cost(self.cost))


@dataclass(frozen=True, kw_only=True)
class Rebalancing(_Traded):
    """One portfolio for each period, with costs and the expected drift between them.

    It minimises the average of the periods' semivariances, and caps the second measure in every
    period. Both are shares of that period's wealth.

    Attributes:
        holdings: Weights now. What they leave of 1 is cash, and None is all cash.
        cost: On each unit bought or sold: a number, or a mapping in which an asset that is left
            out trades free.
        max_turnover: One way, in each period. A first purchase from all cash is exempt.
        views: Expected returns of the first periods. Whatever is left out keeps its mean.
    """

    max_turnover: float | None = None
    views: ByPeriod = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_turnover is not None:
            store(self, max_turnover=number("max_turnover", self.max_turnover))
            if self.max_turnover < 0:
                raise DataError("max_turnover cannot be negative. For no trading, give 0.")
        store(self, views=_by_period("views", self.views, self.periods))

    @property
    def hindsight(self) -> tuple[str, ...]:
        return ("the views were typed in",) if any(self.views) else ()


@dataclass(frozen=True, kw_only=True)
class ScenarioTree(_Traded):
    """A portfolio for each way in which the earlier periods may turn out.

    It minimises the semivariance of final wealth below the target, and caps the second measure of
    the final gain. `holdings` and `cost` are as in Rebalancing.

    Attributes:
        branches: From each node. If not given, all the scenarios where those fit, and otherwise
            up to two for each asset. A sample is matched to the means and the covariance.
    """

    periods: int = 2
    branches: int | None = None

    most_periods = 4
    too_long = "Use fewer, longer periods, or the rebalancing plan."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.branches is not None:
            store(self, branches=whole("branches", self.branches, 2))

    @property
    def declaration(self) -> Declaration:
        refused = {*CONVEX_ONLY, LimitKind.RISK}
        return replace(super().declaration, subject="The scenario tree", refuses=refused)


@dataclass(frozen=True, kw_only=True)
class PublishedModel(Method):
    """The model of Kandasamy (2008), chapter 7, in which only the last period has risk.

    It minimises the semivariance of that period's gain in money, so it lowers risk by losing money
    beforehand. It is for teaching.

    Attributes:
        early_returns: The returns taken as certain in the other periods, where whatever is left
            out is the mean. "season" averages the same time of year over the last four years.
        keep_gains: Never give up a certain gain.
        tail_from_zero: The tail of CVaR and of the published UPDR cannot start at a gain. The
            printed tables need this.
    """

    periods: int = 3
    early_returns: ByPeriod | Literal["season"] = ()
    keep_gains: bool = False
    tail_from_zero: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.early_returns, str) and self.early_returns == "season"):
            early = _by_period("early_returns", self.early_returns, self.periods - 1)
            store(self, early_returns=early)

    @property
    def declaration(self) -> Declaration:
        return Declaration(
            subject="The published model",
            refuses={*CONVEX_ONLY, LimitKind.RISK, LimitKind.TURNOVER},
            ordered=self._is_seasonal,
            compounded=True,
        )

    @property
    def hindsight(self) -> tuple[str, ...]:
        is_typed = not self._is_seasonal and any(self.early_returns)
        return ("the views were typed in",) if is_typed else ()

    @property
    def _is_seasonal(self) -> bool:
        return isinstance(self.early_returns, str)


def _by_period(name: str, given: object, most: int) -> tuple[dict[Hashable, float], ...]:
    if isinstance(given, pd.DataFrame):
        given = [row.dropna() for _, row in given.iterrows()]
    if isinstance(given, str | Mapping | pd.Series) or not isinstance(given, Iterable):
        raise DataError(
            f"{name} needs a row for each period, as in [{{'XOM': 0.02}}, {{'XOM': -0.01}}]."
        )
    rows = tuple(by_asset(name, row) for row in given)
    if len(rows) > most:
        raise DataError(
            f"{name} has {counted(len(rows), 'row')}, but the plan has room for {most}. Drop the "
            "last ones, or add periods."
        )
    if ruined := [(asset, r) for row in rows for asset, r in row.items() if r <= -1]:
        raise DataError(
            f"An expected return of {percent(ruined[0][1])} for {ruined[0][0]} loses everything "
            "or more. Give one above -100%."
        )
    return rows
