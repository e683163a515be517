"""The view of a timing rule whose monthly moments are set with sliders."""

import streamlit as st

from portfolio.models.overlay.moments import TimingModel
from portfolio.results.units import Units
from portfolio.ui.screens.overlay import panels
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.workspace.settings.pages import overlay as settings
from portfolio.workspace.state import Workspace

_MONTHLY = Units(12)


def draw_from_moments(workspace: Workspace, columns: Columns) -> None:
    with more_settings(columns[3]):
        up, down = panels.draw_positions(columns[0])
        max_weight = inputs.number(settings.MAX_WEIGHT)
    charts, headline, slider_columns = st.container(), st.container(), st.columns(3, gap="large")
    moments = {
        name: inputs.slider(setting, slider_columns[index // 3])
        for index, (name, setting) in enumerate(settings.MOMENTS.items())
    }
    model = TimingModel(up=up, down=down, **moments)
    left, right = charts.columns([3, 2], gap="medium")
    with left:
        panels.draw_sharpe_ratios(model, max_weight, _MONTHLY, 230)
    with right:
        panels.draw_gains(model, _MONTHLY, 230)
    with headline:
        panels.draw_headline(model, max_weight, _MONTHLY)
