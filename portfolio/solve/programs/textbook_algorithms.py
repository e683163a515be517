"""Three algorithms from the sources, with every step recorded. They are for teaching."""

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


@dataclass
class Walk:
    """The weights after each step, one more figure for each, and how it ended."""

    weights: list[Floats] = field(default_factory=list)
    figures: list[float] = field(default_factory=list)
    ending: str = CAPPED

    def ended(self, how: str) -> "Walk":
        self.ending = how
        return self


def cutting_planes(mean: Floats, covariance: Floats, limits: list[tuple[float, float]]) -> Walk:
    """The highest long-only mean with mean - q * sd >= floor for each (q, floor) (Tse 1999, 2.5).

    The last asset is cash. A step's weights are the linear program's, which may break a limit, and
    its figure is the best mean so far that breaks none.
    """
    if max(floor for _, floor in limits) >= mean[-1]:
        raise InfeasibleError(
            "The method starts from cash, so every floor must lie below its rate."
        )
    scale = float(np.sqrt(covariance.diagonal().max())) or 1.0
    mean, covariance, cash = mean / scale, covariance / scale**2, np.eye(len(mean))[-1]
    limits = [(q, floor / scale) for q, floor in limits]

    def room(share: float, end: Floats, q: float, floor: float) -> float:
        point = cash + share * (end - cash)
        return float(mean @ point - q * np.sqrt(max(point @ covariance @ point, 0.0)) - floor)

    walk, rows, levels = Walk(), [mean], [max(floor for _, floor in limits)]
    tight = {"primal_feasibility_tolerance": 1e-10}
    for _ in range(MOST_ROUNDS):
        cuts = -np.array(rows), -np.array(levels)
        solved = linprog(-mean, *cuts, np.ones((1, len(mean))), [1.0], options=tight)
        if not solved.success:
            raise SolverError("A linear program failed. Try fewer assets, or the worked example.")
        broken = [limit for limit in limits if room(1.0, solved.x, *limit) < -1e-9]
        share = min((brentq(room, 0, 1, (solved.x, *limit)) for limit in broken), default=1.0)
        edge = cash + share * (solved.x - cash)
        walk.weights.append(solved.x)
        walk.figures.append(max([scale * float(mean @ edge), *walk.figures[-1:]]))
        if not broken:
            return walk.ended(STOPPED)
        slope = covariance @ edge / np.sqrt(edge @ covariance @ edge)
        rows += [mean - q * slope for q, _ in broken]
        levels += [floor for _, floor in broken]
    return walk


def drop_negatives(mean: Floats, covariance: Floats, target: float) -> Walk:
    """Kaynar's (2006, 4.1) least variance at a mean: drop the most negative weight, and repeat.

    A step's figure is its variance. It can stop short of the optimum, as no asset ever returns.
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
        if not np.allclose(rows @ weights[held], [1, target], 1e-6, 1e-10):
            return walk.ended(SINGULAR)
        walk.weights.append(weights)
        walk.figures.append(float(weights @ covariance @ weights))
        if weights.min() >= -1e-12:
            return walk.ended(STOPPED)
        held[weights.argmin()] = False


def downside_iteration(returns: Floats) -> Walk:
    """Least variance over the periods that lose, until those periods repeat.

    From Satchell and Scowcroft (2003), chapter 13. A step's figure is its mean squared loss.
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
    sizes = np.linalg.eigvalsh(matrix)
    return bool(sizes[0] <= 1e-10 * sizes[-1])


def chords(covariance: Floats, points: int) -> tuple[Floats, float, float]:
    """The long-only weights with the least variance, once each square is replaced by chords.

    Also the linear program's value, and the most by which that can overstate a variance.
    """
    unit = float(covariance.diagonal().mean()) or 1.0
    root = covariance_root(covariance / unit)
    knots = np.linspace(root.min(axis=1), root.max(axis=1), points)
    weights, parts, squares = (
        cp.Variable(len(root), nonneg=True),
        cp.Variable(len(root)),
        cp.Variable(len(root)),
    )
    rows = [squares >= cp.multiply(a + b, parts) - a * b for a, b in pairwise(knots)]
    program = cp.Problem(
        cp.Minimize(cp.sum(squares)), [*rows, parts == root @ weights, cp.sum(weights) == 1]
    )
    convex.solved(program, Deadline(None))
    return (
        np.asarray(weights.value),
        unit * program.value,
        unit * float(np.square(knots[1] - knots[0]).sum()) / 4,
    )
