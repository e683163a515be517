"""Choosing assets, dates and frequency, and which columns serve as benchmark, cash or factors."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.calendar import resampling
from portfolio.data.checks.delisting import frozen_runs, wiped_out
from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.text import counted, listing
from portfolio.ui.running import run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_held_error
from portfolio.workspace.dataset import assets_of
from portfolio.workspace.pasted_assets import match_pasted
from portfolio.workspace.settings.kinds import Setting
from portfolio.workspace.settings.pages import data as settings
from portfolio.workspace.state import Workspace

_INDEX = re.compile(
    r"(?i)\^.+|(s&?p ?\d+|spx|gspc|ftse ?\d+|dax|cac ?40|nikkei|nifty|(euro ?)?stoxx|benchmark)\b.*"
    r"|.*\bindex"
)


def _change(workspace: Workspace, **changes: Any) -> None:
    workspace.data = replace(workspace.data, **changes)


def _bound(
    workspace: Workspace, setting: Setting[Any], convert: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """Tie a control to the field of the data that is named as its setting."""

    def store(value: object) -> None:
        _change(workspace, **{setting.id: convert(value)})

    value = getattr(workspace.data, setting.id)
    if value is None:
        value = setting.default
    return inputs.bound(setting, [*value] if isinstance(value, tuple) else value, store)


def draw_selection(workspace: Workspace) -> None:
    data = workspace.data
    offered = assets_of(data.whole)
    with contextlib.suppress(PortfolioError):
        offered = assets_of(data.designated)
    for setting, chosen in (settings.ONLY, data.only), (settings.WITHOUT, data.without):
        options = dict.fromkeys([*offered, *chosen])
        inputs.multiselect(setting, options=options, **_bound(workspace, setting, tuple))
    _draw_ticker_list(workspace, offered)
    if not isinstance(data.whole, History):
        return
    if isinstance(data.whole.returns.index, pd.DatetimeIndex):
        _draw_dates(workspace, data.whole)
    with st.expander("Benchmark, cash and factors"):
        _draw_roles(workspace, data.whole)


def _draw_ticker_list(workspace: Workspace, offered: pd.Index) -> None:
    def choose() -> None:
        table = workspace.asset_table.reindex(offered)
        assets, unknown = match_pasted(inputs.value_of(settings.TICKERS), table)
        if assets:
            without = tuple(name for name in workspace.data.without if name not in assets)
            _change(workspace, only=tuple(assets), without=without)
        outcome = f"Using {counted(len(assets), 'asset')}." if assets else "Nothing was changed."
        if unknown:
            names = listing(unknown, 50, "or")
            hold_error("tickers", f"No single asset in the data is called {names}. {outcome}")
        elif not assets:
            hold_error("tickers", "The list is empty. Paste or type some tickers.")

    with st.expander("Paste a list of tickers"):
        inputs.text(settings.TICKERS, height=90)
        st.button("Use only these", on_click=choose, width="stretch")
        show_held_error("tickers")


def _draw_dates(workspace: Workspace, whole: History) -> None:
    dates, century = whole.returns.index, pd.DateOffset(years=100)
    limits = {"min_value": dates[0] - century, "max_value": dates[-1] + century}
    for column, setting in zip(st.columns(2), (settings.START, settings.END), strict=True):
        inputs.date(setting, column, **limits, **_bound(workspace, setting))
    per_year = whole.periods_per_year
    with contextlib.suppress(PortfolioError):
        if isinstance(selected := workspace.data.selected, History):
            per_year = selected.periods_per_year
    # A choice that no longer fits stays in the menu, so that it can be undone.
    offered = {*resampling.slower_than(per_year / 1.07), workspace.data.frequency}
    if slower := [name for name in resampling.FREQUENCIES if name in offered]:
        as_loaded = settings.AS_LOADED
        bound = _bound(workspace, settings.FREQUENCY, lambda id: None if id == as_loaded else id)
        inputs.select(settings.FREQUENCY, options=[as_loaded, *slower], **bound)


def _roles(workspace: Workspace, whole: History) -> dict[str, Any]:
    return workspace.data.roles or {
        "benchmark": None if whole.benchmark is None else whole.benchmark.name,
        "cash": None if whole.cash is None else whole.cash.name,
        "factors": [] if whole.factors is None else [*whole.factors.columns],
    }


def _draw_roles(workspace: Workspace, whole: History) -> None:
    roles, columns = _roles(workspace, whole), [*whole.columns]

    def bound(setting: Setting[Any], role: str) -> dict[str, Any]:
        def store(value: object) -> None:
            _change(workspace, roles=_roles(workspace, whole) | {role: value})
            if role == "benchmark" and value is not None:
                workspace.benchmark_choice = replace(workspace.benchmark_choice, kind=None)

        return inputs.bound(setting, roles[role], store)

    st.caption(
        "A column that serves as one of these is no longer an asset. For an asset, a mix or "
        "index weights as the benchmark, use Benchmark in the sidebar."
    )
    inputs.select(settings.BENCHMARK, options=columns, **bound(settings.BENCHMARK, "benchmark"))
    inputs.select(settings.CASH, options=columns, **bound(settings.CASH, "cash"))
    inputs.multiselect(settings.FACTORS, options=columns, **bound(settings.FACTORS, "factors"))


def draw_offers(workspace: Workspace, history: History) -> None:
    """Offer to leave out an asset that is delisted or costs dates, or to use one as cash."""
    whole, returns = workspace.data.whole, history.returns
    assert isinstance(whole, History)
    offers: dict[str, dict[str, Any]] = {}
    if returns.shape[1] > 1:
        for name, lost in run_cached(workspace, _shortest_histories, history).items():
            gain = f" and gain {counted(lost, 'date')}" if lost else ""
            offers[f"Leave out {name}{gain}"] = {"without": (*workspace.data.without, name)}
        if len(ended := run_cached(workspace, _ended, history)) > 1:
            without = (*workspace.data.without, *ended)
            offers[f"Leave out {listing(ended, 12)}, which ended"] = {"without": without}
        delisted = run_cached(workspace, _delisted, history)
        for name in delisted[:3]:
            offers.setdefault(f"Leave out {name}", {"without": (*workspace.data.without, name)})
        if history.benchmark is None:
            for name in [name for name in returns if _INDEX.fullmatch(str(name))][:1]:
                roles = {**_roles(workspace, whole), "benchmark": name}
                offers[f"{name} looks like an index. Use it as the benchmark"] = {"roles": roles}
        if history.cash is None:
            riskless = [
                name for name in returns.columns[returns.std() < 1e-12] if name not in delisted
            ]
            for name in [*riskless, *({"RF"} & {*returns})][:1]:
                offers[f"Use {name} as the cash rate"] = {
                    "roles": {**_roles(workspace, whole), "cash": name}
                }
    if offers:
        with st.container(horizontal=True):
            for label, changes in offers.items():
                st.button(
                    escape_markdown(label),
                    icon=":material/build:",
                    on_click=_change,
                    args=(workspace,),
                    kwargs=changes,
                )


def _ended(history: History) -> list[Any]:
    """Return the assets that stop before the others by more than 2% of the time that is loaded."""
    table = history.coverage().loc[history.returns.columns]
    last = table["last"]
    if not (pd.api.types.is_datetime64_dtype(last) or pd.api.types.is_numeric_dtype(last)):
        return []
    return [*table.index[last.max() - last > 0.02 * (last.max() - table["first"].min())]]


def _delisted(history: History) -> list[Any]:
    returns = history.returns
    frozen = [run.asset for run in frozen_runs(returns) if run.periods < len(returns)]
    return [*dict.fromkeys([*wiped_out(returns, history.prices), *frozen])]


def _shortest_histories(history: History) -> dict[Any, int]:
    """Return up to three assets that cost more than 2% of the dates, with the number lost."""
    table = history.coverage()
    assets = table.loc[history.returns.columns]
    rows = max(len(history.returns), table["values"].min())
    names = [*assets.index[assets["periods_lost"] > 0.02 * rows]]
    names.sort(key=lambda name: -assets.loc[name, "periods_lost"])
    # Assets that start or end together cost nothing alone, and must go one after the other.
    if not names and assets["values"].min() < 0.98 * table["values"].median():
        names = [assets["values"].idxmin()]
    return {name: int(assets.loc[name, "periods_lost"]) for name in names[:3]}
