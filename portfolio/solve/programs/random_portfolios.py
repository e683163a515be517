"""Draw portfolios uniformly from all that the limits allow."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import SolverError, UnboundedError, UndefinedError
from portfolio.limits.rules import RiskRule, SumRule
from portfolio.solve.backends import convex
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.tolerances import WEIGHT_ROUNDING

#: Rejection sampling is used while at least this fraction of the draws is accepted.
_MIN_ACCEPTANCE_RATE = 0.01
_MAX_DOUBLINGS, _MAX_SHRINKS = 4, 12
#: A draw may violate a rule that is not linear by this much, which is rounding error.
_MAX_VIOLATION = 1e-12
#: A direction that changes a row by less than this is parallel to it, and is not stopped by it.
_PARALLEL = 1e-10
#: Each row is asked for this much slack, to find the rows that can only hold with equality.
_PROBE_SLACK = 1e-5
#: A row that gets less than this fraction of `_PROBE_SLACK` is an equality.
_EQUALITY_SHARE = 0.01
#: A singular value of the equalities below this is zero, and leaves a direction free.
_RANK_TOLERANCE = 1e-9
#: A region whose centre is closer than this to its boundary has no interior to draw from.
_MIN_DEPTH = 1e-8


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample has one portfolio per row. `settled` is False if its chains did not converge."""

    weights: Floats
    method: str
    settled: bool = True


