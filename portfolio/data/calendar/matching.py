"""Alignment of a benchmark or factors to the assets' periods, where the dates are ambiguous.

A date may end its period or begin it, and a row after a gap may span the gap or follow rows that
were removed. The dates cannot tell these apart, but the assets' own returns often can.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.dates import as_dates, compound_onto
from portfolio.data.calendar.frequency import DAILY, gaps_in_days, typical_gap

#: Another alignment must win by this much, plus three standard errors of the ratio's noise.
_MIN_LOG_LIKELIHOOD_RATIO = 5.0
_MIN_ROWS_PER_ASSET = 5


def matched_to(returns: pd.DataFrame, assets: pd.DataFrame) -> pd.DataFrame:
    """Give `returns` over the periods of `assets`, with NaN where they are unknown.

    They are compounded onto those dates, unless the assets explain another alignment far better.
    """
    best = compound_onto(returns, assets.index)
    if returns.index.equals(assets.index):
        return best
    for other in _other_alignments(returns, assets.index):
        if _is_clearly_better(other.to_numpy(float), best.to_numpy(float), assets.to_numpy(float)):
            best = other
    return best


def _other_alignments(returns: pd.DataFrame, labels: pd.Index) -> Iterator[pd.DataFrame]:
    source, target = as_dates(returns.index), as_dates(labels)
    if source is None or target is None or not source.is_unique or target.nunique() < 2:
        return
    # Rows were removed from the assets' returns, so each row left is still one period long.
    yield returns.set_axis(source).reindex(target).set_axis(labels)
    if (step := typical_gap(gaps_in_days(target.dropna().unique().sort_values()))) >= DAILY:
        # Each period is dated by its first day.
        months = round(step / 30.44)
        length = pd.offsets.MonthEnd(months) if step >= 26 else pd.Timedelta(days=round(step) - 1)
        yield compound_onto(returns, target + length).set_axis(labels)
    if getattr(returns.index, "tz", None) is not None and source.round("D").is_unique:
        # The assets' midnights were converted to another time zone.
        yield compound_onto(returns.set_axis(source.round("D")), labels)


def _is_clearly_better(candidate: Floats, incumbent: Floats, assets: Floats) -> bool:
    """Say whether a regression on the assets explains far more of `candidate` than of the other."""
    rows = np.isfinite(np.hstack([candidate, incumbent, assets])).all(axis=1)
    candidate, incumbent, assets = candidate[rows], incumbent[rows], assets[rows]
    if len(assets) < 2 * _MIN_ROWS_PER_ASSET or np.array_equal(candidate, incumbent):
        return False
    if assets.shape[1] * _MIN_ROWS_PER_ASSET > len(assets):
        assets = assets.mean(axis=1, keepdims=True)
    gain = (
        np.log(_unexplained(incumbent, assets) / _unexplained(candidate, assets)).sum()
        * len(assets)
        / 2
    )
    return bool(
        gain > _MIN_LOG_LIKELIHOOD_RATIO + 3 * math.sqrt(assets.shape[1] * candidate.shape[1])
    )


def _unexplained(series: Floats, assets: Floats) -> Floats:
    """Return each column's 1 - R² in a regression on the assets, kept above zero."""
    series, assets = series - series.mean(axis=0), assets - assets.mean(axis=0)
    residuals = series - assets @ np.linalg.lstsq(assets, series, rcond=1e-10)[0]
    total = np.square(series).sum(axis=0) + 1e-20
    return np.asarray((np.square(residuals).sum(axis=0) + 1e-20) / total + 1e-12)
