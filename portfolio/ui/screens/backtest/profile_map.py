"""The profile map on the screen."""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.backtest.profile_map import (
    AFTER,
    BEFORE,
    DAILY_FLOORS,
    WHOLE,
    ProfileMap,
    profile_map,
)
from portfolio.data.calendar.shared_dates import format_date
from portfolio.estimates.tails import HistoricalTail, NormalTail, StudentTail, Tail
from portfolio.figures import backtest as figures
from portfolio.figures.compare import looks_of
from portfolio.limits.base import LimitKind, without
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.results.units import format_percent
from portfolio.text import counted, percent
from portfolio.ui.compute import slowly
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.screens.backtest.walk_forward import (
    draw_cost,
    draw_date,
    draw_every,
    hindsight,
    show_backtest,
)
from portfolio.ui.widgets import inputs, parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.measures import CONFIDENCE
from portfolio.workspace.state import Workspace

_ALL = "All past data"


def _draw_grid(
    workspace: Workspace, boxes: Any
) -> tuple[dict[str, Any], dict[str, int | None], list[str]]:
    """The arguments of the map, its windows by name, and remarks on what was set aside."""
    assert workspace.history is not None
    dates, year = workspace.history.returns.index, workspace.units.periods_per_year
    with boxes[1]:
        inputs.number(replace(CONFIDENCE, id="map_confidence", linked=False))
    with boxes[2]:
        every = draw_every(workspace, "map_every", 10**6)
    with more_settings(boxes[3]):
        start = draw_date(
            workspace,
            "First date",
            "map_start",
            "Left empty: two years or 120 periods from the end.",
        )
        split = draw_date(
            workspace, "Split at", "map_split", "Also score the dates before and after this one."
        )
        cost = draw_cost("map_cost", 0.0)
        cash = st.checkbox("Cash on offer, at the sidebar's rate", True, key="map_cash", **KEEP)
    first = (
        len(dates) - min(max(round(2 * year), 120), len(dates) // 2)
        if start is None
        else int(dates.searchsorted(pd.Timestamp(start)))
    )
    confidence = round(st.session_state["map_confidence"] / 100, 12)
    fewest = math.ceil(1 / (1 - confidence) - 1e-9)
    fitting: dict[str, int | None] = {
        counted(n, "year"): round(n * year) for n in range(1, 7) if 3 <= round(n * year) <= first
    }
    long = [name for name, rows in fitting.items() if (rows or 0) >= fewest]
    usual = [*long[:3:2]] or [_ALL]
    names = (
        boxes[0].multiselect(
            "Windows", [*fitting, _ALL], usual, key=f"map_windows_{[*fitting]}", **KEEP
        )
        or usual
    )
    windows, remarks = {name: fitting.get(name) for name in names}, []
    tails: list[Tail] = [NormalTail(), StudentTail(5), HistoricalTail()]
    if min(rows or first for rows in windows.values()) < fewest:
        remarks.append(
            f"The tail from history is left out, as it needs windows of {fewest} periods."
        )
        tails.pop()
    options = workspace.backtest_options()
    if not cash and workspace.mandate.cash is not None:
        options["limits"] = without(options["limits"], LimitKind.CASH)
        remarks.append("Cash is not on offer in this map, so the limits on cash are not applied.")
    asked = {
        "windows": [*windows.values()],
        "tails": tails,
        "confidence": confidence,
        "every": every,
        "cost": cost,
    }
    asked |= {
        "floors": [round(floor * math.sqrt(252 / min(year, 252)), 4) for floor in DAILY_FLOORS],
        "split": split,
    }
    asked |= {
        "start": start or dates[first],
        **options,
        "cash_rate": workspace.cash_returns if cash else None,
    }
    asked["seconds"] = (len(dates) - first) / every * len(windows)
    return asked, windows, remarks


def draw_profile(workspace: Workspace, boxes: Any) -> None:
    workspace = accepted_by(workspace, profile_map)
    asked, windows, remarks = _draw_grid(workspace, boxes)
    simple = all(limit in (WeightBounds(), CashBounds()) for limit in asked["limits"])
    each = (
        0.003 + 4e-7 * len(workspace.assets) ** 2
        if simple
        else 0.15 + 1e-4 * len(workspace.assets) ** 2
    )
    if (
        found := slowly(workspace, asked.pop("seconds") * each, "The map", profile_map, **asked)
    ) is None:
        return
    titles = {WHOLE: "The whole test", BEFORE: "Before the split", AFTER: "After the split"}
    part = WHOLE
    if asked["split"]:
        part = (
            st.segmented_control(
                "Part",
                titles,
                default=WHOLE,
                format_func=titles.__getitem__,
                key="map_part",
                label_visibility="collapsed",
            )
            or WHOLE
        )
    table, frontier = found.table.loc[part], found.frontier(part)
    by_rows = {rows: name for name, rows in windows.items()}
    names = pd.Series(
        [by_rows[None if pd.isna(rows) else rows] for rows in table["window"]], table.index
    )

    def on_click() -> None:
        for point in st.session_state["profile"]["selection"]["points"]:
            st.session_state["map_scheme"] = (point.get("customdata") or [None])[0]

    show_chart(
        figures.profile_figure(table, frontier, names, workspace.units),
        "profile",
        "Cumulative return at each floor",
        on_click,
    )
    _read_aloud(found, part, names, workspace.units.period)
    show_notes(
        [*(f"Uses hindsight: {what}." for what in hindsight(workspace)), *found.notes, *remarks]
    )
    _draw_ranking(workspace, found, table, names)
    if (scheme := st.session_state.get("map_scheme", -1)) in table.index:
        row = table.loc[scheme]
        st.markdown(
            f"#### {row['tail']}, {names[scheme].lower()}, floor of {percent(row['floor'])}"
        )
        growing = pd.isna(row["window"])
        own = {"window": 2 if growing else int(row["window"]), "growing": growing}
        show_backtest(
            workspace,
            found.recipes[scheme],
            own | {name: asked[name] for name in ("every", "start", "cost")},
            [],
        )


def _read_aloud(found: ProfileMap, part: str, names: pd.Series, period: str) -> None:
    frontier, dates = found.frontier(part), found.returns.index
    if (best := frontier[frontier["best"]]).empty:
        return
    top, floors = best.loc[best["ratio"].idxmax()], best["floor"]
    words = (
        f"**Best in this period: {top['tail']}, {names[top.name].lower()}, a floor of "
        f"{percent(top['floor'])}, with a ratio of {top['ratio']:.1f}.** It broke its floor in "
        f"{top['breach_rate']:.1%} of {period}s."
    )
    if floors.nunique() > 1:
        ends = f"from {percent(floors.max())} to {percent(floors.min())}"
        words += f" {floors.nunique()} floors {ends} tie with it."
    words += (
        f" It was picked with hindsight, from {len(names)} schemes tested from "
        f"{format_date(dates[0])} to {format_date(dates[-1])}."
    )
    if AFTER in found.table.index:
        early, late = found.frontier(BEFORE)["ratio"].idxmax(), found.table.loc[AFTER]
        place = int(late["ratio"].rank(ascending=False, method="min")[early])
        gain = format_percent(late.at[early, "cumulative_return"])
        words += f" The winner before the split returned {gain} after it, and came number {place}."
    st.markdown(words)


def _draw_ranking(
    workspace: Workspace, found: ProfileMap, table: pd.DataFrame, names: pd.Series
) -> None:
    titles = {"floor": "Floor", "tail": "Tail", "cumulative_return": "Log return", "ratio": "Ratio"}
    titles |= {
        "breach_rate": "Breach rate",
        "turnover": "Turnover",
        "infeasible": "Infeasible dates",
    }
    frame = table[[*titles]].rename(columns=titles).sort_values("Ratio", ascending=False)
    frame.insert(1, "Window", names)

    def on_select() -> None:
        rows = st.session_state["schemes"]["selection"]["rows"]
        st.session_state["map_scheme"] = int(frame.index[rows[0]]) if rows else None

    def multipliers() -> None:
        lines = {}
        for at, (window, tail) in enumerate(product(names.unique(), table["tail"].unique())):
            own = f", {window.lower()}" if tail == HistoricalTail.name else ""
            lines[f"{tail}{own}"] = found.multipliers.iloc[:, at]
        show_chart(
            figures.through_time_figure(
                pd.DataFrame(lines),
                looks_of(lines),
                {"title": {"text": "Standard deviations, q"}},
                300,
            ),
            "multipliers",
            "Each tail's multiplier through time",
        )

    def ranking() -> None:
        chosen: dict[str, Any] = {
            "key": "schemes",
            "on_select": on_select,
            "selection_mode": "single-row",
            "height": 280,
        }
        show_table(frame, percent=["Floor", "Log return", "Breach rate", "Turnover"], **chosen)
        st.caption(
            "Select a row, or click a point, to open its backtest. The ratio is the return above "
            "cash for each unit of the floor. It rewards a tail that understates risk, so read it "
            "with the breach rate."
        )
        download_table("Every scheme", lambda: found.table, "profile_map.csv")

    parts.tabs("profile_tab", {"Ranking": ranking, "Multipliers": multipliers})
