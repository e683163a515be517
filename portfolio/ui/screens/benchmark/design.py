"""Designing a fund: budgets of tracking error for its managers, and the distance rule."""

import math
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.models.benchmark.budget import no_skill_tracking_error, tracking_budget
from portfolio.models.benchmark.envelope import DistanceRule
from portfolio.results.units import format_percent
from portfolio.text import listing
from portfolio.ui.compute import market
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_error, show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

VALUE, RISK = "Value added", "Tracking error"
DATA, BOOK = "The data in use", "The book's UK market"


def draw_budgets(workspace: Workspace, boxes: Any) -> None:
    given = boxes[0].selectbox("Set the fund's", (VALUE, RISK), key="budget_given", **KEEP)
    with boxes[1]:
        level = parts.share("A year", "budget_level", 1.0, 0.01, step=0.25)
    with boxes[2]:
        correlation = parts.number(
            "Correlation",
            "budget_correlation",
            0.0,
            0,
            1,
            0.1,
            "Of any two managers' active returns.",
        )
    sheet = Sheet(workspace, "managers")
    sheet.popover(boxes[3], "Managers")
    managers, asked = sheet.table, "value_added" if given == VALUE else "max_tracking_error"
    budget = tracking_budget(managers, **{asked: level}, correlation=correlation)
    table = budget.table.rename(
        columns={
            "ideal": "With no caps",
            "tracking_error": "Budget",
            "value_share": "Share of value",
            "risk_share": "Share of risk",
            "capped": "At its cap",
        }
    )
    top = budget.ceiling if math.isfinite(budget.ceiling) else 2 * budget.value_added
    values = np.linspace(0, top, 32)[1:].tolist() * (top > 0)
    curve = {
        v: tracking_budget(managers, value_added=v, correlation=correlation).tracking_error
        for v in values
    }
    left, right = st.columns(2, gap="medium")
    with left:
        marked = table.rename(
            index=lambda name: f"{name} (cap)" if table.at[name, "At its cap"] else name
        )
        show_chart(
            rows_figure(
                marked[["Budget", "With no caps"]], "Each manager's tracking error a year", 360
            ),
            "budgets",
            "Each manager's budget",
        )
    with right:
        axes = (
            style.percent_axis("Value added a year"),
            style.percent_axis("The fund's tracking error"),
        )
        figure = lines_figure(
            pd.Series(curve, dtype=float).to_frame("Fund"),
            *axes,
            chosen=(budget.value_added, budget.tracking_error),
            height=360,
        )
        show_chart(figure, "budget_curve", "The fund's tracking error for each target")
    ratio = f": an information ratio of {budget.information_ratio:.2f}" * math.isfinite(
        budget.information_ratio
    )
    show_headline(
        f"The fund adds {format_percent(budget.value_added)} a year at a tracking error of "
        f"{format_percent(budget.tracking_error)}{ratio}.",
        *[f"Within the caps, it can add at most {format_percent(budget.ceiling)}."]
        * math.isfinite(budget.ceiling),
        *["The managers shown are made up."] * (not sheet.is_own),
        "The data and the sidebar's limits play no part here.",
    )
    show_notes(sheet.notes)
    show_table(table.reset_index(names="Manager"), table.columns.drop("At its cap"))
    download_table("Budgets", lambda: budget.table, "budgets.csv")
    with st.expander("With no view on skill"):
        _draw_rule_of_thumb()


def _draw_rule_of_thumb() -> None:
    with st.container(horizontal=True):
        bet = parts.share("Bet between two classes", "thumb_bet", 5.0)
        spread = parts.share("Volatility of their gap", "thumb_spread", 20.0, 0.1)
        weight = parts.share("The manager's share", "thumb_weight", 50.0, 0.1)
        own = parts.share("The class's volatility", "thumb_volatility", 16.0, 0.1)
    error = format_percent(no_skill_tracking_error(bet, spread, weight, own))
    show_headline(f"A tracking error of {error} gives this manager as much risk as that bet has.")


def _rule(workspace: Workspace, index: Index, source: str) -> DistanceRule:
    covariance = workspace.units.periods_per_year * market(workspace).covariance(1)
    spreads = np.sqrt(covariance.diagonal())
    if source == BOOK or (moving := spreads > 1e-8).sum() < 2:
        return DistanceRule()
    correlations = covariance[np.ix_(moving, moving)] / np.outer(spreads[moving], spreads[moving])
    average = correlations[np.triu_indices(moving.sum(), 1)].mean()
    return DistanceRule(spreads[moving].mean(), min(average, 0.999), index.table["weight"])


