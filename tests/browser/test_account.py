"""From a broker's file to orders, with nothing entered twice."""

import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import STOCKS

#: The user wants the settled shares, which no reader could know.
FILE = """Positions of a made-up account

Symbol,Quantity,Settled,Last Price
AAPL,300,200,150.00
AMD,500,400,50.00
WIDGET,150,100,200.00
Cash,10000,10000,1.00
"""


def test_from_a_broker_s_file_to_the_frontier_and_orders(server, visit, tmp_path):
    prices = (100 * (1 + STOCKS.iloc[-500:, :6]).cumprod()).round(4)
    prices.to_csv(tmp_path / "prices.csv")
    (tmp_path / "broker.csv").write_text(FILE)
    weights = pd.Series({"AAPL": 3 / 8, "AMD": 2 / 8, "BAC": 2 / 8})

    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "prices.csv")
    visitor.see("6 assets, 499 days")
    visitor.go("Your portfolio", "Your portfolio")
    visitor.upload(tmp_path / "broker.csv")
    visitor.see("$110,000 in 3 positions")
    visitor.pick("Shares", "Settled")
    visitor.see("$80,000 in 3 positions")
    visitor.pick("WIDGET, 25.0% of the money", "BAC")
    visitor.press("This is right")
    visitor.see("Capital: $80,000.")

    visitor.go("Frontier", "Efficient frontier")
    visitor.pick("Risk measure", "Variance")
    x, y = visitor.page.locator(".st-key-frontier_chart .js-plotly-plot").evaluate(
        "plot => plot._fullData.filter(t => t.name == 'Current portfolio')"
        ".flatMap(t => [t.x[0], t.y[0]])"
    )
    returns = prices.pct_change().dropna()
    series = returns[weights.index] @ weights + 0.02 / 252 / 8
    assert (x, y) == pytest.approx((series.std() * 252**0.5, series.mean() * 252), rel=2e-3)

    visitor.go("Trades", "Trades")
    orders = visitor.download("Orders", "asset")
    traded = orders["amount"].where(orders["side"] == "buy", -orders["amount"])
    target = pf.frontier_portfolio(returns, pf.Variance(), position=0.4).weights
    after = (80_000 * weights).add(traded, fill_value=0).reindex(target.index, fill_value=0)
    assert (after / 80_000).tolist() == pytest.approx(target.tolist(), abs=0.005)
    assert orders.loc["BAC", ["symbol", "price"]].tolist() == ["WIDGET", 200]
