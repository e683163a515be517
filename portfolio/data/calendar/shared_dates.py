"""The one place that decides a history's shared dates and its periods in a year."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar import alignment, frequency
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.resampling import FREQUENCIES, resample
from portfolio.data.origin import Origin
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: Every note on a frequency that the user stated begins with these words.
STATED_FREQUENCY = "The frequency was given as"


class Sample(NamedTuple):
    """The returns and any prices on the shared dates, with their frequency and notes."""

    returns: pd.DataFrame
    prices: pd.DataFrame | None
    periods_per_year: float
    notes: list[str]


def format_date(label: object) -> str:
    """Write a date, or a row's label, as every sentence and table shows it.

    >>> format_date(pd.Timestamp("2024-03-01")), format_date(7)
    ('1 Mar 2024', 'row 7')
    """
    return f"{label.day} {label:%b %Y}" if isinstance(label, dt.date) else f"row {label}"


def format_period(date: dt.date, periods_per_year: float) -> str:
    """Name the period that ends on a date: its year, its month or else the date itself."""
    if periods_per_year < 13:
        return f"{date:%Y}" if periods_per_year < 1.1 else f"{date:%b %Y}"
    return format_date(date)


def in_use(origin: Origin) -> pd.DataFrame:
    """Return the series in use, with their gaps. A total loss is carried to all later dates."""
    table = origin.used.dropna(how="all")
    if origin.are_prices and (zero := table == 0).any(axis=None):
        table = table.mask(zero.cummax(), 0.0)
    elif not origin.are_prices and (lost := table == -1).any(axis=None):
        table = table.mask(lost.cummax() & table.isna(), 0.0)
    if origin.by_period or alignment.has_mixed_month_dates(table):
        return alignment.by_calendar_period(table, origin.are_prices)
    return table


def coverage(origin: Origin) -> pd.DataFrame:
    """Report each column's first and last date, its number of values, and the periods it loses."""

    def periods_lost(present: pd.DataFrame) -> pd.Series:
        one_missing = present.sum(axis=1) == present.shape[1] - 1
        return (~present[one_missing].loc[origin.start : origin.end]).sum() * (present.shape[1] > 1)

    present, lost_counts = origin.used.notna(), periods_lost(in_use(origin).notna())
    if origin.by_period:
        # If only one series is slow, the dates within its periods are lost because of it too.
        column_frequencies = alignment.frequencies(origin.used, present.index)
        if (slow := column_frequencies <= 52).sum() == 1:
            lost_counts = lost_counts.mask(slow, periods_lost(present))
    table = {
        "first": present.idxmax(),
        "last": present[::-1].idxmax(),
        "values": present.sum(),
        "periods_lost": lost_counts,
    }
    return pd.DataFrame(table).rename_axis("asset")


def common_sample(origin: Origin) -> Sample:
    """Align the series in use, resample them, take the chosen dates and count the periods a year.

    Prices are aligned before returns are taken. Returns are compounded to the same effect, so that
    the move over a dropped date is never lost.
    """
    table = in_use(origin)
    present = table.notna()
    _require_overlap(present)
    dates, days = _timeline(origin, table.index)
    if origin.are_prices:
        shared = present.all(axis=1).to_numpy()
        common, lengths, breaks, covered = table[shared], np.diff(days[shared]), None, None
    else:
        common, lengths, breaks, covered = alignment.shared_periods(table, days, dates)
    slower_notes = _slower_notes(table, dates)
    notes = slower_notes + _dropped_date_notes(
        present, covered, origin, "date" if slower_notes else "period"
    )
    stated: float | None = origin.periods_per_year if _is_stated(origin) else None
    if origin.frequency and len(common) > 1:
        nominal = _shared_frequency(origin, stated, _timeline(origin, common.index)[0])
        if nominal != FREQUENCIES.get(origin.frequency, (None,))[0]:
            common, more_notes = resample(
                common, nominal, origin.frequency, breaks, slice(origin.start, origin.end)
            )
            notes, stated = notes + more_notes, None
            lengths = _resampled_lengths(common.index, origin)
    returns = alignment.price_returns(common) if origin.are_prices else common
    if len(returns) < 2:
        remedy = "" if present.all(axis=None) else f", or leave out {present.sum().idxmin()}"
        remedy += ", or choose a shorter period" if origin.frequency else ""
        raise DataError(
            f"The assets share {counted(len(common), 'row')}, which gives "
            f"{counted(len(returns), 'return')}. At least two are needed: add more dates{remedy}."
        )
    first, stop, _ = returns.index.slice_indexer(origin.start, origin.end).indices(len(returns))
    if stop - first < 2:
        raise DataError(
            "Fewer than two returns lie between those dates. Choose a wider range within "
            f"{format_date(returns.index[0])} to {format_date(returns.index[-1])}."
        )
    ends = _timeline(origin, returns.index)[0]
    if ends is None:
        per_year, more_notes = _undated_frequency(origin.periods_per_year, lengths)
    else:
        year = _at_least_a_year(ends, first, stop)
        per_year, more_notes = _dated_frequency(origin, stated, ends[year], lengths[year])
    prices = common.iloc[first : stop + 1] if origin.are_prices else None
    return Sample(returns.iloc[first:stop], prices, per_year, notes + more_notes)


