"""The settings of the Robust page."""

from portfolio.risk.deviation import Variance
from portfolio.workspace.settings.kinds import (
    Choice,
    Flag,
    Integer,
    Number,
    Percent,
    Position,
    seed,
    tabs,
)
from portfolio.workspace.settings.measures import CONVEX, MEASURE_LABELS, measure_id

WORST_CASE, ESTIMATION_RISK, RESAMPLED = "Worst case", "Estimation risk", "Resampled frontier"
VIEW = tabs("robust_view", WORST_CASE, ESTIMATION_RISK, RESAMPLED, linked=True)

# The worst case

SCENARIOS, INTERVAL_BOX = "Covariance scenarios", "Interval box"
UNCERTAINTY = Choice(
    "robust_kind", "Uncertainty set", SCENARIOS, (SCENARIOS, INTERVAL_BOX), linked=True
)
WINDOW = Integer(
    "robust_window",
    "Window",
    None,
    2,
    100_000,
    help="The history is cut into windows, each with its own estimates. If this is empty, a "
    "window has 60 periods, or half of a short history.",
    placeholder="Automatic",
)
RADIUS = Position("robust_radius", "Share of each interval's width", 100)
COVARIANCES_ONLY = Flag(
    "robust_sure", "Covariances only", help="The estimated means are then taken as certain."
)
SEMIDEFINITE = Flag(
    "robust_exact",
    "Only positive semidefinite matrices",
    help="This leaves out the matrices in the box that cannot be covariances. It is slower, and a "
    "little less conservative.",
)

FRONTIER_POINT, UTILITY = "Frontier point", "Risk aversion"
TELSER, KATAOKA = "Loss limit (Telser)", "Least VaR (Kataoka)"
OBJECTIVE = Choice(
    "robust_way",
    "Portfolio",
    FRONTIER_POINT,
    (FRONTIER_POINT, UTILITY, TELSER, KATAOKA),
    linked=True,
)
POSITION = Position(
    "robust_level",
    "Along the frontier",
    40,
    help="It runs from the least worst-case risk (0) to the highest worst-case return (100). You "
    "can also click a point.",
    linked=True,
)
AVERSION = Number("robust_aversion", "Risk aversion", 2.0, 0.01, 1e4, 0.5, linked=True)
LOSS = Percent("robust_loss", "Loss limit", None, -1e3, 1e3, 0.5, linked=True)
UNLIMITED = Flag(
    "robust_unlimited",
    "Unlimited short sales and borrowing",
    help="The sidebar's limits are then set aside.",
)

COMPARISON_TAB = "Against the ordinary"
WORST_CASE_TAB = tabs(
    "robust_tab",
    COMPARISON_TAB,
    "Intervals",
    "Allocation",
    "Limits",
    labels={COMPARISON_TAB: "Against the nominal"},
)

# Estimation risk

BOOTSTRAP, THEORY = "Your limits, by resampling", "Free short sales, in theory"
METHOD = Choice("risk_method", "Method", BOOTSTRAP, (BOOTSTRAP, THEORY), linked=True)
SAMPLE_SIZE = Integer(
    "risk_periods",
    "Sample size",
    None,
    2,
    100_000,
    12,
    help="Type a number to see what a sample of another length would give.",
)

# The resampled frontier

RESAMPLED_MEASURE = Choice(
    "resampled_measure", "Risk measure", measure_id(Variance), CONVEX, MEASURE_LABELS
)
DRAWS = Integer("resampled_draws", "Resampled histories", 100, 2, 5000, 50)
#: The resampled frontier has one portfolio for each step of this slider.
RESAMPLED_POSITION = Position("resampled_level", "Along the frontier", 40, step=10)
SEED = seed("resampled_seed")
RESAMPLED_TAB = tabs("resampled_tab", "Allocation", "Along the frontier", "Limits")
