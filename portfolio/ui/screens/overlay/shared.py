"""The controls, charts and sentence that describe any timing rule."""

import math
from typing import Any

import numpy as np
import pandas as pd

from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, lines_figure
from portfolio.models.overlay.moments import TimingModel
from portfolio.results.units import Units, format_percent
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline
from portfolio.ui.widgets.parts import KEEP

_POSITIONS = {
    "Long or short": (1.0, -1.0),
    "Long or out": (1.0, 0.0),
    "Out or short": (0.0, -1.0),
    "Half hedge": (0.5, -0.5),
}


def draw_positions(box: Any) -> dict[str, float]:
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


def draw_cap() -> float:
    return parts.share(
        "Overlay at most", "overlay_cap", 200.0, 1, 10_000, 25, "For each 100 in the tracker."
    )


def ratio_chart(model: TimingModel, cap: float, units: Units, height: int) -> None:
    weights, best = np.linspace(0, cap, 61), model.best_weight(cap)
    table = pd.DataFrame(
        {"Ratio": [units.yearly(model.ratio(weight)) for weight in weights]}, weights
    )
    axes = (
        style.percent_axis("Overlay, for each 100% in the tracker"),
        style.axis("Return over volatility, a year"),
    )
    show_chart(
        lines_figure(table, *axes, chosen=(best, units.yearly(model.ratio(best))), height=height),
        "overlay_ratio",
        "The ratio against the overlay's weight",
    )


def gains_chart(model: TimingModel, units: Units, height: int) -> None:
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
    show_chart(figure, "overlay_gains", "The rule's mean, from exposure and from timing")


def say_gain(model: TimingModel, cap: float, units: Units, *more: str) -> None:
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
        f"By the formulas, it earns {format_percent(units.annual(model.mean))} a year at a "
        f"volatility of {format_percent(units.yearly(model.volatility))}{link}."
    )
    show_headline(first, *["The cap on the overlay binds."] * (best == cap), own, *more)
