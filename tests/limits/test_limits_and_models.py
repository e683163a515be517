"""Every kind of limit with every model: kept, refused or reported, and never dropped.

Each limit is built so that the model's answer without it would break it, where that is possible,
and the weights are then checked here, with none of the library's rules.
"""

import inspect
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.limits.base import LimitKind
from portfolio.limits.declaration import DECLARATIONS, Treatment
from portfolio.limits.rules import SumRule
from tests.support.cases import INDUSTRIES
from tests.support.recipes import every_recipe

RETURNS = INDUSTRIES.iloc[-60:, :5]
ASSETS, SLACK = RETURNS.columns, 2e-6
EQUAL = pd.Series(0.2, ASSETS)
LEAST = pf.minimize_risk(RETURNS, pf.Variance()).weights


@dataclass(frozen=True)
class Spread(pf.Limit):
    """A caller's own limit: one asset's weight exceeds another's by at most this much."""

    high: str
    low: str
    upper: float

    def rules(self, market):
        signs = market.padded(market.to_array({self.high: 1.0, self.low: -1.0}, "Spread"))
        return [SumRule.plain("the spread", True, self.upper, signs)]


def rows(*portfolios):
    return pd.DataFrame([portfolio.weights for portfolio in portfolios]), portfolios[0].notes


def of_recipe(recipe, limits, **more):
    settings = recipe.settings | more
    return rows(pf.Recipe(recipe.model, recipe.measure, tuple(limits), settings).solve(RETURNS))


def of_frontier(function, *args, **settings):
    def call(limits, **more):
        return rows(*function(RETURNS, *args, limits=limits, **settings, **more).portfolios)

    return function.__name__, call


def of_plans(limits, **more):
    method = pf.Rebalancing(periods=2)
    found = pf.multi_period_frontier(RETURNS, method=method, levels=2, limits=limits, **more)
    return rows(*(plan.portfolio for plan in found.plans))


def of_draws(limits, **more):
    found = pf.random_portfolios(RETURNS, draws=20, limits=limits, **more)
    return found.weights, found.notes


def of_orders(limits, cash_rate=0.0):
    target = pd.Series([0.5, 0.2, 0.1, 0.1, 0.1], ASSETS)
    account = pd.DataFrame({"asset": ASSETS, "shares": 2e6, "price": 1.0})
    kwargs = {"account": account, "costs": pf.TradingCosts(0, 0), "cash_rate": cash_rate}
    return rows(pf.order_list(RETURNS, target, limits=limits, **kwargs))


def of_map(limits, **more):
    kwargs = {"windows": [59], "floors": [-0.2], "tails": [pf.NormalTail()], "cash_rate": None}
    found = pf.profile_map(RETURNS, limits=limits, **kwargs | more)
    return rows(found.recipes[0].solve(RETURNS))


def _recipes():
    found = {}
    for recipe in every_recipe(RETURNS):
        method = recipe.settings.get("method")
        name = recipe.model + f" {type(method).__name__}" * bool(method)
        if not recipe.limits:
            found[name] = recipe
    found["minimize_risk"] = pf.Recipe("minimize_risk", pf.CDaR(), (), {"target_return": 0.0})
    # These two start from equal weights, as the cap on turnover does.
    found["multi_period_plan Rebalancing"] = pf.Recipe(
        "multi_period_plan", pf.Semivariance(), (), {"method": pf.Rebalancing(periods=2)}
    )
    found["rebalance"] = found["rebalance"].starting_from(EQUAL.to_dict())
    return found


RECIPES = _recipes()
MODELS = {name: partial(of_recipe, recipe) for name, recipe in RECIPES.items()} | dict(
    [
        of_frontier(pf.efficient_frontier, pf.CVaR(0.9), points=3),
        of_frontier(pf.two_risk_frontier, pf.CVaR(0.9), levels=2, caps=2),
        of_frontier(pf.resampled_frontier, pf.Variance(), points=2, draws=3),
        of_frontier(pf.robust_frontier, pf.Variance(), uncertainty=pf.IntervalBox(30), points=2),
        of_frontier(pf.skewness_frontier, levels=2, slacks=[0.1], starts=1),
        of_frontier(pf.smoothed_downside_frontier, points=2, starts=0),
        of_frontier(pf.relative_frontier, points=2),
        of_frontier(pf.rank_frontier, points=2),
        ("multi_period_frontier", of_plans),
        ("random_portfolios", of_draws),
        ("order_list", of_orders),
        ("profile_map", of_map),
    ]
)
#: These return no weights on these assets, and have tests of their own below.
OTHERS = {"credit_portfolio", "credit_frontier", "estimation_risk", "permission_curve"}
OTHERS |= {"promised_and_delivered"}


@cache
def free(name):
    """The riskiest of the model's answers under no limit."""
    weights = MODELS[name](())[0]
    return weights.iloc[np.argmax((RETURNS @ weights.T).std())]


def variance(weights):
    return float((RETURNS @ weights).var(ddof=0))


