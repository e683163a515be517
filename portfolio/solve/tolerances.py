"""These tolerances decide when a solution is accepted, and when two numbers count as equal.

Weights are fractions of the portfolio. "The scale" is `Market.scale`, the typical size of a return,
and "the risk unit" is `Problem.risk_unit`, which is the scale or, for a squared measure, its
square. A tolerance that only one algorithm uses is a constant at the top of its module.
"""

# Feasibility

#: A solution may violate the budget, a limit or a target by this much. It is no tighter than the
#: loosest feasibility tolerance that a solver is given.
FEASIBILITY = 1e-7

#: A solution may exceed a cap on risk by this multiple of the scale. The root of a squared measure
#: is compared, so that one number serves every measure.
RISK_CAP_FEASIBILITY = 1e-7

#: A weight or a sum of weights that passes a bound by less than this does so by rounding error
#: alone. It applies to numbers that are computed directly, and is therefore below `FEASIBILITY`.
WEIGHT_ROUNDING = 1e-9

# Snapping

#: A weight this close to zero or to a bound is solver noise, and is snapped to that value.
SNAP = 1e-9

#: An interior-point solver never reaches a bound exactly, so its weights are snapped from this far
#: away, provided that the solution still passes the checks.
INTERIOR_POINT_SNAP = 1e3 * SNAP

# Optimality

#: The solution of a convex problem is optimal if its relative gap to a bound is at most this.
OPTIMALITY_GAP = 5e-7

#: The solution of an integer problem is optimal if its relative gap to a bound is at most this.
#: It is wider than `OPTIMALITY_GAP` because closing the last of an integer gap takes the longest.
MIP_OPTIMALITY_GAP = 1e-4

#: A gap is relative to the objective or, if that is smaller, to this multiple of the scale.
#: Otherwise an objective near zero could never be proved optimal.
GAP_DENOMINATOR_FLOOR = 1e-2

#: Dinkelbach's iteration has converged when the ratio changes by less than this fraction.
RATIO_CONVERGENCE = 1e-9

# Equality

#: Expected returns that differ by less than this multiple of the scale are equal, so a target that
#: rounding puts just above the highest return is still reachable.
EQUAL_RETURNS = 1e-9

#: Risks that differ by less than this multiple of the risk unit are equal, so a cap that rounding
#: puts just below the minimum risk is still reachable.
EQUAL_RISKS = 1e-9

#: A portfolio whose risk is within this multiple of the risk unit of zero is riskless, so no
#: ratio is divided by its risk.
ZERO_RISK = 1e-9

#: An expected return equals a rate that is this multiple of the scale away. It is tighter than
#: `EQUAL_RETURNS` because the safety-first results jump where a riskless return passes the rate.
EQUAL_TO_RATE = 1e-12

# Stand-ins for zero and infinity

#: A divisor that may be exactly zero is raised to this, which changes no other quotient.
MIN_DIVISOR = 1e-300

#: This stands for an absent bound, for DAQP and in products where zero times infinity is NaN.
INFINITE_BOUND = 1e30
