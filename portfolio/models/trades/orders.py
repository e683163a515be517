"""Turn an account and a target portfolio into a list of orders in whole lots."""

import datetime as dt
import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.arguments import (
    ByAsset,
    Floats,
    by_asset,
    fraction,
    names_of,
    number,
    positive,
    whole,
)
from portfolio.data.account.account import Account
from portfolio.data.account.matching import MatchedAccount
from portfolio.data.account.trading import trading_start
from portfolio.data.moments import Moments
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.limits.declaration import EVERY_KIND, Declaration, Effect, declares
from portfolio.models.assemble import assemble_given, weights_array
from portfolio.models.objectives import evaluate_portfolio
from portfolio.models.trades.order_limits import (
    as_stated,
    cash_range,
    nearest_allowed,
    turnover_allowed,
)
from portfolio.models.trades.positions import Positions, sale_figures, tax_lots
from portfolio.models.trades.rebalance import checked_costs
from portfolio.public import public
from portfolio.results.trades import OrderList
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.solve.problem import Problem
from portfolio.solve.programs.trades.rebalance import RebalanceProblem
from portfolio.solve.programs.trades.round_lots import Rounding, cents
from portfolio.solve.solution import Solution
from portfolio.text import listing, money, percent

_DEFAULT_SECONDS = 10.0

_ORDERS = Declaration(
    reports=EVERY_KIND,
    means=Effect.FIGURES_ONLY,
    covariance=Effect.ALWAYS,
    remark="Turnover and cash are kept before rounding, and so is every limit if the orders stop "
    "short of the target.",
)


