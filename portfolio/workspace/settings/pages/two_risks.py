"""The settings of the Two risks page."""

from dataclasses import replace

from portfolio.risk.deviation import MeanAbsoluteDeviation
from portfolio.risk.tail import CDaR, CVaR
from portfolio.risk.updr import UPDR, PublishedUPDR
from portfolio.workspace.settings.kinds import Choice, Flag, Percent, Position, tabs
from portfolio.workspace.settings.measures import MEASURE_LABELS, SECOND, measure_id

MEAN_VARIANCE = "None: plain mean-variance"
MEASURE = Choice(
    "second",
    "Second measure",
    measure_id(CDaR),
    (*SECOND, MEAN_VARIANCE),
    MEASURE_LABELS,
    linked=True,
)
#: A link that has settings but names no second measure was made when this was the default.
MEASURE_OF_OLD_LINKS = measure_id(CVaR)
#: Means and covariances allow only mean-variance, so data with no history has a menu of its own.
MEASURE_FOR_MOMENTS = replace(MEASURE, id="second_of_moments", default=MEAN_VARIANCE, linked=False)

WITH_CHANCE = Flag(
    "with_chance",
    "Chance constraint",
    help="The target becomes a floor, which one period's return must reach with a given chance.",
    linked=True,
)
CHANCE = Percent(
    "chance",
    "Chance",
    60.0,
    50,
    99.9,
    help="This is the probability of reaching the floor, if returns are normal. Short periods "
    "allow little more than 50.",
    linked=True,
)
LEVELS = Choice("levels", "Levels of return", 6, (3, 6, 11, 21))
CAPS_PER_LEVEL = Choice("caps", "Caps at each level", 4, (3, 4, 5, 7, 11))

POSITION = Position("two_risks_level", "Along the frontier", 40, linked=True)
#: The typed target is an expected return a year or, under a chance constraint, one period's floor.
TARGET = Percent("two_risks_level_mean", "Target", None, -1e4, 1e4, 0.1, placeholder="Optional")
FLOOR = replace(TARGET, id="two_risks_level_floor")

BALANCE = Position("two_risks_balance", "Between the risks", 33, linked=True)
#: The end of the id of each second measure's cap. Files store these, so they never change.
CAP_SUFFIXES = {
    measure_id(MeanAbsoluteDeviation): "absolute deviation",
    measure_id(CVaR): "CVaR",
    measure_id(CDaR): "CDaR",
    measure_id(UPDR): "convex UPDR",
    measure_id(PublishedUPDR): "published UPDR",
}
#: There is one typed cap for each second measure's id.
CAPS = {
    id: replace(TARGET, id=f"two_risks_balance_{CAP_SUFFIXES.get(id, id)}", label="Cap")
    for id in SECOND
}

TAB = tabs("two_risks_tab", "Allocation", "All targets", "Surface", "Four models", "Risk", "Limits")
MEAN_VARIANCE_TAB = tabs("floors_tab", "Allocation", "Along the frontier", "Risk", "Limits")
