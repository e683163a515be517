"""The allocation panel, which shows any model's portfolio."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.calendar.shared_dates import format_date
from portfolio.figures.allocation import allocation_figure
from portfolio.figures.common.style import asset_colours
from portfolio.limits.holdings import COUNT
from portfolio.limits.labels import LIMIT_STATES, limit_label
from portfolio.results.portfolio import Portfolio, round_to_total
from portfolio.results.units import format_percent
from portfolio.risk.tail import WorstLoss
from portfolio.text import capitalised, listing
from portfolio.ui.panels import script
from portfolio.ui.panels.naming import ask_for_name
from portfolio.ui.session import current_workspace
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_headline
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Current, Workspace


def allocation_panel(
    workspace: Workspace, portfolio: Portfolio, name: str, height: int = 332, current: bool = True
) -> None:
    """Draw the chart of weights, with buttons to download it and to keep it under `name`."""
    figure = allocation_figure(
        portfolio,
        workspace.capital_of(portfolio),
        asset_colours(workspace.data.columns),
        height,
        workspace.currency,
    )
    show_chart(figure, "allocation", "The weight and amount of each holding")
    keep_row(workspace, portfolio, name, current)


def keep_row(workspace: Workspace, portfolio: Portfolio, name: str, current: bool = True) -> None:
    capital = workspace.capital_of(portfolio)
    with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        keep_button(workspace, portfolio, name, current)
        download_table(
            "Allocation",
            lambda: portfolio.allocation(capital),
            "allocation.csv",
            currency=workspace.currency,
        )


def keep_button(
    workspace: Workspace, portfolio: Portfolio, name: str, current: bool = True
) -> None:
    """Offer to keep a portfolio. With `current`, other pages also take it as the current one."""
    if current:
        whole = current_workspace()  # `workspace` may be a copy that leaves a limit out.
        whole.current = Current(
            whole.kept_name_of(portfolio) or name,
            *(portfolio, workspace.data.name, workspace.units, repr(whole.options())),
            workspace.provenance_of(portfolio),
        )
    script.offer_recipe(workspace.data, portfolio.recipe)
    st.button(
        "Keep this portfolio",
        icon=":material/bookmark:",
        on_click=keep,
        args=(workspace, name, portfolio),
        key="keep",
    )


def keep(workspace: Workspace, name: str, portfolio: Portfolio) -> None:
    ask_for_name(workspace.keep(name, portfolio))


def read_aloud(workspace: Workspace, portfolio: Portfolio, more: Iterable[str] = ()) -> None:
    """Show the result in a sentence, then `more`, and then the limits that it reaches."""
    sentences = [workspace.units.reading(portfolio, workspace.has_historical_means), *more]
    if isinstance(portfolio.measure, WorstLoss) and portfolio.returns is not None:
        worst = portfolio.returns.index[np.isclose(-portfolio.returns, portfolio.risk, rtol=1e-6)]
        sentences.append(f"That figure rests on {listing(map(format_date, worst), most=4)}.")
    table = portfolio.limit_table.drop("no short sales", errors="ignore")
    if portfolio.status != "given" and len(binding := table.index[table["state"] == "binds"]):
        sentences.append(f"At its limit: {'; '.join(map(limit_label, binding))}.")
    if workspace.mandate.has_cardinality and portfolio.status == "optimal":
        sentences.append("This choice of holdings is proved optimal.")
    show_headline(*sentences)


def holdings_frame(portfolio: Portfolio, capital: float) -> pd.DataFrame:
    """Return the non-zero weights and amounts, rounded so that they add up."""
    allocation = portfolio.allocation(capital)
    held = allocation[allocation["weight"] != 0]
    return pd.DataFrame(
        {
            "Asset": held.index.map(str),
            "Weight": round_to_total(held["weight"].to_numpy(), 4),
            "Amount": round_to_total(held["amount"].to_numpy(), 0),
        }
    )


def allocation_table(workspace: Workspace, portfolio: Portfolio) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        held = holdings_frame(portfolio, workspace.capital_of(portfolio))
        names = held["Asset"].map(workspace.asset_table["name"].rename(str))
        if (names.notna() & (names != held["Asset"])).any():
            held.insert(1, "Name", names)
        show_table(held, percent=["Weight"], money=["Amount"])
        if unheld := [*portfolio.weights.index[portfolio.weights == 0]]:
            st.caption(f"Not held: {escape_markdown(listing(unheld, most=12))}.")
    with right:
        units, measure = workspace.units, portfolio.measure
        st.metric("Expected return a year", format_percent(units.annual(portfolio.expected_return)))
        st.metric(units.risk_label(measure), format_percent(units.risk(measure, portfolio.risk)))
        st.caption(
            "These figures rest on the same data that chose the weights, and the weights are "
            "sensitive to the expected returns. A cap on the largest weight spreads them out."
        )


def limits_frame(portfolio: Portfolio) -> pd.DataFrame:
    """Return the table of limits. A cardinality is no percentage, so it joins the limit's name."""
    table = portfolio.limit_table
    counts = np.array([name.endswith(COUNT) for name in table.index], dtype=bool)
    details = [f": {row.actual:g} of {row.allowed:g}" for row in table.itertuples()]
    return pd.DataFrame(
        {
            "Limit": [
                capitalised(limit_label(name)) + (detail if is_count else "")
                for name, detail, is_count in zip(table.index, details, counts, strict=True)
            ],
            "Allowed": table["allowed"].mask(counts).to_numpy(),
            "This portfolio": table["actual"].mask(counts).to_numpy(),
            "Status": table["state"].map(LIMIT_STATES).to_numpy(),
        }
    )


def limits_table(workspace: Workspace, portfolio: Portfolio) -> None:
    show_table(limits_frame(portfolio), percent=["Allowed", "This portfolio"])
    st.caption(
        "A portfolio at its limit would go further if it could. Limits are set in the sidebar, "
        f"and a cap on a risk is shown here for one {workspace.units.period}."
    )
