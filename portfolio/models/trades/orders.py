"""From what is held to an order list for a portfolio."""

import datetime as dt
import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, by_asset, names_of, number, positive, share, whole
from portfolio.data.moments import Moments
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.limits.declaration import EVERY_KIND, Declaration, Effect, declares
from portfolio.models.assemble import given, weights_array
from portfolio.models.objectives import evaluate_portfolio
from portfolio.models.trades.account import Account, sale_figures, tax_lots
from portfolio.models.trades.order_limits import (
    as_stated,
    cash_range,
    nearest_allowed,
    turnover_allowed,
)
from portfolio.models.trades.rebalance import checked_costs
from portfolio.results.trades import OrderList
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem, Solution
from portfolio.solve.programs.trades.rebalance import RebalanceProblem
from portfolio.solve.programs.trades.round_lots import Rounding, cents
from portfolio.text import listing, percent

_SECONDS = 10.0

_ORDERS = Declaration(
    reports=EVERY_KIND,
    means=Effect.FIGURES_ONLY,
    covariance=Effect.ALWAYS,
    remark="Turnover and cash are kept before rounding, and so is every limit if the orders stop "
    "short of the target.",
)


@declares(_ORDERS)
def order_list(
    returns: pd.DataFrame | Moments,
    target_weights: ByAsset,
    account: pd.DataFrame | None = None,
    *,
    cash: float = 0.0,
    withdrawal: float = 0.0,
    prices: ByAsset | None = None,
    lot_size: float = 1,
    max_cash: float = 0.02,
    costs: TradingCosts | None = None,
    max_turnover: float | None = None,
    max_trades: int | None = None,
    risk_aversion: float | None = None,
    holding_periods: float = 1,
    taxes: TaxRules | None = None,
    today: str | dt.date | None = None,
    recently_sold: Iterable[Hashable] = (),
    risk: RiskMeasure | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: float = 0.0,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> OrderList:
    """The whole lots that come nearest to a target, by tracking error, and never overspend.

    `account` is a table of holdings or, with `taxes`, of lots. What the target leaves of 1 is
    cash, and rounding may leave `max_cash` more.

    The orders stop short of a target that breaks a limit on turnover or cash. Whenever they stop
    short, for that or any other reason, all `limits` hold before rounding. Any limit that the final
    weights break is named in the notes, with the size of the breach, and in `limit_table`.

    Args:
        risk_aversion: Weigh costs and tax, spread over `holding_periods`, against half this times
            the squared tracking error. Without it they are paid, whatever they are.
        recently_sold: Assets that were sold at a loss too recently to be bought.

    >>> import portfolio as pf
    >>> two = pf.load_example("stocks").returns[["KO", "XOM"]]
    >>> plan = pf.order_list(two, {"KO": 0.5, "XOM": 0.5}, cash=1000, prices={"KO": 60, "XOM": 100})
    >>> plan.orders["shares"].to_dict(), plan.cash_left
    ({'XOM': 5.0, 'KO': 8.0}, 19.02)
    """
    deadline, rate = Deadline(time_limit or _SECONDS), 0.0 if cash_rate is None else cash_rate
    problem = Problem.checked(returns, risk or Variance(), limits, rate, estimates, _ORDERS)
    market, costs = problem.market, checked_costs(costs)
    held = Account.of(market.assets, account, prices, lot_size, taxes is not None)
    target = weights_array(market, by_asset("target_weights", target_weights))
    before, out = float(cents(number("cash", cash))), float(cents(number("withdrawal", withdrawal)))
    if (wealth := held.values.sum() + (before - out) / 100) <= 0:
        raise DataError("Nothing is left to invest. Add holdings or cash, or withdraw less.")
    if target[-1] < -1e-7:
        raise DataError(
            f"The portfolio borrows {percent(-target[-1])}, and orders spend only cash and sales. "
            "Scale it down to 100%, and add the loan to the cash."
        )
    taxed = None if taxes is None else held.taxed(taxes, today)
    move = RebalanceProblem(
        held.values / wealth,
        target,
        np.zeros(market.size),
        None if risk_aversion is None else positive("risk_aversion", risk_aversion),
        positive("holding_periods", holding_periods),
        costs,
        wealth,
        None if max_trades is None else whole("max_trades", max_trades, 0),
        None if taxed is None else tax_lots(market.assets, taxed, wealth),
        taxes,
        market.locate(names_of(recently_sold), "recently_sold"),
    )
    cap = (
        math.inf
        if max_turnover is None
        else share("max_turnover", min(number("max_turnover", max_turnover), 1))
    )
    answer = nearest_allowed(problem, move, cap, deadline.share(2))
    goal = target if answer is None else answer.weights
    rounding = _rounding(problem, held, move, goal, before - out, share("max_cash", max_cash), cap)
    lots, is_proved = rounding.best(deadline)
    result = _listed(problem, held, move, rounding, lots, (before, out), taxed)
    notes = (
        *held.notes,
        *_notes(problem, held, rounding, result),
        *_search_notes(problem, result, answer, is_proved),
        *result.notes,
    )
    if answer is None:
        return replace(result, notes=notes)
    status = "optimal" if answer.proved else "best found"
    return replace(result, notes=notes, status=status, gap=answer.gap)


def _rounding(
    problem: Problem,
    account: Account,
    move: RebalanceProblem,
    goal: Floats,
    cash: float,
    spare: float,
    turnover: float,
) -> Rounding:
    market, wealth, values = problem.market, move.wealth, account.values
    trades = wealth * move.trades(goal)
    closing = (trades != 0) & (np.abs(goal[:-1]) < 1e-9)
    free, lot = (trades != 0) & ~closing, account.lot_sizes * account.prices
    # Costs come out of the positions that are traded anyway, and of the cash, by their sizes.
    payers = np.append(np.maximum(goal[:-1], 0.0) * free, max(goal[-1], 0.0))
    payers, wanted, cost = payers / (payers.sum() or 1.0), trades, 0.0
    for _ in range(8):
        cost = move.costs._of(wanted, wealth).sum()
        wanted = np.where(closing, -values, trades - cost * payers[:-1])
        wanted = np.where(trades > 0, np.maximum(wanted, 0.0), wanted)
    # Rounding never strays further than this, which keeps the program small.
    reach = np.ceil((np.abs(wanted) + 0.05 * wealth) / lot) + 2
    sellable = np.where(goal[:-1] > 0, np.floor(np.round(values / lot, 6)), reach)
    least = max(float(np.floor(100 * (goal[-1] * wealth - cost * payers[-1]))), 0.0)
    caps = problem.polytope.weight_caps[:-1]
    # Costs shrink the account, which moves every weight, and may add that much to its turnover.
    wished = 100 * max(turnover_allowed(problem, move, goal) * wealth - cost, 0.0) + 0.5
    return Rounding(
        wanted=wanted,
        lot=lot,
        fixed=-values * closing,
        fewest=-np.minimum(reach, sellable) * (free & (wanted < 0)),
        most=reach * (free & (wanted > 0)),
        room=np.maximum(caps * (wealth - cost) - values, wanted),
        covariance=market.covariance(1)[:-1, :-1] / market.scale**2 + 1e-6 * np.eye(lot.size),
        costs=move.costs,
        wealth=wealth,
        cash=cash,
        leave=_cash_to_leave(problem, least, 1 + 100 * spare * wealth, 100 * (wealth - cost)),
        turnover=100 * turnover * wealth + 0.5,
        wished_turnover=wished,
    )


def _cash_to_leave(
    problem: Problem, least: float, spare: float, capital: float
) -> tuple[float, float]:
    """In cents: from `least` to `spare` more, moved as far as need be into the limits on cash."""
    floor, cap = (np.floor(level * max(capital, 1.0)) for level in cash_range(problem))
    least = max(least, floor)
    # Whole lots cannot hit one exact amount, and trying to would cost tracking error.
    most = min(least + spare, cap) if cap > floor else least + spare
    return max(min(least, most - spare), floor), most


def _listed(
    problem: Problem,
    account: Account,
    move: RebalanceProblem,
    rounding: Rounding,
    lots: Floats,
    cash: tuple[float, float],
    taxed: pd.DataFrame | None,
) -> OrderList:
    market, wealth = problem.market, move.wealth
    shares = np.where(rounding.fixed != 0, -account.shares, lots * account.lot_sizes)
    amounts = cents(rounding.fixed + rounding.lot * lots)
    charges = cents(move.costs._of(amounts / 100, wealth))
    bought, sold = amounts.clip(0).sum(), -amounts.clip(None, 0).sum()
    if (left := rounding.cash + sold - bought - charges.sum()) < 0 or max(
        bought, sold
    ) > rounding.turnover + 1:
        raise InfeasibleError(
            "In whole lots, no orders pay for their costs and the withdrawal within the caps. Add "
            "cash, or allow more trades or more turnover."
        )
    after = np.append((account.shares + shares) * account.prices, left / 100)
    if after.sum() <= 0:
        raise InfeasibleError("The costs would use up the whole account. Lower them, or add cash.")
    weights, side = after / after.sum(), np.where(amounts > 0, "buy", "sell")
    columns = {"side": side, "shares": np.abs(shares), "price": account.prices}
    table = pd.DataFrame(
        columns | {"amount": np.abs(amounts) / 100, "cost": charges / 100}, market.assets
    )
    table.loc[~account.priced, ["shares", "price"]] = np.nan
    held = {"before": move.held, "after": weights[:-1], "target": move.centre[:-1]}
    lot_sales = _lot_sales(move, taxed, shares * account.prices / wealth)
    typed = {"weights": dict(zip(market.assets, weights[:-1].tolist(), strict=True))}
    return OrderList(
        **vars(given(as_stated(problem, weights), weights, evaluate_portfolio, typed)),
        orders=table[amounts != 0]
        .sort_values(["side", "amount"], ascending=False)
        .rename_axis("asset"),
        positions=pd.DataFrame(held, market.assets).rename_axis("asset"),
        lot_sales=lot_sales,
        cash_before=cash[0] / 100,
        sales=float(sold) / 100 + 0.0,
        purchases=float(bought) / 100,
        costs=float(charges.sum()) / 100,
        withdrawal=cash[1] / 100,
        cash_left=float(left) / 100,
        capital=float(after.sum()),
        tax=0.0
        if move.taxes is None
        else float(cents(move.taxes._due(lot_sales["tax"].sum()))) / 100,
        turnover=float(max(bought, sold)) / 100 / wealth,
        tracking_error=math.sqrt(market.variance(weights - move.centre, 1)),
        rounding_error=math.sqrt(
            market.variance(np.append(amounts / 100 - rounding.wanted, 0.0) / wealth, 1)
        ),
    )


def _lot_sales(move: RebalanceProblem, taxed: pd.DataFrame | None, trades: Floats) -> pd.DataFrame:
    if taxed is None or move.lots is None:
        columns = ["asset", "bought", "shares", "gain", "rate", "tax", "disallowed"]
        return pd.DataFrame(columns=columns, dtype=float)
    table = sale_figures(taxed, move.lots, move.lots.sold(-trades))
    return table[table["shares"] > 0].infer_objects()


def _notes(
    problem: Problem, account: Account, rounding: Rounding, result: OrderList
) -> Iterable[str]:
    assets, positions, wealth = problem.market.assets, result.positions, rounding.wealth
    if len(unpriced := assets[~account.priced & assets.isin(result.orders.index)]):
        yield f"With no price, the orders for {listing(unpriced, 3)} are amounts and not shares."
    caps = np.minimum(problem.polytope.weight_caps[:-1], 1.0)
    too_dear = (rounding.lot > caps * wealth) & (caps > 0)
    if len(dear := assets[too_dear & (positions["target"] > 0)]):
        yield (
            f"One lot of {listing(dear, joiner='or')} costs more than its cap or the account "
            f"allows."
        )
    if 100 * result.cash_left > rounding.leave[1]:
        yield "Whole lots leave more cash than was asked for. Smaller lots would leave less."
    if len(washed := result.lot_sales[result.lot_sales["disallowed"] > 0]):
        loss, names = washed["disallowed"].sum(), listing(washed["asset"].unique(), 3)
        yield (
            f"A loss of {loss:,.2f} on {names} is a wash sale and earns no credit now, since "
            "recently bought shares are kept."
        )


def _search_notes(
    problem: Problem, result: OrderList, answer: Solution | None, is_proved: bool
) -> Iterable[str]:
    if answer is not None and not answer.proved:
        within = f"within {percent(answer.gap, math.ceil)} of" if answer.gap < 1 else "far from"
        yield f"These trades are the best found, {within} the bound on the best."
    if not is_proved and result.rounding_error > 0.005 * problem.market.scale:
        yield "This rounding to whole lots is the best found, and not proved to be the nearest."
