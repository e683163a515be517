import numpy as np
import pytest

import portfolio as pf
from portfolio.figures.updr import bands_figure, moves_figure
from portfolio.results.units import Units


def test_the_histogram_has_each_band_s_periods_and_names_its_edges_in_money():
    series = pf.load_example("industries").returns.mean(axis=1)
    figure = bands_figure(series, np.array([-0.01, 0.02, 0.05]), Units(12), 50_000, "EUR")
    counts = np.histogram(-series, [-1, -0.01, 0.02, 0.05, 1])[0]
    assert [trace.y.sum() for trace in figure.data] == counts.tolist()
    labels = [label.text for label in figure.layout.annotations]
    assert labels == ["1.00% (€500) gain", "2.00% (€1,000)", "5.00% (€2,500)"]


def test_an_asset_that_was_sold_keeps_its_row():
    returns = pf.load_example("markowitz").returns
    a, b, c = returns.columns[:3]
    now, before = (
        pf.evaluate_portfolio(returns, pf.CVaR(), weights=weights)
        for weights in ({a: 0.7, b: 0.3}, {a: 0.5, b: 0.3, c: 0.2})
    )
    colours = dict.fromkeys(returns, "red")
    _, ticks, labels = moves_figure(now, before, "Before", colours, 1000, "USD").data
    assert ticks.x == pytest.approx([0.5, 0.3, 0.2])
    expected = ["<b>70.0%</b> ▲20.0", "<b>30.0%</b>", "<b>0.0%</b> ▼20.0"]
    assert [text.strip() for text in labels.text] == expected
