"""What the safety_first page asks of the library."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.base import LimitKind, without
from portfolio.limits.bounds import CashBounds
from portfolio.limits.caps import RiskLimit
from portfolio.models.baselines import beat_benchmark
from portfolio.models.frontier import efficient_frontier
from portfolio.models.objectives import minimize_risk
from portfolio.models.safety_first import rules
from portfolio.models.safety_first.disutility import disutility_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.risk.deviation import Variance
from portfolio.risk.disutility import Disutility
from portfolio.risk.elliptical import EllipticalCVaR, EllipticalVaR
from portfolio.ui.compute import market, remembered
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.workspace.state import Workspace

TELSER, ROY, KATAOKA, EVA, RAROC = "Telser", "Roy", "Kataoka", "EVA", "RAROC"
DISUTILITY, BENCHMARK = "Disutility", "Benchmark"
#: Each rule, with what it seeks.
RULES = {
    TELSER: "most return within a loss",
    ROY: "least chance of a loss",
    KATAOKA: "highest floor",
    EVA: "return less a charge on VaR",
    RAROC: "return for each unit of VaR",
    DISUTILITY: "least CVaR of a penalty",
    BENCHMARK: "most return at its risk",
}


MODELS: dict[str, Callable[..., Portfolio]] = {
    TELSER: rules.telser_portfolio,
    ROY: rules.roy_portfolio,
    KATAOKA: rules.kataoka_portfolio,
    EVA: rules.eva_portfolio,
    RAROC: rules.raroc_portfolio,
    DISUTILITY: disutility_portfolio,
    BENCHMARK: beat_benchmark,
}


@dataclass(frozen=True, eq=False)
class Request:
    """The loss and the cost of capital are over the VaR's horizon."""

    workspace: Workspace
    var: EllipticalVaR
    loss: float
    options: dict[str, Any]
    unlimited: bool
    cost_of_capital: float
    #: Further limits, each a confidence and a loss.
    further: tuple[tuple[float, float], ...]
    trading: dict[str, Any]
    disutility: Disutility | None
    #: How the benchmark's risk is matched: None by volatility, and else if its VaR is historical.
    historical: bool | None

    @property
    def market(self) -> Market:
        return market(self.workspace)

    @property
    def cvar(self) -> EllipticalCVaR:
        return EllipticalCVaR(self.var.confidence, self.var.tail, self.var.horizon)

    def with_cash(self, on_offer: bool) -> "Request":
        limits = [
            *(
                self.options["limits"]
                if on_offer
                else without(self.options["limits"], LimitKind.CASH)
            )
        ]
        if on_offer and self.unlimited and self.options["cash_rate"] is None:
            limits.append(CashBounds(None, None))
        rate = self.workspace.period_rate if on_offer else None
        return replace(self, options=self.options | {"limits": tuple(limits), "cash_rate": rate})

    def solve(self, rule: str) -> Portfolio:
        further = (
            RiskLimit(replace(self.var, confidence=level), loss) for level, loss in self.further
        )
        asked = self.options | {"limits": (*self.options["limits"], *further)}
        asked["time_limit"], loss = time_limit(self.var), {"max_loss": self.loss}
        if rule == DISUTILITY:
            return remembered(
                self.workspace, disutility_portfolio, self.cvar, disutility=self.disutility, **asked
            )
        if rule == BENCHMARK:
            if self.workspace.history is None or self.workspace.history.benchmark is None:
                raise DataError(
                    "This data has no benchmark. On the Data page, let a column serve as one."
                )
            risk = Variance() if self.historical is None else self.var
            asked |= {
                "benchmark": self.workspace.history.benchmark,
                "historical": bool(self.historical),
            }
            return remembered(self.workspace, beat_benchmark, risk, **asked)
        own: dict[str, dict[str, Any]] = {
            TELSER: loss | self.trading,
            ROY: {"floor": -self.loss},
            KATAOKA: {},
            EVA: loss | {"cost_of_capital": self.cost_of_capital},
            RAROC: loss,
        }
        return remembered(self.workspace, MODELS[rule], self.var, **own[rule], **asked)

    def place(self, portfolio: Portfolio) -> tuple[float, float]:
        """The standard deviation and the mean over the horizon."""
        horizon = self.var.horizon
        return math.sqrt(horizon * portfolio.score(Variance())), horizon * portfolio.expected_return

    def curve(self, highest: float) -> Floats:
        """The frontier's places. With no limits it ends a little past this mean for one period."""
        workspace, options = self.workspace, self.options
        if not self.unlimited:
            portfolios = remembered(
                workspace, efficient_frontier, Variance(), points=41, **options
            ).portfolios
            return np.array([*map(self.place, portfolios)])

        def trace() -> Floats:
            low = minimize_risk(workspace.source, Variance(), **options).expected_return
            targets = np.linspace(low, low + 1.2 * max(highest - low, 0.0), 41)
            return np.array(
                [
                    self.place(
                        minimize_risk(workspace.source, Variance(), target_return=x, **options)
                    )
                    for x in np.unique(targets)
                ]
            )

        return workspace.remember(repr(("curve", options, highest, self.var.horizon)), trace)
