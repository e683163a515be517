"""The Safety first page's settings as one value, which solves any rule and the frontier."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.estimates.market import Data, Market
from portfolio.limits.base import LimitKind, without
from portfolio.limits.bounds import CashBounds
from portfolio.limits.caps import RiskLimit
from portfolio.models.baselines import beat_benchmark
from portfolio.models.frontier import efficient_frontier
from portfolio.models.objectives import minimize_risk
from portfolio.models.safety_first import rules
from portfolio.models.safety_first.disutility import disutility_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.disutility import Disutility
from portfolio.risk.elliptical import EllipticalCVaR, EllipticalVaR
from portfolio.ui.compute import market
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.run_times.trade_offs import safety_first_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.workspace.settings.pages import safety_first as settings
from portfolio.workspace.state import Workspace

MODELS: dict[str, Callable[..., Portfolio]] = {
    settings.TELSER: rules.telser_portfolio,
    settings.ROY: rules.roy_portfolio,
    settings.KATAOKA: rules.kataoka_portfolio,
    settings.EVA: rules.eva_portfolio,
    settings.RAROC: rules.raroc_portfolio,
    settings.DISUTILITY: disutility_portfolio,
    settings.BENCHMARK: beat_benchmark,
}
_FRONTIER_POINTS = 41


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What the controls ask for. The loss and the cost of capital are over the VaR's horizon."""

    workspace: Workspace
    var: EllipticalVaR
    max_loss: float
    #: The limits, the cash rate and the estimates, as keywords for a model.
    options: dict[str, Any]
    #: True if short sales and borrowing are unlimited, in place of the sidebar's limits.
    unlimited: bool
    cost_of_capital: float
    #: Each further limit is a confidence and a loss.
    further_limits: tuple[tuple[float, float], ...]
    #: The keywords that charge trading costs to Telser's portfolio.
    trading: dict[str, Any]
    disutility: Disutility | None
    #: The option of `settings.BENCHMARK_MATCH` that says which risk of the benchmark is matched.
    benchmark_match: str

    @property
    def market(self) -> Market:
        return market(self.workspace)

    @property
    def cvar(self) -> EllipticalCVaR:
        return EllipticalCVaR(self.var.confidence, self.var.tail, self.var.horizon)

    def with_cash(self, allowed: bool) -> "Request":
        """Return the same request with cash on offer, or without it."""
        limits = self.options["limits"]
        if not allowed:
            limits = without(limits, LimitKind.CASH)
        elif self.unlimited and self.options["cash_rate"] is None:
            limits = (*limits, CashBounds(None, None))
        rate = self.workspace.period_rate if allowed else None
        return replace(self, options=self.options | {"limits": tuple(limits), "cash_rate": rate})

    def solve(self, rule: str) -> Portfolio:
        further = (
            RiskLimit(replace(self.var, confidence=confidence), loss)
            for confidence, loss in self.further_limits
        )
        options = self.options | {"limits": (*self.options["limits"], *further)}
        measure, arguments = self._rule_arguments(rule)
        return run_cached(
            self.workspace,
            MODELS[rule],
            self.workspace.source,
            measure,
            **arguments,
            **options,
            time_limit=time_limit(self.var),
        )

    def _rule_arguments(self, rule: str) -> tuple[RiskMeasure, dict[str, Any]]:
        if rule == settings.DISUTILITY:
            return self.cvar, {"disutility": self.disutility}
        if rule == settings.BENCHMARK:
            series, match = self.workspace.benchmark.returns, self.benchmark_match
            if series is None:
                raise DataError(
                    "This rule needs the benchmark's returns. Load a history on the Data page."
                )
            measure = Variance() if match == settings.VOLATILITY else self.var
            is_historical = match == settings.HISTORICAL_VAR
            return measure, {"benchmark": series, "historical": is_historical}
        by_rule: dict[str, dict[str, Any]] = {
            settings.TELSER: {"max_loss": self.max_loss, **self.trading},
            settings.ROY: {"floor": -self.max_loss},
            settings.KATAOKA: {},
            settings.EVA: {"max_loss": self.max_loss, "cost_of_capital": self.cost_of_capital},
            settings.RAROC: {"max_loss": self.max_loss},
        }
        return self.var, by_rule[rule]

    def coordinates(self, portfolio: Portfolio) -> tuple[float, float]:
        """Return the portfolio's standard deviation and mean over the horizon."""
        horizon = self.var.horizon
        return math.sqrt(horizon * portfolio.score(Variance())), horizon * portfolio.expected_return

    def equivalent_loss(self, deviation: float, mean: float) -> float:
        """Return the sure loss that the penalty ranks with the tail at these coordinates."""
        assert self.disutility is not None
        horizon, cvar = self.var.horizon, self.cvar.on(self.market)
        return self.disutility.equivalent_loss(cvar, mean / horizon, deviation / math.sqrt(horizon))

    def prepare_frontier(self) -> bool:
        """Solve the frontier, and return False while that waits behind Run."""
        workspace = self.workspace
        wait = Wait(safety_first_seconds(workspace, _FRONTIER_POINTS), "The frontier and its rules")
        max_mean = 0.0 if self.unlimited else None
        moments = run_cached(
            workspace, _frontier_moments, workspace.source, max_mean, wait=wait, **self.options
        )
        return moments is not None

    def frontier(self, max_mean: float) -> Floats:
        """Return the coordinates of the mean-variance frontier, a row for each point.

        With unlimited short sales it has no end, so it stops a little past this one-period mean.
        """
        workspace, end = self.workspace, max_mean if self.unlimited else None
        moments = run_cached(workspace, _frontier_moments, workspace.source, end, **self.options)
        variances, means = self.var.horizon * moments.T
        return np.column_stack([np.sqrt(variances), means])


def _frontier_moments(data: Data, max_mean: float | None, **options: Any) -> Floats:
    """Return each frontier point's variance and mean. With None, the limits end the frontier."""
    if max_mean is None:
        frontier = efficient_frontier(data, Variance(), points=_FRONTIER_POINTS, **options)
        portfolios = [*frontier.portfolios]
    else:
        low = minimize_risk(data, Variance(), **options).expected_return
        targets = np.linspace(low, low + 1.2 * max(max_mean - low, 0.0), _FRONTIER_POINTS)
        portfolios = [
            minimize_risk(data, Variance(), target_return=target, **options)
            for target in np.unique(targets)
        ]
    return np.array([(each.score(Variance()), each.expected_return) for each in portfolios])
