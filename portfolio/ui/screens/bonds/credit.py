"""What a book of bonds can lose to rates, spreads and defaults, and the weights that lose less."""

import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.figures.higher_moments import outlines_figure
from portfolio.models.bonds.credit import default_probability
from portfolio.results.units import format_percent
from portfolio.text import percent
from portfolio.ui.run_times.special_cases import credit_frontier_seconds, credit_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.bonds.common import INDEPENDENCE_REMARK
from portfolio.ui.screens.bonds.credit_controls import build_problem, draw_limits_and_model
from portfolio.ui.screens.bonds.credit_study import CURRENT, OPTIMISED, CreditProblem, CreditStudy
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs, more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import bonds as settings
from portfolio.workspace.state import Workspace


def draw_credit(workspace: Workspace, columns: Columns) -> None:
    inputs.select(settings.LOSS, columns[0])
    search_var = inputs.select(settings.RISK_MEASURE, columns[1]) == settings.VAR_SEARCH
    with more_settings(columns[3]):
        draw_limits_and_model()
    sheet = Sheet(workspace, "credit")
    sheet.popover(columns[2], "Bonds")
    problem = build_problem(sheet.table)
    seconds = credit_seconds(
        len(problem.bonds), problem.paths, problem.model.horizon, problem.loss, search_var
    )
    min_spread, wait = inputs.value_of(settings.MIN_SPREAD), Wait(seconds, "The simulation")
    study = run_cached(workspace, problem.study, min_spread, search_var, wait=wait)
    if study is None:
        return
    _draw_losses_and_weights(problem, study)
    _show_result(problem, study)
    show_notes([*study.best.notes, *_table_notes(sheet, problem.bonds)])
    panels = {
        settings.RESERVES_TAB: lambda: _draw_reserves(study),
        settings.GROUPS_TAB: lambda: _draw_groups(study),
        settings.FRONTIER_TAB: lambda: _draw_frontier(workspace, problem, study, seconds),
        settings.DEFAULT_TAB: _draw_default_probability,
    }
    draw_tabs(settings.CREDIT_TAB, panels)


def _reports(problem: CreditProblem, study: CreditStudy) -> tuple[pd.Series, pd.Series]:
    """Return the current and the optimised portfolio's figures for the loss that is minimised."""
    return study.reports[CURRENT].loc[problem.loss], study.reports[OPTIMISED].loc[problem.loss]


def _draw_losses_and_weights(problem: CreditProblem, study: CreditStudy) -> None:
    current, optimised = _reports(problem, study)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        marks = [
            (current["reserve"], f"{CURRENT} {percent(problem.confidence)}"),
            (optimised["reserve"], f"{OPTIMISED} {percent(problem.confidence)}"),
            (0.0, "Mean"),
        ]
        title = f"{problem.loss.capitalize()} loss, above its mean"
        figure = outlines_figure(dict(study.losses.items()), title, marks, True, 370)
        show_chart(figure, "credit_losses", "The losses of both portfolios")
    with right:
        weights = study.weights
        figure = rows_figure(weights, "Weight", 370, weights[OPTIMISED] - weights[CURRENT])
        show_chart(figure, "credit_weights", "The weights of both portfolios")


def _show_result(problem: CreditProblem, study: CreditStudy) -> None:
    current, optimised = _reports(problem, study)
    before, after = format_percent(study.current_spread), format_percent(study.best.spread)
    show_headline(
        f"The reserve for the {problem.loss} loss goes from {format_percent(current['reserve'])} "
        f"to {format_percent(optimised['reserve'])}, and its CVaR from "
        f"{format_percent(current['cvar'])} to {format_percent(optimised['cvar'])}.",
        f"The spread stays at {before}."
        if before == after
        else f"The spread goes from {before} to {after}.",
        "Risks are measured on fresh paths, and not on those that chose the weights.",
        INDEPENDENCE_REMARK,
    )


def _table_notes(sheet: Sheet, bonds: pd.DataFrame) -> list[str]:
    notes = []
    if not sheet.is_own:
        notes.append("These bonds are made up. Enter or upload your own.")
    if bonds[["default_rate", "jump_share"]].isna().all(axis=None):
        notes.append(
            "With no default rates or jump shares, all of a spread pays for default. That is the "
            "cautious case."
        )
    return [*notes, *sheet.notes]


def _draw_reserves(study: CreditStudy) -> None:
    names = {"mean": "Mean loss", "reserve": "Reserve", "low": "From", "high": "To", "cvar": "CVaR"}
    table = pd.concat(study.reports, names=["Portfolio", "Loss"]).rename(columns=names)
    show_table(table.rename(index=str.capitalize, level="Loss").reset_index(), names.values())
    st.caption(
        "A reserve is the VaR less the mean loss, and is shown with its 95% bootstrap interval. "
        "Reserves are separate quantiles, so they cannot be added or subtracted."
    )


def _draw_groups(study: CreditStudy) -> None:
    weights = study.weights
    groups = pd.concat(
        [weights.groupby(study.bonds[column], sort=False).sum() for column in ("sector", "rating")]
    )
    left, right = st.columns(2, gap="medium")
    with left:
        figure = rows_figure(groups, "Weight", 400)
        show_chart(figure, "credit_groups", "The weights by sector and by rating")
    with right:
        figure = rows_figure(study.contributions, "Contribution to CVaR", 400)
        show_chart(figure, "credit_parts", "Each bond's mean loss in the tail")
    download_table(
        "Weights and contributions",
        lambda: weights.join(study.contributions.add_suffix(" CVaR")),
        "credit_weights.csv",
    )


def _draw_frontier(
    workspace: Workspace, problem: CreditProblem, study: CreditStudy, study_seconds: float
) -> None:
    wait = Wait(credit_frontier_seconds(study_seconds), "The frontier")
    if (frontier := run_cached(workspace, problem.frontier, wait=wait)) is None:
        return
    current, optimised = _reports(problem, study)
    today = style.dots([current["reserve"]], [study.current_spread], CURRENT, style.PINK, "square")
    figure = lines_figure(
        frontier.set_index("reserve")[["spread"]].set_axis(["Least CVaR"], axis=1),
        style.percent_axis(f"Reserve for the {problem.loss} loss"),
        style.percent_axis("Spread"),
        chosen=(optimised["reserve"], study.best.spread),
        more=[today],
    )
    show_chart(figure, "credit_frontier", "Spread against reserve")


def _draw_default_probability() -> None:
    with st.container(horizontal=True):
        spread = inputs.number(settings.IMPLIED_SPREAD)
        recovery = inputs.number(settings.IMPLIED_RECOVERY)
        years = inputs.number(settings.IMPLIED_YEARS)
    probability = default_probability(spread, recovery, years)
    show_headline(
        f"The spread implies a default probability of {format_percent(probability)}.",
        "At a fixed spread, a higher recovery rate implies a higher probability, since each "
        "default then costs less.",
    )
