"""The tabs of the safety_first page."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.distribution import fit_tails
from portfolio.errors import InfeasibleError, PortfolioError, UnboundedError, UndefinedError
from portfolio.estimates.tails import Family, FittedTail
from portfolio.figures.allocation import comparison_figure, fold_small_weights
from portfolio.figures.backtest import areas_figure
from portfolio.figures.common import style
from portfolio.figures.common.style import asset_colours
from portfolio.figures.estimates import quantiles_figure
from portfolio.figures.safety_first import densities_figure, penalty_figure, sure_loss_figure
from portfolio.models.objectives import minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import SafetyPortfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import CVaR
from portfolio.risk.value_at_risk import HistoricalVaR
from portfolio.text import percent
from portfolio.ui.compute import benchmark_outcome, remembered
from portfolio.ui.panels import measures
from portfolio.ui.panels.allocation import allocation_table, limits_table
from portfolio.ui.screens.safety_first.request import (
    BENCHMARK,
    DISUTILITY,
    EVA,
    KATAOKA,
    RAROC,
    ROY,
    TELSER,
    Request,
)
from portfolio.ui.screens.safety_first.result import breach_share
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import show_table

_STATES = {InfeasibleError: "Infeasible", UnboundedError: "Unbounded", UndefinedError: "Undefined"}


def draw_tabs(request: Request, rule: str, chosen: Portfolio) -> None:
    workspace = request.workspace
    panels: dict[str, Callable[[], None]] = {}
    if rule == DISUTILITY:
        panels["Penalty"] = lambda: _penalty_panel(request, chosen)
    if rule == BENCHMARK:
        panels["Against the benchmark"] = lambda: _benchmark_panel(request)
    panels |= {
        "Allocation": lambda: allocation_table(workspace, chosen),
        "Three rules": lambda: _rules_panel(request),
        "Tails": lambda: _tails_panel(request, rule, chosen),
        "EVA and RAROC": lambda: _capital_panel(request),
        "By loss limit": lambda: _losses_panel(request),
        "VaR and CVaR": lambda: _levels_panel(request, chosen),
        "Limits": lambda: limits_table(workspace, chosen),
    }
    parts.tabs("safety_first_tab", panels)


def _side_by_side(
    title: str, asked: Mapping[str, tuple[Request, str]], more: pd.DataFrame | None = None
) -> dict[str, Portfolio]:
    """A row for each request, with the state and the reason of any that has no portfolio."""
    found, reasons = {}, []
    rows: dict[str, dict[str, object]] = {}
    for name, (request, rule) in asked.items():
        try:
            found[name] = portfolio = request.solve(rule)
        except PortfolioError as error:
            rows[name] = {"Result": _STATES.get(type(error), "No answer")}
            reasons.append(f"{name}: {error}")
            continue
        units, var = request.workspace.units, request.var.on(request.market)
        rows[name] = {
            "Result": "Optimal" if portfolio.status == "optimal" else "Best found",
            "Return a year": units.annual(portfolio.expected_return),
            "Volatility a year": units.risk(Variance(), portfolio.score(Variance())),
            "VaR": portfolio.score(var),
            "Cash": portfolio.cash,
        }
        if isinstance(portfolio, SafetyPortfolio):
            rows[name] |= {
                "Floor": portfolio.floor,
                "Chance below": portfolio.shortfall_probability,
            }
            rows[name]["In the history"] = breach_share(portfolio, portfolio.floor, var.horizon)
    table = pd.DataFrame.from_dict(rows, orient="index").reindex([*rows])
    shares = table.columns.drop("Result")
    show_table(pd.concat([more, table], axis=1).rename_axis(title).reset_index(), percent=shares)
    show_notes(reasons)
    return found


def _rules_panel(request: Request) -> None:
    asked = {
        f"{rule}{', with cash' * cash}": (request.with_cash(cash), rule)
        for cash in (False, True)
        for rule in (ROY, KATAOKA, TELSER)
    }
    if found := _side_by_side("Rule", asked):
        show_chart(comparison_figure(found), "rules", "The weights under each rule")


def _tails_panel(request: Request, rule: str, chosen: Portfolio) -> None:
    tails, level, market = measures.tails(), request.var.confidence, request.market
    asked = {
        t.label: (replace(request, var=replace(request.var, tail=t)), rule) for t in tails.values()
    }
    fitted = {}
    for name, (each, _) in asked.items():
        with contextlib.suppress(PortfolioError):
            fitted[name] = each.var.on(market).tail
    multiples = pd.DataFrame(
        {"q": {name: tail.multiplier(level) for name, tail in fitted.items()}}, [*asked]
    )
    _side_by_side("Tail", asked, multiples)
    words = f"At {percent(level)}, the VaR lies q standard deviations below the mean."
    for tail in fitted.values():
        if isinstance(tail, FittedTail):
            words += (
                " From history, q is the average of 100 random portfolios, which differ by "
                f"{tail.spread(level):.2f}."
            )
    st.caption(words)
    families = [tail for tail in tails.values() if isinstance(tail, Family)]
    for box, ends, title in zip(
        st.columns(2),
        ((-4, 4), (-5, -2)),
        ("Standard deviations", "The tail, enlarged"),
        strict=True,
    ):
        with box:
            show_chart(
                densities_figure(families, *ends, title),
                f"densities_{ends[0]}",
                "Each family at a variance of 1",
            )
    if chosen.returns is not None and len(chosen.returns) >= 5 and np.ptp(chosen.returns) > 1e-9:
        fit = fit_tails(chosen.returns, degrees_of_freedom=tails["Student-t"].most_power)
        show_chart(
            quantiles_figure(fit), "quantiles", "This portfolio's returns against each family"
        )
        st.markdown(
            f"For this portfolio's worst 5% of {request.workspace.units.period}s, the "
            f"**{fit.best}** tail fits best."
        )


def _capital_panel(request: Request) -> None:
    rules = {"EVA on all the capital": TELSER, "RAROC on all the capital": TELSER}
    rules |= {"EVA on the VaR": EVA, "RAROC on the VaR": RAROC}
    plain = replace(request, trading={})
    found = _side_by_side("Measure", {name: (plain, rule) for name, rule in rules.items()})
    stretch = f"{request.var.horizon:g}-{request.workspace.units.period}"
    words = (
        f"A charge on all the capital changes no choice, so the first two are Telser's portfolio. "
        f"The {stretch} cost of capital is {percent(request.cost_of_capital)}"
    )
    telser = found.get("EVA on all the capital")
    if isinstance(telser, SafetyPortfolio) and math.isfinite(cost := telser.break_even_cost):
        words += f", and EVA on the VaR leaves Telser's portfolio only above {percent(cost)}"
    st.markdown(f"{words}. RAROC depends on the horizon.")


def _losses_panel(request: Request) -> None:
    """Telser's portfolio at each limit is the frontier's at that VaR."""
    var, highest = request.var.on(request.market), float(request.market.mean.max())
    spreads, means = request.curve(highest).T
    losses = var.multiple * spreads - means
    limits = np.linspace(losses.min(), losses[-1], 21)
    workspace, plain = request.workspace, replace(request, trading={}, further=())
    found = workspace.remember(
        repr(("by loss", request.var, request.options)),
        lambda: [replace(plain, loss=loss).solve(TELSER) for loss in np.unique(limits)],
    )
    table = fold_small_weights(
        pd.DataFrame([p.weights for p in found]), [p.cash for p in found]
    ).set_axis(np.unique(limits))
    figure = areas_figure(
        table, style.percent_axis("Loss limit"), asset_colours(workspace.data.columns)
    )
    show_chart(figure, "by_loss", "Telser's weights at each loss limit")
    st.caption("Telser's portfolio at each limit, before trading costs and any further limits.")


def _levels_panel(request: Request, chosen: Portfolio) -> None:
    tail, rows = request.var.on(request.market).tail, []
    for level in 0.9, 0.95, 0.99, 0.999:
        var, cvar = (replace(m, confidence=level, tail=tail) for m in (request.var, request.cvar))
        rows.append({"Confidence": level, "VaR": chosen.score(var), "CVaR": chosen.score(cvar)})
        if chosen.returns is not None and var.horizon == 1:
            rows[-1] |= {
                "Historical VaR": chosen.score(HistoricalVaR(level)),
                "Historical CVaR": chosen.score(CVaR(level)),
            }
        rows[-1]["VaR in money"] = request.workspace.capital * rows[-1]["VaR"]
    table = pd.DataFrame(rows)
    show_table(table, percent=table.columns[:-1], whole=table.columns[-1:])
    st.caption(
        "VaR says nothing of how bad a breach is. CVaR is the average loss when there is one."
    )


def _penalty_panel(request: Request, chosen: Portfolio) -> None:
    penalty, risk, workspace = (
        request.disutility,
        request.cvar.on(request.market),
        request.workspace,
    )
    assert penalty is not None
    horizon, year = risk.horizon, workspace.units.periods_per_year
    own, places = request.place(chosen), request.curve(float(request.market.mean.max()))

    def loss_at(spread: float, mean: float) -> float:
        return penalty.equivalent_loss(risk, mean / horizon, spread / math.sqrt(horizon))

    losses = pd.Series([loss_at(*place) for place in places], places[:, 1] * year / horizon)
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            penalty_figure(penalty, max(2 * chosen.risk, 0.02)),
            "penalty",
            "The penalty of each loss",
        )
    with right:
        best = own[1] * year / horizon, loss_at(*own)
        show_chart(
            sure_loss_figure(losses[np.isfinite(losses)], best, RETURN_AXIS),
            "sure_loss",
            "The equivalent sure loss along the frontier",
        )
    others = {"Least CVaR": request.cvar, "Least variance": Variance()}
    found = {
        name: remembered(workspace, minimize_risk, measure, **request.options)
        for name, measure in others.items()
    }
    show_chart(
        comparison_figure({"Least penalty": chosen, **found}),
        "penalty_weights",
        "Three portfolios' weights",
    )
    st.markdown(
        f"It places {format_percent(chosen.turnover_from(found['Least CVaR']))} of the money "
        "differently from the least CVaR."
    )
    with st.expander("Check by simulation"):
        left, right = st.columns(2)
        draws = left.number_input("Draws", 10, 1_000_000, 5000, 1000, key="penalty_draws")
        seed = right.number_input("Seed", 0, 10**9, key="penalty_seed")
        moments = own[1] / horizon, own[0] / math.sqrt(horizon)
        mean, error = penalty.simulate(risk, *moments, draws, seed)
        st.markdown(
            f"The mean penalty is {penalty.cvar(risk, *moments):.4g}. The draws give {mean:.4g}, "
            f"with a standard error of {error:.2g}."
        )


def _benchmark_panel(request: Request) -> None:
    index, units = benchmark_outcome(request.workspace), request.workspace.units
    assert index is not None
    asked = {"At its volatility": None, "At its VaR": bool(request.historical)}
    _side_by_side(
        "Portfolio",
        {name: (replace(request, historical=how), BENCHMARK) for name, how in asked.items()},
    )
    st.markdown(
        f"The benchmark's expected return is **{format_percent(units.annual(index.mean))}** a "
        "year, with a volatility of "
        f"{format_percent(units.risk(Variance(), index.risk(Variance())))} and a VaR of "
        f"{format_percent(index.risk(request.var.on(request.market)))}, by the same measure "
        "and estimates. The portfolios were chosen on the dates that score them."
    )
