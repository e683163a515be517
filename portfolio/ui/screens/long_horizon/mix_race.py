"""The race against a fixed mix of the risky asset and cash, where the weight follows the lead."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.models.long_horizon.races import RaceAgainstMix
from portfolio.results.units import format_percent
from portfolio.ui.screens.long_horizon.race_controls import draw_race_controls
from portfolio.ui.screens.long_horizon.race_results import (
    CHART_HEIGHT,
    LIMITS_REMARK,
    PROBABILITY_TITLE,
    TIME_TITLE,
    WEIGHT_TITLE,
    describe_outcome,
    draw_simulation,
)
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import show_headline
from portfolio.workspace.settings.pages import long_horizon as settings
from portfolio.workspace.state import Workspace


def draw_mix_race(workspace: Workspace, columns: Columns) -> None:
    target = inputs.number(settings.TARGET_PROBABILITY, columns[1])
    with more_settings(columns[2]):
        controls = draw_race_controls(workspace, columns[0])
        benchmark_weight = inputs.number(settings.BENCHMARK_WEIGHT)
        patience = inputs.number(settings.PATIENCE)
    race = RaceAgainstMix(**controls.arguments, benchmark_weight=benchmark_weight)
    shift = race.shift_for_odds(target) if patience is None else race.shift_for_patience(patience)
    ratios, cap = np.linspace(race.floor, race.goal, 31), controls.max_weight
    weights = pd.Series([race.weight(shift, ratio) for ratio in ratios], ratios - 1)
    is_capped = False
    if cap is not None and weights.abs().max() > cap:
        weights, is_capped = weights.clip(-cap, cap), True
    start = float(np.interp(0, weights.index, weights))

    left, right = st.columns(2, gap="medium")
    with left:
        _draw_time_against_probability(race, shift)
    with right:
        figure = lines_figure(
            weights.to_frame("Weight"),
            style.percent_axis("Ahead of the benchmark"),
            style.percent_axis(WEIGHT_TITLE),
            chosen=(0, start),
            height=CHART_HEIGHT,
        )
        show_chart(figure, "race_policy", "The weight to hold at each lead")

    opening = f"Start with {format_percent(start)} in the risky asset"
    sentences = [
        f"{opening}. Under the cap the formulas no longer hold, so read the simulation."
        if is_capped
        else f"{opening}: {describe_outcome(race, shift)}.",
        f"The weight runs from {format_percent(weights.min())} to {format_percent(weights.max())}.",
    ]
    if patience is None and not shift:
        sentences.append("The growth-optimal weight already reaches the target probability.")
    sentences.append(
        f"The mix to beat is {format_percent(benchmark_weight)} in that asset and the rest in "
        "cash, and not the sidebar's benchmark."
    )
    show_headline(*sentences, *_drift_sensitivity(workspace, race, shift), LIMITS_REMARK)
    draw_simulation(
        workspace, race, shift, controls.steps_per_year, formulas_hold=not is_capped, max_weight=cap
    )


def _draw_time_against_probability(race: RaceAgainstMix, shift: float) -> None:
    probabilities = np.linspace(race.odds(0.0), 1, 31)
    times = [race.time(race.shift_for_odds(each)) for each in probabilities]
    label = settings.OBJECTIVE.label_of(settings.FASTEST_GROWTH)
    figure = lines_figure(
        pd.DataFrame({"Each policy": times}, probabilities),
        style.percent_axis(PROBABILITY_TITLE),
        style.axis(TIME_TITLE),
        chosen=(race.odds(shift), race.time(shift)),
        more=[style.dots([race.odds(0.0)], [race.time(0.0)], label, style.ORANGE, "star", 14)],
        height=CHART_HEIGHT,
    )
    show_chart(figure, "race_time", "Expected time against the probability of the goal")


def _drift_sensitivity(workspace: Workspace, race: RaceAgainstMix, shift: float) -> list[str]:
    """Return a sentence on how the drift's standard error moves the weight, if that is known."""
    if not workspace.periods:
        return []
    error = race.volatility / math.sqrt(workspace.periods / workspace.units.periods_per_year)
    try:
        low, high = (
            format_percent(replace(race, drift=race.drift + side * error).weight(shift))
            for side in (-1, 1)
        )
    except PortfolioError:
        return []
    return [
        f"With the drift one standard error lower or higher, it would start at {low} or {high}."
    ]
