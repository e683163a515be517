"""Starting the app on loopback, and using it as a person would."""

import contextlib
import http.client
import socket
import subprocess
import time

import pandas as pd

from portfolio.ui.shell import MENU

AT_REST = """() => Boolean(document.querySelector('[data-test-script-state="notRunning"]'))
    && !document.getAnimations().some(
        each => each.playState == "running" && each.effect.getComputedTiming().endTime < Infinity
    )"""


@contextlib.contextmanager
def serving(command, folder):
    """Run a command that starts the app, and yield its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--server.port", str(port), "--server.headless", "true"]
    server = subprocess.Popen([*command, *options], cwd=folder, stdout=subprocess.DEVNULL)
    try:
        for _ in range(300):
            assert server.poll() is None, "The app stopped while it was starting."
            with contextlib.suppress(OSError):
                connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
                connection.request("GET", "/_stcore/health")
                if connection.getresponse().status == 200:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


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
        section = next(name for name, pages in MENU.items() if title in [p[1] for p in pages])
        self.page.get_by_test_id("stTopNavSection").filter(has_text=section).last.click()
        self.settle()
        self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=title).click()
        self.page.get_by_role("heading", name=heading).wait_for()
        self.settle()

    def unfold(self, title):
        self.page.get_by_text(title, exact=True).click()
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).first.click(delay=50)
        self.settle()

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

    def upload(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files(paths)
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

    def download(self, label, index):
        with self.page.expect_download() as download:
            self.page.get_by_test_id("stDownloadButton").get_by_text(label, exact=True).click()
        return pd.read_csv(download.value.path(), index_col=index)
