"""The moments of a timing rule in closed form (Satchell and Scowcroft 2003, 8.2 to 8.5)."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from portfolio.arguments import number, positive, set_fields, whole
from portfolio.errors import DataError
from portfolio.public import public


def timing_moments(
    up: float,
    down: float,
    mean: Any,
    volatility: Any,
    forecast_bias: Any,
    skill: Any,
    tracker_correlation: Any,
    tracker_skill: Any,
) -> tuple[Any, Any, Any, Any]:
    """Return a rule's exposure gain, timing gain, variance and covariance with a tracker.

    The tracker has a volatility of 1. `forecast_bias` is the forecast's mean divided by its
    standard deviation. All arguments after `down` may be arrays.
    """
    up_probability = ndtr(forecast_bias)
    density = np.exp(-np.square(forecast_bias) / 2) / math.sqrt(2 * math.pi)
    predictable = volatility * skill
    position = up * up_probability + down * (1 - up_probability)
    exposure = position * mean
    timing = (up - down) * density * predictable
    second_moment = (mean**2 + volatility**2) * (
        up**2 * up_probability + down**2 * (1 - up_probability)
    )
    second_moment = second_moment + (up**2 - down**2) * density * predictable * (
        2 * mean - forecast_bias * predictable
    )
    covariance = position * tracker_correlation * volatility + (
        up - down
    ) * density * tracker_skill * (mean - forecast_bias * predictable)
    return exposure, timing, np.maximum(second_moment - (exposure + timing) ** 2, 0.0), covariance


@public
@dataclass(frozen=True, kw_only=True)
class TimingModel:
    """A market-timing rule that holds `up` of an asset if a forecast is positive, else `down`.

    The rule is an overlay on a tracker, which is the portfolio already held. The asset, the
    forecast and the tracker are jointly normal (Satchell and Scowcroft 2003, chapter 8). Means are
    above cash, and all returns are for one period.

    Args:
        asset_mean: The asset's mean return above cash.
        asset_volatility: The standard deviation of the asset's return.
        forecast_mean: The mean of the forecast.
        forecast_volatility: The standard deviation of the forecast. Zero gives a fixed position.
        skill: The correlation of the forecast with the asset's next return, which is the
            information coefficient.
        tracker_mean: The tracker's mean return above cash.
        tracker_volatility: The standard deviation of the tracker's return.
        tracker_correlation: The correlation of the tracker with the asset.
        tracker_skill: The correlation of the forecast with the tracker.
        up: The position when the forecast is above zero.
        down: The position at all other times.

    Example:
        >>> import portfolio as pf
        >>> rule = pf.TimingModel(
        ...     asset_mean=0.0, asset_volatility=0.1, skill=0.1, tracker_mean=0.05,
        ...     tracker_volatility=0.2, tracker_correlation=0.0, tracker_skill=0.0,
        ... )
        >>> round(rule.mean, 4), round(rule.ratio(0.0), 3), round(rule.ratio(rule.best_weight()), 3)
        (0.008, 0.25, 0.263)
    """

    asset_mean: float
    asset_volatility: float
    forecast_mean: float = 0.0
    forecast_volatility: float = 1.0
    skill: float
    tracker_mean: float
    tracker_volatility: float
    tracker_correlation: float
    tracker_skill: float
    up: float = 1.0
    down: float = -1.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            **{each.name: number(each.name, getattr(self, each.name)) for each in fields(self)},
        )
        positive("asset_volatility", self.asset_volatility)
        positive("tracker_volatility", self.tracker_volatility)
        if self.forecast_volatility < 0:
            raise DataError(
                "forecast_volatility cannot be negative. Give zero for a fixed forecast."
            )
        if np.linalg.eigvalsh(self._correlations)[0] < -1e-9:
            middle = self.skill * self.tracker_correlation
            half_width = math.sqrt(
                max((1 - self.skill**2) * (1 - self.tracker_correlation**2), 0.0)
            )
            low, high = middle - half_width, middle + half_width
            raise DataError(
                "The three correlations cannot hold together. Keep each within -1 and 1, and that "
                f"of the forecast with the tracker from {low:.2f} to {high:.2f}."
            )

    @property
    def _correlations(self) -> np.ndarray:
        skill = self.skill
        correlation = self.tracker_correlation
        tracker_skill = self.tracker_skill
        return np.array(
            [[1, skill, correlation], [skill, 1, tracker_skill], [correlation, tracker_skill, 1]]
        )

    @property
    def _moments(self) -> tuple[float, ...]:
        certain_bias = 40.0 if self.forecast_mean > 0 else -40.0
        forecast_bias = (
            self.forecast_mean / self.forecast_volatility
            if self.forecast_volatility
            else certain_bias
        )
        moments = timing_moments(
            self.up,
            self.down,
            self.asset_mean,
            self.asset_volatility,
            min(max(forecast_bias, -40), 40),
            self.skill,
            self.tracker_correlation,
            self.tracker_skill,
        )
        return tuple(map(float, moments))

    @property
    def exposure_gain(self) -> float:
        """The part of the rule's mean return that comes from its average position."""
        return self._moments[0]

    @property
    def timing_gain(self) -> float:
        """The part of the rule's mean return that comes from the forecast's skill."""
        return self._moments[1]

    @property
    def mean(self) -> float:
        """The rule's mean return above cash."""
        return self.exposure_gain + self.timing_gain

    @property
    def volatility(self) -> float:
        """The standard deviation of the rule's return."""
        return math.sqrt(self._moments[2])

    @property
    def correlation(self) -> float:
        """The rule's correlation with the tracker. It is NaN for a rule that holds nothing."""
        return self._moments[3] / self.volatility if self.volatility else math.nan

    def ratio(self, weight: float) -> float:
        """Return the Sharpe ratio of the tracker plus the rule, or NaN if their risks cancel.

        Args:
            weight: The size of the rule for each unit of the tracker.
        """
        variance, covariance = self._moments[2:]
        tracker_volatility = self.tracker_volatility
        total = (
            tracker_volatility**2
            + 2 * weight * covariance * tracker_volatility
            + weight**2 * variance
        )
        return (
            (self.tracker_mean + weight * self.mean) / math.sqrt(total)
            if total > 1e-12 * tracker_volatility**2
            else math.nan
        )

    def best_weight(self, max_weight: float = 2.0) -> float:
        """Return the size of the rule that gives the highest Sharpe ratio with the tracker.

        Args:
            max_weight: The largest size allowed. The smallest is zero.
        """
        variance = self._moments[2]
        covariance = self._moments[3] * self.tracker_volatility
        numerator = self.mean * self.tracker_volatility**2 - self.tracker_mean * covariance
        denominator = self.tracker_mean * variance - self.mean * covariance
        weights = [0.0, cap := positive("max_weight", max_weight)]
        weights += (
            [numerator / denominator]
            if denominator > 0 and 0 < numerator / denominator < cap
            else []
        )
        return max(
            weights, key=lambda weight: round(np.nan_to_num(self.ratio(weight), nan=-np.inf), 12)
        )

    @public
    def simulate(self, periods: int, *, seed: int = 0) -> pd.DataFrame:
        """Draw returns of the `tracker` and of the `overlay`, whose distribution is not normal.

        Args:
            periods: The number of periods to draw.
        """
        rng = np.random.default_rng(whole("seed", seed, 0))
        asset, forecast, tracker = rng.multivariate_normal(
            np.zeros(3), self._correlations, whole("periods", periods, 1, 10**7), method="eigh"
        ).T
        positions = np.where(
            self.forecast_mean + self.forecast_volatility * forecast > 0, self.up, self.down
        )
        overlay = positions * (self.asset_mean + self.asset_volatility * asset)
        return pd.DataFrame(
            {"tracker": self.tracker_mean + self.tracker_volatility * tracker, "overlay": overlay}
        )
