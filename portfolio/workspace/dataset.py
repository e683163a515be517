"""The data that a visitor has loaded, and the part of it in use."""

import contextlib
import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from portfolio.data.examples import EXAMPLES, load_example
from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.errors import DataError, PortfolioError
from portfolio.results.units import Units
from portfolio.text import counted
from portfolio.workspace.results_cache import ResultsCache


@dataclass(frozen=True)
class Upload:
    """Files by name, with the keywords to read them by and the questions that they raised."""

    files: dict[str, bytes] = field(repr=False)
    #: By file name, or under None if there is only one.
    answers: dict[str | None, dict[str, Any]] = field(default_factory=dict)
    asked: frozenset[tuple[str | None, str]] = frozenset()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Loaded data with the choices made about it. A change makes a new one with an empty cache."""

    name: str
    whole: History | Moments
    example: str | None = None
    upload: Upload | None = None
    #: The periods in a year, for given moments. A history knows its own.
    moments_per_year: float = 1
    #: The arguments of `History.designate`. None leaves the columns as they were loaded.
    roles: dict[str, Any] | None = None
    #: Either the only assets to use, or those to leave out.
    only: tuple[Hashable, ...] = ()
    without: tuple[Hashable, ...] = ()
    start: dt.date | None = None
    end: dt.date | None = None
    frequency: Any = None
    #: The assets that a ranking chose, which a backtest of them labels as hindsight.
    short_list: tuple[Hashable, ...] = ()

    @classmethod
    def of_example(cls, example: str) -> "Dataset":
        return cls(EXAMPLES[example].title, load_example(example), example)

    @cached_property
    def designated(self) -> History | Moments:
        if isinstance(self.whole, Moments) or self.roles is None:
            return self.whole
        return self.whole.designate(**self.roles)

    @cached_property
    def unselected(self) -> "Dataset":
        """This data without the choice of the only assets to use."""
        return replace(self, only=()) if self.only else self

    @cached_property
    def selected(self) -> History | Moments:
        """The chosen assets and dates, before any change of frequency."""
        data = self.designated
        assets = [a for a in assets_of(data) if a in (self.only or (a,)) and a not in self.without]
        if isinstance(data, Moments):
            return data.select(assets)
        if self.only or self.without or self.start or self.end:
            data = data.select(assets, start=self.start, end=self.end)
        return data

    @cached_property
    def in_use(self) -> History | Moments:
        """The data after every choice. It raises DataError if the choices leave too little."""
        data = self.selected
        return (
            data.resample(self.frequency) if self.frequency and isinstance(data, History) else data
        )

    @cached_property
    def units(self) -> Units:
        """The units of the data in use, or of the whole while the choices leave too little."""
        try:
            data = self.in_use
        except DataError:
            data = self.whole
        return Units(data.periods_per_year if isinstance(data, History) else self.moments_per_year)

    @property
    def summary(self) -> str:
        """A description such as "12 assets, 819 months, Jan 1949 to Mar 2017"."""
        data, per_year = self.in_use, self.units.periods_per_year
        assets = counted(len(assets_of(data)), "asset")
        if isinstance(data, Moments):
            return f"{assets}, given for one {self.units.period}, with no history"
        dates = data.returns.index
        text = f"{assets}, {counted(len(dates), self.units.period)}"
        if not isinstance(dates, pd.DatetimeIndex):
            return text
        form = "%Y" if per_year < 1.1 else "%b %Y" if per_year < 13 else "%d %b %Y"
        return f"{text}, {dates[0]:{form}} to {dates[-1]:{form}}"

    @property
    def columns(self) -> Sequence[Hashable]:
        """Every column that was loaded, whatever its role and whether or not it is in use."""
        whole = self.whole
        return [*(whole.mean.index if isinstance(whole, Moments) else whole.columns)]

    @cached_property
    def cache(self) -> ResultsCache:
        """The recent results on this data."""
        data: list[object] = [self, self.whole]
        with contextlib.suppress(PortfolioError):
            data += [self.in_use, getattr(self.in_use, "returns", None)]
        return ResultsCache(data)

    @cached_property
    def results(self) -> dict[str, Any]:
        """Recent results on this data, oldest first."""
        return {}


def assets_of(data: History | Moments) -> pd.Index:
    return data.mean.index if isinstance(data, Moments) else data.returns.columns
