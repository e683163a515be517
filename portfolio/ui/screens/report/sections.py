"""A report's sections. Allocations and risks are as kept, and the rest needs the data in use."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.examples import EXAMPLES, caveat_of
from portfolio.data.performance import drawdowns
from portfolio.errors import PortfolioError
from portfolio.estimates.market import Market
from portfolio.export.document import Block, Heading, Table
from portfolio.export.tables import points_table
from portfolio.figures import backtest
from portfolio.figures.allocation import allocation_figure
from portfolio.figures.common import style
from portfolio.figures.common.offline import Chart
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.figures.wealth_plan import fan_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.wealth_plan.plan import wealth_plan
from portfolio.results.special import GoalPortfolio, RelativePortfolio
from portfolio.results.trades import OrderList
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.base import ConvexMeasure, RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.tail import CVaR, WorstLoss
from portfolio.text import counted, listing, money, odds, percent
from portfolio.ui.compute import current_portfolio
from portfolio.ui.panels import allocation
from portfolio.ui.run_times.optimisers import expected_seconds, recipe_seconds, time_limit
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.screens.backtest import walk_forward
from portfolio.ui.screens.benchmark.fund import ERROR_AXIS
from portfolio.ui.screens.goals.tables import goals_frame
from portfolio.ui.screens.trades.orders import AMOUNTS, cash_frame, orders_frame
from portfolio.ui.screens.trades.taxes import lots_frame
from portfolio.ui.widgets.layout import HaltError
from portfolio.workspace.benchmark.named import name_in_recipe
from portfolio.workspace.state import Kept, Workspace

_COST = 0.001


def _allocation(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    portfolio, capital = kept.portfolio, workspace.capital_of(kept.portfolio)
    currency = workspace.currency_of(kept)
    amounts_table = partial(Table, money=AMOUNTS, currency=currency)
    held = allocation.holdings_frame(portfolio, capital)
    colours = {
        **style.asset_colours(portfolio.weights.index),
        **asset_colours(workspace.data.columns),
    }
    height = 80 + 24 * min(max(len(held), 5), 14)
    figure = allocation_figure(portfolio, capital, colours, height, currency)
    yield Chart(figure, "Weights and amounts")
    yield amounts_table("Holdings, rounded", held, ["Weight"])
    exact = portfolio.allocation(capital).reset_index().rename(columns=str.capitalize)
    yield amounts_table("All assets, at full precision", exact, ["Weight"], printed=False)
    if portfolio.recipe.model == "wealth_plan":
        yield from _goal_plan(workspace, kept)
    if isinstance(portfolio, GoalPortfolio):
        yield Table("Goals", goals_frame(portfolio, kept.units))
    if isinstance(portfolio, OrderList):
        yield amounts_table("Orders", orders_frame(portfolio), cents=True)
        yield amounts_table("Cash", cash_frame(portfolio), cents=True)
        if len(portfolio.lot_sales):
            yield amounts_table(
                f"Lots sold, for a tax of {money(portfolio.tax, currency)}",
                lots_frame(portfolio.lot_sales),
                ["Rate"],
                cents=True,
            )


def _goal_plan(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    recipe, currency = kept.portfolio.recipe, workspace.currency_of(kept)
    if _in_use(workspace, kept) is None:
        yield f"This is the start of a plan for a goal. Its odds need the data: {_data_of(kept)}."
        return
    wait = Wait(recipe_seconds(workspace, recipe), "The plan for a goal")
    arguments = {"limits": recipe.limits, **recipe.settings}
    plan = run_cached(
        workspace, wealth_plan, workspace.source, recipe.measure, wait=wait, **arguments
    )
    if plan is None:
        raise HaltError
    years = round(
        len(plan.cash_flows) * arguments["period_length"] / kept.units.periods_per_year, 2
    )
    added, taken = plan.cash_flows.clip(lower=0).sum(), -plan.cash_flows.clip(upper=0).sum()
    flows = [
        f"{verb} {money(total, currency)}"
        for verb, total in (("adds", added), ("takes", taken))
        if total
    ]
    aims = ["paying every withdrawal"] if taken else []
    aims += [f"ending with {money(plan.goal, currency)}"] if plan.goal or not taken else []
    yield (
        f"These weights are the start of a plan over {years:g} years, which begins with "
        f"{money(plan.wealth, currency)}{f' and {listing(flows)} in all' if flows else ''}. "
        f"The odds of {listing(aims)} are {odds(plan.probability)}, if the weights are chosen each "
        f"period. Amounts are in today's money, after inflation of "
        f"{percent(arguments.get('inflation', 0))} and a fee of {percent(arguments.get('fee', 0))} "
        "a year, and the estimated returns are taken as true."
    )
    yield Chart(fan_figure(plan, currency), "The range of wealth over time")


def _in_use(workspace: Workspace, kept: Kept) -> Market | None:
    """Return the market that this portfolio was chosen in, if that is the data in use."""
    portfolio, settings = kept.portfolio, kept.portfolio.recipe.settings
    if not portfolio.weights.index.equals(workspace.assets):
        return None
    with contextlib.suppress(PortfolioError):
        market = Market.of(workspace.source, settings.get("estimates"))
        mean = market.mean @ portfolio.weights + portfolio.cash * settings.get("cash_rate", 0.0)
        return market if np.isclose(mean, portfolio.expected_return, 1e-9, 1e-14) else None
    return None


def _frontier(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    portfolio, recipe, units = kept.portfolio, kept.portfolio.recipe, workspace.units
    if (market := _in_use(workspace, kept)) is None:
        yield f"There is no frontier, as it was chosen on other data: {_data_of(kept)}."
        return
    measure = recipe.measure if isinstance(recipe.measure, ConvexMeasure) else Variance()
    arguments = {name: recipe.settings.get(name) for name in ("cash_rate", "estimates")}
    arguments |= {"limits": recipe.limits, "points": 21, "time_limit": time_limit(measure)}
    wait = Wait(expected_seconds(workspace, measure, 21), "A frontier")
    frontier = run_cached(
        workspace, efficient_frontier, workspace.source, measure, wait=wait, **arguments
    )
    if frontier is None:
        raise HaltError
    scene = Scene(
        frontier, measure, market, portfolio, current=current_portfolio(workspace, measure)
    )
    yield Chart(
        frontier_figure(scene, units, asset_colours(workspace.data.columns)),
        "The efficient frontier",
    )
    yield (
        f"The line shows the least {measure.name} that each return allowed, within this "
        "portfolio's limits. The ring is the portfolio, and the dots are single assets."
    )
    figures = {
        RETURN_AXIS: frontier.expected_return.map(units.annual),
        units.risk_label(measure): frontier.risk.map(lambda risk: units.risk(measure, risk)),
    }
    points = points_table(pd.DataFrame(figures), frontier)
    yield Table("The frontier's points", points, [*points], printed=False)


def _risks(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    portfolio, units = kept.portfolio, kept.units
    standard: list[RiskMeasure] = [Variance()]
    if portfolio.returns is not None:
        standard += [CVaR(), WorstLoss()]
    scored = {units.risk_label(m): m for m in (*standard, portfolio.measure)}
    historical = "estimates" not in portfolio.recipe.settings and portfolio.returns is not None
    rows, sentences = {RETURN_AXIS: units.annual(portfolio.expected_return)}, []
    for label, measure in scored.items():
        as_scored = replace(portfolio, measure=measure, risk=portfolio.score(measure))
        rows[label] = units.risk(measure, as_scored.risk)
        sentences += units.reading(as_scored, historical).split(". ", 1)
    if portfolio.returns is not None:
        rows["Maximum drawdown"] = fall = float(drawdowns(portfolio.returns).max())
        sentences.append(
            f"Its maximum drawdown, the largest loss from a peak, was {format_percent(fall)}"
        )
    if isinstance(portfolio, RelativePortfolio):
        rows[ERROR_AXIS] = error = units.yearly(portfolio.tracking_error)
        name = name_in_recipe(portfolio.recipe.settings, workspace.usable_benchmark)
        sentences.append(
            f"Its tracking error against its benchmark ({name}) is {format_percent(error)} a year"
        )
    yield " ".join(f"{sentence.rstrip('.')}." for sentence in dict.fromkeys(sentences))
    table = pd.DataFrame({"Figure": [*rows], "Share": [*rows.values()]})
    capital, currency = workspace.capital_of(portfolio), workspace.currency_of(kept)
    amount = f"On {capital:,.0f}"
    table[amount] = capital * table["Share"]
    yield Table("Return and risks", table, ["Share"], money=[amount], currency=currency)


def _backtest(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    if workspace.history is None or not kept.portfolio.weights.index.equals(workspace.assets):
        yield "There is no backtest, as that needs a history of this portfolio's assets."
        return
    recipe, units = kept.portfolio.recipe, workspace.units
    window, every = walk_forward.usual_window(workspace), walk_forward.usual_every(workspace, 130)
    arguments = {"window": window, "every": units.lengths[every], "cost": _COST}
    seconds = (workspace.periods - window) / arguments["every"] * recipe_seconds(workspace, recipe)
    if (test := walk_forward.run_backtest(workspace, seconds, recipe, arguments)) is None:
        raise HaltError
    wealth = workspace.capital * test.wealth
    figure = backtest.through_time_figure(
        wealth,
        walk_forward.strategies(workspace),
        backtest.wealth_axis(wealth, workspace.currency),
        290,
    )
    yield Chart(
        style.with_warning(figure, "Uses hindsight" if test.hindsight else ""), "Wealth over time"
    )
    how = f"It was chosen afresh every {every} from the {counted(window, units.period)} before"
    if recipe.model == "evaluate_portfolio":
        how = f"Its weights were restored every {every}"
    cost = f"at a cost of {percent(_COST)} on each trade"
    yield f"{walk_forward.verdict(workspace, test)} {how}, {cost}."
    summary = walk_forward.summary_frame(workspace, test)
    yield Table("Summary", summary, [*summary][1:])
    yield from [*test.notes, *walk_forward.cash_sentence(workspace, test)]
    named = wealth.rename(columns=lambda key: walk_forward.strategies(workspace)[key][0])
    dated = named.rename_axis("Date").reset_index()
    yield Table("Wealth", dated, printed=False, money=[*named], currency=workspace.currency)


def _data_of(kept: Kept) -> str:
    assets, returns = counted(len(kept.portfolio.weights), "asset"), kept.portfolio.returns
    if returns is None:
        return f"{kept.data_name}, {assets}, with given means and covariances"
    dates = f"from {format_date(returns.index[0])} to {format_date(returns.index[-1])}"
    return f"{kept.data_name}, {assets}, {counted(len(returns), kept.units.period)} {dates}"


def _assumptions(workspace: Workspace, kept: Kept) -> Iterator[Block]:
    portfolio, settings = kept.portfolio, kept.portfolio.recipe.settings
    words = [f"Data: {_data_of(kept)}."]
    words += [example.credit for example in EXAMPLES.values() if example.title == kept.data_name]
    if (estimates := settings.get("estimates")) is not None:
        names = (type(part).__name__ for part in (estimates.mean, estimates.covariance))
        spaced = (re.sub(r"\B(?=[A-Z])", " ", name) for name in names)
        words.append(f"The estimates are the {listing(spaced)}.")
    elif portfolio.returns is not None:
        words.append("Means and covariances are those of that history.")
    if "cash_rate" in settings:
        words.append(
            f"Cash earns {format_percent(kept.units.annual(settings['cash_rate']))} a year."
        )
    words.append(f"Returns a year are one {kept.units.period}'s average, scaled up, before tax.")
    words.append(portfolio.measure.explanation.meaning)
    yield " ".join(words)
    if len(limits := allocation.limits_frame(portfolio)):
        yield Table("Limits", limits, ["Allowed", "This portfolio"])
    yield from portfolio.notes
    if _in_use(workspace, kept):
        on_cover = caveat_of(kept.data_name)
        yield from (note for note in workspace.data.in_use.notes if note != on_cover)


SECTIONS: dict[str, Callable[[Workspace, Kept], Iterator[Block]]] = {
    "Allocation": _allocation,
    "Frontier": _frontier,
    "Risks": _risks,
    "Backtest": _backtest,
    "Data and assumptions": _assumptions,
}


def section(workspace: Workspace, id: str, portfolios: Sequence[Kept]) -> list[Block]:
    """Return one section's blocks. A part that fails gives its reason, and the rest stands."""
    blocks: list[Block] = []
    for kept in portfolios:
        blocks.append(Heading(workspace.label_of(kept)))
        try:
            blocks += SECTIONS[id](workspace, kept)
        except PortfolioError as error:
            blocks.append(f"This part is left out. {error}")
    return blocks
