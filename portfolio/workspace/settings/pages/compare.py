"""The settings of the Compare page."""

from portfolio.limits.base import LimitKind
from portfolio.workspace.settings.kinds import Choice, Choices, Integer, Position, seed, tabs
from portfolio.workspace.settings.measures import BY_ID, MEASURE_LABELS

MEASURE = Choice(
    "compared_measure", "Risk measure", next(iter(BY_ID)), BY_ID, MEASURE_LABELS, linked=True
)
#: These are offered beside the account and the kept portfolios.
TYPED = "Typed in"
EQUAL, PARITY, HIERARCHICAL = "Equal weights", "Risk parity", "Hierarchical risk parity"
#: There is one choice for each list of the portfolios on offer.
PORTFOLIOS = Choices("compared", "Portfolios", family=True, of_portfolios=True)
TAB = tabs(
    "compare_tab",
    "Risks",
    "Weights",
    "Contributions",
    "Worst stretches",
    "Against chance",
    labels={"Worst stretches": "Drawdowns"},
    linked=True,
)

ZERO, CASH_RATE, OWN_MEAN, BENCHMARK = "Zero", "The cash rate", "Its own mean", "The benchmark"
TARGET = Choice("compared_target", "Shortfall below", ZERO, (ZERO, CASH_RATE, OWN_MEAN, BENCHMARK))

OPPORTUNITY_SET, FORECAST_VALUE = "What the limits allow", "What the estimates are worth"
HELD = "Held through time"
QUESTION = Choice(
    "chance_use", "Question", OPPORTUNITY_SET, (OPPORTUNITY_SET, FORECAST_VALUE, HELD)
)
SEED = seed("chance_seed")
CARDINALITY: Integer[int | None] = Integer(
    "chance_count", "Exactly this many holdings", None, 1, 2000, placeholder="Any"
)
RISK, RETURN, TRACKING_ERROR = "Risk", "Expected return a year", "Tracking error a year"
STATISTIC = Choice("chance_figure", "Statistic", RISK, (RISK, RETURN, TRACKING_ERROR))
DROPPED_LIMIT = Choice("chance_without", "Also draw without")
#: The ids of the limits in that menu. Any other kind of limit has its label as its id.
LIMIT_IDS = {
    LimitKind.WEIGHTS: "the floors and caps",
    LimitKind.GROSS_EXPOSURE: "the cap on gross exposure",
    LimitKind.TURNOVER: "the cap on turnover",
    LimitKind.RISK: "the cap on a risk",
}
RETURN_FLOOR = Position(
    "chance_floor",
    "Floor on expected return",
    90,
    50,
    99,
    help=(
        "The floor is the expected return that this share of the random portfolios falls short of."
    ),
)
#: The column of `RandomPortfolios.hold` for each option's id.
HELD_COLUMNS = {
    "Total return": "total_return",
    "Forced turnover": "turnover",
    "Checks that found a breach": "breaches",
}
HELD_STATISTIC = Choice("chance_held", "Statistic", "Total return", HELD_COLUMNS)
