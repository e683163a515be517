"""Works out the provenance of portfolios from files that recorded none."""

import contextlib
from dataclasses import replace
from typing import TypeVar

import numpy as np

from portfolio.data.calendar.frequency import are_similar
from portfolio.data.calendar.resampling import FREQUENCIES
from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.results.portfolio import Portfolio
from portfolio.workspace.provenance import (
    Provenance,
    as_chosen_for,
    binding_end,
    digest_of,
    is_of_other_data,
    last_date,
    provenance_of,
)
from portfolio.workspace.state import Current, Kept, Workspace
from portfolio.workspace.update.recipes import rates_in

_Shown = TypeVar("_Shown", Kept, Current)


def add_provenance(workspace: Workspace) -> None:
    workspace.kept = [_judged(workspace, kept) for kept in workspace.kept]
    if workspace.current is not None:
        workspace.current = _judged(workspace, workspace.current)


def _judged(workspace: Workspace, kept: _Shown) -> _Shown:
    """A portfolio is up to date if the file's data gives its returns, up to the last date."""
    if kept.provenance is not None:
        return kept
    portfolio, data, found = kept.portfolio, workspace.data, Provenance()
    if portfolio.returns is None or not isinstance(data.whole, History):
        is_current = portfolio.returns is None and kept.data_name == data.name
        digest = digest_of(data, portfolio.weights.index) if is_current else ""
        return replace(kept, provenance=Provenance(digest))
    if not is_of_other_data(portfolio, data):
        with contextlib.suppress(PortfolioError):
            found = _inferred(workspace, portfolio, kept.units.periods_per_year, data.whole)
    return replace(kept, provenance=found)


def _inferred(
    workspace: Workspace, portfolio: Portfolio, per_year: float, whole: History
) -> Provenance:
    data, own = workspace.data, portfolio.returns
    assert own is not None
    slower = (name for name, (count, *_) in FREQUENCIES.items() if are_similar(count, per_year))
    frequency = None if are_similar(whole.periods_per_year, per_year) else next(slower, None)
    start = own.index[0].date() if last_date(portfolio) else None
    view = as_chosen_for(portfolio, Provenance("", start, binding_end(data), frequency), data)
    history = view.in_use
    assert isinstance(history, History)
    cash = None if history.cash is None else history.cash.reindex(own.index)
    if cash is not None and not np.isclose(rates_in(portfolio.recipe), cash.mean(), 1e-6, 0).any():
        cash = None
    found = provenance_of(portfolio, view, cash, workspace.held, workspace.usable_benchmark)
    returns, weights = history.returns, portfolio.weights
    is_alike = returns.index.equals(own.index) and {*returns} == {*weights.index}
    # Estimated means and cash shift every period's return alike.
    if is_alike and np.ptp((returns @ weights - own).to_numpy()) < 1e-9:
        return found
    return replace(found, digest="")
