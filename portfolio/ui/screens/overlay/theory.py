"""A timing rule from typed moments, and the source's three designs."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import heat_figure, lines_figure
from portfolio.models.overlay.designs import beside_index, on_index
from portfolio.models.overlay.moments import TimingModel
from portfolio.results.units import Units
from portfolio.ui.screens.overlay.shared import (
    draw_cap,
    draw_positions,
    gains_chart,
    ratio_chart,
    say_gain,
)
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_headline
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.state import Workspace


def draw_typed(workspace: Workspace, boxes: Any) -> None:
    with more_settings(boxes[3]):
        asked, cap = draw_positions(boxes[0]), draw_cap()
    sliders = {
        "asset_mean": ("Asset's mean a month, %", -2.0, 2.0, 0.0),
        "asset_volatility": ("Its volatility, %", 0.1, 10.0, 3.0),
        "skill": ("Forecast's skill", -1.0, 1.0, 0.1),
        "tracker_mean": ("Tracker's mean a month, %", -2.0, 2.0, 0.5),
        "tracker_volatility": ("Its volatility, %", 0.1, 10.0, 3.0),
        "tracker_correlation": ("Its correlation with the asset", -1.0, 1.0, 0.5),
        "forecast_mean": ("Forecast's mean", -3.0, 3.0, 0.0),
        "forecast_volatility": ("Its volatility", 0.0, 3.0, 1.0),
        "tracker_skill": ("Its correlation with the tracker", -1.0, 1.0, 0.05),
    }
    charts, words, columns, units = (
        st.container(),
        st.container(),
        st.columns(3, gap="large"),
        Units(12),
    )
    for at, (name, (label, low, high, first)) in enumerate(sliders.items()):
        value = columns[at // 3].slider(label, low, high, first, 0.01, key=f"timing_{name}", **KEEP)
        asked[name] = value / 100 if "%" in label else value
    model = TimingModel(**asked)
    for box, draw in zip(
        charts.columns([3, 2], gap="medium"),
        (lambda: ratio_chart(model, cap, units, 230), lambda: gains_chart(model, units, 230)),
        strict=True,
    ):
        with box:
            draw()
    with words:
        say_gain(model, cap, units)


def draw_designs(workspace: Workspace, boxes: Any) -> None:
    with boxes[0]:
        ratio = parts.number(
            "Index's ratio",
            "design_ratio",
            0.1,
            0.01,
            1,
            0.05,
            "Its mean over its volatility, for one period.",
        )
    with boxes[1]:
        skill = parts.number("Skill", "design_skill", 0.1, 0.01, 0.9, 0.05)

    def alone(x: float, rho: float) -> float:
        return (model := on_index(x, rho)).mean / model.volatility

    def beside(x: float, rho: float, lean: float = 0.0) -> float:
        return (model := beside_index(x, rho, lean)).ratio(model.best_weight(1e6))

    steps = np.linspace(0.05, 0.3, 6)
    for box, (title, design) in zip(
        st.columns(2, gap="medium"),
        {"Timing the index itself": alone, "The index, plus a timed future": beside}.items(),
        strict=True,
    ):
        table = pd.DataFrame(
            {f"{x:.2f}": [design(x, rho) for rho in steps[::-1]] for x in steps},
            [f"Skill {rho:.2f}" for rho in steps[::-1]],
        )
        with box:
            show_chart(
                heat_figure(table, "Best ratio", f"{title}, by the index's own ratio", form=".2f"),
                title,
                f"{title}: the best ratio",
            )
    show_headline(
        f"At this skill, timing the index lifts its ratio from {ratio:.3f} to "
        f"{alone(ratio, skill):.3f}, and adding a timed future to {beside(ratio, skill):.3f}."
    )
    leans = np.linspace(-2, 2, 41)
    table = pd.DataFrame({"Ratio": [beside(ratio, skill, lean) for lean in leans]}, leans)
    show_chart(
        lines_figure(
            table, style.axis("The forecast's mean over its deviation"), style.axis("Best ratio")
        ),
        "third_design",
        "The ratio as the rule leans short",
    )
    st.caption(
        "The third design moves the rule's threshold, and has no best one. As the rule leans short "
        "it becomes a hedge that costs nothing, and the ratio grows without end."
    )
