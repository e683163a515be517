"""Conversion of panels of text into one table of prices or returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks import sizes
from portfolio.data.reading import dates, delisting, meaning
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.panels import Column, Panel
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import read_numbers
from portfolio.data.reading.yields import find_yields
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: This marks a cell that is not a number, until it is decided what to do with it.
_UNREADABLE = -np.inf
_MISSING_CODES = (-99.99, -999.0, -9999.0)


@dataclass(frozen=True, eq=False)
class Reading:
    """One source's values in order of date, with their gaps. `yields` names its interest rates."""

    table: pd.DataFrame
    are_prices: bool
    periods_per_year: float
    yields: tuple[str, ...] = ()
    #: These fields mean the same as in Origin.
    stated: bool = False
    by_period: bool = False
    currencies: dict[Hashable, str] = field(default_factory=dict)
    #: The `yields` as a file quoted them, in percent a year.
    quoted_yields: pd.DataFrame | None = None
    compounded: tuple[Hashable, ...] = ()


def read_values(panels: list[Panel], grid: Grid, log: Log) -> Reading:
    """Parse the panels' dates and numbers, infer what they are, and deal with unusable values."""
    columns = [column for panel in panels for column in panel.columns]
    names = pd.Index([column.asset for column in columns])
    if not names.is_unique:
        raise DataError(
            f"More than one block is called {listing(names[names.duplicated()].unique())}. "
            "Give each its own name."
        )
    numbers = read_numbers([column.cells for column in columns], grid.separator, log)
    percent_signs = pd.Series([parsed.in_percent for parsed in numbers], names)
    indexes, frames, remaining = _indexes(panels, grid.unit, log), [], iter(numbers)
    for panel, index in zip(panels, indexes, strict=True):
        parts = [next(remaining) for _ in panel.columns]
        for column, part in zip(panel.columns, parts, strict=True):
            part.values[_without_letter_codes(column, part.unreadable, log)] = _UNREADABLE
        assets = [column.asset for column in panel.columns]
        frames.append(
            pd.DataFrame(np.array([part.values for part in parts]).T, index, assets, copy=False)
        )
    table = _without_missing_codes(_joined(frames, log), log)
    readable = table.replace(_UNREADABLE, np.nan)
    if log.earlier is not None:
        per_year = log.earlier["periods_per_year"]
    elif readable.count().max() < 2:
        raise DataError("One row gives no history, and one price no return. Add more dates.")
    else:
        common = readable.dropna().index
        per_year = dates.periods_per_year(
            common if len(common) > 2 else readable.dropna(how="all").index, log
        )
    yields = find_yields(readable, percent_signs, log)
    others = names.difference(yields, sort=False)
    roles = {column.role for column in columns}
    kind = (
        meaning.guess_kind(readable[others], percent_signs[others], roles, log)
        if len(others)
        else meaning.PRICES
    )
    if kind == meaning.PRICES:
        if log.earlier is not None:
            meaning.refuse_returns(readable[others], percent_signs[others])
        table = table.drop(
            columns=meaning.change_columns(readable[others], percent_signs[others], log)
        )
        bad = (table < 1e-100) | (table > 1e100)
    else:
        table[others] = meaning.as_fractions(
            table[others], percent_signs[others], kind, per_year, log
        )
        bad = (table < -1) | (table > 1e9)
    bad[yields] = np.isinf(table[yields]) | (table[yields].abs() > 1000)
    if kind == meaning.PRICES:
        bad &= ~delisting.total_losses(table, bad, log)
    if bad.any(axis=None):
        description = _first_bad_cell(
            bad, panels, indexes, grid.unit, "price" if kind == meaning.PRICES else "return"
        )
        table = _without_bad_values(table, bad, description, kind == meaning.PRICES, log)
    table = _without_empties(table, log)
    yields = [name for name in yields if name in table]
    table = delisting.without_frozen(table, kind == meaning.PRICES, yields, log)
    quoted = table[yields].copy()
    for name in yields:
        table[name] = meaning.deposit_earnings(table[name] / 100, kind == meaning.PRICES, per_year)
    stated = "periods_per_year" in log.overrides
    return Reading(
        table, kind == meaning.PRICES, per_year, tuple(yields), stated, quoted_yields=quoted
    )


def _without_letter_codes(column: Column, unreadable: list[int], log: Log) -> list[int]:
    """Return the unreadable rows, less those with one letter, which is CRSP's code for missing."""
    if column.role != headings.RETURN:
        return unreadable
    codes = {
        row: code
        for row in unreadable
        if len(code := column.cells[row].strip()) == 1 and code.isupper()
    }
    if codes:
        letters = listing(sorted({*codes.values()}))
        log.notes.append(f"The code {letters} was read as missing, in {column.asset}.")
    return [row for row in unreadable if row not in codes]


