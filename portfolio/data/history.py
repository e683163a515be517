"""A history of returns, ready for the models."""

import datetime as dt
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.arguments import day, positive, series_from_mapping, store
from portfolio.data.calendar import alignment
from portfolio.data.calendar import frequency as spacing
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.shared_dates import (
    STATED,
    Sample,
    common_sample,
    coverage,
    format_date,
    stated_notes,
)
from portfolio.data.checks import splits
from portfolio.data.checks.anomalies import oddities
from portfolio.data.checks.returns import TAKEN_AS_FRACTIONS, check_unit
from portfolio.data.origin import Origin
from portfolio.data.question import Question
from portfolio.errors import DataError
from portfolio.text import listing


@dataclass(frozen=True, eq=False)
class History:
    """Simple returns as fractions, oldest first, one column an asset, with no gaps.

    One that is built by hand has its dates sorted and their time zone dropped, and refuses a
    repeated date and prices in place of returns. It keeps any gaps until `select()` takes the
    dates that its assets share.

    Attributes:
        periods_per_year: 252 for trading days, 12 for months, and so on. Unless it was stated,
            it is the count of the dates in use where that is over 3% from such a number.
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
        if self._origin is not None or not isinstance(self.returns, pd.DataFrame):
            return
        store(
            self, benchmark=series_from_mapping(self.benchmark), cash=series_from_mapping(self.cash)
        )
        for name in ("returns", "prices", "benchmark", "cash", "factors"):
            if isinstance(table := getattr(self, name), pd.DataFrame | pd.Series):
                object.__setattr__(self, name, _in_order(table))
        dates, notes = as_dates(self.returns.index), check_unit(self.returns, compounded=False)
        if dates is not None and len(dates) > 2 and self.returns.notna().all(axis=None):
            notes += stated_notes(self.periods_per_year, spacing.periods_in_year(dates))
        object.__setattr__(self, "notes", tuple(dict.fromkeys([*_lasting(self.notes), *notes])))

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

        Leaving out an asset that shortened the sample, or that is priced less often, brings the
        lost dates back. `periods_per_year` follows the dates.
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

    def _as_argument(self, name: str) -> object:
        return self.returns if name == "returns" else self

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
        self._require_fractions()
        return self._with(frequency=frequency)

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
        self._require_fractions()
        return (1 + self.returns).clip(lower=0).cumprod()

    def statistics(self) -> pd.DataFrame:
        """One row an asset.

        mean_return, compound_return and volatility are per year. worst_period and best_period are
        returns of one period, and max_drawdown is the deepest fall of compounded wealth. Where
        a history built by hand has gaps, each asset is measured over its own dates.
        """
        returns, growth, per_year = self.returns, self.growth(), self._own_frequencies()
        table = {
            "mean_return": returns.mean() * per_year,
            "compound_return": growth.ffill().iloc[-1] ** (per_year / returns.count()) - 1,
            "volatility": returns.std() * np.sqrt(per_year),
            "worst_period": returns.min(),
            "best_period": returns.max(),
            "max_drawdown": (1 - growth / growth.cummax().clip(lower=1)).max(),
        }
        return pd.DataFrame(table).rename_axis("asset")

    def _require_fractions(self) -> None:
        """A reader settles the unit, so only a history built by hand can hold percents."""
        if any(TAKEN_AS_FRACTIONS in note for note in self.notes):
            check_unit(self.returns, compounded=True)

    def _own_frequencies(self) -> pd.Series:
        counts = pd.Series(float(self.periods_per_year), self.returns.columns)
        if self.returns.isna().any(axis=None):
            for rows, places in alignment.calendars(self.returns):
                if len(rows) > 1:
                    alone = replace(self._source, chosen=(self.returns.columns[places[0]],))
                    counts.iloc[places] = common_sample(alone).periods_per_year
        return counts

    @property
    def _source(self) -> Origin:
        if self._origin is not None:
            return self._origin
        table, roles, notes = self.returns, dict[str, Any](), _lasting(self.notes)
        for role in "benchmark", "cash", "factors":
            if (given := getattr(self, role)) is None:
                continue
            more = given.to_frame(given.name or role) if isinstance(given, pd.Series) else given
            if more.index.is_unique:
                more = compound_onto(more, table.index)
            if not more.index.equals(table.index) or more.isna().any(axis=None):
                notes += (f"Left out, for lack of a return in every period: the {role}.",)
                continue
            more = more.rename(columns={n: f"{n} ({role})" for n in more if n in table})
            table = pd.concat([table, more], axis=1)
            roles[role] = tuple(more.columns) if role == "factors" else more.columns[0]
        return Origin(table, False, self.periods_per_year, notes, stated=True, **roles)

    def _with(self, **changes: Any) -> "History":
        record = {"questions": self.questions, "guesses": self.guesses, "failures": self.failures}
        return from_origin(replace(self._source, **changes), **record)


def from_origin(origin: Origin, **record: Any) -> History:
    """Take the common sample of a table and look it over. `record` is how it was loaded."""
    if not (assets := origin.assets):
        raise DataError("No asset is left. Keep at least one column as an asset.")
    returns, prices, per_year, notes = sample = common_sample(origin)
    prices = None if prices is None else prices[assets]
    notes = [*_split_notes(origin, sample), *notes, *oddities(returns[assets], prices, per_year)]
    return History(
        returns[assets],
        per_year,
        notes=(*_lasting(origin.notes), *notes),
        prices=prices,
        benchmark=None if origin.benchmark is None else returns[origin.benchmark],
        cash=None if origin.cash is None else returns[origin.cash],
        factors=returns[[*origin.factors]] if origin.factors else None,
        _origin=origin,
        **record,
    )


def _lasting(notes: Iterable[str]) -> tuple[str, ...]:
    """Without the notes that depend on the selection, which older workspace files have stored."""
    return tuple(note for note in notes if splits.WARNING not in note and STATED not in note)


def _split_notes(origin: Origin, sample: Sample) -> list[str]:
    if sample.prices is None:
        return []
    first, last = sample.prices.index[[0, -1]]
    jumps = splits.find_jumps(origin.used, origin.periods_per_year)
    return splits.split_notes([jump for jump in jumps if first < jump.date <= last])


def _in_order(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Oldest first, with no time zone. Labels that are not dates are left as they are."""
    if (dates := as_dates(table.index)) is None:
        return table
    if dates.hasnans:
        raise DataError("A row of this history has no date. Drop that row.")
    if not dates.is_unique:
        raise DataError(
            f"The date {format_date(dates[dates.duplicated()][0])} is in more than one row, so its "
            "return would count twice. Drop the repeats with returns[~returns.index.duplicated()]."
        )
    if getattr(table.index, "tz", None) is not None:
        table = table.set_axis(dates)
    return table if dates.is_monotonic_increasing else table.iloc[dates.argsort()]


def _known(names: Iterable[Hashable], columns: pd.Index) -> tuple[Hashable, ...]:
    wanted = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    if unknown := [name for name in wanted if name not in columns]:
        raise DataError(
            f"The data has no {listing(unknown, joiner='or')}. "
            f"Choose from {listing(columns, most=12)}."
        )
    return wanted
