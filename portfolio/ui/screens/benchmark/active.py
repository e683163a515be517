"""The active frontier, which trades total risk against tracking error."""

import contextlib
import math
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.estimates.benchmark import Benchmark
from portfolio.figures.common import style
from portfolio.figures.current import with_current
from portfolio.figures.robust import frontiers_figure
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.benchmark.regret import relative_frontier, relative_portfolio
from portfolio.results.frontier import Frontier
from portfolio.results.special import RelativePortfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.deviation import Variance
from portfolio.text import percent
from portfolio.ui.compute import current_portfolio, market, solve
from portfolio.ui.panels.allocation import keep_row
from portfolio.ui.run_times.benchmark import active_frontier_seconds, active_portfolio_seconds
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS, draw_fund_tabs, show_fund_summary
from portfolio.ui.screens.benchmark.index import Index, draw_index
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import Columns
from portfolio.ui.widgets.positions import draw_position, on_click
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages import benchmark as settings
from portfolio.workspace.state import Workspace

_POINTS = 11
#: A risk and a return, for one period.
_Point = tuple[float, float]


class _Extreme(NamedTuple):
    """A frontier at one end of the range of regret, and how its line looks."""

    regret: float
    colour: str
    dash: str


_EXTREMES = {
    "Least volatility": _Extreme(0.0, style.GREEN, "dot"),
    "Least tracking error": _Extreme(2.0, style.ORANGE, "dash"),
}


def _draw_parameter(workspace: Workspace, variant: str, box: Box) -> dict[str, float]:
    """Draw the variant's control, and return the arguments that select it in the library."""
    if variant == settings.REGRET:
        return {"regret": inputs.number(settings.ACTIVE_REGRET, box)}
    if variant == settings.FIXED_BETA:
        return {"beta": inputs.number(settings.ACTIVE_BETA, box)}
    if variant == settings.DISTANCE_CAP:
        return {"regret": 0, "max_distance": inputs.number(settings.ACTIVE_DISTANCE, box)}
    cap = inputs.number(settings.ACTIVE_ERROR, box)
    return {"regret": 0, "max_tracking_error": cap / workspace.units.yearly(1.0)}


def draw_active(workspace: Workspace, columns: Columns) -> None:
    variant = inputs.select(settings.ACTIVE_VARIANT, columns[0])
    arguments = _draw_parameter(workspace, variant, columns[1])
    with columns[2]:
        position = draw_position(settings.ACTIVE_POSITION)
    index = draw_index(workspace, columns[3], allow_series=True)
    arguments |= index.arguments
    is_capped = variant in (settings.DISTANCE_CAP, settings.ERROR_CAP)
    frontier = _solve_frontier(workspace, is_capped, arguments)
    extremes = {
        name: solve(
            workspace,
            relative_frontier,
            Variance(),
            points=_POINTS,
            regret=extreme.regret,
            **index.arguments,
        )
        for name, extreme in _EXTREMES.items()
    }
    if not frontier:
        return
    seconds = active_portfolio_seconds(workspace, is_capped)
    fund = solve(workspace, relative_portfolio, Variance(), seconds, position=position, **arguments)
    if not fund or not all(extremes.values()):
        return
    label = settings.ACTIVE_VARIANT.label_of(variant)
    frontiers = {name: each for name, each in extremes.items() if each} | {label: frontier}
    _draw_charts(workspace, index, frontiers, fund)
    keep_row(workspace, fund, f"{label}, {percent(position)} along the frontier")
    show_fund_summary(workspace, fund, index)
    panels = {"At this return": partial(_same_return_panel, index=index, label=label)}
    draw_fund_tabs(settings.ACTIVE_TAB, workspace, fund, index, panels)


def _solve_frontier(
    workspace: Workspace, is_capped: bool, arguments: dict[str, Any]
) -> Frontier | None:
    """Return the variant's frontier. An infeasible cap is explained in yearly terms."""
    seconds = active_frontier_seconds(workspace, _POINTS, is_capped)
    try:
        return solve(workspace, relative_frontier, Variance(), seconds, points=_POINTS, **arguments)
    except InfeasibleError as error:
        excess = next((move for label, move in error.remedies.items() if "tracking" in label), None)
        if excess is None:
            raise
        least = workspace.units.yearly(math.sqrt(arguments["max_tracking_error"] ** 2 + excess))
        raise InfeasibleError(
            f"The limits force a tracking error of {percent(least, math.ceil)} a year. Allow that "
            "much, or ease them."
        ) from None


