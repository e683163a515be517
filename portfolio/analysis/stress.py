"""What a portfolio would have lost in past crises, and would lose in shocks to some assets."""

import datetime as dt
from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, Floats, as_timestamp, by_asset
from portfolio.data.calendar.alignment import by_calendar_period, calendars, slower_columns
from portfolio.data.calendar.dates import as_dates, period_bounds
from portfolio.data.calendar.frequency import DAILY, YEAR, day_numbers, gaps_in_days, typical_gap
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.returns import checked_with_gaps, rows_per_year
from portfolio.data.performance import total_return
from portfolio.errors import DataError
from portfolio.estimates.missing_returns import fitted_returns, require_shared
from portfolio.estimates.returns import require_known
from portfolio.public import public
from portfolio.text import listing, percent

Episode: TypeAlias = tuple[str | dt.date, str | dt.date]

#: The S&P 500's highest close before each fall, and its lowest close in it.
EPISODES: dict[str, Episode] = {
    "Crash of 1987": ("1987-08-25", "1987-12-04"),
    "Dot-com bust, 2000-02": ("2000-03-24", "2002-10-09"),
    "Financial crisis, 2007-09": ("2007-10-09", "2009-03-09"),
    "Covid crash, 2020": ("2020-02-19", "2020-03-23"),
    "Rate rises, 2022": ("2022-01-03", "2022-10-12"),
}
#: The same among month ends. On monthly data the dates above would miss March 2020.
MONTHLY_EPISODES: dict[str, Episode] = {
    "Crash of 1987": ("1987-08-31", "1987-11-30"),
    "Dot-com bust, 2000-02": ("2000-08-31", "2002-09-30"),
    "Financial crisis, 2007-09": ("2007-10-31", "2009-02-28"),
    "Covid crash, 2020": ("2019-12-31", "2020-03-31"),
    "Rate rises, 2022": ("2021-12-31", "2022-09-30"),
}
#: Rows that are at least this many days apart are months or longer.
_MONTHLY = 26
#: A default episode needs a period that ends within this many days of each of its dates.
_RESOLUTION = 7
#: An asset with no daily return for up to this many days was not traded, and is not missing.
_LONGEST_HOLIDAY = 14
#: Weights that add up to more than this are taken to be percents or amounts of money.
_MAX_NET_WEIGHT = 10


@public
def stress_test(
    returns: pd.DataFrame,
    weights: ByAsset,
    *,
    episodes: Mapping[str, Episode] | None = None,
    shocks: Mapping[str, ByAsset] | None = None,
) -> pd.DataFrame:
    """Compute a portfolio's return in past episodes, and under shocks to some assets.

    Args:
        returns: Simple returns per period as fractions, by date, with one column for each asset.
            They may have gaps, and assets that are not held help to estimate those that are. A
            `History` stands for its `returns`.
        weights: The share of the money in each asset, or a `Portfolio`. A short position is
            negative. The rest is cash, which earns nothing.
        episodes: A start and an end date by name. The portfolio is bought at the start and held,
            through the returns dated after the start and up to the end. The returns that an asset
            lacks are estimated by regression on the assets that have them all. None gives those of
            the falls of 1987, 2000-02, 2007-09, 2020 and 2022 that the data covers, whether or not
            there are `shocks`, and `{}` gives no episodes.
        shocks: Moves of some assets by name, such as `{"Shares fall": {"SPY": -0.2}}`. The other
            assets move by `cov(others, shocked) @ inv(cov(shocked)) @ moves`, to at worst -100%.

    Returns:
        A DataFrame with a row for each episode and then each shock. `return` is the portfolio's
        return, which is negative for a loss. `estimated_share` is the share of the money in assets
        whose return was estimated, wholly or in part. In a shock, those are the assets that it does
        not name. With leverage or short positions it is a share of the gross exposure.

    Raises:
        DataError: The data does not cover an episode that was asked for, or an asset has too few
            returns to be estimated.

    Example:
        >>> import portfolio as pf
        >>> mix = {"US shares": 0.6, "10-year Treasuries": 0.4}
        >>> pf.stress_test(pf.load_example("asset_classes"), mix).index.tolist()
        ['Crash of 1987', 'Dot-com bust, 2000-02', 'Financial crisis, 2007-09']
    """
    table = checked_with_gaps(returns)
    held = _held(weights, table.columns)
    for argument, value in ("episodes", episodes), ("shocks", shocks):
        if value is not None and not isinstance(value, Mapping):
            raise DataError(f"{argument} must be a dict by name, not a {type(value).__name__}.")
    moves = {name: _moves(name, shock, table.columns) for name, shock in (shocks or {}).items()}
    table = _on_one_calendar(table, [*held.index, *(a for m in moves.values() for a in m.index)])
    episodes = _covered_defaults(table) if episodes is None else episodes
    if repeated := [name for name in moves if name in episodes]:
        raise DataError(f"{listing(repeated)} names both an episode and a shock. Rename one.")
    outcomes = [_in_episode(table, held.index, name, dates) for name, dates in episodes.items()]
    outcomes += [_in_shock(table, held.index, name, shock) for name, shock in moves.items()]
    shares = held.abs() / max(1.0, held.abs().sum())
    return pd.DataFrame(
        [(held @ earned, shares[estimated].sum()) for earned, estimated in outcomes],
        pd.Index([*episodes, *moves], name="scenario", tupleize_cols=False),
        ["return", "estimated_share"],
        dtype=float,
    )


