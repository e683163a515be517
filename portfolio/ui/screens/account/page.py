"""The page "Your portfolio": what is held, how risky it is, and what could be better."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from portfolio.results.portfolio import Portfolio
from portfolio.text import counted
from portfolio.ui.compute import current_portfolio, default_measure, evaluate
from portfolio.ui.panels import measures
from portfolio.ui.panels.price_currency import draw_price_currency
from portfolio.ui.panels.recipes import out_of_date_notes, own_portfolios, picker_labels
from portfolio.ui.panels.refusals import breach_notes
from portfolio.ui.screens.account import entry as entering
from portfolio.ui.screens.account import overview, performance, risks
from portfolio.ui.screens.account.improvements import draw_improvements
from portfolio.ui.screens.account.review import draw_review, draw_waiting
from portfolio.ui.screens.account.subject import Subject
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import draw_tabs, explain_measure, is_presenting, more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.settings.measures import BY_ID, field_names
from portfolio.workspace.settings.pages import account as settings
from portfolio.workspace.state import Workspace
from portfolio.workspace.update.account_prices import account_price_notes

TITLE = "Your portfolio"
PURPOSE = "What do you hold, and how risky is it? Enter it once, and every page starts from it."

_METHOD = (
    "Past figures apply today's weights to every period of the data, so they are hypothetical, and "
    "are not the account's own record. Expected returns and risks use the estimates that are set "
    "on the Data page. A stress test buys the portfolio at the start of an episode and holds it."
)


def draw(workspace: Workspace) -> None:
    if is_presenting() and (current := current_portfolio(workspace, default_measure(workspace))):
        _draw_for_client(workspace, current)
        return
    _draw_account(workspace)
    draw_price_currency(workspace)
    if not (offered := own_portfolios(workspace)):
        return
    portfolio_box, measure_box, grouping_box, more = st.columns(
        [6, 6, 3.4, 3.2], vertical_alignment="bottom"
    )
    label = picker_labels(workspace, offered)
    kept = offered[inputs.select(settings.PORTFOLIO, portfolio_box, offered, format_func=label)]
    kind = BY_ID[inputs.select(settings.MEASURE, measure_box)]
    grouping = overview.draw_grouping(workspace, grouping_box)
    with more_settings(more):
        measures.draw_controls(field_names([kind]))
        measures.draw_time_limit(kind)
    weights = kept.portfolio.weights[lambda each: each != 0]
    if not weights.index.isin(workspace.assets).all():
        show_notes([f"{kept.name} holds assets that this data lacks. Load {kept.data_name}."])
        return
    portfolio = evaluate(workspace, weights.to_dict(), measure := measures.build(kind, workspace))
    subject = Subject(
        workspace,
        workspace.label_of(kept),
        portfolio,
        workspace.capital_of(kept.portfolio),
        workspace.currency_of(kept),
        grouping,
    )
    overview.draw_overview(subject)
    notes = [note for note in portfolio.notes if not note.startswith("These weights break")]
    notes += [*out_of_date_notes(workspace, kept), *breach_notes(workspace, kept)]
    if kept.name == CURRENT_PORTFOLIO and workspace.held is not None:
        notes = [*account_price_notes(workspace), *workspace.held.notes, *notes]
    show_notes(notes)
    draw_tabs(settings.TAB, _tabs(workspace), subject)
    draw_improvements(subject)
    explain_measure(measure, _METHOD)


def _draw_for_client(workspace: Workspace, current: Portfolio) -> None:
    grouping = next(iter(overview.groupings(workspace)), None)
    subject = Subject(
        workspace, CURRENT_PORTFOLIO, current, workspace.capital, workspace.currency, grouping
    )
    overview.draw_overview(subject)


def _tabs(workspace: Workspace) -> dict[str, Callable[..., None]]:
    history = workspace.history
    tabs: dict[str, tuple[Callable[..., None], bool]] = {
        settings.PERFORMANCE: (performance.performance_panel, history is not None),
        settings.STRESS: (risks.stress_panel, history is not None),
        settings.CONTRIBUTIONS: (risks.contributions_panel, True),
        settings.CALENDAR: (performance.calendar_panel, history is not None),
        settings.CORRELATIONS: (risks.correlations_panel, True),
        settings.FACTORS: (risks.factors_panel, bool(history and history.factors is not None)),
    }
    return {id: panel for id, (panel, applies) in tabs.items() if applies}


def _draw_account(workspace: Workspace) -> None:
    """Draw the account's own controls, which fold into one line once it is confirmed."""
    entry, matches = workspace.account_entry, workspace.matches

    def confirm(confirmed: bool) -> None:
        assert workspace.account_entry is not None
        workspace.account_entry = replace(workspace.account_entry, confirmed=confirmed)

    with st.container(border=True, gap="small"):
        if entry is None or matches is None:
            entering.draw_sources(workspace)
            draw_waiting(workspace)
            entering.draw_offers(workspace)
            return
        is_open = (
            not entry.confirmed or workspace.held is None or entering.WAITING in workspace.by_page
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**{escape_markdown(entry.name)}**: "
                + escape_markdown(
                    f"{workspace.money(matches.total)} in "
                    f"{counted(len(matches.table), 'position')} and cash."
                    + (" Check how it was read." if not entry.confirmed else "")
                ),
                width="stretch",
            )
            if not is_open:
                label = "Enter your own" if entry.is_made_up else "Review or replace"
                st.button(label, key="review_account", on_click=confirm, args=(False,))
                return
            if workspace.held is not None:
                st.button("This is right", type="primary", on_click=confirm, args=(True,))
        if not draw_waiting(workspace):
            draw_review(workspace, entry, matches)
            if workspace.held is None:
                show_notes(matches.notes)
        with st.expander("Replace or edit the account", expanded=entry.is_made_up):
            entering.draw_sources(workspace)
            entering.draw_offers(workspace)
