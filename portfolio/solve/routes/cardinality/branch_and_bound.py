"""Branch and bound over the picks, which solves a small problem exactly."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from portfolio.arguments import Floats
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Pick
from portfolio.solve.routes.cardinality.local_search import beats, changed
from portfolio.solve.routes.cardinality.subproblem import HOPELESS, Fitness, Scored
from portfolio.solve.tolerances import FEASIBILITY
from portfolio.solve.work_limit import Allowance


class _Node(NamedTuple):
    """The picks that have the `firm` options, and any of the `undecided` assets."""

    firm: Pick
    undecided: tuple[int, ...]
    #: The bound and its weights, where they are the parent's.
    known: tuple[float, Floats] | None = None


def is_small(fitness: Fitness) -> bool:
    options = fitness.options
    free, needed = len({*options.owner.tolist()} - options.needed), len(options.needed)
    # The tree is as wide as its widest level, from the side that is reached first.
    depth = min(options.holdings.most - needed, free // 2)
    depth = min(depth, free + needed - options.holdings.least)
    return math.comb(free, max(depth, 0)) <= fitness.most_picks


def exhaust(fitness: Fitness, best: Scored, allowance: Allowance) -> tuple[Scored, bool]:
    """The best pick, and whether it is proved that none is better."""
    options, failures = fitness.options, fitness.failures
    nodes = [_Node((), tuple(sorted({*options.owner.tolist()})))]
    while nodes:
        if allowance.is_spent():
            return best, False
        node = nodes.pop()
        value, weights = node.known or fitness.bound(node.firm, node.undecided)
        if value >= HOPELESS or not beats(Scored(value, (), weights), best):
            continue
        if options.holdings.excess(weights) <= FEASIBILITY:
            found = fitness.score(options.of_weights(weights))
            best = found if beats(found, best) else best
            if not beats(Scored(value, (), weights), found):
                continue
        if node.undecided:
            nodes += _branches(fitness, node, value, weights)
    return best, fitness.failures == failures


def _branches(fitness: Fitness, node: _Node, value: float, weights: Floats) -> Iterator[_Node]:
    """Leave an asset out, or hold it in each of its ways. The last is looked at first."""
    options, holdings = fitness.options, fitness.options.holdings
    sizes = np.abs(weights[: holdings.assets])
    # Within the count, only a weight below the buy-in needs a decision.
    slight = (sizes < holdings.buy_in - FEASIBILITY) & (sizes > HELD_THRESHOLD)
    slight &= np.count_nonzero(sizes > HELD_THRESHOLD) <= holdings.most
    asset = max(node.undecided, key=lambda at: (at in options.needed, slight[at], sizes[at]))
    rest = tuple(other for other in node.undecided if other != asset)
    if asset not in options.needed and len(node.firm) + len(rest) >= holdings.least:
        yield _Node(node.firm, rest)
    is_full = len(node.firm) + 1 == holdings.most
    for option in np.flatnonzero(options.owner == asset).tolist():
        stays = not is_full and options.lower[option] <= weights[asset] <= options.upper[option]
        firm = changed(node.firm, into=[option])
        yield _Node(firm, () if is_full else rest, (value, weights) if stays else None)
