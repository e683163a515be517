"""Showing a table, and offering it or any other file as a download."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.export.tables import to_csv
from portfolio.text import in_currency
from portfolio.ui.session import current_workspace

#: The form of `format_date`, as Streamlit's tables spell it.
DATE_COLUMN = "D MMM YYYY"


def show_table(
    frame: pd.DataFrame,
    percent: Iterable[str] = (),
    decimals: int = 2,
    whole: Iterable[str] = (),
    money: Iterable[str] = (),
    currency: str | None = None,
    cents: Iterable[str] = (),
    **more: Any,
) -> None:
    """Show a table whose `percent` columns hold fractions. Other decimals get two places.

    The `whole` columns get none. Nor do the `money` columns, except those also in `cents`, which is
    for orders and unit prices. Their headings name the `currency`, which is the workspace's by
    default. `more` goes to Streamlit.
    """
    formats = {name: st.column_config.NumberColumn(format=f"%.{decimals}f%%") for name in percent}
    frame = frame.assign(**{name: 100 * frame[name] + 0.0 for name in formats})
    rounded = {*whole, *money} - {*cents}
    formats |= {name: st.column_config.NumberColumn(format="%,.0f") for name in rounded}
    dates = frame.select_dtypes("datetime")
    formats |= {name: st.column_config.DateColumn(format=DATE_COLUMN) for name in dates}
    others = [name for name in frame.select_dtypes("float") if name not in formats]
    formats |= {name: st.column_config.NumberColumn(format="%,.2f") for name in others}
    for name in {*money} & {*frame}:
        label = in_currency(name, currency or current_workspace().currency)
        formats[name] = {**formats.get(name, {}), "label": label}
    more.setdefault("height", "content" if len(frame) <= 20 else 520)
    st.dataframe(frame, column_config=formats, hide_index=True, placeholder="", **more)


def download_table(
    label: str,
    build: Callable[[], pd.DataFrame],
    file_name: str,
    key: str | None = None,
    currency: str | None = None,
    note: str | None = None,
) -> None:
    """Offer a table as CSV. The `currency` of its amounts and any `note` are its last columns."""
    column = {name: text for name, text in (("currency", currency), ("note", note)) if text}
    download_file(label, lambda: to_csv(build().assign(**column)), file_name, key)


def download_file(
    label: str, build: Callable[[], bytes], file_name: str, key: str | None = None, **look: Any
) -> None:
    """Draw a button that builds its file only when it is clicked."""
    key = key or f"download_{file_name}"
    st.download_button(
        label, build, file_name, key=key, on_click="ignore", icon=":material/download:", **look
    )
