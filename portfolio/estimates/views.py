"""Implied returns, and views blended into them (Satchell and Scowcroft 2003, chapter 4)."""

from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    Floats,
    by_asset,
    names_of,
    number,
    positive,
    restricted_to_assets,
    series_from_mapping,
    set_fields,
)
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.covariances import CovarianceEstimator, SampleCovariance
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.means import MeanEstimator
from portfolio.estimates.returns import average_rate
from portfolio.public import public
from portfolio.text import listing


@public
@dataclass(frozen=True)
class View:
    """Black-Litterman view: a forecast of how some assets will do against others.

    The assets on each side are weighted as in the benchmark, or equally if it holds none of them.

    Args:
        assets: The name of an asset, or a list of names.
        forecast: The return of `assets` less that of `against`, per period and as a fraction. It is
            added to what the market implies, unless `total` is set.
        against: The assets that they are compared with. None means the benchmark. An empty list
            means cash, which makes the view an absolute one.
        confidence: The share of the forecast that this view brings about if it is the only one:
            above 0 and at most 1. It equals 1 / (1 + r^2), where r is the forecast's standard error
            divided by the volatility of the view's portfolio.
        total: Whether `forecast` is the whole difference in return, including what the market
            implies.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> view = pf.View("AT&T", 0.02, against="US Steel", confidence=1.0, total=True)
        >>> means = pf.Estimates(pf.ImpliedMean(0.05, views=[view])).moments(returns).mean
        >>> round(float(means["AT&T"] - means["US Steel"]), 4)
        0.02
    """

    assets: Sequence[Hashable]
    forecast: float
    against: Sequence[Hashable] | None = None
    confidence: float = 0.8
    total: bool = False

    def __post_init__(self) -> None:
        set_fields(
            self, assets=tuple(names_of(self.assets)), forecast=number("forecast", self.forecast)
        )
        set_fields(self, against=None if self.against is None else tuple(names_of(self.against)))
        set_fields(self, confidence=positive("confidence", self.confidence))
        if self.confidence > 1 or not self.assets:
            raise DataError("A view needs at least one asset, and a confidence of 1 or less.")

    @property
    def label(self) -> str:
        other = "the market" if self.against is None else listing(self.against, 2) or "cash"
        return f"{listing(self.assets, 2)} against {other}"

    def row(self, benchmark: Benchmark) -> Floats:
        """Return the view's long-short portfolio, which is its row of the pick matrix."""
        market = benchmark.market

        def basket(assets: Sequence[Hashable]) -> Floats:
            members = np.zeros(market.size)
            members[market.locate(assets, "A view")] = 1.0
            weights = members * np.maximum(benchmark.weights, 0.0)
            return weights / weights.sum() if weights.any() else members / max(members.sum(), 1)

        other = benchmark.weights if self.against is None else basket(self.against)
        if market.variance(row := basket(self.assets) - other, 1) < (1e-7 * market.scale) ** 2:
            raise DataError(
                f"The view of {self.label} sets like against like, so it says nothing. Change "
                "one side, or remove it."
            )
        return row


def checked_views(views: object) -> tuple[View, ...]:
    listed = tuple(names_of(views))
    if not all(isinstance(view, View) for view in listed):
        raise DataError("views must be a list such as [View(['XOM'], 0.002)].")
    return listed


def typed_views(views: Sequence[View] | None) -> str | None:
    """Say why a backtest with these views uses hindsight, or return None if there are none."""
    return "the views were typed in" if views else None


class Blending:
    """Theil and Goldberger's mixed estimator, in the form that allows views held with certainty.

    This is equation 4.9 of Satchell and Scowcroft (2003).

    Attributes:
        implied: The equilibrium returns in excess of cash.
        rows: The pick matrix, with each view's portfolio as a row.
        surprises: Each view's forecast in excess of what the equilibrium implies.
        doubts: Each view's error variance, as a multiple of its portfolio's variance.
        gain: The matrix that turns the surprises into `alpha`, the change in expected returns.
    """

    def __init__(self, benchmark: Benchmark, premium: float, views: Sequence[View]) -> None:
        self.covariance = covariance = benchmark.market.covariance(1)
        self.implied = premium * benchmark.betas
        self.rows = np.array([view.row(benchmark) for view in views]).reshape(-1, len(covariance))
        self.is_total = np.array([view.total for view in views], dtype=bool)
        forecasts = np.array([view.forecast for view in views])
        self.surprises = forecasts - self.is_total * (self.rows @ self.implied)
        self.doubts = np.array([1 / view.confidence - 1 for view in views])
        view_covariance = self.rows @ covariance @ self.rows.T
        # The matrix is scaled to a unit diagonal, so that a view with almost no confidence does not
        # swamp the others in the pseudo-inverse.
        scales = np.sqrt(np.outer(*[view_covariance.diagonal() * (1 + self.doubts)] * 2))
        scaled = (view_covariance + np.diag(self.doubts * view_covariance.diagonal())) / scales
        self.inverse = np.linalg.pinv(scaled, rcond=1e-11, hermitian=True) / scales
        self.gain = covariance @ self.rows.T @ self.inverse
        self.alpha = self.gain @ self.surprises

    @property
    def posterior(self) -> Floats:
        return self.covariance - self.gain @ self.rows @ self.covariance


