"""The optimiser's forecast at each risk tolerance, against the return that followed.

The method is that of Satchell and Scowcroft (2003), chapter 17.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import (
    cash_returns,
    describe_dates,
    rebalancing_rows,
)
from portfolio.analysis.backtest.survivors import delisting_notes, survivors
from portfolio.arguments import ByAsset, CashRate, Floats, by_asset, names_of, number, whole
from portfolio.batches import run_batch
from portfolio.data.calendar.dates import as_dates
from portfolio.data.checks.returns import already_checked, checked_returns
from portfolio.data.performance import volatility
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, SolverError
from portfolio.estimates.benchmark import todays_weights
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.returns import require_known
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, Effect, declares
from portfolio.public import public
from portfolio.results.closed_form import Line
from portfolio.risk.deviation import Variance
from portfolio.solve.backends.parametric_qp import ParametricQP
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.text import counted

#: These are the risk tolerances of Satchell and Scowcroft (2003), Table 17.1.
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


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Promises(Summarised):
    """Ex-ante against ex-post returns: what the optimiser forecast, and what then happened.

    An appetite is a risk tolerance, which is 1 / risk aversion. Every figure is per period, and is
    relative to the benchmark if there is one.

    Attributes:
        promised: The ex-ante expected return, with a row for each period and a column for each
            appetite.
        delivered: The ex-post return, in the same layout.
        table: For each appetite, the means promised and delivered, the latter's standard_error,
            revised (a quadratic fitted to it), promised_volatility and delivered_volatility.
        forecasts: For each predictor and period, the return that was expected of each appetite
            beforehand. The predictors are promise, latest_fit, average_fit and past_average.
        scores: Each predictor's bias and rmse, after the first 36 periods.
        theory: For each appetite, promised, delivered, volatility and known_volatility (if the
            means were known), with unlimited short sales and the history's moments taken as true.
            It is None if the covariance is singular.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2012":"2016"]
        >>> result = pf.promised_and_delivered(returns, window=48, appetites=[0, 0.1, 1])
        >>> result.promised.shape
        (12, 3)
    """

    promised: pd.DataFrame
    delivered: pd.DataFrame
    table: pd.DataFrame
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    theory: pd.DataFrame | None
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        return Summary(
            "Promises against delivered returns at each risk tolerance, per period",
            {"Tested": describe_dates(self.promised.index)},
            self.table.drop(columns="revised"),
            self.notes,
        )


@public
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
    """Compare the mean-variance optimiser's ex-ante returns with its ex-post returns.

    For each period, it maximises appetite * forecast - variance / 2 on the window before it, and
    holds the result for that period (Satchell and Scowcroft 2003, chapter 17).

    Args:
        window: The length of the estimation window, in periods.
        appetites: The risk tolerances to test, each of which is 1 / risk aversion. Zero gives the
            least variance.
        forecasts: Expected returns per period with a column for each asset, dated when they were
            known. A period uses the last row from before it, and the window's mean for whatever
            that lacks. None uses only the window's means.
        benchmark_weights: The weights, by asset, from which return and variance are measured. None
            means no benchmark.
        start: The first date of the test. None means the first that has a whole window before it.
        cash_rate: The return on cash per period as a fraction, or None to hold no cash. With a
            Series, cash earns each period's own rate, and each window sees its own average.

    Returns:
        `Promises`, with the promised and the delivered return at each appetite.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns["2005":"2012"]
        >>> result = pf.promised_and_delivered(returns, appetites=[0, 0.1, 1])
        >>> result.table.loc[1.0, ["promised", "delivered"]].round(3).to_dict()
        {'promised': 0.008, 'delivered': 0.009}
    """
    returns, window = checked_returns(returns), whole("window", window, 2)
    tolerances = np.array(
        sorted({number("Each appetite", tolerance) for tolerance in names_of(appetites)})
    )
    if not tolerances.size or tolerances[0] < 0:
        raise DataError("Give one or more appetites, none of them negative.")
    problem = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _PROMISES)
    _ = Optimiser(problem).max_return  # Limits that conflict are explained once.
    market = problem.market
    benchmark = market.to_array(
        by_asset("benchmark_weights", {} if benchmark_weights is None else benchmark_weights),
        "The benchmark",
    )
    rows, benchmark = (
        rebalancing_rows(returns.index, window, start, 1),
        market.padded(benchmark),
    )
    known, cash = _known_forecasts(forecasts, returns), cash_returns(cash_rate, returns.index)
    work = partial(
        _solve_period,
        returns,
        problem,
        window,
        tolerances,
        known,
        benchmark,
        cash,
        survivors(returns),
    )
    batch = run_batch(work, rows.tolist(), progress)
    solved = {
        row: result for row, result in zip(rows, batch.results, strict=True) if result is not None
    }
    if not solved:
        raise SolverError(f"No window had an answer. {batch.failures[0]}")
    index, columns = returns.index[[*solved]], pd.Index(tolerances, name="appetite")
    promised, delivered, volatilities = (
        pd.DataFrame(v, index, columns) for v in np.array([*solved.values()]).transpose(1, 0, 2)
    )
    powers = np.vander(tolerances, 3)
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
        "promised_volatility": volatilities.mean(),
        "delivered_volatility": volatility(delivered.to_numpy()),
    }
    hindsight = *(estimates or Estimates()).hindsight, todays_weights(benchmark_weights)
    notes = [*(f"Uses hindsight: {what}." for what in hindsight if what), *market.notes]
    notes += delisting_notes(returns, int(rows[0]) - window)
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
        theory=_theory(Market.of(returns), tolerances, window),
        notes=(*notes, *batch.report("windows")),
    )


def _known_forecasts(forecasts: object, returns: pd.DataFrame) -> Floats:
    """Return, for each period, the forecasts that were known when the one before it ended."""
    if forecasts is None:
        return np.full(returns.shape, np.nan)
    dates = as_dates(returns.index)
    if (
        not isinstance(forecasts, pd.DataFrame)
        or ((forecast_dates := as_dates(forecasts.index)) is None) != (dates is None)
        or not forecasts.index.is_unique
    ):
        raise DataError(
            "forecasts must be a DataFrame of returns by asset, dated as the history is."
        )
    require_known(forecasts.columns, returns.columns, "forecasts")
    dated = forecasts if forecast_dates is None else forecasts.set_axis(forecast_dates)
    rows = returns.index if dates is None else dates
    latest = dated.sort_index().reindex(rows, method="ffill").shift()
    return latest.reindex(columns=returns.columns).to_numpy(dtype=float)


def _solve_period(
    returns: pd.DataFrame,
    problem: Problem,
    window: int,
    tolerances: Floats,
    forecasts: Floats,
    benchmark: Floats,
    cash: Floats,
    tradable: np.ndarray,
    row: int,
) -> Floats:
    """Return the promised return, the delivered one and the promised volatility, by tolerance."""
    span, rate = slice(row - window, row), problem.market.cash_rate
    if problem.market.cash_returns is not None:
        rate = float(cash[span].mean())
    with already_checked():
        market = Market.of(returns.iloc[span], problem.estimates, rate)
    forecast, covariance = np.append(forecasts[row], np.nan)[: market.size], market.covariance(1)
    mean = np.where(np.isnan(forecast), market.mean, forecast)
    available = np.append(tradable[row], True)[: market.size]
    if not available.all():
        survivors_only = returns.loc[:, tradable[row]]
        limits = filter(
            None, (limit.restricted_to(survivors_only.columns) for limit in problem.limits)
        )
        with already_checked():
            problem = Problem.checked(survivors_only, Variance(), limits, rate, None, _PROMISES)
    program = ParametricQP(problem.polytope, covariance[np.ix_(available, available)])
    active = np.tile(-benchmark, (len(tolerances), 1))
    active[:, available] += [
        program.solve((tolerance * mean + covariance @ benchmark)[available])
        for tolerance in tolerances
    ]
    outcome = np.append(returns.iloc[row], [] if rate is None else [cash[row]])
    variances = np.maximum(((active @ covariance) * active).sum(axis=1), 0.0)
    return np.array([active @ mean, active @ outcome, np.sqrt(variances)])


def _theory(market: Market, tolerances: Floats, window: int) -> pd.DataFrame | None:
    """Compute the expected figures in closed form, for a forecast that is the trailing mean.

    The promise is then too high by tolerance * (n - 1) / T, for n assets and a window of T.
    """
    if (line := Line.of(market.mean, market.covariance(1))) is None:
        return None
    delivered, known_variance = (
        line.mean + tolerances * line.slope**2,
        line.variance + (tolerances * line.slope) ** 2,
    )
    noise = tolerances**2 * (line.slope**2 + market.size - 1) / window
    table = {
        "promised": delivered + tolerances * (market.size - 1) / window,
        "delivered": delivered,
    }
    table |= {
        "volatility": np.sqrt(known_variance + noise),
        "known_volatility": np.sqrt(known_variance),
    }
    return pd.DataFrame(table, pd.Index(tolerances, name="appetite"))
