"""Sweeps and derivatives. The cases of Kandasamy (2008) are in test_two_risks_published."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import INDUSTRIES, NINE

SEMI = pf.Semivariance()
BASE = pf.two_risk_portfolio(NINE, pf.CVaR(), target_return=0.095, max_risk=0.1877)
RAILWAY = NINE.columns[4]


def test_the_default_sweep_spans_a_standard_deviation_round_the_base_case():
    shares = []
    sweep = pf.sweep_returns(
        NINE, BASE.recipe, asset=RAILWAY, period="1942", progress=shares.append
    )
    np.testing.assert_allclose(sweep.table.index, np.linspace(-1, 1, 41) * NINE[RAILWAY].std())
    np.testing.assert_allclose(sweep.weights.loc[0.0], BASE.weights)
    moved = (sweep.weights - BASE.weights).abs().sum(axis=1) / 2
    np.testing.assert_allclose(sweep.table["moved"], moved, atol=1e-12)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_the_stable_range_and_an_exit_in_closed_form():
    """With two assets and a binding target d, the riskier one holds (d - a) / (b + t - a)."""
    pair = NINE[["AT&T", "US Steel"]]
    (a, b), d = pair.mean(), 0.12
    recipe = pf.minimize_risk(pair, pf.Variance(), target_return=d).recipe
    sweep = pf.sweep_returns(pair, recipe, asset="US Steel", span=0.04)
    held = (d - a) / (b - a)
    expected = [(d - a) / (held + change) + a - b for change in (0.01, -0.01)]
    assert sweep.stable_range == pytest.approx(expected, rel=0.011)
    gaps = sweep.table[sweep.table["status"] == "infeasible"]
    assert gaps.index.tolist() == [shift for shift in sweep.table.index if b + shift < d]
    assert gaps["reason"].str.contains("Lower the target").all()
    assert sweep.weights.loc[gaps.index].isna().all(axis=None)

    highest = pf.frontier_portfolio(pair, pf.Variance(), position=1).recipe
    changes = pf.sweep_returns(pair, highest, asset="AT&T", shifts=[0.1]).changes
    assert changes[["asset", "event"]].to_numpy().tolist() == [
        ["AT&T", "enters"],
        ["US Steel", "leaves"],
    ]
    np.testing.assert_allclose(changes["shift"], b - a, atol=0.1 / 64)


@pytest.mark.parametrize("model", [pf.frontier_portfolio, pf.two_risk_portfolio])
def test_a_clicked_point_keeps_its_target_so_an_unheld_asset_changes_nothing(model):
    """The best asset sets the top of the range, and so would move a mere position."""
    base = model(NINE, pf.CVaR(0.95), position=0.1, limits=[pf.WeightBounds(upper={RAILWAY: 1})])
    unheld = base.weights.index[base.weights == 0][0]
    sweep = pf.sweep_returns(NINE, base.recipe, asset=unheld, shifts=[-0.05, -0.01])
    assert sweep.table["moved"].max() < 1e-6
    assert sweep.stable_range == (-0.05, 0)
    assert sweep.changes.empty
    richer = pf.sweep_returns(NINE, base.recipe, asset=RAILWAY, shifts=[0.02]).table
    assert richer["expected_return"].tolist() == pytest.approx([base.expected_return] * 2)


def test_a_whole_period_never_falls_to_a_total_loss():
    sweep = pf.sweep_returns(NINE, BASE.recipe, period="1937", shifts=5, span=0.9)
    assert -1 < sweep.table.index[0] + NINE.iloc[0].min() < -0.99
    shifted = NINE.copy()
    shifted.iloc[0] += 0.9
    assert sweep.table.at[0.9, "semivariance"] == pytest.approx(
        BASE.recipe.solve(shifted).score(SEMI)
    )


def test_a_time_limit_keeps_the_base_case():
    sweep = pf.sweep_returns(NINE, BASE.recipe, asset=RAILWAY, shifts=5, time_limit=1e-9)
    assert sweep.table["status"].tolist() == ["failed", "failed", "optimal", "failed", "failed"]
    assert "time limit" in sweep.notes[0]


SHORT = INDUSTRIES.iloc[-60:, :7]
MEANS = [pf.ExponentialMean(30), pf.BayesSteinMean(), pf.GivenMean({"Non-durables": 0.009})]


@pytest.mark.parametrize(
    ("returns", "base"),
    [
        (NINE, BASE),
        (NINE, pf.two_risk_portfolio(NINE, pf.CVaR(), target_return=0.09, chance=pf.Chance())),
        (SHORT, pf.two_risk_portfolio(SHORT, pf.UPDR(), cash_rate=0.001)),
        (SHORT, pf.minimize_risk(SHORT, SEMI, limits=[pf.WeightBounds(-0.1, 0.4)])),
        *[
            (SHORT, pf.frontier_portfolio(SHORT, SEMI, position=0.4, estimates=pf.Estimates(mean)))
            for mean in MEANS
        ],
    ],
)
def test_derivatives_against_central_differences(returns, base):
    found = pf.semivariance_derivatives(returns, base.recipe)
    rng, step = np.random.default_rng(0), 1e-4 * returns.to_numpy().std()
    cells = [np.unravel_index(found.abs().to_numpy().argmax(), found.shape)]
    cells += zip(*(rng.integers(size, size=6) for size in found.shape), strict=True)
    for row, column in cells:
        cell = {"period": returns.index[row], "asset": returns.columns[column]}
        values = pf.sweep_returns(returns, base.recipe, shifts=[-step, step], **cell).table
        slope = (values.at[step, "semivariance"] - values.at[-step, "semivariance"]) / (2 * step)
        tolerance = min(3e-5, 2e-3 * found.abs().max(axis=None))
        assert found.iat[row, column] == pytest.approx(slope, abs=tolerance)


@pytest.mark.parametrize("mean", [pf.HistoricalMean(), *MEANS])
def test_the_gradient_of_each_mean(mean):
    rng, returns = np.random.default_rng(1), SHORT.assign(Bills=0.001)
    weights, direction = rng.dirichlet(np.ones(8)), rng.normal(0, 1e-6, returns.shape)
    direction[:, -1] = 1e-6
    change = weights @ (mean.estimate(returns + direction) - mean.estimate(returns - direction)) / 2
    assert (mean.gradient(returns, weights) * direction).sum() == pytest.approx(change, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give an asset, a period, or both"),
        ({"asset": "Enron"}, "does not have"),
        ({"period": "1999"}, "matches no rows.*31 Dec 1937 to 31 Dec 1954"),
        ({"asset": RAILWAY, "shifts": [0.1], "span": 1}, "one or the other"),
        ({"asset": RAILWAY, "tolerance": 0}, "above zero"),
        ({"asset": RAILWAY, "recipe": pf.CVaR()}, "A Recipe is needed, not a CVaR"),
        ({"asset": RAILWAY, "returns": pd.Series([0.1])}, "DataFrame"),
    ],
)
def test_bad_sweeps(arguments, message):
    with pytest.raises(pf.DataError, match=message):
        pf.sweep_returns(**{"returns": NINE, "recipe": BASE.recipe, **arguments})


def test_derivatives_need_semivariance_to_decide():
    with pytest.raises(pf.DataError, match="does not minimise semivariance"):
        pf.semivariance_derivatives(NINE, pf.minimize_risk(NINE, pf.CVaR()).recipe)
    with pytest.raises(pf.UndefinedError, match="a little inside"):
        pf.semivariance_derivatives(NINE, pf.two_risk_portfolio(NINE, pf.CVaR(), balance=0).recipe)
