"""The headline figures, and the allocation by asset and by group."""

import pandas as pd
import streamlit as st

from portfolio.figures.allocation import allocation_figure, money_bars
from portfolio.figures.common import style
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.ui.panels.client_view import draw_client_figures
from portfolio.ui.screens.account.subject import Subject
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import is_presenting
from portfolio.ui.widgets.messages import escape_markdown, show_headline
from portfolio.workspace.asset_table import GROUPINGS, groups_by
from portfolio.workspace.settings.pages import account as settings
from portfolio.workspace.state import Workspace


def groupings(workspace: Workspace) -> list[str]:
    """List the columns of the asset table that tell the assets in use apart."""
    table = workspace.asset_table.loc[workspace.assets]
    return [column for column in GROUPINGS if len(groups_by(table, column)) > 1]


def draw_grouping(workspace: Workspace, box: Box) -> str | None:
    offered = groupings(workspace)
    return inputs.select(settings.GROUPING, box, offered) if offered else None


def draw_overview(subject: Subject) -> None:
    workspace, portfolio = subject.workspace, subject.portfolio
    if is_presenting():
        draw_client_figures(workspace, portfolio)
    else:
        _draw_figures(subject)
    height = 90 + 26 * min(max(len(subject.held) + 1, 4), 14)
    left, right = st.columns(2 if subject.grouping else [3, 1], gap="medium")
    with left:
        colours = style.asset_colours(workspace.data.columns)
        figure = allocation_figure(portfolio, subject.capital, colours, height, subject.currency)
        show_chart(figure, "allocation", "The weight and amount of each holding")
    with right:
        if subject.grouping is None and not is_presenting():
            st.caption(
                "To see this by asset class, sector or region, fill in the asset table under "
                "Assets on the Data page."
            )
        elif subject.grouping:
            weights = subject.by_group(portfolio.allocation()["weight"])
            weights = weights[weights.abs() > 1e-9].sort_values(ascending=False)
            figure = money_bars(weights, subject.capital, None, height, subject.currency)
            show_chart(figure, "groups", "The weight and amount of each group")
    reading = workspace.units.reading(portfolio, workspace.has_historical_means)
    show_headline(reading, *_fee_sentence(subject))


def _draw_figures(subject: Subject) -> None:
    workspace, portfolio, units = subject.workspace, subject.portfolio, subject.workspace.units
    risk = units.risk(portfolio.measure, portfolio.risk)
    figures: dict[str, tuple[str, float | None]] = {
        "Capital": (subject.money(1), None),
        RETURN_AXIS: (format_percent(mean := units.annual(portfolio.expected_return)), mean),
        units.risk_label(portfolio.measure): (format_percent(risk), risk),
    }
    if workspace.history is not None:
        own = subject.figures.iloc[0]
        figures["Maximum drawdown"] = format_percent(own["max_drawdown"]), own["max_drawdown"]
        figures["Sharpe ratio"] = "None" if pd.isna(own["sharpe"]) else f"{own['sharpe']:.2f}", None
    with st.container(horizontal=True):
        for label, (text, share) in figures.items():
            amount = None if share is None else subject.money(share)
            look = {"delta_color": "off", "delta_arrow": "off"}
            st.metric(label, escape_markdown(text), amount and escape_markdown(amount), **look)  # type: ignore[arg-type]


def _fee_sentence(subject: Subject) -> list[str]:
    fees = subject.workspace.asset_table["fee"].reindex(subject.held.index).astype(float)
    if not (fee := float((fees * subject.held).sum())):
        return []
    return [
        f"The funds' fees come to {format_percent(fee)} a year, or "
        f"{subject.money(fee)}. They are not deducted here, since a "
        "fund's prices are already net of them."
    ]
