"""Inferring what a table's numbers are: prices or returns, in percent or decimal."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import gaps_in_days, periods_in_year
from portfolio.data.reading.layout import headings
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing

PRICES, RETURNS, GROSS_RETURNS, LOG_RETURNS = "prices", "returns", "gross_returns", "log_returns"
_FACTORS = {"mkt-rf", "mktrf", "smb", "hml", "rmw", "cma", "mom", "umd"}


def _sample_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Take up to 50 evenly spaced columns, which are enough to judge by."""
    return table.iloc[:, :: table.shape[1] // 50 + 1]


def _often_negative(table: pd.DataFrame) -> pd.Series:
    """Flag the columns that are often negative, as returns are."""
    return table.lt(0).sum() >= 0.1 * table.count().clip(lower=1)


def deposit_earnings(yields: pd.Series, as_price: bool, periods_per_year: float) -> pd.Series:
    """Compute what a deposit earns at these yearly yields, each fixed at the start of its period.

    The result is the deposit's value if `as_price` is set, and its returns otherwise.
    """
    known = yields.dropna()
    before = known.shift().bfill()
    if not as_price:
        # The rate may be quoted more or less often than the other columns.
        dated = isinstance(known.index, pd.DatetimeIndex) and len(known) > 2
        per_year = periods_in_year(known.index) if dated else periods_per_year
        return before / per_year
    years = (
        np.append(0.0, gaps_in_days(known.index) / 365)
        if isinstance(known.index, pd.DatetimeIndex)
        else 1 / periods_per_year
    )
    return (1 + (before * years).clip(-0.5, 0.5)).cumprod().clip(1e-100, 1e100)


def guess_kind(
    table: pd.DataFrame, percent_signs: pd.Series, roles: set[str | None], log: Log
) -> str:
    """Guess whether a table holds prices or returns, by medians that one bad cell cannot tip."""
    if factors := [name for name in table.columns if name.lower() in _FACTORS]:
        rate = " RF is the risk-free rate, and can serve as the cash rate." if "RF" in table else ""
        log.notes.append(
            f"Long-short or excess returns, not assets to hold: {listing(factors)}.{rate}"
        )
    table = _sample_columns(table)
    if (
        roles == {headings.RETURN}
        or 2 * (_often_negative(table) | percent_signs[table.columns]).sum() > table.shape[1]
    ):
        return log.decide("kind", RETURNS)
    steps, size = table.diff().abs().median(), table.abs().median()
    if (steps / size).median() > 0.3 and not roles & {headings.ADJUSTED, headings.HIGH}:
        if (table < 0).any(axis=None):
            return log.decide("kind", RETURNS)
        guess = PRICES if size.median() > 30 else RETURNS
        return log.ask("kind", guess, "No value is negative, but they jump about as returns do.")
    # A price wanders from its average, while a gross return keeps coming back to 1.
    deviation = (table - table.median()).abs().median()
    if (
        size.between(0.9, 1.3).all()
        and (steps / deviation).median() > 0.8
        and not (table.iloc[0] == 1).all()
    ):
        return log.ask("kind", GROSS_RETURNS, "The values lie around 1: gross returns, or prices.")
    if table.max().max() < 0.2:
        return log.ask("kind", PRICES, "The values are small and steady: low prices, or returns.")
    return log.decide("kind", PRICES)


def refuse_returns(table: pd.DataFrame, percent_signs: pd.Series) -> None:
    """Refuse rows that should continue a history of prices, but are plainly returns."""
    if 2 * (_often_negative(table) | percent_signs).sum() > table.shape[1]:
        raise DataError("The new rows hold returns, but the data holds prices. Give prices.")


def change_columns(table: pd.DataFrame, percent_signs: pd.Series, log: Log) -> list[str]:
    """Find columns of changes in a table of prices, which cannot be read together with them."""
    centred = table.lt(0).sum() >= 0.25 * table.count().clip(lower=1)
    names = [*table.columns[centred | percent_signs]]
    if len(names) == table.shape[1]:
        return []
    if names:
        log.notes.append(
            f"Left out, as changes among prices: {listing(names)}. To use returns beside prices, "
            "load them as a file of their own."
        )
    return names


def as_fractions(
    table: pd.DataFrame, percent_signs: pd.Series, kind: str, per_year: float, log: Log
) -> pd.DataFrame:
    """Convert returns to simple fractions. `percent_signs` flags the columns that had them."""
    if kind == GROSS_RETURNS:
        return table / np.where(percent_signs, 100, 1) - 1
    unmarked = _sample_columns(table.loc[:, ~percent_signs]).replace(-np.inf, np.nan)
    in_percent = percent_signs | (not percent_signs.all() and _in_percent(unmarked, per_year, log))
    fractions = table / np.where(in_percent, 100, 1)
    if kind == LOG_RETURNS:
        return np.expm1(fractions.clip(upper=50)).mask(np.isinf(fractions), fractions)
    return fractions


def _in_percent(table: pd.DataFrame, per_year: float, log: Log) -> bool:
    # 1.48 median absolute deviations make one standard deviation of a normal variable.
    deviation = 1.48 * float((table - table.median()).abs().median().median())
    # A steady return, such as interest, reveals its unit by its size instead.
    size = abs(float(table.median().median()))
    volatility = max(deviation * per_year**0.5, size * per_year / 2 if size > deviation else 0.0)
    impossible = int((table < -1).sum().sum())
    if impossible > max(1, 0.01 * table.count().sum()) or (impossible > 1 and volatility > 0.7):
        if percent := log.decide("percent", True):
            log.notes.append(
                "The returns were read as percent; as decimals some would be below -100%."
            )
        return percent
    if not volatility > 0.7:
        return log.decide("percent", False)
    text = (
        f"The returns may be in percent. As decimals they would move by about {volatility:.0%} a "
        f"year, and as percent by {volatility / 100:.1%}."
    )
    return log.ask("percent", True, text)
