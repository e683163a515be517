"""The efficient set of mean, skewness and kurtosis (Satchell and Scowcroft 2003, chapter 10).

The problem is not convex, so every point is the best of some local searches.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, exactly_one, number, steps, whole
from portfolio.deadline import Deadline
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError, UndefinedError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.models.assemble import assemble, weights_and_cash
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.frontier import Points
from portfolio.results.recipe import model
from portfolio.results.special import SkewedPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import FourthMoment, Variance
from portfolio.risk.outcome import needs_history
from portfolio.solve.backends.slsqp import local_minima, random_starts
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.text import counted, percent

SLACKS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5)
_FIGURES = ("third_moment", "fourth_moment", "skewness", "kurtosis")

_SKEWED = Declaration(refuses=CONVEX_ONLY, covariance=Effect.FIGURES_ONLY)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SkewnessFrontier(Points, Summarised):
    """The mean-skewness-kurtosis frontier, with one row for each efficient portfolio.

    `skewness_frontier` returns it. Each of its `portfolios` is a `SkewedPortfolio`.

    Attributes:
        weights: The weights, with a row for each point and a column for each asset.
        cash: Each point's weight in cash.
        notes: Sentences on anything that a reader should know.
        table: Each point's `target_return`, `slack` and `expected_return`, with the `third_moment`,
            `fourth_moment`, `skewness`, `kurtosis` and `extreme_share` of a `SkewedPortfolio`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> frontier = pf.skewness_frontier(returns.tail(120), levels=2, slacks=[0], starts=0)
        >>> frontier.table["skewness"].round(1).tolist()
        [-0.8, -0.5]
    """

    table: pd.DataFrame

    def _summary(self) -> Summary:
        table = self.table[["expected_return", "slack", *_FIGURES]]
        return Summary("Mean-skewness-kurtosis frontier", {"Points": len(self)}, table, self.notes)


@public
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
    """Find the most positively skewed portfolio for a target return and a cap on kurtosis.

    It maximises the third central moment under a cap on the fourth (Satchell and Scowcroft 2003,
    chapter 10). Both are raw moments taken to their roots, and not the usual ratios. The result is
    the best of some local searches. The target is halfway along its range unless given.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `FourthMoment()`.
        target_return: The lowest acceptable expected return, as a fraction per period.
        position: The target as a place in its range, from 0 (least fourth moment) to 1 (highest
            return), in place of `target_return`.
        max_fourth_moment: A cap on the fourth root of the fourth central moment, as a fraction per
            period.
        slack: The cap as a fraction above the least value at that return, in place of
            `max_fourth_moment`. With neither, it is 0.2.
        starts: The number of random starting points for the local search.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `SkewedPortfolio`.

    Raises:
        InfeasibleError: The target or the cap is out of reach, or the limits conflict.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> tight = pf.skewed_portfolio(returns, position=0, slack=0, starts=2)
        >>> loose = pf.skewed_portfolio(returns, position=0, slack=0.3, starts=2)
        >>> loose.third_moment > tight.third_moment
        True
    """
    objective = exactly_one("target_return", target_return, "position", position)
    if max_fourth_moment is not None and slack is not None:
        raise DataError("max_fourth_moment and slack say the same thing. Give only one of them.")
    search = _Search(
        Problem.checked(returns, risk or FourthMoment(), limits, cash_rate, estimates, _SKEWED),
        starts,
        seed,
        time_limit,
    )
    target = (
        search.target_at(objective["position"])
        if "position" in objective
        else search.variance_optimiser.reachable(objective["target_return"])
    )
    least = search.min_fourth_moment(target)
    least_moment = search.fourth_moment(least)
    if max_fourth_moment is None:
        objective["slack"] = max(number("slack", 0.2 if slack is None else slack), 0.0)
        cap = least_moment * (1 + objective["slack"])
    elif (cap := number("max_fourth_moment", max_fourth_moment)) < least_moment * (1 - 1e-7):
        raise InfeasibleError(
            f"At that return the least fourth-moment risk is {percent(least_moment, math.ceil)} a "
            "period. Raise the cap to that, or lower the target.",
            reachable=(least_moment, math.inf),
        )
    else:
        objective["max_fourth_moment"] = cap
    return search.build(search.most_skewed(least, target, cap), objective)


@public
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
    """Trace the mean-skewness-kurtosis frontier on a grid of target returns and slacks.

    Each point is a `skewed_portfolio`, and dominated points are left out.

    Args:
        risk: The risk measure that the portfolios report. It has no effect on the weights. None
            means `FourthMoment()`.
        levels: The number of equally spaced target returns, or a list of the targets as fractions
            per period.
        slacks: The caps on the fourth moment, each as a fraction above its least value at the
            target.
        starts: The number of random starting points for each local search.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `SkewnessFrontier`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> frontier = pf.skewness_frontier(returns, levels=[0.0105], slacks=[0, 0.1], starts=2)
        >>> frontier.table["slack"].tolist()
        [0.0, 0.1]
    """
    problem = Problem.checked(
        returns, risk or FourthMoment(), limits, cash_rate, estimates, _SKEWED
    )
    search = _Search(problem, starts, seed, time_limit)
    requested = steps("levels", levels)
    slack_list = steps("slacks", slacks)
    if isinstance(slack_list, int) or slack_list[0] < 0:
        raise DataError("slacks must be a list of numbers of zero or more, such as [0, 0.2].")
    # A recipe keeps a point's position, since its target was read off the whole history.
    if isinstance(requested, int):
        positions = np.linspace(0, 1, requested).tolist()
        targets = [(search.target_at(at), {"position": at}) for at in positions]
    else:
        targets = [
            (t, {"target_return": t}) for t in map(search.variance_optimiser.reachable, requested)
        ]
    points, rows = [], []
    for done, (target, target_setting) in enumerate(targets, 1):
        best = least = search.min_fourth_moment(target)
        for slack in slack_list:
            best = search.most_skewed(best, target, search.fourth_moment(least) * (1 + slack))
            points.append((best, {**target_setting, "slack": slack}))
            row = {"target_return": target, "slack": slack, "expected_return": best.mean}
            rows.append(row | search.figures(best))
        if progress is not None:
            progress(done / len(targets))
    table = pd.DataFrame(rows)
    kept = _undominated(
        table[["expected_return", "third_moment", "fourth_moment"]].to_numpy()
        * [1, 1, -1]
        / problem.market.scale
    )
    return SkewnessFrontier(
        table=table.iloc[kept].reset_index(drop=True).rename_axis("point"),
        notes=(
            "Each point is the best that a local search found.",
            *search.notes,
            *problem_notes(problem),
        ),
        _builders=[partial(search.build, *points[at]) for at in kept],
        **weights_and_cash(problem, [points[at][0] for at in kept]),
    )


def _undominated(scores: Floats) -> Sequence[int]:
    """Return the rows that no other row dominates. Of rows that tie, the first is kept."""
    advantage = scores[:, None] - scores
    earlier = np.triu(np.ones(advantage.shape[:2], dtype=bool), 1)
    dominates = (advantage > -1e-6).all(axis=2) & ((advantage > 1e-6).any(axis=2) | earlier)
    return np.flatnonzero(~dominates.any(axis=0)).tolist()


class _Search:
    """Local searches on the third and the fourth moment of a portfolio's returns."""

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
        self._time_limit = time_limit
        self._deviations = (market.returns - market.mean) / market.scale
        self.variance_optimiser = Optimiser(problem.with_measure(Variance()))
        self.deadline = Deadline(time_limit)
        self._min_fourth_by_target: dict[float | None, Solution] = {}
        note = f"{counted(market.periods, 'period')} are too few to trust third and fourth moments."
        self.notes = [note] if market.periods < 60 else []

    def _third_moment(self, weights: Floats) -> tuple[float, Floats]:
        """Return the third central moment and its gradient, in units of the market's scale."""
        deviations = self._deviations @ weights
        squares = deviations * deviations
        return float(squares @ deviations) / deviations.size, 3 * (
            squares @ self._deviations
        ) / deviations.size

    def _fourth_moment(self, weights: Floats) -> tuple[float, Floats]:
        """Return the root of the fourth central moment and its gradient, in the same units."""
        deviations = self._deviations @ weights
        cubes = deviations * deviations * deviations
        root = (float(cubes @ deviations) / deviations.size) ** 0.25
        return root, (cubes @ self._deviations) / (deviations.size * max(root, 1e-9) ** 3)

    def fourth_moment(self, solution: Solution) -> float:
        return self._fourth_moment(solution.weights)[0] * self._problem.market.scale

    def min_fourth_moment(self, target: float | None) -> Solution:
        """Minimise the fourth moment, which is convex and so needs only one start."""
        if target not in self._min_fourth_by_target:
            start = self.variance_optimiser.solve(Objective(target=target))
            self._min_fourth_by_target[target] = local_minima(
                self._problem, self._fourth_moment, start, (), self.deadline, target
            )
        return self._min_fourth_by_target[target]

    def target_at(self, position: float) -> float:
        max_return = self.variance_optimiser.finite_max_return
        return max_return - (1 - position) * max(
            max_return - self.min_fourth_moment(None).mean, 0.0
        )

    def most_skewed(self, feasible: Solution, target: float, cap: float) -> Solution:
        level = cap / self._problem.market.scale
        if level < 1e-7 or cap <= self.fourth_moment(self.min_fourth_moment(target)) * (1 + 1e-7):
            return feasible

        def objective(weights: Floats) -> tuple[float, Floats]:
            value, gradient = self._third_moment(weights)
            return -value / level**3, -gradient / level**3

        def excess(weights: Floats) -> tuple[float, Floats]:
            value, gradient = self._fourth_moment(weights)
            return value / level - 1, gradient / level

        starts = random_starts(self._problem, feasible.weights, *self._settings.values())
        return local_minima(
            self._problem, objective, feasible, starts, self.deadline, target, excess
        )

    def figures(self, solution: Solution) -> dict[str, Any]:
        deviations = self._problem.market.returns @ solution.weights - solution.mean
        second, third, fourth = (float((deviations**power).mean()) for power in (2, 3, 4))
        second = second if second > (1e-7 * self._problem.market.scale) ** 2 else math.nan
        values = math.cbrt(third), fourth**0.25, third / second**1.5, fourth / second**2
        extremes = float(np.sort(deviations**4)[-3:].sum()) / deviations.size / (fourth or math.nan)
        return dict(zip(_FIGURES, values, strict=True)) | {"extreme_share": extremes}

    def build(self, solution: Solution, objective: dict[str, float]) -> SkewedPortfolio:
        settings: dict[str, Any] = {**objective, **self._settings, "time_limit": self._time_limit}
        portfolio = assemble(self._problem, solution, skewed_portfolio, settings, self.notes)
        return SkewedPortfolio(**vars(portfolio), **self.figures(solution))
