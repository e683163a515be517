"""The view of the three designs for a timing rule in Satchell and Scowcroft (2003), section 8.5."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import heat_figure, lines_figure
from portfolio.models.overlay.designs import beside_index, on_index
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_headline
from portfolio.workspace.settings.pages import overlay as settings
from portfolio.workspace.state import Workspace

#: The heat maps take both the index's Sharpe ratio and the skill from these values.
_GRID = np.linspace(0.05, 0.3, 6)


def draw_designs(workspace: Workspace, columns: Columns) -> None:
    sharpe_ratio = inputs.number(settings.DESIGN_SHARPE_RATIO, columns[0])
    skill = inputs.number(settings.DESIGN_SKILL, columns[1])
    left, right = st.columns(2, gap="medium")
    with left:
        _draw_heat_map("Timing the index itself", _sharpe_ratio_on_index)
    with right:
        _draw_heat_map("The index, plus a timed future", _sharpe_ratio_with_future)
    show_headline(
        f"At this skill, timing the index lifts its Sharpe ratio from {sharpe_ratio:.3f} to "
        f"{_sharpe_ratio_on_index(sharpe_ratio, skill):.3f}, and adding a timed future to "
        f"{_sharpe_ratio_with_future(sharpe_ratio, skill):.3f}."
    )
    biases = np.linspace(-2, 2, 41)
    ratios = [_sharpe_ratio_with_future(sharpe_ratio, skill, bias) for bias in biases]
    figure = lines_figure(
        pd.DataFrame({"Sharpe ratio": ratios}, biases),
        style.axis("The forecast's mean over its standard deviation"),
        style.axis("Best Sharpe ratio"),
    )
    show_chart(figure, "third_design", "The Sharpe ratio as the rule is short more often")
    st.caption(
        "The third design moves the rule's threshold, and has no best one. As the rule is short "
        "more often, it becomes a hedge that costs nothing, and the Sharpe ratio grows without end."
    )


def _draw_heat_map(title: str, design: Callable[[float, float], float]) -> None:
    skills = _GRID[::-1]
    table = pd.DataFrame(
        {f"{ratio:.2f}": [design(ratio, skill) for skill in skills] for ratio in _GRID},
        [f"Skill {skill:.2f}" for skill in skills],
    )
    heading = f"{title}, by the index's Sharpe ratio"
    figure = heat_figure(table, "Best Sharpe ratio", heading, form=".2f")
    show_chart(figure, title, f"{title}: the best Sharpe ratio")


def _sharpe_ratio_on_index(index_sharpe_ratio: float, skill: float) -> float:
    model = on_index(index_sharpe_ratio, skill)
    return model.mean / model.volatility


def _sharpe_ratio_with_future(
    index_sharpe_ratio: float, skill: float, forecast_bias: float = 0.0
) -> float:
    model = beside_index(index_sharpe_ratio, skill, forecast_bias)
    return model.ratio(model.best_weight(1e6))
