"""The frontier's chart: its axes, hover text, names and colours, and its cheap construction."""

import copy
import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from plotly.utils import PlotlyJSONEncoder

import portfolio as pf
from portfolio.estimates.market import Market
from portfolio.figures.allocation import allocation_figure
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import BEST_RATIO, EQUAL_WEIGHTS, LEAST_RISK, Scene, frontier_figure
from portfolio.figures.two_risks import Axes, curves_figure
from portfolio.results.landmarks import maximum_ratio_name
from portfolio.results.units import Units
from portfolio.risk.outcome import Outcome
from tests.support.cases import INDUSTRIES, random_returns

FRONTIER = pf.efficient_frontier(INDUSTRIES, pf.Variance(), points=6)
DURABLES = INDUSTRIES["Durables"]
SCENE = Scene(
    FRONTIER,
    pf.Variance(),
    Market.of(INDUSTRIES),
    FRONTIER.portfolios[2],
    {
        LEAST_RISK: FRONTIER.portfolios[0],
        BEST_RATIO: pf.maximize_ratio(INDUSTRIES, pf.Variance()),
        EQUAL_WEIGHTS: pf.evaluate_portfolio(INDUSTRIES, pf.Variance()),
    },
    {"Another": pf.efficient_frontier(INDUSTRIES, pf.CVaR(), points=3)},
    benchmark=("Geared", Outcome(3 * DURABLES.mean(), 3 * DURABLES.to_numpy(), None)),
    current=pf.evaluate_portfolio(INDUSTRIES, pf.Variance(), weights={"Energy": 1}),
)


def drawn(scene=SCENE):
    return frontier_figure(scene, Units(12), asset_colours(INDUSTRIES))


def test_the_axes_fit_the_frontier_and_the_account_until_all_assets_are_asked_for():
    volatility, close = INDUSTRIES.std() * 12**0.5, drawn(replace(SCENE, fit_assets=False))
    assert volatility["Energy"] < close.layout.xaxis.range[1] < volatility.max()
    assert "Geared" not in [trace.name for trace in close.data]
    assert drawn().layout.xaxis.range[1] > 3 * volatility["Durables"]


def test_hovering_names_the_largest_holdings_first():
    (curve,) = drawn().select_traces({"name": "Variance"})
    assert curve.hovertext[-1].endswith(f"100.0% {INDUSTRIES.mean().idxmax()}")
    weights = FRONTIER.portfolios[0].weights
    assert curve.hovertext[0].split("<br>")[1].endswith(f"{weights.max():.1%} {weights.idxmax()}")


def test_the_legend_has_the_ring_and_the_field_s_names_and_no_colour_repeats():
    traces = drawn().data
    legend = {trace.name for trace in traces if trace.showlegend is not False}
    assert {"Chosen", "Minimum variance", "Maximum Sharpe ratio"} <= legend
    assert len({trace.marker.color or trace.line.color for trace in traces}) == len(traces)
    assert maximum_ratio_name(pf.Shortfall(order=2)) == "Maximum Sortino ratio"
    assert maximum_ratio_name(pf.Shortfall(order=1)) == "Maximum return to shortfall"


def test_holdings_that_share_a_colour_in_large_data_get_different_ones():
    returns = random_returns(np.random.default_rng(0), assets=45)
    weights = dict.fromkeys(returns.columns[[0, 1, 20, 40]], 0.25)
    held, colours = (
        pf.evaluate_portfolio(returns, pf.CVaR(), weights=weights),
        asset_colours(returns),
    )
    bars = allocation_figure(held, 100, colours).data[0].marker.color
    assert len({*bars}) == 4
    assert [*bars[:2]] == [*colours.values()][:2]


def two_risk_curves():
    table = pf.two_risk_frontier(INDUSTRIES[:60], pf.CDaR(), levels=3, caps=3).table
    return curves_figure(table, Axes("x", "y", "z", lambda rows: rows["target_return"]), None, "T")


@pytest.mark.parametrize(
    "build",
    [drawn, lambda: allocation_figure(SCENE.chosen, 9, asset_colours(INDUSTRIES)), two_risk_curves],
)
def test_a_quick_figure_is_what_validation_would_make_of_it(build):
    def plain(value):
        return json.loads(json.dumps(value, cls=PlotlyJSONEncoder))

    figure = build()
    unchecked = plain(figure.to_dict())
    assert plain(go.Figure(unchecked).to_dict()) == unchecked
    assert copy.deepcopy(build()).layout.height == unchecked["layout"]["height"]
    assert figure.update_layout(height=123).to_dict()["layout"]["height"] == 123
