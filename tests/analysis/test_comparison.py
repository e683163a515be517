"""Random portfolios, risk contributions and worst stretches."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import portfolio as pf
from portfolio.analysis.random_portfolios import chance_of_matching
from portfolio.solve.problem import Problem
from portfolio.solve.programs.random_portfolios import Region
from tests.support.cases import FAST_MEASURES, FIXTURE, INDUSTRIES, random_returns

LAWS = [
    (3, None, lambda r: 1 - (1 - r) ** 2),
    (10, None, lambda r: 1 - (1 - r) ** 9),
    (30, None, lambda r: 1 - (1 - r) ** 29),
    (3, 0.5, lambda r: 4 * r**2),
    (4, 0.5, lambda r: 1.5 * r + 3 * r**2 - 4 * r**3),
]


def walked(returns, limits):
    region = Region(Problem.checked(returns, pf.Variance(), limits, None, None))
    return region.walk(2000, np.random.default_rng(1)).weights


@pytest.mark.parametrize(("assets", "cap", "law"), LAWS)
def test_both_methods_give_the_known_law_of_one_weight(assets, cap, law):
    returns, limits = (
        random_returns(np.random.default_rng(0), assets=assets),
        [pf.WeightBounds(upper=cap)],
    )
    for weights in (
        pf.random_portfolios(returns, limits=limits).weights.to_numpy(),
        walked(returns, limits),
    ):
        assert stats.kstest(weights[:, 0], law).statistic < 0.044
        np.testing.assert_allclose(weights.sum(axis=1), 1)


@pytest.mark.parametrize(
    "limits",
    [
        [pf.GroupLimit("X", [*"ABC"], 0.3, 0.6), pf.GroupLimit("Y", [*"CD"], upper=0.3)],
        [pf.WeightBounds(-0.1), pf.GrossExposureLimit(1.2)],
        [pf.TurnoverLimit(dict.fromkeys(FIXTURE, 1 / 6), 0.25)],
        [pf.RiskLimit(pf.Variance(), 0.0009)],
    ],
)
def test_the_walk_matches_rejection(limits):
    rejected = pf.random_portfolios(FIXTURE, limits=limits, draws=20_000)
    assert rejected.method == "rejection"
    for ours, theirs in zip(walked(FIXTURE, limits).T, rejected.weights.T.to_numpy(), strict=True):
        assert stats.ks_2samp(ours, theirs).statistic < 0.044


def test_equalities_leave_a_uniform_draw_in_the_other_directions():
    limits = [pf.GroupLimit("X", [*"ABC"], 0.6, 0.6), pf.WeightBounds({"F": 0.1}, {"F": 0.1})]
    sample = pf.random_portfolios(FIXTURE, limits=limits)
    assert sample.method == "hit-and-run"
    np.testing.assert_allclose(sample.weights[[*"ABC"]].sum(axis=1), 0.6)
    assert stats.kstest(sample.weights["A"] / 0.6, LAWS[0][2]).statistic < 0.044
    assert stats.kstest(sample.weights["D"] / 0.3, "uniform").statistic < 0.044


def test_a_count_of_holdings_a_floor_on_return_and_the_scores():
    few = pf.random_portfolios(FIXTURE, holdings_count=2, draws=50, cash_rate=0.001)
    assert ((few.weights > 0).sum(axis=1) == 2).all()
    series = FIXTURE @ few.weights.loc[7] + 0.001 * few.cash[7]
    for measure in pf.Variance(), pf.CDaR():
        assert few.score(measure)[7] == pytest.approx(measure.value(series))
    assert few.tracking_error(FIXTURE["A"])[7] == pytest.approx((series - FIXTURE["A"]).std())
    floor = 0.97 * FIXTURE.mean().max()
    assert (
        pf.random_portfolios(FIXTURE, min_return=floor, draws=200).expected_return.min()
        >= floor - 1e-9
    )
    assert chance_of_matching(3, pd.Series([1, 2, 3, 4]), True) == 3 / 5


def test_holding_moves_a_drifted_draw_to_the_nearest_allowed_one():
    sample = pf.random_portfolios(FIXTURE, limits=[pf.WeightBounds(upper=0.2)], draws=3)
    found = sample.hold(FIXTURE[:36], every=12)
    for draw, held in sample.weights.iterrows():
        wealth, turnover, moves = 1.0, 0.0, 0
        for start in 0, 12, 24:
            nearest = cp.Variable(6, nonneg=True)
            rows = [cp.sum(nearest) == 1, nearest <= 0.2]
            cp.Problem(cp.Minimize(cp.sum_squares(nearest - held.to_numpy())), rows).solve(
                cp.OSQP, eps_abs=1e-9
            )
            turnover, moves = (
                turnover + (held - nearest.value).abs().sum() / 2,
                moves + (held.max() > 0.2),
            )
            grown = nearest.value * (1 + FIXTURE[start : start + 12]).prod()
            wealth, held = wealth * grown.sum(), grown / grown.sum()
        assert found.loc[draw].tolist() == pytest.approx(
            [wealth - 1, turnover, moves / 2], abs=1e-5
        )


@pytest.mark.parametrize(
    ("limit", "error", "message"),
    [
        (pf.WeightBounds(upper=0.1), pf.InfeasibleError, "Raise the cap"),
        (pf.WeightBounds(upper=1 / 6), pf.UndefinedError, "single portfolio"),
        (pf.WeightBounds(1 / 6), pf.UndefinedError, "single portfolio"),
        (pf.TurnoverLimit({"A": 1}, 0), pf.UndefinedError, "single portfolio"),
        (pf.WeightBounds(None), pf.UnboundedError, "Give each a floor"),
    ],
)
def test_regions_with_nothing_to_draw(limit, error, message):
    with pytest.raises(error, match=message):
        pf.random_portfolios(FIXTURE, limits=[limit])


@pytest.mark.parametrize("measure", [*FAST_MEASURES, pf.EllipticalCVaR(horizon=3)], ids=repr)
def test_contributions_are_slopes_and_add_up(measure):
    weights = pd.Series(np.random.default_rng(0).dirichlet(np.ones(12)), INDUSTRIES.columns)
    parts = pf.risk_contributions(INDUSTRIES, measure, weights=weights)

    def risk(held):
        return measure.root(measure.value(INDUSTRIES @ held))

    assert parts.sum() == pytest.approx(risk(weights))
    move = 1e-7 * (np.eye(12)[0] - np.eye(12)[5])
    assert (parts / weights) @ move == pytest.approx(
        (risk(weights + move) - risk(weights - move)) / 2, rel=1e-4
    )


def test_worst_stretches_and_partial_moments():
    table = pf.worst_stretches(pd.Series([-0.1, 0.2, -0.5, 0.2, -0.5, 0.1], [*"abcdef"]))
    assert table[["start", "trough", "periods"]].to_numpy().tolist() == [
        ["c", "e", 3],
        ["a", "a", 1],
    ]
    assert table["loss"].tolist() == pytest.approx([0.7, 0.1])
    assert table["recovery"].isna().tolist() == [True, False]
    assert pf.worst_stretches(pd.Series([0.1, 0.2])).empty
    assert pf.lower_partial_moment(FIXTURE["F"], 200) ** (1 / 200) == pytest.approx(
        -FIXTURE["F"].min(), 0.03
    )
    assert (
        pf.lower_partial_moment(FIXTURE["F"], 0, FIXTURE["A"])
        == (FIXTURE["F"] < FIXTURE["A"]).mean()
    )
    with pytest.raises(pf.DataError, match="cannot be split"):
        pf.risk_contributions(FIXTURE, pf.HistoricalVaR())
