"""Enforce caps on risk by cutting planes, for the quadratic engine.

On weights that add up to 1, every measure with a fast form is the maximum of some linear functions
g'w. Each g therefore gives a cut g'w <= cap that is valid for every cap and every target.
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

#: A cap that is exceeded by less than this multiple of the scale is met. That is well inside the
#: checks.
_CAP_TOLERANCE = 5e-9
#: A cut leaves the program after this many rounds without binding, and stays in the pool.
_IDLE_ROUNDS = 25
#: At most this many violated cuts are taken from the pool in one round.
_RECALLED = 6
#: A new cut that is no deeper than a pooled one by this much is a duplicate of it.
_SAME_DEPTH = 1e-13
#: A semideviation is raised to this before it divides a gradient, since it may be zero.
_MIN_SEMIDEVIATION = 1e-12
#: A variance is raised to this before its root divides a gradient, since it may be zero.
_MIN_VARIANCE = 1e-16


class CutPool:
    """A pool keeps the cuts found for one measure, or its root, in units of the data's scale."""

    def __init__(self, market: Market, form: FastForm) -> None:
        self._tangent = tangent_of(market, form)
        self._found, self._count = np.empty((64, market.size)), 0

    def violated(self, weights: Floats, level: float) -> Floats:
        """Return a few pooled cuts that these weights violate, and then the deepest cut, if any."""
        deepest = self._tangent(weights)
        if deepest @ weights <= level + _CAP_TOLERANCE:
            return self._found[:0]
        excess = self._found[: self._count] @ weights - level
        recalled = np.flatnonzero(excess > _CAP_TOLERANCE)
        recalled = recalled[np.argsort(excess[recalled])[-_RECALLED:]]
        if recalled.size and excess[recalled[-1]] >= deepest @ weights - level - _SAME_DEPTH:
            return self._found[recalled]
        if self._count == len(self._found):
            self._found = np.vstack([self._found, self._found])
        self._found[self._count] = deepest
        self._count += 1
        return self._found[np.append(recalled, self._count - 1)]


CutPools: TypeAlias = dict[tuple[ConvexMeasure, Market], CutPool]


class Cuts:
    """This class holds a problem's polytope, with the cuts in use as its last rows."""

    def __init__(self, problem: Problem, pools: CutPools) -> None:
        self.polytope, self._caps = problem.polytope, []
        for rule in problem.rules:
            if not isinstance(rule, RiskRule):
                continue
            market = rule.market
            if form := rule.measure.in_units_of(market.scale).fast_form(market.periods):
                if (key := (rule.measure, market)) not in pools:
                    pools[key] = CutPool(market, form)
                self._caps.append((pools[key], rule.level / market.scale))
        self._fixed = len(self.polytope.rows)
        self._idle = np.zeros(self._fixed)

    def __bool__(self) -> bool:
        return bool(self._caps)

    def tighten(self, weights: Floats, multipliers: Floats) -> bool:
        """Add cuts that exclude these weights, or return False if they meet every cap."""
        found = [(pool.violated(weights, level), level) for pool, level in self._caps]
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
    """Return a function that maps w to the subgradient g for which g'w is the measure at w."""
    if not isinstance(form, Squares | MeanAndDeviation):
        return pieces_of(market, form).tangent
    if isinstance(form, Squares) and form.downside_only:
        deviations = scaled_deviations(market, form)

        def of_shortfalls(weights: Floats) -> Floats:
            shortfalls = np.minimum(deviations @ weights, 0.0)
            return (
                shortfalls @ deviations / max(float(np.linalg.norm(shortfalls)), _MIN_SEMIDEVIATION)
            )

        return of_shortfalls
    covariance = market.covariance(form.ddof) / market.scale**2

    def of_deviation(weights: Floats) -> Floats:
        covariances = covariance @ weights
        slope = covariances / np.sqrt(max(float(covariances @ weights), _MIN_VARIANCE))
        if isinstance(form, Squares):
            return slope
        return form.times * (form.multiple * slope - market.mean / market.scale)

    return of_deviation


def scaled_deviations(market: Market, form: Squares) -> Floats:
    """Return the matrix D for which the measure is the sum of squares of min(Dw, 0)."""
    # The weights add up to 1, so a fixed target can be taken off every column.
    centre = market.mean if form.target is None else form.target * market.scale
    return (market.returns - centre) / (market.scale * np.sqrt(market.periods))
