"""One decision of the two-step method: rank, then optimise, on what was known that day."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.survivors import frozen_notes
from portfolio.arguments import CashRate, positive
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.resampling import resample, slower_than
from portfolio.data.calendar.shared_dates import price_levels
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
_FEWEST_RETURNS = 6
_WORTHLESS = 1e-100


class Prices:
    """A history's price levels as they were loaded, so that a later gap cuts no earlier date."""

    def __init__(self, history: History) -> None:
        if not isinstance(history, History) or not isinstance(
            history.returns.index, pd.DatetimeIndex
        ):
            raise DataError("A test out of sample needs a History with dates. Load dated prices.")
        history._require_fractions()
        self._origin, self.periods_per_year = history._source, history.periods_per_year
        levels, self._pace = price_levels(self._origin)
        # After a total loss there is no price, but the last one must be fit to divide by.
        gone = (levels == 0).cummax().shift(fill_value=False)
        levels = levels.mask(levels == 0, _WORTHLESS).mask(gone)
        self.levels = levels.loc[self._origin.start : self._origin.end]
        if not self._origin.are_prices and self._pace <= 12 and (levels.index.day == 1).all():
            # A return that is dated by its first day is not known until its last.
            self.levels.index += pd.offsets.MonthEnd(round(12 / self._pace))

    def _periodic(self, levels: pd.DataFrame) -> pd.DataFrame:
        frequency = self._origin.frequency
        if frequency is None or frequency not in slower_than(self._pace) or levels.empty:
            return levels
        return resample(levels, self._pace, frequency)[0]

    def window(self, date: pd.Timestamp, years: float) -> tuple[pd.Timestamp, pd.Index]:
        """The estimation window's first price date, and the assets with prices throughout."""
        known = self.levels.loc[:date]
        ends = self._periodic(pd.DataFrame({"price": 1.0}, known.index)).index
        if len(ends) <= _FEWEST_RETURNS:
            raise DataError(
                f"There are fewer than {_FEWEST_RETURNS} returns before {date:%Y-%m-%d} to "
                "estimate from. Choose a later date, or load a longer history."
            )
        count = max(round(positive("years", years) * self.periods_per_year), _FEWEST_RETURNS)
        start = ends[-count - 1 :][0]
        present = known.loc[start:].notna()
        # In daily data, a few days' gap at either end is a holiday.
        edge = 5 if self._pace > 200 else 1
        whole = present[:edge].any() & present[-edge:].any() & (present.mean() >= 0.9)
        return start, known.columns[whole & ~(known == _WORTHLESS).any()]

    def returns(
        self, assets: list[Hashable], start: pd.Timestamp, date: pd.Timestamp
    ) -> pd.DataFrame:
        levels = self._periodic(self.levels.loc[:date, assets].dropna())
        return levels.pct_change().iloc[1:].loc[lambda table: table.index > start]

    def purchase(self, date: pd.Timestamp) -> int:
        """The row of the first close on or after a date."""
        row = int(self.levels.index.searchsorted(date))
        if row >= len(self.levels) - 1:
            raise DataError(
                f"The prices end on {self.levels.index[-1]:%Y-%m-%d}, which leaves nothing to hold "
                f"after {date:%Y-%m-%d}. Choose an earlier date."
            )
        return row

    def sale(self, bought: int, months: int) -> int:
        """The row of the last close within some months. A month's end leads to a month's end."""
        dates = self.levels.index
        end = dates[bought] + pd.DateOffset(months=months)
        if dates[bought].days_in_month - dates[bought].day < 4:
            end += pd.offsets.MonthEnd(0)
        return max(int(dates.searchsorted(end, side="right")) - 1, bought + 1)

    def growth(self, first: int, last: int) -> pd.DataFrame:
        """What 1 in each asset became. One whose prices stop is held as cash at its last price."""
        levels = self.levels.iloc[: last + 1].ffill().iloc[first:]
        return levels / levels.iloc[0]

    def stopped(self, assets: pd.Index, last: int) -> list[str]:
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
    ranking: Ranking
    returns: pd.DataFrame
    portfolios: dict[str, Portfolio]
    failures: dict[str, str]
    #: The portfolios' warnings, and the limits that the short list could not meet.
    notes: tuple[str, ...] = ()

    @property
    def weights(self) -> dict[str, pd.Series]:
        """Each model's, and then the two baselines'."""
        listed, pool = self.returns.columns, self.ranking.table["asset"].to_numpy()
        return {
            **{name: portfolio.weights for name, portfolio in self.portfolios.items()},
            SHORT_LIST: pd.Series(1 / len(listed), listed),
            POOL: pd.Series(1 / len(pool), pool),
        }

    def worth(self, name: str, growth: pd.DataFrame, periods_per_year: float) -> pd.Series:
        """What 1 in a strategy became, with any cash earning its rate."""
        portfolio = self.portfolios.get(name)
        rate = None if portfolio is None else portfolio.recipe.settings.get("cash_rate")
        return worth_of(self.weights[name], rate, growth, periods_per_year)


def worth_of(
    weights: pd.Series, cash_rate: CashRate, growth: pd.DataFrame, periods_per_year: float
) -> pd.Series:
    """What 1 became in these weights and cash. Once it is all lost, it stays at zero."""
    dates = growth.index
    if isinstance(cash_rate, pd.Series):
        # Each period's interest accrues evenly between its dates.
        known = cash_rate.dropna().set_axis(as_dates(cash_rate.dropna().index)).sort_index()
        if known.index[0] > dates[0] or known.index[-1] < dates[-1] - pd.Timedelta(days=4):
            raise DataError(
                f"The cash rate does not cover {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. Give "
                "it for all the dates of the prices, or give one number."
            )
        days, wanted = ((each - dates[0]).days.to_numpy() for each in (known.index, dates))
        logs = np.interp(wanted, days, np.log1p(known.to_numpy()).cumsum())
        cash = np.exp(logs - logs[0])
    else:
        periods = (dates - dates[0]).days.to_numpy() / 365.25 * periods_per_year
        cash = (1 + (cash_rate or 0.0)) ** periods
    worth = growth[weights.index] @ weights + (1 - weights.sum()) * cash
    return worth.where(worth.cummin() > 0, 0.0)


def checked_recipes(recipes: Mapping[str, Recipe] | None) -> dict[str, Recipe]:
    """By default the thesis's four models, each halfway along its range of targets."""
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
    screen: dict[str, Any],
) -> Decision:
    """The first step: the short list and its returns. `screen` holds the ranking's arguments."""
    start, priced = prices.window(date, years)
    ranking = rank_securities(fundamentals, priced=priced, **screen)
    returns = prices.returns([*ranking.table.loc[ranking.short_list, "asset"]], start, date)
    return Decision(ranking, returns, {}, {})


def optimised(ranked: Decision, recipes: dict[str, Recipe], pool: pd.Index) -> Decision:
    """The second step: each recipe on the short list. One with no answer is noted, not raised."""
    returns, portfolios, failures = ranked.returns, {}, {}
    notes = frozen_notes(returns)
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
    """Every name but these, so that a name which is not in the pool at all is still refused."""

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
