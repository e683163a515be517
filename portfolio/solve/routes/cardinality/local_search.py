"""Drop the smallest holdings (backward elimination), and then swap assets while that helps."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Selection
from portfolio.solve.routes.cardinality.subproblem import Evaluator, Scored
from portfolio.solve.work_limit import WorkLimit

#: With more surplus holdings than this, half of them are dropped at once.
_BATCH = 16
#: One selection beats another only by more than this fraction of its value plus
#: `_ABSOLUTE_IMPROVEMENT`, so that rounding cannot make the search cycle.
_RELATIVE_IMPROVEMENT = 1e-9
#: This is the absolute part of the least improvement.
_ABSOLUTE_IMPROVEMENT = 1e-13


def changed(selection: Selection, out: Iterable[int] = (), into: Iterable[int] = ()) -> Selection:
    return tuple(sorted({*selection}.difference(out).union(into)))


def eliminate(evaluator: Evaluator, relaxed: Floats, deadline: Deadline) -> Scored:
    """Drop assets from the relaxation's weights until the selection meets the cardinality limit."""
    candidates, cardinality = evaluator.candidates, evaluator.candidates.cardinality
    selection = candidates.of_weights(relaxed)
    current = Scored(0.0, selection, relaxed[candidates.owner[[*selection]]])
    while len(current.selection) > cardinality.least and (
        removable := _smallest_first(evaluator, current)
    ):
        sizes = np.abs(current.weights[: len(current.selection)])
        tiny = int((sizes < max(cardinality.buy_in / 2, HELD_THRESHOLD)).sum())
        excess = min(
            max(len(current.selection) - cardinality.most, tiny),
            len(current.selection) - cardinality.least,
        )
        if (excess <= 0 and evaluator.score(current.selection).feasible) or _is_late(
            evaluator, current, deadline
        ):
            break
        drops = [[candidate] for candidate in removable[: evaluator.breadth]]
        half = excess // 2 if excess > _BATCH else 0
        if (batch := max(half, min(tiny, excess))) > 1:
            drops.insert(0, removable[:batch])
        tried = (evaluator.score(changed(current.selection, out), ()) for out in drops)
        if (smaller := next((each for each in tried if each.feasible), None)) is None:
            break
        current = smaller
    return evaluator.score(_resized(evaluator, current))


def _is_late(evaluator: Evaluator, current: Scored, deadline: Deadline) -> bool:
    """Return True if time is up and either the grace is spent or truncating is feasible."""
    if not deadline.cuts_search():
        return False
    return deadline.overtime.left == 0 or evaluator.score(_resized(evaluator, current)).feasible


def _resized(evaluator: Evaluator, current: Scored) -> Selection:
    """Truncate a selection to the largest count, or fill it to the least with the highest means."""
    candidates, cardinality = evaluator.candidates, evaluator.candidates.cardinality
    selection = changed(
        current.selection,
        _smallest_first(evaluator, current)[: max(len(current.selection) - cardinality.most, 0)],
    )
    held = {*candidates.owner[[*selection]].tolist()}
    means = evaluator.problem.market.mean[candidates.owner]
    for candidate in np.lexsort((-means, candidates.upper <= 0)).tolist():
        if len(selection) < cardinality.least and candidates.owner[candidate] not in held:
            selection = changed(selection, into=[candidate])
            held.add(candidates.owner[candidate])
    return selection


def _smallest_first(evaluator: Evaluator, scored: Scored) -> list[int]:
    """Return the candidates that may be dropped, from the smallest weight up."""
    candidates, selection = evaluator.candidates, scored.selection
    order = (
        np.argsort(np.abs(scored.weights[: len(selection)]))
        if scored.feasible
        else range(len(selection))
    )
    return [
        selection[index]
        for index in order
        if candidates.owner[selection[index]] not in candidates.required
    ]


def improve(
    evaluator: Evaluator, best: Scored, work_limit: WorkLimit, entrants: Sequence[int]
) -> Scored:
    """Take any swap, addition or removal that helps, until none does or the work is spent."""
    while not work_limit.is_spent():
        tried = _neighbours(evaluator, best, work_limit, entrants)
        if (better := next((each for each in tried if beats(each, best)), None)) is None:
            break
        best = better
    return best


def beats(one: Scored, other: Scored) -> bool:
    return (
        one.value < other.value - _RELATIVE_IMPROVEMENT * abs(other.value) - _ABSOLUTE_IMPROVEMENT
    )


def _neighbours(
    evaluator: Evaluator, current: Scored, work_limit: WorkLimit, entrants: Sequence[int]
) -> Iterator[Scored]:
    """Yield the best selection with each entrant, the most promising first.

    Adding an entrant to all that is held bounds every swap that brings it in, so most entrants need
    no more than that one solve.
    """
    candidates = evaluator.candidates
    cardinality = evaluator.candidates.cardinality
    selection = current.selection
    holder = dict(zip(candidates.owner[[*selection]].tolist(), selection, strict=True))
    if len(selection) > cardinality.least and cardinality.buy_in:
        for candidate in _smallest_first(evaluator, current)[: evaluator.breadth // 8]:
            yield evaluator.score(changed(selection, [candidate]))
    bounds = []
    for new in (candidate for candidate in entrants if candidate not in selection):
        if work_limit.is_spent():
            return
        if (old := holder.get(candidates.owner[new])) is not None:
            yield evaluator.score(changed(selection, [old], [new]))
        elif beats(bound := evaluator.score(changed(selection, into=[new]), (new,)), current):
            bounds.append((bound, new))
    bounds.sort(key=lambda each: each[0].value)
    for bound, new in bounds[: evaluator.breadth // 2]:
        if work_limit.is_spent():
            return
        leaving = [candidate for candidate in _smallest_first(evaluator, bound) if candidate != new]
        breadth = max(evaluator.breadth // len(bounds), 2)
        selections = [changed(bound.selection, [candidate]) for candidate in leaving[:breadth]]
        if len(selection) < cardinality.most:
            selections.append(bound.selection)
        yield min(map(evaluator.score, selections), key=lambda each: each.value, default=current)
