"""A recipe solved again and again on the past, and held through what followed."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from portfolio.analysis.backtest.holding_period import (
    after_ruin,
    cash_returns,
    drawdowns,
    hold,
    rebalancing_rows,
)
from portfolio.analysis.backtest.survivors import dead_asset_notes
from portfolio.analysis.backtest.window_notes import counted_notes
from portfolio.analysis.backtest.windows import Choice, Windows, value_at_risk_of
from portfolio.arguments import ByAsset, CashRate, Floats, names_of, whole
from portfolio.data.calendar.shared_dates import format_date
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.limits.caps import trading_cost
from portfolio.results.recipe import Recipe, checked_recipe

PORTFOLIO, EQUAL, BENCHMARK = "portfolio", "equal_weights", "benchmark"


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest:
    """The strategies are "portfolio", "equal_weights" and, if one was given, "benchmark".

    A rebalancing is dated by the first period that its weights are held for. A strategy that
    loses everything holds nothing and earns nothing from then on.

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
        window_notes: By date, each note that a window's portfolio had. `notes` counts them.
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
    window_notes: pd.Series = field(default_factory=lambda: pd.Series(dtype=str), repr=False)

    @property
    def wealth(self) -> pd.DataFrame:
        return (1 + self.returns).cumprod()

    @property
    def drawdowns(self) -> pd.DataFrame:
        return drawdowns(self.returns)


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
    """Run a walk-forward backtest: solve a recipe every `every` periods on the previous `window`.

    The weights drift between rebalancings. A window with no answer keeps what is held, which is
    cash until the first answer, and is listed in `failures`. Where a loss limit is infeasible, it
    takes cash or else the least VaR. A recipe that starts from holdings is given the drifted ones
    each time.

    Args:
        growing: Use all the earlier periods, with `window` as the fewest.
        start: The first date to hold on. Without it, the first that has a whole window.
        cost: On each unit bought or sold, the first purchase included.
        benchmark: Its returns, which are compounded if their dates are finer.
        cash_rate: What cash earns, in place of the recipe's own cash and risk-free rates. With a
            Series, here or in the recipe, cash earns each period's own rate and a solve sees the
            average of its window.
        hindsight: Anything else that was chosen knowing the whole history, such as the assets.

    >>> import portfolio as pf
    >>> returns = pf.load_example("industries").returns
    >>> test = pf.backtest(returns, pf.Recipe("minimize_risk", pf.CVaR()), window=120, every=12)
    >>> len(test.weights), len(test.returns)
    (59, 699)
    """
    market, window = Market.of(returns, ordered=True, compounded=True), whole("window", window, 2)
    table, recipe = (
        pd.DataFrame(market.returns, market.dates, market.assets),
        checked_recipe(recipe),
    )
    rows = rebalancing_rows(table.index, window, start, every)
    first, dates, chosen = int(rows[0]), table.index[rows[0] :], table.index[rows]
    if cash_rate is None:
        cash_rate = recipe.settings.get("cash_rate")
    else:
        recipe = recipe.with_cash_rate(cash_rate)
    oldest = 0 if growing else first - window
    is_seen = recipe.settings.get("cash_rate") is not None
    cash = cash_returns(cash_rate, table.index, oldest if is_seen else first)
    costs = np.append(trading_cost(market, None, cost, 0.0).spans, 0.0)
    index = None
    if benchmark is not None:
        index = on_dates(benchmark, table, "The benchmark", first=first, compounded=True)

    opening = market.spread(recipe.start_weights or {}, "The recipe")
    opening = np.append(opening, 1 - opening.sum())
    windows = Windows(table, cash, None if growing else window)
    choices, remarks = windows.choose_all(recipe, rows, opening, progress)
    weights = np.array(
        [[c.weights, windows.equal_weights(row)] for c, row in zip(choices, rows, strict=True)]
    )
    outcomes = np.column_stack([market.returns, cash])[first:]
    held = hold(weights, outcomes, rows - first, costs, np.array([opening] * 2))

    is_over = after_ruin(held.net)
    is_idle = is_over[rows - first]
    choices = [
        Choice(0 * opening) if over else c for c, over in zip(choices, is_idle[:, 0], strict=True)
    ]
    weights, turnover = np.array([choice.weights for choice in choices]), held.turnover * ~is_idle
    net, gross = (
        pd.DataFrame(np.where(is_over, 0.0, values), dates, [PORTFOLIO, EQUAL])
        for values in (held.net, held.gross)
    )
    if index is not None:
        net[BENCHMARK] = gross[BENCHMARK] = index

    promised = ["expected_return", "risk", "value_at_risk"]
    rebalances = pd.DataFrame([choice.promise for choice in choices], chosen, promised)
    limits = np.repeat(rebalances["value_at_risk"].to_numpy(), np.diff([*rows, len(table)]))
    limits = np.where(is_over[:, 0], np.nan, limits)
    breaches, confidence = gross[PORTFOLIO] < -limits - 1e-12, value_at_risk_of(recipe).confidence
    trials, known = int(np.isfinite(limits).sum()), (*recipe.hindsight, *names_of(hindsight))
    failures = [[choice.failure] if choice.failure else [] for choice in choices]
    notes = [
        *(f"Uses hindsight: {what}." for what in known),
        *_ruin_notes(net),
        *_failure_notes(choices, chosen),
        *market.notes,
        *dead_asset_notes(table, oldest),
        *market.period_rate(float(cash[first:].mean()), "cash_rate", "The cash rate")[1],
        *counted_notes([choice.notes for choice in choices if choice.weights.any()]),
        *remarks,
    ]
    return Backtest(
        returns=net,
        gross_returns=gross,
        weights=pd.DataFrame(weights[:, :-1], chosen, market.assets),
        cash=pd.Series(weights[:, -1], chosen, name="cash"),
        rebalances=rebalances.assign(turnover=turnover[:, 0]),
        confidence=confidence,
        breaches=breaches.astype("boolean").mask(np.isnan(limits)).rename("breach"),
        breach_p_value=float(special.bdtrc(breaches.sum() - 1, trials, 1 - confidence)),
        summary=_summary(net, np.where(is_idle, np.nan, turnover)),
        failures=_by_date(failures, chosen, "reason"),
        hindsight=known,
        notes=tuple(notes),
        window_notes=_by_date([choice.notes for choice in choices], chosen, "note"),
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


def _failure_notes(choices: list[Choice], dates: pd.Index) -> list[str]:
    reasons = [choice.failure for choice in choices if choice.failure]
    if not reasons:
        return []
    notes = [
        f"{len(reasons):,} of the {len(choices):,} windows had no answer. The first reason: "
        f"{reasons[0]}"
    ]
    answered = next((at for at, choice in enumerate(choices) if choice.is_solved), 0)
    if answered:
        where = "in the starting holdings" if choices[0].weights[:-1].any() else "in cash"
        notes.append(
            f"The money stayed {where} until the first answer, on {format_date(dates[answered])}."
        )
    if any(choice.failure and not choice.is_solved for choice in choices[answered:]):
        notes.append(
            "Where a later window had no answer, the holdings were left to drift, and so may have "
            "passed a limit."
        )
    return notes


def _summary(returns: pd.DataFrame, turnover: Floats) -> pd.DataFrame:
    """The periods after a ruin are left out, since their zeros would hide the risk."""
    total, lived = (1 + returns).prod(), returns.mask(after_ruin(returns.to_numpy()))
    table = {
        "mean_return": lived.mean(),
        "compound_return": total ** (1 / len(returns)) - 1,
        "volatility": lived.std(),
        "worst_period": returns.min(),
        "total_return": total - 1,
        "max_drawdown": drawdowns(returns).max(),
        "turnover": pd.DataFrame(turnover[1:], columns=[PORTFOLIO, EQUAL]).mean().fillna(0.0),
    }
    return pd.DataFrame(table, returns.columns).rename_axis("strategy")
