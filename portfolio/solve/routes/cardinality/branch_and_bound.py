"""Solve a small cardinality problem exactly, by branch and bound over the selections."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from portfolio.arguments import Floats
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Selection
from portfolio.solve.routes.cardinality.local_search import beats, changed
from portfolio.solve.routes.cardinality.subproblem import INFEASIBLE_SCORE, Evaluator, Scored
from portfolio.solve.tolerances import FEASIBILITY
from portfolio.solve.work_limit import WorkLimit


class _Node(NamedTuple):
    """A node covers the selections with the `included` candidates and any `undecided` assets."""

    included: Selection
    undecided: tuple[int, ...]
    #: The node inherits its parent's bound and weights if they are still feasible.
    known: tuple[float, Floats] | None = None


def is_small(evaluator: Evaluator) -> bool:
    """Return whether the tree is small enough to search in full."""
    candidates = evaluator.candidates
    free, required = (
        len({*candidates.owner.tolist()} - candidates.required),
        len(candidates.required),
    )
    # The tree is as wide as its widest level, from the side that is reached first.
    depth = min(candidates.cardinality.most - required, free // 2)
    depth = min(depth, free + required - candidates.cardinality.least)
    return math.comb(free, max(depth, 0)) <= evaluator.max_selections


def branch_and_bound(
    evaluator: Evaluator, best: Scored, work_limit: WorkLimit
) -> tuple[Scored, bool]:
    """Return the best selection, and whether it is proved that none is better."""
    candidates, failures = evaluator.candidates, evaluator.failures
    nodes = [_Node((), tuple(sorted({*candidates.owner.tolist()})))]
    while nodes:
        if work_limit.is_spent():
            return best, False
        node = nodes.pop()
        value, weights = node.known or evaluator.bound(node.included, node.undecided)
        if value >= INFEASIBLE_SCORE or not beats(Scored(value, (), weights), best):
            continue
        if candidates.cardinality.excess(weights) <= FEASIBILITY:
            found = evaluator.score(candidates.of_weights(weights))
            best = found if beats(found, best) else best
            if not beats(Scored(value, (), weights), found):
                continue
        if node.undecided:
            nodes += _branches(evaluator, node, value, weights)
    return best, evaluator.failures == failures


def _branches(evaluator: Evaluator, node: _Node, value: float, weights: Floats) -> Iterator[_Node]:
    """Branch on one asset: leave it out, or hold it. The last branch is searched first."""
    candidates, cardinality = evaluator.candidates, evaluator.candidates.cardinality
    sizes = np.abs(weights[: cardinality.assets])
    # Within the cardinality limit, only a weight below the buy-in needs a decision.
    below_buy_in = (sizes < cardinality.buy_in - FEASIBILITY) & (sizes > HELD_THRESHOLD)
    below_buy_in &= np.count_nonzero(sizes > HELD_THRESHOLD) <= cardinality.most
    asset = max(
        node.undecided,
        key=lambda index: (index in candidates.required, below_buy_in[index], sizes[index]),
    )
    rest = tuple(other for other in node.undecided if other != asset)
    if asset not in candidates.required and len(node.included) + len(rest) >= cardinality.least:
        yield _Node(node.included, rest)
    is_full = len(node.included) + 1 == cardinality.most
    for candidate in np.flatnonzero(candidates.owner == asset).tolist():
        is_inherited = (
            not is_full
            and candidates.lower[candidate] <= weights[asset] <= candidates.upper[candidate]
        )
        included = changed(node.included, into=[candidate])
        yield _Node(included, () if is_full else rest, (value, weights) if is_inherited else None)
