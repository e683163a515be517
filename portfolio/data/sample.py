"""One common sample of returns for all assets, and what is worth saying about it."""

import numpy as np
import pandas as pd

from portfolio.data.dates import gaps_in_days
from portfolio.errors import DataError
from portfolio.text import counted, listing, percent

_SPLITS = np.array([2, 3, 4, 5, 7, 10, 20, 100])


def when(label: object) -> str:
    """A row's label, for a sentence."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label}"


def common_returns(table: pd.DataFrame, are_prices: bool) -> tuple[pd.DataFrame, list[str]]:
    """Keep the dates on which every asset has a value, and only then take returns.

    The other order would lose the move over each holiday.
    """
    table = table.dropna(how="all")
    present = table.notna()
    common = table[present.all(axis=1)]
    starts, ends = present.idxmax(), present[::-1].idxmax()
    late, early = starts.idxmax(), ends.idxmin()
    if starts[late] > ends[early]:
        raise DataError(
            f"{early} ends on {when(ends[early])} and {late} starts on {when(starts[late])}, so "
            "they have no date in common. Leave one of them out."
        )
    returns = (common / common.shift() - 1).iloc[1:] if are_prices else common
    if len(returns) < 2:
        remedy = "" if len(common) == len(table) else f", or leave out {present.sum().idxmin()}"
        raise DataError(
            f"The assets share {counted(len(common), 'row')}, which gives "
            f"{counted(len(returns), 'return')}. At least two are needed: add more dates{remedy}."
        )
    notes = []
    if cut := int((table.index < starts[late]).sum()):
        notes.append(_shortens(late, f"starts on {when(starts[late])}", cut))
    if cut := int((table.index > ends[early]).sum()):
        notes.append(_shortens(early, f"ends on {when(ends[early])}", cut))
    inside = present.loc[starts[late] : ends[early]]
    if dropped := len(inside) - len(common):
        carried = " The move over each falls into the next return." if are_prices else ""
        notes.append(
            f"Dropped {counted(dropped, 'date')} with no value for "
            f"{listing(inside.columns[~inside.all()], joiner='or')}.{carried}"
        )
    return returns, notes


def _shortens(asset: object, event: str, cut: int) -> str:
    lost = counted(cut, "period")
    return f"{asset} {event} and cuts {lost} from the sample. Leave it out to keep them."


def oddities(returns: pd.DataFrame, periods_per_year: float, are_prices: bool) -> list[str]:
    """What looks wrong, or will trouble an optimiser. Nothing is changed."""
    notes = _jumps(returns) if are_prices and periods_per_year >= 12 else []
    if isinstance(returns.index, pd.DatetimeIndex):
        gaps = gaps_in_days(returns.index)
        if gaps.max() > max(14, 1.9 * np.median(gaps)):
            notes.append(
                f"There is a gap of {gaps.max():.0f} days before "
                f"{when(returns.index[gaps.argmax() + 1])}. Check that no rows are missing."
            )
    constant = returns.max() - returns.min() < 1e-12
    if constant.any():
        notes.append(
            f"The return of {listing(returns.columns[constant])} never changes, so it acts as "
            "cash and has no risk. Leave it out and set a cash rate instead."
        )
    moving = returns.loc[:, ~constant]
    twins: dict[bytes, list[object]] = {}
    for name, values in zip(moving.columns, moving.to_numpy().T.round(10) + 0.0, strict=True):
        twins.setdefault(values.tobytes(), []).append(name)
    notes += [
        f"{listing(names)} have the same returns, so any split between them is as good. Keep one."
        for names in twins.values()
        if len(names) > 1
    ]
    if len(returns) <= returns.shape[1]:
        notes.append(
            f"There are only {counted(len(returns), 'return')} for {returns.shape[1]} assets, so "
            "the covariance is singular and risk will look too low. Use more dates or fewer assets."
        )
    absurd = (returns.std() * periods_per_year**0.5 > 3) | (returns.median() > 1)
    if absurd.any():
        notes.append(
            f"The returns of {listing(returns.columns[absurd])} are implausibly large. Check for "
            "a wrong price, and that prices, percent and decimals were told apart."
        )
    return notes


def _jumps(returns: pd.DataFrame) -> list[str]:
    """Moves close to a split ratio or to pence against pounds. Real falls can look the same."""
    growth = 1 + returns.to_numpy()
    rows, columns = np.nonzero((growth < 0.55) | (growth > 1.85))
    factors = np.maximum(growth[rows, columns], 1 / growth[rows, columns])
    suspect = (np.abs(factors[:, None] / _SPLITS - 1) < 0.06).any(axis=1) | (factors > 20)
    moves = [
        f"{returns.columns[column]} {percent(growth[row, column] - 1)} "
        f"on {when(returns.index[row])}"
        for row, column in zip(rows[suspect], columns[suspect], strict=True)
    ]
    if not moves:
        return []
    return [
        f"Check for an unadjusted split or a change of unit: {listing(moves, most=4)}. "
        "Real moves can look the same, so nothing was changed."
    ]
