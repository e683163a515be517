"""The app with a store, headless. Each app is a tab, and all tabs share one browser's cookie."""

import contextlib
import datetime as dt
import sqlite3
from unittest import mock

import pytest
import streamlit as st
from streamlit.runtime.context import ContextProxy

from portfolio.store import Store, StoreUnavailableError, configured_store, retention
from portfolio.ui.app import autosave
from portfolio.ui.app.owner import COOKIE
from portfolio.ui.app.workspace_files import file_name
from portfolio.ui.running import RUNNING, Wait, run_cached
from portfolio.ui.screens.frontier import page as frontier_page
from portfolio.workspace.saved import SavedWorkspace
from tests.support.app_driver import ROUTES, change, downloaded, follow, go, press, run, words
from tests.support.files import open_file

KEY = "k" * 43
OWNER = f"browser {KEY}"


@pytest.fixture(autouse=True)
def cookies(monkeypatch):
    monkeypatch.setattr(ContextProxy, "cookies", jar := {COOKIE: KEY})
    return jar


@pytest.fixture(autouse=True)
def store(monkeypatch, tmp_path):
    monkeypatch.setenv("FRONTIER_DESK_STORE", f"sqlite:///{tmp_path}/store.db")
    monkeypatch.setattr(autosave, "SHORTEST_PAUSE", 0)
    return configured_store()


def settled(app):
    """Let a blank page give way to the work that is being opened."""
    return run(app) if "visit_next" in app.session_state else app


def tab(page="frontier", **query):
    return settled(follow(page, query))


def click(app, label):
    return settled(press(app, label))


def set_capital(app, amount):
    return change(app, "number_input", "capital", amount)


def capital(app):
    return app.number_input(key="capital").value


def stored(store):
    """Each workspace's capital, by its name."""
    return {e.name: store.load(OWNER, e.id).saved.capital for e in store.workspaces(OWNER)}


def named(app, label, name):
    """Type a name in the dialog, and press the button beside it."""
    start = "visit_new_name" if label == "Create" else "visit_name_"
    next(field for field in app.text_input if field.key.startswith(start)).set_value(name)
    return click(app, label)


@contextlib.contextmanager
def failing(*methods):
    error = mock.Mock(side_effect=StoreUnavailableError("The disk is full."))
    with contextlib.ExitStack() as patches:
        for method in methods:
            patches.enter_context(mock.patch.object(Store, method, error))
        yield


def test_looking_at_every_page_stores_nothing_and_adds_no_version(store, tmp_path):
    app = tab()
    for route in ROUTES:
        run(go(app, route))
        assert not (tmp_path / "store.db").exists(), route
    set_capital(tab(), 5000)
    entries, app = store.workspaces(OWNER), tab()
    for route in ROUTES:
        run(go(app, route))
        assert store.workspaces(OWNER) == entries, route


def test_a_new_tab_has_every_setting_and_the_portfolio_that_was_on_screen(store):
    first = change(set_capital(tab(), 5000), "slider", "frontier_position", 70)
    change(press(first, "Keep this portfolio"), "slider", "frontier_position", 20)
    assert "Saved" in words(first)
    (entry,) = store.workspaces(OWNER)
    on_screen = first.session_state["workspace"].current.portfolio
    saved = store.load(OWNER, entry.id).saved
    assert saved.workspace.current.portfolio.weights.equals(on_screen.weights)
    for again in tab(), tab(workspace=entry.id, frontier_position="90", nonsense="1"):
        assert (capital(again), again.slider(key="frontier_position").value) == (5000, 20)
        assert len(again.session_state["workspace"].kept) == 1
        assert not again.warning
        assert entry.id in again.query_params["workspace"]
        assert KEY not in str(again.query_params)


def test_a_change_is_stored_before_long_work_and_when_it_is_stopped(store):
    app, seen = tab(), []

    def draw(workspace):
        st.session_state[RUNNING] = True
        seen.append(run_cached(workspace, stored, store, wait=Wait(60, "Long work")))
        workspace.keep("Late", workspace.current.portfolio)
        st.stop()

    with mock.patch.object(frontier_page, "draw", draw):
        set_capital(app, 5000)
    assert seen == [{"My workspace": 5000}]
    assert [*store.load(OWNER, store.last_opened(OWNER).id).saved.portfolios] == ["Late"]


