"""Shows a ranking, and hands its short list to the other pages."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.fetch import fetch_history
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import is_ratio, label, phrase
from portfolio.errors import PortfolioError
from portfolio.figures.ranking import sectors_figure
from portfolio.results.ranking import Ranking
from portfolio.text import listing
from portfolio.ui.screens.ranking.source import shelf_of
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.state import Workspace

_NEXT_PAGES = {"frontier": "Frontier", "two_risks": "Two risks", "multi_period": "Multi-period"}


def read_aloud(ranking: Ranking) -> None:
    chosen, table = ranking.short_list, ranking.table
    first = (
        f"The short list of {len(chosen)}, out of {len(table):,}: {listing(chosen, 12) or 'none'}."
    )
    rest = f"They are ranked on {listing(phrase(factor.column) for factor in ranking.factors)}"
    rest += "." if ranking.as_of is None else f", as known on {ranking.as_of:%d %B %Y}."
    if len(ranking.excluded):
        rest += f" Excluded, with the reasons below: {len(ranking.excluded):,}."
    st.markdown(f"**{escape_markdown(first)}** {escape_markdown(rest)}")


def draw_handover(workspace: Workspace, ranking: Ranking, prices: Dataset) -> None:
    """Draw the buttons that make the short list the assets of every page, and undo that."""
    shelf, tickers = shelf_of(workspace), ranking.short_list
    assets = {ticker_key(asset): asset for asset in assets_of(prices.designated)}
    matched = tuple(assets[key] for key in map(ticker_key, tickers) if key in assets)
    absent = [ticker for ticker in tickers if ticker_key(ticker) not in assets]

    # This is the data that a short list replaced, for as long as that short list is in use.
    previous = shelf.replaced[0] if shelf.replaced and shelf.replaced[1] is workspace.data else None

    def use(data: Dataset) -> None:
        _ = data.in_use  # A list with no dates in common leaves the workspace as it is.
        shelf.replaced, workspace.data = (previous or workspace.data, data), data

    def undo() -> None:
        assert shelf.replaced is not None
        workspace.data, shelf.replaced = shelf.replaced[0], None

    in_use = (
        bool(matched)
        and workspace.data.whole is prices.whole
        and {*workspace.data.only} == {*matched}
    )
    fetched = workspace.data.name == "Yahoo" and previous is not None
    with st.container(horizontal=True, vertical_alignment="center"):
        try:
            if st.button("Optimise these", type="primary", disabled=not matched or in_use):
                use(replace(prices, only=matched, without=(), short_list=matched))
                st.rerun()
            if absent and st.button("Fetch their prices from Yahoo"):
                with st.spinner("Asking Yahoo"):
                    history = fetch_history(tickers)
                use(Dataset("Yahoo", history, short_list=tuple(history.returns)))
                st.rerun()
        except PortfolioError as error:
            show_error(error)
        if in_use or fetched:
            st.markdown("Every page now uses them:", width="content")
            for route, title in _NEXT_PAGES.items():
                st.page_link(f"pages/{route}.py", label=title, icon=":material/arrow_forward:")
        if previous is not None:
            st.button("Undo", on_click=undo, help=escape_markdown(f"Go back to {previous.name}."))
    if absent:
        st.caption(
            escape_markdown(f"{prices.name} has no prices for {listing(absent, 10)}. ")
            + "Load them on the Data page, or fetch them."
        )


def screen_panel(ranking: Ranking) -> None:
    table = ranking.table
    frame = pd.DataFrame(
        {"Rank": table["rank"], "Ticker": table.index, "Selected": table["selected"]}
    )
    for name in table.columns.intersection(["name", "sector"]):
        frame[name.capitalize()] = table[name]
    frame["Score"] = table["score"]
    formats: dict[str, Any] = {"Score": "{:,g}".format}
    for factor in ranking.factors:
        column, title = factor.column, label(factor.column)
        if title in frame:
            title += " "  # A user's column may share its title with one of the table's own.
        frame[title], formats[title] = table[column], "{:,.6g}".format
        if column == "pe":
            formats[title] = lambda pe: "loss" if np.isinf(pe) else f"{pe:,.1f}"
        elif is_ratio(column):
            formats[title] = "{:.2%}".format
        if not table[column].equals(ranks := table[f"rank_{column}"]):
            frame[f"{title}: rank"], formats[f"{title}: rank"] = ranks, "{:,g}".format
    frame["Flags"] = table["flags"]
    # Styling writes the numbers and leaves them sortable, but only up to a size.
    styled = frame.style.format(formats, na_rep="") if frame.size < 200_000 else frame
    narrow = {
        name: st.column_config.Column("Rank", width=52, help=escape_markdown(name))
        for name in frame
        if name.endswith(": rank")
    }
    narrow |= {name: st.column_config.Column(width=135) for name in ("Name", "Sector")}
    height: Any = "content" if len(frame) <= 12 else 460
    st.dataframe(styled, hide_index=True, column_config=narrow, height=height, placeholder="")
    download_table("Ranking", lambda: table, "ranking.csv")
    if len(ranking.excluded):
        st.markdown("**Excluded**")
        show_table(ranking.excluded.reset_index().rename(columns=str.capitalize))


def sectors_panel(ranking: Ranking) -> None:
    show_chart(sectors_figure(ranking), "sectors", "The sectors of the short list and of the pool")
    st.caption(
        "Return on assets punishes financial firms, whose assets are large. To compare like with "
        "like, rank within sectors under More settings."
    )
