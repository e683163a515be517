"""These classes describe the three methods of multi-period planning, as plain data."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Self, TypeAlias

import pandas as pd

from portfolio.arguments import ByAsset, by_asset, number, restricted_to_assets, set_fields, whole
from portfolio.errors import DataError
from portfolio.limits.base import Limit, LimitKind, has
from portfolio.limits.caps import checked_cost
from portfolio.limits.declaration import CONVEX_ONLY, Declaration
from portfolio.public import public
from portfolio.solve.problem import checked_limits
from portfolio.text import counted, percent

#: Returns of whole periods are a DataFrame of period by asset, or a mapping for each period.
ByPeriod: TypeAlias = pd.DataFrame | Sequence[ByAsset]
#: In a rebalancing plan, periods times scenarios times positions may not exceed this, or a solve
#: through cvxpy needs minutes and gigabytes.
MAX_RETURNS = 2_000_000
_STEADY_SCENARIOS = 10_000


@dataclass(frozen=True, kw_only=True)
class Method:
    """These settings are common to the methods of planning.

    Args:
        periods: The number of periods in the plan, which are taken to be independent.
        period_length: The length of one period of the plan, in rows of the history. With 1, the
            rows themselves are the scenarios.
        scenarios: The number of scenarios that are drawn if `period_length` is above 1. Each
            compounds that many rows, drawn with replacement.
    """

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
        set_fields(self, periods=periods, seed=whole("seed", self.seed, 0))
        set_fields(self, period_length=whole("period_length", self.period_length, 1, 4000))
        set_fields(self, scenarios=whole("scenarios", self.scenarios, 10, 10_000))

    @property
    def declaration(self) -> Declaration:
        """Return which limits, estimates and data a plan by this method supports."""
        return Declaration(
            subject="The rebalancing plan",
            refuses=CONVEX_ONLY,
            compounded=True,
            remark="A TurnoverLimit holds in the first period.",
        )


@dataclass(frozen=True, kw_only=True)
class _Traded(Method):
    """These settings are common to the methods that pay for trading.

    Args:
        holdings: The current weights by asset, as fractions. What they leave of 1 is cash, and
            None means all cash.
        cost: The cost of trading, as a fraction of each amount bought or sold. It is one number,
            or a mapping by asset in which an asset that is left out trades free.
    """

    holdings: ByAsset | None = None
    cost: float | ByAsset = 0.001

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.holdings is not None:
            set_fields(self, holdings=by_asset("holdings", self.holdings))
        set_fields(self, cost=checked_cost(self.cost))


@public
@dataclass(frozen=True, kw_only=True)
class Rebalancing(_Traded):
    """Multi-period rebalancing plan, with one portfolio for each period.

    Pass it as the `method` of `multi_period_plan` or `multi_period_frontier`. The plan allows for
    trading costs and for the expected drift of the weights between periods. It minimises the
    average of the periods' semivariances, and caps the second risk measure in every period. Both
    are measured on that period's return.

    Args:
        periods: The number of periods in the plan, from 1 to 36. They are taken to be independent.
        max_turnover: The cap on one-way turnover in each period, as a fraction of wealth. A first
            purchase from all cash is exempt. None means no cap.
        views: The expected returns of the first periods, as fractions per period of the plan: a
            DataFrame of period by asset, or a mapping by asset for each period. Whatever is left
            out keeps its mean.
        final_weights: The weights that the last period holds, by asset or as a `Portfolio`. What
            they leave of 1 is cash. None leaves the last period free.
        period_limits: Further limits for single periods, as a mapping from a period's number,
            counted from 1, to a list of limits. They hold as well as the plan's own `limits`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> plan = pf.multi_period_plan(returns, method=pf.Rebalancing(periods=2, cost=0.0))
        >>> plan.weights.sum(axis=1).round(6).tolist()
        [1.0, 1.0]
    """

    max_turnover: float | None = None
    views: ByPeriod = ()
    final_weights: ByAsset | None = None
    period_limits: Mapping[int, Sequence[Limit]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_turnover is not None:
            set_fields(self, max_turnover=number("max_turnover", self.max_turnover))
            if self.max_turnover < 0:
                raise DataError("max_turnover cannot be negative. For no trading, give 0.")
        set_fields(self, views=_by_period("views", self.views, self.periods))
        if self.final_weights is not None:
            set_fields(self, final_weights=by_asset("final_weights", self.final_weights))
        set_fields(self, period_limits=_limits_by_period(self.period_limits, self.periods))

    @property
    def hindsight(self) -> tuple[str, ...]:
        reasons = ["the views were typed in"] if any(self.views) else []
        reasons += [] if self.final_weights is None else ["the final weights were given"]
        for limits in self.period_limits.values():
            reasons += [reason for limit in limits for reason in limit.hindsight]
        return tuple(dict.fromkeys(reasons))

    def restricted_to(self, assets: Container[Hashable]) -> Self:
        """Return the method for a plan that can hold only these assets.

        The final weights of the other assets are shared out among these, pro rata.

        Args:
            assets: The names of the assets that remain.
        """
        final = restricted_to_assets(self.final_weights, assets)
        if self.final_weights is not None and (kept := sum(final.values())) > 0:
            total = sum(weight for _, weight in self.final_weights.items())
            final = {asset: weight * (total / kept) for asset, weight in final.items()}
        return replace(
            self,
            cost=restricted_to_assets(self.cost, assets),
            views=[restricted_to_assets(row, assets) for row in self.views],
            final_weights=final,
            period_limits={
                period: [*filter(None, (limit.restricted_to(assets) for limit in limits))]
                for period, limits in self.period_limits.items()
            },
        )


def steady_scenarios(periods: int, positions: int) -> int:
    """Return a number of `scenarios` at which the seed hardly moves a rebalancing plan.

    It is lower where a plan of this many periods and positions would pass its size limit.
    """
    return max(min(_STEADY_SCENARIOS, MAX_RETURNS // (periods * positions)), 10)


@public
@dataclass(frozen=True, kw_only=True)
class ScenarioTree(_Traded):
    """Scenario tree (multistage stochastic program), with one portfolio for each node.

    Pass it as the `method` of `multi_period_plan` or `multi_period_frontier`. Each later portfolio
    depends on how the earlier periods turned out. The plan minimises the semivariance of final
    wealth below the target, and caps the second risk measure of the final gain.

    Args:
        periods: The number of periods in the plan, from 1 to 4. They are taken to be independent.
        branches: The number of branches from each node. None means all the scenarios if the tree
            then fits its size limit, and otherwise up to two for each asset. A sample of the
            scenarios is matched to their means and covariance.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns.iloc[:, :3]
        >>> plan = pf.multi_period_plan(returns, method=pf.ScenarioTree(periods=2, branches=5))
        >>> len(plan.reactions)  # The second period has one portfolio for each branch.
        5
    """

    periods: int = 2
    branches: int | None = None

    most_periods = 4
    too_long = "Use fewer, longer periods, or the rebalancing plan."

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.branches is not None:
            set_fields(self, branches=whole("branches", self.branches, 2))

    @property
    def declaration(self) -> Declaration:
        refused = {*CONVEX_ONLY, LimitKind.RISK}
        return replace(super().declaration, subject="The scenario tree", refuses=refused)


@public
@dataclass(frozen=True, kw_only=True)
class PublishedModel(Method):
    """Multi-period model of Kandasamy (2008), chapter 7, in which only the last period has risk.

    Pass it as the `method` of `multi_period_plan` or `multi_period_frontier`. It minimises the
    semivariance of the last period's gain in money, so it can lower risk by losing money
    beforehand. It is meant for teaching.

    Args:
        periods: The number of periods in the plan, from 1 to 36, including the last.
        early_returns: The returns that are taken as certain in the periods before the last, as
            fractions per period of the plan: a DataFrame of period by asset, or a mapping by asset
            for each period. Whatever is left out is the mean. "season" averages the same time of
            year over the last four years.
        keep_gains: Whether the early periods must earn the most that they can, so that the plan
            never gives up a certain gain.
        tail_from_zero: Whether the tail of CVaR and of the published UPDR is barred from starting
            at a gain. The tables of Kandasamy (2008) need this.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> method = pf.PublishedModel(periods=2, keep_gains=True)
        >>> plan = pf.multi_period_plan(returns, method=method)
        >>> float(plan.weights.loc[1].max().round(6))  # A certain period needs only one asset.
        1.0
    """

    periods: int = 3
    early_returns: ByPeriod | Literal["season"] = ()
    keep_gains: bool = False
    tail_from_zero: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.early_returns, str) and self.early_returns == "season"):
            early = _by_period("early_returns", self.early_returns, self.periods - 1)
            set_fields(self, early_returns=early)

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


def _limits_by_period(given: object, periods: int) -> dict[int, tuple[Limit, ...]]:
    if not isinstance(given, Mapping):
        raise DataError(
            "period_limits needs the limits of each period under its number, as in "
            "{2: [WeightBounds(upper=0.25)]}."
        )
    checked = {}
    for key, limits in given.items():
        if (period := whole("A period of period_limits", key, 1)) > periods:
            raise DataError(
                f"period_limits names period {period}, but the plan has "
                f"{counted(periods, 'period')}. Drop those limits, or add periods."
            )
        checked[period] = checked_limits(limits)
        if has(checked[period], LimitKind.TURNOVER):
            raise DataError(
                f"period_limits has a TurnoverLimit in period {period}, whose holdings would not "
                "be those of the plan. Cap the turnover of every period with max_turnover."
            )
    return {period: limits for period, limits in sorted(checked.items()) if limits}


def _by_period(name: str, values: object, max_rows: int) -> tuple[dict[Hashable, float], ...]:
    if isinstance(values, pd.DataFrame):
        values = [row.dropna() for _, row in values.iterrows()]
    if isinstance(values, str | Mapping | pd.Series) or not isinstance(values, Iterable):
        raise DataError(
            f"{name} needs a row for each period, as in [{{'XOM': 0.02}}, {{'XOM': -0.01}}]."
        )
    rows = tuple(by_asset(name, row) for row in values)
    if len(rows) > max_rows:
        raise DataError(
            f"{name} has {counted(len(rows), 'row')}, but the plan has room for {max_rows}. Drop "
            "the last ones, or add periods."
        )
    if ruined := [(asset, r) for row in rows for asset, r in row.items() if r <= -1]:
        raise DataError(
            f"An expected return of {percent(ruined[0][1])} for {ruined[0][0]} loses everything "
            "or more. Give one above -100%."
        )
    return rows
