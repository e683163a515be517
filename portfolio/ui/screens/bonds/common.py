"""What the views share: the tables of bonds and liabilities, and the holdings."""

from typing import NamedTuple

import pandas as pd
import streamlit as st

from portfolio.text import listing
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

INDEPENDENCE_REMARK = "The price data and the sidebar's limits play no part here."


class LiabilityTables(NamedTuple):
    bonds: pd.DataFrame
    liabilities: pd.DataFrame
    #: The models' arguments `curve` and `cash_flows`. Each is None if its table is empty.
    optional: dict[str, pd.DataFrame | None]
    notes: list[str]


def draw_tables(
    workspace: Workspace, bonds_column: Box, liabilities_column: Box
) -> LiabilityTables:
    """Draw the editors of the bonds and of the liabilities, each in a popover."""
    bonds, liabilities = Sheet(workspace, "bonds"), Sheet(workspace, "liabilities")
    # The example curve belongs to the example bonds, so the user's own bonds start with none.
    curve = Sheet(workspace, "curve", list if bonds.is_own else None)
    cash_flows = Sheet(workspace, "cash_flows", list)
    sheets = {"Bonds": bonds, "Zero rates": curve, "Irregular payments": cash_flows}
    popover = bonds_column.popover("Bonds", icon=":material/edit:", width="stretch")
    with popover, st.container(width=720):
        for tab, sheet in zip(st.tabs([*sheets]), sheets.values(), strict=True):
            with tab:
                sheet.draw(most_rows=5)
    for sheet in sheets.values():
        sheet.draw_problem()
    liabilities.popover(liabilities_column, "Liabilities")

    notes = []
    made_up = [
        sheet.form.name
        for sheet in (bonds, liabilities, curve)
        if not sheet.is_own and not sheet.is_empty
    ]
    if made_up:
        notes.append(f"The {listing(made_up)} are made up. Enter or upload your own.")
    if curve.is_empty:
        notes.append("With no zero rates, the bonds' mean yield serves for every date.")
    notes += [*bonds.notes, *liabilities.notes, *curve.notes, *cash_flows.notes]
    optional = {
        name: None if sheet.is_empty else sheet.table
        for name, sheet in (("curve", curve), ("cash_flows", cash_flows))
    }
    return LiabilityTables(bonds.table, liabilities.table, optional, notes)


def show_holdings(holdings: pd.DataFrame, currency: str) -> None:
    held = holdings[holdings["face"] > 0]
    table = held.rename(index=str).reset_index().rename(columns=str.capitalize)
    show_table(table, table.columns.intersection(["Weight", "Yield"]), money=["Face", "Cost"])
    download_table("Holdings", lambda: holdings, "bond_holdings.csv", currency=currency)
