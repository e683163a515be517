"""Estimates of the returns that an asset lacks, by regression on the assets that have them."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from portfolio.arguments import Floats, Indices
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: No regression is fitted to fewer periods than this.
MIN_SHARED_PERIODS = 6
#: With this many periods for each regressor, the regression is ordinary least squares.
_PERIODS_PER_REGRESSOR = 10
#: A regressor is left out if it would cut the sample below this share of the longest one.
_MIN_OVERLAP = 0.8
#: Beyond this many regressors, targets with nearly as many returns share one regression.
_MANY_REGRESSORS = 100
#: A series with a yearly volatility below this is like cash.
_CASH_VOLATILITY = 0.015
#: The intercept is kept if its one-sided p-value is below this.
_INTERCEPT_P_VALUE = 0.001
#: Ridge penalties to try, as multiples of a standardised regressor's sum of squares.
_PENALTIES = np.append(0.0, np.logspace(-4, 5, 28))


def fitted_returns(
    table: pd.DataFrame, rows: slice, wanted: Sequence[int], periods_per_year: float
) -> Floats:
    """Estimate the columns at the positions `wanted` in `rows`, from those that are complete there.

    Series like cash explain only each other. They drift with the level of rates, so a risky asset's
    slope on them is noise, which the rates of another decade would magnify.
    """
    values = table.to_numpy()
    known = ~np.isnan(values)
    complete = known[rows].all(axis=0)
    like_cash = (table.std() * np.sqrt(periods_per_year) < _CASH_VOLATILITY).to_numpy()
    risky = complete & ~like_cash
    groups: dict[tuple[bytes, bool], list[int]] = {}
    for place, position in enumerate(wanted):
        if complete.sum() > _MANY_REGRESSORS:
            known[_surplus_rows(known[:, position]), position] = False
        groups.setdefault((known[:, position].tobytes(), like_cash[position]), []).append(place)
    fitted = np.empty((len(values[rows]), len(wanted)))
    for (_, is_like_cash), places in groups.items():
        targets = [wanted[place] for place in places]
        candidates = np.flatnonzero(complete if is_like_cash or not risky.any() else risky)
        sample, regressors = _shared_sample(known, targets[0], candidates)
        require_shared(len(sample), table.columns[targets], "the assets that have a history then")
        intercepts, slopes = _regress(
            values[np.ix_(sample, regressors)], values[np.ix_(sample, np.array(targets))]
        )
        fitted[:, places] = intercepts + values[rows, regressors] @ slopes
    return fitted


def require_shared(
    periods: int, assets: Sequence[Hashable], others: str, least: int = MIN_SHARED_PERIODS
) -> None:
    """Refuse to regress `assets` on `others` over too few periods."""
    if periods < least:
        raise DataError(
            f"The returns of {listing(assets)} share {counted(periods, 'period')} with {others}, "
            f"and an estimate needs at least {least}. Load a longer history, or put the weight on "
            "a similar asset that has one."
        )


def _surplus_rows(known: np.ndarray) -> Indices:
    """Return the oldest rows, a fifth at most, whose loss leaves one of a few standard lengths."""
    if len(rows := np.flatnonzero(known)) < 50:
        return rows[:0]
    return rows[: len(rows) - int(1.25 ** int(np.log(len(rows)) / np.log(1.25)))]


def _shared_sample(known: np.ndarray, target: int, candidates: Indices) -> tuple[Indices, Indices]:
    """Choose the rows and the regressors, leaving out those that would cost too many rows."""
    rows = np.flatnonzero(known[:, target])
    present = known[rows][:, candidates]
    overlaps = present.sum(axis=0)
    chosen, shared = overlaps == len(rows), np.ones(len(rows), dtype=bool)
    longest = overlaps.max()
    least = max(_MIN_OVERLAP * longest, min(longest, MIN_SHARED_PERIODS))
    for place in np.argsort(-overlaps, kind="stable")[chosen.sum() :]:
        if (fewer := shared & present[:, place]).sum() >= least:
            chosen[place], shared = True, fewer
    return rows[shared], candidates[chosen]


def _regress(regressors: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Return each target's intercept and slopes.

    With few periods for the regressors this is a ridge regression, whose penalty is chosen by
    generalised cross-validation (Golub, Heath and Wahba 1979). The first principal component is not
    penalised, since shrinking the exposure to the market would understate a crash. An intercept
    that could be luck is dropped, since it would be compounded over the whole episode.
    """
    periods, count = regressors.shape
    means, scales = regressors.mean(axis=0), regressors.std(axis=0)
    scales = np.where(scales > 1e-12, scales, np.inf)
    standard, centred = (regressors - means) / scales, targets - targets.mean(axis=0)
    squares, directions = _principal_components(standard)
    scores = directions.T @ (standard.T @ centred) / np.sqrt(squares)[:, None]
    penalties = _PENALTIES[:1] if periods >= _PERIODS_PER_REGRESSOR * count else _PENALTIES
    kept = squares / (squares + periods * penalties[:, None])
    kept[:, :1] = 1.0
    freedom = periods - 1 - kept.sum(axis=1)
    # A fit that uses up most of the periods looks better to cross-validation than it is.
    kept, freedom = kept[freedom >= periods / 3], freedom[freedom >= periods / 3]
    errors = np.maximum(np.square(centred).sum(axis=0) - (kept * (2 - kept)) @ scores**2, 0.0)
    best = np.argmin(errors / freedom[:, None] ** 2, axis=0)
    slopes = directions @ (kept[best].T * scores / np.sqrt(squares)[:, None]) / scales[:, None]
    intercepts = targets.mean(axis=0) - means @ slopes
    leverage = 1 / periods + kept[best] ** 2 @ ((means / scales @ directions) ** 2 / squares)
    noise = np.sqrt(errors[best, np.arange(len(best))] / freedom[best] * leverage)
    is_clear = np.abs(intercepts) > stdtrit(freedom[best], 1 - _INTERCEPT_P_VALUE) * noise
    return np.where(is_clear, intercepts, 0.0), slopes


def _principal_components(centred: Floats) -> tuple[Floats, Floats]:
    """Return the components' sums of squares, largest first, and their directions as columns."""
    is_wide = centred.shape[1] > len(centred)
    squares, vectors = np.linalg.eigh(centred @ centred.T if is_wide else centred.T @ centred)
    order = np.flatnonzero(squares > 1e-10 * max(squares[-1], 1.0))[::-1]
    squares, vectors = squares[order], vectors[:, order]
    return squares, centred.T @ vectors / np.sqrt(squares) if is_wide else vectors
