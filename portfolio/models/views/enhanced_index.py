"""Black-Litterman views and enhanced indexing (Satchell and Scowcroft 2003, 3.4 and chapter 4)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, number, positive
from portfolio.data.moments import Moments
from portfolio.display import Summarised, Summary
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
from portfolio.models.benchmark.assemble import benchmark_settings, relative_to
from portfolio.public import public
from portfolio.results.recipe import model
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import format_percent
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.text import listing, percent

_ENHANCED = Declaration(
    means=Effect.BY_SETTINGS,
    covariance=Effect.ALWAYS,
    hindsight={"benchmark_weights": todays_weights, "views": typed_views, "alpha": TYPED_FORECASTS},
    remark="Views or an alpha take the place of the means.",
)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Blend(Summarised):
    """Black-Litterman expected returns: the market's implied returns blended with views.

    `blend_views` returns it. Returns are fractions per period above cash, and views are numbered
    from 1.

    Attributes:
        implied: The equilibrium returns by asset, at which the benchmark is the optimal portfolio.
        alpha: What the views add to each asset's return.
        contributions: The alpha split by source, with a row for each asset and a column for each
            view.
        views: One row for each view: its `label`, its `implied` return, and its surprise over that,
            both as `stated` and as `blended`.
        posterior_covariance: The risk that is left if the views truly carry information on the next
            period. It is not Black and Litterman's posterior covariance, and should not be used to
            optimise.
        risk_aversion: The risk aversion that the benchmark's premium implies.
        notes: Sentences on anything that a reader should know.
        blended: The implied returns plus the alpha.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> blend = pf.blend_views(returns, [pf.View("Health", 0.002)], premium=0.005)
        >>> (100 * blend.blended).round(2).to_dict()
        {'Energy': 0.48, 'Health': 0.68, 'Utilities': 0.36}
    """

    implied: pd.Series
    alpha: pd.Series
    contributions: pd.DataFrame
    views: pd.DataFrame
    posterior_covariance: pd.DataFrame
    risk_aversion: float
    notes: tuple[str, ...]

    @property
    def blended(self) -> pd.Series:
        return (self.implied + self.alpha).rename("blended")

    def _summary(self) -> Summary:
        table = pd.concat([self.implied, self.alpha, self.blended], axis=1)
        figures = {"Views": len(self.views), "Implied risk aversion": self.risk_aversion}
        return Summary("Blended returns per period, above cash", figures, table, self.notes)


@public
def blend_views(
    returns: pd.DataFrame | Moments,
    views: Iterable[View] = (),
    *,
    premium: float,
    benchmark_weights: ByAsset | None = None,
    estimates: Estimates | None = None,
) -> Blend:
    """Blend views with the returns that a benchmark implies, as in the Black-Litterman model.

    It uses Theil and Goldberger's mixed estimator, whose means equal Black and Litterman's. To use
    the blend in any model, pass `ImpliedMean` as its estimates.

    Args:
        returns: Simple returns per period as fractions, with one column for each asset. A `History`
            or `Moments` is accepted too. Only their covariance is used.
        views: The views, each a `View`. With none, the result is the implied returns.
        premium: The benchmark's expected return above cash, as a fraction per period.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.

    Returns:
        A `Blend`, with the implied and the blended returns.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> view = pf.View("Health", 0.002, against="Energy", confidence=0.5)
        >>> alpha = pf.blend_views(returns, [view], premium=0.005).alpha
        >>> round(float(alpha["Health"] - alpha["Energy"]), 6)
        0.001
    """
    market = Market.of(returns, estimates)
    view_list = checked_views(views)
    index = Benchmark.of(market, benchmark_weights)
    assets = market.assets
    blend = Blending(index, number("premium", premium), view_list)
    numbers = pd.RangeIndex(1, len(view_list) + 1, name="view")
    blended = blend.rows @ blend.alpha
    table = {"label": [view.label for view in view_list], "implied": blend.rows @ blend.implied}
    return Blend(
        implied=pd.Series(blend.implied, assets, name="implied"),
        alpha=pd.Series(blend.alpha, assets, name="alpha"),
        contributions=pd.DataFrame(blend.gain * blend.surprises, assets, numbers),
        views=pd.DataFrame(table | {"stated": blend.surprises, "blended": blended}, numbers),
        posterior_covariance=pd.DataFrame(blend.posterior, assets, assets),
        risk_aversion=premium / index.variance,
        notes=(*market.notes, *_blend_notes(blend, view_list, index)),
    )


def _blend_notes(blend: Blending, views: tuple[View, ...], index: Benchmark) -> Iterable[str]:
    if index.market.shift is not None:
        yield "The choice of means has no effect here: the blend starts from the implied returns."
    missed = np.abs(blend.rows @ blend.alpha - blend.surprises) > 1e-7 * index.market.scale
    if conflicting := (np.flatnonzero(missed & (blend.doubts == 0)) + 1).tolist():
        yield (
            f"Views {listing(conflicting)} are held with certainty, but contradict one another. A "
            "compromise is used. Lower their confidence, or change one."
        )
    against_market = [at for at, view in enumerate(views) if view.against is None]
    named = [asset for at in against_market for asset in views[at].assets]
    shares = np.array(
        [index.weights[index.market.locate(views[at].assets, "")].sum() for at in against_market]
    )
    covers_market = len(named) == len({*named}) and abs(shares.sum() - 1) < 1e-6
    if (
        covers_market
        and abs(total := shares @ blend.surprises[against_market]) > 1e-5 * index.market.scale
    ):
        yield (
            "These views cover the whole market, which cannot beat itself, yet by weight they add "
            f"up to {format_percent(total)} a period. The blend takes that out."
        )


@public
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
    """Find an enhanced index portfolio, which tilts a benchmark towards forecasts of alpha.

    It maximises the expected alpha, either under `max_tracking_error` or less `risk_aversion` / 2
    times the squared tracking error. The alpha comes from `views`, or from `alpha`, or else from
    the estimated means.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        views: Black-Litterman views, each a `View`, which are blended as in `blend_views`.
        premium: The benchmark's expected return above cash, as a fraction per period.
        alpha: Forecasts of active return by asset, as fractions per period, in place of `views`.
        max_tracking_error: A cap on the tracking error, as a fraction per period.
        risk_aversion: The aversion to squared tracking error, in place of the cap. With neither, it
            is the one that `premium` implies.
        holdings: The current weights by asset, or a `Portfolio`. None ignores trading costs.
        cost: The cost of trading away from `holdings`, as a fraction of the amount traded. Give one
            number, or one for each asset.
        holding_periods: The number of periods over which the cost is spread.

    Returns:
        A `RelativePortfolio`, whose `active_return` is its alpha.

    Raises:
        InfeasibleError: The limits force more tracking error than the cap. The error's `reachable`
            starts at the least that they allow.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> fund = pf.enhanced_index(returns, alpha={"Health": 0.002}, max_tracking_error=0.005)
        >>> round(fund.tracking_error, 4), fund.active_weights.idxmax()
        (0.005, 'Health')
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
    view_list = None if views is None else checked_views(views)
    alpha_by_asset = None if alpha is None else by_asset("alpha", alpha)
    forecasts = _forecasts(index, view_list, premium, alpha_by_asset)
    settings = benchmark_settings(benchmark_weights) | {"views": view_list, "alpha": alpha_by_asset}
    settings |= {"premium": premium or None, "time_limit": time_limit}
    charge = None
    if holdings is not None:
        periods = positive("holding_periods", holding_periods)
        rule = trading_cost(market, holdings, cost, 0.0)
        charge = replace(rule, spans=rule.spans / periods) if rule.has_kinks else None
        settings |= {
            "holdings": by_asset("holdings", holdings),
            "cost": checked_cost(cost),
            "holding_periods": periods,
        }
    optimiser = Optimiser(problem.with_moments(forecasts, index.about()), time_limit, solves=2)
    if max_tracking_error is not None and risk_aversion is None:
        settings["max_tracking_error"] = cap = positive("max_tracking_error", max_tracking_error)
        solution, notes = _max_alpha_within(optimiser, cap, charge)
    elif max_tracking_error is None and (
        risk_aversion is not None or (premium > 0 and index.moves)
    ):
        aversion = (
            premium / index.variance
            if risk_aversion is None
            else positive("risk_aversion", risk_aversion)
        )
        settings["risk_aversion"] = risk_aversion
        solution = optimiser.solve(Objective(aversion / 2, 1.0, charge=charge))
        notes = []
    else:
        raise DataError(
            "Give either max_tracking_error or risk_aversion, or else a premium to imply one."
        )
    portfolio = assemble(problem, problem.adopt(solution), enhanced_index, settings, notes)
    return relative_to(portfolio, index, forecasts)