@public
@dataclass(frozen=True)
class ImpliedMean(MeanEstimator):
    """Implied equilibrium returns (reverse optimisation), with optional Black-Litterman views.

    Without views, these are the expected returns at which the benchmark is the optimal portfolio:
    the risk-free rate plus each asset's beta times the premium.

    Args:
        premium: The benchmark's expected return in excess of cash, per period and as a fraction.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        views: A list of `View`, which are blended into the implied returns.
        risk_free_rate: The return on cash per period as a fraction, or a Series of such returns by
            date, which is averaged.
        covariance: The estimator of the covariance behind the betas. If it is left as
            `SampleCovariance()`, the covariance of the enclosing `Estimates` is used.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> implied = pf.ImpliedMean(premium=0.05, risk_free_rate=0.02)
        >>> round(float(pf.Estimates(implied).moments(returns).mean.mean()), 4)
        0.07
    """

    premium: float
    benchmark_weights: ByAsset | None = None
    views: Sequence[View] = ()
    risk_free_rate: float | pd.Series = 0.0
    covariance: CovarianceEstimator = field(default_factory=SampleCovariance)

    def __post_init__(self) -> None:
        set_fields(self, premium=number("premium", self.premium), views=checked_views(self.views))
        set_fields(self, risk_free_rate=series_from_mapping(self.risk_free_rate))
        if not isinstance(self.risk_free_rate, pd.Series):
            set_fields(self, risk_free_rate=number("risk_free_rate", self.risk_free_rate))
        if self.benchmark_weights is not None:
            set_fields(
                self, benchmark_weights=by_asset("benchmark_weights", self.benchmark_weights)
            )

    @property
    def needs_order(self) -> bool:
        return self.covariance.needs_order

    @property
    def hindsight(self) -> tuple[str, ...]:
        reasons = todays_weights(self.benchmark_weights), typed_views(self.views)
        return tuple(reason for reason in reasons if reason)

    def under(self, covariance: CovarianceEstimator) -> "ImpliedMean":
        follows = isinstance(self.covariance, SampleCovariance)
        return replace(self, covariance=covariance) if follows else self

    def restricted_to(self, assets: Container[Hashable]) -> "ImpliedMean":
        """Return the estimator with the benchmark rescaled to these assets, and no views on others.

        Args:
            assets: The names of the assets to keep.
        """
        kept = restricted_to_assets(self.benchmark_weights, assets) or {}
        total = sum(kept.values())
        weights = {name: weight / total for name, weight in kept.items()} if total > 0 else None
        views = [v for v in self.views if all(a in assets for a in (*v.assets, *(v.against or ())))]
        return replace(self, benchmark_weights=weights, views=views)

    def _blended(self, returns: pd.DataFrame) -> tuple[Benchmark, Blending]:
        market = Market.of(returns, Estimates(covariance=self.covariance))
        benchmark = Benchmark.of(market, self.benchmark_weights)
        return benchmark, Blending(benchmark, self.premium, self.views)

    def estimate(self, returns: pd.DataFrame) -> Floats:
        blending = self._blended(returns)[1]
        rate = average_rate(self.risk_free_rate, returns.index, "risk_free_rate", "The cash rate")
        return rate + blending.implied + blending.alpha

    def gradient(self, returns: pd.DataFrame, weights: Floats) -> Floats:
        if not isinstance(self.covariance, SampleCovariance):
            raise UndefinedError(
                "Implied means rest on the estimated covariance, which the map cannot follow. "
                "Sweep single cells, or use the sample's covariance."
            )
        benchmark, blend = self._blended(returns)
        rows, benchmark_weights = blend.rows, benchmark.weights
        view_multipliers, view_loadings = blend.inverse @ blend.surprises, blend.gain.T @ weights
        equilibrium_exposure = weights - rows.T @ (blend.is_total * view_loadings)
        # Differentiate with respect to the covariance: through the implied means, then the gain.
        d_covariance = np.outer(
            self.premium * equilibrium_exposure
            - (equilibrium_exposure @ blend.implied) * benchmark_weights,
            benchmark_weights,
        )
        d_covariance = d_covariance / benchmark.variance + np.outer(
            weights - rows.T @ view_loadings, rows.T @ view_multipliers
        )
        d_covariance -= (rows.T * (blend.doubts * view_loadings * view_multipliers)) @ rows
        return (
            (returns - returns.mean()).to_numpy()
            @ (d_covariance + d_covariance.T)
            / (len(returns) - 1)
        )
