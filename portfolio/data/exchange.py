"""Currencies of prices, and the conversion of a history at exchange rates."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio.data.calendar.alignment import calendars
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.frequency import day_numbers, holes
from portfolio.data.calendar.levels import (
    compound_with,
    levels_on,
    period_before,
    with_common_start,
)
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.origin import Origin
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: Every note on prices in several currencies has these words.
UNCONVERTED = "so the returns leave out exchange rates"
#: Minor units such as pence, each with its currency and its divisor. GBp is not GBP.
_MINOR_UNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "USX": ("USD", 100),
    "ZAc": ("ZAR", 100),
    "ZAC": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "KWF": ("KWD", 1000),
}
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "GBp": "GBX"}


def major_unit(code: str) -> tuple[str, int]:
    """Return the currency behind a code, and the divisor that converts to it."""
    return _MINOR_UNITS.get(code, (code, 1))


def currency_code(text: object) -> str | None:
    """Return a code in capitals, with GBX for pence, or None if the text is no currency's code.

    >>> currency_code(" eur"), currency_code("GBp"), currency_code(float("nan"))
    ('EUR', 'GBX', None)
    """
    code = _SIGNS.get(text.strip(), text.strip()) if isinstance(text, str) else ""
    return code.upper() if re.fullmatch("[A-Za-z]{3}", code) else None


def checked_code(text: object, what: str = "currency") -> str:
    if (code := currency_code(text)) is None:
        raise DataError(f"{what} must be a code of three letters, such as USD, not {text!r}.")
    return code


def convert(
    origin: Origin, currency: str, rates: Mapping[str, Any], currencies: Mapping[Hashable, str]
) -> Origin:
    """Convert the series that `currencies` names. See `History.convert_currency`."""
    currency, table, notes = checked_code(currency), origin.table.astype(float), []
    codes = {n: checked_code(code, f"The currency of {n}") for n, code in currencies.items()}
    for name, code in codes.items():
        if (recorded := origin.currencies.get(name, code)) != code:
            raise DataError(f"{name} is in {recorded}, not {code}. Correct its currency.")
    pairs = {_pair(pair): rate for pair, rate in rates.items()}
    rate_columns = [rate for rate in pairs.values() if not isinstance(rate, pd.Series)]
    codes = {name: code for name, code in codes.items() if name not in rate_columns}
    converted: list[Hashable] = []
    for code in dict.fromkeys(code for code in codes.values() if code != currency):
        names, (major, divisor) = [n for n in codes if codes[n] == code], major_unit(code)
        if origin.are_prices:
            table[names] /= divisor
        notes.append(f"Converted from {code} to {currency}: {listing(names)}.")
        if major != currency:
            levels = _rate_levels(origin, pairs, major, currency)
            table[names] = _converted(table[names], levels, origin.are_prices, major, notes)
            converted += names
    if converted and origin.cash is not None and origin.cash not in codes:
        notes.append(f"{origin.cash} was not converted. It should be a cash rate in {currency}.")
    if converted and not origin.are_prices:
        table = with_common_start(table, converted)
    return replace(
        origin,
        table=table,
        notes=(*(note for note in origin.notes if UNCONVERTED not in note), *notes),
        reserved=tuple(dict.fromkeys([*origin.reserved, *rate_columns])),
        currencies={**origin.currencies, **dict.fromkeys(codes, currency)},
    )


def _pair(pair: object) -> tuple[str, str]:
    if not (match := re.fullmatch(r"([A-Z]{3})\W?([A-Z]{3})(=X)?", str(pair).strip().upper())):
        raise DataError(
            f'{pair!r} is no currency pair. Write "EURUSD" for the price of one euro in dollars.'
        )
    return match[1], match[2]


def _rate_levels(
    origin: Origin, pairs: Mapping[tuple[str, str], Any], foreign: str, home: str
) -> pd.Series:
    """Return the price of one unit of the foreign currency in the home currency, by date."""
    if not (pair := next((p for p in ((foreign, home), (home, foreign)) if p in pairs), None)):
        raise DataError(
            f'There is no rate from {foreign} to {home}. Give one as "{foreign}{home}", the price '
            f'of 1 {foreign} in {home}, or as "{home}{foreign}".'
        )
    if not isinstance(origin.table.index, pd.DatetimeIndex):
        raise DataError("Exchange rates are matched by date, and this history has no dates.")
    rate, label = pairs[pair], "".join(pair)
    levels = rate if isinstance(rate, pd.Series) else _column_levels(origin, rate)
    levels = pd.to_numeric(levels, errors="coerce").dropna().astype(float)
    if (dates := as_dates(levels.index)) is None or dates.hasnans:
        raise DataError(f"The rate {label} has no dates. Give a Series of numbers by date.")
    if not dates.normalize().is_unique:
        raise DataError(f"The rate {label} has several values for one day. Keep one for each.")
    levels = levels.set_axis(dates).sort_index()
    if len(bad := levels[~levels.between(1e-12, 1e12)]):
        raise DataError(
            f"{label} is {bad.iloc[0]:g} on {format_date(bad.index[0])}, which is no exchange "
            "rate. Correct or delete that value, or choose another series."
        )
    return levels if pair[0] == foreign else 1 / levels


def _column_levels(origin: Origin, name: Hashable) -> pd.Series:
    """Return a column of rates. Among returns it may hold the rate's levels or its changes."""
    if not isinstance(name, Hashable) or name not in origin.table:
        raise DataError(
            f"The data has no column {name}. Give the rate as a Series, or choose from "
            f"{listing(origin.table.columns, most=12)}."
        )
    column = origin.table[name].dropna()
    if origin.are_prices or len(column) < 2 or are_levels(column):
        return column
    if (missing := holes(day_numbers(column.index))).any():
        raise DataError(
            f"The changes in {name} have a gap after "
            f"{format_date(column.index[missing.argmax()])}. Fill it in, or give the rate itself."
        )
    opening = pd.Series(1.0, [period_before(column.index)])
    return pd.concat([opening, (1 + column).cumprod()])


