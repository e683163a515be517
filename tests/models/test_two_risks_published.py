"""Chapters 5 and 6 of Kandasamy (2008). Rows, periods and securities are counted from 1."""

import json

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import KANDASAMY, NINE, PRINTED
from tests.support.definitions import least_semivariance

SEMI = pf.Semivariance()
MEASURES = (
    pf.MeanAbsoluteDeviation(),
    pf.CVaR(),
    pf.CDaR(from_start=False),
    pf.PublishedUPDR(big_m=20),
)
CHANCE = pf.Chance(0.6, ddof=0)


def table(number):
    return pd.read_csv(PRINTED / f"table_{number.replace('.', '_')}.csv").rename(lambda i: i + 1)


@pytest.mark.parametrize(
    ("number", "semivariance", "exceptions", "least", "most"),
    [
        ("5.1", 1e-4, {}, 2e-4, (-0.0015, 0.0015)),
        ("5.2", 1e-4, {}, 2e-4, (-0.0035, 0.0035)),
        ("5.3", 1e-4, {5: 4e-4}, 7e-4, (-0.011, 0.011)),
        ("5.4", 1e-4, {5: 4e-4}, 2e-4, (0.0125, 0.0325)),
        ("5.6", 1e-4, {9: None, 17: None}, 2e-4, (-0.0025, 0.0025)),
        ("5.7", 2e-4, {}, 2e-4, (0.0185, 0.0345)),
        ("5.8", 1e-4, {17: None}, 2e-4, (-0.002, 0.002)),
        ("5.9", 2e-4, {}, 3e-4, (0.0135, 0.0285)),
    ],
)
def test_the_two_risk_tables(number, semivariance, exceptions, least, most):
    """`most` bounds the printed highest cap less the true one. Three tables print it too high."""
    printed = table(number)
    chance = CHANCE if "target" in printed else None
    measure = MEASURES[(int(number[2]) - 1) % 5]
    top = pf.two_risk_frontier(NINE, measure, levels=2, caps=2, chance=chance).target_range[1]
    levels = printed.groupby(printed.columns[0])
    assert max(levels.groups) == pytest.approx(top, abs=5e-5)
    for level, rows in levels:
        target = top if level == max(levels.groups) else level
        ask = {"target_return": target, "chance": chance}
        low, high = (pf.two_risk_portfolio(NINE, measure, balance=b, **ask).risk for b in (0, 1))
        if len(rows) > 1 or number != "5.4":  # That lone row is printed by another formula.
            assert rows["risk"].min() == pytest.approx(low, abs=least)
        assert most[0] <= rows["risk"].max() - high <= most[1]
        squares = pf.Shortfall(target, 2) if chance else SEMI
        for row, cap in rows["risk"].items():
            found = pf.two_risk_portfolio(NINE, measure, max_risk=max(cap, low), **ask)
            if tolerance := exceptions.get(row, semivariance):
                assert found.score(squares) == pytest.approx(
                    rows.at[row, "semivariance"], abs=tolerance
                ), row
            else:  # A misprint: the row's own weights say what was meant.
                own = squares.value(NINE @ rows.loc[row, NINE.columns].astype(float))
                assert found.score(squares) == pytest.approx(own, abs=semivariance), row


@pytest.mark.parametrize(
    "case", json.loads((KANDASAMY / "computed_values.json").read_text())["two_risk"]
)
def test_six_decimal_values_computed_independently(case):
    names = ("absolute_deviation", "cvar", "cdar_published", "updr_published_M20")
    measures = dict(zip(names, MEASURES, strict=True))
    measure = {**measures, "cdar_from_start": pf.CDaR(), "updr_convex": pf.UPDR()}[case["measure"]]
    target = case["expected_return"]
    ends = pf.two_risk_frontier(NINE, measure, levels=[target], caps=2).table["risk"]
    assert ends.tolist() == pytest.approx([case["z_min"], case["z_max"]], abs=1e-4)
    found = pf.two_risk_portfolio(NINE, measure, target_return=target, max_risk=case["z"])
    assert found.score(SEMI) == pytest.approx(case["semivariance"], abs=1e-5)


@pytest.mark.parametrize(
    ("measure", "low"), [*zip(MEASURES, (0.0667, 0.0692, 0.1509, 0.0692), strict=True)]
)
def test_the_lowest_target(measure, low):
    surface = pf.two_risk_frontier(NINE, measure)
    assert surface.target_range == pytest.approx((low, NINE.mean().max()), abs=5e-5)
    assert surface.table["target_return"].value_counts(sort=False).tolist() == [4] * 5 + [1]
    np.testing.assert_allclose(
        surface.table["expected_return"], surface.table["target_return"], 1e-6
    )


def test_table_5_5_variance_under_a_chance_constraint():
    chance = pf.Chance(0.6)
    top = -pf.frontier_portfolio(NINE, pf.Variance(), position=1, chance=chance).score(
        chance.measure
    )
    assert top == pytest.approx(0.1118, abs=5e-5)
    targets = np.linspace(NINE.mean().min(), top, 11)
    for target, (row, printed) in zip(targets, table("5.5").iterrows(), strict=True):
        found = pf.minimize_risk(NINE, pf.Variance(), target_return=target, chance=chance)
        assert found.risk == pytest.approx(printed["risk"] if row < 11 else 0.0909, abs=1e-4)
        if row < 11:
            np.testing.assert_allclose(found.weights, printed[NINE.columns], atol=7e-3)
        plain = pf.minimize_risk(NINE, pf.Variance(), target_return=found.expected_return)
        assert found.risk == pytest.approx(plain.risk, abs=1e-9)


