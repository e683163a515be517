"""Converting histories, against prices that are multiplied by their rates by hand."""

import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.rate_names import find_rate, guess_pair

DAYS = pd.bdate_range("2021-12-01", "2023-12-29")
_MOVES = np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 3))
LEVELS = pd.DataFrame([50, 80, 1.1] * np.exp(_MOVES.cumsum(axis=0)), DAYS, ["US", "EU", "FX"])
DOLLARS = LEVELS[["US", "EU"]].assign(EU=LEVELS["EU"] * LEVELS["FX"])
EURO = {"EU": "EUR"}


def read(prices, kind="prices"):
    table = prices if kind == "prices" else prices.pct_change().iloc[1:]
    return pf.read_history(io.StringIO(table.to_csv()), kind=kind)


def assert_returns(history, expected):
    assert history.returns.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(history.returns, expected, atol=1e-12)


@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize("period", ["B", "W", "ME", "QE"])
def test_a_column_or_a_series_quoted_either_way(kind, period):
    local, expected = LEVELS.resample(period).last(), DOLLARS.resample(period).last().pct_change()
    by_column = read(local, kind).convert_currency("usd", {"EUR/USD": "FX"}, currencies=EURO)
    inverse = {"USDEUR": 1 / LEVELS["FX"][::-1]}
    by_series = read(local[["US", "EU"]], kind).convert_currency("USD", inverse, currencies=EURO)
    for history in by_column, by_series:
        assert_returns(history, expected.iloc[1 + (kind == "returns" and period == "B") :])
        assert history.currencies == {"EU": "USD"}


@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize("seed", range(5))
def test_a_day_with_no_rate_is_dropped_and_its_move_is_kept(kind, seed):
    missing = np.random.default_rng(seed).choice(DAYS[5:-5], 40, replace=False)
    rates = {"EURUSD": LEVELS["FX"].drop(missing)}
    history = read(LEVELS[["US", "EU"]], kind).convert_currency("USD", rates, currencies=EURO)
    assert_returns(history, DOLLARS.drop(missing).pct_change().iloc[1 + (kind == "returns") :])
    assert "No rate was filled in" in " ".join(history.notes)
    assert len(history.select(["US"]).returns) == len(DAYS) - 1 - (kind == "returns")


def test_a_month_with_no_rate_costs_the_two_returns_that_touch_it():
    monthly = LEVELS.resample("ME").last()
    rates = {"EURUSD": monthly["FX"].drop("2022-06-30")}
    history = read(monthly[["US", "EU"]], "returns").convert_currency("USD", rates, currencies=EURO)
    expected = DOLLARS.resample("ME").last().pct_change().iloc[1:]
    assert_returns(history, expected.drop(["2022-06-30", "2022-07-31"]))


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_monthly_rates_make_daily_data_monthly(kind):
    rates = {"EURUSD": LEVELS["FX"].resample("MS").last()}
    history = read(LEVELS[["US", "EU"]], kind).convert_currency("USD", rates, currencies=EURO)
    assert history.periods_per_year == 12
    assert_returns(history, DOLLARS.resample("BME").last().pct_change().iloc[1:])


def test_the_rate_itself_may_stand_among_returns():
    monthly = LEVELS.resample("ME").last()
    table = monthly.pct_change().assign(FX=monthly["FX"]).iloc[1:]
    history = pf.read_history(io.StringIO(table.to_csv()))
    converted = history.convert_currency("USD", {"EURUSD": "FX"}, currencies=EURO)
    assert_returns(converted, DOLLARS.resample("ME").last().pct_change().iloc[2:])
    logs = pf.read_history(io.StringIO(table.to_csv()), kind="log_returns")
    with pytest.raises(pf.DataError, match="FX was read as returns"):
        logs.convert_currency("USD", {"EURUSD": "FX"}, currencies=EURO)


def test_pence_need_no_rate_to_become_pounds():
    history = read(LEVELS).convert_currency("GBP", currencies={"EU": "GBp", "US": "gbp"})
    np.testing.assert_allclose(history.prices, LEVELS / [1, 100, 1])


@pytest.mark.parametrize(
    ("rates", "currencies", "message"),
    [
        ({"EURUSD": "FX"}, None, "which currency each series is in"),
        ({"EURUSD": "FX"}, {"EU": "CHF"}, "no rate from CHF to USD"),
        ({"EURUSD": "FX"}, {"EU": "Euros"}, "three letters"),
        ({"EURUSD": "FX"}, {"XX": "EUR"}, "has no XX"),
        ({"EUR": "FX"}, EURO, "no currency pair"),
        ({"EURUSD": "XX"}, EURO, "no column XX"),
        ({"EURUSD": 1.1}, EURO, "Give the rate as a Series"),
        ({"EURUSD": LEVELS["FX"] * 0}, EURO, "no exchange rate"),
        ({"EURUSD": LEVELS["FX"].shift(900, "D")}, EURO, "too few dates of EU"),
        ({"EURUSD": LEVELS["FX"].reset_index(drop=True)}, EURO, "has no dates"),
    ],
)
def test_a_conversion_that_cannot_be_made_says_why(rates, currencies, message):
    with pytest.raises(pf.DataError, match=message):
        read(LEVELS).convert_currency("USD", rates, currencies=currencies)


def test_nothing_is_converted_twice():
    once = read(LEVELS).convert_currency("USD", {"EURUSD": "FX"}, currencies=EURO)
    with pytest.raises(pf.DataError, match="EU is in USD, not EUR"):
        once.convert_currency("USD", {"EURUSD": "FX"}, currencies=EURO)


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        *[(name, "EURUSD") for name in ("EURUSD=X", "eur_usd", "USD per EUR", "DEXUSEU")],
        *[(name, "USDEUR") for name in ("USDEUR Curncy", "USD to EUR", "EUR=X", "EUR")],
    ],
)
def test_a_rate_and_its_direction_are_guessed_from_its_name(name, pair):
    assert find_rate(["Europe", "Bonds EUR", "GBPUSD", name], "EUR", "USD") == name
    assert guess_pair(name, "EUR", "USD") == pair
