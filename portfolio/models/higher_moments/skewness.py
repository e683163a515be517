"""The efficient set of mean, skewness and kurtosis (Satchell and Scowcroft 2003, chapter 10).

It is not convex, so every point is the best of some local searches. `risk` only scores a
portfolio. The other arguments are those of `objectives`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, either, number, steps, whole
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError, UndefinedError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.models.assemble import assemble, holdings
from portfolio.models.notes import cautions
from portfolio.results.frontier import Points
from portfolio.results.recipe import model
from portfolio.results.special import SkewedPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import FourthMoment, Variance
from portfolio.risk.outcome import needs_history
from portfolio.solve.backends.slsqp import local_minima, random_starts
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.routes.base import Objective
from portfolio.text import counted, percent

SLACKS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5)
_FIGURES = ("third_moment", "fourth_moment", "skewness", "kurtosis")

_SKEWED = Declaration(refuses=CONVEX_ONLY, covariance=Effect.FIGURES_ONLY)


@dataclass(frozen=True, eq=False, kw_only=True)
class SkewnessFrontier(Points):
    """`table` has target_return, slack, expected_return and the figures of a SkewedPortfolio."""

    table: pd.DataFrame = field(repr=False)


@model
@declares(_SKEWED)
def skewed_portfolio(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    target_return: float | None = None,
    position: float | None = None,
    max_fourth_moment: float | None = None,
    slack: float | None = None,
    starts: int = 20,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> SkewedPortfolio:
    """The highest third moment with at least a return, and at most a FourthMoment.

    In place of that cap, `slack` is how far above its least value it may be: 0.2 unless given.
    """
    asked = either("target_return", target_return, "position", position)
    if max_fourth_moment is not None and slack is not None:
        raise DataError("max_fourth_moment and slack say the same thing. Give only one of them.")
    search = _Search(
        Problem.checked(returns, risk or FourthMoment(), limits, cash_rate, estimates, _SKEWED),
        starts,
        seed,
        time_limit,
    )
    target = (
        search.target_at(asked["position"])
        if "position" in asked
        else search.calm.reachable(asked["target_return"])
    )
    low = search.calmest(target)
    if max_fourth_moment is None:
        asked["slack"] = max(number("slack", 0.2 if slack is None else slack), 0.0)
        cap = search.spread(low) * (1 + asked["slack"])
    elif (cap := number("max_fourth_moment", max_fourth_moment)) < search.spread(low) * (1 - 1e-7):
        raise InfeasibleError(
            f"At that return the least tail spread is {percent(search.spread(low), math.ceil)} a "
            "period. Raise the cap to that, or lower the target.",
            reachable=(search.spread(low), math.inf),
        )
    else:
        asked["max_fourth_moment"] = cap
    return search.build(search.most_skewed(low, target, cap), asked)


@declares(_SKEWED)
def skewness_frontier(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    levels: int | Iterable[float] = 10,
    slacks: Iterable[float] = SLACKS,
    starts: int = 20,
    seed: int = 0,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> SkewnessFrontier:
    """`skewed_portfolio` on a grid, less the points that others beat. `levels` is a
    count, or the targets."""
    problem = Problem.checked(
        returns, risk or FourthMoment(), limits, cash_rate, estimates, _SKEWED
    )
    search, wanted, caps = (
        _Search(problem, starts, seed, time_limit),
        steps("levels", levels),
        steps("slacks", slacks),
    )
    if isinstance(caps, int) or caps[0] < 0:
        raise DataError("slacks must be a list of numbers of zero or more, such as [0, 0.2].")
    # A recipe keeps a point's position, since its target was read off the whole history.
    if isinstance(wanted, int):
        positions = np.linspace(0, 1, wanted).tolist()
        targets = [(search.target_at(at), {"position": at}) for at in positions]
    else:
        targets = [(t, {"target_return": t}) for t in map(search.calm.reachable, wanted)]
    found, rows = [], []
    for done, (target, place) in enumerate(targets, 1):
        best = low = search.calmest(target)
        for slack in caps:
            best = search.most_skewed(best, target, search.spread(low) * (1 + slack))
            found.append((best, {**place, "slack": slack}))
            asked = {"target_return": target, "slack": slack, "expected_return": best.mean}
            rows.append(asked | search.figures(best))
        if progress is not None:
            progress(done / len(targets))
    table = pd.DataFrame(rows)
    kept = _undominated(
        table[["expected_return", *_FIGURES[:2]]].to_numpy() * [1, 1, -1] / problem.market.scale
    )
    return SkewnessFrontier(
        table=table.iloc[kept].reset_index(drop=True).rename_axis("point"),
        notes=(
            "Each point is the best that a local search found.",
            *search.notes,
            *cautions(problem),
        ),
        _builders=[partial(search.build, *found[at]) for at in kept],
        **holdings(problem, [found[at][0] for at in kept]),
    )


def _undominated(merits: Floats) -> Sequence[int]:
    """Of points that tie, the first stays."""
    lead = merits[:, None] - merits
    earlier = np.triu(np.ones(lead.shape[:2], dtype=bool), 1)
    beats = (lead > -1e-6).all(axis=2) & ((lead > 1e-6).any(axis=2) | earlier)
    return np.flatnonzero(~beats.any(axis=0)).tolist()


class _Search:
    def __init__(self, problem: Problem, starts: int, seed: int, time_limit: float | None) -> None:
        market, self._problem = problem.market, problem
        if not market.periods:
            raise needs_history(FourthMoment())
        if (
            market.periods <= len(market.assets)
            and (problem.polytope.weight_floors[: len(market.assets)] < 0).any()
        ):
            raise UndefinedError(
                "With short sales and no more periods than assets, some mix never moves, and its "
                "moments mean nothing. Use more dates, or ban short sales."
            )
        self._settings = {
            "starts": whole("starts", starts, 0, 1000),
            "seed": whole("seed", seed, 0),
        }
        self._time_limit, self._moves = time_limit, (market.returns - market.mean) / market.scale
        self.calm = Optimiser(problem.with_measure(Variance()))
        self.deadline = Deadline(time_limit)
        self._calmest: dict[float | None, Solution] = {}
        few = f"{counted(market.periods, 'period')} are too few to trust third and fourth moments."
        self.notes = [few] * (market.periods < 60)

    def _third(self, weights: Floats) -> tuple[float, Floats]:
        moves = self._moves @ weights
        squares = moves * moves
        return float(squares @ moves) / moves.size, 3 * (squares @ self._moves) / moves.size

    def _spread(self, weights: Floats) -> tuple[float, Floats]:
        moves = self._moves @ weights
        cubes = moves * moves * moves
        root = (float(cubes @ moves) / moves.size) ** 0.25
        return root, (cubes @ self._moves) / (moves.size * max(root, 1e-9) ** 3)

    def spread(self, answer: Solution) -> float:
        return self._spread(answer.weights)[0] * self._problem.market.scale

    def calmest(self, target: float | None) -> Solution:
        """The least fourth moment, which is convex and so needs one start."""
        if target not in self._calmest:
            start = self.calm.solve(Objective(target=target))
            self._calmest[target] = local_minima(
                self._problem, self._spread, start, (), self.deadline, target
            )
        return self._calmest[target]

    def target_at(self, position: float) -> float:
        top = self.calm.finite_max_return
        return top - (1 - position) * max(top - self.calmest(None).mean, 0.0)

    def most_skewed(self, feasible: Solution, target: float, cap: float) -> Solution:
        level = cap / self._problem.market.scale
        if level < 1e-7 or cap <= self.spread(self.calmest(target)) * (1 + 1e-7):
            return feasible

        def objective(weights: Floats) -> tuple[float, Floats]:
            value, gradient = self._third(weights)
            return -value / level**3, -gradient / level**3

        def excess(weights: Floats) -> tuple[float, Floats]:
            value, gradient = self._spread(weights)
            return value / level - 1, gradient / level

        starts = random_starts(self._problem, feasible.weights, *self._settings.values())
        return local_minima(
            self._problem, objective, feasible, starts, self.deadline, target, excess
        )

    def figures(self, answer: Solution) -> dict[str, Any]:
        moves = self._problem.market.returns @ answer.weights - answer.mean
        second, third, fourth = (float((moves**power).mean()) for power in (2, 3, 4))
        second = second if second > (1e-7 * self._problem.market.scale) ** 2 else math.nan
        values = math.cbrt(third), fourth**0.25, third / second**1.5, fourth / second**2
        extremes = float(np.sort(moves**4)[-3:].sum()) / moves.size / (fourth or math.nan)
        return dict(zip(_FIGURES, values, strict=True)) | {"extreme_share": extremes}

    def build(self, answer: Solution, asked: dict[str, float]) -> SkewedPortfolio:
        settings: dict[str, Any] = {**asked, **self._settings, "time_limit": self._time_limit}
        portfolio = assemble(self._problem, answer, skewed_portfolio, settings, self.notes)
        return SkewedPortfolio(**vars(portfolio), **self.figures(answer))
