"""The cash flow, or the goal, at which a plan has a wanted probability."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from portfolio.deadline import Deadline
from portfolio.solve.programs.wealth_plan.grid import Goal
from portfolio.solve.programs.wealth_plan.recursion import Program, Recursion

#: An amount is found to this share of itself, or of the first step of the search if that is larger.
_PRECISION = 1e-3
#: The search triples its step this many times before it gives up.
_MOST_WIDENINGS = 14


def least_cash_flow(
    program: Program, periods: NDArray[np.bool_], probability: float, deadline: Deadline
) -> float | None:
    """Return the lowest level flow in these periods that has the probability, or None."""
    goal = program.goal
    scale = max(goal.wealth, goal.amount, np.abs(goal.flows).sum()) / periods.sum()

    def with_flow(flow: float) -> Goal:
        return replace(goal, flows=np.where(periods, flow, goal.flows))

    start = float(goal.flows[periods].mean())
    return _threshold(program, with_flow, probability, start, scale / 4, deadline)


def highest_goal(program: Program, probability: float, deadline: Deadline) -> float | None:
    """Return the highest goal that has the probability, or None if even zero has less."""
    goal = program.goal
    if _probability(program, replace(goal, amount=0.0), deadline) < probability:
        return None

    def with_goal(negated_log: float) -> Goal:
        return replace(goal, amount=paid_in * math.exp(-min(max(negated_log, -100), 100)))

    paid_in = goal.wealth + goal.flows.clip(min=0).sum()
    found = _threshold(program, with_goal, probability, 0.0, 1.0, deadline)
    return 0.0 if found is None else with_goal(found).amount


def _probability(program: Program, goal: Goal, deadline: Deadline) -> float:
    if not (goal.wealth or (goal.flows > 0).any()):
        return float(not (goal.amount or goal.flows.any()))
    recursion = Recursion(replace(program, goal=goal))
    return recursion.follow(recursion.best_policy(deadline), deadline).probability


def _threshold(
    program: Program,
    goal_at: Callable[[float], Goal],
    wanted: float,
    start: float,
    step: float,
    deadline: Deadline,
) -> float | None:
    """Return the least x whose goal has the wanted probability, which rises with x."""
    gaps: dict[float, float] = {}

    def gap(x: float) -> float:
        """As a normal score, the probability is nearly straight in x."""
        if x not in gaps:
            probability = min(max(_probability(program, goal_at(x), deadline), 1e-9), 1 - 1e-9)
            gaps[x] = float(special.ndtri(probability) - special.ndtri(wanted))
        return gaps[x]

    direction, near = -1 if gap(start) >= 0 else 1, start
    for widening in range(_MOST_WIDENINGS):
        far = near + direction * step * 3**widening
        if (gap(far) >= 0) != (gap(near) >= 0):
            optimize.brentq(gap, near, far, xtol=_PRECISION * step / 10, rtol=_PRECISION)
            return min(x for x, above in gaps.items() if above >= 0)
        near = far
    return None
