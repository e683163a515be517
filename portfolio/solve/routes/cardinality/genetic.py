"""Choose a tracker's assets by a genetic algorithm (Satchell and Scowcroft 2003, section 6.3)."""

import random
from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import TypeVar

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Selection
from portfolio.solve.routes.cardinality.local_search import changed, improve
from portfolio.solve.routes.cardinality.subproblem import INFEASIBLE_SCORE, Evaluator, Scored
from portfolio.solve.work_limit import WorkLimit

_ELITE_SHARE, _CROSSOVER_SHARE, _TOURNAMENT_SIZE = 0.1, 0.2, 3
_Item = TypeVar("_Item")


class GeneticSearch(Evaluator):
    """In this genetic search, an individual is a selection of candidates.

    In a rebalancing, a candidate with a single weight leaves its asset untraded. A selection
    therefore says which assets to add, to resize and to sell out.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        preference: Floats,
        held: Floats,
        max_trades: int | None,
        seed: int,
    ) -> None:
        """Prepare the search. Entrants are drawn by `preference`, plus a floor for each."""
        super().__init__(evaluator.problem, evaluator.candidates, evaluator.objective)
        candidates, self.breadth = self.candidates, evaluator.breadth
        self._evaluator, self._random, self._max_trades = evaluator, random.Random(seed), max_trades
        self._owner: list[int] = candidates.owner.tolist()
        self._held = {
            *np.flatnonzero(np.abs(held[: candidates.cardinality.assets]) > HELD_THRESHOLD).tolist()
        }
        untraded = (candidates.lower == candidates.upper) & (
            candidates.lower == held[candidates.owner]
        )
        untraded[np.unique(candidates.owner, return_index=True)[1]] = False
        self._untraded = {
            self._owner[candidate]: candidate for candidate in np.flatnonzero(untraded).tolist()
        }
        self._free = [candidate for candidate in range(untraded.size) if not untraded[candidate]]
        odds = np.abs(preference[candidates.owner[self._free]])
        self._cumulative_odds = np.cumsum(odds + 0.2 * (odds.mean() or 1.0)).tolist()

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        return self._evaluator._solve(columns, lower, upper)

    def score(self, selection: Selection, included: Selection | None = None) -> Scored:
        cardinality = self.candidates.cardinality
        owners = {self._owner[candidate] for candidate in selection}
        violations = max(len(selection) - cardinality.most, cardinality.least - len(selection), 0)
        violations += len(self.candidates.required - owners) + self._extra_trades(selection)
        if violations and included is None:
            return Scored(INFEASIBLE_SCORE * (2 + violations), selection, np.zeros(0))
        return super().score(selection, included)

    def _traded(self, selection: Selection) -> list[int]:
        changing = {self._owner[o] for o in selection if self._untraded.get(self._owner[o]) != o}
        return sorted(changing | (self._held - {self._owner[candidate] for candidate in selection}))

    def _extra_trades(self, selection: Selection) -> int:
        return (
            0
            if self._max_trades is None
            else max(len(self._traded(selection)) - self._max_trades, 0)
        )

    def run(
        self,
        start: Selection,
        size: int,
        generations: int,
        deadline: Deadline,
        progress: Callable[[float], object],
    ) -> list[Scored]:
        """Return the best of each generation, and then the best after a local search."""

        def in_time(items: Iterable[_Item]) -> Iterable[_Item]:
            return takewhile(lambda _: not deadline.cuts_search(), items)

        seeds = [
            start,
            self._repaired(start),
            self._repaired(tuple(sorted(self._untraded.values()))),
        ]
        population = [
            *map(self.score, seeds),
            *(self.score(self.drawn(len(start))) for _ in in_time(range(size - 3))),
        ]
        best_by_generation = []
        for generation in range(generations + 1):
            population.sort(key=lambda individual: individual.value)
            best_by_generation.append(population[0])
            progress(generation / (generations + 1))
            if generation == generations or deadline.cuts_search():
                break
            distinct = [*{individual.selection: individual for individual in population}.values()]
            children = [self._child(distinct) for _ in range(round(size * (1 - _ELITE_SHARE)))]
            population = [
                *distinct[: max(size - len(children), 1)],
                *map(self.score, in_time(children)),
            ]
        work_limit = WorkLimit(deadline)
        best = improve(self, best_by_generation[-1], work_limit, range(len(self._owner)))
        work_limit.report()
        return [*best_by_generation, best]

    def drawn(self, count: int, uniformly: bool = False) -> Selection:
        """Draw a random selection, either uniformly or by preference and then repaired."""
        chosen: dict[int, int] = {}
        for candidate in self._free:
            if self._owner[candidate] in self.candidates.required:
                chosen.setdefault(self._owner[candidate], candidate)
        for _ in range(50 * count):
            if len(chosen) < count:
                candidate = self._random.choice(self._free) if uniformly else self._entrant()
                chosen.setdefault(self._owner[candidate], candidate)
        selection = tuple(sorted(chosen.values()))
        return selection if uniformly else self._repaired(selection)

    def _entrant(self) -> int:
        return self._random.choices(self._free, cum_weights=self._cumulative_odds)[0]

    def _child(self, ranked: list[Scored]) -> Selection:
        def parent() -> Selection:
            return ranked[
                min(self._random.randrange(len(ranked)) for _ in range(_TOURNAMENT_SIZE))
            ].selection

        if self._random.random() < _CROSSOVER_SHARE / (1 - _ELITE_SHARE):
            return self._repaired(self._crossed(parent(), parent()))
        selection = parent()
        for _ in range(self._random.choice((1, 2))):
            selection = self._mutated(selection)
        return self._repaired(selection)

    def _crossed(self, one: Selection, other: Selection) -> Selection:
        """Cross two parents, taking first the candidates that both have."""
        either, chosen = sorted({*one} ^ {*other}), dict[int, int]()
        self._random.shuffle(either)
        for candidate in (*sorted({*one} & {*other}), *either):
            if len(chosen) < len(one):
                chosen.setdefault(self._owner[candidate], candidate)
        return tuple(sorted(chosen.values()))

    def _mutated(self, selection: Selection) -> Selection:
        cardinality = self.candidates.cardinality
        holder = {self._owner[candidate]: candidate for candidate in selection}
        removable = [
            candidate
            for candidate in selection
            if self._owner[candidate] not in self.candidates.required
        ]
        out = [self._random.choice(removable)] if removable else []
        if len(selection) > cardinality.least and self._random.random() < 0.1:
            return changed(selection, out)
        new = next((o for _ in range(20) if (o := self._entrant()) not in selection), None)
        if new is None:
            return selection
        if self._owner[new] in holder:
            out = [holder[self._owner[new]]]
        elif len(selection) < cardinality.most and self._random.random() < 0.5:
            out = []
        return changed(selection, out, [new])

    def _repaired(self, selection: Selection) -> Selection:
        """Undo trades at random until few enough are left."""
        if not (extra := self._extra_trades(selection)):
            return selection
        avoidable = [
            a for a in self._traded(selection) if a in self._untraded or a not in self._held
        ]
        undone = self._random.sample(avoidable, min(extra, len(avoidable)))
        out = [candidate for candidate in selection if self._owner[candidate] in undone]
        return changed(
            selection, out, [self._untraded[asset] for asset in undone if asset in self._untraded]
        )
