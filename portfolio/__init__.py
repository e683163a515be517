"""Frontier Desk: portfolios under the risk measure that you believe in.

The names in `__all__` are the public API. The sub-packages are internal.

>>> import portfolio as pf
>>> returns = pf.load_example("markowitz").returns
>>> best = pf.minimize_risk(returns, pf.CVaR(), target_return=0.1122)
>>> best.weights[best.weights > 0].round(2).to_dict()
{'Coca-Cola': 0.58, 'Firestone': 0.42}
"""

from portfolio.analysis.backtest.profile_map import ProfileMap, profile_map
from portfolio.analysis.backtest.promised_returns import Promises, promised_and_delivered
from portfolio.analysis.backtest.walk_forward import Backtest, backtest
from portfolio.analysis.cardinality_curve import holdings_curve
from portfolio.analysis.comparison import lower_partial_moment, risk_contributions, worst_stretches
from portfolio.analysis.distribution import (
    DistributionCheck,
    TailFit,
    check_distribution,
    fit_tails,
)
from portfolio.analysis.estimation_risk import EstimationRisk, estimation_risk
from portfolio.analysis.performance import (
    calendar_returns,
    performance,
    rolling_returns,
    trailing_returns,
)
from portfolio.analysis.random_portfolios import RandomPortfolios, random_portfolios
from portfolio.analysis.ranking.holdout import RankingHoldout, ranking_holdout
from portfolio.analysis.ranking.price_factors import price_factors
from portfolio.analysis.ranking.walk_forward import RankingWalk, ranking_walk_forward
from portfolio.analysis.sensitivity.derivatives import semivariance_derivatives
from portfolio.analysis.sensitivity.sweep import Sweep, sweep_returns
from portfolio.analysis.stress import stress_test
from portfolio.analysis.wealth_fan import WealthFan, simulate_wealth
from portfolio.data.account.account import Account
from portfolio.data.account.read import read_account
from portfolio.data.examples import load_example
from portfolio.data.fetch import fetch_history
from portfolio.data.forms.read import InputTable, load_example_table, read_table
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
from portfolio.estimates.ranks import RankScenario, RankStates
from portfolio.estimates.tails import (
    HistoricalTail,
    LaplaceTail,
    LogisticTail,
    NormalTail,
    StudentTail,
    Tail,
)
from portfolio.estimates.uncertainty import CovarianceScenarios, IntervalBox
from portfolio.estimates.views import ImpliedMean, View
from portfolio.limits.base import Limit
from portfolio.limits.bounds import CashBounds, GroupLimit, WeightBounds
from portfolio.limits.caps import GrossExposureLimit, RiskLimit, TurnoverLimit
from portfolio.limits.chance import Chance
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.limits.holdings import HoldingsLimit
from portfolio.models.baselines import (
    beat_benchmark,
    closed_form_frontier,
    hierarchical_risk_parity,
    risk_parity,
)
from portfolio.models.benchmark.budget import (
    TrackingBudget,
    no_skill_tracking_error,
    tracking_budget,
)
from portfolio.models.benchmark.envelope import DistanceRule
from portfolio.models.benchmark.regret import relative_frontier, relative_portfolio
from portfolio.models.benchmark.tracker import track_index
from portfolio.models.bonds.credit import (
    CreditModel,
    CreditSimulation,
    default_probability,
    simulate_credit,
)
from portfolio.models.bonds.credit_portfolio import (
    CreditPortfolio,
    credit_frontier,
    credit_portfolio,
)
from portfolio.models.bonds.liabilities import (
    Dedication,
    Immunization,
    dedicate_bonds,
    immunize_bonds,
)
from portfolio.models.frontier import efficient_frontier, frontier_portfolio
from portfolio.models.goals import LinearGoal, goal_portfolio
from portfolio.models.higher_moments.downside import (
    downside_betas,
    smoothed_downside_frontier,
    smoothed_downside_portfolio,
)
from portfolio.models.higher_moments.skewness import (
    SkewnessFrontier,
    skewed_portfolio,
    skewness_frontier,
)
from portfolio.models.long_horizon.endowment import (
    endowment_portfolio,
    shortfall_decay,
    simulate_fund,
)
from portfolio.models.long_horizon.races import RaceAgainstIndex, RaceAgainstMix, RaceSimulation
from portfolio.models.multi_period import multi_period_frontier, multi_period_plan
from portfolio.models.objectives import (
    evaluate_portfolio,
    maximize_ratio,
    maximize_return,
    maximize_utility,
    minimize_risk,
)
from portfolio.models.overlay.moments import TimingModel
from portfolio.models.overlay.on_history import Overlay, timing_overlay
from portfolio.models.ranking.fundamentals import rank_securities
from portfolio.models.ranking.rank_probabilities import (
    RankProbabilities,
    rank_frontier,
    rank_portfolio,
    rank_probabilities,
)
from portfolio.models.robust.resampled import resampled_frontier, resampled_portfolio
from portfolio.models.robust.worst_case import robust_frontier, robust_portfolio
from portfolio.models.safety_first.disutility import disutility_portfolio
from portfolio.models.safety_first.permission import permission_curve
from portfolio.models.safety_first.rules import (
    eva_portfolio,
    kataoka_portfolio,
    raroc_portfolio,
    roy_portfolio,
    telser_portfolio,
)
from portfolio.models.trades.orders import order_list
from portfolio.models.trades.rebalance import rebalance
from portfolio.models.trades.taxes import after_tax_benchmark, harvest_losses
from portfolio.models.two_risks import two_risk_frontier, two_risk_portfolio
from portfolio.models.views.enhanced_index import Blend, blend_views, enhanced_index
from portfolio.models.views.ratings import rating_portfolio
from portfolio.models.wealth_plan.plan import wealth_plan
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.results.closed_form import ClosedFormFrontier
from portfolio.results.frontier import Frontier
from portfolio.results.plan import Plan, PlanFrontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.ranking import Ranking, RankingFactor
from portfolio.results.recipe import Recipe
from portfolio.results.special import (
    EndowmentPortfolio,
    GoalPortfolio,
    RankPortfolio,
    RelativePortfolio,
    RobustPortfolio,
    SafetyPortfolio,
    SkewedPortfolio,
    SmoothedPortfolio,
    TrackingPortfolio,
)
from portfolio.results.trades import OrderList, RebalancedPortfolio
from portfolio.results.two_risks import TwoRiskFrontier
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import (
    FourthMoment,
    MeanAbsoluteDeviation,
    Semivariance,
    Shortfall,
    Variance,
)
from portfolio.risk.disutility import ExponentialDisutility, PowerDisutility
from portfolio.risk.elliptical import EllipticalCVaR, EllipticalVaR
from portfolio.risk.tail import CDaR, CVaR, WorstLoss
from portfolio.risk.updr import UPDR, ExactUPDR, PublishedUPDR
from portfolio.risk.value_at_risk import HistoricalVaR, MonteCarloVaR, NormalVaR
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.workspace.saved import open_workspace

