"""Immunisation: bonds whose value moves with that of the liabilities when rates change."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.models.bonds.liabilities import Immunization, immunize_bonds
from portfolio.ui.run_times.special_cases import immunisation_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.bonds.common import (
    INDEPENDENCE_REMARK,
    draw_tables,
    show_holdings,
)
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.messages import show_error, show_headline, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import bonds as settings
from portfolio.workspace.state import Workspace


def draw_immunisation(workspace: Workspace, columns: Columns) -> None:
    match = settings.MATCH_ARGUMENTS[inputs.select(settings.MATCH, columns[0])]
    objective = settings.OBJECTIVES[inputs.select(settings.OBJECTIVE, columns[1])]
    tables = draw_tables(workspace, columns[2], columns[3])

    def immunise(nearest: bool) -> Immunization | None:
        return run_cached(
            workspace,
            immunize_bonds,
            tables.bonds,
            tables.liabilities,
            wait=Wait(immunisation_seconds(len(tables.bonds)), "The match"),
            objective=objective,
            nearest=nearest,
            **match,
            **tables.optional,
        )

    try:
        plan, is_exact = immunise(nearest=False), True
    except InfeasibleError as error:
        show_error(f"{error} The nearest match is shown.")
        plan, is_exact = immunise(nearest=True), False
    if plan is None:
        return
    _draw_surplus_and_weights(plan, workspace.currency)
    asset_duration, liability_duration = plan.match.loc["duration"]
    after_shift = min(map(plan.surplus, (-0.02, -0.01, 0.01, 0.02)))
    after_twist = min(plan.surplus(twist=move) for move in (-0.01, 0.01))
    show_headline(
        f"These bonds cost {workspace.money(plan.cost)} and have a duration of "
        f"{asset_duration:.2f} years, against the liabilities' {liability_duration:.2f}.",
        f"After a parallel shift of 1% or 2% either way the surplus is at least "
        f"{workspace.money(after_shift)}, and after a twist of 1% at least "
        f"{workspace.money(after_twist)}.",
        "The protection lasts only if the bonds are rebalanced as time passes.",
        INDEPENDENCE_REMARK,
    )
    # The last note of an inexact match repeats the error that is already shown.
    show_notes([*(plan.notes if is_exact else plan.notes[:-1]), *tables.notes])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_holdings(plan.holdings, workspace.currency)
    with right:
        figures = plan.match.rename(index=str.capitalize, columns=str.capitalize)
        show_table(figures.reset_index(names="Figure"))


def _draw_surplus_and_weights(plan: Immunization, currency: str) -> None:
    moves = np.linspace(-0.03, 0.03, 31)
    surplus = {
        "Parallel shift": [*map(plan.surplus, moves)],
        "Twist, for each ten years": [plan.surplus(twist=move) for move in moves],
    }
    left, right = st.columns([3, 2], gap="medium")
    with left:
        amounts = style.money_axis("Assets less liabilities", currency)
        axes = style.percent_axis("Change in rates"), amounts
        figure = lines_figure(pd.DataFrame(surplus, moves), *axes, height=360)
        show_chart(figure, "surplus", "The surplus when rates move")
    with right:
        weights = plan.holdings[["weight"]][plan.holdings["weight"] > 0]
        show_chart(rows_figure(weights, "Weight", 360), "bond_weights", "The weight of each bond")
