"""What to hold over several periods.

The arguments are those of `objectives`, but for these:

    risk: A second measure beside semivariance: absolute deviation, CVaR, CDaR or UPDR.
    method: Rebalancing (the default), ScenarioTree or PublishedModel, with the horizon.
    limits: They hold in every period. A TurnoverLimit holds in the first.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, either, steps, whole
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import declares
from portfolio.models.assemble import assemble, pin
from portfolio.models.notes import cautions
from portfolio.results.plan import Plan, PlanFrontier, ScenarioSet
from portfolio.results.portfolio import cash_label
from portfolio.results.recipe import model_of
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import AtConfidence, CDaR
from portfolio.solve.problem import Problem
from portfolio.solve.programs.multi_period.methods import PublishedModel, Rebalancing, ScenarioTree
from portfolio.solve.programs.multi_period.planner import Level, Planner, PlanSolution
from portfolio.solve.programs.multi_period.published import PublishedPlanner
from portfolio.solve.programs.multi_period.rebalancing import RebalancingPlanner
from portfolio.solve.programs.multi_period.tree import TreePlanner
from portfolio.solve.programs.two_risks.trade_off import target_at, targets_of
from portfolio.text import percent

AnyMethod: TypeAlias = Rebalancing | ScenarioTree | PublishedModel

_PLAN = replace(Rebalancing().declaration, defaults={"method": Rebalancing()})


@model_of(lambda plan: plan.portfolio)
@declares(_PLAN)
def multi_period_plan(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    method: AnyMethod | None = None,
    target_wealth: float | None = None,
    position: float | None = None,
    max_risk: float | None = None,
    balance: float | None = None,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
) -> Plan:
    """The plan with the least semivariance that is expected to turn 1 into `target_wealth`.

    The target may be given as a `position`, and the cap on the second measure as `max_risk` or as
    a `balance`, as in `two_risk_portfolio`. Each is halfway if left out.

    Raises:
        InfeasibleError: The target or the cap is out of reach, or the limits conflict.
        DataError: The horizon or the tree is past its limit, or the method cannot keep a limit.

    >>> import portfolio as pf
    >>> returns = pf.load_example("markowitz").returns["1938":]
    >>> method = pf.Rebalancing(periods=3, cost=0.0)
    >>> round(pf.multi_period_plan(returns, method=method, target_wealth=1.18**3).semivariance, 6)
    0.008775
    """
    settings: dict[str, Any] = either("target_wealth", target_wealth, "position", position)
    settings |= either("max_risk", max_risk, "balance", balance)
    declared = getattr(method, "declaration", _PLAN)
    problem = Problem.checked(
        returns, risk or Semivariance(), limits, cash_rate, estimates, declared
    )
    planner = _planner(problem, method, time_limit)
    if not planner.has_second and max_risk is not None:
        raise DataError("max_risk caps a second measure. Give one as risk, such as CVaR().")
    return _solved(planner, {**settings, "method": method, "time_limit": time_limit})


@declares(_PLAN)
def multi_period_frontier(
    returns: pd.DataFrame,
    risk: RiskMeasure | None = None,
    *,
    method: AnyMethod | None = None,
    levels: int | Iterable[float] = 6,
    caps: int = 4,
    limits: Iterable[Limit] = (),
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> PlanFrontier:
    """Plans at `levels` targets for final wealth and, with a second measure, `caps` caps at each.

    `levels` is the number of equally spaced targets, or the targets themselves.
    """
    wanted, caps = steps("levels", levels), whole("caps", caps, 2, 1000)
    declared = getattr(method, "declaration", _PLAN)
    problem = Problem.checked(
        returns, risk or Semivariance(), limits, cash_rate, estimates, declared
    )
    planner = _planner(problem, method, time_limit)
    shared = {"method": method, "time_limit": time_limit}
    targets = targets_of(wanted, planner.range, planner.resolution)
    rows, plans, failures = [], [], []
    for done, (position, target) in enumerate(targets, 1):
        place = {"position": position} if isinstance(wanted, int) else {"target_wealth": target}
        try:
            level = planner.level(target)
            for balance in level.balances(caps):
                cap, given = level.cap_at(balance), {**place, "balance": balance, **shared}
                plans.append(plan := _plan(planner, level, cap, given))
                figures = plan.expected_wealth, plan.risk, plan.semivariance
                rows.append([*figures, target, cap, position, balance])
        except SolverError as failure:
            failures.append(failure)
        if progress is not None:
            progress(done / len(targets))
    if not rows:
        raise failures[0]

    def solve(position: float, balance: float) -> Plan:
        given = {"position": position, "balance": balance, **shared}
        return _solved(planner.restarted(time_limit), given)

    columns = "expected_wealth risk semivariance target_wealth max_risk position balance"
    missing = f"{len(failures)} of the {len(targets)} levels are missing or incomplete."
    return PlanFrontier(
        measure=problem.measure,
        table=pd.DataFrame(rows, columns=columns.split()).rename_axis("point"),
        plans=tuple(plans),
        target_range=planner.range,
        notes=(f"{missing} {failures[0]}",) if failures else (),
        _solve=solve,
    )


def _planner(problem: Problem, method: object, time_limit: float | None) -> Planner:
    match method or Rebalancing():
        case Rebalancing() as chosen:
            return RebalancingPlanner(problem, chosen, time_limit)
        case ScenarioTree() as chosen:
            return TreePlanner(problem, chosen, time_limit)
        case PublishedModel() as chosen:
            return PublishedPlanner(problem, chosen, time_limit)
    raise DataError(
        f"method must be Rebalancing(), ScenarioTree() or PublishedModel(), not {method!r}."
    )


def _solved(planner: Planner, given: dict[str, Any]) -> Plan:
    if "position" in given:
        level = planner.level(target_at(given["position"], planner.range))
    else:
        level = planner.level(given["target_wealth"])
    cap = given["max_risk"] if "max_risk" in given else level.cap_at(given["balance"])
    return _plan(planner, level, cap, given)


def _plan(planner: Planner, level: Level, cap: float, given: dict[str, Any]) -> Plan:
    course = level.at_cap(cap) if planner.has_second else level.least_squares
    problem, market = planner.problem, planner.problem.market
    names = [*market.assets, cash_label(market.assets)][: market.size]
    columns = pd.Index(names, name="asset")
    index = pd.RangeIndex(1, len(course.steps) + 1, name="period")

    def by_period(field: str) -> pd.DataFrame:
        means = [getattr(step, field).mean(axis=0) for step in course.steps]
        return pd.DataFrame(np.array(means), index, columns)

    amounts, costs, second = by_period("amounts"), by_period("costs"), course.steps[1:2]
    totals = [[s.before.mean(), s.turnover.mean(), s.after.mean()] for s in course.steps]
    table = pd.DataFrame(totals, index, ["wealth", "turnover", "expected_wealth"])
    table.insert(1, "cost", costs.sum(axis=1))
    reactions = None
    if second and len(second[0].before) > 1:
        wealth = pd.Index(second[0].before, name="wealth")
        held = np.broadcast_to(course.policy.weights[1], second[0].amounts.shape)  # type: ignore[arg-type]
        reactions = pd.DataFrame(held.copy(), wealth, columns).sort_index()
    today = problem.score(np.asarray(course.policy.weights[0])[0], "cvxpy")
    pinned = pin(given, "target_wealth", level.target, cap if planner.has_second else None)
    now = assemble(problem, today, multi_period_plan, given, (), (multi_period_plan, pinned))
    status = "optimal" if course.proved else "best found"
    return Plan(
        portfolio=replace(now, status=status),
        expected_wealth=course.wealth,
        target_wealth=level.target,
        semivariance=course.semivariance,
        risk=course.risk,
        measure=problem.measure,
        weights=amounts.div(amounts.sum(axis=1), axis=0),
        amounts=amounts,
        trades=by_period("trades"),
        table=table,
        reactions=reactions,
        status=status,
        notes=tuple(_notes(planner, course, level.target, given.get("max_risk"))),
        _costs=costs,
        _world=ScenarioSet(course.policy, planner.stages, planner.assumed),
    )


def _notes(planner: Planner, course: PlanSolution, target: float, cap: float | None) -> list[str]:
    notes, measure = planner.remarks(course), planner.measure
    if not course.proved:
        notes.append("This plan meets every condition, but the solver did not prove it optimal.")
    if course.wealth > target + 100 * planner.resolution:
        notes.append("The target does not bind: more wealth comes with no more risk.")
    if cap is not None and course.risk < cap - 1e-4 * planner.scale:
        notes.append(f"The cap does not bind: the plan's {measure.name} is {percent(course.risk)}.")
    outcomes = leaves if (leaves := len(course.steps[-1].after)) > 1 else len(planner.scenarios)
    if isinstance(measure, CDaR):
        notes += measure.cautions(planner.problem.market.periods)
    elif isinstance(measure, AtConfidence):
        notes += measure.cautions(outcomes)
        if round((1 - measure.confidence) * outcomes, 9) <= 1:
            notes.append("With so few scenarios, the tail is just the worst loss.")
    return notes + cautions(planner.calm.problem)
