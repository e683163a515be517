"""The controls that both races share: the risky asset, the goal, the floor and rebalancing."""

import math
from typing import NamedTuple

import pandas as pd
import streamlit as st

from portfolio.errors import DataError
from portfolio.results.units import format_percent
from portfolio.ui.compute import market
from portfolio.ui.panels.recipes import picker_labels, portfolios_by_id
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.workspace.settings.pages import long_horizon as settings
from portfolio.workspace.state import Workspace


class RaceControls(NamedTuple):
    #: The keyword arguments that `RaceAgainstIndex` and `RaceAgainstMix` both take.
    arguments: dict[str, float]
    #: The portfolio that serves as the risky asset.
    asset_weights: pd.Series
    steps_per_year: int
    max_weight: float | None


def draw_race_controls(workspace: Workspace, asset_column: Box) -> RaceControls:
    """Draw the menu of risky assets in its column, and the rest in the caller's popover."""
    candidates, estimated = _risky_assets(workspace), market(workspace)
    year = workspace.units.periods_per_year
    label = picker_labels(workspace)
    chosen = candidates[
        inputs.select(settings.RISKY_ASSET, asset_column, candidates, format_func=label)
    ]
    weights = chosen.reindex(workspace.assets, fill_value=0.0)
    drift, volatility = lognormal_parameters(
        estimated.mean @ weights, estimated.variance(weights.to_numpy(), 1), year
    )
    left, right = st.columns(2)
    with left:
        goal = inputs.number(settings.GOAL)
        typed_drift = inputs.number(settings.DRIFT, help=_from_data(drift))
        steps_per_year = settings.STEPS_PER_YEAR[inputs.select(settings.REBALANCING)]
    with right:
        floor = inputs.number(settings.FLOOR)
        volatility = inputs.number(settings.VOLATILITY, help=_from_data(volatility)) or volatility
        max_weight = inputs.number(settings.MAX_WEIGHT)
    if volatility < 1e-6:
        raise DataError(
            "That asset never moves, so there is no race. Choose a risky one, or type a volatility."
        )
    arguments = {
        "drift": drift if typed_drift is None else typed_drift,
        "volatility": volatility,
        "cash_rate": year * math.log1p(workspace.period_rate),
        "goal": 1 + goal,
        "floor": 1 - floor,
    }
    return RaceControls(arguments, weights, steps_per_year, max_weight)


def lognormal_parameters(
    mean: float, variance: float, periods_per_year: float
) -> tuple[float, float]:
    """Return the yearly drift and volatility that give a simple return this mean and variance."""
    gross = max(1 + mean, 1e-6)
    drift = periods_per_year * math.log(gross)
    return drift, math.sqrt(periods_per_year * math.log1p(variance / gross**2))


def _risky_assets(workspace: Workspace) -> dict[str, pd.Series]:
    """Return the weights of each portfolio or asset that can serve as the risky asset."""
    assets = workspace.assets
    portfolios = {
        id: portfolio.weights
        for id, portfolio in portfolios_by_id(workspace).items()
        if portfolio.weights.index.equals(assets)
    }
    single = {str(asset): pd.Series({asset: 1.0}) for asset in assets}
    return {settings.EQUAL_WEIGHTS: pd.Series(1 / len(assets), assets)} | portfolios | single


def _from_data(value: float) -> str:
    return f"From the data it is {format_percent(value)}."
