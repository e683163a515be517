"""The editor for UPDR's bands."""

import streamlit as st

from portfolio.figures.outcomes import band_name
from portfolio.ui import session
from portfolio.ui.widgets import inputs
from portfolio.workspace.settings import bands as settings
from portfolio.workspace.state import Workspace


def draw_presets() -> None:
    """Draw the presets, and light the one that the editor's numbers match."""
    typed = settings.typed_bands(session.values())
    matches = (id for id, priorities in settings.PRESETS.items() if typed == (priorities, (0.5,)))
    bound = inputs.bound(settings.PRESET, next(matches, None), _load_preset)
    inputs.segmented(settings.PRESET, width="stretch", **bound)


def draw_editor(workspace: Workspace) -> None:
    """Write the bands to the workspace, or raise DataError and leave the entries as typed."""
    for id, value in settings.completed(session.values()).items():
        st.session_state.setdefault(id, value)
    count = inputs.value_of(settings.COUNT)
    inputs.number(settings.COUNT, on_change=_change_count, args=(count,))
    with st.container(gap="xsmall"):
        for band in range(1, count + 1):
            _draw_band(band, count)
    st.caption(
        "Priorities are rescaled to add up to 100%. Band boundaries (UPDR weights) run from 0 at "
        "the first edge to 1 at the tail."
    )
    workspace.bands = settings.build_bands(session.values())


def _draw_band(band: int, count: int) -> None:
    name, (left, right) = band_name(band, count), st.columns(2, gap="xsmall")
    priority = settings.TAIL_PRIORITY if band == count else settings.PRIORITIES[band]
    inputs.number(priority, left, label=f"{name} priority")
    if 1 < band < count:
        inputs.number(settings.BOUNDARIES[band], right, label=f"{name} boundary")
    else:
        right.text_input(f"{name} boundary", "0" if band == 1 else "1", disabled=True)


def _load_preset(preset: str | None) -> None:
    if preset is not None:
        st.session_state.update(settings.preset_values(preset))


def _change_count(before: int) -> None:
    """A band that comes back takes the priority of the one before it, so that none falls."""
    count = inputs.value_of(settings.COUNT)
    for band in range(before, count):
        inputs.assign(settings.PRIORITIES[band], inputs.value_of(settings.PRIORITIES[band - 1]))
    st.session_state.update(settings.even_boundaries(count))
