"""The rules by which an account is read, each on the smallest text that shows it."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data.account.currencies import RatesError
from portfolio.data.forms.column_map import ColumnsError

HEAD = "Symbol,Shares,Price,Value\n"
TWO = HEAD + "KO,10,60.5,605\nGE,4,150.25,601\n"
HELD = {"KO": 605, "GE": 601}
LOTS = "Symbol,Shares,Unit cost,Date acquired,Price\n"


def read(text, **keywords):
    return pf.read_account(io.StringIO(text), **keywords)


@pytest.mark.parametrize(
    ("text", "values", "cash"),
    [
        (TWO + "Cash,,,(250.50)", HELD, -250.5),
        (TWO + "USD,,,40\nMargin balance,,,-100", HELD, -60),
        (TWO + ",,,77.10", HELD, 77.1),
        (TWO + "Cash,300", HELD, 300),
        ("Value,Name,Symbol,Shares\n605,Drinks,KO,10\n\nCash,87.80,USD", {"KO": 605}, 87.8),
        (TWO + "\nCash balance: $1,300.50", HELD, 1300.5),
        ("Cash,300.00\n\n" + TWO + "Cash,,,300", HELD, 300),
        (TWO + "Cash,,,30\nSweep,,,20\nTotal cash,,,50\nTotal,,,1256", HELD, 50),
        (TWO + "RAZEM,,,1206", HELD, 0),
        (TWO + "Összesen,14,,1206\nKészpénz,,,50\nMindösszesen,,,1256", HELD, 50),
        (HEAD + "Yhteensä,,,1206\n" + TWO.removeprefix(HEAD), HELD, 0),
        (HEAD + "Drinks,,,605\nKO,10,60.5,605\nIndustry,,,601\nGE,4,150.25,601", HELD, 0),
        (TWO + "\nClass,Value\nDrinks,605\nIndustry,601", HELD, 0),
        (TWO + "\nSymbol,Value\nHOUSE,900", {**HELD, "HOUSE": 900}, 0),
        (TWO + "\nTicker,Quantity,Gain\nKO,10,5\nGE,4,7", HELD, 0),
        (TWO + "FUND,,,2500", {**HELD, "FUND": 2500}, 0),
        (TWO + ",5,20,100", {**HELD, "Line 4": 100}, 0),
        (
            TWO + "CASH,2,50,100\nTOTAL,1,3,3\nNA,1,2,2",
            {**HELD, "CASH": 100, "TOTAL": 3, "NA": 2},
            0,
        ),
        (TWO + "PENY,100,1.00,100\nZZZXX,70,1.00,70", {**HELD, "PENY": 100}, 70),
        (TWO + "XOM,-2,100,(200.00)\nko,-5,60.5,302.5", {"KO": 302.5, "GE": 601, "XOM": -200}, 0),
        ("Symbol,Side,Qty,Price\nKO,Long,10,60\nGE,Short,4,150", {"KO": 600, "GE": -600}, 0),
        ("Symbol,Value\nA,100\nB,100\nC,200", {"A": 100, "B": 100, "C": 200}, 0),
        (
            "Name,Value\nTotal Bond Fund,100\nGold,70\nTotal,170",
            {"Total Bond Fund": 100, "Gold": 70},
            0,
        ),
        ("Symbol,Name,Value\nCOWS,Cash Cows ETF,100", {"COWS": 100}, 0),
        ("KO $1,000\nGE $2,500.50\nCash $300", {"KO": 1000, "GE": 2500.5}, 300),
        ("KO,10,60.5,605\nGE,4,150.25,601", HELD, 0),
        ("Symbol Shares Price\nKO 10 60.5\nGE 4 150.25", HELD, 0),
        (
            "Depot 1, 2024\nStand 28, 6\nS. 1, 1\nTicker;Anzahl;Kurs\nKO;10;60,5\nGE;4;150,25",
            HELD,
            0,
        ),
        ("Symbol,Value\nCash,500", {}, 500),
        ("Symbol,Value\nCOP,70\nNOK,4\nUSD,9", {"COP": 70, "NOK": 4}, 9),
        (TWO + "Accrued interest,,,12.5\nUnrealized gain,,,300\nBuying power,,,900", HELD, 12.5),
        (TWO + "Private fund,,,2500", {**HELD, "Private fund": 2500}, 0),
        (TWO + "TOTAL,14,210.75,1206", HELD, 0),
        (TWO + "Toplam,14,210.75,1206", HELD, 0),
    ],
)
def test_no_money_vanishes_and_none_is_counted_twice(text, values, cash):
    account = read(text)
    assert account.positions["value"].to_dict() == pytest.approx(values)
    assert (account.cash, account.questions) == (pytest.approx(cash), ())


@pytest.mark.parametrize(
    ("text", "chosen", "other"),
    [
        (TWO + "Total,,,1306", 0, 100),
        ("Account value,1306.00\n\n" + TWO, 0, 100),
        (TWO + "\nSzámla,Egyenleg\nFolyószámla,250.75", 0, 250.75),
        (TWO + "Összesen,,,1306", 1306, 0),
    ],
)
def test_an_unexplained_amount_is_a_question(text, chosen, other):
    (question,) = read(text).questions
    assert (question.keyword, [*question.options.values()]) == ("cash", [chosen, other])
    answered = read(text, cash=other)
    assert (answered.cash, answered.questions) == (other, ())


@pytest.mark.parametrize(
    "text", ["AAPL 10\nBRK.B 1,500", "AAPL: 10, BRK.B: 1500", "AAPL\t10\nBRK.B\t1500"]
)
def test_a_bare_number_is_suggested_as_shares(text):
    account = read(text, decimal=".")
    assert account.positions["shares"].to_dict() == {"AAPL": 10, "BRK.B": 1500}
    (question,) = account.questions
    as_values = read(text, columns=[*question.options.values()][1], decimal=".")
    assert ([*as_values.positions["value"]], as_values.questions) == ([10, 1500], ())


@pytest.mark.parametrize(
    "text",
    [
        "SPY 60%\nAGG 30%",
        "SPY 60 %\nAGG 30 %\nCash 10 %\nTotal 100 %",
        "Ticker,Weight\nSPY,60\nAGG,30\nCash,10",
        "Ticker,Weight\nSPY,0.6\nAGG,0.3",
        "Kód;Súly\nSPY;60,0%\nAGG;30,0%\nCash;10,0%\nÖsszesen;100,0%",
    ],
)
def test_weights_alone(text):
    account = read(text)
    assert account.details["weight"].to_dict() == pytest.approx({"SPY": 0.6, "AGG": 0.3})
    assert account.positions.isna().all(axis=None)
    assert (account.cash, account.questions) == (0, ())


def typed(*rows):
    return pd.DataFrame(rows).reindex(
        columns=["asset", "shares", "price", "value", "weight", "lot_size"]
    )


def test_a_typed_table_is_taken_as_it_stands():
    account = pf.read_account(
        typed(
            {"asset": "NA", "shares": 300.125, "price": 8.0, "lot_size": 100},
            {},
            {"asset": "My house", "value": 2401.0},
            {"asset": "PENNY", "shares": 120, "price": 1.0},
            {"asset": "cash", "value": 78.0},
        )
    )
    assert account.positions["value"].to_dict() == {"NA": 2401, "My house": 2401, "PENNY": 120}
    assert (account.cash, account.questions) == (78, ())
    assert account.details.loc["NA", ["weight", "lot_size"]].tolist() == [2401 / 5000, 100]


def test_typed_weights_are_fractions_and_may_leave_cash():
    account = pf.read_account(typed({"asset": "A", "weight": 0.125}, {"asset": "B", "weight": 0.5}))
    assert [*account.details["weight"]] == [0.125, 0.5]
    assert "37.5% is cash" in account.notes[-1]


def test_the_positions_of_an_account_read_back():
    positions = read(TWO).positions
    pd.testing.assert_frame_equal(pf.read_account(positions).positions, positions)


def test_the_value_is_trusted_but_a_rounded_one_keeps_its_price():
    account = read(HEAD + "KO,300.125,19.8,5942.48\nBOND,5000,98.5,4925\nCALL,2,1.5,300")
    assert [*account.positions["price"]] == [19.8, 0.985, 150]
    assert "BOND (100 times" in account.notes[0]
    assert "KO" not in account.notes[0]


def test_a_tie_between_headings_is_a_question_unless_the_figures_settle_it():
    (question,) = read("Symbol,Shares,Units\nKO,10,20\nGE,4,9").questions
    assert [*question.options.values()] == [{"shares": "Shares"}, {"shares": "Units"}]
    account = read("Symbol,Shares,Units,Price,Value\nKO,10,20,2,40\nGE,4,9,3,27")
    assert (account.columns["shares"], account.questions) == ("Units", ())


def test_two_products_with_no_gain_to_tell_them_apart_are_a_question():
    (question,) = read("a,b,c,d,e,f\nKO,10,50.5,505,60.5,605\nGE,4,99.5,398,150.25,601").questions
    assert {option["value"] for option in question.options.values()} == {"d", "f"}


def test_none_rules_a_column_out():
    account = read(HEAD + "KO,10,60,999", columns={"value": None})
    assert [*account.positions["value"]] == [600]


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Shares,Price\nKO,100,$60.00\nSAP,10,€240.00\nTM,1000,¥2500",
        "Symbol,Value\nKO,6000 USD\nSAP,EUR 2400\nTM,2500000円",
        "Symbol,Shares,Price,Value,Currency\nKO,100,60,6000,USD\nSAP,10,240,2400,eur\n"
        "TM,1000,2500,2500000,JPY",
        "Symbol,Value,Pénznem\nKO,6000,USD\nSAP,2400,EUR\nTM,2500000,JPY",
        "Symbol,Value (USD)\nKO,6000\n\nSymbol,Value (EUR)\nSAP,2400\n\n"
        "Symbol,Value (JPY)\nTM,2500000",
    ],
)
def test_currencies_are_never_added_without_a_rate(text):
    with pytest.raises(RatesError, match="rates=") as error:
        read(text, currency="USD", rates={"EUR": 1.1})
    copy = pickle.loads(pickle.dumps(error.value))
    assert (copy.currency, copy.missing) == ("USD", ("JPY",))
    account = read(text, rates={"EUR": 1.1, "JPY": 0.0065})
    assert account.currency == "USD"
    assert [*account.positions["value"]] == pytest.approx([6000, 2640, 16250])


def test_values_that_the_broker_converted_need_no_rate():
    account = read("Symbol,Shares,Price,Value,Currency\nKO,100,60,6000,USD\nSAP,10,240,2640,EUR")
    assert (account.currency, [*account.positions["price"]]) == ("USD", [60, 264])


@pytest.mark.parametrize(
    "text", ["Symbol,Shares,Price\nBP,100,450.5p", "Symbol,Shares,Price,Ccy\nBP,100,450.5,GBp"]
)
def test_pence(text):
    account = read(text)
    assert (account.currency, account.positions.at["BP", "value"]) == ("GBP", pytest.approx(450.5))


def test_the_currency_says_which_dollar_is_meant():
    assert read("KO $600", currency="cad").currency == "CAD"
    with pytest.raises(RatesError):
        read("KO $600", currency="EUR")


def test_a_bare_dollar_sign_beside_another_dollar_is_not_that_one():
    account = read("Symbol,Value\nKO,$600\nRY,C$600", rates={"CAD": 0.75})
    assert (account.currency, [*account.positions["value"]]) == ("USD", [600, 450])


def test_a_price_beside_dates_may_be_the_price_paid():
    text = "Symbol,Date,Quantity,Price\nKO,2020-01-15,10,40\nGE,2021-03-15,4,90"
    (question,) = read(text).questions
    today, paid = (read(text, columns=option) for option in question.options.values())
    assert ([*today.positions["price"]], today.lots, today.questions) == ([40, 90], None, ())
    assert ([*paid.lots["cost"]], paid.questions) == ([40, 90], ())


def test_lots_are_suggested_under_unknown_headings():
    account = read(
        "a,b,c,d,e,f,g,h\nKO,2020-01-15,10,40.5,60.5,605,405,200\n"
        "KO,2021-03-15,4,45.25,60.5,242,181,61\nGE,2021-03-16,3,145.25,160.5,481.5,435.75,45.75"
    )
    assert [*account.lots["cost"]] == [40.5, 45.25, 145.25]
    assert account.questions[0].chosen == {"bought": "b"}


def test_lots_under_their_position_are_counted_once():
    account = read(
        LOTS + "KO,30,,,60\n,10,40,2020-01-15,60\n,20,50,2021-01-15,60\nGE,5,9,Various,10"
    )
    assert account.positions["shares"].to_dict() == {"KO": 30, "GE": 5}
    assert account.lots[["asset", "cost"]].to_numpy().tolist() == [["KO", 40], ["KO", 50]]
    assert "not as lots" in account.notes[-1]


def test_a_date_of_purchase_in_either_order_is_a_question():
    text = LOTS + "KO,10,40,01/02/2020,60"
    assert read(text).questions[0].keyword == "day_first"
    assert read(text, day_first=False).lots.at[1, "bought"] == pd.Timestamp("2020-01-02")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Action,Symbol,Quantity,Price\n2024-01-02,Market buy,KO,10,60", "transactions"),
        (
            "Nap,Kód,Db,Ár,Érték\n2024-01-02,KO,10,60.5,605\n2024-02-02,KO,4,62.5,250",
            "transactions",
        ),
        ("Date,KO,GE\n2024-01-02,60,150\n2024-01-03,61,151", "history of prices"),
        (
            "Date,Symbol,Close,Volume\n2024-01-02,KO,60,900\n2024-01-03,KO,61,800",
            "history of prices",
        ),
        (HEAD, "no holdings"),
        ("KO\nGE", "no holdings"),
        (HEAD + "KO,0,60,0", "Every position is zero"),
        (HEAD + "Total,,,500", "no positions"),
        (TWO + "XOM,ten,100,", r'Line 4 \(XOM\) has "ten" under Shares'),
        (TWO + "My fund,,,1.2k", r'Line 4 \(My fund\) has "1.2k"'),
        (TWO + "XOM,1,-100,", "negative price"),
        (TWO + "XOM,1,1,200.50,1200.50", "Line 4 has more cells"),
        ("Symbol,Shares,Weight\nKO,10,\nGE,,50%", "or only weights"),
        pytest.param(HEAD + "KO,1,2,2\n" * 20_001, "limit of 20,000 rows", id="rows"),
        pytest.param(HEAD + "KO,1,2,2\n" * 200_000, "limit of 20,000 rows", id="lines"),
        pytest.param("KO" + ",1" * 300, "limit of 200 columns", id="columns"),
        pytest.param(" " * 11 * 2**20, "limit of 10 MB", id="bytes"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(pf.DataError, match=message):
        read(text)


def test_columns_that_cannot_be_told_are_listed():
    text = "Kód,X,Y,Z\nKO,3,17,400\nGE,8,2,1000"
    with pytest.raises(ColumnsError, match=r"Kód, X, Y and Z.*columns=") as error:
        read(text)
    assert error.value.columns == {"asset": "Kód"}
    assert [*read(text, columns={"value": "z"}).positions["value"]] == [400, 1000]
    with pytest.raises(ColumnsError, match='No column is headed "Owned"'):
        read(TWO, columns={"shares": "Owned"})


@pytest.mark.parametrize(
    "keywords",
    [
        {"currency": "dollars"},
        {"rates": {"EUR": 0}},
        {"rates": 1.1},
        {"cash": np.nan},
        {"columns": {"Qty": "shares"}},
    ],
)
def test_bad_keywords(keywords):
    with pytest.raises(pf.PortfolioError, match=next(iter(keywords))[:4]):
        read(TWO, **keywords)
