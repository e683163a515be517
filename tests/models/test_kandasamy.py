"""The tables of Kandasamy (2008), chapters 3 and 4, and values computed independently."""

import json

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.limits.rules import SumRule
from tests.support.cases import KANDASAMY, NINE, PRINTED

COMPUTED = json.loads((KANDASAMY / "computed_values.json").read_text())
EQUAL = NINE.mean(axis=1)

# Measure, tolerance on risk, tolerance on weights, lowest efficient return.
TABLES = {
    "3_1": (pf.Variance(ddof=0), 1e-4, 1e-3, 0.06675),
    "3_2": (pf.Semivariance(), 1e-4, None, 0.06667),
    "3_3": (pf.MeanAbsoluteDeviation(), 1e-4, 2e-3, 0.06406),
    "3_4": (pf.NormalVaR(0.95, ddof=1), 2.5e-4, 3e-3, 0.09420),
    "3_5": (pf.CVaR(0.95), 2.5e-4, 4e-3, 0.06924),
    "3_6": (pf.CDaR(0.95, from_start=False), 7e-4, 3e-3, 0.15090),
    "4_1": (pf.PublishedUPDR(big_m=10), 1e-4, 4e-3, 0.06924),
}


def table(name):
    return pd.read_csv(PRINTED / f"table_{name}.csv")


def test_the_example_has_the_printed_moments():
    printed = pd.read_csv(KANDASAMY / "printed_moments.csv", index_col=0)
    np.testing.assert_allclose(NINE.mean(), printed.pop("mean"), atol=5.1e-5)
    np.testing.assert_allclose(NINE.cov(ddof=0), printed, atol=5.1e-5)


@pytest.mark.parametrize("name", TABLES)
def test_each_row_of_a_table(name):
    measure, risk_tolerance, weight_tolerance, _ = TABLES[name]
    for number, row in table(name).iterrows():
        target = NINE.mean().max() if number == 9 else row["expected_return"]
        best = pf.minimize_risk(NINE, measure, target_return=target)
        assert best.status == "optimal"
        assert best.risk == pytest.approx(row["risk"], abs=risk_tolerance)
        # Table 3.2's weights are loosely converged, and Table 3.6's first two are dominated.
        if weight_tolerance and not (name == "3_6" and number < 2):
            np.testing.assert_allclose(best.weights, row[NINE.columns], atol=weight_tolerance)


@pytest.mark.parametrize("name", TABLES)
def test_the_printed_weights_score_the_printed_risk(name):
    scores = [TABLES[name][0].value(NINE @ row[NINE.columns]) for _, row in table(name).iterrows()]
    np.testing.assert_allclose(scores, table(name)["risk"], atol=1e-4)


@pytest.mark.parametrize("name", TABLES)
def test_the_ends_of_the_frontier(name):
    frontier = pf.efficient_frontier(NINE, TABLES[name][0], points=10)
    expected = np.linspace(TABLES[name][3], NINE.mean().max(), 10)
    np.testing.assert_allclose(frontier.expected_return, expected, atol=5e-6)


@pytest.mark.parametrize("case", COMPUTED["equal_weight"], ids=lambda case: case["alpha"])
def test_equal_weights_under_every_measure(case):
    level = case["alpha"]
    measures = {
        "variance": pf.Variance(ddof=0),
        "semivariance": pf.Semivariance(),
        "absolute_deviation": pf.MeanAbsoluteDeviation(),
        "var_historical": pf.HistoricalVaR(level),
        "var_normal_ddof0": pf.NormalVaR(level, ddof=0),
        "var_normal_ddof1": pf.NormalVaR(level),
        "cvar": pf.CVaR(level),
        "cdar_published": pf.CDaR(level, from_start=False),
        "cdar_from_start": pf.CDaR(level),
        "updr_published_M10": pf.PublishedUPDR(confidence=level),
        "updr_exact": pf.ExactUPDR(confidence=level),
        "updr_exact_printed_sign": pf.ExactUPDR(confidence=level, printed_sign=True),
        "updr_convex": pf.UPDR(confidence=level),
    }
    scores = {name: measure.value(EQUAL) for name, measure in measures.items()}
    assert scores == pytest.approx({name: case[name] for name in measures}, abs=1e-6)
    edges = pf.UPDR(confidence=level).bands(EQUAL)["loss_from"]
    np.testing.assert_allclose(edges, case["updr_convex_edges"], atol=1e-6)


@pytest.mark.parametrize(("kind", "key"), [(pf.UPDR, "convex"), (pf.ExactUPDR, "exact")])
@pytest.mark.parametrize("case", COMPUTED["minimum_updr"])
def test_least_updr_at_a_fixed_mean(case, kind, key):
    """The reference fixes the mean, while a target means "at least", so a limit holds it down."""
    measure, mean = (
        kind(case["priorities"], case["weights"], case["alpha"]),
        case["expected_return"],
    )
    best = pf.minimize_risk(NINE, measure, target_return=mean, limits=[MeanAtMost(mean)])
    assert best.status == "optimal"
    assert best.risk == pytest.approx(case[key], abs=1e-5)


class MeanAtMost(pf.Limit):
    def __init__(self, level):
        self.level = level

    def rules(self, market):
        zeros = np.zeros(market.size)
        return [SumRule("the mean", True, self.level, market.mean, zeros, zeros)]


@pytest.mark.parametrize(
    ("confidence", "least"), [(0.95, 0.12872), (0.9, -0.01358), (0.8, -0.08232)]
)
def test_least_historical_var(confidence, least):
    best = pf.minimize_risk(NINE, pf.HistoricalVaR(confidence))
    assert (best.risk, best.status) == (pytest.approx(least, abs=5e-6), "optimal")


def test_least_cdar_when_the_starting_capital_is_a_peak():
    best = pf.minimize_risk(NINE, pf.CDaR())
    assert (best.risk, best.expected_return) == pytest.approx((0.1479, 0.0720), abs=5e-5)


@pytest.mark.parametrize(("big_m", "value"), [(0, 0.3764), (10, 0.3750), (10_000, 0.3725)])
def test_the_published_updr_depends_on_m(big_m, value):
    best_asset = NINE[NINE.mean().idxmax()]
    assert pf.PublishedUPDR(big_m=big_m).value(best_asset) == pytest.approx(value, abs=5e-5)


def test_the_printed_sign_gives_the_last_value_of_table_5_4():
    best_asset = NINE[NINE.mean().idxmax()]
    assert pf.ExactUPDR(printed_sign=True).value(best_asset) == pytest.approx(0.4063, abs=5e-5)


@pytest.mark.parametrize(
    ("priorities", "moved"), [((0.1, 0.2, 0.7), 0), ((0.05, 0.45, 0.5), 55), ((1 / 3,) * 3, 71)]
)
def test_how_far_priorities_move_the_portfolio_from_cvar(priorities, moved):
    tail = pf.frontier_portfolio(NINE, pf.CVaR(), position=0.25)
    banded = pf.minimize_risk(NINE, pf.UPDR(priorities), target_return=tail.expected_return)
    assert round(100 * banded.turnover_from(tail)) == moved
