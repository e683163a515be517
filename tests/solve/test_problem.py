"""A problem's variants reuse its constraints, and never hold rules from other limits."""

from dataclasses import replace

import numpy as np
import pytest

import portfolio as pf
from portfolio.limits.rules import SumRule
from portfolio.solve.problem import Problem
from tests.support.cases import INDUSTRIES


@pytest.fixture
def problem():
    limits = [pf.WeightBounds(upper=0.4), pf.HoldingsLimit(5)]
    return Problem.checked(INDUSTRIES, pf.Variance(), limits, None, None)


def test_variants_with_the_same_linear_rules_share_the_polytope(problem):
    (cap,) = pf.RiskLimit(pf.CVaR(), 0.1).rules(problem.market)
    other_measure, capped = problem.with_measure(pf.CVaR()), problem.with_rule(cap)
    for variant in other_measure, problem.relaxed, capped, capped.minimising(cap):
        assert variant.polytope is problem.polytope
    assert other_measure.rules is problem.relaxed.rules is problem.rules
    assert (other_measure.cardinality.most, problem.relaxed.cardinality) == (5, None)


def test_a_linear_rule_or_other_means_give_a_new_polytope(problem):
    size, mean = problem.market.size, problem.market.mean
    extended = problem.with_rule(SumRule.plain("the first", True, 0.1, np.eye(size)[0]))
    assert len(extended.polytope.rows) == len(problem.polytope.rows) + 1
    negated = problem.with_moments(-mean, np.eye(size))
    assert negated.polytope.rows[1] == pytest.approx(-problem.polytope.rows[1])


def test_a_copy_of_a_variant_keeps_its_rules(problem):
    variant = problem.with_only(problem.rules[:1])
    assert replace(variant, measure=pf.CVaR()).rules == problem.rules[:1]


def test_new_limits_give_new_rules_and_a_variant_refuses_them(problem):
    limits = (pf.WeightBounds(upper=0.2),)
    assert (problem.polytope.weight_caps == 0.4).all()
    assert (replace(problem, limits=limits).polytope.weight_caps == 0.2).all()
    with pytest.raises(ValueError, match="would not follow its new limits"):
        replace(problem.relaxed, limits=limits)
