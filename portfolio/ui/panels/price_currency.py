"""Asking, or warning, when the data's prices may not be in the workspace's currency."""

from collections.abc import Hashable

import pandas as pd
import streamlit as st

from portfolio.data.fundamentals.columns import ticker_key
from portfolio.text import listing
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.workspace.asset_table import filled_from
from portfolio.workspace.settings.sidebar import CURRENCY
from portfolio.workspace.state import Workspace

_ICON = ":material/currency_exchange:"


def draw_price_currency(workspace: Workspace) -> None:
    home, other = workspace.currency, workspace.typed_currency
    if doubtful := workspace.prices_in_doubt:
        question = (
            f"The account is in {home}, and the data does not say which currency its prices are "
            "in. Until you do, they value no shares, and what you do not hold is traded by amount."
        )
        st.warning(question, icon=_ICON)
        with st.container(horizontal=True, gap="xsmall"):
            st.button(f"The prices are in {home}", on_click=inputs.assign, args=(CURRENCY, home))
            st.button(f"They are in {other}", on_click=_state, args=(workspace, doubtful, other))
        return
    codes = workspace.price_currencies.reindex(workspace.assets).dropna()
    if len(foreign := codes[codes != home]):
        warning = (
            f"The prices of {listing(foreign.index, 3)} are in {listing(foreign.unique())}, not "
            f"{home}. Until you convert them on the Data page, their returns leave out exchange "
            "rates and their prices are not used."
        )
        st.warning(escape_markdown(warning), icon=_ICON)


def _state(workspace: Workspace, assets: list[Hashable], currency: str) -> None:
    """Write the currency into the asset table, keeping the rows that it has."""
    stated = pd.DataFrame({"asset": [*map(str, assets)], "currency": currency})
    rows = pd.concat([workspace.asset_rows, stated], ignore_index=True)
    rows = rows[~rows["asset"].map(ticker_key).duplicated() | rows["asset"].isna()]
    Sheet(workspace, "assets").put(filled_from(rows, stated))
