"""Published algorithms, explained step by step beside the true optimum."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from portfolio.data.examples import load_example
from portfolio.data.moments import Moments
from portfolio.errors import UndefinedError
from portfolio.estimates.market import Market
from portfolio.limits.bounds import WeightBounds
from portfolio.limits.caps import RiskLimit
from portfolio.models.objectives import evaluate_portfolio, minimize_risk
from portfolio.models.safety_first.rules import telser_portfolio
from portfolio.results.portfolio import cash_label
from portfolio.risk.deviation import Shortfall, Variance
from portfolio.risk.outcome import needs_history
from portfolio.risk.value_at_risk import NormalVaR
from portfolio.solve.programs import textbook_algorithms as textbook
from portfolio.text import counted, listing, percent

Data: TypeAlias = pd.DataFrame | Moments


@dataclass(frozen=True, eq=False)
class StepThrough:
    """The steps of an algorithm, beside the true optimum of its problem.

    Attributes:
        weights: The weights, with a row for each step.
        figures: The objective, or bounds on it, with a row for each step.
        words: A sentence on each step.
        optimum: The optimal weights.
        best: The optimal value of the objective.
        title: The name of the objective.
        problem: A sentence that states the problem.
        verdict: A sentence on whether the algorithm reached the optimum.
    """

    weights: pd.DataFrame
    figures: pd.DataFrame
    words: list[str]
    optimum: pd.Series
    best: float
    title: str
    problem: str
    verdict: str


def _table(rows: object, columns: object) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).rename(lambda row: row + 1).rename_axis("Step")


def cutting_planes(data: Data | None = None) -> StepThrough:
    """Step through the cutting-plane method for Telser's rule, on a worked example or on data.

    On data, the loss limit is half the VaR of equal weights.
    """
    losses = {0.95: 0.015, 0.99: 0.025}
    if data is None:
        volatilities = np.array([0.008, 0.012, 0.02])
        correlations = np.array([[1, 0.3, 0.2], [0.3, 1, 0.4], [0.2, 0.4, 1]])
        means = pd.Series({"A": 0.004, "B": 0.007, "C": 0.01})
        data = Moments(means, correlations * np.outer(volatilities, volatilities))
    else:
        losses = {0.95: max(evaluate_portfolio(data, NormalVaR()).risk / 2, 1e-4)}
    market, caps = Market.of(data), [RiskLimit(NormalVaR(c), x) for c, x in losses.items()]
    best = telser_portfolio(data, NormalVaR(), max_loss=losses[0.95], limits=caps[1:], cash_rate=0)
    limits = [(NormalVaR(level).multiple, -loss) for level, loss in losses.items()]
    mean, names = np.append(market.mean, 0.0), [*market.assets, cash_label(market.assets)]
    trace = textbook.cutting_planes(mean, np.pad(market.covariance(1), (0, 1)), limits)
    upper, done = np.array(trace.weights) @ mean, trace.ending == textbook.STOPPED
    words = [
        f"The linear program promises {percent(high)} but breaks a limit, so a plane cuts it off. "
        f"The best so far that keeps the limits gives {percent(low)}."
        for high, low in zip(upper, trace.figures, strict=True)
    ]
    if done:
        words[-1] = f"This solution keeps every limit, so its mean of {percent(upper[-1])} is best."
    stated = listing(f"{percent(loss)} at {percent(level)}" for level, loss in losses.items())
    return StepThrough(
        _table(trace.weights, names),
        _table(zip(upper, trace.figures, strict=True), ["Upper bound", "Lower bound"]),
        words,
        pd.Series([*best.weights, best.cash], names),
        best.expected_return,
        "Mean return in one period",
        f"The highest long-only mean, with cash at no interest and a normal VaR within {stated}.",
        f"The bounds {'meet at the optimum' if done else 'have not yet met'} after "
        f"{counted(len(words), 'linear program')}.",
    )


def finite_steps(data: Data | None = None) -> StepThrough:
    """Step through the finite-step algorithm of Kaynar (2006), section 4.1.

    It drops the most negative weight at each step. On data, the target return lies halfway along
    the frontier.
    """
    if data is None:
        rows = [[12, 1, 5, 13], [1, 15, 12, -7], [5, 12, 14, 0], [13, -7, 0, 22]]
        means = pd.Series({"A": 0.01, "B": 0.02, "C": 0.03, "D": 0.04})
        data, target = Moments(means, np.array(rows) / 1e4), 0.035
    else:
        target = (minimize_risk(data, Variance()).expected_return + Market.of(data).mean.max()) / 2
    market, best = Market.of(data), minimize_risk(data, Variance(), target_return=target)
    trace = textbook.drop_negatives(market.mean, market.covariance(1), target)
    if not trace.weights:
        raise UndefinedError("The means are too alike for this algorithm. Use the worked example.")
    weights = _table(trace.weights, market.assets)
    words = [
        f"{row.idxmin()} has the most negative weight, {percent(row.min())}, and leaves for good."
        if row.min() < -1e-12
        else "No weight is negative, so the algorithm stops."
        for _, row in weights.iterrows()
    ]
    wrongly_dropped = weights.columns[(weights.iloc[-1] == 0) & (best.weights > 1e-6)]
    verdict = "Here it ends at the optimum: no asset that left would lower the variance."
    if len(wrongly_dropped):
        verdict = (
            f"It misses the optimum, with a volatility of {percent(trace.figures[-1] ** 0.5)} in "
            f"place of {percent(best.risk**0.5)}: {listing(wrongly_dropped)} should have come back."
        )
    return StepThrough(
        weights,
        _table(np.sqrt(trace.figures), ["This algorithm"]),
        words,
        best.weights,
        best.risk**0.5,
        "Volatility in one period",
        f"The least variance of long positions whose mean is {percent(target)}.",
        verdict,
    )


def downside_iteration(data: Data | None = None) -> StepThrough:
    """Step through the iteration that minimises the squared losses of the last losing periods."""
    measure = Shortfall(0.0, order=2)
    if data is None:
        rows = [(3, 6, -5), (5, 4, -3), (-8, 5, 2), (0, -2, 1), (-1, -2, 1), (7, 3, 6), (-8, 5, -3)]
        data = pd.DataFrame(rows, columns=[*"ABC"]) / 100
    if isinstance(data, Moments):
        raise needs_history(measure)
    best = minimize_risk(data, measure, limits=[WeightBounds(None)])
    trace = textbook.downside_iteration(data.to_numpy())
    losing = [int((data.to_numpy() @ weights < 0).sum()) for weights in trace.weights]
    endings = {
        textbook.STOPPED: (
            "The losing periods are those of the step before, so this is the optimum."
        ),
        textbook.CYCLE: "The losing periods are those of an earlier step, so it cycles for ever.",
        textbook.SINGULAR: "Too few different periods lose, so the next step cannot be solved.",
        textbook.CAPPED: f"It has not settled in {textbook.MOST_ROUNDS} steps.",
    }
    return StepThrough(
        _table(trace.weights, data.columns),
        _table(np.sqrt(trace.figures), ["This algorithm"]),
        [f"These weights lose in {count:,} of the {len(data):,} periods." for count in losing],
        best.weights,
        best.risk**0.5,
        "Root mean squared loss",
        "The least mean squared loss, with free short sales, starting from equal weights.",
        f"At step {len(losing)}: {endings[trace.ending]}",
    )


def piecewise_linear(data: Data | None = None) -> StepThrough:
    """Approximate the variance by ever more chords, each time solving a linear program."""
    data = load_example("markowitz").returns if data is None else data
    market, best, counts = (
        Market.of(data),
        minimize_risk(data, Variance()),
        (2, 3, 5, 10, 20, 40, 80),
    )
    solutions = [textbook.chords(market.covariance(1), points) for points in counts]
    variances = np.array([[value, market.variance(weights, 1)] for weights, value, _ in solutions])
    words = [
        f"With {points} points for each square, the chords overstate the variance by "
        f"{max(value - true, 0.0):.3g}. The bound on that is {bound:.3g}."
        for points, (value, true), (_, _, bound) in zip(counts, variances, solutions, strict=True)
    ]
    return StepThrough(
        _table([weights for weights, _, _ in solutions], market.assets),
        _table(np.sqrt(variances.clip(0)), ["By the chords", "True, of the same weights"]),
        words,
        best.weights,
        best.risk**0.5,
        "Volatility in one period",
        "The least variance, long-only, as a linear program.",
        "Twice the points leave about a quarter of the error.",
    )
