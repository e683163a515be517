"""Portfolios that carry further figures from the model that chose them."""

import math
from dataclasses import dataclass

import pandas as pd

from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.text import listing


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SafetyPortfolio(Portfolio):
    """A safety-first portfolio, whose `risk` is its value at risk (VaR).

    Attributes:
        floor: The return over the measure's horizon that the rule protects, as a fraction.
        shortfall_probability: The probability of a return below the floor, under the measure's
            tail.
        risk_aversion: The risk aversion at which mean-variance utility would choose the same
            portfolio. It is NaN under a cardinality limit or a buy-in, where the frontier has gaps.
        break_even_cost: The cost of capital above which economic value added (EVA) would prefer
            less risk. It is NaN where `risk_aversion` is.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> safest = pf.roy_portfolio(returns, pf.NormalVaR(), floor=0.0)
        >>> round(safest.shortfall_probability, 2)
        0.2
    """

    floor: float
    shortfall_probability: float
    risk_aversion: float
    break_even_cost: float

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Floor on the return": self.floor,
            "Shortfall probability": self.shortfall_probability,
            "Implied risk aversion": self.risk_aversion,
            "Break-even cost of capital": self.break_even_cost,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RobustPortfolio(Portfolio):
    """A robust portfolio, with its figures in the worst case of the uncertainty set.

    `expected_return` and `risk` are under the estimates, as in any `Portfolio`.

    Attributes:
        worst_return: The expected return per period in the worst case.
        worst_variance: The variance per period in the worst case.
        worst_risk: The value of `measure` in the worst case.
        worst_windows: The dates of the covariance scenarios that give the worst variance.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2012":"2016"]
        >>> robust = pf.robust_portfolio(returns, pf.Variance(), uncertainty=pf.IntervalBox())
        >>> robust.worst_risk > robust.risk
        True
    """

    worst_return: float
    worst_variance: float
    worst_risk: float
    worst_windows: tuple[str, ...]

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Worst-case return per period": self.worst_return,
            "Worst-case variance per period": self.worst_variance,
            "Worst-case risk": self.worst_risk,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RelativePortfolio(Portfolio):
    """A portfolio that is measured against a benchmark, with its tracking error.

    Attributes:
        benchmark_weights: The benchmark's weights, or None if it was given as returns.
        tracking_error: The standard deviation per period of the return less the benchmark's.
        active_return: The expected return per period above the benchmark's, under the forecasts
            that chose the portfolio.
        beta: The portfolio's beta to the benchmark. It is NaN if the benchmark never moves.
        tracking_shares: Each asset's share of the squared tracking error.
        information_ratio: The active return divided by the tracking error, per period.
        active_weights: The weights less the benchmark's, or None if those are not known.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> index = {"AT&T": 0.5, "US Steel": 0.5}
        >>> fund = pf.relative_portfolio(returns, benchmark_weights=index, position=0.5)
        >>> round(fund.tracking_error, 2)
        0.07
    """

    benchmark_weights: pd.Series | None
    tracking_error: float
    active_return: float
    beta: float
    tracking_shares: pd.Series

    @property
    def information_ratio(self) -> float:
        """The active return divided by the tracking error, or NaN if there is no tracking error."""
        return self.active_return / self.tracking_error if self.tracking_error > 1e-9 else math.nan

    @property
    def active_weights(self) -> pd.Series | None:
        """The weights less the benchmark's, or None if the benchmark was given as returns."""
        return None if self.benchmark_weights is None else self.weights - self.benchmark_weights

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Active return per period": self.active_return,
            "Tracking error per period": self.tracking_error,
            "Information ratio per period": self.information_ratio,
            "Beta": self.beta,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TrackingPortfolio(RelativePortfolio):
    """An index-tracking portfolio, with the record of the search that found it.

    Both Series are empty if no search was needed.

    Attributes:
        by_generation: The least tracking error in each generation of the genetic search.
        random_baskets: The tracking errors of random sets of as many assets, each with its best
            weights.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> tracker = pf.track_index(returns, benchmark_weights={"AT&T": 0.5, "US Steel": 0.5})
        >>> round(tracker.tracking_error, 4)
        0.0
    """

    by_generation: pd.Series
    random_baskets: pd.Series

    def _extra_figures(self) -> dict[str, object]:
        figures = super()._extra_figures()
        if len(self.random_baskets):
            figures["Median tracking error of random baskets"] = self.random_baskets.median()
        return figures


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RankPortfolio(RelativePortfolio):
    """A portfolio that is chosen on the probabilities of the assets' ranks.

    Attributes:
        mean_score: The expected rank score, from 0 (always last) to 1 (always first).
        score_spread: The standard deviation of the rank score.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.rank_portfolio(returns, position=1.0).mean_score, 2)
        0.56
    """

    mean_score: float
    score_spread: float

    def _extra_figures(self) -> dict[str, object]:
        return {
            **super()._extra_figures(),
            "Mean rank score": self.mean_score,
            "Standard deviation of the rank score": self.score_spread,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class GoalPortfolio(Portfolio):
    """A goal-programming portfolio, with how far it meets each goal.

    Attributes:
        goals: One row for each goal, with name, direction, target, achieved, miss, met and
            priority.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> income = pf.LinearGoal("Income", {"AT&T": 0.06, "Borden": 0.04}, "at least", 0.05)
        >>> pf.goal_portfolio(returns, goals=[income]).goals["met"].tolist()
        [True]
    """

    goals: pd.DataFrame

    def _extra_figures(self) -> dict[str, object]:
        figures: dict[str, object] = {
            "Goals met": f"{self.goals['met'].sum()} of {len(self.goals)}"
        }
        if len(missed := self.goals["name"][~self.goals["met"]]):
            figures["Goals missed"] = listing(missed)
        return figures


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SkewedPortfolio(Portfolio):
    """A portfolio that is chosen for its skewness, with its third and fourth moments.

    Attributes:
        third_moment: The cube root of the third central moment, which is a return per period.
        fourth_moment: The fourth root of the fourth central moment, which is a return per period.
        skewness: The third central moment over the variance to the power 1.5. It is NaN if the
            variance is zero.
        kurtosis: The fourth central moment over the squared variance. It is NaN if the variance is
            zero.
        extreme_share: The share of the fourth central moment that is due to the three most extreme
            periods.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> pf.skewed_portfolio(returns, slack=0.5, starts=2).skewness > 0
        True
    """

    third_moment: float
    fourth_moment: float
    skewness: float
    kurtosis: float
    extreme_share: float

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Third moment (cube root) per period": self.third_moment,
            "Fourth moment (fourth root) per period": self.fourth_moment,
            "Skewness": self.skewness,
            "Kurtosis": self.kurtosis,
        }


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SmoothedPortfolio(Portfolio):
    """A portfolio with the least downside risk of its kernel-smoothed returns.

    Attributes:
        smoothed_risk: The risk of the smoothed returns, in the units of `risk`. It understates the
            risk, because smoothing pulls the tails in.
        bandwidth: The bandwidth of the kernel, in standard deviations of the portfolio's return.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> smoothed = pf.smoothed_downside_portfolio(returns, bandwidth=0.05, position=0.5)
        >>> smoothed.smoothed_risk < smoothed.risk
        True
    """

    smoothed_risk: float
    bandwidth: float

    def _extra_figures(self) -> dict[str, object]:
        return {"Smoothed risk per period": self.smoothed_risk, "Bandwidth": self.bandwidth}


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EndowmentPortfolio(Portfolio):
    """An endowment's portfolio, whose probability of a shortfall decays fastest over time.

    Attributes:
        decay_rate: The rate of that decay. The probability of falling short after n periods is at
            most exp(-n * decay_rate).
        half_life: The number of periods in which that bound halves.
        fund_growth: The fund's mean log growth per period, after the withdrawal.
        risk_aversion: The risk aversion of the power utility that would choose the same portfolio.
        max_withdrawal: The largest withdrawal that any portfolio within the limits can sustain, as
            a share of the fund per period.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> round(pf.endowment_portfolio(returns, withdrawal=0.04).half_life, 1)
        7.5
    """

    decay_rate: float
    half_life: float
    fund_growth: float
    risk_aversion: float
    max_withdrawal: float

    def _extra_figures(self) -> dict[str, object]:
        return {
            "Decay rate per period": self.decay_rate,
            "Half-life in periods": self.half_life,
            "Log growth of the fund per period": self.fund_growth,
            "Largest sustainable withdrawal per period": self.max_withdrawal,
        }