def case(kind, weights):
    """The limits, the other arguments, and by how much some weights break the limits."""
    largest, low = weights.idxmax(), weights[::-1].idxmin()
    cap = 0.9 * weights[largest]
    turnover = max((weights - EQUAL).abs().sum() / 4, 0.01)
    risk = max((variance(weights) + variance(LEAST)) / 2, 1.02 * variance(LEAST))
    gap = (weights[largest] - weights[low]) / 2 - 0.01
    caps, short = {largest: cap}, pf.WeightBounds(-0.5)
    return {
        "cap": ([pf.WeightBounds(upper=caps)], {}, lambda w: w[largest] - cap),
        "group": ([pf.GroupLimit("G", [largest], upper=cap)], {}, lambda w: w[largest] - cap),
        "cash": (
            [pf.CashBounds(0.2, 0.3)],
            {"cash_rate": 0.0},
            lambda w: abs(w.sum() - 0.75) - 0.05,
        ),
        "gross": ([short, pf.GrossExposureLimit(1.05)], {}, lambda w: w.abs().sum() - 1.05),
        "turnover": (
            [pf.TurnoverLimit(EQUAL, turnover)],
            {},
            lambda w: ((w - EQUAL).abs().sum() + abs(1 - w.sum())) / 2 - turnover,
        ),
        "risk": ([pf.RiskLimit(pf.Variance(), risk)], {}, lambda w: variance(w) / risk - 1),
        "ban": ([pf.HoldingsLimit(banned=[largest])], {}, lambda w: abs(w[largest])),
        "forced": ([pf.HoldingsLimit(forced=[low])], {}, lambda w: 0.01 - w[low]),
        "count": ([pf.HoldingsLimit(exactly=2)], {}, lambda w: abs((w.abs() > 1e-7).sum() - 2)),
        "buy-in": (
            [pf.HoldingsLimit(buy_in=0.3)],
            {},
            lambda w: 0.3 - w[w.abs() > 1e-7].abs().min(),
        ),
        "own": ([Spread(largest, low, gap)], {}, lambda w: w[largest] - w[low] - gap),
    }[kind]


CASES = ["cap", "group", "cash", "gross", "turnover", "risk", "ban", "forced", "count", "buy-in"]
CASES += ["own"]


def test_the_cross_covers_every_model_and_every_kind_of_limit():
    assert {name.split()[0] for name in MODELS} | OTHERS == {*DECLARATIONS}
    assert {case(kind, EQUAL)[0][-1].kind for kind in CASES} == {*LimitKind}


def test_every_public_function_that_takes_limits_is_declared():
    functions = [getattr(pf, name) for name in pf.__all__]
    taking = {
        function.__name__
        for function in functions
        if inspect.isfunction(function) and "limits" in inspect.signature(function).parameters
    }
    assert taking == {*DECLARATIONS}


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("name", MODELS)
def test_a_limit_is_kept_refused_or_reported_as_the_model_declares(name, kind):
    limits, more, excess = case(kind, free(name))
    declared = RECIPES[name].declaration if name in RECIPES else DECLARATIONS[name]
    treatment = declared.treatment(limits[-1].kind)
    if treatment is Treatment.REFUSED:
        with pytest.raises(pf.DataError, match="cannot keep"):
            MODELS[name](limits, **more)
        return
    weights, notes = MODELS[name](limits, **more)
    is_broken = max(excess(row) for _, row in weights.iterrows()) > SLACK
    is_reported = any(note.startswith("These weights break") for note in notes)
    assert is_broken == is_reported
    assert treatment is Treatment.REPORTED or not is_broken


def test_a_chance_constraint_keeps_a_ban():
    largest = free("minimize_risk").idxmax()
    kwargs = {"chance": pf.Chance(), "target_return": -0.01}
    best = pf.minimize_risk(
        RETURNS, pf.CDaR(), limits=[pf.HoldingsLimit(banned=[largest])], **kwargs
    )
    assert best.weights[largest] == 0


#: Models whose results hold no weights, each with a figure that its weights decide.
FIGURES = {
    "estimation_risk": lambda **kwargs: pf.estimation_risk(RETURNS, draws=20, **kwargs).table,
    "permission_curve": lambda **kwargs: pf.permission_curve(RETURNS, **kwargs),
    "promised_and_delivered": lambda **kwargs: (
        pf.promised_and_delivered(RETURNS, window=57, **kwargs).delivered
    ),
}


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("name", FIGURES)
def test_a_model_that_returns_no_weights_refuses_a_limit_or_is_moved_by_it(name, kind):
    limits, more, _ = case(kind, LEAST)
    if DECLARATIONS[name].treatment(limits[-1].kind) is Treatment.REFUSED:
        with pytest.raises(pf.DataError, match="cannot keep"):
            FIGURES[name](limits=limits, **more)
    else:
        limited = FIGURES[name](limits=limits, **more)
        assert not limited.equals(FIGURES[name](limits=limits[:-1], **more))


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "cash"])
def test_a_credit_portfolio_keeps_a_limit_or_refuses_it(kind):
    bonds = pf.load_example_table("credit")[:5].assign(weight=0.2)
    bonds[bonds.columns[0]] = ASSETS
    simulation = pf.simulate_credit(bonds, paths=400)
    solve = partial(pf.credit_portfolio, simulation, confidence=0.9, min_spread=0.0)
    limits, _, excess = case(kind, solve().weights)
    if DECLARATIONS["credit_portfolio"].treatment(limits[-1].kind) is Treatment.REFUSED:
        with pytest.raises(pf.DataError, match="Give max_cvar"):
            solve(limits=limits)
    else:
        assert excess(solve(limits=limits).weights) < SLACK
