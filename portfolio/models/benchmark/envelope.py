"""The distance rule, and the design of a fund from it (Satchell and Scowcroft 2003,
section 3.3)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, by_asset, number, positive, store, whole
from portfolio.errors import DataError, InfeasibleError
from portfolio.text import listing, percent

#: A position may take this many days to build, at this share of each day's trading.
_DAYS, _SHARE_OF_VOLUME = 5, 0.3


@dataclass(frozen=True)
class DistanceRule:
    """Tracking error is `multiple` times the root of the summed squares of the bets.

    That is exact if all stocks have this volatility and correlation. Tracking errors are for the
    period of the volatility.

    Attributes:
        benchmark_weights: They give the distance due to stocks that are not held. Without them,
            the source's fit to the FTSE 350 of its day does.

    >>> round(DistanceRule().names(0.05))
    32
    """

    volatility: float = 0.4
    correlation: float = 0.5
    benchmark_weights: ByAsset | None = None

    def __post_init__(self) -> None:
        store(self, volatility=positive("volatility", self.volatility))
        if not -1 <= number("correlation", self.correlation) < 1:
            raise DataError("The correlation must be from -1 to below 1. The source takes 0.5.")
        if self.benchmark_weights is not None:
            store(self, benchmark_weights=by_asset("benchmark_weights", self.benchmark_weights))

    @property
    def multiple(self) -> float:
        return self.volatility * math.sqrt(1 - self.correlation)

    def tracking_error(self, bets: ByAsset) -> float:
        """Of active weights that add up to zero."""
        return self.multiple * math.hypot(*by_asset("bets", bets).values())

    def names(self, tracking_error: float) -> float:
        """How many equally weighted stocks give this against a broad benchmark."""
        return (self.multiple / positive("tracking_error", tracking_error)) ** 2

    def tail(self, names: int) -> float:
        """The distance that comes from holding none but this many of the largest stocks."""
        names = whole("names", names, 1)
        if self.benchmark_weights is None:
            return max(0.412661 * math.log(names) / names - 0.00639, 0.0)
        return math.hypot(*sorted(dict(self.benchmark_weights.items()).values())[::-1][names:])

    def bet_size(self, tracking_error: float, names: int) -> float:
        """The typical bet on each of this many stocks."""
        distance, tail = (
            positive("tracking_error", tracking_error) / self.multiple,
            self.tail(names),
        )
        if tail > distance:
            raise InfeasibleError(
                f"The stocks that are not held already give a tracking error of "
                f"{percent(self.multiple * tail, math.ceil)}. Hold more names, or allow that much.",
                reachable=(self.multiple * tail, math.inf),
            )
        return math.sqrt((distance**2 - tail**2) / names)

    def turnover(self, tracking_error: float, ideas: int = 20) -> float:
        """Purchases plus sales, if each idea is put on and taken off again."""
        distance = positive("tracking_error", tracking_error) / self.multiple
        return 4 * math.sqrt(whole("ideas", ideas, 1)) * distance

    def bets(self, forecasts: ByAsset, value_added: float) -> pd.Series:
        """The least distance that adds this value. Equal forecasts get no bets."""
        values = pd.Series(by_asset("forecasts", forecasts), dtype=float, name="bet")
        apart = values - values.mean()
        return (
            number("value_added", value_added) * apart / (apart @ apart)
            if np.ptp(values)
            else 0 * values
        )

    @staticmethod
    def with_industries(names: int, industry_distance: float) -> float:
        """A year's tracking error with industry bets, by the source's fit to the FT All-Share."""
        stocks = 24.5 * math.log(whole("names", names, 1)) / names - 0.164
        return (
            math.sqrt(
                stocks**2 + 0.02473 * (100 * number("industry_distance", industry_distance)) ** 2
            )
            / 100
        )

    @staticmethod
    def capacities(bets: ByAsset, daily_values: ByAsset) -> pd.Series:
        """The fund's size at which each overweight takes five days at 30% of the money traded."""
        sizes, traded = (
            pd.Series(by_asset("bets", bets), dtype=float),
            by_asset("daily_values", daily_values),
        )
        over = sizes[sizes > 1e-9]
        if lacking := [asset for asset in over.index if asset not in traded]:
            raise DataError(
                f"There is no daily value for {listing(lacking)}. Give one for each overweight."
            )
        return (_DAYS * _SHARE_OF_VOLUME * over.index.map(traded).to_numpy(float) / over).rename(
            "capacity"
        )
