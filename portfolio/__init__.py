"""Frontier Desk: portfolios under the risk measure that you believe in.

The names in `__all__` are the public API. The sub-packages are internal.

>>> import portfolio as pf
>>> returns = pf.load_example("markowitz").returns
>>> best = pf.minimize_risk(returns, pf.CVaR(), target_return=0.1122)
>>> best.weights[best.weights > 0].round(2).to_dict()
{'Coca-Cola': 0.58, 'Firestone': 0.42}
"""

from portfolio.analysis.distribution import (
    DistributionCheck,
    TailFit,
    check_distribution,
    fit_tails,
)
from portfolio.data.examples import load_example
from portfolio.data.fetch import fetch_history
from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.data.question import Question
from portfolio.data.reading.moments_table import read_moments
from portfolio.data.reading.read import read_history
from portfolio.errors import (
    DataError,
    InfeasibleError,
    PortfolioError,
    SolverError,
    UnboundedError,
    UndefinedError,
)
from portfolio.estimates.covariances import (
    ExponentialCovariance,
    LedoitWolfCovariance,
    SampleCovariance,
)
from portfolio.estimates.description import Estimates
from portfolio.estimates.factors import (
    FactorCovariance,
    FactorModel,
    PrincipalComponentCovariance,
    SingleIndexCovariance,
)
from portfolio.estimates.means import BayesSteinMean, ExponentialMean, GivenMean, HistoricalMean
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
    "BayesSteinMean",
    "CDaR",
    "CVaR",
    "CashBounds",
    "DataError",
    "DistributionCheck",
    "Estimates",
    "ExactUPDR",
    "ExponentialCovariance",
    "ExponentialMean",
    "FactorCovariance",
    "FactorModel",
    "Frontier",
    "GivenMean",
    "GrossExposureLimit",
    "GroupLimit",
    "HistoricalMean",
    "HistoricalVaR",
    "History",
    "InfeasibleError",
    "LedoitWolfCovariance",
    "Limit",
    "MeanAbsoluteDeviation",
    "Moments",
    "MonteCarloVaR",
    "NormalVaR",
    "Portfolio",
    "PortfolioError",
    "PrincipalComponentCovariance",
    "PublishedUPDR",
    "Question",
    "Recipe",
    "RiskLimit",
    "RiskMeasure",
    "SampleCovariance",
    "Semivariance",
    "Shortfall",
    "SingleIndexCovariance",
    "SolverError",
    "TailFit",
    "TurnoverLimit",
    "UnboundedError",
    "UndefinedError",
    "Variance",
    "WeightBounds",
    "WorstLoss",
    "check_distribution",
    "efficient_frontier",
    "evaluate_portfolio",
    "fetch_history",
    "fit_tails",
    "frontier_portfolio",
    "load_example",
    "maximize_ratio",
    "maximize_return",
    "maximize_utility",
    "minimize_risk",
    "read_history",
    "read_moments",
]
