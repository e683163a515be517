"""Running the pages headless."""

import contextlib
import importlib
import itertools
import pkgutil
import sys
from unittest import mock

import pandas as pd
import streamlit as st
from streamlit.testing.v1 import AppTest

import portfolio as pf
from portfolio.ui.menu import PAGES
from portfolio.ui.widgets import layout
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.other_accounts import made_up_account
from portfolio.workspace.state import Workspace
from tests.support.cases import INPUTS, ROOT

ROUTES = [*PAGES]


def run(app):
    app.run()
    assert not app.exception, [app.exception[0].message, *app.exception[0].stack_trace[-2:]]
    return app


def open_page(page, returns=None, **state):
    """By way of the frontier, as a visitor comes. `returns` may also be a Dataset."""
    return go(go(_app(returns, state), "frontier"), page)


def open_directly(page, returns=None, **state):
    return go(_app(returns, state), page)


def _app(data, state):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    if data is not None:
        data = data if isinstance(data, Dataset) else Dataset("Test data", pf.History(data, 12))
        app.session_state["workspace"] = Workspace(data)
    for key, value in state.items():
        app.session_state[key] = value
    return app


def go(app, page):
    app.route = page
    return run(app.switch_page(f"pages/{page}.py"))


def change(app, kind, key, value):
    """A limit's control is reached through its dialog."""
    if key not in [each.key for each in getattr(app, kind)]:
        getattr(open_limits(app), kind)(key=key).set_value(value)
        return press(run(app), "Done")
    getattr(app, kind)(key=key).set_value(value)
    return run(app)


def open_limits(app):
    app.button(key="open_limits").click()
    return run(app)


def add_group(app):
    """Submit the form for a group, whose fields the session already holds."""
    return press(press(open_limits(app), "Add the group"), "Done")


def pick_column(app, field, heading):
    """`field` is the picker's name and the field's, as in "account_value"."""
    prefix = f"visit_column_{field}_"
    (key,) = (each.key for each in app.selectbox if each.key and each.key.startswith(prefix))
    return change(app, "selectbox", key, heading)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return run(app)


def finished(app):
    """Press Run, if work waits behind it."""
    return press(app, "Run") if any(button.label == "Run" for button in app.button) else app


def upload(app, *names):
    app.file_uploader[0].set_value(
        [(name, (INPUTS / name).read_bytes(), "text/csv") for name in names]
    )
    return run(app)


def choose_benchmark(app, kind):
    """Choose a kind in the benchmark's dialog, which stays open."""
    app.button(key="open_benchmark").click()
    return change(run(app), "selectbox", "benchmark_kind", kind)


def send(app, kind, text):
    """Upload a table of this kind."""
    if kind == "benchmark":
        choose_benchmark(app, "index")
    field = next(each for each in app.file_uploader if each.key.startswith(f"upload_{kind}_"))
    field.set_value((f"{kind}.csv", text.encode(), "text/csv"))
    return finished(run(app))


def hold(app, *texts):
    """Upload files as the account, and come back to the page that was open."""
    page = app.route
    files = [(f"account{n}.csv", text.encode(), "text/csv") for n, text in enumerate(texts)]
    if review := [button for button in go(app, "account").button if button.key == "review_account"]:
        review[0].click()
        run(app)
    next(each for each in app.file_uploader if "_account_" in each.key).set_value(files)
    return finished(go(run(app), page))


def made_up(app):
    """Give the visitor a made-up account with tax lots."""
    workspace = app.session_state["workspace"]
    workspace.account_entry = made_up_account(workspace, with_lots=True)
    return finished(run(app))


def chosen(app):
    """The portfolio on screen, by way of the Keep button."""
    return press(app, "Keep this portfolio").session_state["workspace"].kept[-1].portfolio


def downloaded(app, label):
    """What a click on a download button gives."""
    with mock.patch("streamlit.download_button", wraps=st.download_button) as buttons:
        run(app)
    return next(call.args[1] for call in buttons.call_args_list if call.args[0] == label)()


def words(app):
    shown = [*app.markdown, *app.caption, *app.info, *app.warning, *app.error]
    return " ".join(element.value for element in shown).replace("\\", "")


def table(app, first):
    """The first table with this column, indexed by it."""
    return next(each.value for each in app.dataframe if first in each.value).set_index(first)


def assert_same(one, other):
    pd.testing.assert_series_equal(one.weights, other.weights, atol=1e-6)


def screens(route, data, press_run, **state):
    """Yields the app at each view and tab, with the path to it. Menus are found as drawn."""
    menus = []

    def noting(draw):
        def drawing(setting, panels, *rest):
            menus.append((setting.id, [*panels]))
            draw(setting, panels, *rest)

        return drawing

    def drawn(app):
        return finished(app) if press_run else app

    def below(app, path):
        found = [menu for menu in dict(menus).items() if menu[0] not in path]
        if not found:
            yield app, path
            return
        key, labels = found[0]
        for label in labels:
            if label != labels[0]:
                menus.clear()
                app.session_state[key] = label
                drawn(run(app))
            yield from below(app, path | {key: label})
        app.session_state[key] = labels[0]

    quick = {"plan_periods_Rebalancing plan": 1, "resampled_draws": 5, "tracker_generations": 5}
    quick |= {"plan_periods_Adaptive tree": 1, "plan_periods_Thesis": 2}
    quick |= {"skew_starts": 1, "credit_paths": 1000, "race_steps": "Monthly", "shifts": 11}
    package = importlib.import_module(f"portfolio.ui.screens.{route}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    modules = [
        each for name, each in sys.modules.items() if name.startswith("portfolio.ui.screens")
    ]
    with contextlib.ExitStack() as patches:
        for module, draw in itertools.product(modules, (layout.draw_tabs, layout.draw_views)):
            if vars(module).get(draw.__name__) is draw:
                patches.enter_context(mock.patch.object(module, draw.__name__, noting(draw)))
        yield from below(drawn(open_directly(route, data, **quick | state)), {})


def follow(page, link):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.query_params.update(link)
    return run(app.switch_page(f"pages/{page}.py"))
