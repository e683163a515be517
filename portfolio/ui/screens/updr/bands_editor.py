"""The editor for UPDR's bands."""

import contextlib

import streamlit as st

from portfolio.errors import DataError
from portfolio.figures.outcomes import band_name
from portfolio.risk.updr import UPDR
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace

#: Priorities, as they are typed.
PRESETS = {"Thesis": (10, 20, 70), "Equal": (1, 1, 1), "Tail only (CVaR)": (0, 0, 100)}
_BANDS = range(2, 7)


def _spread_boundaries(bands: int) -> None:
    for band in range(2, bands):
        st.session_state[f"boundary_{band}"] = round((band - 1) / (bands - 1), 2)


def _load(priorities: tuple[float, ...]) -> None:
    """The tail has a key of its own, so that it keeps its priority when bands come and go."""
    state = st.session_state
    state["bands"], state["priority_tail"] = len(priorities), float(priorities[-1])
    for band in range(1, _BANDS[-1]):
        state[f"priority_{band}"] = float(priorities[min(band, len(priorities) - 1) - 1])
    _spread_boundaries(len(priorities))


def _typed() -> tuple[tuple[float, ...], tuple[float, ...]]:
    state = st.session_state
    bands = state["bands"]
    priorities = (*(state[f"priority_{band}"] for band in range(1, bands)), state["priority_tail"])
    return priorities, tuple(state[f"boundary_{band}"] for band in range(2, bands))


def _on_preset() -> None:
    if preset := st.session_state["preset"]:
        _load(PRESETS[preset])


def _on_count() -> None:
    """Bands that come back must not matter less than the one before, or more than the tail."""
    state, before = st.session_state, st.session_state["bands_before"]
    for band in range(before, state["bands"]):
        state[f"priority_{band}"] = state[f"priority_{band - 1}"]
    _spread_boundaries(state["bands"])


def take_bands(workspace: Workspace) -> None:
    """Complete the entries that a link gave. Sound ones then hold on every page."""
    state = st.session_state
    given = {k: v for k, v in state.items() if str(k).startswith(("priority_", "boundary_"))}
    bands = state.get("bands", 0)
    _load(PRESETS["Thesis"])
    if bands in _BANDS:
        state["bands"] = bands
        _spread_boundaries(bands)
    state.update(given)
    with contextlib.suppress(DataError):
        _store(workspace)


def _store(workspace: Workspace) -> None:
    priorities, boundaries = _typed()
    if not (total := sum(priorities)):
        raise DataError("Every priority is zero. Give at least the tail a priority.")
    workspace.bands = UPDR(tuple(priority / total for priority in priorities), boundaries)


def draw_presets(workspace: Workspace) -> None:
    """Draw this before the editor. It lights the preset that the editor's numbers match."""
    if "bands" not in st.session_state:
        take_bands(workspace)
    matches = (name for name, priorities in PRESETS.items() if _typed() == (priorities, (0.5,)))
    st.session_state["preset"] = next(matches, None)
    st.segmented_control("Preset", PRESETS, key="preset", on_change=_on_preset, width="stretch")


def draw_editor(workspace: Workspace) -> None:
    """Write the bands to the workspace, or raise DataError and leave the entries as typed."""
    bands = st.session_state["bands_before"] = st.number_input(
        "Bands", _BANDS[0], _BANDS[-1], key="bands", on_change=_on_count, **KEEP
    )
    with st.container(gap="xsmall"):
        for band in range(1, bands + 1):
            _draw_band(band, bands)
    st.caption(
        "Priorities are rescaled to add up to 100%. Band boundaries (UPDR weights) run from 0 at "
        "the first edge to 1 at the tail."
    )
    _store(workspace)


def _draw_band(band: int, bands: int) -> None:
    name, (left, right) = band_name(band, bands), st.columns(2, gap="xsmall")
    key = "priority_tail" if band == bands else f"priority_{band}"
    left.number_input(f"{name} priority", 0.0, 1e6, step=5.0, format="%g", key=key, **KEEP)
    if 1 < band < bands:
        right.number_input(
            f"{name} boundary", 0.01, 0.99, step=0.05, format="%g", key=f"boundary_{band}", **KEEP
        )
    else:
        right.text_input(f"{name} boundary", "0" if band == 1 else "1", disabled=True)
