"""Parsing a column of text as dates, with one order of day and month for the whole column."""

import calendar
import contextlib
import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import (
    conventional_frequency,
    gaps_in_days,
    nominal_frequency,
)
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.reading.log import Log
from portfolio.errors import DataError

#: Month names begin like this in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    ("jan", "ene", "gen"),
    ("feb", "fev"),
    ("mar", "mrz", "maer", "maa", "mrt"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mag", "mei"),
    ("jun", "juin", "giu"),
    ("jul", "juil", "lug"),
    ("aug", "aou", "ago"),
    ("sep", "set"),
    ("oct", "okt", "ott", "out"),
    ("nov",),
    ("dec", "dez", "dic"),
)
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d")
_TIME = re.compile(r"[\sT,]+\d{1,2}:\d\d.*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_PERIODS = {
    **{"A trading day": 252, "A calendar day": 365, "A week": 52, "Two weeks": 26},
    **{"A month": 12, "A quarter": 4, "Half a year": 2, "A year": 1},
}


@lru_cache(maxsize=2**15)
def parse_date(cell: str, day_first: bool) -> dt.date | None:
    """Parse a cell as a date, or return None. A month, quarter or year means its last day."""
    if _ISO.fullmatch(cell):
        with contextlib.suppress(ValueError):
            return dt.date.fromisoformat(cell)
    text = unicodedata.normalize("NFKD", _TIME.sub("", cell.strip(" '=\""))).lower()
    text = _WEEKDAY.sub("", "".join(c for c in text if not unicodedata.combining(c)).strip())
    text = re.sub(r"(?<=\d)[年月日]|(?<=^\d{4})m(?=\d)", " ", text).strip()
    try:
        if re.fullmatch(r"\d+([.,]\d+)?", text) and not re.fullmatch(r"\d\d?\.\d{4}", text):
            return _from_number(re.split("[.,]", text)[0])
        if quarter := re.fullmatch(r"(\d{4})\W?q([1-4])|q([1-4])\W?(\d{4})", text):
            return _month_end(int(quarter[1] or quarter[4]), 3 * int(quarter[2] or quarter[3]))
        return _from_parts(re.sub(r"(?<=\d)(st|nd|rd|th)\b| de\b", "", text), day_first)
    except (ValueError, OverflowError):
        return None


def _from_number(digits: str) -> dt.date | None:
    if len(digits) == 5 and int(digits) < 80_000:
        return _SPREADSHEET_EPOCH + dt.timedelta(int(digits))
    if len(digits) in (9, 10, 12, 13) and int(digits) >= 3 * 10**8:
        # These are seconds or milliseconds since 1970.
        return dt.date(1970, 1, 1) + dt.timedelta(
            seconds=int(digits[:-3] if len(digits) > 10 else digits)
        )
    if len(digits) == 8:
        return dt.date(full_year(digits[:4]), int(digits[4:6]), int(digits[6:]))
    return (
        _month_end(full_year(digits[:4]), int(digits[4:] or 12)) if len(digits) in (4, 6) else None
    )


def _from_parts(text: str, day_first: bool) -> dt.date | None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ,./-]*", text):
        return None
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if words:
        named = named_month(words[0])
        if len(words) > 1 or named is None or len(numbers) not in (1, 2):
            return None
        if len(numbers) == 1:
            return _month_end(full_year(numbers[0]), named)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return dt.date(full_year(year), named, int(day))
    if len(numbers) == 2 and "," not in text:
        year, month = sorted(numbers, key=len, reverse=True)
        return (
            _month_end(full_year(year), int(month)) if len(year) == 4 and len(month) < 3 else None
        )
    if len(numbers) != 3 or "," in text:
        return None
    if len(numbers[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first else (numbers[1], numbers[0], numbers[2])
    return dt.date(full_year(year), int(month), int(day))


def named_month(word: str) -> int | None:
    """Return the number of the month whose name a word in lower case begins like."""
    return next((month for month, starts in enumerate(_MONTHS, 1) if word.startswith(starts)), None)


def full_year(digits: str) -> int:
    """Read a year of two or four digits, or raise ValueError."""
    year = int(digits)
    if len(digits) == 2:
        return year + (2000 if 2000 + year <= dt.date.today().year + 1 else 1900)
    if not 1700 <= year <= 2200:
        raise ValueError(digits)
    return year


def _month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def is_date(cell: str) -> bool:
    return len(cell) < 60 and bool(parse_date(cell, True) or parse_date(cell, False))


def in_order(cells: Sequence[str]) -> list[int]:
    """Return the indices that sort some dates, before the order of day and month is settled."""
    candidates = [[parse_date(cell, order) for cell in cells] for order in (True, False)]
    dates = min(candidates, key=lambda parsed: parsed.count(None))
    return sorted(range(len(cells)), key=lambda position: dates[position] or dt.date.min)


def read_dates(lines: Mapping[str, int], unit: str, log: Log) -> pd.DatetimeIndex:
    """Parse cells as dates in one order of day and month. `lines` maps each cell to its line."""
    cells = [*lines]
    candidates = {order: [parse_date(cell, order) for cell in cells] for order in (True, False)}
    if candidates[True] == candidates[False]:
        return _index(candidates[True])
    if all(None not in dates for dates in candidates.values()):
        row = next(
            row for row in range(len(cells)) if candidates[True][row] != candidates[False][row]
        )
        options = {
            f"{'Day' if order else 'Month'} first ({format_date(dates[row])})": order
            for order, dates in candidates.items()
        }
        guess = min(candidates, key=lambda order: _irregularity(_index(candidates[order])))
        day_first = log.ask(
            "day_first", guess, f"{cells[row].strip()} can be read in two ways.", options
        )
    else:
        day_first = log.decide(
            "day_first", min(candidates, key=lambda o: candidates[o].count(None))
        )
    dates = candidates[day_first]
    if None in dates:
        cell = cells[dates.index(None)]
        raise DataError(
            f'{unit.capitalize()} {lines[cell]:,} has "{cell.strip()}", which is no date with the '
            f"{'day' if day_first else 'month'} first. Write all dates in one order, or change "
            "the order in which they are read."
        )
    return _index(dates)


def _index(dates: Sequence[dt.date | None]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.array(dates, dtype="datetime64[D]"), name="date")


def _irregularity(dates: pd.DatetimeIndex) -> tuple[bool, float]:
    """Score how unlikely some dates are: daily prices on weekends first, then uneven spacing."""
    gaps = gaps_in_days(dates.unique().sort_values())
    if not gaps.size:
        return False, 0.0
    typical = max(float(np.median(gaps)), 1.0)
    return typical < 2 and bool((dates.day_of_week > 4).any()), float(gaps.max()) / typical


def periods_per_year(dates: pd.Index, log: Log) -> float:
    """Judge the frequency from the spacing of sorted dates, or ask if that cannot be done."""
    if not isinstance(dates, pd.DatetimeIndex):
        text = "The table has no dates, so its rows are taken oldest first. How long is a period?"
        return log.ask("periods_per_year", 12, text, _PERIODS)
    if (conventional := conventional_frequency(dates)) is not None:
        return log.decide("periods_per_year", conventional, "One row is", _PERIODS)
    gap = float(np.median(gaps_in_days(dates)))
    text = f"The rows are about {gap:.0f} days apart, which is no usual period. How long is one?"
    implied = nominal_frequency(dates)
    return log.ask("periods_per_year", implied, text, {f"{gap:.0f} days": implied, **_PERIODS})
