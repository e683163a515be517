"""Joining the readings of several files by date."""

import pandas as pd

from portfolio.data.calendar.alignment import calendars, period_ends
from portfolio.data.calendar.frequency import day_numbers, holes, nominal_frequency
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.reading.values import Reading, join_by_date
from portfolio.errors import DataError
from portfolio.text import listing


def combine(readings: dict[str, Reading], notes: list[str]) -> Reading:
    """Join several files' readings, keyed by file name, and add any assumptions to `notes`."""
    if len(readings) == 1:
        return next(iter(readings.values()))
    if undated := [
        name for name, r in readings.items() if not isinstance(r.table.index, pd.DatetimeIndex)
    ]:
        raise DataError(
            f"Files are joined by date, and {listing(undated)} has none. Load it alone."
        )
    slowest = min(readings.values(), key=lambda reading: reading.periods_per_year)
    per_year = slowest.periods_per_year
    are_prices = any(reading.are_prices for reading in readings.values())
    tables = {
        name: _as_prices(name, reading) if are_prices and not reading.are_prices else reading.table
        for name, reading in readings.items()
    }
    first = next(iter(tables.values())).index
    by_period = per_year <= 52 and not all(table.index.equals(first) for table in tables.values())
    if by_period:
        tables = {name: _by_period(table, per_year) for name, table in tables.items()}
        notes.append(
            "While a weekly or slower series is in use, the files are matched by calendar period, "
            "each dated by its last day."
        )
    table = join_by_date(_merge_columns(tables, notes))
    yields = tuple(
        name for reading in readings.values() for name in reading.yields if name in table
    )
    notes.append(f"{len(readings)} files were joined by date.")
    compounded = tuple(
        f"{name} ({file})" if f"{name} ({file})" in table else name
        for file, reading in readings.items()
        if are_prices and not reading.are_prices
        for name in reading.table
    )
    return Reading(
        table, are_prices, per_year, yields, slowest.stated, by_period, compounded=compounded
    )


def _as_prices(name: str, reading: Reading) -> pd.DataFrame:
    """Compound returns into a price level, which can be aligned with prices."""
    table = reading.table
    days = day_numbers(table.index)
    for rows, positions in calendars(table):
        if (missing := holes(days[rows])).any():
            raise DataError(
                f"{name} has a gap in the returns of {table.columns[positions[0]]} after "
                f"{format_date(table.index[rows[missing.argmax()]])}, so they cannot be joined to "
                "prices. Fill in the missing returns, or give prices."
            )
    levels = (1 + table).cumprod()
    return levels.clip(1e-100, 1e100).mask(levels == 0, 0.0)


def _by_period(table: pd.DataFrame, per_year: float) -> pd.DataFrame:
    """Date rows by their period's end, since vendors date a month by its first or last day.

    Some use its last trading day. A file with a higher frequency keeps its dates, which come back
    when the slow series are left out.
    """
    if len(table) > 1 and nominal_frequency(table.index) > (52 if per_year > 12 else 12):
        return table
    return table.groupby(period_ends(table.index, per_year)).last()


def _merge_columns(tables: dict[str, pd.DataFrame], notes: list[str]) -> list[pd.DataFrame]:
    """Merge an asset's columns if its files agree, and otherwise name them after their files."""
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
