"""The data and settings of the example in Kandasamy (2008), chapter 7."""

import datetime as dt
from dataclasses import replace
from typing import Any

from portfolio.risk.base import RiskMeasure
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.settings.measures import field_names
from portfolio.workspace.state import Workspace

#: The key of the example's data in `Workspace.by_page`. Files store it, so it never changes.
_DATA = "thesis_data"
_MEASURE_ARGUMENTS = {"big_m": 20, "from_start": False}


def example_workspace(workspace: Workspace) -> Workspace:
    """Return a workspace with no limits, on Markowitz's data without its first year."""
    if _DATA not in workspace.by_page:
        data = Dataset.of_example("markowitz")
        workspace.by_page[_DATA] = replace(data, start=dt.date(1938, 1, 1))
    return Workspace(
        workspace.by_page[_DATA],
        workspace.capital,
        kept=workspace.kept,
        by_page=workspace.by_page,
        currency=workspace.currency,
    )


def example_measure(kind: type[RiskMeasure]) -> RiskMeasure:
    fields = field_names([kind])
    return kind(**{name: value for name, value in _MEASURE_ARGUMENTS.items() if name in fields})


def example_arguments(workspace: Workspace, periods: int) -> dict[str, Any]:
    """Return the arguments of `PublishedModel` that take the first two years as certain."""
    assert workspace.history is not None
    early_returns = workspace.history.returns[: min(periods - 1, 2)]
    return {"early_returns": early_returns, "tail_from_zero": True}
