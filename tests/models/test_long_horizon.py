"""Endowments, and races against a benchmark."""

import math

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from tests.support.app_driver import open_directly
from tests.support.cases import FIXTURE

SPENDING = {"withdrawal": 1 - 0.95 ** (1 / 12), "growth": 0.01 / 12}
MARKET = {"drift": 0.1, "volatility": 0.2, "cash_rate": 0.03}
OUTSIDE = pf.RaceAgainstIndex(
    **MARKET, benchmark_drift=0.07, benchmark_volatility=0.12, correlation=0.6
)
MIX = pf.RaceAgainstMix(**MARKET)


def test_the_endowment_of_the_fixture_and_its_cone_program():
    best = pf.endowment_portfolio(FIXTURE, **SPENDING)
    assert [*best.weights] == pytest.approx([0.3043, 0.2268, 0.1361, 0, 0, 0.3327], abs=1e-4)
    assert best.decay_rate == pytest.approx(0.0038804, abs=5e-8)
    assert [best.risk_aversion, best.half_life / 120] == pytest.approx([2.7839, 1.489], abs=5e-4)
    assert best.status == "optimal"
    weights, hurdle = cp.Variable(6, nonneg=True), (0.01 - math.log(0.95)) / 12
    tilted = cp.log_sum_exp(-1.7839 * (cp.log(1 + FIXTURE.to_numpy() @ weights) - hurdle))
    least = cp.Problem(cp.Minimize(tilted), [cp.sum(weights) == 1]).solve(cp.CLARABEL)
    assert best.decay_rate == pytest.approx(math.log(120) - least, abs=1e-7)
    same = pf.endowment_portfolio(FIXTURE, withdrawal=0, growth=hurdle)
    assert [*same.weights, same.decay_rate] == pytest.approx(
        [*best.weights, best.decay_rate], abs=1e-6
    )


def test_a_hopeless_and_a_certain_hurdle():
    hopeless = pf.endowment_portfolio(FIXTURE, withdrawal=0.03)
    assert (hopeless.decay_rate, "No mix grows" in hopeless.notes[0]) == (0, True)
    assert hopeless.max_withdrawal == pytest.approx(
        1 - math.exp(-np.log1p(hopeless.returns).mean())
    )
    assert np.log1p(hopeless.returns).mean() >= np.log1p(FIXTURE).mean().max()
    certain = pf.endowment_portfolio(FIXTURE, withdrawal=0.001, cash_rate=0.002)
    assert (certain.decay_rate, certain.cash) == (math.inf, 1)


def test_a_coin_s_decay_rate_is_its_relative_entropy_and_bounds_the_simulation():
    funds = pd.DataFrame({"Coin": np.expm1([0.1] * 7 + [-0.1] * 3), "Loser": -0.01, "Sure": 0.01})
    table = pf.shortfall_decay(funds, withdrawal=0)
    assert table["decay_rate"].to_dict() == {
        "Sure": math.inf,
        "Coin": pytest.approx(-math.log(4 * 0.21) / 2),
        "Loser": 0,
    }
    assert [*table.index] == ["Sure", "Coin", "Loser"]
    fan = pf.simulate_fund(funds["Coin"], withdrawal=0, periods=21, paths=50_000)
    exact = sum(math.comb(21, wins) * 0.7**wins * 0.3 ** (21 - wins) for wins in range(11))
    assert fan.at[21, "shortfall"] == pytest.approx(exact, abs=0.002)
    assert (fan["shortfall"] <= fan["bound"]).all()


