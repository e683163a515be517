"""The controls, charts and headline that describe any timing rule."""

import math

import numpy as np
import pandas as pd

from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, lines_figure
from portfolio.models.overlay.moments import TimingModel
from portfolio.results.units import Units, format_percent
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import show_headline
from portfolio.workspace.settings.pages import overlay as settings


def draw_positions(menu_box: Box) -> tuple[float, float]:
    """Return the rule's position on a positive forecast, and on any other.

    The menu of presets goes in `menu_box`, and the fields that override it in the open container.
    """
    preset_up, preset_down = settings.POSITION_PRESETS[inputs.select(settings.POSITIONS, menu_box)]
    up, down = inputs.number(settings.UP_POSITION), inputs.number(settings.DOWN_POSITION)
    return preset_up if up is None else up, preset_down if down is None else down


def draw_sharpe_ratios(model: TimingModel, max_weight: float, units: Units, height: int) -> None:
    weights, best = np.linspace(0, max_weight, 61), model.best_weight(max_weight)
    ratios = [units.yearly(model.ratio(weight)) for weight in weights]
    figure = lines_figure(
        pd.DataFrame({"Sharpe ratio": ratios}, weights),
        style.percent_axis("Overlay, for each 100% in the tracker"),
        style.axis("Sharpe ratio, annualised"),
        chosen=(best, units.yearly(model.ratio(best))),
        height=height,
    )
    show_chart(figure, "overlay_ratio", "The Sharpe ratio against the overlay's weight")


def draw_gains(model: TimingModel, units: Units, height: int) -> None:
    gains = {
        "From exposure": model.exposure_gain,
        "From timing": model.timing_gain,
        "Together": model.mean,
    }
    figure = columns_figure(
        units.periods_per_year * pd.DataFrame({"Gain": gains}),
        style.axis(""),
        style.percent_axis("The rule's mean a year"),
        height=height,
    )
    show_chart(figure, "overlay_gains", "The rule's mean, from exposure and from timing")


def draw_headline(model: TimingModel, max_weight: float, units: Units, *remarks: str) -> None:
    best = model.best_weight(max_weight)
    before, after = (units.yearly(model.ratio(weight)) for weight in (0.0, best))
    sentences = [
        f"Adding {best:.0%} of the rule lifts the tracker's Sharpe ratio from {before:.2f} to "
        f"{after:.2f}."
        if best
        else f"The rule adds nothing to the tracker's Sharpe ratio of {before:.2f}."
    ]
    if best == max_weight:
        sentences.append("The overlay is at its limit.")
    moments = (
        f"By the formulas, the rule earns {format_percent(units.annual(model.mean))} a year at a "
        f"volatility of {format_percent(units.yearly(model.volatility))}"
    )
    if math.isfinite(model.correlation):
        moments += f", with a correlation of {model.correlation:.2f} to the tracker"
    show_headline(*sentences, f"{moments}.", *remarks)
