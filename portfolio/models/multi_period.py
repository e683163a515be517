"""Multi-period plans, which say what to hold in each of several periods."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import CashRate, Floats, exactly_one, steps, whole
from portfolio.errors import DataError, SolverError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.declaration import declares
from portfolio.models.assemble import assemble, pinned_settings
from portfolio.models.notes import problem_notes
from portfolio.public import public
from portfolio.results.plan import Plan, PlanFrontier, ScenarioSet
from portfolio.results.portfolio import cash_label
from portfolio.results.recipe import model_of
from portfolio.results.units import format_percent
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

AnyMethod: TypeAlias = Rebalancing | ScenarioTree | PublishedModel

_PLAN = replace(Rebalancing().declaration, defaults={"method": Rebalancing()})
_TOTALS = pd.Index(["wealth", "cost", "turnover", "expected_wealth"])


@public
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
    """Find the multi-period plan with the least semivariance that reaches a target wealth.

    Wealth starts at 1. A second risk measure may be capped too, as in `two_risk_portfolio`. The
    target and the cap are each halfway along their range unless given.

    Args:
        risk: The second risk measure: `MeanAbsoluteDeviation`, `CVaR`, `CDaR` or a UPDR. None uses
            semivariance alone.
        method: How the future is modelled, and for how many periods: `Rebalancing`, `ScenarioTree`
            or `PublishedModel`. None means `Rebalancing()`.
        target_wealth: The lowest acceptable expected final wealth, per 1 of starting wealth.
        position: The target as a place in its range, from 0 (least semivariance) to 1 (highest
            wealth), in place of `target_wealth`.
        max_risk: The cap on the second measure, in its own units.
        balance: The cap as a place in its range, from 0 (least second measure) to 1 (least
            semivariance), in place of `max_risk`.
        limits: Limits on the portfolio. They hold in every period, except that a `TurnoverLimit`
            holds only in the first. Without `WeightBounds` the plan is long-only.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `Plan`, whose `portfolio` is what to hold now.

    Raises:
        InfeasibleError: The target or the cap is out of reach, or the limits conflict.
        DataError: The horizon or the tree is too large, or the method cannot enforce a limit.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns["1938":]
        >>> method = pf.Rebalancing(periods=3, cost=0.0)
        >>> plan = pf.multi_period_plan(returns, method=method, target_wealth=1.18**3)
        >>> round(plan.semivariance, 6)
        0.008775
    """
    settings: dict[str, Any] = exactly_one("target_wealth", target_wealth, "position", position)
    settings |= exactly_one("max_risk", max_risk, "balance", balance)
    declaration = getattr(method, "declaration", _PLAN)
    problem = Problem.checked(
        returns, risk or Semivariance(), limits, cash_rate, estimates, declaration
    )
    planner = _planner(problem, method, time_limit)
    if not planner.has_second and max_risk is not None:
        raise DataError("max_risk caps a second measure. Give one as risk, such as CVaR().")
    return _solve_plan(planner, {**settings, "method": method, "time_limit": time_limit})


@public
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
    """Trace the frontier of multi-period plans over a range of targets for final wealth.

    Args:
        risk: The second risk measure: `MeanAbsoluteDeviation`, `CVaR`, `CDaR` or a UPDR. None uses
            semivariance alone.
        method: How the future is modelled, and for how many periods: `Rebalancing`, `ScenarioTree`
            or `PublishedModel`. None means `Rebalancing()`.
        levels: The number of equally spaced targets, or a list of the targets, each per 1 of
            starting wealth.
        caps: The number of equally spaced caps on the second measure at each target.
        limits: Limits on the portfolio. They hold in every period, except that a `TurnoverLimit`
            holds only in the first. Without `WeightBounds` the plans are long-only.
        time_limit: The longest the call may take, in seconds. None means no limit.

    Returns:
        A `PlanFrontier`, with the lowest target first.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> frontier = pf.multi_period_frontier(returns, method=pf.Rebalancing(periods=2), levels=3)
        >>> frontier.table["position"].tolist()
        [0.0, 0.5, 1.0]
    """
    requested = steps("levels", levels)
    caps = whole("caps", caps, 2, 1000)
    declaration = getattr(method, "declaration", _PLAN)
    problem = Problem.checked(
        returns, risk or Semivariance(), limits, cash_rate, estimates, declaration
    )
    planner = _planner(problem, method, time_limit)
    common_settings = {"method": method, "time_limit": time_limit}
    targets = targets_of(requested, planner.range, planner.resolution)
    rows, plans, failures = [], [], []
    for done, (position, target) in enumerate(targets, 1):
        target_setting = (
            {"position": position} if isinstance(requested, int) else {"target_wealth": target}
        )
        try:
            level = planner.level(target)
            for balance in level.balances(caps):
                cap = level.cap_at(balance)
                settings = {**target_setting, "balance": balance, **common_settings}
                plans.append(plan := _assemble_plan(planner, level, cap, settings))
                figures = plan.expected_wealth, plan.risk, plan.semivariance
                rows.append([*figures, target, cap, position, balance])
        except SolverError as failure:
            failures.append(failure)
        if progress is not None:
            progress(done / len(targets))
    if not rows:
        raise failures[0]

    def solve(position: float, balance: float) -> Plan:
        settings = {"position": position, "balance": balance, **common_settings}
        return _solve_plan(planner.restarted(time_limit), settings)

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


def _solve_plan(planner: Planner, settings: dict[str, Any]) -> Plan:
    if "position" in settings:
        level = planner.level(target_at(settings["position"], planner.range))
    else:
        level = planner.level(settings["target_wealth"])
    cap = settings["max_risk"] if "max_risk" in settings else level.cap_at(settings["balance"])
    return _assemble_plan(planner, level, cap, settings)


def _assemble_plan(planner: Planner, level: Level, cap: float, settings: dict[str, Any]) -> Plan:
    solution = level.at_cap(cap) if planner.has_second else level.least_squares
    problem, market = planner.reported_problem, planner.problem.market
    names = [*market.assets, cash_label(market.assets)][: market.size]
    columns = pd.Index(names, name="asset")
    index = pd.RangeIndex(1, len(solution.steps) + 1, name="period")

    def by_period(field: str) -> Floats:
        paths = [getattr(step, field) for step in solution.steps]
        return np.array([rows[0] if len(rows) == 1 else rows.mean(axis=0) for rows in paths])

    amounts, costs = by_period("amounts"), by_period("costs")
    totals = [by_period("before"), costs.sum(axis=1), by_period("turnover"), by_period("after")]
    second_period = solution.steps[1:2]
    reactions = None
    if second_period and len(second_period[0].before) > 1:
        wealth = pd.Index(second_period[0].before, name="wealth")
        weights = np.broadcast_to(solution.policy.weights[1], second_period[0].amounts.shape)  # type: ignore[arg-type]
        reactions = pd.DataFrame(weights.copy(), wealth, columns).sort_index()
    first_period = problem.score(np.asarray(solution.policy.weights[0])[0], solution.route)
    pinned = pinned_settings(
        settings, "target_wealth", level.target, cap if planner.has_second else None
    )
    portfolio = assemble(
        problem, first_period, multi_period_plan, settings, (), (multi_period_plan, pinned)
    )
    status = "optimal" if solution.proved else "best found"
    return Plan(
        portfolio=replace(portfolio, status=status),
        expected_wealth=solution.wealth,
        target_wealth=level.target,
        semivariance=solution.semivariance,
        risk=solution.risk,
        measure=problem.measure,
        weights=pd.DataFrame(amounts / amounts.sum(axis=1, keepdims=True), index, columns),
        amounts=pd.DataFrame(amounts, index, columns),
        trades=pd.DataFrame(by_period("trades"), index, columns),
        table=pd.DataFrame(np.column_stack(totals), index, _TOTALS.copy()),
        reactions=reactions,
        status=status,
        notes=tuple(_notes(planner, solution, level.target, settings.get("max_risk"))),
        _costs=pd.DataFrame(costs, index, columns),
        _world=ScenarioSet(solution.policy, planner.stages, planner.assumed),
    )


def _notes(planner: Planner, solution: PlanSolution, target: float, cap: float | None) -> list[str]:
    notes, measure = planner.remarks(solution), planner.measure
    if not solution.proved:
        notes.append("This plan meets every condition, but the solver did not prove it optimal.")
    if solution.wealth > target + 100 * planner.resolution:
        notes.append("The target is exceeded: more wealth comes with no more risk.")
    if cap is not None and solution.risk < cap - 1e-4 * planner.scale:
        notes.append(
            f"The cap is not reached: the plan's {measure.name} is {format_percent(solution.risk)}."
        )
    outcomes = leaves if (leaves := len(solution.steps[-1].after)) > 1 else len(planner.scenarios)
    if isinstance(measure, CDaR):
        notes += measure.cautions(planner.problem.market.periods)
    elif isinstance(measure, AtConfidence):
        notes += measure.cautions(outcomes)
        if round((1 - measure.confidence) * outcomes, 9) <= 1:
            notes.append("With so few scenarios, the tail is just the worst loss.")
    return notes + problem_notes(planner.calm.problem)
