"""The data that a visitor has loaded, and the part of it in use."""

import contextlib
import datetime as dt
import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from portfolio.data.calendar.alignment import price_returns
from portfolio.data.calendar.shared_dates import format_period
from portfolio.data.examples import EXAMPLES, load_example
from portfolio.data.exchange import currency_code
from portfolio.data.history import History
from portfolio.data.joining import join_prices
from portfolio.data.moments import Moments
from portfolio.errors import DataError, PortfolioError
from portfolio.results.units import Units
from portfolio.text import counted, listing
from portfolio.workspace.results_cache import ResultsCache


@dataclass(frozen=True)
class Upload:
    """Files by name, with the keywords to read them by and the questions that they raised."""

    files: dict[str, bytes] = field(repr=False)
    #: By file name, or under None if there is only one.
    answers: dict[str | None, dict[str, Any]] = field(default_factory=dict)
    asked: frozenset[tuple[str | None, str]] = frozenset()
    #: The files of each update of prices, oldest first, which are laid over `files` when read.
    updates: tuple[dict[str, bytes], ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class Fetched:
    """One asset's daily prices from Yahoo, which were added to other data."""

    symbol: str
    prices: pd.Series
    currency: str


@dataclass(frozen=True, eq=False)
class Conversion:
    """The arguments of `History.convert_currency`."""

    currency: str
    rates: dict[str, Any]
    currencies: dict[Hashable, str]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Loaded data with the choices made about it. A change makes a new one with an empty cache."""

    name: str
    #: Everything that was loaded, with any `fetched` assets and after any `conversion`.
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
    #: `derived` sets these three together. `loaded` is None while it is the same as `whole`.
    loaded: History | None = None
    fetched: tuple[Fetched, ...] = ()
    conversion: Conversion | None = None
    #: Whether newer prices were laid over what was loaded.
    updated: bool = False

    @classmethod
    def of_example(cls, example: str) -> "Dataset":
        return cls(EXAMPLES[example].title, load_example(example), example)

    @property
    def unchanged_example(self) -> str | None:
        """The example's id, if that alone gives this data, so that a link or script can name it."""
        return self.example if self.loaded is None and not self.updated else None

    def derived(self, **changes: Any) -> "Dataset":
        """Change `fetched` or `conversion`, and build `whole` again from the data as loaded."""
        data = replace(self, **changes)
        if not isinstance(loaded := data.loaded or data.whole, History):
            return data
        whole = loaded
        if added := [each for each in data.fetched if each.symbol not in loaded.columns]:
            origin = join_prices(loaded._source, {each.symbol: each.prices for each in added})
            codes = dict(origin.currencies)
            codes.update((each.symbol, each.currency) for each in added)
            note = f"Added from Yahoo: {listing(f'{f.symbol} in {f.currency}' for f in added)}."
            origin = replace(origin, currencies=codes, notes=(*origin.notes, note))
            whole = loaded._with(**vars(origin))
        if (conversion := data.conversion) is not None:
            codes = {n: code for n, code in conversion.currencies.items() if n in whole.columns}
            whole = whole.convert_currency(conversion.currency, conversion.rates, currencies=codes)
        return replace(data, whole=whole, loaded=None if whole is loaded else loaded)

    @cached_property
    def unconverted(self) -> "Dataset":
        return self.derived(conversion=None) if self.conversion else self

    def price_currencies(self, stated: pd.Series) -> pd.Series:
        """Return the currency that each series is in, or None. `stated` is the asset table's.

        What a fetch or a conversion recorded comes first. But a series that was converted from
        another currency than is now stated counts as not converted, since its prices are wrong.
        """
        codes = {name: currency_code(code) for name, code in stated.items()}
        if isinstance(self.whole, History):
            recorded = self.whole.currencies
            if self.conversion and self.loaded:
                fetched = {*self.loaded.currencies, *(each.symbol for each in self.fetched)}
                for name, code in self.conversion.currencies.items():
                    if name not in fetched and codes.get(name) not in (None, code):
                        recorded.pop(name, None)
            codes |= recorded
        values = [codes.get(name) for name in self.columns]
        return pd.Series(values, pd.Index(self.columns, dtype=object), object, "currency")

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

    def check(self) -> None:
        """Raise DataError if the choices leave too little."""
        _ = self.in_use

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
        first, last = (format_period(date, per_year) for date in dates[[0, -1]])
        return f"{text}, {first} to {last}"

    @property
    def columns(self) -> Sequence[Hashable]:
        """Every column that was loaded, whatever its role and whether or not it is in use."""
        whole = self.whole
        return [*(whole.mean.index if isinstance(whole, Moments) else whole.columns)]

    @cached_property
    def all_returns(self) -> pd.DataFrame | None:
        """Every loaded series on all its own dates, whatever dates and frequency are chosen."""
        if not isinstance(data := self.designated, History):
            return None
        origin = data._source
        if not origin.are_prices:
            return origin.table
        return price_returns(origin.table.ffill()).where(origin.table.notna())

    @cached_property
    def digests(self) -> dict[Hashable, bytes]:
        """A digest of each series' dates and values, which no choice of assets or dates changes."""
        if not isinstance(self.whole, History):
            return {}
        table, digests = self.whole._source.table, {}
        labels = table.index.astype(str).to_numpy(dtype=object)
        rows = pd.util.hash_array(labels)
        for name, values in zip(table.columns, table.to_numpy(float).T, strict=True):
            known = pd.notna(values)
            digests[name] = hashlib.sha256(rows[known].tobytes() + values[known].tobytes()).digest()
        return digests

    @cached_property
    def cache(self) -> ResultsCache:
        """The recent results on this data."""
        data: list[object] = [self, self.whole]
        with contextlib.suppress(PortfolioError):
            data += [self.in_use, getattr(self.in_use, "returns", None)]
        return ResultsCache(data)


def assets_of(data: History | Moments) -> pd.Index:
    return data.mean.index if isinstance(data, Moments) else data.returns.columns
