"""What no skill achieves under the same limits (Satchell and Scowcroft 2003, chapter 7)."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.analysis.backtest.holding_period import cash_returns
from portfolio.arguments import CashRate, Floats, number, whole
from portfolio.data.checks.returns import checked_returns, require_order
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.description import Estimates
from portfolio.estimates.returns import require_known
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.declaration import CONVEX_ONLY, Declaration, declares
from portfolio.limits.rules import SumRule
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import risks_of
from portfolio.solve.problem import Problem
from portfolio.solve.programs.benchmark.parametric_qp import ParametricQP
from portfolio.solve.programs.random_portfolios import Region

_RANDOM = Declaration(refuses=CONVEX_ONLY, remark="For a number of holdings, give holdings_count.")


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomPortfolios:
    """One row a draw.

    Attributes:
        method: "direct", "rejection" or "hit-and-run". All three aim at the uniform law.
    """

    weights: pd.DataFrame = field(repr=False)
    cash: pd.Series = field(repr=False)
    expected_return: pd.Series = field(repr=False)
    method: str
    notes: tuple[str, ...]
    _problem: Problem = field(repr=False)

    @property
    def _held(self) -> Floats:
        return np.column_stack([self.weights, self.cash])[:, : self._problem.market.size]

    def score(self, measure: RiskMeasure) -> pd.Series:
        """Each draw's risk."""
        market = self._problem.market
        if not measure.per_period:
            require_order(market.dates)
        return pd.Series(
            risks_of(market, measure.on(market), self._held), self.cash.index, name="risk"
        )

    def tracking_error(self, benchmark: pd.Series) -> pd.Series:
        """The standard deviation of each draw's return less the benchmark's, for one period."""
        if benchmark is None:
            raise DataError("The benchmark must be a Series of returns. Give one.")
        matrix = Benchmark.of(self._problem.market, series=benchmark).about()
        variances = ((self._held @ matrix) * self._held).sum(axis=1)
        return pd.Series(
            np.sqrt(np.maximum(variances, 0.0)), self.cash.index, name="tracking_error"
        )

    def hold(self, returns: pd.DataFrame, *, every: int = 1) -> pd.DataFrame:
        """Let each draw drift through some returns, moving it back within the limits now and then.

        After every `every` periods, one that breaks a limit goes to the nearest portfolio that
        does not. Caps on risk and on turnover are not kept. The columns are total_return, turnover
        (in all) and breaches (the share of the checks that found one).
        """
        market, every = self._problem.market, whole("every", every, 1)
        returns = checked_returns(returns, ordered=True, compounded=True)
        require_known(market.assets, returns.columns, "The sample")
        cash = cash_returns(market.stated_cash_rate, returns.index)
        growth = 1 + np.column_stack([returns[market.assets], cash])[:, : market.size]
        lasting = without(self._problem.limits, LimitKind.RISK, LimitKind.TURNOVER)
        problem = replace(self._problem, limits=lasting)
        region, nearest = Region(problem), ParametricQP(problem.polytope, np.eye(market.size))
        held, totals = self._held, np.tile([1.0, 0.0, 0.0], (len(self.cash), 1))
        for start in (starts := range(0, len(growth), every)):
            broken = np.flatnonzero(~region.holds(held) & (start > 0) & (totals[:, 0] > 0))
            for draw in broken:
                moved = nearest.solve(held[draw])
                totals[draw, 1:] += np.abs(moved - held[draw]).sum() / 2, 1 / (len(starts) - 1)
                held[draw] = moved
            grown = held * growth[start : start + every].prod(axis=0)
            gains = grown.sum(axis=1, keepdims=True)
            totals[:, 0] *= np.maximum(gains[:, 0], 0.0)
            held = np.where(gains > 0, grown / np.where(gains > 0, gains, 1.0), held)
        totals[:, 0] -= 1
        return pd.DataFrame(totals, self.cash.index, ["total_return", "turnover", "breaches"])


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
    """Portfolios drawn uniformly from all that the limits allow.

    Args:
        holdings_count: Hold exactly this many assets. The draw is then uniform only within each
            set of them.
        target_return: A floor on the expected return, which tests what the estimates are worth.
        min_return: Another name for that.

    Raises:
        InfeasibleError: The limits leave no portfolio.
        UndefinedError: They leave only one.
    """
    problem = limited = Problem.checked(returns, Variance(), limits, cash_rate, estimates, _RANDOM)
    market, count = problem.market, len(problem.market.assets)
    draws = whole("draws", draws, 1, max(20_000_000 // market.size, 1))
    if floors := [number("target_return", x) for x in (target_return, min_return) if x is not None]:
        level = max(floors)
        limited = problem.with_rule(SumRule.plain("expected return", False, level, market.mean))
    region = Region(limited, time_limit)
    names = None if holdings_count is None else whole("holdings_count", holdings_count, 1, count)
    if names is not None and region.floors[:count].any():
        raise DataError("A number of holdings needs floors of zero. Remove floors and short sales.")
    sample = region.draw(draws, np.random.default_rng(whole("seed", seed, 0)), names)
    notes = {
        "In so narrow a region, the draws may not yet be uniform.": not sample.settled,
        "The draws are uniform only within each set of holdings.": names is not None,
        "With this many assets, random portfolios huddle near equal weights.": count > 30
        and not names,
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
    """(1 + the draws that are at least as good) / (1 + all draws)."""
    good = draws >= value if higher_is_better else draws <= value
    return (1 + int(good.sum())) / (1 + len(draws))
