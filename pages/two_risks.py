"""What if I care about two kinds of risk?"""

import streamlit as st

import portfolio as pf
from portfolio.ui.app.shell import open_page
from portfolio.ui.panels import measures
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.screens.two_risks.chance_constraint import draw_mean_variance
from portfolio.ui.screens.two_risks.trade_off import draw_trade_off
from portfolio.ui.widgets.layout import explain_measure, more_settings
from portfolio.ui.widgets.parts import KEEP

PLAIN = "None: plain mean-variance"

workspace = open_page(
    "Two risks at once",
    "What if two kinds of risk matter? See what it costs in semivariance to lower another.",
)
workspace = accepted_by(workspace, pf.two_risk_frontier)

menu, setting, switch, number, more = st.columns(
    [5, 2.7, 3.3, 2.7, 3.2], vertical_alignment="bottom"
)
titles = [*measures.SECOND, PLAIN]
first = titles.index(pf.CVaR.title if workspace.history else PLAIN)
title = menu.selectbox(
    "Second measure",
    titles,
    first,
    key="second" if workspace.history else "second_of_moments",
    **KEEP,
)
kind = pf.Variance if title == PLAIN else measures.BY_TITLE[title]
fields = measures.field_names([kind])
with setting:
    measures.draw_controls(name for name in fields if name == "confidence")
hint = "Reads the target as a floor, which one period is to reach with a given chance."
with_chance = title == PLAIN or switch.toggle(
    "Chance constraint", key="with_chance", help=hint, **KEEP
)
if with_chance:
    hint = "Of reaching the floor, if returns are normal. Short periods allow little more than 50."
    odds = number.number_input(
        "Chance, %", 50.0, 99.9, 60.0, 1.0, "%g", key="chance", help=hint, **KEEP
    )
with more_settings(more):
    if title != PLAIN:
        levels = st.select_slider("Levels of return", (3, 6, 11, 21), 6, key="levels", **KEEP)
        caps = st.select_slider("Caps at each level", (3, 4, 5, 7, 11), 4, key="caps", **KEEP)
    measures.draw_controls({*fields, *["ddof"] * with_chance} - {"confidence"})
    measures.draw_time_limit(kind)
    if "priorities" in fields:
        measures.link_to_priorities()

measure = measures.build(kind, workspace)
chance = pf.Chance(round(odds / 100, 12), st.session_state.get("ddof", 1)) if with_chance else None
if chance and title == PLAIN:
    draw_mean_variance(workspace, chance)
else:
    draw_trade_off(workspace, measure, chance, levels, caps)

explain_measure(
    measure,
    r"Each point has the least semivariance, $E[\max(m - r, 0)^2]$, with a mean $m$ of at least "
    "the target $d$ and this measure at most the cap. "
    "Under a chance constraint with probability $p$, the "
    r"condition is $m - \Phi^{-1}(p)\,\sigma \ge d$, and semivariance is measured from $d$. "
    "Source: Kandasamy (2008), chapter 5.",
)
