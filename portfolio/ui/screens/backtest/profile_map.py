"""The profile map: backtests of Telser's rule over a grid of floors, windows and tails."""

import math
from itertools import product
from typing import Any, NamedTuple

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
from portfolio.figures.compare import names_and_colours
from portfolio.limits.base import LimitKind, without
from portfolio.results.units import format_percent
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.backtests import profile_map_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.backtest.walk_forward import (
    draw_date,
    draw_interval,
    hindsight,
    show_backtest,
)
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import backtest as settings
from portfolio.workspace.state import Workspace


class _Grid(NamedTuple):
    """The map that the controls ask for."""

    #: The arguments of `profile_map`.
    arguments: dict[str, Any]
    #: The number of periods in each window, by its label. The expanding window has None.
    windows: dict[str, int | None]
    #: Notes on what was set aside.
    notes: list[str]
    seconds: float


def _draw_grid(workspace: Workspace, columns: Columns) -> _Grid:
    assert workspace.history is not None
    dates, per_year = workspace.history.returns.index, workspace.units.periods_per_year
    confidence = round(inputs.number(settings.MAP_CONFIDENCE, columns[1]), 12)
    every = draw_interval(workspace, settings.MAP_INTERVAL, columns[2], max_rebalancings=10**6)
    with more_settings(columns[3]):
        start = draw_date(workspace, settings.MAP_START)
        split = draw_date(workspace, settings.MAP_SPLIT)
        cost = inputs.number(settings.MAP_COST)
        with_cash = inputs.checkbox(settings.MAP_CASH)
    if start is None:
        first_row = len(dates) - min(max(round(2 * per_year), 120), len(dates) // 2)
    else:
        first_row = int(dates.searchsorted(pd.Timestamp(start)))
    # A historical tail needs at least one period beyond the confidence level.
    min_periods = math.ceil(1 / (1 - confidence) - 1e-9)
    windows, notes = _draw_windows(columns[0], per_year, first_row, min_periods), []
    tails: list[Tail] = [NormalTail(), StudentTail(5)]
    if min(rows or first_row for rows in windows.values()) >= min_periods:
        tails.append(HistoricalTail())
    else:
        notes.append(
            f"The tail from history is left out, as it needs windows of {min_periods} periods."
        )
    options = workspace.backtest_options()
    if not with_cash and workspace.mandate.cash is not None:
        options["limits"] = without(options["limits"], LimitKind.CASH)
        notes.append("Cash is not on offer in this map, so the limits on cash are not applied.")
    arguments = options | {
        "windows": [*windows.values()],
        "tails": tails,
        "confidence": confidence,
        "every": every,
        "cost": cost,
        "floors": [round(floor * math.sqrt(252 / min(per_year, 252)), 4) for floor in DAILY_FLOORS],
        "split": split,
        "start": start or dates[first_row],
        "cash_rate": workspace.cash_returns if with_cash else None,
    }
    solves = (len(dates) - first_row) / every * len(windows)
    seconds = profile_map_seconds(workspace, options["limits"], solves)
    return _Grid(arguments, windows, notes, seconds)


def _draw_windows(
    box: Box, per_year: float, first_row: int, min_periods: int
) -> dict[str, int | None]:
    """Offer the windows that fit before the first date, and return the chosen ones' lengths."""
    lengths = {id: round(years * per_year) for id, years in settings.WINDOW_YEARS.items()}
    fitting = {id: rows for id, rows in lengths.items() if 3 <= rows <= first_row}
    long_enough = [id for id, rows in fitting.items() if rows >= min_periods]
    default = long_enough[:3:2] or [settings.EXPANDING_WINDOW]
    setting, offered = settings.MAP_WINDOWS.of([*fitting]), [*fitting, settings.EXPANDING_WINDOW]
    chosen = inputs.multiselect(setting, box, offered, default=default) or default
    return {setting.label_of(id): fitting.get(id) for id in chosen}


def draw_profile_map(workspace: Workspace, columns: Columns) -> None:
    workspace = accepted_by(workspace, profile_map)
    grid = _draw_grid(workspace, columns)
    wait = Wait(grid.seconds, "The map")
    result = run_cached(workspace, profile_map, workspace.source, wait=wait, **grid.arguments)
    if result is None:
        return
    part = WHOLE
    if grid.arguments["split"]:
        part = settings.PARTS[inputs.segmented(settings.MAP_PART, label_visibility="collapsed")]
    table = result.table.loc[part]
    by_length = {rows: name for name, rows in grid.windows.items()}
    windows = pd.Series(
        [by_length[None if pd.isna(rows) else rows] for rows in table["window"]], table.index
    )
    figure = figures.profile_figure(table, result.frontier(part), windows, workspace.units)
    show_chart(figure, "profile", "Cumulative return at each floor", _select_clicked_scheme)
    _read_aloud(result, part, windows, workspace.units.period)
    warnings = [f"Uses hindsight: {what}." for what in hindsight(workspace)]
    show_notes([*warnings, *result.notes, *grid.notes])
    panels = {"Ranking": _ranking_panel, "Multipliers": _multipliers_panel}
    draw_tabs(settings.MAP_TAB, panels, result, table, windows)

    if (scheme := inputs.value_of(settings.MAP_SCHEME)) is None or scheme not in table.index:
        return
    row = table.loc[scheme]
    st.markdown(
        f"#### {row['tail']}, {windows[scheme].lower()}, floor of {format_percent(row['floor'])}"
    )
    is_expanding = pd.isna(row["window"])
    arguments = {"window": 2 if is_expanding else int(row["window"]), "growing": is_expanding}
    arguments |= {name: grid.arguments[name] for name in ("every", "start", "cost")}
    show_backtest(workspace, result.recipes[scheme], arguments, [])


def _select_clicked_scheme() -> None:
    for point in st.session_state["profile"]["selection"]["points"]:
        inputs.assign(settings.MAP_SCHEME, (point.get("customdata") or [None])[0])


def _read_aloud(result: ProfileMap, part: str, windows: pd.Series, period: str) -> None:
    frontier, dates = result.frontier(part), result.returns.index
    if (best := frontier[frontier["best"]]).empty:
        return
    winner, floors = best.loc[best["ratio"].idxmax()], best["floor"]
    text = (
        f"**Best in this period: {winner['tail']}, {windows[winner.name].lower()}, a floor of "
        f"{format_percent(winner['floor'])}, with a ratio of {winner['ratio']:.1f}.** It breached "
        f"its floor in {winner['breach_rate']:.1%} of {period}s."
    )
    if floors.nunique() > 1:
        ends = f"from {format_percent(floors.max())} to {format_percent(floors.min())}"
        text += f" {floors.nunique()} floors {ends} tie with it."
    text += (
        f" It was picked with hindsight, from {len(windows)} schemes tested from "
        f"{format_date(dates[0])} to {format_date(dates[-1])}."
    )
    if AFTER in result.table.index:
        early_winner, later = result.frontier(BEFORE)["ratio"].idxmax(), result.table.loc[AFTER]
        place = int(later["ratio"].rank(ascending=False, method="min")[early_winner])
        gain = format_percent(later.at[early_winner, "cumulative_return"])
        text += f" The winner before the split returned {gain} after it, and came number {place}."
    st.markdown(text)


def _ranking_panel(result: ProfileMap, table: pd.DataFrame, windows: pd.Series) -> None:
    titles = {
        "floor": "Floor",
        "tail": "Tail",
        "cumulative_return": "Log return",
        "ratio": "Ratio",
        "breach_rate": "Breach rate",
        "turnover": "Turnover",
        "infeasible": "Infeasible dates",
    }
    frame = table[[*titles]].rename(columns=titles).sort_values("Ratio", ascending=False)
    frame.insert(1, "Window", windows)

    def select_scheme() -> None:
        rows = st.session_state["schemes"]["selection"]["rows"]
        inputs.assign(settings.MAP_SCHEME, int(frame.index[rows[0]]) if rows else None)

    selection: dict[str, Any] = {"on_select": select_scheme, "selection_mode": "single-row"}
    in_percent = ["Floor", "Log return", "Breach rate", "Turnover"]
    show_table(frame, percent=in_percent, key="schemes", height=280, **selection)
    st.caption(
        "Select a row, or click a point, to open its backtest. The ratio is the return above "
        "cash for each unit of the floor. It rewards a tail that understates risk, so read it "
        "with the breach rate."
    )
    download_table("Every scheme", lambda: result.table, "profile_map.csv")


def _multipliers_panel(result: ProfileMap, table: pd.DataFrame, windows: pd.Series) -> None:
    lines = {}
    for column, (window, tail) in enumerate(product(windows.unique(), table["tail"].unique())):
        # Only the historical tail's multiplier depends on the window.
        name = f"{tail}, {window.lower()}" if tail == HistoricalTail.name else tail
        lines[name] = result.multipliers.iloc[:, column]
    axis = {"title": {"text": "Standard deviations, q"}}
    figure = figures.through_time_figure(pd.DataFrame(lines), names_and_colours(lines), axis, 300)
    show_chart(figure, "multipliers", "Each tail's multiplier through time")
