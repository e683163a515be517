"""Rebalancing, order lists and taxes."""

from decimal import ROUND_HALF_UP, Decimal
from itertools import combinations, product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import FIXTURE, moments_of, random_returns, worked

FREE, TODAY = pf.TradingCosts(0, 0), pd.Timestamp("2024-12-31")
HELD = dict(zip("ABCDEF", [0.5, 0.0, 0.3, 0.2, 0.0, 0.0], strict=True))


def test_no_costs_give_the_plain_optimum_and_high_ones_no_trade():
    plain = pf.maximize_utility(FIXTURE, pf.Variance(), risk_aversion=4)
    free = pf.rebalance(FIXTURE, holdings=HELD, risk_aversion=4, costs=FREE)
    assert [*free.weights] == pytest.approx([*plain.weights], abs=1e-5)
    dear = pf.rebalance(FIXTURE, holdings=HELD, risk_aversion=4, costs=pf.TradingCosts(0.05, 0.05))
    assert (dear.weights.to_dict(), dear.cost, dear.status) == (HELD, 0, "optimal")


@pytest.mark.parametrize(("fee", "most"), [(0, 2), (0, 3), (150, None), (400, 4)])
def test_fees_and_a_cap_on_trades_equal_enumeration(fee, most):
    returns, held = FIXTURE.iloc[:, :5], np.array([*HELD.values()][:5])
    weights, allowed = cp.Variable(5, nonneg=True), cp.Parameter(5)
    change = weights - held
    cost = (
        0.002 * cp.sum(cp.pos(change))
        + 0.001 * cp.sum(cp.neg(change))
        + 0.01 * cp.sum_squares(change)
    )
    value = (
        returns.mean().to_numpy() @ weights
        - 3 * cp.quad_form(weights, returns.cov().to_numpy())
        - cost / 6
    )
    program, values = (
        cp.Problem(cp.Maximize(1e3 * value), [cp.sum(weights) == 1, cp.abs(change) <= allowed]),
        [],
    )
    for traded in (
        traded for size in range((most or 5) + 1) for traded in combinations(range(5), size)
    ):
        allowed.value = np.isin(range(5), traded) * 1.0
        values.append(program.solve(cp.CLARABEL) / 1e3 - len(traded) * fee / 1e5 / 6)
    asked = {
        "costs": pf.TradingCosts(0.002, 0.001, fee, 0.01),
        "holding_periods": 6,
        "max_trades": most,
    }
    best = pf.rebalance(
        returns, holdings=dict(zip(returns, held, strict=True)), risk_aversion=6, **asked
    )
    assert best.expected_return - 3 * best.risk - best.cost / 6 == pytest.approx(
        max(values), abs=1e-8
    )
    assert best.status == "optimal"


def test_a_position_is_sold_out_despite_a_buy_in():
    limits = [pf.HoldingsLimit(3, buy_in=0.15)]
    best = pf.rebalance(FIXTURE, holdings=HELD, risk_aversion=4, costs=FREE, limits=limits)
    plain = pf.maximize_utility(FIXTURE, pf.Variance(), risk_aversion=4, limits=limits)
    assert [*best.weights] == pytest.approx([*plain.weights], abs=1e-5)
    assert best.weights["C"] == 0


def test_a_tight_cap_on_turnover_gets_the_least_that_would_do():
    limits = [pf.WeightBounds(upper=0.25), pf.TurnoverLimit(HELD, 0.1)]
    with pytest.raises(pf.InfeasibleError, match="cap on turnover to 30%"):
        pf.rebalance(FIXTURE, holdings=HELD, risk_aversion=4, limits=limits)


def test_the_worked_round_lots():
    case = worked("round_lots")
    asked = {
        "cash": case.wealth,
        "prices": dict(enumerate(case.price)),
        "lot_size": 100,
        "costs": FREE,
    }
    plan = pf.order_list(moments_of(case.covariance), dict(enumerate(case.target)), **asked)
    assert [*plan.orders["shares"].sort_index() / 100] == [*case.lots]
    assert plan.cash_left == 330


