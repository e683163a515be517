"""The distance rule for tracking error and fund design (Satchell and Scowcroft 2003, 3.3)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, by_asset, number, positive, set_fields, whole
from portfolio.errors import DataError, InfeasibleError
from portfolio.public import public
from portfolio.text import listing, percent

#: A position may take this many days to build, at this share of each day's trading.
_DAYS, _SHARE_OF_VOLUME = 5, 0.3


@public
@dataclass(frozen=True)
class DistanceRule:
    """A rule of thumb for tracking error, from the Euclidean length of the active weights.

    Tracking error is `multiple` times the root of the sum of the squared active weights, which is
    called the distance. That is exact if all stocks have the same volatility and correlation. The
    methods turn a tracking error into a number of stocks, a size of bet, a turnover and a capacity
    (Satchell and Scowcroft 2003, section 3.3).

    Args:
        volatility: The volatility of a typical stock, as a fraction. Tracking errors are for the
            same period, usually a year.
        correlation: The correlation between any two stocks.
        benchmark_weights: The benchmark's weights by asset, which give the distance due to stocks
            that are not held. None uses Satchell and Scowcroft's fit to the FTSE 350 of their day.

    Example:
        >>> import portfolio as pf
        >>> round(pf.DistanceRule().names(0.05))
        32
    """

    volatility: float = 0.4
    correlation: float = 0.5
    benchmark_weights: ByAsset | None = None

    def __post_init__(self) -> None:
        set_fields(self, volatility=positive("volatility", self.volatility))
        if not -1 <= number("correlation", self.correlation) < 1:
            raise DataError("The correlation must be from -1 to below 1. A usual value is 0.5.")
        if self.benchmark_weights is not None:
            set_fields(
                self, benchmark_weights=by_asset("benchmark_weights", self.benchmark_weights)
            )

    @property
    def multiple(self) -> float:
        """The tracking error for each unit of distance."""
        return self.volatility * math.sqrt(1 - self.correlation)

    def tracking_error(self, bets: ByAsset) -> float:
        """Return the tracking error of some active weights.

        Args:
            bets: The active weights by asset, which add up to zero.
        """
        return self.multiple * math.hypot(*by_asset("bets", bets).values())

    def names(self, tracking_error: float) -> float:
        """Return how many equally weighted stocks give a tracking error against a broad index.

        Args:
            tracking_error: The tracking error, as a fraction for the period of `volatility`.
        """
        return (self.multiple / positive("tracking_error", tracking_error)) ** 2

    def tail(self, names: int) -> float:
        """Return the distance that comes from holding only the benchmark's largest stocks.

        Args:
            names: The number of stocks held.
        """
        names = whole("names", names, 1)
        if self.benchmark_weights is None:
            return max(0.412661 * math.log(names) / names - 0.00639, 0.0)
        return math.hypot(*sorted(dict(self.benchmark_weights.items()).values())[::-1][names:])

    def bet_size(self, tracking_error: float, names: int) -> float:
        """Return the typical active weight in each stock held.

        Args:
            tracking_error: The tracking error, as a fraction for the period of `volatility`.
            names: The number of stocks held.

        Raises:
            InfeasibleError: The stocks that are not held already give more tracking error.
        """
        distance = positive("tracking_error", tracking_error) / self.multiple
        tail = self.tail(names)
        if tail > distance:
            raise InfeasibleError(
                f"The stocks that are not held already give a tracking error of "
                f"{percent(self.multiple * tail, math.ceil)}. Hold more names, or allow that much.",
                reachable=(self.multiple * tail, math.inf),
            )
        return math.sqrt((distance**2 - tail**2) / names)

    def turnover(self, tracking_error: float, ideas: int = 20) -> float:
        """Return purchases plus sales as a share of the fund, if each bet is opened and closed.

        Args:
            tracking_error: The tracking error, as a fraction for the period of `volatility`.
            ideas: The number of bets.
        """
        distance = positive("tracking_error", tracking_error) / self.multiple
        return 4 * math.sqrt(whole("ideas", ideas, 1)) * distance

    def bets(self, forecasts: ByAsset, value_added: float) -> pd.Series:
        """Return the active weights with the least distance that add a given value.

        Args:
            forecasts: The forecast returns by asset. If all are equal, no bet is made.
            value_added: The active return to reach, in the units of the forecasts.
        """
        values = pd.Series(by_asset("forecasts", forecasts), dtype=float, name="bet")
        deviations = values - values.mean()
        return (
            number("value_added", value_added) * deviations / (deviations @ deviations)
            if np.ptp(values)
            else 0 * values
        )

    @staticmethod
    def with_industries(names: int, industry_distance: float) -> float:
        """Return a year's tracking error with industry bets, by a fit to the FT All-Share index.

        The fit is Satchell and Scowcroft's, and ignores this rule's own settings.

        Args:
            names: The number of stocks held.
            industry_distance: The root of the sum of the squared active weights in industries.
        """
        stocks = 24.5 * math.log(whole("names", names, 1)) / names - 0.164
        return (
            math.sqrt(
                stocks**2 + 0.02473 * (100 * number("industry_distance", industry_distance)) ** 2
            )
            / 100
        )

    @staticmethod
    def capacities(bets: ByAsset, daily_values: ByAsset) -> pd.Series:
        """Return, for each overweight stock, the largest fund that can build the position.

        A position may take five days to build, at 30% of each day's trading.

        Args:
            bets: The active weights by asset.
            daily_values: The money traded in each asset on a typical day.
        """
        active_weights = pd.Series(by_asset("bets", bets), dtype=float)
        traded = by_asset("daily_values", daily_values)
        overweights = active_weights[active_weights > 1e-9]
        if missing := [asset for asset in overweights.index if asset not in traded]:
            raise DataError(
                f"There is no daily value for {listing(missing)}. Give one for each overweight."
            )
        return (
            _DAYS * _SHARE_OF_VOLUME * overweights.index.map(traded).to_numpy(float) / overweights
        ).rename("capacity")
