"""A policy for reaching a goal, with its odds and the further questions that it can answer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio.arguments import number, whole
from portfolio.deadline import Deadline
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError
from portfolio.models.wealth_plan.request import Request, yearly_rate
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.portfolio import Portfolio, cash_label
from portfolio.solve.programs.wealth_plan import requirements
from portfolio.solve.programs.wealth_plan.recursion import PERCENTILES, Choices, Course, Recursion
from portfolio.text import counted, percent

POLICY, BEST_FIXED = "policy", "best_fixed"


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WealthPlan(Summarised):
    """The best policy over time and wealth for a goal, as `wealth_plan` finds it.

    Amounts are in the units of `wealth`, and in today's money if there is inflation.

    Attributes:
        probability: The probability of ending with at least the goal, with every withdrawal paid.
        fixed_probability: The same for `fixed_portfolio`.
        portfolio: What to hold now. Its recipe makes the whole plan again.
        fixed_portfolio: The best point of the frontier to hold throughout, by the plan's objective.
            It is None, and its probability NaN, if the glide path allows none in every period.
        frontier: The portfolios that the policy chooses among.
        outcomes: A row for the "policy" and one for the "best_fixed" portfolio. The columns are
            `probability`, `ruin_probability`, the `median` and `p5` (5th percentile) of final
            wealth, `tail_mean` (its mean in the worst 5% of outcomes, less unpaid withdrawals) and
            `shortfall` (the root of the expected squared shortfall).
        fan: For each period from 0, the percentiles p5 to p95 of wealth at its end, where ruin
            counts as none, and the `ruin_probability` so far.
        allocation: For each period from 1, the expected weights of those who are not yet ruined.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("asset_classes").returns
        >>> plan = pf.wealth_plan(
        ...     returns, pf.CVaR(), wealth=100, goal=0, periods=30, period_length=12, cash_flows=-7
        ... )
        >>> plan.outcomes.index.tolist(), plan.fan.shape
        (['policy', 'best_fixed'], (31, 6))
    """

    probability: float
    fixed_probability: float
    portfolio: Portfolio
    fixed_portfolio: Portfolio | None
    frontier: Frontier
    outcomes: pd.DataFrame
    fan: pd.DataFrame
    allocation: pd.DataFrame
    notes: tuple[str, ...]
    _request: Request
    _recursion: Recursion
    _choices: Choices

    @property
    def wealth(self) -> float:
        """The wealth at the start."""
        return self._request.goal.wealth

    @property
    def goal(self) -> float:
        """The wealth that is wanted at the end."""
        return self._request.goal.amount

    @property
    def cash_flows(self) -> pd.Series:
        """The deposit at the end of each period from 1. A withdrawal is negative."""
        return pd.Series(self._request.goal.flows, self.allocation.index, name="cash_flow")

    @cached_property
    def policy(self) -> pd.DataFrame:
        """The point of `frontier` to hold, by period from 1 (rows) and its opening wealth.

        The columns are amounts, from zero upwards. For any other amount, take the nearest.
        """
        levels = pd.Index([0.0, *self._recursion.grid.levels], name="wealth")
        return pd.DataFrame(self._choices, self.allocation.index, levels)

    def portfolio_at(self, period: int, wealth: float) -> Portfolio:
        """Return what to hold in a period that opens with this wealth.

        Args:
            period: The period's number, from 1.
            wealth: The wealth at its start, in today's money if there is inflation.
        """
        period = whole("period", period, 1, len(self._choices))
        places = self._recursion.grid.locate(np.array([number("wealth", wealth)]))
        nearest = places.below[0] + round(places.upper[0])
        return self.frontier.portfolios[self._choices[period - 1, nearest]]

    def outcome_of(self, portfolio: Portfolio) -> pd.Series:
        """Return a row like those of `outcomes`, for any portfolio that is held throughout.

        Args:
            portfolio: A portfolio on the same data, such as one from `evaluate_portfolio`.
        """
        if not isinstance(portfolio, Portfolio):
            raise DataError("A Portfolio is needed. Make one from weights with evaluate_portfolio.")
        program, growths = self._recursion.program, [self._request.growth_of(portfolio)]
        recursion = Recursion(replace(program, growths=growths))
        return outcome_row(recursion.follow(recursion.holding(0), Deadline(None)))

    def probability_if_lower(self, by: float) -> float:
        """Return the probability of the same policy, if returns turn out lower than estimated.

        Args:
            by: How much lower they are, as a fraction a year that comes off like a fee.
        """
        change = self._request.years * math.log1p(-yearly_rate("by", by))
        program = self._recursion.program
        lower = replace(program, growths=[growth.shifted(change) for growth in program.growths])
        recursion = Recursion(lower, self._recursion.grid)
        return recursion.follow(self._choices, Deadline(None)).probability

    def required_cash_flow(self, probability: float, periods: Iterable[int] | None = None) -> float:
        """Return the least saving that gives a probability, with the policy solved for it.

        A negative amount is the largest withdrawal that gives it.

        Args:
            probability: The wanted probability, from 0.01 to 0.999.
            periods: The numbers, from 1, of the periods that get this level amount. The others keep
                their cash flows. The default is every period.

        Raises:
            InfeasibleError: No amount in those periods is enough.
        """
        count = len(self._choices)
        numbers = range(1, count + 1) if periods is None else periods
        if not np.iterable(numbers) or not (
            chosen := [whole("A period", n, 1, count) for n in numbers]
        ):
            raise DataError(f"periods must list some of the periods from 1 to {count}.")
        wanted, is_chosen = _wanted(probability), np.isin(np.arange(1, count + 1), chosen)
        program = self._recursion.program
        flow = requirements.least_cash_flow(program, is_chosen, wanted, Deadline(None))
        if flow is None:
            raise InfeasibleError(
                f"No deposit in those periods gives a probability of {percent(wanted)}, since the "
                "money runs out before them too often. Change the earlier cash flows."
            )
        return flow

    def reachable_goal(self, probability: float) -> float:
        """Return the highest goal that has a probability, with the policy solved for it.

        Args:
            probability: The wanted probability, from 0.01 to 0.999.

        Raises:
            InfeasibleError: The withdrawals are paid less often than that, whatever the goal.
        """
        wanted = _wanted(probability)
        goal = requirements.highest_goal(self._recursion.program, wanted, Deadline(None))
        if goal is None:
            raise InfeasibleError(
                f"No goal has a probability of {percent(wanted)}, since the money runs out more "
                "often than that allows. Withdraw less."
            )
        return goal

    def _summary(self) -> Summary:
        return Summary(
            f"WealthPlan over {counted(len(self._choices), 'period')}, from {self.wealth:,.10g} to "
            f"a goal of {self.goal:,.10g}",
            {
                "Objective": self._request.objective,
                "Probability": self.probability,
                "With the best fixed portfolio": self.fixed_probability,
            },
            self.outcomes.T,
            self.notes,
        )


def outcome_row(course: Course) -> pd.Series:
    final = dict(zip(PERCENTILES, course.percentiles[-1], strict=True))
    return pd.Series(
        {
            "probability": course.probability,
            "ruin_probability": course.ruined[-1],
            "median": final[50],
            "p5": final[5],
            "tail_mean": course.tail_mean,
            "shortfall": course.shortfall,
        }
    )


def fan_table(course: Course, wealth: float) -> pd.DataFrame:
    rows = np.vstack([np.full(len(PERCENTILES), wealth), course.percentiles])
    table = pd.DataFrame(rows, columns=[f"p{rank}" for rank in PERCENTILES])
    return table.assign(ruin_probability=[0.0, *course.ruined]).rename_axis("period")


def allocation_table(course: Course, frontier: Frontier) -> pd.DataFrame:
    """Average the weights over the solvent outcomes. A period that has none is NaN."""
    weights = frontier.weights.copy()
    if frontier.cash.any():
        weights[cash_label(weights.columns)] = frontier.cash
    solvent = course.held.sum(axis=1, keepdims=True)
    shares = course.held / np.where(solvent > 1e-9, solvent, np.nan)
    periods = pd.RangeIndex(1, len(shares) + 1, name="period")
    return pd.DataFrame(shares @ weights.to_numpy(), periods, weights.columns)


def _wanted(probability: object) -> float:
    if not 0.01 <= (wanted := number("probability", probability)) <= 0.999:
        raise DataError(f"probability is {wanted:g}, but must be a fraction from 0.01 to 0.999.")
    return wanted
