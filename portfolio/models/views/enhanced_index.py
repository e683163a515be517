"""Views blended into the market's returns, and a fund that leans on them.

See Satchell and Scowcroft (2003), section 3.4 and chapter 4. The arguments are those of `regret`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, number, positive
from portfolio.data.moments import Moments
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.views import Blending, View, checked_views, typed_views
from portfolio.limits.base import Limit
from portfolio.limits.caps import checked_cost, trading_cost
from portfolio.limits.declaration import (
    TYPED_FORECASTS,
    Declaration,
    Effect,
    declares,
)
from portfolio.limits.rules import SumRule
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings, beside
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.routes.base import Objective
from portfolio.text import listing, percent

_ENHANCED = Declaration(
    means=Effect.BY_SETTINGS,
    covariance=Effect.ALWAYS,
    hindsight={"benchmark_weights": todays_weights, "views": typed_views, "alpha": TYPED_FORECASTS},
    remark="Views or an alpha take the place of the means.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Blend:
    """Returns are for one period, and above cash. Views are numbered from 1.

    Attributes:
        implied: Those at which the benchmark is the best portfolio, at `risk_aversion`.
        alpha: What the views add. `contributions` splits it, asset by view.
        views: For each: label, implied, and its surprise as stated and as blended.
        posterior_covariance: The risk that is left if the views truly tell of the next period.
            It is not Black and Litterman's, and should not be used to optimise.
    """

    implied: pd.Series = field(repr=False)
    alpha: pd.Series = field(repr=False)
    contributions: pd.DataFrame = field(repr=False)
    views: pd.DataFrame = field(repr=False)
    posterior_covariance: pd.DataFrame = field(repr=False)
    risk_aversion: float
    notes: tuple[str, ...]

    @property
    def blended(self) -> pd.Series:
        return (self.implied + self.alpha).rename("blended")


def blend_views(
    returns: pd.DataFrame | Moments,
    views: Iterable[View] = (),
    *,
    premium: float,
    benchmark_weights: ByAsset | None = None,
    estimates: Estimates | None = None,
) -> Blend:
    """Theil and Goldberger's blend, which has the means of Black and Litterman's.

    `premium` is the benchmark's return above cash. ImpliedMean hands the result to any model.
    """
    market, listed = Market.of(returns, estimates), checked_views(views)
    index, assets = Benchmark.of(market, benchmark_weights), market.assets
    blend = Blending(index, number("premium", premium), listed)
    numbers, blended = pd.RangeIndex(1, len(listed) + 1, name="view"), blend.rows @ blend.alpha
    table = {"label": [view.label for view in listed], "implied": blend.rows @ blend.implied}
    return Blend(
        implied=pd.Series(blend.implied, assets, name="implied"),
        alpha=pd.Series(blend.alpha, assets, name="alpha"),
        contributions=pd.DataFrame(blend.gain * blend.surprises, assets, numbers),
        views=pd.DataFrame(table | {"stated": blend.surprises, "blended": blended}, numbers),
        posterior_covariance=pd.DataFrame(blend.posterior, assets, assets),
        risk_aversion=premium / index.variance,
        notes=(*market.notes, *_doubts(blend, listed, index)),
    )


def _doubts(blend: Blending, views: tuple[View, ...], index: Benchmark) -> Iterable[str]:
    if index.market.shift is not None:
        yield "The choice of means has no effect here: the blend starts from the implied returns."
    missed = np.abs(blend.rows @ blend.alpha - blend.surprises) > 1e-7 * index.market.scale
    if clashing := (np.flatnonzero(missed & (blend.doubts == 0)) + 1).tolist():
        yield (
            f"Views {listing(clashing)} are held with certainty, but contradict one another. A "
            "compromise is used. Lower their confidence, or change one."
        )
    against = [at for at, view in enumerate(views) if view.against is None]
    named = [asset for at in against for asset in views[at].assets]
    shares = np.array(
        [index.weights[index.market.locate(views[at].assets, "")].sum() for at in against]
    )
    complete = len(named) == len({*named}) and abs(shares.sum() - 1) < 1e-6
    if complete and abs(total := shares @ blend.surprises[against]) > 1e-5 * index.market.scale:
        yield (
            "These views cover the whole market, which cannot beat itself, yet by weight they add "
            f"up to {percent(total)} a period. The blend takes that out."
        )


@model
@declares(_ENHANCED)
def enhanced_index(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    benchmark_weights: ByAsset | None = None,
    views: Iterable[View] | None = None,
    premium: float = 0.0,
    alpha: ByAsset | None = None,
    max_tracking_error: float | None = None,
    risk_aversion: float | None = None,
    holdings: ByAsset | None = None,
    cost: float | ByAsset = 0.0,
    holding_periods: float = 1,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RelativePortfolio:
    """The most alpha within a tracking error, or less risk_aversion / 2 times its square.

    The alpha is that of `views`, or `alpha` by asset, or else the estimated means. With neither
    control, the risk aversion is the one that `premium` implies. `cost` is paid on each unit that
    is traded from `holdings`, and is spread over `holding_periods`.

    Raises:
        InfeasibleError: The limits force more tracking error. `reachable` starts at the least.
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _ENHANCED.using(means=views is None and alpha is None),
    )
    market, premium = problem.market, number("premium", premium)
    index = Benchmark.of(market, benchmark_weights)
    listed = None if views is None else checked_views(views)
    typed = None if alpha is None else by_asset("alpha", alpha)
    forecasts = _forecasts(index, listed, premium, typed)
    settings = benchmark_settings(benchmark_weights) | {"views": listed, "alpha": typed}
    settings |= {"premium": premium or None, "time_limit": time_limit}
    charge = None
    if holdings is not None:
        periods, rule = (
            positive("holding_periods", holding_periods),
            trading_cost(market, holdings, cost, 0.0),
        )
        charge = replace(rule, spans=rule.spans / periods) if rule.has_kinks else None
        settings |= {
            "holdings": by_asset("holdings", holdings),
            "cost": checked_cost(cost),
            "holding_periods": periods,
        }
    optimiser = Optimiser(problem.with_moments(forecasts, index.about()), time_limit, solves=2)
    if max_tracking_error is not None and risk_aversion is None:
        settings["max_tracking_error"] = cap = positive("max_tracking_error", max_tracking_error)
        answer, notes = _within(optimiser, cap, charge)
    elif max_tracking_error is None and (
        risk_aversion is not None or (premium > 0 and index.moves)
    ):
        aversion = (
            premium / index.variance
            if risk_aversion is None
            else positive("risk_aversion", risk_aversion)
        )
        settings["risk_aversion"] = risk_aversion
        answer, notes = optimiser.solve(Objective(aversion / 2, 1.0, charge=charge)), []
    else:
        raise DataError(
            "Give either max_tracking_error or risk_aversion, or else a premium to imply one."
        )
    portfolio = assemble(problem, problem.adopt(answer), enhanced_index, settings, notes)
    return beside(portfolio, index, forecasts)


