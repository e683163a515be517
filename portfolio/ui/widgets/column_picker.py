"""Menus that show which column of a file fed which field, and let the user change it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import streamlit as st

from portfolio.ui.widgets.messages import escape_markdown

#: No heading is blank, so this option cannot be mistaken for one.
_NO_COLUMN = ""
_MENU_WIDTH = 150


def draw_column_picker(
    key: str,
    fields: Mapping[str, str],
    headings: Sequence[str],
    columns: Mapping[str, str],
    on_change: Callable[[dict[str, str | None]], None],
    *,
    samples: Mapping[str, str] | None = None,
) -> None:
    """Draw a menu of the file's headings for each field, in rows that wrap.

    Args:
        key: What tells this picker from others on the page.
        fields: The label of each field.
        headings: The file's headings, as `unique_headings` gives them.
        columns: The heading that feeds each field. A field that is left out has no column.
        on_change: A callback that gets the change, in the form of a reader's `columns`. If the
            chosen heading fed another field, that field is given as None.
        samples: A cell from under each heading, to show beside it.
    """

    def label(heading: str) -> str:
        if heading == _NO_COLUMN:
            return "No column"
        sample = (samples or {}).get(heading, "")
        return f"{heading} ({sample[:24]})" if sample else heading

    def take_change(field: str, menu: str) -> None:
        heading = st.session_state[menu] or None
        robbed = [other for other, fed_by in columns.items() if heading and fed_by == heading]
        on_change({**dict.fromkeys(robbed), field: heading})

    with st.container(horizontal=True, gap="xsmall"):
        for field, title in fields.items():
            # The browser would send a hidden menu's old value, so each reading has its own menus.
            menu = f"visit_column_{key}_{field}_{hash((*headings, columns.get(field)))}"
            st.session_state[menu] = (
                columns[field] if columns.get(field) in headings else _NO_COLUMN
            )
            st.selectbox(
                escape_markdown(title),
                [_NO_COLUMN, *headings],
                format_func=label,
                key=menu,
                width=_MENU_WIDTH,
                on_change=partial(take_change, field, menu),
            )
