"""Results print what matters, in a terminal and in a notebook."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES, NINE

TAG = "<script>x</script>"
RETURNS = NINE.rename(columns={"Coca-Cola": TAG})
MIX = {TAG: 0.5, "Borden": 0.5}
TWO_PERIODS = pf.Rebalancing(periods=2)
LEAST_VARIANCE = pf.Recipe("minimize_risk", pf.Variance())
SCREENFUL = 45

#: For each class, a way to make one and some of the attributes that it must print.
RESULTS = {
    "Portfolio": (lambda: pf.minimize_risk(RETURNS, pf.CVaR()), "expected_return risk"),
    "SafetyPortfolio": (
        lambda: pf.roy_portfolio(RETURNS, pf.NormalVaR(), floor=-0.02),
        "risk floor shortfall_probability",
    ),
    "RobustPortfolio": (
        lambda: pf.robust_portfolio(INDUSTRIES[-60:], pf.Variance(), uncertainty=pf.IntervalBox()),
        "risk worst_return worst_risk",
    ),
    "RelativePortfolio": (
        lambda: pf.relative_portfolio(RETURNS, benchmark_weights=MIX, position=0.5),
        "tracking_error active_return beta information_ratio",
    ),
    "TrackingPortfolio": (
        lambda: pf.track_index(RETURNS, benchmark_weights=MIX, limits=[pf.HoldingsLimit(1)]),
        "tracking_error",
    ),
    "RankPortfolio": (lambda: pf.rank_portfolio(RETURNS, position=0.5), "mean_score score_spread"),
    "GoalPortfolio": (
        lambda: pf.goal_portfolio(RETURNS, goals=[pf.LinearGoal(TAG, MIX, "at least", 2.0)]),
        "expected_return",
    ),
    "SkewedPortfolio": (lambda: pf.skewed_portfolio(RETURNS, starts=2), "skewness kurtosis"),
    "SmoothedPortfolio": (
        lambda: pf.smoothed_downside_portfolio(RETURNS, position=0.5),
        "smoothed_risk bandwidth",
    ),
    "EndowmentPortfolio": (
        lambda: pf.endowment_portfolio(RETURNS, withdrawal=0.04),
        "decay_rate half_life max_withdrawal",
    ),
    "RebalancedPortfolio": (
        lambda: pf.rebalance(RETURNS, holdings={"AT&T": 1.0}, target_weights=MIX),
        "turnover cost",
    ),
    "OrderList": (
        lambda: pf.order_list(RETURNS, MIX, cash=10_000, prices={TAG: 70, "Borden": 30}),
        "purchases cash_left",
    ),
    "Frontier": (lambda: pf.efficient_frontier(RETURNS, pf.CDaR()), ""),
    "TwoRiskFrontier": (lambda: pf.two_risk_frontier(RETURNS, pf.CVaR(), levels=2, caps=2), ""),
    "ClosedFormFrontier": (lambda: pf.closed_form_frontier(RETURNS), "least_return slope"),
    "Plan": (
        lambda: pf.multi_period_plan(RETURNS, method=TWO_PERIODS),
        "expected_wealth semivariance",
    ),
    "PlanFrontier": (lambda: pf.multi_period_frontier(RETURNS, method=TWO_PERIODS, levels=2), ""),
    "Ranking": (lambda: pf.rank_securities(pf.load_example_fundamentals("fictional")), ""),
    "Backtest": (
        lambda: pf.backtest(RETURNS, LEAST_VARIANCE, window=12, hindsight=[TAG]),
        "breach_p_value",
    ),
    "ProfileMap": (lambda: pf.profile_map(INDUSTRIES[-60:], windows=[36, None], start="2016"), ""),
    "Promises": (lambda: pf.promised_and_delivered(RETURNS, window=12), ""),
    "Sweep": (lambda: pf.sweep_returns(RETURNS, LEAST_VARIANCE, asset=TAG), ""),
    "EstimationRisk": (lambda: pf.estimation_risk(RETURNS, draws=20), "correction"),
    "RandomPortfolios": (lambda: pf.random_portfolios(RETURNS), ""),
    "WealthPlan": (
        lambda: pf.wealth_plan(RETURNS, pf.Variance(), wealth=1, goal=1.02, periods=2, points=3),
        "probability fixed_probability",
    ),
    "WealthFan": (
        lambda: pf.simulate_wealth(pf.multi_period_plan(RETURNS, method=TWO_PERIODS)),
        "",
    ),
    "TailFit": (lambda: pf.fit_tails(RETURNS[TAG]), "degrees_of_freedom"),
    "DistributionCheck": (lambda: pf.check_distribution(RETURNS.cumsum() / 10), ""),
    "RankingHoldout": (lambda: two_step(pf.ranking_holdout, decision_date="2020-03-31"), ""),
    "RankingWalk": (lambda: two_step(pf.ranking_walk_forward, dates=["2020-03-31"]), ""),
}


def two_step(function, **kwargs):
    firms, prices = pf.load_example_fundamentals("fictional"), pf.load_example("fictional")
    return function(firms, prices, recipes={TAG: LEAST_VARIANCE}, **kwargs)


def numbers_in(text):
    found = re.findall(r"-?\d[\d,]*\.?\d*(?:e[-+]\d+)?", text)
    return [float(number.replace(",", "")) for number in found]


def printed_weights(portfolio):
    """Read the table back from the text, and from the HTML."""
    lines = repr(portfolio).splitlines()
    start = [line.strip() for line in lines].index("weight") + 1
    rows = [line.rsplit(maxsplit=1) for line in lines[start:] if not line.startswith("Note:")]
    cells = re.findall(r"<th>(.*)</th>\s*<td>(.*)</td>", portfolio._repr_html_())
    return (
        {name: float(weight) for name, weight in rows},
        {html.unescape(name): float(weight) for name, weight in cells},
    )


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_its_figures_in_a_screenful_and_names_stay_text(name):
    make, attributes = RESULTS[name]
    result = make()
    assert type(result) is getattr(pf, name)
    text, page = repr(result), result._repr_html_()
    assert text.startswith(name)
    assert len(text.splitlines()) <= SCREENFUL
    assert "<script" not in page
    assert page.count(html.escape(TAG)) == text.count(TAG)
    for attribute in attributes.split():
        expected = pytest.approx(getattr(result, attribute), rel=5e-4)
        assert expected in numbers_in(text), attribute
        assert expected in numbers_in(page), attribute


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_weights_are_the_portfolio_s_non_zero_ones_largest_first(seed):
    rng = np.random.default_rng(seed)
    assets = [TAG, *rng.choice(RETURNS.columns.drop(TAG), 4, replace=False)]
    weights = dict(zip(assets, rng.normal(0.15, 0.3, 5), strict=True))
    portfolio = pf.evaluate_portfolio(RETURNS, pf.CVaR(), weights=weights, cash_rate=0.01)
    for printed in printed_weights(portfolio):
        assert printed == pytest.approx(weights, abs=5e-5)
        assert [*printed] == sorted(weights, key=weights.get, reverse=True)
    assert f"Cash: {1 - sum(weights.values()):.4g}\n" in repr(portfolio)
    assert "holding 5 of 9 assets\n  Status: given\n" in repr(portfolio)


@pytest.mark.parametrize(
    ("measure", "lines"),
    [
        (pf.Variance(), ["per period (variance): 0.01", "Volatility per period: 0.1"]),
        (pf.CVaR(0.9), ["Risk per period (CVaR, 90%): 0.05"]),
        (pf.CDaR(0.9), ["Risk over the whole history (CDaR, 90%): 0.05"]),
        # The normal quantile is 1.6449, so the VaR is 1.6449 * 0.1 * 2 - 0.05 * 4.
        (pf.EllipticalVaR(0.95, pf.NormalTail(), 4), ["4 periods (VaR, 95%, normal): 0.129"]),
    ],
)
def test_risk_is_labelled_with_its_measure_and_its_span(measure, lines):
    text = repr(pf.evaluate_portfolio(pd.DataFrame({"A": [0.05, -0.05, 0.15]}), measure))
    for line in ["Expected return per period: 0.05", *lines]:
        assert f"{line}\n" in text


def test_notes_are_printed_as_text_and_a_flood_of_them_is_counted():
    portfolio = pf.minimize_risk(NINE, pf.CVaR())
    assert portfolio.notes[0] in repr(portfolio)
    noisy = replace(portfolio, notes=(TAG,) * 100)
    assert repr(noisy).count(TAG) == noisy._repr_html_().count(html.escape(TAG)) == 6
    assert "94 more notes" in repr(noisy)


def test_a_frontier_prints_each_point():
    frontier = pf.efficient_frontier(NINE, pf.Variance(), points=4)
    rows = np.array([numbers_in(line) for line in repr(frontier).splitlines()[-4:]])
    assert rows[:, 2] == pytest.approx(frontier.weights @ NINE.mean(), rel=5e-4)
    assert rows[:, 3] == pytest.approx((NINE @ frontier.weights.T).var(), rel=5e-4)


def test_a_backtest_prints_what_each_strategy_earned():
    test = pf.backtest(NINE, LEAST_VARIANCE, window=12)
    (line,) = (line for line in repr(test).splitlines() if line.startswith("total_return"))
    chosen, equal = (test.weights * NINE[12:]).sum(axis=1), NINE[12:].mean(axis=1)
    expected = [(1 + returns).prod() - 1 for returns in (chosen, equal)]
    assert numbers_in(line) == pytest.approx(expected, rel=5e-4)
    assert "from 31 Dec 1949 to 31 Dec 1954 (6 periods)" in repr(test)


def test_an_order_list_prints_the_sale_of_an_asset_that_it_no_longer_holds():
    account = pd.DataFrame({"asset": ["AT&T"], "shares": [100.0], "price": [50.0]})
    free = pf.TradingCosts(buy=0, sell=0)
    orders = pf.order_list(NINE, {"Borden": 1}, account, prices={"Borden": 20}, costs=free)
    assert re.search(r"Borden +1.0000 +buy +250 +5,000.00", repr(orders), re.IGNORECASE)
    assert re.search(r"AT&T +0.0000 +sell +-?100 +-?5,000.00", repr(orders), re.IGNORECASE)


def test_five_hundred_assets_print_in_a_screenful():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0.01, 0.05, (520, 500))).add_prefix("S")
    everything = pf.evaluate_portfolio(returns, pf.Variance())
    assert "holding 500 of 500 assets" in repr(everything)
    for result in (
        everything,
        pf.efficient_frontier(returns[:40], pf.WorstLoss(), points=30),
        pf.closed_form_frontier(returns),
        pf.random_portfolios(returns, draws=50),
        pf.backtest(returns, everything, window=510),
        pf.check_distribution(returns),
    ):
        assert len(repr(result).splitlines()) <= SCREENFUL
        assert len(repr(result)) < 3000
        assert result._repr_html_().count("<tr") <= 30


def test_inputs_still_print_as_the_call_that_makes_them():
    recipe = pf.Recipe("minimize_risk", pf.UPDR(), (pf.WeightBounds(upper=0.3),), {"time_limit": 5})
    assert eval(repr(recipe), vars(pf)) == recipe
