"""Entering the account: a broker's files, a pasted list, or a typed table."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.account.account import Account
from portfolio.data.account.currencies import RatesError
from portfolio.data.account.read import read_account
from portfolio.data.forms.catalogue import HOLDINGS
from portfolio.data.forms.column_map import ColumnsError
from portfolio.data.forms.form import Column, Form
from portfolio.data.forms.read import InputTable
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.cells import draw_cells
from portfolio.ui.widgets.file_columns import answers_of, with_answer
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_held_error
from portfolio.ui.widgets.tables import download_table
from portfolio.ui.widgets.uploads import FILE_TYPES, named_stream, take_upload, uploader
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.dataset import Upload
from portfolio.workspace.other_accounts import made_up_account, saved_accounts, unfinished_tables
from portfolio.workspace.settings.pages import account as settings
from portfolio.workspace.settings.pages import multi_period
from portfolio.workspace.state import Workspace

#: These keys of `Workspace.by_page` hold files that wait for an answer, and a half-typed table.
WAITING, _DRAFT = "file_account", "table_account"
_REPLACED = "visit_replaced_account"
_TYPED = "Typed account"
_FORM = Form(
    "account",
    (
        *HOLDINGS.columns[:4],
        Column("weight", "share", hint="In place of shares or a value."),
        HOLDINGS.columns[4],
    ),
    "",
    unique=False,
)


def read_files(upload: Upload) -> Account:
    streams = [named_stream(*file) for file in upload.files.items()]
    return read_account(streams, **answers_of(upload))


def answered(upload: Upload, keyword: str, value: Any) -> Upload:
    """Add an answer for the reader. Columns and rates add to those that were given before."""
    if keyword == "sheet":  # Answers about one sheet say nothing about another.
        upload = replace(upload, answers={})
    elif keyword in ("columns", "rates"):
        value = answers_of(upload).get(keyword, {}) | value
    if keyword == "rates":
        value = {code: rate for code, rate in value.items() if rate}
    return with_answer(upload, keyword, value)


def load(workspace: Workspace, upload: Upload) -> None:
    """Read files as the account. If they cannot be read, the account stays as it is."""
    name, old = listing(upload.files, most=2), workspace.account_entry
    is_again = bool(old and old.upload and old.upload.files is upload.files)
    try:
        account = read_files(upload)
    except (ColumnsError, RatesError):
        workspace.by_page[WAITING] = upload
    except PortfolioError as error:
        outcome = "The file cannot be read that way" if is_again else f"{name} was not loaded"
        hold_error("account", f"{outcome}. {error}")
    else:
        adopt(workspace, AccountEntry(name, account, upload), can_undo=not is_again)


def adopt(workspace: Workspace, entry: AccountEntry | None, can_undo: bool = True) -> None:
    """Make this the account. What the user said of a symbol holds for next week's file too."""
    old = workspace.account_entry
    if old and entry:
        symbols = entry.account.positions.index
        entry = replace(entry, proxies={s: a for s, a in old.proxies.items() if s in symbols})
    if can_undo:
        st.session_state[_REPLACED] = None if old is None or old.is_made_up else old
    if entry is None or can_undo:
        start = multi_period.HOLDINGS if entry else multi_period.EQUAL_WEIGHTS
        inputs.assign(multi_period.START, start)
    workspace.account_entry = entry
    for key in WAITING, _DRAFT:
        workspace.by_page.pop(key, None)


def draw_sources(workspace: Workspace) -> None:
    panels = {
        settings.UPLOAD: _draw_upload,
        settings.PASTE: _draw_paste,
        settings.TYPE: _draw_typed,
    }
    panels[inputs.segmented(settings.SOURCE, label_visibility="collapsed")](workspace)
    show_held_error("account")


def draw_offers(workspace: Workspace) -> None:
    """Offer the accounts that need no entering, and to remove the account or undo that."""
    entry, offers = workspace.account_entry, dict[str, AccountEntry | None]()
    saved = saved_accounts(workspace)
    if saved and entry is None:
        st.caption("The file that you opened was saved before there was one account. Choose it.")
    for name, other in saved.items():
        if entry is None or entry.name != name:
            offers[f"Use {name.lower()}"] = other
    if replaced := st.session_state.get(_REPLACED):
        offers[f"Go back to {replaced.name}"] = replaced
    with st.container(horizontal=True, gap="xsmall"):
        for label, offer in offers.items():
            st.button(escape_markdown(label), on_click=adopt, args=(workspace, offer))
        for name, table in unfinished_tables(workspace).items():
            download_table(f"{name}, unfinished", table.copy, "unfinished.csv", f"download_{name}")
        if entry is None:
            st.button("Try a made-up account", on_click=partial(use_made_up, workspace))
        else:
            st.button("Remove the account", on_click=adopt, args=(workspace, None))


