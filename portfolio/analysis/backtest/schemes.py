"""Every floor and tail of a profile map, solved and held over one stretch of dates."""

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import cash_returns, hold
from portfolio.analysis.backtest.survivors import survivors
from portfolio.arguments import ByAsset, CashRate, Floats, Indices
from portfolio.data.checks.returns import already_checked
from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.tails import HistoricalTail, Tail, rank_of, standardised
from portfolio.limits.base import Limit
from portfolio.limits.caps import trading_cost
from portfolio.limits.declaration import declaration_of
from portfolio.results.recipe import Recipe
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import EllipticalVaR, check_history
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem, UnverifiedError
from portfolio.solve.programs.safety_first.critical_line import corner_portfolios, telser_weights
from portfolio.solve.programs.safety_first.rules import safety_rules


class Stretch(NamedTuple):
    """Returns have a row a period, and the others a row a rebalancing. Columns are schemes."""

    gross: Floats
    net: Floats
    turnover: Floats
    infeasible: np.ndarray
    failed: np.ndarray
    #: With a column for each tail.
    multiples: Floats


class Schemes:
    """A column for each tail and, within it, for each floor."""

    def __init__(
        self,
        returns: pd.DataFrame,
        rows: Indices,
        floors: list[float],
        tails: list[Tail],
        confidence: float,
        cost: float | ByAsset,
        limits: Iterable[Limit],
        cash_rate: CashRate,
        estimates: Estimates | None,
    ) -> None:
        problem = Problem.checked(
            returns, Variance(), limits, cash_rate, None, declaration_of("profile_map")
        )
        self._returns, self._rows, self._floors = returns, rows, floors
        self._alive = survivors(returns)
        self._market, self._limits, self._estimates = problem.market, problem.limits, estimates
        #: What cash earns in each period, and what the entry check has to say.
        self.cash, self.notes = cash_returns(cash_rate, returns.index), problem.market.notes
        self._measures = [EllipticalVaR(confidence, tail) for tail in tails]
        self._costs = trading_cost(self._market, None, cost, 0.0).spans
        _ = Optimiser(problem).max_return  # Limits that conflict are explained once.
        polytope, self._cash = problem.polytope, np.eye(self._market.size)[-1]
        self.is_fast = len(problem.linear_rules) == len(problem.rules) and len(polytope.rows) == 2
        self.is_fast &= not polytope.weight_floors.any() and bool((polytope.weight_caps >= 1).all())
        self._may_idle = cash_rate is not None and all(
            r.excess(self._cash) <= 1e-9 for r in problem.rules
        )
        given = {"cash_rate": cash_rate, "estimates": estimates}
        given = {name: value for name, value in given.items() if value is not None}
        self.recipes = [
            Recipe("telser_portfolio", measure, self._limits, {"max_loss": -floor, **given})
            for measure in self._measures
            for floor in floors
        ]

    def check(self, shortest: int) -> None:
        for measure in self._measures:
            if isinstance(measure.tail, HistoricalTail):
                check_history(measure.confidence, shortest)

    def run(self, task: tuple[int | None, int, int]) -> Stretch:
        """A window, and the first and the end of some rebalancings.

        The one before them is solved too, since the first trade starts from its weights.
        """
        window, first, end = task
        rows, lead = self._rows[max(first - 1, 0) : end], int(first > 0)
        last = self._rows[end] if end < len(self._rows) else self._market.periods
        oldest = 0 if window is None else rows[0] - window
        assets = self._market.returns[oldest : rows[-1], : len(self._market.assets)]
        mixes = [
            m.tail.mixes(assets) if isinstance(m.tail, HistoricalTail) else None
            for m in self._measures
        ]
        solved = []
        for row in rows:
            span = slice(0 if window is None else row - window - oldest, row - oldest)
            solved.append(
                self._solve(
                    slice(span.start + oldest, row), [x if x is None else x[:, span] for x in mixes]
                )
            )
        weights, infeasible, failed, multiples = map(np.array, zip(*solved, strict=True))
        opening, span = np.zeros(weights.shape[1:]), slice(rows[0], last)
        outcomes = self._market.returns[span].copy()
        if self._market.cash_rate is not None:
            opening[:, -1], outcomes[:, -1] = 1.0, self.cash[span]
        held = hold(weights, outcomes, rows - rows[0], self._costs, opening)
        skipped = rows[lead] - rows[0]
        by_date = (values[lead:] for values in (held.turnover, infeasible, failed, multiples))
        return Stretch(held.gross[skipped:], held.net[skipped:], *by_date)

    def _solve(
        self, span: slice, mixes: list[Floats | None]
    ) -> tuple[Floats, np.ndarray, np.ndarray, Floats]:
        """Each scheme's weights, if it was infeasible, if its solve failed, and the multipliers."""
        multiples, count = np.full(len(mixes), np.nan), len(self.recipes)
        with contextlib.suppress(UnverifiedError, PortfolioError), already_checked():
            multiples = np.array([*map(_multiple, self._measures, mixes)])
            if self.is_fast and multiples.min() > 0 and self._alive[span.stop].any():
                mean, covariance = self._moments(span)
                on_offer = self._on_offer(span.stop)
                mean, covariance = mean[on_offer], covariance[np.ix_(on_offer, on_offer)]
                pairs = np.repeat(multiples, len(self._floors)), np.tile(self._floors, len(mixes))
                weights = np.zeros((count, len(on_offer)))
                weights[:, on_offer], feasible = telser_weights(
                    corner_portfolios(mean, covariance), mean, covariance, *pairs
                )
                if self._may_idle:
                    weights[~feasible] = self._cash
                return weights, ~feasible, np.zeros(count, dtype=bool), multiples
        return *self._one_by_one(span), multiples

    def _on_offer(self, row: int) -> np.ndarray:
        """The positions that can be bought at a row."""
        return np.append(self._alive[row], True)[: self._market.size]

    def _rate(self, span: slice) -> float | None:
        """The cash rate that a window sees, which is its own average."""
        if self._market.cash_returns is None:
            return self._market.cash_rate
        return float(self.cash[span].mean())

    def _moments(self, span: slice) -> tuple[Floats, Floats]:
        if self._estimates is not None:
            market = Market.of(self._returns.iloc[span], self._estimates, self._rate(span))
            return market.mean, market.covariance(1)
        rows = self._market.returns[span]
        mean = rows.mean(axis=0)
        centred = rows - mean
        if self._market.cash_rate is not None:
            mean[-1], centred[:, -1] = self._rate(span), 0.0
        return mean, centred.T @ centred / (len(rows) - 1)

    def _one_by_one(self, span: slice) -> tuple[Floats, np.ndarray, np.ndarray]:
        market, shape = self._market, (len(self._measures), len(self._floors))
        # Where a solve fails, nothing is bought.
        idle = self._cash * (market.cash_rate is not None)
        weights, infeasible, failed = (
            np.tile(idle, (*shape, 1)),
            np.zeros(shape, bool),
            np.ones(shape, bool),
        )
        past, on_offer = self._returns.iloc[span, self._alive[span.stop]], self._on_offer(span.stop)
        for law, measure in enumerate(self._measures):
            with contextlib.suppress(PortfolioError), already_checked():
                recipe = self.recipes[0].restricted_to(past.columns)
                request = recipe.limits, self._rate(span), recipe.settings.get("estimates")
                rules = safety_rules(Problem.checked(past, measure, *request), None)
                for level, floor in enumerate(self._floors):
                    try:
                        weights[law, level, on_offer] = rules.telser(-floor).weights
                    except InfeasibleError:
                        infeasible[law, level] = True
                        if not self._may_idle:
                            weights[law, level, on_offer] = rules.least.weights
                    failed[law, level] = False
        return weights.reshape(-1, market.size), infeasible.ravel(), failed.ravel()


def _multiple(measure: EllipticalVaR, mixes: Floats | None) -> float:
    """The same as fitting the tail, without sorting more than the one rank needs."""
    if mixes is None:
        return measure.multiple
    rank = rank_of(1 - measure.confidence, mixes.shape[1])
    mean, spread = mixes.mean(axis=1), mixes.std(axis=1, ddof=1)
    if spread.min() <= 1e-12:
        return -float(np.partition(standardised(mixes), rank, axis=1)[:, rank].mean())
    return float(((mean - np.partition(mixes, rank, axis=1)[:, rank]) / spread).mean())
