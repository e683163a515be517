"""Fetching the prices of what the account holds."""

import datetime as dt
from collections.abc import Callable, Hashable, Iterable

import streamlit as st

from portfolio.data.account.matching import COUNTED_AS_CASH, MatchedAccount
from portfolio.data.account.symbols import yahoo_symbol
from portfolio.data.fetch import fetch_history
from portfolio.errors import PortfolioError
from portfolio.text import counted
from portfolio.ui.widgets.messages import hold_error, show_held_error
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fetching import add_fetched
from portfolio.workspace.state import Workspace

_YEARS = 10
_REPLACED = "visit_replaced_data"


def draw_fetch_buttons(workspace: Workspace, matches: MatchedAccount) -> None:
    """Offer to add the missing symbols to the data, or to replace the data with all holdings."""
    table = matches.table
    missing = [symbol for symbol in matches.untouched.index if symbol not in workspace.data.columns]
    held = table.index[(table["match"] != COUNTED_AS_CASH) & (table["value"] != 0)]
    with st.container(horizontal=True, gap="xsmall"):
        if missing and workspace.history is not None and len(missing) < len(held):
            label = f"Add Yahoo's prices for {counted(len(missing), 'missing symbol')}"
            if st.button(label, icon=":material/cloud_download:"):
                _fetch(workspace, _added, missing)
        hint = f"This replaces the data with {_YEARS} years of daily prices from Yahoo."
        label = "Fetch prices for all holdings"
        if len(held) and st.button(label, icon=":material/cloud_download:", help=hint):
            _fetch(workspace, _replaced, held)
        before, after = st.session_state.get(_REPLACED, (None, None))
        if after is workspace.data:
            st.button("Undo the fetch", on_click=setattr, args=(workspace, "data", before))
    show_held_error("account_fetch")


def _fetch(
    workspace: Workspace,
    fetch: Callable[[Workspace, list[str]], tuple[Dataset, dict[str, str]]],
    symbols: Iterable[Hashable],
) -> None:
    try:
        with st.spinner("Asking Yahoo"):
            data, failures = fetch(workspace, [*map(yahoo_symbol, symbols)])
    except PortfolioError as error:
        hold_error("account_fetch", f"Nothing was fetched. {error}")
    else:
        st.session_state[_REPLACED], workspace.data = (workspace.data, data), data
        if failures:
            hold_error("account_fetch", " ".join([*dict.fromkeys(failures.values())][:5]))
    st.rerun()


def _added(workspace: Workspace, symbols: list[str]) -> tuple[Dataset, dict[str, str]]:
    return add_fetched(workspace.data, symbols, workspace.currency)


def _replaced(workspace: Workspace, symbols: list[str]) -> tuple[Dataset, dict[str, str]]:
    start = dt.date(dt.date.today().year - _YEARS, 1, 1)
    history = fetch_history(symbols, start=start, currency=workspace.currency)
    return Dataset("Yahoo", history), history.failures
