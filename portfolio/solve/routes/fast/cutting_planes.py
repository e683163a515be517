"""Caps on risk as linear cuts, for the quadratic engine.

On weights that add up to 1, every measure with a fast form is the largest of some linear functions
g'w. Each g therefore gives a cut g'w <= cap that holds for every cap and every target.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from portfolio.arguments import Floats
from portfolio.estimates.market import Market
from portfolio.limits.rules import RiskRule
from portfolio.risk.base import ConvexMeasure
from portfolio.risk.forms import FastForm, MeanAndDeviation, Squares
from portfolio.solve.problem import Problem
from portfolio.solve.routes.fast.piecewise_linear import pieces_of

#: A cap that is passed by less than this, in units of the data's scale, is met.
_MET = 5e-9
#: A cut leaves the program after this many rounds without binding, and stays in the pool.
_IDLE_ROUNDS = 25
_RECALLED = 6


class Pool:
    """The cuts found so far for one measure, or its root, in units of the data's scale."""

    def __init__(self, market: Market, form: FastForm) -> None:
        self._tangent = tangent_of(market, form)
        self._found, self._count = np.empty((64, market.size)), 0

    def broken(self, weights: Floats, level: float) -> Floats:
        """The deepest cut that these weights break, if any, after a few earlier ones."""
        deepest = self._tangent(weights)
        if deepest @ weights <= level + _MET:
            return self._found[:0]
        excess = self._found[: self._count] @ weights - level
        recalled = np.flatnonzero(excess > _MET)
        recalled = recalled[np.argsort(excess[recalled])[-_RECALLED:]]
        if recalled.size and excess[recalled[-1]] >= deepest @ weights - level - 1e-13:
            return self._found[recalled]
        if self._count == len(self._found):
            self._found = np.vstack([self._found, self._found])
        self._found[self._count] = deepest
        self._count += 1
        return self._found[np.append(recalled, self._count - 1)]


Pools: TypeAlias = dict[tuple[ConvexMeasure, Market], Pool]


class Cuts:
    """A problem's polytope, with the cuts in use as its last rows."""

    def __init__(self, problem: Problem, pools: Pools) -> None:
        self.polytope, self._caps = problem.polytope, []
        for rule in problem.rules:
            if not isinstance(rule, RiskRule):
                continue
            market = rule.market
            if form := rule.measure.in_units_of(market.scale).fast_form(market.periods):
                if (key := (rule.measure, market)) not in pools:
                    pools[key] = Pool(market, form)
                self._caps.append((pools[key], rule.level / market.scale))
        self._fixed = len(self.polytope.rows)
        self._idle = np.zeros(self._fixed)

    def __bool__(self) -> bool:
        return bool(self._caps)

    def tighten(self, weights: Floats, multipliers: Floats) -> bool:
        """Cut these weights off. False if they meet every cap."""
        found = [(pool.broken(weights, level), level) for pool, level in self._caps]
        if not any(len(cuts) for cuts, _ in found):
            return False
        old, idle = self.polytope, np.where(multipliers > 0, 0, self._idle + 1)
        idle[: self._fixed] = 0
        kept = idle < _IDLE_ROUNDS
        rows = [old.rows[kept], *(-cuts[:, old.owner] * old.direction for cuts, _ in found)]
        floors = [old.floors[kept], *(cuts @ old.base - level for cuts, level in found)]
        self.polytope = replace(old, rows=np.concatenate(rows), floors=np.concatenate(floors))
        self._idle = np.append(idle[kept], np.zeros(len(self.polytope.rows) - kept.sum()))
        return True


def tangent_of(market: Market, form: FastForm) -> Callable[[Floats], Floats]:
    """A function that gives the g whose g'w is the measure at w."""
    if not isinstance(form, Squares | MeanAndDeviation):
        return pieces_of(market, form).tangent
    if isinstance(form, Squares) and form.downside_only:
        distances = scaled_distances(market, form)

        def of_shortfalls(weights: Floats) -> Floats:
            shortfalls = np.minimum(distances @ weights, 0.0)
            return shortfalls @ distances / max(float(np.linalg.norm(shortfalls)), 1e-12)

        return of_shortfalls
    covariance = market.covariance(form.ddof) / market.scale**2

    def of_spread(weights: Floats) -> Floats:
        half = covariance @ weights
        slope = half / np.sqrt(max(float(half @ weights), 1e-16))
        if isinstance(form, Squares):
            return slope
        return form.times * (form.multiple * slope - market.mean / market.scale)

    return of_spread


def scaled_distances(market: Market, form: Squares) -> Floats:
    """The matrix whose product with the weights has the measure as its squared negative part."""
    # The weights add up to 1, so a fixed target can be taken off every column.
    centre = market.mean if form.target is None else form.target * market.scale
    return (market.returns - centre) / (market.scale * np.sqrt(market.periods))