@pytest.mark.parametrize("seed", range(6))
def test_round_lots_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    returns, prices = random_returns(rng, assets=4), rng.uniform(50, 150, 4).round(2)
    target = rng.dirichlet(np.full(4, 4.0))
    weights = np.array([*product(range(16), repeat=4)]) * prices / 1000
    gaps = weights[(weights.sum(axis=1) <= 1) & (weights.sum(axis=1) >= 0.98)] - target
    least = np.sqrt(((gaps @ returns.cov().to_numpy()) * gaps).sum(axis=1).min())
    target, prices = (pd.Series(each, returns.columns) for each in (target, prices))
    plan = pf.order_list(returns, target, cash=1000, prices=prices, costs=FREE)
    assert plan.tracking_error == pytest.approx(least, rel=1e-6)


def money(value):
    return Decimal(str(round(value, 7))).quantize(Decimal("0.01"), ROUND_HALF_UP)


@pytest.mark.parametrize("seed", range(30))
def test_cash_reconciles_to_the_cent_and_is_never_overspent(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, ["plain", "constant", "duplicates"][seed % 3])
    size, lot = returns.shape[1], rng.choice([0.001, 1, 10])
    shares = (rng.integers(1, 900, size) * (rng.random(size) < 0.7) + 0.5 * (seed % 4 == 0)) * 1.0
    holdings = pd.DataFrame(
        {"asset": returns.columns, "shares": shares, "price": rng.uniform(3, 300, size).round(3)}
    )
    target = rng.dirichlet(np.ones(size)) * (rng.random(size) < 0.7) + np.eye(size)[0] * 0.2
    target = pd.Series(target / target.sum() * rng.choice([1, 1, 0.9]), returns.columns)
    caps = [
        {},
        {"max_turnover": 0.15},
        {"max_trades": 3},
        {"risk_aversion": 50},
        {"withdrawal": 900.01},
    ][seed % 5]
    costs, cash = (
        pf.TradingCosts(0.003, 0.001, rng.choice([0, 9.99]), rng.choice([0, 0.02])),
        round(rng.uniform(0, 9000), 2),
    )
    plan = pf.order_list(
        returns, target, holdings, cash=cash, lot_size=lot, costs=costs, time_limit=0.3, **caps
    )
    orders = plan.orders
    assert [*map(money, orders["shares"] * orders["price"])] == [*map(money, orders["amount"])]
    bought, sold = (
        sum(map(money, orders.query(f"side == '{side}'")["amount"])) for side in ("buy", "sell")
    )
    paid = sum(map(money, orders["cost"])) + money(caps.get("withdrawal", 0))
    assert money(cash) + sold - bought - paid == money(plan.cash_left) >= 0
    assert [bought, sold] == [money(plan.purchases), money(plan.sales)]
    assert len(orders) <= caps.get("max_trades", size)
    assert plan.turnover <= caps.get("max_turnover", 2) + 1e-7
    assert plan.weights.min() >= -1e-12
    lots = orders["shares"][plan.weights[orders.index] > 0] / lot
    assert [*lots] == pytest.approx([*lots.round()], abs=1e-6)
    assert plan.weights.sum() + plan.cash == pytest.approx(1)


def test_what_cannot_be_used_is_named():
    holdings = pd.DataFrame({"asset": ["A", "ZZZ"], "value": [1000, 50]})
    plan = pf.order_list(
        FIXTURE, {"A": 0.25, "B": 0.5, "C": 0.25}, holdings, prices={"C": 5000}, costs=FREE
    )
    assert "Row 2 (ZZZ)" in plan.notes[0]
    assert "A and B are amounts" in plan.notes[1]
    assert "One lot of C costs more" in plan.notes[2]
    with pytest.raises(pf.DataError, match=r"Row 1 \(A\) of the holdings has no price"):
        pf.order_list(FIXTURE, {"A": 1}, pd.DataFrame({"asset": ["A"], "shares": [3]}))
    with pytest.raises(pf.DataError, match="borrows 20%"):
        pf.order_list(FIXTURE, {"A": 1.2}, cash=100)


def test_short_sales_pay_for_purchases():
    plan = pf.order_list(
        FIXTURE, {"A": 1.3, "B": -0.3}, cash=1000, prices={"A": 10, "B": 10}, costs=FREE
    )
    assert plan.orders["shares"].to_dict() == {"B": 30, "A": 130}


