"""The programs that match bonds to liabilities."""

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError
from portfolio.solve.backends import convex


def cheapest_dedication(
    prices: Floats, paid: Floats, owed: Floats, saving: Floats, borrowing: Floats | None
) -> tuple[Floats, float]:
    """The bonds and the opening cash. `saving` and `borrowing` grow money up to each date."""
    unit, dates = owed.max(), owed.size
    units, kept, debt = (
        cp.Variable(prices.size, nonneg=True),
        cp.Variable(dates + 1, nonneg=True),
        cp.Variable(dates + 1, nonneg=True),
    )
    repaid = cp.multiply(saving if borrowing is None else borrowing, debt[:-1])
    rows = [
        units @ paid + cp.multiply(saving, kept[:-1]) + debt[1:] == owed / unit + kept[1:] + repaid
    ]
    rows += [debt == 0] if borrowing is None else [debt[0] == 0, debt[-1] == 0]
    if not convex.solved(cp.Problem(cp.Minimize(prices @ units + kept[0]), rows), Deadline(None)):
        raise SolverError(
            "No cover was found, though cash alone would do. Check the table's sizes."
        )
    found = np.asarray(units.value)
    return unit * found * (found * prices > 1e-10), unit * max(
        float(np.asarray(kept.value)[0]), 0.0
    )


def matching_weights(
    equal: Floats, above: Floats, gaps: Floats, gains: Floats | None
) -> tuple[Floats, Floats]:
    """Weights with equal @ w = 0 and above @ w >= 0, and by how much each row misses if none do.

    Of those, the ones with the most `gains` or else the least sum of squares of gaps @ w.
    """
    weights = cp.Variable(gaps.shape[1], nonneg=True)
    misses = cp.hstack([cp.abs(equal @ weights), cp.neg(above @ weights)])
    rows = [cp.sum(weights) == 1]
    # The first row, which is duration, counts most.
    total = np.append(100.0, np.ones(misses.size - 1)) @ misses
    convex.solved(cp.Problem(cp.Minimize(total), rows), Deadline(None))
    nearest, least = np.array(weights.value), np.array(misses.value)
    rows += [
        cp.abs(equal @ weights) <= least[: len(equal)] + 1e-10,
        above @ weights >= -least[len(equal) :] - 1e-10,
    ]
    objective = (
        cp.Minimize(cp.sum_squares(gaps @ weights))
        if gains is None
        else cp.Maximize(gains @ weights)
    )
    best = (
        np.asarray(weights.value)
        if convex.solved(cp.Problem(objective, rows), Deadline(None))
        else nearest
    )
    best = best * (best > 1e-8)
    return best / best.sum(), least
