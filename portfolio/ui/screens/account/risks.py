"""Where the risk comes from, and what crises and shocks would do."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.comparison import risk_contributions
from portfolio.analysis.stress import default_episodes, stress_test
from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import PortfolioError
from portfolio.estimates.factors import FactorCovariance
from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, rows_figure
from portfolio.figures.history import MOST_CORRELATED, correlation_figure
from portfolio.results.units import format_percent
from portfolio.text import in_currency, percent
from portfolio.ui.compute import market
from portfolio.ui.running import run_cached
from portfolio.ui.screens.account.subject import Subject
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.benchmark.resolve import series_column
from portfolio.workspace.settings.pages import account as settings

_WEIGHT, _RISK = "Share of the money", "Share of the risk"


def stress_panel(subject: Subject) -> None:
    workspace, weights = subject.workspace, subject.held
    index = [] if (series := series_column(workspace.data)) is None else [series]
    largest = [*weights.abs().sort_values(ascending=False).index]
    offered = [*dict.fromkeys([*index, *largest, *workspace.assets])]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shocked = inputs.select(settings.SHOCKED, options=offered, width=260)
        move = inputs.number(settings.SHOCK, width=160)
    shock = f"A {'fall' if move < 0 else 'rise'} of {percent(abs(move))} in {shocked}"
    returns, notes = workspace.data.all_returns, list[str]()
    assert returns is not None
    arguments = returns[offered], {shock: {shocked: move}}
    table = run_cached(workspace, _scenarios, weights.to_dict(), *arguments)
    notes += table.attrs["notes"]
    if table.empty:
        show_notes(notes)
        return
    amount = in_currency("Gain or loss", subject.currency)
    shown = table[["From", "To"]].assign(Return=table["return"])
    shown[amount] = subject.capital * table["return"]
    if benchmark := workspace.usable_benchmark:
        # As a column of its own, a mix is rebalanced through a crisis, as it is everywhere else.
        name, columns = benchmark.parts.index[0], returns[offered]
        if len(benchmark.parts) > 1 or name not in offered:
            name = benchmark.label
            columns = columns.assign(**{name: benchmark.all_returns})
        own = run_cached(workspace, _scenarios, {name: 1.0}, columns, arguments[1])
        shown[benchmark.label] = own["return"]
    shown["Estimated share"] = table["estimated_share"]
    percents = [column for column in shown.columns[2:] if column != amount]
    # The download keeps its dates in the ISO form.
    dates = shown[["From", "To"]].map(lambda day: day and format_date(pd.Timestamp(day)))
    show_table(shown.assign(**dates).reset_index(names="Scenario"), percents, 1, [amount])
    worst = table["return"].idxmin()
    result = table.at[worst, "return"]
    show_headline(
        f"In the worst of these ({worst}), {subject.name} "
        f"{'loses' if result < 0 else 'gains'} {subject.money(abs(result))}, "
        f"or {format_percent(abs(result))}."
    )
    if (table["From"] == "").all() and not notes:
        notes.append("The loaded data covers none of the crises of 1987 to 2022. Load more years.")
    show_notes(notes)
    st.caption(
        "Crises use all the loaded data, whatever dates are chosen. The portfolio is bought and "
        "held, so a loss can exceed the maximum drawdown, which assumes rebalancing. The estimated "
        "share is the money in assets whose return was estimated by regression: in a crisis, those "
        "with no history then, and in a shock, all but the one that is moved. Cash earns nothing."
    )
    download_table("Stress tests", lambda: shown, "stress_tests.csv")


def _scenarios(
    weights: dict[Hashable, float], returns: pd.DataFrame, shocks: dict[str, dict[Hashable, float]]
) -> pd.DataFrame:
    """Run each scenario on its own, so that one which cannot be estimated costs only a note."""
    episodes, rows, notes = default_episodes(returns, weights), {}, []
    cases: list[tuple[Any, Any]] = [({name: dates}, {}) for name, dates in episodes.items()] + [
        ({}, shocks)
    ]
    for episode, shock in cases:
        try:
            result = stress_test(returns, weights, episodes=episode, shocks=shock)
        except PortfolioError as error:
            notes.append(str(error))
            continue
        name = result.index[0]
        rows[name] = [*episodes.get(name, ("", "")), *result.iloc[0]]
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["From", "To", "return", "estimated_share"]
    )
    table.attrs["notes"] = notes
    return table


def contributions_panel(subject: Subject) -> None:
    workspace, portfolio = subject.workspace, subject.portfolio
    contributions = run_cached(
        workspace,
        risk_contributions,
        workspace.source,
        portfolio.measure,
        weights=subject.held.to_dict(),
        cash_rate=portfolio.recipe.settings.get("cash_rate"),
        estimates=workspace.estimates,
    )
    if contributions.sum() <= 1e-12:
        show_notes([f"{subject.name} has no {portfolio.measure.name} to split among its assets."])
        return
    shares = {_WEIGHT: portfolio.allocation()["weight"], _RISK: contributions / contributions.sum()}
    table = pd.DataFrame(shares).fillna(0.0)
    table = table[table[_WEIGHT] != 0].sort_values(_RISK, ascending=False)
    tables = {"asset": table} | ({"group": subject.by_group(table)} if subject.grouping else {})
    for column, (kind, rows) in zip(st.columns(2, gap="medium"), tables.items(), strict=False):
        with column:
            figure = rows_figure(rows, f"Share, by {kind}", 110 + 30 * min(len(table), 12))
            show_chart(figure, f"contributions_{kind}", f"Each {kind}'s share of money and of risk")
    name, (weight, risk) = table.index[0], table.iloc[0]
    show_headline(
        f"{name} is {format_percent(weight)} of the money and {format_percent(risk)} of the "
        f"{portfolio.measure.name}.",
        "An asset's contribution is its weight times its marginal risk.",
    )
    download_table("Contributions", lambda: table, "contributions.csv")


def correlations_panel(subject: Subject) -> None:
    largest = subject.held.abs().nlargest(MOST_CORRELATED).index
    assets = subject.workspace.assets
    covariance = pd.DataFrame(market(subject.workspace).covariance(1), assets, assets)
    covariance = covariance.loc[largest, largest]
    deviations = pd.Series(np.sqrt(np.diag(covariance)), largest).replace(0, np.nan)
    if len(largest) < 2:
        show_notes(["Correlations need at least two holdings."])
        return
    matrix = covariance.div(deviations).div(deviations, axis=0)
    show_chart(correlation_figure(matrix), "correlations", "Correlations of the holdings")
    cut = f" The {len(largest)} largest are drawn." if len(largest) < len(subject.held) else ""
    st.caption(
        f"Holdings near 1 move together. The lower the figure, the more they diversify.{cut}"
    )


def factors_panel(subject: Subject) -> None:
    workspace, history = subject.workspace, subject.workspace.history
    assert history is not None
    assert history.factors is not None
    excess = subject.returns.sub(workspace.cash_returns, axis=0)
    model = run_cached(workspace, FactorCovariance(history.factors).fit, excess)
    axes = style.axis("Factor"), style.axis("Exposure (beta)", hoverformat=".2f")
    figure = columns_figure(model.exposures.T, *axes, height=280)
    for trace, (_, colour) in zip(figure.data, subject.styles.values(), strict=True):
        trace.marker.color = colour
    show_chart(figure, "exposures", "The exposure to each factor")
    show_table(model.exposures.rename(columns=str).reset_index(names="Exposures"))
    show_headline(
        f"The factors explain {model.r_squared.iloc[0]:.0%} of the variance of {subject.name}.",
        "The exposures come from one regression of its return above cash on all the factors.",
    )
