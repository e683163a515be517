"""A grid in which the user types the cells of a table."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.forms.form import Column, Form
from portfolio.text import in_currency
from portfolio.ui.session import current_workspace
from portfolio.ui.widgets.tables import DATE_COLUMN

_EDITS = "visit_table_edits"


def draw_cells(
    form: Form,
    cells: pd.DataFrame,
    name: str,
    put: Callable[[pd.DataFrame], None],
    most_rows: int = 8,
) -> None:
    """Draw the cells, which may be invalid. After each edit, `put` gets the whole table."""
    key = f"visit_table_{name}_{st.session_state.get(_EDITS, 0)}"

    def take_edits() -> None:
        put(_edited(form, cells, st.session_state[key]))
        # The editor starts afresh, since the table now holds the edit.
        st.session_state[_EDITS] = st.session_state.get(_EDITS, 0) + 1

    shown = {column.name: _on_screen(column, cells[column.name]) for column in form.columns}
    st.data_editor(
        pd.DataFrame(shown).reset_index(drop=True),
        column_config={column.name: _column_config(column) for column in form.columns},
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        row_height=28,
        height=38 + 28 * (min(len(cells), most_rows) + 1),
        key=key,
        on_change=take_edits,
    )


def _edited(form: Form, cells: pd.DataFrame, edits: dict[str, Any]) -> pd.DataFrame:
    rows = cells.to_dict("records")
    changes = [*edits["edited_rows"].items(), *enumerate(edits["added_rows"], len(rows))]
    rows += [{} for _ in edits["added_rows"]]
    for at, typed in changes:
        rows[int(at)] |= {c.name: _typed(c, typed[c.name]) for c in form.columns if c.name in typed}
    rows = [row for at, row in enumerate(rows) if at not in edits["deleted_rows"]]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="row"), cells.columns)


def _on_screen(column: Column, cells: pd.Series) -> pd.Series:
    if column.kind == "date":
        return pd.to_datetime(cells)
    if column.kind == "text":
        return cells.astype(object).map(str, na_action="ignore").astype("string")
    return cells.astype(float) * (100 if column.kind == "share" else 1)


def _typed(column: Column, value: Any) -> Any:
    if value is None or column.kind in ("text", "number"):
        return value
    return pd.Timestamp(value) if column.kind == "date" else value / 100


def _column_config(column: Column) -> Any:
    label = in_currency(column.title, current_workspace().currency if column.money else None)
    kinds, words = st.column_config, {"label": label, "help": column.hint}
    make: Callable[..., Any] = {
        "text": partial(kinds.SelectboxColumn, options=column.choices)
        if column.choices
        else kinds.TextColumn,
        "date": partial(kinds.DateColumn, format=DATE_COLUMN),
        "share": partial(kinds.NumberColumn, format="%.4g%%"),
        "number": partial(kinds.NumberColumn, format="localized"),
    }[column.kind]
    return make(**words)
