"""Every kind of limit, and the time limit, in order lists and rebalancing."""

import itertools
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import Treatment, declaration_of
from portfolio.limits.rules import SumRule
from portfolio.solve.backends import mip
from tests.support.cases import FIXTURE

FREE = pf.TradingCosts(0, 0)
HELD = pd.Series([0.2, 0.2, 0.2, 0.2, 0.1, 0.1], FIXTURE.columns)
TARGET = {"A": 0.6, "B": 0.25, "C": 0.1, "D": 0.05}
ACCOUNT = pd.DataFrame({"asset": HELD.index, "shares": 50_000 * HELD.to_numpy(), "price": 20.0})
CALM = 1.01 * float((FIXTURE @ HELD).var())


@dataclass(frozen=True)
class Spread(Limit):
    """A user's own limit: A may exceed B by ten points at most."""

    def rules(self, market):
        return [
            SumRule.plain("A over B", True, 0.1, market.padded(np.array([1.0, -1, 0, 0, 0, 0])))
        ]


#: Each limit, a word of its note, and how far some weights and their cash break it.
CASES = {
    "cap": (pf.WeightBounds(upper=0.3), "each asset", lambda w, cash: w.max() - 0.3),
    "floor": (pf.WeightBounds(0.05), "floor of 5%", lambda w, cash: 0.05 - w.min()),
    "group": (pf.GroupLimit("AB", [*"AB"], upper=0.5), "AB", lambda w, cash: w.A + w.B - 0.5),
    "cash": (pf.CashBounds(0.1, 0.2), "on cash", lambda w, cash: max(0.1 - cash, cash - 0.2)),
    "gross": (pf.GrossExposureLimit(0.9), "gross", lambda w, cash: w.abs().sum() - 0.9),
    "turnover": (
        pf.TurnoverLimit(HELD, 0.1),
        "turnover",
        lambda w, cash: ((w - HELD).abs().sum() + cash) / 2 - 0.1,
    ),
    "risk": (
        pf.RiskLimit(pf.Variance(), CALM / 2),
        "volatility",
        lambda w, cash: (FIXTURE @ w).std() - (CALM / 2) ** 0.5,
    ),
    "ban": (pf.HoldingsLimit(banned=["A"]), "ban on A", lambda w, cash: abs(w.A)),
    "forced": (pf.HoldingsLimit(forced=["F"]), "1% on F", lambda w, cash: 0.01 - w.F),
    "count": (pf.HoldingsLimit(3), "3 holdings", lambda w, cash: (w > 1e-7).sum() - 3),
    "buy-in": (
        pf.HoldingsLimit(buy_in=0.2),
        "minimum position",
        lambda w, cash: 0.2 - w[w > 1e-7].min(),
    ),
    "own": (Spread(), "A over B", lambda w, cash: w.A - w.B - 0.1),
}


def test_the_cases_cover_every_kind_and_the_target_breaks_each():
    assert {limit.kind for limit, _, _ in CASES.values()} == {*LimitKind}
    target = pd.Series(TARGET).reindex(HELD.index, fill_value=0.0)
    assert all(excess(target, 0.0) > 1e-3 for _, _, excess in CASES.values())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("asked", [{}, {"risk_aversion": 500, "costs": pf.TradingCosts(fee=5)}])
def test_rebalance_keeps_every_limit(case, asked):
    limit, _, excess = CASES[case]
    best = pf.rebalance(
        FIXTURE, holdings=HELD, target_weights=TARGET, limits=[limit], cash_rate=0.0, **asked
    )
    assert excess(best.weights, best.cash) <= 1e-6
    assert declaration_of(pf.rebalance).treatment(limit.kind) is Treatment.KEPT


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("asked", [{}, {"risk_aversion": 500}, {"max_trades": 5}])
def test_orders_keep_every_limit_or_report_it(case, asked):
    limit, word, excess = CASES[case]
    plan = pf.order_list(FIXTURE, TARGET, ACCOUNT, limits=[limit], **asked)
    sign = plan.orders["side"].map({"buy": 1, "sell": -1})
    money = (1e6 * HELD).add(sign * plan.orders["amount"], fill_value=0.0)
    total = money.sum() + plan.cash_left
    breach = excess(money / total, plan.cash_left / total)
    said = [note for note in plan.notes if "break" in note]
    assert bool(said) == (plan.limit_table["state"] == "broken").any()
    if breach > 2e-6:
        assert word in said[0]
    assert breach > 0 or not said
    if asked or case in ("cash", "turnover"):
        assert breach < 5e-4
    assert declaration_of(pf.order_list).treatment(limit.kind) is Treatment.REPORTED


@pytest.mark.parametrize("case", ["cash", "turnover"])
@pytest.mark.parametrize("seed", range(5))
def test_rounding_and_costs_leave_turnover_and_cash_within_their_limits(case, seed):
    limit, _, excess = CASES[case]
    prices = np.random.default_rng(seed).uniform(20, 200, 6).round(2)
    account = ACCOUNT.assign(price=prices, shares=1e5 * HELD.to_numpy() / prices)
    plan = pf.order_list(FIXTURE, TARGET, account, limits=[limit], time_limit=2)
    assert -0.01 < excess(plan.weights, plan.cash) <= 1e-6


