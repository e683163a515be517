"""The settings of the Frontier page."""

from portfolio.risk.tail import CVaR
from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Flag,
    Number,
    Percent,
    Position,
    tabs,
)
from portfolio.workspace.settings.measures import BY_ID, MEASURE_LABELS, OPTIMISABLE, measure_id

MEASURE = Choice(
    "measure", "Risk measure", measure_id(CVaR), OPTIMISABLE, MEASURE_LABELS, linked=True
)

POINT, MIN_RISK, MAX_RATIO, EQUAL = "Frontier point", "Least risk", "Best ratio", "Equal weights"
TARGET_RETURN, RISK_CAP, RISK_AVERSION = "Target return", "Risk cap", "Risk aversion"
PARITY, HIERARCHICAL = "Risk parity", "Hierarchical risk parity"
OBJECTIVE = Choice(
    "frontier_way",
    "Portfolio",
    POINT,
    (
        POINT,
        MIN_RISK,
        MAX_RATIO,
        TARGET_RETURN,
        RISK_CAP,
        RISK_AVERSION,
        EQUAL,
        PARITY,
        HIERARCHICAL,
    ),
    {MIN_RISK: "Minimum risk", MAX_RATIO: "Maximum return to risk"},
    help="The maximum ratio earns the most above the cash rate for each unit of risk. It is the "
    "Sharpe ratio under variance, and STARR under CVaR.",
    linked=True,
)
POSITION = Position(
    "frontier_position",
    "Along the frontier",
    40,
    help="It runs from the least risk (0) to the highest return (100). You can also click a point "
    "on the frontier.",
    linked=True,
)
# The next three open on a value that suits the frontier in view.
TARGET = Percent("frontier_target", "Return at least, % a year", 0.0, -1e4, 1e4, 0.1, linked=True)
#: There is one cap for each measure's id.
CAP = Percent("frontier_cap", "Risk at most", 0.0, -1e4, 1e4, 0.1, family=True)
#: There is one aversion for squared measures (True) and one for the others (False).
AVERSION = Number(
    "frontier_aversion",
    "Risk aversion",
    4.0,
    0.001,
    1e4,
    help="The portfolio maximises its return less half this number times its risk, both for one "
    "period.",
    family=True,
)

OVERLAYS = Choices("overlays", "Lay other frontiers over it", (), OPTIMISABLE, MEASURE_LABELS)
AXIS = Choice(
    "axis", "Score all on one axis", None, BY_ID, MEASURE_LABELS, placeholder="The risk measure"
)
#: Each count makes every step a whole percent, so that the slider can stand on each point.
POINTS = Choice("points", "Points on the frontier", 26, (6, 11, 26, 51, 101))
WITH_ASSETS = Flag("with_assets", "Show the single assets", True)
FIT_ASSETS = Flag(
    "fit_assets",
    "Zoom out to all assets",
    help="Otherwise the axes fit the frontier and your current portfolio.",
)
WITH_CLOUD = Flag("with_cloud", "Show random portfolios")

TAB = tabs(
    "frontier_tab",
    "Allocation",
    "Along the frontier",
    "Risk",
    "Limits",
    "Number of holdings",
    "Unlimited short sales",
    labels={"Number of holdings": "Cardinality"},
)

CLOSED_AVERSION = Number("closed_aversion", "Risk aversion", 2.0, 0.05, 1000, 0.5)
CLOSED_MONEY = Flag("closed_money", "Show amounts of money")
BY_AVERSION, BY_RATE = "Risk aversion", "Cash rate"
BY_CAPITAL = "Capital, at a fixed absolute aversion"
CLOSED_SWEEP = Choice(
    "closed_sweep",
    "Maximum-utility weights against",
    BY_AVERSION,
    (BY_AVERSION, BY_RATE, BY_CAPITAL),
)
CLOSED_CASH = Flag("closed_cash", "With cash")
CLOSED_LIMITED = Flag("closed_limited", "Under the sidebar's limits")
