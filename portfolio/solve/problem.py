"""A request in checked form, and the one place where weights become an answer."""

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
    """A market, a measure and the rules, which every objective shares."""

    market: Market
    measure: RiskMeasure
    limits: tuple[Limit, ...]
    estimates: Estimates | None = None
    #: The measure as the caller gave it, before it was fitted to this market.
    stated: RiskMeasure | None = None
    #: What the model that is being solved says of itself.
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
        """Refuse a number of holdings or a buy-in, in the name of one part of a model."""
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
        """The part of the limits that is not convex, and so is not among the rules."""
        if self.constraints is not None:
            return self.constraints.cardinality
        return Cardinality.of(self.limits, len(self.market.assets))

    @property
    def conditions(self) -> list[Rule | Cardinality]:
        return [*self.rules, *([self.cardinality] if self.cardinality else [])]

    @cached_property
    def position_ranges(self) -> tuple[Floats, Floats]:
        """How low and high each weight can be, by its bounds, the budget and rules with kinks."""
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        for rule in self.rules:
            if isinstance(rule, SumRule) and rule.has_kinks:
                reach = np.full(lower.size, np.inf)
                np.divide(rule.level - rule.constant, rule.spans, out=reach, where=rule.spans > 0)
                lower = np.maximum(lower, rule.centre - reach)
                upper = np.minimum(upper, rule.centre + reach)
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
        """What the measure is divided by when the returns are divided by their scale."""
        return self.market.scale ** (2 if self.measure.squared else 1)

    def score(self, weights: Floats, route: str) -> Solution:
        """Compute the figures of any weights."""
        risk = risk_of(self.market, self.measure, weights)
        return Solution(weights, float(self.market.mean @ weights), risk, route, gap=0.0)

    def rescore(self, answer: Solution) -> Solution:
        """An answer that was found under another measure, with its risk in this one."""
        return replace(answer, risk=risk_of(self.market, self.measure, answer.weights))

    def adopt(self, answer: Solution) -> Solution:
        """An answer that was found under other moments, with its mean and its risk in these."""
        return replace(self.rescore(answer), mean=float(self.market.mean @ answer.weights))

    def accept(
        self, solved: Floats, route: str, target: float | None, dust: float = SNAP
    ) -> Solution:
        """Clear the dust from a solver's weights and check them against every rule."""
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        breach = np.maximum(lower - solved, solved - upper).max()
        if not breach <= FEASIBILITY:
            raise UnverifiedError(f"its weights pass a bound by {breach:.1e}")
        answer = self.score(self._without_dust(solved, dust), route)
        rows, levels, others = self._checks
        breaches = [(rows @ answer.weights - levels).max()]
        breaches += [rule.excess(answer.weights) for rule in others]
        if target is not None:
            breaches.append((target - answer.mean) / self.market.scale)
        if max(breaches) > FEASIBILITY:
            raise UnverifiedError(f"its weights break a limit by {max(breaches):.1e}")
        return answer

    @cached_property
    def _checks(self) -> tuple[Floats, Floats, list[Rule | Cardinality]]:
        """The budget and the plain sums as rows @ weights <= levels, and the remaining rules."""
        ones = np.ones(self.market.size)
        rows, levels, others = [ones, -ones], [1.0, -1.0], []
        for rule in self.conditions:
            if isinstance(rule, SumRule) and not rule.has_kinks:
                rows.append(rule.sign * rule.linear)
                levels.append(rule.sign * (rule.level - rule.constant))
            elif not isinstance(rule, BoundRule):
                others.append(rule)
        return np.array(rows), np.array(levels), others

    def _without_dust(self, solved: Floats, dust: float) -> Floats:
        lower, upper = self.polytope.weight_floors, self.polytope.weight_caps
        weights = solved * (np.abs(solved) >= dust) + 0.0
        np.copyto(weights, lower, where=weights - lower < dust)
        np.copyto(weights, upper, where=upper - weights < dust)
        # What was cleared goes to a holding with room for it, so that no cap is passed.
        if 1e-14 < abs(rest := 1 - weights.sum()) < FEASIBILITY + dust * weights.size:
            room = np.minimum(np.minimum(weights - lower, upper - weights), np.abs(weights))
            weights[room.argmax()] += rest if room.max() > abs(rest) else 0.0
        return weights


def checked_limits(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    listed = tuple(limits) if isinstance(limits, Iterable) else (limits,)
    if strays := [limit for limit in listed if not isinstance(limit, Limit)]:
        raise DataError(
            f"limits must be a list such as [WeightBounds(upper=0.25)], but has {strays[0]!r}."
        )
    return listed


def _sums_of_others(values: Floats) -> Floats:
    """Without subtracting, since some may be infinite."""
    before, after = np.cumsum(values), np.cumsum(values[::-1])[::-1]
    return np.append(0.0, before[:-1]) + np.append(after[1:], 0.0)