def test_a_breach_by_rounding_has_its_size():
    """A cost of 10 comes out of B and C, and leaves A's 30,000 at 30.003% of the rest."""
    account = pd.DataFrame({"asset": [*"AB"], "value": [30_000, 70_000]})
    asked = {"limits": [pf.WeightBounds(upper={"A": 0.3})], "costs": pf.TradingCosts(0, 0, fee=5)}
    plan = pf.order_list(FIXTURE, {"A": 0.3, "B": 0.4, "C": 0.3}, account, **asked)
    assert "break the cap of 30% on A (at 30.003%)" in plan.notes[-1]


@pytest.mark.parametrize("target", [{"A": 0.9, "B": -0.3}, {"A": 0.4, "B": -0.7}])
@pytest.mark.parametrize("asked", [{}, {"max_turnover": 0.6}, {"risk_aversion": 50}])
def test_no_limit_is_invented(target, asked):
    plan = pf.order_list(FIXTURE, target, cash=9000, prices={"A": 61.3, "B": 47.9}, **asked)
    assert plan.weights["B"] < 0
    assert "broken" not in {*plan.limit_table["state"]}
    assert not [note for note in plan.notes if "break" in note]


def test_money_that_the_limits_leave_no_room_for_stays_in_cash():
    limits = [pf.WeightBounds(upper=0.15)]
    plan = pf.order_list(FIXTURE, TARGET, ACCOUNT, limits=limits, max_turnover=0.4, costs=FREE)
    assert plan.weights.max() <= 0.15 + 1e-6
    assert plan.cash >= 0.1 - 1e-6


def test_a_conflict_names_only_limits_that_were_set():
    limits = [pf.WeightBounds(upper=0.1), pf.TurnoverLimit(HELD, 0.05)]
    with pytest.raises(pf.InfeasibleError, match="turnover to 40%") as caught:
        pf.order_list(FIXTURE, TARGET, ACCOUNT, limits=limits)
    assert "cash" not in str(caught.value)


def wide(assets, periods):
    rng = np.random.default_rng(0)
    returns = pd.DataFrame(
        rng.normal(0, 0.02, (periods, 1)) + rng.normal(0, 0.03, (periods, assets))
    )
    target, prices = (
        pd.Series(x) for x in (rng.dirichlet([2] * assets), rng.uniform(20, 300, assets))
    )
    return returns, target, prices.round(2)


@pytest.mark.parametrize("periods", [60, 400])
def test_many_assets_get_the_closed_form(periods):
    """With no costs and no bounds, the active weights are the inverse covariance times alpha."""
    returns, target, _ = wide(260, periods)
    covariance = returns.cov().to_numpy()
    tilt = np.random.default_rng(1).normal(0, 0.01, 260)
    tilt -= tilt.mean()
    best = pf.rebalance(
        returns,
        holdings=dict.fromkeys(returns, 1 / 260),
        target_weights=target,
        alpha=pd.Series(5 * covariance @ tilt),
        risk_aversion=5,
        costs=FREE,
        limits=[pf.WeightBounds(-1, 1)],
    )
    miss = (best.weights - target).to_numpy() - tilt
    assert miss @ covariance @ miss < 1e-8 * (tilt @ covariance @ tilt)


def test_a_number_of_holdings_is_kept_on_too_many_assets_for_an_integer_program():
    returns, target, _ = wide(210, 60)
    best = pf.rebalance(
        returns, holdings=target, target_weights=target, limits=[pf.HoldingsLimit(25)]
    )
    assert ((best.weights > 0).sum(), best.status) == (25, "best found")


def test_rounding_builds_no_program_that_it_could_not_finish(monkeypatch):
    monkeypatch.setattr(mip, "run", lambda *_, **__: pytest.fail("A program was built."))
    returns, target, prices = wide(100, 150)
    plan = pf.order_list(returns, target, cash=20_000, prices=prices)
    assert "not proved to be the nearest" in plan.notes[-1]
    assert not [note for note in plan.notes if "time limit" in note]


def test_rounding_says_so_if_the_clock_cuts_it_short(monkeypatch):
    """Each look at this clock takes a second."""
    monkeypatch.setattr(
        "portfolio.deadline.time", SimpleNamespace(monotonic=itertools.count().__next__)
    )
    returns, target, prices = wide(400, 500)
    plan = pf.order_list(returns, target, cash=200_000, prices=prices, time_limit=15)
    assert "The time limit cut" in " ".join(plan.notes)
    assert plan.cash_left >= 0


@pytest.mark.parametrize("seconds", range(2, 80, 7))
def test_the_search_for_trades_ends_in_an_answer_or_in_the_time_limit(monkeypatch, seconds):
    monkeypatch.setattr(
        "portfolio.deadline.time", SimpleNamespace(monotonic=itertools.count().__next__)
    )
    try:
        plan = pf.order_list(FIXTURE, TARGET, ACCOUNT, max_trades=3, time_limit=seconds)
    except pf.SolverError as error:
        said = str(error)
        assert f"time limit of {seconds} seconds" in said
    else:
        assert len(plan.orders) <= 3
        assert plan.status == "optimal" or "The time limit cut" in " ".join(plan.notes)