def _forecasts(
    index: Benchmark, views: tuple[View, ...] | None, premium: float, typed: ByAsset | None
) -> Floats:
    market = index.market
    if views is not None and typed is not None:
        raise DataError("views and alpha both set the forecasts. Give only one of them.")
    if typed is not None:
        return np.append(market.spread(dict(typed.items()), "alpha"), 0.0)[: market.size]
    return market.mean if views is None else Blending(index, premium, views).alpha


def _within(optimiser: Optimiser, cap: float, charge: SumRule | None) -> tuple[Solution, list[str]]:
    low, scale = optimiser.min_risk, optimiser.problem.market.scale
    if (least := math.sqrt(low.risk)) > cap + 1e-8 * scale:
        raise InfeasibleError(
            f"The least tracking error {'within the limits' if low.proved else 'found'} is "
            f"{percent(least, math.ceil)} a period. Allow that much, or ease the limits.",
            reachable=(least, math.inf),
        )
    if charge is not None:
        return optimiser.solve(Objective(0.0, 1.0, cap=max(cap**2, low.risk), charge=charge)), []
    if optimiser.is_single_point:
        return low, ["No bet can add value on these forecasts, so this is the closest tracker."]
    answer = optimiser.max_return_within(max(cap**2, low.risk))
    if answer.proved and math.sqrt(answer.risk) < cap - 1e-6 * scale:
        return answer, ["The cap on tracking error does not bind: the most alpha needs less."]
    return answer, ["Under a cap, even faint forecasts are scaled up until they reach it."]
