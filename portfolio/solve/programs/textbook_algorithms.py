"""These published algorithms are for teaching, and the iterative ones record every step."""

from dataclasses import dataclass, field
from itertools import pairwise

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq, linprog

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, SolverError, UndefinedError
from portfolio.estimates.market import covariance_root
from portfolio.solve.backends import convex

MOST_ROUNDS = 300
STOPPED, CYCLE, SINGULAR, CAPPED = "stopped", "cycle", "singular", "capped"
#: The linear programs are solved to this tolerance, which is inside `_VIOLATION`, so that each cut
#: takes effect.
_LP_FEASIBILITY = 1e-10
#: The cutting-plane method stops when no limit is violated by more than this, in scaled returns.
_VIOLATION = 1e-9
#: The budget and the target must hold to this relative error plus `_EQUALITY_ABSOLUTE`, or else the
#: system was singular.
_EQUALITY_RELATIVE = 1e-6
#: This is the absolute part of the error that the budget and the target may have.
_EQUALITY_ABSOLUTE = 1e-10
#: A weight is negative only below minus this, so that rounding drops no asset.
_NEGATIVE_WEIGHT = 1e-12
#: A matrix is singular if its smallest eigenvalue is at most this fraction of its largest.
_SINGULAR_RATIO = 1e-10


@dataclass
class Walk:
    """A walk records the weights and one more figure after each step, and how the steps ended."""

    weights: list[Floats] = field(default_factory=list)
    figures: list[float] = field(default_factory=list)
    ending: str = CAPPED

    def ended(self, how: str) -> "Walk":
        self.ending = how
        return self


def cutting_planes(mean: Floats, covariance: Floats, limits: list[tuple[float, float]]) -> Walk:
    """Maximise the long-only mean with mean - q * sd >= floor for each (q, floor).

    The method is that of Tse (1999), section 2.5. The last asset is cash. A step's weights are the
    linear program's, which may violate a limit, and its figure is the best mean so far that
    violates none.
    """
    if max(floor for _, floor in limits) >= mean[-1]:
        raise InfeasibleError(
            "The method starts from cash, so every floor must lie below its rate."
        )
    scale = float(np.sqrt(covariance.diagonal().max())) or 1.0
    mean, covariance, cash = mean / scale, covariance / scale**2, np.eye(len(mean))[-1]
    limits = [(q, floor / scale) for q, floor in limits]

    def slack(fraction: float, end: Floats, q: float, floor: float) -> float:
        point = cash + fraction * (end - cash)
        return float(mean @ point - q * np.sqrt(max(point @ covariance @ point, 0.0)) - floor)

    walk, rows, levels = Walk(), [mean], [max(floor for _, floor in limits)]
    solver_options = {"primal_feasibility_tolerance": _LP_FEASIBILITY}
    for _ in range(MOST_ROUNDS):
        cuts = -np.array(rows), -np.array(levels)
        result = linprog(-mean, *cuts, np.ones((1, len(mean))), [1.0], options=solver_options)
        if not result.success:
            raise SolverError("A linear program failed. Try fewer assets, or the worked example.")
        violated = [limit for limit in limits if slack(1.0, result.x, *limit) < -_VIOLATION]
        fraction = min((brentq(slack, 0, 1, (result.x, *limit)) for limit in violated), default=1.0)
        boundary = cash + fraction * (result.x - cash)
        walk.weights.append(result.x)
        walk.figures.append(max([scale * float(mean @ boundary), *walk.figures[-1:]]))
        if not violated:
            return walk.ended(STOPPED)
        slope = covariance @ boundary / np.sqrt(boundary @ covariance @ boundary)
        rows += [mean - q * slope for q, _ in violated]
        levels += [floor for _, floor in violated]
    return walk


def drop_negatives(mean: Floats, covariance: Floats, target: float) -> Walk:
    """Minimise the variance at a target mean by dropping the most negative weight, repeatedly.

    The method is that of Kaynar (2006), section 4.1. A step's figure is its variance. It can stop
    short of the optimum, as no dropped asset comes back.
    """
    if _is_singular(covariance):
        raise UndefinedError(
            "This algorithm needs a covariance that can be inverted. Use more dates, or leave out "
            "constant and repeated assets."
        )
    walk, held = Walk(), np.ones(len(mean), bool)
    while True:
        rows = np.array([np.ones(held.sum()), mean[held]])
        directions = np.linalg.solve(covariance[np.ix_(held, held)], rows.T)
        weights = np.zeros(len(mean))
        weights[held] = directions @ np.linalg.lstsq(rows @ directions, [1, target])[0]
        if not np.allclose(
            rows @ weights[held], [1, target], _EQUALITY_RELATIVE, _EQUALITY_ABSOLUTE
        ):
            return walk.ended(SINGULAR)
        walk.weights.append(weights)
        walk.figures.append(float(weights @ covariance @ weights))
        if weights.min() >= -_NEGATIVE_WEIGHT:
            return walk.ended(STOPPED)
        held[weights.argmin()] = False


def downside_iteration(returns: Floats) -> Walk:
    """Minimise the second moment over the periods that lose, until those periods repeat.

    The method is that of Satchell and Scowcroft (2003), chapter 13. A step's figure is its mean
    squared loss.
    """
    walk, seen = Walk(), list[bytes]()
    weights = np.full(returns.shape[1], 1 / returns.shape[1])
    for _ in range(MOST_ROUNDS):
        losing = returns @ weights < 0
        walk.weights.append(weights)
        walk.figures.append(float(np.mean(np.minimum(returns @ weights, 0) ** 2)))
        if losing.tobytes() in seen:
            return walk.ended(STOPPED if losing.tobytes() == seen[-1] else CYCLE)
        seen.append(losing.tobytes())
        if _is_singular(moments := returns[losing].T @ returns[losing]):
            return walk.ended(SINGULAR)
        weights = np.linalg.solve(moments, np.ones(len(weights)))
        weights /= weights.sum()
    return walk


def _is_singular(matrix: Floats) -> bool:
    eigenvalues = np.linalg.eigvalsh(matrix)
    return bool(eigenvalues[0] <= _SINGULAR_RATIO * eigenvalues[-1])


def chords(covariance: Floats, points: int) -> tuple[Floats, float, float]:
    """Minimise the long-only variance with each square replaced by a piecewise-linear function.

    It returns the weights, the linear program's value, and the most by which that value can
    overstate a variance.
    """
    unit = float(covariance.diagonal().mean()) or 1.0
    root = covariance_root(covariance / unit)
    knots = np.linspace(root.min(axis=1), root.max(axis=1), points)
    weights = cp.Variable(len(root), nonneg=True)
    factors = cp.Variable(len(root))
    squares = cp.Variable(len(root))
    rows = [squares >= cp.multiply(a + b, factors) - a * b for a, b in pairwise(knots)]
    program = cp.Problem(
        cp.Minimize(cp.sum(squares)), [*rows, factors == root @ weights, cp.sum(weights) == 1]
    )
    convex.solve(program, Deadline(None))
    return (
        np.asarray(weights.value),
        unit * program.value,
        unit * float(np.square(knots[1] - knots[0]).sum()) / 4,
    )
