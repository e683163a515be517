"""Published figures, each beside the same figure as the library computes it."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from portfolio.data import published
from portfolio.data.examples import load_example
from portfolio.data.fundamentals.examples import load_example_fundamentals
from portfolio.errors import InfeasibleError
from portfolio.estimates.tails import LaplaceTail, LogisticTail, NormalTail, StudentTail, Tail
from portfolio.estimates.uncertainty import IntervalBox
from portfolio.limits.bounds import WeightBounds
from portfolio.models.multi_period import multi_period_plan
from portfolio.models.objectives import minimize_risk
from portfolio.models.ranking.fundamentals import rank_securities
from portfolio.models.robust.worst_case import robust_portfolio
from portfolio.models.safety_first.rules import eva_portfolio, raroc_portfolio, telser_portfolio
from portfolio.models.two_risks import two_risk_portfolio
from portfolio.results.ranking import RankingFactor
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import MeanAbsoluteDeviation, Semivariance, Variance
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.tail import CVaR
from portfolio.solve.programs.multi_period.methods import PublishedModel
from portfolio.text import percent

INFEASIBLE = "infeasible"
_UNBOUNDED, _VAR = [WeightBounds(None)], EllipticalVaR(0.975, StudentTail(6))
_STEEP = "The table rounds the target to four decimals, and the frontier is steep there."
_ROUNDED = "The printed inputs are rounded, and this figure is sensitive to their last digit."


class Row(NamedTuple):
    """A printed figure beside the computed one, `ours`, which is NaN for an infeasible problem.

    `reason` explains a difference, and applies only if the two differ.
    """

    label: str
    printed: str
    ours: float
    reason: str = ""
    charted: bool = True
    #: Another seed may move a simulated figure by this share.
    noise: float = 0.0

    @property
    def theirs(self) -> float:
        return math.nan if self.printed == INFEASIBLE else float(self.printed)

    @property
    def decimals(self) -> int:
        return 0 if self.printed == INFEASIBLE else -int(Decimal(self.printed).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        """Whether they agree to one unit of the last printed digit, or exactly for an integer."""
        if math.isnan(self.theirs):
            return math.isnan(self.ours)
        digit = 10.0**-self.decimals if self.decimals else 0.0
        return abs(self.ours - self.theirs) <= max(digit, self.noise * abs(self.theirs))


def frontier_table(number: str, measure: RiskMeasure) -> Iterator[Row]:
    """Recompute a table of least risks from Kandasamy (2008), chapters 3 and 4."""
    returns, table = load_example("markowitz").returns, published.kandasamy_table(number)
    targets = [*table["expected_return"][:-1], returns.mean().max()]
    for target, risk in zip(targets, table["risk"], strict=True):
        computed = minimize_risk(returns, measure, target_return=target).risk
        yield Row(f"Return {target:.2%}", f"{risk:.4f}", computed, _STEEP)


def two_risks() -> Iterator[Row]:
    """Recompute the semivariances of Kandasamy (2008), Table 5.2."""
    returns, table = load_example("markowitz").returns, published.kandasamy_table("5.2")
    for row in table.itertuples():
        target = min(row.expected_return, returns.mean().max())
        min_risk = minimize_risk(returns, CVaR(), target_return=target).risk
        targets = {"target_return": target, "max_risk": max(row.risk, min_risk)}
        computed = two_risk_portfolio(returns, CVaR(), **targets).score(Semivariance())
        label = f"{target:.2%}, CVaR {row.risk:.2%}"
        yield Row(label, f"{row.semivariance:.4f}", computed)


def multi_period() -> Iterator[Row]:
    """Recompute the semivariances of Kandasamy (2008), Table 7.1."""
    returns = load_example("markowitz").returns.iloc[1:]
    method = PublishedModel(early_returns=returns.iloc[:2], tail_from_zero=True)
    max_wealth = (1 + returns.iloc[:2].max(axis=1)).prod() * (1 + returns.mean().max())
    for row in published.kandasamy_table("7.1").query("period == 3").itertuples():
        targets = {"target_wealth": min(row.expected_value, max_wealth), "balance": 0}
        plan = multi_period_plan(returns, MeanAbsoluteDeviation(), method=method, **targets)
        yield Row(f"Wealth {row.expected_value}", f"{row.semivariance:.4f}", plan.semivariance)


def ranking() -> Iterator[Row]:
    """Recompute the final ranks of Kandasamy (2008), Table 8.1."""
    dow = load_example_fundamentals("dow")
    factors = [RankingFactor(column, False) for column in dow.table.columns[1:]]
    ranks = rank_securities(dow, factors).table["rank"]
    for row in published.kandasamy_table("8.1").sort_values("final_rank").itertuples():
        yield Row(row.ticker, str(row.final_rank), ranks[row.ticker], charted=row.final_rank <= 15)


def telser() -> Iterator[Row]:
    """Recompute the means of Telser's rule under each tail in Engels (2004), chapter 4."""
    tails: dict[str, Tail] = {"normal": NormalTail(), "logistic": LogisticTail()}
    tails |= {"laplace": LaplaceTail(), **{f"t{nu}": StudentTail(nu) for nu in (9, 7, 5, 3)}}
    moments = published.engels_moments(1)
    for case, tail in tails.items():
        try:
            var = EllipticalVaR(0.9999, tail)
            computed = telser_portfolio(moments, var, max_loss=1, limits=_UNBOUNDED).expected_return
        except InfeasibleError:
            computed = math.nan
        yield Row(
            tail.label, published.engels_printed(f"ruin_{case}").get("mean", INFEASIBLE), computed
        )


