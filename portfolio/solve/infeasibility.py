"""Explain why no portfolio meets the limits, and how far one of them must move."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, PortfolioError, SolverError
from portfolio.limits.rules import BoundRule, Rule, SumRule
from portfolio.solve.backends import convex
from portfolio.solve.problem import Problem
from portfolio.solve.routes.cardinality.infeasibility import slack_needed
from portfolio.text import capitalised, counted, listing, percent

#: A rule that needs more slack than this is violated. Less is within the solvers' own tolerance.
_MIN_SLACK = 2e-9
#: The slack from an integer program replaces the convex one only if it is larger by this much,
#: since it is the less accurate of the two.
_INTEGER_SLACK_MARGIN = 1e-6


def explain_conflict(problem: Problem, deadline: Deadline) -> PortfolioError:
    """Return the error for rules that leave no portfolio, with a minimal conflict and remedies."""

    def min_slacks(rules: Sequence[Rule], relaxed: Sequence[Rule]) -> Floats | None:
        return _min_slacks(problem.market.size, rules, relaxed, deadline)

    def is_infeasible(rules: Sequence[Rule]) -> bool:
        slacks = min_slacks(rules, rules)
        return slacks is not None and slacks.sum() > _MIN_SLACK

    # Linear rules are quicker to test, and if they conflict the others do not matter.
    suspects = next(
        (rules for rules in (problem.linear_rules, problem.rules) if is_infeasible(rules)), None
    )
    if suspects is None:
        return SolverError(
            "The limits leave so little room that the solvers cannot tell whether any portfolio "
            "meets them. Ease the tightest one slightly."
        )
    conflict = list(suspects)
    for rule in suspects:
        if is_infeasible(rest := [other for other in conflict if other is not rule]):
            conflict = rest

    remedies = {
        rule: slacks[0]
        for rule in conflict
        if (slacks := min_slacks(problem.rules, [rule])) is not None
    }
    if problem.cardinality is not None:
        # A remedy must leave room for the number of holdings too.
        for rule in (rule for rule in problem.linear_rules if rule in remedies):
            slack = slack_needed(problem, problem.linear_rules, deadline, rule)
            if remedies[rule] + _INTEGER_SLACK_MARGIN < slack < np.inf:
                remedies[rule] = slack
    if remedies:
        remedy = (
            capitalised(", or ".join(rule.advice(slack) for rule, slack in remedies.items())) + "."
        )
    else:
        slacks = min_slacks(problem.rules, problem.rules)
        assert slacks is not None
        steps = [r.advice(s) for r, s in zip(problem.rules, slacks, strict=True) if s > _MIN_SLACK]
        remedy = f"No single change is enough: {listing(steps, most=len(steps))}."
    labels = tuple(rule.label for rule in conflict)
    cause = "cannot be met" if len(labels) == 1 else "cannot be met together"
    sentences = [f"{capitalised(listing(labels))} {cause}.", _arithmetic(problem, conflict), remedy]
    return InfeasibleError(
        " ".join(filter(None, sentences)),
        conflict=labels,
        remedies={rule.label: rule.distance(float(slack)) for rule, slack in remedies.items()},
    )


def _min_slacks(
    size: int, rules: Sequence[Rule], relaxed: Sequence[Rule], deadline: Deadline
) -> Floats | None:
    """Return the least slack on each `relaxed` rule that lets all hold, or None if none does."""
    if not relaxed:
        return None
    weights, slacks = cp.Variable(size), cp.Variable(len(relaxed), nonneg=True)
    constraints = [cp.sum(weights) == 1]
    for rule in rules:
        constraints += rule.constrain(
            weights, slacks[relaxed.index(rule)] if rule in relaxed else 0.0
        )
    program = cp.Problem(cp.Minimize(cp.sum(slacks)), constraints)
    try:
        convex.solve_checked(program, deadline, convex.accept_any, stop_if_infeasible=True)
    except convex.NoSolutionError as failure:
        if failure.infeasible:
            return None
        raise SolverError(
            "No portfolio was found that meets the limits. Ease them one at a time."
        ) from None
    return np.asarray(slacks.value)


def _arithmetic(problem: Problem, conflict: list[Rule]) -> str:
    """Spell out the sum that shows a conflict of bounds with the budget or with a group."""
    bounds = [rule for rule in conflict if isinstance(rule, BoundRule)]
    groups = [rule for rule in conflict if isinstance(rule, SumRule) and not rule.has_kinks]
    sides = {rule.at_most for rule in bounds}
    if len(sides) != 1 or len(groups) > 1 or len(bounds) + len(groups) < len(conflict):
        return ""
    at_most, polytope = sides.pop(), problem.polytope
    if groups and groups[0].at_most == at_most:
        return ""
    members = np.flatnonzero(groups[0].linear) if groups else np.arange(problem.market.size)
    levels = (polytope.weight_caps if at_most else polytope.weight_floors)[members]
    if not levels.any():
        return ""
    total = percent(levels.sum())
    if np.ptp(levels) == 0:
        assets = counted(levels.size, "asset")
        total = f"{assets} \N{MULTIPLICATION SIGN} {percent(levels[0])} = {total}"
    in_group, requirement = (
        (f" in {groups[0].subject}", "") if groups else ("", ", but 100% must be placed")
    )
    if at_most:
        return f"The caps{in_group} allow only {total}{requirement}."
    return f"The floors{in_group} already take {total}."