def price_levels(origin: Origin) -> tuple[pd.DataFrame, float]:
    """Return the assets' prices or growth over all their dates, and the nominal frequency.

    A late start or an early end cuts nothing. Where the shared dates are fewer in a year than the
    rows, the other rows are dropped, so that a row is as long as one of the history's own.
    """
    table = in_use(origin)[origin.assets].dropna(how="all")
    levels = table if origin.are_prices else (1 + table).cumprod()
    sample = common_sample(replace(origin, start=None, end=None, frequency=None))
    shared, rows = (sample.returns if sample.prices is None else sample.prices).index, levels.index
    stated = origin.periods_per_year if _is_stated(origin) else None
    nominal = _shared_frequency(origin, stated, shared)
    within = (rows >= shared[0]) & (rows <= shared[-1])
    if len(shared) < (1 - frequency.TOLERANCE) * within.sum():
        same_kind = frequency.are_similar(
            frequency.nominal_frequency(rows), frequency.nominal_frequency(shared)
        )
        levels = levels[rows.isin(shared) | (~within & same_kind)]
    return levels, nominal


def _require_overlap(present: pd.DataFrame) -> None:
    if len(empty := present.columns[~present.any()]):
        raise DataError(f"There is no whole period of data for {listing(empty)}. Leave that out.")
    starts, ends = _spans(present)
    if starts.max() > ends.min():
        late, early = present.columns[starts.argmax()], present.columns[ends.argmin()]
        raise DataError(
            f"{early} ends on {format_date(present.index[ends.min()])} and {late} starts on "
            f"{format_date(present.index[starts.max()])}, so they have no date in common. Leave "
            "one of them out."
        )


def _spans(present: pd.DataFrame) -> tuple[alignment.Rows, alignment.Rows]:
    """Return each column's first and last row that holds a value."""
    flags = present.to_numpy()
    return flags.argmax(axis=0), len(flags) - 1 - flags[::-1].argmax(axis=0)


def _timeline(origin: Origin, labels: pd.Index) -> tuple[pd.DatetimeIndex | None, Floats]:
    """Return the rows' dates, or None if they have none, and their times as day numbers."""
    if isinstance(labels, pd.DatetimeIndex):
        return labels, frequency.day_numbers(labels)
    loaded = origin.table.index
    positions = loaded.get_indexer(labels) if loaded.is_unique else np.arange(len(labels))
    if (dates := as_dates(loaded)) is None:
        return None, positions * frequency.YEAR / origin.periods_per_year
    return dates[positions], frequency.day_numbers(dates[positions])


def _resampled_lengths(ends: pd.DatetimeIndex, origin: Origin) -> Floats:
    gaps = frequency.gaps_in_days(ends)
    if origin.are_prices:
        return gaps
    skips = np.diff(ends.to_period(FREQUENCIES[str(origin.frequency)][1]).asi8) > 1
    return np.append(np.nan, np.where(skips, np.nan, gaps))


def _at_least_a_year(ends: pd.DatetimeIndex, first: int, stop: int) -> slice:
    """Return the chosen rows, or the year around them if they are too few for a reliable count."""
    days = frequency.day_numbers(ends)
    if days[stop - 1] - days[first] >= 360:
        return slice(first, stop)
    start = max(int(days.searchsorted(days[stop - 1] - 365, "right")) - 1, 0)
    end = max(int(days.searchsorted(days[start] + 365)) + 1, stop)
    chosen_gaps, year_gaps = np.diff(days[first:stop]), np.diff(days[start:end])
    changes_frequency = (
        len(chosen_gaps) >= 5 and not 0.6 < chosen_gaps.mean() / year_gaps.mean() < 1.6
    )
    return slice(first, stop) if changes_frequency else slice(start, end)


def _loaded_frequency(origin: Origin) -> float | None:
    """Return the nominal frequency of the dates that all the loaded series share."""
    dates = as_dates(origin.table.index)
    if dates is None or len(dates) < 2:
        return None
    shared = dates[origin.table.notna().all(axis=1).to_numpy()]
    return frequency.nominal_frequency(shared if len(shared) > 2 else dates)


def _is_stated(origin: Origin) -> bool:
    """Say whether the user stated the frequency.

    If that was not recorded, any frequency that the reader would not have guessed counts as stated.
    """
    if origin.stated is None:
        return origin.periods_per_year != _loaded_frequency(origin)
    return origin.stated


