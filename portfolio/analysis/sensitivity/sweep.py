"""How a portfolio changes when some of the returns are shifted (Kandasamy 2008, chapter 6)."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from portfolio.arguments import positive, steps
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.returns import already_checked, checked_returns
from portfolio.deadline import Deadline
from portfolio.display import Summarised, Summary, format_range
from portfolio.errors import DataError, InfeasibleError, PortfolioError
from portfolio.estimates.returns import require_known
from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe, checked_recipe
from portfolio.risk.deviation import Semivariance
from portfolio.solve.programs.two_risks.single_period import semivariance_measure
from portfolio.text import counted

#: An asset with a larger weight than this is held.
HELD = 1e-4
#: A change is located to within this share of the distance between two shifts.
_RESOLUTION = 1 / 32
_OUT_OF_TIME = "The time limit was reached before this shift. Allow more time."


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Sweep(Summarised):
    """A sensitivity analysis: the portfolio at each shift of some of the returns.

    The tables have one row for each shift, lowest first. A shift with no portfolio has NaN for its
    figures.

    Attributes:
        base: The portfolio at a shift of zero.
        table: The columns are status, expected_return, risk, semivariance, moved (the turnover from
            `base`) and reason (why there is no portfolio). The status is a Portfolio's, or
            "infeasible", "impossible" (a return of -100% or less) or "failed".
        weights: The weights at each shift, without cash.
        cash: The share in cash at each shift.
        stable_range: The lowest and highest shift around zero between which the turnover from
            `base` stays below the tolerance. An end of the sweep means at least that far.
        changes: The columns are shift, asset and event. Going away from zero, the asset "enters" or
            "leaves" the portfolio at that shift.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.Variance())
        >>> sweep = pf.sweep_returns(returns, best, asset="Borden", shifts=[-0.01, 0.01])
        >>> sweep.stable_range
        (-0.01, 0.01)
    """

    base: Portfolio
    table: pd.DataFrame
    weights: pd.DataFrame
    cash: pd.Series
    stable_range: tuple[float, float]
    changes: pd.DataFrame
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        return Summary(
            f"Sweep of {counted(len(self.table), 'shift')}, with figures per period",
            {
                "Stable range of the shift": format_range(*self.stable_range),
                "Times that an asset enters or leaves": len(self.changes),
            },
            self.table.drop(columns="reason"),
            self.notes,
        )


@public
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
    """Add each of a range of shifts to some of the returns, and solve a recipe again.

    The recipe's target and cap stay at the numbers that they have on the unchanged returns
    (Kandasamy 2008, chapter 6). Give an asset, a period, or both to shift a single return.

    Args:
        asset: The asset whose returns are shifted. None means every asset in `period`.
        period: The label of the row that is shifted. None means every period of `asset`.
        shifts: The shifts as fractions per period, or the number of them from -span to span. Zero
            is always among them.
        span: The largest shift, as a fraction. None means one standard deviation of the asset, or
            the assets' average one.
        tolerance: The turnover from the base portfolio that still counts as stable.
        time_limit: The seconds after which no further shift is started, or None for no limit. The
            base case is always solved, within the recipe's own limit.

    Returns:
        A `Sweep`, with the portfolio at each shift and the range in which it is stable.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.two_risk_portfolio(returns, pf.CVaR(), target_return=0.095, max_risk=0.1877)
        >>> sweep = pf.sweep_returns(returns, best, asset="Borden", period="1937", shifts=3)
        >>> sweep.stable_range[0] < 0 < sweep.stable_range[1]
        True
    """
    returns = checked_returns(returns)
    cells, requested = _cells(returns, asset, period), steps("shifts", shifts)
    tolerance = positive("tolerance", tolerance)
    if isinstance(requested, int):
        requested = _grid(returns, cells, requested, span)
    elif span is not None:
        raise DataError("A list of shifts needs no span. Give one or the other.")
    grid = sorted({0.0, *requested})
    solves = _ShiftedSolves(returns, cells, checked_recipe(recipe), Deadline(time_limit))
    for done, shift in enumerate(sorted(grid, key=abs), 1):
        solves.at(shift)
        if progress is not None:
            progress(0.6 * done / len(grid))
    zero = grid.index(0.0)
    sides = grid[zero::-1], grid[zero:]
    low, high = (solves.stable_limit(side, tolerance) for side in sides)
    changes: list[tuple[float, Hashable, str]] = []
    for done, (near, far) in enumerate([*pairwise(sides[0]), *pairwise(sides[1])], 2):
        changes += solves.changes(near, far, abs(far - near) * _RESOLUTION)
        if progress is not None:
            progress(0.6 + 0.4 * done / len(grid))
    table, weights = solves.tables(grid)
    return Sweep(
        base=solves.base,
        table=table.drop(columns="cash"),
        weights=weights,
        cash=table["cash"],
        stable_range=(low, high),
        changes=pd.DataFrame(
            sorted(changes, key=lambda change: change[0]), columns=["shift", "asset", "event"]
        ),
        notes=("The time limit cut the sweep short.",) if solves.ran_out else (),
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
    """Space the shifts equally, and closer below zero if a return would otherwise reach -100%."""
    volatility = float(returns.loc[:, cells.any(axis=0)].std().mean())
    half_width = (
        (volatility if volatility > 1e-10 else 0.01) if span is None else positive("span", span)
    )
    max_fall = max(0.999 * (1 + returns.to_numpy()[cells].min()), 0.0)
    shares = np.linspace(-1, 1, count).round(12)
    return (shares * np.where(shares < 0, min(half_width, max_fall), half_width) + 0.0).tolist()


@dataclass(frozen=True)
class _NoPortfolio:
    status: str
    reason: str


class _ShiftedSolves:
    """The portfolio at any shift, which is solved once and then remembered."""

    def __init__(
        self, returns: pd.DataFrame, cells: np.ndarray, recipe: Recipe, deadline: Deadline
    ) -> None:
        self._returns, self._cells, self._deadline = returns, cells, deadline
        self.base = recipe.solve(returns)
        self._solved: dict[float, Portfolio | _NoPortfolio] = {0.0: self.base}

    @property
    def ran_out(self) -> bool:
        return _NoPortfolio("failed", _OUT_OF_TIME) in self._solved.values()

    def at(self, shift: float) -> Portfolio | _NoPortfolio:
        if shift not in self._solved:
            self._solved[shift] = self._solve(shift)
        return self._solved[shift]

    def _solve(self, shift: float) -> Portfolio | _NoPortfolio:
        returns = self._returns
        values = returns.to_numpy() + shift * self._cells
        if shift < 0 and values[self._cells].min() <= -1:
            return _NoPortfolio("impossible", "A return would be -100% or less.")
        if self._deadline.left == 0:
            return _NoPortfolio("failed", _OUT_OF_TIME)
        try:
            with already_checked(), self._deadline.overtime.in_force():
                return self.base._pinned.solve(pd.DataFrame(values, returns.index, returns.columns))
        except PortfolioError as error:
            if self._deadline.overtime.left == 0:
                return _NoPortfolio("failed", _OUT_OF_TIME)
            return _NoPortfolio(
                "infeasible" if isinstance(error, InfeasibleError) else "failed", str(error)
            )

    def stable_limit(self, outwards: list[float], tolerance: float) -> float:
        """Find the last shift that is known to be stable, on one side of zero."""

        def stable(shift: float) -> bool:
            portfolio = self.at(shift)
            return (
                isinstance(portfolio, Portfolio) and portfolio.turnover_from(self.base) < tolerance
            )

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
        """Bisect to locate where each asset enters or leaves between two shifts."""
        first, last = self.at(near), self.at(far)
        if isinstance(first, _NoPortfolio) or isinstance(last, _NoPortfolio):
            return
        before, after = (np.abs(portfolio.weights.to_numpy()) > HELD for portfolio in (first, last))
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
        settings, semivariance = self.base._pinned.settings, Semivariance()
        is_below_target = (
            self.base.recipe.model == "two_risk_portfolio" and "target_return" in settings
        )
        measure = (
            semivariance_measure(settings["target_return"], settings.get("chance"))
            if is_below_target
            else semivariance
        )
        rows, weights = [], np.full((len(grid), self._returns.shape[1]), np.nan)
        for row, portfolio in enumerate(map(self.at, grid)):
            if isinstance(portfolio, _NoPortfolio):
                rows.append([portfolio.status, *[np.nan] * 5, portfolio.reason])
                continue
            weights[row] = portfolio.weights
            figures = portfolio.expected_return, portfolio.risk, portfolio.score(measure)
            rows.append(
                [portfolio.status, *figures, portfolio.turnover_from(self.base), portfolio.cash, ""]
            )
        index = pd.Index(grid, name="shift")
        columns = ["status", "expected_return", "risk", "semivariance", "moved", "cash", "reason"]
        return pd.DataFrame(rows, index, columns), pd.DataFrame(
            weights, index, self._returns.columns
        )
