"""The tabs of the Safety first page, most of which compare rules, tails or loss limits."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.distribution import fit_tails
from portfolio.arguments import Floats
from portfolio.errors import InfeasibleError, PortfolioError, UnboundedError, UndefinedError
from portfolio.estimates.market import Data
from portfolio.estimates.tails import Family, FittedTail
from portfolio.figures.allocation import comparison_figure, fold_small_weights
from portfolio.figures.backtest import areas_figure
from portfolio.figures.common import style
from portfolio.figures.common.style import asset_colours
from portfolio.figures.estimates import quantiles_figure
from portfolio.figures.safety_first import densities_figure
from portfolio.models.safety_first.rules import telser_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SafetyPortfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.deviation import Variance
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.text import percent
from portfolio.ui.compute import benchmark_outcome
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.run_times.optimisers import time_limit
from portfolio.ui.running import run_cached
from portfolio.ui.screens.safety_first.penalty import penalty_panel
from portfolio.ui.screens.safety_first.request import Request
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import draw_tabs
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.measures import FREEDOM
from portfolio.workspace.settings.pages import safety_first as settings

_FAILURES = {
    InfeasibleError: "Infeasible",
    UnboundedError: "Unbounded",
    UndefinedError: "Undefined",
}


def draw_panels(request: Request, rule: str, chosen: Portfolio) -> None:
    workspace = request.workspace
    panels: dict[str, Callable[[], None]] = {}
    if rule == settings.DISUTILITY:
        panels[settings.RULE_TABS[rule]] = lambda: penalty_panel(request, chosen)
    if rule == settings.BENCHMARK:
        panels[settings.RULE_TABS[rule]] = lambda: _benchmark_panel(request)
    panels |= {
        "Allocation": lambda: allocation_table(workspace, chosen),
        "Three rules": lambda: _rules_panel(request),
        "Tails": lambda: _tails_panel(request, rule, chosen),
        "EVA and RAROC": lambda: _capital_panel(request),
        "By loss limit": lambda: _losses_panel(request),
        "VaR and CVaR": lambda: _confidence_panel(request, chosen),
        "Limits": lambda: limits_table(workspace, chosen),
    }
    draw_tabs(replace(settings.TAB, default=next(iter(panels))), panels)


def breach_frequency(portfolio: SafetyPortfolio, horizon: float) -> float:
    """Return the share of past windows of the horizon's length that fell below the floor.

    It is NaN if there is no history, or one that is shorter than the horizon.
    """
    if portfolio.returns is None or len(portfolio.returns) < horizon:
        return math.nan
    growth = 1 + portfolio.returns.to_numpy()
    windows = np.lib.stride_tricks.sliding_window_view(growth, int(horizon))
    return float((windows.prod(axis=1) - 1 < portfolio.floor - 1e-12).mean())


def _draw_comparison(
    title: str,
    cases: Mapping[str, tuple[Request, str]],
    first_columns: pd.DataFrame | None = None,
) -> dict[str, Portfolio]:
    """Show a row for each request and rule, and return the portfolios of those that have one."""
    portfolios, reasons = {}, []
    rows: dict[str, dict[str, object]] = {}
    for name, (request, rule) in cases.items():
        try:
            portfolios[name] = request.solve(rule)
        except PortfolioError as error:
            rows[name] = {"Status": _FAILURES.get(type(error), "No solution")}
            reasons.append(f"{name}: {error}")
        else:
            rows[name] = _comparison_row(request, portfolios[name])
    table = pd.DataFrame.from_dict(rows, orient="index").reindex([*rows])
    whole_table = pd.concat([first_columns, table], axis=1).rename_axis(title).reset_index()
    show_table(whole_table, percent=table.columns.drop("Status"))
    show_notes(reasons)
    return portfolios


def _comparison_row(request: Request, portfolio: Portfolio) -> dict[str, object]:
    units, var = request.workspace.units, request.var.on(request.market)
    row: dict[str, object] = {
        "Status": "Optimal" if portfolio.status == "optimal" else "Best found",
        RETURN_AXIS: units.annual(portfolio.expected_return),
        "Volatility a year": units.risk(Variance(), portfolio.score(Variance())),
        "VaR": portfolio.score(var),
        "Cash": portfolio.cash,
    }
    if isinstance(portfolio, SafetyPortfolio):
        row["Floor"] = portfolio.floor
        row["Shortfall probability"] = portfolio.shortfall_probability
        row["Historical frequency"] = breach_frequency(portfolio, var.horizon)
    return row


def _rules_panel(request: Request) -> None:
    cases = {
        settings.RULE_NAMES[rule] + suffix: (request.with_cash(has_cash), rule)
        for has_cash, suffix in ((False, ""), (True, ", with cash"))
        for rule in settings.CLASSIC_RULES
    }
    if portfolios := _draw_comparison("Rule", cases):
        show_chart(comparison_figure(portfolios), "rules", "The weights under each rule")


def _tails_panel(request: Request, rule: str, chosen: Portfolio) -> None:
    tails, confidence = measures.tails().values(), request.var.confidence
    cases = {
        tail.label: (replace(request, var=replace(request.var, tail=tail)), rule) for tail in tails
    }
    fitted = {}
    for name, (variant, _) in cases.items():
        with contextlib.suppress(PortfolioError):
            fitted[name] = variant.var.on(request.market).tail
    multiples = {name: tail.multiplier(confidence) for name, tail in fitted.items()}
    _draw_comparison("Tail", cases, pd.DataFrame({"q": multiples}, [*cases]))
    caption = f"At {percent(confidence)}, the VaR lies q standard deviations below the mean."
    for tail in fitted.values():
        if isinstance(tail, FittedTail):
            caption += (
                " From history, q is the average of 100 random portfolios, which differ by "
                f"{tail.spread(confidence):.2f}."
            )
    st.caption(caption)

    families = [tail for tail in tails if isinstance(tail, Family)]
    ranges = {"Standard deviations": (-4, 4), "The tail, enlarged": (-5, -2)}
    for box, (title, (low, high)) in zip(st.columns(2), ranges.items(), strict=True):
        with box:
            figure = densities_figure(families, low, high, title)
            show_chart(figure, f"densities_{low}", "Each family at a variance of 1")
    if chosen.returns is not None and len(chosen.returns) >= 5 and np.ptp(chosen.returns) > 1e-9:
        fit = fit_tails(chosen.returns, degrees_of_freedom=inputs.value_of(FREEDOM))
        alt = "This portfolio's returns against each family"
        show_chart(quantiles_figure(fit), "quantiles", alt)
        st.markdown(
            f"For this portfolio's worst 5% of {request.workspace.units.period}s, the "
            f"**{fit.best}** tail fits best."
        )


def _capital_panel(request: Request) -> None:
    without_costs, eva_on_capital = replace(request, trading={}), "EVA on all the capital"
    cases = {
        eva_on_capital: (without_costs, settings.TELSER),
        "RAROC on all the capital": (without_costs, settings.TELSER),
        "EVA on the VaR": (without_costs, settings.EVA),
        "RAROC on the VaR": (without_costs, settings.RAROC),
    }
    telser = _draw_comparison("Measure", cases).get(eva_on_capital)
    span = f"{request.var.horizon:g}-{request.workspace.units.period}"
    text = (
        "A charge on all the capital changes no choice, so the first two are Telser's portfolio. "
        f"The {span} cost of capital is {format_percent(request.cost_of_capital)}"
    )
    if isinstance(telser, SafetyPortfolio) and math.isfinite(cost := telser.break_even_cost):
        text += f", and EVA on the VaR leaves Telser's portfolio only above {format_percent(cost)}"
    st.markdown(f"{text}. RAROC depends on the horizon.")


def _telser_weights(data: Data, var: EllipticalVaR, losses: Floats, **options: Any) -> pd.DataFrame:
    """Return the weights of Telser's portfolio, with a row for each loss limit."""
    portfolios = [telser_portfolio(data, var, max_loss=loss, **options) for loss in losses]
    weights = pd.DataFrame([portfolio.weights for portfolio in portfolios])
    cash = [portfolio.cash for portfolio in portfolios]
    return fold_small_weights(weights, cash).set_axis(losses)


