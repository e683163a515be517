"""Published figures beside the same figures as the models give them now."""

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
_FREE, _VAR = [WeightBounds(None)], EllipticalVaR(0.975, StudentTail(6))
_STEEP = "The print rounds the target to four decimals, and the frontier is steep there."
_ROUNDED = "The print rounds the inputs, and this figure is sensitive to their last digit."


class Row(NamedTuple):
    """`ours` is NaN where the problem is infeasible. `reason` holds only if the two differ."""

    label: str
    printed: str
    ours: float
    reason: str = ""
    charted: bool = True
    #: For a simulated figure, the share by which another seed may move it.
    noise: float = 0.0

    @property
    def theirs(self) -> float:
        return math.nan if self.printed == INFEASIBLE else float(self.printed)

    @property
    def decimals(self) -> int:
        return 0 if self.printed == INFEASIBLE else -int(Decimal(self.printed).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        """To within one unit of the last printed digit or, for a whole number, exactly."""
        if math.isnan(self.theirs):
            return math.isnan(self.ours)
        digit = 10.0**-self.decimals * bool(self.decimals)
        return abs(self.ours - self.theirs) <= max(digit, self.noise * abs(self.theirs))


def frontier_table(number: str, measure: RiskMeasure) -> Iterator[Row]:
    returns, table = load_example("markowitz").returns, published.kandasamy_table(number)
    targets = [*table["expected_return"][:-1], returns.mean().max()]
    for target, risk in zip(targets, table["risk"], strict=True):
        ours = minimize_risk(returns, measure, target_return=target).risk
        yield Row(f"Return {target:.2%}", f"{risk:.4f}", ours, _STEEP)


def two_risks() -> Iterator[Row]:
    returns, table = load_example("markowitz").returns, published.kandasamy_table("5.2")
    for row in table.itertuples():
        target = min(row.expected_return, returns.mean().max())
        least = minimize_risk(returns, CVaR(), target_return=target).risk
        asked = {"target_return": target, "max_risk": max(row.risk, least)}
        ours = two_risk_portfolio(returns, CVaR(), **asked).score(Semivariance())
        label = f"{target:.2%}, CVaR {row.risk:.2%}"
        yield Row(label, f"{row.semivariance:.4f}", ours)


def multi_period() -> Iterator[Row]:
    returns = load_example("markowitz").returns.iloc[1:]
    method = PublishedModel(early_returns=returns.iloc[:2], tail_from_zero=True)
    top = (1 + returns.iloc[:2].max(axis=1)).prod() * (1 + returns.mean().max())
    for row in published.kandasamy_table("7.1").query("period == 3").itertuples():
        asked = {"target_wealth": min(row.expected_value, top), "balance": 0}
        plan = multi_period_plan(returns, MeanAbsoluteDeviation(), method=method, **asked)
        yield Row(f"Wealth {row.expected_value}", f"{row.semivariance:.4f}", plan.semivariance)


def ranking() -> Iterator[Row]:
    dow = load_example_fundamentals("dow")
    factors = [RankingFactor(column, False) for column in dow.table.columns[1:]]
    ranks = rank_securities(dow, factors).table["rank"]
    for row in published.kandasamy_table("8.1").sort_values("final_rank").itertuples():
        yield Row(row.ticker, str(row.final_rank), ranks[row.ticker], charted=row.final_rank <= 15)


def telser() -> Iterator[Row]:
    tails: dict[str, Tail] = {"normal": NormalTail(), "logistic": LogisticTail()}
    tails |= {"laplace": LaplaceTail(), **{f"t{nu}": StudentTail(nu) for nu in (9, 7, 5, 3)}}
    moments = published.engels_moments(1)
    for case, tail in tails.items():
        try:
            var = EllipticalVaR(0.9999, tail)
            ours = telser_portfolio(moments, var, max_loss=1, limits=_FREE).expected_return
        except InfeasibleError:
            ours = math.nan
        yield Row(
            tail.label, published.engels_printed(f"ruin_{case}").get("mean", INFEASIBLE), ours
        )


def eva_and_raroc() -> Iterator[Row]:
    moments, cost = published.engels_moments(published.DAYS), 1 - 0.9 ** (1 / published.DAYS)
    found = {
        "EVA": eva_portfolio(moments, _VAR, max_loss=0.05, cost_of_capital=cost, limits=_FREE),
        "RAROC": raroc_portfolio(moments, _VAR, max_loss=0.05, limits=_FREE),
    }
    misprint = "A misprint: the printed weights themselves give our figure."
    for name, best in found.items():
        printed = published.engels_printed(f"{name.lower()}_consumed")
        yield Row(f"{name}: daily mean", printed["mean"], best.expected_return, misprint, False)
        for asset, weight in best.weights.items():
            yield Row(f"{name}: {asset}", printed[f"w.{asset}"], weight, _ROUNDED)


def engels_box() -> IntervalBox:
    means = published.engels_table("means")
    centre, radius = (published.engels_table(f"box_cov_{name}") for name in ("centre", "radius"))
    low, high = (means["box_centre"] + side * means["box_radius"] for side in (-1, 1))
    return IntervalBox(
        mean_bounds=(low, high), covariance_bounds=(centre - radius, centre + radius)
    )


def robust() -> Iterator[Row]:
    moments, box = published.engels_moments(published.DAYS), engels_box()
    for aversion in 2, 10:
        printed = published.engels_printed(f"box_utility_g{aversion}")
        best = robust_portfolio(
            moments, Variance(), uncertainty=box, risk_aversion=aversion, limits=_FREE
        )
        for asset, weight in best.weights.items():
            yield Row(f"Aversion {aversion}: {asset}", printed[f"w.{asset}"], weight, _ROUNDED)
    least = robust_portfolio(moments, _VAR, uncertainty=box, limits=_FREE).worst_risk
    try:
        safe = robust_portfolio(moments, _VAR, uncertainty=box, max_risk=0.05, limits=_FREE)
        ours = safe.expected_return
    except InfeasibleError:
        ours = math.nan
    reason = f"No portfolio keeps a loss of 5%: the least worst-case VaR is {percent(least)}."
    printed = published.engels_printed("box_telser_0.05")
    yield Row("Robust Telser: daily mean", printed["mean"], ours, reason, False)
