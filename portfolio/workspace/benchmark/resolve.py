"""Turns the choice of a benchmark into the benchmark on the data in use."""

from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from portfolio.data.examples import benchmark_mix_of
from portfolio.data.forms.catalogue import BENCHMARK
from portfolio.data.forms.read import InputTable
from portfolio.data.history import History
from portfolio.errors import DataError
from portfolio.text import listing, percent
from portfolio.workspace.asset_names import rows_in_data, table_notes
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.benchmark.named import EQUAL_WEIGHTS, NamedBenchmark, mix_name
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.settings.benchmark import ASSET, EQUAL, INDEX, MIX, SERIES

#: Published weights are rounded, so a sum this close to 100% is rescaled without asking.
_ROUNDING = 0.001
_REMEDY = "choose another benchmark in the sidebar"


class WeightsSumError(DataError):
    """The weights of a mix or an index have a positive sum that is not 100%."""


def series_column(data: Dataset) -> Hashable | None:
    """Return the column that serves as the data's series, if one does."""
    return data.designated._source.benchmark if isinstance(data.designated, History) else None


def with_default(choice: BenchmarkChoice, data: Dataset) -> BenchmarkChoice:
    """Fill in the default: the data's series, or else an example's mix, or else equal weights."""
    if choice.kind is not None:
        return choice
    if series_column(data) is not None:
        return replace(choice, kind=SERIES)
    if (mix := benchmark_mix_of(data.name)) and mix.keys() <= {*data.columns}:
        return replace(choice, kind=MIX, mix=mix)
    return replace(choice, kind=EQUAL)


def resolve(
    choice: BenchmarkChoice, data: Dataset, index: InputTable | None, index_name: str
) -> NamedBenchmark:
    """Return the benchmark, or raise DataError if this data cannot give the chosen one."""
    choice = with_default(choice, data)
    if choice.kind == SERIES:
        if (column := series_column(data)) is None:
            raise DataError(
                "The benchmark is set to the data's series, but this data has none. Let a column "
                f"serve as one on the Data page, or {_REMEDY}."
            )
        return NamedBenchmark(data, SERIES, str(column), pd.Series({column: 1.0}))
    if choice.kind in (ASSET, MIX):
        return _mix(data, choice.kind, choice.mix if choice.kind == MIX else {choice.asset: 1.0})
    if choice.kind == INDEX and index is not None:
        return _index(data, index, index_name)
    assets = assets_of(data.in_use)
    return NamedBenchmark(data, EQUAL, EQUAL_WEIGHTS, pd.Series(1 / len(assets), assets))


def _check_sum(total: float, omitted: float = 0.0) -> None:
    if min(abs(total - 1), abs(total + omitted - 1)) > _ROUNDING:
        raise (WeightsSumError if total > 0 else DataError)(
            f"The benchmark's weights add up to {percent(total)}. Correct them under Benchmark in "
            f"the sidebar{', or rescale them' if total > 0 else ''}."
        )


def _mix(data: Dataset, kind: str, weights: dict[Hashable, float]) -> NamedBenchmark:
    """An asset that is left out of the data in use still counts, so long as it is loaded."""
    parts = pd.Series({asset: weight for asset, weight in weights.items() if weight}, dtype=float)
    known = data.columns if isinstance(data.in_use, History) else assets_of(data.in_use)
    if absent := [asset for asset in parts.index if asset not in known]:
        raise DataError(
            f"The benchmark holds {listing(absent)}, which this data lacks. Add what is missing on "
            f"the Data page, or {_REMEDY}."
        )
    _check_sum(parts.sum())
    benchmark = NamedBenchmark(data, kind, mix_name(weights), parts / parts.sum())
    _ = benchmark.returns  # This raises if an asset that is left out lacks some dates.
    return benchmark


def _index(data: Dataset, index: InputTable, name: str) -> NamedBenchmark:
    """An index lists more than most data holds, so the assets in use are scaled up to 100%."""
    listed = BENCHMARK.checked(index.table)
    rows, notes = rows_in_data(BENCHMARK, listed, assets_of(data.in_use))
    _check_sum(listed["weight"].sum(), index.omitted_weight)
    if (covered := rows["weight"].sum()) <= 0:
        raise DataError(
            f"The data holds none of the benchmark's weight. Load its assets' prices, or {_REMEDY}."
        )
    if abs(covered - 1) > _ROUNDING:
        notes.append(f"The rest of the benchmark, {percent(covered)} of it, was scaled up to 100%.")
    parts = rows.set_index("asset")["weight"].rename_axis(None) / covered
    return NamedBenchmark(
        data, INDEX, name, parts[parts != 0], (*table_notes(BENCHMARK, index), *notes)
    )
