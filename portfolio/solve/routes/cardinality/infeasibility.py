"""These integer programs on the limits alone find the highest return, or explain a conflict."""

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
from portfolio.solve.routes.cardinality.candidates import Candidates
from portfolio.text import capitalised, listing


def max_return_weights(problem: Problem, deadline: Deadline) -> Floats:
    """Maximise the expected return under the cardinality limit and the linear rules."""
    candidates, market = Candidates.of(problem), problem.market
    weights = cp.Variable(market.size)
    rows = [row for rule in problem.linear_rules for row in rule.constrain(weights, 0.0)]
    rows += [cp.sum(weights) == 1, *candidates.constrain(weights)]
    scaled_means = (market.mean - market.mean.mean()) / problem.polytope.span
    mip_status = mip.run(cp.Problem(cp.Minimize(-scaled_means @ weights), rows), deadline)
    if mip_status.infeasible:
        raise conflict_with(problem, problem.linear_rules, deadline)
    if not mip_status.found:
        raise deadline.expired()
    return np.asarray(weights.value)


def conflict_with(problem: Problem, rules: Sequence[Rule], deadline: Deadline) -> InfeasibleError:
    """Return the error for rules that no selection meets. It names only limits that were set."""
    cardinality, conflict = problem.cardinality, [*rules]
    assert cardinality is not None
    # A floor of zero is the ban on short sales, which holds unless it is lifted.
    suspects = [rule for rule in rules if not _is_long_only(rule)]
    for rule in suspects:
        if (
            _min_slack(problem, rest := [r for r in conflict if r is not rule], deadline)
            == math.inf
        ):
            conflict = rest
    named = [rule for rule in suspects if rule in conflict]
    slacks = {rule: slack_needed(problem, rules, deadline, rule) for rule in named}
    finite_slacks = {rule: slack for rule, slack in slacks.items() if 0 < slack < math.inf}
    remedies = [
        rule.advice(finite_slacks[rule]) if rule in finite_slacks else f"ease {rule.label}"
        for rule in named
    ]
    if cardinality.least or cardinality.most < cardinality.assets:
        remedies.append(
            "change the number of holdings" if cardinality.least else "allow more holdings"
        )
    if cardinality.is_buy_in_stated:
        remedies.append("lower the minimum position")
    labels = (cardinality.label, *(rule.label for rule in named))
    others = f" together with {listing(labels[1:])}" if named else ""
    return InfeasibleError(
        f"{capitalised(cardinality.label)} cannot be met{others}. "
        f"{capitalised(', or '.join(remedies))}.",
        conflict=labels,
        remedies={rule.label: rule.distance(slack) for rule, slack in finite_slacks.items()},
    )


def slack_needed(problem: Problem, rules: Sequence[Rule], deadline: Deadline, rule: Rule) -> float:
    """Return how far `rule` must move for a selection to meet all rules, or NaN if unknown."""
    return _min_slack(problem, [other for other in rules if other is not rule], deadline, rule)


def _is_long_only(rule: Rule) -> bool:
    return isinstance(rule, BoundRule) and not rule.at_most and not rule.levels.any()


def _min_slack(
    problem: Problem, rules: Sequence[Rule], deadline: Deadline, relaxed: Rule | None = None
) -> float:
    """Return the least slack on `relaxed` that lets it and the rules hold, or NaN if unknown."""
    try:
        candidates = Candidates.of(problem.with_only(rules))
    except InfeasibleError:
        return math.inf
    except UnboundedError:
        return math.nan
    weights, slack = cp.Variable(problem.market.size), cp.Variable(nonneg=True)
    rows = [row for rule in rules for row in rule.constrain(weights, 0.0)]
    rows += [cp.sum(weights) == 1, *candidates.constrain(weights)]
    rows += relaxed.constrain(weights, slack) if relaxed else []
    mip_status = mip.run(cp.Problem(cp.Minimize(slack), rows), deadline.share(4))
    if mip_status.found and mip_status.finished:
        return float(np.asarray(slack.value))
    return math.inf if mip_status.infeasible else math.nan
