"""The workspace's benchmark: typed or uploaded weights, equal ones, or an index in the data."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import DataError
from portfolio.text import percent
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import HaltError
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.ui.widgets.table_editor import Sheet, asset_names, find
from portfolio.workspace.asset_table import GROUPINGS, groups_by
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace

#: Published weights are rounded, so a sum this close to 100% is rescaled without asking.
_ROUNDING = 0.001


@dataclass(frozen=True, eq=False)
class Index:
    """The benchmark in use."""

    #: Each asset of the data has a row, with its weight, sector, region and daily_value.
    table: pd.DataFrame
    #: Whether the user gave the weights. Otherwise they are equal.
    is_own: bool
    #: The returns that stand in for the weights, if the user chose them.
    series: pd.Series | None
    notes: list[str]

    @property
    def weights(self) -> dict[Hashable, float] | None:
        return self.table["weight"].to_dict() if self.is_own else None

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword argument that gives this benchmark to a model."""
        return (
            {"benchmark_weights": self.weights}
            if self.series is None
            else {"benchmark": self.series}
        )

    @property
    def sentence(self) -> str:
        weights = "your weights" if self.is_own else "equal weights"
        return f"The benchmark is {weights if self.series is None else self.series.name}."

    def members(self, column: str) -> dict[str, list[Hashable]]:
        """Return the assets of each sector or region."""
        return {str(name): [*rows.index] for name, rows in self.table.groupby(column, sort=False)}


def draw_index(workspace: Workspace, box: Box, allow_series: bool = False) -> Index:
    """Draw the benchmark's editor. `allow_series` also offers the returns of the data's index."""
    assets = workspace.assets
    sheet = Sheet(workspace, "benchmark", lambda: {"asset": assets, "weight": 1 / len(assets)})
    series = workspace.history.benchmark if workspace.history and allow_series else None

    def draw_header() -> None:
        if series is not None:
            label = escape_markdown(f"Follow {series.name} in place of weights")
            inputs.toggle(settings.USE_SERIES, label=label)
        st.caption(
            "These weights hold on every page. Sectors, regions and daily values are optional."
        )

    sheet.popover(box, "Benchmark", draw_header)
    table, notes = sheet.by_asset()
    total = sheet.table["weight"].sum()
    if min(abs(total - 1), abs(total + sheet.omitted_weight - 1)) > _ROUNDING:
        show_error(
            f"The benchmark's weights add up to {percent(total)}. Correct them, or rescale them."
        )
        if total > 0:
            scaled = sheet.table.assign(weight=lambda rows: rows["weight"] / total)
            st.button("Rescale to 100%", key="run_rescale", on_click=sheet.put, args=(scaled,))
        raise HaltError
    if (covered := table["weight"].sum()) <= 0:
        raise DataError("The data holds none of the benchmark's weight. Load its assets' prices.")
    if abs(covered - 1) > _ROUNDING:
        notes.append(f"The rest of the benchmark, {percent(covered)} of it, was scaled up to 100%.")
    table = table.set_index("asset").reindex(assets)
    table["weight"] = table["weight"].fillna(0.0) / covered
    for column in "sector", "region":
        if table[column].isna().all():
            table[column] = workspace.asset_table[column]
    index = Index(
        table, sheet.is_own, series if inputs.value_of(settings.USE_SERIES) else None, notes
    )
    workspace.estimation.index = index.weights or {}
    return index


def named_assets(workspace: Workspace, index: Index, text: object) -> list[Hashable]:
    """Return the assets that a name stands for: an asset, sector, region or group, joined by +."""
    facts = workspace.asset_table.reindex(workspace.assets)
    groups = {name: members for by in GROUPINGS for name, members in groups_by(facts, by).items()}
    groups |= index.members("region") | index.members("sector")
    groups |= {
        g.name: [a for a in g.assets if a in workspace.assets] for g in workspace.mandate.groups
    }
    assets, names, matched = asset_names(workspace.assets), asset_names(groups), []
    is_one_name = find(text, assets) is not None or find(text, names) is not None
    for part in [str(text)] if is_one_name else str(text).split("+"):
        if (asset := find(part.strip(), assets)) is not None:
            matched.append(asset)
        elif members := groups.get(find(part.strip(), names)):
            matched += members
        else:
            raise DataError(
                f'"{part.strip()}" is no asset, sector, region or group here. Correct the name, '
                "or remove the row."
            )
    return [*dict.fromkeys(matched)]
