"""The solves behind a profile map: every floor and tail, over one run of dates."""

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import cash_returns, simulate_holding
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
from portfolio.solve.problem import Problem
from portfolio.solve.programs.safety_first.critical_line import corner_portfolios, telser_weights
from portfolio.solve.programs.safety_first.rules import safety_rules
from portfolio.solve.solution import UnverifiedError


class SchemeResults(NamedTuple):
    """The results of some schemes, with a column for each.

    Returns have a row for each period, and the other fields have a row for each rebalancing.
    """

    gross: Floats
    net: Floats
    turnover: Floats
    infeasible: np.ndarray
    failed: np.ndarray
    #: The multipliers have a column for each tail, and not for each scheme.
    multipliers: Floats


class Schemes:
    """The backtests of Telser's rule, ordered by tail and, within each tail, by floor."""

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
        self._tradable = survivors(returns)
        self._market, self._limits, self._estimates = problem.market, problem.limits, estimates
        #: These are cash's return in each period, and the notes from the check of the returns.
        self.cash, self.notes = cash_returns(cash_rate, returns.index), problem.market.notes
        self._measures = [EllipticalVaR(confidence, tail) for tail in tails]
        self._costs = trading_cost(self._market, None, cost, 0.0).spans
        _ = Optimiser(problem).max_return  # Limits that conflict are explained once.
        polytope, self._all_cash = problem.polytope, np.eye(self._market.size)[-1]
        self.is_fast = len(problem.linear_rules) == len(problem.rules) and len(polytope.rows) == 2
        self.is_fast &= not polytope.weight_floors.any() and bool((polytope.weight_caps >= 1).all())
        self._may_hold_cash = cash_rate is not None and all(
            r.excess(self._all_cash) <= 1e-9 for r in problem.rules
        )
        settings = {"cash_rate": cash_rate, "estimates": estimates}
        settings = {name: value for name, value in settings.items() if value is not None}
        self.recipes = [
            Recipe("telser_portfolio", measure, self._limits, {"max_loss": -floor, **settings})
            for measure in self._measures
            for floor in floors
        ]

    def check(self, shortest: int) -> None:
        """Refuse a window that is too short for a historical tail."""
        for measure in self._measures:
            if isinstance(measure.tail, HistoricalTail):
                check_history(measure.confidence, shortest)

    def run(self, task: tuple[int | None, int, int]) -> SchemeResults:
        """Backtest one task: a window's length, and the first and end index of some rebalancings.

        The rebalancing before them is solved too, since the first trade starts from its weights.
        """
        window, first, end = task
        rows, overlap = self._rows[max(first - 1, 0) : end], int(first > 0)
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
        weights, infeasible, failed, multipliers = map(np.array, zip(*solved, strict=True))
        initial, span = np.zeros(weights.shape[1:]), slice(rows[0], last)
        outcomes = self._market.returns[span].copy()
        if self._market.cash_rate is not None:
            initial[:, -1], outcomes[:, -1] = 1.0, self.cash[span]
        held = simulate_holding(weights, outcomes, rows - rows[0], self._costs, initial)
        skipped = rows[overlap] - rows[0]
        by_date = (values[overlap:] for values in (held.turnover, infeasible, failed, multipliers))
        return SchemeResults(held.gross[skipped:], held.net[skipped:], *by_date)

    def _solve(
        self, span: slice, mixes: list[Floats | None]
    ) -> tuple[Floats, np.ndarray, np.ndarray, Floats]:
        """Return each scheme's weights, infeasibility and failure, and each tail's multiplier."""
        multipliers, count = np.full(len(mixes), np.nan), len(self.recipes)
        with contextlib.suppress(UnverifiedError, PortfolioError), already_checked():
            multipliers = np.array([*map(_multiplier, self._measures, mixes)])
            if self.is_fast and multipliers.min() > 0 and self._tradable[span.stop].any():
                mean, covariance = self._moments(span)
                available = self._available(span.stop)
                mean, covariance = mean[available], covariance[np.ix_(available, available)]
                pairs = np.repeat(multipliers, len(self._floors)), np.tile(self._floors, len(mixes))
                weights = np.zeros((count, len(available)))
                weights[:, available], feasible = telser_weights(
                    corner_portfolios(mean, covariance), mean, covariance, *pairs
                )
                if self._may_hold_cash:
                    weights[~feasible] = self._all_cash
                return weights, ~feasible, np.zeros(count, dtype=bool), multipliers
        return *self._solve_each(span), multipliers

    def _available(self, row: int) -> np.ndarray:
        """Flag the positions that can be bought at a row."""
        return np.append(self._tradable[row], True)[: self._market.size]

    def _rate(self, span: slice) -> float | None:
        """Return the cash rate that a window sees, which is its own average."""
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

    def _solve_each(self, span: slice) -> tuple[Floats, np.ndarray, np.ndarray]:
        market, shape = self._market, (len(self._measures), len(self._floors))
        # Where a solve fails, nothing is bought.
        fallback = np.zeros(market.size) if market.cash_rate is None else self._all_cash
        weights, infeasible, failed = (
            np.tile(fallback, (*shape, 1)),
            np.zeros(shape, bool),
            np.ones(shape, bool),
        )
        past, available = (
            self._returns.iloc[span, self._tradable[span.stop]],
            self._available(span.stop),
        )
        for tail_index, measure in enumerate(self._measures):
            with contextlib.suppress(PortfolioError), already_checked():
                recipe = self.recipes[0].restricted_to(past.columns)
                request = recipe.limits, self._rate(span), recipe.settings.get("estimates")
                rules = safety_rules(Problem.checked(past, measure, *request), None)
                for floor_index, floor in enumerate(self._floors):
                    try:
                        weights[tail_index, floor_index, available] = rules.telser(-floor).weights
                    except InfeasibleError:
                        infeasible[tail_index, floor_index] = True
                        if not self._may_hold_cash:
                            weights[tail_index, floor_index, available] = rules.least.weights
                    failed[tail_index, floor_index] = False
        return weights.reshape(-1, market.size), infeasible.ravel(), failed.ravel()


def _multiplier(measure: EllipticalVaR, mixes: Floats | None) -> float:
    """Compute the same multiplier as fitting the tail would, but with only a partial sort."""
    if mixes is None:
        return measure.multiple
    rank = rank_of(1 - measure.confidence, mixes.shape[1])
    mean, volatility = mixes.mean(axis=1), mixes.std(axis=1, ddof=1)
    if volatility.min() <= 1e-12:
        return -float(np.partition(standardised(mixes), rank, axis=1)[:, rank].mean())
    return float(((mean - np.partition(mixes, rank, axis=1)[:, rank]) / volatility).mean())
