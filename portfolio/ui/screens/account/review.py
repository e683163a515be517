"""Checking how the account was read: its columns, its exchange rates and its symbols."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.account.currencies import RatesError
from portfolio.data.account.matching import AS_CASH, UNTOUCHED, MatchedAccount
from portfolio.data.account.read import FIELDS
from portfolio.data.forms.column_map import ColumnsError
from portfolio.errors import PortfolioError
from portfolio.results.units import format_percent
from portfolio.text import capitalised, counted, listing
from portfolio.ui.running import run_cached
from portfolio.ui.screens.account.entry import WAITING, answered, load, read_files
from portfolio.ui.screens.account.fetching import draw_fetch_buttons
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.column_picker import draw_column_picker
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.ui.widgets.uploads import draw_choice
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.dataset import Upload
from portfolio.workspace.settings.pages import account as settings
from portfolio.workspace.state import Workspace

_LABELS = {field: capitalised(field.replace("_", " ")) for field in FIELDS} | {
    "asset": "Symbol",
    "isin": "ISIN",
    "cost": "Cost of one share",
    "bought": "Date bought",
}
_MAIN_FIELDS = ("asset", "shares", "price", "value", "weight", "currency")
_MOST_MENUS = 8


def draw_waiting(workspace: Workspace) -> bool:
    """Ask what the reader needs to know about files that wait, and say whether any do."""
    if (upload := workspace.by_page.get(WAITING)) is None:
        return False
    name = listing(upload.files, most=2)
    try:
        run_cached(workspace, read_files, upload)
    except ColumnsError as error:
        st.warning(escape_markdown(f"{name} is not loaded yet. {error.cause} Choose its columns."))
        _draw_columns(workspace, upload, error.headings, error.columns)
    except RatesError as error:
        st.warning(
            escape_markdown(
                f"{name} is not loaded yet. It has amounts in {listing(error.missing)} as well as "
                f"{error.currency}. Give the exchange rate, so that they can be added up."
            )
        )
        _draw_rates(workspace, upload, error.currency, error.missing)
    except PortfolioError as error:
        show_error(error)
    st.button("Cancel", key="cancel_account", on_click=workspace.by_page.pop, args=(WAITING,))
    return True


def draw_review(workspace: Workspace, entry: AccountEntry, matches: MatchedAccount) -> None:
    account = entry.account
    if (upload := entry.upload) is not None:
        for number, question in enumerate(account.questions):
            answer = partial(_answer, workspace, upload, question.keyword)
            label = f"Please check: {question.text}"
            draw_choice(question, label, f"visit_ask_account_{number}", answer)
        _draw_columns(workspace, upload, account.headings, account.columns)
        _draw_rates(workspace, upload, account.currency or workspace.currency, ())
    _draw_positions(workspace, entry, matches)
    show_notes(account.notes)
    _draw_proxies(workspace, entry, matches)
    draw_fetch_buttons(workspace, matches)


def _answer(workspace: Workspace, upload: Upload, keyword: str, value: Any) -> None:
    load(workspace, answered(upload, keyword, value))


def _draw_columns(
    workspace: Workspace, upload: Upload, headings: Sequence[str], columns: Mapping[str, str]
) -> None:
    """The fields that most files lack are folded away, unless this one has them."""
    change = partial(_answer, workspace, upload, "columns")
    shown = {f: _LABELS[f] for f in FIELDS if f in _MAIN_FIELDS or f in columns}
    draw_column_picker("account", shown, headings, columns, change)
    if others := {field: label for field, label in _LABELS.items() if field not in shown}:
        with st.popover("Other fields, such as those of tax lots"), st.container(width=520):
            draw_column_picker("account", others, headings, columns, change)


def _draw_rates(
    workspace: Workspace, upload: Upload, currency: str, missing: Sequence[str]
) -> None:
    given = upload.answers.get(None, {}).get("rates", {})
    with st.container(horizontal=True):
        for code in dict.fromkeys([*given, *missing]):

            def store(rate: float | None, code: str = code) -> None:
                _answer(workspace, answered(upload, "currency", currency), "rates", {code: rate})

            setting = settings.RATE.of(code)
            look = inputs.bound(setting, given.get(code), store)
            inputs.number(setting, label=f"1 {code} in {currency}", width=160, **look)


def _draw_positions(workspace: Workspace, entry: AccountEntry, matches: MatchedAccount) -> None:
    table, cash = matches.table, matches.total - matches.table["value"].sum()
    value = f"Value, {workspace.currency}"
    names = pd.DataFrame(entry.account.details).reindex(table.index, columns=["name"])["name"]
    rows = pd.DataFrame(
        {
            "Symbol": table.index.map(str),
            "Name": names,
            "Shares": table["shares"].map("{:,.10g}".format, na_action="ignore"),
            "Price": table["price"],
            value: table["value"],
            "Of the money": table["share"],
            "In the data as": table["asset"].map(str, na_action="ignore"),
            "Matched by": table["match"].map(capitalised),
        }
    )
    totals = pd.DataFrame({"Symbol": ["Cash", "Total"], value: [cash, matches.total]})
    totals["Of the money"] = totals[value] / (matches.total or float("nan"))
    rows = pd.concat([rows.dropna(axis=1, how="all"), totals], ignore_index=True)
    show_table(
        rows,
        ["Of the money"],
        1,
        money=["Price"],
        cents=["Price"],
        row_height=28,
        height=min(38 + 28 * len(rows), 320),
    )


def _draw_proxies(workspace: Workspace, entry: AccountEntry, matches: MatchedAccount) -> None:
    """Draw a menu for the largest positions that match nothing, and for those that were set."""
    table, unmatched = matches.table, matches.untouched.dropna(subset="value").index
    if len(unmatched):
        st.markdown(
            f"**{counted(len(unmatched), 'symbol')} {'is' if len(unmatched) == 1 else 'are'} not "
            "in the data.** Choose an asset as a proxy, fetch prices, or hold it untouched."
        )
    wanted = [*[*entry.proxies][-_MOST_MENUS:], *unmatched[:_MOST_MENUS]]
    with st.container(horizontal=True, gap="xsmall"):
        menus = st.container(horizontal=True, gap="xsmall", width="content")
        others = [symbol for symbol in table.index if symbol not in wanted]
        if others and (other := inputs.select(settings.CHANGED_SYMBOL, None, others, width=200)):
            wanted.append(other)
        with menus:
            for symbol in table.index[table.index.isin(wanted)]:
                _draw_proxy(workspace, entry, symbol, table.loc[symbol])


def _draw_proxy(
    workspace: Workspace, entry: AccountEntry, symbol: Hashable, row: pd.Series
) -> None:
    def store(choice: Hashable) -> None:
        proxies = entry.proxies | {symbol: None if choice == UNTOUCHED else choice}
        workspace.account_entry = replace(entry, proxies=proxies)

    setting, labels = settings.PROXY.of(symbol), {UNTOUCHED: "Hold untouched", AS_CASH: "Cash"}
    chosen = (
        UNTOUCHED
        if row["match"] == UNTOUCHED
        else AS_CASH
        if pd.isna(row["asset"])
        else row["asset"]
    )
    share = "" if pd.isna(row["share"]) else f", {format_percent(row['share'])} of the money"
    inputs.select(
        setting,
        options=dict.fromkeys([*labels, *workspace.assets]),
        label=escape_markdown(f"{symbol}{share}"),
        format_func=lambda option: labels.get(option, str(option)),
        width=220,
        **inputs.bound(setting, chosen, store),
    )
