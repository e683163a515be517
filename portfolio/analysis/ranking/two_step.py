"""One decision of the two-step method, which ranks and then optimises on what was known."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.survivors import stale_price_notes
from portfolio.arguments import CashRate, positive
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.resampling import resample, slower_than
from portfolio.data.calendar.shared_dates import format_date, price_levels
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.data.history import History
from portfolio.errors import DataError, PortfolioError
from portfolio.models.ranking.fundamentals import rank_securities
from portfolio.results.portfolio import Portfolio
from portfolio.results.ranking import Ranking
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.risk.deviation import MeanAbsoluteDeviation
from portfolio.risk.tail import CDaR, CVaR
from portfolio.risk.updr import UPDR
from portfolio.text import capitalised, counted, listing

SHORT_LIST, POOL = "Short list, equal weights", "Whole pool, equal weights"
SECOND_MEASURES = (MeanAbsoluteDeviation, CVaR, CDaR, UPDR)
_Table = TypeVar("_Table", pd.DataFrame, pd.Series)
_FEWEST_RETURNS = 6
#: This stands for a price of zero, so that later prices can be divided by it.
_WORTHLESS = 1e-100


class Prices:
    """A history's prices as they were loaded, so that a later gap removes no earlier date."""

    def __init__(self, history: History) -> None:
        if not isinstance(history, History) or not isinstance(
            history.returns.index, pd.DatetimeIndex
        ):
            raise DataError("A test out of sample needs a History with dates. Load dated prices.")
        history._require_fractions()
        self._origin, self.periods_per_year = history._source, history.periods_per_year
        levels, self._rows_per_year = price_levels(self._origin)
        # After a total loss there is no price, but the last one must not be zero.
        delisted = (levels == 0).cummax().shift(fill_value=False)
        levels = levels.mask(levels == 0, _WORTHLESS).mask(delisted)
        self.levels = levels.loc[self._origin.start : self._origin.end]
        self._is_dated_by_first_day = (
            not self._origin.are_prices
            and self._rows_per_year <= 12
            and (levels.index.day == 1).all()
        )
        self.levels = self.when_known(self.levels)

    def when_known(self, table: _Table) -> _Table:
        """Date rows by when they were known, which for a return is the last day of its period."""
        if not self._is_dated_by_first_day or not isinstance(table.index, pd.DatetimeIndex):
            return table
        delayed = table.index + pd.offsets.MonthEnd(round(12 / self._rows_per_year))
        return table.set_axis(delayed.where(table.index.day == 1, table.index))

    def _resampled(self, levels: pd.DataFrame) -> pd.DataFrame:
        frequency = self._origin.frequency
        if frequency is None or frequency not in slower_than(self._rows_per_year) or levels.empty:
            return levels
        return resample(levels, self._rows_per_year, frequency)[0]

    def window(self, date: pd.Timestamp, years: float) -> tuple[pd.Timestamp, pd.Index]:
        """Return the estimation window's first date, and the assets with prices throughout it."""
        known = self.levels.loc[:date]
        ends = self._resampled(pd.DataFrame({"price": 1.0}, known.index)).index
        if len(ends) <= _FEWEST_RETURNS:
            raise DataError(
                f"There are fewer than {_FEWEST_RETURNS} returns before {format_date(date)} to "
                "estimate from. Choose a later date, or load a longer history."
            )
        count = max(round(positive("years", years) * self.periods_per_year), _FEWEST_RETURNS)
        start = ends[-count - 1 :][0]
        present = known.loc[start:].notna()
        # In daily data, a few days' gap at either end is a holiday.
        edge = 5 if self._rows_per_year > 200 else 1
        is_complete = present[:edge].any() & present[-edge:].any() & (present.mean() >= 0.9)
        return start, known.columns[is_complete & ~(known == _WORTHLESS).any()]

    def returns(
        self, assets: list[Hashable], start: pd.Timestamp, date: pd.Timestamp
    ) -> pd.DataFrame:
        levels = self._resampled(self.levels.loc[:date, assets].dropna())
        return levels.pct_change().iloc[1:].loc[lambda table: table.index > start]

    def purchase(self, date: pd.Timestamp) -> int:
        """Find the row of the first close on or after a date."""
        row = int(self.levels.index.searchsorted(date))
        if row >= len(self.levels) - 1:
            raise DataError(
                f"The prices end on {format_date(self.levels.index[-1])}, which leaves nothing to "
                f"hold after {format_date(date)}. Choose an earlier date."
            )
        return row

    def sale_row(self, bought: int, months: int) -> int:
        """Find the row of the last close within some months. A month's end leads to another."""
        dates = self.levels.index
        end = dates[bought] + pd.DateOffset(months=months)
        if dates[bought].days_in_month - dates[bought].day < 4:
            end += pd.offsets.MonthEnd(0)
        return max(int(dates.searchsorted(end, side="right")) - 1, bought + 1)

    def growth(self, first: int, last: int) -> pd.DataFrame:
        """Compute what 1 in each asset grew to. A delisted one is cash at its last price."""
        levels = self.levels.iloc[: last + 1].ffill().iloc[first:]
        return levels / levels.iloc[0]

    def delisting_notes(self, assets: pd.Index, last: int) -> list[str]:
        ended = assets[self.levels[assets].iloc[last:].isna().all()]
        is_lost = (self.levels[ended] == _WORTHLESS).any().to_numpy(dtype=bool)
        notes = []
        if len(lost := ended[is_lost]):
            notes.append(f"A total loss: {listing(lost)}.")
        if len(idle := ended[~is_lost]):
            notes.append(
                f"Prices stop for {listing(idle)}, so that money is held as cash from then on."
            )
        return notes


