"""The sidebar's four blocks: the data in use, money, limits and kept portfolios."""

import contextlib
from collections.abc import Iterator
from typing import Any

import streamlit as st

from portfolio.data.examples import caveat_of
from portfolio.errors import PortfolioError
from portfolio.results.units import format_percent
from portfolio.ui import menu, session
from portfolio.ui.app import limits_editor
from portfolio.ui.app.kept_portfolios import draw_kept_portfolios
from portfolio.ui.panels import benchmark_choice
from portfolio.ui.panels.refusals import take_refused_kinds
from portfolio.ui.panels.updating import draw_update_link
from portfolio.ui.screens.ranking import universe
from portfolio.ui.widgets import dialogs, inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.settings.estimates import COVARIANCE, IMPLIED, MEAN
from portfolio.workspace.settings.limits import CAP
from portfolio.workspace.settings.sidebar import CAPITAL, CASH_RATE, CURRENCIES, CURRENCY
from portfolio.workspace.state import Workspace


def draw_sidebar(workspace: Workspace, page: menu.Page) -> None:
    if lesson := session.open_lesson_name():
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"Lesson: **{lesson}**")
            st.button("Back to my workspace", type="primary", on_click=session.leave_lesson)
    with _block(menu.DATA, "Data", page) as heading:
        if heading.button("Change", key="change_data", type="tertiary"):
            st.switch_page(menu.PAGES["data"].file)
        _draw_data(workspace)
        if not lesson:
            draw_update_link(workspace)
    with _block(menu.MONEY, "Money", page) as heading:
        _draw_money(workspace, heading)
    with _block(menu.LIMITS, "Limits", page) as heading:
        opening: dict[str, Any] = {"on_click": dialogs.show, "args": (limits_editor.DIALOG,)}
        heading.button("All limits", key="open_limits", type="tertiary", **opening)
        inputs.number(CAP)
        _draw_chips(workspace)
        for note in workspace.unmatched_limits(limits_editor.assets_to_limit(workspace)):
            st.warning(escape_markdown(note))
    count = f" ({len(workspace.kept)})" if workspace.kept else ""
    with _block("portfolios", f"Kept portfolios{count}", page):
        draw_kept_portfolios(workspace)


@contextlib.contextmanager
def _block(name: str, title: str, page: menu.Page) -> Iterator[Box]:
    """Draw a block's heading, and yield its row, which has room for one button."""
    with st.container(key=f"block_{name}", gap="xxsmall"):
        heading = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        unused = " :small[not used here]" if name in page.ignores else ""
        heading.markdown(f"**{title}**{unused}", width="stretch")
        yield heading


def _draw_chips(workspace: Workspace) -> None:
    """Name each limit in force, and strike out those that the page has set aside."""
    refused = take_refused_kinds()
    chips = [
        f":gray-badge[~~{escape_markdown(text)}~~]"
        if kind in refused
        else f":blue-badge[{escape_markdown(text)}]"
        for kind, text in workspace.mandate.in_force()
    ]
    if chips:
        st.markdown(" ".join(chips))


def _draw_data(workspace: Workspace) -> None:
    try:
        description, warnings = _describe(workspace)
    except PortfolioError:
        description, warnings = "The choices on the Data page leave too little.", []
    st.markdown(escape_markdown(workspace.data.name))
    st.caption(f"{description} {caveat_of(workspace.data.name)}".strip())
    if universe.is_narrowed(workspace.data):
        st.caption(":orange[These are only the short list from Ranking.]")
        look: dict[str, Any] = {"type": "tertiary", "icon": ":material/undo:", "key": "all_assets"}
        st.button("Use all the assets", on_click=universe.use_all_assets, args=(workspace,), **look)
    for warning in warnings:
        st.warning(escape_markdown(warning))


def _draw_money(workspace: Workspace, heading: Box) -> None:
    entry, held, suggested, cash = workspace.account_entry, None, "", ""
    with contextlib.suppress(PortfolioError):
        held, suggested = workspace.held, f"{100 * workspace.suggested_cash_rate:.3g}"
        cash = f" Cash earns {format_percent(workspace.units.annual(workspace.period_rate))}."
    with heading.popover("Change", key="change_money", type="tertiary"):
        if not (entry and held) or entry.has_only_weights:
            inputs.number(CAPITAL)
        if entry and entry.account.currency:
            st.selectbox(
                "Currency", [workspace.currency], disabled=True, help="The account sets it."
            )
        else:
            inputs.select(CURRENCY, None, dict.fromkeys([*CURRENCIES, workspace.currency]))
        inputs.number(CASH_RATE, placeholder=suggested)
    rest = held.total - held.capital if held else 0
    untouched = f" Another {workspace.money(rest)} is held untouched." if rest else ""
    st.caption(escape_markdown(f"Capital: {workspace.money(workspace.capital)}.{untouched}{cash}"))
    label, account = entry.name if entry else "Add your account", menu.PAGES["account"]
    if st.button(escape_markdown(label), key="open_account", type="tertiary", icon=account.symbol):
        st.switch_page(account.file)
    if entry and not held:
        st.warning("The account is not used, as it has no value in the assets of this data.")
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
