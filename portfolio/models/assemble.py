"""Build the Portfolio that a caller sees from a solver's solution."""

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
from portfolio.models.notes import problem_notes
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.outcome import Outcome
from portfolio.solve.problem import Problem
from portfolio.solve.solution import Solution
from portfolio.text import listing, percent, percent_apart

GIVEN = "given"
#: A call is a public function and the arguments for its recipe, where None means not given.
Call: TypeAlias = tuple[Callable[..., object], dict[str, Any]]


def assemble(
    problem: Problem,
    solution: Solution,
    model: Callable[..., object],
    settings: dict[str, Any],
    notes: Sequence[str] = (),
    pinned: Call | None = None,
) -> Portfolio:
    """Return the Portfolio for a solution, with its recipe, its notes and its use of each limit.

    `model` and `settings` make the recipe. `pinned` is the same call with a fixed target and cap in
    place of a position and a balance.
    """
    market, weights = problem.market, solution.weights
    recipe = _recipe(problem, model, settings)
    optimised = solution.route != GIVEN
    outcome = Outcome.of(market, weights)
    own_notes = _solution_notes(problem, solution) if optimised else _breach_notes(problem, weights)
    return Portfolio(
        weights=pd.Series(weights[: len(market.assets)], index=market.assets, name="weight"),
        cash=0.0 if market.cash_rate is None else float(weights[-1]),
        expected_return=solution.mean,
        risk=solution.risk,
        measure=problem.measure,
        returns=pd.Series(outcome.returns, market.dates, name="return") if market.periods else None,
        _outcome=outcome,
        recipe=recipe,
        _pinned=_recipe(problem, *pinned) if pinned else recipe,
        status=("optimal" if solution.proved else "best found") if optimised else GIVEN,
        gap=float(solution.gap),
        route=solution.route,
        notes=(*notes, *own_notes, *_stale_price_notes(market, weights), *problem_notes(problem)),
        _uses=tuple(
            use for rule in problem.conditions for use in rule.uses(weights, BINDING_TOLERANCE)
        ),
    )


def weights_array(market: Market, weights: dict[Hashable, float] | None) -> Floats:
    """Return weights in column order, or equal weights for None. The rest is cash, if allowed."""
    count = len(market.assets)
    array = np.full(count, 1 / count) if weights is None else market.to_array(weights, "weights")
    rest = 1 - array.sum()
    if market.cash_rate is not None:
        array = np.append(array, rest if abs(rest) > 1e-12 else 0.0)
    elif abs(rest) > BINDING_TOLERANCE:
        raise DataError(
            f"The weights add up to {array.sum():.8g}, not to 1. Divide them by their sum, or "
            f"give cash_rate to hold the other {percent(rest)} in cash."
        )
    return array


def assemble_given(
    problem: Problem,
    weights: Floats,
    model: Callable[..., object],
    settings: dict[str, Any],
    notes: Sequence[str] = (),
) -> Portfolio:
    """Return the Portfolio for weights that were not optimised, noting any limit they break."""
    return assemble(problem, problem.score(weights, GIVEN), model, settings, notes)


def _recipe(problem: Problem, model: Callable[..., object], settings: dict[str, Any]) -> Recipe:
    settings = {
        **settings,
        "cash_rate": problem.market.stated_cash_rate,
        "estimates": problem.estimates,
    }
    stated = {name: value for name, value in settings.items() if value is not None}
    return Recipe(model.__name__, problem.stated or problem.measure, problem.limits, stated)


def pinned_settings(
    settings: dict[str, Any], name: str, target: float, cap: float | None
) -> dict[str, Any]:
    """Return the settings with a fixed target and cap in place of a position and a balance.

    `name` is the target's keyword. The highest position and the two extreme balances are kept as
    they are, since a fixed number there could become infeasible after the smallest change in the
    data.
    """
    pinned = dict(settings)
    if settings.get("position", 1) < 1:
        pinned |= {"position": None, name: target}
    if cap is not None and 0 < settings.get("balance", 0) < 1:
        pinned |= {"balance": None, "max_risk": cap}
    return pinned


def weights_and_cash(problem: Problem, solutions: Sequence[Solution]) -> dict[str, Any]:
    """Return the `weights` and `cash` fields of a result with many points."""
    index = pd.RangeIndex(len(solutions), name="point")
    assets = problem.market.assets
    weights = np.array([solution.weights for solution in solutions])
    return {
        "weights": pd.DataFrame(weights[:, : len(assets)], index, assets),
        "cash": pd.Series(weights[:, len(assets) :].sum(axis=1), index, name="cash"),
    }


def breaches(problem: Problem, weights: Floats) -> list[str]:
    """List the limits that the weights break, each with the size of the breach."""
    broken = []
    for rule in problem.conditions:
        if rule.excess(weights) > BINDING_TOLERANCE:
            uses = [
                use
                for use in rule.uses(weights, BINDING_TOLERANCE)
                if use.room < -BINDING_TOLERANCE
            ]
            worst = min(uses, key=lambda use: use.room, default=None)
            broken.append(
                rule.label if worst is None else f"{rule.label} ({_describe_actual(worst)})"
            )
    return broken


def _breach_notes(problem: Problem, weights: Floats) -> list[str]:
    broken = breaches(problem, weights)
    return [f"These weights break {listing(broken)}."] if broken else []


def _stale_price_notes(market: Market, weights: Floats) -> list[str]:
    """Warn of holdings whose price has stopped moving, as after a suspension or a delisting."""
    if not market.periods:
        return []
    count = len(market.assets)
    shift = np.zeros(count) if market.shift is None else market.shift
    last_returns = (market.returns[-1, :count] - shift).round(12)
    candidates = np.flatnonzero(
        ((last_returns == 0) | (last_returns == -1)) & (np.abs(weights[:count]) > HELD_THRESHOLD)
    )
    if not candidates.size:
        return []
    history = (market.returns[:, candidates] - shift[candidates]).round(12)
    stale = stopped_by_the_end(pd.DataFrame(history, market.dates, market.assets[candidates]))
    if stale.empty:
        return []
    return [
        f"These weights hold {listing(stale, 3)}, whose price has stopped moving. A suspended or "
        "worthless share only looks riskless, so leave it out or ban it, unless it is cash."
    ]


def _describe_actual(use: Use) -> str:
    if use.limit.endswith(COUNT):
        return f"they hold {use.actual:g}"
    return f"at {percent_apart(use.actual, use.allowed)}"


def _solution_notes(problem: Problem, solution: Solution) -> list[str]:
    notes = []
    if not solution.proved:
        gap_note = (
            f"The optimum may be up to {percent(solution.gap, math.ceil)} better."
            if solution.gap < 0.99
            else "No useful bound on the optimum was reached."
        )
        searched = problem.cardinality is not None and not problem.cardinality.prove
        cause = " by a search" if searched else " within the time limit"
        cause = {"cvxpy": "", "local": " by a local search"}.get(solution.route[:5], cause)
        gap_note = (
            "More starts may find a better one."
            if solution.route.startswith("local") and math.isinf(solution.gap)
            else gap_note
        )
        notes.append(f"This is the best portfolio found{cause}, not proven optimal. {gap_note}")
    all_cash = problem.market.cash_rate is not None and solution.weights[-1] > 1 - 1e-4
    if abs(solution.risk) <= 1e-9 * problem.risk_unit and not all_cash and problem.market.periods:
        notes.append(
            "This portfolio shows no risk on these periods. Unless it holds only riskless assets, "
            "that means the history is too short, not that it is safe."
        )
    return notes
