"""One common sample of returns for all assets."""

import numpy as np
import pandas as pd

from portfolio.data.origin import Origin
from portfolio.data.resampling import resample
from portfolio.errors import DataError
from portfolio.text import counted, listing


def when(label: object) -> str:
    """A row's label, for a sentence."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label}"


def coverage(origin: Origin) -> pd.DataFrame:
    """Each column's first and last date, its count of values, and the periods that it costs."""
    present = origin.used.notna()
    alone = present.sum(axis=1) == present.shape[1] - 1
    lost = ~present[alone].loc[origin.start : origin.end]
    table = {
        "first": present.idxmax(),
        "last": present[::-1].idxmax(),
        "values": present.sum(),
        "periods_lost": lost.sum() * (present.shape[1] > 1),
    }
    return pd.DataFrame(table).rename_axis("asset")


def common_sample(origin: Origin) -> tuple[pd.DataFrame, pd.DataFrame | None, list[str]]:
    """The returns, the prices if there are any, and notes on what was dropped.

    Prices are aligned first and returns taken then. The other order would lose the move over
    each holiday.
    """
    table = origin.used.dropna(how="all")
    present = table.notna()
    common = table[present.all(axis=1)]
    starts, ends = present.idxmax(), present[::-1].idxmax()
    late, early = starts.idxmax(), ends.idxmin()
    if starts[late] > ends[early]:
        raise DataError(
            f"{early} ends on {when(ends[early])} and {late} starts on {when(starts[late])}, so "
            "they have no date in common. Leave one of them out."
        )
    notes = _losses(present.loc[origin.start : origin.end], starts, ends, origin.are_prices)
    if origin.frequency and len(common):
        rows = common if origin.are_prices else table.loc[starts[late] : ends[early]]
        common, more = resample(rows, origin.are_prices, origin.periods_per_year, origin.frequency)
        notes += more
    returns = (common / common.shift() - 1).iloc[1:] if origin.are_prices else common
    if len(returns) < 2:
        remedy = "" if present.all(axis=None) else f", or leave out {present.sum().idxmin()}"
        remedy += ", or choose a shorter period" if origin.frequency else ""
        raise DataError(
            f"The assets share {counted(len(common), 'row')}, which gives "
            f"{counted(len(returns), 'return')}. At least two are needed: add more dates{remedy}."
        )
    chosen = returns.loc[origin.start : origin.end]
    if len(chosen) < 2:
        raise DataError(
            "Fewer than two returns lie between those dates. Choose a wider range within "
            f"{when(returns.index[0])} to {when(returns.index[-1])}."
        )
    first = int(np.searchsorted(returns.index, chosen.index[0]))
    return (
        chosen,
        common.iloc[first : first + len(chosen) + 1] if origin.are_prices else None,
        notes,
    )


def _losses(
    present: pd.DataFrame, starts: pd.Series, ends: pd.Series, are_prices: bool
) -> list[str]:
    notes = []
    for dates, bound, verb, lost in (
        (starts, starts.max(), "start", present.index < starts.max()),
        (ends, ends.min(), "end", present.index > ends.min()),
    ):
        if lost.any():
            names = dates.index[dates == bound]
            notes.append(
                f"{listing(names, 3)} {verb}{'s' * (len(names) == 1)} on {when(bound)}, which cuts "
                f"{counted(int(lost.sum()), 'period')} from the sample."
            )
    inside = present.loc[starts.max() : ends.min()]
    if dropped := int((~inside.all(axis=1)).sum()):
        carried = " The move over each falls into the next return." if are_prices else ""
        notes.append(
            f"Dropped {counted(dropped, 'date')} with no value for "
            f"{listing(inside.columns[~inside.all()], joiner='or')}.{carried}"
        )
    return notes
