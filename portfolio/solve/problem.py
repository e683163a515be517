"""A `Problem` is a checked request. Its `accept` turns a solver's weights into a `Solution`."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from portfolio.arguments import CashRate, Floats, Indices
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Data, Market
from portfolio.limits.base import Limit, LimitKind, has
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.limits.declaration import Declaration
from portfolio.limits.holdings import Cardinality
from portfolio.limits.rules import BoundRule, RiskRule, Rule, SumRule
from portfolio.risk.base import MomentMeasure, RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import needs_history, risk_of
from portfolio.solve.polytope import Polytope
from portfolio.solve.solution import Solution, UnverifiedError
from portfolio.solve.tolerances import FEASIBILITY, SNAP

#: Weights whose sum is this close to 1 are left alone, since that is floating-point rounding.
_BUDGET_ROUNDING = 1e-14


class Constraints(NamedTuple):
    """A variant of a problem is given these constraints, and does not derive them again."""

    #: These are the limits of the problem that the constraints were derived from.
    limits: tuple[Limit, ...]
    rules: list[Rule]
    cardinality: Cardinality | None
    #: This is the polytope of the linear rules if one can be reused, and None otherwise.
    polytope: Polytope | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """A problem holds the market, the risk measure and the constraints that objectives share.

    `limits` are what the caller stated, and what a recipe records. `rules` and `cardinality` are
    what the solvers enforce. A variant, which `with_rule` and the methods beside it make, keeps the
    stated limits and is given its constraints explicitly.
    """

    market: Market
    measure: RiskMeasure
    limits: tuple[Limit, ...]
    estimates: Estimates | None = None
    #: This is the measure as the caller gave it, before it was fitted to this market.
    stated: RiskMeasure | None = None
    #: This says which limits, estimates and data the model that is being solved supports.
    declaration: Declaration = field(default_factory=Declaration)
    #: Only a variant has these. Any other problem derives its constraints from `limits`.
    constraints: Constraints | None = None

    def __post_init__(self) -> None:
        if self.constraints is not None and self.constraints.limits is not self.limits:
            raise ValueError(
                "A variant's rules would not follow its new limits. Replace the limits of the "
                "original problem, and then make the variant."
            )

    @classmethod
    def checked(
        cls,
        returns: Data,
        measure: RiskMeasure,
        limits: Iterable[Limit],
        cash_rate: CashRate,
        estimates: Estimates | None,
        declaration: Declaration | None = None,
    ) -> "Problem":
        """Check a request against its model's declaration. With none, every limit is accepted."""
        if not isinstance(measure, RiskMeasure):
            raise DataError(f"The risk must be a measure such as CVaR(), not {measure!r}.")
        listed, declared = checked_limits(limits), declaration or Declaration()
        measures = [measure, *(getattr(limit, "measure", measure) for limit in listed)]
        ordered = declared.ordered or not all(each.per_period for each in measures)
        market = Market.of(
            returns, estimates, cash_rate, ordered=ordered, compounded=declared.compounded
        )
        if not (market.periods or isinstance(measure, MomentMeasure)):
            raise needs_history(measure)
        declared.check(listed, len(market.assets))
        return cls(market, measure.on(market), listed, estimates, measure, declared)

    def require_convex(self, subject: str) -> None:
        """Refuse a cardinality limit or a buy-in. The message names `subject` as the cause."""
        if self.cardinality is not None:
            convex = Declaration(subject=subject, refuses=[LimitKind.CARDINALITY])
            convex.check(self.limits, len(self.market.assets))

    def with_measure(self, measure: RiskMeasure, market: Market | None = None) -> "Problem":
        """Return a variant with the same rules and another measure, which may read `market`."""
        same = Constraints(self.limits, self.rules, self.cardinality, self.polytope)
        market = market or self.market
        return replace(self, market=market, measure=measure, stated=None, constraints=same)

    def with_moments(self, mean: Floats, covariance: Floats) -> "Problem":
        """Return a mean-variance variant with the same rules, on moments other than the returns'.

        The polytope has a row for the means, so it is not reused.
        """
        same = Constraints(self.limits, self.rules, self.cardinality)
        market = self.market.with_moments(mean, covariance)
        return Problem(market, Variance(), self.limits, constraints=same)

    @cached_property
    def relaxed(self) -> "Problem":
        """Return the convex relaxation, which has no cardinality limit and no buy-in."""
        convex = Constraints(self.limits, self.rules, None, self.polytope)
        return replace(self, stated=None, constraints=convex)

    def among(self, columns: Indices, lower: Floats, upper: Floats) -> "Problem":
        """Return the convex problem on the positions `columns`, with these bounds on them."""
        market, indices = self.market.among(columns), np.arange(lower.size)
        rules: list[Rule] = [
            BoundRule("each holding", False, (), indices, lower),
            BoundRule("each holding", True, (), indices, upper),
            *(rule.among(columns) for rule in self.rules if isinstance(rule, SumRule | RiskRule)),
        ]
        restricted = Constraints(self.limits, rules, None)
        return Problem(market, self.measure, self.limits, constraints=restricted)

    def with_only(self, rules: Iterable[Rule]) -> "Problem":
        """Return a variant that has these rules in place of this problem's."""
        return replace(self, constraints=Constraints(self.limits, [*rules], self.cardinality))

    def with_rule(self, rule: Rule) -> "Problem":
        """Return a variant with one more rule, which is not recorded in `limits`."""
        polytope = self.polytope if isinstance(rule, RiskRule) else None
        extended = Constraints(self.limits, [*self.rules, rule], self.cardinality, polytope)
        return replace(self, constraints=extended)

    def minimising(self, cap: RiskRule) -> "Problem":
        """Return the problem of minimising the risk that `cap` limits, under the linear rules.

        The cap's market must have this problem's means, since the polytope is reused.
        """
        linear = Constraints(self.limits, self.linear_rules, None, self.polytope)
        return Problem(cap.market, cap.measure, self.limits, constraints=linear)

    @cached_property
    def rules(self) -> list[Rule]:
        """Return the convex constraints, with the default bounds that no limit replaces."""
        if self.constraints is not None:
            return self.constraints.rules
        limits = list(self.limits)
        if not has(limits, LimitKind.WEIGHTS):
            limits.append(WeightBounds())
        if self.market.cash_rate is not None and not has(limits, LimitKind.CASH):
            limits.append(CashBounds())
        return [rule for limit in limits for rule in limit.rules(self.market)]

    @cached_property
    def cardinality(self) -> Cardinality | None:
        """Return the part of the limits that is not convex, and so is not among the rules."""
        if self.constraints is not None:
            return self.constraints.cardinality
        return Cardinality.of(self.limits, len(self.market.assets))

    @property
    def conditions(self) -> list[Rule | Cardinality]:
        """Return the rules together with the cardinality limit, if there is one."""
        return [*self.rules, *([self.cardinality] if self.cardinality else [])]

    @cached_property
    def position_ranges(self) -> tuple[Floats, Floats]:
        """Return the range of each weight under its bounds, the budget and rules with kinks."""
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        for rule in self.rules:
            if isinstance(rule, SumRule) and rule.has_kinks:
                radius = np.full(lower.size, np.inf)
                np.divide(rule.level - rule.constant, rule.spans, out=radius, where=rule.spans > 0)
                lower = np.maximum(lower, rule.centre - radius)
                upper = np.minimum(upper, rule.centre + radius)
        lower = np.maximum(lower, 1 - _sums_of_others(upper))
        return lower, np.minimum(upper, 1 - _sums_of_others(lower))

    @cached_property
    def linear_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if not isinstance(rule, RiskRule)]

    @cached_property
    def polytope(self) -> Polytope:
        if self.constraints is not None and self.constraints.polytope is not None:
            return self.constraints.polytope
        return Polytope.of(self.market, self.linear_rules)

    @property
    def risk_unit(self) -> float:
        """Return what the risk is divided by when the returns are divided by their scale."""
        return self.market.scale ** (2 if self.measure.squared else 1)

    def score(self, weights: Floats, route: str) -> Solution:
        """Compute the expected return and the risk of any weights, without checking them."""
        risk = risk_of(self.market, self.measure, weights)
        return Solution(weights, float(self.market.mean @ weights), risk, route, gap=0.0)

    def rescore(self, solution: Solution) -> Solution:
        """Recompute, in this measure, the risk of a solution that was found under another."""
        return replace(solution, risk=risk_of(self.market, self.measure, solution.weights))

    def adopt(self, solution: Solution) -> Solution:
        """Recompute the return and the risk of a solution that was found under other moments."""
        return replace(self.rescore(solution), mean=float(self.market.mean @ solution.weights))

    def accept(
        self, raw_weights: Floats, route: str, target: float | None, snap: float = SNAP
    ) -> Solution:
        """Snap a solver's weights to zero and to their bounds, and check them against every rule.

        It raises UnverifiedError if they violate a rule, the budget or the target.
        """
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        violation = np.maximum(lower - raw_weights, raw_weights - upper).max()
        if not violation <= FEASIBILITY:
            raise UnverifiedError(f"its weights pass a bound by {violation:.1e}")
        solution = self.score(self._snapped(raw_weights, snap), route)
        rows, levels, others = self._checks
        violations = [(rows @ solution.weights - levels).max()]
        violations += [rule.excess(solution.weights) for rule in others]
        if target is not None:
            violations.append((target - solution.mean) / self.market.scale)
        if max(violations) > FEASIBILITY:
            raise UnverifiedError(f"its weights break a limit by {max(violations):.1e}")
        return solution

    @cached_property
    def _checks(self) -> tuple[Floats, Floats, list[Rule | Cardinality]]:
        """Return the budget and linear sums as rows @ weights <= levels, and the other rules."""
        ones = np.ones(self.market.size)
        rows, levels, others = [ones, -ones], [1.0, -1.0], []
        for rule in self.conditions:
            if isinstance(rule, SumRule) and not rule.has_kinks:
                rows.append(rule.sign * rule.linear)
                levels.append(rule.sign * (rule.level - rule.constant))
            elif not isinstance(rule, BoundRule):
                others.append(rule)
        return np.array(rows), np.array(levels), others

    def _snapped(self, raw_weights: Floats, snap: float) -> Floats:
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        weights = raw_weights * (np.abs(raw_weights) >= snap) + 0.0
        np.copyto(weights, lower, where=weights - lower < snap)
        np.copyto(weights, upper, where=upper - weights < snap)
        # The residual goes to a position with room for it, so that no bound is violated.
        if (
            _BUDGET_ROUNDING
            < abs(residual := 1 - weights.sum())
            < FEASIBILITY + snap * weights.size
        ):
            room = np.minimum(np.minimum(weights - lower, upper - weights), np.abs(weights))
            weights[room.argmax()] += residual if room.max() > abs(residual) else 0.0
        return weights


def checked_limits(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    """Return the limits as a tuple, and refuse anything in them that is not a limit."""
    listed = tuple(limits) if isinstance(limits, Iterable) else (limits,)
    if invalid := [limit for limit in listed if not isinstance(limit, Limit)]:
        raise DataError(
            f"limits must be a list such as [WeightBounds(upper=0.25)], but has {invalid[0]!r}."
        )
    return listed


def _sums_of_others(values: Floats) -> Floats:
    """Sum all entries but each one in turn, without subtracting, since some may be infinite."""
    before, after = np.cumsum(values), np.cumsum(values[::-1])[::-1]
    return np.append(0.0, before[:-1]) + np.append(after[1:], 0.0)
