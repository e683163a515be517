"""Awkward DataFrames, through every public function that takes returns."""

import inspect
from functools import cache

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES, STOCKS
from tests.support.recipes import every_recipe

RETURNS = INDUSTRIES.iloc[-48:, :4]
LEAST = pf.Recipe("minimize_risk", pf.Variance())
ACCOUNT = pd.DataFrame({"asset": RETURNS.columns, "shares": 100.0, "price": 50.0})
LOTS = ACCOUNT.assign(bought=pd.Timestamp("2016-01-04"), cost=60.0)
SPENDING = {"withdrawal": 0.002}


def of_recipe(at):
    return lambda r: every_recipe(r)[at].solve(r).weights


def first(returns):
    return returns.iloc[:, 0]


#: Each gives the numbers that must not depend on how the table is presented.
CALLS = {recipe.model: of_recipe(at) for at, recipe in enumerate(every_recipe(RETURNS))} | {
    "backtest": lambda r: pf.backtest(r, LEAST, window=40, every=4).weights,
    "blend_views": lambda r: pf.blend_views(r, premium=0.004).implied,
    "calendar_returns": pf.calendar_returns,
    "performance": lambda r: pf.performance(r, 12),
    "rolling_returns": lambda r: pf.rolling_returns(r, 12),
    "trailing_returns": lambda r: pf.trailing_returns(r, 12),
    "stress_test": lambda r: pf.stress_test(
        r, {r.columns[0]: 1.0}, episodes={"2015": ("2014-12-31", "2015-12-31")}
    ),
    "check_distribution": lambda r: pf.check_distribution(r).mardia.select_dtypes(float),
    "closed_form_frontier": lambda r: pf.closed_form_frontier(r).landmarks(0.0, 5.0),
    "downside_betas": pf.downside_betas,
    "efficient_frontier": lambda r: pf.efficient_frontier(r, pf.CVaR(), points=3).weights,
    "estimation_risk": lambda r: pf.estimation_risk(r, limits=[pf.WeightBounds(None)]).table,
    "fit_tails": lambda r: pf.fit_tails(first(r)).gaps,
    "harvest_losses": lambda r: pf.harvest_losses(r, LOTS, today="2017-04-03").select_dtypes(float),
    "holdings_curve": lambda r: pf.holdings_curve(r, LEAST, counts=[1, 2])["risk"],
    "lower_partial_moment": lambda r: pf.lower_partial_moment(first(r), 2),
    "multi_period_frontier": lambda r: (
        pf.multi_period_frontier(r, method=pf.Rebalancing(periods=1), levels=2).table
    ),
    "order_list": lambda r: pf.order_list(r, {r.columns[0]: 1.0}, account=ACCOUNT).weights,
    "permission_curve": pf.permission_curve,
    "profile_map": lambda r: pf.profile_map(r, windows=[44], floors=[-0.1]).returns,
    "promised_and_delivered": lambda r: pf.promised_and_delivered(r, window=45).delivered,
    "random_portfolios": lambda r: pf.random_portfolios(r, draws=5).expected_return,
    "rank_frontier": lambda r: pf.rank_frontier(r, points=2).weights,
    "rank_probabilities": lambda r: pf.rank_probabilities(r).matrix,
    "relative_frontier": lambda r: pf.relative_frontier(r, points=2).weights,
    "resampled_frontier": lambda r: (
        pf.resampled_frontier(r, pf.Variance(), points=2, draws=2).weights
    ),
    "risk_contributions": lambda r: pf.risk_contributions(r, pf.CDaR()),
    "robust_frontier": lambda r: (
        pf.robust_frontier(r, pf.Variance(), uncertainty=pf.IntervalBox(24), points=2).weights
    ),
    "semivariance_derivatives": lambda r: pf.semivariance_derivatives(
        r, pf.Recipe("minimize_risk", pf.Semivariance())
    ).sort_index(),
    "shortfall_decay": lambda r: pf.shortfall_decay(r, **SPENDING),
    "simulate_fund": lambda r: pf.simulate_fund(first(r), **SPENDING, periods=3, paths=100),
    "skewness_frontier": lambda r: (
        pf.skewness_frontier(r, levels=2, slacks=[0.1], starts=1).weights
    ),
    "smoothed_downside_frontier": lambda r: (
        pf.smoothed_downside_frontier(r, points=2, starts=0).weights
    ),
    "sweep_returns": lambda r: pf.sweep_returns(r, LEAST, asset="Energy", shifts=3).weights,
    "two_risk_frontier": lambda r: pf.two_risk_frontier(r, pf.CVaR(), levels=2, caps=2).weights,
    "worst_stretches": lambda r: pf.worst_stretches(first(r))["loss"],
}
#: These depend on which row follows which, even with a measure that does not.
ORDERED = {"backtest", "profile_map", "promised_and_delivered", "worst_stretches"}
ORDERED |= {"robust_portfolio", "robust_frontier", "risk_contributions", "minimize_risk"}
ORDERED |= {"multi_period_plan", "check_distribution"}
#: These measure a series with gaps over its own dates, and their own tests check how.
TAKE_GAPS = {
    "performance",
    "calendar_returns",
    "rolling_returns",
    "trailing_returns",
    "stress_test",
}
ORDERED |= TAKE_GAPS
#: These draw rows at random, so another order gives another, equally valid, sample.
SAMPLED = {"resampled_portfolio", "resampled_frontier", "simulate_fund", "multi_period_frontier"}


