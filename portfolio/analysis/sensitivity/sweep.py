"""How a portfolio changes when some of the returns are shifted (Kandasamy 2008, chapter 6)."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from portfolio.arguments import positive, steps
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.returns import already_checked, checked_returns
from portfolio.deadline import Deadline
from portfolio.errors import DataError, InfeasibleError, PortfolioError
from portfolio.estimates.returns import require_known
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.risk.deviation import Semivariance
from portfolio.solve.programs.two_risks.single_period import semivariance_measure

#: An asset with a larger weight than this is held.
HELD = 1e-4
#: A change is placed to within this share of the distance between two shifts.
_RESOLUTION = 1 / 32
_OUT_OF_TIME = "The time limit was reached before this shift. Allow more time."


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    """One row a shift, lowest first. A shift with no portfolio has NaN for its figures.

    Attributes:
        base: The portfolio at a shift of zero.
        table: status, expected_return, risk, semivariance, moved (the share of the money that is
            placed differently from `base`) and reason (why there is no portfolio). The status is
            a Portfolio's, or "infeasible", "impossible" (a return of -100% or less) or "failed".
        weights: The same rows by asset, without cash.
        stable_range: The shifts round zero within which less than the tolerance moves. An end of
            the sweep means at least that far.
        changes: shift, asset and event. Going away from zero, the asset "enters" or "leaves".
    """

    base: Portfolio
    table: pd.DataFrame = field(repr=False)
    weights: pd.DataFrame = field(repr=False)
    cash: pd.Series = field(repr=False)
    stable_range: tuple[float, float]
    changes: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]


def sweep_returns(
    returns: pd.DataFrame,
    recipe: Recipe,
    *,
    asset: Hashable | None = None,
    period: Hashable | None = None,
    shifts: int | Iterable[float] = 41,
    span: float | None = None,
    tolerance: float = 0.01,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Sweep:
    """Add each shift to one asset's returns, one period's or, given both, one cell, and re-solve.

    The recipe's target and cap stay at the numbers that they have on the unchanged returns.

    Args:
        shifts: A list, or a number of them from -span to span. Zero is always among them.
        span: One standard deviation of the asset, or the assets' average, if not given.
        tolerance: The share of the money that may move within the stable range.
        time_limit: Seconds, after which no further shift is started. The base case is solved
            whatever it takes, within the recipe's own limit.

    >>> import portfolio as pf
    >>> returns = pf.load_example("markowitz").returns
    >>> best = pf.two_risk_portfolio(returns, pf.CVaR(), target_return=0.095, max_risk=0.1877)
    >>> sweep = pf.sweep_returns(returns, best.recipe, asset="Borden", period="1937")
    >>> sweep.stable_range[0] < 0 < sweep.stable_range[1]
    True
    """
    returns = checked_returns(returns)
    cells, wanted = _cells(returns, asset, period), steps("shifts", shifts)
    tolerance = positive("tolerance", tolerance)
    if isinstance(wanted, int):
        wanted = _grid(returns, cells, wanted, span)
    elif span is not None:
        raise DataError("A list of shifts needs no span. Give one or the other.")
    grid = sorted({0.0, *wanted})
    runs = _Runs(returns, cells, checked_recipe(recipe), Deadline(time_limit))
    for done, shift in enumerate(sorted(grid, key=abs), 1):
        runs.at(shift)
        if progress is not None:
            progress(0.6 * done / len(grid))
    zero = grid.index(0.0)
    sides = grid[zero::-1], grid[zero:]
    low, high = (runs.stable_to(side, tolerance) for side in sides)
    changes: list[tuple[float, Hashable, str]] = []
    for done, (near, far) in enumerate([*pairwise(sides[0]), *pairwise(sides[1])], 2):
        changes += runs.changes(near, far, abs(far - near) * _RESOLUTION)
        if progress is not None:
            progress(0.6 + 0.4 * done / len(grid))
    table, weights = runs.tables(grid)
    return Sweep(
        base=runs.base,
        table=table.drop(columns="cash"),
        weights=weights,
        cash=table["cash"],
        stable_range=(low, high),
        changes=pd.DataFrame(
            sorted(changes, key=lambda change: change[0]), columns=["shift", "asset", "event"]
        ),
        notes=("The time limit cut the sweep short.",) if runs.ran_out else (),
    )


def _cells(returns: pd.DataFrame, asset: Hashable | None, period: Hashable | None) -> np.ndarray:
    if asset is None and period is None:
        raise DataError("Say which returns to shift: give an asset, a period, or both.")
    rows, columns = (np.full(size, True) for size in returns.shape)
    if asset is not None:
        require_known([asset], returns.columns, "asset")
        columns = np.arange(len(columns)) == returns.columns.get_loc(asset)
    if period is not None:
        rows[:] = False
        if isinstance(period, Hashable) and period in returns.index:
            rows[returns.index.get_loc(period)] = True
        if rows.sum() != 1:
            raise DataError(
                f"The period {period} matches {rows.sum() or 'no'} rows of the returns. Give the "
                f"label of one, from {format_date(returns.index[0])} to "
                f"{format_date(returns.index[-1])}."
            )
    return np.outer(rows, columns)


def _grid(returns: pd.DataFrame, cells: np.ndarray, count: int, span: float | None) -> list[float]:
    """Equal steps, which are shorter below zero if a return would otherwise reach -100%."""
    usual = float(returns.loc[:, cells.any(axis=0)].std().mean())
    reach = (usual if usual > 1e-10 else 0.01) if span is None else positive("span", span)
    room = max(0.999 * (1 + returns.to_numpy()[cells].min()), 0.0)
    shares = np.linspace(-1, 1, count).round(12)
    return (shares * np.where(shares < 0, min(reach, room), reach) + 0.0).tolist()


@dataclass(frozen=True)
class _Gap:
    status: str
    reason: str


class _Runs:
    """The portfolio at any shift, each solved once."""

    def __init__(
        self, returns: pd.DataFrame, cells: np.ndarray, recipe: Recipe, deadline: Deadline
    ) -> None:
        self._returns, self._cells, self._clock = returns, cells, deadline
        self.base = recipe.solve(returns)
        self._found: dict[float, Portfolio | _Gap] = {0.0: self.base}

    @property
    def ran_out(self) -> bool:
        return _Gap("failed", _OUT_OF_TIME) in self._found.values()

    def at(self, shift: float) -> Portfolio | _Gap:
        if shift not in self._found:
            self._found[shift] = self._solve(shift)
        return self._found[shift]

    def _solve(self, shift: float) -> Portfolio | _Gap:
        returns = self._returns
        values = returns.to_numpy() + shift * self._cells
        if shift < 0 and values[self._cells].min() <= -1:
            return _Gap("impossible", "A return would be -100% or less.")
        if self._clock.left == 0:
            return _Gap("failed", _OUT_OF_TIME)
        try:
            with already_checked(), self._clock.overtime.in_force():
                return self.base._pinned.solve(pd.DataFrame(values, returns.index, returns.columns))
        except PortfolioError as error:
            if self._clock.overtime.left == 0:
                return _Gap("failed", _OUT_OF_TIME)
            return _Gap(
                "infeasible" if isinstance(error, InfeasibleError) else "failed", str(error)
            )

    def stable_to(self, outwards: list[float], tolerance: float) -> float:
        """The last shift that is known to be stable, on one side of zero."""

        def stable(shift: float) -> bool:
            found = self.at(shift)
            return isinstance(found, Portfolio) and found.turnover_from(self.base) < tolerance

        for near, far in pairwise(outwards):
            if not stable(far):
                # The range may be far narrower than one step, so it is found to 1% of itself.
                for _ in range(14):
                    middle = (near + far) / 2
                    near, far = (middle, far) if stable(middle) else (near, middle)
                    if abs(far - near) <= 0.01 * abs(near):
                        break
                return near
        return outwards[-1]

    def changes(
        self, near: float, far: float, resolution: float
    ) -> Iterator[tuple[float, Hashable, str]]:
        """Bisect until each asset that enters or leaves between two shifts is placed."""
        first, last = self.at(near), self.at(far)
        if isinstance(first, _Gap) or isinstance(last, _Gap):
            return
        before, after = (np.abs(found.weights.to_numpy()) > HELD for found in (first, last))
        if (before == after).all():
            return
        middle = (near + far) / 2
        if abs(far - near) > 1.001 * resolution and isinstance(self.at(middle), Portfolio):
            yield from self.changes(near, middle, resolution)
            yield from self.changes(middle, far, resolution)
            return
        for column in np.flatnonzero(before != after):
            yield middle, self._returns.columns[column], "enters" if after[column] else "leaves"

    def tables(self, grid: list[float]) -> tuple[pd.DataFrame, pd.DataFrame]:
        settings, squares = self.base._pinned.settings, Semivariance()
        below = self.base.recipe.model == "two_risk_portfolio" and "target_return" in settings
        measure = (
            semivariance_measure(settings["target_return"], settings.get("chance"))
            if below
            else squares
        )
        rows, weights = [], np.full((len(grid), self._returns.shape[1]), np.nan)
        for row, found in enumerate(map(self.at, grid)):
            if isinstance(found, _Gap):
                rows.append([found.status, *[np.nan] * 5, found.reason])
                continue
            weights[row] = found.weights
            figures = found.expected_return, found.risk, found.score(measure)
            rows.append([found.status, *figures, found.turnover_from(self.base), found.cash, ""])
        index = pd.Index(grid, name="shift")
        columns = ["status", "expected_return", "risk", "semivariance", "moved", "cash", "reason"]
        return pd.DataFrame(rows, index, columns), pd.DataFrame(
            weights, index, self._returns.columns
        )
