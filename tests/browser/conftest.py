import os

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.server import APP, QUIET, chromium, serving
from tests.browser.driver import Visitor
from tests.support.cases import ROOT


@pytest.fixture(scope="module")
def browser():
    if (path := chromium()) is None:
        reason = "No Chromium was found. Install it, or name one in BROWSER_PATH."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def shared_server():
    with serving(APP, ROOT) as (address, _):
        yield address


@pytest.fixture
def server(browser, request):
    """It is started only once a browser has been found."""
    return request.getfixturevalue("shared_server")


@pytest.fixture
def fresh_server(browser):
    """A first visit differs from later ones."""
    with serving(APP, ROOT) as (address, _):
        yield address


@pytest.fixture
def visit(browser):
    contexts, outside = [], []

    def note(request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            outside.append(request.url)

    def open_page(url, scheme="light"):
        size = {"width": 1366, "height": 768}
        contexts.append(browser.new_context(viewport=size, color_scheme=scheme))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("request", note)
        page.goto(url)
        page.locator(".js-plotly-plot").first.wait_for()
        visitor = Visitor(page)
        visitor.settle()
        return visitor

    yield open_page
    for context in contexts:
        context.close()
    assert not outside
