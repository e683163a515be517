"""The design envelope: what a tracking error implies for holdings, bets and turnover."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.models.benchmark.envelope import DistanceRule
from portfolio.results.units import format_percent
from portfolio.text import listing
from portfolio.ui.compute import market
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import show_error, show_headline, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace


def _fit_rule(workspace: Workspace, index: Index, source: str) -> DistanceRule:
    """Return the rule at the data's average volatility and correlation, or else the UK market's."""
    covariance = workspace.units.periods_per_year * market(workspace).covariance(1)
    volatilities = np.sqrt(covariance.diagonal())
    if source == settings.UK_MARKET or (is_risky := volatilities > 1e-8).sum() < 2:
        return DistanceRule()
    correlations = covariance[np.ix_(is_risky, is_risky)] / np.outer(
        volatilities[is_risky], volatilities[is_risky]
    )
    average = correlations[np.triu_indices(is_risky.sum(), 1)].mean()
    return DistanceRule(volatilities[is_risky].mean(), min(average, 0.999), index.table["weight"])


def draw_envelope(workspace: Workspace, columns: Columns) -> None:
    source = inputs.select(settings.ENVELOPE_SOURCE, columns[0])
    error = inputs.number(settings.ENVELOPE_ERROR, columns[1])
    with more_settings(columns[2]):
        alpha = inputs.number(settings.ENVELOPE_ALPHA)
        ratio = inputs.number(settings.ENVELOPE_RATIO)
        holdings = inputs.number(settings.ENVELOPE_HOLDINGS)
        ideas = inputs.number(settings.ENVELOPE_IDEAS)
        industry_distance = inputs.number(settings.ENVELOPE_INDUSTRY)
    index = draw_index(workspace, columns[3])
    rule = _fit_rule(workspace, index, source)
    if alpha is not None:
        error = alpha / ratio
    is_fitted = rule.benchmark_weights is not None
    size = len(workspace.assets) if is_fitted else 100
    holdings = holdings or (size if is_fitted else max(round(rule.names(error)), 30))
    left, right = st.columns(2, gap="medium")
    with left:
        _draw_curves(rule, error, max(size, holdings, 2), industry_distance)
    with right:
        _draw_random_funds(workspace, index, rule)
    metrics = {
        "Distance from the benchmark": format_percent(error / rule.multiple),
        "Equal holdings for this error": f"{rule.names(error):,.0f}",
        f"Typical active weight, with {holdings:,} holdings": format_percent(
            rule.bet_size(error, holdings)
        ),
        "Purchases plus sales a year": format_percent(rule.turnover(error, ideas)),
    }
    for box, (label, value) in zip(st.columns(4), metrics.items(), strict=True):
        box.metric(label, value)
    show_headline(
        f"Tracking error is about {format_percent(rule.multiple)} of the distance from the "
        "benchmark.",
        f"That assumes stocks with a volatility of {format_percent(rule.volatility)} and a "
        f"correlation of {rule.correlation:.2f}. The rule cannot see a tilt to a sector or to "
        "beta.",
        index.sentence,
    )
    show_notes(index.notes)
    _draw_liquidity(workspace, index, rule)


def _draw_curves(
    rule: DistanceRule, error: float, max_holdings: int, industry_distance: float
) -> None:
    is_fitted = rule.benchmark_weights is not None
    counts = np.unique(np.geomspace(1, max_holdings, 31).round().astype(int))
    curves = {
        "Equal weights, broad benchmark": rule.multiple / np.sqrt(counts),
        "From the stocks not held": [rule.multiple * rule.tail(n) for n in counts],
    }
    if not is_fitted:
        curves["With industry bets (UK fit)"] = [
            rule.with_industries(n, industry_distance) for n in counts
        ]
    target = style.line(counts[[0, -1]], [error] * 2, "Target", style.GREY, width=1)
    table = pd.DataFrame(curves, counts).loc[1 if is_fitted else 3 :]
    axes = style.axis("Number of holdings"), style.percent_axis(ERROR_AXIS)
    figure = lines_figure(table, *axes, more=[target], height=350)
    show_chart(figure, "envelope", "Tracking error against the number of holdings")


def _draw_random_funds(workspace: Workspace, index: Index, rule: DistanceRule) -> None:
    """Check the rule on random long-only funds, from near the benchmark to far from it."""
    rng, benchmark = np.random.default_rng(0), index.table["weight"].to_numpy()
    active_weights = rng.random((200, 1)) * (
        rng.dirichlet(np.full(benchmark.size, 0.5), 200) - benchmark
    )
    errors = workspace.units.yearly(1.0) * np.sqrt(
        np.abs(((active_weights @ market(workspace).covariance(1)) * active_weights).sum(axis=1))
    )
    distances = np.linalg.norm(active_weights, axis=1)
    line = pd.DataFrame({"The rule": [0, rule.multiple * distances.max()]}, [0, distances.max()])
    cloud = style.dots(
        distances,
        errors,
        "Random funds on the data in use",
        style.translucent(style.ORANGE, 0.6),
        size=5,
    )
    axes = style.percent_axis("Distance from the benchmark"), style.percent_axis(ERROR_AXIS)
    show_chart(
        lines_figure(line, *axes, more=[cloud], height=350),
        "truth",
        "True tracking error against the rule's",
    )


def _draw_liquidity(workspace: Workspace, index: Index, rule: DistanceRule) -> None:
    daily_values = index.table["daily_value"].dropna()
    fund = workspace.current.portfolio if workspace.current else None
    if daily_values.empty or fund is None or not fund.weights.index.equals(workspace.assets):
        st.caption(
            "With daily values in the benchmark's index weights, the last portfolio shown also "
            "gets its capacity."
        )
        return
    active_weights = fund.weights - index.table["weight"]
    try:
        capacities = rule.capacities(active_weights, daily_values)
    except PortfolioError as error:
        show_error(error)
        return
    if len(capacities):
        show_headline(
            f"The last portfolio shown can grow to {workspace.money(capacities.min())}, when "
            f"{listing([capacities.idxmin()])} becomes hard to trade.",
            "A position may take five days at 30% of the money traded.",
        )
    table = pd.DataFrame(
        {
            "Active weight": active_weights,
            "Load ratio": fund.weights / index.table["weight"].where(lambda w: w > 0),
            "Days of all trading": workspace.capital
            * active_weights.abs()
            / daily_values.where(daily_values > 0),
            "Capacity": capacities,
        }
    )
    show_table(
        table.rename(index=str).reset_index(names="Asset"),
        ["Active weight"],
        whole=["Capacity"],
        money=["Capacity"],
    )
