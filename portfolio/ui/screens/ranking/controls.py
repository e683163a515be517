"""The factors, the pool and the length of the short list."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import label, with_ratios
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.models.ranking.fundamentals import PRESETS, Factors, usable_columns
from portfolio.results.ranking import RankingFactor
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.fundamentals import DOW, Source

OWN = "Your own"
_BY_TITLE = {title: key for key, (title, _) in PRESETS.items()}


@dataclass(frozen=True, eq=False)
class Screen:
    """`rules` hold on any date, and `today` are the choices that only the ranking in view has."""

    fundamentals: Fundamentals
    rules: dict[str, Any]
    today: dict[str, Any]
    #: What tells this screen from any other, for remembering results.
    key: str


def draw_screen(source: Source, prices: Dataset, boxes: Any) -> Screen:
    """`boxes` are the places for the factors, the date, the length and the other settings."""
    table, dates = source.fundamentals.table, source.fundamentals.dates
    usable, tag = usable_columns(with_ratios(table)), source.name
    fitting = [title for title, columns in PRESETS.values() if {*columns} <= {*usable}]
    titles = [*_BY_TITLE, OWN]
    title = boxes[0].selectbox(
        "Factors", titles, titles.index([*fitting, OWN][0]), key=f"factors_{tag}_{fitting}", **KEEP
    )
    days = [*dates[::-1].strftime("%Y-%m-%d")]
    as_of = boxes[1].selectbox(
        "As known on", days, key=f"as_of_{tag}", placeholder="No dates", disabled=not days, **KEEP
    )
    top = boxes[2].number_input("Short list", 1, 2000, 10, key="top", **KEEP)
    with more_settings(boxes[3]):
        named = sorted({*table.get("sector", ())} - {""})
        sectors = st.multiselect(
            "Only these sectors", named, key=f"sectors_{tag}", placeholder="All", **KEEP
        )
        tickers = sorted(table["ticker"].unique())
        only = st.multiselect(
            "Only these securities", tickers, key=f"only_{tag}", placeholder="All", **KEEP
        )
        today: dict[str, Any] = {
            name: st.multiselect(text, tickers, key=f"{name}_{tag}", placeholder="None", **KEEP)
            for name, text in (("pinned", "Always select"), ("dropped", "Never select"))
        }
        complete = st.checkbox(
            "Exclude a security that lacks any factor", key="complete_only", **KEEP
        )
        assets = [*assets_of(prices.designated).difference(prices.without, sort=False)]
        if {*map(ticker_key, assets)} & {*map(ticker_key, tickers)}:
            wanted = st.checkbox(
                "Exclude a security with no prices loaded", tag != DOW, key=f"priced_{tag}", **KEEP
            )
            today["priced"] = assets if wanted else None
    factors: Factors = _draw_own(source, usable) if title == OWN else _BY_TITLE[title]  # type: ignore[assignment]
    rules = {"factors": factors, "top": top, "complete_only": complete}
    fundamentals = source.fundamentals
    if only or sectors:
        fundamentals = fundamentals.select(only or None, sectors=sectors or None)
    digest = int(pd.util.hash_pandas_object(fundamentals.table).sum())
    key = repr((digest, [*fundamentals.table], rules))
    return Screen(fundamentals, rules, today | {"as_of": as_of}, key)


def _draw_own(source: Source, usable: list[str]) -> list[RankingFactor]:
    tag, is_dow = source.name, source.name == DOW
    ratios = [name for name in ("pe", "roa", "roe", "dividend_yield") if name in usable]
    with st.popover("Choose factors and weights", icon=":material/tune:"):
        columns = st.multiselect(
            "Rank on",
            usable,
            (ratios or usable)[:3],
            format_func=label,
            key=f"columns_{tag}",
            **KEEP,
        )
        factors = []
        for column in columns:
            left, right = st.columns([3, 2])
            first = left.selectbox(
                escape_markdown(label(column)),
                ("Highest first", "Lowest first"),
                int(is_dow or column == "pe"),
                key=f"first_{tag}_{column}",
                **KEEP,
            )
            weight = right.number_input(
                "Weight", 0.01, 1000.0, 1.0, 0.5, "%g", key=f"weight_{tag}_{column}", **KEEP
            )
            factors.append(RankingFactor(column, first == "Highest first", weight))
    if not factors:
        raise DataError("No factor is chosen. Pick at least one under Choose factors and weights.")
    return factors
