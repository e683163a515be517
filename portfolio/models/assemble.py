"""From a solver's answer to the Portfolio that a caller sees."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.checks.delisting import stopped_by_the_end
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.limits.holdings import COUNT, HELD_THRESHOLD
from portfolio.limits.rules import Use
from portfolio.models.notes import cautions
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.outcome import Outcome
from portfolio.solve.problem import Problem, Solution
from portfolio.text import listing, percent, percent_apart

GIVEN = "given"
#: A public function and the arguments that its recipe needs, where None means not given.
Call: TypeAlias = tuple[Callable[..., object], dict[str, Any]]


def assemble(
    problem: Problem,
    answer: Solution,
    model: Callable[..., object],
    settings: dict[str, Any],
    notes: Sequence[str] = (),
    pinned: Call | None = None,
) -> Portfolio:
    """`model` and `settings` make the recipe. `pinned` has numbers where that has positions."""
    market, weights = problem.market, answer.weights
    recipe = _recipe(problem, model, settings)
    optimised, outcome = answer.route != GIVEN, Outcome.of(market, weights)
    own_notes = _answer_notes(problem, answer) if optimised else _breaches(problem, weights)
    return Portfolio(
        weights=pd.Series(weights[: len(market.assets)], index=market.assets, name="weight"),
        cash=0.0 if market.cash_rate is None else float(weights[-1]),
        expected_return=answer.mean,
        risk=answer.risk,
        measure=problem.measure,
        returns=pd.Series(outcome.returns, market.dates, name="return") if market.periods else None,
        _outcome=outcome,
        recipe=recipe,
        _pinned=_recipe(problem, *pinned) if pinned else recipe,
        status=("optimal" if answer.proved else "best found") if optimised else GIVEN,
        gap=float(answer.gap),
        route=answer.route,
        notes=(*notes, *own_notes, *_dead_holdings(market, weights), *cautions(problem)),
        _uses=tuple(
            use for rule in problem.conditions for use in rule.uses(weights, BINDING_TOLERANCE)
        ),
    )


def weights_array(market: Market, typed: dict[Hashable, float] | None) -> Floats:
    """Weights by asset, or equal ones, in column order. What they leave is cash, if on offer."""
    count = len(market.assets)
    held = np.full(count, 1 / count) if typed is None else market.spread(typed, "weights")
    rest = 1 - held.sum()
    if market.cash_rate is not None:
        held = np.append(held, rest if abs(rest) > 1e-12 else 0.0)
    elif abs(rest) > BINDING_TOLERANCE:
        raise DataError(
            f"The weights add up to {held.sum():.8g}, not to 1. Divide them by their sum, or "
            f"give cash_rate to hold the other {percent(rest)} in cash."
        )
    return held


def given(
    problem: Problem,
    weights: Floats,
    model: Callable[..., object],
    settings: dict[str, Any],
    notes: Sequence[str] = (),
) -> Portfolio:
    """Weights that were not optimised, with a note on any limit that they break."""
    return assemble(problem, problem.score(weights, GIVEN), model, settings, notes)


def _recipe(problem: Problem, model: Callable[..., object], settings: dict[str, Any]) -> Recipe:
    settings = {
        **settings,
        "cash_rate": problem.market.stated_cash_rate,
        "estimates": problem.estimates,
    }
    stated = {name: value for name, value in settings.items() if value is not None}
    return Recipe(model.__name__, problem.stated or problem.measure, problem.limits, stated)


def pin(asked: dict[str, Any], name: str, target: float, cap: float | None) -> dict[str, Any]:
    """Settings with the target, called `name`, and the cap in place of a position and a balance.

    An end of either range stays an end, since its number has no room on one side.
    """
    pinned = dict(asked)
    if asked.get("position", 1) < 1:
        pinned |= {"position": None, name: target}
    if cap is not None and 0 < asked.get("balance", 0) < 1:
        pinned |= {"balance": None, "max_risk": cap}
    return pinned


def holdings(problem: Problem, answers: Sequence[Solution]) -> dict[str, Any]:
    """The `weights` and `cash` of a result with many points."""
    index, assets = pd.RangeIndex(len(answers), name="point"), problem.market.assets
    held = np.array([answer.weights for answer in answers])
    return {
        "weights": pd.DataFrame(held[:, : len(assets)], index, assets),
        "cash": pd.Series(held[:, len(assets) :].sum(axis=1), index, name="cash"),
    }


def breaches(problem: Problem, weights: Floats) -> list[str]:
    """The limits that some weights break, each with the size of the breach."""
    broken = []
    for rule in problem.conditions:
        if rule.excess(weights) > BINDING_TOLERANCE:
            uses = [
                use
                for use in rule.uses(weights, BINDING_TOLERANCE)
                if use.room < -BINDING_TOLERANCE
            ]
            worst = min(uses, key=lambda use: use.room, default=None)
            broken.append(rule.label if worst is None else f"{rule.label} ({_actual(worst)})")
    return broken


def _breaches(problem: Problem, weights: Floats) -> list[str]:
    broken = breaches(problem, weights)
    return [f"These weights break {listing(broken)}."] if broken else []


def _dead_holdings(market: Market, weights: Floats) -> list[str]:
    if not market.periods:
        return []
    count = len(market.assets)
    shift = np.zeros(count) if market.shift is None else market.shift
    last = (market.returns[-1, :count] - shift).round(12)
    suspects = np.flatnonzero(
        ((last == 0) | (last == -1)) & (np.abs(weights[:count]) > HELD_THRESHOLD)
    )
    if not suspects.size:
        return []
    history = (market.returns[:, suspects] - shift[suspects]).round(12)
    dead = stopped_by_the_end(pd.DataFrame(history, market.dates, market.assets[suspects]))
    if dead.empty:
        return []
    return [
        f"These weights hold {listing(dead, 3)}, whose price has stopped moving. A suspended or "
        "worthless share only looks riskless, so leave it out or ban it, unless it is cash."
    ]


def _actual(use: Use) -> str:
    if use.limit.endswith(COUNT):
        return f"they hold {use.actual:g}"
    return f"at {percent_apart(use.actual, use.allowed)}"


def _answer_notes(problem: Problem, answer: Solution) -> list[str]:
    notes = []
    if not answer.proved:
        distance = (
            f"The optimum may be up to {percent(answer.gap, math.ceil)} better."
            if answer.gap < 0.99
            else "No useful bound on the optimum was reached."
        )
        searched = problem.cardinality is not None and not problem.cardinality.prove
        cause = " by a search" if searched else " within the time limit"
        cause = {"cvxpy": "", "local": " by a local search"}.get(answer.route[:5], cause)
        distance = (
            "More starts may find a better one."
            if answer.route.startswith("local") and math.isinf(answer.gap)
            else distance
        )
        notes.append(f"This is the best portfolio found{cause}, not proven optimal. {distance}")
    all_cash = problem.market.cash_rate is not None and answer.weights[-1] > 1 - 1e-4
    if abs(answer.risk) <= 1e-9 * problem.risk_unit and not all_cash and problem.market.periods:
        notes.append(
            "This portfolio shows no risk on these periods. Unless it holds only riskless assets, "
            "that means the history is too short, not that it is safe."
        )
    return notes
