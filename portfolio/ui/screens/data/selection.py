"""Choosing assets, dates and frequency, and which columns serve as benchmark, cash or factors."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.calendar import resampling
from portfolio.data.checks.delisting import frozen_runs, wiped_out
from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.text import counted
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.parts import synced
from portfolio.workspace.dataset import assets_of
from portfolio.workspace.state import Workspace

_AS_LOADED = "As loaded"


def _change(workspace: Workspace, **changes: Any) -> None:
    workspace.data = replace(workspace.data, **changes)


def _setter(
    workspace: Workspace, field: str, convert: Callable[[Any], Any] = lambda value: value
) -> Callable[[], None]:
    """A callback that copies the widget with this key into the field of the same name."""
    return lambda: _change(workspace, **{field: convert(st.session_state[field])})


def draw_selection(workspace: Workspace) -> None:
    data = workspace.data
    offered = assets_of(data.whole)
    with contextlib.suppress(PortfolioError):
        offered = assets_of(data.designated)
    for label, field, blank in ("Use only", "only", "All assets"), ("Leave out", "without", "None"):
        chosen = [*getattr(data, field)]
        options = [*dict.fromkeys([*offered, *chosen])]
        st.multiselect(
            label,
            options,
            key=synced(field, chosen),
            on_change=_setter(workspace, field, tuple),
            placeholder=blank,
        )
    if not isinstance(data.whole, History):
        return
    if isinstance(data.whole.returns.index, pd.DatetimeIndex):
        _draw_dates(workspace, data.whole)
    with st.expander("Benchmark, cash and factors"):
        _draw_roles(workspace, data.whole)


def _draw_dates(workspace: Workspace, whole: History) -> None:
    dates, century = whole.returns.index, pd.DateOffset(years=100)
    for column, label, field in zip(st.columns(2), ("From", "To"), ("start", "end"), strict=True):
        column.date_input(
            label,
            None,
            dates[0] - century,
            dates[-1] + century,
            key=synced(field, getattr(workspace.data, field)),
            on_change=_setter(workspace, field),
            format="YYYY-MM-DD",
        )
    per_year = whole.periods_per_year
    with contextlib.suppress(PortfolioError):
        if isinstance(selected := workspace.data.selected, History):
            per_year = selected.periods_per_year
    # A choice that no longer fits stays in the menu, so that it can be undone.
    offered = {*resampling.slower_than(per_year / 1.07), workspace.data.frequency}
    if slower := [name for name in resampling.FREQUENCIES if name in offered]:
        st.selectbox(
            "Frequency",
            [_AS_LOADED, *map(str.capitalize, slower)],
            key=synced("frequency", (workspace.data.frequency or _AS_LOADED).capitalize()),
            on_change=_setter(
                workspace, "frequency", lambda name: None if name == _AS_LOADED else name.lower()
            ),
        )


def _roles(workspace: Workspace, whole: History) -> dict[str, Any]:
    return workspace.data.roles or {
        "benchmark": None if whole.benchmark is None else whole.benchmark.name,
        "cash": None if whole.cash is None else whole.cash.name,
        "factors": [] if whole.factors is None else [*whole.factors.columns],
    }


def _draw_roles(workspace: Workspace, whole: History) -> None:
    roles, columns = _roles(workspace, whole), [*whole.columns]

    def store() -> None:
        _change(workspace, roles={role: st.session_state[f"role_{role}"] for role in roles})

    def widget(role: str) -> dict[str, Any]:
        return {
            "key": synced(f"role_{role}", roles[role]),
            "on_change": store,
            "placeholder": "None",
        }

    st.caption("A column that serves as one of these is no longer an asset.")
    st.selectbox("Benchmark", columns, None, **widget("benchmark"))
    st.selectbox(
        "Cash rate", columns, None, help="Its average return is the rate.", **widget("cash")
    )
    st.multiselect(
        "Factors", columns, help="For a factor model, under Estimates.", **widget("factors")
    )


def draw_offers(workspace: Workspace, history: History) -> None:
    """One click to leave out an asset that is dead or costs dates, or to make one the cash rate."""
    whole, returns = workspace.data.whole, history.returns
    assert isinstance(whole, History)
    offers: dict[str, dict[str, Any]] = {}
    if returns.shape[1] > 1:
        for name, lost in workspace.remember("shorteners", lambda: _shorteners(history)).items():
            gain = f" and gain {counted(lost, 'date')}" if lost else ""
            offers[f"Leave out {name}{gain}"] = {"without": (*workspace.data.without, name)}
        dead = workspace.remember("dead", lambda: _dead(history))
        for name in dead[:3]:
            offers.setdefault(f"Leave out {name}", {"without": (*workspace.data.without, name)})
        if history.cash is None:
            riskless = [name for name in returns.columns[returns.std() < 1e-12] if name not in dead]
            for name in [*riskless, *({"RF"} & {*returns})][:1]:
                offers[f"Use {name} as the cash rate"] = {
                    "roles": {**_roles(workspace, whole), "cash": name}
                }
    if offers:
        with st.container(horizontal=True):
            for label, changes in offers.items():
                st.button(
                    escape_markdown(label), on_click=_change, args=(workspace,), kwargs=changes
                )


def _dead(history: History) -> list[Any]:
    returns = history.returns
    frozen = [run.asset for run in frozen_runs(returns) if run.periods < len(returns)]
    return [*dict.fromkeys([*wiped_out(returns, history.prices), *frozen])]


def _shorteners(history: History) -> dict[Any, int]:
    """The assets that start last, end first or cost most, where that loses 2% of the dates."""
    table = history.coverage()
    assets = table.loc[history.returns.columns]
    rows = max(len(history.returns), table["values"].min())
    names = [*assets.index[assets["periods_lost"] > 0.02 * rows]]
    names.sort(key=lambda name: -assets.loc[name, "periods_lost"])
    # Assets that start or end together cost nothing alone, and must go one after the other.
    if not names and assets["values"].min() < 0.98 * table["values"].median():
        names = [assets["values"].idxmin()]
    return {name: int(assets.loc[name, "periods_lost"]) for name in names[:3]}
