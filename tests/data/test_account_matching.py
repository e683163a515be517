"""Matching an account's symbols to the data, and valuing it."""

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset

NAN = float("nan")


def returns_of(*assets):
    return pd.DataFrame(np.random.default_rng(0).normal(0, 0.02, (30, len(assets))), columns=assets)


def account_of(rows, cash=0.0, **details):
    positions = pd.DataFrame.from_dict(rows, "index", columns=["shares", "price", "value"])
    return pf.Account(positions, cash, "USD", details=pd.DataFrame(details, positions.index))


def by_value(*symbols, **details):
    return account_of(dict.fromkeys(symbols, (NAN, NAN, 100.0)), **details)


@pytest.mark.parametrize(
    ("symbol", "assets", "expected"),
    [
        *((symbol, ["BRK-B", "BRK-A"], "BRK-B") for symbol in ("BRK.B", "brkb", "BRK/B", "BRK B")),
        ("BRK-B", ["BRKB"], "BRKB"),
        ("BRK.B", ["BRK", "BRK.A"], None),
        ("VOD", ["VOD.L"], "VOD.L"),
        ("VOD LN Equity", ["VOD.L"], "VOD.L"),
        ("NASDAQ:AAPL", ["AAPL"], "AAPL"),
        ("RELIANCE-EQ", ["RELIANCE.NS"], "RELIANCE.NS"),
        ("SHEL.AS", ["SHEL.L"], None),
        ("SHEL", ["SHEL.L", "SHEL.AS"], None),
        ("SHE.L", ["SHEL"], None),
        ("7203", [7203, 6758], 7203),
        ("The Coca-Cola Co.", ["Coca-Cola", "CO"], "Coca-Cola"),
    ],
)
def test_a_symbol_matches_one_asset_or_none(symbol, assets, expected):
    assert by_value(symbol).match(returns_of(*assets)).table["asset"].tolist() == [expected]


def test_a_weak_match_does_not_take_an_asset_that_is_held_under_its_own_symbol():
    matched = by_value("BA.L", "BA").match(returns_of("BA", "KO"))
    assert matched.table["asset"].tolist() == [None, "BA"]
    assert "BA.L as BA" in by_value("BA.L").match(returns_of("BA", "KO")).notes[0]


def test_isins_and_names_match_through_the_asset_table_and_another_isin_rules_a_match_out():
    table = pd.DataFrame(
        {
            "asset": ["A", "B", "C", "D"],
            "name": [None, "Bravo Oil", None, None],
            "isin": ["XS0000000017", None, "XS0000000025", "XS0000000033"],
        }
    )
    names, isins = (
        [None, "BRAVO OIL CORP", None, None],
        [None, None, "XS0000000025", "XS0000000041"],
    )
    account = by_value("XS0000000017", "X1", "X2", "D", name=names, isin=isins)
    matched = account.match(returns_of(*"ABCD"), asset_table=table)
    assert matched.table["asset"].tolist() == ["A", "B", "C", None]


def test_proxies_cash_and_untouched_positions_by_hand():
    rows = {"A": (10, 30, 300), "FUND": (1, 200, 200), "SWEEP": (NAN, NAN, 150), "X": (5, 50, 250)}
    proxies = {"FUND": "A", "SWEEP": "cash"}
    matched = account_of(rows, 100.0).match(returns_of("A", "B"), proxies=proxies)
    assert (matched.capital, matched.cash, matched.total) == (750, 250, 1000)
    assert matched.weights.to_dict() == pytest.approx({"A": 2 / 3, "B": 0})
    assert matched.untouched["share"].to_dict() == {"X": 0.25}
    assert "$250, 25% of the account, is held untouched" in matched.notes[0]
    with pytest.raises(pf.DataError, match="proxies names Z"):
        account_of(rows).match(returns_of("A"), proxies={"FUND": "Z"})


def test_shares_take_their_own_latest_price_and_never_that_of_a_proxy():
    history = pf.load_example("stocks")
    account = account_of({"KO": (10, NAN, NAN), "COKE": (10, NAN, NAN)})
    matched = account.match(history, proxies={"COKE": "KO"})
    assert matched.capital == pytest.approx(10 * history.prices["KO"].iloc[-1])
    assert "The value of COKE is not known" in matched.notes[0]


