"""The closed forms of a timing rule (Satchell and Scowcroft 2003, sections 8.2 to 8.5)."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from portfolio.arguments import number, positive, store, whole
from portfolio.errors import DataError


def timing_moments(
    up: float,
    down: float,
    mean: Any,
    spread: Any,
    lean: Any,
    skill: Any,
    link: Any,
    tracker_skill: Any,
) -> tuple[Any, Any, Any, Any]:
    """The gains from exposure and from timing, the variance, and the covariance with a tracker of
    unit volatility. `lean` is the forecast's mean over its deviation. Arrays will do."""
    often, density, sway = (
        ndtr(lean),
        np.exp(-np.square(lean) / 2) / math.sqrt(2 * math.pi),
        spread * skill,
    )
    position = up * often + down * (1 - often)
    exposure, timing = position * mean, (up - down) * density * sway
    square = (mean**2 + spread**2) * (up**2 * often + down**2 * (1 - often))
    square = square + (up**2 - down**2) * density * sway * (2 * mean - lean * sway)
    covariance = position * link * spread + (up - down) * density * tracker_skill * (
        mean - lean * sway
    )
    return exposure, timing, np.maximum(square - (exposure + timing) ** 2, 0.0), covariance


@dataclass(frozen=True, kw_only=True)
class TimingModel:
    """The rule holds `up` of an asset when a forecast is above zero, and `down` otherwise.

    The asset, the forecast and the tracker are jointly normal, and means are above cash.

    Attributes:
        skill: The forecast's correlation with the asset's next return.
        tracker_correlation: The tracker's with the asset. `tracker_skill` is the forecast's with
            the tracker.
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
        store(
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
            room = math.sqrt(max((1 - self.skill**2) * (1 - self.tracker_correlation**2), 0.0))
            raise DataError(
                "The three correlations cannot hold together. Keep each within -1 and 1, and that "
                f"of the forecast with the tracker from {middle - room:.2f} to {middle + room:.2f}."
            )

    @property
    def _correlations(self) -> np.ndarray:
        skill, link, other = self.skill, self.tracker_correlation, self.tracker_skill
        return np.array([[1, skill, link], [skill, 1, other], [link, other, 1]])

    @property
    def _moments(self) -> tuple[float, ...]:
        fixed = 40.0 if self.forecast_mean > 0 else -40.0
        lean = self.forecast_mean / self.forecast_volatility if self.forecast_volatility else fixed
        given = self.asset_mean, self.asset_volatility, min(max(lean, -40), 40), self.skill
        return tuple(
            map(
                float,
                timing_moments(
                    self.up, self.down, *given, self.tracker_correlation, self.tracker_skill
                ),
            )
        )

    @property
    def exposure_gain(self) -> float:
        return self._moments[0]

    @property
    def timing_gain(self) -> float:
        return self._moments[1]

    @property
    def mean(self) -> float:
        return self.exposure_gain + self.timing_gain

    @property
    def volatility(self) -> float:
        return math.sqrt(self._moments[2])

    @property
    def correlation(self) -> float:
        """With the tracker. NaN for a rule that holds nothing."""
        return self._moments[3] / self.volatility if self.volatility else math.nan

    def ratio(self, weight: float) -> float:
        """Mean over volatility, for the tracker plus this much of the rule. NaN if they cancel."""
        variance, covariance = self._moments[2:]
        own = self.tracker_volatility
        total = own**2 + 2 * weight * covariance * own + weight**2 * variance
        return (
            (self.tracker_mean + weight * self.mean) / math.sqrt(total)
            if total > 1e-12 * own**2
            else math.nan
        )

    def best_weight(self, max_weight: float = 2.0) -> float:
        variance, covariance = self._moments[2], self._moments[3] * self.tracker_volatility
        above = self.mean * self.tracker_volatility**2 - self.tracker_mean * covariance
        below = self.tracker_mean * variance - self.mean * covariance
        weights = [0.0, cap := positive("max_weight", max_weight)]
        weights += [above / below] if below > 0 and 0 < above / below < cap else []
        return max(
            weights, key=lambda weight: round(np.nan_to_num(self.ratio(weight), nan=-np.inf), 12)
        )

    def simulate(self, periods: int, *, seed: int = 0) -> pd.DataFrame:
        """Returns of the tracker and of the overlay, which is not normal."""
        rng = np.random.default_rng(whole("seed", seed, 0))
        asset, forecast, tracker = rng.multivariate_normal(
            np.zeros(3), self._correlations, whole("periods", periods, 1, 10**7), method="eigh"
        ).T
        held = np.where(
            self.forecast_mean + self.forecast_volatility * forecast > 0, self.up, self.down
        )
        overlay = held * (self.asset_mean + self.asset_volatility * asset)
        return pd.DataFrame(
            {"tracker": self.tracker_mean + self.tracker_volatility * tracker, "overlay": overlay}
        )