def _forecasts(
    index: Benchmark, views: tuple[View, ...] | None, premium: float, alpha_by_asset: ByAsset | None
) -> Floats:
    market = index.market
    if views is not None and alpha_by_asset is not None:
        raise DataError("views and alpha both set the forecasts. Give only one of them.")
    if alpha_by_asset is not None:
        return np.append(market.to_array(dict(alpha_by_asset.items()), "alpha"), 0.0)[: market.size]
    return market.mean if views is None else Blending(index, premium, views).alpha


def _max_alpha_within(
    optimiser: Optimiser, cap: float, charge: SumRule | None
) -> tuple[Solution, list[str]]:
    """Return the solution with the most alpha under a cap on tracking error, and its notes."""
    closest = optimiser.min_risk
    scale = optimiser.problem.market.scale
    if (least_error := math.sqrt(closest.risk)) > cap + 1e-8 * scale:
        raise InfeasibleError(
            f"The least tracking error {'within the limits' if closest.proved else 'found'} is "
            f"{percent(least_error, math.ceil)} a period. Allow that much, or ease the limits.",
            reachable=(least_error, math.inf),
        )
    if charge is not None:
        return optimiser.solve(
            Objective(0.0, 1.0, cap=max(cap**2, closest.risk), charge=charge)
        ), []
    if optimiser.is_single_point:
        return closest, ["No bet can add value on these forecasts, so this is the closest tracker."]
    solution = optimiser.max_return_within(max(cap**2, closest.risk))
    if solution.proved and math.sqrt(solution.risk) < cap - 1e-6 * scale:
        return solution, ["The cap on tracking error is not reached: the highest alpha needs less."]
    return solution, ["Under a cap, even faint forecasts are scaled up until they reach it."]
