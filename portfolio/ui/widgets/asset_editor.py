"""A small table in which the user types a percentage for each asset."""

from collections.abc import Hashable
from typing import Any, Literal

import pandas as pd
import streamlit as st

_MOST_ROWS = 12


def asset_editor_popover(
    name: str, assets: pd.Index, columns: dict[str, dict[Hashable, float]]
) -> None:
    """Draw the editor in a popover, for a column that is too narrow for a table."""
    with st.popover(name, icon=":material/edit:", width="stretch"):
        asset_editor(name, assets, columns, -1000, 1000, 400)


def asset_editor(
    name: str,
    assets: pd.Index,
    columns: dict[str, dict[Hashable, float]],
    least: float,
    most: float,
    width: int | Literal["stretch"] = 520,
    heading: str = "Asset",
) -> None:
    """Draw a table of percentages that writes each edit straight into the given dicts."""
    key = f"{name}_{hash((*assets, *columns))}"

    def store() -> None:
        for row, edits in st.session_state[key]["edited_rows"].items():
            for column, typed in edits.items():
                columns[column].pop(assets[int(row)], None)
                if typed is not None:
                    columns[column][assets[int(row)]] = typed / 100

    frame = pd.DataFrame({heading: assets.map(str)})
    formats: dict[str, Any] = {heading: st.column_config.TextColumn(disabled=True)}
    for column, values in columns.items():
        frame[column] = [100 * values.get(asset, float("nan")) for asset in assets]
        formats[column] = st.column_config.NumberColumn(
            format="%.4g%%", min_value=least, max_value=most
        )
    st.data_editor(
        frame,
        column_config=formats,
        hide_index=True,
        placeholder="",
        key=key,
        on_change=store,
        row_height=28,
        width=width,
        height=min(38 + 28 * len(assets), 38 + 28 * _MOST_ROWS),
    )
