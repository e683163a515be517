"""Define what each rival library is timed on. This runs in their environments, without the product.

Every rival is given the target returns, so it need not find the two ends of the frontier.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Task:
    """A task is to minimise risk at each target, long-only, with caps on assets and groups."""

    returns: pd.DataFrame
    measure: str
    targets: list[float]
    cap: float
    groups: np.ndarray
    group_cap: float


def skfolio(task: Task, solver: str) -> Any:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    measure = {
        "variance": RiskMeasure.VARIANCE,
        "semivariance": RiskMeasure.SEMI_VARIANCE,
        "absolute deviation": RiskMeasure.MEAN_ABSOLUTE_DEVIATION,
        "CVaR": RiskMeasure.CVAR,
        "CDaR": RiskMeasure.CDAR,
    }[task.measure]
    caps = np.full(len(task.groups), task.group_cap)
    groups = {"left_inequality": task.groups, "right_inequality": caps} if caps.size else {}
    model = MeanRisk(
        risk_measure=measure,
        min_return=np.array(task.targets),
        max_weights=task.cap,
        solver=solver,
        **groups,
    )
    return model.fit(task.returns).weights_


def skfolio_walk(returns: pd.DataFrame, window: int, every: int, solver: str) -> Any:
    """Minimise CVaR in each window of a walk-forward test."""
    from skfolio import RiskMeasure
    from skfolio.model_selection import WalkForward, cross_val_predict
    from skfolio.optimization import MeanRisk

    model = MeanRisk(risk_measure=RiskMeasure.CVAR, solver=solver)
    portfolios = cross_val_predict(
        model, returns, cv=WalkForward(test_size=every, train_size=window)
    )
    return [portfolio.weights for portfolio in portfolios]


def pyportfolioopt(task: Task, solver: str) -> Any:
    import pypfopt

    returns, mean = task.returns, task.returns.mean()
    options = {"weight_bounds": (0, task.cap), "solver": solver}
    if task.measure == "variance":
        model = pypfopt.EfficientFrontier(mean, returns.cov(), **options)
    elif task.measure == "semivariance":
        model = pypfopt.EfficientSemivariance(mean, returns - mean, frequency=1, **options)
    elif task.measure == "CVaR":
        model = pypfopt.EfficientCVaR(mean, returns, **options)
    else:
        model = pypfopt.EfficientCDaR(mean, returns, **options)
    if len(task.groups):
        model.add_constraint(lambda weights: task.groups @ weights <= task.group_cap)
    if task.measure == "variance":
        # Its own estimate of the highest return is too inexact to allow the last target.
        model._max_return_value = max(task.targets)
    return [list(model.efficient_return(target).values()) for target in task.targets]


def riskfolio(task: Task, solver: str) -> Any:
    import riskfolio as rp

    model = rp.Portfolio(returns=task.returns, upperlng=task.cap)
    model.assets_stats(method_mu="hist", method_cov="hist")
    model.solvers = [solver]
    if len(task.groups):
        model.ainequality = task.groups
        model.binequality = np.full((len(task.groups), 1), task.group_cap)
    code = {"variance": "MV", "semivariance": "MSV", "absolute deviation": "MAD"}
    weights = []
    for model.lowerret in task.targets:
        solution = model.optimization(rm=code.get(task.measure, task.measure), obj="MinRisk")
        weights.append(solution["weights"].to_numpy())
    return weights


def plain_cvxpy(task: Task, solver: str) -> Any:
    """Minimise convex UPDR with priorities 0.1, 0.2 and 0.7, with the target as a parameter."""
    scale = task.returns.to_numpy().std()
    returns = task.returns.to_numpy() / scale
    means = returns.mean(axis=0)
    weights, width = cp.Variable(means.size, nonneg=True), cp.Variable(nonneg=True)
    target, shortfalls = cp.Parameter(), cp.Variable(len(returns))
    risk = 0.8 * width - means @ weights
    for slope, fraction in ((0.1, 0.0), (0.1, 0.5), (0.7 / 0.05 - 0.2, 1.0)):
        risk += slope * cp.mean(cp.pos(shortfalls - fraction * width))
    constraints = [cp.sum(weights) == 1, weights <= task.cap, means @ weights >= target]
    constraints.append(shortfalls == (means - returns) @ weights)
    if len(task.groups):
        constraints.append(task.groups @ weights <= task.group_cap)
    program = cp.Problem(cp.Minimize(risk), constraints)
    solutions = []
    for target.value in np.array(task.targets) / scale:
        program.solve(solver=solver)
        solutions.append(weights.value)
    return solutions


RIVALS: dict[str, Callable[[Task, str], Any]] = {
    "skfolio": skfolio,
    "PyPortfolioOpt": pyportfolioopt,
    "Riskfolio-Lib": riskfolio,
    "cvxpy": plain_cvxpy,
}
