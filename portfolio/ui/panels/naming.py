"""The dialog that names a portfolio as it is kept, and renames it later."""

from collections.abc import MutableMapping
from typing import Any, cast

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.widgets import dialogs
from portfolio.ui.widgets.messages import hold_error, show_held_error
from portfolio.workspace.renaming import LONGEST_NAME, rename_kept

_ASKED, _IS_NAMED = "visit_naming", "visit_named"
_FIELD = "visit_portfolio_name"
#: Streamlit cannot give a field the focus. With it, typing replaces the suggested name.
_SELECT_FIELD = f"""<script>(() => {{
    let tries = 40;
    const select = () => {{
        const field = document.querySelector(".st-key-{_FIELD} input");
        if (field && document.activeElement != field) {{ field.focus(); field.select(); }}
        if (document.activeElement != field && tries--) setTimeout(select, 50);
    }};
    setTimeout(select, 50);
}})()</script>"""


def ask_for_name(name: str) -> None:
    """Have the next run ask what to call this kept portfolio. This is for a callback."""
    dialogs.close()
    st.session_state.update({_ASKED: name, _FIELD: name})


def draw_dialog_if_asked() -> None:
    st.session_state.pop(_IS_NAMED, None)
    if (name := st.session_state.pop(_ASKED, None)) is not None:
        _dialog(name)


@st.dialog("Name this portfolio")
def _dialog(name: str) -> None:
    if st.session_state.pop(_IS_NAMED, False):
        st.rerun()
    with st.form("visit_naming_form", border=False):
        st.text_input("Name", key=_FIELD, max_chars=max(LONGEST_NAME, len(name)))
        st.caption("It is kept in the sidebar, and Compare, Backtest, Trades and Report offer it.")
        show_held_error("naming")
        st.form_submit_button("Save", type="primary", on_click=_rename, args=(name,))
    st.html(_SELECT_FIELD, unsafe_allow_javascript=True)


def _rename(name: str) -> None:
    values = cast(MutableMapping[str, Any], st.session_state)
    try:
        rename_kept(session.current_workspace(), values, name, values[_FIELD])
    except PortfolioError as error:
        hold_error("naming", str(error))
        values[_ASKED] = name
    else:
        values.pop(_ASKED, None)
        values[_IS_NAMED] = True