def _draw_charts(
    workspace: Workspace, index: Index, frontiers: dict[str, Frontier], fund: RelativePortfolio
) -> None:
    """Draw the frontiers twice: in total risk and return, and relative to the benchmark."""
    units, arguments = workspace.units, index.arguments
    benchmark = Benchmark.of(
        market(workspace), arguments.get("benchmark_weights"), arguments.get("benchmark")
    )
    total: list[Any] = []
    active: list[Any] = []
    for name, frontier in frontiers.items():
        _, colour, dash = _EXTREMES.get(name, (None, style.BLUE, "solid"))
        portfolios: Any = frontier.portfolios
        errors = [units.yearly(each.tracking_error) for each in portfolios]
        volatilities, means = units.yearly(1.0) * frontier.risk**0.5, frontier.expected_return
        clicks = None if name in _EXTREMES else frontier.position
        total.append((name, colour, dash, volatilities, means, clicks))
        active.append((name, colour, dash, errors, means - benchmark.mean, clicks))
    if not benchmark.is_series:
        with contextlib.suppress(PortfolioError):
            slope = closed_form_frontier(workspace.source, estimates=workspace.estimates).slope
            max_return = next(iter(frontiers.values())).expected_return.max() - benchmark.mean
            if slope > 0 and max_return > 0:
                line = [0, units.yearly(max_return / slope)], [0, max_return]
                active.insert(0, ("With no limits", style.GREY, "solid", *line, None))

    label = style.escape_label(index.benchmark.label, 50)
    own: dict[str, _Point] = {}
    if current := current_portfolio(workspace, Variance(ddof=1)):
        error = benchmark.tracking_error(current.weights.to_numpy())
        own["total_chart"] = current.risk**0.5, current.expected_return
        own["active_chart"] = error, current.expected_return - benchmark.mean

    def show(key: str, curves: list[Any], origin: _Point, chosen: _Point, x: str, y: str) -> None:
        marks = [(label, style.GREY, "x", units.yearly(origin[0]), origin[1])]
        figure = frontiers_figure(curves, marks, (units.yearly(chosen[0]), chosen[1]), x, units)
        if key in own:
            figure = with_current(figure, units.yearly(own[key][0]), units.annual(own[key][1]))
        move_slider = on_click(key, settings.ACTIVE_POSITION)
        show_chart(figure.update_yaxes(title_text=y), key, f"{y} against {x.lower()}", move_slider)

    left, right = st.columns(2)
    with left:
        origin = benchmark.variance**0.5, benchmark.mean
        chosen = fund.risk**0.5, fund.expected_return
        show("total_chart", total, origin, chosen, "Volatility a year", RETURN_AXIS)
    with right:
        chosen, y = (fund.tracking_error, fund.active_return), "Return above the benchmark, a year"
        show("active_chart", active, (0.0, 0.0), chosen, ERROR_AXIS, y)


def _same_return_panel(
    workspace: Workspace, fund: RelativePortfolio, index: Index, label: str
) -> None:
    units, arguments = workspace.units, {"target_return": fund.expected_return, **index.arguments}
    extremes = {
        name: solve(workspace, relative_portfolio, Variance(), regret=extreme.regret, **arguments)
        for name, extreme in _EXTREMES.items()
    }
    rows = {
        name: [
            units.annual(p.expected_return),
            units.yearly(p.risk**0.5),
            units.yearly(p.tracking_error),
            units.yearly(p.information_ratio),
            p.beta,
        ]
        for name, p in (extremes | {f"Chosen: {label.lower()}": fund}).items()
        if p
    }
    in_percent = [RETURN_AXIS, "Volatility", "Tracking error"]
    table = pd.DataFrame(rows, [*in_percent, "Information ratio", "Beta"]).T
    table.insert(2, "Extra volatility", table["Volatility"] - table["Volatility"].iloc[0])
    show_table(table.reset_index(names="Portfolio"), [*in_percent, "Extra volatility"])