def default_episodes(returns: pd.DataFrame, weights: ByAsset) -> dict[str, Episode]:
    """Return the episodes that `stress_test` uses by default, with their dates for this data."""
    table = checked_with_gaps(returns)
    return _covered_defaults(_on_one_calendar(table, [*_held(weights, table.columns).index]))


def _held(weights: ByAsset, assets: pd.Index) -> pd.Series:
    held = {name: weight for name, weight in by_asset("weights", weights).items() if weight}
    require_known(held, assets, "weights")
    if (total := sum(held.values())) > _MAX_NET_WEIGHT:
        raise DataError(
            f"The weights add up to {total:,.6g}. Give shares of the money, where 0.25 is 25%."
        )
    return pd.Series(held, dtype=float)


def _moves(name: str, shock: ByAsset, assets: pd.Index) -> pd.Series:
    moves = pd.Series(by_asset(f"The shock {name!r}", shock), dtype=float)
    require_known(moves.index, assets, f"The shock {name!r}")
    if moves.empty:
        raise DataError(f"The shock {name!r} moves no asset. Name one, as in {{'SPY': -0.2}}.")
    if moves.min() < -1:
        raise DataError(
            f"The shock {name!r} moves {moves.idxmin()} by {percent(moves.min())}, which is more "
            "than a total loss. Give fractions, where -0.2 is a fall of 20%."
        )
    return moves


def _on_one_calendar(table: pd.DataFrame, needed: list[Hashable]) -> pd.DataFrame:
    """Put the series on the same periods, so that NaN means only that a return is unknown."""
    table = table.dropna(how="all")
    if (dates := as_dates(table.index)) is None or len(dates) < 2:
        return table
    table = table.set_axis(dates)
    slower, is_needed = slower_columns(table, dates), table.columns.isin(needed)
    table = table.loc[:, ~slower | is_needed].dropna(how="all")
    if (slower & is_needed).any():
        table = by_calendar_period(table, are_prices=False)
        if (slower := slower_columns(table, table.index)).any():
            raise DataError(
                f"The returns of {listing(table.columns[slower])} are less frequent than the "
                "others. Compound all the returns over the same periods first."
            )
    if len(table) < 2 or typical_gap(gaps_in_days(table.index)) >= DAILY:
        return table
    days = pd.DataFrame(np.where(table.notna(), day_numbers(table.index)[:, None], np.nan))
    on_holiday = days.isna() & (days.bfill() - days.ffill() <= _LONGEST_HOLIDAY)
    return table.mask(on_holiday.to_numpy(), 0.0)


def _covered_defaults(table: pd.DataFrame) -> dict[str, Episode]:
    if not isinstance(table.index, pd.DatetimeIndex) or len(table) < 2:
        return {}
    step = typical_gap(gaps_in_days(table.index))
    edges = np.append(*period_bounds(table.index, step, consecutive=True))
    covered = {}
    for name, episode in (MONTHLY_EPISODES if step >= _MONTHLY else EPISODES).items():
        days = day_numbers(pd.DatetimeIndex(episode))
        if np.abs(edges - days[:, None]).min(axis=1).max() <= _RESOLUTION:
            try:
                _rows_of(table, name, episode)
            except DataError:
                continue
            covered[name] = episode
    return covered


