"""Rank probabilities and portfolios on ranks."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.lessons.satchell import printed_orders
from portfolio.data.published import satchell_table
from tests.support.app_driver import finished, open_directly, table
from tests.support.cases import FIXTURE, moments_of, worked

FREE = [pf.WeightBounds(None)]


def test_the_published_matrix_gives_its_expected_ranks():
    """Any matrix whose rows and columns add up to 1 is a mix of orders, which are the scenarios."""
    assets, orders = printed_orders()
    ranks = pf.rank_probabilities(assets, pf.RankStates(scenarios=orders))
    assert [*ranks.expected_rank] == pytest.approx([3.3197, 2.6816, 3.6136, 2.8111, 2.5740])


def test_the_worked_example():
    case = worked("rank")
    returns = pd.DataFrame(case.returns_pct / 100)
    ranks = pf.rank_probabilities(returns)
    assert [*ranks.mean_score] == pytest.approx(case.mean_score)
    assert ranks.score_covariance.to_numpy() == pytest.approx(case.score_covariance)
    assert "5 states are few" in ranks.notes[0]
    best = pf.rank_portfolio(returns, risk_aversion=2 * case.risk_aversion)
    assert [*best.weights] == pytest.approx(case.weights, abs=1e-6)


def test_chapter_12_on_the_fixture_and_any_rising_function_of_it():
    """In Satchell and Scowcroft (2003), scores run from 1 to 6 and covariances divide by 119."""
    tiles = 1 + 5 * pf.rank_probabilities(FIXTURE).mean_score
    assert [*tiles] == pytest.approx([3.5750, 3.6417, 3.7250, 3.5000, 3.2333, 3.3250], abs=5e-5)
    for returns in FIXTURE, np.sinh(30 * FIXTURE) / 100:
        best = pf.rank_portfolio(returns, risk_aversion=2 * 0.5 * 5 * 120 / 119)
        assert [*best.weights] == pytest.approx(
            [0.1885, 0.2478, 0.2024, 0.1971, 0.0482, 0.1160], abs=5e-5
        )
    assert best.expected_return == pytest.approx(returns.mean() @ best.weights)


def test_a_target_has_its_closed_form_and_the_frontier_starts_at_equal_weights():
    ranks = pf.rank_probabilities(FIXTURE)
    tilt = np.linalg.pinv(ranks.score_covariance, rcond=1e-10) @ ranks.mean_score
    best = pf.rank_portfolio(FIXTURE, target_reward=0.51, limits=FREE)
    assert [*best.weights] == pytest.approx(
        1 / 6 + tilt * 0.01 / (ranks.mean_score @ tilt), abs=1e-6
    )
    assert [*pf.rank_frontier(FIXTURE, points=3).weights.iloc[0]] == pytest.approx(
        [1 / 6] * 6, abs=1e-5
    )
    with pytest.raises(pf.UnboundedError, match="never changes its rank score"):
        pf.rank_portfolio(FIXTURE[:3], limits=FREE)


@pytest.mark.parametrize("correlation", [0.0, 0.2, 0.4])
def test_the_means_and_volatilities_of_table_12_1_give_its_mean_ranks(correlation):
    """The correlations were not published, and any plausible common value gives similar ranks.

    The printed mean deciles run from 4.9 to 5.98, where decile 10 is the best.
    """
    printed = satchell_table("table-12-1-rank-statistics").astype(float)
    means, volatilities = printed[["sample_mean", "sample_std"]].to_numpy().T / 100
    correlations = correlation + (1 - correlation) * np.eye(len(printed))
    market = moments_of(correlations * np.outer(volatilities, volatilities), means)
    ranks = pf.rank_probabilities(market, pf.RankStates("normal", bands=10))
    assert [*1 + 9 * ranks.mean_score] == pytest.approx([*printed["rank_mean"]], abs=0.1)


@pytest.mark.parametrize("source", ["normal", "student"])
def test_exchangeable_assets_are_equally_likely_to_take_each_rank(source):
    ranks = pf.rank_probabilities(moments_of(0.01 + 0.02 * np.eye(5)), pf.RankStates(source))
    assert ranks.matrix.to_numpy() == pytest.approx(0.2, abs=0.012)


def test_ties_bands_half_lives_and_horizons():
    returns = pd.DataFrame([[0.3, 0.3, 0.1, 0.0], [-0.2, 0.0, 0.1, 0.2]], columns=[*"ABCD"])
    assert [*pf.rank_probabilities(returns).matrix["A"]] == [0.25, 0.25, 0, 0.5]
    banded = pf.rank_probabilities(returns, pf.RankStates(bands=2, half_life=1)).matrix
    assert [*banded.loc[1]] == pytest.approx([1 / 3, 1 / 3, 2 / 3, 2 / 3])
    assert [*pf.rank_probabilities(returns, pf.RankStates(horizon=2)).expected_rank] == [4, 1, 2, 3]
    drawn = pf.rank_probabilities(returns, pf.RankStates("bootstrap")).matrix
    assert [*drawn["A"]] == pytest.approx([0.25, 0.25, 0, 0.5], abs=0.01)


def test_one_matrix_can_come_from_different_covariances():
    def of(orders):
        scenarios = [pf.RankScenario(1 / len(orders), ranks=dict(enumerate(o))) for o in orders]
        return pf.rank_probabilities(moments_of(np.eye(4)), pf.RankStates(scenarios=scenarios))

    cyclic, every = of([np.roll(range(4), k) for k in range(4)]), of([*permutations(range(4))])
    assert cyclic.matrix.to_numpy() == pytest.approx(every.matrix.to_numpy())
    assert abs(cyclic.score_covariance - every.score_covariance).max(axis=None) > 0.01


def test_scenarios_with_means_are_simulated_round_them():
    scenarios = [pf.RankScenario(0.7, means={0: 2**0.5}), pf.RankScenario(0.3, ranks={1: 1})]
    ranks = pf.rank_probabilities(moments_of(np.eye(2)), pf.RankStates(scenarios=scenarios))
    assert ranks.matrix.at[1, 0] == pytest.approx(0.7 * 0.841345, abs=0.006)


@pytest.mark.parametrize(
    ("shift", "ordinary", "ranked"), [(-0.0025, -1.05, -0.14), (0.0025, 1.04, 0.10)]
)
def test_ranks_react_less_to_a_small_change_in_a_forecast(shift, ordinary, ranked):
    correlation, spreads = (
        np.array([[1, 0.2, 0.2], [0.2, 1, 0.98], [0.2, 0.98, 1]]),
        [0.2, 0.04, 0.04],
    )
    market = moments_of(correlation * np.outer(spreads, spreads), [0.08, 0.04 + shift, 0.04])
    asked = {
        "tracking_error": 0.01,
        "limits": FREE,
        "states": pf.RankStates("normal", draws=400_000),
    }
    for pairing, bet in ({"reward": "return", "penalty": "tracking"}, ordinary), ({}, ranked):
        best = pf.rank_portfolio(market, **asked, **pairing)
        assert [best.active_weights[1], best.tracking_error] == pytest.approx([bet, 0.01], abs=0.01)


def test_equal_bands_give_the_top_and_the_bottom_the_same_width():
    """Three assets always rank A, B, C. In two bands, B's rank lies half in each."""
    returns = pd.DataFrame({"A": [0.03, 0.02], "B": [0.01, 0.0], "C": [-0.01, -0.02]})
    ranks = pf.rank_probabilities(returns, pf.RankStates(bands=2))
    assert ranks.equal_bands(2).to_numpy().tolist() == [[1, 0.5, 0], [0, 0.5, 1]]
    assert any("do not fall evenly" in note for note in ranks.notes)


@pytest.mark.parametrize("bands", [None, 5, 7])
def test_the_pages_top_and_bottom_bands_hold_as_many_ranks(bands):
    app = open_directly("ranking", ranking_view="Rank probabilities", rank_bands=bands)
    shown = table(finished(app), "Asset")
    assert [shown["Top"].sum(), shown["Bottom"].sum()] == pytest.approx([1200 / (bands or 4)] * 2)
