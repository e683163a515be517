"""The Share button, which gives a link to the screen and names what the link leaves out."""

from typing import Any

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.widgets import dialogs
from portfolio.ui.widgets.messages import show_error
from portfolio.ui.widgets.tables import download_file
from portfolio.workspace.sharing import LEFT_OUT, PARAMETER, write_share

_DIALOG = "share"


def draw_share_button() -> None:
    look: dict[str, Any] = {"icon": ":material/share:", "width": "stretch"}
    st.button("Share", key="share", on_click=dialogs.show, args=(_DIALOG,), **look)


def draw_share_dialog(route: str) -> None:
    if dialogs.is_shown(_DIALOG):
        dialogs.close()  # It shows the link as it is now, and so lasts for one run.
        _draw_link(route)


@st.dialog("Share this screen", width="medium")
def _draw_link(route: str) -> None:
    saved = session.snapshot()
    try:
        link = write_share(route, saved)
    except PortfolioError as error:
        show_error(error)
    else:
        if link.left_out:
            lines = (LEFT_OUT[id].replace("the sender's", "your") for id in link.left_out)
            heading = "**The receiver will not see the same screen.** The link leaves out:"
            st.warning("\n- ".join([heading, *lines]), icon=":material/warning:")
        else:
            st.markdown("This link reproduces the screen, with every setting and limit.")
        st.code(f"{st.context.url or route}?{PARAMETER}={link.text}", language=None)
        st.caption(
            "Anyone who has the link can read the settings, typed tables and portfolios in it. It "
            "never holds your own prices or account, and gives no access to your saved work."
        )
        if not link.left_out:
            return
    download_file("The whole workspace, as a file", saved.to_bytes, "workspace.desk", "shared_file")
