"""The genetic search for a tracker's names (Satchell and Scowcroft 2003, section 6.3)."""

import random
from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import TypeVar

import numpy as np

from portfolio.arguments import Floats, Indices
from portfolio.deadline import Deadline
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.solve.routes.cardinality.candidates import Pick
from portfolio.solve.routes.cardinality.local_search import changed, improve
from portfolio.solve.routes.cardinality.subproblem import HOPELESS, Fitness, Scored
from portfolio.solve.work_limit import Allowance

_SURVIVING, _CROSSING, _TOURNAMENT = 0.1, 0.2, 3
_Item = TypeVar("_Item")


class Evolution(Fitness):
    """An individual is a pick. In a rebalancing, an option with one weight leaves its asset alone,
    so a pick tells the names to add, to resize and to sell out."""

    def __init__(
        self, fitness: Fitness, appeal: Floats, held: Floats, most_trades: int | None, seed: int
    ) -> None:
        """Newcomers are drawn by their `appeal`, with a floor so that any can be drawn."""
        super().__init__(fitness.problem, fitness.options, fitness.goal)
        options, self.effort = self.options, fitness.effort
        self._fitness, self._random, self._most_trades = fitness, random.Random(seed), most_trades
        self._owner: list[int] = options.owner.tolist()
        self._held = {
            *np.flatnonzero(np.abs(held[: options.holdings.assets]) > HELD_THRESHOLD).tolist()
        }
        still = (options.lower == options.upper) & (options.lower == held[options.owner])
        still[np.unique(options.owner, return_index=True)[1]] = False
        self._still = {self._owner[option]: option for option in np.flatnonzero(still).tolist()}
        self._free = [option for option in range(still.size) if not still[option]]
        chances = np.abs(appeal[options.owner[self._free]])
        self._chances = np.cumsum(chances + 0.2 * (chances.mean() or 1.0)).tolist()

    def _solve(self, columns: Indices, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        return self._fitness._solve(columns, lower, upper)

    def score(self, pick: Pick, firm: Pick | None = None) -> Scored:
        holdings, owners = self.options.holdings, {self._owner[option] for option in pick}
        faults = max(len(pick) - holdings.most, holdings.least - len(pick), 0)
        faults += len(self.options.needed - owners) + self._extra_trades(pick)
        if faults and firm is None:
            return Scored(HOPELESS * (2 + faults), pick, np.zeros(0))
        return super().score(pick, firm)

    def _traded(self, pick: Pick) -> list[int]:
        changing = {self._owner[o] for o in pick if self._still.get(self._owner[o]) != o}
        return sorted(changing | (self._held - {self._owner[option] for option in pick}))

    def _extra_trades(self, pick: Pick) -> int:
        return (
            0 if self._most_trades is None else max(len(self._traded(pick)) - self._most_trades, 0)
        )

    def run(
        self,
        start: Pick,
        size: int,
        generations: int,
        deadline: Deadline,
        progress: Callable[[float], object],
    ) -> list[Scored]:
        """The best of each generation, and then the best after a pass of exchanges."""

        def in_time(items: Iterable[_Item]) -> Iterable[_Item]:
            return takewhile(lambda _: not deadline.cuts_search(), items)

        firsts = [start, self._repaired(start), self._repaired(tuple(sorted(self._still.values())))]
        people = [
            *map(self.score, firsts),
            *(self.score(self.drawn(len(start))) for _ in in_time(range(size - 3))),
        ]
        bests = []
        for generation in range(generations + 1):
            people.sort(key=lambda person: person.value)
            bests.append(people[0])
            progress(generation / (generations + 1))
            if generation == generations or deadline.cuts_search():
                break
            distinct = [*{person.pick: person for person in people}.values()]
            children = [self._child(distinct) for _ in range(round(size * (1 - _SURVIVING)))]
            people = [
                *distinct[: max(size - len(children), 1)],
                *map(self.score, in_time(children)),
            ]
        allowance = Allowance(deadline)
        best = improve(self, bests[-1], allowance, range(len(self._owner)))
        allowance.report()
        return [*bests, best]

    def drawn(self, count: int, evenly: bool = False) -> Pick:
        chosen: dict[int, int] = {}
        for option in self._free:
            if self._owner[option] in self.options.needed:
                chosen.setdefault(self._owner[option], option)
        for _ in range(50 * count):
            if len(chosen) < count:
                option = self._random.choice(self._free) if evenly else self._newcomer()
                chosen.setdefault(self._owner[option], option)
        pick = tuple(sorted(chosen.values()))
        return pick if evenly else self._repaired(pick)

    def _newcomer(self) -> int:
        return self._random.choices(self._free, cum_weights=self._chances)[0]

    def _child(self, ranked: list[Scored]) -> Pick:
        def parent() -> Pick:
            return ranked[min(self._random.randrange(len(ranked)) for _ in range(_TOURNAMENT))].pick

        if self._random.random() < _CROSSING / (1 - _SURVIVING):
            return self._repaired(self._crossed(parent(), parent()))
        pick = parent()
        for _ in range(self._random.choice((1, 2))):
            pick = self._mutated(pick)
        return self._repaired(pick)

    def _crossed(self, one: Pick, other: Pick) -> Pick:
        """Options that both parents have come first."""
        either, chosen = sorted({*one} ^ {*other}), dict[int, int]()
        self._random.shuffle(either)
        for option in (*sorted({*one} & {*other}), *either):
            if len(chosen) < len(one):
                chosen.setdefault(self._owner[option], option)
        return tuple(sorted(chosen.values()))

    def _mutated(self, pick: Pick) -> Pick:
        holdings, holder = self.options.holdings, {self._owner[option]: option for option in pick}
        spare = [option for option in pick if self._owner[option] not in self.options.needed]
        out = [self._random.choice(spare)] if spare else []
        if len(pick) > holdings.least and self._random.random() < 0.1:
            return changed(pick, out)
        new = next((o for _ in range(20) if (o := self._newcomer()) not in pick), None)
        if new is None:
            return pick
        if self._owner[new] in holder:
            out = [holder[self._owner[new]]]
        elif len(pick) < holdings.most and self._random.random() < 0.5:
            out = []
        return changed(pick, out, [new])

    def _repaired(self, pick: Pick) -> Pick:
        """Undo trades at random until few enough are left."""
        if not (extra := self._extra_trades(pick)):
            return pick
        avoidable = [a for a in self._traded(pick) if a in self._still or a not in self._held]
        undone = self._random.sample(avoidable, min(extra, len(avoidable)))
        out = [option for option in pick if self._owner[option] in undone]
        return changed(pick, out, [self._still[asset] for asset in undone if asset in self._still])
