"""Rank probabilities, and portfolios on ranks (Satchell and Scowcroft 2003, chapters 2 and 12)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, number, positive, share, whole
from portfolio.data.moments import Moments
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
from portfolio.models.benchmark.assemble import benchmark_settings, beside, first_crossing
from portfolio.models.frontier import frontier_of, traced
from portfolio.models.notes import cautions
from portfolio.results.frontier import Frontier
from portfolio.results.recipe import model
from portfolio.results.special import RankPortfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.routes.base import Objective
from portfolio.text import counted

#: Twice the source's aversion to rank variance, since a risk aversion here weighs half of it.
USUAL_AVERSION = 200.0

_RANKS = Declaration(
    means=Effect.BY_SETTINGS,
    covariance=Effect.BY_SETTINGS,
    hindsight={
        "benchmark_weights": todays_weights,
        "reward": lambda reward: None if isinstance(reward, str) else TYPED_FORECASTS,
    },
    remark="Ranks that are read from the history use no covariance.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RankProbabilities:
    """Rank 1 and band 1 are the best. A score runs from 0 in the worst band to 1 in the best.

    Attributes:
        matrix: The probabilities, band by asset. Each column adds up to 1.
        score_covariance: It is singular, since the scores of a state always have the same sum.
        states: How many there were.
    """

    matrix: pd.DataFrame = field(repr=False)
    expected_rank: pd.Series = field(repr=False)
    mean_score: pd.Series = field(repr=False)
    score_covariance: pd.DataFrame = field(repr=False)
    states: int
    notes: tuple[str, ...]
    _by_rank: Floats | None = field(default=None, repr=False)

    def equal_bands(self, count: int) -> pd.DataFrame:
        """The probabilities in bands of equal width, so that the top compares with the bottom.

        A rank that lies across an edge is shared between its two bands in proportion.
        """
        by_rank = self.matrix.to_numpy() if self._by_rank is None else self._by_rank
        size = len(by_rank)
        edges = np.linspace(0, size, min(whole("count", count, 2), size) + 1)
        shares = np.diff(np.clip(edges[:, None] - np.arange(size), 0, 1), axis=0)
        bands = pd.RangeIndex(1, len(shares) + 1, name="band")
        return pd.DataFrame(shares @ by_rank, bands, self.matrix.columns)


def rank_probabilities(
    returns: pd.DataFrame | Moments,
    states: RankStates | None = None,
    *,
    estimates: Estimates | None = None,
) -> RankProbabilities:
    """How likely each asset is to finish first, second or last."""
    declared = _declared(states, "rank", "rank")
    market = Market.of(returns, estimates, ordered=declared.ordered, compounded=declared.compounded)
    ranks, assets = _ranked(market, states), market.assets
    notes = [*market.notes, *_few_states(ranks, states)]
    is_estimated = market.periods and market.estimated_covariance is not None
    if is_estimated and declared.covariance is not Effect.ALWAYS:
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


def _declared(states: object, reward: object, penalty: str) -> Declaration:
    """What a request with these settings uses."""
    if not isinstance(states, RankStates | None):
        raise DataError("states must be a RankStates, as in RankStates(bands=5).")
    chosen = states or RankStates()
    uses_ranks = penalty == "rank" or (isinstance(reward, str) and reward == "rank")
    declared = replace(_RANKS, ordered=chosen.needs_order, compounded=chosen.compounds)
    return declared.using(
        means=uses_ranks or isinstance(reward, str),
        covariance=penalty != "rank" or chosen.is_simulated,
    )


def _ranked(market: Market, states: RankStates | None) -> Ranks:
    return (states or RankStates("history" if market.periods else "normal")).ranked(market)


def _few_states(ranks: Ranks, states: RankStates | None) -> list[str]:
    if ranks.chances.size >= 10 * ranks.bands or (states and states.scenarios):
        return []
    count = counted(ranks.chances.size, "state")
    return [f"{count} are few for {ranks.bands} bands. Use more dates or fewer bands, or simulate."]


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
    """Generalised mean-variance: the most `reward` less risk_aversion / 2 times the `penalty`.

    The reward is the mean rank score, the mean return, or scores of your own. The penalty is the
    variance of the rank score, of the return, or of the return less the benchmark's. Equal weights
    have no rank variance. Cash, if it is on offer, is ranked like an asset.

    In place of `risk_aversion`, which is 200 unless given, give a `position` along the frontier, a
    `target_reward`, or the `tracking_error` to stop at. `risk` only scores the portfolio.
    """
    declared = _declared(states, reward, penalty).using(covariance=tracking_error is not None)
    problem = Problem.checked(returns, risk or Variance(), limits, cash_rate, estimates, declared)
    ways = {"risk_aversion": risk_aversion, "position": position, "target_reward": target_reward}
    asked = {k: v for k, v in (ways | {"tracking_error": tracking_error}).items() if v is not None}
    if len(asked) > 1:
        raise DataError(f"{' and '.join(asked)} each choose the portfolio. Give only one of them.")
    request = _Request(problem, states, reward, penalty, benchmark_weights, time_limit, 3)
    if position is not None:
        answer = request.optimiser.at_position(share("position", position))
    elif target_reward is not None:
        answer = request.at_target(number("target_reward", target_reward))
    elif tracking_error is not None:
        answer = request.at_tracking_error(positive("tracking_error", tracking_error))
    else:
        aversion = USUAL_AVERSION if risk_aversion is None else risk_aversion
        answer = request.optimiser.max_utility(positive("risk_aversion", aversion))
    return request.build(answer, asked)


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
    """`rank_portfolio` at equally spaced rewards. Its returns and risks are the real ones."""
    problem = Problem.checked(
        returns,
        risk or Variance(),
        limits,
        cash_rate,
        estimates,
        _declared(states, reward, penalty),
    )
    points = whole("points", points, 2, 10_000)
    request = _Request(problem, states, reward, penalty, benchmark_weights, time_limit, points)
    answers, notes = traced(request.optimiser, request.optimiser, points, progress)
    builders = [partial(request.build, answer, {"position": at}) for at, answer in answers.items()]
    scored = {at: problem.adopt(answer) for at, answer in answers.items()}
    return frontier_of(problem, scored, builders, (*notes, *request.notes, *cautions(problem)))


class _Request:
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
        self._ranks, self._index = _ranked(market, states), Benchmark.of(market, weights)
        reward = reward if isinstance(reward, str) else by_asset("reward", reward)
        self._settings = benchmark_settings(weights) | {"states": states, "time_limit": time_limit}
        self._settings |= {"reward": reward, "penalty": penalty}
        self.notes = _few_states(self._ranks, states)
        inner = problem.with_moments(self._reward(reward), self._penalty(penalty))
        self.optimiser = Optimiser(inner, time_limit, solves)

    def _reward(self, reward: Any) -> Floats:
        market = self._problem.market
        if isinstance(reward, dict):
            return market.padded(market.spread(reward, "reward"))
        if reward not in ("rank", "return"):
            raise DataError("reward must be 'rank', 'return' or scores by asset.")
        return self._ranks.mean_score if reward == "rank" else market.mean

    def _penalty(self, penalty: str) -> Floats:
        if penalty in ("variance", "tracking"):
            return self._index.about(float(penalty == "tracking"))
        if penalty != "rank":
            raise DataError("penalty must be 'rank', 'variance' or 'tracking'.")
        matrix, size = self._ranks.score_covariance, self._problem.market.size
        free = not np.isfinite(self._problem.position_ranges[0]).all()
        if free and np.linalg.matrix_rank(matrix, 1e-10, hermitian=True) < size - 1:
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

    def at_tracking_error(self, wanted: float) -> Solution:
        optimiser = self.optimiser
        low, top = optimiser.min_risk.mean, optimiser.max_return
        reach = 1e3 * optimiser.problem.polytope.span if math.isinf(top) else top - low

        def at(share: float) -> Solution:
            return optimiser.solve(Objective(target=low + share * reach))

        steps = np.append(0.0, np.geomspace(1e-3, 1, 7))
        found = first_crossing(lambda s: self._index.tracking_error(at(s).weights) - wanted, steps)
        if not found:
            end = "first" if found == 0 else "last"
            self.notes.append(
                f"No point of the frontier has that tracking error, so this is its {end}."
            )
        return at(1.0 if found is None else found)

    def build(self, answer: Solution, asked: dict[str, float]) -> RankPortfolio:
        problem, weights = self._problem, answer.weights
        settings = self._settings | asked
        portfolio = assemble(problem, problem.adopt(answer), rank_portfolio, settings, self.notes)
        return RankPortfolio(
            **vars(beside(portfolio, self._index)),
            mean_score=float(self._ranks.mean_score @ weights),
            score_spread=math.sqrt(abs(float(weights @ self._ranks.score_covariance @ weights))),
        )
