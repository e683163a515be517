"""A history of returns, ready for the models."""

import datetime as dt
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import positive
from portfolio.data.log import Question
from portfolio.data.sample import common_returns, oddities
from portfolio.errors import DataError
from portfolio.text import listing


@dataclass(frozen=True, eq=False)
class Origin:
    """The values as read, gaps and all, so that a choice of assets can win dates back."""

    table: pd.DataFrame
    are_prices: bool
    notes: tuple[str, ...] = ()
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None


@dataclass(frozen=True, eq=False)
class History:
    """Simple returns as fractions, oldest first, one column an asset, with no gaps.

    Attributes:
        periods_per_year: 252 for trading days, 12 for months, and so on.
        notes: Sentences on what was dropped, assumed or looks wrong.
        questions: Choices that the file leaves open.
        settings: The keywords of `read_history` that were guessed or given, with their values.
    """

    returns: pd.DataFrame = field(repr=False)
    periods_per_year: float
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    settings: dict[str, Any] = field(default_factory=dict, kw_only=True)
    _origin: Origin | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        positive("periods_per_year", self.periods_per_year)

    def select(
        self,
        assets: Iterable[Hashable] | None = None,
        *,
        start: str | dt.date | None = None,
        end: str | dt.date | None = None,
    ) -> "History":
        """Some of the assets, and the returns dated from `start` to `end`, both included.

        Leaving out an asset that shortened the sample brings the lost dates back.
        """
        origin = self._origin or Origin(self.returns, False, self.notes)
        table = origin.table
        if assets is not None:
            wanted = [assets] if isinstance(assets, str) else list(dict.fromkeys(assets))
            unknown = [name for name in wanted if name not in table.columns]
            if unknown or not wanted:
                cause = (
                    f"The data has no {listing(unknown, joiner='or')}"
                    if unknown
                    else "No asset is chosen"
                )
                raise DataError(f"{cause}. Choose from {listing(table.columns, most=12)}.")
            table = table[wanted]
        if (start is not None or end is not None) and not isinstance(table.index, pd.DatetimeIndex):
            raise DataError("This history has no dates to choose from. Slice its returns instead.")
        starts = [_day(day) for day in (start, origin.start) if day is not None]
        ends = [_day(day) for day in (end, origin.end) if day is not None]
        origin = replace(
            origin, table=table, start=max(starts, default=None), end=min(ends, default=None)
        )
        return from_origin(origin, self.periods_per_year, self.questions, self.settings)

    def growth(self) -> pd.DataFrame:
        """What 1 in each asset had grown to by the end of each period."""
        return (1 + self.returns).cumprod()

    def statistics(self) -> pd.DataFrame:
        """One row an asset.

        mean_return, compound_return and volatility are per year. worst_period and best_period are
        returns of one period, and max_drawdown is the deepest fall of compounded wealth.
        """
        returns, growth, per_year = self.returns, self.growth(), self.periods_per_year
        table = {
            "mean_return": returns.mean() * per_year,
            "compound_return": growth.iloc[-1].clip(lower=0) ** (per_year / len(returns)) - 1,
            "volatility": returns.std() * np.sqrt(per_year),
            "worst_period": returns.min(),
            "best_period": returns.max(),
            "max_drawdown": (1 - growth / growth.cummax().clip(lower=1)).max(),
        }
        return pd.DataFrame(table).rename_axis("asset")


def from_origin(
    origin: Origin, periods_per_year: float, questions: Iterable[Question], settings: dict[str, Any]
) -> History:
    """Take the common sample of a table and look it over."""
    returns, notes = common_returns(origin.table, origin.are_prices)
    chosen = returns.loc[origin.start : origin.end]
    if len(chosen) < 2:
        raise DataError(
            "Fewer than two returns lie between those dates. Choose a wider range within "
            f"{returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}."
        )
    notes += oddities(chosen, periods_per_year, origin.are_prices)
    return History(
        chosen,
        periods_per_year,
        notes=(*origin.notes, *notes),
        questions=tuple(questions),
        settings=settings,
        _origin=origin,
    )


def _day(day: str | dt.date) -> pd.Timestamp:
    try:
        return pd.Timestamp(day)
    except (TypeError, ValueError) as error:
        raise DataError(f"{day!r} is not a date. Write it as 2024-12-31.") from error
