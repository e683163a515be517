"""Work outlasts reloads, lost connections, restarts and a failing store, and stays private."""

import contextlib
import sqlite3
import time
from urllib.parse import urlsplit

import pytest

import portfolio as pf
from benchmarks.server import APP, serving
from portfolio.ui.app.owner import COOKIE
from tests.browser.driver import Visitor, assert_downloads
from tests.browser.relay import Relay
from tests.support.cases import INDUSTRIES, ROOT
from tests.support.postgresql import running_postgresql

NOT_SAVING = "Your work is not being saved"
SESSION_SECONDS = 1


class Desk:
    """A server that can be killed, and started again on the same port and store."""

    def __init__(self, database):
        self.database, self.address, self._running = database, "", contextlib.ExitStack()

    def start(self):
        command = (*APP, "--server.disconnectedSessionTTL", str(SESSION_SECONDS))
        server = serving(command, ROOT, f"sqlite:///{self.database}", urlsplit(self.address).port)
        self.address, _ = self._running.enter_context(server)

    def kill(self):
        self._running.close()


@pytest.fixture(scope="module")
def desk(browser, tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("store") / "workspaces.db")
    desk.start()
    yield desk
    desk.kill()


def new_tab(context, address):
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.goto(address)
    return Visitor(page)


def shows(visitor, capital):
    visitor.see(f"Capital: ${capital:,}.")


def is_saved(visitor):
    visitor.page.get_by_test_id("stSidebar").get_by_text("check Saved").wait_for()


def test_work_survives_a_reload_a_new_tab_and_a_restart_and_is_private(desk, visit, tmp_path):
    returns = INDUSTRIES.iloc[-90:, :6].add_prefix("Private ")
    returns.to_csv(tmp_path / "returns.csv")
    limits = [pf.WeightBounds(upper=0.4)]
    expected = pf.frontier_portfolio(returns, pf.CVaR(0.9), limits=limits, position=0.4)
    owner = visit(f"{desk.address}/data")
    owner.upload(tmp_path / "returns.csv")
    owner.type("Largest weight, %", 40)
    owner.go("Frontier", "Efficient frontier")
    owner.type("Confidence, %", 90)
    owner.keep()

    owner.page.reload()
    owner.see("Kept portfolios (1)")
    assert_downloads(owner, expected)

    (cookie,) = [each for each in owner.page.context.cookies() if each["name"] == COOKIE]
    assert cookie["expires"] > time.time() + 365 * 86400
    assert cookie["value"] not in owner.page.url
    other = visit(owner.page.url)
    other.see("copied from another browser")
    assert "Private" not in other.page.content()
    other.page.close()

    second = new_tab(owner.page.context, desk.address)
    second.see("Kept portfolios (1)")
    assert urlsplit(second.page.url).query == urlsplit(owner.page.url).query != ""
    second.set_capital(5000)
    second.page.close()

    # The first tab's browser still holds the old capital, and sends it to the new session.
    desk.kill()
    desk.start()
    shows(owner, 5000)
    assert_downloads(owner, expected, capital=5000)


def test_each_tab_stays_on_its_workspace_when_streamlit_drops_the_session(desk, visit):
    with contextlib.closing(Relay(desk.address)) as line:
        first = visit(f"{line.address}/frontier")
        first.set_capital(1000)
        second = new_tab(first.page.context, desk.address)
        shows(second, 1000)
        line.cut()
        second.set_capital(2000)
        second.press("Workspaces")
        second.page.get_by_role("tab", name="New").click()
        second.page.get_by_role("tabpanel", name="New").get_by_label("Name").fill("<b>Lee</b>")
        second.press("Create")
        shows(second, 100_000)
        second.see("<b>Lee</b>")

        first.page.wait_for_timeout(1000 * SESSION_SECONDS)
        line.is_cut = False
        shows(first, 2000)  # The old session would still show 1000.
        assert first.page.get_by_text("My workspace").count()


def test_two_first_tabs_share_a_key_and_never_overwrite_each_other_silently(desk, browser):
    with browser.new_context() as context:
        context.add_cookies([{"name": COOKIE, "value": "short", "url": desk.address}])
        first, second = (new_tab(context, f"{desk.address}/frontier") for _ in range(2))
        for each in first, second:
            shows(each, 100_000)
        second.set_capital(1000)
        is_saved(second)
        first.page.goto(second.page.url)
        shows(first, 1000)
        first.set_capital(2000)
        second.set_capital(3000)
        second.see("changed in another tab")
        second.press("Keep mine as a copy")
        for each, capital in (first, 2000), (second, 3000):
            each.page.reload()
            shows(each, capital)


def test_a_browser_that_refuses_the_cookie_is_told_until_it_accepts(desk, browser):
    with browser.new_context() as context:
        context.add_init_script(
            "Object.defineProperty(document, 'cookie', "
            "{get: () => '', set() {}, configurable: true})"
        )
        visitor = new_tab(context, f"{desk.address}/frontier")
        visitor.see("Allow cookies")
        visitor.set_capital(1000)
        visitor.page.evaluate("delete document.cookie")
        is_saved(visitor)
        assert COOKIE in [each["name"] for each in context.cookies()]


def test_saving_starts_again_after_a_locked_and_a_damaged_database(desk, visit):
    visitor = visit(f"{desk.address}/frontier")
    visitor.set_capital(1000)
    with contextlib.closing(sqlite3.connect(desk.database)) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        visitor.set_capital(2000)
        visitor.see("locked by another program")
        assert pf.open_workspace(visitor.save("Download the work")).capital == 2000
    is_saved(visitor)

    backup = desk.database.read_bytes()
    desk.database.write_bytes(damaged := b"\xff" * 200 + backup[200:])
    visitor.set_capital(3000)
    visitor.see("is damaged")
    late = new_tab(visitor.page.context, visitor.page.url)
    late.see(NOT_SAVING)
    assert desk.database.read_bytes() == damaged
    late.page.close()
    desk.database.write_bytes(backup)
    is_saved(visitor)
    visitor.page.reload()
    shows(visitor, 3000)


def test_two_servers_share_postgresql_and_outlast_its_restart(visit):
    with running_postgresql() as postgresql:
        url = postgresql.new_database()
        with serving(APP, ROOT, url) as (one, _), serving(APP, ROOT, url) as (two, _):
            first = visit(f"{one}/frontier")
            first.set_capital(1000)
            postgresql.stop()
            second = new_tab(first.page.context, first.page.url.replace(one, two))
            second.see(NOT_SAVING)
            postgresql.start()
            shows(second, 1000)
            second.set_capital(2000)
            first.go("Data", "Data")
            shows(first, 2000)
