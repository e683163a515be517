"""Rank and optimise on one date, hold, and see what came of it (Kandasamy 2008, chapter 8)."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from portfolio.analysis.ranking.two_step import (
    POOL,
    Prices,
    checked_recipes,
    hindsight_notes,
    optimised,
    pool_notes,
    rank_on,
)
from portfolio.arguments import day, whole
from portfolio.data.fundamentals.table import MONTHS_VALID, Fundamentals, checked_fundamentals
from portfolio.data.history import History
from portfolio.models.ranking.fundamentals import Factors
from portfolio.results.portfolio import Portfolio
from portfolio.results.ranking import Ranking
from portfolio.results.recipe import Recipe

LOOK_AHEAD = "Uses information from after the decision date"


@dataclass(frozen=True, eq=False, kw_only=True)
class RankingHoldout:
    """The strategies are the recipes with an answer, and equal weights in the list and the pool.

    Attributes:
        ranking, returns, portfolios: What was known on the decision date, and what was chosen.
        table: By strategy, the return over the horizon: expected, realised, and if it is sold
            one row of the prices earlier (sold_before) or later (sold_after).
        wealth: What 1 had become on each date, from the purchase to the horizon's end.
        out_of_sample: False if the ranking or a recipe used figures from after the decision date.
    """

    ranking: Ranking = field(repr=False)
    returns: pd.DataFrame = field(repr=False)
    portfolios: dict[str, Portfolio] = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    wealth: pd.DataFrame = field(repr=False)
    out_of_sample: bool
    notes: tuple[str, ...]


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
    """Rank on what was public on a date, solve each recipe on the short list, buy, and hold.

    Args:
        history: The pool's prices. The models see returns at its frequency, and the holdings are
            valued on its prices as they were loaded.
        months, years: How long the holdings are kept, and how far back the returns reach.
        recipes: By name. If not given, the least absolute deviation, CVaR, CDaR and UPDR halfway
            along the targets, with ties going to the least semivariance.
        allow_look_ahead: If no figures were public by the date, use later ones and say so.

    Raises:
        DataError: No figures were public by the date, or the prices do not reach round it.
    """
    date, prices, dates = (
        day(decision_date),
        Prices(history),
        checked_fundamentals(fundamentals).dates,
    )
    honest = not allow_look_ahead or bool(len(dates) and dates[0] <= date)
    as_of = date if honest else dates[0] if len(dates) else None
    screen = {"factors": factors, "top": top, "complete_only": complete_only, "as_of": as_of}
    bought = prices.purchase(date)
    sold = prices.sale(bought, whole("months", months, 1, 1200))
    named, ranked = checked_recipes(recipes), rank_on(fundamentals, prices, date, years, screen)
    decision = optimised(ranked, named, prices.levels.columns)
    growth, per_year = prices.growth(bought, sold + 1), prices.periods_per_year
    wealth = pd.DataFrame(
        {name: decision.worth(name, growth, per_year) for name in decision.weights}
    )
    start, end = prices.levels.index[[bought, sold]]
    means = {name: portfolio.expected_return for name, portfolio in decision.portfolios.items()}
    pool = decision.weights[POOL].index
    history_of = prices.returns([*pool], prices.window(date, years)[0], date).mean()
    for name, weights in decision.weights.items():
        means.setdefault(name, history_of[weights.index] @ weights)
    gains = wealth.reset_index(drop=True).reindex(range(sold - bought - 1, sold - bought + 2)) - 1
    table = gains.set_axis(["sold_before", "realised", "sold_after"]).T.rename_axis("strategy")
    periods = (end - start).days / 365.25 * per_year
    table.insert(0, "expected", (1 + pd.Series(means)) ** periods - 1)
    notes = [] if honest else [f"{LOOK_AHEAD}, so this is no test out of sample."]
    hindsight = hindsight_notes(named)
    notes += hindsight
    notes += [f"{name} has no portfolio. {reason}" for name, reason in decision.failures.items()]
    if end < start + pd.DateOffset(months=months, days=-7) and sold == len(prices.levels) - 1:
        notes.append(f"The prices end on {end:%Y-%m-%d}, which cuts the horizon short.")
    if honest and decision.ranking.as_of < date - pd.DateOffset(months=MONTHS_VALID):
        notes.append(f"The latest figures by then date from {decision.ranking.as_of:%Y-%m-%d}.")
    return RankingHoldout(
        ranking=decision.ranking,
        returns=decision.returns,
        portfolios=decision.portfolios,
        table=table,
        wealth=wealth.loc[:end],
        out_of_sample=honest and not hindsight,
        notes=(*notes, *decision.notes, *prices.stopped(pool, sold), *pool_notes(decision.ranking)),
    )
