"""What both races show: the outcome by formula, and simulated races that check it."""

from typing import TypeAlias

import pandas as pd
import streamlit as st

from portfolio.figures.long_horizon import races_figure
from portfolio.models.long_horizon.races import RaceAgainstIndex, RaceAgainstMix
from portfolio.results.units import format_percent
from portfolio.ui.run_times.special_cases import race_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

_Race: TypeAlias = RaceAgainstIndex | RaceAgainstMix

PROBABILITY_TITLE, TIME_TITLE = (
    "Probability of reaching the goal",
    "Expected years to goal or floor",
)
WEIGHT_TITLE = "Weight in the risky asset"
LIMITS_REMARK = "The sidebar's limits are not applied here."
CHART_HEIGHT = 350
_PATHS = 1000


def describe_outcome(race: _Race, policy: float) -> str:
    """Return a clause that gives the probability of winning and the expected time."""
    return (
        f"the probability of getting {format_percent(race.goal - 1)} ahead before falling "
        f"{format_percent(1 - race.floor)} behind is {format_percent(race.odds(policy))}, and the "
        f"race takes {race.time(policy):,.1f} years on average"
    )


def draw_simulation(
    workspace: Workspace,
    race: _Race,
    policy: float,
    steps_per_year: int,
    *,
    formulas_hold: bool = True,
    **options: float | None,
) -> None:
    """Draw some simulated races, beside a table that compares them with the formulas.

    `policy` is the weight in a race against an index, and the shift in a race against a mix.
    `options` are further arguments of the race's `simulate`.
    """
    years = race.time(policy) if formulas_hold else None
    wait = Wait(race_seconds(years, steps_per_year), "The simulation")
    simulation = run_cached(
        workspace, race.simulate, policy, wait=wait, steps=steps_per_year, paths=_PATHS, **options
    )
    left, right = st.columns([4, 3], gap="medium")
    rows = {} if years is None else {"Formula": [race.odds(policy), years]}
    caption = (
        "Between rebalancings a race can jump past an end, which the formula does not allow for."
    )
    if simulation is not None:
        rows[f"{_PATHS:,} simulated races"] = [simulation.odds, simulation.time]
        if simulation.unfinished:
            share = format_percent(simulation.unfinished)
            caption += f" {share} of the races had not ended, and are left out."
        with left:
            figure = races_figure(simulation.paths, race.floor, race.goal, 340)
            show_chart(figure, "races", "Some simulated races")
    with right:
        table = pd.DataFrame([*rows.values()], [*rows], [PROBABILITY_TITLE, TIME_TITLE])
        show_table(table.reset_index(names="From"), [PROBABILITY_TITLE], 1)
        st.caption(caption)
