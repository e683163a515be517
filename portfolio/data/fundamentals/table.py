"""A checked table of fundamentals, and the rows of it that were public on a date."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import as_timestamp, names_of, set_fields
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.columns import DATES, FIGURES, TEXTS, column_names, ticker_key
from portfolio.data.question import Question, question_notes
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import capitalised, counted, listing

#: Where dates differ by ticker, a row that is older than this many months is not used.
MONTHS_VALID = 18


@public
@dataclass(frozen=True, eq=False, repr=False)
class Fundamentals(Summarised):
    """Company fundamentals, with a row for each security or for each security and date.

    Attributes:
        table: A DataFrame with `ticker`, and any of `as_of` (the day on which the figures became
            public), `name`, `sector` and numeric columns, with ratios as fractions. Known headings
            are renamed, so "P/E" becomes `pe`.
        notes: Sentences on what was dropped, what was assumed and what looks wrong.
        questions: The reader's guesses that the file does not settle, each a `Question`. Check
            them.
        guesses: Every choice that the reader made, including the questions.
        failures: After a fetch, the reason for each symbol that gave no data.
        columns: After reading, the heading that fed each field, in the form that `columns=` takes.
        headings: After reading, every heading of the files, whether or not it was used.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> table = pd.DataFrame({"Symbol": ["ALFA", "BRAVO"], "P/E": [12.0, 18.5]})
        >>> pf.Fundamentals(table).select(["alfa"]).table.to_dict("records")
        [{'ticker': 'ALFA', 'pe': 12.0}]
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    guesses: tuple[Question, ...] = field(default=(), kw_only=True)
    failures: dict[str, str] = field(default_factory=dict, kw_only=True)
    columns: dict[str, str] = field(default_factory=dict, kw_only=True)
    headings: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        set_fields(self, table=_checked(self.table))

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The distinct `as_of` dates, oldest first. The index is empty if there are none."""
        return pd.DatetimeIndex(self.table.get("as_of", [])).unique().sort_values()

    def select(
        self, tickers: Iterable[str] | None = None, *, sectors: Iterable[str] | None = None
    ) -> "Fundamentals":
        """Select some of the securities. Ranks are relative, so do this before ranking.

        Args:
            tickers: The tickers to keep, in any case. None keeps them all.
            sectors: The sectors to keep. None keeps them all.

        Returns:
            The `Fundamentals` of the securities that pass both filters.
        """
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

    def _summary(self) -> Summary:
        heading = f"Fundamentals of {counted(self.table['ticker'].nunique(), 'ticker')}"
        figures = {}
        if len(dates := self.dates) > 1:
            figures["as of"] = (
                f"{len(dates):,} dates, {format_date(dates[0])} to {format_date(dates[-1])}"
            )
        notes = [*question_notes(self.questions), *self.notes]
        return Summary(heading, figures, self.table, notes, most_rows=10)


def checked_fundamentals(fundamentals: object) -> Fundamentals:
    if not isinstance(fundamentals, Fundamentals):
        raise DataError(
            f"Fundamentals are needed, not a {type(fundamentals).__name__}. Use read_fundamentals, "
            "or Fundamentals(table)."
        )
    return fundamentals


def known_on(
    fundamentals: Fundamentals, date: str | dt.date | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return each ticker's row as it was known on a date, and the reason for any that is stale.

    If the tickers share their dates, only the latest date's rows are used, so that a firm which
    left the list is gone.
    """
    table = fundamentals.table
    if date is not None and "as_of" not in table:
        raise DataError(
            "The fundamentals have no dates, so nothing shows what was known when. Add an as_of "
            "column, with the day on which each row became public."
        )
    if "as_of" not in table:
        return table.set_index("ticker"), {}
    cutoff = table["as_of"].max() if date is None else as_timestamp(date)
    if (known := table[table["as_of"] <= cutoff]).empty:
        raise DataError(
            f"No row was public by {format_date(cutoff)}; the first is from "
            f"{format_date(table['as_of'].min())}. Choose a later date."
        )
    if are_snapshots(known):
        return known[known["as_of"] == known["as_of"].max()].set_index("ticker"), {}
    newest = known.groupby(known["ticker"].map(ticker_key))["as_of"].transform("max")
    latest = known[known["as_of"] == newest].set_index("ticker")
    stale = latest["as_of"] < cutoff - pd.DateOffset(months=MONTHS_VALID)
    return latest[~stale], {
        ticker: f"Its figures, of {format_date(when)}, are over {MONTHS_VALID} months old."
        for ticker, when in latest.loc[stale, "as_of"].items()
    }


def are_snapshots(table: pd.DataFrame) -> bool:
    """Say whether each recent date covers most tickers, as a snapshot does and filings do not."""
    recent = table[table["as_of"] >= table["as_of"].max() - pd.DateOffset(months=MONTHS_VALID)]
    tickers = recent["ticker"].map(ticker_key).nunique()
    return bool(2 * recent["as_of"].value_counts().min() > tickers)


def _checked(data: object) -> pd.DataFrame:
    """Validate and tidy a table. Errors name a row by its index, which is the reader's line."""
    if not isinstance(data, pd.DataFrame) or not len(data):
        raise DataError("Fundamentals need a table with a row for each security. See the template.")
    table = data.set_axis(column_names(data.columns), axis=1)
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
        table[name] = pd.to_datetime(table[name].map(as_timestamp, na_action="ignore"))
    if "as_of" in table and len(blank := table.index[table["as_of"].isna()]):
        raise DataError(
            f"{capitalised(unit)} {blank[0]} has no date. Give its as_of or period_end."
        )
    figures = table.columns.difference([*TEXTS, *DATES], sort=False)
    non_numeric = [name for name in figures if table[name].dtype.kind not in "fiu"]
    if wrong := [name for name in non_numeric if name in FIGURES and table[name].notna().any()]:
        raise DataError(f"Not only numbers stand under {listing(wrong)}. Use read_fundamentals.")
    numbers = table[figures.difference(non_numeric, sort=False)].astype(float)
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
    dated = f" for {format_date(rows['as_of'].iloc[0])}" if "as_of" in rows else ""
    others = [*dict.fromkeys(table["ticker"][repeated])][1:]
    raise DataError(
        f"{rows['ticker'].iloc[0]} appears more than once{dated}, "
        + f"in {unit}s {listing(rows.index)}. "
        + (f"Also repeated: {listing(others)}. " if others else "")
        + f"Keep one {unit} for each ticker, or give each its own date in an as_of column."
    )
