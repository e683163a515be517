"""The controls for UPDR's bands. Each keeps the bands valid, by pushing its neighbours."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from portfolio.arguments import Floats
from portfolio.errors import DataError
from portfolio.figures.updr import band_name, band_shades, loss_text
from portfolio.text import percent
from portfolio.ui import session
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings import bands as settings
from portfolio.workspace.state import Workspace


def read_bands(workspace: Workspace) -> None:
    """Give the workspace the settings' bands. A file's or a link's that are invalid give way."""
    for id, value in settings.completed(session.values()).items():
        st.session_state.setdefault(id, value)
    try:
        workspace.bands = settings.build_bands(session.values())
    except DataError:
        _store(settings.values_of(workspace.bands))


def draw_presets() -> None:
    """Draw the presets, and light the one that the bands match. It needs no other control."""
    match = settings.matching_preset(session.current_workspace().bands)
    inputs.segmented(
        settings.PRESET, width="stretch", **inputs.bound(settings.PRESET, match, _load_preset)
    )


def draw_count() -> None:
    inputs.number(settings.COUNT, on_change=_change_count, args=(inputs.value_of(settings.COUNT),))


def draw_priorities() -> None:
    priorities = settings.slider_priorities(session.values())
    count = len(priorities)
    swatches = (
        f".st-key-visit_priority_{band} label p::before {{ content: '■ ' / ''; color: {shade}; }}"
        for band, shade in enumerate(band_shades(count), 1)
    )
    st.html(f"<style>{''.join(swatches)}</style>")
    for band, priority in enumerate(priorities, 1):
        st.session_state[f"visit_priority_{band}"] = priority
        st.slider(
            f"{band_name(band, count)} losses",
            0,
            settings.SCALE,
            key=f"visit_priority_{band}",
            on_change=_move_priority,
            args=(band,),
        )


def draw_edges(workspace: Workspace, edges: Floats | None) -> None:
    """Draw a slider for each inner edge, which reads in the losses of the portfolio in view.

    A slider holds a share of the way from the first edge to the tail, as the measure does. Those
    two move with the portfolio, so a new portfolio changes the slider's words and never its place.
    """
    shares, count = workspace.bands.boundaries or (), len(workspace.bands.priorities)
    boxes = st.columns(2) if len(shares) > 1 else [st.container()]
    for band, share in enumerate(shares, 2):
        labels = _edge_labels(workspace, edges, {*settings.boundary_options(band, count), share})
        st.session_state[f"visit_edge_{band}"] = share
        boxes[band % len(boxes)].select_slider(
            f"{band_name(band, count)} losses start at",
            sorted(labels),
            share,  # Streamlit falls back on this if the browser sends words that are out of date.
            labels.get,
            key=f"visit_edge_{band}",
            help="Mild losses start at the average return, and the tail near the value at risk "
            "(VaR) of the confidence under More settings. This edge lies between the two, so its "
            "amount follows them when the portfolio changes.",
            on_change=_move_edge,
            args=(band,),
        )


def _edge_labels(
    workspace: Workspace, edges: Floats | None, shares: set[float]
) -> dict[float, str]:
    """Name each share as a loss, unless there is no portfolio or its bands have no width."""
    if edges is not None:
        first, width = edges[0], edges[-1] - edges[0]
        labels = {
            share: loss_text(first + share * width, workspace.capital, workspace.currency)
            for share in shares
        }
        if len({*labels.values()}) == len(labels):
            return labels
    return {share: f"{percent(share)} of the way" for share in shares}


def _store(values: Mapping[str, Any]) -> None:
    st.session_state.update(values)
    session.current_workspace().bands = settings.build_bands(session.values())


def _load_preset(preset: str | None) -> None:
    if preset is not None:
        _store(settings.preset_values(preset))


def _move_priority(band: int) -> None:
    if band <= inputs.value_of(settings.COUNT):
        priority = st.session_state[f"visit_priority_{band}"]
        _store(settings.with_priority(session.values(), band, priority))


def _move_edge(band: int) -> None:
    if band < inputs.value_of(settings.COUNT):
        share = st.session_state[f"visit_edge_{band}"]
        _store(settings.with_boundary(session.values(), band, share))


def _change_count(before: int) -> None:
    """A band that comes back takes the priority of the one before it, so that none falls."""
    earlier = {id: st.session_state[id] for id in settings.IDS if id in st.session_state}
    priorities, _ = settings.typed_bands(earlier | {settings.COUNT.id: before})
    count = inputs.value_of(settings.COUNT)
    _store(settings.priority_values(priorities) | settings.even_boundaries(count))
