"""Telser's rule tested at every floor, window and tail (Tse 1999, sections 3.3 and 3.4)."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import after_ruin, rebalancing_rows, row_of
from portfolio.analysis.backtest.schemes import Schemes, Stretch
from portfolio.analysis.backtest.survivors import dead_asset_notes
from portfolio.arguments import ByAsset, CashRate, Floats, names_of, number, whole
from portfolio.batches import run_batch
from portfolio.data.checks.returns import checked_returns
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.estimates.tails import HistoricalTail, NormalTail, StudentTail, Tail
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.results.recipe import Recipe
from portfolio.text import counted

#: The source's floors, which are for a day.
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


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfileMap:
    """A scheme is a floor, a window and a tail. The best is picked with hindsight.

    The parts are "whole" and, with a split, "before" and "after".

    Attributes:
        table: By part and scheme: floor, window, tail (its label), cumulative_return (the sum of
            log returns after costs), ratio (of that, less cash's, to the floor's distance below
            the cash rate), breach_rate, turnover, and the number of infeasible dates.
        returns: Period by scheme, after costs.
        multipliers: By rebalancing, window and tail, the number of standard deviations.
        recipes: Each scheme's, for `backtest`.
    """

    table: pd.DataFrame = field(repr=False)
    returns: pd.DataFrame = field(repr=False)
    multipliers: pd.DataFrame = field(repr=False)
    recipes: tuple[Recipe, ...] = field(repr=False)
    notes: tuple[str, ...]

    def frontier(self, part: str = WHOLE) -> pd.DataFrame:
        """At each floor, strictest first, the schemes with the highest return, ties and all.

        `efficient` marks those that beat every stricter floor, and `best` those whose ratio is
        within 1% of the highest.
        """
        if part not in self.table.index:
            raise DataError(f"There is no part {part!r}. Give a split, or ask for 'whole'.")
        return best_by_floor(self.table.loc[part])


def best_by_floor(table: pd.DataFrame) -> pd.DataFrame:
    highest = table.groupby("floor")["cumulative_return"].max().sort_index(ascending=False)
    rows = table[table["cumulative_return"] >= table["floor"].map(highest) - 1e-12]
    beats = highest > highest.cummax().shift(fill_value=-np.inf) + 1e-12
    top = rows["ratio"].max()
    rows = rows.assign(
        efficient=rows["floor"].map(beats), best=rows["ratio"] >= top - _TIED * abs(top)
    )
    return rows.sort_values("floor", ascending=False, kind="stable")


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
    """Backtest the highest mean whose return falls below a floor in 1 - confidence of periods.

    All schemes share the same dates. Weights are chosen without costs, which are deducted after.
    Long-only portfolios with no other limit are about a hundred times as fast as the rest.

    Args:
        windows: Numbers of periods, where None is all the earlier ones.
        floors: Returns for one period. The default suits days.
        tails: The normal, the Student-t with 5 degrees of freedom and the historical, by default.
        start, split: The first date, and the first of the second part.
        cash_rate: Cash is on offer by default, at no interest. None keeps the money invested.
            With a Series, cash earns each period's own rate and a window sees its own average.
    """
    returns = checked_returns(returns, ordered=True, compounded=True)
    spans = [
        *dict.fromkeys(w if w is None else whole("Each window", w, 2) for w in names_of(windows))
    ]
    levels = sorted({number("Each floor", floor) for floor in names_of(floors)}, reverse=True)
    laws = [NormalTail(), StudentTail(5), HistoricalTail()] if tails is None else names_of(tails)
    if not (spans and levels and laws) or (spans == [None] and start is None):
        raise DataError("Give at least one window, floor and tail. A growing window needs a start.")
    rows = rebalancing_rows(returns.index, max(span or 2 for span in spans), start, every)
    schemes = Schemes(returns, rows, levels, laws, confidence, cost, limits, cash_rate, estimates)
    schemes.check(min(span or int(rows[0]) for span in spans))
    dates, cut = returns.index[rows[0] :], None
    if split is not None and not 0 < (cut := row_of(returns.index, "split", split) - rows[0]) < len(
        dates
    ):
        raise DataError("The split must lie inside the test. Move it, or leave it out.")
    firsts = range(0, len(rows), _DATES_A_TASK if schemes.is_fast else 4)
    tasks = [
        (span, first, min(first + firsts.step, len(rows))) for span in spans for first in firsts
    ]
    batch = run_batch(partial(Schemes.run, schemes), tasks, progress)
    if batch.failures:
        raise SolverError(f"The map could not be finished. {next(iter(batch.failures.values()))}")
    done = [result for result in batch.results if result is not None]
    by_window = [done[at : at + len(firsts)] for at in range(0, len(done), len(firsts))]
    found = Stretch(
        *(np.hstack([np.vstack([s[k] for s in parts]) for parts in by_window]) for k in range(6))
    )
    is_over = after_ruin(found.net)
    found.net[is_over] = found.gross[is_over] = 0.0
    listed = pd.DataFrame(
        product(spans, [law.label for law in laws], levels), columns=["window", "tail", "floor"]
    )
    listed = listed[["floor", "window", "tail"]].astype({"window": "Int64"}).rename_axis("scheme")
    parts = {
        WHOLE: (0, len(dates)),
        **({BEFORE: (0, cut), AFTER: (cut, len(dates))} if cut else {}),
    }
    tables = {
        name: _scored(listed, found, rows - rows[0], *ends, schemes.cash[rows[0] :])
        for name, ends in parts.items()
    }
    labels = pd.MultiIndex.from_product(
        [spans, [law.label for law in laws]], names=["window", "tail"]
    )
    notes = [*(f"Uses hindsight: {what}." for what in _hindsight(schemes)), *schemes.notes]
    notes += dead_asset_notes(returns, int(rows[0]) - max(span or int(rows[0]) for span in spans))
    if failed := int(found.failed.sum()):
        notes.append(f"{counted(failed, 'solve')} failed, and held cash until the next.")
    if ruined := int((found.net <= -1).any(axis=0).sum()):
        notes.append(f"{counted(ruined, 'scheme')} lost everything, and earned nothing afterwards.")
    if (shortest := min(span or int(rows[0]) for span in spans)) <= returns.shape[1]:
        notes.append(
            f"A window of {counted(shortest, 'period')} is too short for "
            f"{counted(returns.shape[1], 'asset')}, so it understates risk."
        )
    return ProfileMap(
        table=pd.concat(tables, names=["part"]),
        returns=pd.DataFrame(found.net, dates, listed.index),
        multipliers=pd.DataFrame(found.multiples, returns.index[rows], labels),
        recipes=tuple(schemes.recipes * len(spans)),
        notes=(*notes, *batch.notes),
    )


def _hindsight(schemes: Schemes) -> list[str]:
    return [*dict.fromkeys(what for recipe in schemes.recipes for what in recipe.hindsight)]


def _scored(
    listed: pd.DataFrame, found: Stretch, starts: np.ndarray, first: int, end: int, cash: Floats
) -> pd.DataFrame:
    floors, inside = listed["floor"].to_numpy(), (first <= starts) & (starts < end)
    with np.errstate(divide="ignore"):
        total = np.log1p(found.net[first:end]).sum(axis=0)
    rate = float(cash[first:end].mean())
    distance = np.where(floors < rate, rate - floors, np.nan)
    later = inside & (starts > 0)
    return listed.assign(
        cumulative_return=total,
        ratio=(total - np.log1p(cash[first:end]).sum()) / distance,
        breach_rate=(found.gross[first:end] < floors - 1e-12).mean(axis=0),
        turnover=found.turnover[later].sum(axis=0) / max(later.sum(), 1),
        infeasible=found.infeasible[inside].sum(axis=0),
    )
