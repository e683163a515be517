"""Frontier Desk: portfolios under the risk measure that you believe in.

The names in `__all__` are the public API. The sub-packages are internal.

>>> import portfolio as pf
>>> returns = pf.load_example("markowitz").returns
>>> best = pf.minimize_risk(returns, pf.CVaR(), target_return=0.1122)
>>> best.weights[best.weights > 0].round(2).to_dict()
{'Coca-Cola': 0.58, 'Firestone': 0.42}
"""

from portfolio.analysis.derivatives import semivariance_derivatives
from portfolio.analysis.distribution import (
    DistributionCheck,
    TailFit,
    check_distribution,
    fit_tails,
)
from portfolio.analysis.holdout import RankingHoldout, ranking_holdout
from portfolio.analysis.ranking_walk import RankingWalk, ranking_walk_forward
from portfolio.analysis.sweep import Sweep, sweep_returns
from portfolio.analysis.wealth import WealthFan, simulate_wealth
from portfolio.data.examples import load_example
from portfolio.data.fetch import fetch_history
from portfolio.data.fundamentals.examples import load_example_fundamentals
from portfolio.data.fundamentals.fetch import fetch_fundamentals
from portfolio.data.fundamentals.read import read_fundamentals
from portfolio.data.fundamentals.table import Fundamentals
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
from portfolio.limits.chance import Chance
from portfolio.models.frontier import efficient_frontier, frontier_portfolio
from portfolio.models.multi_period import multi_period_frontier, multi_period_plan
from portfolio.models.objectives import (
    evaluate_portfolio,
    maximize_ratio,
    maximize_return,
    maximize_utility,
    minimize_risk,
)
from portfolio.models.permission import permission_curve
from portfolio.models.ranking import rank_securities
from portfolio.models.two_risks import two_risk_frontier, two_risk_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.ranking import Ranking, RankingFactor
from portfolio.results.recipe import Recipe
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import MeanAbsoluteDeviation, Semivariance, Shortfall, Variance
from portfolio.risk.tail import CDaR, CVaR, WorstLoss
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.risk.value_at_risk import HistoricalVaR, MonteCarloVaR, NormalVaR
from portfolio.solve.periods.methods import PublishedModel, Rebalancing, ScenarioTree

__all__ = [
    "UPDR",
    "BayesSteinMean",
    "CDaR",
    "CVaR",
    "CashBounds",
    "Chance",
    "DataError",
    "DistributionCheck",
    "Estimates",
    "ExactUPDR",
    "ExponentialCovariance",
    "ExponentialMean",
    "FactorCovariance",
    "FactorModel",
    "Frontier",
    "Fundamentals",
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
    "Plan",
    "PlanFrontier",
    "Portfolio",
    "PortfolioError",
    "PrincipalComponentCovariance",
    "PublishedModel",
    "PublishedUPDR",
    "Question",
    "Ranking",
    "RankingFactor",
    "RankingHoldout",
    "RankingWalk",
    "Rebalancing",
    "Recipe",
    "RiskLimit",
    "RiskMeasure",
    "SampleCovariance",
    "ScenarioTree",
    "Semivariance",
    "Shortfall",
    "SingleIndexCovariance",
    "SolverError",
    "Sweep",
    "TailFit",
    "TurnoverLimit",
    "TwoRiskFrontier",
    "UnboundedError",
    "UndefinedError",
    "Variance",
    "WealthFan",
    "WeightBounds",
    "WorstLoss",
    "check_distribution",
    "efficient_frontier",
    "evaluate_portfolio",
    "fetch_fundamentals",
    "fetch_history",
    "fit_tails",
    "frontier_portfolio",
    "load_example",
    "load_example_fundamentals",
    "maximize_ratio",
    "maximize_return",
    "maximize_utility",
    "minimize_risk",
    "multi_period_frontier",
    "multi_period_plan",
    "permission_curve",
    "rank_securities",
    "ranking_holdout",
    "ranking_walk_forward",
    "read_fundamentals",
    "read_history",
    "read_moments",
    "semivariance_derivatives",
    "simulate_wealth",
    "sweep_returns",
    "two_risk_frontier",
    "two_risk_portfolio",
]