@dataclass(frozen=True, eq=False)
class Decision:
    """The ranking on one date, the short list's returns, and each recipe's portfolio or failure."""

    ranking: Ranking
    returns: pd.DataFrame
    portfolios: dict[str, Portfolio]
    failures: dict[str, str]
    #: The notes are the portfolios' warnings, and any limits that the short list could not meet.
    notes: tuple[str, ...] = ()

    @property
    def weights(self) -> dict[str, pd.Series]:
        """The weights of each recipe, and then those of the two equal-weight baselines."""
        short_list, pool = self.returns.columns, self.ranking.table["asset"].to_numpy()
        return {
            **{name: portfolio.weights for name, portfolio in self.portfolios.items()},
            SHORT_LIST: pd.Series(1 / len(short_list), short_list),
            POOL: pd.Series(1 / len(pool), pool),
        }

    def wealth(self, name: str, growth: pd.DataFrame, periods_per_year: float) -> pd.Series:
        """Compute what 1 in a strategy grew to, with any cash earning its rate."""
        portfolio = self.portfolios.get(name)
        rate = None if portfolio is None else portfolio.recipe.settings.get("cash_rate")
        return wealth_path(self.weights[name], rate, growth, periods_per_year)


def wealth_path(
    weights: pd.Series, cash_rate: CashRate, growth: pd.DataFrame, periods_per_year: float
) -> pd.Series:
    """Compute what 1 grew to in these weights and cash. Once it is all lost, it stays at zero."""
    dates = growth.index
    if isinstance(cash_rate, pd.Series):
        # Each period's interest accrues evenly between its dates.
        known = cash_rate.dropna().set_axis(as_dates(cash_rate.dropna().index)).sort_index()
        if known.index[0] > dates[0] or known.index[-1] < dates[-1] - pd.Timedelta(days=4):
            raise DataError(
                f"The cash rate does not cover {format_date(dates[0])} to "
                f"{format_date(dates[-1])}. Give it for all the dates of the prices, or give one "
                "number."
            )
        days, elapsed = ((each - dates[0]).days.to_numpy() for each in (known.index, dates))
        logs = np.interp(elapsed, days, np.log1p(known.to_numpy()).cumsum())
        cash = np.exp(logs - logs[0])
    else:
        periods = (dates - dates[0]).days.to_numpy() / 365.25 * periods_per_year
        cash = (1 + (cash_rate or 0.0)) ** periods
    wealth = growth[weights.index] @ weights + (1 - weights.sum()) * cash
    return wealth.where(wealth.cummin() > 0, 0.0)


def checked_recipes(recipes: Mapping[str, Recipe] | None) -> dict[str, Recipe]:
    """Check the recipes, or return the four models of Kandasamy (2008) at their middle targets."""
    if recipes is None:
        settings = {"position": 0.5, "balance": 0.0}
        return {
            capitalised(kind.name): Recipe("two_risk_portfolio", kind(), (), settings)
            for kind in SECOND_MEASURES
        }
    if not isinstance(recipes, Mapping) or {SHORT_LIST, POOL} & {*recipes}:
        raise DataError("recipes must give each Recipe a name of its own, as in {'Mine': recipe}.")
    return {name: checked_recipe(recipe) for name, recipe in recipes.items()}


def rank_on(
    fundamentals: Fundamentals,
    prices: Prices,
    date: pd.Timestamp,
    years: float,
    ranking_kwargs: dict[str, Any],
) -> Decision:
    """Take the first step, which finds the short list and its returns."""
    start, priced = prices.window(date, years)
    ranking = rank_securities(fundamentals, priced=priced, **ranking_kwargs)
    returns = prices.returns([*ranking.table.loc[ranking.short_list, "asset"]], start, date)
    return Decision(ranking, returns, {}, {})


def optimise_short_list(ranked: Decision, recipes: dict[str, Recipe], pool: pd.Index) -> Decision:
    """Take the second step, which solves each recipe. A failure is recorded, and not raised."""
    returns, portfolios, failures = ranked.returns, {}, {}
    notes = stale_price_notes(returns)
    usable = _AllBut(frozenset(pool.difference(returns.columns)))
    for name, recipe in recipes.items():
        try:
            portfolios[name] = portfolio = recipe.restricted_to(usable).solve(returns)
        except PortfolioError as error:
            failures[name] = str(error)
            continue
        notes += portfolio.notes
        required = [asset for limit in recipe.limits for asset in limit.required_assets]
        if missing := [asset for asset in dict.fromkeys(required) if asset not in usable]:
            notes.append(
                f"The limits require {listing(missing, 3)}, which missed the short list, so that "
                "part of them is not met."
            )
    return Decision(ranked.ranking, returns, portfolios, failures, tuple(dict.fromkeys(notes)))


def hindsight_notes(recipes: dict[str, Recipe]) -> list[str]:
    reasons = (what for recipe in recipes.values() for what in recipe.hindsight)
    return [f"Uses hindsight: {what}." for what in dict.fromkeys(reasons)]


@dataclass(frozen=True)
class _AllBut:
    """A container of every name but these, so that a name outside the pool is still refused."""

    names: frozenset[Hashable]

    def __contains__(self, name: object) -> bool:
        return name not in self.names


def pool_notes(ranking: Ranking) -> list[str]:
    unpriced = int(ranking.excluded.str.contains("no prices").sum())
    if not unpriced:
        return []
    return [
        f"{counted(unpriced, 'listed firm')} had no prices and could not be ranked. A pool of "
        "today's survivors leaves out the failures, which flatters every result."
    ]
