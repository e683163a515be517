"""Solves the out-of-date portfolios again, and sets old against new.

There are three steps, so that the app can run the slow one with progress and Stop.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from portfolio.data.calendar.frequency import are_similar
from portfolio.deadline import Deadline
from portfolio.errors import DataError, PortfolioError
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.results.trades import OrderList
from portfolio.results.units import Units
from portfolio.text import listing
from portfolio.workspace.provenance import (
    Provenance,
    as_chosen_for,
    digest_of,
    is_of_other_data,
    last_date,
)
from portfolio.workspace.state import Kept, Workspace
from portfolio.workspace.update.recipes import renewed

#: A recipe with no time limit of its own gets this many seconds.
TIME_LIMIT = 120.0
SOLVED = "Solved again"
_FIGURES = ("last_date", "expected_return", "risk")
COLUMNS = (
    "turnover",
    "measure",
    *(f"{age}_{figure}" for figure in _FIGURES for age in ("old", "new")),
    "outcome",
)


@dataclass(frozen=True, eq=False)
class Request:
    """The call that solves one kept portfolio again."""

    recipe: Recipe
    returns: pd.DataFrame
    units: Units
    notes: tuple[str, ...]


def requests(workspace: Workspace) -> dict[str, Request | str]:
    """Return the request for each out-of-date portfolio, or the reason why it has none."""
    found: dict[str, Request | str] = {}
    for kept in filter(workspace.staleness, workspace.kept):
        try:
            found[kept.name] = _request(workspace, kept)
        except PortfolioError as error:
            found[kept.name] = str(error)
    return found


def obstacle(workspace: Workspace, kept: Kept) -> str | None:
    """Return the reason why a portfolio cannot be solved on this data, if that is plain at once."""
    if isinstance(kept.portfolio, OrderList):
        return "An order list is for one day's prices. Make a new one under Trades."
    if is_of_other_data(kept.portfolio, workspace.data):
        return f"It was made on other data: {kept.data_name}."
    return None


def _request(workspace: Workspace, kept: Kept) -> Request:
    if reason := obstacle(workspace, kept):
        raise DataError(reason)
    portfolio, provenance = kept.portfolio, kept.provenance or Provenance()
    view = replace(workspace, data=as_chosen_for(portfolio, provenance, workspace.data))
    assert view.history is not None
    if not are_similar(view.history.periods_per_year, kept.units.periods_per_year):
        raise DataError(
            f"It was made on returns by the {kept.units.period}, and this data has them by the "
            f"{view.units.period}."
        )
    notes, holdings = [], None
    if len(gone := portfolio.weights.index.difference(view.assets)):
        notes.append(f"It was solved without {listing(gone)}, which the data lacks.")
    if provenance.end is not None:
        notes.append(f"It keeps its own end date, {provenance.end}.")
    if provenance.from_account and (held := workspace.held) is not None:
        holdings = held.weights.to_dict()
    elif provenance.from_account:
        notes.append("There is no account now, so it trades from the holdings that it had.")
    recipe = renewed(portfolio.recipe, provenance, view, holdings)
    return Request(recipe, view.history.returns, view.units, tuple(notes))


def solve(
    asked: dict[str, Request | str], progress: Callable[[float], object] = lambda done: None
) -> list[Portfolio | str]:
    """Return each request's portfolio, or the reason why there is none."""
    outcomes: list[Portfolio | str] = []
    for request in asked.values():
        outcomes.append(request if isinstance(request, str) else _solved(request))
        progress(len(outcomes) / len(asked))
    return outcomes


def _solved(request: Request) -> Portfolio | str:
    try:
        with Deadline(request.recipe.settings.get("time_limit") or TIME_LIMIT).in_force():
            return request.recipe.solve(request.returns)
    except PortfolioError as error:
        return str(error)


def apply(
    workspace: Workspace, asked: dict[str, Request | str], outcomes: Sequence[Portfolio | str]
) -> tuple[pd.DataFrame, list[str]]:
    """Put the new portfolios in place of the old. Return old against new, and notes.

    In the table, expected returns are for a year, and risks are as the screen shows them.
    """
    rows, notes = {}, []
    for (name, request), outcome in zip(asked.items(), outcomes, strict=True):
        place, old = next(pair for pair in enumerate(workspace.kept) if pair[1].name == name)
        row = {"measure": old.units.risk_label(old.portfolio.measure), **_figures(old, "old")}
        if isinstance(outcome, str) or isinstance(request, str):
            rows[name] = row | {"outcome": outcome}
            notes.append(f"{name} was not solved again, and stays out of date. {outcome}")
            continue
        digest = digest_of(workspace.data, outcome.weights.index)
        changes = {
            "portfolio": outcome,
            "data_name": workspace.data.name,
            "units": request.units,
            "provenance": replace(old.provenance or Provenance(), digest=digest),
        }
        workspace.kept[place] = new = replace(old, **changes)  # type: ignore[arg-type]
        if workspace.current and workspace.current.portfolio is old.portfolio:
            workspace.current = replace(workspace.current, **changes)  # type: ignore[arg-type]
        turnover = outcome.turnover_from(old.portfolio)
        rows[name] = row | _figures(new, "new") | {"turnover": turnover, "outcome": SOLVED}
        notes += [f"{name}: {note}" for note in request.notes]
    table = pd.DataFrame([*rows.values()], pd.Index([*rows], name="portfolio"), [*COLUMNS])
    return table, notes


def _figures(kept: Kept, age: str) -> dict[str, object]:
    portfolio, units = kept.portfolio, kept.units
    risk = units.risk(portfolio.measure, portfolio.risk)
    values = last_date(portfolio), units.annual(portfolio.expected_return), risk
    return {f"{age}_{figure}": value for figure, value in zip(_FIGURES, values, strict=True)}
