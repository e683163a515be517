"""The workspace's benchmark: typed or uploaded weights, equal ones, or an index in the data."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import DataError
from portfolio.text import percent
from portfolio.ui.widgets.layout import HaltError
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet, asset_names, find
from portfolio.workspace.state import Workspace

#: Published weights are rounded, so a sum this close to 100% is rescaled unasked.
_ROUNDING = 0.001


@dataclass(frozen=True, eq=False)
class Index:
    #: By asset of the data: weight, sector, region and daily_value.
    table: pd.DataFrame
    is_own: bool
    #: The returns that stand in for the weights, if the user chose them.
    series: pd.Series | None
    notes: list[str]

    @property
    def weights(self) -> dict[Hashable, float] | None:
        return self.table["weight"].to_dict() if self.is_own else None

    @property
    def arguments(self) -> dict[str, Any]:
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
        """The assets of each sector or region."""
        return {str(name): [*rows.index] for name, rows in self.table.groupby(column, sort=False)}


def draw_index(workspace: Workspace, box: Any, series: bool = False) -> Index:
    """`series` says that the caller can also follow the returns of an index."""
    assets = workspace.assets
    sheet = Sheet(workspace, "benchmark", lambda: {"asset": assets, "weight": 1 / len(assets)})
    index = workspace.history.benchmark if workspace.history and series else None

    def choose() -> None:
        nonlocal index
        if index is not None and not st.toggle(
            escape_markdown(f"Follow {index.name} in place of weights"),
            key="index_series",
            **KEEP,
        ):
            index = None
        st.caption(
            "These weights hold on every page. Sectors, regions and daily values are optional."
        )

    sheet.popover(box, "Benchmark", choose)
    table, notes = sheet.by_asset()
    if abs((total := sheet.table["weight"].sum()) - 1) > _ROUNDING:
        show_error(
            f"The benchmark's weights add up to {percent(total)}. Correct them, or rescale them."
        )
        if total > 0:
            scaled = sheet.table.assign(weight=lambda rows: rows["weight"] / total)
            st.button("Rescale to 100%", key="run_rescale", on_click=sheet.put, args=(scaled,))
        raise HaltError
    if (known := table["weight"].sum()) <= 0:
        raise DataError("The data holds none of the benchmark's weight. Load its assets' prices.")
    if abs(known - 1) > _ROUNDING:
        notes.append(f"The rest of the benchmark, {percent(known)} of it, was scaled up to 100%.")
    table = table.set_index("asset").reindex(assets)
    table["weight"] = table["weight"].fillna(0.0) / known
    found = Index(table, sheet.is_own, index, notes)
    workspace.estimation.index = found.weights or {}
    return found


def named_assets(workspace: Workspace, index: Index, text: object) -> list[Hashable]:
    """An asset, a sector, a region or a group of the sidebar, or several joined by +."""
    groups = index.members("region") | index.members("sector")
    groups |= {
        g.name: [a for a in g.assets if a in workspace.assets] for g in workspace.mandate.groups
    }
    assets, names, found = asset_names(workspace.assets), asset_names(groups), []
    whole = find(text, assets) is not None or find(text, names) is not None
    for part in [str(text)] if whole else str(text).split("+"):
        if (asset := find(part.strip(), assets)) is not None:
            found.append(asset)
        elif members := groups.get(find(part.strip(), names)):
            found += members
        else:
            raise DataError(
                f'"{part.strip()}" is no asset, sector, region or group here. Correct the name, '
                "or remove the row."
            )
    return [*dict.fromkeys(found)]
