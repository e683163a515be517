"""The trading policy of a plan, and the wealth that it gives on paths of returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from portfolio.arguments import Floats


class Step(NamedTuple):
    """One period of a policy, with amounts in money and a row for each path.

    `before` and `after` are the wealth. `after` has more rows where the paths branch.
    """

    before: Floats
    amounts: Floats
    trades: Floats
    #: The costs have a column for each position.
    costs: Floats
    #: Turnover is one-way, and is a share of the wealth.
    turnover: Floats
    after: Floats


@dataclass(frozen=True, eq=False)
class Policy:
    """The weights to trade to in each period. Wealth starts at 1, held as `start` and cash."""

    #: Each period has one row of weights, or a row for each node, or None for no trade.
    weights: Sequence[Floats | None]
    start: Floats
    costs: Floats
    #: Charge the trades that remain once the costs are paid, and not the change in weights.
    net_costs: bool = False

    def walk(self, returns: Iterable[Floats]) -> Iterator[Step]:
        """Follow the policy through each period's returns, which have a row for each path.

        Where a period has k times as many rows as the one before, each path splits into k.
        """
        held, wealth = self.start[None, :], np.ones((1, 1))
        for weights, period in zip(self.weights, returns, strict=True):
            # Wealth that short positions have wiped out stays gone.
            held, wealth = held * (wealth > 0), np.maximum(wealth, 0.0)
            target = held if weights is None else wealth * weights
            traded = np.abs(target - held).sum(axis=1) + np.abs((target - held).sum(axis=1))
            amounts = target
            for _ in range(12 if self.net_costs else 1):
                costs = self.costs * np.abs(amounts - held)
                if weights is not None:
                    amounts = (wealth - costs.sum(axis=1, keepdims=True)) * weights
            grown = np.repeat(amounts, len(period) // len(amounts), axis=0) * (1 + period)
            turnover = traded / 2 / np.maximum(wealth[:, 0], 1e-300)
            # Without a trade, whatever the holdings leave of the wealth stays in cash.
            idle = wealth[:, 0] - held.sum(axis=1) if weights is None else np.zeros(len(wealth))
            after = grown.sum(axis=1) + np.repeat(idle, len(period) // len(idle))
            yield Step(wealth[:, 0], amounts, amounts - held, costs, turnover, np.maximum(after, 0))
            held, wealth = grown, after[:, None]


def every_path(stages: Iterable[Floats]) -> Iterator[Floats]:
    """Yield the returns for `Policy.walk` in which each path meets every scenario of a period."""
    paths = 1
    for scenarios in stages:
        yield np.tile(scenarios, (paths, 1))
        paths *= len(scenarios)
