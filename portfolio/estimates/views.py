"""Implied returns, and views blended into them (Satchell and Scowcroft 2003, chapter 4)."""

from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    Floats,
    among,
    by_asset,
    names_of,
    number,
    positive,
    series_from_mapping,
    store,
)
from portfolio.errors import DataError, UndefinedError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.covariances import CovarianceEstimator, SampleCovariance
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.means import MeanEstimator
from portfolio.estimates.returns import average_rate
from portfolio.text import listing


@dataclass(frozen=True)
class View:
    """An opinion on some assets, which are held in proportion to the benchmark.

    Attributes:
        forecast: For one period, on top of what the market implies unless `total` is set.
        against: The assets that they are set against. None is the benchmark, and an empty list
            is cash, which makes the view an absolute one.
        confidence: The share of the forecast that a lone view brings about. It is 1 / (1 + r^2),
            where r is the standard error over the view's volatility.
    """

    assets: Sequence[Hashable]
    forecast: float
    against: Sequence[Hashable] | None = None
    confidence: float = 0.8
    total: bool = False

    def __post_init__(self) -> None:
        store(self, assets=tuple(names_of(self.assets)), forecast=number("forecast", self.forecast))
        store(self, against=None if self.against is None else tuple(names_of(self.against)))
        store(self, confidence=positive("confidence", self.confidence))
        if self.confidence > 1 or not self.assets:
            raise DataError("A view needs at least one asset, and a confidence of 1 or less.")

    @property
    def label(self) -> str:
        other = "the market" if self.against is None else listing(self.against, 2) or "cash"
        return f"{listing(self.assets, 2)} against {other}"

    def row(self, benchmark: Benchmark) -> Floats:
        """Its portfolio. Assets that the benchmark does not hold are weighted equally."""
        market = benchmark.market

        def basket(assets: Sequence[Hashable]) -> Floats:
            members = np.zeros(market.size)
            members[market.locate(assets, "A view")] = 1.0
            held = members * np.maximum(benchmark.weights, 0.0)
            return held / held.sum() if held.any() else members / max(members.sum(), 1)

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
    """Why a backtest with these views uses hindsight, if it does."""
    return "the views were typed in" if views else None


class Blending:
    """Theil and Goldberger's mixed estimate, in the form that allows certain views (4.9)."""

    def __init__(self, benchmark: Benchmark, premium: float, views: Sequence[View]) -> None:
        self.covariance = covariance = benchmark.market.covariance(1)
        #: Above cash.
        self.implied = premium * benchmark.betas
        self.rows = np.array([view.row(benchmark) for view in views]).reshape(-1, len(covariance))
        self.totals = np.array([view.total for view in views], dtype=bool)
        stated = np.array([view.forecast for view in views])
        self.surprises = stated - self.totals * (self.rows @ self.implied)
        self.doubts = np.array([1 / view.confidence - 1 for view in views])
        among = self.rows @ covariance @ self.rows.T
        # On a unit diagonal, a view with next to no confidence does not hide the others.
        sizes = np.sqrt(np.outer(*[among.diagonal() * (1 + self.doubts)] * 2))
        scaled = (among + np.diag(self.doubts * among.diagonal())) / sizes
        self.inverse = np.linalg.pinv(scaled, rcond=1e-11, hermitian=True) / sizes
        self.gain = covariance @ self.rows.T @ self.inverse
        self.alpha = self.gain @ self.surprises

    @property
    def posterior(self) -> Floats:
        return self.covariance - self.gain @ self.rows @ self.covariance


@dataclass(frozen=True)
class ImpliedMean(MeanEstimator):
    """The means at which the benchmark is the best portfolio, moved by any views.

    Attributes:
        premium: The benchmark's return above cash, for one period.
        benchmark_weights: Equal, if none are given.
        risk_free_rate: For one period, or cash's returns by date, which are averaged.
        covariance: Left as the sample's, it follows the one that the Estimates have.
    """

    premium: float
    benchmark_weights: ByAsset | None = None
    views: Sequence[View] = ()
    risk_free_rate: float | pd.Series = 0.0
    covariance: CovarianceEstimator = field(default_factory=SampleCovariance)

    def __post_init__(self) -> None:
        store(self, premium=number("premium", self.premium), views=checked_views(self.views))
        store(self, risk_free_rate=series_from_mapping(self.risk_free_rate))
        if not isinstance(self.risk_free_rate, pd.Series):
            store(self, risk_free_rate=number("risk_free_rate", self.risk_free_rate))
        if self.benchmark_weights is not None:
            store(self, benchmark_weights=by_asset("benchmark_weights", self.benchmark_weights))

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
        """The benchmark becomes its part in these assets, and views on others are left out."""
        held = among(self.benchmark_weights, assets) or {}
        total = sum(held.values())
        weights = {name: weight / total for name, weight in held.items()} if total > 0 else None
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
        rows, index = blend.rows, benchmark.weights
        pull, reach = blend.inverse @ blend.surprises, blend.gain.T @ weights
        exposed = weights - rows.T @ (blend.totals * reach)
        # The derivative by the covariance: through the implied means, then through the gain.
        slope = np.outer(self.premium * exposed - (exposed @ blend.implied) * index, index)
        slope = slope / benchmark.variance + np.outer(weights - rows.T @ reach, rows.T @ pull)
        slope -= (rows.T * (blend.doubts * reach * pull)) @ rows
        return (returns - returns.mean()).to_numpy() @ (slope + slope.T) / (len(returns) - 1)
