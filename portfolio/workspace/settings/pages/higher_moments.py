"""The settings of the Higher moments page."""

from portfolio.workspace.settings.kinds import Choice, Integer, Percent, Position, seed, tabs

SKEWNESS, DOWNSIDE = "Skewness and kurtosis", "Downside risk"
VIEW = tabs("moments_view", SKEWNESS, DOWNSIDE, linked=True)

# Skewness and kurtosis

SKEWNESS_POSITION = Position(
    "skew_position",
    "Along the frontier",
    40,
    help="It runs from the return with the least fourth moment (0) to the highest return (100).",
    linked=True,
)
SLACK = Position(
    "skew_slack",
    "Extra tail risk allowed, %",
    20,
    help="To gain skew, fourth-moment risk may be this much above its minimum at this return.",
    linked=True,
)
STARTS = Integer(
    "skew_starts",
    "Random starts",
    12,
    0,
    200,
    4,
    help="More starts make it likelier that the best of the local optima is found.",
)
SEED = seed("skew_seed")
COMPARISON_TAB, SURFACE_TAB = "Against least variance", "The whole set"
CONE_TAB = "With cash and short sales"
SKEWNESS_TAB = tabs(
    "higher_moments_tab",
    COMPARISON_TAB,
    SURFACE_TAB,
    CONE_TAB,
    "Allocation",
    "Limits",
    labels={COMPARISON_TAB: "Against minimum variance", SURFACE_TAB: "Efficient set"},
)

# Downside risk

DOWNSIDE_POSITION = Position(
    "downside_position", "Along the frontier", 40, help="You can also click a point.", linked=True
)
#: Each degree of smoothing is a multiple of Silverman's bandwidth.
BANDWIDTH_MULTIPLES = {"Off": 0, "Slight": 0.25, "Half": 0.5, "Usual": 1, "Double": 2}
SMOOTHING = Choice(
    "downside_width",
    "Kernel smoothing",
    "Off",
    BANDWIDTH_MULTIPLES,
    help='Each return is averaged with its neighbours in value. "Usual" is Silverman\'s bandwidth.',
)
TARGET = Percent("downside_target", "Target", 0.0, -100, step=0.1, linked=True)
DOWNSIDE_TAB = tabs("downside_tab", "Downside betas", "Returns", "Allocation", "Limits")
