"""Showing a Plotly figure."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from portfolio.figures.common import style
from portfolio.ui.widgets.layout import is_presenting

_CHART = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}


def show_chart(
    figure: go.Figure, key: str, alt: str, on_click: Callable[[], None] | None = None
) -> None:
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    if is_presenting():
        figure = style.enlarged(figure)
    st.plotly_chart(figure, key=key, alt=alt, config=_CHART, **clicks)