def test_a_lesson_is_not_saved_over_the_visitor_s_own_work(store):
    app = click(go(set_capital(tab(), 5000), "lessons"), "Open it in its page")
    press(set_capital(go(app, "frontier"), 7000), "Keep this portfolio")
    again = tab()
    assert capital(again) == 5000
    assert again.session_state["workspace"].data.example == "industries"
    assert len(again.session_state["workspace"].kept) == 1
    assert capital(click(app, "Back to my workspace")) == 5000
    assert stored(store) == {"My workspace": 5000}


def test_a_link_opens_apart_and_is_stored_only_once_it_is_changed(store):
    set_capital(tab(), 5000)
    app = tab(example="markowitz", frontier_position="90")
    assert (capital(app), app.slider(key="frontier_position").value) == (100_000, 90)
    assert stored(store) == {"My workspace": 5000}
    set_capital(app, 7000)
    assert stored(store) == {"My workspace": 5000, "From a link": 7000}
    assert capital(click(app, "Back to My workspace")) == 5000


@pytest.mark.parametrize("cookie", ["x" * 43, "k", "", KEY[1:] + "é", KEY + "k"])
def test_another_key_or_a_malformed_one_opens_nothing(store, cookies, cookie):
    set_capital(tab(), 5000)
    cookies[COOKIE] = cookie
    other = tab(workspace=store.last_opened(OWNER).id, frontier_position="90")
    assert (capital(other), other.slider(key="frontier_position").value) == (100_000, 90)
    assert "Share button" in words(other)
    set_capital(other, 7000)
    assert stored(store) == {"My workspace": 5000}
    # Two browsers with the same malformed value are not one owner.
    assert capital(tab()) == (7000 if cookie == "x" * 43 else 100_000)


def test_a_signed_in_user_is_known_by_issuer_and_subject_in_any_browser(store, cookies):
    def as_user(issuer, subject):
        claims = {"is_logged_in": True, "iss": issuer, "sub": subject, "email": "a@example.com"}
        return mock.patch.object(st, "user", claims)

    with as_user("one", "1"):
        set_capital(tab(), 5000)
    assert capital(tab()) == 100_000
    cookies.clear()
    for user, expected in {
        ("one", "1"): 5000,
        ("two", "1"): 100_000,
        ("one", "2"): 100_000,
    }.items():
        with as_user(*user):
            assert capital(tab()) == expected
    assert [holding.label for holding in store.all_holdings()] == ["a@example.com"]


@pytest.mark.parametrize(
    ("choice", "shown", "expected"),
    [
        ("Discard mine and load the other", 2000, {"My workspace": 2000}),
        ("Keep mine as a copy", 3000, {"My workspace": 2000, "Copy of My workspace": 3000}),
        ("Overwrite the other", 3000, {"My workspace": 3000}),
    ],
)
def test_the_stale_tab_chooses(store, choice, shown, expected):
    first, second = set_capital(tab(), 1000), tab()
    set_capital(first, 2000)
    go(go(set_capital(second, 3000), "data"), "frontier")
    assert "changed in another tab" in words(second)
    assert stored(store) == {"My workspace": 2000}
    assert capital(click(second, choice)) == shown
    assert "another tab" not in words(second)
    assert stored(store) == expected
    if choice == "Overwrite the other":
        id = store.last_opened(OWNER).id
        (other,) = [
            v for v in store.versions(OWNER, id) if v.milestone == retention.BEFORE_OVERWRITE
        ]
        assert store.load(OWNER, id, other.revision).saved.capital == 2000


def test_a_tab_that_changes_page_takes_the_other_s_changes_and_causes_no_conflict(store):
    first, second = set_capital(tab(), 1000), tab()
    go(second, "updr")
    set_capital(first, 2000)
    assert capital(settled(go(second, "data"))) == 2000
    set_capital(second, 3000)
    assert stored(store) == {"My workspace": 3000}


def test_work_on_a_workspace_that_another_tab_deleted_is_saved_anew(store):
    app = set_capital(tab(), 1000)
    store.delete(OWNER, store.last_opened(OWNER).id)
    assert "deleted elsewhere" in words(set_capital(app, 2000))
    assert stored(store) == {"My workspace": 2000}


