"""The tabs that compare portfolios' risks, weights, risk contributions and drawdowns."""

import pandas as pd
import streamlit as st

from portfolio.analysis.comparison import lower_partial_moment, risk_contributions, worst_stretches
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.performance import drawdowns
from portfolio.figures.backtest import through_time_figure
from portfolio.figures.common import style
from portfolio.figures.compare import contributions_figure, names_and_colours
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk import MEASURES
from portfolio.risk.base import MomentMeasure, RiskMeasure
from portfolio.ui.compute import benchmark_outcome
from portfolio.ui.panels import measures
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.estimation import HISTORICAL
from portfolio.workspace.settings.pages import compare as settings
from portfolio.workspace.state import Workspace

Compared = dict[str, Portfolio]


def risks_panel(workspace: Workspace, compared: Compared, measure: RiskMeasure) -> None:
    units = workspace.units
    scored = [
        measures.build(kind, workspace)
        for kind in MEASURES
        if workspace.history or issubclass(kind, MomentMeasure)
    ]
    rows = {RETURN_AXIS: [units.annual(p.expected_return) for p in compared.values()]}
    rows |= {
        units.risk_label(m): [units.risk(m, p.score(m)) for p in compared.values()] for m in scored
    }
    table = pd.DataFrame(rows, [*compared]).T.rename_axis("Measure")
    show_table(table.reset_index(), percent=compared)
    download_table("Risk measures", lambda: table, "comparison.csv")
    if workspace.history is not None:
        _draw_partial_moments(workspace, compared)


def _draw_partial_moments(workspace: Workspace, compared: Compared) -> None:
    assert workspace.history is not None
    targets: dict[str, float | pd.Series | None] = {
        settings.ZERO: 0.0,
        settings.CASH_RATE: workspace.period_rate,
        settings.OWN_MEAN: None,
    }
    labels = {id: settings.TARGET.label_of(id) for id in targets}
    if (benchmark := benchmark_outcome(workspace)) is not None:
        targets[settings.BENCHMARK] = pd.Series(benchmark.returns, workspace.history.returns.index)
        labels[settings.BENCHMARK] = workspace.benchmark.label
    target = targets[
        inputs.select(settings.TARGET, options=targets, format_func=labels.get, width=360)
    ]
    orders = {
        f"Share of {workspace.units.period}s that fell short": 0,
        "Mean shortfall": 1,
        "Root mean squared shortfall": 2,
    }
    table = {
        name: [
            lower_partial_moment(p.returns, order, p.expected_return if target is None else target)
            ** (1 / max(order, 1))
            for order in orders.values()
        ]
        for name, p in compared.items()
        if p.returns is not None
    }
    show_table(
        pd.DataFrame(table, pd.Index([*orders], name="Measure")).reset_index(), percent=table
    )


def weights_panel(workspace: Workspace, compared: Compared, measure: RiskMeasure) -> None:
    table = pd.DataFrame({name: p.allocation()["weight"] for name, p in compared.items()}).fillna(
        0.0
    )
    held = table[table.any(axis=1)]
    show_table(
        held.set_axis(held.index.map(str)).rename_axis("Asset").reset_index(), percent=compared
    )
    download_table("Weights", lambda: table, "compared_weights.csv")


def contributions_panel(workspace: Workspace, compared: Compared, measure: RiskMeasure) -> None:
    contributions = {}
    for name, portfolio in compared.items():
        rate = portfolio.recipe.settings.get("cash_rate")
        arguments = {
            "weights": portfolio.weights,
            "cash_rate": rate,
            "estimates": workspace.estimates,
        }
        contributions[name] = risk_contributions(workspace.source, measure, **arguments)
    table = pd.DataFrame(contributions).fillna(0.0)
    shares = (table / table.sum().where(lambda total: total.abs() > 1e-12)).fillna(0.0)
    show_chart(contributions_figure(shares), "contributions", "Each asset's share of the risk")
    st.caption(
        f"An asset's contribution is its weight times its marginal {measure.name}. The shares add "
        "up to 100%."
    )
    download_table("Contributions", lambda: table, "contributions.csv")


def drawdowns_panel(workspace: Workspace, compared: Compared, measure: RiskMeasure) -> None:
    returns = pd.DataFrame({name: portfolio.returns for name, portfolio in compared.items()})
    figure = through_time_figure(
        -drawdowns(returns), names_and_colours(compared), style.percent_axis("Drawdown")
    )
    show_chart(figure, "drawdowns", "Each portfolio's drawdowns from its peak")
    table = pd.concat(
        {name: worst_stretches(returns[name], 3) for name in returns}, names=["Portfolio"]
    )
    dates = (
        table[["start", "trough", "recovery"]]
        .astype(object)
        .map(lambda date: "Not yet" if pd.isna(date) else format_date(date))
    )
    frame = dates.set_axis(["From", "Trough", "Recovery"], axis=1).assign(
        Drawdown=table["loss"].astype(float)
    )
    show_table(frame.reset_index("Portfolio"), percent=["Drawdown"])
    caption = (
        "Returns are compounded, with the weights restored every period. The weights were chosen "
        "on these same dates."
    )
    if workspace.estimation.mean != HISTORICAL:
        caption += " Each asset's returns are shifted to its estimated mean."
    st.caption(caption)
