"""A history of returns, ready for the models."""

import contextlib
import datetime as dt
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from portfolio.arguments import as_timestamp, positive, series_from_mapping, set_fields
from portfolio.data import exchange
from portfolio.data.calendar import alignment
from portfolio.data.calendar import frequency as spacing
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.shared_dates import (
    STATED_FREQUENCY,
    Sample,
    common_sample,
    coverage,
    format_date,
    stated_notes,
)
from portfolio.data.checks import splits
from portfolio.data.checks.anomalies import anomaly_notes
from portfolio.data.checks.returns import TAKEN_AS_FRACTIONS, check_unit
from portfolio.data.origin import Origin
from portfolio.data.performance import growth, performance_table
from portfolio.data.question import Question, question_notes
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing


@public
@dataclass(frozen=True, eq=False, repr=False)
class History(Summarised):
    """History of simple returns as fractions, oldest first, with one column for each asset.

    `read_history`, `fetch_history` and `load_example` return one with no gaps. Any model accepts a
    History in place of its `returns`.

    You can also build one from your own DataFrame. Its dates are then sorted and their time zone is
    dropped, and a repeated date or prices in place of returns are refused. It keeps any gaps until
    `select()` takes the dates that its assets share.

    Attributes:
        returns: The assets' simple returns per period as fractions, indexed by date.
        periods_per_year: 252 for trading days, 12 for months, and so on. Unless it was stated, it
            is the actual count of the dates in use wherever that is over 3% from such a number.
        notes: Sentences on what was dropped, what was assumed and what looks wrong.
        questions: The reader's guesses that the file does not settle, each a `Question`. Check
            them.
        guesses: Every choice that the reader made, including the questions.
        failures: After a fetch, the reason for each symbol that gave no data.
        prices: The prices behind the returns, with one more row. It is None if returns were read.
        benchmark: The benchmark's returns per period, or None if no column serves as one.
        cash: The returns on cash per period, or None if no column serves as cash.
        factors: The factors' returns per period, or None if no columns serve as factors.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> dates = pd.date_range("2024-01-31", periods=3, freq="ME")
        >>> history = pf.History(pd.DataFrame({"A": [0.1, -0.1, 0.2]}, dates), periods_per_year=12)
        >>> history.growth()["A"].round(3).tolist()
        [1.1, 0.99, 1.188]
    """

    returns: pd.DataFrame
    periods_per_year: float
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    guesses: tuple[Question, ...] = field(default=(), kw_only=True)
    failures: dict[str, str] = field(default_factory=dict, kw_only=True)
    prices: pd.DataFrame | None = field(default=None, kw_only=True)
    benchmark: pd.Series | None = field(default=None, kw_only=True)
    cash: pd.Series | None = field(default=None, kw_only=True)
    factors: pd.DataFrame | None = field(default=None, kw_only=True)
    _origin: Origin | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        positive("periods_per_year", self.periods_per_year)
        if self._origin is not None or not isinstance(self.returns, pd.DataFrame):
            return
        set_fields(
            self, benchmark=series_from_mapping(self.benchmark), cash=series_from_mapping(self.cash)
        )
        for name in ("returns", "prices", "benchmark", "cash", "factors"):
            if isinstance(table := getattr(self, name), pd.DataFrame | pd.Series):
                object.__setattr__(self, name, _sorted_by_date(table))
        dates, notes = as_dates(self.returns.index), check_unit(self.returns, compounded=False)
        if dates is not None and len(dates) > 2 and self.returns.notna().all(axis=None):
            notes += stated_notes(self.periods_per_year, spacing.periods_in_year(dates))
        object.__setattr__(
            self, "notes", tuple(dict.fromkeys([*_permanent_notes(self.notes), *notes]))
        )

    @property
    def columns(self) -> pd.Index:
        """Every series that was loaded, whether or not it is in use as an asset."""
        return self._source.table.columns

    @property
    def currencies(self) -> dict[Hashable, str]:
        """The currency of each series that was fetched or converted. A file states none."""
        return dict(self._source.currencies)

    def select(
        self,
        assets: Iterable[Hashable] | None = None,
        *,
        start: str | dt.date | None = None,
        end: str | dt.date | None = None,
    ) -> "History":
        """Select some of the assets, a range of dates, or both.

        If you leave out an asset that shortened the sample, or that is priced less often, the lost
        dates come back. `periods_per_year` follows the dates.

        Args:
            assets: The names of the assets to keep. None keeps them all.
            start: The date of the first return to keep. None keeps the current start.
            end: The date of the last return to keep. None keeps the current end.

        Returns:
            A new `History`.
        """
        origin = self._source
        if (start is not None or end is not None) and not isinstance(
            origin.table.index, pd.DatetimeIndex
        ):
            raise DataError("This history has no dates to choose from. Slice its returns instead.")
        return self._with(
            chosen=origin.chosen
            if assets is None
            else _checked_names(assets, self.returns.columns),
            start=max(
                (as_timestamp(d) for d in (start, origin.start) if d is not None), default=None
            ),
            end=min((as_timestamp(d) for d in (end, origin.end) if d is not None), default=None),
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
        """Choose the columns that serve as benchmark, cash and factors, and so not as assets.

        Each call replaces all three roles.

        Args:
            benchmark: The name of the benchmark's column. None means that there is no benchmark.
            cash: The name of the column of returns on cash. None means that there is none.
            factors: The names of the factors' columns.

        Returns:
            A new `History`.
        """
        _checked_names([name for name in (benchmark, cash) if name is not None], self.columns)
        return self._with(
            benchmark=benchmark, cash=cash, factors=_checked_names(factors, self.columns)
        )

    def resample(self, frequency: Literal["weekly", "monthly", "quarterly", "yearly"]) -> "History":
        """Compound the returns over longer calendar periods, and drop any incomplete period.

        Args:
            frequency: "weekly", "monthly", "quarterly" or "yearly".

        Returns:
            A new `History`, in which each period is dated by its last row.
        """
        self._require_fractions()
        return self._with(frequency=frequency)

    def convert_currency(
        self,
        currency: str,
        rates: Mapping[str, Hashable | pd.Series] | None = None,
        *,
        currencies: Mapping[Hashable, str] | pd.Series | None = None,
    ) -> "History":
        """Convert prices or returns into one currency, as an unhedged investor would have had them.

        Prices are converted before returns are taken. No rate is filled in: a date that lacks one
        is dropped, with a note.

        Args:
            currency: The code of the currency to convert into, such as "USD".
            rates: The exchange rates by pair, quoted either way: "EURUSD" is the price of one euro
                in dollars, and "USDEUR" that of one dollar in euros. Each is a Series by date, or
                the name of a column, which then stops being an asset.
            currencies: The series to convert, each with the currency that it is in. Pence are "GBp"
                or "GBX". The default is the `currencies` that a fetch recorded.

        Returns:
            A new `History`.

        Example:
            >>> import io
            >>> import portfolio as pf
            >>> text = "Date,SAP,FX\\n2024-01-31,100,1.0\\n2024-02-29,110,1.1\\n2024-03-31,110,0.99"
            >>> local = pf.read_history(io.StringIO(text))
            >>> dollars = local.convert_currency("USD", {"EURUSD": "FX"}, currencies={"SAP": "EUR"})
            >>> dollars.returns.round(3).to_dict("list")
            {'SAP': [0.21, -0.1]}
        """
        stated = self.currencies if currencies is None else dict(currencies)
        if not (stated := {name: code for name, code in stated.items() if pd.notna(code)}):
            raise DataError(
                'Say which currency each series is in, as in currencies={"SAP": "EUR"}.'
            )
        _checked_names(stated, self.columns)
        rates = dict(rates or {})
        if not self._source.are_prices and any(
            guess.chosen in ("gross_returns", "log_returns") for guess in self.guesses
        ):
            exchange.refuse_rate_levels(self._source, rates)
        return self._with(**vars(exchange.convert(self._source, currency, rates, stated)))

    def coverage(self) -> pd.DataFrame:
        """Report the dates that each series in use covers.

        Returns:
            A DataFrame with a row for each series. `first` and `last` are its dates, `values` is
            its number of values, and `periods_lost` counts the rows of the loaded data that this
            series alone lacks.
        """
        return coverage(self._source)

    def latest_prices(self) -> pd.DataFrame | None:
        """Return each asset's last `price` in the loaded data, with that price's `date`.

        The selected dates and frequency make no difference. The result is None if returns were
        read, and lacks any asset whose returns were joined to other assets' prices.
        """
        if self.prices is None:
            return None
        loaded = self._source.table if self._source.are_prices else self.prices
        prices = loaded[self.returns.columns.drop([*self._source.compounded], errors="ignore")]
        table = {"price": prices.ffill().iloc[-1], "date": prices.notna()[::-1].idxmax()}
        return pd.DataFrame(table).rename_axis("asset")

    def growth(self) -> pd.DataFrame:
        """Compound the returns into the value of 1 invested in each asset.

        Returns:
            A DataFrame by date and asset, with the value at the end of each period.
        """
        self._require_fractions()
        return growth(self.returns)

    def statistics(self) -> pd.DataFrame:
        """Summarise each asset's return and risk.

        If a history that you built has gaps, each asset is measured over its own dates.

        Returns:
            A DataFrame of fractions with a row for each asset. `mean_return`, `compound_return` and
            `volatility` are per year. `worst_period` and `best_period` are returns over one period,
            and `max_drawdown` is the largest fall of compounded wealth from a peak.
        """
        self._require_fractions()
        returns, per_year = self.returns, self._own_frequencies()
        figures = performance_table(returns, per_year.to_numpy())
        table = {
            "mean_return": returns.mean() * per_year,
            "compound_return": figures["cagr"],
            "volatility": figures["volatility"],
            "worst_period": returns.min(),
            "best_period": returns.max(),
            "max_drawdown": figures["max_drawdown"],
        }
        return pd.DataFrame(table).rename_axis("asset")

    def _summary(self) -> Summary:
        notes = [*question_notes(self.questions), *self.notes]
        if not isinstance(self.returns, pd.DataFrame) or self.returns.empty:
            return Summary("History with no table of returns", notes=notes)
        periods, assets = self.returns.shape
        first, last = map(format_date, self.returns.index[[0, -1]])
        figures = {"dates": f"{first} to {last}", "periods a year": self.periods_per_year}
        for role in "benchmark", "cash":
            if (series := getattr(self, role)) is not None:
                figures[role] = getattr(series, "name", None) or "unnamed"
        if isinstance(self.factors, pd.DataFrame):
            figures["factors"] = listing(self.factors.columns)
        table = None
        with contextlib.suppress(ValueError, TypeError):  # Percents and text have no statistics.
            yearly = {"mean_return": "mean return a year", "volatility": "volatility a year"}
            table = self.statistics()[[*yearly]].rename(columns=yearly).rename_axis(None)
        heading = f"History of {counted(assets, 'asset')} over {counted(periods, 'period')}"
        return Summary(heading, figures, table, notes)

    def _require_fractions(self) -> None:
        """Refuse percents. Only a history built from a DataFrame can have them, not a reader's."""
        if any(TAKEN_AS_FRACTIONS in note for note in self.notes):
            check_unit(self.returns, compounded=True)

    def _own_frequencies(self) -> pd.Series:
        """Count each asset's periods a year, over its own dates if the history has gaps."""
        counts = pd.Series(float(self.periods_per_year), self.returns.columns)
        if self.returns.isna().any(axis=None):
            for rows, positions in alignment.calendars(self.returns):
                if len(rows) > 1:
                    one_asset = replace(self._source, chosen=(self.returns.columns[positions[0]],))
                    counts.iloc[positions] = common_sample(one_asset).periods_per_year
        return counts

    @property
    def _source(self) -> Origin:
        """The data as it was loaded, which is made up here for a history built from a DataFrame."""
        if self._origin is not None:
            return self._origin
        table, roles, notes = self.returns, dict[str, Any](), _permanent_notes(self.notes)
        for role in "benchmark", "cash", "factors":
            if (series := getattr(self, role)) is None:
                continue
            columns = (
                series.to_frame(series.name or role) if isinstance(series, pd.Series) else series
            )
            if columns.index.is_unique:
                columns = compound_onto(columns, table.index)
            if not columns.index.equals(table.index) or columns.isna().any(axis=None):
                notes += (f"Left out, for lack of a return in every period: the {role}.",)
                continue
            columns = columns.rename(columns={n: f"{n} ({role})" for n in columns if n in table})
            table = pd.concat([table, columns], axis=1)
            roles[role] = tuple(columns.columns) if role == "factors" else columns.columns[0]
        return Origin(table, False, self.periods_per_year, notes, stated=True, **roles)

    def _with(self, **changes: Any) -> "History":
        """Derive a new History from the loaded data, with these fields of its Origin changed."""
        loading = {"questions": self.questions, "guesses": self.guesses, "failures": self.failures}
        return from_origin(replace(self._source, **changes), **loading)


def from_origin(origin: Origin, **loading: Any) -> History:
    """Build a History from the dates that a table's series share, with notes on any anomalies.

    `loading` holds the questions, guesses and failures from the reader or the fetch.
    """
    if not (assets := origin.assets):
        raise DataError("No asset is left. Keep at least one column as an asset.")
    returns, prices, per_year, notes = sample = common_sample(origin)
    prices = None if prices is None else prices[assets]
    notes = [
        *_split_notes(origin, sample),
        *notes,
        *anomaly_notes(returns[assets], prices, per_year),
    ]
    return History(
        returns[assets],
        per_year,
        notes=(*_permanent_notes(origin.notes), *notes),
        prices=prices,
        benchmark=None if origin.benchmark is None else returns[origin.benchmark],
        cash=None if origin.cash is None else returns[origin.cash],
        factors=returns[[*origin.factors]] if origin.factors else None,
        _origin=origin,
        **loading,
    )


def _permanent_notes(notes: Iterable[str]) -> tuple[str, ...]:
    """Drop the notes that depend on the selection, which older workspace files have stored."""
    return tuple(
        note for note in notes if splits.WARNING not in note and STATED_FREQUENCY not in note
    )


def _split_notes(origin: Origin, sample: Sample) -> list[str]:
    if sample.prices is None:
        return []
    first, last = sample.prices.index[[0, -1]]
    jumps = splits.find_jumps(origin.used, origin.periods_per_year)
    return splits.split_notes([jump for jump in jumps if first < jump.date <= last])


def _sorted_by_date(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Sort rows oldest first and drop the time zone. Labels that are not dates are left alone."""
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


def _checked_names(names: Iterable[Hashable], columns: pd.Index) -> tuple[Hashable, ...]:
    requested = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    if unknown := [name for name in requested if name not in columns]:
        raise DataError(
            f"The data has no {listing(unknown, joiner='or')}. "
            f"Choose from {listing(columns, most=12)}."
        )
    return requested