def test_workspaces_are_made_renamed_copied_deleted_and_restored(store):
    name = 'O\'Neil / "A" **b** <i>:red[c]'
    app = named(press(set_capital(tab(), 1000), "Workspaces"), "Create", name)
    assert stored(store) == {"My workspace": 1000, name: 100_000}
    assert app.sidebar.markdown[0].value == '**O\'Neil / "A" \\*\\*b\\*\\* \\<i\\>\\:red\\[c\\]**'
    assert file_name(name) == "O_Neil _ _A_ _b_ _i_red_c.desk"
    press(set_capital(app, 2000), "Workspaces")
    assert "Type a name" in words(named(app, "Rename", " "))
    click(named(app, "Rename", "B"), "Duplicate")
    assert stored(store) == {"My workspace": 1000, "B": 2000, "Copy of B": 2000}
    assert SavedWorkspace.from_bytes(downloaded(app, "Export")).capital == 2000

    next(menu for menu in app.selectbox if menu.label == "Earlier versions").set_value(1)
    assert capital(click(run(app), "Restore")) == stored(store)["B"] == 100_000
    click(press(app, "Workspaces"), "Delete")
    assert "B" not in stored(store)
    assert capital(click(app, "Undo the deletion")) == stored(store)["B"] == 100_000

    first = next(entry for entry in store.workspaces(OWNER) if entry.name == "My workspace")
    press(app, "Workspaces")
    next(menu for menu in app.selectbox if menu.label == "Workspace").set_value(first.id)
    assert capital(click(run(app), "Open")) == capital(tab()) == 1000
    click(press(app, "Workspaces"), "Delete")
    assert "which you deleted" in words(tab(workspace=first.id))
    assert f"{dt.datetime.now(dt.UTC) + dt.timedelta(30):%d %b %Y}" in words(
        press(app, "Workspaces")
    )
    click(app, "Remove it")
    assert not store.workspaces(OWNER, deleted=True)


def test_a_file_opens_as_a_new_workspace(store):
    app = set_capital(tab(), 1000)
    content = downloaded(app, "Save the workspace")
    assert capital(open_file(set_capital(app, 2000), content)) == 1000
    assert stored(store) == {"My workspace": 2000, "mine": 1000}


def test_a_workspace_that_cannot_be_opened_is_left_as_it_is(store, tmp_path):
    set_capital(tab(), 1000)
    entry = store.last_opened(OWNER)
    with contextlib.closing(sqlite3.connect(tmp_path / "store.db")) as database, database:
        latest = "SELECT document FROM {} ORDER BY revision DESC LIMIT 1"
        names = [row[0] for row in database.execute("SELECT name FROM sqlite_master")]
        parts, versions = (
            next(n for n in names if n.endswith(end)) for end in ("parts", "versions")
        )
        database.execute(f"DELETE FROM {parts} WHERE name = ({latest.format(versions)})")
    app = tab()
    assert "has been left as it is" in words(app)
    set_capital(app, 2000)
    assert store.entry(OWNER, entry.id) == entry
    assert len(store.workspaces(OWNER)) == 2


def test_a_failing_store_is_reported_left_alone_and_then_used_again(store, monkeypatch):
    app = set_capital(tab(), 1000)
    monkeypatch.setattr(autosave, "SHORTEST_PAUSE", 600)
    monkeypatch.setattr(autosave, "LONGEST_PAUSE", 600)
    with failing("save"):
        set_capital(set_capital(app, 2000), 3000)
        assert Store.save.call_count == 1
    assert "not being saved.** The disk is full." in words(app)
    assert SavedWorkspace.from_bytes(downloaded(app, "Download the work")).capital == 3000
    app.session_state["visit_autosave"]._next_try = 0
    assert not run(app).warning
    assert stored(store) == {"My workspace": 3000}


def test_work_past_the_quota_stays_on_screen(store, monkeypatch):
    monkeypatch.setenv("FRONTIER_DESK_QUOTA_MB", "0.001")
    app = set_capital(tab(), 1000)
    assert "quota of 0.001 MB" in words(app)
    assert SavedWorkspace.from_bytes(downloaded(app, "Download the work")).capital == 1000


@pytest.mark.parametrize("is_changed", [False, True])
def test_a_visit_that_began_without_the_store_never_overwrites_it(store, is_changed):
    set_capital(tab(), 1000)
    id = store.last_opened(OWNER).id
    with failing("last_opened", "create"):
        app = tab(workspace=id)
        assert "not being saved" in words(app)
        assert id in app.query_params["workspace"]
        if is_changed:
            set_capital(app, 2000)
    assert capital(settled(run(app))) == (2000 if is_changed else 1000)
    assert stored(store) == {"My workspace": 1000} | ({"Separate work": 2000} if is_changed else {})


def test_a_server_without_a_store_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv("FRONTIER_DESK_STORE", "off")
    app = set_capital(tab(), 1000)
    assert "does not save work" in words(app)
    assert SavedWorkspace.from_bytes(downloaded(app, "Save the workspace")).capital == 1000
    assert "workspace" not in app.query_params
