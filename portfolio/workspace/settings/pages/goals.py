"""The settings of the Goals page."""

from portfolio.workspace.settings.kinds import Choice
from portfolio.workspace.settings.measures import CONVEX, MEASURE_LABELS

BY_PRIORITY, BY_WEIGHT = "By priority, then by weight", "By weight alone"
METHOD = Choice(
    "goals_method", "Resolve conflicts", BY_PRIORITY, (BY_PRIORITY, BY_WEIGHT), linked=True
)
MEASURE = Choice(
    "goals_measure", "Risk to minimise in a tie", CONVEX[0], CONVEX, MEASURE_LABELS, linked=True
)