def eva_and_raroc() -> Iterator[Row]:
    """Recompute the EVA and RAROC portfolios of Engels (2004), chapter 6."""
    moments, cost = published.engels_moments(published.DAYS), 1 - 0.9 ** (1 / published.DAYS)
    portfolios = {
        "EVA": eva_portfolio(moments, _VAR, max_loss=0.05, cost_of_capital=cost, limits=_UNBOUNDED),
        "RAROC": raroc_portfolio(moments, _VAR, max_loss=0.05, limits=_UNBOUNDED),
    }
    misprint = "A misprint: the printed weights themselves give our figure."
    for name, best in portfolios.items():
        printed = published.engels_printed(f"{name.lower()}_consumed")
        yield Row(f"{name}: daily mean", printed["mean"], best.expected_return, misprint, False)
        for asset, weight in best.weights.items():
            yield Row(f"{name}: {asset}", printed[f"w.{asset}"], weight, _ROUNDED)


def engels_box() -> IntervalBox:
    """Return the intervals for the means and covariances in Engels (2004), chapter 7."""
    means = published.engels_table("means")
    centre, radius = (published.engels_table(f"box_cov_{name}") for name in ("centre", "radius"))
    low, high = (means["box_centre"] + side * means["box_radius"] for side in (-1, 1))
    return IntervalBox(
        mean_bounds=(low, high), covariance_bounds=(centre - radius, centre + radius)
    )


def robust() -> Iterator[Row]:
    """Recompute the robust portfolios of Engels (2004), chapter 7."""
    moments, box = published.engels_moments(published.DAYS), engels_box()
    for aversion in 2, 10:
        printed = published.engels_printed(f"box_utility_g{aversion}")
        best = robust_portfolio(
            moments, Variance(), uncertainty=box, risk_aversion=aversion, limits=_UNBOUNDED
        )
        for asset, weight in best.weights.items():
            yield Row(f"Aversion {aversion}: {asset}", printed[f"w.{asset}"], weight, _ROUNDED)
    min_risk = robust_portfolio(moments, _VAR, uncertainty=box, limits=_UNBOUNDED).worst_risk
    try:
        safe = robust_portfolio(moments, _VAR, uncertainty=box, max_risk=0.05, limits=_UNBOUNDED)
        computed = safe.expected_return
    except InfeasibleError:
        computed = math.nan
    reason = f"No portfolio keeps a loss of 5%: the least worst-case VaR is {percent(min_risk)}."
    printed = published.engels_printed("box_telser_0.05")
    yield Row("Robust Telser: daily mean", printed["mean"], computed, reason, False)
