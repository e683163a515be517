"""The odds of getting ahead of a benchmark before falling behind it, by formula and by
simulation."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import DataError, PortfolioError
from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.long_horizon import races_figure
from portfolio.models.long_horizon.races import RaceAgainstIndex, RaceAgainstMix, RaceSimulation
from portfolio.results.units import format_percent
from portfolio.ui.compute import apart, market
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import escape_markdown, show_headline
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

EQUAL, BEST, CLOSEST, FASTEST = "Equal weights", "Best odds", "Closest tracking", "Fastest growth"
_STEPS = {"Daily": 252, "Weekly": 52, "Monthly": 12}
_ODDS, _HEIGHT = "Chance of the goal first", 350
_APART = "The sidebar's limits are not applied here."


def _candidates(workspace: Workspace) -> dict[str, pd.Series]:
    """What can serve as the risky asset, as weights."""
    assets = workspace.assets
    kept = {
        f"Kept: {k.name}": k.portfolio.weights
        for k in workspace.kept
        if k.portfolio.weights.index.equals(assets)
    }
    single = {str(asset): pd.Series({asset: 1.0}) for asset in assets}
    return {EQUAL: pd.Series(1 / len(assets), assets)} | kept | single


def _draw_common(
    workspace: Workspace, box: Any
) -> tuple[dict[str, float], dict[str, Any], pd.Series]:
    """The market and the barriers, the simulation's settings, and the risky asset's weights.

    The caller opens the popover that the settings go in.
    """
    candidates, known, year = (
        _candidates(workspace),
        market(workspace),
        workspace.units.periods_per_year,
    )
    held = candidates[box.selectbox("Risky asset", candidates, key="race_asset", **KEEP)].reindex(
        workspace.assets, fill_value=0.0
    )
    drift, spread = _lognormal(known.mean @ held, known.variance(held.to_numpy(), 1), year)
    left, right = st.columns(2)
    with left:
        goal = parts.share("Goal, ahead by", "race_goal", 20.0, 0.1, 1000, 5)
        typed_drift = parts.optional_share(
            "Its drift a year",
            "race_drift",
            -100,
            200,
            f"From the data it is {format_percent(drift)}.",
        )
        steps = _STEPS[st.selectbox("Rebalance", _STEPS, key="race_steps", **KEEP)]
    with right:
        floor = parts.share("Floor, behind by", "race_floor", 10.0, 0.1, 99, 5)
        typed_spread = parts.optional_share(
            "Its volatility a year",
            "race_spread",
            0.1,
            300,
            f"From the data it is {format_percent(spread)}.",
        )
        cap = parts.optional_share(
            "Weight at most", "race_cap", 1, 2000, "In the risky asset, long or short."
        )
    if (spread := typed_spread or spread) < 1e-6:
        raise DataError(
            "That asset never moves, so there is no race. Choose a risky one, or type a volatility."
        )
    rate = year * math.log1p(workspace.period_rate)
    race = {
        "drift": drift if typed_drift is None else typed_drift,
        "volatility": spread,
        "cash_rate": rate,
    }
    return race | {"goal": 1 + goal, "floor": 1 - floor}, {"steps": steps, "cap": cap}, held


def _lognormal(mean: float, variance: float, year: float) -> tuple[float, float]:
    """The drift and the volatility a year that give this mean and variance of a simple return."""
    gross = max(1 + mean, 1e-6)
    return year * math.log(gross), math.sqrt(year * math.log1p(variance / gross**2))


def _simulated(
    workspace: Workspace, race: Any, policy: float, years: float, **asked: Any
) -> RaceSimulation | None:
    def simulate_race(race: Any, policy: float, **asked: Any) -> RaceSimulation:
        return race.simulate(policy, paths=1000, **asked)

    return apart(
        workspace,
        min(years * asked["steps"] * 1.3e-4, 6.0),
        "The simulation",
        simulate_race,
        race,
        policy,
        **asked,
    )


def _compare(odds: float, years: float, run: RaceSimulation | None, valid: bool = True) -> None:
    rows = {"Formula": [odds, years]} if valid else {}
    rows |= {"1,000 simulated races": [run.odds, run.time]} if run else {}
    table = pd.DataFrame([*rows.values()], [*rows], [_ODDS, "Years to either end"])
    show_table(table.reset_index(names="From"), [_ODDS], 1)
    unfinished = (
        f" {format_percent(run.unfinished)} of them had not ended, and are left out."
        if run and run.unfinished
        else ""
    )
    st.caption(
        f"Between rebalancings a race can jump past an end, which the formula does not allow "
        f"for.{unfinished}"
    )


def draw_mix_race(workspace: Workspace, boxes: Any) -> None:
    with boxes[1]:
        odds = parts.share("Odds wanted", "race_odds", 80.0, 1, 100, 5)
    with more_settings(boxes[2]):
        given, simulated, _ = _draw_common(workspace, boxes[0])
        mix = parts.share(
            "The benchmark holds of it", "race_mix", 60.0, -500, 500, 10, "And the rest in cash."
        )
        hint = "In place of the odds: how many years a sure win is worth, against a sure loss."
        patience = st.number_input(
            "Patience, years",
            0.01,
            1000.0,
            None,
            5.0,
            "%g",
            key="race_patience",
            placeholder="None",
            help=hint,
            **KEEP,
        )
    race, cap = RaceAgainstMix(**given, benchmark_weight=mix), simulated["cap"]
    shift = race.shift_for_odds(odds) if patience is None else race.shift_for_patience(patience)
    ratios = np.linspace(race.floor, race.goal, 31)
    weights = pd.Series([race.weight(shift, ratio) for ratio in ratios], ratios - 1)
    capped = cap is not None and weights.abs().max() > cap
    weights = weights.clip(-cap, cap) if capped else weights
    start = float(np.interp(0, weights.index, weights))
    left, right = st.columns(2, gap="medium")
    with left:
        wanted = np.linspace(race.odds(0.0), 1, 31)
        times = pd.DataFrame(
            {"Each policy": [race.time(race.shift_for_odds(each)) for each in wanted]}, wanted
        )
        fastest = style.dots([race.odds(0.0)], [race.time(0.0)], FASTEST, style.ORANGE, "star", 14)
        figure = lines_figure(
            times,
            style.percent_axis(_ODDS),
            style.axis("Expected years to either end"),
            chosen=(race.odds(shift), race.time(shift)),
            more=[fastest],
            height=_HEIGHT,
        )
        show_chart(figure, "race_time", "Expected time against the odds")
    with right:
        figure = lines_figure(
            weights.to_frame("Weight"),
            style.percent_axis("Ahead of the benchmark"),
            style.percent_axis("Weight in the risky asset"),
            chosen=(0, start),
            height=_HEIGHT,
        )
        show_chart(figure, "race_policy", "The weight to hold at each lead")
    show_headline(
        f"Start with {format_percent(start)} in the risky asset"
        + (
            ". Under the cap the formulas no longer hold, so read the simulation."
            if capped
            else (
                f": the chance of getting {format_percent(race.goal - 1)} ahead before falling "
                f"{format_percent(1 - race.floor)} behind is {format_percent(race.odds(shift))}, "
                f"and it takes {race.time(shift):,.1f} years on average to end."
            )
        ),
        f"The weight runs from {format_percent(weights.min())} to {format_percent(weights.max())}.",
        *["The fastest growth already has those odds."] * (patience is None and not shift),
        *_doubt(workspace, race, shift),
        _APART,
    )
    _draw_simulation(workspace, race, shift, not capped, steps=simulated["steps"], max_weight=cap)


def _doubt(workspace: Workspace, race: RaceAgainstMix, shift: float) -> list[str]:
    if workspace.periods:
        error = race.volatility / math.sqrt(workspace.periods / workspace.units.periods_per_year)
        with contextlib.suppress(PortfolioError):
            low, high = (
                format_percent(replace(race, drift=race.drift + side * error).weight(shift))
                for side in (-1, 1)
            )
            return [
                f"With the drift one standard error lower or higher, it would start at {low} or "
                f"{high}."
            ]
    return []


def _draw_simulation(
    workspace: Workspace, race: Any, policy: float, valid: bool, **asked: Any
) -> None:
    run = _simulated(workspace, race, policy, race.time(policy) if valid else 100, **asked)
    left, right = st.columns([4, 3], gap="medium")
    with right:
        _compare(race.odds(policy), race.time(policy), run, valid)
    if run is not None:
        with left:
            show_chart(
                races_figure(run.paths, race.floor, race.goal, 340), "races", "Some simulated races"
            )


def draw_index_race(workspace: Workspace, boxes: Any) -> None:
    aim = boxes[1].selectbox("Aim for", (BEST, CLOSEST, FASTEST), key="race_aim", **KEEP)
    with more_settings(boxes[2]):
        given, simulated, held = _draw_common(workspace, boxes[0])
        history, usual, name = workspace.history, [0.07, 0.12, 0.6], "a made-up index"
        if (
            history is not None
            and (index := history.benchmark) is not None
            and index.std() > 0
            and (own := market(workspace).variance(held.to_numpy(), 1)) > 0
        ):
            name, benchmark = (
                escape_markdown(index.name),
                Benchmark.of(market(workspace), series=index),
            )
            beta = benchmark.betas @ held.to_numpy()
            usual = [
                *_lognormal(benchmark.mean, benchmark.variance, workspace.units.periods_per_year),
                min(beta * math.sqrt(benchmark.variance / own), 0.9999),
            ]
        labels = {
            "drift": ("drift a year", -100, 200),
            "volatility": ("volatility a year", 0.1, 300),
            "link": ("correlation", -99.99, 99.99),
        }
        typed = [
            parts.optional_share(
                f"The benchmark's {label}",
                f"race_index_{key}",
                low,
                high,
                f"For {name} it is {format_percent(value)}.",
            )
            for (key, (label, low, high)), value in zip(labels.items(), usual, strict=True)
        ]
    drift, spread, link = (
        value if own is None else own for own, value in zip(typed, usual, strict=True)
    )
    race = RaceAgainstIndex(
        **given, benchmark_drift=drift, benchmark_volatility=spread, correlation=link
    )
    cap = simulated["cap"] or math.inf
    aims = {
        BEST: race.best_weight(-cap, cap),
        CLOSEST: race.tracking_weight,
        FASTEST: race.growth_weight,
    }
    aims = {aim: min(max(weight, -cap), cap) for aim, weight in aims.items()}
    weight, weights = (
        aims[aim],
        np.linspace(min(*aims.values(), 0) - 0.2, max(aims.values()) + 0.5, 121),
    )
    looks = (style.GREEN, "diamond"), (style.PINK, "square"), (style.ORANGE, "star")
    for box, figure_of, up in zip(
        st.columns(2, gap="medium"),
        (race.odds, race.time),
        (style.percent_axis(_ODDS), style.axis("Expected years to either end")),
        strict=True,
    ):
        marks = [
            style.dots([w], [figure_of(w)], label, *look)
            for (label, w), look in zip(aims.items(), looks, strict=True)
        ]
        table = pd.DataFrame({"Each weight": [*map(figure_of, weights)]}, weights)
        with box:
            figure = lines_figure(
                table,
                style.percent_axis("Weight in the risky asset"),
                up,
                chosen=(weight, figure_of(weight)),
                more=marks,
                height=_HEIGHT,
            )
            show_chart(
                figure, f"race_{figure_of.__name__}_chart", f"{up['title']['text']}, by weight"
            )
    gain = race.growth(aims[FASTEST])
    show_headline(
        f"Holding {format_percent(weight)} in the risky asset, the chance of getting "
        f"{format_percent(race.goal - 1)} ahead before falling {format_percent(1 - race.floor)} "
        f"behind is {format_percent(race.odds(weight))}, and it takes {race.time(weight):,.1f} "
        "years on average to end.",
        f"With no floor, the fastest growth would reach the goal in "
        f"{math.log(race.goal) / gain:,.1f} years."
        if gain > 0
        else "No weight outgrows this benchmark, and the fastest growth only puts the floor off.",
        f"The benchmark is {name if typed == [None] * 3 else 'the one typed in'}. {_APART}",
    )
    _draw_simulation(workspace, race, weight, True, steps=simulated["steps"])
