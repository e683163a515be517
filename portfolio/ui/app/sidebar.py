"""The workspace in the sidebar: the data in use, money, limits and kept portfolios."""

import contextlib

import streamlit as st

from portfolio.data.examples import caveat_of
from portfolio.errors import PortfolioError
from portfolio.results.units import format_percent
from portfolio.text import capitalised
from portfolio.ui import session
from portfolio.ui.app.limits_editor import draw_limits
from portfolio.ui.panels import benchmark_choice
from portfolio.ui.panels.updating import draw_update_link
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.tables import download_table
from portfolio.workspace.dataset import assets_of
from portfolio.workspace.settings.estimates import COVARIANCE, IMPLIED, MEAN
from portfolio.workspace.settings.sidebar import (
    CAPITAL,
    CASH_RATE,
    CURRENCIES,
    CURRENCY,
    PRESENTING,
)
from portfolio.workspace.state import Kept, Workspace


def draw_sidebar(workspace: Workspace) -> None:
    if lesson := session.open_lesson_name():
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"Lesson: **{lesson}**")
            st.button("Back to my workspace", type="primary", on_click=session.leave_lesson)
    try:
        assets, suggested = workspace.assets, f"{100 * workspace.suggested_cash_rate:.3g}"
        description, warnings = _describe(workspace)
    except PortfolioError:
        assets, suggested, warnings = assets_of(workspace.data.whole), "", []
        description = "The choices on the Data page leave too little."
    with st.container(gap="xxsmall"):
        st.markdown(f"**{escape_markdown(workspace.data.name)}**")
        st.caption(description)
        if caveat := caveat_of(workspace.data.name):
            st.caption(caveat)
        if not lesson:
            draw_update_link(workspace)
    for warning in warnings:
        st.warning(escape_markdown(warning))
    _draw_money(workspace, suggested)
    draw_limits(workspace, assets)
    with st.expander(
        f"Kept portfolios ({len(workspace.kept)})" if workspace.kept else "Kept portfolios",
        key="kept",
    ):
        for kept in workspace.kept:
            _draw_kept(workspace, kept)
        if not workspace.kept:
            st.caption("Press **Keep this portfolio** under any allocation.")
    inputs.toggle(PRESENTING)


def _draw_money(workspace: Workspace, suggested_rate: str) -> None:
    entry, held = workspace.account_entry, None
    with contextlib.suppress(PortfolioError):
        held = workspace.held
    with st.container(gap="xxsmall"):
        label = escape_markdown(entry.name) if entry else "Add your account"
        st.page_link("pages/account.py", label=label, icon=":material/account_balance_wallet:")
        if held:
            rest = held.total - held.capital
            untouched = f" Another {workspace.money(rest)} is held untouched." if rest else ""
            st.caption(escape_markdown(f"Capital: {workspace.money(held.capital)}.{untouched}"))
    if entry and not held:
        st.warning("The account is not used, as it has no value in the assets of this data.")
    if not (entry and held) or entry.has_only_weights:
        inputs.number(CAPITAL)
    left, right = st.columns(2)
    if entry and entry.account.currency:
        left.selectbox("Currency", [workspace.currency], disabled=True, help="The account sets it.")
    else:
        inputs.select(CURRENCY, left, dict.fromkeys([*CURRENCIES, workspace.currency]))
    inputs.number(CASH_RATE, right, placeholder=suggested_rate)
    benchmark_choice.draw_in_sidebar(workspace)


def _describe(workspace: Workspace) -> tuple[str, list[str]]:
    """Describe the data and the estimates, and warn of any estimate that cannot be used."""
    estimation, text = workspace.estimation, f"{workspace.data.summary}."
    if workspace.history is None:
        unused = "The choice of estimates is not used, since means and covariances were given."
        return text, [] if estimation.is_default else [unused]
    if not estimation.is_default:
        mean, covariance = (
            MEAN.label_of(estimation.mean),
            COVARIANCE.label_of(estimation.covariance),
        )
        text += f" Means: {mean}. Covariance: {covariance}."
    if estimation.mean == IMPLIED and (benchmark := workspace.usable_benchmark):
        text = " ".join([text, *benchmark.weights_notes])
    return text, estimation.unmatched(workspace.history)


def _draw_kept(workspace: Workspace, kept: Kept) -> None:
    portfolio, units, capital = kept.portfolio, kept.units, workspace.capital_of(kept.portfolio)
    with st.container(gap="xxsmall"):
        st.markdown(f"**{escape_markdown(kept.name)}**")
        if staleness := workspace.staleness(kept):
            st.badge(escape_markdown(capitalised(staleness)), color="orange")
        st.caption(
            f"{escape_markdown(kept.data_name)}. "
            f"{format_percent(units.annual(portfolio.expected_return))} a year. "
            f"{units.risk_label(portfolio.measure)}: "
            f"{format_percent(units.risk(portfolio.measure, portfolio.risk))}."
        )
        with st.container(horizontal=True):
            download_table(
                "CSV",
                lambda: portfolio.allocation(capital),
                "allocation.csv",
                f"kept_{kept.name}",
                workspace.currency_of(kept),
                staleness,
            )
            st.button(
                "Remove",
                key=f"remove_kept_{kept.name}",
                on_click=workspace.kept.remove,
                args=(kept,),
            )
