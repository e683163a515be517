"""The two-step method repeated at every date, and the returns of each third of the ranking."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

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
    optimised,
    pool_notes,
    rank_on,
    worth_of,
)
from portfolio.arguments import day, names_of, share
from portfolio.data.fundamentals.table import Fundamentals, are_snapshots, checked_fundamentals
from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.models.ranking.fundamentals import Factors
from portfolio.results.recipe import Recipe
from portfolio.text import counted

THIRDS = ("top", "middle", "bottom")


@dataclass(frozen=True, eq=False, kw_only=True)
class RankingWalk:
    """Tables have a row for each decision date, with the return up to the next.

    Attributes:
        returns: By strategy, after costs. The last date is held for a year at most.
        thirds: The top, middle and bottom third of the ranking, in equal weights and before costs.
        wealth: What 1 had become on each date of the prices.
    """

    returns: pd.DataFrame = field(repr=False)
    thirds: pd.DataFrame = field(repr=False)
    wealth: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]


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
    """Rank, optimise and trade afresh on each date, paying `cost` on each unit bought or sold.

    The dates are those of the snapshots or, where they differ by ticker, one a year. A model with
    no answer keeps what it holds, which is cash until its first answer. A cap on turnover is
    measured from the drifted holdings. The other arguments are those of `ranking_holdout`.
    """
    prices, named, cost = Prices(history), checked_recipes(recipes), share("cost", cost)
    wanted = _usual_dates(checked_fundamentals(fundamentals)) if dates is None else names_of(dates)
    screen = {"factors": factors if isinstance(factors, str) else tuple(factors), "top": top}
    decisions: dict[int, tuple[pd.Timestamp, Decision]] = {}
    skipped = []
    for date in sorted({*map(day, wanted)}):
        try:
            asked = {**screen, "complete_only": complete_only, "as_of": date}
            decisions[prices.purchase(date)] = (
                date,
                rank_on(fundamentals, prices, date, years, asked),
            )
        except DataError as error:
            skipped.append(str(error))
    if not decisions:
        raise DataError(skipped[-1] if skipped else "dates is empty. Give some, or leave it out.")
    notes = [f"Skipped {counted(len(skipped), 'date')}. {skipped[0]}"] if skipped else []
    ends = [*[*decisions][1:], prices.sale([*decisions][-1], 12)]
    book, thirds, warnings = _Book(named, cost, prices.periods_per_year), {}, []
    for (first, (date, ranked)), last in zip(decisions.items(), ends, strict=True):
        decision = optimised(ranked, book.recipes, prices.levels.columns)
        growth, pool = prices.growth(first, last), decision.weights[POOL].index
        notes += book.hold(date, decision, growth)
        groups = np.array_split(growth.iloc[-1][pool].to_numpy() - 1, 3)
        thirds[date] = [group.mean() if group.size else np.nan for group in groups]
        notes += prices.stopped(pool, last)
        warnings.append(decision.notes)
        if progress is not None:
            progress(len(warnings) / len(decisions))
    notes = [*hindsight_notes(named), *notes, *counted_notes(warnings, "date")]
    return RankingWalk(
        returns=pd.DataFrame(book.returns).T.rename_axis("date"),
        thirds=pd.DataFrame(thirds, THIRDS).T.rename_axis("date"),
        wealth=pd.concat(book.paths),
        notes=(*dict.fromkeys(notes), *pool_notes(decision.ranking)),
    )


def _usual_dates(fundamentals: Fundamentals) -> list[pd.Timestamp]:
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


class _Book:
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
        found = {}
        for name, recipe in self._recipes.items():
            if len(held := self._held[name]):
                limits = tuple(limit.starting_from(held.to_dict()) for limit in recipe.limits)
                recipe = replace(recipe, limits=limits)
            if name not in self._ruined:
                found[name] = recipe
        return found

    def hold(self, date: pd.Timestamp, decision: Decision, growth: pd.DataFrame) -> list[str]:
        """Trade and hold until the end of `growth`. The result is notes on failures and ruin."""
        paths, notes = {}, []
        for name, held in self._held.items():
            if name in self._ruined:
                paths[name] = pd.Series(1.0, growth.index)
                continue
            if name in decision.failures:
                instead = "kept its holdings" if len(held) else "held cash"
                notes.append(
                    f"On {date:%Y-%m-%d}, {name} had no answer and {instead}. "
                    f"{decision.failures[name]}"
                )
            weights = decision.weights.get(name, held)
            rate = self._recipes[name].settings.get("cash_rate") if name in self._recipes else None
            worth = worth_of(weights, rate, growth, self._per_year)
            paths[name] = worth * (1 - self._cost * weights.sub(held, fill_value=0.0).abs().sum())
            if worth.iloc[-1] > 0:
                self._held[name] = weights * growth.iloc[-1][weights.index] / worth.iloc[-1]
            else:
                self._ruined.add(name)
                notes.append(f"{name} lost everything after {date:%Y-%m-%d}, and ruin is final.")
        path = pd.DataFrame(paths)
        self.returns[date] = path.iloc[-1] - 1
        self.paths.append(path.iloc[1:] * self.paths[-1].iloc[-1] if self.paths else path)
        return notes
