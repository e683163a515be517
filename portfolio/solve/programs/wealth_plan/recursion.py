"""The best policy by backward induction, and the distribution of wealth that any policy gives.

This follows Das, Ostrov, Radhakrishnan and Srivastav (2020), for any distribution of growth.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.programs.wealth_plan.grid import Goal, Grid, Transitions
from portfolio.solve.programs.wealth_plan.growth import Growth

PROBABILITY, SHORTFALL = "probability", "shortfall"
PERCENTILES = (5, 25, 50, 75, 95)
#: The share of the outcomes that count as the bad ones.
TAIL = 0.05
#: Values lie between -1 and 1. Closer ones than this are a tie, which the less risky choice wins.
_TIE = 1e-12

#: The portfolio that is held in each period (rows) at each entry of the grid (columns).
Choices = NDArray[np.uint8]


class Course(NamedTuple):
    """What comes of following a policy. Ruin counts as no wealth."""

    probability: float
    #: The root of the expected squared shortfall below the goal, with unpaid withdrawals.
    shortfall: float
    #: The mean final wealth in the worst outcomes, less their unpaid withdrawals.
    tail_mean: float
    #: These have an entry for the end of each period.
    ruined: Floats
    percentiles: Floats
    #: The probability of holding each portfolio (columns) in each period (rows).
    held: Floats


@dataclass(frozen=True, eq=False)
class Program:
    """A goal, and the portfolios that may be held in each period, from the least risky."""

    goal: Goal
    growths: Sequence[Growth]
    allowed: NDArray[np.bool_]
    objective: str


class Recursion:
    def __init__(self, program: Program, grid: Grid | None = None) -> None:
        self.program, goal = program, program.goal
        self.grid = grid or Grid.for_goal(goal, program.growths)
        self._moves = Transitions(self.grid, program.growths)
        self._start = self.grid.locate(np.array([goal.wealth]))
        withdrawals = (-goal.flows).clip(min=0)
        #: What is missed by ruin at the end of each period, beyond that period's own withdrawal.
        self._owed = goal.amount + withdrawals[::-1].cumsum()[::-1] - withdrawals
        self._scale = goal.amount + withdrawals.sum() or 1.0

    def best_policy(self, deadline: Deadline) -> Choices:
        allowed, values = self.program.allowed, None
        choices = np.empty((len(allowed), self.grid.size), np.uint8)
        for period in reversed(range(len(allowed))):
            deadline.check()
            expected = self._moves.expect(self._after_growth(period, values))
            expected[~allowed[period]] = -2
            values = expected.max(axis=0)
            choices[period] = _least_risky_best(expected)
        # Today's wealth is known, so one portfolio is held on both sides of it.
        choices[0, self._start.below[0] + np.arange(2)] = _least_risky_best(
            self._start.read(expected)
        )
        return choices

    def first_choice(self, choices: Choices) -> int:
        return int(choices[0, self._start.below[0]])

    def best_fixed(self, deadline: Deadline) -> int | None:
        """Return the best portfolio to hold throughout, or None if none is allowed throughout."""
        always, values = self.program.allowed.all(axis=0, keepdims=True).T, None
        if not always.any():
            return None
        for period in reversed(range(len(self.program.allowed))):
            deadline.check()
            values = self._moves.expect(self._after_growth(period, values))
        assert values is not None
        return int(_least_risky_best(np.where(always, self._start.read(values), -2))[0])

    def holding(self, portfolio: int) -> Choices:
        return np.broadcast_to(np.uint8(portfolio), (len(self.program.allowed), self.grid.size))

    def follow(self, choices: Choices, deadline: Deadline) -> Course:
        """Carry the distribution of wealth forward under a policy."""
        goal, moves, size = self.program.goal, self._moves, self.grid.size
        masses, ruined, percentiles, held = self._start.spread(np.ones(1), size), [0.0], [], []
        failures = []
        for period, flow in enumerate(goal.flows):
            deadline.check()
            held.append(np.bincount(choices[period], masses, len(self.program.growths)))
            grown, arrival = moves.grow(masses, choices[period]), moves.arrival(flow)
            alive, wealth = grown * arrival.solvent, arrival.amounts.clip(min=0)
            if (failing := arrival.solvent < 1).any():
                unpaid = self._owed[period] - goal.amount - arrival.amounts[failing].clip(max=0)
                failures.append((unpaid, (grown - alive)[failing]))
            ruined.append(ruined[-1] + (grown - alive).sum())
            percentiles.append(_percentiles(wealth, alive, ruined[-1]))
            masses = arrival.places.spread(alive, size)
        reached = grown @ moves.share_above(arrival.amounts, goal.amount)
        ends = np.concatenate([*(-unpaid for unpaid, _ in failures), wealth])
        chances = np.concatenate([*(chance for _, chance in failures), alive])
        return Course(
            min(float(reached), 1.0),
            math.sqrt(chances @ (goal.amount - ends).clip(min=0) ** 2),
            _tail_mean(ends, chances),
            np.minimum(ruined[1:], 1.0),
            np.array(percentiles),
            np.array(held),
        )

    def _after_growth(self, period: int, next_values: Floats | None) -> Floats:
        """Return the value of each grown wealth, before the period's cash flow."""
        goal = self.program.goal
        arrival = self._moves.arrival(goal.flows[period])
        if self.program.objective == PROBABILITY:
            if next_values is None:
                return self._moves.share_above(arrival.amounts, goal.amount)
            return arrival.solvent * arrival.places.read(next_values)
        if next_values is None:
            return -(((goal.amount - arrival.amounts).clip(min=0) / self._scale) ** 2)
        ruin = -(((self._owed[period] - arrival.amounts.clip(max=0)) / self._scale) ** 2)
        return arrival.solvent * arrival.places.read(next_values) + (1 - arrival.solvent) * ruin


def _least_risky_best(values: Floats) -> NDArray[np.intp]:
    return (values >= values.max(axis=0) - _TIE).argmax(axis=0)


def _percentiles(wealth: Floats, masses: Floats, ruined: float) -> Floats:
    """Read percentiles from rising amounts, of which all but the first stand for a cell."""
    shares = np.array(PERCENTILES) / 100
    reached = ruined + masses.cumsum()
    middles = np.append(reached[0], (reached - masses / 2)[1:])
    return np.where(shares <= ruined, 0.0, np.interp(shares, middles, wealth))


def _tail_mean(ends: Floats, chances: Floats) -> float:
    order = np.argsort(ends, kind="stable")
    shares = np.diff(np.minimum(chances[order].cumsum(), TAIL), prepend=0.0)
    return float(shares @ ends[order] / TAIL)
