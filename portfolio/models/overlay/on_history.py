"""Fit a timing rule to a history of returns (Satchell and Scowcroft 2003, chapter 8)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import number, whole
from portfolio.data.checks.returns import cash_rate_notes, checked_series
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.estimates.returns import on_dates
from portfolio.models.overlay.moments import TimingModel
from portfolio.public import public
from portfolio.text import counted

_MIN_PERIODS = 6


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Overlay(Summarised):
    """A market-timing overlay that was fitted to a history, with no trading costs.

    `timing_overlay` returns it. Returns are fractions per period, above cash.

    Attributes:
        model: The `TimingModel` with the estimated parameters.
        weight: The size of the overlay that gives the highest Sharpe ratio with the tracker.
        table: The rule's mean, volatility and correlation with the tracker, by the `formula` and as
            `observed`.
        returns: The returns by date of the `tracker`, the `overlay` and their `mix` at `weight`.
        skill_interval: The 95% confidence interval of the forecast's correlation with the asset.
        switches: The share of the periods in which the position changes.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.timing_overlay(returns["Energy"]).returns.columns.tolist()
        ['tracker', 'overlay', 'mix']
    """

    model: TimingModel
    weight: float
    table: pd.DataFrame
    returns: pd.DataFrame
    skill_interval: tuple[float, float]
    switches: float
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        low, high = self.skill_interval
        figures = {
            "Best weight": self.weight,
            "Skill": f"{self.model.skill:.3f} (95% interval {low:.3f} to {high:.3f})",
            "Share of periods with a switch": self.switches,
        }
        return Summary("Timing overlay", figures, self.table, self.notes)


@public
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
    """Test a market-timing rule on a history, and find how much of it to add to a tracker.

    The rule holds `up` of the asset when the forecast is positive, and `down` otherwise. Each
    forecast is known before its period begins. Trading costs are not counted.

    Args:
        asset: The returns of the asset to time, as fractions per period, oldest first.
        tracker: The returns of the portfolio already held. None means the asset itself.
        forecast: "last" for the last return, "mean" for the mean return over `window`, "trend" for
            the price's excess over its moving average, or your own forecasts by date.
        window: The number of periods behind "mean" and "trend".
        lagged: Whether your own forecasts are already dated by the period that they predict.
            Otherwise each is used in the period after its date.
        up: The position when the forecast is above zero.
        down: The position at all other times.
        risk_free_rate: The return on cash as a fraction per period, or a Series with each period's
            own rate.
        max_weight: The largest size of the overlay for each unit of the tracker.

    Returns:
        An `Overlay`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> overlay = pf.timing_overlay(returns["Energy"], forecast="trend", down=0.0)
        >>> round(overlay.model.skill, 2), round(overlay.switches, 2)
        (0.01, 0.12)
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
    notes = [*cash_rate_notes(float(np.mean(rate)), mean, returns.index, "The risk-free rate")]
    tracker_returns = (
        returns if tracker is None else on_dates(tracker, returns.to_frame(), "The tracker")
    )
    signal = _forecasts(returns, forecast, whole("window", window, 2), lagged)
    data = pd.DataFrame(
        {"asset": returns - rate, "forecast": signal, "tracker": tracker_returns - rate}
    ).dropna()
    if len(data) < _MIN_PERIODS:
        raise DataError(
            f"Only {counted(len(data), 'period')} have a forecast, and {_MIN_PERIODS} are needed. "
            "Shorten the window, use more dates, or date your forecasts as the returns are dated."
        )
    means = data.mean()
    volatilities = data.std().where(data.std() > 1e-10 * data.abs().max(), 0.0)
    if not (volatilities["asset"] and volatilities["tracker"]):
        raise DataError(
            "The asset or the tracker never moves, so there is nothing to time. Choose another."
        )
    correlations = (data * (volatilities > 0)).corr().fillna(0.0)
    fitted = TimingModel(
        **{f"{name}_mean": means[name] for name in data},
        **{f"{name}_volatility": volatilities[name] for name in data},
        skill=correlations.at["asset", "forecast"],
        tracker_correlation=correlations.at["asset", "tracker"],
        tracker_skill=correlations.at["forecast", "tracker"],
        up=up,
        down=down,
    )
    positions = np.where(data["forecast"] > 0, fitted.up, fitted.down)
    weight = fitted.best_weight(max_weight)
    overlay = positions * data["asset"]
    margin = 1.96 / math.sqrt(len(data))
    observed = (
        overlay.mean(),
        overlay.std(),
        overlay.corr(data["tracker"]) if overlay.any() else math.nan,
    )
    columns = {
        "formula": [fitted.mean, fitted.volatility, fitted.correlation],
        "observed": observed,
    }
    if not volatilities["forecast"]:
        notes.append("The forecast never changes, so the rule is a fixed position.")
    elif abs(fitted.skill) < margin:
        notes.append(
            "The forecast's skill cannot be told from none, so the timing gain may be luck."
        )
    if fitted.skill > 0.3:
        notes.append("A skill above 0.3 is rare. Check that the forecast does not look ahead.")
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
        skill_interval=(fitted.skill - margin, fitted.skill + margin),
        switches=float((np.diff(positions) != 0).mean()),
        notes=tuple(notes),
    )


def _forecasts(returns: pd.Series, forecast: object, window: int, lagged: bool) -> pd.Series:
    """Return, for each period, the forecast that was known before it began."""
    if (
        isinstance(forecast, pd.Series)
        and forecast.index.is_unique
        and forecast.dtype.kind in "fiu"
    ):
        custom = forecast.astype(float).replace([np.inf, -np.inf], np.nan)
        if isinstance(custom.index, pd.DatetimeIndex):
            custom = custom.tz_localize(None)
        custom = custom.sort_index()
        dated = isinstance(custom.index, pd.DatetimeIndex) and isinstance(
            returns.index, pd.DatetimeIndex
        )
        # A forecast from between two dates is known at the later one, and serves only once.
        known = (
            custom.reindex(returns.index, method="ffill", limit=1)
            if dated
            else custom.reindex(returns.index)
        )
        return known.shift(0 if lagged else 1)
    if not isinstance(forecast, str) or forecast not in ("last", "mean", "trend"):
        raise DataError(
            "forecast must be 'last', 'mean', 'trend' or a Series of numbers with each date once."
        )
    prices = (1 + returns).cumprod()
    built_in = {
        "last": returns,
        "mean": returns.rolling(window).mean(),
        "trend": prices / prices.rolling(window).mean() - 1,
    }
    return built_in[forecast].shift()
