"""Budgets of tracking error for a fund's managers."""

import math

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.models.benchmark.budget import (
    TrackingBudget,
    no_skill_tracking_error,
    tracking_budget,
)
from portfolio.results.units import format_percent
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace

_TITLES = {
    "ideal": "With no caps",
    "tracking_error": "Budget",
    "value_share": "Share of value",
    "risk_share": "Share of risk",
    "capped": "At its cap",
}


def draw_budgets(workspace: Workspace, columns: Columns) -> None:
    target = settings.BUDGET_ARGUMENTS[inputs.select(settings.BUDGET_TARGET, columns[0])]
    level = inputs.number(settings.BUDGET_LEVEL, columns[1])
    correlation = inputs.number(settings.BUDGET_CORRELATION, columns[2])
    sheet = Sheet(workspace, "managers")
    sheet.popover(columns[3], "Managers")
    managers = sheet.table
    budget = tracking_budget(managers, **{target: level}, correlation=correlation)
    table = budget.table.rename(columns=_TITLES)
    left, right = st.columns(2, gap="medium")
    with left:
        marked = table.rename(
            index=lambda name: f"{name} (cap)" if table.at[name, "At its cap"] else name
        )
        axis = "Each manager's tracking error a year"
        figure = rows_figure(marked[["Budget", "With no caps"]], axis, 360)
        show_chart(figure, "budgets", "Each manager's budget")
    with right:
        _draw_curve(managers, correlation, budget)
    _read_aloud(budget, is_example=not sheet.is_own)
    show_notes(sheet.notes)
    show_table(table.reset_index(names="Manager"), table.columns.drop("At its cap"))
    download_table("Budgets", lambda: budget.table, "budgets.csv")
    with st.expander("A rule of thumb that needs no forecast of skill"):
        with st.container(horizontal=True):
            error = no_skill_tracking_error(*(inputs.number(each) for each in settings.NO_SKILL))
        show_headline(
            f"A tracking error of {format_percent(error)} gives this manager as much risk as that "
            "bet has."
        )


def _draw_curve(managers: pd.DataFrame, correlation: float, budget: TrackingBudget) -> None:
    """Draw the fund's tracking error against the value that it is asked to add."""
    highest = budget.ceiling if math.isfinite(budget.ceiling) else 2 * budget.value_added
    targets = np.linspace(0, highest, 32)[1:].tolist() if highest > 0 else []
    curve = {
        value: tracking_budget(managers, value_added=value, correlation=correlation).tracking_error
        for value in targets
    }
    figure = lines_figure(
        pd.Series(curve, dtype=float).to_frame("Fund"),
        style.percent_axis("Value added a year"),
        style.percent_axis("The fund's tracking error"),
        chosen=(budget.value_added, budget.tracking_error),
        height=360,
    )
    show_chart(figure, "budget_curve", "The fund's tracking error for each target")


def _read_aloud(budget: TrackingBudget, is_example: bool) -> None:
    first = (
        f"The fund adds {format_percent(budget.value_added)} a year at a tracking error of "
        f"{format_percent(budget.tracking_error)}"
    )
    if math.isfinite(budget.information_ratio):
        first += f": an information ratio of {budget.information_ratio:.2f}"
    more = []
    if math.isfinite(budget.ceiling):
        more.append(f"Within the caps, it can add at most {format_percent(budget.ceiling)}.")
    if is_example:
        more.append("The managers shown are made up.")
    show_headline(f"{first}.", *more, "The data and the sidebar's limits play no part here.")
