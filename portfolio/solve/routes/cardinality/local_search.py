"""Pare and swap: drop the smallest holdings, then exchange assets while that helps."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Pick
from portfolio.solve.routes.cardinality.subproblem import Fitness, Scored
from portfolio.solve.work_limit import Allowance

#: With more holdings than this to lose, half of them go at once.
_BATCH = 16


def changed(pick: Pick, out: Iterable[int] = (), into: Iterable[int] = ()) -> Pick:
    return tuple(sorted({*pick}.difference(out).union(into)))


def pare(fitness: Fitness, relaxed: Floats, deadline: Deadline) -> Scored:
    """From the weights that are best with no limit on the holdings, to a pick that keeps it."""
    options, holdings = fitness.options, fitness.options.holdings
    pick = options.of_weights(relaxed)
    now = Scored(0.0, pick, relaxed[options.owner[[*pick]]])
    while len(now.pick) > holdings.least and (spare := _smallest_first(fitness, now)):
        sizes = np.abs(now.weights[: len(now.pick)])
        slight = int((sizes < max(holdings.buy_in / 2, HELD_THRESHOLD)).sum())
        excess = min(max(len(now.pick) - holdings.most, slight), len(now.pick) - holdings.least)
        if (excess <= 0 and fitness.score(now.pick).feasible) or _is_late(fitness, now, deadline):
            break
        drops = [[option] for option in spare[: fitness.effort]]
        if (batch := max(excess // 2 * (excess > _BATCH), min(slight, excess))) > 1:
            drops.insert(0, spare[:batch])
        tried = (fitness.score(changed(now.pick, out), ()) for out in drops)
        if (smaller := next((each for each in tried if each.feasible), None)) is None:
            break
        now = smaller
    return fitness.score(_resized(fitness, now))


def _is_late(fitness: Fitness, now: Scored, deadline: Deadline) -> bool:
    """Once time is up, paring goes on only until a cut straight to the count has a portfolio."""
    if not deadline.cuts_search():
        return False
    return deadline.overtime.left == 0 or fitness.score(_resized(fitness, now)).feasible


def _resized(fitness: Fitness, now: Scored) -> Pick:
    """Cut to the count regardless, or fill up to it with the highest means."""
    options, holdings = fitness.options, fitness.options.holdings
    pick = changed(now.pick, _smallest_first(fitness, now)[: max(len(now.pick) - holdings.most, 0)])
    held = {*options.owner[[*pick]].tolist()}
    gains = fitness.problem.market.mean[options.owner]
    for option in np.lexsort((-gains, options.upper <= 0)).tolist():
        if len(pick) < holdings.least and options.owner[option] not in held:
            pick = changed(pick, into=[option])
            held.add(options.owner[option])
    return pick


def _smallest_first(fitness: Fitness, scored: Scored) -> list[int]:
    """The options that may leave."""
    options, pick = fitness.options, scored.pick
    order = np.argsort(np.abs(scored.weights[: len(pick)])) if scored.feasible else range(len(pick))
    return [pick[at] for at in order if options.owner[pick[at]] not in options.needed]


def improve(
    fitness: Fitness, best: Scored, allowance: Allowance, newcomers: Sequence[int]
) -> Scored:
    """Take any exchange, addition or removal that helps, until none does or the work is spent."""
    while not allowance.is_spent():
        tried = _neighbours(fitness, best, allowance, newcomers)
        if (better := next((each for each in tried if beats(each, best)), None)) is None:
            break
        best = better
    return best


def beats(one: Scored, other: Scored) -> bool:
    return one.value < other.value - 1e-9 * abs(other.value) - 1e-13


def _neighbours(
    fitness: Fitness, now: Scored, allowance: Allowance, newcomers: Sequence[int]
) -> Iterator[Scored]:
    """The best pick with each newcomer, the most promising first.

    Adding a newcomer to all that is held bounds every exchange that brings it in, so most
    newcomers need no more than that one solve.
    """
    options, holdings, pick = fitness.options, fitness.options.holdings, now.pick
    holder = dict(zip(options.owner[[*pick]].tolist(), pick, strict=True))
    if len(pick) > holdings.least and holdings.buy_in:
        for option in _smallest_first(fitness, now)[: fitness.effort // 8]:
            yield fitness.score(changed(pick, [option]))
    bounds = []
    for new in (option for option in newcomers if option not in pick):
        if allowance.is_spent():
            return
        if (old := holder.get(options.owner[new])) is not None:
            yield fitness.score(changed(pick, [old], [new]))
        elif beats(bound := fitness.score(changed(pick, into=[new]), (new,)), now):
            bounds.append((bound, new))
    bounds.sort(key=lambda each: each[0].value)
    for bound, new in bounds[: fitness.effort // 2]:
        if allowance.is_spent():
            return
        leaving = [option for option in _smallest_first(fitness, bound) if option != new]
        breadth = max(fitness.effort // len(bounds), 2)
        picks = [changed(bound.pick, [option]) for option in leaving[:breadth]]
        picks += [bound.pick] * (len(pick) < holdings.most)
        yield min(map(fitness.score, picks), key=lambda each: each.value, default=now)
