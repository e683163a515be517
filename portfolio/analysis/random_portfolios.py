"""Random portfolios as a no-skill benchmark (Satchell and Scowcroft 2003, chapter 7)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import cash_returns
from portfolio.arguments import CashRate, Floats, number, whole
from portfolio.data.checks.returns import checked_returns, require_order
from portfolio.data.moments import Moments
from portfolio.display import Summarised, Summary, format_range, format_weight
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.description import Estimates
from portfolio.estimates.returns import require_known
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, declares
from portfolio.limits.rules import SumRule
from portfolio.public import public
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import risks_of
from portfolio.solve.backends.parametric_qp import ParametricQP
from portfolio.solve.problem import Problem
from portfolio.solve.programs.random_portfolios import Region
from portfolio.text import counted

_RANDOM = Declaration(refuses=CONVEX_ONLY, remark="For a number of holdings, give holdings_count.")


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RandomPortfolios(Summarised):
    """Random portfolios within the limits, which show what no skill would achieve.

    Every table and Series has one row for each draw.

    Attributes:
        weights: The weights, with a column for each asset, without cash.
        cash: Each draw's share in cash.
        expected_return: Each draw's expected return per period.
        method: The sampler: "direct", "rejection" or "hit-and-run". All three aim at the uniform
            distribution.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> sample = pf.random_portfolios(pf.load_example("markowitz"), draws=100)
        >>> sample.weights.shape, len(sample.score(pf.CVaR()))
        ((100, 9), 100)
    """

    weights: pd.DataFrame
    cash: pd.Series
    expected_return: pd.Series
    method: str
    notes: tuple[str, ...]
    _problem: Problem

    @property
    def _positions(self) -> Floats:
        return np.column_stack([self.weights, self.cash])[:, : self._problem.market.size]

    def score(self, measure: RiskMeasure) -> pd.Series:
        """Return each draw's risk, as a Series.

        Args:
            measure: Any risk measure, such as `CVaR(0.95)`.
        """
        market = self._problem.market
        if not measure.per_period:
            require_order(market.dates)
        return pd.Series(
            risks_of(market, measure.on(market), self._positions), self.cash.index, name="risk"
        )

    @public
    def tracking_error(self, benchmark: pd.Series) -> pd.Series:
        """Return each draw's tracking error per period, as a Series.

        Args:
            benchmark: The benchmark's returns by date, as fractions per period.
        """
        if benchmark is None:
            raise DataError("The benchmark must be a Series of returns. Give one.")
        matrix = Benchmark.of(self._problem.market, series=benchmark).about()
        variances = ((self._positions @ matrix) * self._positions).sum(axis=1)
        return pd.Series(
            np.sqrt(np.maximum(variances, 0.0)), self.cash.index, name="tracking_error"
        )

    @public
    def hold(self, returns: pd.DataFrame, *, every: int = 1) -> pd.DataFrame:
        """Hold each draw through some returns, trading it back within the limits at intervals.

        At each check, a draw that has drifted outside a limit moves to the nearest portfolio that
        is inside. Caps on risk and on turnover are not kept.

        Args:
            every: The number of periods between checks.

        Returns:
            A table with a row for each draw, and the columns total_return, turnover (in all) and
            breaches (the share of the checks that found one).
        """
        market, every = self._problem.market, whole("every", every, 1)
        returns = checked_returns(returns, ordered=True, compounded=True)
        require_known(market.assets, returns.columns, "The sample")
        cash = cash_returns(market.stated_cash_rate, returns.index)
        growth = 1 + np.column_stack([returns[market.assets], cash])[:, : market.size]
        kept_limits = without(self._problem.limits, LimitKind.RISK, LimitKind.TURNOVER)
        problem = replace(self._problem, limits=kept_limits)
        region, projection = Region(problem), ParametricQP(problem.polytope, np.eye(market.size))
        weights, totals = self._positions, np.tile([1.0, 0.0, 0.0], (len(self.cash), 1))
        for start in (starts := range(0, len(growth), every)):
            broken = np.flatnonzero(~region.holds(weights) & (start > 0) & (totals[:, 0] > 0))
            for draw in broken:
                projected = projection.solve(weights[draw])
                totals[draw, 1:] += (
                    np.abs(projected - weights[draw]).sum() / 2,
                    1 / (len(starts) - 1),
                )
                weights[draw] = projected
            grown = weights * growth[start : start + every].prod(axis=0)
            gains = grown.sum(axis=1, keepdims=True)
            totals[:, 0] *= np.maximum(gains[:, 0], 0.0)
            weights = np.where(gains > 0, grown / np.where(gains > 0, gains, 1.0), weights)
        totals[:, 0] -= 1
        return pd.DataFrame(totals, self.cash.index, ["total_return", "turnover", "breaches"])

    def _summary(self) -> Summary:
        low, high = self.expected_return.quantile([0.05, 0.95])
        weights = {
            "mean weight": self.weights.mean(),
            "p5": self.weights.quantile(0.05),
            "p95": self.weights.quantile(0.95),
        }
        return Summary(
            f"RandomPortfolios of {counted(len(self.weights), 'draw')}, by {self.method} sampling",
            {
                "Median expected return per period": self.expected_return.median(),
                "Its 5th to 95th percentile": format_range(low, high),
            },
            pd.DataFrame(weights).sort_values("mean weight", ascending=False).map(format_weight),
            self.notes,
        )


@public
@declares(_RANDOM)
def random_portfolios(
    returns: pd.DataFrame | Moments,
    *,
    draws: int = 2000,
    seed: int = 0,
    holdings_count: int | None = None,
    target_return: float | None = None,
    min_return: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> RandomPortfolios:
    """Draw portfolios uniformly from all those that the limits allow.

    Args:
        draws: The number of portfolios to draw.
        holdings_count: The exact number of assets that each holds (its cardinality), or None for
            any number. The draws are then uniform only within each set of assets.
        target_return: A lower bound on the expected return per period, which tests what the
            estimates are worth. None means no bound.
        min_return: Another name for `target_return`.
        time_limit: The longest the call may take, in seconds, or None for no limit.

    Returns:
        `RandomPortfolios`, which can be scored under any measure.

    Raises:
        InfeasibleError: The limits leave no portfolio.
        UndefinedError: The limits leave only one portfolio.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> sample = pf.random_portfolios(returns, draws=200, limits=[pf.WeightBounds(upper=0.3)])
        >>> best = pf.minimize_risk(returns, pf.CVaR(), limits=[pf.WeightBounds(upper=0.3)])
        >>> int((sample.score(pf.CVaR()) < best.risk).sum())
        0
    """
    problem = limited = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _RANDOM)
    market, count = problem.market, len(problem.market.assets)
    draws = whole("draws", draws, 1, max(20_000_000 // market.size, 1))
    if floors := [number("target_return", x) for x in (target_return, min_return) if x is not None]:
        level = max(floors)
        limited = problem.with_rule(SumRule.plain("expected return", False, level, market.mean))
    region = Region(limited, time_limit)
    cardinality = (
        None if holdings_count is None else whole("holdings_count", holdings_count, 1, count)
    )
    if cardinality is not None and region.floors[:count].any():
        raise DataError("A number of holdings needs floors of zero. Remove floors and short sales.")
    sample = region.draw(draws, np.random.default_rng(whole("seed", seed, 0)), cardinality)
    notes = {
        "In so narrow a region, the draws may not yet be uniform.": not sample.settled,
        "The draws are uniform only within each set of holdings.": cardinality is not None,
        "With this many assets, random portfolios huddle near equal weights.": count > 30
        and not cardinality,
    }
    index = pd.RangeIndex(draws, name="draw")
    return RandomPortfolios(
        weights=pd.DataFrame(sample.weights[:, :count], index, market.assets),
        cash=pd.Series(sample.weights[:, count:].sum(axis=1), index, name="cash"),
        expected_return=pd.Series(sample.weights @ market.mean, index, name="expected_return"),
        method=sample.method,
        notes=(*market.notes, *(note for note, applies in notes.items() if applies)),
        _problem=problem,
    )


def chance_of_matching(value: float, draws: pd.Series, higher_is_better: bool) -> float:
    """Compute the Monte Carlo p-value: (1 + the draws at least as good) / (1 + all draws)."""
    good = draws >= value if higher_is_better else draws <= value
    return (1 + int(good.sum())) / (1 + len(draws))
