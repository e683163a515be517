"""Timing rules beside a tracker."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import portfolio as pf
from portfolio.analysis.lessons import satchell
from portfolio.models.overlay.designs import beside_index, on_index
from tests.support.cases import FIXTURE

GENERAL = pf.TimingModel(
    asset_mean=0.5,
    asset_volatility=2,
    forecast_mean=0.4,
    skill=0.3,
    tracker_mean=0.3,
    tracker_volatility=1.5,
    tracker_correlation=0.6,
    tracker_skill=-0.2,
    up=1.2,
    down=-0.7,
)


def test_table_8_5():
    rows = [*satchell.currency_overlays()]
    assert len(rows) == 36
    assert [row.ours for row in rows] == pytest.approx([row.theirs for row in rows], abs=0.001)


def test_tables_8_1_and_8_2():
    rows = [*satchell.estimator_noise()]
    assert len(rows) == 36
    assert [row.ours for row in rows] == pytest.approx([row.theirs for row in rows], rel=0.05)


def test_the_general_case_and_its_simulation():
    figures = [GENERAL.mean, GENERAL.volatility, GENERAL.correlation]
    assert figures == pytest.approx([0.6925, 2.0997, 0.2943], abs=5e-5)
    draws = GENERAL.simulate(1_000_000)
    assert [
        draws["overlay"].mean(),
        draws["overlay"].std(),
        draws.corr().iat[0, 1],
    ] == pytest.approx(figures, abs=0.004)
    mix = draws["tracker"] + GENERAL.best_weight() * draws["overlay"]
    assert mix.mean() / mix.std() == pytest.approx(
        max(map(GENERAL.ratio, np.linspace(0, 2, 401))), abs=0.003
    )
    assert GENERAL.best_weight(0.5) == 0.5


def test_the_three_designs():
    k = 2 * 0.3**2 / math.pi
    design = beside_index(0.5, 0.3)
    assert design.best_weight(9) == pytest.approx(k**0.5 / (0.5 * (1 - k)))
    assert design.ratio(design.best_weight(9)) == pytest.approx(0.5575, abs=5e-5)
    models = [beside_index(0.1, 0.1, lean) for lean in (0, -1, -1.36, -2, -3)]
    assert [m.ratio(m.best_weight(99)) for m in models] == pytest.approx(
        [0.1281, 0.1873, 0.2237, 0.3619, 1.311], rel=3e-4
    )
    gain, timed = 0.2 * (2 * norm.cdf(2) - 1) + 0.2 * norm.pdf(2), on_index(0.2, 0.1)
    assert timed.mean / timed.volatility == pytest.approx(gain / (1.04 - gain**2) ** 0.5)


@pytest.mark.parametrize("forecast", ["last", "mean", "trend"])
def test_no_built_in_forecast_looks_ahead(forecast):
    asset, changed = FIXTURE["A"], FIXTURE["A"].mask(FIXTURE.index >= 60, -3 * FIXTURE["A"])
    held = [
        pf.timing_overlay(each, forecast=forecast).returns["overlay"] / each
        for each in (asset, changed)
    ]
    pd.testing.assert_series_equal(held[0].loc[:60], held[1].loc[:60])
    assert not held[0].equals(held[1])


def test_your_own_forecast_is_lagged_unless_it_is_already():
    asset = FIXTURE["A"]
    own, built_in = (
        pf.timing_overlay(asset, FIXTURE["B"], forecast=asset),
        pf.timing_overlay(asset, FIXTURE["B"]),
    )
    assert own.model == built_in.model
    assert own.table.at["mean", "observed"] == pytest.approx(
        (np.sign(asset.shift()) * asset).mean()
    )
    assert "look ahead" in pf.timing_overlay(asset, forecast=asset, lagged=True).notes[0]
    fixed = pf.timing_overlay(asset, forecast=0 * asset + 1, up=2)
    assert "fixed position" in fixed.notes[0]
    assert [*fixed.table["formula"]] == pytest.approx([*fixed.table["observed"]])
    assert math.isnan(pf.timing_overlay(asset, up=0, down=0).model.correlation)


def test_correlations_that_cannot_hold_together_get_their_range():
    with pytest.raises(pf.DataError, match=r"from 0\.62 to 1\.00"):
        pf.TimingModel(**vars(GENERAL) | {"skill": 0.9, "tracker_correlation": 0.9})


def test_each_periods_own_cash_rate_is_taken_off():
    history = pf.load_example()
    asset = history.returns["Energy"]
    found = pf.timing_overlay(asset, risk_free_rate=history.cash)
    np.testing.assert_allclose(found.returns["tracker"], (asset - history.cash)[1:])
