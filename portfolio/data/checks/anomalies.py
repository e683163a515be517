"""Notes on what looks wrong in a history or will trouble an optimiser. No data is changed."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.frequency import gaps_in_days
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.delisting import delisting_notes, wiped_out
from portfolio.text import counted, listing

_MAX_COMPARED = 300


def anomaly_notes(
    returns: pd.DataFrame, prices: pd.DataFrame | None, periods_per_year: float
) -> list[str]:
    """Write notes on delistings, gaps, constant or implausible returns, and collinear assets."""
    notes, values, names = (
        delisting_notes(returns, prices),
        returns.to_numpy(dtype=float),
        returns.columns,
    )
    if isinstance(returns.index, pd.DatetimeIndex):
        gaps = gaps_in_days(returns.index)
        if gaps.max() > max(14, 1.9 * np.median(gaps)):
            notes.append(
                f"There is a gap of {gaps.max():.0f} days before "
                f"{format_date(returns.index[gaps.argmax() + 1])}. Check that no rows are missing."
            )
    capped = np.minimum(values, 1e6)
    volatility = capped.std(axis=0)
    constant = volatility < 1e-12
    if len(riskless := names[constant].difference(wiped_out(returns, prices), sort=False)):
        notes.append(
            f"The return of {listing(riskless)} never changes, so it has no risk and the "
            "covariance is singular. Let it serve as the cash rate if it is cash, or leave it out."
        )
    if (implausible := (volatility * periods_per_year**0.5 > 3) | (capped.mean(axis=0) > 1)).any():
        notes.append(
            f"The returns of {listing(names[implausible])} are implausibly large. Check for a "
            "wrong price, and that prices, percent and decimals were told apart."
        )
    if len(returns) <= len(names):
        notes.append(
            f"There are only {counted(len(returns), 'return')} for {len(names)} assets, so the "
            "covariance is singular and risk will look too low. Use more dates, fewer assets or a "
            "shrunk covariance."
        )
    elif 1 < (~constant).sum() <= _MAX_COMPARED:
        standardised = (capped - capped.mean(axis=0))[:, ~constant] / volatility[~constant]
        notes += _collinearity_notes(standardised, names[~constant]) + _lead_lag_notes(
            standardised, names[~constant], periods_per_year
        )
    return notes


def _collinearity_notes(standardised: np.ndarray, names: pd.Index) -> list[str]:
    eigenvalues, eigenvectors = np.linalg.eigh(standardised.T @ standardised / len(standardised))
    involved = (np.abs(eigenvectors[:, eigenvalues < 1e-4]) > 0.1).any(axis=1)
    if not involved.any() or len(standardised) < 2 * len(names):
        return []
    return [
        f"{listing(names[involved])} repeat one another or nearly so, so the split between them is "
        "unstable. Leave one out, or use a shrunk covariance."
    ]


def _lead_lag_notes(
    standardised: np.ndarray, names: pd.Index, periods_per_year: float
) -> list[str]:
    """Detect a market that closes hours before another, and so follows it a day later."""
    if periods_per_year < 200 or len(standardised) < 250:
        return []
    lagged = standardised[:-1].T @ standardised[1:] / len(standardised)
    np.fill_diagonal(lagged, 0.0)
    leader, follower = np.unravel_index(lagged.argmax(), lagged.shape)
    if lagged.max() < 0.15 + 3.5 / len(standardised) ** 0.5:
        return []
    return [
        f"{names[follower]} follows {names[leader]} a day later, as markets in distant time zones "
        "do. Daily returns then understate correlation, so prefer weekly ones."
    ]