def _indexes(panels: list[Panel], unit: str, log: Log) -> list[pd.Index]:
    if panels[0].dates is None:
        return [pd.RangeIndex(1, len(panels[0].lines) + 1, name="period")]
    lines: dict[str, int] = {}
    for panel in panels:
        lines.update(zip(panel.dates or (), panel.lines, strict=True))
    parsed = pd.Series(dates.read_dates(lines, unit, log), [*lines])
    return [pd.DatetimeIndex(parsed[[*(panel.dates or ())]], name="date") for panel in panels]


def _joined(frames: list[pd.DataFrame], log: Log) -> pd.DataFrame:
    """Join by date, never by row, with each date once."""
    copies, conflicts = 0, set()
    for frame in frames:
        if (repeats := frame.index.duplicated()).any():
            rows = frame[frame.index.duplicated(keep=False)]
            different = len(rows) - int(rows.reset_index(names="\n").duplicated().sum())
            varied = rows.groupby(level=0).nunique(dropna=False).max(axis=1) > 1
            copies += len(rows) - different
            conflicts |= {*varied.index[varied]}
            if 2 * varied.sum() > (~repeats).sum():
                raise DataError(
                    "Most dates stand in several rows, with different values. Keep one row for "
                    "each day, or add a column that names each row's asset."
                )
    if copies:
        log.notes.append(f"Dropped {counted(copies, 'row')} that repeated another.")
    keep: Literal["first", "last"] = "last"
    if conflicts:
        text = (
            "Rows with different values share the date "
            f"{listing(map(format_date, sorted(conflicts)), 3)}."
        )
        keep = log.ask("repeated_dates", keep, text)
    frames = [frame[~frame.index.duplicated(keep=keep)] for frame in frames]
    return join_by_date(frames)


def join_by_date(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if len(frames) == 1:
        return frames[0].sort_index()
    index = frames[0].index.append([frame.index for frame in frames[1:]]).unique().sort_values()
    sizes.check_size(len(index), sum(frame.shape[1] for frame in frames))
    values = np.hstack([frame.reindex(index).to_numpy() for frame in frames])
    return pd.DataFrame(values, index, [name for frame in frames for name in frame.columns])


def _without_missing_codes(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    coded = np.isin(table.to_numpy(), _MISSING_CODES)
    if not coded.any():
        return table
    codes = listing(f"{code:g}" for code in np.unique(table.to_numpy()[coded]))
    log.notes.append(
        f"{codes} was read as missing, in {listing(table.columns[coded.any(axis=0)])}."
    )
    return table.mask(coded)


def _first_bad_cell(
    bad: pd.DataFrame, panels: list[Panel], indexes: list[pd.Index], unit: str, what: str
) -> str:
    """Describe the first unusable cell in a sentence, and count the others."""
    cells = np.argwhere(bad.to_numpy())
    date, asset = bad.index[cells[0, 0]], bad.columns[cells[0, 1]]
    text, line = next(
        (column.cells[row].strip()[:30], panel.lines[row])
        for panel, index in zip(panels, indexes, strict=True)
        for column in panel.columns
        if column.asset == asset
        for row in np.flatnonzero(index == date)[::-1]
    )
    more = f", and there are {len(cells) - 1:,} more such cells" if len(cells) > 1 else ""
    position = f"{asset} on {format_date(date)} ({unit} {line:,})"
    return f'{position} reads "{text}", which is no {what}{more}.'


def _without_bad_values(
    table: pd.DataFrame, bad: pd.DataFrame, description: str, are_prices: bool, log: Log
) -> pd.DataFrame:
    names = table.columns[bad.any()]
    # A negative price may be real, and then the asset's other returns mean little.
    negative = are_prices and ((table < 0) & (table > _UNREADABLE) & bad).any(axis=None)
    guess = "drop_assets" if negative and len(names) < table.shape[1] else "drop_dates"
    options = {"Treat as missing": "drop_dates", f"Leave out {listing(names, 3)}": "drop_assets"}
    if log.ask("bad_values", guess, description, options) == "drop_dates":
        return table.mask(bad)
    log.notes.append(f"Left out, for unusable values: {listing(names)}.")
    return table.drop(columns=names)


def _without_empties(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    present = table.notna()
    if not present.any(axis=None):
        raise DataError(
            "No asset is left once the unusable values are dropped. Check whether the table "
            "holds prices or returns, and its decimal mark."
        )
    if empty := [*table.columns[~present.any()]]:
        log.notes.append(f"Left out, with no usable values: {listing(empty)}.")
    if len(blank := table.index[~present.any(axis=1)]):
        log.notes.append(
            f"Dropped {counted(len(blank), 'date')} with no values: "
            f"{listing(map(format_date, blank), 3)}."
        )
    return table.drop(index=blank, columns=empty)
