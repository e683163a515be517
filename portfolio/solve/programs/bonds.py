"""These programs match bonds to liabilities, by dedication or by immunisation."""

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError
from portfolio.solve.backends import convex

#: A purchase below this fraction of the largest liability is solver noise, and is dropped.
_MIN_PURCHASE = 1e-10
#: The second stage may exceed each least mismatch by this much, so that it has an interior.
_MISMATCH_SLACK = 1e-10
#: A smaller weight is solver noise, and is dropped.
_MIN_WEIGHT = 1e-8


def cheapest_dedication(
    prices: Floats,
    cash_flows: Floats,
    liabilities: Floats,
    saving: Floats,
    borrowing: Floats | None,
) -> tuple[Floats, float]:
    """Return the units of each bond and the opening cash of the cheapest cash-flow match.

    `saving` and `borrowing` are the factors by which money grows up to each date.
    """
    unit, dates = liabilities.max(), liabilities.size
    units = cp.Variable(prices.size, nonneg=True)
    cash = cp.Variable(dates + 1, nonneg=True)
    debt = cp.Variable(dates + 1, nonneg=True)
    repaid = cp.multiply(saving if borrowing is None else borrowing, debt[:-1])
    rows = [
        units @ cash_flows + cp.multiply(saving, cash[:-1]) + debt[1:]
        == liabilities / unit + cash[1:] + repaid
    ]
    rows += [debt == 0] if borrowing is None else [debt[0] == 0, debt[-1] == 0]
    if not convex.solve(cp.Problem(cp.Minimize(prices @ units + cash[0]), rows), Deadline(None)):
        raise SolverError(
            "No cover was found, though cash alone would do. Check the table's sizes."
        )
    found = np.asarray(units.value)
    return unit * found * (found * prices > _MIN_PURCHASE), unit * max(
        float(np.asarray(cash.value)[0]), 0.0
    )


def matching_weights(
    equal: Floats, above: Floats, gaps: Floats, gains: Floats | None
) -> tuple[Floats, Floats]:
    """Return weights with equal @ w = 0 and above @ w >= 0, and each row's least mismatch.

    If no weights meet the rows, the nearest are taken. Among those, the weights maximise gains @ w
    or, without `gains`, minimise the sum of squares of gaps @ w.
    """
    weights = cp.Variable(gaps.shape[1], nonneg=True)
    mismatches = cp.hstack([cp.abs(equal @ weights), cp.neg(above @ weights)])
    rows = [cp.sum(weights) == 1]
    # The first row, which is duration, counts most.
    total = np.append(100.0, np.ones(mismatches.size - 1)) @ mismatches
    convex.solve(cp.Problem(cp.Minimize(total), rows), Deadline(None))
    nearest, min_mismatches = np.array(weights.value), np.array(mismatches.value)
    rows += [
        cp.abs(equal @ weights) <= min_mismatches[: len(equal)] + _MISMATCH_SLACK,
        above @ weights >= -min_mismatches[len(equal) :] - _MISMATCH_SLACK,
    ]
    objective = (
        cp.Minimize(cp.sum_squares(gaps @ weights))
        if gains is None
        else cp.Maximize(gains @ weights)
    )
    best = (
        np.asarray(weights.value)
        if convex.solve(cp.Problem(objective, rows), Deadline(None))
        else nearest
    )
    best = best * (best > _MIN_WEIGHT)
    return best / best.sum(), min_mismatches
