"""The goal plan in real Chromium."""

from playwright.sync_api import expect

import portfolio as pf
from tests.browser.driver import assert_downloads


def test_a_slider_moves_the_odds_and_the_portfolio_is_kept(server, visit):
    link = "example=asset_classes&wealth_save_saving=10000&wealth_save_goal=800000"
    visitor = visit(f"{server}/multi_period?{link}")
    visitor.page.get_by_role("slider", name="What I need").press("ArrowRight")
    visitor.see("The odds of having $810,000 in 15 years")
    asked = {"wealth": 250_000, "goal": 810_000, "cash_flows": 10_000, "periods": 15}
    returns, rates = pf.load_example("asset_classes").returns, {"inflation": 0.025, "fee": 0.005}
    plan = pf.wealth_plan(returns, pf.CVaR(), period_length=12, **asked, **rates)
    figures = visitor.page.locator(".st-key-client_figures").get_by_test_id("stMetricValue")
    expect(figures.nth(0)).to_have_text(f"{plan.probability:.0%}")
    expect(figures.nth(1)).to_have_text(f"{plan.fixed_probability:.0%}")
    assert_downloads(visitor, plan.portfolio, 250_000)
    visitor.keep("The house")
    expect(visitor.page.get_by_test_id("stSidebar")).to_contain_text("The house")
