"""A chip in the sidebar for each limit in force, which is grey if the page cannot keep it."""

from collections.abc import Collection

import streamlit as st

from portfolio.limits.base import LimitKind
from portfolio.ui.panels.refusals import take_refused_kinds
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.state import Workspace

_LAST_REFUSED = "visit_last_refused"


class LimitChips:
    """A page says what it refuses only as it is drawn, so the chips open as they last were."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._slot = workspace, st.empty()
        take_refused_kinds()
        self._draw(st.session_state.get(_LAST_REFUSED, set()))

    def refresh(self) -> None:
        if (refused := take_refused_kinds()) != st.session_state.get(_LAST_REFUSED, set()):
            st.session_state[_LAST_REFUSED] = refused
            self._draw(refused)

    def _draw(self, refused: Collection[LimitKind]) -> None:
        chips = [
            f":gray-badge[~~{escape_markdown(text)}~~]"
            if kind in refused
            else f":blue-badge[{escape_markdown(text)}]"
            for kind, text in self._workspace.mandate.in_force()
        ]
        if chips:
            self._slot.markdown(" ".join(chips))
