"""The Two risks page: semivariance against a second measure, or under a chance constraint."""

import streamlit as st

from portfolio.limits.chance import Chance
from portfolio.models.two_risks import two_risk_frontier
from portfolio.risk.deviation import Variance
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.screens.two_risks.chance_constraint import draw_mean_variance
from portfolio.ui.screens.two_risks.trade_off import draw_trade_off
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import explain_measure, more_settings
from portfolio.workspace.settings.measures import BY_ID, CONFIDENCE, DDOF, field_names
from portfolio.workspace.settings.pages import two_risks as settings
from portfolio.workspace.state import Workspace

TITLE = "Two risks at once"
PURPOSE = "What if two kinds of risk matter? See what it costs in semivariance to lower another."

_METHOD = (
    r"Each point has the least semivariance, $E[\max(m - r, 0)^2]$, with a mean $m$ of at least "
    "the target $d$ and this measure at most the cap. "
    "Under a chance constraint with probability $p$, the "
    r"condition is $m - \Phi^{-1}(p)\,\sigma \ge d$, and semivariance is measured from $d$. "
    "Source: Kandasamy (2008), chapter 5."
)


def draw(workspace: Workspace) -> None:
    workspace = accepted_by(workspace, two_risk_frontier)
    measure_box, confidence_box, toggle_box, chance_box, more = st.columns(
        [5, 2.7, 3.3, 2.7, 3.2], vertical_alignment="bottom"
    )
    menu = settings.MEASURE if workspace.history else settings.MEASURE_FOR_MOMENTS
    second = inputs.select(menu, measure_box)
    is_mean_variance = second == settings.MEAN_VARIANCE
    kind = Variance if is_mean_variance else BY_ID[second]
    fields = field_names([kind])
    if "confidence" in fields:
        inputs.number(CONFIDENCE, confidence_box)
    chance = None
    if is_mean_variance or inputs.toggle(settings.WITH_CHANCE, toggle_box):
        probability = round(inputs.number(settings.CHANCE, chance_box), 12)
        chance = Chance(probability, inputs.value_of(DDOF))
    with more_settings(more):
        if not is_mean_variance:
            inputs.select_slider(settings.LEVELS)
            inputs.select_slider(settings.CAPS_PER_LEVEL)
        measures.draw_controls(name for name in fields if name != "confidence")
        if chance and "ddof" not in fields:
            inputs.checkbox(DDOF)
        measures.draw_time_limit(kind)
        if "priorities" in fields:
            measures.link_to_priorities()

    measure = measures.build(kind, workspace)
    if chance and is_mean_variance:
        draw_mean_variance(workspace, chance)
    else:
        draw_trade_off(workspace, measure, chance)
    explain_measure(measure, _METHOD)