def numbers(name, returns):
    return np.asarray(CALLS[name](returns), dtype=float)


@cache
def right(name):
    return numbers(name, RETURNS)


def test_every_public_function_of_returns_is_tried():
    functions = [each for each in map(vars(pf).get, pf.__all__) if inspect.isfunction(each)]
    taking = {f.__name__ for f in functions if "returns" in inspect.signature(f).parameters}
    assert taking == {*CALLS}


@pytest.mark.parametrize("name", CALLS)
def test_prices_are_refused_with_the_remedy(name):
    with pytest.raises(pf.DataError, match=r"look like prices.*pct_change"):
        CALLS[name](40 * (1 + RETURNS).cumprod())


@pytest.mark.parametrize("name", CALLS)
def test_a_time_zone_changes_nothing(name):
    np.testing.assert_array_equal(numbers(name, RETURNS.tz_localize("Asia/Tokyo")), right(name))


@pytest.mark.parametrize("name", CALLS)
def test_shuffled_rows_are_refused_or_give_the_right_answer(name):
    shuffled = RETURNS.sample(frac=1, random_state=0)
    if name in ORDERED:
        with pytest.raises(pf.DataError, match=r"out of order.*sort_index"):
            CALLS[name](shuffled)
    elif name in SAMPLED:
        assert numbers(name, shuffled).shape == right(name).shape
    else:
        np.testing.assert_allclose(numbers(name, shuffled), right(name), atol=1e-5)


@pytest.mark.parametrize("name", [name for name in CALLS if name not in TAKE_GAPS])
def test_a_gap_is_named(name):
    holed = RETURNS.copy()
    holed.iloc[5, 0] = np.nan
    with pytest.raises(pf.DataError, match=r"no usable return|missing|gap"):
        CALLS[name](holed)


def test_percents_keep_their_weights_with_a_note_unless_they_are_compounded():
    best, plain = (pf.minimize_risk(scale * RETURNS, pf.CVaR()) for scale in (100, 1))
    np.testing.assert_allclose(best.weights, plain.weights, atol=1e-7)
    assert any("look like percents" in note for note in best.notes)
    assert not any("percents" in note for note in plain.notes)
    compounding = ["backtest", "profile_map", "worst_stretches", "simulate_fund", *TAKE_GAPS]
    for name in *compounding, "multi_period_frontier", "endowment_portfolio", "shortfall_decay":
        with pytest.raises(pf.DataError, match="divide them by 100"):
            CALLS[name](100 * RETURNS)


def test_repeated_dates_are_refused_only_where_order_matters():
    twice = pd.concat([RETURNS, RETURNS])
    best = pf.minimize_risk(twice, pf.Variance())
    np.testing.assert_allclose(best.weights, LEAST.solve(RETURNS).weights, atol=1e-7)
    assert "48 rows with the date of another row" in best.notes[0]
    recent = pf.Estimates(pf.ExponentialMean(12))
    for measure, estimates in (pf.CDaR(), None), (pf.Variance(), recent):
        with pytest.raises(pf.DataError, match="in more than one row"):
            pf.minimize_risk(twice, measure, estimates=estimates)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
def test_dates_as_text_are_checked_for_order_as_dates(form):
    named = RETURNS.set_axis(RETURNS.index.strftime(form))
    assert pf.minimize_risk(named, pf.CDaR()).risk == pf.minimize_risk(RETURNS, pf.CDaR()).risk
    with pytest.raises(pf.DataError, match="newest first"):
        pf.minimize_risk(named[::-1], pf.CDaR())


@pytest.mark.parametrize("seed", range(20))
def test_real_returns_are_never_taken_for_prices_or_percents(seed):
    """Any stretch of real data, beside a bill that never loses and a coin of 100% volatility."""
    rng = np.random.default_rng(seed)
    source, per_year = [(STOCKS, 252), (INDUSTRIES, 12)][seed % 2]
    rows = int(rng.choice([3, 8, 15, 60, 400]))
    table = source.iloc[(start := rng.integers(len(source) - rows)) : start + rows, :6].assign(
        Bill=(0.1 + 0.01 * rng.random(rows).cumsum() / rows) / per_year,
        Coin=np.expm1(rng.normal(0, (1 / per_year) ** 0.5, rows)),
    )
    assert len(pf.worst_stretches(table["Coin"])) <= 5
    assert not any("percents" in note for note in pf.risk_parity(table, pf.Variance()).notes)


@pytest.mark.parametrize("start", [0.4, 1.0, 30.0, 5000.0])
@pytest.mark.parametrize("source", [STOCKS.iloc[:300, :3], RETURNS], ids=["daily", "monthly"])
def test_one_column_of_prices_among_returns_is_named(source, start):
    mixed = source.assign(Level=start * (1 + first(source)).cumprod())
    with pytest.raises(pf.DataError, match="The values of Level look like prices"):
        LEAST.solve(mixed)


def test_gross_returns_are_refused():
    with pytest.raises(pf.DataError, match="subtract 1"):
        LEAST.solve(1 + RETURNS)


def test_a_cash_rate_that_looks_yearly_gets_a_note():
    assert "yearly rate" in pf.timing_overlay(RETURNS.iloc[:, 0], risk_free_rate=0.04).notes[0]

    def notes(rate):
        return " ".join(pf.minimize_risk(STOCKS[-300:], pf.Variance(), cash_rate=rate).notes)

    assert "divide it by the number of periods" in notes(0.03)
    assert "divide it" not in notes(0.03 / 252)
