"""Portfolios drawn uniformly from all that the limits allow."""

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

#: Drawing and rejecting serves while at least this share of the draws passes.
_WORTH_REJECTING = 0.01
_MOST_DOUBLINGS, _MOST_SHRINKS = 4, 12


@dataclass(frozen=True, eq=False)
class Sample:
    weights: Floats
    method: str
    settled: bool = True


class Region:
    """rows @ w <= levels, the budget, and the rules that are not plain rows."""

    def __init__(self, problem: Problem, time_limit: float | None = None) -> None:
        self.problem, self._clock, _ = problem, Deadline(time_limit), Optimiser(problem).max_return
        self.floors, caps = problem.polytope.weight_floors, problem.polytope.weight_caps
        if not np.isfinite(self.floors).all():
            raise UnboundedError(
                "With unlimited short sales or borrowing there is no uniform draw. Give each a "
                "floor."
            )
        plain = [r for r in problem.rules if isinstance(r, SumRule) and not r.has_kinks]
        self._others = [
            r for r in problem.rules if isinstance(r, SumRule | RiskRule) and r not in plain
        ]
        self._others.sort(key=lambda rule: isinstance(rule, RiskRule))
        unit, capped = np.eye(self.floors.size), caps < 1 - self.floors.sum() + self.floors
        self._rows = np.vstack([-unit, unit[capped], *(r.sign * r.linear for r in plain)])
        sums = [rule.sign * (rule.level - rule.constant) for rule in plain]
        self._levels = np.concatenate([-self.floors, caps[capped], sums])

    def holds(self, weights: Floats) -> np.ndarray:
        """Which rows of weights keep every rule."""
        rows = self._rows[self.floors.size :], self._levels[self.floors.size :]
        kept = (weights >= self.floors - 1e-9).all(1) & (weights @ rows[0].T <= rows[1] + 1e-9).all(
            1
        )
        return self._keep_others(weights, kept)

    def _keep_others(self, weights: Floats, kept: np.ndarray) -> np.ndarray:
        for rule in self._others:
            kept[kept] = rule.excesses(weights[kept]) <= 1e-12
        return kept

    def draw(self, count: int, rng: np.random.Generator, names: int | None = None) -> Sample:
        """With `names`, each portfolio holds exactly that many assets, chosen at random."""
        if (spare := 1 - self.floors.sum()) < 1e-9:
            raise _single_point()
        found, tried = np.zeros((0, self.floors.size)), 0
        while len(found) < count and (tried < 3000 or len(found) >= _WORTH_REJECTING * tried):
            self._clock.check()
            shares = rng.standard_exponential((3000, self.floors.size))
            if names is not None:
                assets = len(self.problem.market.assets)
                shares[:, :assets] *= rng.random((3000, assets)).argsort(axis=1) < names
            drawn = self.floors + spare * shares / shares.sum(axis=1, keepdims=True)
            found, tried = np.vstack([found, drawn[self.holds(drawn)]]), tried + 3000
        if len(found) >= count:
            return Sample(found[:count], "direct" if len(found) == tried else "rejection")
        if names is not None:
            raise UndefinedError(
                f"Hardly any portfolio of {names} assets meets the limits. Hold more, or ease them."
            )
        return self.walk(count, rng)

    def walk(self, count: int, rng: np.random.Generator) -> Sample:
        """Hit-and-run, with one chain a draw, for twice as long until the quantiles stop moving."""
        centre, directions = self._centre()
        chains, steps = np.tile(centre, (count, 1)), 10 * centre.size
        before = None
        for _ in range(_MOST_DOUBLINGS + 1):
            for _ in range(steps):
                self._clock.check()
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
            moves, every = np.zeros(chains.shape), np.arange(count)[:, None]
            moves[every, pair] = 1.0, -1.0
            # Only two floors can stop such a move, which spares the product with all the rows.
            rooms = chains[every, pair] - self.floors[pair]
            low, high, start = -rooms[:, 0], rooms[:, 1], size
            rates = (self._rows[size:, pair[:, 0]] - self._rows[size:, pair[:, 1]]).T
        else:
            moves = rng.standard_normal((count, len(directions))) @ directions
            low, high, start = np.full(count, -np.inf), np.full(count, np.inf), 0
            rates = moves @ self._rows.T
        slack = np.maximum(self._levels[start:] - chains @ self._rows[start:].T, 0.0)
        reach = slack / np.where(np.abs(rates) > 1e-10, rates, np.nan)
        high = np.minimum(high, np.where(rates > 1e-10, reach, np.inf).min(axis=1, initial=np.inf))
        low = np.maximum(low, np.where(rates < -1e-10, reach, -np.inf).max(axis=1, initial=-np.inf))
        # A point that breaks another rule shortens the interval, which keeps the draw uniform.
        waiting = np.arange(count)
        for _ in range(_MOST_SHRINKS):
            t = low[waiting] + rng.random(waiting.size) * (high - low)[waiting]
            tried = chains[waiting] + t[:, None] * moves[waiting]
            kept = self._keep_others(tried, np.ones(waiting.size, dtype=bool))
            chains[waiting[kept]] = tried[kept]
            if not (waiting := waiting[~kept]).size:
                return
            t = t[~kept]
            low[waiting[t < 0]], high[waiting[t > 0]] = t[t < 0], t[t > 0]

    def _centre(self) -> tuple[Floats, Floats | None]:
        """A point deep inside, and the directions that stay inside if some rows are equalities."""
        weights, rooms = cp.Variable(self.floors.size), cp.Variable(len(self._rows), nonneg=True)
        budget, others = cp.sum(weights) == 1, self._others
        rows = [budget, *(row for rule in others for row in rule.constrain(weights, 0.0))]
        rows += [self._rows @ weights + 1e-5 * rooms <= self._levels, rooms <= 1]
        self._solve(cp.Maximize(cp.sum(rooms)), rows)
        fixed, depth = np.asarray(rooms.value) < 0.01, cp.Variable()
        lengths = np.linalg.norm(self._rows, axis=1) * ~fixed
        rows = [budget, *(row for rule in others for row in rule.constrain(weights, -depth))]
        self._solve(
            cp.Maximize(depth),
            [*rows, depth <= 1, self._rows @ weights + depth * lengths <= self._levels],
        )
        _, sizes, axes = np.linalg.svd(np.vstack([np.ones(weights.size), self._rows[fixed]]))
        directions = axes[np.count_nonzero(sizes > 1e-9) :]
        if not len(directions) or np.asarray(depth.value) < 1e-8:
            raise _single_point()
        return np.array(weights.value), directions if fixed.any() else None

    def _solve(self, objective: cp.Maximize, rows: list[cp.Constraint]) -> None:
        try:
            convex.solve_checked(cp.Problem(objective, rows), self._clock, convex.accept_any)
        except convex.NoSolutionError:
            raise SolverError(
                "No point inside the limits was found. Ease the tightest a little."
            ) from None


def _single_point() -> UndefinedError:
    return UndefinedError(
        "The limits leave a single portfolio, or no room round one, so there is nothing to draw. "
        "Ease them, or add assets."
    )
