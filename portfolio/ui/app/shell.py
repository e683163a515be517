"""Draws what surrounds every page: the menu, the sidebar, warnings and errors."""

from functools import partial

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.app import opening
from portfolio.ui.app.autosave import Autosave
from portfolio.ui.app.owner import keep_key_in_browser
from portfolio.ui.app.saving import draw_saving
from portfolio.ui.app.saving_status import SavingStatus
from portfolio.ui.app.sharing import draw_share_button
from portfolio.ui.app.sidebar import draw_sidebar
from portfolio.ui.app.sign_in import require_sign_in
from portfolio.ui.app.workspaces_dialog import draw_dialog_if_open
from portfolio.ui.panels import benchmark_choice, script
from portfolio.ui.running import RUNNING
from portfolio.ui.session import current_workspace
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import HaltError
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.workspace.settings.sidebar import PRESENTING
from portfolio.workspace.state import Workspace

#: Menu section, then each page's route, title and icon. The route is the file's name.
MENU = {
    "Data": [
        ("data", "Data", "table_chart"),
        ("account", "Your portfolio", "account_balance_wallet"),
        ("ranking", "Ranking", "format_list_numbered"),
    ],
    "Optimise": [
        ("frontier", "Frontier", "show_chart"),
        ("updr", "UPDR", "stacked_bar_chart"),
        ("two_risks", "Two risks", "balance"),
        ("safety_first", "Safety first", "shield"),
        ("multi_period", "Multi-period", "date_range"),
        ("robust", "Robust", "foundation"),
        ("goals", "Goals", "flag"),
        ("higher_moments", "Higher moments", "equalizer"),
    ],
    "Benchmark": [("views", "Views", "lightbulb"), ("benchmark", "Benchmark", "straighten")],
    "Check": [
        ("compare", "Compare", "compare_arrows"),
        ("backtest", "Backtest", "history"),
        ("sensitivity", "Sensitivity", "tune"),
    ],
    "Deliver": [("trades", "Trades", "swap_horiz"), ("report", "Report", "description")],
    "Special cases": [
        ("long_horizon", "Long horizons", "hourglass_empty"),
        ("bonds", "Bonds", "account_balance"),
        ("overlay", "Timing overlay", "layers"),
    ],
    "Learn": [("lessons", "Lessons", "school")],
}
_HOME = "frontier"
_IN_SHELL = "in_shell"
_MOST_WARNINGS = 20
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.9rem 2rem 3rem; }
[data-testid="stMainBlockContainer"] h1 { padding: 0 0 0.9rem; }
[data-testid="stSidebarHeader"] { height: 2.6rem; margin-bottom: 0; }
.st-key-visit_cookie { display: none; }
</style>"""
_PRESENTING = """<style>
[class*="st-key-advanced"], div:has(> [class*="st-key-advanced"]:only-child) { display: none; }
</style>"""


def _home() -> None:
    st.switch_page(f"pages/{_HOME}.py")


def run_app() -> None:
    """Draw the shell round the page that the address names."""
    st.set_page_config(page_title="Frontier Desk", page_icon="📈", layout="wide")
    sections = {
        section: [
            st.Page(f"pages/{route}.py", title=title, icon=f":material/{icon}:")
            for route, title, icon in pages
        ]
        for section, pages in MENU.items()
    }
    # A default page loses its route, so a hidden one takes that role and leads to the frontier.
    sections["Optimise"].append(st.Page(_home, default=True, visibility="hidden"))
    page = st.navigation(sections, position="top")
    require_sign_in()
    # The hidden default page has no route of its own.
    route = page.url_path or _HOME
    opening.choose_workspace(route, (page.url_path, session.open_lesson_name()))
    if not session.apply_pending():
        return
    workspace, autosave = session.current_workspace(), opening.current_autosave()
    workspace.apply_settings(session.values())
    work = session.own_work()
    run = autosave.before_page(work, (page.url_path, session.open_lesson_name()))
    try:
        if page.url_path:
            opening.write_address(route, only_if_id_differs=True)
        status = _draw_surroundings(route, workspace, autosave)
        _draw_page(page)
        work, was_run_pressed = session.own_work(), st.session_state[RUNNING]
    except BaseException:  # Streamlit ends a run with an exception that is not an `Exception`.
        autosave.after_interruption(work, run)
        raise
    autosave.after_page(work, run, was_run_pressed=was_run_pressed)
    status.refresh()
    opening.write_address(route)


def _draw_surroundings(route: str, workspace: Workspace, autosave: Autosave) -> SavingStatus:
    script.withdraw()
    st.html(_STYLE + _PRESENTING if inputs.value_of(PRESENTING) else _STYLE)
    session.save_with(partial(autosave.save_changes, new_are_defaults=True))
    if autosave.store:
        keep_key_in_browser()
    with st.sidebar:
        heading = draw_saving(autosave)
    status = SavingStatus(autosave, heading, st.empty())
    with st.sidebar:
        draw_sidebar(workspace)
        draw_share_button(route)
        if autosave.store:
            opening.run_again_on_reconnection()
    benchmark_choice.draw_dialog(workspace)
    draw_dialog_if_open()
    return status


def _draw_page(page: StreamlitPage) -> None:
    st.session_state.update({_IN_SHELL: True, RUNNING: False})
    warnings = st.empty()
    _draw_warnings(warnings, shown := session.pending_warnings())
    try:
        page.run()
        script.draw_python()
    except PortfolioError as error:
        show_error(error)
    except HaltError:
        pass
    if session.pending_warnings() != shown:
        _draw_warnings(warnings, session.pending_warnings())


def _draw_warnings(slot: Box, warnings: list[str]) -> None:
    """Say what was not taken from a file or a link. A page can add to this as it is drawn."""
    if not warnings:
        return
    lines = [escape_markdown(warning) for warning in warnings[:_MOST_WARNINGS]]
    if more := len(warnings) - len(lines):
        lines.append(f"There {'is' if more == 1 else 'are'} {more:,} more like these.")
    heading = "**Not everything in the file or link could be used.**"
    with slot.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning("\n- ".join([heading, *lines]), icon=":material/warning:")
        st.button("Dismiss", key=f"dismiss_{len(warnings)}", on_click=session.dismiss_warnings)


def open_page(title: str, purpose: str) -> Workspace:
    """Draw a page's heading, and return the workspace. Every page starts with this call.

    On a fresh server, a direct link runs the page's file without app.py. The shell is then
    drawn from here, and runs the page again inside itself.
    """
    if not st.session_state.pop(_IN_SHELL, False):
        run_app()
        session.stop_run()
    with st.container(gap="xxsmall"):
        st.title(title, anchor=False)
        st.markdown(purpose)
    return current_workspace()
