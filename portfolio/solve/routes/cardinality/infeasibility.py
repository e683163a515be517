"""The integer programs on the limits alone: the highest mean, and why there is no portfolio."""

import math
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.errors import InfeasibleError, UnboundedError
from portfolio.limits.rules import BoundRule, Rule
from portfolio.solve.backends import mip
from portfolio.solve.problem import Problem
from portfolio.solve.routes.cardinality.candidates import Options
from portfolio.text import capitalised, listing


def max_return_weights(problem: Problem, deadline: Deadline) -> Floats:
    """The highest mean under the limit on holdings and the linear rules."""
    options, market = Options.of(problem), problem.market
    weights = cp.Variable(market.size)
    rows = [row for rule in problem.linear_rules for row in rule.constrain(weights, 0.0)]
    rows += [cp.sum(weights) == 1, *options.constrain(weights)]
    gains = (market.mean - market.mean.mean()) / problem.polytope.span
    verdict = mip.run(cp.Problem(cp.Minimize(-gains @ weights), rows), deadline)
    if verdict.infeasible:
        raise conflict_with(problem, problem.linear_rules, deadline)
    if not verdict.found:
        raise deadline.expired()
    return np.asarray(weights.value)


def conflict_with(problem: Problem, rules: Sequence[Rule], deadline: Deadline) -> InfeasibleError:
    """The error for rules that no pick meets. It names only limits that were set."""
    holdings, conflict = problem.cardinality, [*rules]
    assert holdings is not None
    # A floor of zero is the ban on short sales, which holds unless it is lifted.
    suspects = [rule for rule in rules if not _is_usual(rule)]
    for rule in suspects:
        if (
            _least_easing(problem, rest := [r for r in conflict if r is not rule], deadline)
            == math.inf
        ):
            conflict = rest
    named = [rule for rule in suspects if rule in conflict]
    slacks = {rule: easing_needed(problem, rules, deadline, rule) for rule in named}
    moves = {rule: slack for rule, slack in slacks.items() if 0 < slack < math.inf}
    remedies = [
        rule.advice(moves[rule]) if rule in moves else f"ease {rule.label}" for rule in named
    ]
    if holdings.least or holdings.most < holdings.assets:
        remedies.append(
            "change the number of holdings" if holdings.least else "allow more holdings"
        )
    if holdings.is_buy_in_stated:
        remedies.append("lower the buy-in")
    labels = (holdings.label, *(rule.label for rule in named))
    others = f" together with {listing(labels[1:])}" if named else ""
    return InfeasibleError(
        f"{capitalised(holdings.label)} cannot be met{others}. "
        f"{capitalised(', or '.join(remedies))}.",
        conflict=labels,
        remedies={rule.label: rule.distance(slack) for rule, slack in moves.items()},
    )


def easing_needed(problem: Problem, rules: Sequence[Rule], deadline: Deadline, rule: Rule) -> float:
    """How far one of the rules must move for a pick to meet them all. NaN if that is not known."""
    return _least_easing(problem, [other for other in rules if other is not rule], deadline, rule)


def _is_usual(rule: Rule) -> bool:
    return isinstance(rule, BoundRule) and not rule.at_most and not rule.levels.any()


def _least_easing(
    problem: Problem, rules: Sequence[Rule], deadline: Deadline, eased: Rule | None = None
) -> float:
    """The least slack on `eased` with which it and the rules hold. NaN if that is not known."""
    try:
        options = Options.of(problem.with_only(rules))
    except InfeasibleError:
        return math.inf
    except UnboundedError:
        return math.nan
    weights, slack = cp.Variable(problem.market.size), cp.Variable(nonneg=True)
    rows = [row for rule in rules for row in rule.constrain(weights, 0.0)]
    rows += [cp.sum(weights) == 1, *options.constrain(weights)]
    rows += eased.constrain(weights, slack) if eased else []
    verdict = mip.run(cp.Problem(cp.Minimize(slack), rows), deadline.share(4))
    if verdict.found and verdict.finished:
        return float(np.asarray(slack.value))
    return math.inf if verdict.infeasible else math.nan
