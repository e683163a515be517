"""The app in real Chromium."""

import subprocess
import sys
import sysconfig
import venv

import pandas as pd
import pytest
from playwright.sync_api import expect

import portfolio as pf
from benchmarks.server import serving
from portfolio.ui.menu import PAGES
from tests.browser.driver import assert_downloads
from tests.support.cases import INDUSTRIES, ROOT, STOCKS


def test_from_start_to_a_named_portfolio_on_one_s_own_file(server, visit, tmp_path):
    prices = (100 * (1 + STOCKS.iloc[-500:, :8]).cumprod()).round(4)
    prices.to_csv(tmp_path / "prices.csv")
    returns, limits = prices.pct_change().dropna(), [pf.WeightBounds(upper=0.4)]

    visitor = visit(server)
    visitor.upload(tmp_path / "prices.csv")
    visitor.page.get_by_role("heading", name="Data", level=1).wait_for()
    visitor.see("8 assets, 499 days")
    visitor.type("Largest weight, %", 40)
    visitor.set_capital(250_000)

    visitor.go("Frontier", "Efficient frontier")
    visitor.pick("Risk measure", "Semivariance")
    visitor.see("1-day semideviation")
    frontier = pf.efficient_frontier(returns, pf.Semivariance(), limits=limits, points=26)
    visitor.click_point("frontier_chart", "Frontier", 22)
    assert_downloads(visitor, frontier.portfolios[22], 250_000)
    visitor.keep("Bold <b>")
    visitor.press("Bold <b>")
    kept = visitor.download("CSV", "asset")["weight"]
    assert kept.to_dict() == pytest.approx(frontier.portfolios[22].weights.to_dict(), abs=1e-7)
    visitor.page.keyboard.press("Escape")
    visitor.click_point("frontier_chart", "Equal weights", 0)
    assert_downloads(visitor, pf.evaluate_portfolio(returns, pf.CVaR()), 250_000)

    visitor.go("UPDR", "Loss priorities")
    visitor.page.get_by_text("All bands alike").first.click()
    visitor.see("Compared with counting only the tail")
    measure = pf.UPDR((1 / 3,) * 3)
    assert_downloads(
        visitor, pf.frontier_portfolio(returns, measure, limits=limits, position=0.4), 250_000
    )

    visitor.go("Data", "Data")
    visitor.see("8 assets, 499 days")
    visitor.go("UPDR", "Loss priorities")
    moderate = visitor.page.locator(".st-key-visit_priority_2").get_by_role("slider")
    assert moderate.input_value() == "50"


def test_a_direct_link_on_a_fresh_server_gets_the_shell_and_each_chart_fits(fresh_server, visit):
    titles = {route: page.title for route, page in PAGES.items()}
    routes = [*dict.fromkeys(["sensitivity", "backtest", *[*titles][3:]])]
    visitor = visit(f"{fresh_server}/{routes[0]}")
    page = visitor.page
    for route in routes:
        heading = "Loss priorities" if route == "updr" else titles[route]
        if route != routes[0]:
            visitor.go(titles[route], heading)
        assert page.get_by_role("heading", name=heading, level=1).is_visible()
        assert page.get_by_test_id("stTopNavSection").filter(has_text="Build").last.is_visible()
        assert not page.get_by_role("dialog").count()
        box = page.locator(".js-plotly-plot").first.bounding_box()
        assert box["y"] + box["height"] < 768


def test_a_cap_typed_for_one_asset_holds_on_the_next_page(server, visit):
    visitor = visit(f"{server}/frontier")
    visitor.press("All limits")
    visitor.edit_cell("2", 40, within="stDialog")
    visitor.press("Done")
    visitor.see("Bounds on 1 asset")
    visitor.go("UPDR", "Loss priorities")
    limits = [pf.WeightBounds(upper={"Non-durables": 0.02})]
    assert_downloads(
        visitor, pf.frontier_portfolio(INDUSTRIES, pf.UPDR(), limits=limits, position=0.4)
    )


def test_the_installed_wheel_starts_outside_the_checkout_with_both_themes(visit, tmp_path):
    """The new environment borrows this one's libraries, so nothing is downloaded."""
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    home = tmp_path / "environment"
    venv.create(home, with_pip=True)
    paths = sysconfig.get_paths("venv", vars={"base": home})
    install = ["-m", "pip", "install", "--no-deps", "--no-index", next(tmp_path.glob("*.whl"))]
    subprocess.run(
        [f"{paths['scripts']}/python", *install], check=True, capture_output=True, cwd=home
    )
    with open(f"{paths['purelib']}/borrowed.pth", "w") as file:
        file.write(sysconfig.get_path("purelib"))
    with serving([f"{paths['scripts']}/frontier-desk"], home) as (address, _):
        visitor = visit(f"{address}/data", "dark")
        visitor.see("Kenneth R. French")
        app = visitor.page.get_by_test_id("stApp")
        expect(app).to_have_css("background-color", "rgb(17, 22, 29)")
        visitor.page.emulate_media(color_scheme="light")
        expect(app).to_have_css("background-color", "rgb(255, 255, 255)", timeout=30_000)


