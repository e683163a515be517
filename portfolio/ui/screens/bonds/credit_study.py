"""Simulating and optimising a book of bonds, and keeping only what the Credit risk view shows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.limits.base import Limit
from portfolio.models.bonds.credit import CreditModel, CreditSimulation, Loss, simulate_credit
from portfolio.models.bonds.credit_portfolio import (
    CreditPortfolio,
    credit_frontier,
    credit_portfolio,
)

CURRENT, OPTIMISED = "Current", "Optimised"
_TIME_LIMIT, _FRONTIER_POINTS = 120, 7


@dataclass(frozen=True, eq=False)
class CreditStudy:
    """The current and the optimised portfolio, measured out of sample on fresh paths.

    The simulation itself is too large to keep in the cache.
    """

    best: CreditPortfolio
    bonds: pd.DataFrame
    losses: pd.DataFrame
    reports: dict[str, pd.DataFrame]
    contributions: pd.DataFrame

    @property
    def weights(self) -> pd.DataFrame:
        return pd.DataFrame({CURRENT: self.bonds["weight"], OPTIMISED: self.best.weights})

    @property
    def current_spread(self) -> float:
        return self.bonds["weight"] @ self.bonds["spread"]


@dataclass(frozen=True, eq=False)
class CreditProblem:
    """The inputs that the optimised portfolio and the frontier share."""

    bonds: pd.DataFrame
    model: CreditModel
    paths: int
    seed: int
    loss: Loss
    confidence: float
    limits: list[Limit]

    def study(
        self,
        min_spread: float | None,
        search_var: bool,
        progress: Callable[[float], object] | None = None,
    ) -> CreditStudy:
        simulation = self._simulate()
        best = credit_portfolio(
            simulation,
            min_spread=min_spread,
            search_var=search_var,
            progress=progress,
            **self._options(),
        )
        fresh = simulation.again(seed=simulation.seed + 1)
        no_defaults = fresh.again(defaults=False)
        losses, reports, contributions = {}, {}, {}
        for name, weights in (CURRENT, fresh.bonds["weight"]), (OPTIMISED, best.weights):
            market_only = no_defaults.report(weights, self.confidence)[:1].set_axis(["market only"])
            losses[name] = fresh.losses(weights)[self.loss]
            reports[name] = pd.concat([fresh.report(weights, self.confidence), market_only])
            contributions[name] = fresh.contributions(weights, self.confidence, self.loss)
        return CreditStudy(
            best, fresh.bonds, pd.DataFrame(losses), reports, pd.DataFrame(contributions)
        )

    def frontier(self, progress: Callable[[float], object] | None = None) -> pd.DataFrame:
        return credit_frontier(
            self._simulate(), points=_FRONTIER_POINTS, progress=progress, **self._options()
        )

    def _simulate(self) -> CreditSimulation:
        return simulate_credit(self.bonds, self.model, paths=self.paths, seed=self.seed)

    def _options(self) -> dict[str, Any]:
        return {
            "loss": self.loss,
            "confidence": self.confidence,
            "limits": self.limits,
            "time_limit": _TIME_LIMIT,
        }
