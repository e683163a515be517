"""Hands the short list to the other pages, and says what that does to the rest of the workspace."""

from collections.abc import Hashable

import pandas as pd
import streamlit as st

from portfolio.data.fetch import fetch_history
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.errors import PortfolioError
from portfolio.results.ranking import Ranking
from portfolio.text import counted, listing, percent
from portfolio.ui.screens.ranking import universe
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_error, show_held_error
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.settings.benchmark import EQUAL, INDEX
from portfolio.workspace.state import Workspace


def _matched_assets(ranking: Ranking, pool: Workspace) -> tuple[Hashable, ...]:
    """Return the short list's securities that have prices, by their names in the data."""
    assets = {ticker_key(asset): asset for asset in pool.assets}
    return tuple(assets[key] for key in map(ticker_key, ranking.short_list) if key in assets)


def draw_handover(workspace: Workspace, pool: Workspace, ranking: Ranking) -> None:
    """Draw the buttons that make the short list the assets of every page, and undo that."""
    matched = _matched_assets(ranking, pool)
    keys = {*map(ticker_key, matched)}
    absent = [ticker for ticker in ranking.short_list if ticker_key(ticker) not in keys]
    is_narrowed = universe.is_narrowed(workspace.data) and not universe.ranks_other_market(
        workspace
    )

    def use() -> None:
        try:
            universe.use_short_list(workspace, matched)
        except PortfolioError as error:
            hold_error("short_list", f"The short list was not used. {error}")

    with st.container(horizontal=True, vertical_alignment="center"):
        is_pressed = st.button(
            "Optimise these",
            type="primary",
            disabled=not matched,
            on_click=use,
            help="Make the short list the assets of every page, and open the frontier.",
        )
        if is_pressed and workspace.data.only == matched:
            st.switch_page("pages/frontier.py")
        if is_narrowed:
            label = f"Return to all {counted(len(pool.assets), 'asset')}"
            st.button(label, on_click=universe.use_all_assets, args=(workspace,))
        if absent and st.button("Fetch their prices from Yahoo"):
            _fetch(workspace, ranking.short_list)
        if (earlier := universe.earlier_data(workspace)) is not None:
            label = escape_markdown(f"Go back to {earlier.name}")
            st.button(label, on_click=universe.restore_earlier_data, args=(workspace,))
    show_held_error("short_list")
    sentences = []
    if is_narrowed:
        sentences.append(
            f"The other pages use a short list of {len(workspace.data.only)}. This page still "
            "ranks all the assets."
        )
    if absent:
        sentences.append(
            f"{pool.data.name} has no prices for {listing(absent, 10)}. Load them on the Data "
            "page, or fetch them."
        )
    if 0 < len(matched) < len(pool.assets):
        sentences += _consequences(pool, pd.Index(matched))
    if sentences:
        st.caption(escape_markdown(" ".join(sentences)))


def _fetch(workspace: Workspace, tickers: list[str]) -> None:
    try:
        with st.spinner("Asking Yahoo"):
            history = fetch_history(tickers)
    except PortfolioError as error:
        show_error(error)
        return
    universe.use_other_data(workspace, Dataset("Yahoo", history, short_list=tuple(history.returns)))
    st.rerun()


def _consequences(pool: Workspace, assets: pd.Index) -> list[str]:
    """Say what becomes of the limits, the account and the benchmark on these assets alone."""
    mandate, sentences = pool.mandate, []
    caps = [mandate.caps.get(asset, mandate.cap) for asset in assets]
    room = sum(1.0 if cap is None else cap for cap in caps)
    if mandate.cash is None and room < 1 - 1e-9:
        sentences.append(
            f"Under your largest weights, this list can hold only {percent(room)} of the money. "
            "Lengthen it, or raise them."
        )
    if {*mandate.unmatched(assets)} - {*mandate.unmatched(pool.assets)}:
        sentences.append("Limits that name assets will apply only to those on the list.")
    if (held := pool.held) and len(outside := held.weights.drop(assets).loc[lambda w: w != 0]):
        sentences.append(
            f"Your account has {pool.money(outside.sum() * held.capital)} outside the list, in "
            f"{listing(outside.index, 3)}. That stays untouched, and only the rest is optimised."
        )
    if (benchmark := pool.usable_benchmark) and benchmark.kind in (EQUAL, INDEX):
        sentences.append("The benchmark's weights will cover only the list.")
    return sentences