@pytest.mark.parametrize(("withdrawal", "growth"), [(0.04, 0.0), (0.05, 0.01), (0.06, 0.02)])
def test_normal_log_returns_have_a_decay_rate_in_closed_form(withdrawal, growth):
    """With log returns N(m, s^2) and a hurdle c, the rate is (m - c)^2 / (2 s^2)."""
    scores = ndtri((np.arange(20_000) + 0.5) / 20_000)
    fund = pd.DataFrame({"Fund": np.expm1(0.1 + 0.2 * scores / scores.std())})
    margin = 0.1 - growth + math.log(1 - withdrawal)
    rate = margin**2 / (2 * 0.2**2)
    found = pf.shortfall_decay(fund, withdrawal=withdrawal, growth=growth).loc["Fund"]
    assert found.to_dict() == pytest.approx(
        {
            "decay_rate": rate,
            "half_life": math.log(2) / rate,
            "fund_growth": margin + growth,
            "risk_aversion": 1 + margin / 0.2**2,
        },
        rel=1e-4,
    )


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (OUTSIDE.best_weight(), [0.9508, 0.4120, 0.8406]),
        (OUTSIDE.tracking_weight, [0.36, 0.2950, 2.0097]),
        (OUTSIDE.growth_weight, [1.75, 0.3884, 0.2238]),
    ],
)
def test_the_race_against_an_index_and_its_simulation(weight, expected):
    assert [weight, OUTSIDE.odds(weight), OUTSIDE.time(weight)] == pytest.approx(expected, abs=5e-5)
    run = OUTSIDE.simulate(weight, steps=round(400 / expected[2]), paths=6000)
    assert run.odds == pytest.approx(expected[1], abs=0.025)
    assert run.time == pytest.approx(expected[2], rel=0.15)


@pytest.mark.parametrize(
    ("odds", "expected"),
    [
        (0.2, [0, 1.75, 0.4, 0.3672]),
        (0.6, [-0.75, 0.8875, 0.6, 5.6084]),
        (0.9, [-0.88235, 0.7353, 0.9, 26.6244]),
    ],
)
def test_the_race_against_a_mix_and_its_simulation(odds, expected):
    shift = MIX.shift_for_odds(odds)
    assert [shift, MIX.weight(shift), MIX.odds(shift), MIX.time(shift)] == pytest.approx(
        expected, abs=5e-5
    )
    run = MIX.simulate(shift, steps=round(500 / expected[3]), paths=6000)
    assert run.odds == pytest.approx(expected[2], abs=0.025)
    assert run.time == pytest.approx(expected[3], rel=0.15)
    ends = run.paths.ffill().iloc[-1]
    assert ((ends <= 0.9) | (ends >= 1.2)).all()


def test_a_price_on_time_and_the_limits_of_the_formulas():
    best = minimize_scalar(
        lambda b: MIX.time(b) - 20 * MIX.odds(b), bounds=(-0.89, 1), options={"xatol": 1e-9}
    )
    assert [MIX.shift_for_patience(20)] * 2 == pytest.approx([best.x, -0.46973], abs=1e-5)
    assert MIX.time(MIX.shift_for_odds(1)) == pytest.approx(math.log(3) / 0.02645)
    with pytest.raises(pf.UndefinedError, match="no edge"):
        pf.RaceAgainstMix(**MARKET, benchmark_weight=1.75).odds(0)
    assert MIX.simulate(0, max_weight=1, paths=500).time > 4 * MIX.time(0)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_weight_equals_a_scan(seed):
    drift, other, link = np.random.default_rng(seed).uniform([-0.05, 0, -0.9], [0.15, 0.15, 0.9])
    race = pf.RaceAgainstIndex(
        **MARKET | {"drift": drift},
        benchmark_drift=other,
        benchmark_volatility=0.15,
        correlation=link,
    )
    assert (
        race.odds(race.best_weight(-1, 1.5))
        >= max(map(race.odds, np.linspace(-1, 1.5, 501))) - 1e-12
    )


def test_the_benchmarks_name_stays_text_in_the_race():
    table = pf.load_example().returns.iloc[-60:, :3].set_axis(["A", "B", "[x](y)"], axis=1)
    data = Dataset("Markup", pf.History(table, 12).designate(benchmark="[x](y)"))
    app = open_directly("long_horizon", data, horizon_view="Race against an index")
    shown = " ".join(each.value for each in [*app.main.markdown, *app.main.caption, *app.main.info])
    assert r"\[x\](y)" in shown
    assert "[x](y)" not in shown
