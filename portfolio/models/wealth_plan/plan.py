"""The public function, and the making of a plan from a frontier."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, whole
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.frequency import nominal_frequency
from portfolio.data.moments import Moments
from portfolio.deadline import Deadline
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit, LimitKind
from portfolio.limits.declaration import Declaration, declares
from portfolio.models.frontier import efficient_frontier
from portfolio.models.wealth_plan import result
from portfolio.models.wealth_plan.request import MOST_POINTS, GlidePath, Request
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.public import public
from portfolio.results.frontier import Frontier
from portfolio.results.recipe import model_of
from portfolio.risk.base import RiskMeasure
from portfolio.solve.programs.wealth_plan.recursion import PROBABILITY, Program, Recursion
from portfolio.text import percent

#: A plan with less than the first probability is hopeless, and its note says what has the second.
HOPELESS, _WORKABLE = 0.01, 0.8
_TURNOVER_NOTE = (
    "Every portfolio of the plan is within the cap on turnover from today's holdings. The later "
    "moves between them are not capped."
)


@public
@model_of(lambda plan: plan.portfolio)
@declares(Declaration())
def wealth_plan(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    wealth: float,
    goal: float,
    periods: int,
    period_length: int = 1,
    cash_flows: float | Iterable[float] = 0.0,
    objective: str = PROBABILITY,
    points: int = 15,
    glide_path: GlidePath | None = None,
    inflation: float = 0.0,
    fee: float = 0.0,
    periods_per_year: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> WealthPlan:
    """Find which efficient portfolio to hold, at each time and wealth, to reach a goal.

    This is dynamic programming over wealth (Das, Ostrov, Radhakrishnan and Srivastav 2020), among
    the portfolios of `efficient_frontier`. A period's growth is the product of independent rows of
    `returns`, or lognormal for `Moments`, and no random numbers are drawn. It assumes no trading
    costs, and takes the estimated means as true.

    Args:
        wealth: The wealth today.
        goal: The wealth wanted at the end. Zero asks only that every withdrawal is paid.
        periods: The number of periods. The portfolio can change at the start of each.
        period_length: The rows of `returns` in a period, such as 12 for years of monthly returns.
        cash_flows: The deposit at the end of every period, or one for each. A withdrawal is
            negative, and wealth that cannot pay one is ruined for good.
        objective: "probability" maximises the probability of the goal, which takes risks when
            behind. "shortfall" minimises the expected squared shortfall below the goal, with unpaid
            withdrawals counted in.
        points: The number of portfolios along the frontier.
        glide_path: The lowest and the highest position on the frontier that may be held, from 0 to
            1: one pair, or one for each period.
        inflation: Inflation a year, as a fraction. All amounts are then in today's money.
        fee: The share of the wealth that is charged each year.
        periods_per_year: The rows in a year, which yearly rates need. By default the dates say.

    Returns:
        A `WealthPlan`, whose `portfolio` is what to hold now. If the goal is out of reach, a note
        gives the cash flow that would reach it.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("asset_classes").returns
        >>> plan = pf.wealth_plan(
        ...     returns, pf.UPDR(), wealth=100_000, goal=600_000, periods=20, period_length=12,
        ...     cash_flows=5_000, inflation=0.03,
        ... )
        >>> plan.probability > plan.fixed_probability
        True
    """
    request = Request.checked(
        wealth=wealth,
        goal=goal,
        periods=periods,
        period_length=period_length,
        cash_flows=cash_flows,
        objective=objective,
        glide_path=glide_path,
        inflation=inflation,
        fee=fee,
        periods_per_year=periods_per_year,
    )
    frontier = efficient_frontier(
        returns,
        risk,
        limits=limits,
        points=whole("points", points, 2, MOST_POINTS),
        cash_rate=cash_rate,
        estimates=estimates,
        time_limit=time_limit,
    )
    series = frontier.portfolios[0].returns
    dates = None if series is None else as_dates(series.index)
    if periods_per_year is None and dates is not None:
        request = replace(request, periods_per_year=nominal_frequency(dates.sort_values()))
    plan = plan_along(frontier, request, points, time_limit)
    return replace(plan, notes=(*_hopeless_notes(plan), *plan.notes))


def plan_along(
    frontier: Frontier, request: Request, points: int, time_limit: float | None = None
) -> WealthPlan:
    """Make the plan among a frontier's portfolios, so that the app need not trace it again.

    `points` is the number that was asked of the frontier, which the plan's recipe repeats.
    """
    portfolios, deadline = frontier.portfolios, Deadline(time_limit)
    growths = [request.growth_of(portfolio) for portfolio in portfolios]
    allowed = request.allowed(frontier.position)
    recursion = Recursion(Program(request.goal, growths, allowed, request.objective))
    choices, fixed = recursion.best_policy(deadline), recursion.best_fixed(deadline)
    courses = {result.POLICY: recursion.follow(choices, deadline)}
    if fixed is not None:
        courses[result.BEST_FIXED] = recursion.follow(recursion.holding(fixed), deadline)
    course, now = courses[result.POLICY], portfolios[recursion.first_choice(choices)]
    settings = {name: value for name, value in now.recipe.settings.items() if name != "position"}
    recipe = replace(
        now.recipe, model="wealth_plan", settings={**request.settings, "points": points, **settings}
    )
    has_turnover = any(limit.kind is LimitKind.TURNOVER for limit in recipe.limits)
    return WealthPlan(
        probability=course.probability,
        fixed_probability=math.nan if fixed is None else courses[result.BEST_FIXED].probability,
        portfolio=replace(now, recipe=recipe),
        fixed_portfolio=None if fixed is None else portfolios[fixed],
        frontier=frontier,
        outcomes=pd.DataFrame({name: result.outcome_row(each) for name, each in courses.items()}).T,
        fan=result.fan_table(course, request.goal.wealth),
        allocation=result.allocation_table(course, frontier),
        notes=(*frontier.notes, *([_TURNOVER_NOTE] if has_turnover else [])),
        _request=request,
        _recursion=recursion,
        _choices=choices,
    )


def _hopeless_notes(plan: WealthPlan) -> list[str]:
    if plan.probability >= HOPELESS:
        return []
    ruined = plan.fan["ruin_probability"]
    cause = "The goal is out of reach"
    if ruined.iloc[-1] > 1 - HOPELESS:
        cause = (
            f"The withdrawals use up the money, most likely by period {(ruined >= 0.5).idxmax()}"
        )
    flow = plan.required_cash_flow(_WORKABLE)
    unit = 10.0 ** (math.floor(math.log10(abs(flow) or 1)) - 2)
    rounded = np.ceil(flow / unit) * unit
    return [
        f"{cause}: the probability is under {percent(HOPELESS)}. A "
        f"{'deposit' if flow > 0 else 'withdrawal'} of {abs(rounded):,.12g} in every period would "
        f"make it {percent(_WORKABLE)}."
    ]
