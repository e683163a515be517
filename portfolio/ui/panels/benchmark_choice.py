"""The one control that chooses the benchmark. The sidebar and several pages open it."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.ui import session
from portfolio.ui.widgets import dialogs, inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import escape_markdown, show_error, show_notes
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.benchmark.resolve import WeightsSumError, series_column, with_default
from portfolio.workspace.settings import benchmark as settings
from portfolio.workspace.state import Workspace

_DIALOG = "benchmark"
_EXPLANATIONS = {
    settings.SERIES: "It is the column that serves as the benchmark on the Data page.",
    settings.ASSET: "It stays an asset that portfolios may hold.",
    settings.MIX: "The weights are restored every period, at no cost.",
    settings.INDEX: "Today's weights are restored every period. Sectors, regions and daily values "
    "are optional.",
    settings.EQUAL: "Every asset in use has the same weight, which is restored every period.",
}


def draw_opener(box: Box, label: str, key: str, **look: Any) -> None:
    box.button(escape_markdown(label), key=key, on_click=dialogs.show, args=(_DIALOG,), **look)


def draw_in_sidebar(workspace: Workspace) -> None:
    benchmark = workspace.usable_benchmark
    label = benchmark.label if benchmark else "Benchmark: choose another"
    look = {"icon": ":material/straighten:", "type": "tertiary"}
    draw_opener(st.container(), label, "open_benchmark", **look)
    try:
        _ = workspace.assets
    except PortfolioError:  # The sidebar has said that the choices of data leave too little.
        return
    try:
        _ = workspace.benchmark
    except PortfolioError as error:
        st.warning(escape_markdown(error))


def draw_dialog(workspace: Workspace) -> None:
    if dialogs.is_shown(_DIALOG):
        _dialog(workspace)


@st.dialog("Benchmark", width="medium", on_dismiss=dialogs.close)
def _dialog(workspace: Workspace) -> None:
    try:
        _draw_choice(workspace)
        benchmark = workspace.benchmark
        st.markdown(escape_markdown(f"{benchmark.sentence} It holds on every page."))
        show_notes(benchmark.notes)
    except PortfolioError as error:
        show_error(error)
        if isinstance(error, WeightsSumError):
            st.button("Rescale to 100%", key="run_rescale", on_click=_rescale, args=(workspace,))
    session.save_now()
    dialogs.draw_done("close_benchmark")


def _choice(workspace: Workspace) -> BenchmarkChoice:
    return with_default(workspace.benchmark_choice, workspace.data)


def _change(workspace: Workspace, **changes: Any) -> None:
    workspace.benchmark_choice = replace(_choice(workspace), **changes)


def _change_kind(workspace: Workspace, kind: str) -> None:
    """Choose a kind, with a first asset or mix if this data has none of the earlier one."""
    choice, assets, loaded = _choice(workspace), workspace.assets, workspace.data.columns
    changes: dict[str, Any] = {"kind": kind}
    if kind == settings.SERIES:
        changes["kind"] = None  # As the default, it gives way to the default of other data.
    if kind == settings.ASSET and choice.asset not in loaded:
        changes["asset"] = assets[0]
    if kind == settings.MIX and not choice.mix.keys() & {*loaded}:
        weights = (0.6, 0.4) if len(assets) > 1 else (1.0,)
        changes["mix"] = dict(zip(assets, weights, strict=False))
    _change(workspace, **changes)


def _draw_choice(workspace: Workspace) -> None:
    choice, assets, series = _choice(workspace), workspace.assets, series_column(workspace.data)
    assert choice.kind is not None
    kinds = [kind for kind in _EXPLANATIONS if kind != settings.SERIES]
    if series is not None or choice.kind == settings.SERIES:
        kinds.insert(0, settings.SERIES)
    left, right = st.columns(2)
    binding = inputs.bound(settings.KIND, choice.kind, partial(_change_kind, workspace))
    inputs.select(settings.KIND, left, kinds, default=None, **binding)
    st.caption(_EXPLANATIONS[choice.kind])
    if choice.kind == settings.ASSET:
        binding = inputs.bound(
            settings.ONE_ASSET, choice.asset, lambda asset: _change(workspace, asset=asset)
        )
        inputs.select(settings.ONE_ASSET, right, dict.fromkeys([*assets, choice.asset]), **binding)
    elif choice.kind == settings.MIX:
        _draw_mix(workspace, choice.mix)
    elif choice.kind == settings.INDEX:
        sheet = _index_sheet(workspace)
        sheet.draw(most_rows=7)
        sheet.draw_problem()


def _draw_mix(workspace: Workspace, mix: dict[Hashable, float]) -> None:
    def change_assets(assets: list[Hashable]) -> None:
        """A new asset gets what the others leave."""
        weights = {asset: mix[asset] for asset in assets if asset in mix}
        for asset in assets:
            weights.setdefault(asset, max(round(1 - sum(weights.values()), 12), 0.0))
        _change(workspace, mix=weights)

    def change_weight(asset: Hashable, typed: float) -> None:
        _change(workspace, mix=_choice(workspace).mix | {asset: typed / 100})

    binding = inputs.bound(settings.MIX_ASSETS, [*mix], change_assets)
    inputs.multiselect(
        settings.MIX_ASSETS, options=dict.fromkeys([*workspace.assets, *mix]), **binding
    )
    row = st.container(horizontal=True, vertical_alignment="bottom")
    for asset, weight in mix.items():
        setting = settings.MIX_WEIGHT.of(asset)
        binding = inputs.bound(setting, round(100 * weight, 10), partial(change_weight, asset))
        inputs.number(setting, row, label=escape_markdown(f"{asset}, %"), width=170, **binding)


def _index_sheet(workspace: Workspace) -> Sheet:
    assets = workspace.assets
    return Sheet(workspace, "benchmark", lambda: {"asset": assets, "weight": 1 / len(assets)})


def _rescale(workspace: Workspace) -> None:
    if (choice := _choice(workspace)).kind == settings.MIX:
        total = sum(choice.mix.values())
        _change(workspace, mix={asset: weight / total for asset, weight in choice.mix.items()})
    else:
        sheet = _index_sheet(workspace)
        sheet.put(sheet.table.assign(weight=lambda rows: rows["weight"] / rows["weight"].sum()))
