"""Adding symbols from Yahoo to loaded data, with the real yfinance above a stand-in transport."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fetching import add_fetched
from portfolio.workspace.links import write_link
from portfolio.workspace.state import Workspace
from tests.support.yahoo_stub import listed

DAYS = pd.bdate_range("2015-12-01", "2017-04-28")
PRICES = pd.Series(50 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(DAYS)).cumsum()), DAYS)


def quoted(prices=PRICES, **more):
    return listed(prices.tolist(), days=prices.index, **more)


def own(dates, kind):
    moves = pd.Series(np.random.default_rng(1).normal(0, 0.02, len(dates)), dates, name="OWN")
    table = moves if kind == "returns" else 100 * (1 + moves).cumprod()
    return Dataset("Own", pf.read_history(io.StringIO(table.to_csv()), kind=kind))


@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize(
    ("dated", "closes"),
    [("B", "B"), ("W-FRI", "W"), ("W-MON", "W"), ("ME", "ME"), ("BME", "ME"), ("MS", "ME")],
)
def test_a_symbol_joins_at_the_datas_frequency(yahoo, kind, dated, closes):
    yahoo({"NEW": quoted()})
    data = own(pd.date_range("2016-01-01", "2016-12-31", freq=dated), kind)
    joined, failures = add_fetched(data, ["NEW"], "USD")
    before, after = data.in_use.returns, joined.in_use.returns
    assert failures == {}
    assert len(after) == len(before) - (kind == "returns" and dated == "B")
    np.testing.assert_allclose(after["OWN"], before["OWN"].loc[after.index], atol=1e-12)
    expected = PRICES.resample(closes).last().pct_change().loc[after.index[0] :]
    np.testing.assert_allclose(after["NEW"], expected.iloc[: len(after)], atol=1e-12)


def test_a_holiday_of_the_new_market_moves_no_return_to_another_day(yahoo):
    prices = PRICES.drop(["2016-01-18", "2016-05-30"])
    yahoo({"NEW": quoted(prices)})
    data = own(pd.bdate_range("2016-01-05", "2016-12-30"), "returns")
    levels = (1 + data.in_use.returns).cumprod().assign(NEW=prices).dropna()
    returns = add_fetched(data, ["NEW"], "USD")[0].in_use.returns
    np.testing.assert_allclose(returns, levels.pct_change().iloc[1:], atol=1e-12)


def test_an_example_keeps_its_choices_but_no_link_names_it(yahoo):
    london = quoted(100 * PRICES, currency="GBp", zone="Europe/London")
    yahoo({"BRK-B": quoted(), "VOD.L": london, "GBPUSD=X": quoted(PRICES / 40)})
    example = Dataset.of_example("industries")
    first = example.in_use.returns.columns[0]
    data = Dataset(example.name, example.whole, "industries", only=(first,), frequency="quarterly")
    joined, failures = add_fetched(data, ["brk.b", "VOD.L", "NONE", "Two words", first], "USD")
    assert [*failures] == ["NONE", "Two words"]
    assert [*joined.in_use.returns] == [first, "brk.b", "VOD.L"]
    assert joined.in_use.cash is not None
    dollars = (PRICES**2).resample("QE").last().pct_change()
    assert joined.in_use.returns["VOD.L"].iloc[-1] == pytest.approx(dollars["2017-03-31"])
    assert write_link("data", {}, Workspace(data))
    assert write_link("data", {}, Workspace(joined)) == {}
    assert Workspace(joined).price_currencies["VOD.L"] == "USD"


def test_a_symbol_with_too_few_shared_dates_fails_alone(yahoo):
    yahoo({"NEW": quoted(), "LATE": quoted(PRICES["2016-12-20":])})
    data = own(pd.date_range("2016-01-01", "2016-12-31", freq="ME"), "prices")
    joined, failures = add_fetched(data, ["LATE", "NEW"], "USD")
    assert [*joined.in_use.returns] == ["OWN", "NEW"]
    assert "share too few dates" in failures["LATE"]


def test_data_with_no_dates_stays_as_it_is():
    data = Dataset("Undated", pf.read_history(io.StringIO("A,B\n1,2\n2,3\n3,5\n"), kind="prices"))
    same, failures = add_fetched(data, ["NEW"], "USD")
    assert same is data
    assert "no dates" in failures["NEW"]


def test_a_fetch_records_its_currencies(yahoo):
    rate = listed([1.2, 1.3, 1.25, 1.1])
    yahoo(
        {"A": listed([1, 2, 3, 4]), "B.L": listed([5, 6, 7, 8], currency="GBp"), "GBPUSD=X": rate}
    )
    dates = {"start": "2024-01-01", "end": "2024-02-01"}
    assert pf.fetch_history("A B.L", **dates).currencies == {"A": "USD", "B.L": "GBP"}
    converted = pf.fetch_history("A B.L", currency="USD", **dates)
    assert Workspace(Dataset("Yahoo", converted)).price_currencies.tolist() == ["USD", "USD"]
