"""Programs written straight from the formulas, with none of the product's solver code."""

import cvxpy as cp
import numpy as np

import portfolio as pf

TIGHT = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


def tail(losses, confidence):
    edge = cp.Variable()
    return edge + cp.mean(cp.pos(losses - edge)) / (1 - confidence)


def risk(measure, gains):
    """An expression for absolute deviation, CVaR or CDaR, and the constraints that it needs."""
    if isinstance(measure, pf.MeanAbsoluteDeviation):
        return cp.mean(cp.abs(gains - cp.mean(gains))), []
    if isinstance(measure, pf.CVaR):
        return tail(-gains, measure.confidence), []
    peaks, path = cp.Variable(gains.size), cp.cumsum(gains)
    rows = [peaks >= path, cp.diff(peaks) >= 0, *([peaks >= 0] if measure.from_start else [])]
    return tail(peaks - path, measure.confidence), rows


def least_semivariance(returns, measure, target, cap):
    """The long-only optimum and its weights, with the mean equal to the target."""
    weights = cp.Variable(returns.shape[1], nonneg=True)
    gains = returns.to_numpy() @ weights
    second, rows = risk(measure, gains)
    rows += [cp.sum(weights) == 1, cp.mean(gains) == target, second <= cap]
    size = np.sqrt(len(returns)) * returns.to_numpy().std()
    program = cp.Problem(cp.Minimize(cp.sum_squares(cp.pos(target - gains) / size)), rows)
    program.solve(**TIGHT)
    return program.value * size**2 / len(returns), weights.value