def _rows_of(table: pd.DataFrame, name: str, episode: Episode) -> slice:
    """Find an episode's rows, or refuse it if the data does not cover all of it."""
    if not isinstance(episode, tuple | list) or len(episode) != 2:
        raise DataError(
            f"The episode {name!r} needs a start and an end, as in ('2007-10-09', '2009-03-09')."
        )
    start, end = map(as_timestamp, episode)
    subject = f"The episode {name!r} runs from {format_date(start)} to {format_date(end)}"
    if start >= end:
        raise DataError(f"{subject}. Give a start that is before the end.")
    if not isinstance(dates := table.index, pd.DatetimeIndex) or len(dates) < 2:
        raise DataError(f"{subject}, but the returns have no series of dates. Index them by date.")
    step = typical_gap(gaps_in_days(dates))
    opens, closes = period_bounds(dates, step, consecutive=True)
    # The data says nothing of the days from each of `lows` to the matching one of `highs`.
    breaks = np.flatnonzero(opens[1:] > closes[:-1])
    lows = np.array([-np.inf, *closes[breaks], closes[-1]])
    highs = np.array([opens[0], *opens[breaks + 1], np.inf])
    first_day, last_day = day_numbers(pd.DatetimeIndex([start, end]))
    lows, highs = (np.clip(days, first_day, last_day).astype(int) + 1 for days in (lows, highs))
    # One weekday at either end may have been a holiday.
    lacking = np.busday_count(lows.astype("M8[D]"), highs.astype("M8[D]")) > 1
    if lacking[[0, -1]].any():
        raise DataError(
            f"{subject}, but the returns run from {format_date(dates[0])} to "
            f"{format_date(dates[-1])}. Choose dates within them, or load a longer history."
        )
    if lacking.any():
        before = breaks[lacking[1:-1]][0]
        raise DataError(
            f"{subject}, but there are no returns between {format_date(dates[before])} and "
            f"{format_date(dates[before + 1])}. Choose other dates, or load the missing ones."
        )
    rows = slice(*dates.normalize().searchsorted([start, end], "right"))
    if rows.start == rows.stop:
        raise DataError(
            f"{subject}, and no return is dated within it. Choose a longer episode, or load more "
            "frequent returns."
        )
    if table.iloc[rows].isna().any().all():
        raise DataError(
            f"{subject}, and no asset has returns for all of it. Choose other dates, or add an "
            "asset with a longer history."
        )
    return rows


def _in_episode(
    table: pd.DataFrame, assets: pd.Index, name: str, episode: Episode
) -> tuple[Floats, np.ndarray]:
    """Return what each asset earned, and whether any of that was estimated."""
    rows, positions = _rows_of(table, name, episode), table.columns.get_indexer(assets)
    values = table.to_numpy()[rows, positions]
    estimated = np.isnan(values).any(axis=0) & ~(values <= -1).any(axis=0)
    if estimated.any():
        try:
            per_year = rows_per_year(table.index) or YEAR
            fitted = fitted_returns(table, rows, positions[estimated].tolist(), per_year)
        except DataError as error:
            raise DataError(f"The episode {name!r} cannot be estimated. {error}") from None
        values[:, estimated] = np.where(np.isnan(own := values[:, estimated]), fitted, own)
    return total_return(values), estimated


def _in_shock(
    table: pd.DataFrame, assets: pd.Index, name: str, moves: pd.Series
) -> tuple[Floats, np.ndarray]:
    """Return each asset's move, and whether it was estimated.

    The covariances of an asset with gaps are all taken over the dates that it shares with the
    shocked assets, since covariances from different dates need not be consistent.
    """
    estimated = ~assets.isin(moves.index)
    table = table[table[moves.index].notna().all(axis=1)]
    shocked, others = table[moves.index].to_numpy(), table[assets[estimated]]
    values, implied = others.to_numpy(), np.zeros(others.shape[1])
    for rows, positions in calendars(others):
        require_shared(
            len(rows),
            others.columns[positions],
            f"the assets of the shock {name!r}",
            len(moves) + 2,
        )
        centred = shocked[rows] - shocked[rows].mean(axis=0)
        centred[:, np.abs(centred).max(axis=0) < 1e-13] = 0.0
        # This mix of the periods gives the shocked assets their moves, and the others theirs.
        mix = np.linalg.lstsq(centred.T, moves.to_numpy(), rcond=1e-8)[0]
        if not np.allclose(mix @ centred, moves, rtol=0, atol=1e-6):
            raise DataError(
                f"The history of {listing(moves.index)} says nothing of the shock {name!r}, since "
                "one of them never moves, or moves only in step with the rest. Shock other assets."
            )
        own = values[np.ix_(rows, np.array(positions))]
        implied[positions] = mix @ (own - own.mean(axis=0))
    earned = moves.reindex(assets).to_numpy(copy=True)
    earned[estimated] = np.maximum(implied, -1.0)
    return earned, estimated
