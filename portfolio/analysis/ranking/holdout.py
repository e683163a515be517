"""The holdout test of ranking and optimising on one date (Kandasamy 2008, chapter 8)."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from portfolio.analysis.ranking.two_step import (
    POOL,
    Prices,
    checked_recipes,
    hindsight_notes,
    optimise_short_list,
    pool_notes,
    rank_on,
)
from portfolio.arguments import as_timestamp, whole
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.table import MONTHS_VALID, Fundamentals, checked_fundamentals
from portfolio.data.history import History
from portfolio.display import Summarised, Summary
from portfolio.models.ranking.fundamentals import Factors
from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.results.ranking import Ranking
from portfolio.results.recipe import Recipe
from portfolio.text import listing

LOOK_AHEAD = "Uses information from after the decision date"


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RankingHoldout(Summarised):
    """An out-of-sample test of ranking securities, optimising and holding from one date.

    The strategies are the recipes that had a solution, equal weights in the short list, and equal
    weights in the whole pool.

    Attributes:
        ranking: The ranking on the decision date.
        returns: The short list's returns up to that date, on which the recipes were solved.
        portfolios: Each recipe's portfolio, by name.
        table: Each strategy's return over the whole horizon: expected, realised, and if it is sold
            one row of the prices earlier (sold_before) or later (sold_after).
        wealth: What 1 had grown to on each date, from the purchase to the horizon's end.
        out_of_sample: False if the ranking or a recipe used figures from after the decision date.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
        >>> test = pf.ranking_holdout(firms, prices, "2020-03-31", top=3, recipes={})
        >>> test.out_of_sample, test.table.columns.tolist()
        (True, ['expected', 'sold_before', 'realised', 'sold_after'])
    """

    ranking: Ranking
    returns: pd.DataFrame
    portfolios: dict[str, Portfolio]
    table: pd.DataFrame
    wealth: pd.DataFrame
    out_of_sample: bool
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        start, end = map(format_date, self.wealth.index[[0, -1]])
        return Summary(
            f"RankingHoldout from {start} to {end}, with returns over that whole time",
            {
                "Short list": listing(self.ranking.short_list, most=10),
                "Out of sample": self.out_of_sample,
            },
            self.table,
            self.notes,
        )


@public
def ranking_holdout(
    fundamentals: Fundamentals,
    history: History,
    decision_date: str | dt.date,
    *,
    months: int = 12,
    years: float = 4,
    recipes: Mapping[str, Recipe] | None = None,
    factors: Factors = "thesis",
    top: int = 10,
    complete_only: bool = False,
    allow_look_ahead: bool = False,
) -> RankingHoldout:
    """Rank on what was public on a date, solve each recipe on the short list, buy and hold.

    Args:
        fundamentals: The firms' figures, each dated by the day on which it became public.
        history: The prices of the pool. The models see returns at its frequency, and the holdings
            are valued on its prices as they were loaded.
        decision_date: The day of the ranking, such as "2020-03-31". The purchase is at the first
            close on or after it.
        months: How long the holdings are kept, in months.
        years: The length of the estimation window, in years.
        recipes: The recipes to solve, or Portfolios, by name. None means the least absolute
            deviation, CVaR, CDaR and UPDR, each halfway along its target returns, with ties going
            to the least semivariance.
        factors: The `RankingFactor`s, or the name of a preset, as in `rank_securities`.
        top: The number of securities in the short list.
        complete_only: Whether to exclude a security that lacks any factor, and not only one that
            lacks over half of them.
        allow_look_ahead: Whether to use later figures, with a note, if none were public by the
            date.

    Returns:
        A `RankingHoldout`, with each strategy's expected and realised return.

    Raises:
        DataError: No figures were public by the date, or the prices do not cover both sides of it.

    Example:
        >>> import portfolio as pf
        >>> firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
        >>> recipes = {"Least variance": pf.Recipe("minimize_risk", pf.Variance())}
        >>> test = pf.ranking_holdout(firms, prices, "2020-03-31", recipes=recipes)
        >>> test.table["realised"].round(2).tolist()
        [0.01, 0.02, 0.09]
    """
    date, prices, dates = (
        as_timestamp(decision_date),
        Prices(history),
        checked_fundamentals(fundamentals).dates,
    )
    is_point_in_time = not allow_look_ahead or bool(len(dates) and dates[0] <= date)
    as_of = date if is_point_in_time else dates[0] if len(dates) else None
    ranking_kwargs = {
        "factors": factors,
        "top": top,
        "complete_only": complete_only,
        "as_of": as_of,
    }
    bought = prices.purchase(date)
    sold = prices.sale_row(bought, whole("months", months, 1, 1200))
    named_recipes, ranked = (
        checked_recipes(recipes),
        rank_on(fundamentals, prices, date, years, ranking_kwargs),
    )
    decision = optimise_short_list(ranked, named_recipes, prices.levels.columns)
    growth, per_year = prices.growth(bought, sold + 1), prices.periods_per_year
    wealth = pd.DataFrame(
        {name: decision.wealth(name, growth, per_year) for name in decision.weights}
    )
    start, end = prices.levels.index[[bought, sold]]
    means = {name: portfolio.expected_return for name, portfolio in decision.portfolios.items()}
    pool = decision.weights[POOL].index
    past_means = prices.returns([*pool], prices.window(date, years)[0], date).mean()
    for name, weights in decision.weights.items():
        means.setdefault(name, past_means[weights.index] @ weights)
    gains = wealth.reset_index(drop=True).reindex(range(sold - bought - 1, sold - bought + 2)) - 1
    table = gains.set_axis(["sold_before", "realised", "sold_after"]).T.rename_axis("strategy")
    periods = (end - start).days / 365.25 * per_year
    table.insert(0, "expected", (1 + pd.Series(means)) ** periods - 1)
    notes = [] if is_point_in_time else [f"{LOOK_AHEAD}, so this is no test out of sample."]
    hindsight = hindsight_notes(named_recipes)
    notes += hindsight
    notes += [f"{name} has no portfolio. {reason}" for name, reason in decision.failures.items()]
    if end < start + pd.DateOffset(months=months, days=-7) and sold == len(prices.levels) - 1:
        notes.append(f"The prices end on {format_date(end)}, which cuts the horizon short.")
    if is_point_in_time and decision.ranking.as_of < date - pd.DateOffset(months=MONTHS_VALID):
        notes.append(f"The latest figures by then date from {format_date(decision.ranking.as_of)}.")
    return RankingHoldout(
        ranking=decision.ranking,
        returns=decision.returns,
        portfolios=decision.portfolios,
        table=table,
        wealth=wealth.loc[:end],
        out_of_sample=is_point_in_time and not hindsight,
        notes=(
            *notes,
            *decision.notes,
            *prices.delisting_notes(pool, sold),
            *pool_notes(decision.ranking),
        ),
    )
