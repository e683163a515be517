"""Shows a ranking: its short list, the reasons for one security's place, and its table."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.ratios import RISK, SHARPE, is_ratio, phrase
from portfolio.figures.ranking import sectors_figure
from portfolio.results.ranking import Ranking
from portfolio.results.units import format_percent
from portfolio.text import listing
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_headline
from portfolio.ui.widgets.tables import download_table, show_table


def _phrase(column: str, labels: Mapping[str, str]) -> str:
    name = labels[column] if column == RISK else phrase(column)
    return name[0].lower() + name[1:] if column == RISK and name[1:].islower() else name


def _format_of(column: str) -> Callable[[float], str]:
    if column == "pe":
        return lambda pe: "loss" if np.isinf(pe) else f"{pe:,.1f}"
    if is_ratio(column):
        return format_percent
    return ("{:.2f}" if column == SHARPE else "{:,.6g}").format


def read_aloud(ranking: Ranking, labels: Mapping[str, str]) -> None:
    chosen, table = ranking.short_list, ranking.table
    first = (
        f"The short list of {len(chosen)}, out of {len(table):,}: {listing(chosen, 12) or 'none'}."
    )
    names = [_phrase(factor.column, labels) for factor in ranking.factors]
    rest = f"They are ranked on {listing(names, 10)}"
    rest += "." if ranking.as_of is None else f", as known on {format_date(ranking.as_of)}."
    if len(ranking.excluded):
        rest += f" Excluded, with the reasons below: {len(ranking.excluded):,}."
    show_headline(first, rest)


def explain_place(ranking: Ranking, labels: Mapping[str, str], ticker: str) -> None:
    """Say how a security ranks on each factor, from its best rank to its worst."""
    row, parts = ranking.table.loc[ticker], []
    for column in sorted((f.column for f in ranking.factors), key=lambda name: row[f"rank_{name}"]):
        value = "no value" if pd.isna(row[column]) else _format_of(column)(row[column])
        ranks = ranking.table[f"rank_{column}"]
        # Equal values share their average rank, and a reader counts from the first of them.
        place = _ordinal(int((ranks < ranks[ticker]).sum()) + 1)
        joint = "joint " if (ranks == ranks[ticker]).sum() > 1 else ""
        parts.append(f"{joint}{place} on {_phrase(column, labels)} ({value})")
    st.markdown(
        f"**{escape_markdown(ticker)} is {_ordinal(row['rank'])} of {len(ranking.table):,}** "
        + escape_markdown(f"because it is {listing(parts, 10)}.")
    )


def _ordinal(place: int) -> str:
    endings = {} if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{place:,}{endings.get(place % 10, 'th')}"


def screen_panel(ranking: Ranking, labels: Mapping[str, str]) -> None:
    table = ranking.table
    frame = pd.DataFrame(
        {"Rank": table["rank"], "Ticker": table.index, "Selected": table["selected"]}
    )
    for name in table.columns.intersection(["name", "sector"]):
        frame[name.capitalize()] = table[name]
    frame["Points"], frame["Sum of ranks"] = ranking.points.sum(axis=1), table["score"]
    formats: dict[str, Any] = {"Points": "{:.0f}".format, "Sum of ranks": "{:,g}".format}
    for factor in ranking.factors:
        column, title = factor.column, labels[factor.column]
        if title in frame:
            title += " "  # A user's column may share its title with one of the table's own.
        frame[title], formats[title] = table[column], _format_of(column)
        if not table[column].equals(ranks := table[f"rank_{column}"]):
            frame[f"{title}: rank"], formats[f"{title}: rank"] = ranks, "{:,g}".format
    if table["flags"].any():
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
    advice = "To compare like with like, rank within sectors under More settings."
    if "roa" in ranking.table:
        advice = f"Return on assets punishes financial firms, whose assets are large. {advice}"
    st.caption(advice)
