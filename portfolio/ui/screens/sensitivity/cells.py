"""Choosing which cells of the table of returns are shifted."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from portfolio.analysis.sensitivity.sweep import HELD
from portfolio.data.calendar.shared_dates import format_date, format_period
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import Units
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings.pages import sensitivity as settings


@dataclass(frozen=True)
class Cells:
    """The returns that are shifted. None stands for every asset, or for every period."""

    asset: Hashable | None
    row: int | None
    description: str


def period_names(returns: pd.DataFrame, units: Units) -> list[str]:
    """Name each row, as briefly as tells it from the others. Files store the chosen name."""
    dates, per_year = returns.index, units.periods_per_year
    if not isinstance(dates, pd.DatetimeIndex):
        return [f"Row {row}" for row in range(1, len(dates) + 1)]
    names = dates.map(lambda date: format_period(date, per_year))
    return [*(names if names.is_unique else dates.map(format_date))]


def draw_cells(returns: pd.DataFrame, units: Units, base: Portfolio, shifted: str) -> Cells:
    """Draw the menus for an asset and a period. A preset fills them in until the user picks."""
    periods = period_names(returns, units)
    held = base.weights.abs()[lambda weights: weights > HELD]
    smallest = held.idxmin() if len(held) else returns.columns[0]
    series = returns[smallest]
    extreme_row = int(series.argmax() if shifted == settings.BEST_PERIOD else series.argmin())
    is_preset = shifted in (settings.WORST_PERIOD, settings.BEST_PERIOD)
    if is_preset or inputs.value_of(settings.ASSET) not in returns.columns:
        inputs.assign(settings.ASSET, smallest)
    if is_preset or inputs.value_of(settings.PERIOD) not in periods:
        inputs.assign(settings.PERIOD, periods[extreme_row])

    def leave_preset() -> None:
        if is_preset:
            inputs.assign(settings.SHIFTED, settings.ONE_CELL)

    every_asset, every_period = shifted == settings.ONE_PERIOD, shifted == settings.ONE_ASSET
    left, right = st.columns([4, 3])
    asset = inputs.select(
        settings.ASSET, left, returns.columns, disabled=every_asset, on_change=leave_preset
    )
    period = inputs.select(
        settings.PERIOD, right, periods, disabled=every_period, on_change=leave_preset
    )
    if every_period:
        return Cells(asset, None, f"every return of {asset}")
    if every_asset:
        return Cells(None, periods.index(period), f"every return in {period}")
    return Cells(asset, periods.index(period), f"the return of {asset} in {period}")
