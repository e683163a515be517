"""Frontier Desk: portfolios under the risk measure that you believe in.

The names in `__all__` are the public API. The sub-packages are internal.

>>> import portfolio as pf
>>> returns = pf.load_example("markowitz").returns
>>> best = pf.minimize_risk(returns, pf.CVaR(), target_return=0.1122)
>>> best.weights[best.weights > 0].round(2).to_dict()
{'Coca-Cola': 0.58, 'Firestone': 0.42}
"""

from portfolio.data.examples import load_example
from portfolio.data.history import History
from portfolio.data.log import Question
from portfolio.data.read import read_history
from portfolio.errors import (
    DataError,
    InfeasibleError,
    PortfolioError,
    SolverError,
    UnboundedError,
    UndefinedError,
)
from portfolio.limits.base import Limit
from portfolio.limits.bounds import CashBounds, GroupLimit, WeightBounds
from portfolio.limits.caps import GrossExposureLimit, RiskLimit, TurnoverLimit
from portfolio.models.frontier import efficient_frontier, frontier_portfolio
from portfolio.models.objectives import (
    evaluate_portfolio,
    maximize_ratio,
    maximize_return,
    maximize_utility,
    minimize_risk,
)
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import MeanAbsoluteDeviation, Semivariance, Shortfall, Variance
from portfolio.risk.tail import CDaR, CVaR, WorstLoss
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.risk.value_at_risk import HistoricalVaR, MonteCarloVaR, NormalVaR

__all__ = [
    "UPDR",
    "CDaR",
    "CVaR",
    "CashBounds",
    "DataError",
    "ExactUPDR",
    "Frontier",
    "GrossExposureLimit",
    "GroupLimit",
    "HistoricalVaR",
    "History",
    "InfeasibleError",
    "Limit",
    "MeanAbsoluteDeviation",
    "MonteCarloVaR",
    "NormalVaR",
    "Portfolio",
    "PortfolioError",
    "PublishedUPDR",
    "Question",
    "Recipe",
    "RiskLimit",
    "RiskMeasure",
    "Semivariance",
    "Shortfall",
    "SolverError",
    "TurnoverLimit",
    "UnboundedError",
    "UndefinedError",
    "Variance",
    "WeightBounds",
    "WorstLoss",
    "efficient_frontier",
    "evaluate_portfolio",
    "frontier_portfolio",
    "load_example",
    "maximize_ratio",
    "maximize_return",
    "maximize_utility",
    "minimize_risk",
    "read_history",
]
