"""The settings of the Views page."""

from portfolio.workspace.settings.kinds import Choices, Flag, Percent, tabs
from portfolio.workspace.settings.pages.benchmark import FUND_LABELS, FUND_TABS

RETURNS, RATINGS = "Views on returns", "Buy, hold and sell"
VIEW = tabs("views_view", RETURNS, RATINGS, linked=True)

PREMIUM = Percent(
    "views_premium",
    "Market premium",
    5.0,
    0.01,
    50,
    0.5,
    help="This is the benchmark's return above cash, for a year.",
    linked=True,
)
IN_USE = Flag(
    "visit_views_in_use",
    "Use on every page",
    help="The blended returns become the workspace's expected returns. That needs a history.",
    saved=False,
)
#: The options are the numbers of the views, from 1.
SWITCHED_OFF = Choices("views_off", "Switch off", placeholder="None")
RETURNS_TAB = tabs("views_tab", "The portfolio", "Each view", *FUND_TABS, labels=FUND_LABELS)

RATINGS_ERROR = Percent("ratings_error", "Tracking error a year", 2.0, 0.1, 15, 0.1, "%.1f%%")
RATINGS_TAB = tabs("ratings_tab", *FUND_TABS, labels=FUND_LABELS)
