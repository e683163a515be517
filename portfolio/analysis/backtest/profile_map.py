"""Telser's rule tested at every floor, window and tail (Tse 1999, sections 3.3 and 3.4)."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import (
    after_ruin,
    describe_dates,
    rebalancing_rows,
    row_of,
)
from portfolio.analysis.backtest.schemes import SchemeResults, Schemes
from portfolio.analysis.backtest.survivors import delisting_notes
from portfolio.arguments import ByAsset, CashRate, Floats, names_of, number, whole
from portfolio.batches import run_batch
from portfolio.data.checks.returns import checked_returns
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.estimates.tails import HistoricalTail, NormalTail, StudentTail, Tail
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.public import public
from portfolio.results.recipe import Recipe
from portfolio.text import counted

#: These are the floors of Tse (1999), which are daily returns.
DAILY_FLOORS = tuple(-step / 10_000 for step in (1, 5, 10, 30, 50, 70, *range(90, 190, 10), 200))
WHOLE, BEFORE, AFTER = "whole", "before", "after"
#: Ratios within this share of the best are tied.
_TIED = 0.01
_DATES_A_TASK = 64

_PROFILE = Declaration(
    subject="A profile map",
    refuses={*CONVEX_ONLY, LimitKind.TURNOVER},
    covariance=Effect.ALWAYS,
    ordered=True,
    compounded=True,
)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProfileMap(Summarised):
    """A grid of backtests of Telser's safety-first rule, over floors, windows and tails.

    Tse (1999) calls it a profile map, and each combination a scheme. The best scheme is picked with
    hindsight. The parts of the test are "whole" and, with a split, "before" and "after".

    Attributes:
        table: One row for each part and scheme, with floor, window, tail (its label),
            cumulative_return (the sum of log returns after costs), ratio (that return less cash's,
            over the floor's distance below the cash rate), breach_rate, turnover, and infeasible
            (the number of such dates).
        returns: The returns after costs, with a row for each period and a column for each scheme.
        multipliers: The VaR's number of standard deviations, for each rebalancing, window and tail.
        recipes: Each scheme's recipe, which can be passed to `backtest`.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2012":"2016"]
        >>> grid = pf.profile_map(returns, windows=[48], floors=[-0.02, -0.05])
        >>> grid.returns.shape, grid.frontier()["floor"].unique().tolist()
        ((12, 6), [-0.02, -0.05])
    """

    table: pd.DataFrame
    returns: pd.DataFrame
    multipliers: pd.DataFrame
    recipes: tuple[Recipe, ...]
    notes: tuple[str, ...]

    def frontier(self, part: str = WHOLE) -> pd.DataFrame:
        """List the schemes with the highest return at each floor, strictest floor first.

        Tied schemes are all listed. The column `efficient` marks those that beat every stricter
        floor, and `best` marks those whose ratio is within 1% of the highest.

        Args:
            part: "whole" or, if a split was given, "before" or "after".
        """
        if part not in self.table.index:
            raise DataError(f"There is no part {part!r}. Give a split, or ask for 'whole'.")
        return best_by_floor(self.table.loc[part])

    def _summary(self) -> Summary:
        columns = ["floor", "window", "tail", "cumulative_return", "ratio", "breach_rate"]
        best = self.frontier()[columns].astype({"window": "string"})
        return Summary(
            f"ProfileMap of {counted(self.returns.shape[1], 'scheme')}, with the best at each "
            "floor",
            {"Tested": describe_dates(self.returns.index)},
            best.fillna({"window": "growing"}),
            self.notes,
        )


def best_by_floor(table: pd.DataFrame) -> pd.DataFrame:
    highest = table.groupby("floor")["cumulative_return"].max().sort_index(ascending=False)
    rows = table[table["cumulative_return"] >= table["floor"].map(highest) - 1e-12]
    beats = highest > highest.cummax().shift(fill_value=-np.inf) + 1e-12
    best_ratio = rows["ratio"].max()
    rows = rows.assign(
        efficient=rows["floor"].map(beats),
        best=rows["ratio"] >= best_ratio - _TIED * abs(best_ratio),
    )
    return rows.sort_values("floor", ascending=False, kind="stable")


@public
@declares(_PROFILE)
def profile_map(
    returns: pd.DataFrame,
    *,
    windows: Iterable[int | None],
    floors: Iterable[float] = DAILY_FLOORS,
    tails: Iterable[Tail] | None = None,
    confidence: float = 0.95,
    start: Hashable | None = None,
    split: Hashable | None = None,
    every: int = 1,
    cost: float | ByAsset = 0.0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = 0.0,
    estimates: Estimates | None = None,
    progress: Callable[[float], object] | None = None,
) -> ProfileMap:
    """Backtest Telser's safety-first rule at every combination of floor, window and tail.

    The rule takes the highest expected return whose probability of a return below the floor is at
    most 1 - confidence (Tse 1999, sections 3.3 and 3.4). All schemes share the same dates. Weights
    are chosen without costs, which are deducted afterwards. Long-only portfolios with no other
    limit are about a hundred times as fast as the rest.

    Args:
        windows: The lengths of the estimation window, in periods. A None among them means all the
            earlier periods.
        floors: The floors on one period's return, as fractions. The default suits daily data.
        tails: The distributions to assume. None means the normal, Student's t with 5 degrees of
            freedom and the historical one.
        confidence: The probability with which a period's return must reach the floor.
        start: The first date of the test. None means the first that has the longest window before
            it.
        split: The first date of the test's second part, or None for one part.
        every: The number of periods between rebalancings.
        cost: The cost of trading as a share of each amount bought or sold: one number, or a mapping
            by asset.
        cash_rate: The return on cash per period, as a fraction. By default cash is available at no
            interest, and None keeps the money invested. With a Series, cash earns each period's own
            rate, and each window sees its own average.

    Returns:
        A `ProfileMap`, with each scheme's returns and scores.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2012":"2016"]
        >>> tails = [pf.NormalTail()]
        >>> grid = pf.profile_map(returns, windows=[36, 48], floors=[-0.03], tails=tails)
        >>> grid.table.loc["whole", "cumulative_return"].round(2).tolist()
        [0.01, 0.02]
    """
    returns = checked_returns(returns, ordered=True, compounded=True)
    lengths = [
        *dict.fromkeys(w if w is None else whole("Each window", w, 2) for w in names_of(windows))
    ]
    levels = sorted({number("Each floor", floor) for floor in names_of(floors)}, reverse=True)
    distributions = (
        [NormalTail(), StudentTail(5), HistoricalTail()] if tails is None else names_of(tails)
    )
    if not (lengths and levels and distributions) or (lengths == [None] and start is None):
        raise DataError("Give at least one window, floor and tail. A growing window needs a start.")
    rows = rebalancing_rows(returns.index, max(length or 2 for length in lengths), start, every)
    schemes = Schemes(
        returns, rows, levels, distributions, confidence, cost, limits, cash_rate, estimates
    )
    schemes.check(min(length or int(rows[0]) for length in lengths))
    dates, cut = returns.index[rows[0] :], None
    if split is not None and not 0 < (cut := row_of(returns.index, "split", split) - rows[0]) < len(
        dates
    ):
        raise DataError("The split must lie inside the test. Move it, or leave it out.")
    task_starts = range(0, len(rows), _DATES_A_TASK if schemes.is_fast else 4)
    tasks = [
        (length, first, min(first + task_starts.step, len(rows)))
        for length in lengths
        for first in task_starts
    ]
    batch = run_batch(partial(Schemes.run, schemes), tasks, progress)
    if batch.failures:
        raise SolverError(f"The map could not be finished. {next(iter(batch.failures.values()))}")
    done = [result for result in batch.results if result is not None]
    by_window = [
        done[offset : offset + len(task_starts)] for offset in range(0, len(done), len(task_starts))
    ]
    results = SchemeResults(
        *(np.hstack([np.vstack([s[k] for s in parts]) for parts in by_window]) for k in range(6))
    )
    is_ruined = after_ruin(results.net)
    results.net[is_ruined] = results.gross[is_ruined] = 0.0
    grid = pd.DataFrame(
        product(lengths, [tail.label for tail in distributions], levels),
        columns=["window", "tail", "floor"],
    )
    grid = grid[["floor", "window", "tail"]].astype({"window": "Int64"}).rename_axis("scheme")
    parts = {
        WHOLE: (0, len(dates)),
        **({BEFORE: (0, cut), AFTER: (cut, len(dates))} if cut else {}),
    }
    tables = {
        name: _score_schemes(grid, results, rows - rows[0], *ends, schemes.cash[rows[0] :])
        for name, ends in parts.items()
    }
    labels = pd.MultiIndex.from_product(
        [lengths, [tail.label for tail in distributions]], names=["window", "tail"]
    )
    notes = [*(f"Uses hindsight: {what}." for what in _hindsight(schemes)), *schemes.notes]
    notes += delisting_notes(
        returns, int(rows[0]) - max(length or int(rows[0]) for length in lengths)
    )
    if failed := int(results.failed.sum()):
        notes.append(f"{counted(failed, 'solve')} failed, and held cash until the next.")
    if ruined := int((results.net <= -1).any(axis=0).sum()):
        notes.append(f"{counted(ruined, 'scheme')} lost everything, and earned nothing afterwards.")
    if (shortest := min(length or int(rows[0]) for length in lengths)) <= returns.shape[1]:
        notes.append(
            f"A window of {counted(shortest, 'period')} is too short for "
            f"{counted(returns.shape[1], 'asset')}, so it understates risk."
        )
    return ProfileMap(
        table=pd.concat(tables, names=["part"]),
        returns=pd.DataFrame(results.net, dates, grid.index),
        multipliers=pd.DataFrame(results.multipliers, returns.index[rows], labels),
        recipes=tuple(schemes.recipes * len(lengths)),
        notes=(*notes, *batch.notes),
    )


def _hindsight(schemes: Schemes) -> list[str]:
    return [*dict.fromkeys(what for recipe in schemes.recipes for what in recipe.hindsight)]


def _score_schemes(
    grid: pd.DataFrame,
    results: SchemeResults,
    starts: np.ndarray,
    first: int,
    end: int,
    cash: Floats,
) -> pd.DataFrame:
    floors, inside = grid["floor"].to_numpy(), (first <= starts) & (starts < end)
    with np.errstate(divide="ignore"):
        total = np.log1p(results.net[first:end]).sum(axis=0)
    rate = float(cash[first:end].mean())
    distance = np.where(floors < rate, rate - floors, np.nan)
    later = inside & (starts > 0)
    return grid.assign(
        cumulative_return=total,
        ratio=(total - np.log1p(cash[first:end]).sum()) / distance,
        breach_rate=(results.gross[first:end] < floors - 1e-12).mean(axis=0),
        turnover=results.turnover[later].sum(axis=0) / max(later.sum(), 1),
        infeasible=results.infeasible[inside].sum(axis=0),
    )
