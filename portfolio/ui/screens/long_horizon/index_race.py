"""The race against an outside index, at a constant weight in the risky asset."""

import math

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.models.long_horizon.races import RaceAgainstIndex
from portfolio.results.units import format_percent
from portfolio.ui.compute import market
from portfolio.ui.screens.long_horizon.race_controls import draw_race_controls, lognormal_parameters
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

#: The drift, volatility and correlation of the index that stands in.
_MADE_UP = [0.07, 0.12, 0.6]
_MARKERS = {
    settings.BEST_ODDS: (style.GREEN, "diamond"),
    settings.CLOSEST_TRACKING: (style.PINK, "square"),
    settings.FASTEST_GROWTH: (style.ORANGE, "star"),
}


def draw_index_race(workspace: Workspace, columns: Columns) -> None:
    objective = inputs.select(settings.OBJECTIVE, columns[1])
    with more_settings(columns[2]):
        controls = draw_race_controls(workspace, columns[0])
        name, (drift, volatility, correlation) = _draw_index(workspace, controls.asset_weights)
    race = RaceAgainstIndex(
        **controls.arguments,
        benchmark_drift=drift,
        benchmark_volatility=volatility,
        correlation=correlation,
    )
    cap = controls.max_weight or math.inf
    uncapped = {
        settings.BEST_ODDS: race.best_weight(-cap, cap),
        settings.CLOSEST_TRACKING: race.tracking_weight,
        settings.FASTEST_GROWTH: race.growth_weight,
    }
    optima = {id: min(max(weight, -cap), cap) for id, weight in uncapped.items()}
    weight = optima[objective]
    _draw_curves(race, optima, weight)
    relative_growth = race.growth(optima[settings.FASTEST_GROWTH])
    show_headline(
        f"Holding {format_percent(weight)} in the risky asset, {describe_outcome(race, weight)}.",
        "With no floor, the growth-optimal weight would reach the goal in "
        f"{math.log(race.goal) / relative_growth:,.1f} years."
        if relative_growth > 0
        else "No weight outgrows this benchmark, and the growth-optimal one only delays the floor.",
        f"The benchmark is {name}. {LIMITS_REMARK}",
    )
    draw_simulation(workspace, race, weight, controls.steps_per_year)


def _draw_index(workspace: Workspace, asset_weights: pd.Series) -> tuple[str, list[float]]:
    """Draw the fields that override the index's parameters. Return its name and those in force."""
    name, estimates = _estimated_index(workspace, asset_weights)
    parameters, is_typed = [], False
    for setting, estimate in zip(settings.INDEX_PARAMETERS, estimates, strict=True):
        hint = f"Left empty, it is {format_percent(estimate)}."
        typed = inputs.number(setting, help=hint)
        parameters.append(estimate if typed is None else typed)
        is_typed |= typed is not None
    return "the one typed in" if is_typed else name, parameters


def _estimated_index(workspace: Workspace, asset_weights: pd.Series) -> tuple[str, list[float]]:
    """Return the benchmark's name, drift, volatility and correlation with the risky asset.

    A made-up index stands in where there would be no race.
    """
    estimated, weights = market(workspace), asset_weights.to_numpy()
    named, asset_variance = workspace.benchmark, estimated.variance(weights, 1)
    arguments = named.arguments
    benchmark = Benchmark.of(
        estimated, arguments.get("benchmark_weights"), arguments.get("benchmark")
    )
    if not (benchmark.moves and asset_variance > 0):
        return "a made-up index, as a race needs two sides that move", _MADE_UP
    if benchmark.tracking_error(weights) < 1e-6 * math.sqrt(asset_variance):
        return f"a made-up index, as yours ({named.phrase}) is the risky asset itself", _MADE_UP
    drift, volatility = lognormal_parameters(
        benchmark.mean, benchmark.variance, workspace.units.periods_per_year
    )
    correlation = benchmark.betas @ weights * math.sqrt(benchmark.variance / asset_variance)
    return named.phrase, [drift, volatility, min(max(correlation, -0.9999), 0.9999)]


def _draw_curves(race: RaceAgainstIndex, optima: dict[str, float], chosen: float) -> None:
    """Draw the probability and the expected time by weight, and mark each objective's optimum."""
    weights = np.linspace(min(*optima.values(), 0) - 0.2, max(optima.values()) + 0.5, 121)
    curves = (
        ("race_odds_chart", race.odds, PROBABILITY_TITLE, style.percent_axis),
        ("race_time_chart", race.time, TIME_TITLE, style.axis),
    )
    for column, (key, curve, title, axis) in zip(st.columns(2, gap="medium"), curves, strict=True):
        markers = [
            style.dots([weight], [curve(weight)], settings.OBJECTIVE.label_of(id), *_MARKERS[id])
            for id, weight in optima.items()
        ]
        figure = lines_figure(
            pd.DataFrame({"Each weight": [*map(curve, weights)]}, weights),
            style.percent_axis(WEIGHT_TITLE),
            axis(title),
            chosen=(chosen, curve(chosen)),
            more=markers,
            height=CHART_HEIGHT,
        )
        with column:
            show_chart(figure, key, f"{title}, by weight")
