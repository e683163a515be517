"""Portfolios that come with a few figures more than the usual ones."""

import math
from dataclasses import dataclass, field

import pandas as pd

from portfolio.results.portfolio import Portfolio


@dataclass(frozen=True, eq=False, kw_only=True)
class SafetyPortfolio(Portfolio):
    """A safety-first rule's portfolio. Its `risk` is its VaR.

    Attributes:
        floor: The return over the measure's horizon that the rule guards.
        shortfall_probability: The chance of a return below that, under the measure's tail.
        risk_aversion: The one at which mean-variance utility would choose the same portfolio.
        break_even_cost: The cost of capital above which EVA would prefer less risk. Both are
            NaN under a number of holdings or a buy-in, where the frontier has gaps.
    """

    floor: float
    shortfall_probability: float
    risk_aversion: float
    break_even_cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustPortfolio(Portfolio):
    """Its usual figures are the expected ones. These are at the worst within the uncertainty.

    Attributes:
        worst_windows: The covariance scenarios that give the worst variance, by their dates.
    """

    worst_return: float
    worst_variance: float
    worst_risk: float
    worst_windows: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class RelativePortfolio(Portfolio):
    """A portfolio beside its benchmark.

    Attributes:
        benchmark_weights: None if the benchmark was given as returns.
        tracking_error: The standard deviation of the return less the benchmark's.
        active_return: The expected return above the benchmark's, by the forecasts that chose it.
        beta: NaN if the benchmark never moves.
        tracking_shares: Each asset's share of the squared tracking error.
    """

    benchmark_weights: pd.Series | None = field(repr=False)
    tracking_error: float
    active_return: float
    beta: float
    tracking_shares: pd.Series = field(repr=False)

    @property
    def information_ratio(self) -> float:
        return self.active_return / self.tracking_error if self.tracking_error > 1e-9 else math.nan

    @property
    def active_weights(self) -> pd.Series | None:
        return None if self.benchmark_weights is None else self.weights - self.benchmark_weights


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackingPortfolio(RelativePortfolio):
    """An index tracker. Both Series hold tracking errors, and are empty if nothing was searched.

    Attributes:
        by_generation: The best in each generation of the genetic search.
        random_baskets: Those of random sets of as many names, each with its best weights.
    """

    by_generation: pd.Series = field(repr=False)
    random_baskets: pd.Series = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class RankPortfolio(RelativePortfolio):
    """`mean_score` runs from 0 (always last) to 1 (always first). `score_spread` is its
    deviation."""

    mean_score: float
    score_spread: float


@dataclass(frozen=True, eq=False, kw_only=True)
class GoalPortfolio(Portfolio):
    """`goals` has a row for each: name, direction, target, achieved, miss, met and priority."""

    goals: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class SkewedPortfolio(Portfolio):
    """The two moments are the cube and fourth roots of the raw central ones, and so are returns.

    Attributes:
        skewness, kurtosis: The usual ratios to the variance. NaN if there is none.
        extreme_share: The share of the raw fourth moment that is due to three periods.
    """

    third_moment: float
    fourth_moment: float
    skewness: float
    kurtosis: float
    extreme_share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class SmoothedPortfolio(Portfolio):
    """`smoothed_risk` is in the units of `risk`, and flatters it: smoothing pulls the tails in."""

    smoothed_risk: float
    bandwidth: float


@dataclass(frozen=True, eq=False, kw_only=True)
class EndowmentPortfolio(Portfolio):
    """The chance of falling short after n periods is at most exp(-n * decay_rate).

    Attributes:
        half_life: The periods in which that bound halves.
        fund_growth: The mean of the fund's log growth, after the withdrawal.
        risk_aversion: That of the power utility which would choose the same portfolio.
        max_withdrawal: The most that any portfolio within the limits can sustain.
    """

    decay_rate: float
    half_life: float
    fund_growth: float
    risk_aversion: float
    max_withdrawal: float