def use_made_up(workspace: Workspace, with_lots: bool = False) -> None:
    adopt(workspace, made_up_account(workspace, with_lots))


def _draw_upload(workspace: Workspace) -> None:
    def load_files() -> None:
        contents: dict[str, bytes] = {}
        for file in take_upload("account"):
            name = file.name if file.name not in contents else f"{len(contents) + 1} {file.name}"
            contents[name] = file.getvalue()
        if contents:
            load(workspace, Upload(contents))

    st.file_uploader(
        "Your broker's export of positions or tax lots",
        FILE_TYPES,
        accept_multiple_files=True,
        **uploader("account"),
        on_change=load_files,
        help="Any layout or language. Several files at once make one account.",
    )


def _draw_paste(workspace: Workspace) -> None:
    def load_text() -> None:
        content = inputs.value_of(settings.PASTED).encode(errors="replace")
        load(workspace, Upload({"Pasted account": content}))

    inputs.text(settings.PASTED, height=150)
    st.button("Read the account", type="primary", on_click=load_text)


def _draw_typed(workspace: Workspace) -> None:
    def put(table: pd.DataFrame) -> None:
        workspace.by_page[_DRAFT] = InputTable(table)

    def use() -> None:
        old = workspace.account
        try:
            table = _FORM.checked(workspace.by_page[_DRAFT].table).dropna(axis=1, how="all")
            account = read_account(table, currency=old.currency if old else None)
        except PortfolioError as error:
            cause = error.cause if isinstance(error, ColumnsError) else error
            hold_error("account", f"The table was not used. {cause}")
            return
        adopt(workspace, AccountEntry(_TYPED, _with_details_of(old, account)))

    draft = workspace.by_page.get(_DRAFT)
    draw_cells(_FORM, _cells(workspace.account) if draft is None else draft.table, "account", put)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Use this table", type="primary", on_click=use, disabled=draft is None)
        st.caption("Give each row shares, a value or a weight. A row called Cash is cash.")


def _cells(account: Account | None) -> pd.DataFrame:
    """Return the account as rows to edit, in which no figure follows from the others."""
    rows = pd.DataFrame({"asset": [None] * 3})
    if account is not None:
        table = account.positions.join(pd.DataFrame(account.details).filter(["weight", "lot_size"]))
        has_shares = table["shares"].notna()
        table["price"] = table["price"].fillna(table["value"] / table["shares"].replace(0, None))
        if "weight" in table:
            table["weight"] = table["weight"].where(~has_shares & table["value"].isna())
        table["value"] = table["value"].mask(has_shares)
        cash = [pd.DataFrame({"value": account.cash}, ["Cash"])] if account.cash else []
        rows = pd.concat([table, *cash]).reset_index(names="asset")
    rows = rows.reindex(columns=[column.name for column in _FORM.columns])
    return rows.set_axis(pd.RangeIndex(1, len(rows) + 1, name="row"))


def _with_details_of(old: Account | None, new: Account) -> Account:
    """Keep the names and ISINs of an edited account, and the lots of unchanged positions."""
    if old is None:
        return new
    identifiers = pd.DataFrame(old.details).filter(["name", "isin", "asset_class"])
    details = pd.DataFrame(new.details, new.positions.index).assign(**identifiers)
    if old.lots is None:
        return replace(new, details=details)
    same = (new.positions["shares"] - old.positions["shares"]).abs().lt(1e-9)
    is_kept = old.lots["asset"].isin(same.index[same])
    dropped = listing(old.lots["asset"][~is_kept].unique())
    notes = (f"The tax lots of {dropped} no longer fit, and were dropped.",) if dropped else ()
    lots = old.lots[is_kept] if is_kept.any() else None
    return replace(new, details=details, lots=lots, notes=(*new.notes, *notes))
