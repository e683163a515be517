"""What the optimiser promised at each appetite for risk, and what it then delivered.

After Satchell and Scowcroft (2003), chapter 17.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import cash_returns, rebalancing_rows
from portfolio.analysis.backtest.survivors import dead_asset_notes, survivors
from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, names_of, number, whole
from portfolio.batches import run_batch
from portfolio.data.calendar.dates import as_dates
from portfolio.data.checks.returns import already_checked, checked_returns
from portfolio.errors import DataError, SolverError
from portfolio.estimates.benchmark import todays_weights
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.returns import require_known
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.results.closed_form import Line
from portfolio.risk.deviation import Variance
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.solve.programs.benchmark.parametric_qp import ParametricQP
from portfolio.text import counted

#: Table 17.1 of the source.
APPETITES = (
    0.0,
    *(step * 10.0**power for power in range(-3, 1) for step in (1, 2.5, 5, 7.5)),
    10.0,
)
#: A forecast is first scored once there are this many periods behind it.
_WARM_UP = 36

_PROMISES = Declaration(
    subject="This test",
    refuses={*CONVEX_ONLY, LimitKind.RISK, LimitKind.TURNOVER},
    covariance=Effect.ALWAYS,
    ordered=True,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Promises:
    """Everything is for one period, and above the benchmark if there is one.

    Attributes:
        promised, delivered: Period by appetite.
        table: By appetite: the means promised and delivered, that mean's standard_error, revised
            (a quadratic fitted to it), promised_volatility and delivered_volatility.
        forecasts: By predictor and period, what was expected of each appetite beforehand. The
            predictors are promise, latest_fit, average_fit and past_average.
        scores: Each predictor's bias and rmse, after the first 36 periods.
        theory: By appetite, with free short sales and the history's moments taken as true:
            promised, delivered, volatility and known_volatility (if the means were known). None
            if the covariance is singular.
    """

    promised: pd.DataFrame = field(repr=False)
    delivered: pd.DataFrame = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    forecasts: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    theory: pd.DataFrame | None = field(repr=False)
    notes: tuple[str, ...]


@declares(_PROMISES)
def promised_and_delivered(
    returns: pd.DataFrame,
    *,
    window: int = 60,
    appetites: Iterable[float] = APPETITES,
    forecasts: pd.DataFrame | None = None,
    benchmark_weights: ByAsset | None = None,
    start: Hashable | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    progress: Callable[[float], object] | None = None,
) -> Promises:
    """In each period, maximise appetite * forecast - variance / 2 on the window before it.

    Args:
        forecasts: Expected returns by asset, dated when they were known. A period uses the last
            row from before it, and the window's mean for whatever that lacks.
        benchmark_weights: Measure return and variance from these weights.
    """
    returns, window = checked_returns(returns), whole("window", window, 2)
    thetas = np.array(sorted({number("Each appetite", theta) for theta in names_of(appetites)}))
    if not thetas.size or thetas[0] < 0:
        raise DataError("Give one or more appetites, none of them negative.")
    problem = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _PROMISES)
    _, market = Optimiser(problem).max_return, problem.market
    base = market.spread(
        by_asset("benchmark_weights", {} if benchmark_weights is None else benchmark_weights),
        "The benchmark",
    )
    rows, base = (
        rebalancing_rows(returns.index, window, start, 1),
        market.padded(base),
    )
    known, cash = _known(forecasts, returns), cash_returns(cash_rate, returns.index)
    work = partial(_period, returns, problem, window, thetas, known, base, cash, survivors(returns))
    batch = run_batch(work, rows.tolist(), progress)
    solved = {
        row: found for row, found in zip(rows, batch.results, strict=True) if found is not None
    }
    if not solved:
        raise SolverError(f"No window had an answer. {batch.failures[0]}")
    index, columns = returns.index[[*solved]], pd.Index(thetas, name="appetite")
    promised, delivered, spreads = (
        pd.DataFrame(v, index, columns) for v in np.array([*solved.values()]).transpose(1, 0, 2)
    )
    powers = np.vander(thetas, 3)
    fitted = pd.DataFrame(delivered.to_numpy() @ powers @ np.linalg.pinv(powers), index, columns)
    predictions = {"promise": promised, "latest_fit": fitted.shift()}
    predictions |= {
        name: past.expanding().mean().shift()
        for name, past in (("average_fit", fitted), ("past_average", delivered))
    }
    errors = {name: (table - delivered)[_WARM_UP:].stack() for name, table in predictions.items()}
    table = {
        "promised": promised.mean(),
        "delivered": delivered.mean(),
        "standard_error": delivered.sem(),
    }
    table |= {
        "revised": fitted.mean(),
        "promised_volatility": spreads.mean(),
        "delivered_volatility": delivered.std(),
    }
    hindsight = *(estimates or Estimates()).hindsight, todays_weights(benchmark_weights)
    notes = [*(f"Uses hindsight: {what}." for what in hindsight if what), *market.notes]
    notes += dead_asset_notes(returns, int(rows[0]) - window)
    if window <= len(market.assets) and market.estimated_covariance is None:
        notes.append(
            f"A window of {counted(window, 'period')} is too short for "
            f"{counted(len(market.assets), 'asset')}, so the promised risk is too low."
        )
    return Promises(
        promised=promised,
        delivered=delivered,
        table=pd.DataFrame(table),
        forecasts=pd.concat(predictions, names=["predictor"]),
        scores=pd.DataFrame(
            {name: [e.mean(), (e**2).mean() ** 0.5] for name, e in errors.items()}, ["bias", "rmse"]
        ).T,
        theory=_theory(Market.of(returns), thetas, window),
        notes=(*notes, *batch.report("windows")),
    )


def _known(forecasts: object, returns: pd.DataFrame) -> Floats:
    """For each period, the forecasts that were known when the one before it ended."""
    if forecasts is None:
        return np.full(returns.shape, np.nan)
    dates = as_dates(returns.index)
    if (
        not isinstance(forecasts, pd.DataFrame)
        or ((own := as_dates(forecasts.index)) is None) != (dates is None)
        or not forecasts.index.is_unique
    ):
        raise DataError(
            "forecasts must be a DataFrame of returns by asset, dated as the history is."
        )
    require_known(forecasts.columns, returns.columns, "forecasts")
    dated = forecasts if own is None else forecasts.set_axis(own)
    rows = returns.index if dates is None else dates
    latest = dated.sort_index().reindex(rows, method="ffill").shift()
    return latest.reindex(columns=returns.columns).to_numpy(dtype=float)


def _period(
    returns: pd.DataFrame,
    problem: Problem,
    window: int,
    thetas: Floats,
    forecasts: Floats,
    base: Floats,
    cash: Floats,
    alive: np.ndarray,
    row: int,
) -> Floats:
    """By appetite: the promised return, the delivered one, and the promised volatility."""
    span, rate = slice(row - window, row), problem.market.cash_rate
    if problem.market.cash_returns is not None:
        rate = float(cash[span].mean())
    with already_checked():
        market = Market.of(returns.iloc[span], problem.estimates, rate)
    own, covariance = np.append(forecasts[row], np.nan)[: market.size], market.covariance(1)
    mean = np.where(np.isnan(own), market.mean, own)
    on_offer = np.append(alive[row], True)[: market.size]
    if not on_offer.all():
        left = returns.loc[:, alive[row]]
        limits = filter(None, (limit.restricted_to(left.columns) for limit in problem.limits))
        with already_checked():
            problem = Problem.checked(left, Variance(), limits, rate, None, _PROMISES)
    program = ParametricQP(problem.polytope, covariance[np.ix_(on_offer, on_offer)])
    active = np.tile(-base, (len(thetas), 1))
    active[:, on_offer] += [
        program.solve((theta * mean + covariance @ base)[on_offer]) for theta in thetas
    ]
    outcome = np.append(returns.iloc[row], [] if rate is None else [cash[row]])
    variances = np.maximum(((active @ covariance) * active).sum(axis=1), 0.0)
    return np.array([active @ mean, active @ outcome, np.sqrt(variances)])


def _theory(market: Market, thetas: Floats, window: int) -> pd.DataFrame | None:
    """With a trailing mean as the forecast, the promise is too high by theta (n - 1) / T."""
    if (line := Line.of(market.mean, market.covariance(1))) is None:
        return None
    delivered, known = (
        line.mean + thetas * line.slope**2,
        line.variance + (thetas * line.slope) ** 2,
    )
    noise = thetas**2 * (line.slope**2 + market.size - 1) / window
    table = {"promised": delivered + thetas * (market.size - 1) / window, "delivered": delivered}
    table |= {"volatility": np.sqrt(known + noise), "known_volatility": np.sqrt(known)}
    return pd.DataFrame(table, pd.Index(thetas, name="appetite"))
