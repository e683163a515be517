"""Limits: that they hold, which of them bind, and what is said when no portfolio meets them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import portfolio as pf
from tests.support.cases import INDUSTRIES, NINE, STOCKS, random_returns

DEFENSIVE = ["Utilities", "Telecoms"]


def refusal(*limits, returns=INDUSTRIES, **options):
    with pytest.raises(pf.InfeasibleError) as caught:
        pf.minimize_risk(returns, pf.CVaR(), limits=limits, **options)
    return caught.value


def test_limits_hold_and_the_table_says_which_bind():
    limits = [
        pf.WeightBounds(lower={"Finance": 0.05}, upper=0.25),
        pf.GroupLimit("Defensive", DEFENSIVE, lower=0.1, upper=0.3),
    ]
    best = pf.minimize_risk(INDUSTRIES, pf.Variance(), limits=limits)
    assert best.weights[DEFENSIVE].sum() == pytest.approx(0.3)
    assert best.weights["Finance"] == 0.05
    assert best.weights.between(0, 0.25).all()
    states = best.limit_table["state"]
    assert states["cap on Defensive"] == states["floor on Finance"] == "binds"
    assert states["floor on Defensive"] == "slack"


def test_turnover_moves_the_worst_holding_into_the_best():
    ranked = INDUSTRIES.mean().sort_values().index
    holdings = dict.fromkeys(ranked[:4], 0.25)
    highest = pf.frontier_portfolio(
        INDUSTRIES, pf.CVaR(), position=1, limits=[pf.TurnoverLimit(holdings, 0.3)]
    )
    expected = {ranked[1]: 0.2, ranked[2]: 0.25, ranked[3]: 0.25, ranked[-1]: 0.3}
    assert highest.weights[highest.weights != 0].to_dict() == pytest.approx(expected)


def test_gross_exposure_shorts_the_worst_asset_to_buy_the_best():
    ranked = INDUSTRIES.mean().sort_values().index
    limits = [pf.WeightBounds(lower=None), pf.GrossExposureLimit(1.6)]
    highest = pf.frontier_portfolio(INDUSTRIES, pf.Variance(), position=1, limits=limits)
    assert highest.weights[highest.weights != 0].to_dict() == pytest.approx(
        {ranked[0]: -0.3, ranked[-1]: 1.3}
    )


def test_least_variance_under_a_cap_on_worst_loss_meets_the_optimality_conditions():
    best = pf.minimize_risk(NINE, pf.Variance(), limits=[pf.RiskLimit(pf.WorstLoss(), 0.15)])
    gradient = NINE.cov() @ best.weights
    lowest = linprog(gradient, -NINE, np.full(18, 0.15), [np.ones(9)], [1]).fun
    assert gradient @ best.weights == pytest.approx(lowest, abs=1e-7)
    assert best.limit_table.loc["cap on worst loss", "state"] == "binds"


@pytest.mark.parametrize(
    "capped",
    [pf.Variance(), pf.Semivariance(), pf.NormalVaR(), pf.CDaR(), pf.UPDR(), pf.PublishedUPDR()],
)
def test_a_frontier_under_a_cap_on_risk_ends_at_the_most_return_for_that_risk(capped):
    returns = INDUSTRIES.iloc[-120:]
    edge = pf.frontier_portfolio(returns, capped, position=0.5)
    frontier = pf.efficient_frontier(
        returns, pf.CVaR(), limits=[pf.RiskLimit(capped, edge.risk)], points=4
    )
    assert len(frontier) == 4
    assert frontier.expected_return.iloc[-1] == pytest.approx(edge.expected_return, rel=1e-6)
    assert frontier.score(capped).max() <= edge.risk * (1 + 1e-6)


def test_given_weights_are_scored_and_their_breaches_named():
    equal = pf.evaluate_portfolio(NINE, pf.CVaR(), limits=[pf.WeightBounds(upper=0.1)])
    assert equal.risk == pytest.approx(-NINE.iloc[0].mean())
    assert equal.status == "given"
    assert equal.notes[0] == "These weights break the cap of 10% on each asset (at 11.11%)."
    assert "broken" in {*equal.limit_table["state"]}


def test_caps_that_add_up_to_too_little():
    error = refusal(pf.WeightBounds(upper=0.05))
    assert "12 assets \N{MULTIPLICATION SIGN} 5% = 60%" in str(error)
    assert "Raise the cap on each asset to 8.334%." in str(error)
    assert error.remedies == {"the cap of 5% on each asset": pytest.approx(1 / 12 - 0.05)}


def test_floors_that_add_up_to_too_much():
    message = str(refusal(pf.WeightBounds(lower=0.15)))
    assert "15% = 180%" in message
    assert "Lower the floor on each asset to 8.333%." in message


def test_a_group_floor_above_its_members_caps_leaves_the_innocent_out():
    error = refusal(
        pf.WeightBounds(upper=0.15),
        pf.GroupLimit("Bystander", ["Health"], upper=0.1),
        pf.GroupLimit("Defensive", DEFENSIVE, lower=0.4),
    )
    assert error.conflict == ("the cap of 15% on each asset", "the floor of 40% on Defensive")
    assert list(error.remedies.values()) == pytest.approx([0.05, 0.10])
    assert "The caps in Defensive allow only 2 assets \N{MULTIPLICATION SIGN} 15% = 30%." in str(
        error
    )
    assert "to 20%, or lower the floor on Defensive to 30%." in str(error)


def test_the_least_turnover_that_would_do():
    error = refusal(pf.WeightBounds(upper=0.25), pf.TurnoverLimit({"Energy": 1.0}, 0.1))
    assert "raise the cap on turnover to 75%" in str(error)


def test_cash_that_must_be_invested_counts_as_turnover():
    assert "turnover to 40%" in str(refusal(pf.TurnoverLimit({"Energy": 0.6}, 0.1)))


def test_a_cap_below_the_least_risk():
    error = refusal(pf.RiskLimit(pf.CDaR(), 0.10), returns=NINE)
    assert error.remedies["the cap of 10% on CDaR, 95%"] == pytest.approx(0.1479 - 0.10, abs=5e-5)


def test_two_separate_conflicts_are_both_mended():
    error = refusal(
        pf.GroupLimit("A", ["Energy"], 0.3, 0.2), pf.GroupLimit("B", ["Health"], 0.3, 0.1)
    )
    assert not error.remedies
    assert "No single change is enough" in str(error)
    assert " on A to " in str(error)
    assert " on B to " in str(error)


def test_a_floor_above_its_own_cap():
    error = refusal(pf.WeightBounds(lower={"Energy": 0.3}, upper={"Energy": 0.2}))
    assert error.conflict == ("the floor of 30% on Energy", "the cap of 20% on Energy")


@pytest.mark.parametrize("seed", range(12))
def test_each_remedy_is_enough_and_no_less_would_do(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, assets=8)
    levels = np.array([rng.uniform(0.14, 0.2), rng.uniform(0.62, 0.8), rng.uniform(0.5, 0.6)])

    def limits(cap, floor, turnover):
        return (
            pf.WeightBounds(upper=cap),
            pf.GroupLimit("Front", returns.columns[:3], lower=floor),
            pf.TurnoverLimit(dict.fromkeys(returns.columns, 1 / 8), turnover),
        )

    remedies = refusal(*limits(*levels), returns=returns).remedies
    assert remedies
    for label, distance in remedies.items():
        move = (
            np.array(["each asset" in label, -("Front" in label), "turnover" in label]) * distance
        )
        eased = pf.minimize_risk(returns, pf.CVaR(), limits=limits(*(levels + 1.0001 * move)))
        assert eased.status == "optimal"
        refusal(*limits(*(levels + 0.99 * move)), returns=returns)


def test_a_target_out_of_reach_gets_the_range():
    error = refusal(returns=NINE, target_return=0.25)
    assert error.reachable == pytest.approx((0.06924, NINE.mean().max()), abs=5e-6)
    assert "from 6.924% to 19.81%" in str(error)


def test_a_risk_cap_out_of_reach_gets_the_least_risk():
    with pytest.raises(pf.InfeasibleError, match=r"least CVaR, 95% is 12\.88%") as caught:
        pf.maximize_return(NINE, pf.CVaR(), max_risk=0.05)
    assert caught.value.reachable == pytest.approx((0.12872, 0.457), abs=5e-6)


def test_no_best_ratio_when_nothing_beats_the_rate():
    with pytest.raises(pf.UndefinedError, match="No portfolio beats the risk-free rate of 0%"):
        pf.maximize_ratio(STOCKS.loc["2020-02-20":"2020-03-16"], pf.Variance())


def test_no_best_ratio_when_risk_can_be_zero():
    with pytest.raises(pf.UndefinedError, match="zero or less"):
        pf.maximize_ratio(NINE, pf.CDaR(from_start=False))


def test_no_tangency_when_the_rate_is_above_the_least_variance_return():
    with pytest.raises(pf.UndefinedError, match="keeps rising"):
        pf.maximize_ratio(
            INDUSTRIES, pf.Variance(), risk_free_rate=0.012, limits=[pf.WeightBounds(-math.inf)]
        )


@pytest.mark.parametrize(
    "call",
    [
        lambda **k: pf.efficient_frontier(INDUSTRIES, pf.Variance(), **k),
        lambda **k: pf.minimize_risk(NINE.iloc[:5], pf.WorstLoss(), **k),
        lambda **k: pf.minimize_risk(NINE.iloc[:5], pf.NormalVaR(), **k),
        lambda **k: pf.minimize_risk(NINE, pf.HistoricalVaR(), **k),
        lambda **k: pf.maximize_utility(INDUSTRIES, pf.CVaR(), risk_aversion=0.01, **k),
    ],
)
def test_unlimited_short_sales_can_be_unbounded(call):
    with pytest.raises(pf.UnboundedError, match="GrossExposureLimit"):
        call(limits=[pf.WeightBounds(lower=None)])


def least(returns=NINE, risk=pf.CVaR(), **options):  # noqa: B008
    return pf.minimize_risk(returns, risk, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: least(NINE.to_numpy()), "DataFrame"),
        (lambda: least(NINE.iloc[:1]), "1 period of 9 assets"),
        (lambda: least(NINE.iloc[:, [0, 0]]), "More than one column is called American Tobacco"),
        (lambda: least(NINE.reset_index()), "Not every column holds numbers: date"),
        (lambda: least(NINE.shift()), "American Tobacco has no usable return at 1937"),
        (lambda: pf.minimize_risk(NINE[::-1], pf.CDaR()), "newest first"),
        (lambda: least(risk=pf.CVaR), "must be a measure"),
        (lambda: least(risk=pf.MonteCarloVaR()), "only scores portfolios. Optimise NormalVaR"),
        (lambda: least(INDUSTRIES, pf.ExactUPDR()), "up to 60 periods"),
        (lambda: least(limits=[0.25]), "must be a list such as"),
        (lambda: least(limits=[pf.WeightBounds(upper={"IBM": 0.1})]), "names IBM.*Choose from"),
        (lambda: least(limits=[pf.GroupLimit("Oil", ["XOM"], 0.1)]), "The group Oil names XOM"),
        (lambda: least(limits=[pf.CashBounds()]), "Give cash_rate"),
        (lambda: least(target_return=math.nan), "finite number"),
        (lambda: least(time_limit=0), "above zero"),
        (lambda: pf.WeightBounds(upper=[0.1, 0.2]), "never by position"),
        (lambda: pf.WeightBounds(upper=pd.Series([0.1, 0.2], ["A", "A"])), "twice"),
        (lambda: pf.GroupLimit("Oil", "XOM"), "list of one or more"),
        (lambda: pf.TurnoverLimit({"A": 60, "B": 40}, 0.1), "not in percent or money"),
        (lambda: pf.RiskLimit(pf.HistoricalVaR(), 0.1), "needs a convex measure"),
        (lambda: pf.efficient_frontier(NINE, pf.CVaR(), points=1), "whole number from 2"),
        (lambda: pf.frontier_portfolio(NINE, pf.CVaR(), position=50), "from 0"),
        (lambda: pf.evaluate_portfolio(NINE, pf.CVaR(), weights={"AT&T": 0.5}), "add up to 0.5"),
        (lambda: pf.Recipe("guess", pf.CVaR()).solve(NINE), "no model called 'guess'"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(pf.DataError, match=message):
        call()
