"""A page's result as a short script on the public API."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.exchange import checked_code
from portfolio.data.history import History
from portfolio.export.script import Code, Source, script
from portfolio.export.tables import to_csv
from portfolio.results.recipe import Recipe
from portfolio.text import listing
from portfolio.ui.session import current_workspace
from portfolio.ui.widgets.tables import download_file
from portfolio.workspace.dataset import Dataset

_OFFER, _FILE = "visit_script", "returns.csv"
_ROLES = ("benchmark", "cash", "factors")


def offer_recipe(data: Dataset, recipe: Recipe) -> None:
    is_plan = recipe.model in ("multi_period_plan", "wealth_plan")
    printed = "portfolio.weights" if is_plan else "weights"
    st.session_state[_OFFER] = data, lambda source, name: source.model(recipe, name), printed


def offer_call(data: Dataset, function: Callable[..., object], *args: Any, **kwargs: Any) -> None:
    """Offer the script for a function of the data whose result has weights."""

    def write(source: Source, name: str) -> Code:
        stated = {key: value for key, value in kwargs.items() if value is not None}
        return source.call(f"pf.{function.__name__}", Code(name), *args, **stated)

    st.session_state[_OFFER] = data, write, "weights"


def withdraw() -> None:
    st.session_state.pop(_OFFER, None)


def draw_python() -> None:
    """Show the script for the last result that this run of the page offered."""
    if _OFFER not in st.session_state:
        return
    data, write, printed = st.session_state.pop(_OFFER)
    expander = st.expander("Show as Python", key="advanced_python", on_change="rerun")
    if not expander.open:
        return
    in_use, source, name = data.in_use, Source(), "moments"
    if isinstance(in_use, History):
        known = {f"history.{role}": getattr(in_use, role) for role in _ROLES}
        source, name = Source(known | _benchmark_expression(data)), "history.returns"
    expander.code(script(_loading(data), write(source, name), printed))
    if isinstance(in_use, History) and not data.unchanged_example:
        with expander.container(horizontal=True, vertical_alignment="center"):
            download_file("The data in use", lambda: to_csv(_table(in_use)), _FILE)
            st.caption("Put this file in the folder that the script runs in.")


def _benchmark_expression(data: Dataset) -> dict[str, pd.Series | None]:
    """Return the returns of a benchmark of weights, under the expression that computes them."""
    workspace = current_workspace()
    benchmark = workspace.usable_benchmark if workspace.data is data else None
    if benchmark is None or benchmark.is_series:
        return {}
    write, parts = Source().of, benchmark.parts
    columns = "history.returns"
    if not parts.index.equals(workspace.assets):
        columns += f"[{write(parts.index)}]"
    return {f"{columns} @ {write(parts.to_numpy())}": benchmark.returns}


def _table(history: History) -> pd.DataFrame:
    table = pd.concat([history.returns, *(getattr(history, role) for role in _ROLES)], axis=1)
    return table.loc[:, ~table.columns.duplicated()]


def _loading(data: Dataset) -> list[str]:
    in_use, call = data.in_use, Source().call
    if not isinstance(in_use, History):
        return [f"moments = {Source().of(in_use)}"]
    steps = []
    if data.unchanged_example:
        first = [f"history = {call('pf.load_example', data.example)}"]
        steps += [call("designate", **data.roles)] if data.roles else []
        chosen = [in_use.returns.columns] if data.only or data.without else []
        dates = {end: str(day) for end in ("start", "end") if (day := getattr(data, end))}
        steps += [call("select", *chosen, **dates)] if chosen or dates else []
        steps += [call("resample", data.frequency)] if data.frequency else []
    else:
        dated = isinstance(in_use.returns.index, pd.DatetimeIndex)
        first = [
            f"table = {call('pd.read_csv', _FILE, index_col=0, parse_dates=dated)}",
            f"table.columns = {Source().of(_table(in_use).columns)}",
            f"history = {call('pf.History', Code('table'), in_use.periods_per_year)}",
        ]
        if conversion := data.conversion:
            codes = listing(sorted(map(checked_code, {*conversion.currencies.values()})))
            into = checked_code(conversion.currency)
            first.insert(0, f"# The file's returns are already converted from {codes} to {into}.")
        roles = {} if in_use.benchmark is None else {"benchmark": in_use.benchmark.name}
        roles |= {} if in_use.cash is None else {"cash": in_use.cash.name}
        roles |= {} if in_use.factors is None else {"factors": in_use.factors.columns}
        steps += [call("designate", **roles)] if roles else []
    return [*first, *(f"history = history.{step}" for step in steps)]
