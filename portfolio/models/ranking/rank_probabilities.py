"""Rank probabilities and portfolios on ranks (Satchell and Scowcroft 2003, chapters 2 and 12)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    CashRate,
    Floats,
    by_asset,
    fraction,
    number,
    positive,
    whole,
)
from portfolio.data.moments import Moments
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError, UnboundedError
from portfolio.estimates.benchmark import Benchmark, todays_weights
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.ranks import Ranks, RankStates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import (
    TYPED_FORECASTS,
    Declaration,
    Effect,
    declares,
)
from portfolio.models.assemble import assemble
from portfolio.models.benchmark.assemble import benchmark_settings, first_crossing, relative_to
from portfolio.models.frontier import assemble_frontier, trace_frontier
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.recipe import model
from portfolio.results.special import RankPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.routes.base import Objective
from portfolio.solve.solution import Solution
from portfolio.text import counted

#: This is twice Satchell and Scowcroft's aversion to rank variance, since utility here halves it.
DEFAULT_RISK_AVERSION = 200.0

_RANKS = Declaration(
    means=Effect.BY_SETTINGS,
    covariance=Effect.BY_SETTINGS,
    hindsight={
        "benchmark_weights": todays_weights,
        "reward": lambda reward: None if isinstance(reward, str) else TYPED_FORECASTS,
    },
    remark="Ranks that are read from the history use no covariance.",
)


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RankProbabilities(Summarised):
    """The probability that each asset's return takes each rank among all the assets.

    `rank_probabilities` returns it. Ranks may be grouped into bands, and rank 1 and band 1 are the
    best. A score runs from 0 in the worst band to 1 in the best.

    Attributes:
        matrix: The probabilities, with a row for each band and a column for each asset. Each column
            adds up to 1.
        expected_rank: Each asset's expected rank.
        mean_score: Each asset's expected score.
        score_covariance: The covariance matrix of the scores. It is singular, since the scores
            always have the same sum.
        states: The number of scenarios in which the assets were ranked.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.rank_probabilities(returns).expected_rank.round(2).to_dict()
        {'Energy': 1.97, 'Health': 1.98, 'Utilities': 2.05}
    """

    matrix: pd.DataFrame
    expected_rank: pd.Series
    mean_score: pd.Series
    score_covariance: pd.DataFrame
    states: int
    notes: tuple[str, ...]
    _by_rank: Floats | None = field(default=None, repr=False)

    def equal_bands(self, count: int) -> pd.DataFrame:
        """Return the probabilities in bands of equal width, to compare the top and the bottom.

        A rank that straddles two bands is shared between them in proportion.

        Args:
            count: The number of bands, from 2. There are never more bands than ranks.
        """
        by_rank = self.matrix.to_numpy() if self._by_rank is None else self._by_rank
        size = len(by_rank)
        edges = np.linspace(0, size, min(whole("count", count, 2), size) + 1)
        shares = np.diff(np.clip(edges[:, None] - np.arange(size), 0, 1), axis=0)
        bands = pd.RangeIndex(1, len(shares) + 1, name="band")
        return pd.DataFrame(shares @ by_rank, bands, self.matrix.columns)

    def _summary(self) -> Summary:
        columns = {
            "expected_rank": self.expected_rank,
            "mean_score": self.mean_score,
            "top_band": self.matrix.iloc[0],
            "bottom_band": self.matrix.iloc[-1],
        }
        table = pd.DataFrame(columns).sort_values("expected_rank")
        figures = {"Bands": len(self.matrix), "States": self.states}
        return Summary("Rank probabilities", figures, table, self.notes)


@public
def rank_probabilities(
    returns: pd.DataFrame | Moments,
    states: RankStates | None = None,
    *,
    estimates: Estimates | None = None,
) -> RankProbabilities:
    """Estimate how likely each asset is to finish first, second, and so on to last.

    Args:
        returns: Simple returns per period as fractions, oldest first, with one column for each
            asset. A `History` or `Moments` is accepted too.
        states: The scenarios in which the assets are ranked, as `RankStates`. None uses the periods
            of the history, or normal draws for `Moments`.

    Returns:
        A `RankProbabilities`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.rank_probabilities(returns).matrix.loc[1].round(2).to_dict()
        {'Energy': 0.36, 'Health': 0.36, 'Utilities': 0.28}
    """
    declaration = _declaration(states, "rank", "rank")
    market = Market.of(
        returns, estimates, ordered=declaration.ordered, compounded=declaration.compounded
    )
    ranks, assets = _ranks_of(market, states), market.assets
    notes = [*market.notes, *_few_states_notes(ranks, states)]
    is_estimated = market.periods and market.estimated_covariance is not None
    if is_estimated and declaration.covariance is not Effect.ALWAYS:
        notes.append(
            "The choice of covariance has no effect on ranks that are read from the history. "
            "Simulate them from a normal or a Student-t distribution to use it."
        )
    if market.size % ranks.bands:
        notes.append(
            f"{market.size} ranks do not fall evenly into {ranks.bands} bands, so the bottom band "
            "is wider than the top one. To compare the two, use equal_bands."
        )
    expected = np.arange(1, market.size + 1) @ ranks.by_rank
    return RankProbabilities(
        matrix=pd.DataFrame(ranks.by_band, pd.RangeIndex(1, ranks.bands + 1, name="band"), assets),
        expected_rank=pd.Series(expected, assets, name="expected_rank"),
        mean_score=pd.Series(ranks.mean_score, assets, name="mean_score"),
        score_covariance=pd.DataFrame(ranks.score_covariance, assets, assets),
        states=ranks.chances.size,
        notes=tuple(notes),
        _by_rank=ranks.by_rank,
    )


def _declaration(states: object, reward: object, penalty: str) -> Declaration:
    """Return the declaration of which estimates a call with these settings uses."""
    if not isinstance(states, RankStates | None):
        raise DataError("states must be a RankStates, as in RankStates(bands=5).")
    chosen = states or RankStates()
    uses_ranks = penalty == "rank" or (isinstance(reward, str) and reward == "rank")
    declaration = replace(_RANKS, ordered=chosen.needs_order, compounded=chosen.compounds)
    return declaration.using(
        means=uses_ranks or isinstance(reward, str),
        covariance=penalty != "rank" or chosen.is_simulated,
    )


def _ranks_of(market: Market, states: RankStates | None) -> Ranks:
    return (states or RankStates("history" if market.periods else "normal")).ranked(market)


def _few_states_notes(ranks: Ranks, states: RankStates | None) -> list[str]:
    if ranks.chances.size >= 10 * ranks.bands or (states and states.scenarios):
        return []
    count = counted(ranks.chances.size, "state")
    return [f"{count} are few for {ranks.bands} bands. Use more dates or fewer bands, or simulate."]


@public
@model
@declares(_RANKS)
def rank_portfolio(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    states: RankStates | None = None,
    reward: Literal["rank", "return"] | ByAsset = "rank",
    penalty: Literal["rank", "variance", "tracking"] = "rank",
    benchmark_weights: ByAsset | None = None,
    risk_aversion: float | None = None,
    position: float | None = None,
    target_reward: float | None = None,
    tracking_error: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RankPortfolio:
    """Find a generalised mean-variance portfolio, which can use ranks in place of returns.

    It maximises the `reward` less `risk_aversion` / 2 times the `penalty` (Satchell and Scowcroft
    2003, chapters 2 and 12). Equal weights have no rank variance, and cash, if it is allowed, is
    ranked like an asset. Give at most one of `risk_aversion`, `position`, `target_reward` and
    `tracking_error`.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        states: The scenarios in which the assets are ranked, as `RankStates`. None uses the periods
            of the history, or normal draws for `Moments`.
        reward: "rank" for the mean rank score, "return" for the mean return, or your own score for
            each asset.
        penalty: "rank" for the variance of the rank score, "variance" for that of the return, or
            "tracking" for the squared tracking error.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        risk_aversion: The weight of the penalty against the reward. It is 200 if none of the four
            is given.
        position: The place on the frontier, from 0 (least penalty) to 1 (highest reward).
        target_reward: The lowest acceptable reward, in its own units.
        tracking_error: The tracking error at which to stop along the frontier, as a fraction per
            period.

    Returns:
        A `RankPortfolio`.

    Raises:
        InfeasibleError: The target is out of reach, or the limits conflict.
        UnboundedError: Short sales are unlimited, and some mix has no rank variance.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> pf.rank_portfolio(returns, position=0).weights.round(3).tolist()
        [0.333, 0.333, 0.333]
    """
    declaration = _declaration(states, reward, penalty).using(covariance=tracking_error is not None)
    problem = Problem.checked(
        returns, risk or Variance(), limits, cash_rate, estimates, declaration
    )
    objectives = {
        "risk_aversion": risk_aversion,
        "position": position,
        "target_reward": target_reward,
        "tracking_error": tracking_error,
    }
    objective = {name: value for name, value in objectives.items() if value is not None}
    if len(objective) > 1:
        raise DataError(
            f"{' and '.join(objective)} each choose the portfolio. Give only one of them."
        )
    solver = _RankSolver(problem, states, reward, penalty, benchmark_weights, time_limit, 3)
    if position is not None:
        solution = solver.optimiser.at_position(fraction("position", position))
    elif target_reward is not None:
        solution = solver.at_target(number("target_reward", target_reward))
    elif tracking_error is not None:
        solution = solver.at_tracking_error(positive("tracking_error", tracking_error))
    else:
        aversion = DEFAULT_RISK_AVERSION if risk_aversion is None else risk_aversion
        solution = solver.optimiser.max_utility(positive("risk_aversion", aversion))
    return solver.build(solution, objective)


@public
@declares(_RANKS)
def rank_frontier(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure | None = None,
    *,
    states: RankStates | None = None,
    reward: Literal["rank", "return"] | ByAsset = "rank",
    penalty: Literal["rank", "variance", "tracking"] = "rank",
    benchmark_weights: ByAsset | None = None,
    points: int = 25,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Frontier:
    """Trace the frontier of `rank_portfolio` at equally spaced rewards.

    Args:
        risk: The risk measure that the result reports. It has no effect on the weights. None means
            `Variance()`.
        states: The scenarios in which the assets are ranked, as `RankStates`. None uses the periods
            of the history, or normal draws for `Moments`.
        reward: "rank" for the mean rank score, "return" for the mean return, or your own score for
            each asset.
        penalty: "rank" for the variance of the rank score, "variance" for that of the return, or
            "tracking" for the squared tracking error.
        benchmark_weights: The benchmark's weights by asset, which add up to 1, or a `Portfolio`.
            None means equal weights.
        points: The number of portfolios on the frontier.

    Returns:
        A `Frontier`, whose returns and risks are the ordinary ones and not those of ranks. Each of
        its `portfolios` is a `RankPortfolio`.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> [round(point.mean_score, 3) for point in pf.rank_frontier(returns, points=3).portfolios]
        [0.5, 0.508, 0.516]
    """
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _declaration(states, reward, penalty),
    )
    points = whole("points", points, 2, 10_000)
    solver = _RankSolver(problem, states, reward, penalty, benchmark_weights, time_limit, points)
    solutions, notes = trace_frontier(solver.optimiser, solver.optimiser, points, progress)
    builders = [
        partial(solver.build, solution, {"position": position})
        for position, solution in solutions.items()
    ]
    scored = {position: problem.adopt(solution) for position, solution in solutions.items()}
    return assemble_frontier(
        problem, scored, builders, (*notes, *solver.notes, *problem_notes(problem))
    )


class _RankSolver:
    """A problem restated with the reward as its means and the penalty as its covariance."""

    def __init__(
        self,
        problem: Problem,
        states: RankStates | None,
        reward: Any,
        penalty: str,
        weights: ByAsset | None,
        time_limit: float | None,
        solves: int,
    ) -> None:
        market, self._problem = problem.market, problem
        self._ranks = _ranks_of(market, states)
        self._index = Benchmark.of(market, weights)
        reward = reward if isinstance(reward, str) else by_asset("reward", reward)
        self._settings = benchmark_settings(weights) | {"states": states, "time_limit": time_limit}
        self._settings |= {"reward": reward, "penalty": penalty}
        self.notes = _few_states_notes(self._ranks, states)
        restated = problem.with_moments(self._reward(reward), self._penalty(penalty))
        self.optimiser = Optimiser(restated, time_limit, solves)

    def _reward(self, reward: Any) -> Floats:
        market = self._problem.market
        if isinstance(reward, dict):
            return market.padded(market.to_array(reward, "reward"))
        if reward not in ("rank", "return"):
            raise DataError("reward must be 'rank', 'return' or scores by asset.")
        return self._ranks.mean_score if reward == "rank" else market.mean

    def _penalty(self, penalty: str) -> Floats:
        if penalty in ("variance", "tracking"):
            return self._index.about(float(penalty == "tracking"))
        if penalty != "rank":
            raise DataError("penalty must be 'rank', 'variance' or 'tracking'.")
        matrix = self._ranks.score_covariance
        size = self._problem.market.size
        is_unbounded = not np.isfinite(self._problem.position_ranges[0]).all()
        if is_unbounded and np.linalg.matrix_rank(matrix, 1e-10, hermitian=True) < size - 1:
            raise UnboundedError(
                "Some long and short mix never changes its rank score, so it could grow without "
                "end. Give short sales a floor, or use more dates."
            )
        # The ridge breaks ties towards equal weights.
        return matrix + 1e-9 * np.eye(size)

    def at_target(self, target: float) -> Solution:
        if target > self.optimiser.max_return + 1e-9:
            raise InfeasibleError(
                f"The highest reward within the limits is {self.optimiser.max_return:.4g}. Lower "
                "the target.",
                reachable=(self.optimiser.min_risk.mean, self.optimiser.max_return),
            )
        return self.optimiser.min_risk_at(min(target, self.optimiser.max_return))

    def at_tracking_error(self, target_error: float) -> Solution:
        optimiser = self.optimiser
        min_reward = optimiser.min_risk.mean
        max_reward = optimiser.max_return
        reward_range = (
            1e3 * optimiser.problem.polytope.span
            if math.isinf(max_reward)
            else max_reward - min_reward
        )

        def solution_at(fraction: float) -> Solution:
            return optimiser.solve(Objective(target=min_reward + fraction * reward_range))

        grid = np.append(0.0, np.geomspace(1e-3, 1, 7))
        crossing = first_crossing(
            lambda s: self._index.tracking_error(solution_at(s).weights) - target_error, grid
        )
        if not crossing:
            end = "first" if crossing == 0 else "last"
            self.notes.append(
                f"No point of the frontier has that tracking error, so this is its {end}."
            )
        return solution_at(1.0 if crossing is None else crossing)

    def build(self, solution: Solution, objective: dict[str, float]) -> RankPortfolio:
        problem, weights = self._problem, solution.weights
        settings = self._settings | objective
        portfolio = assemble(problem, problem.adopt(solution), rank_portfolio, settings, self.notes)
        return RankPortfolio(
            **vars(relative_to(portfolio, self._index)),
            mean_score=float(self._ranks.mean_score @ weights),
            score_spread=math.sqrt(abs(float(weights @ self._ranks.score_covariance @ weights))),
        )
