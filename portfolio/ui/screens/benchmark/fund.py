"""The summary and the tabs that every page shows for a portfolio with a benchmark."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.benchmark import active_weights_figure
from portfolio.figures.common.charts import heat_figure, rows_figure
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import factor_model
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.screens.benchmark.index import Index
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.benchmark import INDEX
from portfolio.workspace.settings.kinds import Choice
from portfolio.workspace.state import Workspace

ERROR_AXIS = "Tracking error a year"


def show_fund_summary(
    workspace: Workspace,
    fund: RelativePortfolio,
    index: Index,
    more: Iterable[str] = (),
    uses_forecasts: bool = True,
) -> None:
    """Describe the fund in a few sentences, followed by `more`, and show its notes."""
    units = workspace.units
    ratio = fund.information_ratio * math.sqrt(units.periods_per_year)
    first = f"Its tracking error is {format_percent(units.yearly(fund.tracking_error))} a year"
    if uses_forecasts and math.isfinite(ratio):
        gain = format_percent(abs(units.annual(fund.active_return)))
        first += (
            f", and it is expected to {'beat' if ratio >= 0 else 'trail'} the benchmark by "
            f"{gain}: an information ratio of {ratio:.2f}"
        )
    volatility = format_percent(units.risk(Variance(), fund.score(Variance())))
    beta = f", and its beta {fund.beta:.2f}" if math.isfinite(fund.beta) else ""
    show_headline(f"{first}.", f"Its own volatility is {volatility}{beta}.", *more, index.sentence)
    notes = [*fund.notes, *index.notes]
    if uses_forecasts and ratio > 1:
        notes.append("That ratio takes the forecasts as true. Good managers reach about 0.5.")
    show_notes(notes)


def draw_fund_tabs(
    setting: Choice,
    workspace: Workspace,
    fund: RelativePortfolio,
    index: Index,
    own_panels: Mapping[str, Callable[..., None]],
) -> None:
    """Draw the caller's own tabs, and then those that every fund has."""
    panels: dict[str, Callable[..., None]] = {
        **own_panels,
        "Bets": active_weights_panel,
        "Groups": partial(_groups_panel, index=index),
        "Allocation": allocation_table,
        "Limits": limits_table,
    }
    draw_tabs(setting, panels, workspace, fund)


def active_weights_panel(workspace: Workspace, fund: RelativePortfolio) -> None:
    label = workspace.benchmark.label
    columns = {
        "Fund": fund.weights,
        label: fund.benchmark_weights,
        "Active weight": fund.active_weights,
    }
    table = pd.DataFrame(columns | {"Share of tracking error": fund.tracking_shares}).dropna(axis=1)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            active_weights_figure(fund, label), "bets", "The fund's weights beside the benchmark's"
        )
    with right:
        show_table(table.rename(index=str).reset_index(names="Asset"), table.columns)
    if (
        fund.active_weights is not None
        and fund.tracking_error > 1e-9
        and (model := factor_model(workspace))
    ):
        split = model.split(fund.active_weights)
        st.markdown(
            f"Common factors make {format_percent(split['common'] / split.sum())} of the squared "
            "tracking error, and single assets the rest."
        )
    download_table("Active weights", lambda: table.rename_axis("Asset"), "bets.csv")


def _groups_panel(workspace: Workspace, fund: RelativePortfolio, index: Index) -> None:
    benchmark, label = index.benchmark, index.benchmark.label
    active_weights = fund.weights - benchmark.weights
    columns = {"Fund": fund.weights, "Active weight": active_weights, "Holdings": fund.weights != 0}
    table = index.table.assign(**columns)
    sizes = np.searchsorted([1 / 3, 2 / 3], table["weight"].rank(pct=True))
    table["size"] = (
        np.array(["Small", "Middle", "Large"])[sizes] if benchmark.kind == INDEX else None
    )
    kinds = [kind for kind in ("sector", "region", "size") if table[kind].notna().any()]
    if not kinds:
        st.info("To see the groups, give the assets sectors or regions on the Data page.")
        return
    if index.follows_series:
        show_notes(benchmark.weights_notes)
    summed = table[["Fund", "weight", "Active weight", "Holdings"]]
    sums = pd.concat([summed.groupby(table[kind].fillna(f"No {kind}")).sum() for kind in kinds])
    sums = sums.rename(columns={"weight": label})
    left, right = st.columns(2, gap="medium")
    with left:
        if {"sector", "region"} <= {*kinds}:
            named = table.fillna({"sector": "None", "region": "None"})
            tilts = named.pivot_table("Active weight", "sector", "region", "sum")
            tilts["All regions"] = tilts.sum(axis=1)
            tilts.loc["All sectors"] = tilts.sum()
            figure = heat_figure(tilts, "Active weight", "Region", form="+.1%")
        else:
            figure = rows_figure(sums[["Fund", label]], "Weight")
        show_chart(figure, "groups", "The active weights by group")
    with right:
        show_table(sums.reset_index(names="Group"), ["Fund", label, "Active weight"])
