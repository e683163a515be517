"""The last price of each asset, which orders are priced at."""

import io

import pandas as pd

import portfolio as pf

PRICES = """Date,A,B
2024-01-31,10,20
2024-02-29,11,19
2024-03-31,12,22
2024-04-30,13,21
2024-05-31,14,
"""


def test_the_latest_prices_ignore_the_dates_selected():
    latest = pf.read_history(io.StringIO(PRICES)).select(end="2024-03-31").latest_prices()
    assert latest["price"].to_dict() == {"A": 14, "B": 21}
    assert [*latest["date"]] == [pd.Timestamp("2024-05-31"), pd.Timestamp("2024-04-30")]


def test_returns_have_no_latest_prices():
    assert pf.load_example("markowitz").latest_prices() is None