class Region:
    """The feasible region is rows @ w <= levels, the budget, and the rules that are not linear."""

    def __init__(self, problem: Problem, time_limit: float | None = None) -> None:
        self.problem = problem
        self._deadline = Deadline(time_limit)
        _ = Optimiser(problem).max_return
        self.floors, caps = problem.polytope.weight_floors, problem.polytope.weight_caps
        if not np.isfinite(self.floors).all():
            raise UnboundedError(
                "With unlimited short sales or borrowing there is no uniform draw. Give each a "
                "floor."
            )
        linear = [r for r in problem.rules if isinstance(r, SumRule) and not r.has_kinks]
        self._others = [
            r for r in problem.rules if isinstance(r, SumRule | RiskRule) and r not in linear
        ]
        self._others.sort(key=lambda rule: isinstance(rule, RiskRule))
        identity, capped = np.eye(self.floors.size), caps < 1 - self.floors.sum() + self.floors
        self._rows = np.vstack([-identity, identity[capped], *(r.sign * r.linear for r in linear)])
        sums = [rule.sign * (rule.level - rule.constant) for rule in linear]
        self._levels = np.concatenate([-self.floors, caps[capped], sums])

    def holds(self, weights: Floats) -> np.ndarray:
        """Return which rows of weights meet every rule."""
        rows = self._rows[self.floors.size :], self._levels[self.floors.size :]
        kept = (weights >= self.floors - WEIGHT_ROUNDING).all(1) & (
            weights @ rows[0].T <= rows[1] + WEIGHT_ROUNDING
        ).all(1)
        return self._keep_others(weights, kept)

    def _keep_others(self, weights: Floats, kept: np.ndarray) -> np.ndarray:
        for rule in self._others:
            kept[kept] = rule.excesses(weights[kept]) <= _MAX_VIOLATION
        return kept

    def draw(self, count: int, rng: np.random.Generator, names: int | None = None) -> Sample:
        """Draw portfolios. With `names`, each holds exactly that many assets, chosen at random."""
        if (budget := 1 - self.floors.sum()) < WEIGHT_ROUNDING:
            raise _single_point()
        found, tried = np.zeros((0, self.floors.size)), 0
        while len(found) < count and (tried < 3000 or len(found) >= _MIN_ACCEPTANCE_RATE * tried):
            self._deadline.check()
            shares = rng.standard_exponential((3000, self.floors.size))
            if names is not None:
                assets = len(self.problem.market.assets)
                shares[:, :assets] *= rng.random((3000, assets)).argsort(axis=1) < names
            drawn = self.floors + budget * shares / shares.sum(axis=1, keepdims=True)
            found, tried = np.vstack([found, drawn[self.holds(drawn)]]), tried + 3000
        if len(found) >= count:
            return Sample(found[:count], "direct" if len(found) == tried else "rejection")
        if names is not None:
            raise UndefinedError(
                f"Hardly any portfolio of {names} assets meets the limits. Hold more, or ease them."
            )
        return self.walk(count, rng)

    def walk(self, count: int, rng: np.random.Generator) -> Sample:
        """Sample by hit-and-run, one chain per draw, until the quantiles stop moving."""
        centre, directions = self._centre()
        chains, steps = np.tile(centre, (count, 1)), 10 * centre.size
        before = None
        for _ in range(_MAX_DOUBLINGS + 1):
            for _ in range(steps):
                self._deadline.check()
                self._step(chains, directions, rng)
            quantiles = np.percentile(np.abs(chains - centre).sum(axis=1), [10, 50, 90])
            if before is not None:
                if np.abs(quantiles - before).max() < 8 / np.sqrt(count) * np.ptp(quantiles) / 2.56:
                    return Sample(chains, "hit-and-run")
                steps *= 2
            before = quantiles
        return Sample(chains, "hit-and-run", settled=False)

    def _step(self, chains: Floats, directions: Floats | None, rng: np.random.Generator) -> None:
        count, size = chains.shape
        if directions is None:
            first = rng.integers(size, size=count)
            pair = np.column_stack([first, (first + rng.integers(1, size, count)) % size])
            moves, chain_rows = np.zeros(chains.shape), np.arange(count)[:, None]
            moves[chain_rows, pair] = 1.0, -1.0
            # Only two lower bounds can stop such a move, which saves a product with all the rows.
            slacks = chains[chain_rows, pair] - self.floors[pair]
            low, high, start = -slacks[:, 0], slacks[:, 1], size
            rates = (self._rows[size:, pair[:, 0]] - self._rows[size:, pair[:, 1]]).T
        else:
            moves = rng.standard_normal((count, len(directions))) @ directions
            low, high, start = np.full(count, -np.inf), np.full(count, np.inf), 0
            rates = moves @ self._rows.T
        slack = np.maximum(self._levels[start:] - chains @ self._rows[start:].T, 0.0)
        distances = slack / np.where(np.abs(rates) > _PARALLEL, rates, np.nan)
        high = np.minimum(
            high, np.where(rates > _PARALLEL, distances, np.inf).min(axis=1, initial=np.inf)
        )
        low = np.maximum(
            low, np.where(rates < -_PARALLEL, distances, -np.inf).max(axis=1, initial=-np.inf)
        )
        # A point that violates another rule shortens the interval, which keeps the draw uniform.
        pending = np.arange(count)
        for _ in range(_MAX_SHRINKS):
            t = low[pending] + rng.random(pending.size) * (high - low)[pending]
            tried = chains[pending] + t[:, None] * moves[pending]
            kept = self._keep_others(tried, np.ones(pending.size, dtype=bool))
            chains[pending[kept]] = tried[kept]
            if not (pending := pending[~kept]).size:
                return
            t = t[~kept]
            low[pending[t < 0]], high[pending[t > 0]] = t[t < 0], t[t > 0]

    def _centre(self) -> tuple[Floats, Floats | None]:
        """Return a point deep inside, and the feasible directions if some rows are equalities."""
        weights, slacks = cp.Variable(self.floors.size), cp.Variable(len(self._rows), nonneg=True)
        budget, others = cp.sum(weights) == 1, self._others
        rows = [budget, *(row for rule in others for row in rule.constrain(weights, 0.0))]
        rows += [self._rows @ weights + _PROBE_SLACK * slacks <= self._levels, slacks <= 1]
        self._solve(cp.Maximize(cp.sum(slacks)), rows)
        fixed, depth = np.asarray(slacks.value) < _EQUALITY_SHARE, cp.Variable()
        lengths = np.linalg.norm(self._rows, axis=1) * ~fixed
        rows = [budget, *(row for rule in others for row in rule.constrain(weights, -depth))]
        self._solve(
            cp.Maximize(depth),
            [*rows, depth <= 1, self._rows @ weights + depth * lengths <= self._levels],
        )
        _, singular_values, axes = np.linalg.svd(
            np.vstack([np.ones(weights.size), self._rows[fixed]])
        )
        directions = axes[np.count_nonzero(singular_values > _RANK_TOLERANCE) :]
        if not len(directions) or np.asarray(depth.value) < _MIN_DEPTH:
            raise _single_point()
        return np.array(weights.value), directions if fixed.any() else None

    def _solve(self, objective: cp.Maximize, rows: list[cp.Constraint]) -> None:
        try:
            convex.solve_checked(cp.Problem(objective, rows), self._deadline, convex.accept_any)
        except convex.NoSolutionError:
            raise SolverError(
                "No point inside the limits was found. Ease the tightest a little."
            ) from None


def _single_point() -> UndefinedError:
    return UndefinedError(
        "The limits leave a single portfolio, or no room round one, so there is nothing to draw. "
        "Ease them, or add assets."
    )
