"""A benchmark's or factors' returns over the assets' periods, where the dates leave a doubt.

A date may end its period or begin it, and a row after a gap may span the gap or follow rows that
were removed. The dates cannot tell these apart, but the assets' own returns often can.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.frequency import DAILY, gaps_in_days, usual_gap

#: Another reading must win by this log likelihood ratio, and by three standard errors of its noise.
_CONVINCING = 5.0
_ROWS_AN_ASSET = 5


def matched_to(returns: pd.DataFrame, assets: pd.DataFrame) -> pd.DataFrame:
    """Give `returns` over the periods of `assets`, with NaN where they are unknown.

    They are compounded onto those dates, unless the assets clearly explain another reading better.
    """
    best = compound_onto(returns, assets.index)
    if returns.index.equals(assets.index):
        return best
    for other in _other_readings(returns, assets.index):
        if _is_clearly_better(other.to_numpy(float), best.to_numpy(float), assets.to_numpy(float)):
            best = other
    return best


def _other_readings(returns: pd.DataFrame, labels: pd.Index) -> Iterator[pd.DataFrame]:
    own, wanted = as_dates(returns.index), as_dates(labels)
    if own is None or wanted is None or not own.is_unique or wanted.nunique() < 2:
        return
    # Rows were removed from the assets' returns, so each row left is still one period long.
    yield returns.set_axis(own).reindex(wanted).set_axis(labels)
    if (step := usual_gap(gaps_in_days(wanted.dropna().unique().sort_values()))) >= DAILY:
        # Each period is dated by its first day.
        months = round(step / 30.44)
        length = pd.offsets.MonthEnd(months) if step >= 26 else pd.Timedelta(days=round(step) - 1)
        yield compound_onto(returns, wanted + length).set_axis(labels)
    if getattr(returns.index, "tz", None) is not None and own.round("D").is_unique:
        # The assets' midnights were converted to another time zone.
        yield compound_onto(returns.set_axis(own.round("D")), labels)


def _is_clearly_better(one: Floats, other: Floats, assets: Floats) -> bool:
    """Whether a regression on the assets leaves a far smaller share of `one` unexplained."""
    rows = np.isfinite(np.hstack([one, other, assets])).all(axis=1)
    one, other, assets = one[rows], other[rows], assets[rows]
    if len(assets) < 2 * _ROWS_AN_ASSET or np.array_equal(one, other):
        return False
    if assets.shape[1] * _ROWS_AN_ASSET > len(assets):
        assets = assets.mean(axis=1, keepdims=True)
    gain = np.log(_unexplained(other, assets) / _unexplained(one, assets)).sum() * len(assets) / 2
    return bool(gain > _CONVINCING + 3 * math.sqrt(assets.shape[1] * one.shape[1]))


def _unexplained(series: Floats, assets: Floats) -> Floats:
    """By column, 1 - R², kept above zero."""
    series, assets = series - series.mean(axis=0), assets - assets.mean(axis=0)
    left = series - assets @ np.linalg.lstsq(assets, series, rcond=1e-10)[0]
    total = np.square(series).sum(axis=0) + 1e-20
    return np.asarray((np.square(left).sum(axis=0) + 1e-20) / total + 1e-12)
