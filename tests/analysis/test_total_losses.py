"""What is lost stays lost, in every test through time."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES

LIVING = INDUSTRIES.iloc[-60:, :3]
DYING = LIVING.assign(Gone=[*INDUSTRIES["Energy"][-10:], -1.0, *[0.0] * 49])
FLOOR = (pf.WeightBounds(0.1),)


@pytest.mark.parametrize("limits", [(), FLOOR])
@pytest.mark.parametrize(
    "model", ["minimize_risk", "risk_parity", "hierarchical_risk_parity", "evaluate_portfolio"]
)
def test_a_backtest_after_the_loss_is_that_of_the_survivors(model, limits):
    recipe = pf.Recipe(model, pf.Variance(), limits)
    found, expected = (pf.backtest(r, recipe, window=24, every=6) for r in (DYING, LIVING))
    pd.testing.assert_frame_equal(found.returns, expected.returns)
    assert found.failures.empty


def test_a_fixed_mix_spreads_the_dead_share_over_the_rest():
    mix = dict(zip(DYING, [0.4, 0.2, 0.2, 0.2], strict=True))
    recipe = pf.Recipe("evaluate_portfolio", pf.Variance(), (), {"weights": mix})
    assert [*pf.backtest(DYING, recipe, window=24).weights.iloc[0]] == [0.5, 0.25, 0.25, 0]


def test_a_setting_that_names_the_dead_asset_does_not_stop_the_test():
    settings = {"benchmark_weights": dict.fromkeys(DYING, 0.25), "position": 0.0}
    test = pf.backtest(
        DYING, pf.Recipe("relative_portfolio", pf.Variance(), (), settings), window=24
    )
    assert test.failures.empty
    assert not test.weights["Gone"].any()


@pytest.mark.parametrize("cash_rate", [None, 0.001])
@pytest.mark.parametrize("limits", [(), FLOOR])
def test_maps_and_promises_do_not_hide_in_a_dead_asset(limits, cash_rate):
    kwargs = {"limits": limits, "cash_rate": cash_rate, "start": DYING.index[48]}
    grid = {"windows": [24], "floors": [-0.02, -0.05], "tails": [pf.NormalTail()]}
    found, expected = (pf.profile_map(r, **grid, **kwargs) for r in (DYING, LIVING))
    np.testing.assert_allclose(found.returns, expected.returns, atol=1e-7)
    assert "After a total loss, Gone could not be bought again." in found.notes
    found, expected = (pf.promised_and_delivered(r, window=24, **kwargs) for r in (DYING, LIVING))
    np.testing.assert_allclose(found.delivered, expected.delivered, atol=1e-7)


def test_blanks_after_a_total_loss_cost_the_others_no_dates():
    days = pf.load_example("stocks").returns.loc["2019":"2021", ["KO", "GE"]].copy()
    days.loc["2020-06-10", "GE"], days.loc["2020-06-11":, "GE"] = -1.0, np.nan
    history = pf.read_history(io.StringIO(days.to_csv()))
    assert len(history.returns) == len(days)
    assert history.resample("monthly").statistics().at["GE", "compound_return"] == -1


def test_a_drawdown_ends_at_everything():
    assert [*pf.worst_stretches(pd.Series([0.1, -1.2, 0.5, 0.1]))["loss"]] == [1.0]


def test_a_ruined_random_portfolio_trades_no_more():
    crash = LIVING.copy()
    crash.iloc[30] = -0.6
    borrowing = {"limits": [pf.CashBounds(-1, -1)], "cash_rate": 0.001}
    draws = pf.random_portfolios(LIVING[:24], draws=3, **borrowing)
    early, late = (draws.hold(crash[24:end])["turnover"] for end in (31, 60))
    np.testing.assert_allclose(late, early)


@pytest.mark.parametrize("estimates", [None, pf.Estimates(pf.BayesSteinMean())])
@pytest.mark.parametrize("returns", [DYING, DYING[:11], DYING[20:], DYING.replace(-1.0, 0.0)])
def test_a_portfolio_that_holds_a_dead_asset_says_so(returns, estimates):
    held = pf.evaluate_portfolio(returns, pf.Variance(), estimates=estimates)
    assert any("hold Gone, whose price has stopped moving" in note for note in held.notes)
    limits = [pf.HoldingsLimit(banned=["Gone"])]
    assert not pf.minimize_risk(returns, pf.Variance(), limits=limits).notes


class TestRanking:
    FIRMS, PRICES = pf.load_example_fundamentals(), pf.load_example("fictional").prices

    def held_out(self, table, date="2022-03-31", **settings):
        recipes = {
            "Mine": pf.Recipe(
                "maximize_utility", pf.Variance(), (), {"risk_aversion": 5, **settings}
            )
        }
        history = pf.read_history(io.StringIO(table.to_csv()))
        return pf.ranking_holdout(self.FIRMS, history, date, recipes=recipes)

    def test_a_frozen_share_and_a_total_loss_are_named(self):
        frozen, lost = self.PRICES.copy(), self.PRICES.copy()
        frozen.loc["2019-06-01":, "ALDER"], lost.loc["2022-09-01":, "ALDER"] = np.nan, 0.0
        assert "frozen for ALDER" in " ".join(self.held_out(frozen.ffill()).notes)
        assert self.held_out(lost).notes == ("A total loss: ALDER.",)

    def test_a_month_dated_by_its_first_day_is_not_known_until_it_ends(self):
        months = self.PRICES.resample("MS").last().pct_change().dropna()
        found = self.held_out(months, "2022-04-05").returns
        np.testing.assert_allclose(found.iloc[-1], months.loc["2022-03-01", found.columns])

    def test_typed_means_are_not_out_of_sample(self):
        means = pf.Estimates(pf.GivenMean(self.PRICES.pct_change().mean()))
        assert not self.held_out(self.PRICES, estimates=means).out_of_sample
