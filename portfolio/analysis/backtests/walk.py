"""A recipe solved again and again on the past, and held through what followed."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from portfolio.analysis.backtests.holding import drawdowns, hold, rebalancing_rows
from portfolio.analysis.backtests.recipes import hindsight_of, holdings_of, moved_on
from portfolio.arguments import ByAsset, Floats, Indices, names_of, whole
from portfolio.batches import Batch, run_batch
from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.estimates.market import Market
from portfolio.estimates.returns import checked_returns, on_dates
from portfolio.limits.caps import trading_cost
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.risk.elliptical import EllipticalVaR
from portfolio.risk.value_at_risk import HistoricalVaR, NormalVaR

PORTFOLIO, EQUAL, BENCHMARK = "portfolio", "equal_weights", "benchmark"


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """The strategies are "portfolio", "equal_weights" and, if one was given, "benchmark".

    A rebalancing is dated by the first period that its weights are held for.

    Attributes:
        returns: Period by strategy, after costs. `gross_returns` are before them.
        weights, cash: What the recipe chose at each rebalancing.
        rebalances: turnover, and what the window promised for one period: expected_return, risk,
            and value_at_risk at `confidence`. For Telser's rule that is its loss limit.
        breaches: For each period, whether the loss before costs passed that VaR.
        breach_p_value: The chance of that many breaches or more, if the VaR were right.
        summary: By strategy and for one period: mean_return, compound_return, volatility,
            worst_period; and total_return, max_drawdown, and turnover at each later rebalancing.
        failures: By date, why a window had no answer.
        hindsight: The inputs that were fixed with knowledge of the whole history.
    """

    returns: pd.DataFrame = field(repr=False)
    gross_returns: pd.DataFrame = field(repr=False)
    weights: pd.DataFrame = field(repr=False)
    cash: pd.Series = field(repr=False)
    rebalances: pd.DataFrame = field(repr=False)
    confidence: float
    breaches: pd.Series = field(repr=False)
    breach_p_value: float
    summary: pd.DataFrame = field(repr=False)
    failures: pd.Series = field(repr=False)
    hindsight: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def wealth(self) -> pd.DataFrame:
        return (1 + self.returns).cumprod()

    @property
    def drawdowns(self) -> pd.DataFrame:
        return drawdowns(self.returns)


class _Choice(NamedTuple):
    """Weights with cash last, what they promise, and why they are only a stand-in if they are."""

    weights: Floats
    promise: tuple[float, float, float]
    failure: str | None = None


def backtest(
    returns: pd.DataFrame,
    recipe: Recipe,
    *,
    window: int,
    growing: bool = False,
    every: int = 1,
    start: Hashable | None = None,
    cost: float | ByAsset = 0.0,
    benchmark: pd.Series | None = None,
    hindsight: Iterable[str] = (),
    progress: Callable[[float], object] | None = None,
) -> Backtest:
    """Solve a recipe on the `window` periods before every `every`-th one, and let it drift between.

    A window with no answer keeps the holdings as they are, and is listed in `failures`. Where a
    loss limit is infeasible, it takes cash or else the least VaR. A recipe that starts from
    holdings is given the drifted ones each time.

    Args:
        growing: Use all the earlier periods, with `window` as the fewest.
        start: The first date to hold on. Without it, the first that has a whole window.
        cost: On each unit bought or sold, the first purchase included.
        hindsight: Anything else that was chosen knowing the whole history, such as the assets.

    >>> import portfolio as pf
    >>> returns = pf.load_example("industries").returns
    >>> test = pf.backtest(returns, pf.Recipe("minimize_risk", pf.CVaR()), window=120, every=12)
    >>> len(test.weights), len(test.returns)
    (59, 699)
    """
    returns, window = checked_returns(returns), whole("window", window, 2)
    rows = rebalancing_rows(returns.index, window, start, every)
    market = Market.of(returns, cash_rate=checked_recipe(recipe).settings.get("cash_rate"))
    costs, dates = trading_cost(market, None, cost, 0.0).spans, returns.index[rows[0] :]
    index = None if benchmark is None else on_dates(benchmark, dates, "The benchmark")
    choose = partial(_choose, returns, None if growing else window)
    equal = (np.arange(market.size) < len(market.assets)) / len(market.assets)
    opening = market.padded(market.spread(holdings_of(recipe) or {}, "The recipe"))
    if market.cash_rate is not None:
        opening[-1] = 1 - opening.sum()
    batch = None
    if holdings_of(recipe) is None:
        batch = run_batch(partial(choose, recipe), rows.tolist(), progress)
    choices, failures = _in_turn(market, rows, opening, recipe, choose, batch, progress)
    weights = np.array([[choice.weights, equal] for choice in choices])
    held = hold(weights, market.returns[rows[0] :], rows - rows[0], costs, np.array([opening] * 2))
    net, gross = (
        pd.DataFrame(values, dates, [PORTFOLIO, EQUAL]) for values in (held.net, held.gross)
    )
    if index is not None:
        net[BENCHMARK] = gross[BENCHMARK] = index
    chosen, count = returns.index[rows], len(market.assets)
    promised = ["expected_return", "risk", "value_at_risk"]
    rebalances = pd.DataFrame([choice.promise for choice in choices], chosen, promised)
    limits = np.repeat(rebalances["value_at_risk"].to_numpy(), np.diff([*rows, len(returns)]))
    breaches, confidence = gross[PORTFOLIO] < -limits - 1e-12, _var_of(recipe).confidence
    trials = int(np.isfinite(limits).sum())
    known = (*hindsight_of(recipe), *names_of(hindsight))
    notes = Batch([None] * len(rows), failures, batch.notes if batch else []).report("windows")
    return Backtest(
        returns=net,
        gross_returns=gross,
        weights=pd.DataFrame(weights[:, 0, :count], chosen, market.assets),
        cash=pd.Series(weights[:, 0, count:].sum(axis=1), chosen, name="cash"),
        rebalances=rebalances.assign(turnover=held.turnover[:, 0]),
        confidence=confidence,
        breaches=breaches.astype("boolean").mask(np.isnan(limits)).rename("breach"),
        breach_p_value=float(special.bdtrc(breaches.sum() - 1, trials, 1 - confidence)),
        summary=_summary(net, held.turnover),
        failures=pd.Series([*failures.values()], chosen[[*failures]], dtype=str, name="reason"),
        hindsight=known,
        notes=(*(f"Uses hindsight: {what}." for what in known), *notes),
    )


def _in_turn(
    market: Market,
    rows: Indices,
    held: Floats,
    recipe: Recipe,
    choose: Callable[[Recipe, int], _Choice],
    batch: Batch[_Choice] | None,
    progress: Callable[[float], object] | None,
) -> tuple[list[_Choice], dict[int, str]]:
    """Go through the dates, solving each unless the batch has, and filling in for failures."""
    choices, failures = [], dict(batch.failures) if batch else {}
    for at, (row, end) in enumerate(zip(rows, [*rows[1:], market.periods], strict=True)):
        choice = batch.results[at] if batch else None
        if batch is None:
            now = dict(zip(market.assets, held, strict=False))
            try:
                choice = choose(moved_on(recipe, now) if at else recipe, row)
            except PortfolioError as failure:
                failures[at] = str(failure)
            if progress is not None:
                progress((at + 1) / len(rows))
        if choice is None:
            stay = held if abs(held.sum() - 1) < 1e-6 else np.full(held.size, 1 / held.size)
            choice = _Choice(stay, (np.nan,) * 3)
        failures |= {at: choice.failure} if choice.failure else {}
        choices.append(choice)
        grown = choice.weights * (1 + market.returns[row:end]).prod(axis=0)
        held = grown / grown.sum() if grown.sum() > 0 else 0 * grown
    if all(np.isnan(choice.promise[0]) for choice in choices):
        choose(recipe, int(rows[-1]))  # With no answer at all, the cause is raised as it is.
    return choices, dict(sorted(failures.items()))


def _choose(returns: pd.DataFrame, window: int | None, recipe: Recipe, row: int) -> _Choice:
    past, rate = returns.iloc[row - (window or row) : row], recipe.settings.get("cash_rate")
    failure, limit = None, recipe.settings.get("max_loss")
    try:
        portfolio = recipe.solve(past)
    except InfeasibleError as error:
        if limit is None or error.reachable is None:
            raise
        failure, limit, portfolio = str(error), None, _safest(recipe, past)
    var = _var_of(recipe, portfolio)
    promised = limit if limit is not None and getattr(recipe.measure, "horizon", 1) == 1 else None
    weights = np.append(portfolio.weights, [] if rate is None else [portfolio.cash])
    promise = (
        portfolio.expected_return,
        portfolio.risk,
        portfolio.score(var) if promised is None else promised,
    )
    return _Choice(weights, promise, failure)


def _safest(recipe: Recipe, past: pd.DataFrame) -> Portfolio:
    """Cash, if the limits allow all of it, or else the least VaR."""
    settings = {name: recipe.settings.get(name) for name in ("cash_rate", "estimates")}
    if settings["cash_rate"] is not None:
        idle = replace(recipe, model="evaluate_portfolio", settings={**settings, "weights": {}})
        if not ((cash := idle.solve(past)).limit_table["state"] == "broken").any():
            return cash
    return replace(recipe, model="kataoka_portfolio", settings=settings).solve(past)


def _var_of(
    recipe: Recipe, portfolio: Portfolio | None = None
) -> EllipticalVaR | NormalVaR | HistoricalVaR:
    """The recipe's own VaR for one period or, if it has none, the historical one."""
    measure = portfolio.measure if portfolio else recipe.measure
    if isinstance(measure, EllipticalVaR):
        return replace(measure, horizon=1.0)
    return (
        measure
        if isinstance(measure, NormalVaR)
        else HistoricalVaR(getattr(measure, "confidence", 0.95))
    )


def _summary(returns: pd.DataFrame, turnover: Floats) -> pd.DataFrame:
    total = (1 + returns).prod()
    later = turnover[1:].mean(axis=0) if len(turnover) > 1 else [0.0, 0.0]
    table = {
        "mean_return": returns.mean(),
        "compound_return": total ** (1 / len(returns)) - 1,
        "volatility": returns.std(),
        "worst_period": returns.min(),
        "total_return": total - 1,
        "max_drawdown": drawdowns(returns).max(),
        "turnover": pd.Series(later, [PORTFOLIO, EQUAL]),
    }
    return pd.DataFrame(table, returns.columns).rename_axis("strategy")
