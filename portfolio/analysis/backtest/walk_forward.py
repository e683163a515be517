"""The walk-forward backtest, which solves a recipe on the past and holds it afterwards."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from portfolio.analysis.backtest.holding_period import (
    after_ruin,
    cash_returns,
    describe_dates,
    rebalancing_rows,
    simulate_holding,
)
from portfolio.analysis.backtest.survivors import delisting_notes
from portfolio.analysis.backtest.window_notes import counted_notes
from portfolio.analysis.backtest.windows import Windows, WindowSolution, value_at_risk_of
from portfolio.arguments import ByAsset, CashRate, Floats, names_of, whole
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.performance import drawdowns, growth, performance_table, total_return
from portfolio.display import Summarised, Summary
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.limits.caps import trading_cost
from portfolio.public import public
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.text import percent

PORTFOLIO, EQUAL, BENCHMARK = "portfolio", "equal_weights", "benchmark"


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Backtest(Summarised):
    """The result of a walk-forward backtest, beside equal weights and any benchmark.

    The strategies are "portfolio", "equal_weights" and, if one was given, "benchmark". A
    rebalancing is dated by the first period for which its weights are held. A strategy that loses
    everything holds nothing and earns nothing from then on.

    Attributes:
        returns: The returns after costs, with a row for each period and a column for each strategy.
        gross_returns: The same returns before costs.
        weights: The weights that the recipe chose at each rebalancing, without cash.
        cash: The share in cash at each rebalancing.
        rebalances: For each rebalancing, the turnover and the window's forecasts for one period:
            expected_return, risk, and value_at_risk. For Telser's rule, that VaR is its loss limit.
        confidence: The confidence level of that VaR.
        breaches: For each period, whether the loss before costs exceeded that VaR.
        breach_p_value: The probability of that many breaches or more, if the VaR were right.
        summary: For each strategy, mean_return, compound_return, volatility and worst_period, which
            are per period; total_return and max_drawdown; and the mean turnover of the rebalancings
            after the first.
        failures: By date, the reason why a window had no solution.
        hindsight: The inputs that were fixed with knowledge of the whole history (look-ahead).
        notes: Sentences on anything that a reader should know, including a count of the windows'
            notes.
        window_notes: By date, each note that a window's portfolio had.
        wealth: What 1 had grown to in each strategy, after costs.
        drawdowns: Each strategy's fall from its peak, as a positive fraction.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2012":"2016"]
        >>> recipe = pf.Recipe("minimize_risk", pf.Variance())
        >>> test = pf.backtest(returns, recipe, window=48, every=6)
        >>> test.summary["total_return"].round(2).to_dict()
        {'portfolio': 0.18, 'equal_weights': 0.14}
    """

    returns: pd.DataFrame
    gross_returns: pd.DataFrame
    weights: pd.DataFrame
    cash: pd.Series
    rebalances: pd.DataFrame
    confidence: float
    breaches: pd.Series
    breach_p_value: float
    summary: pd.DataFrame
    failures: pd.Series
    hindsight: tuple[str, ...]
    notes: tuple[str, ...]
    window_notes: pd.Series = field(default_factory=lambda: pd.Series(dtype=str))

    @property
    def wealth(self) -> pd.DataFrame:
        return growth(self.returns)

    @property
    def drawdowns(self) -> pd.DataFrame:
        return drawdowns(self.returns)

    def _summary(self) -> Summary:
        per_period = "mean_return", "compound_return", "volatility"
        table = self.summary.T.rename({name: f"{name} per period" for name in per_period})
        return Summary(
            f"Backtest from {describe_dates(self.returns.index)}, after costs",
            {
                "Rebalancings": len(self.weights),
                "Windows with no solution": len(self.failures),
                f"Breaches of the {percent(self.confidence)} VaR": f"{self.breaches.sum():,} of "
                f"{self.breaches.count():,}",
                "P-value of that many breaches": self.breach_p_value,
            },
            table,
            self.notes,
        )


@public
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
    cash_rate: CashRate = None,
    hindsight: Iterable[str] = (),
    progress: Callable[[float], object] | None = None,
) -> Backtest:
    """Run a walk-forward backtest: solve a recipe every `every` periods on the last `window`.

    The weights drift between rebalancings. A window with no solution keeps what is held, which is
    cash until the first solution, and is listed in `failures`. Where a loss limit is infeasible,
    the backtest takes cash or else the least VaR. A recipe that starts from holdings is given the
    drifted ones each time.

    Args:
        window: The length of the estimation window, in periods.
        growing: Whether the window expands to all the earlier periods, with `window` as its least
            length. Otherwise it rolls.
        every: The number of periods between rebalancings.
        start: The first date on which the portfolio is held. None means the first that has a whole
            window before it.
        cost: The cost of trading as a share of each amount bought or sold, including the first
            purchase: one number, or a mapping by asset.
        benchmark: A benchmark's returns by date, which are compounded if their dates are finer.
            None means no benchmark.
        cash_rate: The return on cash per period, which replaces the recipe's own cash and risk-free
            rates. None keeps those. With a Series, here or in the recipe, cash earns each period's
            own rate, and each window sees its own average.
        hindsight: Phrases for anything else that was chosen with knowledge of the whole history,
            such as the assets. They are repeated in the notes.

    Returns:
        A `Backtest`, with the returns, the weights and a summary beside equal weights.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["1997":"2016"]
        >>> test = pf.backtest(returns, pf.Recipe("minimize_risk", pf.CVaR()), window=120, every=12)
        >>> len(test.weights), len(test.returns)
        (10, 120)
    """
    market, window = Market.of(returns, ordered=True, compounded=True), whole("window", window, 2)
    table, recipe = (
        pd.DataFrame(market.returns, market.dates, market.assets),
        checked_recipe(recipe),
    )
    rows = rebalancing_rows(table.index, window, start, every)
    first, dates, rebalancing_dates = int(rows[0]), table.index[rows[0] :], table.index[rows]
    if cash_rate is None:
        cash_rate = recipe.settings.get("cash_rate")
    else:
        recipe = recipe.with_cash_rate(cash_rate)
    oldest = 0 if growing else first - window
    recipe_uses_cash = recipe.settings.get("cash_rate") is not None
    cash = cash_returns(cash_rate, table.index, oldest if recipe_uses_cash else first)
    costs = np.append(trading_cost(market, None, cost, 0.0).spans, 0.0)
    benchmark_returns = None
    if benchmark is not None:
        benchmark_returns = on_dates(
            benchmark, table, "The benchmark", first=first, compounded=True
        )

    initial = market.to_array(recipe.start_weights or {}, "The recipe")
    initial = np.append(initial, 1 - initial.sum())
    windows = Windows(table, cash, None if growing else window)
    solutions, batch_notes = windows.solve_all(recipe, rows, initial, progress)
    weights = np.array(
        [[c.weights, windows.equal_weights(row)] for c, row in zip(solutions, rows, strict=True)]
    )
    outcomes = np.column_stack([market.returns, cash])[first:]
    held = simulate_holding(weights, outcomes, rows - first, costs, np.array([initial] * 2))

    is_ruined = after_ruin(held.net)
    is_ruined_at_rebalancing = is_ruined[rows - first]
    solutions = [
        WindowSolution(0 * initial) if ruined else c
        for c, ruined in zip(solutions, is_ruined_at_rebalancing[:, 0], strict=True)
    ]
    weights, turnover = (
        np.array([solution.weights for solution in solutions]),
        held.turnover * ~is_ruined_at_rebalancing,
    )
    net, gross = (
        pd.DataFrame(np.where(is_ruined, 0.0, values), dates, [PORTFOLIO, EQUAL])
        for values in (held.net, held.gross)
    )
    if benchmark_returns is not None:
        net[BENCHMARK] = gross[BENCHMARK] = benchmark_returns

    forecast_columns = ["expected_return", "risk", "value_at_risk"]
    rebalances = pd.DataFrame(
        [solution.forecast for solution in solutions], rebalancing_dates, forecast_columns
    )
    var_limits = np.repeat(rebalances["value_at_risk"].to_numpy(), np.diff([*rows, len(table)]))
    var_limits = np.where(is_ruined[:, 0], np.nan, var_limits)
    breaches, confidence = (
        gross[PORTFOLIO] < -var_limits - 1e-12,
        value_at_risk_of(recipe).confidence,
    )
    trials, look_ahead = (
        int(np.isfinite(var_limits).sum()),
        (*recipe.hindsight, *names_of(hindsight)),
    )
    failures = [[solution.failure] if solution.failure else [] for solution in solutions]
    notes = [
        *(f"Uses hindsight: {what}." for what in look_ahead),
        *_ruin_notes(net),
        *_failure_notes(solutions, rebalancing_dates),
        *market.notes,
        *delisting_notes(table, oldest),
        *market.period_rate(float(cash[first:].mean()), "cash_rate", "The cash rate")[1],
        *counted_notes([solution.notes for solution in solutions if solution.weights.any()]),
        *batch_notes,
    ]
    return Backtest(
        returns=net,
        gross_returns=gross,
        weights=pd.DataFrame(weights[:, :-1], rebalancing_dates, market.assets),
        cash=pd.Series(weights[:, -1], rebalancing_dates, name="cash"),
        rebalances=rebalances.assign(turnover=turnover[:, 0]),
        confidence=confidence,
        breaches=breaches.astype("boolean").mask(np.isnan(var_limits)).rename("breach"),
        breach_p_value=float(special.bdtrc(breaches.sum() - 1, trials, 1 - confidence)),
        summary=_performance(net, np.where(is_ruined_at_rebalancing, np.nan, turnover)),
        failures=_by_date(failures, rebalancing_dates, "reason"),
        hindsight=look_ahead,
        notes=tuple(notes),
        window_notes=_by_date(
            [solution.notes for solution in solutions], rebalancing_dates, "note"
        ),
    )


def _by_date(texts: Sequence[Sequence[str]], dates: pd.Index, name: str) -> pd.Series:
    flat = [text for each in texts for text in each]
    return pd.Series(flat, dates.repeat([*map(len, texts)]), dtype=str, name=name)


def _ruin_notes(returns: pd.DataFrame) -> list[str]:
    subjects = {PORTFOLIO: "The portfolio", EQUAL: "The portfolio of equal weights"}
    return [
        f"{subject} lost everything in the period of {format_date(returns[name].le(-1).idxmax())}. "
        "Ruin is final: it holds nothing and earns nothing from then on."
        for name, subject in subjects.items()
        if returns[name].min() <= -1
    ]


def _failure_notes(solutions: list[WindowSolution], dates: pd.Index) -> list[str]:
    reasons = [solution.failure for solution in solutions if solution.failure]
    if not reasons:
        return []
    notes = [
        f"{len(reasons):,} of the {len(solutions):,} windows had no answer. The first reason: "
        f"{reasons[0]}"
    ]
    first_solved = next(
        (position for position, solution in enumerate(solutions) if solution.is_solved), 0
    )
    if first_solved:
        where = "in the starting holdings" if solutions[0].weights[:-1].any() else "in cash"
        notes.append(
            f"The money stayed {where} until the first answer, on "
            f"{format_date(dates[first_solved])}."
        )
    if any(solution.failure and not solution.is_solved for solution in solutions[first_solved:]):
        notes.append(
            "Where a later window had no answer, the holdings were left to drift, and so may have "
            "breached a limit."
        )
    return notes


def _performance(returns: pd.DataFrame, turnover: Floats) -> pd.DataFrame:
    """Summarise each strategy, without the periods after a ruin, whose zeros would hide risk."""
    before_ruin = returns.mask(after_ruin(returns.to_numpy()))
    figures = performance_table(before_ruin, periods_per_year=1)
    table = {
        "mean_return": before_ruin.mean(),
        "compound_return": figures["cagr"],
        "volatility": figures["volatility"],
        "worst_period": returns.min(),
        "total_return": total_return(returns.to_numpy()),
        "max_drawdown": figures["max_drawdown"],
        "turnover": pd.DataFrame(turnover[1:], columns=[PORTFOLIO, EQUAL]).mean().fillna(0.0),
    }
    return pd.DataFrame(table, returns.columns).rename_axis("strategy")
