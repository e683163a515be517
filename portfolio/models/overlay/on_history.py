"""A timing rule on a history, beside a tracker (Satchell and Scowcroft 2003, chapter 8)."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import number, whole
from portfolio.data.checks.returns import cash_rate_notes, checked_series
from portfolio.errors import DataError
from portfolio.estimates.returns import on_dates
from portfolio.models.overlay.moments import TimingModel
from portfolio.text import counted

_FEWEST = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Overlay:
    """A rule on a history, with no trading costs.

    Attributes:
        table: The rule's mean, volatility and correlation, from the formula and as observed.
        returns: Above cash, for the tracker, the overlay and their mix at `weight`.
        skill_interval: With 95% confidence.
        switches: The share of the periods in which the position changes.
    """

    model: TimingModel
    weight: float
    table: pd.DataFrame = field(repr=False)
    returns: pd.DataFrame = field(repr=False)
    skill_interval: tuple[float, float]
    switches: float
    notes: tuple[str, ...]


def timing_overlay(
    asset: pd.Series,
    tracker: pd.Series | None = None,
    *,
    forecast: Literal["last", "mean", "trend"] | pd.Series = "last",
    window: int = 12,
    lagged: bool = False,
    up: float = 1.0,
    down: float = -1.0,
    risk_free_rate: float | pd.Series = 0.0,
    max_weight: float = 2.0,
) -> Overlay:
    """Time an asset on a forecast, and find how much of that to add to a tracker.

    The forecast is the last return, the mean of the last `window`, the price over its mean in that
    window less 1, or your own by date. Yours is used in the period after its date unless it is
    `lagged` already. The tracker is the asset itself unless given. The risk-free rate may be a
    Series, with each period's own rate.
    """
    if not isinstance(asset, pd.Series):
        raise DataError("The asset must be a Series of returns, oldest first. Pass one column.")
    is_trend = isinstance(forecast, str) and forecast == "trend"
    returns = checked_series(asset, "the asset", ordered=True, compounded=is_trend)
    rate = (
        on_dates(risk_free_rate, returns.index, "The risk-free rate")
        if isinstance(risk_free_rate, pd.Series)
        else number("risk_free_rate", risk_free_rate)
    )
    mean = np.array([returns.mean()])
    doubts = cash_rate_notes(float(np.mean(rate)), mean, returns.index, "The risk-free rate")
    other = returns if tracker is None else on_dates(tracker, returns.to_frame(), "The tracker")
    signal = _forecasts(returns, forecast, whole("window", window, 2), lagged)
    data = pd.DataFrame(
        {"asset": returns - rate, "forecast": signal, "tracker": other - rate}
    ).dropna()
    if len(data) < _FEWEST:
        raise DataError(
            f"Only {counted(len(data), 'period')} have a forecast, and {_FEWEST} are needed. "
            "Shorten the window, use more dates, or date your forecasts as the returns are dated."
        )
    means, spreads = data.mean(), data.std().where(data.std() > 1e-10 * data.abs().max(), 0.0)
    if not (spreads["asset"] and spreads["tracker"]):
        raise DataError(
            "The asset or the tracker never moves, so there is nothing to time. Choose another."
        )
    links = (data * (spreads > 0)).corr().fillna(0.0)
    fitted = TimingModel(
        **{f"{name}_mean": means[name] for name in data},
        **{f"{name}_volatility": spreads[name] for name in data},
        skill=links.at["asset", "forecast"],
        tracker_correlation=links.at["asset", "tracker"],
        tracker_skill=links.at["forecast", "tracker"],
        up=up,
        down=down,
    )
    held, weight = (
        np.where(data["forecast"] > 0, fitted.up, fitted.down),
        fitted.best_weight(max_weight),
    )
    overlay, error = held * data["asset"], 1.96 / math.sqrt(len(data))
    seen = (
        overlay.mean(),
        overlay.std(),
        overlay.corr(data["tracker"]) if overlay.any() else math.nan,
    )
    columns = {"formula": [fitted.mean, fitted.volatility, fitted.correlation], "observed": seen}
    notes = {
        "The forecast never changes, so the rule is a fixed position.": not spreads["forecast"],
        "The forecast's skill cannot be told from none, so the timing gain may be luck.": spreads[
            "forecast"
        ]
        and abs(fitted.skill) < error,
        "A skill above 0.3 is rare. Check that the forecast does not look ahead.": fitted.skill
        > 0.3,
    }
    return Overlay(
        model=fitted,
        weight=weight,
        table=pd.DataFrame(columns, ["mean", "volatility", "correlation"]),
        returns=pd.DataFrame(
            {
                "tracker": data["tracker"],
                "overlay": overlay,
                "mix": data["tracker"] + weight * overlay,
            }
        ),
        skill_interval=(fitted.skill - error, fitted.skill + error),
        switches=float((np.diff(held) != 0).mean()),
        notes=(*doubts, *(note for note, applies in notes.items() if applies)),
    )


def _forecasts(returns: pd.Series, forecast: object, window: int, lagged: bool) -> pd.Series:
    """What was known before each period began."""
    if (
        isinstance(forecast, pd.Series)
        and forecast.index.is_unique
        and forecast.dtype.kind in "fiu"
    ):
        own = forecast.astype(float).replace([np.inf, -np.inf], np.nan)
        if isinstance(own.index, pd.DatetimeIndex):
            own = own.tz_localize(None)
        own = own.sort_index()
        dated = isinstance(own.index, pd.DatetimeIndex) and isinstance(
            returns.index, pd.DatetimeIndex
        )
        # A forecast from between two dates is known at the later one, and serves only once.
        known = (
            own.reindex(returns.index, method="ffill", limit=1)
            if dated
            else own.reindex(returns.index)
        )
        return known.shift(0 if lagged else 1)
    if not isinstance(forecast, str) or forecast not in ("last", "mean", "trend"):
        raise DataError(
            "forecast must be 'last', 'mean', 'trend' or a Series of numbers with each date once."
        )
    prices = (1 + returns).cumprod()
    made = {
        "last": returns,
        "mean": returns.rolling(window).mean(),
        "trend": prices / prices.rolling(window).mean() - 1,
    }
    return made[forecast].shift()
