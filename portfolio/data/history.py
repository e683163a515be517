"""A history of returns, ready for the models."""

import datetime as dt
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.arguments import day, positive
from portfolio.data import resampling
from portfolio.data.oddities import oddities
from portfolio.data.origin import Origin
from portfolio.data.question import Question
from portfolio.data.sample import common_sample, coverage
from portfolio.errors import DataError
from portfolio.text import listing


@dataclass(frozen=True, eq=False)
class History:
    """Simple returns as fractions, oldest first, one column an asset, with no gaps.

    Attributes:
        periods_per_year: 252 for trading days, 12 for months, and so on.
        notes: Sentences on what was dropped, assumed or looks wrong.
        questions: The guesses that the file does not settle, and that should be checked.
        guesses: Every choice that the reader made, the questions among them.
        failures: For a fetch, the reason for each symbol that gave no data.
        prices: The prices behind the returns, with one row more. None if returns were read.
        benchmark, cash, factors: Returns of the columns that serve as such, or None.
    """

    returns: pd.DataFrame = field(repr=False)
    periods_per_year: float
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    guesses: tuple[Question, ...] = field(default=(), kw_only=True, repr=False)
    failures: dict[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    prices: pd.DataFrame | None = field(default=None, kw_only=True, repr=False)
    benchmark: pd.Series | None = field(default=None, kw_only=True, repr=False)
    cash: pd.Series | None = field(default=None, kw_only=True, repr=False)
    factors: pd.DataFrame | None = field(default=None, kw_only=True, repr=False)
    _origin: Origin | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        positive("periods_per_year", self.periods_per_year)

    @property
    def columns(self) -> pd.Index:
        """Every series that was loaded, whether or not it is in use as an asset."""
        return self._source.table.columns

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
        origin = self._source
        if (start is not None or end is not None) and not isinstance(
            origin.table.index, pd.DatetimeIndex
        ):
            raise DataError("This history has no dates to choose from. Slice its returns instead.")
        return self._with(
            chosen=origin.chosen if assets is None else _known(assets, self.returns.columns),
            start=max((day(d) for d in (start, origin.start) if d is not None), default=None),
            end=min((day(d) for d in (end, origin.end) if d is not None), default=None),
        )

    def designate(
        self,
        *,
        benchmark: Hashable | None = None,
        cash: Hashable | None = None,
        factors: Iterable[Hashable] = (),
    ) -> "History":
        """Let these columns, and no others, serve as benchmark, cash and factors, not as assets."""
        _known([name for name in (benchmark, cash) if name is not None], self.columns)
        return self._with(benchmark=benchmark, cash=cash, factors=_known(factors, self.columns))

    def resample(self, frequency: Literal["weekly", "monthly", "quarterly", "yearly"]) -> "History":
        """Returns over longer calendar periods. A period that is only partly covered is dropped."""
        same = resampling.FREQUENCIES.get(frequency, (None,))[0] == self._source.periods_per_year
        return self._with(frequency=None if same else frequency)

    def coverage(self) -> pd.DataFrame:
        """One row for each series in use: first, last, values and periods_lost.

        periods_lost counts the rows of the data as loaded that this series alone lacks.
        """
        return coverage(self._source)

    def latest_prices(self) -> pd.DataFrame | None:
        """One row an asset: its last `price` in the data as loaded, and that price's `date`.

        The dates and the frequency that are selected make no difference. None if returns were read.
        """
        if self.prices is None:
            return None
        loaded = self._source.table if self._source.are_prices else self.prices
        prices = loaded[self.returns.columns]
        table = {"price": prices.ffill().iloc[-1], "date": prices.notna()[::-1].idxmax()}
        return pd.DataFrame(table).rename_axis("asset")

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

    @property
    def _source(self) -> Origin:
        return self._origin or Origin(self.returns, False, self.periods_per_year, self.notes)

    def _with(self, **changes: Any) -> "History":
        record = {"questions": self.questions, "guesses": self.guesses, "failures": self.failures}
        return from_origin(replace(self._source, **changes), **record)


def from_origin(origin: Origin, **record: Any) -> History:
    """Take the common sample of a table and look it over. `record` is how it was loaded."""
    if not (assets := origin.assets):
        raise DataError("No asset is left. Keep at least one column as an asset.")
    returns, prices, notes = common_sample(origin)
    per_year = origin.periods_per_year
    if origin.frequency:
        per_year = resampling.FREQUENCIES[origin.frequency][0]
    return History(
        returns[assets],
        per_year,
        notes=(*origin.notes, *notes, *oddities(returns[assets], per_year)),
        prices=None if prices is None else prices[assets],
        benchmark=None if origin.benchmark is None else returns[origin.benchmark],
        cash=None if origin.cash is None else returns[origin.cash],
        factors=returns[[*origin.factors]] if origin.factors else None,
        _origin=origin,
        **record,
    )


def _known(names: Iterable[Hashable], columns: pd.Index) -> tuple[Hashable, ...]:
    wanted = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    if unknown := [name for name in wanted if name not in columns]:
        raise DataError(
            f"The data has no {listing(unknown, joiner='or')}. "
            f"Choose from {listing(columns, most=12)}."
        )
    return wanted
