"""The editor of the asset table, which other loaded files can fill."""

import contextlib
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from portfolio.data.forms.read import read_table
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.errors import PortfolioError
from portfolio.text import counted, listing
from portfolio.ui.widgets.file_columns import answers_of, with_answer
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_error, show_notes
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.uploads import named_stream
from portfolio.workspace.asset_table import COLUMNS, by_asset, filled_from
from portfolio.workspace.state import Workspace

_Source = Callable[[], pd.DataFrame]


def draw_asset_table(workspace: Workspace) -> None:
    """Draw the table's editor and uploader, with a button for each source that can fill it."""
    sheet = Sheet(workspace, "assets", partial(_rows, workspace))
    st.caption(
        "Every column is optional. Group limits in the sidebar can be made from the asset class, "
        "sector, region or currency."
    )
    sheet.draw(most_rows=12, inline=True)
    with st.container(horizontal=True, gap="xsmall"):
        for name, source in _sources(workspace).items():
            st.button(
                f"Fill from {name}",
                key=f"run_fill_assets_{name}",
                help="Only blank cells are filled.",
                on_click=_fill,
                args=(workspace, sheet, name, source),
            )
    if not sheet.is_own:
        return
    if not sheet.is_empty:
        try:
            sheet.form.checked(_rows(workspace))
        except PortfolioError as error:
            show_error(error)
    show_notes(sheet.notes)
    if absent := _without_a_row(workspace):
        st.caption(escape_markdown(f"The table has no row for {listing(absent)}."))


def _rows(workspace: Workspace) -> pd.DataFrame:
    """Return the table's rows, or else a blank row for each asset."""
    rows = workspace.asset_rows
    return pd.DataFrame({"asset": [*map(str, workspace.assets)]}) if rows is None else rows


def _without_a_row(workspace: Workspace) -> list[str]:
    listed = {*map(ticker_key, _rows(workspace)["asset"].dropna())}
    return [str(asset) for asset in workspace.assets if ticker_key(asset) not in listed]


def _sources(workspace: Workspace) -> dict[str, _Source]:
    """Return what is loaded and can fill the table, by its name in a sentence."""
    sources: dict[str, _Source] = {}
    shelf = workspace.by_page.get("fundamentals")
    if shelf is not None and shelf.chosen in shelf.sources:
        table = shelf.sources[shelf.chosen].fundamentals.table
        if table.columns.isin(COLUMNS).any():
            sources["the fundamentals"] = partial(_from_fundamentals, table)
    if "table_benchmark" in workspace.by_page:
        sources["the index file"] = partial(_from_index, workspace)
    account = workspace.account
    if account is not None and account.details is not None:
        sources["the account"] = account.details.rename_axis("asset").reset_index
    return sources


def _from_fundamentals(table: pd.DataFrame) -> pd.DataFrame:
    newest_first = table.sort_values("as_of", ascending=False) if "as_of" in table else table
    return newest_first.rename(columns={"ticker": "asset"})


def _from_index(workspace: Workspace) -> pd.DataFrame:
    """Return the benchmark's sectors and regions, and what else its file says, such as names."""
    read, upload = workspace.by_page["table_benchmark"], workspace.by_page.get("file_benchmark")
    if upload is not None and "asset" in read.columns:
        answers = answers_of(with_answer(upload, "columns", {"asset": read.columns["asset"]}))
        with contextlib.suppress(PortfolioError):
            file = named_stream(*next(iter(upload.files.items())))
            return filled_from(read.table, read_table(file, "assets", **answers).table)
    return read.table


def _fill(workspace: Workspace, sheet: Sheet, name: str, source: _Source) -> None:
    given, absent = source(), _without_a_row(workspace)
    known = by_asset(given, absent).dropna(how="all").index
    rows = pd.concat([_rows(workspace), pd.DataFrame({"asset": known})], ignore_index=True)
    before, filled = filled_from(rows, rows), filled_from(rows, given)
    if count := int(filled.count().sum() - before.count().sum()):
        sheet.put(filled)
        st.toast(f"Filled {counted(count, 'cell')} from {name}.")
    else:
        hold_error(
            "assets",
            f"Nothing in {name} fills a blank cell. Check that its tickers are the data's.",
        )