@public
@declares(_ORDERS)
def order_list(
    returns: pd.DataFrame | Moments,
    target_weights: ByAsset,
    account: pd.DataFrame | Account | MatchedAccount | None = None,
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
    """List the orders in whole lots that bring an account closest to a target portfolio.

    Closeness is measured by tracking error, and the orders never spend more than the cash and the
    sales provide.

    The orders stop short of a target that breaks a limit on turnover or cash. Whenever they stop
    short, for that or any other reason, all `limits` hold before rounding. Any limit that the final
    weights break is named in the notes, with the size of the breach, and in `limit_table`.

    Args:
        target_weights: The weights to trade to, or a `Portfolio`. What they leave of 1 is cash.
        account: An `Account`, or the result of its `match`. It can also be a table of holdings or,
            with `taxes`, of tax lots, like `load_example_table("holdings")` and
            `load_example_table("lots")`. None means that only `cash` is held.
        cash: The cash in money, on top of any that an `Account` has.
        withdrawal: The money to take out of the account.
        prices: The price of each asset, where the table has none. An asset with no price is traded
            by amount.
        lot_size: The number of shares in a lot, where the table has none.
        max_cash: The most extra cash that rounding may leave, as a fraction of the account.
        costs: The costs of trading. None means `TradingCosts()`.
        max_turnover: A cap on the larger of purchases and sales, as a fraction of the account. None
            sets no cap.
        max_trades: The most assets that may be traded. None sets no limit.
        risk_aversion: Weigh costs and tax against half this times the squared tracking error. None
            pays them, whatever they are.
        holding_periods: The number of periods over which costs and tax are spread.
        taxes: The tax rates and rules, as `TaxRules`. None ignores tax.
        today: The date of the trades, for tax. None means today.
        recently_sold: Assets that were sold at a loss too recently to be bought again.
        risk: The risk measure that the result reports. It has no effect on the orders. None means
            `Variance()`.
        limits: Limits on the portfolio, which are enforced or reported as described above.
        cash_rate: The return on cash, as a fraction per period.
        time_limit: The longest the call may take, in seconds. None means 10 seconds.

    Returns:
        An `OrderList`, with the orders and the portfolio that they leave.

    Raises:
        InfeasibleError: No orders can pay for their costs and the withdrawal within the caps.

    Example:
        >>> import portfolio as pf
        >>> two = pf.load_example("stocks").returns[["KO", "XOM"]]
        >>> target, prices = {"KO": 0.5, "XOM": 0.5}, {"KO": 60, "XOM": 100}
        >>> result = pf.order_list(two, target, cash=1000, prices=prices)
        >>> result.orders["shares"].to_dict(), result.cash_left
        ({'XOM': 5.0, 'KO': 8.0}, 19.02)
    """
    deadline = Deadline(time_limit or _DEFAULT_SECONDS)
    rate = 0.0 if cash_rate is None else cash_rate
    problem = Problem.checked(returns, risk or Variance(), limits, rate, estimates, _ORDERS)
    market, costs = problem.market, checked_costs(costs)
    account_notes: list[str] = []
    if isinstance(account, Account):
        account = account.match(returns, prices=None if prices is None else dict(prices.items()))
    if isinstance(account, MatchedAccount):
        start = trading_start(account, as_lots=taxes is not None)
        from_data = account.table[account.table["priced_by_data"]].dropna(subset="asset")
        prices = dict(zip(from_data["asset"], from_data["price"], strict=True)) | by_asset(
            "prices", {} if prices is None else prices
        )
        prices = {a: price for a, price in prices.items() if price and a not in start.proxied}
        account, cash, account_notes = start.table, number("cash", cash) + start.cash, start.notes
    holdings = Positions.of(market.assets, account, prices, lot_size, taxes is not None)
    target = weights_array(market, by_asset("target_weights", target_weights))
    cash_cents = float(cents(number("cash", cash)))
    withdrawal_cents = float(cents(number("withdrawal", withdrawal)))
    if (wealth := holdings.values.sum() + (cash_cents - withdrawal_cents) / 100) <= 0:
        raise DataError("Nothing is left to invest. Add holdings or cash, or withdraw less.")
    if target[-1] < -1e-7:
        raise DataError(
            f"The portfolio borrows {percent(-target[-1])}, and orders spend only cash and sales. "
            "Scale it down to 100%, and add the loan to the cash."
        )
    lot_table = None if taxes is None else holdings.lot_table(taxes, today)
    rebalancing = RebalanceProblem(
        holdings.values / wealth,
        target,
        np.zeros(market.size),
        None if risk_aversion is None else positive("risk_aversion", risk_aversion),
        positive("holding_periods", holding_periods),
        costs,
        wealth,
        None if max_trades is None else whole("max_trades", max_trades, 0),
        None if lot_table is None else tax_lots(market.assets, lot_table, wealth),
        taxes,
        market.locate(names_of(recently_sold), "recently_sold"),
    )
    turnover_cap = (
        math.inf
        if max_turnover is None
        else fraction("max_turnover", min(number("max_turnover", max_turnover), 1))
    )
    solution = nearest_allowed(problem, rebalancing, turnover_cap, deadline.share(2))
    weights = target if solution is None else solution.weights
    rounding = _rounding(
        problem,
        holdings,
        rebalancing,
        weights,
        cash_cents - withdrawal_cents,
        fraction("max_cash", max_cash),
        turnover_cap,
    )
    lots, is_proved = rounding.best(deadline)
    result = _assemble_orders(
        problem, holdings, rebalancing, rounding, lots, (cash_cents, withdrawal_cents), lot_table
    )
    notes = (
        *account_notes,
        *holdings.notes,
        *_notes(problem, holdings, rounding, result),
        *_search_notes(problem, result, solution, is_proved),
        *result.notes,
    )
    if solution is None:
        return replace(result, notes=notes)
    status = "optimal" if solution.proved else "best found"
    return replace(result, notes=notes, status=status, gap=solution.gap)


def _rounding(
    problem: Problem,
    account: Positions,
    rebalancing: RebalanceProblem,
    weights: Floats,
    cash: float,
    max_cash: float,
    max_turnover: float,
) -> Rounding:
    """State the problem of rounding the trades to `weights` into whole lots. `cash` is in cents."""
    market = problem.market
    wealth = rebalancing.wealth
    values = account.values
    trades = wealth * rebalancing.trades(weights)
    closing = (trades != 0) & (np.abs(weights[:-1]) < 1e-9)
    is_rounded = (trades != 0) & ~closing
    lot = account.lot_sizes * account.prices
    # Costs come out of the positions that are traded anyway, and of the cash, by their sizes.
    cost_shares = np.append(np.maximum(weights[:-1], 0.0) * is_rounded, max(weights[-1], 0.0))
    cost_shares = cost_shares / (cost_shares.sum() or 1.0)
    wanted = trades
    cost = 0.0
    for _ in range(8):
        cost = rebalancing.costs._of(wanted, wealth).sum()
        wanted = np.where(closing, -values, trades - cost * cost_shares[:-1])
        wanted = np.where(trades > 0, np.maximum(wanted, 0.0), wanted)
    # Rounding never strays further than this, which keeps the program small.
    max_lots = np.ceil((np.abs(wanted) + 0.05 * wealth) / lot) + 2
    sellable = np.where(weights[:-1] > 0, np.floor(np.round(values / lot, 6)), max_lots)
    min_cash = max(float(np.floor(100 * (weights[-1] * wealth - cost * cost_shares[-1]))), 0.0)
    caps = problem.polytope.weight_caps[:-1]
    # Costs shrink the account, which moves every weight, and may add that much to its turnover.
    preferred_turnover = (
        100 * max(turnover_allowed(problem, rebalancing, weights) * wealth - cost, 0.0) + 0.5
    )
    return Rounding(
        wanted=wanted,
        lot=lot,
        fixed=-values * closing,
        fewest=-np.minimum(max_lots, sellable) * (is_rounded & (wanted < 0)),
        most=max_lots * (is_rounded & (wanted > 0)),
        room=np.maximum(caps * (wealth - cost) - values, wanted),
        covariance=market.covariance(1)[:-1, :-1] / market.scale**2 + 1e-6 * np.eye(lot.size),
        costs=rebalancing.costs,
        wealth=wealth,
        cash=cash,
        leave=_cash_to_leave(problem, min_cash, 1 + 100 * max_cash * wealth, 100 * (wealth - cost)),
        turnover=100 * max_turnover * wealth + 0.5,
        wished_turnover=preferred_turnover,
    )


def _cash_to_leave(
    problem: Problem, least: float, spare: float, capital: float
) -> tuple[float, float]:
    """Return the range of cash to leave in cents: `least` to `spare` more, within the limits."""
    floor, cap = (np.floor(level * max(capital, 1.0)) for level in cash_range(problem))
    least = max(least, floor)
    # Whole lots cannot hit one exact amount, and trying to would cost tracking error.
    most = min(least + spare, cap) if cap > floor else least + spare
    return max(min(least, most - spare), floor), most


def _assemble_orders(
    problem: Problem,
    account: Positions,
    rebalancing: RebalanceProblem,
    rounding: Rounding,
    lots: Floats,
    cash: tuple[float, float],
    lot_table: pd.DataFrame | None,
) -> OrderList:
    """Build the OrderList for the lots traded. `cash` is the cash and the withdrawal, in cents."""
    market, wealth = problem.market, rebalancing.wealth
    shares = np.where(rounding.fixed != 0, -account.shares, lots * account.lot_sizes)
    amounts = cents(rounding.fixed + rounding.lot * lots)
    charges = cents(rebalancing.costs._of(amounts / 100, wealth))
    bought = amounts.clip(0).sum()
    sold = -amounts.clip(None, 0).sum()
    left = rounding.cash + sold - bought - charges.sum()
    if left < 0 or max(bought, sold) > rounding.turnover + 1:
        raise InfeasibleError(
            "In whole lots, no orders pay for their costs and the withdrawal within the caps. Add "
            "cash, or allow more trades or more turnover."
        )
    after = np.append((account.shares + shares) * account.prices, left / 100)
    if after.sum() <= 0:
        raise InfeasibleError("The costs would use up the whole account. Lower them, or add cash.")
    weights = after / after.sum()
    side = np.where(amounts > 0, "buy", "sell")
    columns = {"side": side, "shares": np.abs(shares), "price": account.prices}
    table = pd.DataFrame(
        columns | {"amount": np.abs(amounts) / 100, "cost": charges / 100}, market.assets
    )
    table.loc[~account.priced, ["shares", "price"]] = np.nan
    positions = {
        "before": rebalancing.held,
        "after": weights[:-1],
        "target": rebalancing.centre[:-1],
    }
    lot_sales = _lot_sales(rebalancing, lot_table, shares * account.prices / wealth)
    settings = {"weights": dict(zip(market.assets, weights[:-1].tolist(), strict=True))}
    orders = table[amounts != 0].sort_values(["side", "amount"], ascending=False)
    tax = (
        0.0
        if rebalancing.taxes is None
        else float(cents(rebalancing.taxes._due(lot_sales["tax"].sum()))) / 100
    )
    return OrderList(
        **vars(assemble_given(as_stated(problem, weights), weights, evaluate_portfolio, settings)),
        orders=orders.rename_axis("asset"),
        positions=pd.DataFrame(positions, market.assets).rename_axis("asset"),
        lot_sales=lot_sales,
        cash_before=cash[0] / 100,
        sales=float(sold) / 100 + 0.0,
        purchases=float(bought) / 100,
        costs=float(charges.sum()) / 100,
        withdrawal=cash[1] / 100,
        cash_left=float(left) / 100,
        capital=float(after.sum()),
        tax=tax,
        turnover=float(max(bought, sold)) / 100 / wealth,
        tracking_error=math.sqrt(market.variance(weights - rebalancing.centre, 1)),
        rounding_error=math.sqrt(
            market.variance(np.append(amounts / 100 - rounding.wanted, 0.0) / wealth, 1)
        ),
    )


def _lot_sales(
    rebalancing: RebalanceProblem, lot_table: pd.DataFrame | None, trades: Floats
) -> pd.DataFrame:
    if lot_table is None or rebalancing.lots is None:
        columns = ["asset", "bought", "shares", "gain", "rate", "tax", "disallowed"]
        return pd.DataFrame(columns=columns, dtype=float)
    table = sale_figures(lot_table, rebalancing.lots, rebalancing.lots.sold(-trades))
    return table[table["shares"] > 0].infer_objects()


def _notes(
    problem: Problem, account: Positions, rounding: Rounding, result: OrderList
) -> Iterable[str]:
    assets = problem.market.assets
    positions = result.positions
    wealth = rounding.wealth
    if len(unpriced := assets[~account.priced & assets.isin(result.orders.index)]):
        yield f"With no price, the orders for {listing(unpriced, 3)} are amounts and not shares."
    caps = np.minimum(problem.polytope.weight_caps[:-1], 1.0)
    too_expensive = (rounding.lot > caps * wealth) & (caps > 0)
    if len(unaffordable := assets[too_expensive & (positions["target"] > 0)]):
        yield (
            f"One lot of {listing(unaffordable, joiner='or')} costs more than its cap or the "
            "account allows."
        )
    if 100 * result.cash_left > rounding.leave[1]:
        yield "Whole lots leave more cash than was asked for. Smaller lots would leave less."
    if note := wash_sale_note(result):
        yield note


def wash_sale_note(result: OrderList, currency: str | None = None) -> str | None:
    """Return the note on disallowed losses, if there are any. Only the app knows a currency."""
    if (washed := result.lot_sales[result.lot_sales["disallowed"] > 0]).empty:
        return None
    loss = money(washed["disallowed"].sum(), currency, 2)
    return (
        f"A loss of {loss} on {listing(washed['asset'].unique(), 3)} is a wash sale and earns no "
        "credit now, since recently bought shares are kept."
    )


def _search_notes(
    problem: Problem, result: OrderList, solution: Solution | None, is_proved: bool
) -> Iterable[str]:
    if solution is not None and not solution.proved:
        within = f"within {percent(solution.gap, math.ceil)} of" if solution.gap < 1 else "far from"
        yield f"These trades are the best found, {within} the bound on the best."
    if not is_proved and result.rounding_error > 0.005 * problem.market.scale:
        yield "This rounding to whole lots is the best found, and not proved to be the nearest."
