"""The two-step method repeated at every date, with the return of each tercile of the ranking."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.window_notes import counted_notes
from portfolio.analysis.ranking.two_step import (
    POOL,
    SHORT_LIST,
    Decision,
    Prices,
    checked_recipes,
    hindsight_notes,
    optimise_short_list,
    pool_notes,
    rank_on,
    wealth_path,
)
from portfolio.arguments import as_timestamp, fraction, names_of
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.table import Fundamentals, are_snapshots, checked_fundamentals
from portfolio.data.history import History
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.models.ranking.fundamentals import Factors
from portfolio.public import public
from portfolio.results.recipe import Recipe
from portfolio.text import counted

THIRDS = ("top", "middle", "bottom")


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RankingWalk(Summarised):
    """A walk-forward test of ranking securities and optimising, repeated on each date.

    Attributes:
        returns: Each strategy's return after costs, from each decision date to the next. The
            holdings of the last date are kept for a year at most.
        thirds: The returns of the top, middle and bottom tercile of the ranking over the same
            spans, in equal weights and before costs.
        wealth: What 1 had grown to in each strategy, on each date of the prices.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
        >>> walk = pf.ranking_walk_forward(firms, prices, dates=["2020-03-31"], recipes={})
        >>> walk.thirds.columns.tolist()
        ['top', 'middle', 'bottom']
    """

    returns: pd.DataFrame
    thirds: pd.DataFrame
    wealth: pd.DataFrame
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        start, end = map(format_date, self.wealth.index[[0, -1]])
        table = {
            "mean return between decisions": self.returns.mean(),
            "final wealth": self.wealth.iloc[-1],
        }
        return Summary(
            f"RankingWalk of {counted(len(self.returns), 'decision')} from {start} to {end}",
            {f"Mean return of the {name} third": self.thirds[name].mean() for name in THIRDS},
            pd.DataFrame(table),
            self.notes,
        )


@public
def ranking_walk_forward(
    fundamentals: Fundamentals,
    history: History,
    *,
    dates: Iterable[str | dt.date] | None = None,
    cost: float = 0.001,
    years: float = 4,
    recipes: Mapping[str, Recipe] | None = None,
    factors: Factors = "thesis",
    top: int = 10,
    complete_only: bool = False,
    progress: Callable[[float], object] | None = None,
) -> RankingWalk:
    """Rank, optimise and trade again on each date, using only what was public by then.

    A model with no solution keeps what it holds, which is cash until its first solution. A cap on
    turnover is measured from the drifted holdings.

    Args:
        fundamentals: The firms' figures, each dated by the day on which it became public.
        history: The prices of the pool. The models see returns at its frequency, and the holdings
            are valued on its prices as they were loaded.
        dates: The decision dates. None means the dates of the fundamentals if all tickers share
            them, and otherwise one date a year.
        cost: The cost of trading, as a share of each amount bought or sold.
        years: The length of the estimation window, in years.
        recipes: The recipes to solve, or Portfolios, by name. None means the four of
            `ranking_holdout`.
        factors: The `RankingFactor`s, or the name of a preset, as in `rank_securities`.
        top: The number of securities in the short list.
        complete_only: Whether to exclude a security that lacks any factor, and not only one that
            lacks over half of them.

    Returns:
        A `RankingWalk`, with each strategy's returns and wealth.

    Example:
        >>> import portfolio as pf
        >>> firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
        >>> dates = ["2020-03-31", "2021-03-31"]
        >>> walk = pf.ranking_walk_forward(firms, prices, dates=dates, recipes={})
        >>> walk.returns.columns.tolist()
        ['Short list, equal weights', 'Whole pool, equal weights']
    """
    prices, named_recipes, cost = Prices(history), checked_recipes(recipes), fraction("cost", cost)
    decision_dates = (
        default_dates(checked_fundamentals(fundamentals)) if dates is None else names_of(dates)
    )
    shared_kwargs = {"factors": factors if isinstance(factors, str) else tuple(factors), "top": top}
    decisions: dict[int, tuple[pd.Timestamp, Decision]] = {}
    skipped = []
    for date in sorted({*map(as_timestamp, decision_dates)}):
        try:
            ranking_kwargs = {**shared_kwargs, "complete_only": complete_only, "as_of": date}
            decisions[prices.purchase(date)] = (
                date,
                rank_on(fundamentals, prices, date, years, ranking_kwargs),
            )
        except DataError as error:
            skipped.append(str(error))
    if not decisions:
        raise DataError(skipped[-1] if skipped else "dates is empty. Give some, or leave it out.")
    notes = [f"Skipped {counted(len(skipped), 'date')}. {skipped[0]}"] if skipped else []
    ends = [*[*decisions][1:], prices.sale_row([*decisions][-1], 12)]
    accounts, thirds, warnings = _Accounts(named_recipes, cost, prices.periods_per_year), {}, []
    for (first, (date, ranked)), last in zip(decisions.items(), ends, strict=True):
        decision = optimise_short_list(ranked, accounts.recipes, prices.levels.columns)
        growth, pool = prices.growth(first, last), decision.weights[POOL].index
        notes += accounts.hold(date, decision, growth)
        groups = np.array_split(growth.iloc[-1][pool].to_numpy() - 1, 3)
        thirds[date] = [group.mean() if group.size else np.nan for group in groups]
        notes += prices.delisting_notes(pool, last)
        warnings.append(decision.notes)
        if progress is not None:
            progress(len(warnings) / len(decisions))
    notes = [*hindsight_notes(named_recipes), *notes, *counted_notes(warnings, "date")]
    return RankingWalk(
        returns=pd.DataFrame(accounts.returns).T.rename_axis("date"),
        thirds=pd.DataFrame(thirds, THIRDS).T.rename_axis("date"),
        wealth=pd.concat(accounts.paths),
        notes=(*dict.fromkeys(notes), *pool_notes(decision.ranking)),
    )


def default_dates(fundamentals: Fundamentals) -> list[pd.Timestamp]:
    if not len(dates := fundamentals.dates):
        raise DataError(
            "The fundamentals have no dates, so they cannot be tested through time. Add an as_of "
            "column, with the day on which each row became public."
        )
    if are_snapshots(fundamentals.table):
        return [*dates]
    # By the end of the first year, every firm has reported once.
    first = dates[dates < dates[0] + pd.DateOffset(years=1)][-1]
    count = dates[-1].year - first.year + 1
    return [first + pd.DateOffset(years=year) for year in range(count)]


class _Accounts:
    """Each strategy's wealth, and its weights as they have drifted."""

    def __init__(self, recipes: dict[str, Recipe], cost: float, periods_per_year: float) -> None:
        self._held = {name: pd.Series(dtype=float) for name in (*recipes, SHORT_LIST, POOL)}
        self._recipes, self._cost, self._per_year = recipes, cost, periods_per_year
        self._ruined: set[str] = set()
        self.paths: list[pd.DataFrame] = []
        self.returns: dict[pd.Timestamp, pd.Series] = {}

    @property
    def recipes(self) -> dict[str, Recipe]:
        """The recipes that still have money, with their limits measured from what they hold."""
        recipes = {}
        for name, recipe in self._recipes.items():
            if len(held := self._held[name]):
                limits = tuple(limit.starting_from(held.to_dict()) for limit in recipe.limits)
                recipe = replace(recipe, limits=limits)
            if name not in self._ruined:
                recipes[name] = recipe
        return recipes

    def hold(self, date: pd.Timestamp, decision: Decision, growth: pd.DataFrame) -> list[str]:
        """Trade and hold until the end of `growth`, and return notes on failures and ruin."""
        paths, notes = {}, []
        for name, held in self._held.items():
            if name in self._ruined:
                paths[name] = pd.Series(1.0, growth.index)
                continue
            if name in decision.failures:
                instead = "kept its holdings" if len(held) else "held cash"
                notes.append(
                    f"On {format_date(date)}, {name} had no answer and {instead}. "
                    f"{decision.failures[name]}"
                )
            weights = decision.weights.get(name, held)
            rate = self._recipes[name].settings.get("cash_rate") if name in self._recipes else None
            wealth = wealth_path(weights, rate, growth, self._per_year)
            paths[name] = wealth * (1 - self._cost * weights.sub(held, fill_value=0.0).abs().sum())
            if wealth.iloc[-1] > 0:
                self._held[name] = weights * growth.iloc[-1][weights.index] / wealth.iloc[-1]
            else:
                self._ruined.add(name)
                notes.append(
                    f"{name} lost everything after {format_date(date)}, and ruin is final."
                )
        path = pd.DataFrame(paths)
        self.returns[date] = path.iloc[-1] - 1
        self.paths.append(path.iloc[1:] * self.paths[-1].iloc[-1] if self.paths else path)
        return notes