def _stated_applies(origin: Origin, stated: float, ends: pd.DatetimeIndex) -> bool:
    """Say whether a stated frequency was meant for rows like these, in a table of mixed ones."""
    if origin.table.notna().all(axis=None):
        return True
    candidates = [_loaded_frequency(origin) or np.nan]
    candidates += [*alignment.frequencies(origin.table, _timeline(origin, origin.table.index)[0])]
    nearest = candidates[int(np.nanargmin(np.abs(np.log(np.array(candidates) / stated))))]
    return frequency.are_similar(nearest, frequency.nominal_frequency(ends))


def _shared_frequency(origin: Origin, stated: float | None, ends: pd.DatetimeIndex | None) -> float:
    """Return the shared rows' nominal frequency, which decides what they can be resampled to."""
    if ends is None or (stated is not None and _stated_applies(origin, stated, ends)):
        return origin.periods_per_year
    return frequency.nominal_frequency(ends)


def _dated_frequency(
    origin: Origin, stated: float | None, ends: pd.DatetimeIndex, lengths: Floats
) -> tuple[float, list[str]]:
    count = frequency.periods_in_year(ends, lengths)
    if stated is not None and _stated_applies(origin, stated, ends):
        return stated, stated_notes(stated, count)
    if stated is not None and stated != count:
        return count, [
            f"{STATED_FREQUENCY} {stated:g} periods a year, but the series in use share {count:g} "
            f"dates a year. Yearly figures use {count:g}."
        ]
    return count, [] if frequency.is_conventional(count) else [_count_note(count)]


def _undated_frequency(loaded: float, lengths: Floats) -> tuple[float, list[str]]:
    known = lengths[~np.isnan(lengths)]
    count = frequency.YEAR / known.mean() if len(known) else loaded
    if abs(count / loaded - 1) <= frequency.TOLERANCE:
        return loaded, []
    return float(f"{count:.3g}"), [_count_note(float(f"{count:.3g}"))]


def _count_note(count: float) -> str:
    return (
        f"The dates in use come to {count:g} periods a year, which is no conventional number. "
        "Yearly figures use this count, so that they agree with the time elapsed."
    )


def stated_notes(stated: float, count: float) -> list[str]:
    """Return a note if a stated frequency is over 5% from the count, so 252 passes for weekdays."""
    if abs(count / stated - 1) <= 0.05:
        return []
    return [
        f"{STATED_FREQUENCY} {stated:g} periods a year, but the dates come to {count:g}. Yearly "
        f"figures use {stated:g}, and so do not agree with the time elapsed."
    ]


def _slower_notes(table: pd.DataFrame, dates: pd.DatetimeIndex | None) -> list[str]:
    column_frequencies = np.empty(0) if dates is None else alignment.frequencies(table, dates)
    if (
        not len(known := column_frequencies[~np.isnan(column_frequencies)])
        or known.max() < 1.9 * known.min()
    ):
        return []
    names = table.columns[column_frequencies == known.min()]
    return [
        f"{listing(names, 3)} {'is' if len(names) == 1 else 'are'} priced less often than other "
        "series, so all returns are taken over those longer periods."
    ]


def _dropped_date_notes(
    present: pd.DataFrame, covered: frequency.Flags | None, origin: Origin, unit: str
) -> list[str]:
    """Write notes on the chosen dates that were dropped. `covered` flags those still counted."""
    starts, ends = _spans(present)
    rows, chosen = np.arange(len(present)), np.zeros(len(present), dtype=bool)
    chosen[present.index.slice_indexer(origin.start, origin.end)] = True
    inside = (rows >= starts.max()) & (rows <= ends.min())
    covered = inside if covered is None else covered
    notes = []
    for positions, bound, verb, outside in (
        (starts, starts.max(), "start", rows < starts.max()),
        (ends, ends.min(), "end", rows > ends.min()),
    ):
        if lost := int((outside & chosen & ~covered).sum()):
            names = present.columns[positions == bound]
            notes.append(
                f"{listing(names, 3)} {verb}{'s' if len(names) == 1 else ''} on "
                f"{format_date(present.index[bound])}, which cuts {counted(lost, unit)} from the "
                "sample."
            )
    incomplete = chosen & ~present.all(axis=1).to_numpy()
    for dropped, outcome in (
        (incomplete & covered, "The move over each falls into the next return."),
        (
            incomplete & inside & ~covered,
            "That stretch is unknown, and is left out for every asset.",
        ),
    ):
        if dropped.any():
            names = present.columns[~present[dropped].all()]
            notes.append(
                f"Dropped {counted(int(dropped.sum()), 'date')} with no value for "
                f"{listing(names, joiner='or')}. {outcome}"
            )
    return notes
