"""A checked table of fundamentals, and the rows of it that were public on a date."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import day, names_of, store
from portfolio.data.fundamentals.columns import DATES, FIGURES, TEXTS, column_names, ticker_key
from portfolio.data.question import Question
from portfolio.errors import DataError
from portfolio.text import capitalised, listing

#: Where dates differ by ticker, an older row than this is not used.
MONTHS_VALID = 18


@dataclass(frozen=True, eq=False)
class Fundamentals:
    """One row a security, or a security and a date.

    Attributes:
        table: `ticker`, and any of `as_of` (the day the figures were public), `name`, `sector`
            and columns of numbers, with ratios as fractions. Known headings are renamed.
        notes, questions, guesses, failures: As in a History.
    """

    table: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    guesses: tuple[Question, ...] = field(default=(), kw_only=True, repr=False)
    failures: dict[str, str] = field(default_factory=dict, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        store(self, table=_checked(self.table))

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The different `as_of` dates, oldest first. Empty if there are none."""
        return pd.DatetimeIndex(self.table.get("as_of", [])).unique().sort_values()

    def select(
        self, tickers: Iterable[str] | None = None, *, sectors: Iterable[str] | None = None
    ) -> "Fundamentals":
        """Some of the securities. Ranks are relative, so narrow the pool before ranking it."""
        table = self.table
        if tickers is not None:
            table = table[
                table["ticker"].map(ticker_key).isin([*map(ticker_key, names_of(tickers))])
            ]
        if sectors is not None:
            table = table[table.reindex(columns=["sector"])["sector"].isin(names_of(sectors))]
        if table.empty:
            raise DataError("No security is left. Choose other tickers or sectors.")
        return replace(self, table=table)


def checked_fundamentals(given: object) -> Fundamentals:
    if not isinstance(given, Fundamentals):
        raise DataError(
            f"Fundamentals are needed, not a {type(given).__name__}. Use read_fundamentals, or "
            "Fundamentals(table)."
        )
    return given


def public_on(
    fundamentals: Fundamentals, date: str | dt.date | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Each ticker's row as it was known on a date, and the reason for each one that is too old.

    Of dated snapshots, the latest is used whole, so that a firm which left the list is gone.
    """
    table = fundamentals.table
    if date is not None and "as_of" not in table:
        raise DataError(
            "The fundamentals have no dates, so nothing shows what was known when. Add an as_of "
            "column, with the day on which each row became public."
        )
    if "as_of" not in table:
        return table.set_index("ticker"), {}
    cutoff = table["as_of"].max() if date is None else day(date)
    if (known := table[table["as_of"] <= cutoff]).empty:
        raise DataError(
            f"No row was public by {cutoff:%Y-%m-%d}; the first is from "
            f"{table['as_of'].min():%Y-%m-%d}. Choose a later date."
        )
    if are_snapshots(known):
        return known[known["as_of"] == known["as_of"].max()].set_index("ticker"), {}
    newest = known.groupby(known["ticker"].map(ticker_key))["as_of"].transform("max")
    latest = known[known["as_of"] == newest].set_index("ticker")
    stale = latest["as_of"] < cutoff - pd.DateOffset(months=MONTHS_VALID)
    return latest[~stale], {
        ticker: f"Its figures, of {when:%Y-%m-%d}, are over {MONTHS_VALID} months old."
        for ticker, when in latest.loc[stale, "as_of"].items()
    }


def are_snapshots(table: pd.DataFrame) -> bool:
    """Whether each of the latest dates covers most tickers, as against a few filings."""
    recent = table[table["as_of"] >= table["as_of"].max() - pd.DateOffset(months=MONTHS_VALID)]
    tickers = recent["ticker"].map(ticker_key).nunique()
    return bool(2 * recent["as_of"].value_counts().min() > tickers)


def _checked(given: object) -> pd.DataFrame:
    """Errors name a row by the index, which the reader fills with line numbers."""
    if not isinstance(given, pd.DataFrame) or not len(given):
        raise DataError("Fundamentals need a table with a row for each security. See the template.")
    table = given.set_axis(column_names(given.columns), axis=1)
    if "ticker" not in table:
        if pd.api.types.is_numeric_dtype(table.index):
            raise DataError("No column is headed ticker or symbol. Add one.")
        table = table.assign(ticker=table.index).reset_index(drop=True)
    unit = table.index.name if table.index.name in ("line", "column") else "row"
    for name in table.columns.intersection(TEXTS):
        table[name] = table[name].astype(object).fillna("").map(str).str.strip()
    if len(blank := table.index[table["ticker"] == ""]):
        raise DataError(f"{capitalised(unit)} {blank[0]} has no ticker. Fill it in, or delete it.")
    for name in table.columns.intersection(DATES):
        table[name] = pd.to_datetime(table[name].map(day, na_action="ignore"))
    if "as_of" in table and len(blank := table.index[table["as_of"].isna()]):
        raise DataError(
            f"{capitalised(unit)} {blank[0]} has no date. Give its as_of or period_end."
        )
    figures = table.columns.difference([*TEXTS, *DATES], sort=False)
    wordy = [name for name in figures if table[name].dtype.kind not in "fiu"]
    if wrong := [name for name in wordy if name in FIGURES and table[name].notna().any()]:
        raise DataError(f"Not only numbers stand under {listing(wrong)}. Use read_fundamentals.")
    numbers = table[figures.difference(wordy, sort=False)].astype(float)
    _refuse_repeats(table, unit)
    first = [name for name in ("ticker", *DATES, *TEXTS[1:]) if name in table]
    return pd.concat([table[first], numbers.where(np.isfinite(numbers))], axis=1).reset_index(
        drop=True
    )


def _refuse_repeats(table: pd.DataFrame, unit: str) -> None:
    keys = pd.DataFrame({"ticker": table["ticker"].map(ticker_key), "date": table.get("as_of", 0)})
    if not (repeated := keys.duplicated().to_numpy()).any():
        return
    rows = table[(keys == keys[repeated].iloc[0]).all(axis=1).to_numpy()]
    dated = f" for {rows['as_of'].iloc[0]:%Y-%m-%d}" if "as_of" in rows else ""
    others = [*dict.fromkeys(table["ticker"][repeated])][1:]
    raise DataError(
        f"{rows['ticker'].iloc[0]} appears more than once{dated}, "
        + f"in {unit}s {listing(rows.index)}. "
        + (f"Also repeated: {listing(others)}. " if others else "")
        + f"Keep one {unit} for each ticker, or give each its own date in an as_of column."
    )