def test_the_permission_curve_and_the_range_of_floors():
    curve = pf.permission_curve(NINE, targets=[0.0551, 0.1, 0.15], ddof=0)
    assert curve.tolist() == pytest.approx([0.701, 0.619, 0.554], abs=5e-4)
    assert pf.permission_curve(NINE, targets=[0.0551]).item() == pytest.approx(0.696, abs=5e-4)
    low, top = pf.two_risk_frontier(NINE, pf.CVaR(), levels=2, chance=CHANCE).target_range
    assert (low, top) == pytest.approx((0.0369, 0.1139), abs=5e-5)
    assert pf.permission_curve(NINE, targets=[top], ddof=0).item() == pytest.approx(0.6, abs=1e-6)


def base_case(number):
    printed = table(f"6.{number}").loc[1]
    ask = {"target_return": printed["expected_return"], "max_risk": printed["risk"]}
    return pf.two_risk_portfolio(NINE, MEASURES[number - 1], **ask), printed


@pytest.mark.parametrize(
    ("number", "semivariance", "weights"),
    [(1, 0.009308, 0.026), (2, 0.012810, 0.018), (3, 0.021109, 0.009), (4, 0.019561, 0.001)],
)
def test_the_sensitivity_base_cases(number, semivariance, weights):
    found, printed = base_case(number)
    assert found.score(SEMI) == pytest.approx(semivariance, abs=1e-6)
    np.testing.assert_allclose(found.weights, printed[NINE.columns], atol=weights)
    assert any("is not reached" in note for note in found.notes) == (number == 4)
    assert found.risk == pytest.approx(0.2849 if number == 4 else printed["risk"], abs=5e-5)


def swept(number, period, security, *shifts):
    cell = {"period": NINE.index[period - 1], "asset": NINE.columns[security - 1]}
    sweep = pf.sweep_returns(NINE, base_case(number)[0].recipe, shifts=shifts, **cell)
    return sweep.weights.set_axis(range(1, 10), axis=1), sweep


@pytest.mark.parametrize(
    ("number", "security", "periods", "moved"),
    [
        (1, 5, (6, 1), (0.06, 0.26)),
        (2, 5, (6, 1), (0.30, 2.7)),
        (3, 4, (18, 1), (0.01, 0.01)),
        (4, 5, (6, 1), (0.24, 0.52)),
    ],
)
def test_the_worst_period_matters_more_than_the_best(number, security, periods, moved):
    """The percentages have no stated tolerance, so each is held to its last digit."""
    for period, percent in zip(periods, moved, strict=True):
        found = 100 * swept(number, period, security, -0.001, 0.001, 0.01)[1].table["moved"]
        assert found[[-0.001, 0.001]].max().round(1) <= 0.3
        assert found[0.01] == pytest.approx(percent, abs=0.1 if percent > 1 else 0.01)


@pytest.mark.parametrize(("number", "shift"), [(1, 0.01), (1, -0.2), (2, -0.001)])
def test_swept_weights_against_a_program_written_from_the_definition(number, shift):
    changed, printed = NINE.copy(), base_case(number)[1]
    changed.iloc[0, 4] += shift
    expected = least_semivariance(changed, MEASURES[number - 1], *printed.iloc[:2])[1]
    np.testing.assert_allclose(swept(number, 1, 5, shift)[0].loc[shift], expected, atol=2e-6)


def test_the_remarks_on_single_cells():
    weights, _ = swept(1, 6, 5, 0.1)
    assert np.sign(weights.diff().loc[0.1, [2, 5, 6, 7, 9]]).tolist() == [1, -1, -1, 1, 1]
    for case, held in ((1, 1, 5), 0.021), ((2, 6, 5), 0.040):
        weights, _ = swept(*case, -0.2, -0.51)
        assert weights.loc[[-0.2, -0.51], 5].tolist() == pytest.approx([held, 0], abs=1e-3)
    weights, _ = swept(2, 1, 5, -0.11)
    expected = [0, 0, 0.2472, 0, 0, 0.5179, 0.2290, 0.0060, 0]
    assert weights.loc[-0.11].tolist() == pytest.approx(expected, abs=1e-4)
    weights, _ = swept(3, 18, 4, -0.11, 0.1)
    assert weights.at[-0.11, 4] < 1e-4
    assert (weights.diff().loc[0.1, [4, 7]] > 0).all()
    weights, _ = swept(3, 1, 4, -0.01, 0.1)
    assert weights.at[-0.01, 4] < 1e-4
    assert np.sign(weights.diff().loc[0.1, [4, 5]]).tolist() == [1, -1]
    weights, sweep = swept(4, 6, 5, -1, -6)
    assert weights.at[-1, 5] > 1e-4
    assert sweep.table.at[-6, "status"] == "impossible"
    events = swept(4, 1, 5, -0.51)[1].changes.set_index("asset")["event"]
    assert events[NINE.columns[[4, 7]]].tolist() == ["leaves", "enters"]