def _losses_panel(request: Request) -> None:
    workspace, market = request.workspace, request.market
    # Telser's portfolio is the frontier's at that VaR, so the frontier gives the range of limits.
    deviations, means = request.frontier(float(market.mean.max())).T
    frontier_var = request.var.on(market).multiple * deviations - means
    losses = np.unique(np.linspace(frontier_var.min(), frontier_var[-1], 21))
    options = request.options | {"time_limit": time_limit(request.var)}
    table = run_cached(workspace, _telser_weights, workspace.source, request.var, losses, **options)
    colours = asset_colours(workspace.data.columns)
    figure = areas_figure(table, style.percent_axis("Loss limit"), colours)
    show_chart(figure, "by_loss", "Telser's weights at each loss limit")
    st.caption(
        "This is Telser's portfolio at each limit, before trading costs and any further limits."
    )


def _confidence_panel(request: Request, chosen: Portfolio) -> None:
    tail, rows = request.var.on(request.market).tail, []
    for confidence in 0.9, 0.95, 0.99, 0.999:
        var = replace(request.var, confidence=confidence, tail=tail)
        cvar = replace(request.cvar, confidence=confidence, tail=tail)
        row = {"Confidence": confidence, "VaR": chosen.score(var), "CVaR": chosen.score(cvar)}
        if chosen.returns is not None and var.horizon == 1:
            row["Historical VaR"] = chosen.score(HistoricalVaR(confidence))
            row["Historical CVaR"] = chosen.score(CVaR(confidence))
        row["VaR in money"] = request.workspace.capital * row["VaR"]
        rows.append(row)
    table = pd.DataFrame(rows)
    show_table(
        table, percent=table.columns[:-1], whole=table.columns[-1:], money=table.columns[-1:]
    )
    st.caption(
        "VaR says nothing of how bad a breach is. CVaR is the average loss when there is one."
    )


def _benchmark_panel(request: Request) -> None:
    index, units = benchmark_outcome(request.workspace), request.workspace.units
    assert index is not None
    is_historical = request.benchmark_match == settings.HISTORICAL_VAR
    matches = {
        "At its volatility": settings.VOLATILITY,
        "At its VaR": settings.HISTORICAL_VAR if is_historical else settings.SAME_VAR,
    }
    cases = {
        name: (replace(request, benchmark_match=match), settings.BENCHMARK)
        for name, match in matches.items()
    }
    _draw_comparison("Portfolio", cases)
    st.markdown(
        f"{escape_markdown(request.workspace.benchmark.sentence)} "
        f"Its expected return is **{format_percent(units.annual(index.mean))}** a "
        "year, with a volatility of "
        f"{format_percent(units.risk(Variance(), index.risk(Variance())))} and a VaR of "
        f"{format_percent(index.risk(request.var.on(request.market)))}, by the same measure "
        "and estimates. The portfolios were chosen on the dates that score them."
    )