def test_weights_need_a_capital_unless_other_amounts_give_it():
    returns, rows = returns_of("A", "B"), dict.fromkeys("AB", (NAN, NAN, NAN))
    account = account_of(rows, weight=[0.5, 0.3])
    with pytest.raises(pf.DataError, match="capital="):
        account.match(returns)
    matched = account.match(returns, capital=2000)
    assert (matched.cash, [*matched.weights]) == (400, [0.5, 0.3])
    assert account_of(rows, 50.0, weight=[0.5, 0.3]).match(returns).capital == pytest.approx(250)
    limit = pf.TurnoverLimit(matched, 0.1)
    assert limit.start_weights == {"A": 0.5, "B": 0.3}


@pytest.mark.parametrize("seed", range(20))
def test_no_money_vanishes_in_matching(seed):
    rng = np.random.default_rng(seed)
    symbols, assets = [f"S{n}" for n in range(12)], [f"S{n}" for n in rng.choice(20, 9, False)]
    values, cash = rng.uniform(-200, 2000, 12).round(2), round(rng.uniform(0, 900), 2)
    options = [*assets, "cash", None]
    proxies = {symbol: options[rng.integers(11)] for symbol in rng.choice(symbols, 4)}
    account = account_of({s: (NAN, NAN, v) for s, v in zip(symbols, values, strict=True)}, cash)
    matched = account.match(returns_of(*assets), proxies=proxies)
    parts = matched.capital * matched.weights.sum(), matched.cash, matched.untouched["value"].sum()
    assert sum(parts) == pytest.approx(values.sum() + cash, abs=1e-6)


def test_all_returns_keep_each_series_own_dates_and_the_move_over_a_holiday(tmp_path):
    prices = {"A": [10, 11, None, 13.2, 13.2, 6.6], "B": [None, None, 5, 6, 3, 3]}
    pd.DataFrame(prices, pd.bdate_range("2024-01-08", periods=6)).to_csv(tmp_path / "p.csv")
    returns = Dataset("Mine", pf.read_history(tmp_path / "p.csv")).all_returns
    expected = [[0.1, NAN], [NAN, NAN], [0.2, 0.2], [0, -0.5], [-0.5, 0]]
    np.testing.assert_allclose(returns, expected, atol=1e-12)


def test_order_list_takes_an_account_with_its_cash_and_trades_a_proxy_at_its_own_price():
    returns, prices = returns_of("A", "B"), {"A": 20.0, "B": 999.0}
    account = account_of({"A": (50, NAN, NAN), "FUND": (10, 100, 1000)}, 2000.0)
    asked = {"prices": prices, "costs": pf.TradingCosts(0, 0), "cash": 1000}
    matched = account.match(returns, proxies={"FUND": "B"}, prices=prices)
    plan = pf.order_list(returns, {"A": 0.5, "B": 0.5}, matched, **asked)
    assert plan.orders["shares"].to_dict() == {"A": 75, "B": 15}
    untouched = pf.order_list(returns, {"A": 1.0}, account, **asked)
    assert untouched.orders["shares"].to_dict() == {"A": 150}
    assert "FUND" in untouched.notes[0]


def test_shares_are_not_valued_at_the_level_of_compounded_returns(tmp_path):
    dates = pd.date_range("2020-01-31", periods=30, freq="ME")
    returns = returns_of("A", "B").set_axis(dates)
    (50 * (1 + returns[["A"]]).cumprod()).to_csv(tmp_path / "prices.csv")
    returns[["B"]].to_csv(tmp_path / "returns.csv")
    history = pf.read_history([tmp_path / "prices.csv", tmp_path / "returns.csv"])
    matched = account_of({"A": (1, NAN, NAN), "B": (900, NAN, NAN)}).match(history)
    assert matched.capital == pytest.approx(50 * (1 + returns["A"]).prod())
    assert "The value of B is not known" in matched.notes[0]
    assert history.select(["B"]).latest_prices().empty