def test_answering_the_question_of_a_european_export_changes_the_frontier(server, visit, tmp_path):
    prices = (1000 * (1 + INDUSTRIES.iloc[:12, :3]).cumprod()).round(2)
    prices.columns = ["Müller AG", "Süd Bräu", "Öl & Gas"]
    prices.index = pd.Index([f"01.{month:02}.2023" for month in range(1, 13)], name="Datum")
    prices.to_csv(tmp_path / "kurse.csv", sep=";", decimal=",", encoding="cp1252")
    returns = prices.pct_change().dropna()

    def top_of_the_frontier():
        visitor.go("Frontier", "Efficient frontier")
        visitor.pick("Risk measure", "Variance")
        plot = visitor.page.locator(".st-key-frontier_chart .js-plotly-plot")
        return plot.evaluate(
            "plot => Math.max(...plot._fullData.find(t => t.name == 'Frontier').y)"
        )

    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "kurse.csv")
    visitor.see("01.02.2023 can be read in two ways")
    assert top_of_the_frontier() == pytest.approx(12 * returns.mean().max())

    visitor.go("Data", "Data")
    visitor.pick("can be read in two ways", "Month first")
    visitor.see("3 assets, 11 days")
    assert top_of_the_frontier() == pytest.approx(365 * returns.mean().max())
    assert_downloads(visitor, pf.frontier_portfolio(returns, pf.Variance(), position=0.4))


def test_rank_take_the_top_ten_plan_over_several_periods_and_download(server, visit, tmp_path):
    snapshot = pf.load_example_fundamentals().table[-36:]
    prices = pf.load_example("fictional").resample("monthly").prices
    snapshot.to_csv(tmp_path / "figures.csv", index=False, sep=";", decimal=",")
    prices.to_csv(tmp_path / "prices.csv")
    best = pf.rank_securities(pf.Fundamentals(snapshot)).short_list

    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "prices.csv")
    visitor.go("Ranking", "Ranking")
    visitor.press("Add fundamentals")
    visitor.upload(tmp_path / "figures.csv", within="stPopoverBody")
    visitor.page.keyboard.press("Escape")
    visitor.see(f"The short list of 10, out of 36: {best[0]}, {best[1]}")
    visitor.press("Optimise these")
    visitor.see("10 assets, 156 months")

    visitor.go("Multi-period", "Multi-period plan")
    visitor.unfold("Rebalancing plan")
    visitor.type("Periods", 3)
    visitor.see("Over 3 quarters")
    visitor.click_point("plan_chart", "Frontier", 4)
    plan = visitor.download("Plan", ["period", "asset"])
    returns = prices[prices.columns.intersection(best)].pct_change().dropna()
    start = {"holdings": dict.fromkeys(returns, 0.1), "max_turnover": 0.1}
    method = pf.Rebalancing(periods=3, period_length=3, scenarios=10_000, **start)
    expected = pf.multi_period_plan(returns, method=method, position=0.8).schedule(100_000)
    assert plan.index.equals(expected.index)
    pd.testing.assert_series_equal(plan["weight"], expected["weight"], atol=1e-4)
    assert plan.loc[1, ["amount", "cost"]].sum(axis=None) == pytest.approx(100_000)


def test_a_point_clicked_between_two_risks_is_swept_at_a_clicked_cell(server, visit):
    visitor = visit(f"{server}/two_risks?second=CVaR (average tail loss)")
    visitor.click_point("curve_chart", "12.7%", 2)
    expected = pf.two_risk_portfolio(INDUSTRIES, pf.CVaR(), position=0.4, balance=2 / 3)
    assert_downloads(visitor, expected)
    visitor.go("Sensitivity", "Sensitivity")
    visitor.click_point("derivatives", "Cells", 17)
    sizes = pf.semivariance_derivatives(INDUSTRIES, expected.recipe).abs()
    date = sizes.max(axis=1).nlargest(30).index.sort_values()[17]
    visitor.see(f"if the return of {sizes.max().idxmax()} in {date:%b %Y} is shifted")


def test_holdings_that_are_uploaded_and_then_edited_become_orders(server, visit, tmp_path):
    (tmp_path / "held.csv").write_text("Symbol;Quantity;Price\nEnergy;900;41,25\nHealth;0;80,5\n")
    visitor = visit(f"{server}/trades")
    visitor.go("Your portfolio", "Your portfolio")
    visitor.upload(tmp_path / "held.csv")
    visitor.unfold("Replace or edit the account")
    visitor.unfold("Type or edit")
    visitor.edit_cell("25", 40, row=1, within="stExpanderDetails")
    visitor.press("Use this table")
    visitor.go("Trades", "Trades")
    orders = visitor.download("Orders", "asset")
    held = pd.DataFrame({"asset": ["Energy", "Health"], "shares": [900, 0], "price": [41.25, 80.5]})
    target = pf.frontier_portfolio(INDUSTRIES, pf.CVaR(), position=0.4).weights
    expected = pf.order_list(INDUSTRIES, target, held.assign(lot_size=[1, 25])).orders
    assert orders["amount"].to_dict() == pytest.approx(expected["amount"].to_dict())
    assert orders.at["Health", "shares"] in range(25, 500, 25)
