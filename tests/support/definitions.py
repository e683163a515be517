"""Programs written straight from the formulas, with none of the product's solver code."""

import cvxpy as cp
import numpy as np

import portfolio as pf

TIGHT = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


def cvar(losses, confidence):
    value_at_risk = cp.Variable()
    return value_at_risk + cp.mean(cp.pos(losses - value_at_risk)) / (1 - confidence)


def risk_expression(measure, gains):
    """Return absolute deviation, CVaR or CDaR as an expression, with the constraints it needs."""
    if isinstance(measure, pf.MeanAbsoluteDeviation):
        return cp.mean(cp.abs(gains - cp.mean(gains))), []
    if isinstance(measure, pf.CVaR):
        return cvar(-gains, measure.confidence), []
    peaks, path = cp.Variable(gains.size), cp.cumsum(gains)
    constraints = [
        peaks >= path,
        cp.diff(peaks) >= 0,
        *([peaks >= 0] if measure.from_start else []),
    ]
    return cvar(peaks - path, measure.confidence), constraints


def least_semivariance(returns, measure, target, cap):
    """Return the long-only optimum and its weights, with the mean equal to the target."""
    weights = cp.Variable(returns.shape[1], nonneg=True)
    gains = returns.to_numpy() @ weights
    second, constraints = risk_expression(measure, gains)
    constraints += [cp.sum(weights) == 1, cp.mean(gains) == target, second <= cap]
    scale = np.sqrt(len(returns)) * returns.to_numpy().std()
    program = cp.Problem(cp.Minimize(cp.sum_squares(cp.pos(target - gains) / scale)), constraints)
    program.solve(**TIGHT)
    return program.value * scale**2 / len(returns), weights.value


def slices_of_loss(returns, edges):
    """Each band's mean slice of the losses, handed out period by period from the tail up."""
    totals = np.zeros(len(edges))
    for left in (-each for each in returns if each < 0):
        for band in reversed(range(len(edges))):
            taken = max(left - (max(edges[band], 0) if band else 0), 0)
            totals[band] += taken
            left -= taken
    return totals / len(returns)
