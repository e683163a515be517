"""Saved work, links, lessons and the report, in a browser."""

import re

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace
from tests.browser.driver import assert_downloads
from tests.support.cases import INDUSTRIES, MARKUP


def test_a_file_replaces_a_link_s_settings_and_comes_back_after_a_lesson(server, visit, tmp_path):
    returns, limits = INDUSTRIES.iloc[-90:, :6], [pf.WeightBounds(upper=0.4)]
    expected = pf.frontier_portfolio(returns, pf.CVaR(0.9), limits=limits, position=0.4)
    workspace = Workspace(Dataset("returns.csv", pf.History(returns, 12)))
    workspace.keep("Mine", expected)
    settings = {"cap": 40.0, "confidence": 90.0}
    workspace.apply_settings(settings)
    SavedWorkspace(workspace, settings).save(tmp_path / "mine.desk")
    later = visit(f"{server}/frontier?frontier_position=90&shorts=true")
    later.unfold("File")
    later.upload(tmp_path / "mine.desk", within="stPopoverBody")
    later.see("Kept portfolios (1)")
    assert later.field("Confidence, %").input_value() == "90"
    assert_downloads(later, expected)

    later.go("Lessons", "Lessons")
    later.press("Open it in its page")
    later.page.get_by_role("heading", name="Efficient frontier").wait_for()
    later.see("Markowitz's nine securities")
    assert later.field("Largest weight, %").input_value() == ""
    later.press("Back to my workspace")
    later.see("returns.csv")
    assert_downloads(later, expected)


def test_the_report_draws_offline_and_prints_with_names_as_text(server, visit, browser, tmp_path):
    INDUSTRIES.iloc[-90:, 6:11].set_axis(MARKUP, axis=1).to_csv(tmp_path / "$x$ <b>.csv")
    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "$x$ <b>.csv")
    visitor.type("Largest weight, %", 22)
    visitor.go("Report", "Report")
    visitor.type("Client", "</script><i>x</i> $x$")
    visitor.see("Prepared for </script><i>x</i> $x$")
    assert not visitor.page.locator('.katex, a[href$="y"], i:text-is("x")').count()
    visitor.save("Report", tmp_path / "report.html")

    page, asked = browser.new_page(offline=True), []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: asked.append(message.text))
    page.goto(address := (tmp_path / "report.html").as_uri())
    page.locator(".chart .scatterlayer .js-line").last.wait_for(state="attached")
    assert page.locator(".chart.js-plotly-plot").count() == 3
    assert {*page.locator(".chart").first.locator(".ytick").all_text_contents()} == {*MARKUP}
    assert {*MARKUP} <= {*page.locator("td").all_text_contents()}
    assert asked == [address]
    page.emulate_media(media="print")
    assert page.evaluate("document.body.scrollWidth") <= (210 - 2 * 14) / 25.4 * 96
    for paper in "A4", "Letter":
        assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) <= 4
    page.close()


def test_an_adviser_presents_from_the_start_page_with_one_slider(server, visit):
    visitor = visit(server)
    page = visitor.page
    visitor.press("Start with a client")
    visitor.see("A made-up account")
    visitor.press("Present")
    visitor.see("A bad month")
    assert not page.get_by_test_id("stSidebar").is_visible()
    visitor.press("Next")
    visitor.see("What you hold today")
    assert page.get_by_role("slider").count() == 1
    page.get_by_role("slider").press("End")
    returns = pf.load_example("asset_classes").returns
    visitor.see(f"+${250_000 * 12 * returns.mean().max():,.0f}")
    visitor.press("Next")
    visitor.see("Which losses matter to you?")
    assert page.get_by_role("slider").input_value() == "100"
    visitor.press("Previous")
    visitor.press("Exit")
    visitor.see("Kept portfolios")
    assert page.get_by_role("slider").input_value() == "100"
