"""The solves of a backtest, one for each window, and what is held where one has no solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.survivors import survivors
from portfolio.arguments import Floats, Indices
from portfolio.batches import run_batch
from portfolio.data.checks.returns import already_checked
from portfolio.errors import DataError, InfeasibleError, PortfolioError
from portfolio.limits.holdings import HoldingsLimit
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.value_at_risk import HistoricalVaR, NormalVaR

_NO_FORECAST = (np.nan,) * 3


class WindowSolution(NamedTuple):
    """The portfolio that one window chose.

    Attributes:
        weights: The weights, with cash last.
        forecast: The expected return, the risk and the VaR. They are NaN where nothing was solved.
        failure: The reason why the weights are only a fallback, if they are.
        notes: The portfolio's own notes.
    """

    weights: Floats
    forecast: tuple[float, ...] = _NO_FORECAST
    failure: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_solved(self) -> bool:
        return not np.isnan(self.forecast[0])


@dataclass(frozen=True, eq=False)
class Windows:
    """A checked history, with cash's return in each period. A `length` of None expands."""

    returns: pd.DataFrame
    cash: Floats
    length: int | None

    @cached_property
    def tradable(self) -> np.ndarray:
        return survivors(self.returns)

    def equal_weights(self, row: int) -> Floats:
        """Weight equally the assets that can still be bought at a row, with cash last."""
        tradable = self.tradable[row]
        return np.append(tradable, not tradable.any()) / max(tradable.sum(), 1)

    def solve(self, recipe: Recipe, row: int) -> WindowSolution:
        """Solve on the periods before a row. Nothing from that row on is passed to the model."""
        span = slice(row - (self.length or row), row)
        past = self.returns.iloc[span]
        if isinstance(recipe.settings.get("cash_rate"), pd.Series):
            rate = float(self.cash[span].mean())
            recipe = replace(recipe, settings={**recipe.settings, "cash_rate": rate})
        if (tradable := self.tradable[row]).all():
            return _solve_window(recipe, past)
        delisted, names = past.columns[~tradable], past.columns[tradable]
        try:
            solution = _solve_window(_restricted(recipe, names), past[names])
        except DataError:
            # Some setting, such as a view or a benchmark's weights, names a delisted asset.
            return _solve_window(
                replace(recipe, limits=(*recipe.limits, HoldingsLimit(banned=delisted))), past
            )
        weights = np.zeros(len(tradable) + 1)
        weights[np.append(tradable, True)] = solution.weights
        return solution._replace(weights=weights)

    def solve_all(
        self,
        recipe: Recipe,
        rows: Indices,
        initial: Floats,
        progress: Callable[[float], object] | None,
    ) -> tuple[list[WindowSolution], list[str]]:
        """Return the solution at each of the rows, and notes on how the work was done.

        A window with no solution keeps what is held, which at first is `initial`.
        """
        batch = None
        if recipe.start_weights is None:
            batch = run_batch(partial(self.solve, recipe), rows.tolist(), progress)
        growth = 1 + np.column_stack([self.returns, self.cash])
        solutions, held = [], initial
        for index, (row, end) in enumerate(zip(rows, [*rows[1:], len(growth)], strict=True)):
            if not held.any():  # Nothing is left to invest.
                solution = WindowSolution(held)
            elif batch is not None:
                solution = batch.results[index] or WindowSolution(
                    held, failure=batch.failures[index]
                )
            else:
                current = dict(zip(self.returns.columns, held[:-1].tolist(), strict=True))
                try:
                    solution = self.solve(recipe.starting_from(current) if index else recipe, row)
                except PortfolioError as failure:
                    solution = WindowSolution(held, failure=str(failure))
                if progress is not None:
                    progress((index + 1) / len(rows))
            solutions.append(solution)
            values = solution.weights * growth[row:end].cumprod(axis=0)
            held = values[-1] / values[-1].sum() if values.sum(axis=1).min() > 0 else 0 * held
        if not any(solution.is_solved for solution in solutions):
            self.solve(recipe, int(rows[-1]))  # No window has a solution, so raise the cause.
        return solutions, batch.notes if batch else []


def _solve_window(recipe: Recipe, past: pd.DataFrame) -> WindowSolution:
    failure, limit = None, recipe.settings.get("max_loss")
    with already_checked():
        try:
            portfolio = recipe.solve(past)
        except InfeasibleError as error:
            if limit is None or error.reachable is None:
                raise
            failure, limit, portfolio = str(error), None, _least_risk_fallback(recipe, past)
        if limit is None or getattr(recipe.measure, "horizon", 1) != 1:
            limit = portfolio.score(value_at_risk_of(recipe, portfolio))
    forecast = portfolio.expected_return, portfolio.risk, limit
    weights = np.append(portfolio.weights, portfolio.cash)
    return WindowSolution(weights, forecast, failure, () if failure else portfolio.notes)


def _restricted(recipe: Recipe, tradable: pd.Index) -> Recipe:
    """Restrict a recipe to some assets. Fixed weights share out those of the others pro rata."""
    if (held := recipe.start_weights) is not None:
        recipe = recipe.starting_from({name: w for name, w in held.items() if name in tradable})
    recipe = recipe.restricted_to(tradable)
    if (mix := recipe.settings.get("weights")) is None:
        return recipe
    mix = pd.Series(dict(mix.items()), dtype=float)
    kept = mix[mix.index.isin(tradable)]
    kept *= mix.sum() / kept.sum() if kept.sum() > 0 else 1.0
    return replace(recipe, settings={**recipe.settings, "weights": kept})


def _least_risk_fallback(recipe: Recipe, past: pd.DataFrame) -> Portfolio:
    """Hold only cash if the limits allow that, or else the portfolio with the least VaR."""
    settings = {name: recipe.settings.get(name) for name in ("cash_rate", "estimates")}
    if settings["cash_rate"] is not None:
        all_cash = replace(recipe, model="evaluate_portfolio", settings={**settings, "weights": {}})
        if not ((cash := all_cash.solve(past)).limit_table["state"] == "broken").any():
            return cash
    return replace(recipe, model="kataoka_portfolio", settings=settings).solve(past)


def value_at_risk_of(
    recipe: Recipe, portfolio: Portfolio | None = None
) -> EllipticalVaR | NormalVaR | HistoricalVaR:
    """Return the recipe's own VaR for one period or, if it has none, the historical VaR."""
    measure = portfolio.measure if portfolio else recipe.measure
    if isinstance(measure, EllipticalVaR):
        return replace(measure, horizon=1.0)
    if isinstance(measure, NormalVaR):
        return measure
    return HistoricalVaR(getattr(measure, "confidence", 0.95))
