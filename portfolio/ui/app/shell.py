"""Draws what surrounds every page: the menu, the sidebar, warnings and errors."""

import gc
import sys
from functools import cache, partial

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.app import doors, limits_editor, look, opening, presenting, workspaces_dialog
from portfolio.ui.app.autosave import Autosave
from portfolio.ui.app.owner import keep_key_in_browser
from portfolio.ui.app.saving import draw_saving
from portfolio.ui.app.saving_status import draw_saving_status
from portfolio.ui.app.sharing import draw_share_button, draw_share_dialog
from portfolio.ui.app.sidebar import draw_sidebar
from portfolio.ui.app.sign_in import require_sign_in
from portfolio.ui.menu import MENU, PAGES, START, Page
from portfolio.ui.panels import benchmark_choice, naming, refusals, script
from portfolio.ui.running import RUNNING
from portfolio.ui.screens.start import page as start
from portfolio.ui.session import current_workspace
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import HaltError, is_presenting
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.workspace.state import Workspace

_IN_SHELL = "in_shell"
_MOST_WARNINGS = 20


@cache
def _tune_interpreter() -> None:
    # This spares the garbage collector from scanning, again and again, all that was imported.
    gc.freeze()
    # Another thread sends each element to the browser, and by default waits 5 ms for each turn.
    sys.setswitchinterval(0.0005)


def run_app() -> None:
    """Draw the shell round the page that the address names."""
    _tune_interpreter()
    st.set_page_config(page_title=look.NAME, page_icon=look.ICON, layout="wide")
    # A default page loses its route, so Start is listed twice: at the root, and hidden at its own.
    home = st.Page(draw_start, title=START.title, icon=START.symbol, default=True)
    sections = {
        section: [st.Page(each.file, title=each.title, icon=each.symbol) for each in pages]
        for section, pages in MENU.items()
        if section
    }
    sections = {"": [home, st.Page(START.file, visibility="hidden")], **sections}
    page = st.navigation(sections, position="hidden" if is_presenting() else "top")
    require_sign_in()
    # Released links to the root hold the settings of the frontier, which it used to show.
    is_old_link = not page.url_path and opening.is_arriving_with_settings()
    route = "frontier" if is_old_link else page.url_path or START.route
    opening.choose_workspace(route, (page.url_path, session.open_lesson_name()))
    if not session.apply_pending():
        return
    workspace, autosave = session.current_workspace(), opening.current_autosave()
    workspace.apply_settings(session.values())
    work = session.own_work()
    run = autosave.before_page(work, (page.url_path, session.open_lesson_name()))
    try:
        if is_old_link:
            st.switch_page(PAGES[route].file)
        opening.write_address(route, only_if_id_differs=True)
        banner = _draw_frame(PAGES[route], workspace, autosave)
        heading = _draw_page_and_sidebar(page, PAGES[route], workspace, autosave)
        work, was_run_pressed = session.own_work(), st.session_state[RUNNING]
    except BaseException:  # Streamlit ends a run with an exception that is not an `Exception`.
        autosave.after_interruption(work, run)
        raise
    autosave.after_page(work, run, was_run_pressed=was_run_pressed)
    draw_saving_status(autosave, heading, banner)
    opening.write_address(route)


def draw_start() -> None:
    st.session_state.pop(_IN_SHELL, None)
    start.draw(current_workspace(), doors.begin_for_client, doors.draw_recent_workspaces)


def _draw_frame(page: Page, workspace: Workspace, autosave: Autosave) -> Box:
    """Draw what comes before the page, and return the slot for a banner about saving."""
    script.withdraw()
    refusals.take_refused_kinds()
    look.apply_look(page, is_presenting())
    session.save_with(partial(autosave.save_changes, new_are_defaults=True))
    if autosave.store:
        keep_key_in_browser()
        with st.container(key="visit_reconnection"):
            opening.run_again_on_reconnection()
    if is_presenting():
        presenting.draw_controls(page.route, workspace)
    benchmark_choice.draw_dialog(workspace)
    limits_editor.draw_dialog(workspace)
    workspaces_dialog.draw_dialog_if_open()
    naming.draw_dialog_if_asked()
    draw_share_dialog(page.route)
    return st.container(key="visit_banner")


def _draw_page_and_sidebar(
    file: StreamlitPage, page: Page, workspace: Workspace, autosave: Autosave
) -> Box | None:
    """Return the sidebar's slot for the workspace's name, if there is a sidebar.

    The sidebar comes last, so that charts do not wait for it and it shows what the page changed.
    """
    sidebar = None if is_presenting() else st.sidebar.container(gap="xsmall")
    try:
        _draw_page(file)
        _draw_ending(page, workspace)
    except Exception:  # The sidebar is the way out of settings that a page fails on.
        _fill_sidebar(sidebar, page, workspace, autosave)
        raise
    return _fill_sidebar(sidebar, page, workspace, autosave)


def _fill_sidebar(
    sidebar: Box | None, page: Page, workspace: Workspace, autosave: Autosave
) -> Box | None:
    if sidebar is None:
        return None
    with sidebar:
        heading = draw_saving(autosave)
        with st.container(horizontal=True, gap="xsmall"):
            presenting.draw_present_button(page.route, workspace)
            draw_share_button()
        draw_sidebar(workspace, page)
    return heading


def _draw_ending(page: Page, workspace: Workspace) -> None:
    if is_presenting():
        presenting.draw_footnote(workspace)
    elif page.next_route:
        after = PAGES[page.next_route]
        label = f"**Next: {after.title}.** {after.question}"
        st.container(key="next_step").page_link(
            after.file, label=label, icon=":material/arrow_forward:"
        )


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


def enter_shell() -> None:
    """Make sure that the shell is drawn, before a page's file draws anything.

    On a fresh server, a direct link runs the page's file without app.py. The shell is then
    drawn from here, and runs the page again inside itself.
    """
    if not st.session_state.pop(_IN_SHELL, False):
        run_app()
        session.stop_run()


def open_page(title: str, purpose: str) -> Workspace:
    """Draw a page's heading, and return the workspace. A page's file starts with this call."""
    enter_shell()
    with st.container(gap="xxsmall"):
        st.title(title, anchor=False)
        if not is_presenting():
            st.markdown(purpose)
    return current_workspace()
