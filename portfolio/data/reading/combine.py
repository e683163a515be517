"""Joining the readings of several files by date."""

import pandas as pd

from portfolio.data.reading.values import Reading, join_by_date
from portfolio.errors import DataError
from portfolio.text import listing


def combine(readings: dict[str, Reading], notes: list[str]) -> Reading:
    """One reading from several, keyed by file name. What it assumes goes into `notes`."""
    if len(readings) == 1:
        return next(iter(readings.values()))
    if undated := [
        name for name, r in readings.items() if not isinstance(r.table.index, pd.DatetimeIndex)
    ]:
        raise DataError(
            f"Files are joined by date, and {listing(undated)} has none. Load it alone."
        )
    slowest = min(reading.periods_per_year for reading in readings.values())
    paces = {min(reading.periods_per_year, 252) for reading in readings.values()}
    are_prices = len(paces) > 1 or any(reading.are_prices for reading in readings.values())
    if len(paces) > 1:
        notes.append("The files have different frequencies, and were joined at the slowest.")
    tables = {
        name: _as_prices(name, reading) if are_prices and not reading.are_prices else reading.table
        for name, reading in readings.items()
    }
    first = next(iter(tables.values())).index
    if slowest <= 52 and not all(table.index.equals(first) for table in tables.values()):
        tables = {name: _by_period(table, slowest) for name, table in tables.items()}
        notes.append("The files were matched by calendar period, each dated by its last day.")
    table = join_by_date(_distinct(tables, notes))
    yields = tuple(
        name for reading in readings.values() for name in reading.yields if name in table
    )
    notes.append(f"{len(readings)} files were joined by date.")
    return Reading(table, are_prices, slowest, yields)


def _as_prices(name: str, reading: Reading) -> pd.DataFrame:
    """Returns compounded into a level, which can be aligned with prices."""
    table = reading.table
    if (table.isna() & table.ffill().notna() & table.bfill().notna()).any(axis=None):
        raise DataError(
            f"{name} has gaps in its returns, so they cannot be joined to prices or to another "
            "frequency. Fill in the missing returns, or give prices."
        )
    return (1 + table).cumprod().clip(1e-100, 1e100)


def _by_period(table: pd.DataFrame, per_year: float) -> pd.DataFrame:
    """Vendors date a month by its first day, its last day or its last trading day."""
    periods = (
        table.index.to_period("W" if per_year > 12 else "M").to_timestamp(how="end").normalize()
    )
    return table.groupby(periods.as_unit("s").rename("date")).last()


def _distinct(tables: dict[str, pd.DataFrame], notes: list[str]) -> list[pd.DataFrame]:
    """Make one column of an asset whose files agree, and tell the others apart by file."""
    series: dict[str, pd.Series] = {}
    for file, table in tables.items():
        for name, values in table.items():
            earlier = series.get(name)
            if earlier is None:
                series[name] = values
                continue
            shared = pd.concat([earlier, values], axis=1, join="inner").dropna().to_numpy()
            if len(shared) and (shared[:, 0] == shared[:, 1]).all():
                series[name] = earlier.combine_first(values)
                notes.append(f"{name} is in several files, which agree where they overlap.")
            elif not len(shared):
                series[name] = earlier.combine_first(values)
                notes.append(
                    f"{name} continues in {file}. Check that its prices are adjusted alike."
                )
            else:
                series[f"{name} ({file})"] = values
                notes.append(
                    f"{name} has other values in {file}, and is there called {name} ({file})."
                )
    return [values.to_frame(name) for name, values in series.items()]
