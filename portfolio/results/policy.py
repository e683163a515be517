"""What a plan does in each period, and the money that follows from it on given returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from portfolio.arguments import Floats


class Step(NamedTuple):
    """One period, in money, with a row a path. `after` has more rows where the paths branch."""

    before: Floats
    amounts: Floats
    trades: Floats
    #: By position.
    costs: Floats
    #: One way, as a share of the wealth.
    turnover: Floats
    after: Floats


@dataclass(frozen=True, eq=False)
class Policy:
    """Wealth starts at 1, held as `start` and the rest in cash."""

    #: For each period one row of weights, or a row for each node, or None for no trade.
    weights: Sequence[Floats | None]
    start: Floats
    costs: Floats
    #: Charge the trades that remain once the costs are paid, and not the change in weights.
    net_costs: bool = False

    def walk(self, returns: Iterable[Floats]) -> Iterator[Step]:
        """Each period's returns have a row a path. With k times the rows, each path splits in k."""
        held, wealth = self.start[None, :], np.ones((1, 1))
        for weights, period in zip(self.weights, returns, strict=True):
            # Wealth that short positions have wiped out stays gone.
            held, wealth = held * (wealth > 0), np.maximum(wealth, 0.0)
            wanted = held if weights is None else wealth * weights
            moved = np.abs(wanted - held).sum(axis=1) + np.abs((wanted - held).sum(axis=1))
            amounts = wanted
            for _ in range(12 if self.net_costs else 1):
                costs = self.costs * np.abs(amounts - held)
                if weights is not None:
                    amounts = (wealth - costs.sum(axis=1, keepdims=True)) * weights
            grown = np.repeat(amounts, len(period) // len(amounts), axis=0) * (1 + period)
            turnover = moved / 2 / np.maximum(wealth[:, 0], 1e-300)
            # Untraded, whatever the holdings leave of the wealth lies idle.
            idle = (wealth - held.sum(axis=1, keepdims=True))[:, 0] * (weights is None)
            after = grown.sum(axis=1) + np.repeat(idle, len(period) // len(idle))
            yield Step(wealth[:, 0], amounts, amounts - held, costs, turnover, np.maximum(after, 0))
            held, wealth = grown, after[:, None]


def every_path(stages: Iterable[Floats]) -> Iterator[Floats]:
    """Returns for `walk` in which each path meets each of a period's scenarios."""
    paths = 1
    for scenarios in stages:
        yield np.tile(scenarios, (paths, 1))
        paths *= len(scenarios)