TAX = worked("tax")
LOTS = pd.DataFrame(
    {
        "asset": TAX.lot_asset,
        "shares": 1e9 * TAX.lot_weight,
        "cost": TAX.lot_basis_over_price,
        "price": 1.0,
        "bought": [
            TODAY - pd.Timedelta(days=100 if rate > 0.3 else 900) for rate in TAX.lot_tax_rate
        ],
    }
)
STOCKS, INDEX = moments_of(TAX.covariance), dict(enumerate(TAX.benchmark))


def taxed(lots=LOTS, **asked):
    return pf.order_list(
        STOCKS, INDEX, lots, today=TODAY, **{"taxes": pf.TaxRules(), "risk_aversion": 4, **asked}
    )


@pytest.mark.parametrize("case", range(3))
def test_the_worked_taxes(case):
    """There, costs are paid from outside. Here they take up to 0.054% out of the positions."""
    plan = taxed(holding_periods=1 / TAX.amortisation[case])
    assert [*plan.weights] == pytest.approx(TAX.weights[case], abs=plan.costs / 1e9)
    sold = plan.lot_sales["shares"].reindex(range(1, 8), fill_value=0) / 1e9
    assert [*sold] == pytest.approx(TAX.lot_sales[case], abs=plan.costs / 1e9)
    assert [plan.tax / 1e9, plan.tracking_error] == pytest.approx(
        [TAX.tax[case], TAX.te[case]], abs=3e-5
    )
    assert plan.status == "optimal"


def test_no_tax_is_plain_rebalancing():
    held = LOTS.groupby("asset")["shares"].sum() / 1e9
    plain = pf.rebalance(STOCKS, holdings=held, target_weights=INDEX, risk_aversion=4)
    plan = taxed(taxes=pf.TaxRules(0, 0))
    assert [*plan.weights] == pytest.approx([*plain.weights], abs=plan.costs / 1e9)


def test_a_recent_sale_at_a_loss_bars_a_purchase():
    assert taxed(risk_aversion=None).orders.at[3, "side"] == "buy"
    assert taxed(risk_aversion=None, recently_sold=[3]).weights[3] < 0.1001


def test_carried_losses_and_a_withdrawal():
    blind = taxed(risk_aversion=None, costs=FREE)
    assert blind.tax == pytest.approx(
        1e9 * (0.1 * 0.1 * 0.35 + 0.15 * 0.4 * 0.2 + 0.05 * 0.8 * 0.2)
    )
    sheltered = taxed(risk_aversion=None, costs=FREE, taxes=pf.TaxRules(carried_loss=1e7))
    assert blind.tax - sheltered.tax == pytest.approx(2e6)
    plan = taxed(withdrawal=1e8)
    assert plan.sales - plan.purchases - plan.costs - plan.cash_left == pytest.approx(1e8, abs=1e-3)


def test_harvesting_lists_the_losing_lots():
    table = pf.harvest_losses(STOCKS, LOTS, today=TODAY)
    assert [*table.index] == [6, 4]
    assert [*table["saving"]] == pytest.approx(
        [1e9 * 0.15 * (0.2 * 0.35 - 0.002), 1e9 * 0.1 * (0.4 * 0.2 - 0.002)]
    )
    assert [*table["substitute"], *table["buy_back"]] == [0, 0, *[pd.Timestamp("2025-01-31")] * 2]
    assert pf.harvest_losses(STOCKS, LOTS, threshold=0.5, today=TODAY).empty


def test_the_after_tax_benchmark_by_hand():
    index = pd.Series([0.0, 1.0, 0.5], pd.to_datetime(["2020-01-01", "2024-06-01", "2024-12-01"]))
    lots = pd.DataFrame(
        {
            "asset": "A",
            "shares": 10,
            "cost": [10, 30],
            "price": 20,
            "bought": ["2020-05-01", "2024-07-01"],
        }
    )
    table = pf.after_tax_benchmark(lots, index, today=TODAY)
    assert [*table.loc["portfolio"]] == [400, 400, 0, 400]
    assert [*table.loc["benchmark"]] == pytest.approx([400, 750, 40 + 52.5, 657.5])
    with pytest.raises(pf.DataError, match=r"Row 1 \(A\).*before the benchmark"):
        pf.after_tax_benchmark(lots, index[1:], today=TODAY)
