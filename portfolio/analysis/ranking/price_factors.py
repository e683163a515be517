"""Factors for ranking that need only prices, each computed from what was known on its date."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
import pandas as pd

from portfolio.analysis.performance import performance
from portfolio.analysis.ranking.two_step import Prices
from portfolio.arguments import as_timestamp, names_of, number, positive
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import DRAWDOWN, MOMENTUM, RISK, SHARPE, VOLATILITY
from portfolio.data.fundamentals.table import (
    MONTHS_VALID,
    Fundamentals,
    checked_fundamentals,
    known_on,
)
from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.data.performance import sharpe_ratio, total_return
from portfolio.errors import DataError
from portfolio.estimates.market import Market
from portfolio.public import public
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import Outcome
from portfolio.text import counted, listing

#: Momentum needs a year of returns. The rest is room for holidays that the assets do not share.
_MOMENTUM_YEARS = 1.2


@public
def price_factors(
    history: History | Moments,
    fundamentals: Fundamentals | None = None,
    *,
    dates: Iterable[str | dt.date] | None = None,
    years: float = 3,
    risk: RiskMeasure | None = None,
    cash_rate: float | pd.Series = 0.0,
    periods_per_year: float | None = None,
) -> Fundamentals:
    """Compute each asset's momentum, volatility, maximum drawdown and Sharpe ratio, to rank on.

    Args:
        history: The assets' prices or returns. `Moments` give no momentum and no drawdown.
        fundamentals: Figures to join the factors to. Their securities are then the pool, and each
            date gets the rows that were public by then.
        dates: The dates to compute the factors on, each from the prices up to that date alone.
            Pass the decision dates of a test out of sample. None means the end of the history.
        years: The length of the trailing window, in years. A shorter history is used whole.
            Momentum always covers 12 months less the last one.
        risk: A risk measure to add as a factor, such as `CVaR()`.
        cash_rate: The return on cash per period for the Sharpe ratio, or a Series of such returns
            by date.
        periods_per_year: The periods in a year of `Moments`, where None means 1. A History knows
            its own.

    Returns:
        `Fundamentals` with the columns `momentum_12_1`, `trailing_volatility` and `trailing_sharpe`
        (both yearly), `trailing_max_drawdown` and, with `risk`, `trailing_risk` (per period, and
        the root of a squared measure). A factor that the data cannot give is NaN, with a note.

    Example:
        >>> import portfolio as pf
        >>> factors = pf.price_factors(pf.load_example("industries"), dates=["2008-12-31"])
        >>> calmest = pf.rank_securities(factors, [pf.RankingFactor("trailing_volatility")], top=2)
        >>> calmest.short_list
        ['Non-durables', 'Health']
    """
    if not isinstance(history, History | Moments):
        raise DataError(
            f"Price factors need a History, not a {type(history).__name__}. Use read_history, or "
            "History(returns, periods_per_year)."
        )
    if risk is not None and not isinstance(risk, RiskMeasure):
        raise DataError(f"risk must be a risk measure, not {risk!r}. Use one such as CVaR().")
    if isinstance(history, History) and periods_per_year not in (None, history.periods_per_year):
        raise DataError("A History knows its own periods_per_year. Leave that argument out.")
    years = positive("years", years)
    fundamentals = None if fundamentals is None else checked_fundamentals(fundamentals)
    if dates is not None:
        days = sorted({*map(as_timestamp, names_of(dates))})
        table, notes = _on_dates(history, fundamentals, days, years, risk, cash_rate)
    else:
        if isinstance(history, Moments):
            per_year = positive(
                "periods_per_year", 1 if periods_per_year is None else periods_per_year
            )
            factors, notes = _of_moments(history, per_year, risk, number("cash_rate", cash_rate))
            end = None
        else:
            factors, notes, end = _latest(history, years, risk, cash_rate)
        table, more = _joined(factors, fundamentals, None, end)
        notes += more
    return Fundamentals(table, notes=tuple(dict.fromkeys(notes)))


def _latest(
    history: History, years: float, risk: RiskMeasure | None, cash_rate: float | pd.Series
) -> tuple[pd.DataFrame, list[str], pd.Timestamp | None]:
    """Return the factors at the end of the dates that the assets share, notes, and that date."""
    history._require_fractions()
    if history.returns.isna().any(axis=None):
        history = history.select()
    returns = history.returns
    factors, notes = _of_returns(returns, history.periods_per_year, years, risk, cash_rate)
    # After a total loss nothing moves, which would pass for the least risk.
    if len(lost := returns.columns[(returns <= -1).any()]):
        factors.loc[lost] = np.nan
        notes.append(f"A total loss leaves no price factors: {listing(lost)}.")
    if not isinstance(returns.index, pd.DatetimeIndex):
        return factors, notes, None
    return factors, notes, Prices(history).when_known(returns).index[-1]


def _on_dates(
    history: History | Moments,
    fundamentals: Fundamentals | None,
    dates: list[pd.Timestamp],
    years: float,
    risk: RiskMeasure | None,
    cash_rate: float | pd.Series,
) -> tuple[pd.DataFrame, list[str]]:
    if isinstance(history, Moments):
        raise DataError("Means and covariances have no dates. Load dated prices.")
    prices, tables, notes, skipped = Prices(history), [], [], []
    cash = prices.when_known(cash_rate) if isinstance(cash_rate, pd.Series) else cash_rate
    for date in dates:
        try:
            start, priced = prices.window(date, max(years, _MOMENTUM_YEARS))
            if priced.empty:
                raise DataError(
                    f"No asset has prices throughout the window before {format_date(date)}. "
                    "Choose a later date, or fewer years."
                )
            returns = prices.returns([*priced], start, date)
            factors, remarks = _of_returns(returns, prices.periods_per_year, years, risk, cash)
            # Every date lists every asset, so that none is ranked on an earlier date's factors.
            factors = factors.reindex(prices.levels.columns)
            table, more = _joined(factors, fundamentals, date, returns.index[-1])
        except DataError as error:
            skipped.append(str(error))
            continue
        tables.append(table)
        notes += remarks + more
    if not tables:
        raise DataError(skipped[-1] if skipped else "dates is empty. Give some, or leave it out.")
    if skipped:
        notes.append(f"Skipped {counted(len(skipped), 'date')}. {skipped[0]}")
    return pd.concat(tables, ignore_index=True), notes


def _of_returns(
    returns: pd.DataFrame,
    per_year: float,
    years: float,
    risk: RiskMeasure | None,
    cash_rate: float | pd.Series,
) -> tuple[pd.DataFrame, list[str]]:
    """Return the factors at the last row of these returns, with notes."""
    window = returns.iloc[-max(round(years * per_year), 2) :]
    figures = performance(window, per_year, cash_rate=cash_rate)
    names = {"volatility": VOLATILITY, "max_drawdown": DRAWDOWN, "sharpe": SHARPE}
    factors, notes = figures[[*names]].rename(columns=names), []
    year, month = round(per_year), round(per_year / 12)
    if 11 <= year <= len(returns):
        factors.insert(0, MOMENTUM, total_return(returns.to_numpy()[-year:-month]))
    else:
        factors.insert(0, MOMENTUM, np.nan)
        notes.append("Momentum needs a year of returns that are monthly or more frequent.")
    if len(still := factors.index[factors[VOLATILITY] == 0]):
        notes.append(
            f"No volatility, and so no Sharpe ratio: {listing(still)}. Unless that is cash, its "
            "prices may be stale."
        )
    if risk is not None:
        factors[RISK] = _risks(window, risk)
        notes += risk.cautions(len(window))
    return factors, notes


def _of_moments(
    moments: Moments, per_year: float, risk: RiskMeasure | None, cash_rate: float
) -> tuple[pd.DataFrame, list[str]]:
    deviation = moments.volatility.to_numpy()
    columns = {
        MOMENTUM: np.nan,
        VOLATILITY: deviation * np.sqrt(per_year),
        DRAWDOWN: np.nan,
        SHARPE: sharpe_ratio(moments.mean.to_numpy() - cash_rate, deviation, per_year),
    }
    factors = pd.DataFrame(columns, moments.mean.index)
    if risk is not None:
        factors[RISK] = _risks(moments, risk)
    return factors, ["Means and covariances give no momentum and no maximum drawdown."]


def _risks(data: pd.DataFrame | Moments, risk: RiskMeasure) -> list[float]:
    market = Market.of(data, None)
    measure = risk.on(market)
    return [measure.root(outcome.risk(measure)) for outcome in Outcome.of_each_asset(market)]


def _joined(
    factors: pd.DataFrame,
    fundamentals: Fundamentals | None,
    date: pd.Timestamp | None,
    last_price: pd.Timestamp | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Return one date's rows, dated by when all of their figures were known, with notes."""
    keys = factors.index.map(ticker_key)
    if keys.has_duplicates:
        raise DataError(
            f"{listing(factors.index[keys.duplicated(keep=False)])} count as one ticker. Use only "
            "one of them, or rename the other."
        )
    notes, known = [], last_price
    if fundamentals is None:
        table = factors.reset_index(drop=True).assign(ticker=[*map(str, factors.index)])
    else:
        rows, stale = known_on(fundamentals, date)
        if not (tickers := rows.index.map(ticker_key)).isin(keys).any():
            raise DataError("None of the fundamentals' securities has prices. Load their prices.")
        matched = factors.set_axis(keys).reindex(tickers).set_axis(rows.index)
        table = rows.assign(**matched).reset_index()
        if stale:
            notes.append(f"Left out, for figures over {MONTHS_VALID} months old: {listing(stale)}.")
        # Undated figures stay undated, so that no test takes them for known at the time.
        known = rows["as_of"].max() if "as_of" in rows else None
        if known is not None and last_price is not None:
            earlier, later = sorted([known, last_price])
            if earlier < later - pd.DateOffset(months=MONTHS_VALID):
                notes.append(
                    f"The fundamentals are of {format_date(known)}, but the price factors of "
                    f"{format_date(last_price)}."
                )
            known = later
    return table if known is None else table.assign(as_of=date or known), notes