__version__ = "0.1.0"

__all__ = [
    "UPDR",
    "Account",
    "Backtest",
    "BayesSteinMean",
    "Blend",
    "CDaR",
    "CVaR",
    "CashBounds",
    "Chance",
    "ClosedFormFrontier",
    "CovarianceScenarios",
    "CreditModel",
    "CreditPortfolio",
    "CreditSimulation",
    "DataError",
    "Dedication",
    "DistanceRule",
    "DistributionCheck",
    "EllipticalCVaR",
    "EllipticalVaR",
    "EndowmentPortfolio",
    "Estimates",
    "EstimationRisk",
    "ExactUPDR",
    "ExponentialCovariance",
    "ExponentialDisutility",
    "ExponentialMean",
    "FactorCovariance",
    "FactorModel",
    "FourthMoment",
    "Frontier",
    "Fundamentals",
    "GivenMean",
    "GoalPortfolio",
    "GrossExposureLimit",
    "GroupLimit",
    "HistoricalMean",
    "HistoricalTail",
    "HistoricalVaR",
    "History",
    "HoldingsLimit",
    "Immunization",
    "ImpliedMean",
    "InfeasibleError",
    "InputTable",
    "IntervalBox",
    "LaplaceTail",
    "LedoitWolfCovariance",
    "Limit",
    "LinearGoal",
    "LogisticTail",
    "MeanAbsoluteDeviation",
    "Moments",
    "MonteCarloVaR",
    "NormalTail",
    "NormalVaR",
    "OrderList",
    "Overlay",
    "Plan",
    "PlanFrontier",
    "Portfolio",
    "PortfolioError",
    "PowerDisutility",
    "PrincipalComponentCovariance",
    "ProfileMap",
    "Promises",
    "PublishedModel",
    "PublishedUPDR",
    "Question",
    "RaceAgainstIndex",
    "RaceAgainstMix",
    "RaceSimulation",
    "RandomPortfolios",
    "RankPortfolio",
    "RankProbabilities",
    "RankScenario",
    "RankStates",
    "Ranking",
    "RankingFactor",
    "RankingHoldout",
    "RankingWalk",
    "RebalancedPortfolio",
    "Rebalancing",
    "Recipe",
    "RelativePortfolio",
    "RiskLimit",
    "RiskMeasure",
    "RobustPortfolio",
    "SafetyPortfolio",
    "SampleCovariance",
    "ScenarioTree",
    "Semivariance",
    "Shortfall",
    "SingleIndexCovariance",
    "SkewedPortfolio",
    "SkewnessFrontier",
    "SmoothedPortfolio",
    "SolverError",
    "StudentTail",
    "Sweep",
    "Tail",
    "TailFit",
    "TaxRules",
    "TimingModel",
    "TrackingBudget",
    "TrackingPortfolio",
    "TradingCosts",
    "TurnoverLimit",
    "TwoRiskFrontier",
    "UnboundedError",
    "UndefinedError",
    "Variance",
    "View",
    "WealthFan",
    "WealthPlan",
    "WeightBounds",
    "WorstLoss",
    "after_tax_benchmark",
    "backtest",
    "beat_benchmark",
    "blend_views",
    "calendar_returns",
    "check_distribution",
    "closed_form_frontier",
    "credit_frontier",
    "credit_portfolio",
    "dedicate_bonds",
    "default_probability",
    "disutility_portfolio",
    "downside_betas",
    "efficient_frontier",
    "endowment_portfolio",
    "enhanced_index",
    "estimation_risk",
    "eva_portfolio",
    "evaluate_portfolio",
    "fetch_fundamentals",
    "fetch_history",
    "fit_tails",
    "frontier_portfolio",
    "goal_portfolio",
    "harvest_losses",
    "hierarchical_risk_parity",
    "holdings_curve",
    "immunize_bonds",
    "kataoka_portfolio",
    "load_example",
    "load_example_fundamentals",
    "load_example_table",
    "lower_partial_moment",
    "maximize_ratio",
    "maximize_return",
    "maximize_utility",
    "minimize_risk",
    "multi_period_frontier",
    "multi_period_plan",
    "no_skill_tracking_error",
    "open_workspace",
    "order_list",
    "performance",
    "permission_curve",
    "price_factors",
    "profile_map",
    "promised_and_delivered",
    "random_portfolios",
    "rank_frontier",
    "rank_portfolio",
    "rank_probabilities",
    "rank_securities",
    "ranking_holdout",
    "ranking_walk_forward",
    "raroc_portfolio",
    "rating_portfolio",
    "read_account",
    "read_fundamentals",
    "read_history",
    "read_moments",
    "read_table",
    "rebalance",
    "relative_frontier",
    "relative_portfolio",
    "resampled_frontier",
    "resampled_portfolio",
    "risk_contributions",
    "risk_parity",
    "robust_frontier",
    "robust_portfolio",
    "rolling_returns",
    "roy_portfolio",
    "semivariance_derivatives",
    "shortfall_decay",
    "simulate_credit",
    "simulate_fund",
    "simulate_wealth",
    "skewed_portfolio",
    "skewness_frontier",
    "smoothed_downside_frontier",
    "smoothed_downside_portfolio",
    "stress_test",
    "sweep_returns",
    "telser_portfolio",
    "timing_overlay",
    "track_index",
    "tracking_budget",
    "trailing_returns",
    "two_risk_frontier",
    "two_risk_portfolio",
    "wealth_plan",
    "worst_stretches",
]
