"""The Data page's exchange rates, pasted tickers and series that ended, run headless."""

import io

import numpy as np

import portfolio as pf
from portfolio.workspace.fetching import add_fetched
from tests.data.test_exchange import DOLLARS, LEVELS
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    downloaded,
    go,
    open_directly,
    press,
    run,
    upload,
    words,
)
from tests.support.files import open_file
from tests.support.yahoo_stub import listed
from tests.ui.test_scripts_and_links import result_of

EXPECTED = DOLLARS.pct_change().iloc[1:]


def with_prices(prices, table="asset,currency\nUS,USD\nEU,EUR\n"):
    app = open_directly("data")
    app.file_uploader[0].set_value([("prices.csv", prices.to_csv().encode(), "text/csv")])
    return stating(run(app), table)


def stating(app, table):
    app.session_state["workspace"].by_page["table_assets"] = pf.read_table(
        io.StringIO(table), "assets"
    )
    return run(app)


def returns(app):
    return app.session_state["workspace"].history.returns


def quote(app):
    return next(radio for radio in app.radio if radio.label.startswith("Quoted"))


def test_a_column_converts_and_can_be_flipped_and_undone():
    app = with_prices(LEVELS.rename(columns={"FX": "EURUSD"}))
    assert "some prices are not: EU in EUR" in words(app)
    assert quote(app).options[0] == f"1 EUR = {LEVELS['FX'].iloc[-1]:.5g} USD"
    np.testing.assert_allclose(returns(press(app, "Convert to USD")), EXPECTED, atol=1e-12)
    assert not app.warning
    assert app.session_state["workspace"].price_currencies.tolist() == ["USD", "USD", None]
    quote(app).set_value("USDEUR")
    flipped = (LEVELS["EU"] / LEVELS["FX"]).pct_change().iloc[1:]
    np.testing.assert_allclose(returns(press(run(app), "Convert to USD"))["EU"], flipped)
    assert [*returns(press(app, "Undo the conversion"))] == ["US", "EU", "EURUSD"]


def test_a_corrected_currency_brings_the_warning_back():
    app = press(with_prices(LEVELS.rename(columns={"FX": "EURUSD"})), "Convert to USD")
    assert "EU in CHF" in words(stating(app, "asset,currency\nEU,CHF\n"))


def test_rates_from_a_file_and_a_fetched_asset_survive_a_reread_a_save_and_the_script(
    yahoo, tmp_path, monkeypatch
):
    yahoo({"NEW": listed(LEVELS["FX"].tolist(), days=LEVELS.index)})
    app = with_prices(LEVELS[["US", "EU"]])
    rates = (1 / LEVELS["FX"]).rename("EUR per USD").to_csv().encode()
    field = next(each for each in app.file_uploader if each.key.startswith("upload_rates"))
    field.set_value([("rates.csv", rates, "text/csv")])
    workspace = press(run(app), "Convert to USD").session_state["workspace"]
    workspace.data, _ = add_fetched(workspace.data, ["NEW"], "USD")
    change(run(app), "selectbox", "read_periods_per_year", "A calendar day")
    assert workspace.history.periods_per_year == 365
    expected = EXPECTED.assign(NEW=LEVELS["FX"].pct_change())
    np.testing.assert_allclose(returns(app), expected, atol=1e-12)

    opened = open_file(open_directly("data"), downloaded(app, "Save the workspace"))
    np.testing.assert_allclose(returns(opened), expected, atol=1e-12)
    local = returns(press(opened, "Undo the conversion"))["EU"]
    np.testing.assert_allclose(local, LEVELS["EU"].pct_change().iloc[1:], atol=1e-12)

    go(app, "frontier").session_state["advanced_python"] = True
    monkeypatch.chdir(tmp_path)
    (tmp_path / "returns.csv").write_bytes(downloaded(app, "The data in use"))
    result = result_of(app)
    assert "converted from EUR to USD" in app.code[0].value
    np.testing.assert_allclose(result.returns, expected @ result.weights, atol=1e-9)
    assert_same(result, chosen(app))


def test_rates_from_yahoo_and_their_failure(yahoo):
    yahoo({})
    app = press(with_prices(LEVELS[["US", "EU"]]), "Convert to USD")
    assert "Nothing was converted. The rate EURUSD=X was not fetched" in words(app)
    yahoo({"EURUSD=X": listed(LEVELS["FX"].tolist(), days=LEVELS.index)})
    np.testing.assert_allclose(returns(press(app, "Convert to USD")), EXPECTED, atol=1e-12)


def test_a_pasted_list_chooses_the_assets_and_names_the_unknown():
    app = change(with_prices(LEVELS), "text_area", "pasted_tickers", "eu; nope us")
    assert [*returns(press(app, "Use only these"))] == ["US", "EU"]
    assert "is called nope. Using 2 assets" in words(app)


def test_series_that_ended_go_together():
    app = upload(open_directly("data"), "more/discontinued_series.csv")
    assert [*returns(app)] == ["AAA", "BBB", "CCC", "NEW"]
    change(app, "selectbox", "read_no_overlap", "Leave out NEW")
    assert [*returns(app)] == ["AAA", "BBB", "OLD", "GON", "CCC"]
    press(app, "Leave out OLD and GON, which ended")
    assert [*returns(app)] == ["AAA", "BBB", "CCC"]