def draw_envelope(workspace: Workspace, boxes: Any) -> None:
    source = boxes[0].selectbox("Stocks like", (DATA, BOOK), key="envelope_source", **KEEP)
    with boxes[1]:
        error = parts.share(
            "Tracking error",
            "envelope_error",
            4.0,
            0.01,
            step=0.5,
            hint="The tracking error to aim for, for a year.",
        )
    with more_settings(boxes[2]):
        gain = parts.optional_share(
            "Or aim to beat it by",
            "envelope_gain",
            0.01,
            100,
            "For a year. It is divided by the information ratio.",
        )
        ratio = parts.number("Information ratio", "envelope_ratio", 0.5, 0.01, 5, 0.1)
        names = st.number_input(
            "Names held", 1, 5000, None, key="envelope_names", placeholder="Usual", **KEEP
        )
        ideas = st.number_input("Ideas a year", 1, 1000, 20, key="envelope_ideas", **KEEP)
        industry = parts.share(
            "Distance of the industry bets", "envelope_industry", 0.0, hint="For the book's market."
        )
    index = draw_index(workspace, boxes[3])
    rule, error = _rule(workspace, index, source), error if gain is None else gain / ratio
    own = rule.benchmark_weights is not None
    size = len(workspace.assets) if own else 100
    names = names or (size if own else max(round(rule.names(error)), 30))
    counts = np.unique(np.geomspace(1, max(size, names, 2), 31).round().astype(int))
    curves = {
        "Equal weights, broad benchmark": rule.multiple / np.sqrt(counts),
        "From the stocks not held": [rule.multiple * rule.tail(n) for n in counts],
    }
    if not own:
        curves["With industry bets (UK fit)"] = [rule.with_industries(n, industry) for n in counts]
    left, right = st.columns(2, gap="medium")
    with left:
        target = style.line(counts[[0, -1]], [error] * 2, "Target", style.GREY, width=1)
        table = pd.DataFrame(curves, counts).loc[1 if own else 3 :]
        figure = lines_figure(
            table,
            style.axis("Names held"),
            style.percent_axis(ERROR_AXIS),
            more=[target],
            height=350,
        )
        show_chart(figure, "envelope", "Tracking error against the number of names")
    with right:
        _draw_truth(workspace, index, rule)
    for box, (label, value) in zip(
        st.columns(4),
        {
            "Distance from the benchmark": format_percent(error / rule.multiple),
            "Equal names for this error": f"{rule.names(error):,.0f}",
            f"Typical bet, with {names:,} names": format_percent(rule.bet_size(error, names)),
            "Purchases plus sales a year": format_percent(rule.turnover(error, ideas)),
        }.items(),
        strict=True,
    ):
        box.metric(label, value)
    show_headline(
        f"Tracking error is about {format_percent(rule.multiple)} of the distance from the "
        "benchmark.",
        f"That takes stocks with a volatility of {format_percent(rule.volatility)} and a "
        f"correlation of {rule.correlation:.2f}. The rule cannot see a tilt to a sector or to "
        "beta.",
    )
    _draw_liquidity(workspace, index, rule)


def _draw_truth(workspace: Workspace, index: Index, rule: DistanceRule) -> None:
    """Random long-only funds, from the benchmark's neighbours to those far from it."""
    rng, held = np.random.default_rng(0), index.table["weight"].to_numpy()
    bets = rng.random((200, 1)) * (rng.dirichlet(np.full(held.size, 0.5), 200) - held)
    errors = workspace.units.yearly(1.0) * np.sqrt(
        np.abs(((bets @ market(workspace).covariance(1)) * bets).sum(axis=1))
    )
    distances = np.linalg.norm(bets, axis=1)
    line = pd.DataFrame({"The rule": [0, rule.multiple * distances.max()]}, [0, distances.max()])
    cloud = style.dots(
        distances, errors, "Random funds on the data in use", style.faint(style.ORANGE, 0.6), size=5
    )
    axes = style.percent_axis("Distance from the benchmark"), style.percent_axis(ERROR_AXIS)
    show_chart(
        lines_figure(line, *axes, more=[cloud], height=350),
        "truth",
        "True tracking error against the rule's",
    )


def _draw_liquidity(workspace: Workspace, index: Index, rule: DistanceRule) -> None:
    traded, fund = (
        index.table["daily_value"].dropna(),
        workspace.current.portfolio if workspace.current else None,
    )
    if traded.empty or fund is None or not fund.weights.index.equals(workspace.assets):
        st.caption(
            "With daily values under **Benchmark**, the last portfolio shown also gets its "
            "capacity."
        )
        return
    bets = fund.weights - index.table["weight"]
    try:
        capacities = rule.capacities(bets, traded)
    except PortfolioError as error:
        show_error(error)
        return
    if len(capacities):
        show_headline(
            f"The last portfolio shown can grow to {capacities.min():,.0f}, when "
            f"{listing([capacities.idxmin()])} becomes hard to trade.",
            "A bet may take five days at 30% of the money traded.",
        )
    table = pd.DataFrame(
        {
            "Bet": bets,
            "Load ratio": fund.weights / index.table["weight"].where(lambda w: w > 0),
            "Days of all trading": workspace.capital * bets.abs() / traded.where(traded > 0),
            "Capacity": capacities,
        }
    )
    show_table(table.rename(index=str).reset_index(names="Asset"), ["Bet"], whole=["Capacity"])
