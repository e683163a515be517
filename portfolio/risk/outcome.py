"""The distribution of a portfolio's return under a market's estimates, and its risk."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.market import Market, covariance_root
from portfolio.risk import covariance_measures
from portfolio.risk.base import ConvexMeasure, Formulation, MomentMeasure, RiskMeasure
from portfolio.text import capitalised


def needs_history(measure: RiskMeasure) -> DataError:
    """Build the error for a measure that cannot be computed from means and covariances."""
    return DataError(
        f"{capitalised(measure.name)} is read from a history of returns, and means and "
        "covariances are not enough. Load a history or, where there is a choice, take one of "
        f"{covariance_measures()}."
    )


@dataclass(frozen=True, eq=False)
class Outcome:
    """A portfolio's mean, its return in each scenario and its variance.

    There are no scenarios if the data was Moments. The variance is None if it is that of the
    scenarios.
    """

    mean: float
    returns: Floats
    variance: float | None

    @classmethod
    def of(cls, market: Market, weights: Floats) -> "Outcome":
        variance = None if market.estimated_covariance is None else market.variance(weights, 0)
        return cls(float(market.mean @ weights), market.returns @ weights, variance)

    @classmethod
    def of_benchmark(cls, benchmark: Benchmark) -> "Outcome":
        is_estimated = benchmark.market.estimated_covariance is not None
        return cls(benchmark.mean, benchmark.returns, benchmark.variance if is_estimated else None)

    @classmethod
    def of_each_asset(cls, market: Market) -> list["Outcome"]:
        covariance = market.estimated_covariance
        return [
            cls(
                market.mean[column],
                market.returns[:, column],
                None if covariance is None else covariance[column, column],
            )
            for column in range(len(market.assets))
        ]

    def risk(self, measure: RiskMeasure) -> float:
        if isinstance(measure, MomentMeasure) and self.variance is not None:
            return measure.of_moments(self.mean, self.variance)
        if not self.returns.size:
            raise needs_history(measure)
        return measure.evaluate(self.returns)

    def with_cash(self, share: float, rate: float) -> "Outcome":
        """Put `share` of the money in this portfolio, and the rest in cash."""
        rest, variance = (1 - share) * rate, self.variance and share**2 * self.variance
        return Outcome(share * self.mean + rest, share * self.returns + rest, variance)


def risk_of(market: Market, measure: RiskMeasure, weights: Floats) -> float:
    """Compute the same risk as `Outcome.risk`, without building scenarios that are not needed."""
    if isinstance(measure, MomentMeasure):
        return measure.of_moments(
            float(market.mean @ weights), market.variance(weights, measure.ddof)
        )
    return measure.evaluate(market.returns @ weights)


def risks_of(market: Market, measure: RiskMeasure, weights: Floats) -> Floats:
    """Compute the risk of each row of weights."""
    if isinstance(measure, MomentMeasure):
        variances = np.maximum(((weights @ market.covariance(measure.ddof)) * weights).sum(1), 0.0)
        return np.array([*map(measure.of_moments, weights @ market.mean, variances)])
    if not market.periods:
        raise needs_history(measure)
    return np.array([measure.evaluate(market.returns @ row) for row in weights])


def scaled_scenarios(
    market: Market, weights: cp.Expression
) -> tuple[cp.Variable, cp.Variable, list[cp.Constraint]]:
    """Make variables for a portfolio's returns and their mean, in units of the market's scale.

    As variables, they put the dense table of returns into the program once, however often a measure
    refers to them.
    """
    returns, mean = cp.Variable(market.periods), cp.Variable()
    links: list[cp.Constraint] = [
        returns == (market.returns / market.scale) @ weights,
        mean == (market.mean / market.scale) @ weights,
    ]
    return returns, mean, links


def scaled_risk(market: Market, measure: ConvexMeasure, weights: cp.Expression) -> Formulation:
    """Write a convex measure of some weights, or its root, in units of the market's scale."""
    if isinstance(measure, MomentMeasure) and market.estimated_covariance is not None:
        volatility = cp.norm2(
            covariance_root(market.estimated_covariance / market.scale**2) @ weights
        )
        return measure.of_spread((market.mean / market.scale) @ weights, volatility), []
    if isinstance(measure, MomentMeasure):
        # The triangular factor gives the same norm as the scenarios, with one row for each asset.
        factor = np.linalg.qr((market.returns - market.mean) / market.scale, mode="r")
        volatility = cp.norm2(factor @ weights) / np.sqrt(market.periods - measure.ddof)
        return measure.of_spread((market.mean / market.scale) @ weights, volatility), []
    returns, mean, links = scaled_scenarios(market, weights)
    risk, constraints = measure.in_units_of(market.scale).formulate(returns, mean)
    return risk, links + constraints
