"""Reading a wide table of prices or returns."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.arguments import positive
from portfolio.data import dates, meaning
from portfolio.data.cells import Source, read_grid
from portfolio.data.history import History, Origin, from_origin
from portfolio.data.layout import WIDE, Layout, find_layout
from portfolio.data.log import Log
from portfolio.data.numbers import read_numbers
from portfolio.data.sample import when
from portfolio.errors import DataError
from portfolio.text import counted, listing

_ALLOWED: dict[str, tuple[Any, ...]] = {
    "kind": meaning.KINDS,
    "percent": (True, False),
    "day_first": (True, False),
    "decimal": (".", ","),
    "repeated_dates": ("last", "first"),
    "bad_values": ("drop_dates", "drop_assets"),
}


def read_history(
    source: Source,
    *,
    kind: Literal["prices", "returns", "gross_returns"] | None = None,
    percent: bool | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    periods_per_year: float | None = None,
    repeated_dates: Literal["last", "first"] | None = None,
    bad_values: Literal["drop_dates", "drop_assets"] | None = None,
) -> History:
    """Read a text table with a date column and one column an asset. Keywords override guesses.

    Args:
        source: A path or a binary file object, which may be gzipped.
        kind: What the numbers are. Gross returns are 1 + r.
        percent: Whether returns with no percent sign are in percent.
        day_first: Whether 01/02/2024 is 1 February.
        decimal: The decimal mark.
        periods_per_year: 252 for trading days, 12 for months, and so on.
        repeated_dates: Which row to keep of those that give one date different values.
        bad_values: What to drop for an unreadable cell, a price of zero or less, or a return
            below -100%: its date or its asset.

    Raises:
        DataError: The file holds no usable history.
    """
    log = _checked_log(
        kind=kind,
        percent=percent,
        day_first=day_first,
        decimal=decimal,
        periods_per_year=periods_per_year,
        repeated_dates=repeated_dates,
        bad_values=bad_values,
    )
    grid = read_grid(source, log)
    layout = find_layout(grid, log)
    numbers = read_numbers(layout.columns, grid.separator, log)
    table = pd.DataFrame(
        np.column_stack([n.values for n in numbers]), _index(layout, log), layout.names
    )
    rows = _rows_to_keep(table, log)
    table = table.iloc[rows]
    if len(table) < 2 or not table.count().any():
        raise DataError("The file has too few rows of numbers to give a return. Add more dates.")
    bad = np.zeros((len(layout.lines), len(numbers)), dtype=bool)
    for column, parsed in enumerate(numbers):
        bad[parsed.unreadable, column] = True

    signs = np.array([parsed.in_percent for parsed in numbers])
    are_prices = meaning.guess_kind(table, bool(signs.any()), log) == meaning.PRICES
    common = table.dropna().index
    per_year = dates.periods_per_year(common if len(common) > 2 else table.index, log)
    if not are_prices:
        table = _as_fractions(table, signs, per_year, log)
    impossible = (
        (table <= 0) | (table > 1e100) | (table < 1e-100)
        if are_prices
        else (table < -1) | (table > 1e9)
    )
    table = _without_bad_values(table, bad[rows] | impossible.to_numpy(), layout, rows, log)
    return from_origin(
        Origin(table, are_prices, tuple(log.notes)), per_year, log.questions, log.settings
    )


def _checked_log(**keywords: object) -> Log:
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, value in given.items():
        if name == "periods_per_year":
            positive(name, value)
        elif value not in _ALLOWED[name]:
            allowed = listing(map(repr, _ALLOWED[name]), joiner="or")
            raise DataError(f"{name} must be {allowed}, not {value!r}.")
    return Log(given)


def _index(layout: Layout, log: Log) -> pd.Index:
    if layout.dates is None:
        return pd.RangeIndex(1, len(layout.lines) + 1, name="period")
    return dates.read_dates(layout.dates, layout.lines, log)


def _rows_to_keep(table: pd.DataFrame, log: Log) -> np.ndarray:
    """The rows in order of date, each date once."""
    rows = np.argsort(table.index.to_numpy(), kind="stable")
    ordered = table.iloc[rows]
    repeats = ordered.index.duplicated()
    if not repeats.any():
        return rows
    copies = repeats & ordered.reset_index(names="\n").duplicated().to_numpy()
    conflicts = ordered.index[repeats & ~copies].unique()
    if 2 * len(conflicts) > ordered.index.nunique():
        raise DataError(f"Most dates stand in several rows, with different values. {WIDE}")
    if copies.any():
        log.notes.append(f"Dropped {counted(int(copies.sum()), 'row')} that repeated another.")
    keep: Literal["last", "first"] = "last"
    if len(conflicts):
        text = (
            f"More than one row, with different values, is dated {listing(map(when, conflicts))}."
        )
        keep = log.ask("repeated_dates", text, {"Keep the last": "last", "Keep the first": "first"})
    return np.asarray(rows[~ordered.index.duplicated(keep=keep)])


def _as_fractions(
    table: pd.DataFrame, signs: np.ndarray, per_year: float, log: Log
) -> pd.DataFrame:
    if log.settings["kind"] == meaning.GROSS_RETURNS:
        return table / np.where(signs, 100, 1) - 1
    in_percent = signs.all() or meaning.guess_percent(table.loc[:, ~signs], per_year, log)
    return table / np.where(signs | in_percent, 100, 1)


def _without_bad_values(
    table: pd.DataFrame, bad: np.ndarray, layout: Layout, rows: np.ndarray, log: Log
) -> pd.DataFrame:
    if bad.any():
        cells = np.argwhere(bad)
        row, column = cells[0]
        names = table.columns[bad.any(axis=0)]
        found = (
            f"{table.columns[column]} on {when(table.index[row])} "
            f"(line {layout.lines[rows[row]]:,}) "
            f'reads "{layout.columns[column][rows[row]].strip()[:30]}", which is no '
            f"{'price' if log.settings['kind'] == meaning.PRICES else 'return'}"
            + (f", and there are {len(cells) - 1:,} more such cells." if len(cells) > 1 else ".")
        )
        options = {
            "Treat as missing": "drop_dates",
            f"Leave out {listing(names, 3)}": "drop_assets",
        }
        # A negative price may be real, and then the asset's other returns mean little.
        negative = log.settings["kind"] == meaning.PRICES and (table.to_numpy()[bad] < 0).any()
        if negative and len(names) < table.shape[1]:
            options = dict(reversed(options.items()))
        if log.ask("bad_values", found, options) == "drop_assets":
            table = table.drop(columns=names)
            log.notes.append(f"Left out {listing(names)}. {found}")
        else:
            table = table.mask(bad)
            log.notes.append(f"Treated as missing: {found}")
    if table.dropna(axis=1, how="all").empty:
        raise DataError(
            "No asset is left once the unusable values are dropped. Check whether the table "
            "holds prices or returns, and its decimal mark."
        )
    if empty := [*table.columns[table.count() == 0]]:
        log.notes.append(f"Left out, with no usable values: {listing(empty)}.")
    if blank := int(table.isna().all(axis=1).sum()):
        log.notes.append(f"Dropped {counted(blank, 'date')} with no values.")
    return table.drop(columns=empty)
