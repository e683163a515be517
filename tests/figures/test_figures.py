"""Figures and CSV files carry the right numbers, and names stay text."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.estimates.market import Market
from portfolio.export.tables import frontier_table, to_csv
from portfolio.figures.allocation import allocation_figure, grouped_bars
from portfolio.figures.common import style
from portfolio.figures.common.labels import place_labels
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import BEST_RATIO, Scene, frontier_figure
from portfolio.results.units import Units
from portfolio.risk import MEASURES
from tests.support.cases import INDUSTRIES, random_returns

MONTHS = Units(12)


def test_variance_is_drawn_as_volatility_a_year_under_the_capital_market_line():
    frontier = pf.efficient_frontier(INDUSTRIES, pf.Variance())
    best = pf.maximize_ratio(INDUSTRIES, pf.Variance(), risk_free_rate=0.002)
    scene = Scene(
        frontier,
        pf.Variance(),
        Market.of(INDUSTRIES),
        landmarks={BEST_RATIO: best},
        cash_rate=0.002,
    )
    traces = {t.name: t for t in frontier_figure(scene, MONTHS, asset_colours(INDUSTRIES)).data}
    curve, line = traces["Frontier"], traces["Capital market line"]
    np.testing.assert_allclose(curve.x, (INDUSTRIES @ frontier.weights.T).std() * 12**0.5)
    assert (line.x[0], line.y[0]) == pytest.approx((0, 0.024))
    assert (curve.y <= 0.024 + curve.x * (line.y[-1] - 0.024) / line.x[-1] + 1e-12).all()


def test_small_holdings_fold_into_other_and_the_labels_add_up():
    returns = random_returns(np.random.default_rng(0), assets=30)
    equal = pf.evaluate_portfolio(returns, pf.CVaR())
    figure = allocation_figure(equal, 1000, asset_colours(returns))
    assert figure.layout.yaxis.ticktext[-1] == "Other (18 assets)"
    labels = [text.replace("<b>", "").split("%</b>") for text in figure.data[1].text]
    assert np.array(labels, dtype=float).sum(axis=0) == pytest.approx([100, 1000])


def test_labels_of_coincident_points_get_different_positions_or_are_left_out():
    places = place_labels(
        ["Name"] * 9, np.full((9, 2), 0.5), np.zeros((0, 2)), np.zeros(2), np.ones(2)
    )
    used = [place for place in places if place]
    assert 2 <= len(used) == len(set(used)) < 9


@pytest.mark.parametrize("kind", MEASURES)
def test_every_measure_has_a_reading_and_its_units_convert_back(kind):
    equal = pf.evaluate_portfolio(INDUSTRIES, kind())
    on_screen = MONTHS.risk(kind(), equal.risk)
    assert MONTHS.risk_value(kind(), on_screen) == pytest.approx(equal.risk)
    assert f"{on_screen:.{2 if on_screen < 0.1 else 1}%}" in MONTHS.reading(equal)


def test_names_that_look_like_markup_stay_text():
    returns = INDUSTRIES.iloc[:, :3].set_axis(["=1+1", "<b>x</b>", "$y$"], axis=1)
    equal = pf.evaluate_portfolio(returns, pf.CVaR())
    ticks = allocation_figure(equal, 1, asset_colours(returns)).layout.yaxis.ticktext
    assert ticks == ("=1+1", "&lt;b&gt;x&lt;/b&gt;", "&#36;y&#36;")
    assert b"\n'=1+1," in to_csv(equal.allocation())


def test_the_frontier_s_csv_keeps_every_digit():
    frontier = pf.efficient_frontier(INDUSTRIES, pf.CVaR(), cash_rate=0.001, points=5)
    content = io.BytesIO(to_csv(frontier_table(frontier, 12)))
    table = pd.read_csv(content, index_col=0)
    np.testing.assert_allclose(table[INDUSTRIES.columns], frontier.weights, rtol=0, atol=1e-15)
    np.testing.assert_allclose(table["Cash"], frontier.cash, rtol=0, atol=1e-15)


def test_long_names_that_differ_only_in_the_middle_stay_apart():
    names = [
        "Gold",
        *(f"Global Equity Fund {region} Accumulating" for region in ("Asia", "Europe")),
    ]
    labels = style.names_axis(names)["ticktext"]
    assert labels[0] == "Gold"
    assert "Asia" in labels[1]
    assert "Europe" in labels[2]


def test_no_colour_repeats_and_no_name_is_cut_among_many_portfolios():
    names = [
        f"A portfolio with a long name, number {n} (out of date: other data)" for n in range(45)
    ]
    bars = grouped_bars(pd.DataFrame({"A": 1.0}, names), 300, "Weight").data
    assert len({bar.marker.color for bar in bars}) == 45
    assert [bar.name.replace("<br>", " ") for bar in bars] == names
