"""Solving a recipe on one window after another, and what is held where a window has no answer."""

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

_NO_PROMISE = (np.nan,) * 3


class Choice(NamedTuple):
    """What one window chose.

    Attributes:
        weights: With cash last.
        promise: The expected return, the risk and the VaR. NaN where nothing was solved.
        failure: Why the weights are only a stand-in, if they are.
    """

    weights: Floats
    promise: tuple[float, ...] = _NO_PROMISE
    failure: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_solved(self) -> bool:
        return not np.isnan(self.promise[0])


@dataclass(frozen=True, eq=False)
class Windows:
    """A checked history, with cash's return in each period. A `length` of None keeps growing."""

    returns: pd.DataFrame
    cash: Floats
    length: int | None

    @cached_property
    def alive(self) -> np.ndarray:
        return survivors(self.returns)

    def equal_weights(self, row: int) -> Floats:
        """In the assets that can still be bought, with cash last."""
        alive = self.alive[row]
        return np.append(alive, not alive.any()) / max(alive.sum(), 1)

    def choose(self, recipe: Recipe, row: int) -> Choice:
        """Solve on the periods before a row. Nothing from that row on is passed to the model."""
        span = slice(row - (self.length or row), row)
        past = self.returns.iloc[span]
        if isinstance(recipe.settings.get("cash_rate"), pd.Series):
            rate = float(self.cash[span].mean())
            recipe = replace(recipe, settings={**recipe.settings, "cash_rate": rate})
        if (alive := self.alive[row]).all():
            return _choice(recipe, past)
        dead, names = past.columns[~alive], past.columns[alive]
        try:
            choice = _choice(_among(recipe, names), past[names])
        except DataError:
            # Some setting, such as a view or a benchmark's weights, names a dead asset.
            return _choice(
                replace(recipe, limits=(*recipe.limits, HoldingsLimit(banned=dead))), past
            )
        weights = np.zeros(len(alive) + 1)
        weights[np.append(alive, True)] = choice.weights
        return choice._replace(weights=weights)

    def choose_all(
        self,
        recipe: Recipe,
        rows: Indices,
        opening: Floats,
        progress: Callable[[float], object] | None,
    ) -> tuple[list[Choice], list[str]]:
        """The choice at each of the rows, and notes on how the work was done.

        A window with no answer keeps what is held, which at first is `opening`.
        """
        batch = None
        if recipe.start_weights is None:
            batch = run_batch(partial(self.choose, recipe), rows.tolist(), progress)
        growth = 1 + np.column_stack([self.returns, self.cash])
        choices, held = [], opening
        for at, (row, end) in enumerate(zip(rows, [*rows[1:], len(growth)], strict=True)):
            if not held.any():  # Nothing is left to invest.
                choice = Choice(held)
            elif batch is not None:
                choice = batch.results[at] or Choice(held, failure=batch.failures[at])
            else:
                now = dict(zip(self.returns.columns, held[:-1].tolist(), strict=True))
                try:
                    choice = self.choose(recipe.starting_from(now) if at else recipe, row)
                except PortfolioError as failure:
                    choice = Choice(held, failure=str(failure))
                if progress is not None:
                    progress((at + 1) / len(rows))
            choices.append(choice)
            values = choice.weights * growth[row:end].cumprod(axis=0)
            held = values[-1] / values[-1].sum() if values.sum(axis=1).min() > 0 else 0 * held
        if not any(choice.is_solved for choice in choices):
            self.choose(recipe, int(rows[-1]))  # With no answer at all, the cause is raised.
        return choices, batch.notes if batch else []


def _choice(recipe: Recipe, past: pd.DataFrame) -> Choice:
    failure, limit = None, recipe.settings.get("max_loss")
    with already_checked():
        try:
            portfolio = recipe.solve(past)
        except InfeasibleError as error:
            if limit is None or error.reachable is None:
                raise
            failure, limit, portfolio = str(error), None, _safest(recipe, past)
        if limit is None or getattr(recipe.measure, "horizon", 1) != 1:
            limit = portfolio.score(value_at_risk_of(recipe, portfolio))
    promise = portfolio.expected_return, portfolio.risk, limit
    weights = np.append(portfolio.weights, portfolio.cash)
    return Choice(weights, promise, failure, () if failure else portfolio.notes)


def _among(recipe: Recipe, alive: pd.Index) -> Recipe:
    """The recipe for the assets that survive. A fixed mix spreads a dead one's share over them."""
    if (held := recipe.start_weights) is not None:
        recipe = recipe.starting_from({name: w for name, w in held.items() if name in alive})
    recipe = recipe.restricted_to(alive)
    if (mix := recipe.settings.get("weights")) is None:
        return recipe
    mix = pd.Series(dict(mix.items()), dtype=float)
    kept = mix[mix.index.isin(alive)]
    kept *= mix.sum() / kept.sum() if kept.sum() > 0 else 1.0
    return replace(recipe, settings={**recipe.settings, "weights": kept})


def _safest(recipe: Recipe, past: pd.DataFrame) -> Portfolio:
    """Cash, if the limits allow all of it, or else the least VaR."""
    settings = {name: recipe.settings.get(name) for name in ("cash_rate", "estimates")}
    if settings["cash_rate"] is not None:
        idle = replace(recipe, model="evaluate_portfolio", settings={**settings, "weights": {}})
        if not ((cash := idle.solve(past)).limit_table["state"] == "broken").any():
            return cash
    return replace(recipe, model="kataoka_portfolio", settings=settings).solve(past)


def value_at_risk_of(
    recipe: Recipe, portfolio: Portfolio | None = None
) -> EllipticalVaR | NormalVaR | HistoricalVaR:
    """The recipe's own VaR for one period or, if it has none, the historical one."""
    measure = portfolio.measure if portfolio else recipe.measure
    if isinstance(measure, EllipticalVaR):
        return replace(measure, horizon=1.0)
    if isinstance(measure, NormalVaR):
        return measure
    return HistoricalVaR(getattr(measure, "confidence", 0.95))
