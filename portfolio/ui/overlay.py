"""A timing rule beside a tracker: on the data, from typed moments, and the source's designs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.history import History, from_origin
from portfolio.errors import DataError
from portfolio.figures import style
from portfolio.figures.backtests import wealth_axis
from portfolio.figures.plain import columns_figure, heat_figure, lines_figure
from portfolio.figures.units import Units, shown
from portfolio.models.timing.designs import beside_index, on_index
from portfolio.models.timing.moments import TimingModel
from portfolio.models.timing.overlay import Overlay, timing_overlay
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.ui import parts
from portfolio.ui.compute import apart
from portfolio.ui.dataset import Dataset
from portfolio.ui.parts import KEEP
from portfolio.ui.tables import Sheet
from portfolio.ui.workspace import Workspace

OWN, COLUMN, _BEFORE = "Your own", "Timing overlay", "before_overlay"
_FORECASTS = {
    "The last return": "last",
    "The trailing mean": "mean",
    "Price over its average": "trend",
    OWN: "own",
}
_POSITIONS = {
    "Long or short": (1.0, -1.0),
    "Long or out": (1.0, 0.0),
    "Out or short": (0.0, -1.0),
    "Half hedge": (0.5, -0.5),
}


def _draw_positions(box: Any) -> dict[str, float]:
    """The caller opens the popover that the typed ones go in."""
    usual = _POSITIONS[box.selectbox("Positions", _POSITIONS, key="overlay_positions", **KEEP)]
    typed = [
        parts.optional_share(
            f"Or hold, on {sign} forecast",
            f"overlay_{key}",
            -1000,
            1000,
            "In place of the preset's.",
        )
        for key, sign in (("up", "a positive"), ("down", "any other"))
    ]
    return {
        name: preset if own is None else own
        for name, own, preset in zip(("up", "down"), typed, usual, strict=True)
    }


def _draw_cap() -> float:
    return parts.share(
        "Overlay at most", "overlay_cap", 200.0, 1, 10_000, 25, "For each 100 in the tracker."
    )


def _ratio_chart(model: TimingModel, cap: float, units: Units, height: int) -> None:
    weights, best = np.linspace(0, cap, 61), model.best_weight(cap)
    table = pd.DataFrame(
        {"Ratio": [units.yearly(model.ratio(weight)) for weight in weights]}, weights
    )
    axes = (
        style.percent_axis("Overlay, for each 100% in the tracker"),
        style.axis("Return over volatility, a year"),
    )
    parts.chart(
        lines_figure(table, *axes, chosen=(best, units.yearly(model.ratio(best))), height=height),
        "overlay_ratio",
        "The ratio against the overlay's weight",
    )


def _gains_chart(model: TimingModel, units: Units, height: int) -> None:
    gains = pd.DataFrame(
        {
            "Gain": {
                "From exposure": model.exposure_gain,
                "From timing": model.timing_gain,
                "Together": model.mean,
            }
        }
    )
    figure = columns_figure(
        units.periods_per_year * gains,
        style.axis(""),
        style.percent_axis("The rule's mean a year"),
        height=height,
    )
    parts.chart(figure, "overlay_gains", "The rule's mean, from exposure and from timing")


def _say(model: TimingModel, cap: float, units: Units, *more: str) -> None:
    best = model.best_weight(cap)
    before, after = (units.yearly(model.ratio(weight)) for weight in (0.0, best))
    first = (
        f"Adding {best:.0%} of the rule lifts the tracker's ratio from {before:.2f} to {after:.2f}."
        if best
        else f"The rule adds nothing to the tracker's ratio of {before:.2f}."
    )
    link = f", with a correlation of {model.correlation:.2f} to the tracker" * math.isfinite(
        model.correlation
    )
    own = (
        f"By the formulas, it earns {shown(units.annual(model.mean))} a year at a volatility of "
        f"{shown(units.yearly(model.volatility))}{link}."
    )
    parts.say(first, *["The cap on the overlay binds."] * (best == cap), own, *more)


def draw_on_data(space: Workspace, boxes: Any) -> None:
    if (history := space.history) is None:
        raise DataError(
            "A rule needs a history to act on. Load one, or choose the view From typed moments."
        )
    table, units = pd.concat([history.returns, history.benchmark], axis=1), space.units
    asset = boxes[0].selectbox("Time", [*table], key="overlay_asset", **KEEP)
    source = boxes[1].selectbox("On", _FORECASTS, key="overlay_forecast", **KEEP)
    with parts.more_settings(boxes[3]):
        tracker = st.selectbox(
            "Tracker", [*table], None, key="overlay_tracker", placeholder="The same asset", **KEEP
        )
        asked: dict[str, Any] = {
            "window": st.number_input(
                f"Window, {units.period}s", 2, 5000, 12, key="overlay_window", **KEEP
            )
        }
        asked |= _draw_positions(boxes[2]) | {"max_weight": _draw_cap()}
        net = st.checkbox(
            "Take the cash rate off first",
            True,
            key="overlay_net",
            help="The source does not.",
            **KEEP,
        )
    asked |= {"forecast": _FORECASTS[source], "risk_free_rate": space.period_rate * net}
    notes: list[str] = []
    if source == OWN:
        asked |= _own_forecast(space, table[asset], notes)
    found = apart(
        space,
        0,
        "",
        timing_overlay,
        table[asset],
        None if tracker is None else table[tracker],
        **asked,
    )
    assert found is not None
    left, right = st.columns([3, 2], gap="medium")
    with left:
        wealth = (
            (1 + found.returns)
            .clip(lower=0)
            .cumprod()
            .set_axis(["Tracker", "The rule alone", "Both"], axis=1)
        )
        up = wealth_axis(wealth) | {"title": {"text": "Growth of 1" + ", above cash" * net}}
        figure = lines_figure(
            wealth, style.axis(str(wealth.index.name or "Period").capitalize()), up, height=360
        )
        parts.chart(
            figure.update_traces(line={"dash": "solid", "width": 1.6}),
            "overlay_growth",
            "The tracker, the rule and their mix",
        )
    with right:
        _ratio_chart(found.model, asked["max_weight"], units, 360)
    low, high = found.skill_interval
    skill = (
        f"The forecast's skill, its correlation with the next return, is "
        f"{found.model.skill:.2f} ({low:.2f} to {high:.2f})."
    )
    _say(
        found.model,
        asked["max_weight"],
        units,
        skill,
        f"It switches {units.annual(found.switches):.1f} times a year, and no costs or limits are "
        f"counted.",
    )
    parts.show_notes([*found.notes, *notes])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _draw_figures(space, found, asked["risk_free_rate"])
    with right:
        _gains_chart(found.model, units, 260)


def _own_forecast(space: Workspace, returns: pd.Series, notes: list[str]) -> dict[str, Any]:
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise DataError(
            "Your own forecasts are matched by date, and this history has none. Load a dated one."
        )
    recent = returns.iloc[-60:]
    sheet = Sheet(
        space,
        "signal",
        lambda: {"date": recent.index, "forecast": np.sin(np.arange(len(recent))).round(2)},
    )
    boxes = st.columns([3, 9], vertical_alignment="center")
    lagged = boxes[1].checkbox(
        "Each is dated by the period that it forecasts, and was known before it",
        key="overlay_lagged",
        **KEEP,
    )
    sheet.popover(boxes[0], "Forecasts")
    notes += [*["These forecasts are made up."] * (not sheet.is_own), *sheet.notes]
    return {"forecast": sheet.table.set_index("date")["forecast"], "lagged": lagged}


def _draw_figures(space: Workspace, found: Overlay, rate: float) -> None:
    units, table = space.units, found.table.T
    figures = {
        "Mean a year": units.annual(table["mean"]),
        "Volatility a year": units.yearly(1.0) * table["volatility"],
    }
    loss = {
        f"1-{units.period} VaR, 95%": pd.Series(
            {"observed": HistoricalVaR().value(found.returns["overlay"])}
        )
    }
    shown_table = pd.DataFrame(figures | {"Correlation": table["correlation"]} | loss).rename(
        index=str.capitalize
    )
    parts.table(shown_table.reset_index(names="The rule"), [*figures, *loss])
    st.caption(
        "The rule's returns are not normal, so its VaR is read from them and not from the formula."
    )
    with st.container(horizontal=True):
        parts.download("Returns", lambda: found.returns, "overlay.csv")
        before, after = space.by_page.get(_BEFORE, (None, None))
        if space.data is after:
            st.button(
                "Take it out of the assets",
                key="remove_overlay",
                on_click=setattr,
                args=(space, "data", before),
            )
        elif COLUMN not in space.assets:
            hint = (
                "As a fund that holds cash and runs the rule, for every page. Periods with no "
                "forecast are dropped."
            )
            st.button(
                "Add it to the assets",
                key="run_add_overlay",
                help=hint,
                on_click=_add,
                args=(space, found.returns["overlay"] + rate),
            )


def _add(space: Workspace, overlay: pd.Series) -> None:
    history: History | None = space.history
    assert history is not None
    table = pd.concat([history.returns, history.benchmark, history.cash, history.factors], axis=1)
    table = table.loc[overlay.index, ~table.columns.duplicated()].assign(**{COLUMN: overlay})
    origin = replace(
        history._source,
        table=table,
        are_prices=False,
        periods_per_year=history.periods_per_year,
        chosen=None,
        frequency=None,
    )
    data = Dataset(f"{space.data.name}, with an overlay", from_origin(origin))
    space.by_page[_BEFORE], space.data = (space.data, data), data


def draw_typed(space: Workspace, boxes: Any) -> None:
    with parts.more_settings(boxes[3]):
        asked, cap = _draw_positions(boxes[0]), _draw_cap()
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
        (lambda: _ratio_chart(model, cap, units, 230), lambda: _gains_chart(model, units, 230)),
        strict=True,
    ):
        with box:
            draw()
    with words:
        _say(model, cap, units)


def draw_designs(space: Workspace, boxes: Any) -> None:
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
            parts.chart(
                heat_figure(table, "Best ratio", f"{title}, by the index's own ratio", form=".2f"),
                title,
                f"{title}: the best ratio",
            )
    parts.say(
        f"At this skill, timing the index lifts its ratio from {ratio:.3f} to "
        f"{alone(ratio, skill):.3f}, and adding a timed future to {beside(ratio, skill):.3f}."
    )
    leans = np.linspace(-2, 2, 41)
    table = pd.DataFrame({"Ratio": [beside(ratio, skill, lean) for lean in leans]}, leans)
    parts.chart(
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
