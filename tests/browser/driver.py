"""Using the app as a person would."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from portfolio.ui.menu import MENU

AT_REST = """() => Boolean(document.querySelector('[data-test-script-state="notRunning"]'))
    && !document.getAnimations().some(
        each => each.playState == "running" && each.effect.getComputedTiming().endTime < Infinity
    )"""


def assert_downloads(visitor, expected, capital=100_000):
    table = visitor.download("Allocation", "asset").reindex(expected.weights.index)
    pd.testing.assert_series_equal(table["weight"], expected.weights, atol=1e-7, check_names=False)
    assert table["amount"].sum() == pytest.approx(capital)


class Visitor:
    def __init__(self, page):
        self.page = page

    def settle(self):
        """Wait until the script has been idle, and nothing has moved, for half a second.

        A button that slides between the press and the release is not clicked.
        """
        quiet = 0
        for _ in range(900):
            self.page.wait_for_timeout(100)
            quiet = quiet + 1 if self.page.evaluate(AT_REST) else 0
            if quiet == 5:
                assert not self.page.get_by_test_id("stException").count()
                return
        raise AssertionError("The page never finished.")

    def see(self, text):
        self.page.get_by_text(text).first.wait_for()
        self.settle()

    def go(self, title, heading):
        section = next(name for name, pages in MENU.items() if title in [p.title for p in pages])
        self.page.get_by_test_id("stTopNavSection").filter(has_text=section).last.click()
        self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=title).click()
        self.page.get_by_role("heading", name=heading, level=1).wait_for()
        self.settle()

    def unfold(self, title):
        self.page.get_by_text(title, exact=True).click()
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).first.click(delay=50)
        self.settle()

    def keep(self, name=""):
        """Keep the portfolio on screen. Typing replaces the name that the dialog suggests."""
        self.press("Keep this portfolio")
        expect(self.field("Name")).to_be_focused()
        self.page.keyboard.type(name)
        self.page.keyboard.press("Enter")
        self.page.get_by_role("dialog").wait_for(state="detached")
        self.settle()

    def set_capital(self, amount):
        self.page.locator(".st-key-change_money button").click()
        self.type("Capital, USD", amount)
        self.page.keyboard.press("Escape")

    def pick(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).first

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")
        self.settle()

    def upload(self, *paths, within="stMain"):
        self.page.get_by_test_id(within).locator("input[type=file]").first.set_input_files(paths)
        self.settle()

    def edit_cell(self, text, right, row=0, within="stPopoverBody"):
        """In the table `within` an element. The cell is `right` pixels from its right edge."""
        grid = self.page.get_by_test_id(within).locator("canvas:visible").first
        grid.scroll_into_view_if_needed()
        grid = grid.bounding_box()
        self.page.mouse.click(grid["x"] + grid["width"] - right, grid["y"] + 49 + 28 * row)
        self.settle()
        self.page.keyboard.press("Enter")
        self.page.locator(".gdg-input").fill(text)
        self.page.wait_for_timeout(200)
        self.page.keyboard.press("Enter")
        self.settle()

    def click_point(self, chart, trace, point):
        """Click with the mouse on a marker of the named trace."""
        plot = self.page.locator(f".st-key-{chart} .js-plotly-plot")
        plot.scroll_into_view_if_needed()
        place = plot.evaluate(
            "(plot, name) => plot._fullData.filter(t => t.type == 'scatter')"
            ".findIndex(t => t.name == name)",
            trace,
        )
        box = (
            plot.locator(".scatterlayer .trace")
            .nth(place)
            .locator(".point")
            .nth(point)
            .bounding_box()
        )
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y, steps=4)
        self.page.wait_for_timeout(200)
        self.page.mouse.click(x, y, delay=50)
        self.settle()

    def save(self, label, path=None):
        with self.page.expect_download() as download:
            self.page.get_by_test_id("stDownloadButton").get_by_text(label, exact=True).click()
        if path:
            download.value.save_as(path)
        return download.value.path()

    def download(self, label, index):
        return pd.read_csv(self.save(label), index_col=index)