def refuse_rate_levels(origin: Origin, rates: Mapping[str, Any]) -> None:
    """Refuse a column of rates that was read as gross or log returns, which distorts it."""
    for rate in rates.values():
        if not isinstance(rate, pd.Series) and rate in origin.table:
            column = origin.table[rate].dropna()
            if column.diff().abs().mean() < 0.5 * column.std() or are_levels(column):
                raise DataError(
                    f"{rate} was read as returns, like the rest of its file. Give the exchange "
                    "rate in a file or a Series of its own."
                )


def are_levels(column: pd.Series) -> bool:
    """Tell an exchange rate, which is positive and moves slowly, from its changes."""
    return bool((column > 0).all() and column.diff().abs().median() < 0.2 * column.median())


def _converted(
    table: pd.DataFrame, levels: pd.Series, are_prices: bool, code: str, notes: list[str]
) -> pd.DataFrame:
    values = np.full(table.shape, np.nan)
    for rows, positions in calendars(table):
        if len(part := table.iloc[rows, positions]):
            values[rows[:, None], positions] = (
                part.mul(levels_on(levels, part.index), axis=0)
                if are_prices
                else compound_with(part, levels)
            )
    converted = pd.DataFrame(values, table.index, table.columns)
    if len(short := table.columns[converted.count() < 2 + are_prices]):
        first, last = map(format_date, levels.index[[0, -1]])
        raise DataError(
            f"The rate for {code} runs from {first} to {last}, and covers too few dates of "
            f"{listing(short)}. Give a rate for the dates of the data."
        )
    if len(lost := table.index[(table.notna() & converted.isna()).any(axis=1)]):
        notes.append(
            f"For lack of a rate for {code}, those series lose {counted(len(lost), 'date')}: "
            f"{listing(map(format_date, lost), 3)}. No rate was filled in."
        )
    return converted
