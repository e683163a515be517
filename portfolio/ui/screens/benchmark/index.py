"""The workspace's benchmark as a page's model takes it, with the assets' sectors and regions."""

import contextlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.data.forms.catalogue import BENCHMARK
from portfolio.errors import DataError
from portfolio.ui.panels.benchmark_choice import draw_opener
from portfolio.ui.widgets.inputs import Box
from portfolio.workspace.asset_names import asset_names, find, rows_in_data
from portfolio.workspace.asset_table import GROUPINGS, groups_by
from portfolio.workspace.benchmark.choice import INDEX_TABLE
from portfolio.workspace.benchmark.named import NamedBenchmark
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Index:
    """The benchmark in use."""

    benchmark: NamedBenchmark
    #: Each asset of the data has a row, with its sector, region and daily_value.
    facts: pd.DataFrame
    #: Whether the page's model takes the benchmark's returns, and not its weights.
    follows_series: bool
    notes: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """The `facts`, with each asset's weight."""
        return self.facts.assign(weight=self.benchmark.weights)

    @property
    def weights(self) -> dict[Hashable, float] | None:
        return self.benchmark.weights_argument

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword argument that gives this benchmark to a model."""
        return (
            self.benchmark.arguments if self.follows_series else {"benchmark_weights": self.weights}
        )

    @property
    def sentence(self) -> str:
        return self.benchmark.sentence

    def members(self, column: str) -> dict[str, list[Hashable]]:
        """Return the assets of each sector or region."""
        return {str(name): [*rows.index] for name, rows in self.facts.groupby(column, sort=False)}


def draw_index(workspace: Workspace, box: Box, allow_series: bool = False) -> Index:
    """Draw the button that changes the benchmark. `allow_series` is for a model that takes one."""
    draw_opener(box, "Benchmark", "open_benchmark_page", icon=":material/edit:", width="stretch")
    benchmark = workspace.benchmark
    follows_series = allow_series and benchmark.is_series
    notes = [*benchmark.notes] if follows_series else benchmark.weights_notes
    return Index(benchmark, _facts(workspace), follows_series, notes)


def _facts(workspace: Workspace) -> pd.DataFrame:
    """Take the index table's facts, whatever the benchmark is, or else the asset table's."""
    facts = pd.DataFrame(float("nan"), workspace.assets, ["sector", "region", "daily_value"])
    if (own := workspace.by_page.get(INDEX_TABLE)) is not None:
        with contextlib.suppress(DataError):  # A table that is not in use may be of other data.
            rows, _ = rows_in_data(BENCHMARK, BENCHMARK.checked(own.table), workspace.assets)
            facts = rows.set_index("asset").reindex(workspace.assets)[facts.columns]
    for column in "sector", "region":
        if facts[column].isna().all():
            facts[column] = workspace.asset_table[column]
    return facts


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
