"""Dedication, immunisation and credit risk."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

import portfolio as pf
from portfolio.data.forms.catalogue import RECOVERIES
from portfolio.models.bonds.recovery import firm_value
from tests.support.cases import SATCHELL, worked

CASE = worked("bonds")
BONDS = pf.load_example_table("bonds").assign(price=CASE.price)
OWED, CURVE = (
    pd.DataFrame({"year": CASE.years, "amount": CASE.liabilities}),
    pf.load_example_table("curve"),
)
BOOK, CAP = (
    pf.read_table(SATCHELL / "fixture-bonds.csv", "credit").table,
    [pf.WeightBounds(upper=0.15)],
)
STILL = {"rate_volatility": 0, "spread_volatility": 0}


@pytest.mark.parametrize(
    ("borrowing", "cost"),
    [(None, CASE.cost_no_borrowing), (CASE.borrow_rate, CASE.cost_with_borrowing)],
)
def test_the_worked_dedication(borrowing, cost):
    plan = pf.dedicate_bonds(
        BONDS, OWED, reinvestment_rate=0.02, borrowing_rate=borrowing, curve=CURVE
    )
    assert [plan.cost, plan.present_value] == pytest.approx([cost, CASE.liability_pv], abs=1e-5)
    assert plan.schedule["balance"].iloc[-1] >= -1e-6
    assert (plan.schedule["balance"].min() < -1) == (borrowing is not None)


def test_cash_flows_move_forward_and_never_back():
    bond = pd.DataFrame(
        {"bond": ["Half-yearly"], "maturity": 1.25, "coupon": 0.1, "frequency": 2, "price": 105}
    )
    plan = pf.dedicate_bonds(bond, pd.DataFrame({"year": [1, 2], "amount": [30, 105]}))
    assert [*plan.receipts.iloc[:, 0], plan.cash] == pytest.approx([10, 105, 20])
    own = pd.DataFrame({"bond": "Half-yearly", "year": [1], "amount": [210]})
    assert pf.dedicate_bonds(
        bond, pd.DataFrame({"year": [1], "amount": [420]}), cash_flows=own
    ).cost == pytest.approx(210)
    assert "holding cash wins" in pf.dedicate_bonds(BONDS, OWED, reinvestment_rate=0.09).notes[0]


def test_the_worked_immunisation():
    plan = pf.immunize_bonds(BONDS, OWED, curve=CURVE)
    assert [*plan.holdings["weight"]] == pytest.approx(CASE.immunised_weights, abs=1e-5)
    assert [*plan.holdings["duration"], *plan.holdings["convexity"]] == pytest.approx(
        [*CASE.duration, *CASE.convexity]
    )
    assert [*plan.match["liabilities"]] == pytest.approx(
        [CASE.liability_duration, CASE.liability_convexity]
    )
    assert [*map(plan.surplus, CASE.parallel_shifts)] == pytest.approx(CASE.surplus, abs=1e-4)


def test_matching_the_slope_takes_away_the_first_order_loss_from_a_twist():
    barbell = pf.immunize_bonds(BONDS, OWED, curve=CURVE, objective="yield")
    shape = pd.DataFrame({"tilt": [0, 1]}, [0, 10])
    for factors in 2, shape:
        matched = pf.immunize_bonds(BONDS, OWED, curve=CURVE, objective="yield", factors=factors)
        assert abs(matched.surplus(twist=1e-4)) < 1e-3 * -barbell.surplus(twist=1e-4)


def test_a_mismatch_is_named_and_has_a_nearest_match():
    with pytest.raises(pf.InfeasibleError, match=r"4\.74 years.*1\.00 to 2\.89\. Add a longer"):
        pf.immunize_bonds(BONDS[:2], OWED, curve=CURVE)
    with pytest.raises(pf.InfeasibleError, match="2 bonds cannot match slope and curvature"):
        pf.immunize_bonds(BONDS.iloc[[0, 4]], OWED, curve=CURVE, factors=3)
    assert [*pf.immunize_bonds(BONDS[:2], OWED, curve=CURVE, nearest=True).holdings["weight"]] == [
        0,
        1,
    ]


def alike(count=20, **columns):
    return pd.DataFrame(
        {"bond": range(count), "sector": "One", "maturity": 5, "spread": 0.012, "weight": 1 / count}
        | columns
    )


def test_the_inputs_of_chapter_9():
    printed = pd.read_csv(SATCHELL / "table-9-1-recovery.csv", index_col=0)["recovery"]
    assert printed.rename(lambda name: name.replace("_", " ")).to_dict() == RECOVERIES
    bonds = pf.simulate_credit(
        alike(1, seniority="Senior_Unsecured", default_rate=0.01), paths=100
    ).bonds
    assert bonds.at[0, "jump_share"] == pytest.approx(0.01 * 0.531 / 0.012)
    with pytest.raises(pf.DataError, match=r"Row 2 \(1\).*above 100%"):
        pf.simulate_credit(alike(2, spread=[0.01, 0.5], recovery=0.9))


@pytest.mark.parametrize(("maturity", "horizon"), [(5, 1), (0.5, 1), (2, 5)])
def test_a_riskless_par_bond_is_worth_one_also_when_it_rolls(maturity, horizon):
    model = pf.CreditModel(**STILL, steps=12, horizon=horizon)
    assert pf.simulate_credit(
        alike(1, spread=0, maturity=maturity), model, paths=100
    ).values.to_numpy() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("link", "none", "two", "count"),
    [(0, 0.6703, 0.9931, 2), (0.15, 0.7176, 0.9765, 3), (0.7, 0.8789, 0.9530, 9)],
)
def test_default_counts_follow_the_mixture_of_binomials(link, none, two, count):
    model = pf.CreditModel(**STILL, within_sector=link, between_sectors=0, steps=2)
    counts = (pf.simulate_credit(alike(), model, paths=60_000).default_losses > 0).sum(axis=1)
    factor, chances = np.polynomial.hermite_e.hermegauss(150)
    each = stats.norm.cdf(
        (stats.norm.ppf(-math.expm1(-0.02)) - link**0.5 * factor) / (1 - link) ** 0.5
    )
    exact = np.array([stats.binom.cdf(k, 20, each) @ chances / chances.sum() for k in range(21)])
    assert [exact[0], exact[2], exact.searchsorted(0.99)] == pytest.approx(
        [none, two, count], abs=1e-4
    )
    assert [(counts <= k).mean() for k in range(21)] == pytest.approx(exact, abs=0.006)


def test_an_issuer_s_bonds_default_together_and_share_its_firm():
    firm = {
        "issuer": "X",
        "spread": 0.1,
        "firm_equity": 50,
        "equity_volatility": 0.7,
        "firm_debt": [60, 40],
    }
    bonds = alike(
        2, **firm, seniority=["senior secured", "subordinated"], jump_share=[0.474, 0.684]
    )
    losses = pf.simulate_credit(bonds, pf.CreditModel(**STILL, rate=0), paths=50_000).default_losses
    assert ((losses[0] > 0) == (losses[1] > 0)).all()
    recovered = 1 - losses[losses[0] > 0]
    assert [*recovered.mean()] == pytest.approx([0.526, 0.316], abs=0.003)
    assert recovered.std().min() > 0.01
    value, spread = firm_value(3, 0.8, 10, 0.05, 1)
    draws = value * np.exp(
        0.05 - spread**2 / 2 + spread * stats.norm.ppf(np.arange(0.5, 1e5) / 1e5)
    )
    assert np.maximum(draws - 10, 0).mean() * math.exp(-0.05) == pytest.approx(3, abs=1e-3)


@pytest.fixture(scope="module")
def simulation():
    return pf.simulate_credit(BOOK)


@pytest.mark.parametrize(
    ("loss", "current", "optimal", "searched"),
    [
        ("total", [13.6, 18.7], [10.4, 12.8], [10.7, 13.0]),
        ("credit", [12.7, 16.9], [7.6, 10.1], [6.9, 11.1]),
    ],
)
def test_the_reserves_of_the_fixture(simulation, loss, current, optimal, searched):
    found = [
        pf.credit_portfolio(simulation, loss=loss, limits=CAP, search_var=search)
        for search in (False, True)
    ]
    for report, expected in zip(
        [simulation.report(), *(each.report for each in found)],
        [current, optimal, searched],
        strict=True,
    ):
        assert [*100 * report.loc[loss, ["reserve", "cvar"]]] == pytest.approx(expected, abs=1)
        assert report.at[loss, "low"] <= report.at[loss, "reserve"] <= report.at[loss, "high"]
    assert min(each.spread for each in found) >= 0.0118 - 1e-8
    assert found[0].risk == pytest.approx(simulation.report(found[0].weights).at[loss, "cvar"])
    assert simulation.contributions(found[0].weights, loss=loss).sum() == pytest.approx(
        found[0].risk
    )


@pytest.mark.parametrize("loss", ["total", "credit"])
def test_the_optimum_is_the_full_linear_program_s_both_ways(loss):
    small = pf.simulate_credit(BOOK, paths=600)
    gains = (small.values if loss == "total" else -small.default_losses).pipe(
        lambda table: table - table.mean()
    )
    rows = np.block(
        [
            [-gains.to_numpy(), -np.ones((600, 1)), -np.eye(600)],
            [-BOOK["spread"].to_numpy(), np.zeros(601)],
        ]
    )
    costs, bounds = (
        [*[0] * 20, 1, *[1 / 30] * 600],
        [(0, 0.15)] * 20 + [(None, None)] + [(0, None)] * 600,
    )
    least = linprog(costs, rows, [*[0] * 600, -0.015], [[*[1] * 20, *[0] * 601]], [1], bounds).fun
    asked = {"loss": loss, "confidence": 0.95, "limits": CAP}
    assert pf.credit_portfolio(small, min_spread=0.015, **asked).risk == pytest.approx(
        least, rel=1e-6
    )
    assert pf.credit_portfolio(small, max_cvar=least, **asked).spread == pytest.approx(
        0.015, rel=1e-5
    )
    assert pf.credit_frontier(small, points=3, **asked)["spread"].iloc[-1] == pytest.approx(0.024)
    with pytest.raises(pf.InfeasibleError, match=r"highest spread within the limits is 2\.4%"):
        pf.credit_portfolio(small, min_spread=0.03, **asked)
