"""The frame of Present mode, which has no menu and no sidebar."""

import streamlit as st

from portfolio.data.examples import caveat_of
from portfolio.ui.menu import PAGES, PRESENTATION
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.settings.sidebar import PRESENTING
from portfolio.workspace.state import Workspace

#: These pages have nothing to show a client.
_SETTING_UP = ("start", "data")


def steps(workspace: Workspace) -> list[str]:
    return [route for route in PRESENTATION if route != "account" or workspace.account_entry]


def draw_present_button(route: str, workspace: Workspace) -> None:
    icon = ":material/slideshow:"
    if st.button("Present", key="present", icon=icon, help=PRESENTING.help, width="stretch"):
        inputs.assign(PRESENTING, True)
        if route in _SETTING_UP:
            st.switch_page(PAGES[steps(workspace)[0]].file)
        st.rerun()


def draw_controls(route: str, workspace: Workspace) -> None:
    """Draw Previous, Next and Exit. From a page outside the sequence, Next leads to its start."""
    routes = steps(workspace)
    place = routes.index(route) if route in routes else -1
    row = st.container(key="present_controls", horizontal=True, horizontal_alignment="right")
    with row:
        for label, icon, to in ("Previous", "back", place - 1), ("Next", "forward", place + 1):
            is_there = 0 <= to < len(routes)
            if st.button(label, icon=f":material/arrow_{icon}:", disabled=not is_there):
                st.switch_page(PAGES[routes[to]].file)
        st.button("Exit", icon=":material/close:", on_click=inputs.assign, args=(PRESENTING, False))


def draw_footnote(workspace: Workspace) -> None:
    """Say what the figures rest on, which the sidebar does at other times."""
    data = workspace.data
    sentences = [
        f"The figures are for {workspace.money(workspace.capital)}, and rest on {data.name}."
    ]
    sentences += ["This is example data." if data.example else "", caveat_of(data.name)]
    sentences.append("Past returns do not promise future ones.")
    st.caption(escape_markdown(" ".join(filter(None, sentences))))
