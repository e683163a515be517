"""The user's table of views on returns, and the library's views that it describes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.data.forms.form import normalised_heading
from portfolio.errors import DataError
from portfolio.estimates.views import View
from portfolio.ui.screens.benchmark.index import Index, named_assets
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.table_editor import Sheet, fault
from portfolio.workspace.settings.pages import views as settings
from portfolio.workspace.state import Workspace

_DEFAULT_CONFIDENCE = 0.8


def views_sheet(workspace: Workspace) -> Sheet:
    names = [*map(str, workspace.assets)]
    example = [
        {"assets": names[0], "forecast": 0.01, "basis": "surprise", "confidence": 0.8},
        {
            "assets": names[-1],
            "against": names[len(names) // 2 - 1],
            "forecast": 0.04,
            "basis": "surprise",
            "confidence": 0.5,
        },
    ]
    return Sheet(workspace, "views", lambda: example[: len(names) - 1])


def read_views(workspace: Workspace, sheet: Sheet, index: Index) -> list[View]:
    """Return the table's views. Their forecasts are for a year."""
    views, table = [], pd.DataFrame() if sheet.is_empty else sheet.table
    for line, row in table.iterrows():
        try:
            against = _read_against(workspace, index, row["against"])
            confidence = _DEFAULT_CONFIDENCE if pd.isna(row["confidence"]) else row["confidence"]
            assets = named_assets(workspace, index, row["assets"])
            is_total = row["basis"] == "total"
            views.append(View(assets, row["forecast"], against, confidence, is_total))
        except DataError as error:
            raise fault(sheet.form, table, line, error) from None
    return views


def _read_against(workspace: Workspace, index: Index, cell: Any) -> list[Hashable] | None:
    """Return the assets that a view is relative to: None for the market, and none for cash."""
    name = "market" if pd.isna(cell) else cell
    if name not in workspace.assets and normalised_heading(name) in ("market", "cash"):
        return None if normalised_heading(name) == "market" else []
    return named_assets(workspace, index, name)


def apply_views(workspace: Workspace, views: list[View], index: Index) -> dict[str, Any]:
    """Store the views that are switched on, and return a model's arguments for one period."""
    estimation, units = workspace.estimation, workspace.units
    off = inputs.value_of(settings.SWITCHED_OFF)
    estimation.views = tuple(view for number, view in enumerate(views, 1) if number not in off)
    return {
        "views": [
            replace(view, forecast=units.per_period(view.forecast)) for view in estimation.views
        ],
        "premium": units.per_period(estimation.premium),
        "benchmark_weights": index.weights,
    }
